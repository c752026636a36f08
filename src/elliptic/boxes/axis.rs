//! The second difference along one axis with its end conditions, and the change of basis that diagonalises it.

use std::cell::RefCell;

use super::End;
use crate::Result;
use crate::grid::{Line, Stagger};
use crate::numerics::dense::{Matrix, multiply};
use crate::numerics::lanes::{Entry, Machine, WIDTH, load, on_machine, store};
use crate::numerics::memory::prefetch;
use crate::numerics::trigonometric::{Basis, Trigonometric};

/// The factor of the first unknown in the value of the rim beside it.
pub fn reflection(stagger: Stagger, end: End) -> f64 {
    match (stagger, end) {
        (Stagger::Node, _) => 0.0,
        (Stagger::Cell, End::Dirichlet) => -1.0,
        (Stagger::Cell, End::Neumann) => 1.0,
    }
}

/// The rows of the second difference over the unknowns of a line. Unless it is periodic, the rims are folded into
/// the diagonal and the two weights that would reach outside are zero.
pub fn second_difference(line: &Line, stagger: Stagger, ends: [End; 2]) -> Vec<[f64; 3]> {
    let mut rows: Vec<[f64; 3]> = line.unknowns(stagger).map(|slot| line.second_difference(stagger, slot)).collect();
    if !line.is_periodic() {
        for (end, row) in [(0, 0), (1, rows.len() - 1)] {
            rows[row][1] += reflection(stagger, ends[end]) * std::mem::take(&mut rows[row][2 * end]);
        }
    }
    rows
}

/// The share of each unknown of a line in the measure of all.
pub fn shares(line: &Line, stagger: Stagger) -> Vec<f64> {
    let measures = line.unknowns(stagger).map(|slot| line.measure(stagger, slot));
    let whole: f64 = measures.clone().sum();
    measures.map(|measure| measure / whole).collect()
}

/// The lines in one fast transform.
pub const BATCH: usize = 2 * WIDTH;

/// Equally spaced lines of an array.
#[derive(Clone, Copy)]
pub struct Lines {
    /// The distance between neighbours within a line.
    pub along: usize,
    /// The distance between neighbouring lines.
    pub across: usize,
    /// The number of lines.
    pub count: usize,
}

impl Lines {
    /// Where a line of a batch starts. Beyond the count the last line is repeated.
    #[inline(always)]
    fn start(self, line: usize) -> usize {
        line.min(self.count - 1) * self.across
    }
}

/// Which way to change the basis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// From values to coefficients.
    Forward,
    /// From coefficients to values.
    Backward,
}

/// The eigenvectors and eigenvalues of minus the second difference along an axis.
pub struct Eigenbasis {
    change: Change,
    /// One per coefficient. The constant vector, where it is an eigenvector, comes first.
    pub eigenvalues: Vec<f64>,
    /// The factor gained on the way there and back.
    pub gain: f64,
}

enum Change {
    Fast(Trigonometric),
    Dense { forward: Matrix, backward: Matrix },
}

thread_local! {
    static ENTRIES: RefCell<Vec<Entry>> = const { RefCell::new(Vec::new()) };
    static COLUMNS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Eigenbasis {
    /// A fast transform if the line has one, otherwise the computed eigenvectors.
    pub fn new(line: &Line, stagger: Stagger, ends: [End; 2]) -> Result<Self> {
        let Some(basis) = Self::fast(line, stagger, ends) else {
            let floats = stagger == Stagger::Cell && ends == [End::Neumann; 2];
            return Self::computed(&second_difference(line, stagger, ends), &shares(line, stagger), floats);
        };
        let plan = Trigonometric::new(basis, line.cells());
        let eigenvalues = (0..plan.values()).map(|k| plan.eigenvalue(k) / line.spacing().powi(2)).collect();
        Ok(Self { eigenvalues, gain: plan.gain(), change: Change::Fast(plan) })
    }

    /// The fast transform of a line that is uniform with like ends.
    pub fn fast(line: &Line, stagger: Stagger, ends: [End; 2]) -> Option<Basis> {
        match (stagger, ends) {
            _ if line.is_periodic() => Some(Basis::Periodic),
            _ if !line.is_uniform() || line.is_radial() => None,
            (Stagger::Node, _) => Some(Basis::NodeSines),
            (Stagger::Cell, [End::Dirichlet, End::Dirichlet]) => Some(Basis::CellSines),
            (Stagger::Cell, [End::Neumann, End::Neumann]) => Some(Basis::CellCosines),
            (Stagger::Cell, _) => None,
        }
    }

    /// Fast diagonalisation (Lynch, Rice and Thomas 1964) of the `rows` of a second difference, which `floats` if it takes
    /// a constant to zero. Scaling by the root of the `measures` makes the matrix symmetric.
    pub fn computed(rows: &[[f64; 3]], measures: &[f64], floats: bool) -> Result<Self> {
        let roots: Vec<f64> = measures.iter().map(|measure| measure.sqrt()).collect();
        let n = rows.len();
        let entry =
            |i: usize, j: usize| if i.abs_diff(j) > 1 { 0.0 } else { -rows[i][j + 1 - i] * roots[i] / roots[j] };
        let (mut eigenvalues, vectors) = Matrix::from_fn(n, n, entry).symmetric_eigen()?;
        if floats {
            eigenvalues[0] = 0.0;
        }
        let forward = Matrix::from_fn(n, n, |k, j| vectors[(j, k)] * roots[j]);
        let backward = Matrix::from_fn(n, n, |j, k| vectors[(j, k)] / roots[j]);
        Ok(Self { change: Change::Dense { forward, backward }, eigenvalues, gain: 1.0 })
    }

    /// The value of each eigenvector at one `place`, and the coefficients of a unit value there.
    pub fn at(&self, place: usize) -> [Vec<f64>; 2] {
        let n = self.eigenvalues.len();
        let changed = |way: Way, unit: usize| {
            let mut values: Vec<f64> = (0..n).map(|k| f64::from(k == unit)).collect();
            self.change(way, &mut values, Lines { along: 1, across: n, count: 1 });
            values
        };
        [(0..n).map(|mode| changed(Way::Backward, mode)[place]).collect(), changed(Way::Forward, place)]
    }

    /// The number of lines that are best changed together.
    pub fn batch(&self) -> usize {
        match self.change {
            Change::Fast(_) => BATCH,
            Change::Dense { .. } => 64,
        }
    }

    /// Changes the basis of `lines`, the first of which starts at `values[0]`.
    pub fn change(&self, way: Way, values: &mut [f64], lines: Lines) {
        self.change_from(way, None, values, lines);
    }

    /// The same from one array into another.
    pub fn change_into(&self, way: Way, input: &[f64], from: Lines, output: &mut [f64], to: Lines) {
        self.change_from(way, Some((input, from)), output, to);
    }

    fn change_from(&self, way: Way, input: Option<(&[f64], Lines)>, output: &mut [f64], to: Lines) {
        match &self.change {
            Change::Fast(plan) => ENTRIES.with_borrow_mut(|entries| transform(plan, way, input, output, to, entries)),
            Change::Dense { forward, backward } => {
                let matrix = if way == Way::Forward { forward } else { backward };
                COLUMNS.with_borrow_mut(|columns| multiply_lines(matrix, input, output, to, columns));
            }
        }
    }
}

fn transform(
    plan: &Trigonometric,
    way: Way,
    input: Option<(&[f64], Lines)>,
    output: &mut [f64],
    to: Lines,
    entries: &mut Vec<Entry>,
) {
    entries.resize(entries.len().max(plan.entries()), Entry::ZERO);
    let (line, order) = (&mut entries[..plan.entries()], &plan.orders()[way as usize]);
    for first in (0..to.count).step_by(BATCH) {
        let ((values, from), count) = (input.unwrap_or((output, to)), BATCH.min(to.count - first));
        gather(&values[first * from.across..], Lines { count, ..from }, &order.inlets, line);
        match way {
            Way::Forward => plan.forward(line),
            Way::Backward => plan.backward(line),
        }
        scatter(line, &order.outlets, Lines { count, ..to }, &mut output[first * to.across..]);
    }
}

/// Puts up to sixteen lines into the lanes of `line`, value j at `places[j]`.
fn gather(values: &[f64], lines: Lines, places: &[usize], line: &mut [Entry]) {
    let n = places.len();
    on_machine!([move] |machine| if lines.along == 1 && n >= WIDTH {
        for half in 0..2 {
            let mut rows = [values; WIDTH];
            for lane in 0..WIDTH {
                rows[lane] = &values[lines.start(half * WIDTH + lane)..][..n];
            }
            for first in tile_starts(n) {
                let mut tile = [[0.0; WIDTH]; WIDTH];
                for lane in 0..WIDTH {
                    tile[lane] = load(rows[lane], first);
                    prefetch(values, (BATCH + half * WIDTH) * lines.across + (first + lane) * WIDTH);
                }
                let (tile, places) = (machine.transposed(tile), &places[first..][..WIDTH]);
                for j in 0..WIDTH {
                    let entry = &mut line[places[j]];
                    *(if half == 0 { &mut entry.re } else { &mut entry.im }) = tile[j];
                }
            }
        }
    } else if lines.across == 1 && lines.count >= WIDTH {
        for (j, &place) in places.iter().enumerate() {
            line[place] =
                Entry { re: load(values, j * lines.along), im: load(values, j * lines.along + lines.count - WIDTH) };
        }
    } else {
        for (j, &place) in places.iter().enumerate() {
            for lane in 0..WIDTH {
                line[place].re[lane] = values[lines.start(lane) + j * lines.along];
                line[place].im[lane] = values[lines.start(WIDTH + lane) + j * lines.along];
            }
        }
    });
}

/// The reverse of [`gather`].
fn scatter(line: &[Entry], places: &[usize], lines: Lines, values: &mut [f64]) {
    let n = places.len();
    on_machine!([move] |machine| if lines.along == 1 && n >= WIDTH {
        for half in 0..2 {
            let mut starts = [0; WIDTH];
            for lane in 0..WIDTH {
                starts[lane] = lines.start(half * WIDTH + lane);
            }
            for first in tile_starts(n) {
                let (mut tile, places) = ([[0.0; WIDTH]; WIDTH], &places[first..][..WIDTH]);
                for j in 0..WIDTH {
                    let entry = &line[places[j]];
                    tile[j] = *(if half == 0 { &entry.re } else { &entry.im });
                }
                let tile = machine.transposed(tile);
                for lane in 0..WIDTH {
                    store(values, starts[lane] + first, tile[lane]);
                }
            }
        }
    } else if lines.across == 1 && lines.count >= WIDTH {
        for (j, &place) in places.iter().enumerate() {
            store(values, j * lines.along, line[place].re);
            store(values, j * lines.along + lines.count - WIDTH, line[place].im);
        }
    } else {
        for (j, &place) in places.iter().enumerate() {
            for lane in 0..WIDTH {
                values[lines.start(lane) + j * lines.along] = line[place].re[lane];
                values[lines.start(WIDTH + lane) + j * lines.along] = line[place].im[lane];
            }
        }
    });
}

/// The starts of tiles that cover `n` values, the last overlapping its neighbour.
#[inline(always)]
fn tile_starts(n: usize) -> impl Iterator<Item = usize> {
    (0..n.div_ceil(WIDTH)).map(move |tile| (tile * WIDTH).min(n - WIDTH))
}

fn multiply_lines(
    matrix: &Matrix,
    input: Option<(&[f64], Lines)>,
    output: &mut [f64],
    to: Lines,
    columns: &mut Vec<f64>,
) {
    let (n, (values, from)) = (matrix.rows(), input.unwrap_or((output, to)));
    columns.resize(columns.len().max(2 * n * to.count), 0.0);
    let (factors, products) = columns[..2 * n * to.count].split_at_mut(n * to.count);
    for (line, column) in factors.chunks_exact_mut(n).enumerate() {
        let values = &values[line * from.across..];
        match from.along {
            1 => column.copy_from_slice(&values[..n]),
            along => column.iter_mut().zip(values.iter().step_by(along)).for_each(|(entry, value)| *entry = *value),
        }
    }
    multiply(products, matrix.values(), factors, [n, n, to.count]);
    for (line, column) in products.chunks_exact(n).enumerate() {
        let output = &mut output[line * to.across..];
        match to.along {
            1 => output[..n].copy_from_slice(column),
            along => output.iter_mut().step_by(along).zip(column).for_each(|(value, entry)| *value = *entry),
        }
    }
}

//! The second difference along one axis with its end conditions, and the change of basis that diagonalises it.

use std::cell::RefCell;

use rustfft::num_complex::Complex64 as Pair;

use super::End;
use crate::Result;
use crate::grid::{Line, Stagger};
use crate::numerics::dense::{Matrix, multiply};
use crate::numerics::simd::vectorized;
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
    static PAIRS: RefCell<Vec<Pair>> = const { RefCell::new(Vec::new()) };
    static COLUMNS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Eigenbasis {
    /// A fast transform if the line is uniform with like ends, otherwise the computed eigenvectors.
    pub fn new(line: &Line, stagger: Stagger, ends: [End; 2]) -> Result<Self> {
        let basis = match (stagger, ends) {
            _ if line.is_periodic() => Basis::Periodic,
            _ if !line.is_uniform() || line.is_radial() => return Self::computed(line, stagger, ends),
            (Stagger::Node, _) => Basis::NodeSines,
            (Stagger::Cell, [End::Dirichlet, End::Dirichlet]) => Basis::CellSines,
            (Stagger::Cell, [End::Neumann, End::Neumann]) => Basis::CellCosines,
            (Stagger::Cell, _) => return Self::computed(line, stagger, ends),
        };
        let plan = Trigonometric::new(basis, line.cells());
        let eigenvalues = (0..plan.values()).map(|k| plan.eigenvalue(k) / line.spacing().powi(2)).collect();
        Ok(Self { eigenvalues, gain: plan.gain(), change: Change::Fast(plan) })
    }

    /// Fast diagonalisation (Lynch, Rice and Thomas 1964): scaling by the root of the measure makes the matrix symmetric.
    fn computed(line: &Line, stagger: Stagger, ends: [End; 2]) -> Result<Self> {
        let rows = second_difference(line, stagger, ends);
        let roots: Vec<f64> = line.unknowns(stagger).map(|slot| line.measure(stagger, slot).sqrt()).collect();
        let n = rows.len();
        let entry =
            |i: usize, j: usize| if i.abs_diff(j) > 1 { 0.0 } else { -rows[i][j + 1 - i] * roots[i] / roots[j] };
        let (mut eigenvalues, vectors) = Matrix::from_fn(n, n, entry).symmetric_eigen()?;
        if stagger == Stagger::Cell && ends == [End::Neumann; 2] {
            eigenvalues[0] = 0.0;
        }
        let forward = Matrix::from_fn(n, n, |k, j| vectors[(j, k)] * roots[j]);
        let backward = Matrix::from_fn(n, n, |j, k| vectors[(j, k)] / roots[j]);
        Ok(Self { change: Change::Dense { forward, backward }, eigenvalues, gain: 1.0 })
    }

    /// The number of lines that are best changed together.
    pub fn batch(&self) -> usize {
        match self.change {
            Change::Fast(_) => 2,
            Change::Dense { .. } => 64,
        }
    }

    /// Changes the basis of `lines`, the first of which starts at `values[0]`.
    pub fn change(&self, way: Way, values: &mut [f64], lines: Lines) {
        match &self.change {
            Change::Fast(plan) => PAIRS.with_borrow_mut(|pairs| transform(plan, way, values, lines, pairs)),
            Change::Dense { forward, backward } => {
                let matrix = if way == Way::Forward { forward } else { backward };
                COLUMNS.with_borrow_mut(|columns| multiply_lines(matrix, values, lines, columns));
            }
        }
    }
}

/// Transforms the lines two at a time; an odd one out is paired with itself.
fn transform(plan: &Trigonometric, way: Way, values: &mut [f64], lines: Lines, pairs: &mut Vec<Pair>) {
    let n = plan.values();
    pairs.resize(pairs.len().max(n + plan.workspace()), Pair::ZERO);
    let (line, workspace) = pairs.split_at_mut(n);
    for first in (0..lines.count).step_by(2) {
        let gap = if first + 1 < lines.count { lines.across } else { 0 };
        let values = &mut values[first * lines.across..];
        if lines.along == 1 {
            vectorized!(for ((pair, &a), &b) in line.iter_mut().zip(&values[..n]).zip(&values[gap..][..n]) {
                *pair = Pair::new(a, b);
            });
        } else {
            line.iter_mut().zip(values.chunks(lines.along)).for_each(|(pair, at)| *pair = Pair::new(at[0], at[gap]));
        }
        match way {
            Way::Forward => plan.forward(line, workspace),
            Way::Backward => plan.backward(line, workspace),
        }
        if lines.along == 1 {
            vectorized!({
                values[gap..][..n].iter_mut().zip(&*line).for_each(|(value, pair)| *value = pair.im);
                values[..n].iter_mut().zip(&*line).for_each(|(value, pair)| *value = pair.re);
            });
        } else {
            line.iter()
                .zip(values.chunks_mut(lines.along))
                .for_each(|(pair, at)| (at[gap], at[0]) = (pair.im, pair.re));
        }
    }
}

fn multiply_lines(matrix: &Matrix, values: &mut [f64], lines: Lines, columns: &mut Vec<f64>) {
    let n = matrix.rows();
    columns.resize(2 * n * lines.count, 0.0);
    let (input, output) = columns.split_at_mut(n * lines.count);
    for (line, column) in input.chunks_exact_mut(n).enumerate() {
        column
            .iter_mut()
            .zip(values[line * lines.across..].iter().step_by(lines.along))
            .for_each(|(to, from)| *to = *from);
    }
    multiply(output, matrix.values(), input, [n, n, lines.count]);
    for (line, column) in output.chunks_exact(n).enumerate() {
        values[line * lines.across..].iter_mut().step_by(lines.along).zip(column).for_each(|(to, from)| *to = *from);
    }
}

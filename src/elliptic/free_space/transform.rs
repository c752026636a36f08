//! The Fourier transform behind every free-space convolution here, on eight lines at a time.
//!
//! A real line of up to 2M values is a polynomial f(x). Modulo x²ᴹ + 1 a product of polynomials is a convolution that
//! changes sign as it wraps, which with zero padding is the free-space one. The M values of f at the roots of xᴹ + i
//! determine it, the rest being their conjugates. So one complex transform of size M does the work of a real one of
//! size 2M, with no untangling pass and no special zero or Nyquist frequency. Frequencies stay in the scrambled order
//! that the passes leave, as only products are taken there.
//!
//! A library FFT vectorises within a contiguous line and returns sorted frequencies; on the strided axes of a box this
//! one saves the transposes, the sorting and the untangling.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::ops::Range;

use super::lanes::{Complex, Entry, Machine, Row, WIDTH, on_machine};

/// The transform of one size M.
#[derive(Clone, Debug)]
pub struct Transform {
    size: usize,
    passes: Vec<Pass>,
}

/// Splits each factor xᴸ − ζ of the modulus into `radix` factors.
#[derive(Clone, Debug)]
struct Pass {
    radix: usize,
    /// L/`radix`.
    stride: usize,
    /// ζ^(q/`radix`) for each factor and each q below `radix`, as cosine and sine.
    twiddles: Vec<[f64; 2]>,
}

impl Transform {
    /// For a `size` with no prime factor above 5.
    pub fn new(size: usize) -> Self {
        // Each factor's ζ is exp(−iπ a/2M) for a whole number a, kept exact.
        let (mut angles, mut stride, mut passes) = (vec![size], size, Vec::new());
        while stride > 1 {
            let fits = |radix: &usize| stride.is_multiple_of(*radix) && (*radix != 8 || stride % 32 != 16);
            let radix = [8, 4, 2, 3, 5].into_iter().find(fits).expect("a size with no prime factor above 5");
            stride /= radix;
            let twiddles = angles.iter().flat_map(|a| (0..radix).map(move |q| root(q * a / radix, size))).collect();
            angles = angles.iter().flat_map(|a| (0..radix).map(move |k| (a + 4 * size * k) / radix)).collect();
            passes.push(Pass { radix, stride, twiddles });
        }
        Self { size, passes }
    }

    /// M.
    pub fn size(&self) -> usize {
        self.size
    }

    /// From the coefficients fⱼ − i f_{j+M} to the values at the roots, in place.
    pub fn forward(&self, line: &mut [Entry]) {
        on_machine!(|machine| for pass in &self.passes {
            pass.run::<_, true>(machine, line);
        });
    }

    /// M times the inverse of [`forward`](Self::forward).
    pub fn inverse(&self, line: &mut [Entry]) {
        on_machine!(|machine| for pass in self.passes.iter().rev() {
            pass.run::<_, false>(machine, line);
        });
    }

    /// Transforms the first `count` rows of some columns, in place. Row k of a column gets the real part of frequency
    /// k, and row `layout.imaginary + k` its imaginary part. `line` is work space for M entries.
    pub fn forward_columns(&self, rows: &mut [Row], layout: Columns, count: usize, line: &mut [Entry]) {
        let (size, Columns { stride, imaginary, width }) = (self.size, layout);
        let line = &mut line[..size];
        on_machine!(|machine| for column in 0..width {
            for j in 0..count {
                pack(machine, line, j, rows[j * stride + column]);
            }
            for entry in &mut line[count.min(size)..] {
                *entry = Entry::ZERO;
            }
            self.forward(line);
            for (k, entry) in line.iter().enumerate() {
                rows[k * stride + column] = entry.re;
                rows[(imaginary + k) * stride + column] = entry.im;
            }
        });
    }

    /// M times the inverse of [`forward_columns`](Self::forward_columns), for the rows in `wanted` only.
    pub fn inverse_columns(&self, rows: &mut [Row], layout: Columns, wanted: Range<usize>, line: &mut [Entry]) {
        let (line, Columns { stride, imaginary, width }) = (&mut line[..self.size], layout);
        on_machine!(|machine| for column in 0..width {
            for (k, entry) in line.iter_mut().enumerate() {
                *entry = Entry { re: rows[k * stride + column], im: rows[(imaginary + k) * stride + column] };
            }
            self.inverse(line);
            for j in wanted.clone() {
                rows[j * stride + column] = unpack(machine, line, j);
            }
        });
    }

    /// Transforms eight rows of `width` entries into `line`, one row in each lane. They begin at `starts` in `rows`.
    pub fn forward_rows(&self, rows: &[Row], starts: [usize; WIDTH], width: usize, line: &mut [Entry]) {
        let line = &mut line[..self.size];
        on_machine!(|machine| {
            for entry in line.iter_mut().skip(WIDTH * width) {
                *entry = Entry::ZERO;
            }
            for column in 0..width {
                let mut tile = [[0.0; WIDTH]; WIDTH];
                for lane in 0..WIDTH {
                    tile[lane] = rows[starts[lane] + column];
                }
                let tile = machine.transposed(tile);
                for lane in 0..WIDTH {
                    pack(machine, line, WIDTH * column + lane, tile[lane]);
                }
            }
        });
        self.forward(line);
    }

    /// M times the inverse of [`forward_rows`](Self::forward_rows).
    pub fn inverse_rows(&self, rows: &mut [Row], starts: [usize; WIDTH], width: usize, line: &mut [Entry]) {
        let line = &mut line[..self.size];
        self.inverse(line);
        on_machine!(|machine| for column in 0..width {
            let mut tile = [[0.0; WIDTH]; WIDTH];
            for lane in 0..WIDTH {
                tile[lane] = unpack(machine, line, WIDTH * column + lane);
            }
            let tile = machine.transposed(tile);
            for lane in 0..WIDTH {
                rows[starts[lane] + column] = tile[lane];
            }
        });
    }
}

/// Stores entry j of a real line. The first M clear the imaginary parts, so they must come first.
#[inline(always)]
fn pack(machine: impl Machine, line: &mut [Entry], j: usize, value: Row) {
    if j < line.len() {
        line[j] = Entry { re: value, im: [0.0; WIDTH] };
    } else if let Some(entry) = line.get_mut(j - line.len()) {
        entry.im = (-machine.lanes(value)).row();
    }
}

/// Entry j of a real line.
#[inline(always)]
fn unpack(machine: impl Machine, line: &[Entry], j: usize) -> Row {
    if j < line.len() {
        line[j].re
    } else if let Some(entry) = line.get(j - line.len()) {
        (-machine.lanes(entry.im)).row()
    } else {
        [0.0; WIDTH]
    }
}

/// Where the columns of a buffer lie.
#[derive(Clone, Copy, Debug)]
pub struct Columns {
    /// The number of columns, each eight lines wide.
    pub width: usize,
    /// The distance from one row to the next.
    pub stride: usize,
    /// The row at which imaginary parts begin: M or more.
    pub imaginary: usize,
}

/// exp(−iπ a/2M), with the angle reduced exactly to the first quadrant.
fn root(a: usize, size: usize) -> [f64; 2] {
    let (sine, cosine) = (0.5 * PI * (a % size) as f64 / size as f64).sin_cos();
    [[cosine, -sine], [-sine, -cosine], [-cosine, sine], [sine, cosine]][a / size % 4]
}

impl Pass {
    #[inline(always)]
    fn run<M: Machine, const FORWARD: bool>(&self, machine: M, line: &mut [Entry]) {
        match self.radix {
            2 => self.butterflies::<M, 2, FORWARD>(machine, line),
            3 => self.butterflies::<M, 3, FORWARD>(machine, line),
            4 => self.butterflies::<M, 4, FORWARD>(machine, line),
            5 => self.butterflies::<M, 5, FORWARD>(machine, line),
            _ => self.butterflies::<M, 8, FORWARD>(machine, line),
        }
    }

    /// Forward: twiddle, then a small DFT. The inverse DFT is the forward one with its outputs in reverse order.
    #[inline(always)]
    fn butterflies<M: Machine, const RADIX: usize, const FORWARD: bool>(&self, machine: M, line: &mut [Entry]) {
        let stride = self.stride;
        for (index, twiddles) in self.twiddles.as_chunks::<RADIX>().0.iter().enumerate() {
            for first in RADIX * stride * index..RADIX * stride * index + stride {
                let mut x = [machine.complex(&line[first]); RADIX];
                for q in 1..RADIX {
                    let value = machine.complex(&line[first + q * stride]);
                    x[q] = if FORWARD { value.turned(twiddles[q]) } else { value };
                }
                dft(&mut x);
                line[first] = x[0].entry();
                for q in 1..RADIX {
                    line[first + q * stride] =
                        if FORWARD { x[q] } else { x[RADIX - q].turned_back(twiddles[q]) }.entry();
                }
            }
        }
    }
}

/// xₖ ← Σ x_q exp(−2πi qk/r), for r = 2, 3, 4, 5 or 8.
#[inline(always)]
fn dft<M: Machine>(x: &mut [Complex<M>]) {
    match x {
        [a, b] => [*a, *b] = [*a + *b, *a - *b],
        [a, b, c] => {
            let (sum, difference) = (*b + *c, (*b - *c) * (0.5 * 3f64.sqrt()));
            let middle = *a - sum * 0.5;
            [*a, *b, *c] = [*a + sum, middle.minus_i(difference), middle.plus_i(difference)];
        }
        [a, b, c, d] => [*a, *b, *c, *d] = dft4([*a, *b, *c, *d]),
        [a, b, c, d, e] => {
            const COS: [f64; 2] = [0.309_016_994_374_947_45, -0.809_016_994_374_947_5];
            const SIN: [f64; 2] = [0.951_056_516_295_153_5, 0.587_785_252_292_473_1];
            let (s1, s2, d1, d2) = (*b + *e, *c + *d, *b - *e, *c - *d);
            let (m1, m2) = (*a + s1 * COS[0] + s2 * COS[1], *a + s1 * COS[1] + s2 * COS[0]);
            let (n1, n2) = (d1 * SIN[0] + d2 * SIN[1], d1 * SIN[1] - d2 * SIN[0]);
            [*a, *b, *c, *d, *e] = [*a + s1 + s2, m1.minus_i(n1), m2.minus_i(n2), m2.plus_i(n2), m1.plus_i(n1)];
        }
        _ => {
            let (even, odd) = (dft4([x[0], x[2], x[4], x[6]]), dft4([x[1], x[3], x[5], x[7]]));
            let (first, third) = (odd[1].minus_i(odd[1]) * FRAC_1_SQRT_2, odd[3].plus_i(odd[3]) * FRAC_1_SQRT_2);
            [x[0], x[4]] = [even[0] + odd[0], even[0] - odd[0]];
            [x[1], x[5]] = [even[1] + first, even[1] - first];
            [x[2], x[6]] = [even[2].minus_i(odd[2]), even[2].plus_i(odd[2])];
            [x[3], x[7]] = [even[3] - third, even[3] + third];
        }
    }
}

#[inline(always)]
fn dft4<M: Machine>([a, b, c, d]: [Complex<M>; 4]) -> [Complex<M>; 4] {
    let (s0, d0, s1, d1) = (a + c, a - c, b + d, b - d);
    [s0 + s1, d0.minus_i(d1), s0 - s1, d0.plus_i(d1)]
}

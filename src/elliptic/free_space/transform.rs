//! The Fourier transform behind every free-space convolution here, on eight lines at a time.
//!
//! A real line of up to 2M values is a polynomial f(x). Modulo x²ᴹ + 1 a product of polynomials is a convolution that
//! changes sign as it wraps, which with zero padding is the free-space one. The M values of f at the roots of xᴹ + i
//! determine it, the rest being their conjugates. So one complex transform of size M does the work of a real one of
//! size 2M, with no untangling pass and no special zero or Nyquist frequency. Frequencies stay in the scrambled order
//! that the passes leave, as only products are taken there.

use std::ops::Range;

use crate::numerics::lane_fft::LaneFft;
use crate::numerics::lanes::{Entry, Machine, Row, WIDTH, on_machine};

/// The transform of one size M.
#[derive(Clone, Debug)]
pub struct Transform {
    size: usize,
    fft: LaneFft,
}

impl Transform {
    /// For a `size` with no prime factor above 5.
    pub fn new(size: usize) -> Self {
        Self { size, fft: LaneFft::twisted(size).expect("a size with no prime factor above 5") }
    }

    /// M.
    pub fn size(&self) -> usize {
        self.size
    }

    /// From the coefficients fⱼ − i f_{j+M} to the values at the roots, in place.
    pub fn forward(&self, line: &mut [Entry]) {
        self.fft.forward(line);
    }

    /// M times the inverse of [`forward`](Self::forward).
    pub fn inverse(&self, line: &mut [Entry]) {
        self.fft.inverse(line);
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

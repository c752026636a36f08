//! The real transforms that diagonalise the second difference, two real lines to each complex FFT.
//!
//! A line is a slice of complex numbers whose real and imaginary parts are two independent real lines. Every step
//! around the FFT is written so that it is linear over the complex numbers, which keeps the two apart.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex64 as Pair;
use rustfft::{Fft, FftPlanner};

use super::simd::vectorized;

/// The eigenvectors of the second difference on `n` equal cells, by where its values sit and what holds at the ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basis {
    /// The n - 1 inner nodes, zero at the ends: the sine transform of type I.
    NodeSines,
    /// Cells, zero at the ends: the sine transform of type II.
    CellSines,
    /// Cells, no slope at the ends: the cosine transform of type II.
    CellCosines,
    /// Periodic: the Hartley transform.
    Periodic,
}

/// A plan for one basis and size.
pub struct Trigonometric {
    basis: Basis,
    fft: Arc<dyn Fft<f64>>,
    /// `(cos, sin)` of `πj/n` for node sines, of `πj/2n` for cells.
    twiddles: Vec<(f64, f64)>,
}

impl Trigonometric {
    /// Plans the transform on `cells` cells.
    pub fn new(basis: Basis, cells: usize) -> Self {
        let turn = if basis == Basis::NodeSines { PI } else { PI / 2.0 } / cells as f64;
        let twiddles = (0..cells).map(|j| ((turn * j as f64).cos(), (turn * j as f64).sin())).collect();
        Self { basis, fft: FftPlanner::new().plan_fft_forward(cells), twiddles }
    }

    /// The number of values in a line.
    pub fn values(&self) -> usize {
        self.fft.len() - usize::from(self.basis == Basis::NodeSines)
    }

    /// The length of the workspace.
    pub fn workspace(&self) -> usize {
        2 * self.fft.len() + self.fft.get_outofplace_scratch_len()
    }

    /// The eigenvalue of minus the second difference at unit spacing, for coefficient `k`.
    pub fn eigenvalue(&self, k: usize) -> f64 {
        let n = self.fft.len();
        let half_waves = match self.basis {
            Basis::NodeSines => k + 1,
            Basis::CellSines => n - k,
            Basis::CellCosines => k,
            Basis::Periodic => 2 * k,
        };
        (2.0 * (PI * half_waves as f64 / (2 * n) as f64).sin()).powi(2)
    }

    /// The factor that a line gains from [`Self::forward`] and [`Self::backward`] together.
    pub fn gain(&self) -> f64 {
        let n = self.fft.len() as f64;
        match self.basis {
            Basis::NodeSines | Basis::CellSines | Basis::CellCosines => 2.0 * n,
            Basis::Periodic => 4.0 * n,
        }
    }

    /// Replaces values by coefficients.
    pub fn forward(&self, line: &mut [Pair], workspace: &mut [Pair]) {
        match self.basis {
            Basis::NodeSines => self.node_sines(line, workspace),
            Basis::Periodic => self.hartley(line, workspace),
            Basis::CellSines | Basis::CellCosines => self.cosines(line, workspace),
        }
    }

    /// Replaces coefficients by values.
    pub fn backward(&self, line: &mut [Pair], workspace: &mut [Pair]) {
        match self.basis {
            Basis::NodeSines | Basis::Periodic => self.forward(line, workspace),
            Basis::CellSines | Basis::CellCosines => self.inverse_cosines(line, workspace),
        }
    }

    /// Runs `prepare(line, input)`, the FFT, and `finish(output, line)`.
    #[inline(always)]
    fn around_fft(
        &self,
        line: &mut [Pair],
        workspace: &mut [Pair],
        prepare: impl FnOnce(&[Pair], &mut [Pair]),
        finish: impl FnOnce(&[Pair], &mut [Pair]),
    ) {
        let (input, rest) = workspace.split_at_mut(self.fft.len());
        let (output, scratch) = rest.split_at_mut(self.fft.len());
        prepare(line, input);
        self.fft.process_outofplace_with_scratch(input, output, scratch);
        finish(output, line);
    }

    /// `X_k = 2 Σ x_j sin(πjk/n)`, through an FFT of length n rather than 2n (Cooley, Lewis and Welch 1970).
    fn node_sines(&self, line: &mut [Pair], workspace: &mut [Pair]) {
        let n = self.fft.len();
        let prepare = |x: &[Pair], y: &mut [Pair]| {
            y[0] = Pair::ZERO;
            vectorized!(for (((y, &a), &b), &(_, sin)) in
                y[1..].iter_mut().zip(x).zip(x.iter().rev()).zip(&self.twiddles[1..])
            {
                *y = (a + b) * sin + (a - b) * 0.5;
            });
        };
        self.around_fft(line, workspace, prepare, |z, x| {
            let Some((first, rest)) = x.split_first_mut() else { return };
            let mut odd = z[0];
            *first = odd;
            let (pairs, last) = rest.as_chunks_mut::<2>();
            for ((pair, &a), &b) in pairs.iter_mut().zip(&z[1..]).zip(z.iter().rev()) {
                odd += a + b;
                *pair = [times_i(a - b), odd];
            }
            if let [even] = last {
                *even = times_i(z[n / 2] - z[n - n / 2]);
            }
        });
    }

    /// `X_k = 2 Σ x_j (cos + sin)(2πjk/n)`.
    fn hartley(&self, line: &mut [Pair], workspace: &mut [Pair]) {
        let prepare = |x: &[Pair], y: &mut [Pair]| y.copy_from_slice(x);
        self.around_fft(line, workspace, prepare, |z, x| {
            x[0] = z[0] * 2.0;
            vectorized!(for ((x, &a), &b) in x[1..].iter_mut().zip(&z[1..]).zip(z.iter().rev()) {
                *x = a + b + times_i(a - b);
            });
        });
    }

    /// Changing the sign of every other value turns cell sines into cell cosines, in reverse order.
    fn odd_sign(&self) -> f64 {
        if self.basis == Basis::CellSines { -1.0 } else { 1.0 }
    }

    /// `X_k = 2 Σ x_j cos(π(j + ½)k/n)`, with the even values first and the odd ones reversed (Makhoul 1980).
    fn cosines(&self, line: &mut [Pair], workspace: &mut [Pair]) {
        let prepare = |x: &[Pair], y: &mut [Pair]| {
            let ((evens, odds), (pairs, last)) = (y.split_at_mut(x.len().div_ceil(2)), x.as_chunks::<2>());
            evens[pairs.len()..].copy_from_slice(last);
            let sign = self.odd_sign();
            for ((even, odd), pair) in evens.iter_mut().zip(odds.iter_mut().rev()).zip(pairs) {
                (*even, *odd) = (pair[0], pair[1] * sign);
            }
        };
        self.around_fft(line, workspace, prepare, |z, x| {
            x[0] = z[0] * 2.0;
            let terms = z[1..].iter().zip(z.iter().rev()).zip(&self.twiddles[1..]);
            vectorized!(for (x, ((&a, &b), &(cos, sin))) in x[1..].iter_mut().zip(terms) {
                *x = (a + b) * cos - times_i(a - b) * sin;
            });
        });
    }

    /// The inverse of [`Self::cosines`], times 2n. The spectrum is built in reverse, so a forward FFT inverts it.
    fn inverse_cosines(&self, line: &mut [Pair], workspace: &mut [Pair]) {
        let prepare = |x: &[Pair], y: &mut [Pair]| {
            y[0] = x[0];
            let terms = x[1..].iter().zip(x.iter().rev()).zip(&self.twiddles[1..]);
            vectorized!(for (y, ((&a, &b), &(cos, sin))) in y[1..].iter_mut().zip(terms) {
                *y = a * cos + b * sin + times_i(b * cos - a * sin);
            });
        };
        self.around_fft(line, workspace, prepare, |z, x| {
            let ((evens, odds), (pairs, last)) = (z.split_at(x.len().div_ceil(2)), x.as_chunks_mut::<2>());
            last.copy_from_slice(&evens[pairs.len()..]);
            let sign = self.odd_sign();
            for ((&even, &odd), pair) in evens.iter().zip(odds.iter().rev()).zip(pairs) {
                *pair = [even, odd * sign];
            }
        });
    }
}

#[inline(always)]
fn times_i(z: Pair) -> Pair {
    Pair::new(-z.im, z.re)
}

//! The real transforms that diagonalise the second difference, on sixteen lines at a time.
//!
//! Each lane of an [`Entry`] holds two real lines, as its real and imaginary parts. Every step around the FFT is
//! linear over the complex numbers, which keeps the two apart.

use std::cell::RefCell;
use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};

use super::lane_fft::LaneFft;
use super::lanes::{Entry, Machine, WIDTH, on_machine};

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

/// The complex transform inside a real one.
enum Engine {
    Lanes(LaneFft),
    /// For sizes with a prime factor above 5, one lane at a time.
    Library(Arc<dyn Fft<f64>>),
}

thread_local! {
    static LIBRARY_WORKSPACE: RefCell<Vec<Complex64>> = const { RefCell::new(Vec::new()) };
}

impl Engine {
    fn run(&self, entries: &mut [Entry]) {
        let fft = match self {
            Self::Lanes(fft) => return fft.forward(entries),
            Self::Library(fft) => fft,
        };
        LIBRARY_WORKSPACE.with_borrow_mut(|workspace| {
            let n = entries.len();
            workspace.resize(WIDTH * n + fft.get_inplace_scratch_len(), Complex64::ZERO);
            let (lines, scratch) = workspace.split_at_mut(WIDTH * n);
            for (j, entry) in entries.iter().enumerate() {
                (0..WIDTH).for_each(|lane| lines[lane * n + j] = Complex64::new(entry.re[lane], entry.im[lane]));
            }
            fft.process_with_scratch(lines, scratch);
            for (j, entry) in entries.iter_mut().enumerate() {
                (0..WIDTH).for_each(|lane| {
                    (entry.re[lane], entry.im[lane]) = (lines[lane * n + j].re, lines[lane * n + j].im)
                });
            }
        });
    }
}

/// A plan for one basis and size.
pub struct Trigonometric {
    basis: Basis,
    cells: usize,
    engine: Engine,
    /// Where the engine leaves each frequency.
    places: Vec<usize>,
    /// `[cos, sin]` of `πj/n` for node sines, of `πj/2n` for cells.
    twiddles: Vec<[f64; 2]>,
}

impl Trigonometric {
    /// Plans the transform on `cells` cells.
    pub fn new(basis: Basis, cells: usize) -> Self {
        let turn = if basis == Basis::NodeSines { PI } else { PI / 2.0 } / cells as f64;
        let twiddles = (0..cells).map(|j| [(turn * j as f64).cos(), (turn * j as f64).sin()]).collect();
        let (places, engine) = match LaneFft::cyclic(cells) {
            Some(fft) => (fft.places(), Engine::Lanes(fft)),
            None => ((0..cells).collect(), Engine::Library(FftPlanner::new().plan_fft_forward(cells))),
        };
        Self { basis, cells, engine, places, twiddles }
    }

    /// The number of values in a line.
    pub fn values(&self) -> usize {
        self.cells - usize::from(self.basis == Basis::NodeSines)
    }

    /// The length of the workspace.
    pub fn workspace(&self) -> usize {
        self.cells
    }

    /// The eigenvalue of minus the second difference at unit spacing, for coefficient `k`.
    pub fn eigenvalue(&self, k: usize) -> f64 {
        let n = self.cells;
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
        let n = self.cells as f64;
        match self.basis {
            Basis::NodeSines | Basis::CellSines | Basis::CellCosines => 2.0 * n,
            Basis::Periodic => 4.0 * n,
        }
    }

    /// Replaces values by coefficients.
    pub fn forward(&self, line: &mut [Entry], workspace: &mut [Entry]) {
        match self.basis {
            Basis::NodeSines => self.node_sines(line, workspace),
            Basis::Periodic => self.hartley(line, workspace),
            Basis::CellSines | Basis::CellCosines => self.cosines(line, workspace),
        }
    }

    /// Replaces coefficients by values.
    pub fn backward(&self, line: &mut [Entry], workspace: &mut [Entry]) {
        match self.basis {
            Basis::NodeSines | Basis::Periodic => self.forward(line, workspace),
            Basis::CellSines | Basis::CellCosines => self.inverse_cosines(line, workspace),
        }
    }

    /// `X_k = 2 Σ x_j sin(πjk/n)`, through an FFT of length n rather than 2n (Cooley, Lewis and Welch 1970).
    fn node_sines(&self, x: &mut [Entry], z: &mut [Entry]) {
        let (n, at) = (self.cells, &self.places);
        z[0] = Entry::ZERO;
        on_machine!(|machine| for j in 1..n / 2 + 1 {
            let (a, b) = (machine.complex(&x[j - 1]), machine.complex(&x[n - j - 1]));
            let (even, odd) = ((a + b) * self.twiddles[j][1], (a - b) * 0.5);
            (z[j], z[n - j]) = ((even + odd).entry(), (even - odd).entry());
        });
        self.engine.run(z);
        on_machine!(|machine| {
            let mut odd = machine.complex(&z[0]);
            x[0] = odd.entry();
            for k in 1..n.div_ceil(2) {
                let (a, b) = (machine.complex(&z[at[k]]), machine.complex(&z[at[n - k]]));
                x[2 * k - 1] = Entry { re: (b.im - a.im).row(), im: (a.re - b.re).row() };
                odd = odd + (a + b);
                if 2 * k < n - 1 {
                    x[2 * k] = odd.entry();
                }
            }
        });
    }

    /// `X_k = 2 Σ x_j (cos + sin)(2πjk/n)`.
    fn hartley(&self, x: &mut [Entry], z: &mut [Entry]) {
        let (n, at) = (self.cells, &self.places);
        z.copy_from_slice(x);
        self.engine.run(z);
        on_machine!(|machine| {
            x[0] = (machine.complex(&z[0]) * 2.0).entry();
            for k in 1..n / 2 + 1 {
                let (a, b) = (machine.complex(&z[at[k]]), machine.complex(&z[at[n - k]]));
                (x[k], x[n - k]) = ((a + b).plus_i(a - b).entry(), (a + b).minus_i(a - b).entry());
            }
        });
    }

    /// Where value `j` goes in the FFT of a cosine transform, and with what sign: the even values first, then the
    /// odd ones reversed (Makhoul 1980). Changing the sign of the odd ones turns cell sines into cell cosines.
    #[inline(always)]
    fn reordered(&self, j: usize) -> (usize, f64) {
        match j % 2 {
            0 => (j / 2, 1.0),
            _ => (self.cells - 1 - j / 2, if self.basis == Basis::CellSines { -1.0 } else { 1.0 }),
        }
    }

    /// `X_k = 2 Σ x_j cos(π(j + ½)k/n)`.
    fn cosines(&self, x: &mut [Entry], z: &mut [Entry]) {
        let (n, at) = (self.cells, &self.places);
        on_machine!(|machine| for j in 0..n {
            let (place, sign) = self.reordered(j);
            z[place] = (machine.complex(&x[j]) * sign).entry();
        });
        self.engine.run(z);
        on_machine!(|machine| {
            x[0] = (machine.complex(&z[0]) * 2.0).entry();
            for k in 1..n / 2 + 1 {
                let (a, b, [cos, sin]) = (machine.complex(&z[at[k]]), machine.complex(&z[at[n - k]]), self.twiddles[k]);
                x[k] = ((a + b) * cos).minus_i((a - b) * sin).entry();
                x[n - k] = ((a + b) * sin).plus_i((a - b) * cos).entry();
            }
        });
    }

    /// The inverse of [`Self::cosines`], times 2n. The spectrum is built in reverse, so a forward FFT inverts it.
    fn inverse_cosines(&self, x: &mut [Entry], z: &mut [Entry]) {
        let n = self.cells;
        z[0] = x[0];
        on_machine!(|machine| for k in 1..n {
            z[k] = machine.complex(&x[k]).plus_i(machine.complex(&x[n - k])).turned_back(self.twiddles[k]).entry();
        });
        self.engine.run(z);
        on_machine!(|machine| for j in 0..n {
            let (place, sign) = self.reordered(j);
            x[j] = (machine.complex(&z[self.places[place]]) * sign).entry();
        });
    }
}

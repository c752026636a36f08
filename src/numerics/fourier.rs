//! Trigonometric interpolation of periodic samples, which lie at `s = 2πk/M`.

use std::fmt;
use std::sync::Arc;

use super::pooled::Pooled;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::num_complex::Complex64;

/// The transforms for one number of samples. Cheap to clone.
#[derive(Clone)]
pub struct Fourier {
    forward: Arc<dyn RealToComplex<f64>>,
    backward: Arc<dyn ComplexToReal<f64>>,
}

/// An interpolant, which can be read between its samples.
#[derive(Clone, Debug)]
pub struct Series(Pooled<Complex64>);

impl Fourier {
    /// Plans the transforms of `count` samples.
    pub fn new(count: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        Self { forward: planner.plan_fft_forward(count), backward: planner.plan_fft_inverse(count) }
    }

    /// The number of samples.
    pub fn count(&self) -> usize {
        self.forward.len()
    }

    /// The factors of `exp(iks)` for k from 0 to M/2. Those of negative k are their conjugates.
    pub fn coefficients(&self, values: &[f64]) -> Pooled<Complex64> {
        let share = 1.0 / self.count() as f64;
        let mut input: Pooled<f64> = values.iter().map(|value| share * value).collect();
        let mut coefficients = Pooled::filled(Complex64::ZERO, self.forward.complex_len());
        let scratch = &mut Pooled::filled(Complex64::ZERO, self.forward.get_scratch_len());
        self.forward.process_with_scratch(&mut input, &mut coefficients, scratch).expect("one value for each sample");
        coefficients
    }

    /// The samples that have these `coefficients`, of which any beyond M/2 are left out.
    pub fn values(&self, mut coefficients: Pooled<Complex64>) -> Pooled<f64> {
        let (count, mut values) = (self.count(), Pooled::filled(0.0, self.count()));
        coefficients.resize(count / 2 + 1, Complex64::ZERO);
        // Sines of these two wavenumbers vanish at every sample.
        coefficients[0].im = 0.0;
        if count.is_multiple_of(2) {
            coefficients[count / 2].im = 0.0;
        }
        let scratch = &mut Pooled::filled(Complex64::ZERO, self.backward.get_scratch_len());
        self.backward
            .process_with_scratch(&mut coefficients, &mut values, scratch)
            .expect("the lengths are the plan's");
        values
    }

    fn multiplied(&self, values: &[f64], symbol: impl Fn(usize) -> Complex64) -> Pooled<f64> {
        self.values(self.coefficients(values).into_iter().enumerate().map(|(k, factor)| factor * symbol(k)).collect())
    }

    /// The derivative of the given `order` in s.
    pub fn derivative(&self, values: &[f64], order: u32) -> Pooled<f64> {
        self.multiplied(values, |k| Complex64::new(0.0, k as f64).powu(order))
    }

    /// The integral in s of the values less their mean, which has zero mean itself.
    pub fn integral(&self, values: &[f64]) -> Pooled<f64> {
        self.multiplied(values, |k| Complex64::new(0.0, if k == 0 { 0.0 } else { -1.0 / k as f64 }))
    }

    /// The values with each wave multiplied by the `gain` of its wavenumber.
    pub fn filtered(&self, values: &[f64], gain: impl Fn(usize) -> f64) -> Pooled<f64> {
        self.multiplied(values, |k| gain(k).into())
    }

    /// The interpolant at `count` samples, less the waves that those cannot hold.
    pub fn resampled(&self, values: &[f64], count: usize) -> Pooled<f64> {
        let mut coefficients = self.coefficients(values);
        if count > self.count() && self.count().is_multiple_of(2) {
            coefficients[self.count() / 2] *= 0.5;
        } else if count < self.count() && count.is_multiple_of(2) {
            coefficients[count / 2] *= 2.0;
        }
        Self::new(count).values(coefficients)
    }

    /// The interpolant.
    pub fn series(&self, values: &[f64]) -> Series {
        let mut coefficients = self.coefficients(values);
        coefficients[1..self.count().div_ceil(2)].iter_mut().for_each(|factor| *factor *= 2.0);
        Series(coefficients)
    }
}

impl fmt::Debug for Fourier {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Fourier").field("count", &self.count()).finish()
    }
}

impl Series {
    /// The value and its first two derivatives at `s`.
    pub fn at(&self, s: f64) -> [f64; 3] {
        let (turn, mut wave, mut sums) = (Complex64::cis(s), Complex64::ONE, [0.0; 3]);
        for (k, factor) in self.0.iter().enumerate() {
            let (term, k) = (factor * wave, k as f64);
            sums = [sums[0] + term.re, sums[1] - k * term.im, sums[2] - k * k * term.re];
            wave *= turn;
        }
        sums
    }
}

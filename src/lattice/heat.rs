//! The lattice heat kernel, a product of scaled Bessel functions e⁻ˣ Iₙ(x).

use std::f64::consts::TAU;
use std::sync::LazyLock;

use super::{Kernel, padded};
use crate::{Error, Result};

/// The solution of du/da = L u from a unit spike: H(n) = Π e^(−2a) I_{nᵢ}(2a), with a = ν t / h².
///
/// It sums to 1 and has variance 2a on each axis. It is separable, so the fastest way to apply it is one pass per axis
/// with [`Heat::weights`].
///
/// ```
/// let weights = immerse::green::Heat::weights(0.5, 1e-10)?;
/// let total = 2.0 * weights.iter().sum::<f64>() - weights[0];
/// assert!((total - 1.0).abs() < 1e-10);
/// # Ok::<(), immerse::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Heat {
    dimension: usize,
    time: f64,
}

impl Heat {
    /// The kernel in 2 or 3 dimensions after the time `a`, in lattice units.
    pub fn new(dimension: usize, a: f64) -> Result<Self> {
        super::green::check_dimension(dimension)?;
        check_time(a)?;
        Ok(Self { dimension, time: a })
    }

    /// H at `offset`.
    pub fn at<const D: usize>(&self, offset: [i64; D]) -> f64 {
        self.value(padded(offset, 0))
    }

    /// The 1D weights e^(−2a) Iⱼ(2a) for j = 0, 1, …, as many as leave out less than `tolerance` on both sides together.
    pub fn weights(a: f64, tolerance: f64) -> Result<Vec<f64>> {
        check_time(a)?;
        if !(1e-30..1.0).contains(&tolerance) {
            return Err(Error::input(format!("tolerance = {tolerance:e} is out of range; use 1e-30 or more, below 1")));
        }
        let mut weights: Vec<f64> = (0..=half_width(a)).map(|j| scaled_bessel(j as f64, 2.0 * a)).collect();
        let mut tail = 0.0;
        while let [_, .., last] = weights[..]
            && tail + 2.0 * last < tolerance
        {
            tail += 2.0 * last;
            weights.pop();
        }
        Ok(weights)
    }
}

impl Kernel for Heat {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn value(&self, offset: [i64; 3]) -> f64 {
        let time = |axis: usize| if axis < self.dimension { self.time } else { 0.0 };
        (0..3).map(|axis| scaled_bessel((offset[axis] as f64).abs(), 2.0 * time(axis))).product()
    }

    fn is_even(&self) -> bool {
        true
    }

    fn reach(&self) -> Option<u64> {
        Some(2 * half_width(self.time))
    }
}

fn check_time(a: f64) -> Result<()> {
    if (0.0..=1e10).contains(&a) {
        return Ok(());
    }
    Err(Error::input(format!("the heat kernel's time a = {a} is out of range; use a value from 0 to 1e10")))
}

/// A distance beyond which the 1D kernel holds less than 1e-32, by Bernstein's inequality.
fn half_width(a: f64) -> u64 {
    (50.0 + (300.0 * a).sqrt()) as u64
}

/// From this value of √(n² + x²) on, Debye's expansion reaches round-off.
const DEBYE_RADIUS: f64 = 40.0;

/// e⁻ˣ Iₙ(x) for a whole number n ≥ 0 and x ≥ 0, to a few units in the last place wherever it is not tiny.
pub(super) fn scaled_bessel(n: f64, x: f64) -> f64 {
    let radius = (n * n + x * x).sqrt();
    if radius >= DEBYE_RADIUS {
        return debye_exponent(n, x, radius).exp() * (1.0 + debye_correction(n, radius)) / (TAU * radius).sqrt();
    }
    let mut term = (1..=n as u32).fold(1.0, |term, k| term * 0.5 * x / f64::from(k));
    let (mut sum, mut k) = (term, 1.0);
    while term > 1e-18 * sum {
        term *= (0.5 * x / k) * (0.5 * x / (k + n));
        sum += term;
        k += 1.0;
    }
    (-x).exp() * sum
}

/// e⁻ˣ (I₀(x) − Iₙ(x)), without the cancellation that the difference suffers at large x.
pub(super) fn scaled_bessel_deficit(n: f64, x: f64) -> f64 {
    if x < DEBYE_RADIUS {
        return scaled_bessel(0.0, x) - scaled_bessel(n, x);
    }
    let radius = (n * n + x * x).sqrt();
    let corrections = debye_correction(n, radius).ln_1p() - debye_correction(0.0, x).ln_1p();
    let log_ratio = debye_exponent(n, x, radius) - 0.25 * (n / x).powi(2).ln_1p() + corrections;
    -scaled_bessel(0.0, x) * log_ratio.exp_m1()
}

/// R − x − n asinh(n/x), with R = √(n² + x²).
fn debye_exponent(n: f64, x: f64, radius: f64) -> f64 {
    n * n / (radius + x) - n * (n / x).asinh()
}

/// Σ uₖ(p)/nᵏ over k ≥ 1 with p = n/R, written in powers of 1/R so that it holds down to n = 0.
fn debye_correction(n: f64, radius: f64) -> f64 {
    let (p_squared, mut power, mut sum) = ((n / radius).powi(2), 1.0, 0.0);
    for polynomial in DEBYE_POLYNOMIALS.iter() {
        power /= radius;
        sum += power * polynomial.iter().rev().fold(0.0, |total, c| total * p_squared + c);
        if power * polynomial[0] * radius < 1e-17 {
            break;
        }
    }
    sum
}

/// uₖ(p)/pᵏ in powers of p² for k = 1, 2, …, from uₖ₊₁ = p²(1 − p²)uₖ′/2 + ∫(1 − 5p²)uₖ dp/8.
static DEBYE_POLYNOMIALS: LazyLock<Vec<Vec<f64>>> = LazyLock::new(|| {
    let next = |previous: &Vec<f64>| {
        let mut next = vec![0.0; previous.len() + 1];
        for (j, c) in previous.iter().enumerate() {
            let power = (previous.len() - 1 + 2 * j) as f64;
            next[j] += c * (0.5 * power + 0.125 / (power + 1.0));
            next[j + 1] -= c * (0.5 * power + 0.625 / (power + 3.0));
        }
        Some(next)
    };
    std::iter::successors(Some(vec![1.0]), next).skip(1).take(15).collect()
});

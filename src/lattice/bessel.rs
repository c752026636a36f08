//! Green's functions as the time integral of the heat kernel: the route that works for every operator and offset.
//!
//! B(n) = ∫₀^∞ e^(−c²t) h(n₁, αt) h(n₂, t) h(n₃, t) dt with h(n, t) = e^(−2t) Iₙ(2t): (A.1) of Liska and Colonius (2014)
//! and (2.11) of Hou and Colonius (2024). With t = eˢ the integrand is analytic in a strip and decays at both ends, so
//! the trapezoid rule in s converges geometrically. Each factor belongs to one axis, so a table costs one inner product
//! an entry.

use rayon::prelude::*;

use super::Green;
use super::heat::{scaled_bessel, scaled_bessel_deficit};
use crate::numerics::vector::dot;

/// B at one offset.
pub fn value(green: &Green, [i, j, k]: [i64; 3]) -> f64 {
    let mut value = [0.0];
    sample(green, [&[i], &[j], &[k]], &mut value);
    value[0]
}

/// B at every combination of the offsets in `axes`, the first fastest. In 2D the third axis must be `[0]`.
pub fn sample(green: &Green, axes: [&[i64]; 3], values: &mut [f64]) {
    let (rule, alpha) = (Rule::new(green, axes), green.anisotropy());
    let heat = |n: f64, weight: f64| rule.factor(|t| scaled_bessel(n, 2.0 * weight * t));
    let deficit = |n: f64, weight: f64| rule.factor(|t| scaled_bessel_deficit(n, 2.0 * weight * t));
    let on_axis = |axis: usize, factor: &(dyn Fn(f64) -> Vec<f64> + Sync)| -> Vec<Vec<f64>> {
        axes[axis].par_iter().map(|&n| factor((n as f64).abs())).collect()
    };
    let factors = if green.dimension() == 2 && green.screening() == 0.0 {
        // The integral diverges; that of hₙhₘ − h₀h₀ = −(h₀ − hₙ)hₘ − h₀(h₀ − hₘ) does not, and fixes B(0, 0) = 0.
        let centre = heat(0.0, alpha);
        [
            on_axis(0, &|n| [deficit(n, alpha), centre.clone()].concat()),
            on_axis(1, &|m| [heat(m, 1.0), deficit(m, 1.0)].concat()),
            vec![vec![-rule.step; 2 * rule.roots.len()]],
        ]
    } else {
        let weights = || rule.roots.iter().map(|root| rule.step * (-(green.screening() * root).powi(2)).exp());
        let third = |l: f64| match green.dimension() {
            2 => weights().collect(),
            _ => weights().zip(&rule.roots).map(|(w, root)| w * scaled_bessel(l, 2.0 * root * root)).collect(),
        };
        [on_axis(0, &|n| heat(n, alpha)), on_axis(1, &|m| heat(m, 1.0)), on_axis(2, &third)]
    };
    contract(&factors, values);
}

/// The nodes of the trapezoid rule in s = ln t.
struct Rule {
    /// Their spacing in s, exact in binary.
    step: f64,
    /// √t at each node: t itself overflows when the screening is tiny.
    roots: Vec<f64>,
}

impl Rule {
    /// Covers the times that add more than 1e-18 of the integral at any offset in `axes`.
    fn new(green: &Green, axes: [&[i64]; 3]) -> Self {
        let (c, alpha) = (green.screening(), green.anisotropy());
        let distance = |pick: fn(f64, f64) -> f64| {
            let [i, j, k] = axes.map(|axis| axis.iter().map(|&n| (n as f64).abs()).reduce(pick).unwrap_or(0.0));
            (i * i / alpha + j * j + k * k).sqrt()
        };
        let first = (1e-18 / (c * c + 2.0 * alpha + 4.0)).ln();
        let arrival = 2.0 * (distance(f64::max) + 1.0 + 1.0 / alpha.sqrt()).ln();
        let extinction = 750f64.ln() - 2.0 * c.ln();
        let last = match green.dimension() {
            2 if c > 0.0 => extinction,
            2 => arrival + 56.0,
            _ => extinction.min(arrival + 84.0),
        };
        // Far into the screened range the integrand is a peak of width 1/√(c r).
        let sharpness = (c * distance(f64::min)).min(750.0);
        let step = (90.0 / sharpness.sqrt()).min(24.0).floor() / 128.0;
        let nodes = (first / step).floor() as i64..=(last / step).ceil() as i64;
        Self { step, roots: nodes.map(|node| (0.5 * step * node as f64).exp()).collect() }
    }

    /// √t f(t) at each node, for an f that has settled to a multiple of 1/√t or less by t = 1e120.
    fn factor(&self, f: impl Fn(f64) -> f64) -> Vec<f64> {
        self.roots.iter().map(|root| root.min(1e60)).map(|root| root * f(root * root)).collect()
    }
}

/// values(i, j, k) = Σₛ xᵢ(s) yⱼ(s) zₖ(s).
fn contract([x, y, z]: &[Vec<Vec<f64>>; 3], values: &mut [f64]) {
    const ROWS: usize = 16;
    // Short partial sums keep the round-off of thousands of nodes near one unit in the last place.
    let inner = |a: &[f64], b: &[f64]| {
        let parts = a.chunks(128).zip(b.chunks(128)).map(|(a, b)| dot(a, b));
        parts.fold(0.0, |total, part| total + part)
    };
    values.par_chunks_mut(ROWS * x.len().max(1)).enumerate().for_each(|(batch, values)| {
        let product = |row: usize| y[row % y.len()].iter().zip(&z[row / y.len()]).map(|(a, b)| a * b).collect();
        let rows: Vec<Vec<f64>> = (0..values.len() / x.len()).map(|row| product(ROWS * batch + row)).collect();
        for (i, column) in x.iter().enumerate() {
            rows.iter().enumerate().for_each(|(j, row)| values[j * x.len() + i] = inner(column, row));
        }
    });
}

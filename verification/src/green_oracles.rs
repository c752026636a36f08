//! Other routes to lattice Green's functions, which share no code with the library's. Equation numbers are those of
//! Hou and Colonius (2024). They are slow, or hold only for some operators, so they serve as references.

use std::f64::consts::{PI, TAU};

use special::Gamma;

/// The integral of `f` by tanh-sinh quadrature on `panels` equal panels.
fn integral(f: impl Fn(f64) -> f64, end: f64, panels: usize) -> f64 {
    let edge = |panel: usize| end * panel as f64 / panels as f64;
    (0..panels).rev().map(|panel| tanh_sinh(&f, edge(panel), edge(panel + 1))).sum()
}

/// A fixed rule whose nodes keep their relative accuracy near `low`, where integrands here may be singular.
fn tanh_sinh(f: &impl Fn(f64) -> f64, low: f64, high: f64) -> f64 {
    let term = |node: i32| {
        let t = f64::from(node) / 32.0;
        let fraction = 1.0 / (1.0 + (-PI * t.sinh()).exp());
        f(low + (high - low) * fraction) * PI * t.cosh() / (2.0 + 2.0 * (PI * t.sinh()).cosh())
    };
    (high - low) / 32.0 * (-108..=108).map(term).sum::<f64>()
}

/// The 1D integral (4.1), or (4.21) if c = 0.
pub fn line_integral(c: f64, alpha: f64, [n, m]: [i64; 2]) -> f64 {
    let integrand = |theta: f64| {
        let root = c.hypot(2.0 * alpha.sqrt() * (0.5 * theta).sin());
        let (exponent, phase) = (-2.0 * (0.5 * root).asinh() * m.abs() as f64, n as f64 * theta);
        let less_one = phase.cos() * exponent.exp_m1() - 2.0 * (0.5 * phase).sin().powi(2);
        (if c == 0.0 { less_one } else { phase.cos() * exponent.exp() }) / (root * root.hypot(2.0))
    };
    integral(integrand, PI, 2 + n.unsigned_abs() as usize / 4) / PI
}

/// The 3D Fourier integral, (6) of Liska and Colonius (2014), with its third integral done exactly.
pub fn fourier_integral(c: f64, alpha: f64, [n, m, l]: [i64; 3]) -> f64 {
    let plane = |xi: f64| (m as f64 * xi).cos() * line_integral(c.hypot(2.0 * (0.5 * xi).sin()), alpha, [n, l]);
    integral(plane, PI, 2 + m.unsigned_abs() as usize / 4) / PI
}

/// B(0, 0) in 2D, a complete elliptic integral, through the arithmetic-geometric mean.
pub fn centre(c: f64, alpha: f64) -> f64 {
    let start = (((c * c + 4.0 * alpha) * (c * c + 4.0)).sqrt(), c * (c * c + 4.0 * alpha + 4.0).sqrt());
    1.0 / (0..40).fold(start, |(a, b), _| (0.5 * (a + b), (a * b).sqrt())).0
}

fn log_factorial(k: f64) -> f64 {
    Gamma::ln_gamma(k + 1.0).0
}

/// Appell's F₄ form (2.4), without its spurious factor a^−(m+n+1).
pub fn appell(c: f64, alpha: f64, offset: [i64; 2]) -> f64 {
    let ([n, m], a) = (offset.map(|i| i.abs() as f64), 1.0 + alpha + 0.5 * c * c);
    let rising = |x: f64, k: f64| log_factorial(x + k - 1.0) - log_factorial(x - 1.0);
    let term = |i: f64, j: f64| {
        let above = rising(0.5 * (m + n + 1.0), i + j) + rising(0.5 * (m + n) + 1.0, i + j);
        let below = rising(n + 1.0, i) + rising(m + 1.0, j) + log_factorial(i) + log_factorial(j);
        (above - below + 2.0 * i * (alpha / a).ln() - 2.0 * j * a.ln()).exp()
    };
    let f4: f64 = (0..100).rev().flat_map(|i| (0..100).rev().map(move |j| term(f64::from(i), f64::from(j)))).sum();
    binomial(n, m) * alpha.powf(n) * (2.0 * a).powf(-(m + n + 1.0)) * f4
}

fn binomial(n: f64, m: f64) -> f64 {
    (log_factorial(n + m) - log_factorial(n) - log_factorial(m)).exp().round()
}

/// The ₄F₃ form (2.6) for α = 1, with its parameters corrected.
pub fn hypergeometric(c: f64, offset: [i64; 2]) -> f64 {
    let ([n, m], a) = (offset.map(|i| i.abs() as f64), 2.0 + 0.5 * c * c);
    let s = n + m;
    let ratio = |k: f64| {
        let above = ((0.5 * (s + 1.0) + k) * (0.5 * s + 1.0 + k) * 2.0 / a).powi(2);
        above / ((n + 1.0 + k) * (m + 1.0 + k) * (s + 1.0 + k) * (k + 1.0))
    };
    binomial(n, m) * (2.0 * a).powf(-(s + 1.0)) * (0..2000).rev().fold(1.0, |sum, k| 1.0 + ratio(f64::from(k)) * sum)
}

/// The leading far-field form (2.7)-(2.9) for α = 1.
pub fn far_field(c: f64, [n, m]: [i64; 2]) -> f64 {
    let (r, a) = ((n as f64).hypot(m as f64), 2.0 + 0.5 * c * c);
    let (mu, nu) = (m.abs() as f64 / r, n.abs() as f64 / r);
    let x = (a * a - 4.0) / (1.0 + (1.0 - (1.0 - 4.0 / (a * a)) * (mu * mu - nu * nu).powi(2)).sqrt());
    let (with_mu, with_nu) = ((1.0 + mu * mu * x).sqrt(), (1.0 + nu * nu * x).sqrt());
    let decay = (-r * (mu * with_mu.acosh() + nu * with_nu.acosh())).exp();
    0.5 * decay / (TAU * r * x.sqrt() * (mu * mu * with_nu + nu * nu * with_mu)).sqrt()
}

/// The oscillatory Bessel integral (2.10), for c ≥ 1. It converges only conditionally, so it is cut off smoothly.
pub fn oscillatory(c: f64, alpha: f64, [n, m]: [i64; 2]) -> f64 {
    let bessel_j = |order: i64, x: f64| {
        let angles = (0..300).map(|k| PI * (f64::from(k) + 0.5) / 300.0);
        angles.map(|theta| (order as f64 * theta - x * theta.sin()).cos()).sum::<f64>() / 300.0
    };
    let integrand = |t: f64| {
        let phase = 0.5 * PI * (n + m + 1) as f64 - (1.0 + alpha + 0.5 * c * c) * t;
        let window = 0.5 * special::Error::compl_error((t - 150.0) / 25.0);
        0.5 * phase.cos() * bessel_j(n, alpha * t) * bessel_j(m, t) * window
    };
    (0..100).map(|k| quadrature::integrate(integrand, 3.0 * f64::from(k), 3.0 * f64::from(k + 1), 1e-13).integral).sum()
}

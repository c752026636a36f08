//! How long a step explicit membrane forces can take, from waves on a flat sheet in an endless fluid.
//!
//! A step applies the force of the old shape, solves for the fluid by backward Euler, and moves the sheet with the new
//! velocity. A wave that changes sign every step is moved back by `a` times its height, and grows if `a > 2`. This `a`
//! is called the overshoot.

use std::f64::consts::PI;

/// The fluid around a sheet, and the width over which the sheet's force is smeared.
#[derive(Clone, Copy, Debug)]
pub struct Sheet {
    /// The kinematic viscosity.
    pub viscosity: f64,
    /// The density.
    pub density: f64,
    /// Whether the fluid has a time derivative.
    pub has_inertia: bool,
    /// The standard deviation of the smearing.
    pub blur: f64,
}

/// The overshoot of the worst wave for a unit of each modulus.
#[derive(Clone, Copy, Debug, Default)]
pub struct Compliance {
    /// For resistance to stretching.
    pub stretching: f64,
    /// For tension.
    pub tension: f64,
    /// For bending rigidity.
    pub bending: f64,
}

impl Compliance {
    /// A bound on the overshoot of a sheet with these three moduli.
    pub fn overshoot(&self, [stretching, tension, bending]: [f64; 3]) -> f64 {
        (stretching * self.stretching).max(tension * self.tension + bending * self.bending)
    }
}

impl Sheet {
    /// The displacement in one `step` under a unit force per area of wavenumber `k`: along the sheet, and across it.
    ///
    /// It is `dt²/ρ ∫ share · exp(-K² blur²)/(2 + ν dt K²) dq/2π` over the normal wavenumber q, where `K² = k² + q²`
    /// and incompressibility leaves the share `q²/K²` along and `k²/K²` across. The rule takes `q = k sinh t`.
    pub fn displacement(&self, step: f64, k: f64) -> [f64; 2] {
        const STRIDE: f64 = 0.25;
        let (inertia, scale) = (2.0 * f64::from(self.has_inertia), step * step / self.density * STRIDE / PI);
        (0..24).map(|n| (STRIDE * (f64::from(n) + 0.5)).cosh()).fold([0.0; 2], |[along, across], cosh| {
            let whole = k * cosh;
            let term = scale * whole * (-(whole * self.blur).powi(2)).exp()
                / (inertia + self.viscosity * step * whole * whole);
            [along + term * (1.0 - cosh.powi(-2)), across + term * cosh.powi(-2)]
        })
    }

    /// The compliance over one `step`.
    pub fn compliance(&self, step: f64) -> Compliance {
        (1..=30).map(|n| 0.1 * f64::from(n) / self.blur).fold(Compliance::default(), |most, k| {
            let [along, across] = self.displacement(step, k);
            Compliance {
                stretching: most.stretching.max(k * k * along),
                tension: most.tension.max(k * k * across),
                bending: most.bending.max(k.powi(4) * across),
            }
        })
    }

    /// The longest step at which an `overshoot` that grows with the step is at most 1; infinite if it always is.
    pub fn longest_step(&self, overshoot: impl Fn(f64) -> f64) -> f64 {
        let (mut short, mut long) = (1e-40, 1e40);
        if overshoot(long) <= 1.0 {
            return f64::INFINITY;
        }
        while long > 1.001 * short {
            let middle = f64::sqrt(short * long);
            *(if overshoot(middle) <= 1.0 { &mut short } else { &mut long }) = middle;
        }
        short
    }
}

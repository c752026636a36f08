//! Surfactant on a moving curve (Hu, Lai and Misbah 2018, equations 25 and 27).

use super::solute::Contact;
use crate::geometry::Contour;
use crate::numerics::pooled::Pooled;
use crate::numerics::tridiagonal::{Row, solve_cyclic};
use crate::structure::Surfactant;
use crate::{Error, Result};

/// The surfactant on one membrane.
pub struct Monolayer {
    /// Γ at the markers.
    pub concentration: Pooled<f64>,
    /// The shape that it lies on.
    pub contour: Contour,
    law: Surfactant,
}

impl Monolayer {
    /// The layer at time zero.
    pub fn new(law: &Surfactant, contour: Contour) -> Self {
        let concentration = contour.points().iter().map(|point| law.concentration.at(point.extend(0.0), 0.0)).collect();
        Self { concentration, contour, law: law.clone() }
    }

    /// The amount on the whole membrane.
    pub fn amount(&self) -> f64 {
        self.contour.integral(&self.concentration)
    }

    /// Follows the membrane for one `step` to `contour`, along which its markers slid at the speeds `sliding`:
    ///
    /// `∂(Γ J)/∂t = ∂/∂s (U Γ + D/J ∂Γ/∂s)`, by backward Euler in flux form, which keeps the amount to round-off.
    pub fn follow(&mut self, contour: Contour, sliding: &[f64], step: f64) {
        let count = contour.count();
        // What passes from the marker after `k` to `k` in the step, per unit of Γ at each of the two.
        let link = |k: usize| {
            let next = (k + 1) % count;
            let drift = step * (sliding[k] + sliding[next]) / 4.0;
            let spread = 2.0 * step * self.law.diffusivity / (contour.weight(k) + contour.weight(next));
            [drift - spread, drift + spread]
        };
        let row = |k: usize| {
            let (behind, ahead) = (link((k + count - 1) % count), link(k));
            let right = self.concentration[k] * self.contour.weight(k);
            Row { below: behind[0], diagonal: contour.weight(k) + behind[1] - ahead[0], above: -ahead[1], right }
        };
        let rows: Pooled<Row> = (0..count).map(row).collect();
        (self.concentration, self.contour) = (solve_cyclic(&rows), contour);
    }

    /// `[a, g]` at each marker in the flux `a c + g` onto the membrane over a `step`, at whose end the concentration
    /// beside it is c and at whose start it was `bulk`. The flux `β c (Γ∞ - Γ) - α Γ` is linearised in c and Γ together
    /// and Γ is eliminated, so the exchange is implicit in both.
    pub fn uptake(&self, bulk: &[f64], step: f64) -> Pooled<[f64; 2]> {
        let Surfactant { saturation, adsorption, desorption, .. } = self.law;
        let law = |(&covered, bulk): (&f64, &f64)| {
            let lag = 1.0 + step * (desorption + adsorption * bulk.max(0.0));
            [adsorption * (saturation - covered).max(0.0) / lag, -desorption * covered / lag]
        };
        self.concentration.iter().zip(bulk).map(law).collect()
    }

    /// The condition on a solute of `diffusivity` that gives up the flux `uptake`.
    pub fn contact(uptake: &[[f64; 2]], diffusivity: f64) -> Contact {
        Contact::Slope(uptake.iter().map(|law| law.map(|term| term / diffusivity)).collect())
    }

    /// Takes in the flux `uptake` for one `step`, at whose end the concentration beside it is `bulk`.
    pub fn absorb(&mut self, uptake: &[[f64; 2]], bulk: &[f64], step: f64) {
        for ((covered, [factor, source]), bulk) in self.concentration.iter_mut().zip(uptake).zip(bulk) {
            *covered += step * (factor * bulk + source);
        }
    }

    /// What it adds to the `clean` tension at each marker. Fails where it would leave none.
    pub fn tension_changes(&self, clean: f64) -> Result<Pooled<f64>> {
        let (limit, saturation) = (self.law.limit(clean), self.law.saturation);
        let Some(k) = self.concentration.iter().position(|covered| covered.is_nan() || *covered >= limit) else {
            return Ok(self.concentration.iter().map(|&covered| self.law.tension_change(covered)).collect());
        };
        Err(Error::failed(format!(
            "the surfactant's coverage is {:.5} of `saturation` at {:.4?}, beyond the Langmuir limit of {:.5}, where the \
             tension falls to zero",
            self.concentration[k] / saturation,
            self.contour.points()[k].to_array(),
            limit / saturation
        )))
    }
}

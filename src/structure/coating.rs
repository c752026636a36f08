//! The electrical properties of a membrane, and the surfactant on it.

use crate::numerics::formula::Formula;

/// A leaky dielectric fluid.
#[derive(Clone, Copy, Debug)]
pub struct Medium {
    /// The conductivity σ.
    pub conductivity: f64,
    /// The absolute permittivity ε.
    pub permittivity: f64,
}

/// What a membrane and the fluid in it do to an electric field.
#[derive(Clone, Copy, Debug)]
pub struct Dielectric {
    /// The fluid inside.
    pub inside: Medium,
    /// The capacitance per unit area; `None` for a bare interface, across which the potential is continuous.
    pub capacitance: Option<f64>,
    /// The conductance per unit area.
    pub conductance: f64,
}

/// A surfactant with Langmuir's equation of state and kinetics.
#[derive(Clone, Debug)]
pub struct Surfactant {
    /// The amount per unit area at the start, Γ.
    pub concentration: Formula,
    /// The amount per unit area at the closest packing, Γ∞.
    pub saturation: f64,
    /// `R T Γ∞`, which has the units of a tension.
    pub elasticity: f64,
    /// The diffusivity along the membrane.
    pub diffusivity: f64,
    /// β in the flux `β c (Γ∞ - Γ) - α Γ` from a solution of concentration c.
    pub adsorption: f64,
    /// α in that flux.
    pub desorption: f64,
}

impl Surfactant {
    /// What it adds to the tension of the clean interface at `concentration`: `R T Γ∞ ln(1 - Γ/Γ∞)`.
    pub fn tension_change(&self, concentration: f64) -> f64 {
        self.elasticity * (-concentration / self.saturation).ln_1p()
    }

    /// The concentration at which nothing is left of the `clean` tension.
    pub fn limit(&self, clean: f64) -> f64 {
        -self.saturation * (-clean / self.elasticity).exp_m1()
    }

    /// The rise of tension per unit of strain at `concentration`, `-Γ dσ/dΓ`.
    pub fn modulus(&self, concentration: f64) -> f64 {
        self.elasticity * concentration / (self.saturation - concentration)
    }

    /// Whether it passes between the membrane and the fluid outside.
    pub fn is_soluble(&self) -> bool {
        self.adsorption > 0.0 || self.desorption > 0.0
    }

    /// The concentration at which nothing passes from or to a solution of concentration `bulk`.
    pub fn equilibrium(&self, bulk: f64) -> f64 {
        self.saturation * self.adsorption * bulk / (self.adsorption * bulk + self.desorption).max(f64::MIN_POSITIVE)
    }
}

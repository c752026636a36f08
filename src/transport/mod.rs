//! Scalars carried beside a plane flow: electric potential, solute and surfactant (Hu, Lai, Seol and Young 2016; Hu, Lai
//! and Misbah 2018).
//!
//! A scalar lives at the cell centres of the whole box and jumps across each curve. Its jumps follow from one unknown
//! per marker, which is iterated until the field that they cause agrees with it; see [`augmented`].

mod augmented;
mod convection;
mod coupled;
pub mod diffusion;
mod enclosure;
mod fit;
mod interface;
mod monolayer;
mod potential;
mod solute;

pub use coupled::Coupled;
pub use enclosure::{Enclosure, Wall};
pub use potential::Potential;

/// The rule for a time derivative.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// First order, and damps every mode.
    BackwardEuler,
    /// Second order. Modes that decay within a step change sign from step to step.
    CrankNicolson,
}

impl Scheme {
    /// The share θ of a rate that is taken at the end of the step.
    fn implicit(self) -> f64 {
        if self == Self::CrankNicolson { 0.5 } else { 1.0 }
    }
}

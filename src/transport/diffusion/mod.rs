//! The public form of [`Solute`](super::solute::Solute): one curve in a uniform box, described by closures.

mod conditions;
mod curve;
mod problem;
mod solver;

pub use super::Scheme;
pub use conditions::{Condition, Wall};
pub use curve::Curve;
pub use problem::Problem;
pub use solver::{Marker, Solver};

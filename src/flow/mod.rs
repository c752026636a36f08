//! Time steppers, a folder per family of methods, behind one [`Solver`] interface.

pub mod bounded;
pub mod coupled;
pub mod immersed;
pub mod initial;
pub mod interface;
pub mod lgf;
pub mod membranes;
pub mod nullspace;
pub mod problem;
pub mod projection;
pub mod released;
pub mod scales;
pub mod snapshot;
pub mod solver;

pub use problem::Problem;
pub use snapshot::Snapshot;
pub use solver::{Method, Solver};

//! Green's functions of lattice operators: Poisson, screened Poisson and heat.
//!
//! The sign throughout is that of (c² − L) B = δ on the unit lattice.

pub mod bessel;
pub mod expansion;
mod green;
mod heat;
mod kernel;
mod periodic;
pub mod screened;
pub mod stored;
mod walk;

pub use green::Green;
pub use heat::Heat;
pub use kernel::{Kernel, Table};
pub(crate) use kernel::{fill, padded};
pub use periodic::PeriodicGreen;
pub use walk::return_probability;

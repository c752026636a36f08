//! From numbers to conclusions: norms, signal statistics, observed orders and wake measures.

pub mod convergence;
pub mod differences;
mod minimum;
pub mod norms;
mod period;
pub mod slope;
pub mod stability;
pub mod statistics;
pub mod wake;

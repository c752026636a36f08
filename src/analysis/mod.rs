//! From numbers to conclusions: norms, signal statistics, observed orders and wake measures.

mod minimum;
mod period;
pub mod slope;
pub mod statistics;

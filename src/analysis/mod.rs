//! From numbers to conclusions: norms, signal statistics, observed orders and wake measures.

pub mod slope;

//! Convolution with a lattice kernel in free space, between sets of blocks.

mod blocks;
mod convolution;
mod dense;
mod spectrum;
pub(super) mod transform;
pub(super) mod workers;

pub use blocks::Blocks;
pub(super) use blocks::Region;
pub use convolution::{Convolution, Method};

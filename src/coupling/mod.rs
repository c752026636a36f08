//! How a surface talks to the grid: delta kernels, spreading and interpolation, and surface matrices.

pub mod delta;
pub mod filter;
pub mod footprints;
pub mod jumps;
pub mod mobility;
pub mod patchwork;
pub mod transfer;

use glam::DVec3;

/// The vectors in a flat marker vector with `axes` components each.
pub fn vectors(flat: &[f64], axes: usize) -> impl Iterator<Item = DVec3> {
    flat.chunks_exact(axes).map(|parts| DVec3::new(parts[0], parts[1], parts.get(2).copied().unwrap_or(0.0)))
}

/// The flat marker vector of the first `axes` components of `vectors`.
pub fn flattened(vectors: &[DVec3], axes: usize) -> impl Iterator<Item = f64> {
    vectors.iter().flat_map(move |vector| vector.to_array().into_iter().take(axes))
}

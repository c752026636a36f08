//! A sparse set of equal blocks on an endless staggered lattice, fields over it, and their operators.
//!
//! Each value belongs to a cell: a face to the cell above it, an edge to the cell that it is the low edge of. Blocks
//! carry no ghosts; an operator reads the blocks next door.

/// Calls a function that is generic over the side and the depth of a block, compiled for the widest vectors.
macro_rules! shaped {
    ($lattice:expr, $function:ident($($argument:expr),*)) => {
        match $lattice.axes {
            2 => $crate::numerics::simd::vectorized!($function::<16, 1>($($argument),*)),
            _ => $crate::numerics::simd::vectorized!($function::<8, 8>($($argument),*)),
        }
    };
}

mod convection;
mod differences;
mod field;
mod heat;
mod lattice;
mod mesh;
mod points;
mod screened;
mod span;
mod transfer;

pub use convection::{Wind, add_convection, courant_rate};
pub use differences::{add_gradient, curl_into, divergence_into, laplacian_into, potential_curl_into};
pub use field::{BlockField, Rows};
pub use heat::diffuse;
pub use lattice::{BlockSet, Index, Lattice};
pub use mesh::{Mesh, Zone};
pub use points::Stencil;
pub use span::{Slices, Span};
pub use transfer::{Blend, clear_covered, clear_rim, prolong, restrict, restrict_vorticity};

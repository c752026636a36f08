//! Curves and surfaces: shapes, their measures, and the markers placed on them.

mod catalogue;
pub mod contact;
mod curve;
mod curve_markers;
mod interior;
mod mesh;
mod naca;
mod panel;
mod point_list;
mod primitives;
mod scatter;
mod search;
mod section;
mod shape;
mod surface;
mod thinning;
mod topology;

pub use shape::{MAX_MARKERS, Markers, Measures, Shape, Space};

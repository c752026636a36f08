//! Curves and surfaces: shapes, their measures, and the markers placed on them.

mod bounds;
mod catalogue;
pub mod contact;
mod contour;
pub mod crossing;
mod curve;
mod curve_markers;
mod interior;
mod mesh;
pub mod moments;
mod naca;
mod panel;
mod point_list;
mod primitives;
mod reduced;
mod scatter;
mod search;
mod section;
mod shape;
mod shell;
mod surface;
mod thinning;
mod topology;

pub use bounds::Bounds;
pub use contour::Contour;
pub use reduced::reduced_volume;
pub use shape::{Markers, Measures, Shape, Space};
pub use shell::{Element, Shell};

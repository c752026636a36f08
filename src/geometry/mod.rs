//! Curves and surfaces: shapes, their measures, and the markers placed on them.

mod shape;

pub use shape::{Markers, Measures, Shape, Space};

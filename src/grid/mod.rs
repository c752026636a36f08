//! Layouts, fields typed by their place on the staggered grid, and the mimetic operators between them.

pub mod samples;

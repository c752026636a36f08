//! Identities that hold to round-off, and other fast tests of the building blocks.

mod expressions;
mod norms;
mod coupling;
mod grid;
mod files;
mod geometry;

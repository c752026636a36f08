//! Identities that hold to round-off, and other fast tests of the building blocks.

mod blocks;
mod coupling;
mod expressions;
mod files;
mod geometry;
mod grid;
mod iterations;
mod jumps;
mod levels;
mod membranes;
mod norms;
mod statistics;
mod structures;
mod verdicts;

//! Fast solvers for constant-coefficient elliptic problems: in boxes, in nested boxes and in free space.

pub mod boxes;
pub mod nested;

pub mod free_space;
pub mod multipole;

//! Fast solvers for constant-coefficient elliptic problems: in boxes, in nested boxes and in free space.

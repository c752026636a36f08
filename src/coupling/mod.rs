//! How a surface talks to the grid: delta kernels, spreading and interpolation, and surface matrices.

pub mod delta;

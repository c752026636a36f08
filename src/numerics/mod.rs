//! Numerical tools that know nothing of grids: dense algebra, Krylov iterations, formulas and saved state.

pub mod archive;
pub mod arnoldi;
pub mod block_tridiagonal;
pub mod dense;
pub mod formula;
pub mod fourier;
pub mod harmonics;
pub mod krylov;
pub mod lane_fft;
pub mod lanes;
pub mod memory;
pub mod pooled;
pub mod ranks;
pub mod recycling;
pub mod secant;
pub mod simd;
pub mod spline;
pub mod threads;
pub mod transform;
pub mod tridiagonal;
pub mod trigonometric;
pub mod vector;

//! The library and the command, as their users meet them.

mod case_files;
mod combinations;
mod converge;
mod convergence;
mod convolution;
mod layers;
mod lgf;
mod library;
mod membranes;
mod resuming;
mod running;
mod sharp;
mod spanwise;
mod structures;
mod support;
mod transport;
mod unbounded;

//! The library and the command, as their users meet them.

mod case_files;
mod library;
mod resuming;
mod running;
mod support;

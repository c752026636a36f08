//! What bodies are and how they behave: state, force and tangent, with no grid in sight.

mod body;
mod motion;

pub use body::{Behaviour, Body};
pub use motion::{Motion, Pose};

//! What bodies are and how they behave: state, force and tangent, with no grid in sight.

mod assembly;
mod body;
mod clearance;
mod motion;

pub use assembly::{Assembly, Member};
pub use body::{Behaviour, Body};
pub use motion::{Motion, Pose};

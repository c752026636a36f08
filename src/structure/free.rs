//! The description of a free rigid body.

use glam::DVec3;

/// A uniform rigid body under the laws of Newton and Euler.
#[derive(Clone, Debug, Default)]
pub struct Free {
    /// Its mass per unit volume; of an open shape, per unit of its area.
    pub density: f64,
    /// The velocity of its `center` at the start, if that is not left to the flow.
    pub velocity: Option<DVec3>,
    /// Its angular velocity at the start, if that is not left to the flow.
    pub spin: Option<DVec3>,
}

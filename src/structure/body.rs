//! The description of one body.

use glam::{DQuat, DVec3};

use super::{Beam, Free, Hinge, Membrane, Motion, Pose};
use crate::geometry::Shape;

/// How a body moves.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one to a body")]
pub enum Behaviour {
    /// It stays where it is.
    Fixed,
    /// It follows given formulas.
    Prescribed(Motion),
    /// It is rigid, and the flow moves it.
    Free(Free),
    /// It is rigid, and the flow turns it about a point.
    Hinge(Hinge),
    /// The flow bends it.
    Beam(Beam),
    /// It is a drop, a capsule or a vesicle.
    Membrane(Membrane),
}

/// A body as the user describes it.
#[derive(Clone, Debug)]
pub struct Body {
    /// The prefix of its quantities.
    pub name: String,
    /// Its outline about its own origin.
    pub shape: Shape,
    /// Where that origin is at the start, before any prescribed displacement.
    pub center: DVec3,
    /// How far it is turned at the start, counter-clockwise about `axis`.
    pub angle: f64,
    /// The unit axis of `angle`: z unless the body is three-dimensional.
    pub axis: DVec3,
    /// How it moves.
    pub behaviour: Behaviour,
    /// Whether the fluid of interest is inside it.
    pub container: bool,
    /// The name of a body that it is joined to, and may therefore touch or cross.
    pub attached_to: Option<String>,
    /// The marker spacing in cells, if the user overrides the method's.
    pub marker_spacing: Option<f64>,
}

impl Body {
    /// A fixed body with the shape's origin at `center`.
    pub fn fixed(name: impl Into<String>, shape: Shape, center: DVec3) -> Self {
        Self {
            name: name.into(),
            shape,
            center,
            angle: 0.0,
            axis: DVec3::Z,
            behaviour: Behaviour::Fixed,
            container: false,
            attached_to: None,
            marker_spacing: None,
        }
    }

    /// Whether it is declared to be joined to `host`.
    pub fn is_attached_to(&self, host: &Self) -> bool {
        self.attached_to.as_ref() == Some(&host.name)
    }

    /// Whether it is free, hinged or a beam, so that its motion is found together with the flow.
    pub fn responds(&self) -> bool {
        matches!(self.behaviour, Behaviour::Free(_) | Behaviour::Hinge(_) | Behaviour::Beam(_))
    }

    /// Where it is placed, at rest.
    pub fn placement(&self) -> Pose {
        let orientation = DQuat::from_axis_angle(self.axis, self.angle);
        Pose { position: self.center, orientation, angle: self.angle, velocity: DVec3::ZERO, spin: DVec3::ZERO }
    }

    /// Its pose at time `t` as far as that is prescribed; otherwise its placement.
    pub fn prescribed_pose(&self, t: f64) -> Pose {
        match &self.behaviour {
            Behaviour::Prescribed(motion) => motion.pose(&self.placement(), t),
            _ => self.placement(),
        }
    }
}

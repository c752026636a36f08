//! The frame in which the lattice is at rest.

use glam::{DQuat, DVec3};

use crate::flow::problem::{Equations, Fluid};
use crate::grid::blocks::Wind;
use crate::structure::{Body, Member, Pose};

/// The motion of the lattice: none, or that of a body. At time zero its coordinates are those of the case.
#[derive(Clone, Debug, Default)]
pub struct Frame {
    body: Option<Body>,
    turns: bool,
}

impl Frame {
    /// The frame in which the markers of a rigid `member` stay where they are.
    pub fn of(member: &Member) -> Self {
        Self { body: member.travels().then(|| member.body.clone()), turns: member.turns() }
    }

    /// Whether it moves at all.
    pub fn moves(&self) -> bool {
        self.body.is_some()
    }

    /// Whether it rotates.
    pub fn turns(&self) -> bool {
        self.turns
    }

    /// The pose at time `t` that places the lattice's coordinates among those of the case.
    pub fn at(&self, t: f64) -> Pose {
        let zero = DVec3::ZERO;
        let rest = Pose { position: zero, orientation: DQuat::IDENTITY, angle: 0.0, velocity: zero, spin: zero };
        let Some(body) = &self.body else { return rest };
        let (start, now) = (body.prescribed_pose(0.0), body.prescribed_pose(t));
        if !self.turns {
            return Pose { position: now.position - start.position, velocity: now.velocity, ..rest };
        }
        let orientation = now.orientation * start.orientation.inverse();
        let position = now.position - orientation * start.position;
        Pose {
            position,
            orientation,
            angle: now.angle - start.angle,
            velocity: now.velocity_at(position),
            spin: now.spin,
        }
    }

    /// What carries vorticity over the lattice at time `t`, along the lattice's axes.
    pub fn wind(&self, fluid: &Fluid, t: f64) -> Wind {
        let (pose, convects) = (self.at(t), fluid.equations == Equations::NavierStokes);
        let (stream, back) = (if convects { fluid.stream(t) } else { DVec3::ZERO }, pose.orientation.inverse());
        Wind { uniform: back * (stream - pose.velocity), spin: back * -pose.spin, convects }
    }
}

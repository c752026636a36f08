//! Poses and prescribed motion.

use glam::{DQuat, DVec3};

use crate::numerics::formula::Signal;

/// Where a rigid frame is and how fast it moves.
#[derive(Clone, Copy, Debug)]
pub struct Pose {
    /// The frame's origin: the body's `center` as it moves.
    pub position: DVec3,
    /// The rotation from the frame to the grid.
    pub orientation: DQuat,
    /// The angle turned through, not wrapped: about z in the plane.
    pub angle: f64,
    /// The velocity of the origin.
    pub velocity: DVec3,
    /// The angular velocity, along the grid's axes.
    pub spin: DVec3,
}

impl Pose {
    /// A frame along the grid's axes that stays at `position`.
    pub fn at_rest(position: DVec3) -> Self {
        Self { position, orientation: DQuat::IDENTITY, angle: 0.0, velocity: DVec3::ZERO, spin: DVec3::ZERO }
    }

    /// The position of the frame's point `local`.
    pub fn place(&self, local: DVec3) -> DVec3 {
        self.position + self.orientation * local
    }

    /// The frame's coordinates of `point`.
    pub fn local(&self, point: DVec3) -> DVec3 {
        self.orientation.inverse() * (point - self.position)
    }

    /// The velocity of the frame at `point`.
    pub fn velocity_at(&self, point: DVec3) -> DVec3 {
        self.velocity + self.spin.cross(point - self.position)
    }
}

/// Displacement, rotation and deformation as functions of time.
#[derive(Clone, Debug)]
pub struct Motion {
    /// The displacement of `center` along x, y and z.
    pub displacement: [Signal; 3],
    /// The rotation about `axis` through the displaced `center`.
    pub angle: Signal,
    /// The unit axis of the rotation: z unless the body is three-dimensional.
    pub axis: DVec3,
    /// The displacement of each point of the outline within the body's frame, as a function of where it is in the
    /// undeformed shape. It must keep the enclosed volume.
    pub deformation: Option<[Signal; 3]>,
}

impl Default for Motion {
    fn default() -> Self {
        Self { displacement: Default::default(), angle: Signal::default(), axis: DVec3::Z, deformation: None }
    }
}

impl Motion {
    /// The pose at time `t` of a body placed at `start`.
    pub fn pose(&self, start: &Pose, t: f64) -> Pose {
        let [x, y, z] = &self.displacement;
        let at = DVec3::ZERO;
        let angle = self.angle.value.at(at, t);
        Pose {
            position: start.position + DVec3::new(x.value.at(at, t), y.value.at(at, t), z.value.at(at, t)),
            orientation: DQuat::from_axis_angle(self.axis, angle) * start.orientation,
            angle: start.angle + angle,
            velocity: DVec3::new(x.rate.at(at, t), y.rate.at(at, t), z.rate.at(at, t)),
            spin: self.axis * self.angle.rate.at(at, t),
        }
    }

    /// The deformed position of the frame's point `local`, and its velocity within the frame.
    pub fn deform(&self, local: DVec3, t: f64) -> (DVec3, DVec3) {
        let Some(parts) = &self.deformation else { return (local, DVec3::ZERO) };
        let shift = parts.each_ref().map(|part| part.value.at(local, t));
        let rate = parts.each_ref().map(|part| part.rate.at(local, t));
        (local + DVec3::from_array(shift), DVec3::from_array(rate))
    }
}

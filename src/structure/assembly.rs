//! The markers of all the bodies of a problem, and where they are at each moment.

use std::ops::Range;

use glam::{DMat3, DQuat, DVec3};

use super::clearance::trim_against;
use super::{Behaviour, Body, Motion, Pose};
use crate::Result;
use crate::geometry::{Markers, Measures};

/// One body of an [`Assembly`].
#[derive(Clone, Debug)]
pub struct Member {
    /// Its description.
    pub body: Body,
    /// Its size.
    pub measures: Measures,
    /// Its markers in its own frame.
    pub local: Markers,
    /// Its place among the markers of the assembly.
    pub markers: Range<usize>,
    /// Where it is now.
    pub pose: Pose,
    /// Whether its rotation maps it onto itself, so that its markers need only the velocity of the turn.
    turns_in_place: bool,
}

/// All bodies, with their markers in one list.
#[derive(Clone, Debug)]
pub struct Assembly {
    /// The bodies, in the order of the case.
    pub members: Vec<Member>,
    /// The markers' positions.
    pub points: Vec<DVec3>,
    /// Their velocities.
    pub velocities: Vec<DVec3>,
    /// Their unit normals.
    pub normals: Vec<DVec3>,
    /// The area that each stands for.
    pub areas: Vec<f64>,
    /// The time that all this holds at.
    pub time: f64,
}

impl Assembly {
    /// Puts markers `cells` grid spacings apart on each body that does not ask otherwise, at time zero.
    pub fn new(bodies: &[Body], spacing: f64, cells: f64) -> Result<Self> {
        let distance = |body: &Body| spacing * body.marker_spacing.unwrap_or(cells);
        let markers_of = |body: &Body| {
            body.shape.markers(distance(body)).map_err(|error| error.within(format_args!("body `{}`", body.name)))
        };
        let mut members: Vec<Member> = Vec::new();
        for body in bodies {
            let mut local = markers_of(body)?;
            if let Some(host) = bodies.iter().find(|host| body.is_attached_to(host)) {
                trim_against(body, &mut local, host, &markers_of(host)?, 0.7 * distance(body));
            }
            let first = members.last().map_or(0, |member| member.markers.end);
            members.push(Member {
                measures: body.shape.measures(),
                markers: first..first + local.points.len(),
                pose: body.placement(),
                turns_in_place: matches!(&body.behaviour, Behaviour::Prescribed(motion) if turns_in_place(body, &local, motion)),
                body: body.clone(),
                local,
            });
        }
        let zeros = vec![DVec3::ZERO; members.last().map_or(0, |member| member.markers.end)];
        let areas = vec![0.0; zeros.len()];
        let mut assembly =
            Self { members, points: zeros.clone(), velocities: zeros.clone(), normals: zeros, areas, time: 0.0 };
        assembly.move_to(0.0);
        Ok(assembly)
    }

    /// Whether any marker ever changes its place.
    pub fn travels(&self) -> bool {
        self.members.iter().any(Member::travels)
    }

    /// The member that a marker belongs to.
    pub fn owner(&self, marker: usize) -> &Member {
        &self.members[self.members.partition_point(|member| member.markers.end <= marker)]
    }

    /// Moves every body to where it is prescribed to be at time `t`.
    pub fn move_to(&mut self, t: f64) {
        self.time = t;
        for member in &mut self.members {
            member.pose = member.body.prescribed_pose(t);
            let frame = member.marker_frame();
            for (own, marker) in member.markers.clone().enumerate() {
                let (local, normal) = (member.local.points[own], member.local.normals[own]);
                let (deformed, drift) = member.deform(local, t);
                // Nanson's formula: an element of area follows the cofactors of the deformation gradient.
                let element =
                    member.strain(local, t).map_or(normal, |f| f.determinant() * (f.inverse().transpose() * normal));
                self.points[marker] = frame.place(deformed);
                self.velocities[marker] = frame.velocity_at(self.points[marker]) + frame.orientation * drift;
                self.normals[marker] = frame.orientation * element.normalize_or_zero();
                self.areas[marker] = member.local.areas[own] * element.length();
            }
        }
    }
}

impl Member {
    fn motion(&self) -> Option<&Motion> {
        match &self.body.behaviour {
            Behaviour::Prescribed(motion) => Some(motion),
            _ => None,
        }
    }

    /// Whether its markers ever change their place.
    pub fn travels(&self) -> bool {
        self.motion().is_some_and(|motion| {
            let shifts = motion.displacement.iter().any(|part| part.value.uses().time);
            shifts || motion.deformation.is_some() || self.turns()
        })
    }

    /// Whether its markers ever turn with it.
    pub fn turns(&self) -> bool {
        self.motion().is_some_and(|motion| motion.angle.value.uses().time && !self.turns_in_place)
    }

    /// Whether it changes its shape.
    pub fn deforms(&self) -> bool {
        self.motion().is_some_and(|motion| motion.deformation.is_some())
    }

    /// The frame that carries its markers: its pose, less any rotation that maps it onto itself.
    pub fn marker_frame(&self) -> Pose {
        let orientation = if self.turns_in_place { self.body.placement().orientation } else { self.pose.orientation };
        Pose { orientation, ..self.pose }
    }

    /// Where the point `local` of the undeformed body is within its frame at time `t`, and its velocity there.
    pub fn deform(&self, local: DVec3, t: f64) -> (DVec3, DVec3) {
        self.motion().map_or((local, DVec3::ZERO), |motion| motion.deform(local, t))
    }

    /// The deformation gradient at `local`, if the body deforms.
    pub fn strain(&self, local: DVec3, t: f64) -> Option<DMat3> {
        let nudge = 1e-5 * self.measures.length;
        let slope = |along: DVec3| {
            (self.deform(local + nudge * along, t).0 - self.deform(local - nudge * along, t).0) / (2.0 * nudge)
        };
        self.deforms().then(|| DMat3::from_cols(slope(DVec3::X), slope(DVec3::Y), slope(DVec3::Z)))
    }
}

/// Whether `body` is a body of revolution about the axis that it turns on.
fn turns_in_place(body: &Body, markers: &Markers, motion: &Motion) -> bool {
    let axis = body.placement().orientation.inverse() * motion.axis;
    let slack = 1e-9 * body.shape.measures().length;
    let slides =
        markers.points.iter().zip(&markers.normals).all(|(&point, normal)| normal.dot(axis.cross(point)).abs() < slack);
    let reach = |angle: f64| body.shape.extent(DQuat::from_axis_angle(axis, angle) * axis.any_orthonormal_vector())[1];
    motion.deformation.is_none()
        && slides
        && [0.3, 1.0, 2.0, 4.0].into_iter().all(|angle| (reach(angle) - reach(0.0)).abs() < 1e5 * slack)
}

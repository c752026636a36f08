//! The descriptions of bodies that are held at a point: hinged ones and beams.

use glam::DVec3;

use super::{Assembly, Behaviour, Member};

/// A body rides by default on one that comes within this share of its own length of where it is held.
const NEAR: f64 = 0.1;

/// What a hinge or the root of a beam is attached to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Carrier {
    /// The body that the point lies on or in, if there is one.
    #[default]
    Nearest,
    /// Nothing that moves.
    Ground,
    /// The body with this index.
    Body(usize),
}

/// A rigid body that turns about a point, against a spring and a damper.
#[derive(Clone, Debug, Default)]
pub struct Hinge {
    /// The point, with all bodies as they are placed.
    pub at: DVec3,
    /// The unit axis, likewise.
    pub axis: DVec3,
    /// What carries it.
    pub on: Carrier,
    /// The moment of inertia about the hinge. Without it, that of a uniform body of `density`.
    pub inertia: Option<f64>,
    /// The mass per unit volume, or per unit area of an open shape. Without it, that of a uniform body of `inertia`.
    pub density: Option<f64>,
    /// The spring's moment per radian. It is relaxed as the body is placed.
    pub stiffness: f64,
    /// The damper's moment per unit angular velocity.
    pub damping: f64,
    /// The angle that it is released from.
    pub deflection: f64,
}

/// How the root of a beam is held.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Support {
    /// It can neither move nor turn.
    #[default]
    Clamped,
    /// It turns freely.
    Pinned,
}

/// An elastic plate in the plane, held where its curve starts and relaxed as it is placed. All is per unit span.
#[derive(Clone, Debug, Default)]
pub struct Beam {
    /// The mass per unit length.
    pub mass: f64,
    /// The bending stiffness `EI`.
    pub bending: f64,
    /// The axial stiffness `EA`, if it is not to be all but inextensible.
    pub stretching: Option<f64>,
    /// How its root is held.
    pub support: Support,
    /// What carries the root.
    pub on: Carrier,
    /// The angle that its tip is bent through when it is released.
    pub deflection: f64,
}

impl Member {
    /// The point at which it is held, as the bodies are placed.
    pub fn anchor(&self) -> Option<DVec3> {
        match &self.body.behaviour {
            Behaviour::Hinge(hinge) => Some(hinge.at),
            Behaviour::Beam(_) => Some(self.body.placement().place(self.body.shape.outline(2).ok()?[0])),
            _ => None,
        }
    }

    /// How far from `other` it is held, if that is on it, in it or near it.
    pub fn held_near(&self, other: &Self, spacing: f64) -> Option<f64> {
        let local = other.body.placement().local(self.anchor()?);
        let is_inside = !other.body.container && other.body.shape.contains(local);
        let distance = other.local.points.iter().map(|point| point.distance(local)).fold(f64::MAX, f64::min);
        if is_inside { Some(0.0) } else { (distance <= self.near(spacing)).then_some(distance) }
    }

    fn near(&self, spacing: f64) -> f64 {
        (NEAR * self.measures.length).max(1.5 * spacing)
    }
}

impl Carrier {
    /// The index of the body that carries the body `rider`.
    pub fn resolve(self, assembly: &Assembly, rider: usize, spacing: f64) -> Option<usize> {
        let member = &assembly.members[rider];
        // Bodies that share a pivot do not carry each other.
        let can_carry = |other: &Member| {
            let is_shared =
                member.anchor().zip(other.anchor()).is_some_and(|(a, b)| a.distance(b) <= member.near(spacing));
            !matches!(other.body.behaviour, Behaviour::Beam(_)) && !is_shared
        };
        match self {
            Self::Ground => None,
            Self::Body(index) => Some(index),
            Self::Nearest => {
                let others = assembly.members.iter().enumerate().filter(|(_, other)| can_carry(other));
                let distances = others.filter_map(|(index, other)| Some((index, member.held_near(other, spacing)?)));
                distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(index, _)| index)
            }
        }
    }
}

//! One free or hinged body of a linkage: its joint, its mass, and how its pose follows from its rates.

use glam::{DMat3, DQuat, DVec3};

use super::dynamics::{Rates, Rule};
use super::{Behaviour, Body, Enclosed, Hinge, Inertia, Member, Pose, Setting};
use crate::geometry::Space;
use crate::numerics::pooled::Pooled;

/// What a hinge rides on.
#[derive(Clone, Debug)]
pub enum Base {
    /// Nothing that moves.
    Ground,
    /// A body with prescribed motion.
    Driven(Box<Body>),
    /// An earlier link.
    Link(usize),
}

/// The motion of a rigid body at a unit rate of one freedom.
#[derive(Clone, Copy, Debug)]
pub struct Twist {
    /// The freedom.
    pub freedom: usize,
    /// The velocity of `point`.
    pub linear: DVec3,
    /// The angular velocity.
    pub angular: DVec3,
    /// A point on the axis.
    pub point: DVec3,
}

impl Twist {
    /// The velocity at `point`.
    pub fn at(&self, point: DVec3) -> DVec3 {
        self.linear + self.angular.cross(point - self.point)
    }
}

/// A link at one time.
#[derive(Clone, Copy, Debug)]
pub struct Attitude {
    /// The pose of its body.
    pub pose: Pose,
    /// The angle of its hinge.
    pub deflection: f64,
}

/// A free or hinged body.
#[derive(Clone, Debug)]
pub struct Link {
    /// Its index among the bodies.
    pub member: usize,
    /// Its description.
    pub body: Body,
    /// What its hinge rides on.
    pub base: Base,
    /// Its first freedom. Those of a free body are the velocity of its centroid, then its angular velocity.
    pub first: usize,
    /// Its mass less that of the fluid it encloses, which the markers carry along.
    pub mass: f64,
    /// Its weight less its buoyancy.
    pub weight: DVec3,
    /// Its inertia about its centroid, in its own frame.
    tensor: DMat3,
    centroid: DVec3,
}

impl Link {
    /// The link of the body `own`, which has the index `member`.
    pub fn new(member: usize, own: &Member, base: Base, first: usize, setting: &Setting) -> Self {
        let Inertia { mass, tensor } = Inertia::of(&own.body, &own.local);
        let excess = mass - setting.density * own.measures.volume;
        let (mass, tensor) = match (setting.enclosed, &own.body.behaviour) {
            (Enclosed::Measured, _) => (excess, tensor),
            (Enclosed::Rigid, _) => (excess, tensor - own.measures.inertia * setting.density),
            (Enclosed::Massless, Behaviour::Free(_)) => (0.0, DMat3::ZERO),
            (Enclosed::Massless | Enclosed::Ignored, _) => (mass, tensor),
        };
        let on_axis = if own.body.shape.space() == Space::Axisymmetric { DVec3::X } else { DVec3::ONE };
        let (weight, centroid) = (excess * setting.gravity, own.measures.centroid * on_axis);
        Self { member, body: own.body.clone(), base, first, mass, weight, tensor, centroid }
    }

    /// Its hinge, unless it is free.
    pub fn hinge(&self) -> Option<&Hinge> {
        match &self.body.behaviour {
            Behaviour::Hinge(hinge) => Some(hinge),
            _ => None,
        }
    }

    /// The directions in which a free body moves, and the axes about which it turns.
    pub fn directions(&self) -> [&'static [DVec3]; 2] {
        match self.body.shape.space() {
            Space::Plane => [&[DVec3::X, DVec3::Y], &[DVec3::Z]],
            Space::Axisymmetric => [&[DVec3::X], &[]],
            Space::Full => [&DVec3::AXES, &DVec3::AXES],
        }
    }

    /// The number of its own freedoms.
    pub fn freedoms(&self) -> usize {
        if self.hinge().is_some() { 1 } else { self.directions().iter().map(|it| it.len()).sum() }
    }

    /// Where its centroid is.
    pub fn centroid(&self, pose: &Pose) -> DVec3 {
        pose.place(self.centroid)
    }

    /// Its angular momentum about its centroid if it turned at `spin`.
    pub fn angular_momentum(&self, pose: &Pose, spin: DVec3) -> DVec3 {
        pose.orientation * (self.tensor * (pose.orientation.inverse() * spin))
    }

    /// The motions of its own freedoms.
    pub fn twists(&self, pose: &Pose) -> Pooled<Twist> {
        if let Some(hinge) = self.hinge() {
            let placement = self.body.placement();
            let angular = pose.orientation * (placement.orientation.inverse() * hinge.axis);
            let point = pose.place(placement.local(hinge.at));
            return Pooled::filled(Twist { freedom: self.first, linear: DVec3::ZERO, angular, point }, 1);
        }
        let ([along, about], point) = (self.directions(), self.centroid(pose));
        let motions = along.iter().map(|&it| (it, DVec3::ZERO)).chain(about.iter().map(|&it| (DVec3::ZERO, it)));
        motions
            .zip(self.first..)
            .map(|((linear, angular), freedom)| Twist { freedom, linear, angular, point })
            .collect()
    }

    /// Where a free body gets to from `now`. The quaternion turns by an exponential, and so keeps its length.
    pub fn fly(&self, now: &Pose, rule: &Rule, rates: Rates) -> Attitude {
        let [along, about] = self.directions();
        let gather = |directions: &[DVec3], first: usize| {
            rates.map(|rates| directions.iter().zip(&rates[first..]).map(|(&it, &rate)| it * rate).sum::<DVec3>())
        };
        let (velocities, spins) = (gather(along, self.first), gather(about, self.first + along.len()));
        let turn = rule.travel(spins);
        let orientation = DQuat::from_scaled_axis(turn) * now.orientation;
        let arm = orientation * self.centroid;
        let pose = Pose {
            position: self.centroid(now) + rule.travel(velocities) - arm,
            orientation,
            angle: now.angle + turn.dot(self.body.axis),
            velocity: velocities[0] - spins[0].cross(arm),
            spin: spins[0],
        };
        Attitude { pose, deflection: 0.0 }
    }

    /// The attitude at a `deflection` of its `hinge` that changes at `rate`, on a carrier that has gone from the pose
    /// `placed` to the pose `carrier`.
    pub fn swing(&self, hinge: &Hinge, [placed, carrier]: [Pose; 2], deflection: f64, rate: f64) -> Attitude {
        let (own, carried) = (self.body.placement(), carrier.orientation * placed.orientation.inverse());
        let turn = carried * DQuat::from_axis_angle(hinge.axis, deflection);
        let (pivot, arm) = (carrier.place(placed.local(hinge.at)), turn * (own.position - hinge.at));
        let spin = carrier.spin + carried * hinge.axis * rate;
        let pose = Pose {
            position: pivot + arm,
            orientation: turn * own.orientation,
            angle: own.angle + carrier.angle - placed.angle + deflection,
            velocity: carrier.velocity_at(pivot) + spin.cross(arm),
            spin,
        };
        Attitude { pose, deflection }
    }
}

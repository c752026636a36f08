//! The pressure, which a step never forms, and the flow at any point.

use glam::DVec3;

use super::level::{Level, spread};
use super::sources;
use crate::Result;
use crate::coupling::footprints::Footprints;
use crate::flow::problem::Domain;
use crate::flow::solver::Probe;
use crate::grid::blocks::{BlockField, Mesh, Wind, Zone, add_convection};
use crate::grid::{Center, Edge, Face, Place};
use crate::structure::Pose;

/// What turns the fields on the lattice at one instant into those of the case.
#[derive(Clone, Copy, Debug)]
pub struct Instant {
    /// The pose of the lattice.
    pub pose: Pose,
    stream: DVec3,
    wind: Wind,
    density: f64,
    /// The gradient of `p/ρ` far away, which accelerates the stream and bears any uniform body force.
    gradient: DVec3,
}

impl Instant {
    /// The whole velocity, given the lattice's.
    pub fn velocity(&self, velocity: DVec3) -> DVec3 {
        self.stream + self.pose.orientation * velocity
    }

    /// The static pressure at a `point` of the lattice, from the `head` and the lattice's `velocity` there:
    /// `p/ρ = head - |u|²/2 - wind·u + gradient·x`.
    pub fn pressure(&self, point: DVec3, head: f64, velocity: DVec3) -> f64 {
        let carried = self.wind.at(point) + 0.5 * f64::from(self.wind.convects) * velocity;
        self.density * (head - carried.dot(velocity) + self.gradient.dot(self.pose.place(point)))
    }
}

/// The fields of one mesh, along the lattice's axes.
#[derive(Clone, Copy)]
pub struct View<'a> {
    /// The mesh.
    pub mesh: &'a Mesh,
    /// The velocity less the free stream.
    pub velocity: &'a BlockField<Face>,
    /// Its curl.
    pub vorticity: &'a BlockField<Edge>,
    /// The head.
    pub head: &'a [f64],
}

impl View<'_> {
    /// The head and the velocity at a `point` of the lattice, if the mesh holds their stencils.
    pub fn flow_at(&self, point: DVec3) -> Option<(f64, DVec3)> {
        // The outermost faces of a mesh miss the pressure on one side of them.
        let inside = point - self.mesh.lattice().spacing;
        self.mesh.interpolate::<4>(self.head, Center::staggering(0), inside)?;
        Some((
            self.mesh.interpolate::<4>(self.head, Center::staggering(0), point)?,
            self.velocity.at::<4>(self.mesh, point)?,
        ))
    }
}

impl Level {
    /// The whole velocity at time `t` as a function of the case's coordinates, interpolated linearly in the blocks.
    pub fn whole_velocity(&self, t: f64) -> impl Fn(DVec3) -> DVec3 {
        let (pose, stream) = (self.frame.at(t), self.fluid.stream(t));
        move |point| {
            stream + pose.orientation * self.velocity.at::<2>(&self.mesh, pose.local(point)).unwrap_or_default()
        }
    }

    /// Works out the vorticity, the force and the head at time `t`, where the `markers` push with `forces`. These
    /// stay in the work space until the next step. `∇²head = ∇·force`, with `force = (velocity) × ω + f`.
    pub fn observe(&mut self, domain: &Domain, t: f64, markers: &Footprints, forces: &[f64]) -> Result<Instant> {
        let (pose, wind) = (self.frame.at(t), self.frame.wind(&self.fluid, t));
        let uniform = sources::far_value(&self.fluid.force, domain, t).unwrap_or_default();
        self.take_curl(Zone::Active);
        let (mesh, force) = (&self.mesh, &mut self.slopes[0]);
        force.clear();
        if self.fluid.force.uses().space {
            sources::sample(force, mesh, &self.fluid.force, &pose, t);
            for (part, far) in force.parts_mut().into_iter().zip((pose.orientation.inverse() * uniform).to_array()) {
                part.iter_mut().for_each(|value| *value -= far);
            }
            force.trim(mesh, Zone::Active);
        }
        add_convection(force, mesh, &self.velocity, wind);
        spread(force, mesh, markers, forces);
        self.poisson.whole.head_of((mesh, force), &mut self.poisson.source, &mut self.poisson.potential)?;
        let gradient = uniform - self.fluid.freestream_rate.at(DVec3::ZERO, t);
        Ok(Instant { pose, wind, gradient, stream: self.fluid.stream(t), density: self.fluid.density })
    }

    /// The force that was last observed.
    pub fn force(&self) -> &BlockField<Face> {
        &self.slopes[0]
    }

    /// The observed flow at `point`. Outside the blocks it is summed from the vorticity and the force within them.
    pub fn probe(&self, instant: &Instant, point: DVec3) -> Probe {
        let (mesh, point) = (&self.mesh, instant.pose.local(point));
        let view = View { mesh, velocity: &self.velocity, vorticity: &self.vorticity, head: &self.poisson.potential };
        let (head, velocity) = view.flow_at(point).unwrap_or_else(|| {
            let head = (0..mesh.axes()).map(|a| mesh.far_field(self.force().part(a), Face::staggering(a), point)[a]);
            let swirl =
                |a: usize| DVec3::AXES[a].cross(mesh.far_field(self.vorticity.part(a), Edge::staggering(a), point));
            (head.sum(), BlockField::<Edge>::directions(mesh).map(swirl).sum())
        });
        Probe {
            velocity: instant.velocity(velocity),
            vorticity: instant.pose.orientation * self.vorticity.at::<4>(mesh, point).unwrap_or_default(),
            pressure: Some(instant.pressure(point, head, velocity)),
            ..Probe::default()
        }
    }
}

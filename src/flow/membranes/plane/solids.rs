//! The rigid bodies beside plane membranes: fixed, prescribed, or free of all but their weight and inertia.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::block::Block;
use crate::coupling::delta::Delta;
use crate::flow::Problem;
use crate::flow::bounded::BoxFlow;
use crate::flow::immersed::{Loads, Wrench};
use crate::flow::membranes::loads;
use crate::flow::snapshot::{Patch, Surface};
use crate::flow::solver::Readings;
use crate::geometry::Space;
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::structure::{Assembly, Behaviour, Body, Member};
use crate::{Error, Result};

/// A free body. The fluid inside it moves with it, so only its mass beyond that fluid's is its own.
struct Particle {
    /// Its index among the rigid bodies.
    member: usize,
    /// Its density over the fluid's, less one.
    excess: f64,
    /// The x and y of its centroid, and its angle.
    place: DVec3,
    /// Their rates.
    rates: DVec3,
    /// One for each of those that starts as the flow's, and zero for each that the case gives.
    unset: DVec3,
}

/// All rigid bodies.
pub struct Solids {
    assembly: Assembly,
    loads: Loads,
    particles: Vec<Particle>,
    /// The impulse per unit density that each marker last gave the fluid.
    impulses: Pooled<DVec3>,
}

impl Solids {
    /// Lays out markers on the bodies of `problem`, which has no membranes, and refuses those that it cannot move.
    pub fn new(problem: &Problem, delta: Delta) -> Result<Self> {
        let (mut bodies, mut particles) = (problem.bodies.clone(), Vec::new());
        for (member, body) in bodies.iter_mut().enumerate() {
            if let Some(particle) = Particle::of(member, body, problem.fluid.density)? {
                particles.push(particle);
                body.behaviour = Behaviour::Fixed;
            }
        }
        let assembly = Assembly::new(&bodies, problem.domain.spacing, delta.marker_spacing(2))?;
        let loads = Loads::new(&assembly, Space::Plane, problem.domain.spacing);
        let mut solids =
            Self { impulses: Pooled::filled(DVec3::ZERO, assembly.points.len()), assembly, loads, particles };
        solids.move_to(0.0);
        Ok(solids)
    }

    /// The name and the markers of each body.
    pub fn outlines(&self) -> impl Iterator<Item = (&str, &[DVec3])> {
        self.assembly.members.iter().map(|it| (it.body.name.as_str(), &self.assembly.points[it.markers.clone()]))
    }

    /// Fails if two bodies are too close for a grid of `spacing`.
    pub fn check_clearance(&self, spacing: f64) -> Result<()> {
        self.assembly.check_clearance(spacing)
    }

    /// Lets the free bodies start with the first `flow`, and opens the accounts of momentum.
    pub fn open(&mut self, flow: &BoxFlow) {
        for particle in &mut self.particles {
            let there = flow.probe(particle.place.with_z(0.0));
            particle.rates += particle.unset * there.velocity.with_z(there.vorticity.z / 2.0);
        }
        self.move_to(0.0);
        self.loads.open(&self.assembly, &|point| flow.velocity.vector_at(point));
    }

    /// Moves the prescribed bodies to time `t`, and puts each free one's markers where its centroid and angle say
    /// (Lai, Hu and Lin 2012, equation 3.12).
    pub fn move_to(&mut self, t: f64) {
        for particle in &self.particles {
            let Member { body, measures, .. } = &mut self.assembly.members[particle.member];
            body.angle = particle.place.z;
            body.center = particle.place.with_z(0.0) - body.placement().orientation * measures.centroid;
        }
        self.assembly.move_to(t);
        for particle in &self.particles {
            let member = &mut self.assembly.members[particle.member];
            (member.pose.velocity, member.pose.spin) =
                (particle.velocity_at(member.pose.position), DVec3::Z * particle.rates.z);
            for marker in member.markers.clone() {
                self.assembly.velocities[marker] = particle.velocity_at(self.assembly.points[marker]);
            }
        }
    }

    /// The equations of each body for the next step of `flow`. The unknowns are the markers' impulses and, for a free
    /// body, its velocity and spin.
    pub fn blocks(&self, flow: &BoxFlow) -> impl Iterator<Item = Block> {
        self.assembly.members.iter().enumerate().map(move |(index, member)| {
            let markers = || member.markers.clone();
            let frames = markers().map(|k| self.assembly.normals[k].truncate().perp().normalize_or(DVec2::X)).collect();
            let guess: Pooled<DVec2> = markers().map(|k| self.impulses[k].truncate()).collect();
            let mut block = Block::new(Pooled::copied(&self.assembly.points[markers()]), frames, &guess);
            let particle = self.particles.iter().find(|particle| particle.member == index);
            for (own, marker) in markers().enumerate() {
                for (unknown, direction) in block.basis(own) {
                    block.push_by(unknown, own, direction);
                    if particle.is_none() {
                        block.residuals.constant[unknown] = -direction.dot(self.assembly.velocities[marker].truncate());
                    }
                }
            }
            particle.inspect(|particle| particle.add_balances(&mut block, member, flow));
            block
        })
    }

    /// Takes the solution in `blocks`.
    pub fn accept(&mut self, blocks: &[Block]) {
        self.impulses = blocks.iter().flat_map(Block::vectors).map(|impulse| impulse.extend(0.0)).collect();
        for particle in &mut self.particles {
            let unknowns = &blocks[particle.member].unknowns;
            particle.rates = DVec3::from_slice(&unknowns[unknowns.len() - 3..]);
        }
    }

    /// Closes the step that gave `flow`, whose `velocities` at the markers these are, and moves the free bodies.
    pub fn advance(&mut self, flow: &BoxFlow, velocities: &[DVec3]) {
        let t = self.assembly.time;
        self.move_to(t);
        let velocity = &|point| flow.velocity.vector_at(point);
        self.loads.record(&self.assembly, &flow.fluid, flow.step(), self.impulses.iter().copied(), velocity);
        self.loads.record_slip(&self.assembly, velocities.iter().copied());
        self.particles.iter_mut().for_each(|particle| particle.place += flow.step() * particle.rates);
        self.move_to(t);
    }

    /// The net force of each body on `flow` in the last step, with its moment about the origin.
    pub fn pushes(&self, flow: &BoxFlow) -> Pooled<Wrench> {
        loads::pushes(&self.assembly, flow, |marker| self.impulses[marker])
    }

    /// Reports each body's quantities.
    pub fn report(&self, readings: &mut Readings) {
        self.loads.report(&self.assembly, readings);
    }

    /// Each body's markers and the data on them, given the `patches` of the flow.
    pub fn surfaces(&self, patches: &[Patch]) -> Vec<Surface> {
        self.loads.surfaces(&self.assembly, patches)
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put_points("solids.impulses", &self.impulses);
        archive.put_points(
            "solids.particles",
            &self.particles.iter().flat_map(|it| [it.place, it.rates]).collect::<Vec<_>>(),
        );
        self.loads.save(archive);
    }

    /// Takes back the state at time `t`.
    pub fn restore(&mut self, archive: &Archive, t: f64) -> Result<()> {
        let mut states = vec![[DVec3::ZERO; 2]; self.particles.len()];
        archive.read_points("solids.particles", states.as_flattened_mut())?;
        self.particles.iter_mut().zip(states).for_each(|(particle, state)| [particle.place, particle.rates] = state);
        archive.read_points("solids.impulses", &mut self.impulses)?;
        self.move_to(t);
        self.loads.restore(archive)
    }
}

impl Particle {
    /// The particle that `body` is, unless it is fixed or prescribed, in a fluid of `density`.
    fn of(member: usize, body: &Body, density: f64) -> Result<Option<Self>> {
        let free = match &body.behaviour {
            Behaviour::Fixed | Behaviour::Prescribed(_) => return Ok(None),
            Behaviour::Free(free) if body.shape.is_closed() => free,
            _ => {
                return Err(Error::input(format!(
                    "body `{}` cannot share a case with a membrane: a body beside one may be fixed, have a `motion`, or \
                     be closed and `free`",
                    body.name
                )));
            }
        };
        let (centroid, spin) = (body.placement().place(body.shape.measures().centroid), free.spin.unwrap_or_default());
        let rates = (free.velocity.unwrap_or_default() + spin.cross(centroid - body.center)).with_z(spin.z);
        let unset = DVec3::splat(f64::from(free.velocity.is_none())).with_z(f64::from(free.spin.is_none()));
        Ok(Some(Self {
            member,
            excess: free.density / density - 1.0,
            place: centroid.with_z(body.angle),
            rates,
            unset,
        }))
    }

    fn velocity_at(&self, point: DVec3) -> DVec3 {
        self.rates.with_z(0.0) + (DVec3::Z * self.rates.z).cross(point - self.place.with_z(0.0))
    }

    /// Adds its rates to the unknowns of `block`, with the balances `Σ impulses + excess mass (ΔV - g dt) = 0` of force
    /// and of torque. The fluid inside a body turns with it only slowly, so a light one is given no less inertia than
    /// that fluid has.
    fn add_balances(&self, block: &mut Block, member: &Member, flow: &BoxFlow) {
        let (measures, operator) = (&member.measures, flow.stokes.operator);
        let (volume, polar) = (measures.volume, measures.inertia.z_axis.z);
        let inertias =
            operator.alpha * DVec3::new(self.excess * volume, self.excess * volume, self.excess.max(0.0) * polar);
        let weight = (self.excess * volume * flow.step() * flow.fluid.gravity).with_z(0.0);
        // The velocity that a unit impulse gives the body turns the balances into slips.
        let resistance = operator.alpha * volume * (2.0 + self.excess) + 4.0 * PI * operator.beta;
        let scales = DVec3::new(1.0, 1.0, (volume / polar).sqrt()) * (block.points.len() as f64).sqrt() / resistance;
        for mode in 0..3 {
            let own =
                block.extend(self.rates[mode], -scales[mode] * (inertias[mode] * self.rates[mode] + weight[mode]));
            block.residuals.terms.push((own, own, scales[mode] * inertias[mode]));
            let unit = Self { rates: DVec3::AXES[mode], ..*self };
            for marker in 0..block.points.len() {
                let motion = unit.velocity_at(block.points[marker]).truncate();
                for (unknown, direction) in block.basis(marker) {
                    let share = direction.dot(motion);
                    block.residuals.terms.extend([(unknown, own, -share), (own, unknown, scales[mode] * share)]);
                }
            }
        }
    }
}

//! A flow under way on one level of blocks, and what the run loop reads from it.

use glam::DVec3;

use super::bodies::Bodies;
use super::level::Level;
use super::observe::Instant;
use super::patches::patches;
use super::region::Region;
use super::scheme::{self, Stage};
use crate::Result;
use crate::flow::problem::Domain;
use crate::flow::solver::{Detail, Probe, Readings};
use crate::flow::{Problem, Snapshot, Solver};
use crate::grid::blocks::{Zone, courant_rate, divergence_into};
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::numerics::vector::max_abs;

/// How a step of the run is taken.
#[derive(Clone, Debug)]
pub struct Timing {
    /// Its length.
    pub step: f64,
    /// The Runge-Kutta steps that it is divided into.
    pub parts: u64,
    /// `ν dt/h²` of each.
    pub diffusion: f64,
    /// Their stages.
    pub stages: Vec<Stage>,
}

/// A flow on blocks that follow its vorticity.
pub struct Stepper {
    domain: Domain,
    timing: Timing,
    level: Level,
    bodies: Bodies,
    region: Region,
    steps: u64,
    /// The Courant number of a Runge-Kutta step from the present flow.
    courant: f64,
    /// Set while the work space holds the vorticity, force and head of the present flow.
    observed: Option<Instant>,
}

impl Stepper {
    /// Starts the bodies impulsively in the initial flow.
    pub(super) fn new(problem: &Problem, timing: Timing, mut bodies: Bodies, mut region: Region) -> Result<Self> {
        let mut level = region.start(problem, bodies.frame().clone(), &bodies, timing.step)?;
        scheme::launch(&mut level, &mut bodies, &timing.stages)?;
        bodies.open(&level);
        let domain = problem.domain.clone();
        let mut stepper = Self { domain, timing, level, bodies, region, steps: 0, courant: 0.0, observed: None };
        stepper.courant = stepper.courant_number(0.0);
        Ok(stepper)
    }

    /// The bodies.
    pub fn bodies(&self) -> &Bodies {
        &self.bodies
    }

    /// The number of active cells.
    pub fn active_cells(&self) -> usize {
        self.level.mesh.cells(Zone::Active)
    }

    fn take_step(&mut self, index: u64) -> Result<()> {
        let Timing { step, parts, diffusion, .. } = self.timing;
        let time = |part: u64| (index as f64 + part as f64 / parts as f64) * step;
        self.bodies.begin();
        for part in 0..parts {
            let Self { level, bodies, region, timing, .. } = self;
            bodies.depart(time(part));
            if region.review(level, bodies)? {
                scheme::settle(level, bodies, &timing.stages, time(part))?;
            }
            scheme::step(level, bodies, &timing.stages, time(part))?;
            self.courant = self.courant_number(time(part + 1));
            self.region.drift_by(self.courant + diffusion);
        }
        self.bodies.record(&self.level, step)
    }

    fn courant_number(&self, t: f64) -> f64 {
        let Level { mesh, velocity, frame, fluid, .. } = &self.level;
        self.timing.step / self.timing.parts as f64 * courant_rate(mesh, velocity, frame.wind(fluid, t))
    }

    fn time(&self) -> f64 {
        self.steps as f64 * self.timing.step
    }

    fn observe(&mut self) -> Result<Instant> {
        if let Some(instant) = self.observed {
            return Ok(instant);
        }
        let forces = self.bodies.on_lattice(&self.bodies.forces(self.steps, self.timing.step));
        let instant = self.level.observe(&self.domain, self.time(), self.bodies.footprints(), &forces)?;
        Ok(*self.observed.insert(instant))
    }
}

impl Solver for Stepper {
    fn advance(&mut self, index: u64) -> Result<()> {
        (self.steps, self.observed) = (index + 1, None);
        // On a thread of the pool, the many short parallel loops of a step start without waking one.
        rayon::scope(|_| self.take_step(index))
    }

    fn measure(&mut self, detail: Detail, readings: &mut Readings) {
        let Level { mesh, velocity, poisson, .. } = &mut self.level;
        self.bodies.report(readings);
        readings.put("flow", "cfl", self.courant);
        readings.put("flow", "cells", mesh.cells(Zone::Stored) as f64);
        if detail == Detail::Full {
            divergence_into(&mut poisson.source, mesh, Zone::Active, velocity);
            readings.put(
                "flow",
                "divergence",
                max_abs(&poisson.source[..mesh.cells(Zone::Active)]) / self.domain.spacing,
            );
        }
    }

    fn probe(&mut self, point: DVec3) -> Probe {
        let unknown = Probe { velocity: DVec3::NAN, vorticity: DVec3::NAN, ..Probe::default() };
        self.observe().map_or(unknown, |instant| self.level.probe(&instant, point))
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        let instant = self.observe()?;
        let patches = patches(&mut self.level, &instant, self.region.home())?;
        let mut forces = self.bodies.forces(self.steps, self.timing.step);
        forces.iter_mut().for_each(|force| *force *= -self.level.fluid.density);
        Ok(Snapshot { space: self.domain.space, surfaces: self.bodies.surfaces(&forces, &patches), patches })
    }

    fn save(&self, archive: &mut Archive) {
        self.region.save(&self.level.mesh, archive);
        (0..self.level.mesh.axes()).for_each(|axis| archive.put(VELOCITY[axis], self.level.velocity.part(axis)));
        archive.put("flow.courant", &[self.courant]);
        self.bodies.save(archive);
    }

    fn restore(&mut self, archive: &Archive, steps: u64) -> Result<()> {
        (self.steps, self.observed) = (steps, None);
        self.level.remesh(self.region.restore(archive)?)?;
        (0..self.level.mesh.axes())
            .try_for_each(|axis| archive.read(VELOCITY[axis], self.level.velocity.part_mut(axis)))?;
        [self.courant] = archive.numbers("flow.courant")?;
        self.bodies.restore(archive)
    }

    fn set_force(&mut self, force: VectorFormula) {
        if !self.level.fluid.force.uses().space {
            self.region.expire();
        }
        (self.level.fluid.force, self.level.steady_force, self.observed) = (force, None, None);
    }
}

/// The names of the velocity's components in a checkpoint.
const VELOCITY: [&str; 3] = ["flow.u", "flow.v", "flow.w"];

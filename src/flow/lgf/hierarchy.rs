//! The whole flow: every sheet on every level.

use glam::DVec3;
use rayon::prelude::*;

use super::bodies::Link;
use super::frame::Frame;
use super::level::{Held, Level, interpolate};
use super::scheme::{Fields, Stage};
use super::sheets::{Perturbation, Sheets};
use super::sources;
use super::span_forces::SpanForces;
use super::stack::Stack;
use super::wake::Fading;
use crate::Result;
use crate::coupling::footprints::Footprints;
use crate::flow::Problem;
use crate::flow::problem::Fluid;
use crate::grid::Face;
use crate::grid::blocks::{BlockField, Mesh, Slices, Wind, Zone, add_convection, courant_rate, curl_into};
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::numerics::memory;
use crate::numerics::vector::{max_abs, worst};

/// A flow on one or more levels of blocks, which in a periodic span has many sheets.
pub struct Hierarchy {
    /// The fluid and what drives it.
    pub fluid: Fluid,
    /// The motion of the lattice.
    pub frame: Frame,
    /// Which sheets each level has.
    pub sheets: Sheets,
    /// The blocks of each level, finest first.
    pub meshes: Vec<Mesh>,
    /// The levels of each sheet.
    pub stacks: Vec<Stack>,
    /// The markers' forces that the plane problem of the first sheet leaves open.
    pub span_forces: SpanForces,
    /// The Courant number per unit time on the slices of the last products.
    slice_rate: f64,
}

impl Hierarchy {
    /// The initial flow of `problem` on `meshes`, without its bodies.
    pub fn new(
        problem: &Problem,
        frame: Frame,
        (sheets, perturbation): (Sheets, Perturbation),
        meshes: Vec<Mesh>,
        stages: &[Stage],
    ) -> Result<Self> {
        require_memory(&sheets, &meshes)?;
        let stack = |sheet| Stack::new(sheets.meshes(sheet, &meshes), stages, problem.fluid.viscosity);
        let mut stacks = (0..sheets.count(0)).into_par_iter().map(stack).collect::<Result<Vec<_>>>()?;
        for (number, mesh) in meshes.iter().enumerate() {
            let vorticity = sources::initial_vorticity(&sheets, (number, mesh), &problem.initial, &frame.at(0.0));
            for (sheet, (level, vorticity)) in on_level(&mut stacks, number).zip(vorticity).enumerate() {
                level.vorticity = vorticity;
                if sheet > 0 && perturbation.amplitude > 0.0 {
                    perturb(level, &|direction, point| perturbation.at(&problem.domain, sheet, direction, point));
                }
            }
        }
        stacks.par_iter_mut().try_for_each(Stack::start)?;
        let (fluid, span_forces) = (problem.fluid.clone(), SpanForces::default());
        let mut flow = Self { fluid, frame, sheets, meshes, stacks, span_forces, slice_rate: 0.0 };
        if flow.sheets.span.is_some() {
            flow.slice_rate = flow.add_convection(0, flow.frame.wind(&flow.fluid, 0.0));
        }
        Ok(flow)
    }

    /// The finest level of the first sheet, where the bodies' loads arise.
    pub fn finest(&self) -> &Level {
        &self.stacks[0].levels[0]
    }

    fn levels_mut(&mut self) -> impl Iterator<Item = &mut Level> {
        self.stacks.iter_mut().flat_map(|stack| &mut stack.levels)
    }

    /// Does `work` on every level of every sheet.
    pub fn each_level(&mut self, work: impl Fn(&mut Level) + Sync) {
        self.stacks.par_iter_mut().for_each(|stack| stack.levels.iter_mut().for_each(&work));
    }

    /// The cells in `zone`, over all levels and sheets.
    pub fn cells(&self, zone: Zone) -> usize {
        self.meshes.iter().enumerate().map(|(level, mesh)| self.sheets.count(level) * mesh.cells(zone)).sum()
    }

    /// The most cells that the flow crosses in unit time at time `t`, on any level; NaN after a blow-up.
    pub fn courant_rate(&self, t: f64) -> f64 {
        let wind = self.frame.wind(&self.fluid, t);
        let rates = self.stacks[0].levels.iter().map(|level| courant_rate(&level.mesh, &level.velocity, wind));
        rates.fold(self.slice_rate, worst)
    }

    /// The largest divergence in any active zone.
    pub fn divergence(&mut self) -> f64 {
        let on_level = |level: &mut Level| {
            level.take_outflow(Held::Velocity);
            max_abs(&level.poisson.source[..level.mesh.cells(Zone::Active)]) / level.mesh.lattice().spacing
        };
        self.levels_mut().map(on_level).fold(0.0, worst)
    }

    /// The kinetic energy per unit span of all modes but the mean.
    pub fn span_energy(&self) -> f64 {
        self.stacks[1..].iter().map(|stack| 0.25 * self.fluid.density * stack.squared_norm()).fold(0.0, |a, b| a + b)
    }

    /// Moves to other `meshes`, with the wake `fading`.
    pub fn remesh(&mut self, meshes: Vec<Mesh>, fading: Option<&Fading>) -> Result<()> {
        require_memory(&self.sheets, &meshes)?;
        if meshes != self.meshes {
            self.levels_mut().for_each(|level| level.steady_force = None);
        }
        self.meshes = meshes;
        let stacks = self.stacks.par_iter_mut().enumerate();
        stacks.try_for_each(|(sheet, stack)| stack.remesh(self.sheets.meshes(sheet, &self.meshes), fading))
    }

    /// Replaces the body force.
    pub fn set_force(&mut self, force: VectorFormula) {
        self.fluid.force = force;
        self.levels_mut().for_each(|level| level.steady_force = None);
    }

    /// Sets a slope to the body force at time `t`, in the active zones and wherever [`Stack::confine`] reads it.
    pub fn sample_force(&mut self, index: usize, t: f64) {
        let pose = self.frame.at(t);
        for (number, mesh) in self.meshes.iter().enumerate() {
            let ends_a_stack = number > 0 && self.sheets.count(number + 1) < self.sheets.count(number);
            let zone = if ends_a_stack { Zone::Stored } else { Zone::Active };
            let slopes = on_level(&mut self.stacks, number).map(|level| &mut level.slopes[index]).collect();
            let rows = sources::rows(&self.fluid.force, &pose, t);
            self.sheets.sample(slopes, (mesh, zone), self.sheets.points(number), &rows);
        }
    }

    /// Sets a slope to the part of the body force that moves the fluid.
    fn set_to_body_force(&mut self, index: usize, t: f64) -> Result<()> {
        let uses = self.fluid.force.uses();
        if !uses.space || self.finest().steady_force.is_some() {
            self.each_level(|Level { mesh, slopes, steady_force, .. }| match steady_force {
                Some(force) => slopes[index].combine(mesh, Zone::Stored, Some(force), std::iter::empty()),
                None => slopes[index].clear(),
            });
            return Ok(());
        }
        self.sample_force(index, t);
        self.stacks.par_iter_mut().try_for_each(|stack| stack.confine(index))?;
        if !uses.time && !self.frame.moves() {
            self.each_level(|level| level.steady_force = Some(level.slopes[index].clone()));
        }
        Ok(())
    }

    /// Adds `(wind) × ω` to a slope. In a span, returns the Courant number per unit time on the slices.
    pub fn add_convection(&mut self, index: usize, wind: Wind) -> f64 {
        let Some(span) = self.sheets.span else {
            self.each_level(|level| add_convection(&mut level.slopes[index], &level.mesh, &level.velocity, wind));
            return 0.0;
        };
        let mut rate = 0.0;
        for (number, mesh) in self.meshes.iter().enumerate() {
            let (force, velocity): (Vec<_>, Vec<_>) =
                on_level(&mut self.stacks, number).map(|level| (&mut level.slopes[index], &level.velocity)).unzip();
            rate = worst(rate, Slices::for_products(span, velocity.len()).add_convection(force, mesh, &velocity, wind));
        }
        rate
    }

    /// Stores the velocity.
    pub fn save(&self, archive: &mut Archive) {
        for (sheet, stack) in self.stacks.iter().enumerate() {
            for (number, level) in stack.levels.iter().enumerate() {
                (0..level.mesh.components()).for_each(|a| archive.put(name(a, sheet, number), level.velocity.part(a)));
            }
        }
        self.span_forces.save(archive);
    }

    /// Takes back the velocity that was saved on `meshes`.
    pub fn restore(&mut self, archive: &Archive, meshes: Vec<Mesh>) -> Result<()> {
        require_memory(&self.sheets, &meshes)?;
        for (sheet, stack) in self.stacks.iter_mut().enumerate() {
            for (number, level) in stack.levels.iter_mut().enumerate() {
                level.steady_force = None;
                level.remesh(self.sheets.mesh(sheet, number, &meshes[number]))?;
                (0..level.mesh.components())
                    .try_for_each(|axis| archive.read(&name(axis, sheet, number), level.velocity.part_mut(axis)))?;
            }
        }
        self.meshes = meshes;
        self.span_forces.restore(archive);
        Ok(())
    }
}

impl Fields for Hierarchy {
    fn begin(&mut self) {
        self.each_level(Level::begin);
        self.span_forces.begin();
    }

    fn accelerate(&mut self, stage: &Stage, t: f64) -> Result<()> {
        self.set_to_body_force(stage.index, t)?;
        self.slice_rate = self.add_convection(stage.index, self.frame.wind(&self.fluid, t));
        Ok(())
    }

    fn diffuse(&mut self, stage: &Stage) {
        self.stacks.par_iter_mut().for_each(|stack| stack.diffuse(stage));
    }

    fn combine(&mut self, stage: &Stage) {
        self.each_level(|level| level.combine(stage));
    }

    fn forecast(&mut self, markers: &Footprints, velocities: &mut [f64]) -> Result<()> {
        self.stacks[0].forecast(markers, velocities)
    }

    fn reread(&mut self, markers: &Footprints, velocities: &mut [f64]) -> Result<()> {
        interpolate(&self.finest().trial, &self.finest().mesh, markers, velocities);
        Ok(())
    }

    fn respond(&mut self, stage: &Stage, link: Link, impulses: &[f64], velocities: &mut [f64]) -> Result<()> {
        self.stacks[0].levels[0].respond(stage, link, impulses, velocities)
    }

    fn push(&mut self, stage: &Stage, link: Link, impulses: &[f64]) -> Result<()> {
        self.stacks[0].levels[0].push(stage, &link.from.footprints, impulses);
        if self.sheets.span.is_none() {
            return Ok(());
        }
        self.span_forces.stop_slip(&mut self.stacks, stage, link, self.fluid.stream(link.to.time).z)
    }

    fn project(&mut self) -> Result<()> {
        self.stacks.par_iter_mut().try_for_each(Stack::project)
    }
}

/// Every sheet that the level of this `number` has.
pub fn on_level(stacks: &mut [Stack], number: usize) -> impl Iterator<Item = &mut Level> {
    stacks.iter_mut().filter_map(move |stack| stack.levels.get_mut(number))
}

/// Adds to the vorticity of `level` the curl of `velocity(direction, point)`.
fn perturb(level: &mut Level, velocity: &(dyn Fn(usize, DVec3) -> f64 + Sync)) {
    let mesh = &level.mesh;
    let (mut field, mut curl) = (BlockField::<Face>::zeros(mesh, Zone::Active), BlockField::zeros(mesh, Zone::Stored));
    field.sample(mesh, Zone::Active, &|direction, xs, first, values| {
        values.iter_mut().zip(xs).for_each(|(value, &x)| *value = velocity(direction, first.with_x(x)));
    });
    curl_into(&mut curl, mesh, Zone::Active, &field);
    level.vorticity.combine(mesh, Zone::Active, None, std::iter::once((1.0, &curl)));
}

fn require_memory(sheets: &Sheets, meshes: &[Mesh]) -> Result<()> {
    let cells: usize = meshes.iter().enumerate().map(|(n, mesh)| sheets.count(n) * mesh.cells(Zone::Stored)).sum();
    memory::require(
        Level::memory(meshes[0].axes() + usize::from(sheets.span.is_some()), cells as f64),
        format_args!("a flow that has spread over {cells} cells"),
        "raise `method.threshold`, `domain.levels` or `domain.spacing`, or lower `method.wake`",
    )
}

/// The name in a checkpoint of one component of the velocity.
fn name(axis: usize, sheet: usize, level: usize) -> String {
    let component = ["flow.u", "flow.v", "flow.w"][axis];
    if sheet + level == 0 { component.into() } else { format!("{component}.{sheet}.{level}") }
}

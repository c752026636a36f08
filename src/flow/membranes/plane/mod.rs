//! Membranes in the plane. Kernels and tangents are those of the old shape; tension, bending, the forces of rigid bodies
//! and the fluid are solved for together (Ong and Lai 2020; Lai, Hu and Lin 2012).

mod block;
mod film;
mod preconditioner;
mod setup;
mod solids;
mod stage;

use glam::DVec3;

use super::contrast::Contrast;
use super::health::{check_contour, check_crossing};
use super::{in_order, pressure_tolerance};
use crate::Result;
use crate::coupling::transfer::Transfer;
use crate::flow::bounded::{BoxFlow, Splitting};
use crate::flow::solver::{Detail, Probe, Readings};
use crate::flow::{Snapshot, Solver};
use crate::geometry::{Space, crossing};
use crate::grid::{Face, Field};
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::numerics::pooled::Pooled;
use crate::structure::Compliance;
use block::Block;
pub use film::Film;
use film::Implicit;
pub(super) use setup::plan;
use solids::Solids;
use stage::Stage;

/// The most steps between two searches for a crossing. No snapshot is given without one.
const INSPECTION: u64 = 5;

/// A flow in a box with membranes in it, and perhaps rigid bodies.
pub struct Stepper {
    flow: BoxFlow,
    films: Vec<Film>,
    solids: Solids,
    /// The link to the markers of the films, and after them those of the solids.
    transfer: Transfer,
    contrast: Option<Contrast>,
    force: Field<Face>,
    /// The one solve of a step or, in the segregated scheme, that for bending and that for tension.
    stages: Vec<Stage>,
    tolerance: f64,
    compliance: Compliance,
    /// For each film, the stiffness that stands for inextensibility where drift is corrected.
    firmness: Vec<f64>,
}

impl Stepper {
    /// The fluid.
    #[cfg(feature = "internals")]
    pub fn flow(&self) -> &BoxFlow {
        &self.flow
    }

    /// The membranes, in the order of the bodies.
    pub fn films(&self) -> &[Film] {
        &self.films
    }

    /// The fluid and the membranes, for setting their further forces and scalars.
    pub fn parts_mut(&mut self) -> (&BoxFlow, &mut [Film]) {
        (&self.flow, &mut self.films)
    }

    fn place(&mut self) -> Result<()> {
        self.transfer.place(&gathered(&self.films, &self.solids, &self.transfer)?)
    }

    /// The equations of all bodies, in which the films that are too stiff for the step have `implicit` forces.
    fn blocks(&self, implicit: Implicit) -> Pooled<Block> {
        let block = |(film, &firmness): (&Film, &f64)| {
            let implicit = if film.is_soft(&self.compliance) { Implicit::Nothing } else { implicit };
            film.block(implicit, self.flow.step(), self.flow.fluid.density, firmness)
        };
        self.films.iter().zip(&self.firmness).map(block).chain(self.solids.blocks(&self.flow)).collect()
    }

    /// Takes step `index` of the fluid with the guessed forces of `blocks`, and with the contrast if it is `viscous`.
    fn predict(&mut self, index: u64, blocks: &[Block], viscous: bool) -> Result<()> {
        match self.contrast.as_mut().filter(|_| viscous) {
            Some(contrast) => {
                contrast.write_force(&self.flow, &self.transfer, self.films.iter().map(Film::outline), &mut self.force)
            }
            None => self.force.clear(),
        }
        self.transfer.spread(self.flow.step().recip(), &block::impulses(blocks), &mut self.force);
        self.flow.predict(index, Some(&self.force))
    }

    /// Solves for the fluid and the forces of step `index`, and returns the solved equations.
    fn solve(&mut self, index: u64, viscous: bool) -> Result<Pooled<Block>> {
        if self.flow.stokes.splitting == Splitting::Deferred {
            return self.solve_segregated(index, viscous);
        }
        let mut blocks = self.blocks(Implicit::Everything);
        self.predict(index, &blocks, viscous)?;
        self.stages[0].solve(&mut blocks, &self.transfer, &mut self.flow, self.tolerance)?;
        if self.flow.stokes.splitting != Splitting::Rotational {
            self.flow.remove_divergence();
        }
        Ok(blocks)
    }

    /// The same by section 4.2 of Ong and Lai (2020): viscosity with bending, and then pressure with tension.
    fn solve_segregated(&mut self, index: u64, viscous: bool) -> Result<Pooled<Block>> {
        let mut bending = self.blocks(Implicit::Bending);
        self.stages[0].anticipate(&mut bending);
        self.predict(index, &bending, viscous)?;
        self.stages[0].solve(&mut bending, &self.transfer, &mut self.flow, self.tolerance)?;

        let mut tension = self.blocks(Implicit::Tension);
        self.transfer.spread(1.0, &self.stages[1].anticipate(&mut tension), &mut self.flow.velocity);
        self.flow.remove_divergence();
        self.stages[1].solve(&mut tension, &self.transfer, &mut self.flow, self.tolerance)?;
        Ok(tension)
    }

    /// Hands the solution in `blocks` to the bodies, and returns the fluid's velocities at all markers.
    fn accept(&mut self, blocks: &[Block]) -> Pooled<DVec3> {
        let velocities = self.transfer.velocities(&self.flow.velocity);
        for (film, (block, _, first)) in self.films.iter_mut().zip(block::laid_out(blocks)) {
            film.accept(block, &velocities[first / 2..]);
        }
        self.solids.accept(&blocks[self.films.len()..]);
        velocities
    }

    /// Closes step `index`, whose solution is in `blocks`: moves the bodies and works out their loads.
    fn conclude(&mut self, index: u64, blocks: &[Block]) {
        let (velocities, mut first) = (self.accept(blocks), 0);
        let pushes: Pooled<_> = self.films.iter().map(Film::push).chain(self.solids.pushes(&self.flow)).collect();
        for (film, block) in self.films.iter_mut().zip(blocks) {
            film.advance(self.flow.step(), block.frames.is_empty(), &velocities[first..]);
            film.weigh(&self.flow, index, &pushes);
            first += block.points.len();
        }
        self.solids.advance(&self.flow, &velocities[first..]);
    }

    /// Equations 7 to 12 of Ong and Lai (2020), with 3.1 to 3.9 of Lai, Hu and Lin (2012) for rigid bodies.
    fn take_step(&mut self, index: u64) -> Result<()> {
        self.flow.stokes.tolerance = pressure_tolerance(self.tolerance, index);
        self.solids.move_to((index + 1) as f64 * self.flow.step());
        self.place().map_err(|error| self.inspect().err().unwrap_or(error))?;
        let mut blocks = self.solve(index, index > 0)?;
        for _ in 1..Contrast::sweeps(self.contrast.as_ref(), index) {
            self.accept(&blocks);
            blocks = self.solve(index, true)?;
        }
        self.conclude(index, &blocks);
        if (index + 1).is_multiple_of(INSPECTION) { self.inspect() } else { Ok(()) }
    }

    /// Fails if a membrane is under-resolved, or passes through itself or another.
    fn inspect(&self) -> Result<()> {
        let spacing = self.flow.grid().spacing();
        self.films.iter().try_for_each(|film| check_contour(film.name(), film.contour(), spacing))?;
        let polygons = self.films.iter().map(|film| film.contour().points()).filter(|_| self.films.len() > 1);
        check_crossing(crossing::of_polygons(polygons), 2, |film| self.films[film].name())
    }
}

/// The markers of all bodies; fails if some are where `transfer` cannot take them.
fn gathered(films: &[Film], solids: &Solids, transfer: &Transfer) -> Result<Pooled<DVec3>> {
    let films = films.iter().map(|film| (film.name(), film.points()));
    let mut all = Pooled::new();
    for (name, points) in films.chain(solids.outlines().map(|(name, points)| (name, Pooled::copied(points)))) {
        transfer.check_room(&points, 0.0, |_| name)?;
        all.extend(points);
    }
    solids.check_clearance(transfer.grid().spacing()).map(|()| all)
}

impl Solver for Stepper {
    fn advance(&mut self, index: u64) -> Result<()> {
        self.transfer.grid().clone().stepping(|| self.take_step(index))
    }

    fn measure(&mut self, detail: Detail, readings: &mut Readings) {
        self.films.iter().for_each(|film| film.report(readings));
        self.solids.report(readings);
        self.flow.measure(detail, readings);
        for (stage, name) in self.stages.iter().rev().zip(["iterations", "bending_iterations"]) {
            readings.put("flow", name, stage.iterations as f64);
        }
    }

    fn probe(&mut self, point: DVec3) -> Probe {
        self.flow.probe(point)
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        self.inspect()?;
        let patches = vec![self.flow.patch()];
        let surfaces =
            in_order(self.solids.surfaces(&patches), self.films.iter().map(|film| (film.body, film.surface())));
        Ok(Snapshot::new(Space::Plane, patches, surfaces))
    }

    fn save(&self, archive: &mut Archive) {
        self.flow.save(archive);
        self.films.iter().for_each(|film| film.save(archive));
        self.solids.save(archive);
        self.stages.iter().enumerate().for_each(|(index, stage)| stage.save(&format!("stage.{index}"), archive));
    }

    fn restore(&mut self, archive: &Archive, steps: u64) -> Result<()> {
        self.flow.restore(archive)?;
        self.films.iter_mut().try_for_each(|film| film.restore(archive))?;
        for (index, stage) in self.stages.iter_mut().enumerate() {
            stage.restore(&format!("stage.{index}"), archive)?;
        }
        self.solids.restore(archive, steps as f64 * self.flow.step())
    }

    fn set_force(&mut self, force: VectorFormula) {
        self.flow.fluid.force = force;
    }
}

//! The fluid step of Li and Lai (2001): an approximate pressure-increment projection on a collocated grid.

use glam::DVec2;

use super::centers::{Centers, Middle, smear};
use super::front::Front;
use super::history::{History, Step};
use super::implicit::Momentum;
use super::staggered::admit_divergence;
use crate::Result;
use crate::coupling::jumps::Band;
use crate::elliptic::boxes::Helmholtz;
use crate::flow::bounded::BoxFlow;
use crate::flow::problem::Equations;
use crate::grid::operators::add_laplacian;
use crate::grid::{Center, Face, Field, Place};
use crate::numerics::archive::Archive;

/// Equations 3.12 to 3.16 and 3.23 of the paper.
///
/// The pressure is kept as the harmonic field that has the curves' jumps, found anew in each step, plus a remainder
/// without jumps. So the increment has none either.
pub struct Approximate {
    centers: Centers,
    history: History<Middle>,
    /// All of the viscous right-hand side that depends neither on the new forces nor on the pressure.
    right: Field<Middle>,
    remainder: Field<Center>,
    harmonic: Field<Center>,
    /// The sum of those two, with ghosts that continue it linearly.
    guess: Field<Center>,
    faces: Field<Face>,
    /// The half-width in cells over which forces are smeared, if they are.
    smearing: Option<f64>,
}

impl Approximate {
    /// The workspace for `flow`, whose pressure has no jumps yet.
    pub fn new(flow: &BoxFlow, smearing: Option<f64>) -> Result<Self> {
        let grid = flow.grid();
        Ok(Self {
            centers: Centers::new(flow)?,
            history: History::new(grid, |cut, _| &cut.cells),
            right: Field::zeros(grid),
            remainder: flow.pressure.clone(),
            harmonic: Field::zeros(grid),
            guess: Field::zeros(grid),
            faces: Field::zeros(grid),
            smearing,
        })
    }

    /// `u·∇u` by central differences, corrected at the `fronts`.
    fn convect(&mut self, viscosity: f64, fronts: &[Front]) {
        let (u, convected) = (&self.centers.velocity, &mut self.history.convected);
        let width = 2.0 * u.grid().spacing();
        convected.update(|part, row, out| {
            let (q, strides) = (u.part(part), [0, 1].map(|axis| u.grid().stride(axis)));
            let along = |axis: usize, at: usize| u.part(axis)[at] * (q[at + strides[axis]] - q[at - strides[axis]]);
            out.iter_mut().zip(row.start..).for_each(|(out, at)| *out = (along(0, at) + along(1, at)) / width);
        });
        for front in fronts {
            let (jumps, weight) = (front.cut.cells.extend(&front.jumps.velocity), front.resolution(viscosity));
            for_each_central_correction(&front.cut.cells, |at, axis, node, factor| {
                let term = weight * u.part(axis)[at] * factor * jumps[node];
                (0..2).for_each(|part| convected.part_mut(part)[at] += term[part]);
            });
        }
    }

    /// Sets `harmonic` and `guess` for the jumps of the `fronts`.
    fn guess_pressure(&mut self, flow: &mut BoxFlow, fronts: &[Front]) {
        self.faces.clear();
        fronts.iter().for_each(|front| front.cut.add_gradient(-1.0, &front.differences, &mut self.faces));
        self.faces.wrap();
        flow.stokes.sources.clear();
        flow.stokes.project(&mut self.faces, &mut self.harmonic);
        self.guess.copy_from(&self.remainder);
        self.guess.add(1.0, &self.harmonic);
        let (grid, cells, p) = (flow.grid(), Center::staggering(0), self.guess.part_mut(0));
        for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let inwards = grid.inwards(axis, end);
            grid.visit(&grid.rim(cells, axis, end, &grid.closed(cells)), |at, _| {
                p[at] = 2.0 * p[at.wrapping_add_signed(inwards)] - p[at.wrapping_add_signed(2 * inwards)];
            });
        }
        self.guess.wrap();
    }
}

/// Calls `add(index, axis, node, factor)` for each term `factor · K(node)` that a central difference lacks.
fn for_each_central_correction(band: &Band, mut add: impl FnMut(usize, usize, usize, f64)) {
    for crossing in band.crossings() {
        let (outside, inside) = (&band.nodes()[crossing.outside], &band.nodes()[crossing.inside]);
        let factor =
            (inside.slots[crossing.axis] - outside.slots[crossing.axis]).signum() as f64 / (2.0 * band.spacing());
        add(outside.index, crossing.axis, crossing.inside, factor);
        add(inside.index, crossing.axis, crossing.outside, factor);
    }
}

impl Momentum for Approximate {
    fn open(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], after: &[Front]) -> Result<()> {
        if flow.fluid.equations == Equations::NavierStokes {
            self.convect(flow.fluid.viscosity, before);
        }
        for (before, after) in before.iter().zip(after) {
            self.history.carry(&flow.fluid, &mut self.centers.velocity, before, after)?;
        }
        self.history.assemble(&flow.fluid, step, &self.centers.velocity, &mut self.right);
        self.history.remember(&self.centers.velocity);
        self.centers.impose(flow, step.end(), step.length)
    }

    fn solve(&mut self, flow: &mut BoxFlow, step: Step, fronts: &[Front]) -> Result<()> {
        self.guess_pressure(flow, fronts);
        let (dt, grid, p, centers) = (step.length, flow.grid().clone(), self.guess.part(0), &mut self.centers);
        centers.trial.copy_from(&self.right);
        centers.trial.update(|axis, row, out| {
            let (up, factor) = (grid.stride(axis), dt / (2.0 * grid.spacing()));
            out.iter_mut().zip(row.start..).for_each(|(out, at)| *out -= factor * (p[at + up] - p[at - up]));
        });
        let jumps: Vec<Vec<DVec2>> = fronts.iter().map(|it| it.cut.cells.extend(&it.jumps.velocity)).collect();
        for (front, jumps) in fronts.iter().zip(&jumps) {
            let (cells, trial) = (&front.cut.cells, &mut centers.trial);
            for_each_central_correction(cells, |at, axis, node, factor| {
                trial.part_mut(axis)[at] -= dt * factor * front.differences.pressure[node];
            });
            for part in 0..2 {
                let component: Vec<f64> = jumps.iter().map(|jump| jump[part]).collect();
                cells.add_laplacian(flow.fluid.viscosity * dt, &component, trial.part_mut(part));
            }
            if let Some(width) = self.smearing {
                smear(front, &Band::new(&grid, Center::staggering(0), front.contour(), width)?, width, [dt; 2], trial);
            }
        }
        centers.diffuse(flow, Helmholtz { alpha: step.lead(), beta: flow.fluid.viscosity * dt });

        for (front, jumps) in fronts.iter().zip(&jumps) {
            for (part, link) in (0..2).flat_map(|part| front.cut.links[part].iter().map(move |link| (part, link))) {
                let face = &front.cut.faces[part].nodes()[link.face];
                centers.mean.part_mut(part)[face.index] += face.foot.side().sign() * jumps[link.cell][part] / 2.0;
            }
        }
        flow.velocity.copy_from(&centers.mean);
        admit_divergence(flow, fronts);
        centers.project(flow);
        Ok(())
    }

    fn close(&mut self, flow: &mut BoxFlow, step: Step, _: &[Front], _: &[Front]) -> Result<()> {
        self.centers.accept(flow);
        self.remainder.add(step.lead() / step.length, &self.centers.potential);
        add_laplacian(&mut self.remainder, -flow.fluid.viscosity, &self.centers.potential);
        flow.pressure.copy_from(&self.remainder);
        flow.pressure.add(1.0, &self.harmonic);
        Ok(())
    }

    fn save(&self, archive: &mut Archive) {
        archive.put("interface.centers", self.centers.velocity.values());
        archive.put("interface.remainder", self.remainder.values());
        self.history.save(archive);
    }

    fn restore(&mut self, archive: &Archive) -> Result<()> {
        archive.read("interface.centers", self.centers.velocity.values_mut())?;
        archive.read("interface.remainder", self.remainder.values_mut())?;
        self.history.restore(archive)
    }
}

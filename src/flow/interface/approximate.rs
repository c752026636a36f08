//! The fluid step of Li and Lai (2001): an approximate pressure-increment projection on a collocated grid.

use super::Interface;
use super::centers::{Centers, Middle};
use super::front::Front;
use super::history::{History, Step};
use super::implicit::Momentum;
use super::smearing::Smearing;
use super::staggered::admit_divergence;
use crate::Result;
use crate::coupling::jumps::Band;
use crate::elliptic::boxes::Helmholtz;
use crate::flow::bounded::BoxFlow;
use crate::flow::problem::Equations;
use crate::grid::operators::add_laplacian;
use crate::grid::{Center, Face, Field, Place, Row};
use crate::numerics::archive::Archive;
use crate::numerics::lanes::map_row;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::add_scaled;

/// The offsets of the cells around one, nearest first.
const AROUND: [[i64; 2]; 8] = [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, -1], [1, -1], [-1, 1]];

/// Equations 3.12 to 3.16 and 3.23 of the paper.
///
/// The pressure is kept as the harmonic field that has the curves' jumps, found anew in each step, plus a remainder
/// without jumps. So the increment has none either.
pub struct Approximate {
    centers: Centers,
    history: History<Middle>,
    /// All of the viscous right-hand side that does not depend on the new forces.
    right: Field<Middle>,
    remainder: Field<Center>,
    harmonic: Field<Center>,
    faces: Field<Face>,
    /// How forces are smeared, if they are.
    smearing: Option<Smearing>,
    /// Whether `∇·u*` at a curve is copied from the nearest cell off it.
    copies_divergence: bool,
}

impl Approximate {
    /// The workspace for `flow`, whose pressure has no jumps yet.
    pub fn new(flow: &BoxFlow, options: &Interface) -> Result<Self> {
        let grid = flow.grid();
        Ok(Self {
            centers: Centers::new(flow)?,
            history: History::new(grid, |cut, _| &cut.cells),
            right: Field::zeros(grid),
            remainder: flow.pressure.clone(),
            harmonic: Field::zeros(grid),
            faces: Field::zeros(grid),
            smearing: options.smearing,
            copies_divergence: options.copies_divergence,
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

    /// Sets `harmonic` for the jumps of the `fronts`, and adds what they do in a time `span` to the trial velocity.
    fn add_fronts(&mut self, flow: &mut BoxFlow, fronts: &[Front], span: f64) -> Result<()> {
        self.faces.clear();
        fronts.iter().for_each(|front| front.cut.add_gradient(-1.0, &front.differences, &mut self.faces));
        self.faces.wrap();
        flow.stokes.sources.clear();
        flow.stokes.project(&mut self.faces, &mut self.harmonic);
        continue_linearly(&mut self.harmonic);
        let (trial, harmonic) = (&mut self.centers.trial, &self.harmonic);
        trial.update(|axis, row, out| add_central_slope(out, -span, harmonic, axis, row));
        for front in fronts {
            let (cells, jumps) = (&front.cut.cells, front.cut.cells.extend(&front.jumps.velocity));
            for_each_central_correction(cells, |at, axis, node, factor| {
                trial.part_mut(axis)[at] -= span * factor * front.differences.pressure[node];
            });
            for part in 0..2 {
                let component: Pooled<f64> = jumps.iter().map(|jump| jump[part]).collect();
                cells.add_laplacian(flow.fluid.viscosity * span, &component, trial.part_mut(part));
            }
            self.smearing.map_or(Ok(()), |smearing| smearing.add(front, [span; 2], trial))?;
        }
        Ok(())
    }
}

/// Sets the ghosts of a `pressure` on the straight line through the two cells beside them.
fn continue_linearly(pressure: &mut Field<Center>) {
    let (grid, cells) = (pressure.grid().clone(), Center::staggering(0));
    for (axis, end) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        let (inwards, p) = (grid.inwards(axis, end), pressure.part_mut(0));
        grid.visit(&grid.rim(cells, axis, end, &grid.closed(cells)), |at, _| {
            p[at] = 2.0 * p[at.wrapping_add_signed(inwards)] - p[at.wrapping_add_signed(2 * inwards)];
        });
    }
    pressure.wrap();
}

/// Gives each cell that has a neighbour across the curve of `band` the value of the nearest cell on its own side that has
/// none (section 3.3 of the paper).
fn copy_to_irregular(band: &Band, field: &mut Field<Center>) {
    let (values, around) = (field.part_mut(0), |[i, j]: [i64; 2]| AROUND.map(|[di, dj]| [i + di, j + dj]));
    for crossing in band.crossings() {
        for node in [crossing.outside, crossing.inside].map(|node| &band.nodes()[node]) {
            let is_own = |slots: &[i64; 2]| band.side(*slots) == node.foot.side();
            let is_regular = |slots: &[i64; 2]| is_own(slots) && around(*slots)[..4].iter().all(is_own);
            if let Some(slots) = around(node.slots).into_iter().find(is_regular) {
                values[node.index] = values[band.index(slots)];
            }
        }
    }
}

/// Takes a sixteenth of its fourth difference along `axis` from a `pressure` that jumps at the `fronts`.
///
/// Central gradients cannot see a zigzag from cell to cell, so the truncation error at a curve builds one up. This removes
/// it from what is reported, and changes the rest by `O(h²)` at curves and sides, and `O(h⁴)` elsewhere.
fn remove_zigzag(pressure: &mut Field<Center>, fronts: &[Front], axis: usize, bend: &mut Field<Center>) {
    let up = pressure.grid().stride(axis) as isize;
    let add_bend = |output: &mut Field<Center>, factor: f64, values: &[f64]| {
        output.update(|_, row, out| {
            [(-up, 1.0), (0, -2.0), (up, 1.0)]
                .into_iter()
                .for_each(|(shift, weight)| add_scaled(out, factor * weight, row.shifted(values, shift)));
        });
        output.wrap();
    };
    continue_linearly(pressure);
    bend.clear();
    for front in fronts {
        let (cells, jumps) = (&front.cut.cells, &front.differences.pressure);
        for crossing in cells.crossings().iter().filter(|crossing| crossing.axis == axis) {
            bend.part_mut(0)[cells.nodes()[crossing.outside].index] += jumps[crossing.inside];
            bend.part_mut(0)[cells.nodes()[crossing.inside].index] -= jumps[crossing.outside];
        }
    }
    add_bend(bend, 1.0, pressure.part(0));
    add_bend(pressure, -1.0 / 16.0, bend.part(0));
}

/// `output += factor ·` the central difference of `pressure` along `axis`, in one `row`.
fn add_central_slope(output: &mut [f64], factor: f64, pressure: &Field<Center>, axis: usize, row: Row) {
    let (up, weight) = (pressure.grid().stride(axis) as isize, factor / (2.0 * pressure.grid().spacing()));
    let (above, below) = (row.shifted(pressure.part(0), up), row.shifted(pressure.part(0), -up));
    map_row!(output, [old, above = above, below = below] => old + (above - below) * weight);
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
        self.centers.trial.clear();
        if step.is_trapezoid() {
            add_laplacian(&mut self.centers.trial, flow.fluid.viscosity * step.length / 2.0, &self.centers.velocity);
            self.add_fronts(flow, before, step.length / 2.0)?;
        }
        for (before, after) in before.iter().zip(after) {
            self.history.carry(&flow.fluid, step, &mut self.centers.velocity, before, after)?;
        }
        continue_linearly(&mut self.remainder);
        let (early, remainder) = (&self.centers.trial, &self.remainder);
        self.history.assemble(&flow.fluid, step, &self.centers.velocity, &mut self.right, |axis, row, out| {
            add_scaled(out, 1.0, row.of(early.part(axis)));
            add_central_slope(out, -step.length, remainder, axis, row);
        });
        self.history.remember(&mut self.centers.velocity);
        self.centers.impose(flow, step.end(), step.length)
    }

    fn solve(&mut self, flow: &mut BoxFlow, step: Step, fronts: &[Front]) -> Result<()> {
        let span = step.share() * step.length;
        self.centers.trial.copy_from(&self.right);
        self.add_fronts(flow, fronts, span)?;
        let centers = &mut self.centers;
        centers.diffuse(flow, Helmholtz { alpha: step.lead(), beta: flow.fluid.viscosity * span });
        for front in fronts {
            let jumps = front.cut.cells.extend(&front.jumps.velocity);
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

    /// Under Crank-Nicolson the remainder belongs to the middle of the step, and is carried on to its end for the flow.
    fn close(&mut self, flow: &mut BoxFlow, step: Step, _: &[Front], after: &[Front]) -> Result<()> {
        self.centers.accept(flow);
        let (potential, ahead) = (&self.centers.potential, 1.0 - step.share());
        flow.pressure.copy_from(&self.harmonic);
        flow.pressure.add(-ahead, &self.remainder);
        self.remainder.add(step.lead() / step.length, potential);
        let divergence = &mut self.harmonic;
        divergence.clear();
        add_laplacian(divergence, 1.0, potential);
        after
            .iter()
            .filter(|_| self.copies_divergence)
            .for_each(|front| copy_to_irregular(&front.cut.cells, divergence));
        self.remainder.add(-step.share() * flow.fluid.viscosity, divergence);
        flow.pressure.add(1.0 + ahead, &self.remainder);
        (0..2).for_each(|axis| remove_zigzag(&mut flow.pressure, after, axis, &mut self.harmonic));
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

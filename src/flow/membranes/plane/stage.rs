//! The iteration that settles the unknowns of all bodies against the response of the fluid.

use glam::DVec3;

use super::block::{self, Block, laid_out};
use super::preconditioner::Preconditioner;
use crate::coupling::transfer::Transfer;
use crate::coupling::vectors;
use crate::flow::bounded::BoxFlow;
use crate::grid::{Center, Face, Field};
use crate::numerics::archive::Archive;
use crate::numerics::krylov::{Stop, gmres};
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{add_scaled, norm, scale};
use crate::{Error, Result};

/// The iterations between two updates of the flow, each of which keeps one.
const CYCLE: usize = 20;

/// The most cycles in one solve.
const MOST_CYCLES: usize = 20;

/// How the fluid answers an impulse.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Response {
    /// As in the whole step.
    Step,
    /// By the viscous solve alone.
    Viscous,
    /// By a projection alone.
    Projection,
}

/// GMRES on the unknowns of the bodies, with the fluid eliminated.
pub struct Stage {
    /// The iterations of the last solve.
    pub iterations: usize,
    preconditioner: Preconditioner,
    response: Response,
    /// How far the last solution was from the blocks' own guess, if that is anticipated.
    trend: Pooled<f64>,
    /// The velocity and the pressure impulse that each search direction causes. Their sum is the correction to the
    /// flow, which saves solving for it.
    flows: Vec<(Field<Face>, Field<Center>)>,
}

impl Stage {
    /// A stage that has not solved anything yet.
    pub fn new(response: Response, preconditioner: Preconditioner) -> Self {
        Self { preconditioner, iterations: 0, response, trend: Pooled::new(), flows: Vec::new() }
    }

    /// Moves the guesses of `blocks` by as much as the last ones had to move, and returns the flat impulses that this
    /// adds. The guess is then of second order in the step.
    pub fn anticipate(&mut self, blocks: &mut [Block]) -> Pooled<f64> {
        self.trend.resize(blocks.iter().map(|block| block.unknowns.len()).sum(), 0.0);
        block::shift(blocks, &self.trend);
        block::impulses_of(blocks, &self.trend)
    }

    /// Corrects the unknowns of `blocks`, whose guesses `flow` already answers to, and `flow` with them.
    pub fn solve(
        &mut self,
        blocks: &mut [Block],
        transfer: &Transfer,
        flow: &mut BoxFlow,
        tolerance: f64,
    ) -> Result<()> {
        self.iterations = 0;
        let mut velocities = Pooled::filled(0.0, transfer.unknowns());
        transfer.interpolate(&flow.velocity, &mut velocities);
        let target = tolerance * size(&velocities, flow.grid().spacing() / flow.step());
        for cycle in 0..MOST_CYCLES {
            let unknowns: Pooled<f64> = blocks.iter().flat_map(|block| block.unknowns.clone()).collect();
            let mut right = residuals(blocks, &unknowns, &velocities, true);
            // A flow that has blown up is the run loop's to report.
            if norm(&right) <= target || !norm(&right).is_finite() {
                return Ok(());
            }
            if cycle == 1 {
                self.preconditioner.factor(Pooled::copied(blocks))?
            } else {
                self.preconditioner.follow(blocks)?
            }
            scale(&mut right, -1.0);
            if self.cycle(blocks, transfer, flow, right, target) {
                self.preconditioner.record(self.iterations);
                return Ok(());
            }
            transfer.interpolate(&flow.velocity, &mut velocities);
        }
        Err(Error::failed(format!(
            "the forces on the markers did not converge in {} iterations. Keep surfaces a cell apart, raise their \
             `marker_spacing`, or lower `time.step`",
            self.iterations
        )))
    }

    /// One cycle towards the residuals changing by `right`; true if they come within `target` of that.
    fn cycle(
        &mut self,
        blocks: &mut [Block],
        transfer: &Transfer,
        flow: &mut BoxFlow,
        mut right: Pooled<f64>,
        target: f64,
    ) -> bool {
        // Each direction is tagged with a one in a spare place of its own, so the solution ends with their weights.
        let (order, mut tagged, mut answered) = (right.len(), 0, 0);
        right.resize(order + CYCLE, 0.0);
        let precondition = &mut |residual: &[f64], direction: &mut [f64]| {
            self.preconditioner.apply(residual, direction);
            direction[order + tagged] = 1.0;
            tagged += 1;
        };
        let mut velocities = Pooled::filled(0.0, transfer.unknowns());
        let matrix = &mut |direction: &[f64], output: &mut [f64]| {
            if self.flows.len() == answered {
                self.flows.push((Field::zeros(flow.grid()), Field::zeros(flow.grid())));
            }
            let (velocity, pressure) = &mut self.flows[answered];
            velocity.clear();
            transfer.spread(1.0, &block::impulses_of(blocks, direction), velocity);
            match self.response {
                // The same iteration has just converged in the prediction.
                Response::Step => _ = flow.stokes.respond(velocity, pressure),
                Response::Viscous => flow.stokes.momentum().solve_homogeneous(flow.stokes.operator, velocity),
                Response::Projection => flow.stokes.project(velocity, pressure),
            }
            transfer.interpolate(velocity, &mut velocities);
            output[..order].copy_from_slice(&residuals(blocks, direction, &velocities, false));
            answered += 1;
        };
        let (mut change, stop) =
            (Pooled::filled(0.0, right.len()), Stop { relative: 0.0, absolute: target, iterations: CYCLE });
        let outcome = gmres(matrix, precondition, &right, &mut change, stop);
        for (&weight, (velocity, pressure)) in change[order..].iter().zip(&self.flows[..answered]) {
            flow.velocity.add(weight, velocity);
            if self.response != Response::Viscous {
                flow.pressure.add(weight / flow.step(), pressure);
            }
        }
        block::shift(blocks, &change);
        add_scaled(&mut self.trend, 1.0, &change);
        self.iterations += outcome.iterations;
        outcome.residual <= target
    }

    /// Stores under `name` what later solves and readings depend on.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        self.preconditioner.save(name, archive);
        archive.put(format!("{name}.last"), &[self.iterations as f64]);
        archive.put(format!("{name}.trend"), &self.trend);
    }

    /// Takes it back.
    pub fn restore(&mut self, name: &str, archive: &Archive) -> Result<()> {
        self.iterations = archive.numbers::<1>(&format!("{name}.last"))?[0] as usize;
        self.trend = Pooled::copied(archive.get(&format!("{name}.trend"))?);
        self.preconditioner.restore(name, archive)
    }
}

/// The residuals of all `blocks` for these `unknowns` and flat `velocities`; their change alone if not `whole`.
fn residuals(blocks: &[Block], unknowns: &[f64], velocities: &[f64], whole: bool) -> Pooled<f64> {
    let of_block = |(block, first, values): (&Block, usize, usize)| {
        let mut residuals = block.residuals.apply(&unknowns[first..], whole);
        block.add_fluid(&velocities[values..], &mut residuals);
        residuals
    };
    laid_out(blocks).flat_map(of_block).collect()
}

/// The norm that slip is judged by: that of the markers' flat `velocities`, in which their common part counts for
/// little, and never less than a small share of the `crossing` speed of a cell per step.
fn size(velocities: &[f64], crossing: f64) -> f64 {
    let count = (velocities.len() / 2) as f64;
    let mean = vectors(velocities, 2).sum::<DVec3>() / count;
    let spread: f64 = vectors(velocities, 2).map(|velocity| velocity.distance_squared(mean)).sum();
    spread.sqrt() + count.sqrt() * (0.05 * mean.length() + 1e-3 * crossing)
}

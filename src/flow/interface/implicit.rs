//! A step in which the forces of rigid bodies and the shapes of membranes are solved for together with the fluid.

use super::bodies::Bodies;
use super::front::Front;
use super::history::Step;
use super::stepper::March;
use crate::flow::bounded::BoxFlow;
use crate::grid::operators::courant_rate;
use crate::numerics::archive::Archive;
use crate::numerics::dense::Matrix;
use crate::numerics::krylov::{Outcome, Stop};
use crate::numerics::secant::Secant;
use crate::{Error, Result};

/// The root mean square of the slip that the iteration leaves, relative to the greatest speed.
const TOLERANCE: f64 = 1e-6;

/// The weight of a membrane's residual, which only places it and may be that much larger than a slip.
const MEMBRANE_WEIGHT: f64 = 1e-3;

/// The iterations to a step that count as normal, and the most.
const ITERATIONS: [usize; 2] = [10, 80];

/// The fluid's part of such a step.
pub trait Momentum: Send {
    /// Works out all that does not depend on the new forces. Of the fronts `after` their move only the place counts.
    fn open(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], after: &[Front]) -> Result<()>;

    /// Sets the velocity of `flow` to the new one under the forces of `fronts`. It may be called many times.
    fn solve(&mut self, flow: &mut BoxFlow, step: Step, fronts: &[Front]) -> Result<()>;

    /// Accepts the last solution.
    fn close(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], after: &[Front]) -> Result<()>;

    /// Stores the state.
    fn save(&self, archive: &mut Archive);

    /// Takes it back.
    fn restore(&mut self, archive: &Archive) -> Result<()>;
}

/// The step. Curves stay where they are predicted to be while the unknowns are sought, so that each evaluation is one
/// fast solve; a membrane's unknowns are the offsets from there at which its force is taken.
///
/// The Jacobian is built column by column. For bodies at rest it is exact, and a step takes two solves. Otherwise
/// secant updates keep it, and it is built again once slow convergence has cost as much.
pub struct Implicit {
    momentum: Box<dyn Momentum>,
    /// Whether membranes are left out of the iteration.
    explicit: bool,
    secant: Secant,
    /// The iterations beyond the normal ones since the Jacobian was built.
    wasted: usize,
    /// Whether the Jacobian changes from step to step.
    learns: bool,
}

impl Implicit {
    /// Builds the first Jacobian.
    pub fn new(momentum: Box<dyn Momentum>, explicit: bool, flow: &mut BoxFlow, bodies: &mut Bodies) -> Result<Self> {
        let learns = bodies.walls_travel() || (bodies.has_films() && !explicit);
        let mut march = Self { momentum, explicit, secant: Secant::default(), wasted: 0, learns };
        let (velocity, fronts, operator) = (flow.velocity.clone(), bodies.fronts.clone(), flow.stokes.operator);
        march.linearise(flow, bodies, Step { index: Step::STARTING, length: flow.step() })?;
        (flow.velocity, bodies.fronts, flow.stokes.operator) = (velocity, fronts, operator);
        flow.stokes.sources.clear();
        Ok(march)
    }

    /// The number of unknowns that are iterated on, which come first.
    fn order(&self, bodies: &Bodies) -> usize {
        if self.explicit { bodies.forces.len() } else { bodies.unknowns().len() }
    }

    fn linearise(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step) -> Result<()> {
        let (h, start, forces) = (flow.grid().spacing(), bodies.unknowns(), bodies.forces.len());
        let nudge = |k: usize| if k < forces { (h / step.length).powi(2) } else { 1e-6 * h };
        let nudges: Vec<f64> = (0..self.order(bodies)).map(nudge).collect();
        if !nudges.is_empty() {
            let momentum = &mut *self.momentum;
            let residual = &mut |x: &[f64], r: &mut [f64]| evaluate(momentum, flow, bodies, step, x, r);
            self.secant = Secant::new(residual, &start[..nudges.len()], &nudges).map_err(unsolvable)?;
        }
        self.wasted = 0;
        Ok(())
    }

    /// Iterates on `x`, the leading unknowns, in a flow of the given `speed`.
    fn iterate(
        &mut self,
        flow: &mut BoxFlow,
        bodies: &mut Bodies,
        step: Step,
        speed: f64,
        x: &mut [f64],
    ) -> Result<Outcome> {
        let floor = 1e-11 * flow.grid().spacing() / step.length;
        let absolute = (TOLERANCE * speed).max(floor) * (x.len() as f64).sqrt();
        let stop = Stop { relative: TOLERANCE, absolute, iterations: ITERATIONS[1] };
        let momentum = &mut *self.momentum;
        let residual = &mut |x: &[f64], r: &mut [f64]| evaluate(momentum, flow, bodies, step, x, r);
        let outcome = self.secant.solve(residual, x, stop, self.learns && step.index >= Step::STARTING)?;
        self.wasted += outcome.iterations.saturating_sub(ITERATIONS[0]) * usize::from(self.learns);
        Ok(outcome)
    }
}

/// Solves for the flow under the leading unknowns `x`, and sets `residual` to how far the bodies are from following it.
fn evaluate(
    momentum: &mut dyn Momentum,
    flow: &mut BoxFlow,
    bodies: &mut Bodies,
    step: Step,
    x: &[f64],
    residual: &mut [f64],
) -> Result<()> {
    let (mut unknowns, forces) = (bodies.unknowns(), bodies.forces.len());
    unknowns[..x.len()].copy_from_slice(x);
    bodies.load(&flow.fluid, &unknowns);
    momentum.solve(flow, step, &bodies.fronts)?;
    bodies.fronts.iter_mut().for_each(|front| front.observe(&flow.velocity));
    residual[..forces].copy_from_slice(&bodies.slips(step.length));
    if x.len() > forces {
        for (k, offset) in bodies.offsets(step).into_iter().enumerate() {
            residual[forces + k] = MEMBRANE_WEIGHT * step.lead() / step.length * (x[forces + k] - offset);
        }
    }
    Ok(())
}

fn unsolvable(error: Error) -> Error {
    Error::failed(format!("{error}. Lower `time.step`, raise the bodies' `marker_spacing`, or keep them further apart"))
}

impl March for Implicit {
    fn advance(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step) -> Result<()> {
        let (before, speed) = (bodies.fronts.clone(), courant_rate(&flow.velocity) * flow.grid().spacing());
        bodies.predict(flow, step)?;
        self.momentum.open(flow, step, &before, &bodies.fronts)?;

        let order = self.order(bodies);
        if order != self.secant.inverse.rows() || self.wasted > order {
            self.linearise(flow, bodies, step)?;
        }
        let mut unknowns = bodies.unknowns();
        let mut outcome = self.iterate(flow, bodies, step, speed, &mut unknowns[..order])?;
        if outcome.residual > outcome.target && self.learns {
            self.linearise(flow, bodies, step)?;
            unknowns = bodies.unknowns();
            outcome = self.iterate(flow, bodies, step, speed, &mut unknowns[..order])?;
        }
        // A flow that has blown up is the run loop's to report.
        if outcome.residual.is_finite() {
            outcome.converged("the force on the interface").map_err(unsolvable)?;
        }
        if self.explicit {
            unknowns[order..].copy_from_slice(&bodies.offsets(step));
        }
        self.momentum.close(flow, step, &before, &bodies.fronts)?;
        bodies.finish(flow, step, &before, &unknowns)
    }

    fn save(&self, archive: &mut Archive) {
        self.momentum.save(archive);
        if self.learns {
            archive.put("interface.inverse_jacobian", self.secant.inverse.values());
            archive.put("interface.wasted", &[self.wasted as f64]);
        }
    }

    fn restore(&mut self, archive: &Archive) -> Result<()> {
        if self.learns {
            let order = archive.get("interface.inverse_jacobian")?.len().isqrt();
            self.secant.inverse = Matrix::zeros(order, order);
            archive.read("interface.inverse_jacobian", self.secant.inverse.values_mut())?;
            self.wasted = archive.numbers::<1>("interface.wasted")?[0] as usize;
        }
        self.momentum.restore(archive)
    }
}

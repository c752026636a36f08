//! A step in which the forces of rigid bodies and the shapes of membranes are solved for together with the fluid.

use super::bodies::Bodies;
use super::front::Front;
use super::history::Step;
use super::no_slip::NoSlip;
use super::stepper::March;
use super::{Interface, Scheme};
use crate::flow::bounded::BoxFlow;
use crate::grid::operators::courant_rate;
use crate::numerics::archive::Archive;
use crate::numerics::dense::Matrix;
use crate::numerics::krylov::{Outcome, Stop};
use crate::numerics::pooled::Pooled;
use crate::numerics::secant::{Secant, Update};
use crate::{Error, Result};

/// The root mean square of what the iterations leave, relative to the greatest speed: of the slip on rigid bodies, and
/// of the error in a membrane's velocity, which only places it.
const TOLERANCES: [f64; 2] = [1e-6, 1e-3];

/// The iterations to a solve that count as normal, and the most.
const ITERATIONS: [usize; 2] = [8, 120];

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
/// A quasi-Newton iteration finds the offsets, and each of its evaluations solves for the rigid forces again. Either
/// Jacobian is built anew once slow convergence has cost as much as that takes.
pub struct Implicit {
    momentum: Box<dyn Momentum>,
    no_slip: NoSlip,
    /// The iteration on the offsets, unless membranes are explicit or absent.
    shapes: Option<Secant>,
    /// The iterations beyond the normal ones since each Jacobian was built: that of the forces, that of the offsets.
    wasted: [usize; 2],
    /// Whether the Jacobian of the forces is inverted, and changes from step to step.
    travels: bool,
}

/// A step under way, which answers trial unknowns.
struct Trial<'a> {
    momentum: &'a mut dyn Momentum,
    flow: &'a mut BoxFlow,
    bodies: &'a mut Bodies,
    step: Step,
}

impl Trial<'_> {
    /// Solves for the flow under these `forces` and `offsets`, and sets `slips` to those of the rigid bodies.
    fn slip(&mut self, forces: &[f64], offsets: &[f64], slips: &mut [f64]) -> Result<()> {
        self.bodies.load(&self.flow.fluid, &Pooled::joined([forces, offsets]));
        self.momentum.solve(self.flow, self.step, &self.bodies.fronts)?;
        self.bodies.fronts.iter_mut().for_each(|front| front.observe(&self.flow.velocity));
        slips.copy_from_slice(&self.bodies.slips());
        Ok(())
    }

    /// Sets `lags` to how far the `offsets` are from where the last flow takes the membranes.
    fn lag(&self, offsets: &[f64], lags: &mut [f64]) {
        for ((lag, offset), wanted) in lags.iter_mut().zip(offsets).zip(self.bodies.offsets(self.step)) {
            *lag = offset - wanted;
        }
    }

    /// The solver of the rigid forces, for the bodies where they are.
    fn no_slip(&mut self) -> Result<NoSlip> {
        let (forces, offsets, count) =
            (self.bodies.forces.clone(), self.bodies.no_offsets(), self.bodies.walls.count());
        if forces.is_empty() {
            return Ok(NoSlip::default());
        }
        let nudge = (self.flow.grid().spacing() / self.step.length).powi(2);
        NoSlip::new(&mut |f, slips| self.slip(f, &offsets, slips), &forces, nudge, count).map_err(unsolvable)
    }

    /// Starts the iteration on the `shapes` afresh.
    fn restart(&mut self, shapes: &mut Secant, no_slip: &NoSlip) -> Result<()> {
        let (start, nudge) = (self.bodies.no_offsets(), 1e-6 * self.flow.grid().spacing());
        let residual = &mut |offsets: &[f64], lags: &mut [f64]| {
            let mut forces = self.bodies.forces.clone();
            no_slip.correct(&mut |f, slips| self.slip(f, offsets, slips), &mut forces)?;
            self.lag(offsets, lags);
            Ok(())
        };
        shapes.restart(residual, &start, nudge).map_err(unsolvable)
    }
}

impl Implicit {
    /// Builds the first Jacobians.
    pub fn new(
        options: &Interface,
        momentum: Box<dyn Momentum>,
        flow: &mut BoxFlow,
        bodies: &mut Bodies,
    ) -> Result<Self> {
        let iterates = bodies.has_films() && !options.explicit && options.scheme != Scheme::Li;
        let (shapes, travels) =
            (iterates.then(|| Secant::new(options.update)), bodies.walls_travel() && !options.plain_gmres);
        let mut march = Self { momentum, no_slip: NoSlip::default(), shapes, wasted: [0; 2], travels };
        let (velocity, fronts, operator) = (flow.velocity.clone(), bodies.present_fronts(), flow.stokes.operator);
        let step = Step::new(Step::STARTING, flow.step(), options.viscous());
        let mut trial = Trial { momentum: &mut *march.momentum, flow, bodies, step };
        if !options.plain_gmres {
            march.no_slip = trial.no_slip()?;
        }
        march.shapes.iter_mut().try_for_each(|shapes| trial.restart(shapes, &march.no_slip))?;
        (flow.velocity, bodies.fronts, flow.stokes.operator) = (velocity, fronts, operator);
        flow.stokes.sources.clear();
        Ok(march)
    }

    /// Builds again the Jacobians that have gone stale, or all that can have if the step has `failed`.
    fn refresh(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step, failed: bool) -> Result<()> {
        let (forces, offsets) = (bodies.forces.len(), bodies.no_offsets().len());
        let mut trial = Trial { momentum: &mut *self.momentum, flow, bodies, step };
        if self.travels && (failed || self.wasted[0] > forces) {
            (self.no_slip, self.wasted[0]) = (trial.no_slip()?, 0);
        }
        if let Some(shapes) = &mut self.shapes {
            let is_stale = shapes.update == Update::Broyden && self.wasted[1] > offsets;
            if failed || is_stale || shapes.inverse.rows() != offsets {
                trial.restart(shapes, &self.no_slip)?;
                self.wasted[1] = 0;
            }
        }
        Ok(())
    }

    /// The unknowns at the end of `step` in a flow of the given `speed`, or else what did not converge.
    fn iterate(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step, speed: f64) -> Result<Pooled<f64>> {
        let (mut forces, mut offsets) = (bodies.forces.clone(), bodies.no_offsets());
        let speed = speed.max(1e-5 * flow.grid().spacing() / step.length);
        let stop = |tolerance: f64, count: usize| Stop {
            relative: TOLERANCES[0],
            absolute: tolerance * speed * (count as f64).sqrt(),
            iterations: ITERATIONS[1],
        };
        let placing = TOLERANCES[1] * step.length * step.share() / step.lead();
        let stops = [stop(TOLERANCES[0], forces.len()), stop(placing, offsets.len())];

        let Self { momentum, no_slip, shapes, wasted: [slow_forces, slow_shapes], travels } = self;
        let mut trial = Trial { momentum: &mut **momentum, flow, bodies, step };
        let mut hold = |trial: &mut Trial, offsets: &[f64]| {
            let outcome = no_slip.solve(&mut |f, r| trial.slip(f, offsets, r), &mut forces, !*travels, stops[0])?;
            account(outcome, "the force on the rigid bodies", slow_forces)
        };
        match shapes {
            Some(shapes) => {
                let residual = &mut |offsets: &[f64], lags: &mut [f64]| {
                    hold(&mut trial, offsets)?;
                    trial.lag(offsets, lags);
                    Ok(())
                };
                let outcome = shapes.solve(residual, &mut offsets, stops[1], step.index >= Step::STARTING)?;
                account(outcome, "the shape of the membranes", slow_shapes)?;
            }
            None => {
                hold(&mut trial, &offsets)?;
                offsets = trial.bodies.offsets(step);
            }
        }
        Ok(Pooled::joined([&forces, &offsets]))
    }
}

/// Adds the iterations beyond the normal ones to `wasted`, and fails unless `what` was solved for has converged.
fn account(outcome: Outcome, what: &str, wasted: &mut usize) -> Result<()> {
    *wasted += outcome.iterations.saturating_sub(ITERATIONS[0]);
    // A flow that has blown up is the run loop's to report.
    if outcome.residual.is_finite() {
        outcome.converged(what).map_err(unsolvable)?;
    }
    Ok(())
}

fn unsolvable(error: Error) -> Error {
    Error::failed(format!("{error}. Lower `time.step`, raise the bodies' `marker_spacing`, or keep them further apart"))
}

impl March for Implicit {
    fn advance(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step) -> Result<()> {
        let (before, speed) = (bodies.present_fronts(), courant_rate(&flow.velocity) * flow.grid().spacing());
        bodies.predict(flow, step)?;
        self.momentum.open(flow, step, &before, &bodies.fronts)?;
        self.refresh(flow, bodies, step, false)?;
        let unknowns = self.iterate(flow, bodies, step, speed).or_else(|_| {
            self.refresh(flow, bodies, step, true)?;
            self.iterate(flow, bodies, step, speed)
        })?;
        self.momentum.close(flow, step, &before, &bodies.fronts)?;
        bodies.finish(flow, step, &before, &unknowns)
    }

    fn save(&self, archive: &mut Archive) {
        self.momentum.save(archive);
        archive.put("interface.wasted", &self.wasted.map(|count| count as f64));
        self.shapes.iter().for_each(|shapes| archive.put("interface.inverse_of_shapes", shapes.inverse.values()));
        if self.travels {
            archive.put("interface.inverse_of_forces", self.no_slip.inverse.values());
        }
    }

    fn restore(&mut self, archive: &Archive) -> Result<()> {
        self.wasted = archive.numbers("interface.wasted")?.map(|count| count as usize);
        if let Some(shapes) = &mut self.shapes {
            let order = archive.get("interface.inverse_of_shapes")?.len().isqrt();
            shapes.inverse = Matrix::zeros(order, order);
            archive.read("interface.inverse_of_shapes", shapes.inverse.values_mut())?;
        }
        if self.travels {
            archive.read("interface.inverse_of_forces", self.no_slip.inverse.values_mut())?;
        }
        self.momentum.restore(archive)
    }
}

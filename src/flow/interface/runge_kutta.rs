//! The step of Xu and Wang (2006): everything by explicit Runge-Kutta 4, with a projection at each stage.

use std::sync::Arc;

use super::Interface;
use super::bodies::Bodies;
use super::feedback::Feedback;
use super::front::{Front, carry_pressures};
use super::history::{Step, quadrature_defect};
use super::pressure_source::Leftover;
use super::staggered::{add_corrections, admit_divergence, convect};
use super::stepper::March;
use crate::Result;
use crate::flow::bounded::{Boundary, BoxFlow, Outlet};
use crate::flow::problem::Equations;
use crate::flow::solver::Readings;
use crate::grid::convection::Convection;
use crate::grid::operators::add_laplacian;
use crate::grid::{Center, Face, Field};
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{add_scaled, scale};

/// The fraction of the step at which each stage's rate is taken, and its weight.
const STAGES: [(f64, f64); 4] = [(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)];

/// The step.
pub struct RungeKutta {
    feedback: Feedback,
    boundary: Boundary,
    convection: Convection,
    start: Field<Face>,
    rate: Field<Face>,
    mean_rate: Field<Face>,
    term: Field<Face>,
    potential: Field<Center>,
    /// What the pressure equation leaves of the divergence, unless it is a projection.
    leftover: Option<Leftover>,
}

impl RungeKutta {
    /// The workspace for `flow` and its `bodies`.
    pub fn new(options: &Interface, flow: &BoxFlow, bodies: &Bodies) -> Self {
        let grid = flow.grid();
        let [start, rate, mean_rate, term] = [(); 4].map(|()| Field::zeros(grid));
        Self {
            feedback: Feedback::new(options.gains, flow, bodies),
            leftover: Leftover::new(options.pressure_source, &flow.velocity),
            boundary: flow.boundary().clone(),
            convection: Convection::new(grid),
            potential: Field::zeros(grid),
            start,
            rate,
            mean_rate,
            term,
        }
    }

    /// `rate = ν∇²u - ∇·(u u) + G - C{∇p}` at time `t`, with the corrections, in a stage of the given `weight`.
    fn accelerate(&mut self, flow: &BoxFlow, fronts: &[Front], t: f64, weight: f64) {
        let Self { rate, term, leftover, .. } = self;
        match flow.fluid.force.is_zero() {
            true => rate.clear(),
            false => rate.sample(&flow.fluid.force.0, t),
        }
        add_laplacian(rate, flow.fluid.viscosity, &flow.velocity);
        if flow.fluid.equations == Equations::NavierStokes {
            convect(&self.convection, flow, fronts, term);
            rate.add(-1.0, term);
            leftover.iter_mut().for_each(|leftover| leftover.measure(weight, &flow.velocity, term, fronts));
        }
        add_corrections(1.0, flow.fluid.viscosity, fronts, rate);
    }

    /// Gives the velocity the boundary data of time `t`, a time `since` the start of the step, and projects it. The
    /// `last` stage gives its weight.
    fn constrain(&mut self, flow: &mut BoxFlow, fronts: &[Front], t: f64, since: f64, last: Option<f64>) -> Result<()> {
        let outlet = Outlet::Convected { viscosity: flow.fluid.viscosity, older: None };
        self.boundary.impose(t, since, outlet, &self.start, &mut flow.velocity)?;
        flow.stokes.momentum().for_each(&mut flow.velocity, |solver, values| solver.complete_rims(values));
        admit_divergence(flow, fronts);
        self.leftover.iter().for_each(|leftover| leftover.list(since, last, &mut flow.stokes.sources));
        flow.stokes.project(&mut flow.velocity, &mut self.potential);
        Ok(())
    }
}

/// Adds what a `stage` misses at the nodes swept between `before` and `after`, where `∂u/∂t` jumps by `-V_n [∂u/∂n]`.
fn correct_swept(flow: &mut BoxFlow, stage: usize, before: &Front, after: &Front) -> Result<()> {
    if Arc::ptr_eq(&before.cut, &after.cut) {
        return Ok(());
    }
    let weight = before.resolution(flow.fluid.viscosity);
    for (part, (old, new)) in before.cut.faces.iter().zip(&after.cut.faces).enumerate() {
        for (now, then) in new.swept_since(old).map_err(|error| after.blame(error))? {
            let (node, foot) = (&new.nodes()[now], old.nodes()[then].foot);
            let travel = foot.distance - node.foot.distance;
            let jump = -node.foot.side().sign() * travel * foot.read(&before.jumps.velocity).slope[part];
            flow.velocity.part_mut(part)[node.index] +=
                weight * jump * quadrature_defect(stage, foot.distance / travel);
        }
    }
    Ok(())
}

impl March for RungeKutta {
    /// The pressure is that of the first stage, so it lags the velocity by a step.
    fn advance(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step) -> Result<()> {
        let (dt, begin, before) = (step.length, step.index as f64 * step.length, bodies.present_fronts());
        bodies.hold(flow, step);
        self.feedback.open(bodies);
        self.start.copy_from(&flow.velocity);
        self.mean_rate.clear();
        self.leftover.iter_mut().for_each(|leftover| leftover.open(&flow.velocity, &before));
        let start = bodies.unknowns();
        let (mut unknowns, mut mean_rates) = (start.clone(), Pooled::filled(0.0, start.len()));
        for (stage, (when, weight)) in STAGES.into_iter().enumerate() {
            self.accelerate(flow, &bodies.fronts, begin + when * dt, weight);
            let slips = bodies.slips();
            let mut rates = self.feedback.loading(bodies, &slips);
            rates.extend(bodies.drifts());
            self.mean_rate.add(weight, &self.rate);
            add_scaled(&mut mean_rates, weight, &rates);

            let next = STAGES.get(stage + 1).map(|next| next.0);
            let (since, t) = next.filter(|&next| next < 1.0).map_or((dt, step.end()), |it| (it * dt, begin + it * dt));
            let (rate, rates) = if next.is_some() { (&self.rate, &rates) } else { (&self.mean_rate, &mean_rates) };
            flow.velocity.copy_from(&self.start);
            flow.velocity.update(|part, row, out| add_scaled(out, since, row.of(rate.part(part))));
            unknowns.copy_from_slice(&start);
            add_scaled(&mut unknowns, since, rates);

            bodies.displace(&flow.fluid, t, since, &unknowns)?;
            let mut acting = unknowns.clone();
            self.feedback.complete(bodies, &slips, &mut acting);
            bodies.load(&flow.fluid, &acting);
            before.iter().zip(&bodies.fronts).try_for_each(|(old, new)| correct_swept(flow, stage, old, new))?;
            self.constrain(flow, &bodies.fronts, t, since, next.is_none().then_some(weight))?;
            bodies.fronts.iter_mut().for_each(|front| front.observe(&flow.velocity));
            if stage == 0 {
                flow.pressure.copy_from(&self.potential);
                scale(flow.pressure.values_mut(), 1.0 / since);
            }
        }
        carry_pressures(&before, &bodies.fronts, 1.0, &mut flow.pressure)?;
        bodies.finish(flow, step, &before, &unknowns)
    }

    fn report(&self, bodies: &Bodies, readings: &mut Readings) {
        self.feedback.report(bodies, readings);
    }

    fn save(&self, archive: &mut Archive) {
        self.feedback.save(archive);
    }

    fn restore(&mut self, archive: &Archive) -> Result<()> {
        self.feedback.restore(archive)
    }
}

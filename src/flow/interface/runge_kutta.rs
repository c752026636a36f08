//! The step of Xu and Wang (2006): everything by explicit Runge-Kutta 4, with a projection at each stage.

use std::sync::Arc;

use super::Interface;
use super::bodies::Bodies;
use super::front::Front;
use super::history::{Step, quadrature_defect};
use super::staggered::{admit_divergence, convect};
use super::stepper::March;
use crate::Result;
use crate::flow::bounded::{Boundary, BoxFlow, Outlet};
use crate::flow::problem::Equations;
use crate::grid::convection::Convection;
use crate::grid::operators::add_laplacian;
use crate::grid::{Center, Face, Field};
use crate::numerics::archive::Archive;
use crate::numerics::vector::{add_scaled, scale};

/// The fraction of the step at which each stage's rate is taken, and its weight.
const STAGES: [(f64, f64); 4] = [(0.0, 1.0 / 6.0), (0.5, 1.0 / 3.0), (0.5, 1.0 / 3.0), (1.0, 1.0 / 6.0)];

/// The step. The force of a rigid body is `-spring ∫ slip dt - damping · slip`.
pub struct RungeKutta {
    /// The springs across and along the surface, over the density.
    springs: [f64; 2],
    /// The damping across it, over the density.
    damping: f64,
    boundary: Boundary,
    convection: Convection,
    start: Field<Face>,
    rate: Field<Face>,
    mean_rate: Field<Face>,
    term: Field<Face>,
    potential: Field<Center>,
}

impl RungeKutta {
    /// The workspace for `flow`. By default the shortest wave of a spring turns through about a radian in a step.
    pub fn new(options: &Interface, flow: &BoxFlow) -> Self {
        let (grid, fluid, dt) = (flow.grid(), &flow.fluid, flow.step());
        let (across, along) = (grid.spacing() / (dt * dt), 5.0 * fluid.viscosity / (grid.spacing() * dt));
        let [start, rate, mean_rate, term] = [(); 4].map(|()| Field::zeros(grid));
        Self {
            springs: options.spring.map_or([across, along.min(across)], |spring| [spring / fluid.density; 2]),
            damping: options.damping.map_or(0.5 * grid.spacing() / dt, |damping| damping / fluid.density),
            boundary: flow.boundary().clone(),
            convection: Convection::new(grid),
            potential: Field::zeros(grid),
            start,
            rate,
            mean_rate,
            term,
        }
    }

    /// `rate = ν∇²u - ∇·(u u) + G - C{∇p}` at time `t`, with the corrections.
    fn accelerate(&mut self, flow: &BoxFlow, fronts: &[Front], t: f64) {
        let Self { rate, term, .. } = self;
        match flow.fluid.force.is_zero() {
            true => rate.clear(),
            false => rate.sample(&flow.fluid.force.0, t),
        }
        add_laplacian(rate, flow.fluid.viscosity, &flow.velocity);
        if flow.fluid.equations == Equations::NavierStokes {
            convect(&self.convection, flow, fronts, term);
            rate.add(-1.0, term);
        }
        for front in fronts {
            front.cut.add_laplacian(flow.fluid.viscosity, &front.differences, rate);
            front.cut.add_gradient(-1.0, &front.differences, rate);
        }
    }

    /// The rates of the bodies' unknowns, and the part of their force that is not integrated.
    fn react(&self, bodies: &Bodies, step: Step) -> [Vec<f64>; 2] {
        let (slips, is_normal) = (bodies.slips(step.length), bodies.normal_rows());
        let rows = || slips.iter().zip(&is_normal);
        let rates = rows().map(|(slip, &normal)| -self.springs[usize::from(!normal)] * slip);
        let drag = rows().map(|(slip, &normal)| -f64::from(normal) * self.damping * slip);
        [rates.chain(bodies.drifts()).collect(), drag.collect()]
    }

    /// Gives the velocity the boundary data of time `t`, a time `since` the start of the step, and projects it.
    fn constrain(&mut self, flow: &mut BoxFlow, fronts: &[Front], t: f64, since: f64) -> Result<()> {
        let outlet = Outlet::Convected { viscosity: flow.fluid.viscosity, older: None };
        self.boundary.impose(t, since, outlet, &self.start, &mut flow.velocity)?;
        flow.stokes.momentum().for_each(&mut flow.velocity, |solver, values| solver.complete_rims(values));
        admit_divergence(flow, fronts);
        flow.stokes.project(&mut flow.velocity, &mut self.potential);
        Ok(())
    }
}

/// Adds what the stages miss at the nodes swept between `before` and `after`, where `∂u/∂t` jumps by `-V_n [∂u/∂n]`.
fn correct_swept(flow: &mut BoxFlow, before: &Front, after: &Front) -> Result<()> {
    if Arc::ptr_eq(&before.cut, &after.cut) {
        return Ok(());
    }
    let weight = before.resolution(flow.fluid.viscosity);
    for (part, (old, new)) in before.cut.faces.iter().zip(&after.cut.faces).enumerate() {
        for (now, then) in new.swept_since(old).map_err(|error| after.blame(error))? {
            let (node, foot) = (&new.nodes()[now], old.nodes()[then].foot);
            let travel = foot.distance - node.foot.distance;
            let jump = -node.foot.side().sign() * travel * foot.read(&before.jumps.velocity).slope[part];
            flow.velocity.part_mut(part)[node.index] += weight * jump * quadrature_defect(foot.distance / travel);
        }
    }
    Ok(())
}

impl March for RungeKutta {
    /// The pressure is that of the first stage, so it lags the velocity by a step.
    fn advance(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step) -> Result<()> {
        let (dt, begin, before) = (step.length, step.index as f64 * step.length, bodies.fronts.clone());
        bodies.hold(flow, step);
        self.start.copy_from(&flow.velocity);
        self.mean_rate.clear();
        let start = bodies.unknowns();
        let (mut unknowns, mut mean_rates) = (start.clone(), vec![0.0; start.len()]);
        for (stage, (when, weight)) in STAGES.into_iter().enumerate() {
            self.accelerate(flow, &bodies.fronts, begin + when * dt);
            let [rates, drag] = self.react(bodies, step);
            self.mean_rate.add(weight, &self.rate);
            add_scaled(&mut mean_rates, weight, &rates);

            let next = STAGES.get(stage + 1).map(|next| next.0);
            let (since, t) = next.filter(|&next| next < 1.0).map_or((dt, step.end()), |it| (it * dt, begin + it * dt));
            let (rate, rates) = if next.is_some() { (&self.rate, &rates) } else { (&self.mean_rate, &mean_rates) };
            flow.velocity.copy_from(&self.start);
            flow.velocity.update(|part, row, out| add_scaled(out, since, row.of(rate.part(part))));
            unknowns.copy_from_slice(&start);
            add_scaled(&mut unknowns, since, rates);

            bodies.displace(&flow.fluid, t, &unknowns)?;
            let mut acting = unknowns.clone();
            add_scaled(&mut acting, 1.0, &drag);
            bodies.load(&flow.fluid, &acting);
            if next.is_none() {
                before.iter().zip(&bodies.fronts).try_for_each(|(old, new)| correct_swept(flow, old, new))?;
            }
            self.constrain(flow, &bodies.fronts, t, since)?;
            bodies.fronts.iter_mut().for_each(|front| front.observe(&flow.velocity));
            if stage == 0 {
                flow.pressure.copy_from(&self.potential);
                scale(flow.pressure.values_mut(), 1.0 / since);
            }
        }
        for (old, new) in before.iter().zip(&bodies.fronts) {
            new.carry_pressure(old, 1.0, &mut flow.pressure)?;
        }
        bodies.finish(flow, step, &before, &unknowns)
    }

    fn save(&self, _: &mut Archive) {}

    fn restore(&mut self, _: &Archive) -> Result<()> {
        Ok(())
    }
}

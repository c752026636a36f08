//! The fluid step of Le, Khoo and Peraire (2006): a pressure-increment projection on the staggered grid.

use super::front::{Front, carry_pressures};
use super::history::{History, Step};
use super::implicit::Momentum;
use super::upwind;
use crate::Result;
use crate::elliptic::boxes::Helmholtz;
use crate::flow::bounded::{BoxFlow, Outlet};
use crate::flow::problem::Equations;
use crate::grid::convection::Convection;
use crate::grid::operators::add_laplacian;
use crate::grid::{Center, Face, Field};
use crate::numerics::archive::Archive;
use crate::numerics::vector::add_scaled;

/// `(lead - θν dt ∇²) u + dt ∇δp = right + θ dt (ν C{∇²u} - C{∇p})` with `∇·u + C{∇·u} = 0`, where `C` are the
/// corrections and θ is the step's share. Under Crank-Nicolson the pressure is that of the middle of the step.
pub struct Staggered {
    /// Central convection; without it, upwind.
    convection: Option<Convection>,
    history: History<Face>,
    /// All that does not depend on the new forces, with the boundary data in its rims.
    right: Field<Face>,
    /// The half of the viscous term and of the corrections that a trapezoid takes at the start.
    early: Option<Field<Face>>,
    /// `dt δp`.
    increment: Field<Center>,
}

impl Staggered {
    /// The workspace for `flow`.
    pub fn new(flow: &BoxFlow, upwind: bool) -> Self {
        let grid = flow.grid();
        Self {
            convection: (!upwind).then(|| Convection::new(grid)),
            history: History::new(grid, |cut, part| &cut.faces[part]),
            right: Field::zeros(grid),
            early: None,
            increment: Field::zeros(grid),
        }
    }
}

/// `output = ∇·(u u)`, corrected at the `fronts`.
pub fn convect(convection: &Convection, flow: &BoxFlow, fronts: &[Front], output: &mut Field<Face>) {
    convection.apply(output, &flow.velocity);
    for front in fronts {
        front.cut.add_convection(front.resolution(flow.fluid.viscosity), &front.differences, &flow.velocity, output);
    }
}

/// `output += factor (ν C{∇²u} - C{∇p})` for the `fronts`.
pub fn add_corrections(factor: f64, viscosity: f64, fronts: &[Front], output: &mut Field<Face>) {
    for front in fronts {
        front.cut.add_laplacian(factor * viscosity, &front.differences, output);
        front.cut.add_gradient(-factor, &front.differences, output);
    }
}

/// Makes the projections of `flow` leave the divergence that the `fronts` cause.
pub fn admit_divergence(flow: &mut BoxFlow, fronts: &[Front]) {
    flow.stokes.sources.clear();
    flow.stokes.sources.extend(fronts.iter().flat_map(|front| front.cut.divergence(&front.differences)));
}

impl Momentum for Staggered {
    fn open(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], after: &[Front]) -> Result<()> {
        if flow.fluid.equations == Equations::NavierStokes {
            match &self.convection {
                Some(central) => convect(central, flow, before, &mut self.history.convected),
                None => upwind::convect(&flow.velocity, flow.fluid.viscosity, before, &mut self.history.convected),
            }
        }
        if step.is_trapezoid() {
            let early = self.early.get_or_insert_with(|| Field::zeros(flow.grid()));
            early.clear();
            add_laplacian(early, flow.fluid.viscosity, &flow.velocity);
            add_corrections(1.0, flow.fluid.viscosity, before, early);
        }
        for (before, after) in before.iter().zip(after) {
            self.history.carry(&flow.fluid, step, &mut flow.velocity, before, after)?;
        }
        carry_pressures(before, after, step.share(), &mut flow.pressure)?;
        let (pressure, early) = (&flow.pressure, &self.early);
        self.history.assemble(&flow.fluid, step, &flow.velocity, &mut self.right, |part, row, out| {
            pressure.grid().along(part).to_node.add(row, -step.length, pressure.part(0), out);
            early.iter().for_each(|early| add_scaled(out, step.length / 2.0, row.of(early.part(part))));
        });
        let older = (step.index >= Step::STARTING).then_some(&self.history.last_velocity);
        let outlet = Outlet::Convected { viscosity: flow.fluid.viscosity, older };
        flow.boundary().impose(step.end(), step.length, outlet, &flow.velocity, &mut self.right)?;
        self.history.remember(&mut flow.velocity);
        Ok(())
    }

    fn solve(&mut self, flow: &mut BoxFlow, step: Step, fronts: &[Front]) -> Result<()> {
        let (steady, span) = (flow.fluid.equations == Equations::SteadyStokes, step.share() * step.length);
        let beta = flow.fluid.viscosity * span;
        flow.velocity.copy_from(&self.right);
        add_corrections(span, flow.fluid.viscosity, fronts, &mut flow.velocity);
        admit_divergence(flow, fronts);
        flow.stokes.operator = Helmholtz { alpha: if steady { 0.0 } else { step.lead() }, beta };
        let outcome = flow.stokes.solve(&mut flow.velocity, &mut self.increment);
        if outcome.residual.is_finite() {
            outcome.converged("the pressure")?;
        }
        if steady {
            flow.carry_stream(step.end());
        }
        Ok(())
    }

    fn close(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], after: &[Front]) -> Result<()> {
        flow.pressure.add(1.0 / step.length, &self.increment);
        carry_pressures(before, after, 1.0 - step.share(), &mut flow.pressure)
    }

    fn save(&self, archive: &mut Archive) {
        self.history.save(archive);
    }

    fn restore(&mut self, archive: &Archive) -> Result<()> {
        self.history.restore(archive)
    }
}

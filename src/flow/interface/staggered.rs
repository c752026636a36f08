//! The fluid step of Le, Khoo and Peraire (2006): a pressure-increment projection on the staggered grid.

use super::front::Front;
use super::history::{History, Step};
use super::implicit::Momentum;
use super::upwind;
use crate::Result;
use crate::elliptic::boxes::Helmholtz;
use crate::flow::bounded::{BoxFlow, Outlet};
use crate::flow::problem::Equations;
use crate::grid::convection::Convection;
use crate::grid::operators::add_gradient;
use crate::grid::{Center, Face, Field};
use crate::numerics::archive::Archive;

/// `(lead - ν dt ∇²) u + dt ∇δp = right + dt (ν C{∇²u} - C{∇p})` with `∇·u + C{∇·u} = 0`, where `C` are the corrections.
pub struct Staggered {
    /// Central convection; without it, upwind.
    convection: Option<Convection>,
    history: History<Face>,
    /// All that does not depend on the new forces, with the boundary data in its rims.
    right: Field<Face>,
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

/// Makes the projections of `flow` leave the divergence that the `fronts` cause.
pub fn admit_divergence(flow: &mut BoxFlow, fronts: &[Front]) {
    flow.stokes.sources.clear();
    fronts.iter().for_each(|front| front.cut.list_divergence(&front.differences, &mut flow.stokes.sources));
}

impl Momentum for Staggered {
    fn open(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], after: &[Front]) -> Result<()> {
        if flow.fluid.equations == Equations::NavierStokes {
            match &self.convection {
                Some(central) => convect(central, flow, before, &mut self.history.convected),
                None => upwind::convect(&flow.velocity, flow.fluid.viscosity, before, &mut self.history.convected),
            }
        }
        for (before, after) in before.iter().zip(after) {
            self.history.carry(&flow.fluid, &mut flow.velocity, before, after)?;
            after.carry_pressure(before, 1.0, &mut flow.pressure)?;
        }
        self.history.assemble(&flow.fluid, step, &flow.velocity, &mut self.right);
        add_gradient(&mut self.right, -step.length, &flow.pressure);
        let older = (step.index >= Step::STARTING).then_some(&self.history.last_velocity);
        let outlet = Outlet::Convected { viscosity: flow.fluid.viscosity, older };
        flow.boundary().impose(step.end(), step.length, outlet, &flow.velocity, &mut self.right)?;
        self.history.remember(&flow.velocity);
        Ok(())
    }

    fn solve(&mut self, flow: &mut BoxFlow, step: Step, fronts: &[Front]) -> Result<()> {
        let (steady, beta) = (flow.fluid.equations == Equations::SteadyStokes, flow.fluid.viscosity * step.length);
        flow.velocity.copy_from(&self.right);
        for front in fronts {
            front.cut.add_laplacian(beta, &front.differences, &mut flow.velocity);
            front.cut.add_gradient(-step.length, &front.differences, &mut flow.velocity);
        }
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

    fn close(&mut self, flow: &mut BoxFlow, step: Step, _: &[Front], _: &[Front]) -> Result<()> {
        flow.pressure.add(1.0 / step.length, &self.increment);
        Ok(())
    }

    fn save(&self, archive: &mut Archive) {
        self.history.save(archive);
    }

    fn restore(&mut self, archive: &Archive) -> Result<()> {
        self.history.restore(archive)
    }
}

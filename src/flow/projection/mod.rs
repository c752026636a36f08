//! The immersed boundary projection method (Taira and Colonius 2007): pressure and marker forces are the
//! multipliers of one constraint system, so divergence and slip vanish together.

mod stepper;

use super::bounded::{BoxFlow, Mesh, Scheme, Splitting};
use super::immersed::NoSlip;
use super::scales::Scales;
use super::solver::Plan;
use super::{Method, Problem, Solver};
use crate::coupling::transfer::RadialWeight;
use crate::{Error, Result};
pub use stepper::Stepper;

/// The projection method and its options.
#[derive(Clone, Copy, Debug, Default)]
pub struct Projection {
    /// The time step of the fluid.
    pub scheme: Scheme,
    /// The form of the no-slip condition in axisymmetric flow.
    pub radial_weight: RadialWeight,
}

impl Method for Projection {
    fn name(&self) -> &'static str {
        "projection"
    }

    fn plan(&self, problem: &Problem) -> Result<Plan> {
        let mesh = Mesh::of(problem, self.name())?;
        let mut step = Scales::of(problem).adams_bashforth_step(problem);
        if let Splitting::Series(_) = self.scheme.splitting {
            step = step.min(self.series_limit(problem) / 2.0);
        }
        let (mut plan, bodies) = (mesh.plan(step)?, self.bodies(problem, &mesh, step)?);
        plan.markers = bodies.assembly().points.len();
        plan.memory = plan.memory.saturating_add(bodies.memory());
        Ok(plan)
    }

    fn start(&self, problem: &Problem, step: f64) -> Result<Box<dyn Solver>> {
        Ok(Box::new(self.stepper(problem, step)?))
    }
}

impl Projection {
    /// The solver at time zero, with its type known.
    pub fn stepper(&self, problem: &Problem, step: f64) -> Result<Stepper> {
        let limit = self.series_limit(problem);
        if self.scheme.suited_to(&problem.fluid).splitting == Splitting::Series(2) && step >= limit {
            return Err(Error::input(format!(
                "method.expansion = 2 is not positive definite at time.step = {step}: use a step below {limit:.3e}, or another expansion"
            )));
        }
        let mesh = Mesh::of(problem, self.name())?;
        let bodies = self.bodies(problem, &mesh, step)?;
        Stepper::new(problem.domain.space, BoxFlow::new(problem, mesh, self.scheme, step)?, bodies)
    }

    /// The step at which the Taylor series of the viscous inverse stops converging for the roughest mode.
    fn series_limit(&self, problem: &Problem) -> f64 {
        let per_step = self.scheme.operator(&problem.fluid, 1.0).beta;
        problem.domain.spacing.powi(2) / (4.0 * problem.domain.space.axes() as f64 * per_step)
    }

    fn bodies(&self, problem: &Problem, mesh: &Mesh, step: f64) -> Result<NoSlip> {
        let gain = self.scheme.suited_to(&problem.fluid).gain(&problem.fluid, step, problem.domain.spacing);
        NoSlip::new(problem, &mesh.grid, 0.0, self.radial_weight, gain)
    }
}

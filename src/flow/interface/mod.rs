//! Immersed interface methods: a curve acts on the fluid through the jumps that its force causes, so the flow is second
//! order up to it. The four schemes share the bodies and the corrections of [`crate::coupling::jumps`].

mod approximate;
mod ballast;
mod bodies;
mod centers;
mod feedback;
mod film;
mod fitness;
mod front;
mod history;
mod implicit;
mod level_set;
mod modes;
mod no_slip;
mod pace;
mod pressure_source;
mod propagation;
mod reading;
mod runge_kutta;
mod smearing;
mod staggered;
mod stepper;
mod upwind;
mod walls;
mod waves;

use super::bounded::{Mesh, Viscous};
use super::solver::Plan;
use super::{Method, Problem, Solver};
use crate::Result;
use crate::numerics::formula::Formula;
use crate::numerics::secant::Update;
use bodies::Bodies;
pub use feedback::Gains;
#[cfg(feature = "internals")]
pub use history::quadrature_defect;
pub use pressure_source::PressureSource;
pub use smearing::{Smearing, Spreading};
use stepper::Stepper;

/// How the fluid and the curves are stepped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scheme {
    /// Le, Khoo and Peraire (2006): a staggered projection, with rigid forces and membrane shapes solved for.
    #[default]
    Le,
    /// Xu and Wang (2006): explicit Runge-Kutta 4, with rigid forces by feedback.
    Xu,
    /// Lee and LeVeque (2003): a sharp pressure, a spread tangential force and limited advection.
    Lee,
    /// Li and Lai (2001): a collocated projection, with drops carried by a level set.
    Li,
}

impl Scheme {
    /// Every scheme, with its name in a case file.
    pub const ALL: [(&str, Self); 4] =
        [("le2006", Self::Le), ("xu2006", Self::Xu), ("lee2003", Self::Lee), ("li2001", Self::Li)];

    fn name(self) -> &'static str {
        Self::ALL[self as usize].0
    }
}

/// The immersed interface method and its options.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    /// The scheme.
    pub scheme: Scheme,
    /// The rule in time of the viscous term, the jumps and the markers. `None` is the second-order backward difference.
    pub viscous: Option<Viscous>,
    /// The quasi-Newton update with which the shapes of membranes are found.
    pub update: Update,
    /// Whether membranes move under the force of their predicted shape, where the scheme would solve for the new one.
    pub explicit: bool,
    /// Whether the staggered projection convects by third-order ENO differences in place of central ones.
    pub upwind: bool,
    /// Whether the forces of rigid bodies are found by GMRES alone, without the pseudo-inverse of their matrix.
    pub plain_gmres: bool,
    /// Whether the collocated projection updates the pressure at a curve by the divergence of the nearest cell off it.
    pub copies_divergence: bool,
    /// The source of the pressure in Runge-Kutta.
    pub pressure_source: PressureSource,
    /// The greatest repulsion per unit length on a membrane near another body.
    pub contact: f64,
    /// The mass of membranes per unit of their first length.
    pub boundary_mass: f64,
    /// The feedback with which Runge-Kutta holds rigid bodies.
    pub gains: Gains,
    /// How the whole force is smeared in place of any jump.
    pub smearing: Option<Smearing>,
    /// The initial values of a passive scalar.
    pub tracer: Option<Formula>,
    /// The normal and the tangential force per unit length that rigid outlines exert in place of holding the fluid.
    pub surface_force: Option<[Formula; 2]>,
}

impl Method for Interface {
    fn name(&self) -> &'static str {
        "interface"
    }

    fn plan(&self, problem: &Problem) -> Result<Plan> {
        let (mesh, bodies) = self.lay_out(problem)?;
        let scales = pace::scales(self, problem, &bodies);
        let mut plan = mesh.plan(pace::longest_step(self, problem, &bodies, scales))?;
        plan.markers = bodies.markers();
        plan.memory = plan.memory.saturating_mul(3) / 2 + 7 * size_of::<f64>() * (2 * plan.markers).pow(2);
        plan.notes.extend(fitness::notes(self, problem, &bodies, scales));
        Ok(plan)
    }

    fn start(&self, problem: &Problem, step: f64) -> Result<Box<dyn Solver>> {
        let (mesh, bodies) = self.lay_out(problem)?;
        Ok(Box::new(Stepper::new(self, problem, mesh, bodies, step)?))
    }
}

impl Interface {
    fn viscous(&self) -> Viscous {
        self.viscous.unwrap_or(Viscous::Bdf2)
    }

    /// The grid and the bodies on it, or a refusal.
    fn lay_out(&self, problem: &Problem) -> Result<(Mesh, Bodies)> {
        let mesh = Mesh::of(problem, self.name())?;
        fitness::check(self, problem, &mesh.grid)?;
        let bodies = Bodies::new(self, problem, &mesh.grid).map_err(|error| crate::Error::input(error.to_string()))?;
        Ok((mesh, bodies))
    }
}

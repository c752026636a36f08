//! The steady state, stable or not, by Newton's method.

use glam::DVec3;

use super::bodies::{Bodies, Travel, read};
use super::linearised::Linearised;
use super::mesh::Mesh;
use super::vorticity::Vorticity;
use crate::coupling::transfer::Transfer;
use crate::coupling::{flattened, vectors};
use crate::flow::immersed::NoSlip;
use crate::flow::problem::Equations;
use crate::flow::scales::Scales;
use crate::flow::solver::Readings;
use crate::flow::{Problem, coupled};
use crate::geometry::Space;
use crate::numerics::formula::VectorFormula;
use crate::numerics::memory;
use crate::numerics::vector::{add_scaled, max_abs, scale};
use crate::structure::dynamics::Tangent;
use crate::structure::{Assembly, Behaviour, Enclosed};
use crate::{Error, Result};

/// The most factorisations.
const MOST_ITERATIONS: usize = 80;

/// A Newton step that changes the velocity by less than this share leaves an error of about its square.
const CONVERGED: f64 = 1e-4;

/// The flow is settled enough for a step of the structures, or for the end of pseudo-time.
const SETTLED: f64 = 0.05;

/// The largest change of velocity in one iteration, as a share of the speed.
const BOLDEST: f64 = 0.7;

/// The derivative of the flow holds while markers move less than this many cells.
const LINEAR: f64 = 0.5;

/// The furthest that a structure moves in one iteration, in body lengths.
const STRIDE: f64 = 0.25;

/// A flow and its bodies, on the way to a steady state or at it.
pub struct Steady {
    pub(super) flow: Vorticity,
    pub(super) bodies: Bodies,
    pub(super) psi: Vec<f64>,
    /// The force per unit density of each marker on the fluid.
    pub(super) forces: Vec<f64>,
    /// The greatest speed to be expected, or that of diffusion if it is more.
    pub(super) speed: f64,
    /// The length of the longest body, or else the shorter side of the box.
    pub(super) length: f64,
    /// How far the next step of the structures is expected to take them.
    travel: Travel,
    /// The change of velocity in each iteration, as a share of the speed.
    pub history: Vec<f64>,
}

impl Steady {
    /// The steady state of `problem` with its data as they are at time `t`. `watch` is told each iteration's change.
    pub fn find(problem: &Problem, t: f64, watch: &mut dyn FnMut(usize, f64)) -> Result<Self> {
        let mut steady = Self::guess(problem, t)?;
        if steady.flow.mesh.stream.is_none() {
            // Stokes flow is one solve away from any guess.
            steady.iterate(0.0, false, f64::MAX)?;
        }
        steady.flow.convects = problem.fluid.equations == Equations::NavierStokes;
        let mut is_settled = false;
        let mut shift = f64::from(steady.flow.convects) * 0.1 * steady.speed / steady.length;
        while steady.history.len() < MOST_ITERATIONS {
            let change = steady.iterate(shift, is_settled, BOLDEST)?;
            steady.history.push(change);
            watch(steady.history.len(), change);
            if change < CONVERGED && shift == 0.0 && (is_settled || steady.bodies.structures.freedoms() == 0) {
                return Ok(steady);
            }
            // Implicit steps of pseudo-time, ever longer, lead to where Newton's method converges.
            shift = match change {
                ..SETTLED => 0.0,
                ..BOLDEST => shift / 4.0,
                _ if steady.history.len() == 1 || is_settled => shift,
                _ => (2.0 * shift).max(0.02 * steady.speed / steady.length),
            };
            is_settled = change < SETTLED;
        }
        Err(Error::failed(format!(
            "no steady state was found: after {MOST_ITERATIONS} iterations the velocity still changes by {:.1e} of the speed. \
             Raise `fluid.viscosity`, refine the grid, or start a hinge or a beam from another `deflection`",
            steady.history[MOST_ITERATIONS - 1]
        )))
    }

    fn guess(problem: &Problem, t: f64) -> Result<Self> {
        let (domain, delta) = (&problem.domain, NoSlip::delta(problem));
        if domain.space != Space::Plane {
            return Err(Error::input("stability needs a two-dimensional domain, with `x` and `y` alone"));
        }
        if problem.fluid.equations == Equations::SteadyStokes {
            return Err(Error::input(
                "fluid.equations = \"steady-stokes\" has no dynamics to be unstable; use \"stokes\"",
            ));
        }
        let mut frozen = problem.clone();
        frozen.fluid.freestream = VectorFormula::constant(problem.fluid.stream(t));
        let mut assembly = Assembly::new(&problem.bodies, domain.spacing, delta.marker_spacing(2))?;
        check_bodies(&assembly)?;
        assembly.move_to(t);
        let structures = coupled::structures(&frozen, &mut assembly, delta, Some(Enclosed::Rigid))?;

        let lengths = assembly.members.iter().map(|member| member.measures.length);
        let length = lengths.reduce(f64::max).unwrap_or((domain.high - domain.low).truncate().min_element());
        let flow = Vorticity::new(Mesh::new(problem, &assembly, length, t)?, &problem.fluid, length, t);
        memory::require(flow.memory(), "the stability analysis", "raise `domain.spacing`, or narrow `domain.y`")?;
        let (transfer, density) = (Transfer::new(&flow.mesh.grid, delta), problem.fluid.density);
        let mut bodies = Bodies { assembly, structures, transfer, density };
        bodies.place().map_err(|error| Error::input(error.to_string()))?;
        frozen
            .bodies
            .iter_mut()
            .filter(|body| matches!(body.behaviour, Behaviour::Beam(_)))
            .for_each(|beam| beam.behaviour = Behaviour::Fixed);
        let speed = Scales::of(&frozen).speed.max(10.0 * problem.fluid.viscosity / length);
        let (psi, forces) = (flow.mesh.given.clone(), vec![0.0; 2 * bodies.assembly.points.len()]);
        Ok(Self { flow, bodies, psi, forces, speed, length, travel: Travel::Cell, history: Vec::new() })
    }

    /// One step of Newton's method, of length `1/shift` in pseudo-time, that changes the velocity by `limit` at most.
    /// Returns the change that it called for.
    fn iterate(&mut self, shift: f64, may_move: bool, limit: f64) -> Result<f64> {
        let travel = may_move.then_some(self.travel);
        let linear = Linearised::new(&self.flow, &mut self.bodies, (&self.psi, &self.forces), shift, travel)?;
        let mut flow_right = self.flow.residual(&self.psi, 0.0);
        scale(&mut flow_right, -1.0);
        linear.add_sources(&self.forces, &mut flow_right);
        let slips = flattened(&self.bodies.assembly.velocities, 2).zip(self.bodies.readings(&self.flow.mesh));
        let mut right: Vec<f64> = slips.map(|(own, taps)| own - read(&taps, &self.psi)).collect();
        right.extend(self.bodies.load().product(&self.forces).iter().filter(|_| may_move).map(|load| -load));
        linear.condense(&flow_right, &mut right);

        let (small, moved) = self.solve_small(&linear, &right)?;
        let is_far = moved > LINEAR * self.flow.mesh.grid.spacing();
        if may_move {
            self.travel = if is_far { Travel::Cell } else { Travel::SubCell };
        }
        if is_far {
            // The flow has to catch up with the bodies before they move again.
            return Ok(SETTLED.max(moved / self.length));
        }
        let step = linear.expand(flow_right, &small);
        let change = self.flow.speed(&step) / self.speed;
        if !change.is_finite() {
            return Err(Error::failed(
                "Newton's method met a value that is not finite: check the formulas of the case",
            ));
        }
        add_scaled(&mut self.psi, (limit / change).min(1.0), &step);
        add_scaled(&mut self.forces, (limit / change).min(1.0), &small);
        Ok(change)
    }

    /// Solves the small system, in which the flow is linear and the structures are not, and moves them. Returns the
    /// solution and how far a marker went.
    fn solve_small(&mut self, linear: &Linearised, right: &[f64]) -> Result<(Vec<f64>, f64)> {
        let (markers, jacobian) = (self.forces.len(), self.bodies.jacobian());
        let (structures, mut small) = (&mut self.bodies.structures, vec![0.0; right.len()]);
        let travel = |small: &[f64]| max_abs(&jacobian.product(&small[markers..]));
        for _ in 0..50 {
            let mut step = right.to_vec();
            add_scaled(&mut step, -1.0, &linear.small.product(&small));
            add_scaled(&mut step[markers..], -1.0, &structures.resistance());
            linear.factor(&structures.tangent(Tangent { stiffness: 1.0, ..Tangent::default() }))?.solve(&mut step);
            let wanted = travel(&step);
            scale(&mut step, (0.2 * STRIDE * self.length / wanted).min(1.0));
            add_scaled(&mut small, 1.0, &step);
            if right.len() > markers {
                structures.displace(&step[markers..]);
            }
            if wanted < 1e-10 * self.length || travel(&small) > STRIDE * self.length {
                break;
            }
        }
        let moved = travel(&small);
        self.bodies.place().map(|()| (small, moved))
    }

    /// The number of nodes along each axis.
    pub fn nodes(&self) -> [usize; 2] {
        self.flow.mesh.counts()
    }

    /// Each body's load, and the deflection of those that have one.
    pub fn readings(&self) -> Readings {
        let (mut readings, Bodies { assembly, structures, density, .. }) = (Readings::default(), &self.bodies);
        for member in &assembly.members {
            let forces =
                vectors(&self.forces, 2).zip(&assembly.points).skip(member.markers.start).take(member.markers.len());
            let load =
                |(force, &point): (DVec3, &DVec3)| -density * (force + (point - member.pose.position).cross(force));
            let load: DVec3 = forces.map(load).sum();
            ["fx", "fy", "torque"]
                .into_iter()
                .zip(load.to_array())
                .for_each(|(name, value)| readings.put(&member.body.name, name, value));
        }
        structures.report(&mut |body, name, value| readings.put(&assembly.members[body].body.name, name, value));
        readings
    }
}

/// Refuses bodies that cannot be at rest.
fn check_bodies(assembly: &Assembly) -> Result<()> {
    let is_able = |member: &&crate::structure::Member| match member.body.behaviour {
        Behaviour::Fixed | Behaviour::Hinge(_) | Behaviour::Beam(_) => true,
        Behaviour::Prescribed(_) => !member.travels(),
        _ => false,
    };
    match assembly.members.iter().find(|member| !is_able(member)) {
        None => Ok(()),
        Some(member) => Err(Error::input(format!(
            "body `{}` has no steady state to analyse: stability takes bodies that are fixed, spin in place, or have a \
             `hinge` or a `beam`",
            member.body.name
        ))),
    }
}

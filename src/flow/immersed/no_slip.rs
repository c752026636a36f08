//! The no-slip condition of the bodies in a box grid, as a step of any method that can tell how its fluid responds.

use std::sync::Arc;

use super::{Gain, Loads, SurfaceSystem};
use crate::coupling::delta::Delta;
use crate::coupling::transfer::{RadialWeight, Transfer};
use crate::coupling::{flattened, vectors};
use crate::flow::Problem;
use crate::flow::problem::Fluid;
use crate::flow::snapshot::{Patch, Surface};
use crate::flow::solver::Readings;
use crate::grid::{Face, Field, Grid};
use crate::numerics::archive::Archive;
use crate::numerics::vector::norm;
use crate::structure::Assembly;
use crate::{Error, Result};

/// The fluid's response, `respond(transfer, impulses, velocities)`: the change of velocity at the markers by the end
/// of a step that is due to impulses, per unit density, on them.
pub type Respond<'a> = &'a mut dyn FnMut(&Transfer, &[f64], &mut [f64]);

/// The bodies of a problem on one grid.
pub struct NoSlip {
    assembly: Assembly,
    transfer: Transfer,
    system: SurfaceSystem,
    loads: Loads,
    /// The cells that markers keep clear of the grid's boundary.
    margin: f64,
    impulses: Vec<f64>,
    slip: Vec<f64>,
    /// The norm of the fluid's velocities that `slip` was measured from.
    size: f64,
    /// The steps taken, and the number after which the exact matrix is worth its cost.
    steps: u64,
    patience: Option<u64>,
}

impl NoSlip {
    /// The kernel of a problem.
    pub fn delta(problem: &Problem) -> Delta {
        problem.kernel.unwrap_or(Delta::Roma)
    }

    /// Lays out the markers, and refuses bodies that are not `margin` cells inside `grid` or that cross. This is
    /// cheap: nothing is factored until [`Self::start`].
    pub fn new(problem: &Problem, grid: &Arc<Grid>, margin: f64, weight: RadialWeight, gain: Gain) -> Result<Self> {
        let delta = Self::delta(problem);
        let assembly = Assembly::new(&problem.bodies, grid.spacing(), delta.marker_spacing(grid.axes()))?;
        let zeros = vec![0.0; assembly.points.len() * grid.axes()];
        let mut bodies = Self {
            loads: Loads::new(&assembly, problem.domain.space, grid.spacing()),
            assembly,
            transfer: Transfer::new(grid, delta).with_radial_weight(weight),
            system: SurfaceSystem::new(gain),
            margin,
            impulses: zeros.clone(),
            slip: zeros,
            size: 0.0,
            steps: 0,
            patience: None,
        };
        bodies.place().map_err(|error| Error::input(error.to_string()))?;
        Ok(bodies)
    }

    /// The markers.
    pub fn assembly(&self) -> &Assembly {
        &self.assembly
    }

    /// Their link to the grid.
    pub fn transfer(&self) -> &Transfer {
        &self.transfer
    }

    /// The impulses per unit density that the markers last gave the fluid.
    pub fn impulses(&self) -> &[f64] {
        &self.impulses
    }

    /// The iterations that the last force took.
    pub fn iterations(&self) -> usize {
        self.system.iterations
    }

    /// Whether there are no bodies.
    pub fn is_empty(&self) -> bool {
        self.impulses.is_empty()
    }

    /// An estimate of the bytes needed.
    pub fn memory(&self) -> usize {
        SurfaceSystem::memory(self.impulses.len())
    }

    /// Finds the impulses of an impulsive start: those that stop the slip of `velocity` at once, through the
    /// `inviscid` response. Starting without slip keeps the steps that follow second order.
    pub fn settle(&mut self, velocity: &Field<Face>, inviscid: Respond) -> Result<()> {
        self.measure_slip(velocity);
        if norm(&self.slip) == 0.0 {
            return Ok(());
        }
        let mut system = SurfaceSystem::new(Arc::new(|_| 1.0));
        system.follow(&self.transfer, &self.assembly.points)?;
        system.solve(
            &mut |input, output| inviscid(&self.transfer, input, output),
            &self.slip,
            self.size,
            &mut self.impulses,
        )
    }

    /// Prepares for stepping from `velocity`. One response solves for `cells` cells.
    pub fn start(&mut self, velocity: &Field<Face>, cells: usize, respond: Respond) -> Result<()> {
        self.loads.open(&self.assembly, &|point| velocity.vector_at(point));
        self.record_slip(velocity);
        self.impulses.fill(0.0);
        if self.is_empty() || self.assembly.travels() {
            return Ok(());
        }
        self.patience = SurfaceSystem::patience(&self.transfer, cells);
        match self.patience {
            Some(0) => self.system.fix(self.slip.len(), &mut |input, output| respond(&self.transfer, input, output)),
            _ => self.system.follow(&self.transfer, &self.assembly.points),
        }
    }

    /// Moves the bodies to time `t`.
    pub fn move_to(&mut self, t: f64) -> Result<()> {
        self.assembly.move_to(t);
        if !self.assembly.travels() {
            return Ok(());
        }
        self.place()?;
        self.system.follow(&self.transfer, &self.assembly.points)
    }

    /// Measures the markers' velocity less the `trial` velocity of the fluid.
    pub fn measure_slip(&mut self, trial: &Field<Face>) {
        self.transfer.interpolate(trial, &mut self.slip);
        self.size = norm(&self.slip);
        let own = flattened(&self.assembly.velocities, trial.parts());
        self.slip.iter_mut().zip(own).for_each(|(slip, own)| *slip = own - *slip);
    }

    /// Finds the impulses that remove the slip last measured.
    pub fn solve(&mut self, respond: Respond) -> Result<()> {
        let respond = &mut |input: &[f64], output: &mut [f64]| respond(&self.transfer, input, output);
        if self.patience.is_some_and(|patience| self.steps >= patience) && !self.system.is_exact() {
            self.system.fix(self.slip.len(), respond)?;
        }
        self.system.solve(respond, &self.slip, self.size, &mut self.impulses)
    }

    /// Closes a step of length `step` that ended with `velocity`.
    pub fn record(&mut self, velocity: &Field<Face>, fluid: &Fluid, step: f64) {
        self.steps += 1;
        let impulses = vectors(&self.impulses, velocity.parts());
        self.loads.record(&self.assembly, fluid, step, impulses, &|point| velocity.vector_at(point));
        self.record_slip(velocity);
    }

    /// Reports each body's quantities.
    pub fn report(&self, readings: &mut Readings) {
        self.loads.report(&self.assembly, readings);
    }

    /// Each body's markers and the stresses on them, given the `patches` of the flow around them.
    pub fn surfaces(&self, patches: &[Patch]) -> Vec<Surface> {
        self.loads.surfaces(&self.assembly, patches)
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("markers.impulses", &self.impulses);
        self.loads.save(archive);
    }

    /// Takes back the state after a number of `steps` of length `step`.
    pub fn restore(&mut self, archive: &Archive, steps: u64, step: f64) -> Result<()> {
        self.steps = steps;
        archive.read("markers.impulses", &mut self.impulses)?;
        self.loads.restore(archive)?;
        self.assembly.move_to(steps as f64 * step);
        self.place()
    }

    fn record_slip(&mut self, velocity: &Field<Face>) {
        self.transfer.interpolate(velocity, &mut self.slip);
        self.loads.record_slip(&self.assembly, vectors(&self.slip, velocity.parts()));
    }

    fn place(&mut self) -> Result<()> {
        let grid = self.transfer.grid();
        if let Some((marker, axis)) = self.transfer.stray(&self.assembly.points, self.margin) {
            let (name, at) = (&self.assembly.owner(marker).body.name, self.assembly.points[marker][axis]);
            let [low, high] = self.transfer.room(axis, self.margin);
            let letter = if grid.line(axis).is_radial() { "r" } else { ["x", "y", "z"][axis] };
            let key = if grid.line(axis).is_uniform() { "domain" } else { "domain.uniform" };
            let (side, limit) = if at < low { ("low", low) } else { ("high", high) };
            let steps = ((at - limit).abs() / grid.spacing()).ceil() * grid.spacing();
            return Err(Error::failed(format!(
                "body `{name}` reaches {letter} = {at:.6}, but the grid resolves bodies only from {low:.6} to {high:.6}: \
                 extend the {side} end of `{key}.{letter}` by at least {steps:.6}, and over the body's whole path"
            )));
        }
        self.assembly.check_clearance(grid.spacing())?;
        self.transfer.place(&self.assembly.points)
    }
}

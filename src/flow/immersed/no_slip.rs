//! The no-slip condition of the bodies in a box grid, as a step of any method that can tell how its fluid responds.

use std::ops::Range;
use std::sync::Arc;

use super::{Gain, Loads, SurfaceSystem};
use crate::coupling::delta::Delta;
use crate::coupling::footprints::Footprints;
use crate::coupling::transfer::{RadialWeight, Transfer};
use crate::coupling::{flattened, vectors};
use crate::flow::Problem;
use crate::flow::coupled::{Coupled, Lattice, Medium, Stencil};
use crate::flow::problem::Fluid;
use crate::flow::snapshot::{Patch, Surface};
use crate::flow::solver::Readings;
use crate::grid::{Face, Field, Grid};
use crate::numerics::archive::Archive;
use crate::numerics::krylov::Map;
use crate::numerics::recycling::Recycling;
use crate::numerics::vector::norm;
use crate::structure::Assembly;
use crate::{Error, Result};

/// The fluid's response, `respond(transfer, impulses, velocities)`: the change of velocity at the markers by the end
/// of a step that is due to impulses, per unit density, on them.
pub type Respond<'a> = &'a mut dyn FnMut(&Transfer, &[f64], &mut [f64]);

/// The cells that the coupling may move a marker from where it was expected.
const SPARE_CELLS: usize = 3;

/// The bodies of a problem on one grid.
pub struct NoSlip {
    assembly: Assembly,
    transfer: Transfer,
    system: SurfaceSystem,
    loads: Loads,
    /// The bodies that the flow moves, if there are any. The impulses of all markers are then found through them.
    coupled: Option<Coupled>,
    /// The drop tolerance of the sub-domain operator if entries are dropped, and once it is started, the operator.
    dropping: (Option<f64>, Option<Stencil>),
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
        let mut assembly = Assembly::new(&problem.bodies, grid.spacing(), delta.marker_spacing(grid.axes()))?;
        let coupled = Coupled::new(problem, &mut assembly, delta)?;
        let zeros = vec![0.0; assembly.points.len() * grid.axes()];
        let mut bodies = Self {
            loads: Loads::new(&assembly, problem.domain.space, grid.spacing()),
            assembly,
            transfer: Transfer::new(grid, delta).with_radial_weight(weight),
            system: SurfaceSystem::new(gain),
            coupled,
            dropping: (problem.coupling.drop_tolerance, None),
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

    /// Whether there are no bodies.
    pub fn is_empty(&self) -> bool {
        self.impulses.is_empty()
    }

    /// An estimate of the bytes needed.
    pub fn memory(&self) -> usize {
        SurfaceSystem::memory(self.impulses.len()).saturating_add(self.coupled.as_ref().map_or(0, Coupled::memory))
    }

    /// Finds the impulses of an impulsive start: those that stop the slip of `velocity` at once, through the
    /// `inviscid` response. Starting without slip keeps the steps that follow second order.
    pub fn settle(&mut self, velocity: &Field<Face>, step: f64, inviscid: Respond) -> Result<()> {
        self.take_slip(velocity);
        if norm(&self.slip) == 0.0 {
            return Ok(());
        }
        let mut system = SurfaceSystem::new(Arc::new(|_| 1.0));
        if let Some(coupled) = &mut self.coupled {
            let placed = self.transfer.clone();
            let (transfer, margin) = (&mut self.transfer, self.margin);
            let medium = &mut OnGrid { transfer, system: &mut system, stencil: None, trial: velocity, margin };
            let respond: Map = &mut |input, output| inviscid(&placed, input, output);
            return coupled.settle(&mut self.assembly, medium, Some(respond), step, &mut self.impulses);
        }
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
        self.coupled.iter_mut().for_each(|coupled| coupled.note(&self.assembly, &self.loads, true));
        self.dropping.1 = self.dropping.0.map(|it| Stencil::new(it, velocity.grid().spacing(), self.system.gain()));
        if self.is_empty() || self.assembly.travels() {
            return Ok(());
        }
        self.patience = SurfaceSystem::patience(&self.transfer, cells);
        match self.patience {
            Some(0) => self.system.fix(self.slip.len(), &mut |input, output| respond(&self.transfer, input, output)),
            _ => {
                self.system.lessons = Some(Recycling::default());
                self.system.follow(&self.transfer, &self.assembly.points)
            }
        }
    }

    /// Moves the bodies to the end of step `index` of length `step`, or to where they are expected then.
    pub fn move_on(&mut self, index: u64, step: f64) -> Result<()> {
        let t = (index + 1) as f64 * step;
        if let Some(coupled) = &mut self.coupled {
            coupled.begin(&self.assembly, index, step);
            coupled.predict(&mut self.assembly, 1.0);
            return self.place();
        }
        self.assembly.move_to(t);
        if !self.assembly.travels() {
            return Ok(());
        }
        self.place().map_err(|error| error.within(format_args!("at t = {t:.6}")))?;
        self.system.follow(&self.transfer, &self.assembly.points)
    }

    /// The slots along `axis` in which the trial velocity will be read.
    pub fn needed(&self, axis: usize) -> Range<usize> {
        let (touched, spare) = (self.transfer.touched(axis), if self.coupled.is_some() { SPARE_CELLS } else { 0 });
        touched.start.saturating_sub(spare)..touched.end + spare
    }

    /// How often a step has to [measure the slip](Self::measure_slip) of its trial velocity and [solve](Self::solve).
    pub fn passes(&self) -> usize {
        self.coupled.as_ref().map_or(1, Coupled::passes)
    }

    /// Measures the slip of the `trial` velocity of the fluid. Bodies that the flow moves respond to it, without any
    /// grid solve.
    pub fn measure_slip(&mut self, trial: &Field<Face>) -> Result<()> {
        let Self { coupled: Some(coupled), transfer, system, dropping, margin, .. } = self else {
            self.take_slip(trial);
            return Ok(());
        };
        let medium = &mut OnGrid { transfer, system, stencil: dropping.1.as_ref(), trial, margin: *margin };
        coupled.balance(&mut self.assembly, medium)
    }

    /// Sets the slip to the markers' velocity less the `trial` velocity.
    fn take_slip(&mut self, trial: &Field<Face>) {
        self.transfer.interpolate(trial, &mut self.slip);
        self.size = norm(&self.slip);
        let own = flattened(&self.assembly.velocities, trial.parts());
        self.slip.iter_mut().zip(own).for_each(|(slip, own)| *slip = own - *slip);
    }

    /// Finds the impulses that remove the slip last measured.
    pub fn solve(&mut self, respond: Respond) -> Result<()> {
        let respond: Map = &mut |input, output| respond(&self.transfer, input, output);
        if let Some(coupled) = &mut self.coupled {
            coupled.conclude(&mut self.assembly, self.dropping.0.is_none().then_some(respond), &mut self.impulses)?;
            coupled.accept(&mut self.assembly, &self.impulses);
            return Ok(());
        }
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
        self.coupled.iter_mut().for_each(|coupled| coupled.note(&self.assembly, &self.loads, false));
    }

    /// Reports each body's quantities.
    pub fn report(&self, readings: &mut Readings) {
        self.loads.report(&self.assembly, readings);
        self.coupled.iter().for_each(|coupled| coupled.report(&self.assembly, readings));
    }

    /// Each body's markers and the stresses on them, given the `patches` of the flow around them.
    pub fn surfaces(&self, patches: &[Patch]) -> Vec<Surface> {
        self.loads.surfaces(&self.assembly, patches)
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("markers.impulses", &self.impulses);
        self.loads.save(archive);
        self.system.lessons.iter().for_each(|lessons| lessons.save("markers.lessons", archive));
        self.coupled.iter().for_each(|coupled| coupled.save(&self.assembly, archive));
    }

    /// Takes back the state after a number of `steps` of length `step`.
    pub fn restore(&mut self, archive: &Archive, steps: u64, step: f64) -> Result<()> {
        self.steps = steps;
        archive.read("markers.impulses", &mut self.impulses)?;
        self.loads.restore(archive)?;
        let mut lessons = self.system.lessons.iter_mut();
        lessons.try_for_each(|lessons| lessons.restore("markers.lessons", archive, self.impulses.len()))?;
        self.assembly.move_to(steps as f64 * step);
        self.coupled.iter_mut().try_for_each(|coupled| coupled.restore(&mut self.assembly, archive))?;
        self.place()
    }

    fn record_slip(&mut self, velocity: &Field<Face>) {
        self.transfer.interpolate(velocity, &mut self.slip);
        self.loads.record_slip(&self.assembly, vectors(&self.slip, velocity.parts()));
    }

    fn place(&mut self) -> Result<()> {
        place(&mut self.transfer, &self.assembly, self.margin)
    }
}

/// A trial flow on a box grid, as the coupling sees it.
struct OnGrid<'a> {
    transfer: &'a mut Transfer,
    system: &'a mut SurfaceSystem,
    stencil: Option<&'a Stencil>,
    trial: &'a Field<Face>,
    margin: f64,
}

impl Medium for OnGrid<'_> {
    fn place(&mut self, assembly: &Assembly, trial: &mut [f64]) -> Result<Lattice> {
        place(self.transfer, assembly, self.margin)?;
        self.transfer.interpolate(self.trial, trial);
        match self.stencil {
            Some(stencil) => Ok(Lattice::Dropped(stencil.matrix(&assembly.points, self.transfer.footprints()))),
            None => self.system.lattice(self.transfer, assembly),
        }
    }

    fn footprints(&self) -> &Footprints {
        self.transfer.footprints()
    }
}

/// Puts the markers of `assembly` on the grid, unless one is within `margin` cells of its edge.
fn place(transfer: &mut Transfer, assembly: &Assembly, margin: f64) -> Result<()> {
    transfer.check_room(&assembly.points, margin, |marker| &assembly.owner(marker).body.name)?;
    assembly.check_clearance(transfer.grid().spacing())?;
    transfer.place(&assembly.points)
}

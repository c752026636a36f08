//! A flow with sharp interfaces under way, and what the run loop reads from it.

use glam::DVec3;

use super::approximate::Approximate;
use super::bodies::Bodies;
use super::history::Step;
use super::implicit::{Implicit, Momentum};
use super::propagation::Tracer;
use super::runge_kutta::RungeKutta;
use super::staggered::Staggered;
use super::waves::Waves;
use super::{Interface, Scheme, reading};
use crate::Result;
use crate::flow::bounded::{self, BoxFlow, Mesh, Viscous};
use crate::flow::solver::{Detail, Probe, Readings};
use crate::flow::{Problem, Snapshot, Solver};
use crate::geometry::Space;
use crate::grid::Field;
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;

/// A way to step the fluid and the bodies. Afterwards the velocity and the pressure jump as the fronts say.
pub trait March: Send {
    /// Takes `step`.
    fn advance(&mut self, flow: &mut BoxFlow, bodies: &mut Bodies, step: Step) -> Result<()>;

    /// Reports the quantities that only this scheme has.
    fn report(&self, _: &Bodies, _: &mut Readings) {}

    /// Stores the state.
    fn save(&self, archive: &mut Archive);

    /// Takes it back.
    fn restore(&mut self, archive: &Archive) -> Result<()>;
}

/// A flow in a box, with sharp bodies in it.
pub struct Stepper {
    flow: BoxFlow,
    bodies: Bodies,
    march: Box<dyn March>,
    rule: Viscous,
    tracer: Option<Tracer>,
    /// The names of the bodies, in the order of the case.
    names: Vec<String>,
}

impl Stepper {
    /// The initial flow, whose pressure jumps across the `bodies`.
    pub fn new(options: &Interface, problem: &Problem, mesh: Mesh, mut bodies: Bodies, step: f64) -> Result<Self> {
        let mut flow = BoxFlow::new(problem, mesh, bounded::Scheme::default(), step)?;
        bodies.start(options, &flow);
        let momentum: Option<Box<dyn Momentum>> = match options.scheme {
            Scheme::Xu => None,
            Scheme::Le => Some(Box::new(Staggered::new(&flow, options.upwind))),
            Scheme::Lee => Some(Box::new(Waves::new(&flow)?)),
            Scheme::Li => Some(Box::new(Approximate::new(&flow, options)?)),
        };
        let march: Box<dyn March> = match momentum {
            Some(momentum) => Box::new(Implicit::new(options, momentum, &mut flow, &mut bodies)?),
            None => Box::new(RungeKutta::new(options, &flow, &bodies)),
        };
        let mut force = Field::zeros(flow.grid());
        bodies.fronts.iter().for_each(|front| front.cut.add_gradient(-1.0, &front.differences, &mut force));
        flow.start_pressure(Some(&force))?;
        let tracer = options.tracer.as_ref().map(|initial| Tracer::new(initial, &flow));
        let names = problem.bodies.iter().map(|body| body.name.clone()).collect();
        Ok(Self { flow, bodies, march, rule: options.viscous(), tracer, names })
    }
}

impl Solver for Stepper {
    fn advance(&mut self, index: u64) -> Result<()> {
        let step = Step::new(index, self.flow.step(), self.rule);
        self.tracer.iter_mut().for_each(|tracer| tracer.open(&self.flow));
        self.march.advance(&mut self.flow, &mut self.bodies, step)?;
        self.tracer.iter_mut().for_each(|tracer| tracer.close(&self.flow));
        Ok(())
    }

    fn measure(&mut self, detail: Detail, readings: &mut Readings) {
        self.bodies.report(readings);
        self.march.report(&self.bodies, readings);
        self.flow.measure(Detail::Cheap, readings);
        if detail == Detail::Full {
            readings.put("flow", "divergence", reading::divergence(&self.flow, &self.bodies.fronts));
        }
    }

    fn probe(&mut self, point: DVec3) -> Probe {
        let mut probe = reading::probe(&self.flow, &self.bodies.fronts, point);
        probe.scalars.extend(self.tracer.as_ref().map(|tracer| ("tracer", tracer.values.value_at(0, point))));
        probe
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        let mut surfaces = reading::surfaces(&self.flow, &self.bodies);
        surfaces.sort_by_key(|surface| self.names.iter().position(|name| *name == surface.name));
        let mut patch = reading::patch(&self.flow, &self.bodies.fronts)?;
        patch.scalars.extend(self.tracer.as_ref().map(|tracer| ("tracer".into(), tracer.values.samples(0))));
        Ok(Snapshot::new(Space::Plane, vec![patch], surfaces))
    }

    fn save(&self, archive: &mut Archive) {
        archive.put("box.velocity", self.flow.velocity.values());
        archive.put("box.pressure", self.flow.pressure.values());
        self.tracer.iter().for_each(|tracer| archive.put("interface.tracer", tracer.values.values()));
        self.bodies.save(archive);
        self.march.save(archive);
    }

    fn restore(&mut self, archive: &Archive, steps: u64) -> Result<()> {
        archive.read("box.velocity", self.flow.velocity.values_mut())?;
        archive.read("box.pressure", self.flow.pressure.values_mut())?;
        self.tracer.iter_mut().try_for_each(|tracer| archive.read("interface.tracer", tracer.values.values_mut()))?;
        self.bodies.restore(archive, &self.flow.fluid, steps)?;
        self.march.restore(archive)
    }

    fn set_force(&mut self, force: VectorFormula) {
        self.flow.fluid.force = force;
    }
}

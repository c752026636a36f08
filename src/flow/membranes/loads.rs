//! The load of the outer fluid on a membrane and all that it holds.
//!
//! A membrane has no mass, and its own forces balance. With `P` the momentum inside it, `B` the body force there and `F`
//! the force of rigid bodies and of fields on that fluid, the outer fluid exerts `dP/dt - B - F`. The same holds for
//! moments about the centroid, which is the centre of mass.

use glam::DVec3;

use super::{Figure, holds, membranes};
use crate::Result;
use crate::flow::Problem;
use crate::flow::bounded::BoxFlow;
use crate::flow::immersed::Wrench;
use crate::flow::problem::Equations;
use crate::flow::solver::Readings;
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::structure::{Assembly, Body};

/// The nodes and weights of the 3-point Gauss rule on `[0, 1]`.
const GAUSS: [(f64, f64); 3] =
    [(0.112_701_665_379_258_3, 5.0 / 18.0), (0.5, 8.0 / 18.0), (0.887_298_334_620_741_7, 5.0 / 18.0)];

/// A quadrature of what a membrane encloses.
pub struct Inside<'a> {
    figure: &'a Figure,
    /// Each node's arm from the centroid, and its volume.
    nodes: Pooled<(DVec3, f64)>,
}

impl<'a> Inside<'a> {
    /// The cones from the centroid of `figure` to the `elements` of its outline, each a point and its `n dA`. Their
    /// volumes have signs, so the shape need not be convex.
    pub fn new(figure: &'a Figure, elements: impl Iterator<Item = (DVec3, DVec3)>) -> Self {
        let power = figure.space.axes() as i32 - 1;
        let cone = |(point, area): (DVec3, DVec3)| {
            let arm = point - figure.centroid;
            GAUSS.map(|(s, weight)| (s * arm, weight * s.powi(power) * arm.dot(area)))
        };
        Self { figure, nodes: elements.flat_map(cone).collect() }
    }

    /// The integral of a vector `field`, and its moment.
    fn integral(&self, field: impl Fn(DVec3) -> DVec3) -> Wrench {
        let volume: f64 = self.nodes.iter().map(|node| node.1).sum();
        let each = self.nodes.iter().map(|&(arm, share)| Wrench::of(arm, share * field(self.figure.centroid + arm)));
        each.fold(Wrench::default(), |sum, term| sum + term) * (self.figure.volume / volume)
    }

    /// The momentum of `flow` per unit density, if it has inertia.
    fn momentum(&self, flow: &BoxFlow) -> Wrench {
        if flow.fluid.equations == Equations::SteadyStokes {
            return Wrench::default();
        }
        let swirl = self.integral(|point| flow.velocity.vector_at(point) - self.figure.velocity);
        Wrench { linear: self.figure.volume * self.figure.velocity, ..swirl }
    }
}

/// The account of one membrane.
pub struct Account {
    /// The largest speed at which a marker left the fluid in the last step, sliding along the membrane aside.
    pub slip: f64,
    /// The bodies within it, itself too. Membranes are counted first, and then rigid bodies.
    held: Pooled<usize>,
    momentum: Wrench,
    load: Wrench,
}

impl Account {
    /// An empty account for the membrane `body`.
    pub fn new(problem: &Problem, body: &Body) -> Self {
        let rigid = problem.bodies.iter().filter(|other| other.membrane().is_none());
        let others = membranes(problem).map(|(_, other, _)| other).chain(rigid).enumerate();
        let held = others.filter(|(_, other)| other.name == body.name || holds(body, other)).map(|(k, _)| k).collect();
        Self { slip: 0.0, held, momentum: Wrench::default(), load: Wrench::default() }
    }

    /// Notes the momentum of the first `flow`.
    pub fn open(&mut self, inside: &Inside, flow: &BoxFlow) {
        self.momentum = inside.momentum(flow);
    }

    /// Works out the load over step `index`, which gave `flow`. The `pushes` are the net force of each body on the
    /// fluid, with its moment about the origin.
    pub fn record(&mut self, inside: &Inside, flow: &BoxFlow, index: u64, pushes: &[Wrench]) {
        let (fluid, momentum) = (&flow.fluid, inside.momentum(flow));
        let mut inertia = (momentum - self.momentum) * flow.step().recip();
        if !fluid.force.is_zero() {
            inertia = inertia - inside.integral(|point| fluid.force.at(point, (index + 1) as f64 * flow.step()));
        }
        let push = self.held.iter().fold(Wrench::default(), |sum, &body| sum + pushes[body]);
        let angular = push.angular - inside.figure.centroid.cross(push.linear);
        (self.momentum, self.load) = (momentum, inertia * fluid.density - Wrench { angular, ..push });
    }

    /// Reports the load and the slip of the membrane `name`, in a space of so many `axes`.
    pub fn report(&self, name: &str, axes: usize, readings: &mut Readings) {
        (0..axes).for_each(|axis| readings.put(name, ["fx", "fy", "fz"][axis], self.load.linear[axis]));
        readings.put(name, "torque", self.load.angular.z);
        if axes == 3 {
            readings.put(name, "torque_x", self.load.angular.x);
            readings.put(name, "torque_y", self.load.angular.y);
        }
        readings.put(name, "slip", self.slip);
    }

    /// Stores it under `name`.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        let Self { momentum, load, slip, .. } = self;
        let entries = [momentum.linear, momentum.angular, load.linear, load.angular, DVec3::splat(*slip)];
        archive.put_points(format!("{name}.account"), &entries);
    }

    /// Takes it back.
    pub fn restore(&mut self, name: &str, archive: &Archive) -> Result<()> {
        let mut entries = [DVec3::ZERO; 5];
        archive.read_points(&format!("{name}.account"), &mut entries)?;
        [self.momentum, self.load] = [0, 2].map(|k| Wrench { linear: entries[k], angular: entries[k + 1] });
        self.slip = entries[4].x;
        Ok(())
    }
}

/// The net force of each rigid body on `flow` and its moment about the origin, from the `impulse` per unit density that
/// each marker gave it in the last step.
pub fn pushes(assembly: &Assembly, flow: &BoxFlow, impulse: impl Fn(usize) -> DVec3) -> Pooled<Wrench> {
    let add = |sum: Wrench, marker: usize| sum + Wrench::of(assembly.points[marker], impulse(marker));
    let totals = assembly.members.iter().map(|member| member.markers.clone().fold(Wrench::default(), &add));
    totals.map(|total| total * (flow.fluid.density / flow.step())).collect()
}

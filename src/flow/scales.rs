//! How fast a problem's flow will be and how fast it will change, judged from its data, for choosing a time step.

use std::f64::consts::{PI, TAU};

use glam::{DVec2, DVec3};

use super::problem::{Equations, Extent, Initial, Side};
use super::{Problem, released};
use crate::geometry::Space;
use crate::grid::samples::Samples;
use crate::numerics::formula::VectorFormula;
use crate::structure::{Beam, Behaviour, Body, Carrier, Hinge};

/// A body's shoulder is passed at up to this multiple of the oncoming speed.
const SHOULDER: f64 = 1.6;

/// Above this Reynolds number of a cell, viscosity no longer damps what too long a step excites in a small fast region.
const UNDAMPED: f64 = 8.0;

/// The steps to a period of the fastest forcing.
const STEPS_PER_PERIOD: f64 = 80.0;

/// The speed and the rate of change to be expected.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scales {
    /// The greatest speed anywhere.
    pub speed: f64,
    /// The angular frequency of the fastest forcing.
    pub frequency: f64,
}

/// Something that drives the flow, as a velocity in time.
type Drive<'a> = Box<dyn Fn(f64) -> DVec3 + 'a>;

impl Scales {
    /// Estimates the scales of `problem`.
    pub fn of(problem: &Problem) -> Self {
        let watch =
            |drives: Vec<Drive>| drives.iter().map(|drive| watch(problem, drive)).fold(Self::default(), Self::max);
        let fluid = &problem.fluid;
        let stream = watch(vec![Box::new(|t| fluid.stream(t))]);
        let outer = stream.max(watch(boundary_drives(problem)));
        let bodies = watch(problem.bodies.iter().flat_map(|body| body_drives(problem, body)).collect());
        let is_driven = outer.speed + bodies.speed > 0.0 || !fluid.force.is_zero();
        let broadside = problem.bodies.iter().map(|body| released::broadside_speed(problem, body, outer.speed));
        let released = problem.bodies.iter().map(|body| released::scales(problem, body, is_driven));
        let released = released.fold(Self { speed: broadside.fold(0.0, f64::max), frequency: 0.0 }, Self::max);
        let probes = scattered(problem.domain.low, problem.domain.high, 3);
        let forcing = watch(
            probes
                .map(|point| Box::new(move |t| fluid.force.at(point, t)) as Drive)
                .filter(|_| fluid.force.uses().time)
                .collect(),
        );
        let shoulder = if problem.bodies.is_empty() { 1.0 } else { SHOULDER };
        let speed =
            (shoulder * (outer.speed + bodies.speed).hypot(released.speed)).max(initial_speed(problem, stream.speed));
        Self {
            speed: speed.max(shoulder * forced_speed(problem, forcing.speed)),
            frequency: outer.max(bodies).max(released).max(forcing).frequency,
        }
    }

    /// The scales of one further `drive` of `problem`, a velocity in time.
    pub fn of_drive(problem: &Problem, drive: impl Fn(f64) -> DVec3) -> Self {
        watch(problem, &(Box::new(drive) as Drive))
    }

    /// The greater of each scale.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self { speed: self.speed.max(other.speed), frequency: self.frequency.max(other.frequency) }
    }

    /// The longest step at which the flow crosses at most `courant` cells, forcing is resolved in time, and
    /// `ν dt/h²` is at most `diffusion` if there are bodies. Without bodies, viscous decay need only be accurate.
    pub fn longest_step(&self, problem: &Problem, courant: f64, diffusion: f64) -> f64 {
        let h = problem.domain.spacing;
        let diffusion =
            if problem.bodies.is_empty() { diffusion.max(0.01 * narrowest(problem) / h) } else { diffusion };
        let viscous = diffusion * h * h / problem.fluid.viscosity;
        let forcing = TAU / (STEPS_PER_PERIOD * self.frequency);
        let step = (courant * h / self.speed).min(forcing);
        if problem.fluid.equations == Equations::SteadyStokes && step.is_finite() { step } else { step.min(viscous) }
    }

    /// The step for convection by Adams-Bashforth 2 with Crank-Nicolson viscosity. That pair amplifies the
    /// worst wave by σ⁴/4 a step at Courant number σ and damps it by 2σ/Pe, so σ³ has to stay below 8/Pe.
    pub fn adams_bashforth_step(&self, problem: &Problem) -> f64 {
        let peclet = |speed: f64| speed * problem.domain.spacing / problem.fluid.viscosity;
        let stream = problem.fluid.stream(0.0);
        let edges = problem.bodies.iter().filter(|_| peclet(stream.length()) > UNDAMPED);
        let speed = edges.map(|body| edge_speed(body, stream)).fold(self.speed, f64::max);
        Self { speed, ..*self }.longest_step(problem, (1.4 / peclet(speed).cbrt()).clamp(0.15, 0.6), 2.0)
    }
}

/// The speed at which a `stream` races round the edge of a slender plane body that is inclined to it.
fn edge_speed(body: &Body, stream: DVec3) -> f64 {
    if body.shape.space() != Space::Plane {
        return 0.0;
    }
    let width = |direction: DVec3| {
        let [low, high] = body.shape.extent(body.placement().orientation.inverse() * direction);
        high - low
    };
    let widths = (0..36).map(|k| width(DVec2::from_angle(PI * f64::from(k) / 36.0).extend(0.0)));
    let [thickness, length] = [widths.clone().fold(f64::MAX, f64::min), widths.fold(0.0, f64::max)];
    let across = width(DVec3::Z.cross(stream).normalize_or(DVec3::Y));
    let incidence = (across * across - thickness * thickness).max(0.0).sqrt() / length;
    SHOULDER * stream.length() * (2.7 * incidence).min(1.8).hypot(1.0)
}

/// The size and rate of a drive, sampled at times that grow geometrically. The watch ends after the viscous time of
/// the box or once the drive would have crossed it ten times, so it does not depend on how long the run is.
fn watch(problem: &Problem, drive: &Drive) -> Scales {
    let (h, length) = (problem.domain.spacing, (problem.domain.high - problem.domain.low).max_element());
    let viscosity = problem.fluid.viscosity.max(1e-12 * h * h);
    let (mut t, mut distance, mut size) = (1e-7 * h * h / viscosity, 0.0, drive(0.0).length());
    let mut rates = Vec::new();
    while distance < 10.0 * length && t < length * length / viscosity {
        let (value, nudge) = (drive(t), 1e-6 * t);
        size = value.length().max(size);
        rates.push((t, (drive(t + nudge) - value).length() / nudge));
        distance += 0.08 * t * value.length().max(0.0);
        t *= 1.08;
    }
    // What happens within the first few cells' travel is a sudden start, which no step would resolve.
    let sudden = (h / size).min(h * h / viscosity);
    let rate = rates.iter().filter(|(t, _)| *t > sudden).map(|(_, rate)| *rate).fold(0.0, f64::max);
    Scales { speed: size.max(0.0), frequency: if size > 0.0 { rate / size } else { 0.0 } }
}

/// `count` points along each axis of a box that has any extent, at irregular fractions that miss common zeros.
fn scattered(low: DVec3, high: DVec3, count: usize) -> impl Iterator<Item = DVec3> {
    let along = |axis: usize| match high[axis] > low[axis] {
        true => (0..count).map(|i| low[axis] + (high[axis] - low[axis]) * (i as f64 + 0.42) / count as f64).collect(),
        false => vec![low[axis]],
    };
    Samples { coordinates: [0, 1, 2].map(along), values: Vec::new() }.points().collect::<Vec<_>>().into_iter()
}

fn boundary_drives(problem: &Problem) -> Vec<Drive<'_>> {
    let Extent::Bounded { sides, .. } = &problem.domain.extent else { return Vec::new() };
    let mut drives: Vec<Drive> = Vec::new();
    for (axis, end) in (0..problem.domain.space.axes()).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let Side::Velocity(velocity) = &sides[axis][end] else { continue };
        let (mut low, mut high) = (problem.domain.low, problem.domain.high);
        (low[axis], high[axis]) = if end == 0 { (low[axis], low[axis]) } else { (high[axis], high[axis]) };
        let count = if !velocity.uses().space {
            1
        } else if problem.domain.space.axes() == 2 {
            33
        } else {
            5
        };
        drives.extend(scattered(low, high, count).map(|point| Box::new(move |t| velocity.at(point, t)) as Drive));
    }
    drives
}

/// The velocities of a few points on a body with prescribed motion, and on the bodies that may ride on it.
fn body_drives<'a>(problem: &Problem, body: &'a Body) -> Vec<Drive<'a>> {
    let Behaviour::Prescribed(motion) = &body.behaviour else { return Vec::new() };
    let few =
        |body: &Body| body.shape.markers(body.shape.measures().length / 3.0).map(|it| it.points).unwrap_or_default();
    let mut points = few(body);
    for rider in &problem.bodies {
        let (Behaviour::Hinge(Hinge { on, .. }) | Behaviour::Beam(Beam { on, .. })) = rider.behaviour else { continue };
        let carried: Vec<DVec3> =
            few(rider).into_iter().map(|it| body.placement().local(rider.placement().place(it))).collect();
        let rides = match on {
            Carrier::Body(index) => problem.bodies[index].name == body.name,
            Carrier::Nearest => {
                carried.iter().any(|it| it.distance(body.shape.measures().centroid) < body.shape.measures().length)
            }
            Carrier::Ground => false,
        };
        points.extend(carried.into_iter().filter(|_| rides));
    }
    let drive = |local: DVec3| -> Drive<'_> {
        Box::new(move |t| {
            let (pose, (deformed, drift)) = (body.prescribed_pose(t), motion.deform(local, t));
            pose.velocity_at(pose.place(deformed)) + pose.orientation * drift
        })
    };
    points.into_iter().map(drive).collect()
}

/// Points fine enough to see the peaks of a field that the grid resolves.
fn survey(problem: &Problem) -> (usize, impl Iterator<Item = DVec3>) {
    let domain = &problem.domain;
    let most = if domain.space.axes() == 2 { 256.0 } else { 48.0 };
    let count = ((domain.high - domain.low).max_element() / domain.spacing).clamp(4.0, most) as usize;
    (count, scattered(domain.low, domain.high, count))
}

fn initial_speed(problem: &Problem, stream: f64) -> f64 {
    let greatest = |speed: &dyn Fn(DVec3) -> f64| survey(problem).1.map(speed).fold(0.0, f64::max);
    match &problem.initial {
        Initial::Stream => 0.0,
        Initial::Velocity(velocity) => greatest(&|point| velocity.at(point, 0.0).abs().element_sum()),
        Initial::Saved(saved) => {
            greatest(&|point| saved.patch_at(point).map_or(0.0, |patch| patch.velocity_at(point).length()))
        }
        Initial::Vorticity(vorticity) => stream + swirl(problem, vorticity),
    }
}

/// The speed of a vortex with the field's peak vorticity and its largest unsigned flux through a grid plane.
fn swirl(problem: &Problem, vorticity: &VectorFormula) -> f64 {
    let (count, points) = survey(problem);
    let (low, cell) = (problem.domain.low, (problem.domain.high - problem.domain.low) / count as f64);
    let (mut peak, mut fluxes) = (0f64, vec![DVec3::ZERO; count]);
    for point in points {
        let omega = vorticity.at(point, 0.0).abs();
        peak = peak.max(omega.length());
        for axis in 0..3 {
            let plane = (((point[axis] - low[axis]) / cell[axis]) as usize).min(count - 1);
            fluxes[plane][axis] += omega[axis] * cell[(axis + 1) % 3] * cell[(axis + 2) % 3];
        }
    }
    0.5 * (peak * fluxes.iter().map(|flux| flux.max_element()).fold(0.0, f64::max) / PI).sqrt()
}

/// The speed that the body force builds up: against inertia or viscosity, whichever stops it first, but against
/// viscosity alone along a periodic axis, where no pressure can oppose it.
fn forced_speed(problem: &Problem, later: f64) -> f64 {
    let (fluid, width) = (&problem.fluid, narrowest(problem));
    if fluid.force.is_zero() {
        return 0.0;
    }
    let forces: Vec<DVec3> =
        scattered(problem.domain.low, problem.domain.high, 24).map(|at| fluid.force.at(at, 0.0)).collect();
    let peak = forces.iter().map(|force| force.length()).fold(later, f64::max);
    let local = (peak * width).sqrt().min(peak * width * width / (30.0 * fluid.viscosity));
    let Extent::Bounded { sides, .. } = &problem.domain.extent else { return local };
    let (mean, size) = (forces.iter().sum::<DVec3>() / forces.len() as f64, problem.domain.high - problem.domain.low);
    let open = |axis: &usize| matches!(sides[*axis][0], Side::Periodic);
    let push = (0..3).filter(open).map(|axis| mean[axis].abs()).fold(0.0, f64::max);
    let gap = (0..3).filter(|axis| !open(axis)).map(|axis| size[axis]).reduce(f64::min).unwrap_or(width);
    local
        .max(push * gap * gap / (if problem.domain.space == Space::Axisymmetric { 4.0 } else { 8.0 } * fluid.viscosity))
}

/// The shortest side of the box.
fn narrowest(problem: &Problem) -> f64 {
    let size = problem.domain.high - problem.domain.low;
    (0..problem.domain.space.axes()).map(|axis| size[axis]).fold(f64::MAX, f64::min)
}

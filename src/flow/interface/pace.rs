//! The automatic time step.

use std::f64::consts::{PI, TAU};

use super::bodies::Bodies;
use super::film::Film;
use super::front::Front;
use super::{Interface, Scheme};
use crate::flow::Problem;
use crate::flow::problem::{Equations, Fluid};
use crate::flow::scales::Scales;
use crate::numerics::vector::{max_abs, sum};

/// The scales of the flow, with what the forces of the `bodies` add to them.
pub fn scales(options: &Interface, problem: &Problem, bodies: &Bodies) -> Scales {
    let (fluid, mut scales) = (&problem.fluid, Scales::of(problem));
    for (film, front) in bodies.flexible() {
        let speed = driven_speed(fluid, front, &front.sources.normal, &front.sources.tangential);
        scales = scales.max(Scales { speed, frequency: 0.8 * slowest_rate(fluid, film) });
    }
    for (given, front) in options.surface_force.iter().flat_map(|it| bodies.fronts.iter().map(move |front| (it, front)))
    {
        let viscous_time = (front.contour().length() / TAU).powi(2) / fluid.viscosity;
        for t in [0.0, 0.0137, 0.137, 1.37].map(|share| share * viscous_time) {
            let [normal, tangential] = given.each_ref().map(|force| {
                front
                    .contour()
                    .points()
                    .iter()
                    .map(|at| force.at(at.extend(0.0), t) / fluid.density)
                    .collect::<Vec<_>>()
            });
            let swirl =
                sum(&tangential).abs() / tangential.len() as f64 * (viscous_time / fluid.viscosity).sqrt() / 2.0;
            scales.speed = scales.speed.max(swirl).max(driven_speed(fluid, front, &normal, &tangential));
        }
    }
    scales
}

/// The speed that a force on `front` builds up, against inertia or viscosity. Its uniform normal part drives nothing.
fn driven_speed(fluid: &Fluid, front: &Front, normal: &[f64], tangential: &[f64]) -> f64 {
    let contour = front.contour();
    let uniform = contour.integral(normal) / contour.length();
    let sizes: Vec<f64> =
        normal.iter().zip(tangential).map(|(across, &along)| (across - uniform).hypot(along)).collect();
    let viscous = 0.5 * contour.integral(&sizes) / (TAU * fluid.viscosity);
    if fluid.equations == Equations::SteadyStokes { viscous } else { viscous.min(0.6 * max_abs(&sizes).sqrt()) }
}

/// The restoring force of a wave of wavenumber `k` and unit height, over the density: across `film` and along it.
fn restoring(fluid: &Fluid, film: &Film, k: f64) -> [f64; 2] {
    let (membrane, stretch) = (&film.membrane, film.contour.length() / (TAU * film.rest_jacobian));
    [membrane.tension_at(stretch).abs() + membrane.bending * k * k, membrane.stiffness * stretch]
        .map(|modulus| modulus * k * k / fluid.density)
}

/// The rate at which an elliptical deformation of `film` oscillates or decays.
fn slowest_rate(fluid: &Fluid, film: &Film) -> f64 {
    let k = 2.0 * TAU / film.contour.length();
    let [across, _] = restoring(fluid, film, k);
    let viscous = across / (4.0 * fluid.viscosity * k);
    if fluid.equations == Equations::SteadyStokes { viscous } else { viscous.min((across * k / 2.0).sqrt()) }
}

/// The share of its height by which the shortest wave of `film` is pushed back in a `step`.
///
/// With `q² = k² + 3/(2ν dt)`, a unit force gives a flat sheet the velocity `k/(2νq(q + k))` across it and
/// `1/(2ν(q + k))` along it. The kink of the velocity adds `0.2 h/ν` to the second, however short the step.
fn overshoot(problem: &Problem, film: &Film, step: f64) -> f64 {
    let (fluid, k) = (&problem.fluid, PI * film.contour.count() as f64 / film.contour.length());
    let inertia = if fluid.equations == Equations::SteadyStokes { 0.0 } else { 1.5 / (fluid.viscosity * step) };
    let (q, [across, along]) = ((k * k + inertia).sqrt(), restoring(fluid, film, k));
    let mobilities = [k / (2.0 * q * (q + k)), (0.5 / (q + k)).hypot(0.2 * problem.domain.spacing)];
    step / fluid.viscosity * (across * mobilities[0]).max(along * mobilities[1])
}

/// The longest step that is stable and accurate for a flow with these `scales`.
pub fn longest_step(options: &Interface, problem: &Problem, bodies: &Bodies, scales: Scales) -> f64 {
    let (h, viscosity) = (problem.domain.spacing, problem.fluid.viscosity);
    // Extrapolated convection amplifies the worst wave by 3σ⁴/4 a step at Courant number σ, and viscosity takes 2σ/Pe.
    let courant = (1.15 / (scales.speed * h / viscosity).cbrt()).clamp(0.12, 0.55);
    let smallest = problem.bodies.iter().map(|body| body.shape.measures().length).reduce(f64::min).unwrap_or(0.0);
    let mut step = match options.scheme {
        Scheme::Le if options.upwind => scales.longest_step(problem, 0.3, 2.0),
        Scheme::Le | Scheme::Li => scales.longest_step(problem, courant, (0.1 * smallest / h).max(2.0)),
        Scheme::Lee => scales.longest_step(problem, 0.5, 0.25),
        Scheme::Xu => scales.longest_step(problem, 0.6, 0.25).min(0.25 * h * h / viscosity),
    };
    let limit = match options.scheme {
        Scheme::Xu => 1.2,
        Scheme::Li => 0.3,
        _ if options.explicit => 0.2,
        _ => f64::INFINITY,
    };
    while step.is_normal() && bodies.films.iter().any(|film| overshoot(problem, film, step) > limit) {
        step *= 0.95;
    }
    step
}

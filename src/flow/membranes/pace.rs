//! How fast membranes will move, judged from a problem's data, for choosing a time step.

use std::f64::consts::{PI, TAU};

use super::{contrast, delta, has_inertia, membranes};
use crate::flow::Problem;
use crate::flow::problem::Equations;
use crate::flow::scales::Scales;
use crate::geometry::Space;
use crate::structure::{Body, Membrane, Sheet};

/// The steps to a period of the fastest forcing.
const STEPS_PER_PERIOD: f64 = 200.0;

/// The radius of the circle or sphere that encloses as much as `body`.
pub fn radius(body: &Body) -> f64 {
    let volume = body.shape.measures().volume;
    if body.shape.space() == Space::Plane { (volume / PI).sqrt() } else { (0.75 * volume / PI).cbrt() }
}

/// The flat sheet that stands for a membrane in fluid of `viscosity_ratio` times the problem's viscosity.
pub fn sheet(problem: &Problem, viscosity_ratio: f64) -> Sheet {
    let offsets = (-20..20).map(|n| f64::from(n) + 0.25);
    let variance: f64 = offsets.map(|r| r * r * delta(problem).at(r)).sum();
    Sheet {
        viscosity: problem.fluid.viscosity * viscosity_ratio,
        density: problem.fluid.density,
        has_inertia: has_inertia(problem),
        blur: variance.sqrt() * problem.domain.spacing,
    }
}

/// The rate at which the longest waves on a membrane decay or swing, whichever is slower.
fn relaxation_rate(problem: &Problem, body: &Body, law: &Membrane) -> f64 {
    let (fluid, k) = (&problem.fluid, 2.5 / radius(body));
    let tension = if law.inextensible { 0.0 } else { law.tension_at(law.first_stretch(&body.shape)).abs() };
    let restoring = (tension * k * k + law.bending * k.powi(4)) / fluid.density;
    let decay = restoring / (2.0 * fluid.viscosity * (1.0 + law.viscosity_ratio) * k);
    if has_inertia(problem) { decay.min((restoring * k / 2.0).sqrt()) } else { decay }
}

/// The rate of shear that the boundaries and forces keep up.
pub fn shear_rate(problem: &Problem) -> f64 {
    let size = problem.domain.high - problem.domain.low;
    1.25 * Scales::of(problem).speed / (0..problem.domain.space.axes()).map(|axis| size[axis]).fold(f64::MAX, f64::min)
}

/// The longest step that follows the membranes accurately and convects stably: nothing crosses more than a cell.
pub fn accurate_step(problem: &Problem) -> f64 {
    let (scales, fluid, h) = (Scales::of(problem), &problem.fluid, problem.domain.spacing);
    let relaxing = membranes(problem).map(|(_, body, law)| 0.6 * radius(body) * relaxation_rate(problem, body, law));

    let speed = scales.speed + relaxing.fold(0.0, f64::max);
    let courant = match fluid.equations {
        Equations::NavierStokes => (1.4 / (speed * h / fluid.viscosity).cbrt()).clamp(0.15, 1.0),
        _ => 1.0,
    };
    // The viscous stress outside a more viscous membrane trails by about as many steps as their ratio.
    let trailing = (3.0 / contrast::greatest_ratio(problem)).min(1.0);
    let step = trailing * (courant * h / speed).min(TAU / (STEPS_PER_PERIOD * scales.frequency));
    if step.is_finite() { step } else { 10.0 * h * h / fluid.viscosity }
}

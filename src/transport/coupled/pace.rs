//! The time steps that explicit electric and Marangoni forces allow.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

use crate::flow::Problem;
use crate::flow::problem::{Applied, Equations};
use crate::flow::scales::Scales;
use crate::structure::{Body, Membrane};

/// The cells that a membrane crosses in a step under the electric force; it charges at a like pace.
const COURANT: f64 = 0.25;

/// The steps to a period of an alternating field.
const STEPS_PER_PERIOD: f64 = 100.0;

/// The longest step that follows the charging of `body`, the applied field and the motion that it causes.
pub fn electric_step(problem: &Problem, body: &Body) -> f64 {
    let (fluid, h) = (&problem.fluid, problem.domain.spacing);
    let (Some(electric), Some(membrane)) = (&fluid.electric, body.membrane()) else { return f64::INFINITY };
    let Some(law) = membrane.electric else { return f64::INFINITY };
    let radius = (body.shape.measures().volume / PI).sqrt();
    // The square of a speed, per square of the field.
    let pressure = law.inside.permittivity.max(electric.medium.permittivity) / fluid.density;
    let drag = 4.0 * fluid.viscosity * (1.0 + membrane.viscosity_ratio.min(1.0)) / radius;
    let creeping = Scales::of_drive(problem, |t| {
        let field = applied_field(problem, &electric.applied, t);
        field * (field.length() * pressure / drag)
    });
    let inertial =
        if fluid.equations == Equations::SteadyStokes { f64::INFINITY } else { (creeping.speed * drag).sqrt() };
    let resistance = radius * (electric.medium.conductivity.recip() + law.inside.conductivity.recip());
    let charging =
        law.capacitance.map_or(f64::INFINITY, |capacitance| capacitance / (law.conductance + resistance.recip()));
    let crossing = (h / creeping.speed.min(inertial)).min(charging * h / radius);
    (COURANT * crossing).min(TAU / (STEPS_PER_PERIOD * creeping.frequency))
}

/// The applied field at time `t`; of a potential on the sides, its steepest fall across the box along each axis.
fn applied_field(problem: &Problem, applied: &Applied, t: f64) -> DVec3 {
    let potential = match applied {
        Applied::Field(field) => return field.at(DVec3::ZERO, t),
        Applied::Potential(potential) => potential,
    };
    let (low, size) = (problem.domain.low, problem.domain.high - problem.domain.low);
    let at = |share: DVec3| potential.at(low + share * size, t);
    let corners = [DVec3::ZERO, DVec3::X, DVec3::Y, DVec3::X + DVec3::Y];
    let level = corners.into_iter().map(at).sum::<f64>() / 4.0;
    let fall = |axis: usize| {
        let [along, across] = [axis, 1 - axis].map(|axis| DVec3::AXES[axis]);
        let places = [0.1, 0.3, 0.5, 0.7, 0.9].map(|share| share * across);
        let falls = places.into_iter().flat_map(|place| [at(place) - level, level - at(place + along)]);
        2.0 * falls.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0) / size[axis]
    };
    DVec3::new(fall(0), fall(1), 0.0)
}

/// The longest step at which the surfactant on `body`, whose greatest concentration at the start is `coverage`, keeps
/// its tension stable. It acts like a stiffness, which rises where the flow sweeps it together.
pub fn marangoni_step(problem: &Problem, body: &Body, coverage: f64) -> f64 {
    let (fluid, Some(membrane)) = (&problem.fluid, body.membrane()) else { return f64::INFINITY };
    let Some(law) = &membrane.surfactant else { return f64::INFINITY };
    let bulk = fluid.solution.as_ref().map_or(0.0, |solution| solution.concentration.at(body.center, 0.0));
    let adsorbed = law.equilibrium(bulk).min(0.95 * law.limit(membrane.tension));
    let stiffness = 2.0 * law.modulus(coverage.max(adsorbed)).max(law.elasticity);
    Membrane { stiffness, ..Membrane::default() }.explicit_step(
        fluid.viscosity,
        fluid.density,
        problem.domain.spacing,
        1.0,
    )
}

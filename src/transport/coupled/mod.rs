//! Plane membranes in an electric field or with surfactant: the smeared flow of [`Membranes`], followed in each step by
//! the sharp scalars, which set the forces of the next.

mod electric;
mod pace;
mod stepper;
mod surfactant;

use super::Scheme;
use super::interface::Interface;
use super::monolayer::Monolayer;
use crate::coupling::jumps::Foot;
use crate::flow::bounded::Mesh;
use crate::flow::membranes::Membranes;
use crate::flow::membranes::plane::Film;
use crate::flow::solver::Plan;
use crate::flow::{Method, Problem, Solver};
use crate::geometry::Contour;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::max_abs;
use crate::structure::{Body, Membrane};
use crate::{Error, Result};

/// The projection method for a problem whose membranes have electrical properties or surfactant, and its options.
#[derive(Clone, Copy, Debug)]
pub struct Coupled {
    /// The options of the flow.
    pub membranes: Membranes,
    /// The rule by which membranes charge.
    pub charging: Scheme,
}

impl Coupled {
    /// Whether `problem` has an electric field or surfactant.
    pub fn is_needed_by(problem: &Problem) -> bool {
        problem.bodies.iter().filter_map(Body::membrane).any(|law| law.electric.is_some() || law.surfactant.is_some())
    }
}

impl Method for Coupled {
    fn name(&self) -> &'static str {
        self.membranes.name()
    }

    fn plan(&self, problem: &Problem) -> Result<Plan> {
        let (mut plan, grid) = (self.membranes.plan(problem)?, Mesh::of(problem, self.name())?.grid);
        let mut sharp = Vec::new();
        for (body, law) in problem.bodies.iter().filter_map(|body| Some((body, body.membrane()?))) {
            let count = 2 * (body.shape.measures().surface / (2.0 * grid.spacing())) as usize;
            let (name, contour) = (label(&body.name), body.contour(count.max(16))?);
            let coverage = first_coverage(law, &contour).map_err(|error| error.within(&name))?;
            plan.step =
                plan.step.min(pace::electric_step(problem, body)).min(pace::marangoni_step(problem, body, coverage));
            if law.electric.is_some() || problem.fluid.solution.is_some() {
                sharp.push(Interface::new(&grid, name, contour).map_err(|error| Error::input(error.to_string()))?);
            }
        }
        refuse_nesting(&sharp)?;
        plan.notes.extend(problem.bodies.iter().flat_map(|body| transparency_notes(problem, body)));
        plan.memory = plan.memory.saturating_add(6 * grid.slots() * size_of::<f64>());
        Ok(plan)
    }

    fn start(&self, problem: &Problem, step: f64) -> Result<Box<dyn Solver>> {
        Ok(Box::new(stepper::Stepper::new(self, problem, step)?))
    }
}

/// The greatest concentration of surfactant on a membrane at the start; refuses one that is not admissible.
fn first_coverage(law: &Membrane, contour: &Contour) -> Result<f64> {
    let Some(surfactant) = &law.surfactant else { return Ok(0.0) };
    let layer = Monolayer::new(surfactant, contour.clone());
    if !layer.concentration.iter().all(|covered| covered.is_finite() && *covered >= 0.0) {
        return Err(Error::input("`surfactant.concentration` must be finite and not negative all along it"));
    }
    let refusal = |error: Error| Error::input(format!("{error}; lower its `surfactant.concentration`"));
    layer.tension_changes(law.tension).map_err(refusal)?;
    Ok(max_abs(&layer.concentration))
}

fn refuse_nesting(interfaces: &[Interface]) -> Result<()> {
    for (index, inner) in interfaces.iter().enumerate() {
        let holds =
            |&(other, outer): &(usize, &Interface)| other != index && outer.contour.contains(inner.contour.points()[0]);
        if let Some((_, outer)) = interfaces.iter().enumerate().find(holds) {
            return Err(Error::input(format!(
                "{} lies inside {}, and [electric] and [surfactant] take only membranes that lie side by side",
                inner.name, outer.name
            )));
        }
    }
    Ok(())
}

/// Warnings for the scalars that pass through `body` as if it were not there.
fn transparency_notes(problem: &Problem, body: &Body) -> Vec<String> {
    let (name, law, mut notes) = (&body.name, body.membrane(), Vec::new());
    if problem.fluid.electric.is_some() && law.is_none_or(|law| law.electric.is_none()) {
        notes.push(format!(
            "Body `{name}` has no `membrane.electric`, so the field passes through it as through the fluid."
        ));
    }
    if problem.fluid.solution.is_some() && law.is_none() {
        notes.push(format!("Body `{name}` is not a membrane, so dissolved surfactant diffuses through it."));
    }
    notes
}

/// What messages call the membrane `name`.
fn label(name: &str) -> String {
    format!("membrane `{name}`")
}

/// Where the material at each marker of `film` was among its markers one `step` ago.
fn origins(film: &Film, step: f64) -> Pooled<Foot> {
    let count = film.contour().count() as f64;
    let stride = film.contour().length() / count;
    let origin = |(k, speed): (usize, &f64)| Foot {
        parameter: (k as f64 + speed * step / stride).rem_euclid(count),
        distance: 0.0,
    };
    film.sliding().iter().enumerate().map(origin).collect()
}

/// Sets the values called `name` in the output of `film`.
fn publish(film: &mut Film, name: &str, values: &[f64]) {
    match film.scalars.iter().position(|scalar| scalar.0 == name) {
        Some(place) => film.scalars[place].1.copy_from_slice(values),
        None => film.scalars.push((name.into(), values.to_vec())),
    }
}

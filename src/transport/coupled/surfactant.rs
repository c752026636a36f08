//! Surfactant on the membranes of a flow, and dissolved in the fluid around them.

use super::{label, origins, publish};
use crate::coupling::jumps::Side;
use crate::flow::bounded::BoxFlow;
use crate::flow::membranes::plane::Film;
use crate::flow::problem::{Side as BoxSide, Solution};
use crate::flow::solver::{Detail, Readings};
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::max_abs;
use crate::transport::fit::Weights;
use crate::transport::interface::Interface;
use crate::transport::monolayer::Monolayer;
use crate::transport::solute::{Contact, Habitat, Solute};
use crate::transport::{Enclosure, Scheme, Wall};
use crate::{Error, Result};

/// All the surfactant of a flow, which may be none.
pub struct Surfactants {
    /// What is dissolved outside the membranes, each of which is one of its shores.
    pub solute: Option<Solute>,
    /// What is on each film.
    layers: Pooled<Option<Monolayer>>,
}

impl Surfactants {
    /// The surfactant at time zero, which sets the tension of `films`.
    pub fn new(flow: &BoxFlow, films: &mut [Film]) -> Result<Self> {
        let layer = |film: &Film| film.law().surfactant.as_ref().map(|law| Monolayer::new(law, film.contour().clone()));
        let solute = flow.fluid.solution.as_ref().map(|solution| dissolved(flow, solution, films)).transpose()?;
        let surfactants = Self { solute, layers: films.iter().map(layer).collect() };
        surfactants.set_tensions(films)?;
        Ok(surfactants)
    }

    /// Follows `flow` and its `films` through the step that began at time `t`. The solute moves with the new velocity, as
    /// the markers did.
    pub fn advance(&mut self, t: f64, flow: &BoxFlow, films: &[Film]) -> Result<()> {
        let step = flow.step();
        for (layer, film) in self.layers.iter_mut().zip(films) {
            if let Some(layer) = layer {
                layer.follow(film.contour().clone(), film.sliding(), step);
            }
        }
        let Some(solute) = &mut self.solute else { return Ok(()) };
        let moves: Pooled<_> = films.iter().map(|film| (film.contour().clone(), origins(film, step))).collect();
        solute.convect(&flow.velocity, step, &moves)?;
        exchange(solute, &mut self.layers, t, step)
    }

    /// Gives `films` the tension of their surfactant.
    pub fn set_tensions(&self, films: &mut [Film]) -> Result<()> {
        for (layer, film) in self.layers.iter().zip(films) {
            let Some(layer) = layer else { continue };
            let remedy = "Start from a lower coverage or raise `surfactant.diffusivity`; if the tension zigzags, lower `time.step`";
            let stop = |error: Error| Error::failed(format!("{}: {error}. {remedy}", label(film.name())));
            let changes = layer.tension_changes(film.law().tension).map_err(stop)?;
            film.extra_tension = changes;
            publish(film, "surfactant", &layer.concentration);
        }
        Ok(())
    }

    /// Reports the amounts, and the highest concentration on each membrane.
    pub fn report(&self, films: &[Film], detail: Detail, readings: &mut Readings) {
        let mut adsorbed = 0.0;
        for (layer, film) in self.layers.iter().zip(films) {
            let Some(layer) = layer else { continue };
            adsorbed += layer.amount();
            readings.put(film.name(), "surface_mass", layer.amount());
            readings.put(film.name(), "surfactant", max_abs(&layer.concentration));
        }
        let Some(solute) = &self.solute else { return };
        readings.put("flow", "concentration_iterations", solute.iterations as f64);
        if detail == Detail::Full {
            let dissolved = solute.amount();
            readings.put("flow", "bulk_mass", dissolved);
            readings.put("flow", "surfactant_mass", dissolved + adsorbed);
        }
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        for (index, layer) in self.layers.iter().enumerate() {
            if let Some(layer) = layer {
                archive.put(format!("surfactant.{index}"), &layer.concentration);
            }
        }
        if let Some(solute) = &self.solute {
            solute.save(archive);
        }
    }

    /// Takes it back, once `films` have theirs.
    pub fn restore(&mut self, archive: &Archive, films: &[Film]) -> Result<()> {
        for (index, (layer, film)) in self.layers.iter_mut().zip(films).enumerate() {
            let Some(layer) = layer else { continue };
            layer.contour = film.contour().clone();
            archive.read(&format!("surfactant.{index}"), &mut layer.concentration)?;
        }
        let contours = films.iter().map(|film| film.contour().clone());
        self.solute.as_mut().map_or(Ok(()), |solute| solute.restore(archive, contours))
    }
}

/// The `solution` around `films` at time zero. A side with a given flow through it keeps the concentration; nothing
/// diffuses through the others.
fn dissolved(flow: &BoxFlow, solution: &Solution, films: &[Film]) -> Result<Solute> {
    let wall = |axis: usize, end: usize| match &flow.boundary().sides()[axis][end] {
        BoxSide::Velocity(velocity) if !velocity.0[axis].is_zero() => Wall::value(solution.concentration.clone()),
        _ => Wall::sealed(),
    };
    let enclosure = Enclosure::new(flow.grid(), [0, 1].map(|axis| [wall(axis, 0), wall(axis, 1)]))?;
    let lay = |film: &Film| Interface::new(flow.grid(), label(film.name()), film.contour().clone());
    let interfaces = films.iter().map(lay).collect::<Result<_>>()?;
    let habitat = Habitat { side: Side::Outside, diffusivity: solution.diffusivity, weights: Weights::Gaussian };
    Solute::new(enclosure, habitat, interfaces, &solution.concentration).map_err(|it| it.within("[surfactant]"))
}

/// Diffuses `solute` for one `step` from time `t`, and gives each of `layers` the very flux that the solute loses.
fn exchange(solute: &mut Solute, layers: &mut [Option<Monolayer>], t: f64, step: f64) -> Result<()> {
    let mut uptakes = Pooled::new();
    for (layer, shore) in layers.iter().zip(&solute.shores) {
        let sealed = || Pooled::filled([0.0; 2], shore.value.len());
        uptakes.push(layer.as_ref().map_or_else(sealed, |layer| layer.uptake(&shore.value, step)));
    }
    let contacts: Pooled<Contact> =
        uptakes.iter().map(|uptake| Monolayer::contact(uptake, solute.diffusivity())).collect();
    solute.diffuse(t, step, Scheme::BackwardEuler, &contacts)?;
    for ((layer, shore), uptake) in layers.iter_mut().zip(&solute.shores).zip(&uptakes) {
        if let Some(layer) = layer {
            layer.absorb(uptake, &shore.value, step);
        }
    }
    Ok(())
}

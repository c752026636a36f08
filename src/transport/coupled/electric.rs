//! The electric field beside a flow with membranes.

use std::sync::Arc;

use super::{label, origins, publish};
use crate::Result;
use crate::flow::membranes::plane::Film;
use crate::flow::problem::{Applied, Electric};
use crate::flow::solver::Readings;
use crate::grid::Grid;
use crate::numerics::archive::Archive;
use crate::numerics::formula::{Formula, VectorFormula};
use crate::numerics::vector::max_abs;
use crate::transport::{Enclosure, Potential, Scheme, Wall};

/// The potential, and which membranes take part in it.
pub struct Electrics {
    /// The potential.
    pub potential: Potential,
    /// The place among the films of each of its membranes.
    films: Vec<usize>,
    scheme: Scheme,
}

impl Electrics {
    /// The field at time zero, around uncharged `films`, on which it puts its force.
    pub fn new(grid: &Arc<Grid>, electric: &Electric, scheme: Scheme, films: &mut [Film]) -> Result<Self> {
        // The sides that a uniform field crosses are electrodes; those that it runs along insulate.
        let wall = |axis: usize| match &electric.applied {
            Applied::Field(field) if field.0[axis].is_zero() => Wall::sealed(),
            Applied::Field(_) => Wall::value(Formula::default()),
            Applied::Potential(potential) => Wall::value(potential.clone()),
        };
        let uniform = match &electric.applied {
            Applied::Field(field) => field.clone(),
            Applied::Potential(_) => VectorFormula::default(),
        };
        let enclosure = Enclosure::new(grid, [0, 1].map(|axis| [wall(axis), wall(axis)]))?;
        let mut electrics =
            Self { potential: Potential::new(enclosure, electric.medium, uniform), films: Vec::new(), scheme };
        for (place, film) in films.iter().enumerate() {
            if let Some(law) = film.law().electric {
                electrics.potential.add(&label(film.name()), film.contour().clone(), law)?;
                electrics.films.push(place);
            }
        }
        electrics.charge(0.0, 0.0, films)?;
        Ok(electrics)
    }

    /// Follows `films` through the `step` that ended at time `t`.
    pub fn advance(&mut self, t: f64, step: f64, films: &mut [Film]) -> Result<()> {
        for (index, &place) in self.films.iter().enumerate() {
            self.potential.displace(index, films[place].contour().clone(), &origins(&films[place], step))?;
        }
        self.charge(t, step, films)
    }

    fn charge(&mut self, t: f64, step: f64, films: &mut [Film]) -> Result<()> {
        self.potential.advance(t, step, self.scheme)?;
        for (index, (&place, capacitor)) in self.films.iter().zip(&self.potential.capacitors).enumerate() {
            films[place].extra_force = self.potential.tractions(index);
            publish(&mut films[place], "voltage", &capacitor.voltage);
            publish(&mut films[place], "surface_charge", &capacitor.charge());
        }
        Ok(())
    }

    /// Reports the largest voltage and charge on each membrane.
    pub fn report(&self, films: &[Film], readings: &mut Readings) {
        for (&place, capacitor) in self.films.iter().zip(&self.potential.capacitors) {
            readings.put(films[place].name(), "voltage", max_abs(&capacitor.voltage));
            readings.put(films[place].name(), "surface_charge", max_abs(&capacitor.charge()));
        }
        readings.put("flow", "potential_iterations", self.potential.iterations as f64);
    }

    /// Takes back a saved state, once `films` have theirs.
    pub fn restore(&mut self, archive: &Archive, films: &[Film]) -> Result<()> {
        self.potential.restore(archive, self.films.iter().map(|&place| films[place].contour().clone()))
    }
}

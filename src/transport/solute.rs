//! Convection and diffusion on one side of closed curves (Hu, Lai and Misbah 2018, sections 2 and 3).
//!
//! The concentration is zero on the other side, so its jumps are its own traces. Slopes are along the normal `m` that
//! points into the solute.

use std::f64::consts::PI;
use std::mem::swap;

use glam::DVec2;

use super::Scheme;
use super::augmented::{Augmented, Closure, Terms};
use super::convection::Convection;
use super::enclosure::Enclosure;
use super::fit::{Fit, Trace, Weights};
use super::interface::{Extension, Interface, value_at};
use crate::coupling::jumps::{Foot, Jump, Side};
use crate::elliptic::boxes::Helmholtz;
use crate::geometry::Contour;
use crate::grid::samples::Samples;
use crate::grid::{Center, Face, Field, Place};
use crate::numerics::archive::Archive;
use crate::numerics::formula::Formula;
use crate::numerics::pooled::{Few, Pooled};
use crate::numerics::vector::{add_scaled, scale};
use crate::{Error, Result};
use std::ops::Deref;

/// The condition on one curve in one step, marker by marker.
pub enum Contact {
    /// The concentration at the end of the step.
    Value(Pooled<f64>),
    /// `[a, g]` in `∂c/∂m = a c + g`: at the end of the step or, for Crank-Nicolson, as a mean over it.
    Slope(Pooled<[f64; 2]>),
}

/// What does not change about a solute.
#[derive(Clone, Copy, Debug)]
pub struct Habitat {
    /// The side of the curves that holds it.
    pub side: Side,
    /// Its diffusivity.
    pub diffusivity: f64,
    /// How its traces are fitted.
    pub weights: Weights,
}

/// One curve, with the traces of the concentration on it.
pub struct Shore {
    /// The curve.
    pub interface: Interface,
    /// The concentration at the markers.
    pub value: Pooled<f64>,
    /// Its fitted slope.
    pub slope: Pooled<f64>,
    fit: Fit,
}

impl Shore {
    /// `K` at the nodes of the band for a solute on `side`, to first order. It takes the fitted slope: across a layer
    /// that the grid does not resolve, the slope of the condition is far too steep to extend.
    fn differences(&self, side: Side) -> Pooled<f64> {
        let jump = |(value, &slope): (&f64, &f64)| Jump { value: side.sign() * value, slope, bend: 0.0 };
        self.interface.band.extend(&self.value.iter().zip(&self.slope).map(jump).collect::<Pooled<_>>())
    }

    fn read(&self, trace: Trace, field: &Field<Center>) -> Pooled<f64> {
        self.interface.smoothed(&self.fit.read(trace, field.values()))
    }

    /// What the sum over the cells on `side` lacks of the integral of `field`. The sharp edge is traded for a smooth
    /// step, which the cells integrate without noise, and the first moment of the difference is put back.
    fn missing_amount(&self, side: Side, field: &[f64]) -> f64 {
        let (Interface { contour, band, .. }, differences) = (&self.interface, self.differences(side));
        let (h, width) = (band.spacing(), 2.0 * band.spacing());
        let cells = band.nodes().iter().map(|node| {
            let t = (side.sign() * node.foot.distance / width).clamp(-1.0, 1.0);
            let excess = (1.0 + t + (PI * t).sin() / PI) / 2.0 - f64::from(node.foot.side() == side);
            excess * band.seen_from(side, node.slots, &differences, field)
        });
        let growth =
            |k: usize| (self.slope[k] + side.sign() * contour.curvatures()[k] * self.value[k]) * contour.weight(k);
        let moment = width * width * (1.0 / 6.0 - 1.0 / (PI * PI));
        h * h * cells.sum::<f64>() + moment * (0..contour.count()).map(growth).sum::<f64>()
    }
}

/// A curve within one solve of `c - β∇²c = c*`, which also gives the jump of the Laplacian.
struct Exchange<'a> {
    shore: &'a Shore,
    contact: &'a Contact,
    side: Side,
    beta: f64,
    /// The share of the step that the solve covers.
    share: f64,
}

impl Exchange<'_> {
    /// The trace that is unknown.
    fn unknown(&self) -> Trace {
        if matches!(self.contact, Contact::Value(_)) { Trace::Slope } else { Trace::Value }
    }
}

impl Closure for Exchange<'_> {
    fn interface(&self) -> &Interface {
        &self.shore.interface
    }

    fn differences(&self, unknowns: &[f64], terms: Terms) -> Pooled<f64> {
        let (old, known, sign) = (&self.shore.value, terms.known(), self.side.sign());
        let traces = |(k, &unknown): (usize, &f64)| match self.contact {
            Contact::Value(values) => (sign * known * (old[k] + self.share * (values[k] - old[k])), unknown),
            Contact::Slope(laws) => (sign * unknown, laws[k][0] * unknown + known * laws[k][1]),
        };
        let (values, slopes): (Pooled<f64>, Pooled<f64>) = unknowns.iter().enumerate().map(traces).unzip();
        let laplacians: Pooled<f64> =
            values.iter().zip(old).map(|(new, old)| (new - sign * known * old) / self.beta).collect();
        let Interface { contour, band, .. } = &self.shore.interface;
        band.extend(&Jump::of_scalar(contour, &values, &slopes, &laplacians))
    }

    fn trace(&self, _: &[Extension], field: &[f64], _: Terms) -> Pooled<f64> {
        self.shore.fit.read(self.unknown(), field)
    }

    fn echo(&self, decay: f64) -> f64 {
        let Contact::Slope(laws) = self.contact else { return 0.5 };
        0.5 - laws.iter().map(|law| law[0]).sum::<f64>() / (2.0 * decay * laws.len() as f64)
    }
}

/// A concentration in a box with curves in it.
pub struct Solute {
    /// The curves.
    pub shores: Pooled<Shore>,
    /// The iterations of the last solve.
    pub iterations: usize,
    habitat: Habitat,
    enclosure: Enclosure,
    concentration: Field<Center>,
    work: [Field<Center>; 2],
}

impl Solute {
    /// The solute at time zero, when its concentration is `initial`.
    pub fn new(enclosure: Enclosure, habitat: Habitat, interfaces: Few<Interface>, initial: &Formula) -> Result<Self> {
        let (grid, staggering) = (enclosure.grid().clone(), Center::staggering(0));
        let (shores, mut concentration) = (fitted(interfaces, habitat)?, Field::<Center>::zeros(&grid));
        grid.visit(&grid.unknowns(staggering), |at, slots| {
            if holds(&shores, habitat.side, slots) {
                concentration.values_mut()[at] = initial.at(grid.point(staggering, slots), 0.0);
            }
        });
        enclosure.close(0.0, concentration.values_mut());
        if !concentration.values().iter().all(|value| value.is_finite()) {
            return Err(Error::input(
                "the concentration is not finite at the start, in some cell or on a side of the box",
            ));
        }
        let work = [(); 2].map(|()| Field::zeros(&grid));
        let mut solute = Self { shores, iterations: 0, habitat, enclosure, concentration, work };
        for shore in &mut solute.shores {
            [shore.value, shore.slope] = [Trace::Value, Trace::Slope].map(|it| shore.read(it, &solute.concentration));
        }
        Ok(solute)
    }

    /// Its diffusivity.
    pub fn diffusivity(&self) -> f64 {
        self.habitat.diffusivity
    }

    /// The curves laid on the grid in their new `contours`.
    fn moved(&self, contours: impl Iterator<Item = Contour>) -> Result<Pooled<Shore>> {
        let lay = |(shore, contour): (&Shore, Contour)| {
            Interface::new(self.enclosure.grid(), shore.interface.name.clone(), contour)
        };
        fitted(self.shores.iter().zip(contours).map(lay).collect::<Result<_>>()?, self.habitat)
    }

    /// Convects for one `step` by `velocity`. Each of `moves` is a curve's new shape, and for each of its markers the
    /// place beside the old one that the fluid there came from.
    pub fn convect(&mut self, velocity: &Field<Face>, step: f64, moves: &[(Contour, Pooled<Foot>)]) -> Result<()> {
        let (convection, side) = (Convection::new(velocity, step)?, self.habitat.side);
        let mut shores = self.moved(moves.iter().map(|(contour, _)| contour.clone()))?;
        let carried = &mut self.work[0];
        convection.apply(&self.concentration, carried);
        for ((old, new), (_, origins)) in self.shores.iter().zip(&mut shores).zip(moves) {
            convection.correct(&old.interface.band, &old.differences(side), &new.interface.band, carried.values_mut());
            new.slope = origins.iter().map(|origin| origin.read(&old.slope)).collect();
            let value =
                |(origin, slope): (&Foot, &f64)| origin.read(&old.value) + side.sign() * origin.distance * slope;
            new.value = origins.iter().zip(&new.slope).map(value).collect();
        }
        swap(&mut self.concentration, carried);
        self.shores = shores;
        Ok(())
    }

    /// Diffuses for one `step` from time `t`, under one of `contacts` on each curve.
    ///
    /// Crank-Nicolson is backward Euler to the middle of the step, extrapolated to its end. On curves at rest that is
    /// equation 10 of the paper, without the need to know the old Laplacian and its jump.
    pub fn diffuse(&mut self, t: f64, step: f64, scheme: Scheme, contacts: &[Contact]) -> Result<()> {
        let (side, share) = (self.habitat.side, scheme.implicit());
        let (beta, [solved, work]) = (share * step * self.habitat.diffusivity, &mut self.work);
        let closures: Few<Exchange> = self
            .shores
            .iter()
            .zip(contacts)
            .map(|(shore, contact)| Exchange { shore, contact, side, beta, share })
            .collect();
        let guess =
            |it: &Exchange| if it.unknown() == Trace::Value { it.shore.value.clone() } else { it.shore.slope.clone() };
        let mut unknowns: Pooled<f64> = closures.iter().flat_map(guess).collect();
        solved.copy_from(&self.concentration);
        self.enclosure.load(&[t, t + step][usize::from(scheme == Scheme::BackwardEuler)..], solved.values_mut());
        let problem =
            Augmented { enclosure: &self.enclosure, operator: Helmholtz::diffusion(beta), closures: &closures };
        self.iterations = problem.solve("the concentration", &mut unknowns, solved.values_mut(), work.values_mut())?;

        extrapolate(self.concentration.values_mut(), solved.values(), share);
        self.enclosure.close(t + step, self.concentration.values_mut());
        drop(closures);
        let mut rest = &unknowns[..];
        for (shore, contact) in self.shores.iter_mut().zip(contacts) {
            let found;
            (found, rest) = rest.split_at(shore.value.len());
            match contact {
                Contact::Value(values) => shore.value.copy_from_slice(values),
                Contact::Slope(_) => extrapolate(&mut shore.value, found, share),
            }
            shore.slope = shore.read(Trace::Slope, &self.concentration);
        }
        Ok(())
    }

    /// The concentration at `point`, if that is in the solute.
    pub fn at(&self, point: DVec2) -> Option<f64> {
        let (side, interfaces) = (self.habitat.side, || self.shores.iter().map(|shore| &shore.interface));
        if interfaces().any(|interface| interface.side_of(point) != side) {
            return None;
        }
        let differences: Pooled<Pooled<f64>> = self.shores.iter().map(|shore| shore.differences(side)).collect();
        let curves: Few<Extension> = interfaces().zip(differences.iter().map(Deref::deref)).collect();
        Some(value_at(&self.concentration, &curves, point))
    }

    /// Calls `visit(slots, value, is_held)` for each cell, row by row. Where no solute is held, the value is error.
    pub fn visit(&self, mut visit: impl FnMut([usize; 3], f64, bool)) {
        self.enclosure.grid().visit(&self.concentration.unknowns(0), |at, slots| {
            visit(slots, self.concentration.values()[at], holds(&self.shores, self.habitat.side, slots));
        });
    }

    /// The concentration at the cell centres, with zero on the other side of the curves.
    pub fn samples(&self) -> Samples {
        let (grid, mut values) = (self.enclosure.grid(), Vec::new());
        self.visit(|_, value, is_held| values.push(if is_held { value } else { 0.0 }));
        Samples { coordinates: grid.coordinates(Center::staggering(0), &self.concentration.unknowns(0)), values }
    }

    /// The integral of the concentration.
    pub fn amount(&self) -> f64 {
        let (grid, field) = (self.enclosure.grid(), self.concentration.values());
        let mut total: f64 = self.shores.iter().map(|shore| shore.missing_amount(self.habitat.side, field)).sum();
        self.visit(|slots, value, is_held| {
            total += f64::from(is_held) * value * grid.volume(Center::staggering(0), slots)
        });
        total
    }

    /// Stores all but the shapes.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("solute.concentration", self.concentration.values());
        archive.put("solute.last", &[self.iterations as f64]);
        for (index, shore) in self.shores.iter().enumerate() {
            archive.put(format!("solute.{index}.value"), &shore.value);
            archive.put(format!("solute.{index}.slope"), &shore.slope);
        }
    }

    /// Takes it back, for curves that have the given `contours`.
    pub fn restore(&mut self, archive: &Archive, contours: impl Iterator<Item = Contour>) -> Result<()> {
        archive.read("solute.concentration", self.concentration.values_mut())?;
        self.iterations = archive.numbers::<1>("solute.last")?[0] as usize;
        self.shores = self.moved(contours)?;
        for (index, shore) in self.shores.iter_mut().enumerate() {
            archive.read(&format!("solute.{index}.value"), &mut shore.value)?;
            archive.read(&format!("solute.{index}.slope"), &mut shore.slope)?;
        }
        Ok(())
    }
}

/// The `interfaces` with their fits, and traces of zero.
fn fitted(interfaces: Few<Interface>, Habitat { side, weights, .. }: Habitat) -> Result<Pooled<Shore>> {
    let is_held = |slots: [i64; 2]| interfaces.iter().all(|interface| interface.band.side(slots) == side);
    let fits: Few<Fit> = interfaces.iter().map(|it| Fit::new(it, side, weights, is_held)).collect::<Result<_>>()?;
    let shore = |(interface, fit): (Interface, Fit)| {
        let [value, slope] = [(); 2].map(|()| Pooled::filled(0.0, interface.contour.count()));
        Shore { interface, value, slope, fit }
    };
    Ok(interfaces.into_iter().zip(fits).map(shore).collect())
}

/// Whether the cell at `slots` is on `side` of all `shores`.
#[inline]
fn holds(shores: &[Shore], side: Side, [i, j, _]: [usize; 3]) -> bool {
    shores.iter().all(|shore| shore.interface.band.side([i as i64, j as i64]) == side)
}

/// Takes `values` to the end of a step, given those that are `reached` after a `share` of it.
fn extrapolate(values: &mut [f64], reached: &[f64], share: f64) {
    scale(values, 1.0 - 1.0 / share);
    add_scaled(values, 1.0 / share, reached);
}

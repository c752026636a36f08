//! The potential in leaky dielectrics that are parted by capacitive, conducting membranes (Hu, Lai, Seol and Young 2016):
//!
//! `∇²φ = 0`, `[φ] = V`, `I = σ⁺ ∂φ⁺/∂n = σ⁻ ∂φ⁻/∂n`, `C ∂V/∂t + G V = I`.
//!
//! The unknown is `I`. Both jumps are linear in it, for any two conductivities.

use glam::{DVec2, DVec3};

use super::Scheme;
use super::augmented::{Augmented, Closure, Terms};
use super::enclosure::Enclosure;
use super::interface::{Extension, Interface, value_at};
use crate::coupling::jumps::{Foot, Side};
use crate::elliptic::boxes::Helmholtz;
use crate::geometry::Contour;
use crate::grid::samples::Samples;
use crate::grid::{Center, Field};
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::numerics::pooled::{Few, Pooled};
use crate::numerics::vector::max_abs;
use crate::structure::{Dielectric, Medium};
use crate::{Error, Result};
use std::ops::Deref;

/// One membrane.
pub struct Capacitor {
    /// `V` at the markers: the potential outside less that inside.
    pub voltage: Pooled<f64>,
    /// A further term on the right of the equation for `V`, as its mean over the coming step.
    pub supply: Pooled<f64>,
    interface: Interface,
    law: Dielectric,
    outside: Medium,
    /// `I` at the markers: the density of the current into the membrane.
    current: Pooled<f64>,
    /// `K` at the nodes of the band.
    differences: Pooled<f64>,
}

impl Capacitor {
    /// The side that conducts less, with its conductivity. Errors of its field are not amplified in the other's.
    fn poorer(&self) -> (Side, f64) {
        let (inside, outside) = (self.law.inside.conductivity, self.outside.conductivity);
        if inside <= outside { (Side::Inside, inside) } else { (Side::Outside, outside) }
    }

    /// `[1/σ]`.
    fn resistivity_jump(&self) -> f64 {
        self.outside.conductivity.recip() - self.law.inside.conductivity.recip()
    }

    /// `K` at the nodes of the band for this `voltage` and `current`.
    fn differences_for(&self, voltage: &[f64], current: &[f64]) -> Pooled<f64> {
        let slopes: Pooled<f64> = current.iter().map(|current| current * self.resistivity_jump()).collect();
        self.interface.harmonic_differences(voltage, &slopes)
    }

    /// Brings `K` up to date.
    fn extend(&mut self) {
        self.differences = self.differences_for(&self.voltage, &self.current);
    }

    /// The component along each of `directions` of `∇φ` on the poorer side, where `φ = field - applied · x` jumps across
    /// `curves`.
    fn slopes(&self, directions: &[DVec2], curves: &[Extension], field: &[f64], applied: DVec2) -> Pooled<f64> {
        let gradients = self.interface.gradients(self.poorer().0, curves, field);
        gradients
            .into_iter()
            .zip(directions)
            .map(|(gradient, &direction)| (gradient - applied).dot(direction))
            .collect()
    }

    /// Adds to `V` all of its change over a `step` but that by the new current, and returns the factor of that.
    fn precharge(&mut self, step: f64, scheme: Scheme) -> f64 {
        let Some(capacitance) = self.law.capacitance else { return 0.0 };
        let (late, early) = (scheme.implicit() * step, (1.0 - scheme.implicit()) * step);
        let inertia = capacitance + late * self.law.conductance;
        for ((voltage, current), supply) in self.voltage.iter_mut().zip(&self.current).zip(&self.supply) {
            let charge = (capacitance - early * self.law.conductance) * *voltage + early * current + step * supply;
            *voltage = charge / inertia;
        }
        late / inertia
    }

    /// The free charge per unit area at the markers, `[ε E · n]`.
    pub fn charge(&self) -> Pooled<f64> {
        let relaxation = |medium: Medium| medium.permittivity / medium.conductivity;
        self.current.iter().map(|current| current * (relaxation(self.law.inside) - relaxation(self.outside))).collect()
    }
}

/// A membrane within one solve, in which `V` is its `voltage` plus `gain · I`.
struct Charging<'a> {
    capacitor: &'a Capacitor,
    gain: f64,
    applied: DVec2,
}

impl Closure for Charging<'_> {
    fn interface(&self) -> &Interface {
        &self.capacitor.interface
    }

    fn differences(&self, current: &[f64], terms: Terms) -> Pooled<f64> {
        let voltage = self.capacitor.voltage.iter().zip(current).map(|(v, i)| terms.known() * v + self.gain * i);
        self.capacitor.differences_for(&voltage.collect::<Pooled<_>>(), current)
    }

    /// The current on the poorer side, less its mean: none gathers inside.
    fn trace(&self, curves: &[Extension], field: &[f64], terms: Terms) -> Pooled<f64> {
        let (contour, (_, conductivity)) = (&self.capacitor.interface.contour, self.capacitor.poorer());
        let slopes = self.capacitor.slopes(contour.normals(), curves, field, terms.known() * self.applied);
        let mean = contour.integral(&slopes) / contour.length();
        slopes.iter().map(|slope| conductivity * (slope - mean)).collect()
    }

    fn echo(&self, decay: f64) -> f64 {
        let (side, conductivity) = self.capacitor.poorer();
        conductivity * (side.sign() * self.capacitor.resistivity_jump() - decay * self.gain) / 2.0
    }
}

/// The potential in a box with membranes in it.
pub struct Potential {
    /// The membranes, in the order in which they were added.
    pub capacitors: Pooled<Capacitor>,
    /// The iterations of the last solve.
    pub iterations: usize,
    enclosure: Enclosure,
    outside: Medium,
    /// A uniform field `E(t)`. The walls hold their conditions for `φ + E · x`.
    uniform: VectorFormula,
    /// That field at the time of the last solve.
    applied: DVec2,
    /// `φ + E · x`.
    disturbance: Field<Center>,
    work: Field<Center>,
}

impl Potential {
    /// A box of the fluid `outside`, without membranes yet, in a `uniform` field.
    pub fn new(enclosure: Enclosure, outside: Medium, uniform: VectorFormula) -> Self {
        let [disturbance, work] = [(); 2].map(|()| Field::zeros(enclosure.grid()));
        Self {
            capacitors: Pooled::new(),
            iterations: 0,
            applied: DVec2::ZERO,
            enclosure,
            outside,
            uniform,
            disturbance,
            work,
        }
    }

    /// Adds an uncharged membrane, which messages call `name`.
    pub fn add(&mut self, name: &str, contour: Contour, law: Dielectric) -> Result<()> {
        let [voltage, supply, current] = [(); 3].map(|()| Pooled::filled(0.0, contour.count()));
        let (interface, outside) = (Interface::new(self.enclosure.grid(), name, contour)?, self.outside);
        self.capacitors.push(Capacitor {
            voltage,
            supply,
            interface,
            law,
            outside,
            current,
            differences: Pooled::new(),
        });
        Ok(())
    }

    /// Moves membrane `index` to `contour`, whose markers carry what was at their `origins` on the old one.
    pub fn displace(&mut self, index: usize, contour: Contour, origins: &[Foot]) -> Result<()> {
        let capacitor = &mut self.capacitors[index];
        capacitor.interface = Interface::new(self.enclosure.grid(), capacitor.interface.name.clone(), contour)?;
        for values in [&mut capacitor.voltage, &mut capacitor.current] {
            *values = origins.iter().map(|origin| origin.read(values.deref())).collect();
        }
        Ok(())
    }

    /// Charges the membranes for one `step` that ends at time `t`, and solves for the potential then. A step of zero
    /// finds the current that goes with the present voltage.
    pub fn advance(&mut self, t: f64, step: f64, scheme: Scheme) -> Result<()> {
        let applied = self.uniform.at(DVec3::ZERO, t).truncate();
        let gains: Pooled<f64> =
            self.capacitors.iter_mut().map(|capacitor| capacitor.precharge(step, scheme)).collect();
        let closures: Few<Charging> = self
            .capacitors
            .iter()
            .zip(&gains)
            .map(|(capacitor, &gain)| Charging { capacitor, gain, applied })
            .collect();
        let mut currents: Pooled<f64> =
            self.capacitors.iter().flat_map(|capacitor| capacitor.current.clone()).collect();
        self.disturbance.clear();
        self.enclosure.load(&[t], self.disturbance.values_mut());
        if !(applied.is_finite() && max_abs(self.disturbance.values()).is_finite()) {
            return Err(Error::input(format!("the field or the potential in [electric] is not finite at t = {t}")));
        }
        let problem = Augmented { enclosure: &self.enclosure, operator: Helmholtz::POISSON, closures: &closures };
        self.iterations =
            problem.solve("the potential", &mut currents, self.disturbance.values_mut(), self.work.values_mut())?;
        self.applied = applied;
        drop(closures);
        let mut currents = currents.into_iter();
        for (capacitor, gain) in self.capacitors.iter_mut().zip(gains) {
            capacitor.current = currents.by_ref().take(capacitor.voltage.len()).collect();
            capacitor
                .voltage
                .iter_mut()
                .zip(&capacitor.current)
                .for_each(|(voltage, current)| *voltage += gain * current);
            capacitor.extend();
        }
        Ok(())
    }

    fn curves(&self) -> Few<Extension<'_>> {
        self.capacitors.iter().map(|capacitor| (&capacitor.interface, capacitor.differences.deref())).collect()
    }

    /// The force per unit area on the fluid at the markers of membrane `index`: the jump of the Maxwell stress
    /// `ε (E E - |E|²/2)` along the normal.
    pub fn tractions(&self, index: usize) -> Pooled<DVec2> {
        let capacitor = &self.capacitors[index];
        let (contour, (poorer, _)) = (&capacitor.interface.contour, capacitor.poorer());
        let along = capacitor.slopes(contour.tangents(), &self.curves(), self.disturbance.values(), self.applied);
        let (along, jump) = (capacitor.interface.smoothed(&along), contour.along(&capacitor.voltage));
        let traction = |k: usize, side: Side, medium: Medium| {
            let normal = capacitor.current[k] / medium.conductivity;
            let tangential = along[k] + if side == poorer { 0.0 } else { side.sign() * jump[k] };
            let pull = (normal * normal - tangential * tangential) / 2.0;
            medium.permittivity * (pull * contour.normals()[k] + normal * tangential * contour.tangents()[k])
        };
        let net = |k: usize| traction(k, Side::Outside, self.outside) - traction(k, Side::Inside, capacitor.law.inside);
        (0..contour.count()).map(net).collect()
    }

    /// The potential at `point`, on its own side of each membrane.
    pub fn at(&self, point: DVec2) -> f64 {
        value_at(&self.disturbance, &self.curves(), point) - self.applied.dot(point)
    }

    /// The potential at the cell centres.
    pub fn samples(&self) -> Samples {
        let disturbance = self.disturbance.samples(0);
        let whole = |(point, value): (DVec3, &f64)| value - self.applied.dot(point.truncate());
        let values = disturbance.points().zip(&disturbance.values).map(whole).collect();
        Samples { coordinates: disturbance.coordinates, values }
    }

    /// Stores all but the shapes.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("potential.disturbance", self.disturbance.values());
        archive.put("potential.last", &[self.applied.x, self.applied.y, self.iterations as f64]);
        for (index, capacitor) in self.capacitors.iter().enumerate() {
            archive.put(format!("potential.{index}.voltage"), &capacitor.voltage);
            archive.put(format!("potential.{index}.current"), &capacitor.current);
        }
    }

    /// Takes it back, for membranes that have the given `contours`.
    pub fn restore(&mut self, archive: &Archive, contours: impl Iterator<Item = Contour>) -> Result<()> {
        archive.read("potential.disturbance", self.disturbance.values_mut())?;
        let [x, y, iterations] = archive.numbers("potential.last")?;
        (self.applied, self.iterations) = (DVec2::new(x, y), iterations as usize);
        for (index, (capacitor, contour)) in self.capacitors.iter_mut().zip(contours).enumerate() {
            capacitor.interface = Interface::new(self.enclosure.grid(), capacitor.interface.name.clone(), contour)?;
            archive.read(&format!("potential.{index}.voltage"), &mut capacitor.voltage)?;
            archive.read(&format!("potential.{index}.current"), &mut capacitor.current)?;
            capacitor.extend();
        }
        Ok(())
    }
}

//! What a membrane is made of, and the forces that follow.

use std::f64::consts::TAU;

use glam::DVec2;

use super::sheet::Sheet;
use super::{Behaviour, Body, Dielectric, Surfactant};
use crate::Result;
use crate::geometry::{Contour, Shape};
use crate::numerics::pooled::Pooled;

/// A closed, massless membrane: a drop, an elastic capsule or a vesicle. Its constants are dimensional.
#[derive(Clone, Debug)]
pub struct Membrane {
    /// The tension that does not depend on stretch.
    pub tension: f64,
    /// The elastic tension per unit of strain.
    pub stiffness: f64,
    /// The length of a curve without elastic tension; `None` for the length that it is placed with.
    pub rest_length: Option<f64>,
    /// The rigidity in the energy `bending/2 ∮ κ²`, where κ is the sum of the principal curvatures.
    pub bending: f64,
    /// Whether every part of it keeps its length, or in space its area.
    pub inextensible: bool,
    /// The viscosity inside it over that of the case's fluid.
    pub viscosity_ratio: f64,
    /// Its electrical properties, if it stands in a field.
    pub electric: Option<Dielectric>,
    /// The surfactant on it, which lowers `tension`.
    pub surfactant: Option<Surfactant>,
}

impl Default for Membrane {
    fn default() -> Self {
        Self {
            tension: 0.0,
            stiffness: 0.0,
            rest_length: None,
            bending: 0.0,
            inextensible: false,
            viscosity_ratio: 1.0,
            electric: None,
            surfactant: None,
        }
    }
}

impl Membrane {
    /// The tension at a given `stretch`.
    pub fn tension_at(&self, stretch: f64) -> f64 {
        self.tension + self.stiffness * (stretch - 1.0)
    }

    /// Whether its forces depend on where its material is, and not on its shape alone.
    pub fn is_material(&self) -> bool {
        self.stiffness > 0.0 || self.inextensible
    }

    /// Its stretch when it is placed on `shape`.
    pub fn first_stretch(&self, shape: &Shape) -> f64 {
        self.rest_length.map_or(1.0, |rest| shape.measures().surface / rest)
    }

    /// `|∂X/∂s|` of a curve at rest, whose markers start at equal arc length on `shape`.
    pub fn rest_jacobian(&self, shape: &Shape) -> f64 {
        self.rest_length.unwrap_or(shape.measures().surface) / TAU
    }

    /// The force on the fluid per unit of s, `∂(T τ)/∂s + J bending (κ'' + κ³/2) n` with primes in arc length, without
    /// the tension that keeps it inextensible.
    pub fn force_density(&self, contour: &Contour, rest_jacobian: f64) -> Pooled<DVec2> {
        let (jacobians, curvatures) = (contour.jacobians(), contour.curvatures());
        let pull = |k: usize| self.tension_at(jacobians[k] / rest_jacobian) * contour.tangents()[k];
        let mut forces = contour.slopes(&(0..contour.count()).map(pull).collect::<Pooled<_>>());
        if self.bending > 0.0 {
            for (k, second) in contour.along(&contour.along(curvatures)).into_iter().enumerate() {
                forces[k] +=
                    jacobians[k] * self.bending * (second + curvatures[k].powi(3) / 2.0) * contour.normals()[k];
            }
        }
        forces
    }

    /// About half of the longest step at which its forces can be explicit on a grid of `spacing`, in a fluid of
    /// kinematic `viscosity`.
    pub fn explicit_step(&self, viscosity: f64, density: f64, spacing: f64, stretch: f64) -> f64 {
        let sheet = Sheet { viscosity, density, has_inertia: true, blur: 0.5 * spacing };
        let moduli = [self.stiffness * stretch, self.tension_at(stretch).abs(), self.bending];
        sheet.longest_step(|step| sheet.compliance(step).overshoot(moduli))
    }
}

impl Body {
    /// What it is made of, if it is a membrane.
    pub fn membrane(&self) -> Option<&Membrane> {
        match &self.behaviour {
            Behaviour::Membrane(membrane) => Some(membrane),
            _ => None,
        }
    }

    /// Its closed plane outline where it is placed, with `count` markers at equal arc length.
    pub fn contour(&self, count: usize) -> Result<Contour> {
        let pose = self.placement();
        Ok(Contour::new(self.shape.outline(count)?.into_iter().map(|point| pose.place(point).truncate()).collect()))
    }
}

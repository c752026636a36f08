//! How the mass of a rigid body is distributed.

use glam::{DMat3, DVec3};

use super::{Behaviour, Body};
use crate::geometry::{Markers, Space};

/// The mass of a rigid body, and its inertia about its centroid in its own frame.
#[derive(Clone, Copy, Debug)]
pub struct Inertia {
    /// The mass.
    pub mass: f64,
    /// The inertia tensor.
    pub tensor: DMat3,
}

impl Inertia {
    /// Of a free or hinged `body`; nothing for any other. An open shape is weighed at its `markers`.
    pub fn of(body: &Body, markers: &Markers) -> Self {
        let unit = Self::at_unit_density(body, markers);
        match &body.behaviour {
            Behaviour::Free(free) => unit.scaled(free.density, free.density),
            Behaviour::Hinge(hinge) => {
                let placement = body.placement();
                let axis = placement.orientation.inverse() * hinge.axis;
                let arm = (placement.place(body.shape.measures().centroid) - hinge.at).cross(hinge.axis);
                let (own, offset) = (axis.dot(unit.tensor * axis), unit.mass * arm.length_squared());
                let density = hinge.density.or(hinge.inertia.map(|inertia| inertia / (own + offset))).unwrap_or(0.0);
                unit.scaled(density, hinge.inertia.map_or(density, |inertia| (inertia - density * offset) / own))
            }
            _ => unit.scaled(0.0, 0.0),
        }
    }

    fn at_unit_density(body: &Body, markers: &Markers) -> Self {
        let measures = body.shape.measures();
        if body.shape.is_closed() {
            let flat = DMat3::from_diagonal(DVec3::Z * measures.inertia.z_axis.z);
            let tensor = if body.shape.space() == Space::Plane { flat } else { measures.inertia };
            return Self { mass: measures.volume, tensor };
        }
        let element = |(&point, &area): (&DVec3, &f64)| {
            let r = point - measures.centroid;
            (DMat3::IDENTITY * r.length_squared() - DMat3::from_cols(r * r.x, r * r.y, r * r.z)) * area
        };
        let tensor = markers.points.iter().zip(&markers.areas).map(element).fold(DMat3::ZERO, |sum, it| sum + it);
        Self { mass: measures.surface, tensor }
    }

    fn scaled(self, mass: f64, tensor: f64) -> Self {
        Self { mass: self.mass * mass, tensor: self.tensor * tensor }
    }
}

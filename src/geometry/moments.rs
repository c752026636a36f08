//! The moments of what a closed outline encloses, from a quadrature of the outline.

use glam::{DMat3, DVec3};

/// The volume, or in the plane the area, with its first and second moments.
#[derive(Clone, Copy, Debug)]
pub struct Moments {
    /// `∫ dV`.
    pub volume: f64,
    /// `∫ x dV` over the volume.
    pub centroid: DVec3,
    /// `∫ r rᵀ dV`, with r measured from the centroid.
    pub second: DMat3,
}

impl Moments {
    /// From points on the outline, each with its outward `n dA`. A term of degree p in r has
    /// `∫ f dV = ∮ f r·n dA / (p + axes)`.
    pub fn of(axes: usize, elements: impl Iterator<Item = (DVec3, DVec3)> + Clone) -> Self {
        let origin = elements.clone().map(|(point, _)| point).sum::<DVec3>() / elements.clone().count() as f64;
        let (axes, mut volume, mut first, mut second) = (axes as f64, 0.0, DVec3::ZERO, DMat3::ZERO);
        for (point, element) in elements {
            let (r, flux) = (point - origin, (point - origin).dot(element));
            volume += flux / axes;
            first += r * (flux / (axes + 1.0));
            second += outer(r) * (flux / (axes + 2.0));
        }
        Self { volume, centroid: origin + first / volume, second: second - outer(first) * volume.recip() }
    }
}

/// `r rᵀ`.
pub fn outer(r: DVec3) -> DMat3 {
    DMat3::from_cols(r * r.x, r * r.y, r * r.z)
}

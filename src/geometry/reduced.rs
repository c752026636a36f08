//! Ellipses and spheroids by how far they are from round.

use std::f64::consts::PI;

use super::{Shape, Space};
use crate::{Error, Result};

/// The longest ratio of axes that is tried.
const LONGEST: f64 = 200.0;

/// What an outline of the given `surface` encloses, over the most that it could: `4πA/L²` in the plane and
/// `3V/(4π (A/4π)^(3/2))` in space.
pub fn reduced_volume(space: Space, volume: f64, surface: f64) -> f64 {
    match space {
        Space::Plane => 4.0 * PI * volume / (surface * surface),
        _ => 6.0 * PI.sqrt() * volume / surface.powf(1.5),
    }
}

impl Shape {
    /// The ellipse or spheroid of a `reduced` area or volume that encloses as much as the unit circle or sphere. It is
    /// long along x or, if `oblate`, short along x.
    pub fn of_reduced_volume(reduced: f64, oblate: bool, space: Space) -> Result<Self> {
        let semi_axes = |ratio: f64| {
            let ratio = if oblate { ratio.recip() } else { ratio };
            let across = ratio.powf(if space == Space::Plane { -1.0 / 2.0 } else { -1.0 / 3.0 });
            [ratio * across, across, across]
        };
        // A meridian has the measures of its spheroid, and is far cheaper to build.
        let flat = if space == Space::Plane { space } else { Space::Axisymmetric };
        let reduced_at = |ratio: f64| {
            let measures = Self::ellipsoid(&semi_axes(ratio)[..2], flat)?.measures();
            Ok::<f64, Error>(reduced_volume(space, measures.volume, measures.surface))
        };
        let least = reduced_at(LONGEST)?;
        if !(least..=1.0).contains(&reduced) {
            return Err(Error::input(format!("give a number from {least:.2} to 1")));
        }
        let (mut low, mut high) = (1.0, if reduced == 1.0 { 1.0 } else { LONGEST });
        while high > low * (1.0 + 1e-13) {
            let middle = f64::sqrt(low * high);
            *(if reduced_at(middle)? > reduced { &mut low } else { &mut high }) = middle;
        }
        Self::ellipsoid(&semi_axes(low)[..space.axes()], space)
    }
}

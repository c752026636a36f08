//! The box around some points.

use glam::DVec3;

/// A box along the axes.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// Its lowest corner.
    pub low: DVec3,
    /// Its highest corner.
    pub high: DVec3,
}

impl Bounds {
    /// The smallest box around `points`. With no points it meets nothing.
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let empty = Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };
        points.into_iter().fold(empty, |bounds, p| Self { low: bounds.low.min(p), high: bounds.high.max(p) })
    }

    /// Its lowest and its highest corner.
    pub fn corners(&self) -> [DVec3; 2] {
        [self.low, self.high]
    }

    /// The lengths of its sides.
    pub fn size(&self) -> DVec3 {
        self.high - self.low
    }

    /// Its middle.
    pub fn center(&self) -> DVec3 {
        0.5 * (self.low + self.high)
    }

    /// The box with `margin` added on every side.
    pub fn padded(&self, margin: f64) -> Self {
        Self { low: self.low - DVec3::splat(margin), high: self.high + DVec3::splat(margin) }
    }

    /// Whether the boxes have a point in common.
    pub fn meets(&self, other: &Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    /// The distance to `point`; zero inside.
    pub fn distance(&self, point: DVec3) -> f64 {
        point.distance(point.max(self.low).min(self.high))
    }
}

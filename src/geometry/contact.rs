//! Whether bodies come close or cross.

use glam::{DQuat, DVec3};

use super::Bounds;
use super::Shape;
use super::search::Cells;
use super::shape::Form;
use crate::numerics::pooled::Pooled;

/// The least distance from a point of `first` to one of `second`, if it is under the positive, finite `reach`. The cost
/// is about linear in the number of points when `reach` is a few marker spacings.
pub fn closest_distance(first: &[DVec3], second: &[DVec3], reach: f64) -> Option<f64> {
    let close_to = |points: &[DVec3], others: &[DVec3]| -> Pooled<DVec3> {
        let bounds = Bounds::around(others.iter().copied());
        points.iter().copied().filter(|&point| bounds.distance(point) < reach).collect()
    };
    let cells = Cells::new(&close_to(first, second), reach);
    let mut closest = f64::INFINITY;
    for point in close_to(second, first) {
        cells.near(point, |_, distance| closest = closest.min(distance));
    }
    closest.is_finite().then_some(closest)
}

/// A shape turned about its origin and moved.
#[derive(Clone, Copy, Debug)]
pub struct Placed<'a> {
    /// The outline in its own frame.
    pub shape: &'a Shape,
    /// Where its origin is.
    pub position: DVec3,
    /// The rotation from its frame to the grid.
    pub orientation: DQuat,
}

/// Whether two outlines pass through each other. One wholly inside the other does not, and for outlines that only
/// touch either answer may come. A curve never crosses a surface, since they do not share a space.
pub fn outlines_cross(first: Placed<'_>, second: Placed<'_>) -> bool {
    let back = first.orientation.inverse();
    let (rotation, shift) = (back * second.orientation, back * (second.position - first.position));
    let seen = |point: DVec3| rotation * point + shift;
    match (&first.shape.form, &second.shape.form) {
        (Form::Section(one, _), Form::Section(other, _)) => {
            other.curve.segments().any(|segment| one.curve.is_crossed_by(segment.map(|end| seen(end).with_z(0.0))))
        }
        (Form::Surface(one), Form::Surface(other)) => {
            let bounds = other.mesh.bounds;
            one.mesh.bounds.distance(seen(bounds.center())) <= 0.5 * bounds.size().length()
                && other.mesh.facets.iter().any(|facet| one.mesh.is_crossed_by(facet.map(seen)))
        }
        _ => false,
    }
}

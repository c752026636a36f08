//! Surfaces may not cross or touch, unless one is declared to be attached to the other.

use glam::DVec3;

use super::{Assembly, Body, Member};
use crate::geometry::Markers;
use crate::geometry::contact::{Placed, closest_distance, outlines_cross};
use crate::{Error, Result};

/// Markers of two bodies that are closer than this share of the grid spacing make the force system singular.
const TOUCHING: f64 = 0.05;

impl Assembly {
    /// Fails if two surfaces cross or touch, on a grid of `spacing`.
    pub fn check_clearance(&self, spacing: f64) -> Result<()> {
        let pairs =
            self.members.iter().enumerate().flat_map(|(index, a)| self.members[..index].iter().map(move |b| (a, b)));
        for (a, b) in pairs.filter(|(a, b)| !a.body.is_attached_to(&b.body) && !b.body.is_attached_to(&a.body)) {
            // A hinged body or a beam may touch what it is held against.
            let is_held = a.held_near(b, spacing).or(b.held_near(a, spacing)).is_some();
            if is_held || (self.time > 0.0 && !a.travels() && !b.travels()) {
                continue;
            }
            let reach =
                2.0 * spacing * [a, b].map(|it| it.body.marker_spacing.unwrap_or(1.5)).into_iter().fold(1.0, f64::max);
            let [ours, theirs] = [a, b].map(|member| &self.points[member.markers.clone()]);
            let Some(distance) = closest_distance(ours, theirs, reach) else { continue };
            if distance < TOUCHING * spacing || self.cross(a, b) {
                let (a, b) = (&a.body.name, &b.body.name);
                return Err(Error::failed(format!(
                    "the surfaces of bodies `{a}` and `{b}` cross or touch: keep them apart or, if they are joined, give `{a}` the \
                     key attached_to = \"{b}\""
                )));
            }
        }
        Ok(())
    }

    fn cross(&self, a: &Member, b: &Member) -> bool {
        let straddles = |rigid: &Member, other: &Member| {
            let inside = |point: &DVec3| rigid.body.shape.contains(rigid.pose.local(*point));
            let points = &self.points[other.markers.clone()];
            !rigid.deforms() && points.iter().any(inside) && !points.iter().all(inside)
        };
        if a.deforms() || b.deforms() {
            return straddles(a, b) || straddles(b, a);
        }
        let [first, second] = [a, b].map(|it| Placed {
            shape: &it.body.shape,
            position: it.pose.position,
            orientation: it.pose.orientation,
        });
        outlines_cross(first, second)
    }
}

/// Removes from the `markers` of `body` those that lie inside its `host` or within `gap` of the host's markers.
pub(super) fn trim_against(body: &Body, markers: &mut Markers, host: &Body, host_markers: &Markers, gap: f64) {
    let (own, other) = (body.prescribed_pose(0.0), host.prescribed_pose(0.0));
    let is_clear = |&local: &DVec3| {
        let point = other.local(own.place(local));
        (host.container || !host.shape.contains(point))
            && host_markers.points.iter().all(|marker| marker.distance(point) >= gap)
    };
    let kept: Vec<usize> = (0..markers.points.len()).filter(|&marker| is_clear(&markers.points[marker])).collect();
    let renumber = |[a, b, c]: [usize; 3]| {
        Some([kept.binary_search(&a).ok()?, kept.binary_search(&b).ok()?, kept.binary_search(&c).ok()?])
    };
    *markers = Markers {
        points: kept.iter().map(|&marker| markers.points[marker]).collect(),
        normals: kept.iter().map(|&marker| markers.normals[marker]).collect(),
        areas: kept.iter().map(|&marker| markers.areas[marker]).collect(),
        triangles: markers.triangles.iter().copied().filter_map(renumber).collect(),
    };
}

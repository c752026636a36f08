//! Merging markers that are too close to carry independent forces.

use std::cmp::Reverse;

use glam::DVec3;

use super::Markers;
use super::search::Cells;

/// The least distance between markers, in spacings. Much closer ones make the system for their forces singular.
pub(super) const CLOSEST: f64 = 0.6;

/// Merges markers until no two are within `CLOSEST` spacings, keeping their order and total area. A merged marker lies
/// at the centroid of its parts, or of those that are `pinned`. Only markers that are each other's nearest are merged,
/// so that mirror images are treated alike.
pub(super) fn thinned(mut markers: Markers, mut pinned: Vec<bool>, spacing: f64) -> Markers {
    loop {
        let groups = groups(&markers.points, CLOSEST * spacing);
        if groups.len() == markers.points.len() {
            return markers;
        }
        let mut merged = Markers::default();
        for group in &groups {
            let held = group.iter().any(|&k| pinned[k]);
            let weight = |k: usize| if pinned[k] == held { markers.areas[k] } else { 0.0 };
            let total: f64 = group.iter().map(|&k| weight(k)).sum();
            let first = markers.points[group[0]];
            let shift: DVec3 = group.iter().map(|&k| (markers.points[k] - first) * (weight(k) / total)).sum();
            let normal: DVec3 = group.iter().map(|&k| markers.normals[k]).sum();
            let normal = if normal.length() > 1e-6 { normal.normalize() } else { markers.normals[group[0]] };
            merged.push(first + shift, normal, group.iter().map(|&k| markers.areas[k]).sum());
        }
        pinned = groups.iter().map(|group| group.iter().any(|&k| pinned[k])).collect();
        markers = merged;
    }
}

/// Every point in one group: alone, or with those within `reach` that are nearest to it as it is to them.
fn groups(points: &[DVec3], reach: f64) -> Vec<Vec<usize>> {
    let cells = Cells::new(points, reach);
    let mut close: Vec<(usize, usize, f64)> = Vec::new();
    let mut nearest = vec![f64::INFINITY; points.len()];
    for (i, &point) in points.iter().enumerate() {
        cells.near(point, |j, distance| {
            if j != i {
                close.push((i, j, distance));
                nearest[i] = nearest[i].min(distance);
            }
        });
    }
    let mut partners: Vec<Vec<usize>> = vec![Vec::new(); points.len()];
    for (i, j, distance) in close {
        if distance <= nearest[i].min(nearest[j]) + 1e-6 * reach {
            partners[i].push(j);
        }
    }
    // A point on a mirror line chooses first, and so takes both of its equal neighbours.
    let mut order: Vec<usize> = (0..points.len()).collect();
    order.sort_by_key(|&i| Reverse(partners[i].len()));
    let mut taken = vec![false; points.len()];
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for i in order {
        if !taken[i] {
            let mut group: Vec<usize> = partners[i].iter().copied().filter(|&j| !taken[j]).chain([i]).collect();
            group.sort_unstable();
            for &j in &group {
                taken[j] = true;
            }
            groups.push(group);
        }
    }
    groups.sort_unstable();
    groups
}

//! Facts about single segments and triangles.

use glam::{DVec2, DVec3};

/// The point of a segment that is nearest to `point`.
pub(super) fn nearest_on_segment([a, b]: [DVec3; 2], point: DVec3) -> DVec3 {
    let along = (point - a).dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
    a + along.clamp(0.0, 1.0) * (b - a)
}

/// Whether two segments of the x-y plane cross. A point on a line counts as to its right, so that a crossing through
/// a vertex is found for one of the segments that meet there.
pub(super) fn segments_cross(first: [DVec3; 2], second: [DVec3; 2]) -> bool {
    let splits = |[a, b]: [DVec3; 2], ends: [DVec3; 2]| {
        let [p, q] = ends.map(|end| (b - a).cross(end - a).z > 0.0);
        p != q
    };
    splits(first, second) && splits(second, first)
}

/// The normal of a triangle, as long as its area.
pub(super) fn vector_area([a, b, c]: [DVec3; 3]) -> DVec3 {
    0.5 * (b - a).cross(c - a)
}

fn sides([a, b, c]: [DVec3; 3]) -> [[DVec3; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The point of a triangle that is nearest to `point`.
pub(super) fn nearest_on_triangle(triangle: [DVec3; 3], point: DVec3) -> DVec3 {
    let normal = vector_area(triangle).normalize_or_zero();
    if sides(triangle).iter().all(|&[a, b]| (b - a).cross(point - a).dot(normal) > 0.0) {
        return point - normal * normal.dot(point - triangle[0]);
    }
    let candidates = sides(triangle).map(|side| nearest_on_segment(side, point));
    candidates
        .into_iter()
        .fold(triangle[0], |a, b| if b.distance_squared(point) < a.distance_squared(point) { b } else { a })
}

/// The multiple of `direction` that leads from `origin` to the triangle, if that line passes through it.
pub(super) fn line_hit(triangle: [DVec3; 3], origin: DVec3, direction: DVec3) -> Option<f64> {
    let turns = sides(triangle).map(|[a, b]| (a - origin).cross(b - origin).dot(direction));
    let through = turns.iter().all(|&turn| turn >= 0.0) || turns.iter().all(|&turn| turn <= 0.0);
    let normal = vector_area(triangle);
    let approach = normal.dot(direction);
    let oblique = approach.abs() > 1e-10 * normal.length() * direction.length();
    (through && oblique).then(|| normal.dot(triangle[0] - origin) / approach)
}

/// Whether a side of either triangle passes through the other, further than the fraction `margin` from its ends.
pub(super) fn triangles_cross(first: [DVec3; 3], second: [DVec3; 3], margin: f64) -> bool {
    let pierces = |one: [DVec3; 3], other: [DVec3; 3]| {
        sides(one).iter().any(|&[a, b]| line_hit(other, a, b - a).is_some_and(|t| (margin..=1.0 - margin).contains(&t)))
    };
    pierces(first, second) || pierces(second, first)
}

/// The angle between two directions, from 0 to π.
pub(super) fn turn(before: DVec2, after: DVec2) -> f64 {
    before.perp_dot(after).atan2(before.dot(after)).abs()
}

/// A fixed number in [0, 1) for each `index`, with no pattern from one to the next (SplitMix64).
pub(super) fn scrambled(index: usize) -> f64 {
    let z = (index as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    ((z ^ (z >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
}

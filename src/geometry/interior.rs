//! Quadrature of an enclosed volume: the centroid and size of its part in each cell of a lattice that fits its bounds.

use std::f64::consts::TAU;

use glam::DVec3;

use super::Bounds;
use super::Space;
use super::section::Section;
use super::surface::Surface;

/// The number of cells along each axis, and their size.
fn cells(bounds: &Bounds, spacing: f64) -> ([usize; 3], DVec3) {
    let counts = (bounds.size() / spacing).round().max(DVec3::ONE);
    (counts.to_array().map(|count| count as usize), bounds.size() / counts)
}

/// The rule for a closed section, by clipping it to each cell.
pub(super) fn of_section(section: &Section, spacing: f64) -> Vec<(DVec3, f64)> {
    let polygon: Vec<DVec3> = section.curve.vertices().collect();
    let bounds = Bounds::around(polygon.iter().copied());
    let (counts, step) = cells(&bounds, spacing);
    let slice = |polygon: &[DVec3], axis: usize, k: usize| {
        let low = bounds.low[axis] + k as f64 * step[axis];
        clipped(&clipped(polygon, |p| p[axis] - low), |p| low + step[axis] - p[axis])
    };
    let mut rule = Vec::new();
    for i in 0..counts[0] {
        let column = slice(&polygon, 0, i);
        for j in 0..counts[1] {
            let piece = slice(&column, 1, j);
            let (mut area, mut moment) = (0.0, DVec3::ZERO);
            for side in piece.windows(2) {
                let part = 0.5 * (side[0] - piece[0]).cross(side[1] - piece[0]).z;
                area += part;
                moment += (piece[0] + side[0] + side[1]) * (part / 3.0);
            }
            if area > 1e-9 * step.x * step.y {
                rule.push((moment / area, if section.space == Space::Plane { area } else { TAU * moment.y }));
            }
        }
    }
    rule
}

/// The part of `polygon` where the linear function `depth` is positive (Sutherland and Hodgman 1974).
fn clipped(polygon: &[DVec3], depth: impl Fn(DVec3) -> f64) -> Vec<DVec3> {
    let mut kept = Vec::new();
    for (k, &from) in polygon.iter().enumerate() {
        let to = polygon[(k + 1) % polygon.len()];
        let (here, there) = (depth(from), depth(to));
        if here > 0.0 {
            kept.push(from);
        }
        if (here > 0.0) != (there > 0.0) {
            kept.push(from.lerp(to, here / (here - there)));
        }
    }
    kept
}

/// The rule for a closed surface, from the lengths inside it of 16 lines along y through each column of cells.
pub(super) fn of_surface(surface: &Surface, spacing: f64) -> Vec<(DVec3, f64)> {
    const LINES: usize = 4;
    let low = surface.mesh.bounds.low;
    let (counts, step) = cells(&surface.mesh.bounds, spacing);
    let place = |cell: usize, line: usize| cell as f64 + (line as f64 + 0.5) / LINES as f64;
    let mut rule = Vec::new();
    for column in 0..counts[0] * counts[2] {
        let mut sums = vec![(DVec3::ZERO, 0.0); counts[1]];
        for line in 0..LINES * LINES {
            let foot = low
                + step
                    * DVec3::new(place(column % counts[0], line % LINES), 0.0, place(column / counts[0], line / LINES));
            for inside in surface.passages(foot).chunks_exact(2) {
                for (j, (moment, volume)) in sums.iter_mut().enumerate() {
                    let floor = low.y + j as f64 * step.y;
                    let (from, to) = (inside[0].max(floor), inside[1].min(floor + step.y));
                    let part = (to - from).max(0.0) * step.x * step.z / (LINES * LINES) as f64;
                    *moment += foot.with_y(0.5 * (from + to)) * part;
                    *volume += part;
                }
            }
        }
        rule.extend(sums.into_iter().filter(|sum| sum.1 > 0.0).map(|(moment, volume)| (moment / volume, volume)));
    }
    rule
}

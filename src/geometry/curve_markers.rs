//! Markers at equal arc length between the corners of a curve.

use std::f64::consts::TAU;

use super::curve::{Corner, Curve};
use super::section::Section;
use super::thinning::{CLOSEST, thinned};
use super::{Markers, Space};

/// Markers on `section`, about `spacing` apart.
pub(super) fn place(section: &Section, spacing: f64) -> Markers {
    let (curve, length) = (&section.curve, section.curve.length());
    let stations = stations(section, spacing);
    let last = stations.len() - 1;
    // The arc length at which the share of marker k begins.
    let border = |k: usize| {
        if (1..=last).contains(&k) {
            0.5 * (stations[k - 1].0 + stations[k].0)
        } else {
            let seam = if curve.is_closed() { 0.5 * (stations[0].0 + stations[last].0 - length) } else { 0.0 };
            if k == 0 { seam } else { seam + length }
        }
    };
    let mut markers = Markers::default();
    for (k, &(s, _)) in stations.iter().enumerate() {
        let (mut point, mut area) = (curve.point(s), border(k + 1) - border(k));
        if section.space == Space::Axisymmetric {
            area *= TAU * curve.point(0.5 * (border(k) + border(k + 1))).y.max(1e-6 * spacing);
            // Along a pointed tail, a marker must keep clear of its own image across the axis.
            point.y = point.y.max(0.5 * CLOSEST * spacing);
        }
        markers.push(point.extend(0.0), curve.normal(s).extend(0.0), area);
    }
    thinned(markers, stations.iter().map(|station| station.1).collect(), spacing)
}

/// The arc length of each marker, and whether it is at a corner or an end.
fn stations(section: &Section, spacing: f64) -> Vec<(f64, bool)> {
    let (curve, length) = (&section.curve, section.curve.length());
    // The bias makes mirror images of a stretch round alike when they are half-way between two counts.
    let steps_in = |span: f64| (span / spacing + 1e-6).round();
    let mut anchors = anchors(curve, CLOSEST * spacing);
    if curve.is_closed() && anchors.is_empty() {
        // An even count keeps both mirror lines of an ellipse.
        let (start, count) = (curve.beginning(), 2.0 * steps_in(0.5 * length).max(2.0));
        return (0..count as usize).map(|k| (start + length * k as f64 / count, false)).collect();
    }
    // The distance of the first and the last marker from the ends, in steps.
    let inset = section.on_axis.map(|on_axis| if on_axis { 0.5 } else { 0.0 });
    if curve.is_closed() {
        anchors.push(anchors[0] + length);
    } else {
        let [head, tail] = inset.map(|inset| (1.0 - inset) * CLOSEST * spacing);
        anchors.retain(|&s| head < s && s < length - tail);
        anchors.insert(0, 0.0);
        anchors.push(length);
    }
    let mut stations = Vec::new();
    for (index, ends) in anchors.windows(2).enumerate() {
        let is_last = index + 2 == anchors.len();
        let (head, tail) = (if index == 0 { inset[0] } else { 0.0 }, if is_last { inset[1] } else { 0.0 });
        let span = ends[1] - ends[0];
        let steps = steps_in(span - (head + tail) * spacing).max(if head + tail > 0.0 { 0.0 } else { 1.0 });
        let step = span / (steps + head + tail);
        let count = steps as usize + usize::from(is_last && !curve.is_closed());
        let pinned = |k: usize| (k == 0 && head == 0.0) || (k == steps as usize && tail == 0.0);
        stations.extend((0..count).map(|k| (ends[0] + (head + k as f64) * step, pinned(k))));
    }
    stations
}

/// The increasing arc lengths that must carry a marker. Of a run of corners under `least` apart, the outermost sharp
/// ones are kept, or the point between them if they too are close, as on a thin blunt trailing edge.
fn anchors(curve: &Curve, least: f64) -> Vec<f64> {
    let mut corners = curve.corners();
    if curve.is_closed() && !corners.is_empty() {
        // Start after a gap, so that no run is split by the seam.
        let before = |k: usize| if k == 0 { corners[corners.len() - 1].at - curve.length() } else { corners[k - 1].at };
        let Some(first) = (0..corners.len()).find(|&k| corners[k].at - before(k) >= least) else { return Vec::new() };
        for corner in &mut corners[..first] {
            corner.at += curve.length();
        }
        corners.rotate_left(first);
    }
    let mut anchors = Vec::new();
    for run in corners.chunk_by(|a, b| b.at - a.at < least) {
        let sharpest = run.iter().map(|corner| corner.turn).fold(0.0, f64::max);
        let sharp: Vec<&Corner> = run.iter().filter(|corner| corner.turn > 0.6 * sharpest).collect();
        let (first, last) = (sharp[0].at, sharp[sharp.len() - 1].at);
        if last - first < least {
            anchors.push(0.5 * (first + last));
        } else {
            anchors.extend([first, last]);
        }
    }
    anchors
}

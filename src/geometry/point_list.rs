//! From listed points to a curve that is smooth between its corners.

use glam::DVec2;

use super::Bounds;
use super::curve::Curve;
use super::panel::Panel;
use super::primitives::turn;
use crate::numerics::spline::{Ends, Spline};
use crate::{Error, Result};

/// Two or more points in order, each distinct from the one before.
pub(super) struct PointList {
    points: Vec<DVec2>,
    closed: bool,
}

impl PointList {
    /// Drops repeated points, and judges from the gap between the ends whether they are joined, unless told.
    pub fn new(listed: &[[f64; 2]], closed: Option<bool>) -> Result<Self> {
        if let Some(k) = listed.iter().position(|point| !point.iter().all(|x| x.abs() < 1e30)) {
            return Err(Error::input(format!(
                "point {} is {:?}; coordinates must be finite and under 1e30",
                k + 1,
                listed[k]
            )));
        }
        let mut points: Vec<DVec2> = listed.iter().copied().map(DVec2::from_array).collect();
        let same = 1e-7 * Bounds::around(points.iter().map(|point| point.extend(0.0))).size().length();
        points.dedup_by(|a, b| a.distance(*b) <= same);
        let repeated = points.len() > 2 && points[0].distance(points[points.len() - 1]) <= 10.0 * same;
        if repeated && closed == Some(false) {
            return Err(Error::input("closed = false, but the last point repeats the first; remove one or the other"));
        }
        points.truncate(points.len() - usize::from(repeated));
        let closed = match closed {
            Some(closed) => closed,
            None => repeated || (points.len() > 2 && ends_are_joined(&points)?),
        };
        if points.len() < 2 + usize::from(closed) {
            let count = points.len();
            return Err(Error::input(format!(
                "{count} distinct points: a closed outline needs three or more, an open one two"
            )));
        }
        Ok(Self { points, closed })
    }

    /// Straight lines through the points.
    pub fn polygon(&self) -> Result<Curve> {
        Curve::polygon(&self.points, self.closed)
    }

    /// Cubic splines in chord length through the points, from each corner to the next.
    pub fn spline(&self) -> Result<Curve> {
        let count = self.points.len();
        let mut breaks: Vec<usize> = self.breaks().into_iter().enumerate().filter(|b| b.1).map(|b| b.0).collect();
        let ends = if breaks.is_empty() { Ends::Periodic } else { Ends::NotAKnot };
        if breaks.is_empty() {
            breaks.push(0);
        }
        if self.closed {
            breaks.push(breaks[0] + count);
        }
        let mut panels = Vec::new();
        for stretch in breaks.windows(2) {
            let points: Vec<DVec2> = (stretch[0]..=stretch[1]).map(|k| self.points[k % count]).collect();
            panels.extend(spline_panels(&points, ends)?);
        }
        Curve::new(panels, self.closed)
    }

    /// Whether the spline is broken at each point: at corners, at free ends and around long straight sides.
    fn breaks(&self) -> Vec<bool> {
        let count = self.points.len();
        let (before, after) = (|k: usize| (k + count - 1) % count, |k: usize| (k + 1) % count);
        let sides: Vec<DVec2> = (0..count).map(|k| self.points[after(k)] - self.points[k]).collect();
        let lengths: Vec<f64> = sides.iter().map(|side| side.length()).collect();
        let total: f64 = lengths.iter().sum();
        let turns: Vec<f64> = (0..count).map(|k| turn(sides[before(k)], sides[k]).to_degrees()).collect();

        let is_end = |k: usize| !self.closed && (k == 0 || k == count - 1);
        let is_coarse = |k: usize| turns[k] > 35.0 && lengths[k].min(lengths[before(k)]) > 0.08 * total;
        let plain: Vec<bool> = (0..count).map(|k| is_end(k) || turns[k] > 70.0 || is_coarse(k)).collect();
        // A milder corner must stand out from the bending beside it, alone or as one of the two of a chamfer.
        let bend = |k: usize| if plain[k] { 0.0 } else { turns[k] };
        let stands_out = |k: usize| turns[k] > 15.0_f64.max(4.0 * bend(before(k)).max(bend(after(k))));
        let is_chamfer =
            |k: usize| turns[k].min(turns[after(k)]) > 20.0_f64.max(6.0 * bend(before(k)).max(bend(after(after(k)))));
        let is_long = |k: usize| lengths[k] > 5.0 * lengths[before(k)].max(lengths[after(k)]);
        (0..count)
            .map(|k| plain[k] || stands_out(k) || [before(k), k].iter().any(|&j| is_chamfer(j) || is_long(j)))
            .collect()
    }
}

/// Whether the gap from the last point to the first is one more side of the outline.
fn ends_are_joined(points: &[DVec2]) -> Result<bool> {
    let sides = points.windows(2).map(|ends| ends[0].distance(ends[1]));
    let (length, longest) = sides.fold((0.0, 0.0), |(sum, most): (f64, f64), side| (sum + side, most.max(side)));
    let gap = points[0].distance(points[points.len() - 1]);
    if gap <= 0.05 * length || (gap <= 1.5 * longest && gap < 0.75 * length) {
        Ok(true)
    } else if gap > 0.3 * length {
        Ok(false)
    } else {
        Err(Error::input(format!(
            "the last point is {gap:.4} from the first, on an outline {length:.4} long; \
             set closed = true to join them or closed = false to leave it open"
        )))
    }
}

/// The cubic between each two points, or the straight line where uneven points would make the cubic swing wide.
fn spline_panels(points: &[DVec2], ends: Ends) -> Result<Vec<Panel>> {
    let mut knots = vec![0.0];
    for (k, side) in points.windows(2).enumerate() {
        knots.push(knots[k] + side[0].distance(side[1]));
    }
    let along = |axis: usize| Spline::new(&knots, &points.iter().map(|point| point[axis]).collect::<Vec<f64>>(), ends);
    let (x, y) = (along(0)?, along(1)?);
    let panel = |k: usize| {
        let cubic = Panel::fit(3, knots[k], knots[k + 1], |t| DVec2::new(x.at(t)[0], y.at(t)[0]));
        let tame = cubic.length(-1.0, 1.0) < 1.15 * (knots[k + 1] - knots[k]);
        if tame && points.len() > 2 { cubic } else { Panel::line(points[k], points[k + 1]) }
    };
    Ok((0..points.len() - 1).map(panel).collect())
}

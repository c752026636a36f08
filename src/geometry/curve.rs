//! A plane curve addressed by arc length.

use glam::{DVec2, DVec3};

use super::Bounds;
use super::panel::{Panel, gauss};
use super::primitives::{nearest_on_segment, segments_cross, turn};
use super::search::Tree;
use crate::{Error, Result};

/// The least change of direction that is a corner.
const CORNER: f64 = 10.5 * std::f64::consts::PI / 180.0;

/// The distance, as a fraction of the length, over which the directions either side of a point are taken.
const GLANCE: f64 = 1e-7;

/// A sudden change of direction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    /// The arc length at which it lies.
    pub at: f64,
    /// The angle turned through.
    pub turn: f64,
}

/// Panels joined end to end. On a closed curve arc lengths are taken modulo the length.
#[derive(Clone, Debug)]
pub(super) struct Curve {
    panels: Vec<Panel>,
    /// The arc length at the start of each panel, and last the whole length.
    starts: Vec<f64>,
    closed: bool,
    /// A polygon within a millionth of the length of the curve, with the arc length at each vertex.
    vertices: Vec<(DVec3, f64)>,
    /// The boxes of that polygon's segments.
    tree: Tree,
}

impl Curve {
    /// Joins `panels` in the order given.
    pub fn new(mut panels: Vec<Panel>, closed: bool) -> Result<Self> {
        let length: f64 = panels.iter().map(|panel| panel.length(-1.0, 1.0)).sum();
        if !(1e-40..1e40).contains(&length) {
            return Err(Error::input(format!("the outline has length {length:e}; it needs one from 1e-40 to 1e40")));
        }
        panels.retain(|panel| panel.length(-1.0, 1.0) > 1e-14 * length);
        let mut starts = vec![0.0];
        let mut vertices = vec![(panels[0].at(-1.0).0.extend(0.0), 0.0)];
        for (index, panel) in panels.iter().enumerate() {
            let chords = panel.chords(1e-6 * length);
            for k in 1..=chords {
                let u = 2.0 * k as f64 / chords as f64 - 1.0;
                vertices.push((panel.at(u).0.extend(0.0), starts[index] + panel.length(-1.0, u)));
            }
            starts.push(starts[index] + panel.length(-1.0, 1.0));
        }
        if closed {
            let last = vertices.len() - 1;
            vertices[last].0 = vertices[0].0;
        }
        let tree = Tree::new(vertices.windows(2).map(|ends| Bounds::around([ends[0].0, ends[1].0])));
        Ok(Self { panels, starts, closed, vertices, tree })
    }

    /// Straight lines through `points`, and back to the first if `closed`.
    pub fn polygon(points: &[DVec2], closed: bool) -> Result<Self> {
        let sides = if closed { points.len() } else { points.len().saturating_sub(1) };
        Self::new((0..sides).map(|k| Panel::line(points[k], points[(k + 1) % points.len()])).collect(), closed)
    }

    /// Whether its ends are joined.
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The whole arc length.
    pub fn length(&self) -> f64 {
        self.starts[self.panels.len()]
    }

    /// Its panels, in order.
    pub fn panels(&self) -> &[Panel] {
        &self.panels
    }

    fn panel_at(&self, s: f64) -> usize {
        self.starts.partition_point(|&start| start <= s).clamp(1, self.panels.len()) - 1
    }

    /// The panel and its parameter at arc length `s`.
    fn locate(&self, s: f64) -> (usize, f64) {
        let s = if self.closed { s.rem_euclid(self.length()) } else { s.clamp(0.0, self.length()) };
        let index = self.panel_at(s);
        let total = (self.starts[index + 1] - self.starts[index]).max(f64::MIN_POSITIVE);
        (index, self.panels[index].parameter(s - self.starts[index], total))
    }

    /// The point at arc length `s`.
    pub fn point(&self, s: f64) -> DVec2 {
        let (index, u) = self.locate(s);
        self.panels[index].at(u).0
    }

    /// The unit normal to the right of travel; at a corner the bisector, and at a cusp the way it points.
    pub fn normal(&self, s: f64) -> DVec2 {
        let glance = GLANCE * self.length();
        let [before, after] = [s - glance, s + glance].map(|s| {
            let s = if self.closed { s } else { s.clamp(1e-3 * glance, self.length() - 1e-3 * glance) };
            let (index, u) = self.locate(s);
            self.panels[index].at(u).1.normalize_or_zero()
        });
        let tangent = before + after;
        if tangent.length() > 1e-2 { -tangent.perp().normalize() } else { (before - after).normalize_or(DVec2::X) }
    }

    /// The corners in order, without the ends of an open curve. One corner may be listed at several very close places.
    pub fn corners(&self) -> Vec<Corner> {
        let glance = GLANCE * self.length();
        let inner = |at: &f64| self.closed || (glance..self.length() - glance).contains(at);
        let corner = |at: f64| {
            let here = self.point(at);
            Corner { at, turn: turn(here - self.point(at - glance), self.point(at + glance) - here) }
        };
        self.starts[..self.panels.len()].iter().copied().filter(inner).map(corner).filter(|c| c.turn > CORNER).collect()
    }

    /// The integral of `integrand(x, dx/du)` over the parameters u of all panels.
    pub fn integral(&self, integrand: impl Fn(DVec2, DVec2) -> f64) -> f64 {
        let mut sum = 0.0;
        for panel in &self.panels {
            for (u, weight) in gauss(-1.0, 1.0) {
                let (point, derivative) = panel.at(u);
                sum += weight * integrand(point, derivative);
            }
        }
        sum
    }

    /// ∬ xᵖ y^q dA = −∮ xᵖ y^(q+1) dx / (q + 1), measured from `origin`, over what a counter-clockwise curve encloses.
    /// An open curve with both ends level with `origin` counts as closed along that level.
    pub fn moment(&self, origin: DVec2, p: i32, q: i32) -> f64 {
        -self.integral(|x, dx| (x.x - origin.x).powi(p) * (x.y - origin.y).powi(q + 1) * dx.x) / f64::from(q + 1)
    }

    /// The centroid of the line itself.
    pub fn centroid(&self) -> DVec2 {
        DVec2::new(self.integral(|x, dx| x.x * dx.length()), self.integral(|x, dx| x.y * dx.length())) / self.length()
    }

    /// The least and the greatest of `direction · x`.
    pub fn extent(&self, direction: DVec2) -> [f64; 2] {
        [-self.furthest(-direction), self.furthest(direction)]
    }

    fn furthest(&self, direction: DVec2) -> f64 {
        let reach = self.vertices.iter().map(|&(point, s)| (point.truncate().dot(direction), s));
        let (best, s) = reach.fold((f64::NEG_INFINITY, 0.0), |a, b| if b.0 > a.0 { b } else { a });
        let (index, count) = (self.panel_at(s), self.panels.len());
        (count - 1..=count + 1).map(|k| self.panels[(index + k) % count].peak(direction)).fold(best, f64::max)
    }

    /// The vertices of a polygon close to the curve. A closed one lists its first vertex again last.
    pub fn vertices(&self) -> impl Iterator<Item = DVec3> {
        self.vertices.iter().map(|vertex| vertex.0)
    }

    fn segment(&self, index: usize) -> [DVec3; 2] {
        [self.vertices[index].0, self.vertices[index + 1].0]
    }

    /// The segments of that polygon.
    pub fn segments(&self) -> impl Iterator<Item = [DVec3; 2]> {
        self.vertices.windows(2).map(|ends| [ends[0].0, ends[1].0])
    }

    /// Whether `segment` crosses the curve.
    pub fn is_crossed_by(&self, segment: [DVec3; 2]) -> bool {
        self.tree.meeting(Bounds::around(segment)).any(|index| segments_cross(self.segment(index), segment))
    }

    /// Whether the curve passes above `point` an odd number of times.
    pub fn is_over(&self, point: DVec2) -> bool {
        let ray = Bounds { low: point.extend(0.0), high: DVec3::new(point.x, f64::INFINITY, 0.0) };
        let above = |&index: &usize| {
            let [a, b] = self.segment(index);
            (a.x > point.x) != (b.x > point.x) && a.y + (b.y - a.y) * (point.x - a.x) / (b.x - a.x) > point.y
        };
        self.tree.meeting(ray).filter(above).count() % 2 == 1
    }

    /// A place where the curve crosses or touches itself. Loops under a thousandth of its length are let pass, since
    /// the sides of a cusp cannot be told apart there.
    pub fn self_contact(&self) -> Option<DVec3> {
        let (touch, least_loop) = (1e-12 * self.length(), 1e-3 * self.length());
        let apart = |i: usize, j: usize| {
            let round_the_back = self.length() - self.vertices[j + 1].1 + self.vertices[i].1;
            self.vertices[j].1 - self.vertices[i + 1].1 > least_loop && (!self.closed || round_the_back > least_loop)
        };
        let touches =
            |one: [DVec3; 2], ends: [DVec3; 2]| ends.iter().any(|&p| nearest_on_segment(one, p).distance(p) <= touch);
        self.segments().enumerate().find_map(|(i, one)| {
            let mut others =
                self.tree.meeting(Bounds::around(one).padded(touch)).filter(|&j| apart(i, j)).map(|j| self.segment(j));
            let met = others.any(|other| segments_cross(one, other) || touches(one, other) || touches(other, one));
            met.then_some(0.5 * (one[0] + one[1]))
        })
    }

    /// The arc lengths at which it crosses the line through `origin` along `direction`, from the back to the front.
    pub fn crossings(&self, origin: DVec2, direction: DVec2) -> Vec<f64> {
        let left = |point: DVec2| direction.perp_dot(point - origin) > 0.0;
        let mut found = Vec::new();
        for ends in self.vertices.windows(2).filter(|ends| left(ends[0].0.truncate()) != left(ends[1].0.truncate())) {
            let (mut low, mut high, side) = (ends[0].1, ends[1].1, left(ends[0].0.truncate()));
            for _ in 0..54 {
                let s = 0.5 * (low + high);
                (low, high) = if left(self.point(s)) == side { (s, high) } else { (low, s) };
            }
            found.push((self.point(low).dot(direction), low));
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0));
        found.into_iter().map(|(_, s)| s).collect()
    }

    /// Whether the curve either side of arc length `s` is a mirror image in the line through `origin` along the unit
    /// `direction`, to within 0.03% of its length.
    pub fn mirrors(&self, s: f64, origin: DVec2, direction: DVec2) -> bool {
        (0..=61).all(|k| {
            let away = 0.5 * self.length() * f64::from(k) / 61.0;
            let (ahead, behind) = (self.point(s + away) - origin, self.point(s - away) - origin);
            (2.0 * ahead.dot(direction) * direction - ahead).distance(behind) < 3e-4 * self.length()
        })
    }

    /// Where a closed curve is taken to begin, whichever way it was given: on its mirror line if it has one along an
    /// axis, and otherwise at the far right, level with its centroid.
    pub fn beginning(&self) -> f64 {
        let centroid = self.centroid();
        let [right, top] =
            [DVec2::X, DVec2::Y].map(|axis| self.crossings(centroid, axis).last().copied().unwrap_or(0.0));
        if !self.mirrors(right, centroid, DVec2::X) && self.mirrors(top, centroid, DVec2::Y) { top } else { right }
    }

    /// The open curve from arc length `from` on to `to`, past the seam if need be.
    pub fn part(&self, from: f64, to: f64) -> Result<Self> {
        let ((first, start), (last, end)) = (self.locate(from), self.locate(to));
        let last = if (last, end) > (first, start) { last } else { last + self.panels.len() };
        let cut = |k: usize| {
            self.panels[k % self.panels.len()]
                .part(if k == first { start } else { -1.0 }, if k == last { end } else { 1.0 })
        };
        Self::new((first..=last).map(cut).collect(), false)
    }

    /// The same curve travelled the other way.
    pub fn reversed(&self) -> Result<Self> {
        Self::new(self.panels.iter().rev().map(Panel::reversed).collect(), self.closed)
    }

    /// The curve multiplied by the complex number `factor`, then shifted.
    pub fn mapped(&self, factor: DVec2, offset: DVec2) -> Result<Self> {
        Self::new(self.panels.iter().map(|panel| panel.mapped(factor, offset)).collect(), self.closed)
    }
}

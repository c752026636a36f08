//! A curve as the zero of a function `φ` that the flow carries, in a narrow band of cells.

use glam::DVec2;

use super::history::Step;
use super::modes::{flattened, paired};
use crate::Result;
use crate::coupling::jumps::Band;
use crate::geometry::Contour;
use crate::grid::samples::Window;
use crate::grid::{Center, Face, Field, Grid, Place};
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;

/// The reach in cells of the nodes that are advected, and of those that their stencils read.
const REACH: [f64; 2] = [4.5, 7.5];

/// The cells that the curve may travel before `φ` is made the distance from it again.
const TRAVEL: f64 = 0.75;

/// `∂φ/∂t + u·∇φ = 0`, by fifth-order WENO differences (Jiang and Peng 2000) and three-stage TVD Runge-Kutta.
pub struct LevelSet {
    /// The curve that `φ` was last the distance from.
    anchor: Contour,
    band: Band,
    /// `φ` at each node.
    values: Pooled<f64>,
    /// The velocity there at the start of the last step.
    last_velocities: Pooled<DVec2>,
}

impl LevelSet {
    /// The signed distance from `anchor`.
    pub fn new(grid: &Grid, anchor: Contour) -> Result<Self> {
        let band = Band::new(grid, Center::staggering(0), &anchor, REACH[1])?;
        let values: Pooled<f64> = band.nodes().iter().map(|node| node.foot.distance).collect();
        Ok(Self { anchor, last_velocities: Pooled::filled(DVec2::ZERO, values.len()), band, values })
    }

    fn velocities(&self, u: &Field<Face>) -> Pooled<DVec2> {
        self.band.nodes().iter().map(|node| u.vector_at(node.point.extend(0.0)).truncate()).collect()
    }

    /// Takes `step` from the flow `u`, which is extrapolated to its middle, and returns the points of the zero level on
    /// the normals of the curve `near` it.
    pub fn advance(&mut self, u: &Field<Face>, step: Step, near: &Contour) -> Result<Pooled<DVec2>> {
        let (now, lead) = (self.velocities(u), if step.index == 0 { 0.0 } else { 0.5 });
        let shifts: Pooled<DVec2> = (now.iter().zip(&self.last_velocities))
            .map(|(&now, &last)| (now + lead * (now - last)) * (step.length / self.band.spacing()))
            .collect();
        let start = self.values.clone();
        for kept in [0.0, 0.75, 1.0 / 3.0] {
            let stage = |node: usize| kept * start[node] + (1.0 - kept) * self.advected(node, shifts[node]);
            self.values = (0..start.len()).map(stage).collect();
        }
        self.last_velocities = now;

        let points: Pooled<DVec2> =
            near.points().iter().zip(near.normals()).map(|(&x, &n)| self.zero_from(x, n)).collect();
        let is_close = |&point: &DVec2| {
            self.band
                .foot_of(&self.anchor, point)
                .is_some_and(|foot| foot.distance.abs() < TRAVEL * self.band.spacing())
        };
        if !points.iter().all(is_close) {
            *self = Self::new(u.grid(), near.moved_to(points.clone()))?;
            self.last_velocities = self.velocities(u);
        }
        Ok(points)
    }

    /// `φ` at `slots`, or `otherwise` beyond the band.
    fn value(&self, slots: [i64; 2], otherwise: f64) -> f64 {
        self.band.find(slots).map_or(otherwise, |node| self.values[node])
    }

    /// `φ` at a `node` after an Euler step in which the fluid moves by `shift` cells.
    fn advected(&self, node: usize, shift: DVec2) -> f64 {
        let (here, node) = (self.values[node], &self.band.nodes()[node]);
        if node.foot.distance.abs() > REACH[0] * self.band.spacing() {
            return here;
        }
        let change = |axis: usize| {
            // Six values in the direction of the flow, of which the fourth is this one.
            let downwind = if shift[axis] > 0.0 { 1 } else { -1 };
            let line = [-3, -2, -1, 0, 1, 2].map(|offset| {
                let mut slots = node.slots;
                slots[axis] += downwind * offset;
                self.value(slots, here)
            });
            shift[axis].abs() * weno(std::array::from_fn(|k| line[k + 1] - line[k]))
        };
        here - change(0) - change(1)
    }

    /// The zero of the bicubic `φ` on the line from `point` along `normal`, within a cell.
    fn zero_from(&self, point: DVec2, normal: DVec2) -> DVec2 {
        let at = |distance: f64| {
            let position = self.band.position(point + distance * normal);
            let first = position.floor() - 1.0;
            let [xs, ys] = [0, 1].map(|axis| Window::<4>::around(&[0.0, 1.0, 2.0, 3.0], position[axis] - first[axis]));
            let value = |i: usize, j: usize| self.value([first.x as i64 + i as i64, first.y as i64 + j as i64], 0.0);
            ys.nodes()
                .map(|(j, outer)| outer * xs.nodes().map(|(i, inner)| inner * value(i, j)).sum::<f64>())
                .sum::<f64>()
        };
        let (h, nudge) = (self.band.spacing(), 1e-3 * self.band.spacing());
        let slope = ((at(nudge) - at(0.0)) / nudge).max(0.2);
        point + normal * (0..3).fold(0.0, |distance: f64, _| (distance - at(distance) / slope).clamp(-h, h))
    }

    /// Stores the state of the level set of the body `name`.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        archive.put(format!("{name}.level_anchor"), &flattened(self.anchor.points()));
        archive.put(format!("{name}.level_values"), &self.values);
        archive.put(format!("{name}.level_velocities"), &flattened(&self.last_velocities));
    }

    /// Takes it back.
    pub fn restore(&mut self, name: &str, archive: &Archive, grid: &Grid) -> Result<()> {
        *self = Self::new(grid, Contour::new(paired(archive.get(&format!("{name}.level_anchor"))?)))?;
        let mut velocities = vec![0.0; 2 * self.values.len()];
        archive.read(&format!("{name}.level_velocities"), &mut velocities)?;
        self.last_velocities = paired(&velocities);
        archive.read(&format!("{name}.level_values"), &mut self.values)
    }
}

/// The upwind-biased slope from five successive differences, of which the third ends at the node.
fn weno([a, b, c, d, e]: [f64; 5]) -> f64 {
    let slopes = [2.0 * a - 7.0 * b + 11.0 * c, -b + 5.0 * c + 2.0 * d, 2.0 * c + 5.0 * d - e];
    let bends = [a - 2.0 * b + c, b - 2.0 * c + d, c - 2.0 * d + e];
    let tilts = [a - 4.0 * b + 3.0 * c, b - d, 3.0 * c - 4.0 * d + e];
    let floor = 1e-6 * [a, b, c, d, e].into_iter().fold(0.0, |most: f64, it| most.max(it * it)) + 1e-99;
    let weight =
        |k: usize| [0.1, 0.6, 0.3][k] / (13.0 / 12.0 * bends[k].powi(2) + tilts[k].powi(2) / 4.0 + floor).powi(2);
    (0..3).map(|k| weight(k) * slopes[k]).sum::<f64>() / (6.0 * (0..3).map(weight).sum::<f64>())
}

//! A curve's force spread over the cells near it by the cosine delta function (Li and Lai 2001, section 4.2).

use std::f64::consts::PI;

use glam::DVec2;

use super::centers::Middle;
use super::front::Front;
use crate::Result;
use crate::coupling::jumps::{Band, Foot};
use crate::grid::{Center, Field, Place};
use crate::numerics::pooled::Pooled;

/// Where a force is spread from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spreading {
    /// From the nearest point of the curve, by the delta function of the distance (equation 4.32).
    #[default]
    LevelSet,
    /// From points along the curve, by a product of delta functions (equation 4.31).
    Markers,
    /// Likewise, from the feet of the cells inside that have a neighbour outside (section 4.2.2).
    Projections,
}

impl Spreading {
    /// Every way, with its name in a case file.
    pub const ALL: [(&str, Self); 3] =
        [("level-set", Self::LevelSet), ("markers", Self::Markers), ("projections", Self::Projections)];
}

/// How a force is smeared.
#[derive(Clone, Copy, Debug)]
pub struct Smearing {
    /// The half-width of the delta function, in cells.
    pub width: f64,
    /// Where it is spread from.
    pub spreading: Spreading,
}

impl Smearing {
    /// Adds `factors` times the normal and the tangential force of `front` to the cells of a uniform grid.
    pub fn add(self, front: &Front, factors: [f64; 2], output: &mut Field<Middle>) -> Result<()> {
        let (contour, sources, cells) = (front.contour(), &front.sources, &front.cut.cells);
        let force = |foot: Foot| {
            factors[0] * foot.read(&sources.normal) * foot.read(contour.normals())
                + factors[1] * foot.read(&sources.tangential) * foot.read(contour.tangents())
        };
        let parameters: Pooled<f64> = match self.spreading {
            Spreading::LevelSet => {
                for node in Band::new(output.grid(), Center::staggering(0), contour, self.width)?.nodes() {
                    let amount = self.delta(node.foot.distance / cells.spacing()) / cells.spacing() * force(node.foot);
                    (0..2).for_each(|part| output.part_mut(part)[node.index] += amount[part]);
                }
                return Ok(());
            }
            Spreading::Markers => (0..contour.count()).map(|k| k as f64).collect(),
            Spreading::Projections => projections(cells),
        };
        // Each point stands for half of the curve between its neighbours.
        let (count, period) = (parameters.len(), contour.count() as f64);
        for (k, &parameter) in parameters.iter().enumerate() {
            let (foot, span) =
                (Foot { parameter, distance: 0.0 }, parameters[(k + 1) % count] - parameters[(k + count - 1) % count]);
            let length = PI * span.rem_euclid(period) / period * foot.read(contour.jacobians());
            self.spread(cells, foot.read(contour.points()), length * force(foot), output);
        }
        Ok(())
    }

    /// The delta function at a distance in `cells`, per cell.
    fn delta(self, cells: f64) -> f64 {
        if cells.abs() < self.width { (1.0 + (PI * cells / self.width).cos()) / (2.0 * self.width) } else { 0.0 }
    }

    /// Spreads a `force` at `point` over the cells, less any beyond a side.
    fn spread(self, cells: &Band, point: DVec2, force: DVec2, output: &mut Field<Middle>) {
        let [columns, rows] = [0, 1].map(|axis| {
            let (line, middle) = (output.grid().line(axis), cells.position(point)[axis]);
            let slots = (middle - self.width).ceil() as i64..=(middle + self.width).floor() as i64;
            let slots = slots.filter(|slot| line.is_periodic() || (1..=line.cells() as i64).contains(slot));
            slots.map(|slot| (slot, self.delta(slot as f64 - middle) / cells.spacing())).collect::<Pooled<_>>()
        });
        for (&(i, across), &(j, up)) in rows.iter().flat_map(|row| columns.iter().map(move |column| (column, row))) {
            (0..2).for_each(|part| output.part_mut(part)[cells.index([i, j])] += across * up * force[part]);
        }
    }
}

/// The feet of the `cells` inside that have a neighbour outside, as rising parameters.
fn projections(cells: &Band) -> Pooled<f64> {
    let mut parameters: Pooled<f64> =
        cells.crossings().iter().map(|it| cells.nodes()[it.inside].foot.parameter).collect();
    parameters.sort_unstable_by(f64::total_cmp);
    parameters.chunk_by(|a, b| a == b).map(|same| same[0]).collect()
}

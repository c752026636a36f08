//! A curve on the grid of a scalar.

use std::f64::consts::TAU;
use std::ptr;
use std::sync::Arc;

use glam::DVec2;

use crate::Result;
use crate::coupling::jumps::{Band, Foot, Jump, Node, Side};
use crate::geometry::Contour;
use crate::grid::samples::weighted_sum;
use crate::grid::{Center, Field, Grid, Place};
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::max_abs;

/// How far from a curve, in cells, nodes are classified.
pub const REACH: f64 = 4.0;

/// The highest wavenumber along a curve, times the spacing, that the grid answers faithfully. Unknowns that hold
/// shorter waves can grow from step to step.
const CUTOFF: f64 = 1.7;

/// A curve with the cell centres near it.
pub struct Interface {
    /// What messages call it.
    pub name: Arc<str>,
    /// The curve.
    pub contour: Contour,
    /// The cell centres within [`REACH`].
    pub band: Band,
}

/// A curve, and `K` at the nodes of its band.
pub type Extension<'a> = (&'a Interface, &'a [f64]);

impl Interface {
    /// Lays `contour` on `grid`.
    pub fn new(grid: &Grid, name: impl Into<Arc<str>>, contour: Contour) -> Result<Self> {
        let name = name.into();
        let band = Band::new(grid, Center::staggering(0), &contour, REACH).map_err(|error| error.within(&name))?;
        Ok(Self { name, contour, band })
    }

    /// The wavenumber in arc length of the longest wave around it.
    pub fn fundamental(&self) -> f64 {
        TAU / self.contour.length()
    }

    /// The share of a wave of `wavenumber` that [`Self::smoothed`] keeps.
    pub fn gain(&self, wavenumber: f64) -> f64 {
        (-(wavenumber * self.band.spacing() / CUTOFF).powi(16)).exp()
    }

    /// `values` at the markers without the waves that are too short for the grid.
    pub fn smoothed(&self, values: &[f64]) -> Pooled<f64> {
        let fundamental = self.fundamental();
        self.contour.fourier().filtered(values, |mode| self.gain(mode as f64 * fundamental))
    }

    /// The side that `point` is on.
    pub fn side_of(&self, point: DVec2) -> Side {
        Foot::of(&self.contour, self.band.image(point)).side()
    }

    /// `K` at the nodes of the band for a field that is harmonic on both sides, from its jumps `V` in `value` and `S` in
    /// `slope`. It is of third order in the distance, since [`Self::gradients`] reads nodes nearly three cells away:
    ///
    /// `[∂³q/∂n³] = k² S - k [∂²q/∂n²] - S'' + 2 k V'' + k' V'`.
    ///
    /// That term fades out on a curve that bends within a few cells, where the series does not converge.
    pub fn harmonic_differences(&self, value: &[f64], slope: &[f64]) -> Pooled<f64> {
        let (contour, h) = (&self.contour, self.band.spacing());
        let jumps = Jump::of_scalar(contour, value, slope, &Pooled::filled(0.0, value.len()));
        let [value_rate, slope_rate, curvature_rate] = [value, slope, contour.curvatures()].map(|it| contour.along(it));
        let slope_bend = contour.along(&slope_rate);
        let sharpness = 3.0 * h * (max_abs(contour.curvatures()) + h * max_abs(&curvature_rate));
        let share = 1.0 / (1.0 + sharpness.powi(4));
        let third = |m: usize| {
            let (k, Jump { slope, bend, .. }) = (contour.curvatures()[m], jumps[m]);
            // Laplace's equation gives V'' = -bend - k S.
            share * (curvature_rate[m] * value_rate[m] - slope_bend[m] - k * (3.0 * bend + k * slope))
        };
        let thirds: Pooled<f64> = (0..contour.count()).map(third).collect();
        let difference =
            |Node { foot, .. }: &Node| foot.jump(&jumps) + foot.read(&thirds) * foot.distance.powi(3) / 6.0;
        self.band.nodes().iter().map(difference).collect()
    }

    /// The gradient of `field` on `side` at each marker, from the bicubic through the sixteen cells around it. Those
    /// beyond this curve or within a neighbour are corrected by `curves`, which holds both.
    pub fn gradients(&self, side: Side, curves: &[Extension], field: &[f64]) -> Pooled<DVec2> {
        let seen = |slots: [i64; 2]| {
            let correction = |&(curve, differences): &Extension| {
                curve.band.correction(if ptr::eq(curve, self) { side } else { Side::Outside }, slots, differences)
            };
            field[self.band.index(slots)] + curves.iter().map(correction).sum::<f64>()
        };
        let gradient = |&point: &DVec2| {
            let position = self.band.position(point);
            let (first, [weights, slopes]) = (position.floor() - 1.0, cubic(position - position.floor()));
            let term = |(i, j): (usize, usize)| {
                let value = seen([first.x as i64 + i as i64, first.y as i64 + j as i64]);
                value * DVec2::new(slopes[i].x * weights[j].y, weights[i].x * slopes[j].y)
            };
            (0..4).flat_map(|j| (0..4).map(move |i| (i, j))).map(term).sum::<DVec2>() / self.band.spacing()
        };
        self.contour.points().iter().map(gradient).collect()
    }
}

/// Along each axis, the weights of the nodes at -1 to 2 in the cubic at `t`, and in its slope.
#[inline]
fn cubic(t: DVec2) -> [[DVec2; 4]; 2] {
    let [a, b, c, d] = [t + 1.0, t, t - 1.0, t - 2.0];
    let factors = [(-1.0 / 6.0, [b, c, d]), (0.5, [a, c, d]), (-0.5, [a, b, d]), (1.0 / 6.0, [a, b, c])];
    [
        factors.map(|(scale, [p, q, r])| p * q * r * scale),
        factors.map(|(scale, [p, q, r])| (p * q + (p + q) * r) * scale),
    ]
}

/// `field` at `point` by cubic interpolation from the point's own side of each of `curves`.
pub fn value_at(field: &Field<Center>, curves: &[Extension], point: DVec2) -> f64 {
    let windows = field.grid().windows::<4>(Center::staggering(0), point.extend(0.0));
    let correction = |&(interface, differences): &Extension| {
        let side = interface.side_of(point);
        weighted_sum(&windows, |[i, j, _]| interface.band.correction(side, [i as i64, j as i64], differences))
    };
    field.cubic_at(point.extend(0.0)).x + curves.iter().map(correction).sum::<f64>()
}

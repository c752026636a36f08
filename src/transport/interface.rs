//! A curve on the grid of a scalar.

use std::f64::consts::TAU;

use glam::DVec2;

use crate::Result;
use crate::coupling::jumps::{Band, Foot, Side};
use crate::geometry::Contour;
use crate::grid::samples::weighted_sum;
use crate::grid::{Center, Field, Grid, Place};

/// How far from a curve, in cells, nodes are classified.
pub const REACH: f64 = 4.0;

/// The highest wavenumber along a curve, times the spacing, that the grid answers faithfully. Unknowns that hold
/// shorter waves can grow from step to step.
const CUTOFF: f64 = 1.7;

/// A curve with the cell centres near it.
pub struct Interface {
    /// What messages call it.
    pub name: String,
    /// The curve.
    pub contour: Contour,
    /// The cell centres within [`REACH`].
    pub band: Band,
}

impl Interface {
    /// Lays `contour` on `grid`.
    pub fn new(grid: &Grid, name: &str, contour: Contour) -> Result<Self> {
        let band = Band::new(grid, Center::staggering(0), &contour, REACH).map_err(|error| error.within(name))?;
        Ok(Self { name: name.into(), contour, band })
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
    pub fn smoothed(&self, values: &[f64]) -> Vec<f64> {
        let fundamental = self.fundamental();
        self.contour.fourier().filtered(values, |mode| self.gain(mode as f64 * fundamental))
    }

    /// The side that `point` is on.
    pub fn side_of(&self, point: DVec2) -> Side {
        Foot::of(&self.contour, self.band.image(point)).side()
    }
}

/// `field` at `point` by cubic interpolation from the point's own side of each curve. Each of `jumps` is a curve with `K`
/// at the nodes of its band.
pub fn value_at<'a, 'b>(
    field: &Field<Center>,
    jumps: impl Iterator<Item = (&'a Interface, &'b [f64])>,
    point: DVec2,
) -> f64 {
    let windows = field.grid().windows::<4>(Center::staggering(0), point.extend(0.0));
    let correction = |(interface, differences): (&Interface, &[f64])| {
        let side = interface.side_of(point);
        weighted_sum(&windows, |[i, j, _]| interface.band.correction(side, [i as i64, j as i64], differences))
    };
    field.cubic_at(point.extend(0.0)).x + jumps.map(correction).sum::<f64>()
}

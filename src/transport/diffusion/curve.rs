//! The curve, and its markers at any time.

use std::f64::consts::TAU;
use std::fmt;
use std::sync::Arc;

use glam::DVec2;

use crate::geometry::Contour;
use crate::numerics::transform::smooth_size;
use crate::{Error, Result};

/// The distance between markers, in cells.
const MARKER_SPACING: f64 = 1.25;

/// The fewest and the most markers.
const MARKERS: [usize; 2] = [32, 100_000];

/// The points by which a curve's length and direction are found.
const SURVEY: usize = 256;

/// How a curve moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Motion {
    Fixed,
    Prescribed,
    Carried,
}

/// A smooth closed curve that does not cross itself, given as a point for each `s` from 0 to 2π, in either direction.
/// Markers are placed along it at equal distances, whatever the parameter.
#[derive(Clone)]
pub struct Curve {
    path: Arc<dyn Fn(f64, f64) -> [f64; 2] + Send + Sync>,
    pub(super) motion: Motion,
}

impl Curve {
    /// The curve through `point(s)`, at rest.
    pub fn fixed(point: impl Fn(f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self { path: Arc::new(move |s, _| point(s)), motion: Motion::Fixed }
    }

    /// The curve through `point(s, t)`. It need not move with the fluid, but may not outrun it by a cell in a step.
    pub fn moving(point: impl Fn(f64, f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self { path: Arc::new(point), motion: Motion::Prescribed }
    }

    /// The curve that starts through `point(s)` and moves with the problem's velocity.
    pub fn carried(point: impl Fn(f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self { motion: Motion::Carried, ..Self::fixed(point) }
    }

    /// Its markers on a grid of `spacing` at time `t`, as it is given.
    pub(super) fn at(&self, t: f64, spacing: f64) -> Result<Contour> {
        let sampled = |count: usize, turn: f64| {
            let point = |k: usize| DVec2::from((self.path)((turn * TAU * k as f64 / count as f64).rem_euclid(TAU), t));
            Contour::new((0..count).map(point).collect())
        };
        let survey = sampled(SURVEY, 1.0);
        if !survey.area().is_normal() {
            return Err(Error::input(format!(
                "the curve must be finite and enclose an area, and at t = {t} it does not"
            )));
        }
        Ok(sampled(marker_count(&survey, spacing)?, survey.area().signum()).evened())
    }
}

impl fmt::Debug for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Curve").field("motion", &self.motion).finish_non_exhaustive()
    }
}

/// `contour` with as many markers as suit a grid of `spacing`, at equal distances.
pub(super) fn remarked(contour: &Contour, spacing: f64) -> Result<Contour> {
    let count = marker_count(contour, spacing)?;
    let [x, y] = [0, 1].map(|axis| {
        let values: Vec<f64> = contour.points().iter().map(|point| point[axis]).collect();
        contour.fourier().resampled(&values, count)
    });
    Ok(Contour::new(x.into_iter().zip(y).map(DVec2::from).collect()).evened())
}

fn marker_count(contour: &Contour, spacing: f64) -> Result<usize> {
    let count = contour.length() / (MARKER_SPACING * spacing);
    if count.is_nan() || count > MARKERS[1] as f64 {
        let (length, most) = (contour.length(), MARKERS[1]);
        return Err(Error::input(format!(
            "the curve has length {length}, which takes over {most} markers; raise the spacing"
        )));
    }
    Ok(2 * smooth_size((count as usize).max(MARKERS[0]).div_ceil(2)))
}

//! A smooth closed curve through moving markers, with spectral derivatives.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::crossing;
use super::moments::Moments;
use crate::numerics::fourier::{Fourier, Series};
use crate::numerics::pooled::Pooled;

/// The trigonometric interpolant `X(s)` of M markers at `s = 2πk/M`, which run counter-clockwise.
#[derive(Clone, Debug)]
pub struct Contour {
    fourier: Fourier,
    series: [Series; 2],
    points: Pooled<DVec2>,
    tangents: Pooled<DVec2>,
    normals: Pooled<DVec2>,
    jacobians: Pooled<f64>,
    curvatures: Pooled<f64>,
}

impl Contour {
    /// The curve through `points`.
    pub fn new(points: Pooled<DVec2>) -> Self {
        Self::planned(Fourier::new(points.len()), points)
    }

    /// The curve through as many other `points`.
    #[must_use]
    pub fn moved_to(&self, points: Pooled<DVec2>) -> Self {
        Self::planned(self.fourier.clone(), points)
    }

    fn planned(fourier: Fourier, points: Pooled<DVec2>) -> Self {
        let [first, second] = [1, 2].map(|order| differentiated(&fourier, &points, order));
        let jacobians: Pooled<f64> = first.iter().map(|slope| slope.length()).collect();
        let tangents: Pooled<DVec2> =
            first.iter().zip(&jacobians).map(|(slope, &jacobian)| *slope / jacobian).collect();
        Self {
            series: components(&points).map(|values| fourier.series(&values)),
            normals: tangents.iter().map(|tangent| -tangent.perp()).collect(),
            curvatures: (0..points.len()).map(|k| tangents[k].perp_dot(second[k]) / jacobians[k].powi(2)).collect(),
            fourier,
            points,
            tangents,
            jacobians,
        }
    }

    /// The number of markers.
    pub fn count(&self) -> usize {
        self.points.len()
    }

    /// The transforms of values on the markers.
    pub fn fourier(&self) -> &Fourier {
        &self.fourier
    }

    /// The markers.
    pub fn points(&self) -> &[DVec2] {
        &self.points
    }

    /// The unit tangents.
    pub fn tangents(&self) -> &[DVec2] {
        &self.tangents
    }

    /// The outward unit normals.
    pub fn normals(&self) -> &[DVec2] {
        &self.normals
    }

    /// `J = |∂X/∂s|`.
    pub fn jacobians(&self) -> &[f64] {
        &self.jacobians
    }

    /// The curvatures, which are positive on a circle.
    pub fn curvatures(&self) -> &[f64] {
        &self.curvatures
    }

    /// The arc length that a marker stands for.
    pub fn weight(&self, marker: usize) -> f64 {
        self.jacobians[marker] * TAU / self.count() as f64
    }

    /// The derivative of `values` in arc length.
    pub fn along(&self, values: &[f64]) -> Pooled<f64> {
        self.fourier
            .derivative(values, 1)
            .iter()
            .zip(&self.jacobians)
            .map(|(slope, jacobian)| slope / jacobian)
            .collect()
    }

    /// The derivative of `vectors` in s.
    pub fn slopes(&self, vectors: &[DVec2]) -> Pooled<DVec2> {
        differentiated(&self.fourier, vectors, 1)
    }

    /// The integral of `values` over arc length.
    pub fn integral(&self, values: &[f64]) -> f64 {
        values.iter().enumerate().map(|(marker, value)| value * self.weight(marker)).sum()
    }

    /// The whole arc length.
    pub fn length(&self) -> f64 {
        (0..self.count()).map(|marker| self.weight(marker)).sum()
    }

    fn enclosed(&self) -> Moments {
        let element = |k: usize| (self.points[k].extend(0.0), self.normals[k].extend(0.0) * self.weight(k));
        Moments::of(2, (0..self.count()).map(element))
    }

    /// The enclosed area.
    pub fn area(&self) -> f64 {
        self.enclosed().volume
    }

    /// Its centroid.
    pub fn centroid(&self) -> DVec2 {
        self.enclosed().centroid.truncate()
    }

    /// The least and the greatest of `direction · x`, from a parabola through the three farthest markers.
    pub fn extent(&self, direction: DVec2) -> [f64; 2] {
        let farthest = |direction: DVec2| {
            let height = |k: usize| self.points[k % self.count()].dot(direction);
            let top = (1..=self.count()).max_by(|&a, &b| height(a).total_cmp(&height(b))).unwrap_or(1);
            let (before, after) = (height(top) - height(top - 1), height(top) - height(top + 1));
            height(top) + (before - after).powi(2) / (8.0 * (before + after)).max(f64::MIN_POSITIVE)
        };
        [-farthest(-direction), farthest(direction)]
    }

    /// `X`, `∂X/∂s` and `∂²X/∂s²` at `s`.
    pub fn at(&self, s: f64) -> [DVec2; 3] {
        let [x, y] = self.series.each_ref().map(|series| series.at(s));
        [0, 1, 2].map(|order| DVec2::new(x[order], y[order]))
    }

    /// Whether `point` is inside the polygon of the markers.
    pub fn contains(&self, point: DVec2) -> bool {
        let passes_over = |&k: &usize| {
            let (a, b) = (self.points[k], self.points[(k + 1) % self.count()]);
            (a.x > point.x) != (b.x > point.x) && a.y + (b.y - a.y) * (point.x - a.x) / (b.x - a.x) > point.y
        };
        (0..self.count()).filter(passes_over).count() % 2 == 1
    }

    /// The same curve with its markers at equal arc length, from the same first one.
    #[must_use]
    pub fn evened(&self) -> Self {
        let (mean, lead) = (self.length() / TAU, self.fourier.series(&self.fourier.integral(&self.jacobians)));
        let start = lead.at(0.0)[0];
        let point = |k: usize| {
            let target = TAU * k as f64 / self.count() as f64;
            let s = (0..8).fold(target, |s, _| {
                let [ahead, slope, _] = lead.at(s);
                s - ((mean * (s - target) + ahead - start) / (mean + slope)).clamp(-PI / 4.0, PI / 4.0)
            });
            self.at(s)[0]
        };
        self.moved_to((0..self.count()).map(point).collect())
    }

    /// A place where the polygon of the markers crosses itself.
    pub fn self_crossing(&self) -> Option<DVec2> {
        crossing::of_polygons([self.points()]).map(|(_, place)| place.truncate())
    }
}

fn components(vectors: &[DVec2]) -> [Pooled<f64>; 2] {
    [0, 1].map(|axis| vectors.iter().map(|vector| vector[axis]).collect())
}

fn differentiated(fourier: &Fourier, vectors: &[DVec2], order: u32) -> Pooled<DVec2> {
    let [x, y] = components(vectors).map(|values| fourier.derivative(&values, order));
    x.into_iter().zip(y).map(DVec2::from).collect()
}

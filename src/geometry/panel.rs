//! Polynomial arcs, of which every plane curve is made.

use std::f64::consts::{PI, TAU};

use glam::DVec2;

use super::Bounds;
use crate::{Error, Result};

/// The positive nodes of the 8-point Gauss-Legendre rule, with their weights.
const GAUSS: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];

/// The nodes and weights of a rule on `[from, to]` that is exact up to degree 15.
pub(super) fn gauss(from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
    let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
    GAUSS.into_iter().flat_map(move |(x, w)| [(middle - half * x, half * w), (middle + half * x, half * w)])
}

/// The arc Σ cₖ Tₖ(u) for u in [−1, 1], with Tₖ the Chebyshev polynomials.
#[derive(Clone, Debug)]
pub(super) struct Panel {
    coefficients: Vec<DVec2>,
}

impl Panel {
    /// A straight line.
    pub fn line(from: DVec2, to: DVec2) -> Self {
        Self { coefficients: vec![0.5 * (from + to), 0.5 * (to - from)] }
    }

    /// The polynomial of `degree` that agrees with `path` at the Chebyshev points of `[from, to]`, its ends among them.
    pub fn fit(degree: usize, from: f64, to: f64, path: impl Fn(f64) -> DVec2) -> Self {
        let cosine = |j: usize| (PI * (j % (2 * degree)) as f64 / degree as f64).cos();
        let weight = |j: usize| if j == 0 || j == degree { 0.5 } else { 1.0 };
        let values: Vec<DVec2> =
            (0..=degree).map(|j| path(0.5 * (from * (1.0 - cosine(j)) + to * (1.0 + cosine(j))))).collect();
        // Working from one end keeps the rounding of the higher coefficients in proportion to the arc's own size.
        let coefficient = |k: usize| {
            let sum: DVec2 = (0..=degree).map(|j| (values[j] - values[0]) * (weight(j) * cosine(j * k))).sum();
            sum * (2.0 * weight(k) / degree as f64)
        };
        let mut coefficients: Vec<DVec2> = (0..=degree).map(coefficient).collect();
        coefficients[0] += values[0];
        Self { coefficients }
    }

    /// The position at `u` and its derivative.
    pub fn at(&self, u: f64) -> (DVec2, DVec2) {
        let (mut point, mut derivative) = (DVec2::ZERO, DVec2::ZERO);
        let (mut values, mut slopes) = ((1.0, u), (0.0, 1.0));
        for &coefficient in &self.coefficients[1..] {
            point += coefficient * values.1;
            derivative += coefficient * slopes.1;
            slopes = (slopes.1, 2.0 * (values.1 + u * slopes.1) - slopes.0);
            values = (values.1, 2.0 * u * values.1 - values.0);
        }
        (self.coefficients[0] + point, derivative)
    }

    /// The arc length between two parameters.
    pub fn length(&self, from: f64, to: f64) -> f64 {
        gauss(from, to).map(|(u, weight)| weight * self.at(u).1.length()).sum()
    }

    /// The parameter at `distance` along an arc `total` long, by Newton's method kept within a bracket.
    pub fn parameter(&self, distance: f64, total: f64) -> f64 {
        let (mut low, mut high) = (-1.0, 1.0);
        let mut u = (2.0 * distance / total - 1.0).clamp(-1.0, 1.0);
        for _ in 0..60 {
            let excess = self.length(-1.0, u) - distance;
            if excess.abs() <= 4e-15 * total || high - low < 1e-15 {
                break;
            }
            (low, high) = if excess > 0.0 { (low, u) } else { (u, high) };
            let next = u - excess / self.at(u).1.length();
            u = if low < next && next < high { next } else { 0.5 * (low + high) };
        }
        u
    }

    /// How many equal steps of the parameter keep the chords within `tolerance` of the arc.
    pub fn chords(&self, tolerance: f64) -> usize {
        let bound = |(k, c): (usize, &DVec2)| c.length() * (k.pow(4) - k.pow(2)) as f64 / 3.0;
        let second_derivative: f64 = self.coefficients.iter().enumerate().map(bound).sum();
        ((second_derivative / (2.0 * tolerance)).sqrt().ceil() as usize).clamp(1, 64)
    }

    /// The greatest `direction · x`, where that has one peak on the arc.
    pub fn peak(&self, direction: DVec2) -> f64 {
        let (mut low, mut high) = (-1.0, 1.0);
        for _ in 0..54 {
            let u = 0.5 * (low + high);
            (low, high) = if self.at(u).1.dot(direction) > 0.0 { (u, high) } else { (low, u) };
        }
        self.at(low).0.dot(direction)
    }

    /// The arc between two parameters, which may be in either order.
    pub fn part(&self, from: f64, to: f64) -> Self {
        Self::fit(self.coefficients.len() - 1, from, to, |u| self.at(u).0)
    }

    /// The arc multiplied by the complex number `factor`, then shifted.
    pub fn mapped(&self, factor: DVec2, offset: DVec2) -> Self {
        let mut coefficients: Vec<DVec2> = self.coefficients.iter().map(|&c| factor.rotate(c)).collect();
        coefficients[0] += offset;
        Self { coefficients }
    }

    /// The same arc from its other end.
    pub fn reversed(&self) -> Self {
        Self {
            coefficients: self
                .coefficients
                .iter()
                .zip([1.0, -1.0].into_iter().cycle())
                .map(|(&c, s)| c.map(|x| x * s))
                .collect(),
        }
    }

    /// An estimate of the error of a fit, in position and in length.
    fn error(&self) -> f64 {
        let tail: f64 = self.coefficients.iter().rev().take(2).map(|c| c.length()).sum();
        tail + (self.length(-1.0, 1.0) - self.length(-1.0, 0.0) - self.length(0.0, 1.0)).abs()
    }
}

/// Panels that follow `path` from 0 to 2π to round-off, halved where it bends sharply, and whether its ends meet.
pub(super) fn follow(path: &dyn Fn(f64) -> DVec2) -> Result<(Vec<Panel>, bool)> {
    const FIRST_PANELS: usize = 32;
    const MOST_PANELS: usize = 20_000;
    const DEEPEST: i32 = 36;
    let undefined =
        |s: f64| Error::input(format!("the curve has no finite value near s = {s:.4}; it needs one from 0 to 2π"));
    let survey: Vec<DVec2> = (0..=499).map(|k| path(TAU * (f64::from(k) / 499.0))).collect();
    if let Some(k) = survey.iter().position(|point| !point.length().is_finite()) {
        return Err(undefined(TAU * k as f64 / 499.0));
    }
    let size = Bounds::around(survey.iter().map(|point| point.extend(0.0))).size().length();
    let scale = size + survey[0].length();

    let knot = |k: usize| TAU * k as f64 / FIRST_PANELS as f64;
    let mut pending: Vec<(f64, f64, i32)> = (0..FIRST_PANELS).rev().map(|k| (knot(k), knot(k + 1), 0)).collect();
    let mut panels = Vec::new();
    while let Some((from, to, depth)) = pending.pop() {
        let panel = Panel::fit(12, from, to, path);
        let (error, length) = (panel.error(), panel.length(-1.0, 1.0));
        // Rounding of the parameter is noise in proportion to the speed; deep panels are short and may err more.
        let tolerance = 4e-15 * (scale * 1.3_f64.powi(depth) + length / (to - from));
        if !error.is_finite() {
            return Err(undefined(from));
        } else if error <= tolerance {
            panels.push(panel);
        } else if depth < DEEPEST {
            let middle = 0.5 * (from + to);
            pending.extend([(middle, to, depth + 1), (from, middle, depth + 1)]);
        } else if path(from).distance(path(to)) < 0.01 * size {
            panels.push(Panel::line(path(from), path(to)));
        } else {
            return Err(Error::input(format!("the curve jumps at s = {from:.4}; x and y must be continuous")));
        }
        if panels.len() > MOST_PANELS {
            return Err(Error::input(format!("the curve is too rough to follow near s = {from:.4}; smooth it there")));
        }
    }
    Ok((panels, path(0.0).distance(path(TAU)) <= 1e-6 * size))
}

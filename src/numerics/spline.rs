//! Cubic spline interpolation.

use super::tridiagonal::{Row, solve, solve_cyclic};
use crate::{Error, Result};

/// The two conditions that complete a spline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ends {
    /// One cubic over the first two intervals and one over the last two. Fourth order throughout.
    NotAKnot,
    /// The last knot is the first, one period later.
    Periodic,
}

/// The piecewise cubic through given values that has a continuous second derivative.
#[derive(Clone, Debug)]
pub struct Spline {
    knots: Vec<f64>,
    values: Vec<f64>,
    /// The second derivative at each knot.
    moments: Vec<f64>,
    periodic: bool,
}

impl Spline {
    /// The spline through `values` at two or more increasing `knots`. A periodic one lists its first value again last.
    pub fn new(knots: &[f64], values: &[f64], ends: Ends) -> Result<Self> {
        if knots.len() < 2 || knots.len() != values.len() {
            return Err(Error::input("a spline needs two or more knots, and one value for each"));
        }
        if !knots.iter().chain(values).all(|x| x.is_finite()) || knots.windows(2).any(|k| k[1] <= k[0]) {
            return Err(Error::input("a spline needs finite values at increasing knots"));
        }
        if ends == Ends::Periodic && values[0] != values[values.len() - 1] {
            return Err(Error::input("a periodic spline must end with its first value"));
        }
        let widths: Vec<f64> = knots.windows(2).map(|k| k[1] - k[0]).collect();
        let slopes: Vec<f64> = values.windows(2).zip(&widths).map(|(v, width)| (v[1] - v[0]) / width).collect();
        let moments = match (ends, widths.len()) {
            (_, 1) => vec![0.0; 2],
            (Ends::NotAKnot, 2) => vec![2.0 * (slopes[1] - slopes[0]) / (widths[0] + widths[1]); 3],
            (Ends::NotAKnot, _) => not_a_knot_moments(&widths, &slopes),
            (Ends::Periodic, _) => periodic_moments(&widths, &slopes),
        };
        if !moments.iter().chain(&slopes).all(|x| x.is_finite()) {
            return Err(Error::input("the values change too abruptly between knots for a spline"));
        }
        Ok(Self { knots: knots.to_vec(), values: values.to_vec(), moments, periodic: ends == Ends::Periodic })
    }

    /// The value at `x`, with its first and second derivatives. Beyond its knots a periodic spline repeats, and any
    /// other goes on in a straight line.
    pub fn at(&self, x: f64) -> [f64; 3] {
        let (first, last) = (self.knots[0], self.knots[self.knots.len() - 1]);
        if self.periodic {
            return self.between_knots(first + (x - first).rem_euclid(last - first));
        }
        let inside = x.clamp(first, last);
        let [value, slope, second] = self.between_knots(inside);
        [value + slope * (x - inside), slope, if x == inside { second } else { 0.0 }]
    }

    fn between_knots(&self, x: f64) -> [f64; 3] {
        let i = self.knots.partition_point(|&knot| knot <= x).clamp(1, self.knots.len() - 1) - 1;
        let (h, d) = (self.knots[i + 1] - self.knots[i], x - self.knots[i]);
        let (second, third) = (self.moments[i], (self.moments[i + 1] - self.moments[i]) / h);
        let first = (self.values[i + 1] - self.values[i]) / h - h * (second / 2.0 + h * third / 6.0);
        [
            self.values[i] + d * (first + d * (second / 2.0 + d * third / 6.0)),
            first + d * (second + d * third / 2.0),
            second + d * third,
        ]
    }
}

/// h₋ M₋ + 2 (h₋ + h₊) M + h₊ M₊ = 6 (s₊ − s₋) at each inner knot, for widths h, chord slopes s and moments M.
fn continuity(h: &[f64], s: &[f64]) -> Vec<Row> {
    (1..h.len())
        .map(|i| Row {
            below: h[i - 1],
            diagonal: 2.0 * (h[i - 1] + h[i]),
            above: h[i],
            right: 6.0 * (s[i] - s[i - 1]),
        })
        .collect()
}

/// Eliminates each end moment by M₀ = M₁ + (h₀/h₁) (M₁ − M₂).
fn not_a_knot_moments(h: &[f64], s: &[f64]) -> Vec<f64> {
    let mut rows = continuity(h, s);
    let n = rows.len();
    let (start, end) = (h[0] / h[1], h[n] / h[n - 1]);
    rows[0].diagonal += h[0] * (1.0 + start);
    rows[0].above -= h[0] * start;
    rows[n - 1].diagonal += h[n] * (1.0 + end);
    rows[n - 1].below -= h[n] * end;
    let m = solve(&rows);
    let (first, last) = (m[0] + start * (m[0] - m[1]), m[n - 1] + end * (m[n - 1] - m[n - 2]));
    [&[first][..], &m, &[last]].concat()
}

/// Adds continuity across the seam, where the last moment is the first.
fn periodic_moments(h: &[f64], s: &[f64]) -> Vec<f64> {
    let n = h.len() - 1;
    let mut rows = continuity(&[h[n], h[0]], &[s[n], s[0]]);
    rows.extend(continuity(h, s));
    let moments = solve_cyclic(&rows);
    [&moments[..], &moments[..1]].concat()
}

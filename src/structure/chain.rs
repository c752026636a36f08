//! The mechanics of a plane membrane as a closed chain of straight links. Link k joins markers k and k + 1.

use crate::numerics::pooled::Pooled;
use glam::DVec2;

/// The formula for the fourth derivative in the bending force.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Differences {
    /// The gradient of the discrete energy, `bending/2 Σ |τₖ - τₖ₋₁|²/w` with w the mean length of the two links.
    #[default]
    Symmetric,
    /// The same for an inextensible chain, with the arc between two markers in place of each link's own length.
    Uniform,
    /// The fourth derivative of the quartic through five markers (Ong and Lai 2020, equation 16).
    Taylor,
}

/// The links of a closed chain.
#[derive(Clone, Debug)]
pub struct Chain {
    /// Their lengths.
    pub lengths: Pooled<f64>,
    /// Their directions.
    pub tangents: Pooled<DVec2>,
}

impl Chain {
    /// The links between `points`.
    pub fn new(points: &[DVec2]) -> Self {
        let spans = (0..points.len()).map(|k| points[(k + 1) % points.len()] - points[k]);
        let (tangents, lengths) = spans.map(|span| (span / span.length(), span.length())).unzip();
        Self { lengths, tangents }
    }

    /// The marker or link that is `shift` places on from `k`.
    pub fn beside(&self, k: usize, shift: isize) -> usize {
        (k as isize + shift).rem_euclid(self.lengths.len() as isize) as usize
    }

    /// The force on each marker from a tension in each link.
    pub fn pull(&self, tensions: &[f64]) -> Pooled<DVec2> {
        let along = |link: usize| tensions[link] * self.tangents[link];
        (0..tensions.len()).map(|k| along(k) - along(self.beside(k, -1))).collect()
    }

    /// For each marker, the weights of markers k - 2 to k + 2 in `∂⁴X/∂s⁴` times the length that it stands for, if the
    /// links have the given `lengths`.
    pub fn fourth_differences(&self, lengths: &[f64], differences: Differences) -> Pooled<[f64; 5]> {
        let weights = |k: usize| {
            let [a, b, c, d] = [-2, -1, 0, 1].map(|shift| lengths[self.beside(k, shift)]);
            if differences == Differences::Taylor {
                let s = [-a - b, -b, 0.0, c, c + d];
                let gaps = |i: usize| (0..5).filter(|&j| j != i).map(|j| s[i] - s[j]).product::<f64>();
                return [0, 1, 2, 3, 4].map(|i| 12.0 * (b + c) / gaps(i));
            }
            let turn = |before: f64, after: f64| [1.0 / before, -1.0 / before - 1.0 / after, 1.0 / after];
            let mut weights = [0.0; 5];
            for (first, (before, after)) in [(a, b), (b, c), (c, d)].into_iter().enumerate() {
                let share = 2.0 * turn(b, c)[first] / (before + after);
                weights[first..].iter_mut().zip(turn(before, after)).for_each(|(sum, weight)| *sum += share * weight);
            }
            weights
        };
        (0..lengths.len()).map(weights).collect()
    }

    /// The tension in each link, about `-3κ²/2`, that completes `-∂⁴X/∂s⁴` to the force of unit bending rigidity when
    /// the links are free to change their lengths.
    pub fn bending_tensions(&self) -> Pooled<f64> {
        let at_joint = |k: usize, length: f64| {
            let before = self.beside(k, -1);
            let span = (self.lengths[before] + self.lengths[k]) / 2.0;
            -(self.tangents[k] - self.tangents[before]).length_squared() / span * (0.5 / length + 0.25 / span)
        };
        self.lengths.iter().enumerate().map(|(k, &l)| at_joint(k, l) + at_joint(self.beside(k, 1), l)).collect()
    }

    /// How many places along the chain each marker has to go for the links to be equal, with a mean of zero.
    pub fn evening_shifts(&self) -> Pooled<f64> {
        let count = self.lengths.len();
        let mean = self.lengths.iter().sum::<f64>() / count as f64;
        let behind = |gap: &mut f64, length: &f64| Some(std::mem::replace(gap, *gap + mean - length));
        let gaps: Pooled<f64> = self.lengths.iter().scan(0.0, behind).collect();
        let common = gaps.iter().sum::<f64>() / count as f64;
        (0..count).map(|k| 2.0 * (gaps[k] - common) / (self.lengths[k] + self.lengths[self.beside(k, -1)])).collect()
    }

    /// The cubic through the four of `points` around the place `shift` on from marker `k`.
    pub fn point_beside(&self, points: &[DVec2], k: usize, shift: f64) -> DVec2 {
        let t = shift - shift.floor();
        let [a, b, c, d] = [-1, 0, 1, 2].map(|more| points[self.beside(k, shift.floor() as isize + more)]);
        b.lerp(c, t) + t * (t - 1.0) / 6.0 * ((2.0 - t) * (a - 2.0 * b + c) + (1.0 + t) * (b - 2.0 * c + d))
    }
}

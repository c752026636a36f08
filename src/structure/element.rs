//! The corotational Euler-Bernoulli element in the plane (Crisfield 1991).
//!
//! A frame follows the chord through any displacement and rotation, and the element is linear within that frame. Its
//! six coordinates are `x`, `y` and the angle turned through, at each end.

use glam::DVec2;

/// An element that is straight when relaxed.
#[derive(Clone, Copy, Debug)]
pub struct Element {
    /// From its first end to its second, when relaxed.
    pub chord: DVec2,
    /// `EI`.
    pub bending: f64,
    /// `EA`.
    pub stretching: f64,
}

/// An element in its own frame.
struct Strained {
    length: f64,
    /// The derivative of the length.
    along: [f64; 6],
    /// The derivative of the chord's angle, times the length.
    across: [f64; 6],
    tension: f64,
    moments: [f64; 2],
}

impl Element {
    /// The forces that hold it at `coordinates`.
    pub fn force(&self, coordinates: &[f64]) -> [f64; 6] {
        let state = self.strained(coordinates);
        let ([first, second], [m1, m2]) = (state.end_rotations(), state.moments);
        std::array::from_fn(|i| state.tension * state.along[i] + m1 * first[i] + m2 * second[i])
    }

    /// The derivative of [`Self::force`]: `Bᵀ D B + (N/l) z zᵀ + (M₁ + M₂)/l² (r zᵀ + z rᵀ)`.
    pub fn stiffness(&self, coordinates: &[f64]) -> [[f64; 6]; 6] {
        let state = self.strained(coordinates);
        let ([a, b], r, z, l) = (state.end_rotations(), state.along, state.across, state.length);
        let entry = |i: usize, j: usize| {
            let bending = 4.0 * (a[i] * a[j] + b[i] * b[j]) + 2.0 * (a[i] * b[j] + b[i] * a[j]);
            (self.stretching * r[i] * r[j] + self.bending * bending) / self.chord.length()
                + state.tension / l * z[i] * z[j]
                + (state.moments[0] + state.moments[1]) / (l * l) * (r[i] * z[j] + z[i] * r[j])
        };
        std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
    }

    /// `EI/2 ∫ κ² ds`.
    pub fn bending_energy(&self, coordinates: &[f64]) -> f64 {
        let [m1, m2] = self.strained(coordinates).moments;
        (m1 * m1 - m1 * m2 + m2 * m2) * self.chord.length() / (6.0 * self.bending)
    }

    fn strained(&self, coordinates: &[f64]) -> Strained {
        let chord = DVec2::from_slice(&coordinates[3..]) - DVec2::from_slice(coordinates);
        let (length, rest) = (chord.length(), self.chord.length());
        let DVec2 { x: c, y: s } = chord / length;
        // A plain difference of angles would break once the beam has turned through π.
        let [t1, t2] = [coordinates[2], coordinates[5]].map(|angle| {
            let tangent = DVec2::from_angle(angle).rotate(self.chord);
            chord.perp_dot(tangent).atan2(chord.dot(tangent))
        });
        Strained {
            length,
            along: [-c, -s, 0.0, c, s, 0.0],
            across: [s, -c, 0.0, -s, c, 0.0],
            tension: self.stretching * (length - rest) / rest,
            moments: [4.0 * t1 + 2.0 * t2, 2.0 * t1 + 4.0 * t2].map(|sum| self.bending / rest * sum),
        }
    }
}

impl Strained {
    /// The derivatives of the angles between each end and the chord.
    fn end_rotations(&self) -> [[f64; 6]; 2] {
        [2, 5].map(|own| std::array::from_fn(|i| f64::from(i == own) - self.across[i] / self.length))
    }
}

//! NACA four- and five-digit sections (Jacobs, Ward and Pinkerton 1933; Jacobs and Pinkerton 1935).

use std::f64::consts::PI;

use glam::DVec2;

use crate::{Error, Result};

/// The line midway between the two sides.
#[derive(Clone, Copy)]
enum Camber {
    /// Two parabolas that peak at height `m` at x = `p`.
    Parabolic { m: f64, p: f64 },
    /// Two cubics that join at x = `r`; the rear one is straight unless the section is reflexed (`ratio` = k₂/k₁ > 0).
    Cubic { r: f64, k1: f64, ratio: f64 },
}

impl Camber {
    /// The height and slope at `x`.
    fn at(self, x: f64) -> (f64, f64) {
        match self {
            Self::Parabolic { m, p } => {
                let span = if x < p { p } else { 1.0 - p };
                (m * (1.0 - ((x - p) / span).powi(2)), -2.0 * m * (x - p) / (span * span))
            }
            Self::Cubic { r, k1, ratio } => {
                let cubic = if x < r { 1.0 } else { ratio };
                let linear = ratio * (1.0 - r).powi(3) + r.powi(3);
                let height = cubic * (x - r).powi(3) - linear * x + r.powi(3);
                (k1 / 6.0 * height, k1 / 6.0 * (3.0 * cubic * (x - r).powi(2) - linear))
            }
        }
    }

    /// The five-digit line for a design lift of 0.15 `lift`, with its peak at `position`/20 of the chord.
    #[allow(clippy::approx_constant)] // The tabulated 0.3180 is not 1/π.
    fn five_digit(lift: u32, position: u32, reflexed: u32) -> Option<Self> {
        let (r, k1, ratio) = match (position, reflexed) {
            (1, 0) => (0.0580, 361.4, 0.0),
            (2, 0) => (0.1260, 51.64, 0.0),
            (3, 0) => (0.2025, 15.957, 0.0),
            (4, 0) => (0.2900, 6.643, 0.0),
            (5, 0) => (0.3910, 3.230, 0.0),
            (2, 1) => (0.1300, 51.99, 0.000764),
            (3, 1) => (0.2170, 15.793, 0.00677),
            (4, 1) => (0.3180, 6.520, 0.0303),
            (5, 1) => (0.4410, 3.191, 0.1355),
            _ => return None,
        };
        Some(Self::Cubic { r, k1: k1 * f64::from(lift) / 2.0, ratio })
    }
}

/// A section of unit chord with its leading edge at the origin.
pub(super) struct Naca {
    camber: Camber,
    thickness: f64,
}

impl Naca {
    /// Reads a designation such as `2412` or `23012`.
    pub fn new(digits: &str) -> Result<Self> {
        let refuse = |advice: &str| Error::input(format!("digits = {digits:?}: {advice}"));
        let values: Option<Vec<u32>> = digits.trim().chars().map(|digit| digit.to_digit(10)).collect();
        let (camber, percent) = match values.unwrap_or_default()[..] {
            [1..=9, 0, _, _] => {
                return Err(refuse("a cambered section needs the place of its camber, 1 to 9, as second digit"));
            }
            [m, p, tens, units] => {
                (Camber::Parabolic { m: f64::from(m) / 100.0, p: f64::from(p) / 10.0 }, 10 * tens + units)
            }
            [lift, position, reflexed, tens, units] => {
                let advice = "the second and third of five digits must be 10, 20, 30, 40, 50, 21, 31, 41 or 51";
                (Camber::five_digit(lift, position, reflexed).ok_or_else(|| refuse(advice))?, 10 * tens + units)
            }
            _ => {
                return Err(refuse(
                    "give four or five digits, such as \"0012\" or \"23012\"; read other series from a file",
                ));
            }
        };
        if percent == 0 {
            return Err(refuse("the last two digits are the thickness, 01 or more; for none use shape = \"plate\""));
        }
        Ok(Self { camber, thickness: f64::from(percent) / 100.0 })
    }

    /// The point at `s`, from the tail (0) over the top to the nose (π) and back (2π). The parameter is linear in √x,
    /// so the nose is smooth in it. The last coefficient is −0.1036 in place of −0.1015, which closes the tail.
    pub fn point(&self, s: f64) -> DVec2 {
        let root = 1.0 - s / PI;
        let x = root * root;
        let polynomial = x * (-0.1260 + x * (-0.3516 + x * (0.2843 - 0.1036 * x)));
        let offset = 5.0 * self.thickness * (0.2969 * root + root.signum() * polynomial);
        let (height, slope) = self.camber.at(x);
        DVec2::new(x, height) + offset * DVec2::new(-slope, 1.0).normalize()
    }
}

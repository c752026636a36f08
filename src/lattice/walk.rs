//! Random walks with killing, section 9 of Hou and Colonius (2024).

use super::Green;
use crate::{Error, Result};

/// The probability that a walk on the square lattice, started at `start`, ever reaches the origin.
///
/// Each step goes left or right with probability p₁ each, up or down with p₂ each, and otherwise the walk ends. The
/// result is B(`start`)/B(0, 0), for c² = (1 − 2p₁ − 2p₂)/p₂ and α = p₁/p₂. Without killing it is 1.
///
/// ```
/// let probability = immerse::green::return_probability([1, 0], [0.18, 0.27])?;
/// assert!((probability - 0.306131090533).abs() < 1e-12);
/// # Ok::<(), immerse::Error>(())
/// ```
pub fn return_probability(start: [i64; 2], [p1, p2]: [f64; 2]) -> Result<f64> {
    let killing = 1.0 - 2.0 * (p1 + p2);
    if !(p1 > 0.0 && p2 > 0.0 && killing >= 0.0) {
        let need = "both must be positive, and their sum at most 1/2";
        return Err(Error::input(format!("the step probabilities {p1} and {p2} are not valid: {need}")));
    }
    if killing == 0.0 {
        return Ok(1.0);
    }
    let green = Green::plane().screened((killing / p2).sqrt())?.anisotropic(p1 / p2)?;
    Ok(green.at(start) / green.at([0, 0]))
}

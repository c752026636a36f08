//! The forces with which rigid bodies hold the fluid (Le, Khoo and Peraire 2006, equations 37 to 45).

use crate::Result;
use crate::numerics::dense::Matrix;
use crate::numerics::krylov::{Outcome, Stop, singular_gmres, unpreconditioned};
use crate::numerics::pooled::Pooled;
use crate::numerics::secant::{Residual, jacobian};
use crate::numerics::vector::{add_scaled, norm, scale};

/// The condition number at which GMRES takes the rest of the slip to be beyond the reach of any force.
const SINGULAR: f64 = 1e8;

/// The slip is affine in the forces, `r = r₀ + A f`, and each evaluation of it is one solve of the fluid.
///
/// A uniform normal force moves nothing, so `A` has one zero singular value for each body. Its pseudo-inverse solves for
/// bodies at rest. When they move it preconditions GMRES, and keeps the iterates clear of the null space. Without it, as in
/// the paper, GMRES runs plain, and a condition estimate stops it short of that space.
#[derive(Default)]
pub struct NoSlip {
    /// `A⁺`, where the bodies were when it was built; empty if there is none.
    pub inverse: Matrix,
}

impl NoSlip {
    /// Builds `A` for so many `bodies`, a column at a time, by adding `nudge` to each of the `forces`.
    pub fn new(slip: Residual, forces: &[f64], nudge: f64, bodies: usize) -> Result<Self> {
        Ok(Self { inverse: jacobian(slip, forces, nudge)?.pseudo_inverse(bodies)? })
    }

    /// `f -= A⁺ r`. It returns the slip that is left, and the last evaluation is of the new `forces`.
    pub fn correct(&self, slip: Residual, forces: &mut [f64]) -> Result<Pooled<f64>> {
        let mut r = Pooled::filled(0.0, forces.len());
        slip(forces, &mut r)?;
        if self.inverse.rows() > 0 {
            add_scaled(forces, -1.0, &self.inverse.product(&r));
            slip(forces, &mut r)?;
        }
        Ok(r)
    }

    /// Removes the slip, at once if `A` is still `exact`. The last evaluation is of the new `forces`.
    pub fn solve(&self, slip: Residual, forces: &mut [f64], exact: bool, stop: Stop) -> Result<Outcome> {
        let mut r = Pooled::filled(0.0, forces.len());
        match exact {
            true => r = self.correct(slip, forces)?,
            false => slip(forces, &mut r)?,
        }
        let (size, mut change, mut health) = (norm(&r), Pooled::filled(0.0, r.len()), Ok(()));
        let product = &mut |direction: &[f64], output: &mut [f64]| {
            let mut moved = Pooled::copied(forces);
            add_scaled(&mut moved, size, direction);
            if health.is_ok() {
                health = slip(&moved, output);
            }
            add_scaled(output, -1.0, &r);
            scale(output, 1.0 / size);
        };
        let precondition = &mut |r: &[f64], f: &mut [f64]| match self.inverse.rows() {
            0 => unpreconditioned(r, f),
            _ => self.inverse.apply(r, f),
        };
        let outcome = singular_gmres(product, precondition, &r, &mut change, stop, SINGULAR);
        health?;
        if outcome.iterations > 0 {
            add_scaled(forces, -1.0, &change);
            slip(forces, &mut r)?;
        }
        Ok(outcome)
    }
}

//! A quasi-Newton iteration for `r(x) = 0` whose inverse Jacobian is kept from one problem to the next.

use super::dense::Matrix;
use super::krylov::{Outcome, Stop};
use super::vector::{add_scaled, dot, norm, scale};
use crate::Result;

/// A residual, called as `residual(x, r)`.
pub type Residual<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<()>;

/// A change of the residual is new information if this share of it is orthogonal to the earlier ones.
const NOVEL: f64 = 1e-4;

/// Broyden's second method with projected updates (Gay and Schnabel 1978). It assumes no symmetry, and on a linear
/// problem it minimises the residual as GMRES does.
#[derive(Clone, Debug, Default)]
pub struct Secant {
    /// `H`, the approximate inverse of the Jacobian.
    pub inverse: Matrix,
}

/// The updates `H += u yᵀ` of one solve, where the `y` are orthonormal.
#[derive(Default)]
struct Updates(Vec<[Vec<f64>; 2]>);

impl Secant {
    /// The inverse of the Jacobian at `x`, from differences over `nudges`.
    pub fn new(residual: Residual, x: &[f64], nudges: &[f64]) -> Result<Self> {
        let (mut jacobian, mut base, mut moved) = (Matrix::zeros(x.len(), x.len()), vec![0.0; x.len()], x.to_vec());
        residual(x, &mut base)?;
        for (k, &nudge) in nudges.iter().enumerate() {
            let column = jacobian.column_mut(k);
            moved[k] += nudge;
            residual(&moved, column)?;
            moved[k] = x[k];
            add_scaled(column, -1.0, &base);
            scale(column, 1.0 / nudge);
        }
        let mut inverse = Matrix::identity(x.len());
        jacobian.lu()?.solve(inverse.values_mut());
        Ok(Self { inverse })
    }

    /// Iterates from `x`, at least once unless that is a root; `stop` is relative to the first residual. On return
    /// `x` is one step beyond the last evaluation. With `learn`, what the evaluations have shown stays in `H`.
    pub fn solve(&mut self, residual: Residual, x: &mut [f64], stop: Stop, learn: bool) -> Result<Outcome> {
        let (mut r, mut updates) = (vec![0.0; x.len()], Updates::default());
        residual(x, &mut r)?;
        let first = norm(&r);
        let mut outcome = Outcome { iterations: 0, residual: first, target: stop.absolute.max(stop.relative * first) };
        while outcome.residual > if outcome.iterations == 0 { 0.0 } else { outcome.target }
            && outcome.iterations < stop.iterations
        {
            let (step, mut fall) = (self.apply(&updates, &r), r.clone());
            add_scaled(x, -1.0, &step);
            residual(x, &mut r)?;
            (outcome.iterations, outcome.residual) = (outcome.iterations + 1, norm(&r));
            add_scaled(&mut fall, -1.0, &r);
            // A fall that is far below the tolerance may be round-off.
            if norm(&fall) > 1e-2 * outcome.target && (learn || outcome.residual > outcome.target) {
                self.update(&mut updates, step, fall);
            }
        }
        add_scaled(x, -1.0, &self.apply(&updates, &r));
        for [u, y] in updates.0.iter().filter(|_| learn) {
            y.iter().enumerate().for_each(|(k, &weight)| add_scaled(self.inverse.column_mut(k), weight, u));
        }
        Ok(outcome)
    }

    /// `H r`, with the `updates`.
    fn apply(&self, updates: &Updates, r: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; r.len()];
        self.inverse.apply(r, &mut product);
        updates.0.iter().for_each(|[u, y]| add_scaled(&mut product, dot(y, r), u));
        product
    }

    /// Makes `H y = s` hold, and leaves the earlier such conditions as they are.
    fn update(&self, updates: &mut Updates, mut s: Vec<f64>, mut y: Vec<f64>) {
        let whole = norm(&y);
        add_scaled(&mut s, -1.0, &self.apply(updates, &y));
        for [_, earlier] in &updates.0 {
            let along = dot(&y, earlier);
            add_scaled(&mut y, -along, earlier);
        }
        let novel = norm(&y);
        if novel > NOVEL * whole {
            [&mut s, &mut y].into_iter().for_each(|vector| scale(vector, 1.0 / novel));
            updates.0.push([s, y]);
        }
    }
}

//! A quasi-Newton iteration for `r(x) = 0` whose inverse Jacobian is kept from one problem to the next.

use super::dense::Matrix;
use super::krylov::{Outcome, Stop};
use super::pooled::Pooled;
use super::vector::{add_scaled, dot, norm, scale};
use crate::Result;

/// A residual, called as `residual(x, r)`.
pub type Residual<'a> = &'a mut dyn FnMut(&[f64], &mut [f64]) -> Result<()>;

/// A change of the residual is new information if this share of it is orthogonal to the earlier ones.
const NOVEL: f64 = 1e-4;

/// The least cosine between `s - H y` and `y` for an update of rank one, which a slight asymmetry must not dominate.
const SKEW: f64 = 0.05;

/// How the inverse Jacobian takes in a step `s` and the change `y` of the residual.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Update {
    /// Broyden's second method with projected updates (Gay and Schnabel 1978), from the true Jacobian. It assumes no
    /// symmetry, and on a linear problem it minimises the residual as GMRES does.
    #[default]
    Broyden,
    /// That of Broyden, Fletcher, Goldfarb and Shanno, from the identity. It keeps `H` symmetric and positive.
    Bfgs,
    /// The symmetric update of rank one, from the identity.
    Sr1,
}

impl Update {
    /// Every update, with its name in a case file.
    pub const ALL: [(&str, Self); 3] = [("broyden", Self::Broyden), ("bfgs", Self::Bfgs), ("sr1", Self::Sr1)];
}

/// The iteration `x -= H r(x)`.
#[derive(Clone, Debug)]
pub struct Secant {
    /// `H`, the approximate inverse of the Jacobian.
    pub inverse: Matrix,
    /// How it is kept up.
    pub update: Update,
}

/// The terms `H += u vᵀ` of one solve. Broyden's `v` are orthonormal.
#[derive(Default)]
struct Updates(Pooled<[Pooled<f64>; 2]>);

/// The Jacobian of `residual` at `x`, from differences over a `nudge`.
pub fn jacobian(residual: Residual, x: &[f64], nudge: f64) -> Result<Matrix> {
    let (mut jacobian, mut base, mut moved) =
        (Matrix::zeros(x.len(), x.len()), Pooled::filled(0.0, x.len()), Pooled::copied(x));
    residual(x, &mut base)?;
    for k in 0..x.len() {
        let column = jacobian.column_mut(k);
        moved[k] += nudge;
        residual(&moved, column)?;
        moved[k] = x[k];
        add_scaled(column, -1.0, &base);
        scale(column, 1.0 / nudge);
    }
    Ok(jacobian)
}

impl Secant {
    /// An iteration that has yet to be started.
    pub fn new(update: Update) -> Self {
        Self { inverse: Matrix::default(), update }
    }

    /// Forgets all that it has learnt, for a problem near `x`. Differences are taken over a `nudge`.
    pub fn restart(&mut self, residual: Residual, x: &[f64], nudge: f64) -> Result<()> {
        self.inverse = match self.update {
            Update::Broyden => jacobian(residual, x, nudge)?.lu()?.inverse(),
            Update::Bfgs | Update::Sr1 => Matrix::identity(x.len()),
        };
        Ok(())
    }

    /// Iterates from `x`, at least once unless that is a root; `stop` is relative to the first residual. On return
    /// `x` is one step beyond the last evaluation. With `learn`, what the evaluations have shown stays in `H`.
    pub fn solve(&mut self, residual: Residual, x: &mut [f64], stop: Stop, learn: bool) -> Result<Outcome> {
        let (mut r, mut updates) = (Pooled::filled(0.0, x.len()), Updates::default());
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
                self.absorb(&mut updates, step, fall);
            }
        }
        add_scaled(x, -1.0, &self.apply(&updates, &r));
        for [u, y] in updates.0.iter().filter(|_| learn) {
            y.iter().enumerate().for_each(|(k, &weight)| add_scaled(self.inverse.column_mut(k), weight, u));
        }
        Ok(outcome)
    }

    /// `H r`, with the `updates`.
    fn apply(&self, updates: &Updates, r: &[f64]) -> Pooled<f64> {
        let mut product = Pooled::filled(0.0, r.len());
        self.inverse.apply(r, &mut product);
        updates.0.iter().for_each(|[u, y]| add_scaled(&mut product, dot(y, r), u));
        product
    }

    /// Makes `H y = s` hold, unless that would divide by next to nothing.
    fn absorb(&self, updates: &mut Updates, s: Pooled<f64>, mut y: Pooled<f64>) {
        let (whole, mut miss) = (norm(&y), s.clone());
        add_scaled(&mut miss, -1.0, &self.apply(updates, &y));
        let scaled = |vector: &[f64], factor: f64| vector.iter().map(|entry| factor * entry).collect::<Pooled<_>>();
        match self.update {
            Update::Broyden => {
                for [_, earlier] in &updates.0 {
                    let along = dot(&y, earlier);
                    add_scaled(&mut y, -along, earlier);
                }
                let novel = norm(&y);
                if novel > NOVEL * whole {
                    updates.0.push([scaled(&miss, 1.0 / novel), scaled(&y, 1.0 / novel)]);
                }
            }
            // With m = s - H y this is H += (m sᵀ + s mᵀ)/(y·s) - (m·y) s sᵀ/(y·s)².
            Update::Bfgs if dot(&y, &s) > NOVEL * whole * norm(&s) => {
                let (share, direction) = (dot(&miss, &y) / dot(&y, &s), scaled(&s, 1.0 / dot(&y, &s)));
                add_scaled(&mut miss, -share / 2.0, &s);
                updates.0.extend([[miss.clone(), direction.clone()], [direction, miss]]);
            }
            Update::Sr1 if dot(&miss, &y).abs() > SKEW * whole * norm(&miss) => {
                updates.0.push([scaled(&miss, 1.0 / dot(&miss, &y)), miss]);
            }
            Update::Bfgs | Update::Sr1 => {}
        }
    }
}

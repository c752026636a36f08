//! Many tridiagonal systems at once, one per vector lane, which differ only by a shift of the diagonal.

use std::cell::RefCell;

use crate::numerics::simd::vectorized;

/// The systems `(shift - β T) x = gain · b`, for one tridiagonal `T` and a shift `α + β λ` per lane.
#[derive(Clone, Copy)]
pub struct Sweeps<'a> {
    /// The rows of `T`. If it is periodic, the first and the last reach around.
    pub rows: &'a [[f64; 3]],
    /// Whether `T` is periodic.
    pub periodic: bool,
    /// α.
    pub alpha: f64,
    /// β.
    pub beta: f64,
    /// The factor on the right-hand side.
    pub gain: f64,
}

thread_local! {
    static WORKSPACE: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

impl Sweeps<'_> {
    /// Solves in place. Unknown j of lane i is `layers[j][first + i]`, and the lane's λ is `eigenvalues[i]`. If
    /// lane 0 is `singular`, its last unknown is set to zero.
    ///
    /// The pivots are recomputed each time: a vector division costs less than reading a stored factor.
    pub fn solve(&self, layers: &mut [&mut [f64]], first: usize, eigenvalues: &[f64], singular: bool) {
        let lanes = eigenvalues.len();
        WORKSPACE.with_borrow_mut(|workspace| {
            let size = (layers.len() + 1) * lanes;
            workspace.resize(workspace.len().max(2 * size), 0.0);
            let (ratios, border) = workspace[..2 * size].split_at_mut(size);
            if !self.periodic {
                return self.thomas(layers, first, eigenvalues, ratios, singular);
            }
            // The last unknown is set aside; `border` becomes the response of the others to it.
            let Some((last, inner)) = layers.split_last_mut() else { return };
            let (n, [below, middle, above]) = (inner.len(), self.rows[inner.len()].map(|weight| self.beta * weight));
            border.fill(0.0);
            let mut response: Vec<&mut [f64]> = border.chunks_exact_mut(lanes).take(n).collect();
            response[0].fill(self.beta * self.rows[0][0]);
            response[n - 1].iter_mut().for_each(|value| *value += self.beta * self.rows[n - 1][2]);
            Self { gain: 1.0, ..*self }.thomas(&mut response, 0, eigenvalues, ratios, false);
            self.thomas(inner, first, eigenvalues, ratios, false);
            let last = &mut last[first..][..lanes];
            for i in 0..lanes {
                let pivot = self.alpha + self.beta * eigenvalues[i]
                    - middle
                    - below * response[n - 1][i]
                    - above * response[0][i];
                last[i] = (self.gain * last[i] + below * inner[n - 1][first + i] + above * inner[0][first + i]) / pivot;
            }
            if singular {
                last[0] = 0.0;
            }
            vectorized!(for (layer, response) in inner.iter_mut().zip(&response) {
                layer[first..][..lanes]
                    .iter_mut()
                    .zip(&**response)
                    .zip(&*last)
                    .for_each(|((x, r), last)| *x += r * last);
            });
        });
    }

    /// Elimination downwards and substitution upwards, leaving out any weights that reach around.
    fn thomas(&self, layers: &mut [&mut [f64]], first: usize, eigenvalues: &[f64], ratios: &mut [f64], singular: bool) {
        let (lanes, n) = (eigenvalues.len(), layers.len());
        vectorized!({
            ratios[..lanes].fill(0.0);
            for j in 0..n {
                let [below, middle, above] = self.rows[j].map(|weight| self.beta * weight);
                let (done, rest) = layers.split_at_mut(j);
                let (old, new) = ratios[j * lanes..][..2 * lanes].split_at_mut(lanes);
                let (previous, below) = done.last().map_or((&*old, 0.0), |layer| (&layer[first..][..lanes], below));
                eliminate(
                    &mut rest[0][first..][..lanes],
                    new,
                    previous,
                    old,
                    eigenvalues,
                    [self.alpha - middle, self.beta, below, above, self.gain],
                );
            }
            if singular {
                layers[n - 1][first] = 0.0;
            }
            for j in (1..n).rev() {
                let (lower, upper) = layers.split_at_mut(j);
                let (x, next) = (&mut lower[j - 1][first..][..lanes], &upper[0][first..][..lanes]);
                x.iter_mut()
                    .zip(next)
                    .zip(&ratios[j * lanes..][..lanes])
                    .for_each(|((x, next), ratio)| *x += ratio * next);
            }
        });
    }
}

/// Eliminates one unknown in every lane.
#[inline(always)]
fn eliminate(
    x: &mut [f64],
    ratios: &mut [f64],
    previous: &[f64],
    old_ratios: &[f64],
    eigenvalues: &[f64],
    weights: [f64; 5],
) {
    let [diagonal, beta, below, above, gain] = weights;
    let n = x.len();
    let (ratios, previous, old_ratios, eigenvalues) =
        (&mut ratios[..n], &previous[..n], &old_ratios[..n], &eigenvalues[..n]);
    for i in 0..n {
        let inverse = 1.0 / (diagonal + beta * eigenvalues[i] - below * old_ratios[i]);
        x[i] = (gain * x[i] + below * previous[i]) * inverse;
        ratios[i] = above * inverse;
    }
}

//! Many tridiagonal systems at once, one per vector lane, which differ only by a shift of the diagonal.

use std::cell::RefCell;

use rayon::prelude::*;

use crate::numerics::lanes::{WIDTH, map_row};
use crate::numerics::memory::{prefetch, with_slices};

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

/// Cuts `lines` of one `length` into stretches of `stretch` values. `work` gets the number of a stretch and that stretch of
/// every line, on several threads if it is `shared`.
pub fn by_stretches<'a>(
    lines: impl ExactSizeIterator<Item = &'a mut [f64]>,
    [length, stretch]: [usize; 2],
    shared: bool,
    work: impl Fn((usize, &mut [&mut [f64]])) + Send + Sync,
) {
    let count = lines.len();
    with_slices(length.div_ceil(stretch) * count, |slices| {
        for (index, line) in lines.enumerate() {
            line[..length].chunks_mut(stretch).enumerate().for_each(|(task, part)| slices[task * count + index] = part);
        }
        match shared {
            true => slices.par_chunks_mut(count).enumerate().for_each(work),
            false => slices.chunks_mut(count).enumerate().for_each(work),
        }
    });
}

impl Sweeps<'_> {
    /// Solves in place. Unknown j of lane i is `layers[j][first + i]`, and the lane's λ is `eigenvalues[i]`. If
    /// lane 0 is `singular`, its last unknown is set to zero.
    ///
    /// The pivots are recomputed each time: a vector division costs less than reading a stored factor.
    pub fn solve(&self, layers: &mut [&mut [f64]], first: usize, eigenvalues: &[f64], singular: bool) {
        let lanes = eigenvalues.len();
        WORKSPACE.with_borrow_mut(|workspace| {
            let size = layers.len() * lanes;
            workspace.resize(workspace.len().max(2 * size), 0.0);
            let (inverses, border) = workspace[..2 * size].split_at_mut(size);
            if !self.periodic {
                return self.thomas(layers, first, eigenvalues, inverses, singular);
            }
            // The last unknown is set aside; `border` becomes the response of the others to it.
            let Some((last, inner)) = layers.split_last_mut() else { return };
            let (n, [below, middle, above]) = (inner.len(), self.rows[inner.len()].map(|weight| self.beta * weight));
            border.fill(0.0);
            with_slices(n, |response| {
                response.iter_mut().zip(border.chunks_exact_mut(lanes)).for_each(|(slice, layer)| *slice = layer);
                response[0].fill(self.beta * self.rows[0][0]);
                response[n - 1].iter_mut().for_each(|value| *value += self.beta * self.rows[n - 1][2]);
                Self { gain: 1.0, ..*self }.thomas(response, 0, eigenvalues, inverses, false);
            });
            self.thomas(inner, first, eigenvalues, inverses, false);
            let last = &mut last[first..][..lanes];
            for i in 0..lanes {
                let pivot = self.alpha + self.beta * eigenvalues[i]
                    - middle
                    - below * border[(n - 1) * lanes + i]
                    - above * border[i];
                last[i] = (self.gain * last[i] + below * inner[n - 1][first + i] + above * inner[0][first + i]) / pivot;
            }
            if singular {
                last[0] = 0.0;
            }
            for (layer, response) in inner.iter_mut().zip(border.chunks_exact(lanes)) {
                map_row!(&mut layer[first..][..lanes], [x, response = response, last = last] => x + response * last);
            }
        });
    }

    /// Elimination downwards and substitution upwards, leaving out any weights that reach around.
    fn thomas(
        &self,
        layers: &mut [&mut [f64]],
        first: usize,
        eigenvalues: &[f64],
        inverses: &mut [f64],
        singular: bool,
    ) {
        let (lanes, n, beta, gain) = (eigenvalues.len(), layers.len(), self.beta, self.gain);
        for j in 0..n {
            let (done, rest) = layers.split_at_mut(j);
            let (earlier, inverses) = inverses[..(j + 1) * lanes].split_at_mut(j * lanes);
            let (x, diagonal) = (&mut rest[0][first..][..lanes], self.alpha - beta * self.rows[j][1]);
            let Some(previous) = done.last() else {
                map_row!(inverses, [_old, lambda = eigenvalues] => (lambda * beta + diagonal).recip());
                map_row!(x, [b, inverse = inverses] => b * gain * inverse);
                continue;
            };
            let below = beta * self.rows[j][0];
            let coupling = below * beta * self.rows[j - 1][2];
            map_row!(inverses, [_old, lambda = eigenvalues, last = earlier[(j - 1) * lanes..]] => {
                (lambda * beta + diagonal - last * coupling).recip()
            });
            map_row!(x, [b, inverse = inverses, previous = previous[first..]] => {
                (b * gain + previous * below) * inverse
            });
        }
        if singular {
            layers[n - 1][first] = 0.0;
        }
        for j in (1..n).rev() {
            // The next call takes the row after this one, and nothing leads the processor from layer to layer.
            (0..lanes / WIDTH + 1).for_each(|line| prefetch(layers[j], first + lanes + line * WIDTH));
            let ((lower, upper), above) = (layers.split_at_mut(j), beta * self.rows[j - 1][2]);
            let x = &mut lower[j - 1][first..][..lanes];
            map_row!(x, [x, next = upper[0][first..], inverse = inverses[(j - 1) * lanes..]] => {
                x + next * inverse * above
            });
        }
    }
}

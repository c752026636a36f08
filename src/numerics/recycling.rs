//! An iteration for many right-hand sides of one matrix, which learns from each what its preconditioner lacks.

use super::archive::Archive;
use super::krylov::{Map, Outcome, Stop};
use super::pooled::Pooled;
use super::vector::{add_scaled, dot, norm, scale};
use crate::Result;

/// The most directions that are kept from one solve to the next.
const MOST_DIRECTIONS: usize = 240;

/// The most numbers in all of them.
const MOST_NUMBERS: usize = 1 << 22;

/// Generalised conjugate residuals, with the directions of earlier solves kept.
///
/// If the preconditioner is the inverse but for a part of low rank, they soon span that part, and a solve then takes
/// one product.
#[derive(Default)]
pub struct Recycling {
    /// Each direction followed by its product with the matrix. The products are orthonormal.
    pairs: Pooled<f64>,
}

impl Recycling {
    /// Solves `A x = b`, whatever `x` holds.
    pub fn solve(&mut self, matrix: Map, precondition: Map, b: &[f64], x: &mut [f64], stop: Stop) -> Outcome {
        // The negative of the solution, followed by the residual, is reduced by a pair just as a new pair is.
        let (n, mut state) = (b.len(), Pooled::filled(0.0, b.len()));
        state.extend(b.iter().copied());
        reduce(&mut state, &self.pairs);
        let mut outcome = Outcome { iterations: 0, residual: norm(&state[n..]), target: stop.target(b) };
        while outcome.residual > outcome.target && outcome.iterations < stop.iterations {
            let mut pair = Pooled::filled(0.0, 2 * n);
            let (direction, product) = pair.split_at_mut(n);
            precondition(&state[n..], direction);
            matrix(direction, product);
            (0..2).for_each(|_| reduce(&mut pair, &self.pairs));
            let length = norm(&pair[n..]);
            scale(&mut pair, length.recip());
            reduce(&mut state, &pair);
            self.pairs.extend(pair);
            (outcome.iterations, outcome.residual) = (outcome.iterations + 1, norm(&state[n..]));
        }
        self.pairs.truncate(2 * n * MOST_DIRECTIONS.min(MOST_NUMBERS / (2 * n).max(1)));
        x.iter_mut().zip(&state).for_each(|(x, negative)| *x = -negative);
        outcome
    }

    /// Stores what it has learnt under `name`.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        archive.put(name, &self.pairs);
    }

    /// Takes it back, for a matrix of the given `order`. If nothing was stored, it starts afresh.
    pub fn restore(&mut self, name: &str, archive: &Archive, order: usize) -> Result<()> {
        let Ok(saved) = archive.get(name) else { return Ok(()) };
        self.pairs = Pooled::filled(0.0, saved.len().checked_next_multiple_of(2 * order).unwrap_or(0));
        archive.read(name, &mut self.pairs)
    }
}

/// Takes from `pair` as much of each of `pairs` as makes their second halves orthogonal.
fn reduce(pair: &mut [f64], pairs: &[f64]) {
    let n = pair.len() / 2;
    for other in pairs.chunks_exact(pair.len().max(1)) {
        add_scaled(pair, -dot(&pair[n..], &other[n..]), other);
    }
}

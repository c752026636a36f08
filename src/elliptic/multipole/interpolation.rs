//! Tensor Lagrange interpolation from a box's equispaced nodes to a grid twice as fine, and its transpose: (20)-(27).

use std::ops::Range;

use crate::numerics::dense::{Matrix, multiply};
use crate::numerics::vector::add_scaled;

/// n_max, the most nodes in one polynomial. Their Lebesgue constant is 17.85, so round-off grows to 1.25e-12 in 3D.
pub const STENCIL: usize = 10;

/// The weights that interpolate from the nodes 0, 1, …, `nodes` − 1 to `x`, from the nearest [`STENCIL`] of them.
pub fn weights(nodes: usize, x: f64) -> Vec<f64> {
    let count = STENCIL.min(nodes);
    let first = (x as usize + 1).saturating_sub(count / 2).min(nodes - count);
    let stencil = first..first + count;
    let lagrange = |i: usize| {
        let others = || stencil.clone().filter(move |&j| j != i).map(|j| j as f64);
        others().map(|j| x - j).product::<f64>() / others().map(|j| i as f64 - j).product::<f64>()
    };
    (0..nodes).map(|i| if stencil.contains(&i) { lagrange(i) } else { 0.0 }).collect()
}

/// A matrix along one axis, with its transpose.
#[derive(Debug)]
pub(super) struct Transfer {
    /// From the nodes to the fine points.
    interpolate: Matrix,
    anterpolate: Matrix,
}

impl Transfer {
    /// From `nodes` nodes to the `points`, which are counted in half spacings from the first node.
    pub fn new(nodes: usize, points: Range<usize>) -> Self {
        let rows: Vec<Vec<f64>> = points.map(|point| weights(nodes, 0.5 * point as f64)).collect();
        let interpolate = Matrix::from_fn(rows.len(), nodes, |i, j| rows[i][j]);
        Self { anterpolate: interpolate.transposed(), interpolate }
    }
}

/// Work space for the transfers of one box.
pub(super) type Space = [Vec<f64>; 2];

/// Adds to `fine` the interpolant of `coarse`, with one transfer for each axis: (25).
pub(super) fn add_interpolated(axes: &[&Transfer], coarse: &[f64], fine: &mut [f64], space: &mut Space) {
    add_transferred(axes.iter().map(|axis| (&axis.interpolate, &axis.anterpolate)), coarse, fine, space);
}

/// Adds to `coarse` the effective sources of `fine`: (23).
pub(super) fn add_anterpolated(axes: &[&Transfer], fine: &[f64], coarse: &mut [f64], space: &mut Space) {
    add_transferred(axes.iter().map(|axis| (&axis.anterpolate, &axis.interpolate)), fine, coarse, space);
}

/// Applies a matrix, given with its transpose, along each axis in turn.
fn add_transferred<'a>(
    matrices: impl Iterator<Item = (&'a Matrix, &'a Matrix)>,
    from: &[f64],
    to: &mut [f64],
    [current, next]: &mut Space,
) {
    // The extent of the axes already done, and the values in all.
    let (mut done, mut length) = (1, from.len());
    for (axis, (matrix, transpose)) in matrices.enumerate() {
        let (old, new) = (matrix.columns(), matrix.rows());
        let result = &mut next[..length / old * new];
        if axis == 0 {
            multiply(result, matrix.values(), from, [new, old, length / old]);
        } else {
            for (result, layer) in result.chunks_mut(done * new).zip(current.chunks(done * old)) {
                multiply(result, layer, transpose.values(), [done, old, new]);
            }
        }
        (done, length) = (done * new, result.len());
        std::mem::swap(current, next);
    }
    add_scaled(to, 1.0, &current[..length]);
}

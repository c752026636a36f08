//! A direct solver for a sparse matrix whose square blocks form three diagonals.

use super::dense::{Matrix, multiply};
use super::vector::add_scaled;
use crate::Result;

/// A row, a column and a value, counted within one block.
type Entry = (usize, usize, f64);

/// Block elimination from the last block to the first, with the inverse of every pivot block kept.
pub struct BlockTridiagonal {
    size: usize,
    /// For each row of blocks, the entries towards the block before and the block after.
    sides: Vec<[Vec<Entry>; 2]>,
    inverses: Vec<Matrix>,
}

impl BlockTridiagonal {
    /// Factors the matrix of `blocks` blocks of `size` rows with these `entries`, none of them beyond a neighbouring
    /// block.
    pub fn new(size: usize, blocks: usize, entries: impl Iterator<Item = Entry>) -> Result<Self> {
        let mut inverses = vec![Matrix::zeros(size, size); blocks];
        let mut sides = vec![[Vec::new(), Vec::new()]; blocks];
        for (row, column, value) in entries {
            let (block, i, j) = (row / size, row % size, column % size);
            if column / size == block {
                inverses[block][(i, j)] += value;
            } else {
                sides[block][usize::from(column > row)].push((i, j, value));
            }
        }
        for block in (0..blocks).rev() {
            if block + 1 < blocks {
                let mut reply = Matrix::zeros(size, size);
                for &(i, j, value) in &sides[block + 1][0] {
                    add_scaled(reply.column_mut(j), value, inverses[block + 1].column(i));
                }
                subtract_product(inverses[block].values_mut(), &sides[block][1], reply.values(), size);
            }
            inverses[block] = std::mem::take(&mut inverses[block]).lu()?.inverse();
        }
        Ok(Self { size, sides, inverses })
    }

    /// Replaces right-hand sides by solutions, in at least the first `rows` rows. `values` holds
    /// block after block, and in each its part of every one of the `columns`. It may end early, where the right-hand
    /// sides are zero from then on.
    pub fn solve(&self, values: &mut [f64], columns: usize, rows: usize) {
        let (size, stride) = (self.size, self.size * columns);
        let (blocks, mut right, mut solved) = (values.len() / stride, vec![0.0; stride], vec![0.0; stride]);
        for block in (0..blocks).rev() {
            let (own, after) = values[block * stride..].split_at_mut(stride);
            right.copy_from_slice(own);
            subtract_product(&mut right, &self.sides[block][1], after, size);
            multiply(own, self.inverses[block].values(), &right, [size, size, columns]);
        }
        for block in 1..rows.div_ceil(size) {
            let (before, own) = values[(block - 1) * stride..].split_at_mut(stride);
            right.fill(0.0);
            subtract_product(&mut right, &self.sides[block][0], before, size);
            multiply(&mut solved, self.inverses[block].values(), &right, [size, size, columns]);
            add_scaled(own, 1.0, &solved);
        }
    }
}

/// `output -= sparse · input`, for as many columns of `size` rows as both have.
fn subtract_product(output: &mut [f64], sparse: &[Entry], input: &[f64], size: usize) {
    for (output, input) in output.chunks_exact_mut(size).zip(input.chunks_exact(size)) {
        sparse.iter().for_each(|&(i, j, value)| output[i] -= value * input[j]);
    }
}

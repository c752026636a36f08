//! Stencils along one axis, applied a row at a time.

use super::layout::Row;
use super::line::{Line, Stagger};
use crate::numerics::simd::vectorized;

/// `N` weights on consecutive slots along one axis, which may vary along it.
#[derive(Clone, Debug)]
pub struct Stencil<const N: usize> {
    axis: usize,
    shifts: [isize; N],
    weights: [Vec<f64>; N],
    /// Whether the weights change within a row.
    varies_along_rows: bool,
}

impl<const N: usize> Stencil<N> {
    /// The stencil whose first weight belongs `first` slots from where it is evaluated.
    fn new(line: &Line, axis: usize, stride: usize, first: isize, weights: impl Fn(usize) -> [f64; N]) -> Self {
        Self {
            axis,
            shifts: std::array::from_fn(|m| (first + m as isize) * stride as isize),
            weights: std::array::from_fn(|m| (0..line.cells() + 2).map(|slot| weights(slot)[m]).collect()),
            varies_along_rows: axis == 0 && !line.is_uniform(),
        }
    }

    /// `output += factor · stencil(input)` on one row.
    pub fn add(&self, row: Row, factor: f64, input: &[f64], output: &mut [f64]) {
        self.combine(row, input, output, |old, sum| old + factor * sum);
    }

    /// `output = factor · stencil(input)` on one row.
    pub fn set(&self, row: Row, factor: f64, input: &[f64], output: &mut [f64]) {
        self.combine(row, input, output, |_, sum| factor * sum);
    }

    #[inline(always)]
    fn combine(&self, row: Row, input: &[f64], output: &mut [f64], merge: impl Fn(f64, f64) -> f64) {
        vectorized!({
            let (output, slot) = (&mut output[..row.len], row.slots[self.axis]);
            let inputs: [&[f64]; N] = std::array::from_fn(|m| row.shifted(input, self.shifts[m]));
            if self.varies_along_rows {
                let weights: [&[f64]; N] = std::array::from_fn(|m| &self.weights[m][slot..][..row.len]);
                for i in 0..row.len {
                    let sum = (1..N).fold(weights[0][i] * inputs[0][i], |sum, m| sum + weights[m][i] * inputs[m][i]);
                    output[i] = merge(output[i], sum);
                }
            } else {
                let weights: [f64; N] = std::array::from_fn(|m| self.weights[m][slot]);
                for i in 0..row.len {
                    let sum = (1..N).fold(weights[0] * inputs[0][i], |sum, m| sum + weights[m] * inputs[m][i]);
                    output[i] = merge(output[i], sum);
                }
            }
        });
    }
}

/// The difference stencils of one axis.
#[derive(Clone, Debug)]
pub struct Differences {
    /// The plain difference of cell values, at nodes.
    pub to_node: Stencil<2>,
    /// The flux difference of node values, over cells.
    pub to_cell: Stencil<2>,
    second_on_cells: Stencil<3>,
    second_on_nodes: Stencil<3>,
}

impl Differences {
    /// The stencils of `line`, which is the grid's `axis` and has `stride` between neighbours.
    pub fn new(line: &Line, axis: usize, stride: usize) -> Self {
        let second = |stagger| Stencil::new(line, axis, stride, -1, |slot| line.second_difference(stagger, slot));
        Self {
            to_node: Stencil::new(line, axis, stride, -1, |slot| line.difference_to_node(slot)),
            to_cell: Stencil::new(line, axis, stride, 0, |slot| line.difference_to_cell(slot)),
            second_on_cells: second(Stagger::Cell),
            second_on_nodes: second(Stagger::Node),
        }
    }

    /// This axis's share of the Laplacian.
    pub fn second(&self, stagger: Stagger) -> &Stencil<3> {
        match stagger {
            Stagger::Cell => &self.second_on_cells,
            Stagger::Node => &self.second_on_nodes,
        }
    }
}

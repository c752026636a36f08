//! Stencils along one axis, applied a row at a time.

use super::layout::Row;
use super::line::{Line, Stagger};
use crate::numerics::simd::vectorized;
use crate::numerics::vector::combine_rows;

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
        self.combine(row, factor, input, output, |old| old);
    }

    /// `output = factor · stencil(input)` on one row.
    pub fn set(&self, row: Row, factor: f64, input: &[f64], output: &mut [f64]) {
        self.set_above(0.0, row, factor, input, output);
    }

    /// `output = base + factor · stencil(input)` on one row.
    pub fn set_above(&self, base: f64, row: Row, factor: f64, input: &[f64], output: &mut [f64]) {
        self.combine(row, factor, input, output, |_| base);
    }

    #[inline(always)]
    fn combine(&self, row: Row, factor: f64, input: &[f64], output: &mut [f64], start: impl Fn(f64) -> f64) {
        let slot = row.slots[self.axis];
        let inputs: [&[f64]; N] = std::array::from_fn(|m| row.shifted(input, self.shifts[m]));
        if !self.varies_along_rows {
            let weights: [f64; N] = std::array::from_fn(|m| factor * self.weights[m][slot]);
            return combine_rows(output, start, weights, inputs);
        }
        let weights: [&[f64]; N] = std::array::from_fn(|m| &self.weights[m][slot..][..row.len]);
        vectorized!(for (i, out) in output[..row.len].iter_mut().enumerate() {
            *out = (0..N).fold(start(*out), |sum, m| sum + factor * weights[m][i] * inputs[m][i]);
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

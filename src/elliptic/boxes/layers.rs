//! The usual route of a box solve: a change of basis within each layer of the last axis, and sweeps across the layers.

use std::sync::Arc;

use rayon::prelude::*;

use super::axis::{Eigenbasis, Lines, Way, second_difference, shares};
use super::sweeps::{Sweeps, by_stretches};
use super::{Ends, Helmholtz};
use crate::Result;
use crate::grid::{Grid, Region, Staggering};
use crate::numerics::simd::vectorized;

/// The solver of one array. Its values are the whole layers that hold unknowns.
pub struct Layers {
    grid: Arc<Grid>,
    unknowns: Region,
    bases: Vec<Eigenbasis>,
    /// The eigenvalue of the transformed axes together, for each unknown of a layer.
    eigenvalues: Vec<f64>,
    last_axis: Vec<[f64; 3]>,
    /// The share of each unknown in the measure of the last axis.
    shares: Vec<f64>,
    has_constant_mode: bool,
}

impl Layers {
    /// Plans the solves.
    pub fn new(grid: &Arc<Grid>, staggering: Staggering, ends: Ends, has_constant_mode: bool) -> Result<Self> {
        let last = grid.axes() - 1;
        let basis = |axis: usize| Eigenbasis::new(grid.line(axis), staggering[axis], ends[axis]);
        let bases = (0..last).map(basis).collect::<Result<Vec<_>>>()?;
        let along_y = bases.get(1).map_or(&[0.0][..], |basis| &basis.eigenvalues);
        Ok(Self {
            eigenvalues: along_y.iter().flat_map(|y| bases[0].eigenvalues.iter().map(move |x| x + y)).collect(),
            shares: shares(grid.line(last), staggering[last]),
            grid: grid.clone(),
            unknowns: grid.unknowns(staggering),
            last_axis: second_difference(grid.line(last), staggering[last], ends[last]),
            bases,
            has_constant_mode,
        })
    }

    /// Solves in place with zero boundary data. The solution comes out right only in the layers whose slots are `wanted`.
    pub fn solve(&self, operator: Helmholtz, values: &mut [f64], wanted: &(dyn Fn(usize) -> bool + Sync)) {
        self.change_basis(Way::Forward, values, &|_| true);
        self.sweep(operator, values);
        self.change_basis(Way::Backward, values, wanted);
    }

    /// Works on fixed batches of layers, so that the pairing of lines does not depend on the thread count.
    fn change_basis(&self, way: Way, values: &mut [f64], wanted: &(dyn Fn(usize) -> bool + Sync)) {
        let (last, pitch) = (self.grid.axes() - 1, self.grid.stride(1));
        let [xs, ys, _] = &self.unknowns;
        let batch = if last == 2 { 1 } else { self.bases[0].batch() };
        let work = |(index, values): (usize, &mut [f64])| {
            let first = self.unknowns[last].start + index * batch;
            // A source that lives near a body leaves most layers empty.
            if !(first..first + batch).any(wanted) || (way == Way::Forward && is_zero(values)) {
                return;
            }
            if let Some(along_y) = self.bases.get(1) {
                let plane = &mut values[ys.start * pitch + xs.start..];
                self.bases[0].change(way, plane, Lines { along: 1, across: pitch, count: ys.len() });
                along_y.change(way, plane, Lines { along: pitch, across: 1, count: xs.len() });
            } else {
                let count = values.len() / pitch;
                self.bases[0].change(way, &mut values[xs.start..], Lines { along: 1, across: pitch, count });
            }
        };
        let size = batch * self.grid.stride(last);
        match self.grid.tasks(self.last_axis.len()) {
            1 => values.chunks_mut(size).enumerate().for_each(work),
            tasks => {
                let least = values.len().div_ceil(size) / (2 * tasks);
                values.par_chunks_mut(size).enumerate().with_min_len(least.max(1)).for_each(work);
            }
        }
    }

    /// Solves along the last axis. Each task takes the same stretch of every layer.
    fn sweep(&self, operator: Helmholtz, values: &mut [f64]) {
        let (last, pitch) = (self.grid.axes() - 1, self.grid.stride(1));
        let sweeps = Sweeps {
            rows: &self.last_axis,
            periodic: self.grid.line(last).is_periodic(),
            alpha: operator.alpha,
            beta: operator.beta,
            gain: 1.0 / self.bases.iter().map(|basis| basis.gain).product::<f64>(),
        };
        let (xs, ys) = (&self.unknowns[0], if last == 2 { self.unknowns[1].clone() } else { 0..1 });
        let (count, singular) = (self.last_axis.len(), self.has_constant_mode && operator.alpha == 0.0);
        let rows = ys.len().div_ceil(self.grid.tasks(count));
        let work = |(task, layers): (usize, &mut [&mut [f64]])| {
            for (j, eigenvalues) in self.eigenvalues.chunks_exact(xs.len()).skip(task * rows).take(rows).enumerate() {
                let (first, floats) = (j * pitch + xs.start, singular && task == 0 && j == 0);
                // The other modes have no mean, so that of the whole array is removed in the constant one.
                if floats {
                    self.remove_mean(layers, first);
                }
                sweeps.solve(layers, first, eigenvalues, floats);
                if floats {
                    self.remove_mean(layers, first);
                }
            }
        };
        let layers = values.chunks_exact_mut(self.grid.stride(last)).map(|layer| &mut layer[ys.start * pitch..]);
        by_stretches(layers, [ys.len() * pitch, rows * pitch], rows < ys.len(), work);
    }

    /// Removes the mean along the last axis from the values with index `at` in their `layers`.
    fn remove_mean(&self, layers: &mut [&mut [f64]], at: usize) {
        let mean: f64 = layers.iter().zip(&self.shares).map(|(layer, share)| share * layer[at]).sum();
        layers.iter_mut().for_each(|layer| layer[at] -= mean);
    }
}

/// Whether every value is zero. It looks no further than the first run of 64 values that has another.
fn is_zero(values: &[f64]) -> bool {
    vectorized!(values.chunks(64).all(|run| run.iter().fold(0, |bits, value| bits | value.to_bits()) << 1 == 0))
}

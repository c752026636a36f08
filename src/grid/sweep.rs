//! Passes over the rows of arrays, on several threads where that pays.

use std::ops::Range;

use rayon::prelude::*;

use super::layout::{Grid, Region, Row};
use crate::numerics::memory::split_off_fronts;
use crate::numerics::threads::{has_partner, with_partner};
use crate::numerics::vector::worst;

/// Arrays of this many values are worth waking every thread for.
const THREADED_FROM: usize = 250_000;

/// Work on this many values is worth halving with a thread that is awake.
const PAIRED_FROM: usize = 10_000;

/// What is done to one row of a component, in `N` fields at once: `work(part, row, values)`.
pub type RowWork<'a, const N: usize> = &'a (dyn Fn(usize, Row, [&mut [f64]; N]) + Sync);

impl Grid {
    /// Runs a time `step` on this grid, with a second thread at hand if the grid is large enough to keep it busy.
    pub fn stepping<T: Send>(&self, step: impl FnOnce() -> T + Send) -> T {
        if self.slots() < 2 * PAIRED_FROM { step() } else { with_partner(step) }
    }

    /// Into how many pieces work on a number of `layers` of the last axis is cut. No result may depend on it.
    pub fn tasks(&self, layers: usize) -> usize {
        match layers * self.stride(self.axes() - 1) {
            // With pieces to spare, a thread that is held up delays no other.
            THREADED_FROM.. if rayon::current_num_threads() > 1 => 4 * rayon::current_num_threads(),
            PAIRED_FROM.. if has_partner() => 2,
            _ => 1,
        }
    }

    /// Whether whole arrays are worth sharing among all threads.
    pub fn is_threaded(&self) -> bool {
        self.slots() >= THREADED_FROM && rayon::current_num_threads() > 1
    }

    /// Calls `work` with each piece of `size` of the `values` and its number, side by side if the grid is threaded.
    pub fn each_piece(&self, values: &mut [f64], size: usize, work: impl Fn(usize, &mut [f64]) + Sync) {
        match self.is_threaded() {
            true => values.par_chunks_mut(size).enumerate().for_each(|(index, piece)| work(index, piece)),
            false => values.chunks_mut(size).enumerate().for_each(|(index, piece)| work(index, piece)),
        }
    }

    /// The largest `value` of the rows of `region`, which is never negative; NaN if there is one.
    pub fn worst_of_rows(&self, region: &Region, value: impl Fn(Row) -> f64 + Sync) -> f64 {
        let within = |region: &Region| self.rows(region).map(&value).fold(0.0, worst);
        if !self.is_threaded() {
            return within(region);
        }
        let layers = region[self.axes() - 1].clone().into_par_iter().with_min_len(8);
        layers.map(|layer| within(&self.in_layers(region.clone(), &(layer..layer + 1)))).reduce(|| 0.0, worst)
    }

    /// Hands each row of `output` within `region` to `work`.
    pub fn sweep(&self, output: &mut [f64], region: &Region, work: &(dyn Fn(Row, &mut [f64]) + Sync)) {
        self.sweep_parts([output], std::slice::from_ref(region), &|_, row, [values]| work(row, values));
    }

    /// Sweeps `fields` that each hold one array per entry of `regions`. The components take turns at each row, so
    /// that what they all read is fetched from memory once.
    pub fn sweep_parts<const N: usize>(&self, mut fields: [&mut [f64]; N], regions: &[Region], work: RowWork<N>) {
        let last = self.axes() - 1;
        let (hull, mut parts) = (hull(regions), [(); 3].map(|()| split_off_fronts(&mut fields, self.slots())));
        for part in &mut parts {
            split_off_fronts(part, hull[last].start * self.stride(last));
        }
        let tasks = self.tasks(hull[last].len());
        self.sweep_slab(parts, regions, hull, tasks, work);
    }

    /// Sweeps the rows in `slab`, with whose first layer the arrays of `parts` begin.
    fn sweep_slab<const N: usize>(
        &self,
        mut parts: [[&mut [f64]; N]; 3],
        regions: &[Region],
        slab: Region,
        tasks: usize,
        work: RowWork<N>,
    ) {
        let (last, stride) = (self.axes() - 1, self.stride(self.axes() - 1));
        let Range { start, end } = slab[last];
        if tasks > 1 {
            let middle = start + slab[last].len() * (tasks / 2) / tasks;
            let fronts = parts.each_mut().map(|part| split_off_fronts(part, (middle - start) * stride));
            let [front, back] = [start..middle, middle..end].map(|layers| self.in_layers(slab.clone(), &layers));
            rayon::join(
                || self.sweep_slab(fronts, regions, front, tasks / 2, work),
                || self.sweep_slab(parts, regions, back, tasks - tasks / 2, work),
            );
            return;
        }
        for k in slab[2].clone() {
            for j in slab[1].clone() {
                for (part, [xs, ys, zs]) in regions.iter().enumerate() {
                    if ys.contains(&j) && zs.contains(&k) {
                        let row = Row { slots: [xs.start, j, k], start: self.index([xs.start, j, k]), len: xs.len() };
                        let mut rows: [&mut [f64]; N] = std::array::from_fn(|_| Default::default());
                        for (row_of, array) in rows.iter_mut().zip(&mut parts[part]) {
                            *row_of = &mut array[row.start - start * stride..][..row.len];
                        }
                        work(part, row, rows);
                    }
                }
            }
        }
    }
}

/// The least box that holds all `regions`.
fn hull(regions: &[Region]) -> Region {
    [0, 1, 2].map(|axis| {
        let ranges = regions.iter().map(|region| region[axis].clone());
        ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or(0..0)
    })
}

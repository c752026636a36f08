//! Surface matrices from one tabulated kernel.
//!
//! On an endless or periodic lattice, the velocity that a force on one face causes on another depends only on the
//! offset between them. So the matrix `interpolate ∘ respond ∘ spread` is a sum of table entries, and needs no
//! grid solve. In a box it is the preconditioner of the true one.

use std::f64::consts::TAU;

use rayon::prelude::*;
use rustfft::num_complex::Complex64;
use rustfft::{FftDirection, FftPlanner};

use super::footprints::{Footprints, Strip};
use crate::numerics::dense::Matrix;

/// The share by which the diagonal of a surface matrix is raised. It keeps the pressure inside a closed body finite.
pub const SHIFT: f64 = 1e-12;

/// The response `T_ab(n)` of face component `a` at lattice offset `n` to a unit density on component `b`.
#[derive(Clone, Debug)]
pub struct Mobility {
    /// The components of a vector. On a sheet of a periodic span that is one more than the markers' axes.
    axes: usize,
    /// Entries are stored for offsets `-reach..=reach` on each axis.
    reach: [usize; 3],
    /// The period along each axis, if the lattice has one.
    periods: [Option<usize>; 3],
    /// One table per pair `a ≥ b`; `T_ba(n) = T_ab(-n)`.
    tables: Vec<Vec<f64>>,
}

impl Mobility {
    /// Tabulates `entry(a, b, offset)` for `a ≥ b`. `reach` must cover the distance between any two points that
    /// markers touch, in cells; it is zero along an axis that the lattice lacks.
    pub fn from_fn(axes: usize, reach: [usize; 3], entry: impl Fn(usize, usize, [isize; 3]) -> f64 + Sync) -> Self {
        let tables = pairs(axes).map(|(a, b)| tabulate(reach, |offset| entry(a, b, offset))).collect();
        Self { axes, reach, periods: [None; 3], tables }
    }

    /// The response `gain(λ) · (projection onto fields without divergence)`, where λ is the symbol of `-∇²` at unit
    /// spacing: `1/(1 + cλ)` for an implicit viscous step, `1/λ` for Stokes flow.
    ///
    /// It is computed by FFT with the given `periods`. Where there is none, it takes a period wide enough for
    /// markers `extent` cells apart, and only the smoothest part of the response then differs from the endless
    /// lattice's.
    pub fn solenoidal(
        axes: usize,
        extent: [usize; 3],
        periods: [Option<usize>; 3],
        width: usize,
        gain: impl Fn(f64) -> f64 + Sync,
    ) -> Self {
        Self::of_symbol(axes, extent, periods, width, gain, true)
    }

    /// As [`Self::solenoidal`], without the projection.
    pub fn unprojected(
        axes: usize,
        extent: [usize; 3],
        periods: [Option<usize>; 3],
        width: usize,
        gain: impl Fn(f64) -> f64 + Sync,
    ) -> Self {
        Self::of_symbol(axes, extent, periods, width, gain, false)
    }

    fn of_symbol(
        axes: usize,
        extent: [usize; 3],
        periods: [Option<usize>; 3],
        width: usize,
        gain: impl Fn(f64) -> f64 + Sync,
        projects: bool,
    ) -> Self {
        let widest = extent.iter().max().unwrap_or(&0) + width + 2;
        // A roomy period brings the plane's slowly decaying response nearer; in space it is not worth the memory.
        let roomy = if axes == 2 { (8 * widest).min(1024) } else { 0 };
        let size = [0, 1, 2].map(|a| match periods[a] {
            _ if a >= axes => 1,
            Some(period) => period,
            None => (2 * (extent[a] + width + 2) + 8).max(roomy).next_multiple_of(8),
        });
        let reach =
            [0, 1, 2].map(|a| if a < axes { periods[a].map_or(extent[a], |period| period / 2) + width + 2 } else { 0 });
        let all_periodic = periods[..axes].iter().all(Option::is_some);
        // The mean of the projector over directions stands in for its value at zero wavenumber.
        let lowest = (TAU / *size.iter().max().unwrap_or(&1) as f64).powi(2) / 4.0;
        let mean_mode = if gain(0.0).is_finite() { gain(0.0) } else { gain(lowest) }
            * if all_periodic || !projects { 1.0 } else { 1.0 - 1.0 / axes as f64 };
        let tables = pairs(axes).map(|(a, b)| {
            let response = periodic_response(size, |turns| {
                // The symbol of the difference from cells to nodes along each axis.
                let gradient = turns.map(|turn| Complex64::ONE - turn.conj());
                let lambda: f64 = gradient.iter().map(Complex64::norm_sqr).sum();
                let identity = Complex64::from(f64::from(a == b));
                if lambda == 0.0 {
                    identity * mean_mode
                } else {
                    (identity - gradient[a] * gradient[b].conj() / lambda * f64::from(projects)) * gain(lambda)
                }
            });
            let slot = |offset: [isize; 3], axis: usize| offset[axis].rem_euclid(size[axis] as isize) as usize;
            tabulate(reach, |n| response[(slot(n, 2) * size[1] + slot(n, 1)) * size[0] + slot(n, 0)])
        });
        Self { axes, reach, periods, tables: tables.collect() }
    }

    /// The matrix from amounts at the markers of `sources` to velocities at those of `targets`. Rows and columns
    /// are flat marker vectors. The table must reach between the two sets.
    pub fn between(&self, targets: &Footprints, sources: &Footprints) -> Matrix {
        self.assemble(targets, sources, false)
    }

    /// As [`Self::between`] for one set of markers; the matrix is symmetric, and only its lower triangle is filled.
    pub fn lower_triangle(&self, markers: &Footprints) -> Matrix {
        self.assemble(markers, markers, true)
    }

    /// The whole symmetric matrix of one set of markers.
    pub fn symmetric(&self, markers: &Footprints) -> Matrix {
        let lower = self.lower_triangle(markers);
        Matrix::from_fn(lower.rows(), lower.rows(), |i, j| lower[(i.max(j), i.min(j))])
    }

    fn assemble(&self, targets: &Footprints, sources: &Footprints, lower_only: bool) -> Matrix {
        // Known widths let the short loops unroll.
        let entries: fn(&Self, &Footprints, &Footprints, usize, usize, &mut [f64]) =
            match (targets.axes(), targets.delta().width()) {
                (2, 3) => Self::column::<3, 5, 1, 1>,
                (2, 4) => Self::column::<4, 7, 1, 1>,
                (3, 3) => Self::column::<3, 5, 3, 5>,
                (2, _) => Self::column::<0, 55, 1, 1>,
                _ => Self::column::<0, 55, 0, 55>,
            };
        let mut matrix = Matrix::zeros(targets.markers() * self.axes, sources.markers() * self.axes);
        let rows = matrix.rows().max(1);
        matrix.values_mut().par_chunks_mut(rows).enumerate().with_min_len(16).for_each(|(column, values)| {
            entries(self, targets, sources, column, if lower_only { column } else { 0 }, values);
        });
        matrix
    }

    /// Fills one column from row `first`. Each entry is the table under the correlation of the two footprints,
    /// which is a product over the axes. `W` and `Z` are the widths in the plane and along z, or zero if they are
    /// known only at run time; `C` and `D` bound the lengths of the correlations.
    fn column<const W: usize, const C: usize, const Z: usize, const D: usize>(
        &self,
        targets: &Footprints,
        sources: &Footprints,
        column: usize,
        first: usize,
        values: &mut [f64],
    ) {
        let known = |width: usize| if width == 0 { targets.delta().width() } else { width };
        let (width, depth) = (known(W), known(Z));
        let (b, density) = (column % self.axes, sources.spacing().powi(-(sources.axes() as i32)));
        let source = sources.on_faces(column / self.axes, b);
        let pitch = self.reach.map(|reach| 2 * reach + 1);
        for (row, value) in values.iter_mut().enumerate().skip(first) {
            let a = row % self.axes;
            let target = targets.on_faces(row / self.axes, a);
            let (to, from) = if a >= b { (&target, &source) } else { (&source, &target) };
            let table = &self.tables[a.max(b) * (a.max(b) + 1) / 2 + a.min(b)];
            let (i, xs) = self.correlate::<C>(0, width, to[0], from[0]);
            let (j, ys) = self.correlate::<C>(1, width, to[1], from[1]);
            let (k, zs) = self.correlate::<D>(2, depth, to[2], from[2]);
            let mut sums = [0.0; C];
            for dk in 0..2 * depth - 1 {
                for dj in 0..2 * width - 1 {
                    let entries = &table[((k + dk) * pitch[1] + j + dj) * pitch[0] + i..][..2 * width - 1];
                    for di in 0..2 * width - 1 {
                        sums[di] += zs[dk] * ys[dj] * entries[di];
                    }
                }
            }
            *value = density * (0..2 * width - 1).map(|di| sums[di] * xs[di]).sum::<f64>();
        }
    }

    /// The total weight of each offset from `from` to `to` along an axis, and the table index of the first.
    #[inline(always)]
    fn correlate<const C: usize>(&self, axis: usize, width: usize, to: Strip, from: Strip) -> (usize, [f64; C]) {
        let mut weights = [0.0; C];
        for (p, u) in to.weights[..width].iter().enumerate() {
            for (q, v) in from.weights[..width].iter().enumerate() {
                weights[p + width - 1 - q] += u * v;
            }
        }
        let mut offset = to.first - from.first;
        if let Some(period) = self.periods[axis].map(|period| period as isize) {
            offset = (offset + period / 2).rem_euclid(period) - period / 2;
        }
        ((offset + self.reach[axis] as isize + 1 - width as isize) as usize, weights)
    }
}

/// The pairs of components `a ≥ b`, in the order of the tables.
fn pairs(axes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..axes).flat_map(|a| (0..=a).map(move |b| (a, b)))
}

fn tabulate(reach: [usize; 3], entry: impl Fn([isize; 3]) -> f64 + Sync) -> Vec<f64> {
    let [nx, ny, nz] = reach.map(|reach| 2 * reach + 1);
    let offset = |index: usize| {
        let slots = [index % nx, index / nx % ny, index / (nx * ny)];
        [0, 1, 2].map(|axis| slots[axis] as isize - reach[axis] as isize)
    };
    (0..nx * ny * nz).into_par_iter().map(|index| entry(offset(index))).collect()
}

/// The real convolution kernel on a periodic lattice whose symbol is `symbol(exp(iθ) along each axis)`.
fn periodic_response(size: [usize; 3], symbol: impl Fn([Complex64; 3]) -> Complex64) -> Vec<f64> {
    let turns = size.map(|n| (0..n).map(|k| Complex64::cis(TAU * k as f64 / n as f64)).collect::<Vec<_>>());
    let total: usize = size.iter().product();
    let at = |index: usize| {
        [turns[0][index % size[0]], turns[1][index / size[0] % size[1]], turns[2][index / (size[0] * size[1])]]
    };
    let mut values: Vec<Complex64> = (0..total).map(|index| symbol(at(index))).collect();
    // Each pass transforms the fastest axis and makes it the slowest, so three passes restore the order.
    for n in size.into_iter().filter(|&n| n > 1) {
        FftPlanner::new().plan_fft(n, FftDirection::Inverse).process(&mut values);
        values = (0..total).map(|index| values[index % (total / n) * n + index / (total / n)]).collect();
    }
    values.iter().map(|value| value.re / total as f64).collect()
}

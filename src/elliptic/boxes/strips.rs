//! Plane boxes that are graded along x and too wide for one dense change of basis.
//!
//! That change costs as many products a cell as there are cells in a row. So single columns, the seams, cut the box into
//! narrow strips, each with its own basis:
//!
//! 1. Every strip is solved with zero on the seams, which leaves a residual on them alone.
//! 2. In the basis of the y axis, the response to that is one tridiagonal system along x for each mode.
//! 3. The strips are solved again, with those values on the seams.

use std::ops::Range;

use rayon::prelude::*;

use super::axis::{Eigenbasis, Lines, Way, second_difference, shares};
use super::sweeps::{Sweeps, by_stretches};
use super::{Ends, Helmholtz};
use crate::Result;
use crate::grid::{Grid, Staggering};
use crate::numerics::memory::with_slices;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{add_scaled, dot};

/// The most columns of a strip.
const WIDTH: usize = 48;

/// Narrower boxes are quicker in one piece.
const NARROWEST: usize = 200;

/// The rows that change their basis together.
const BATCH: usize = 64;

/// The modes of the y axis that are solved for together.
const MODES: usize = 32;

/// The columns between two seams.
struct Strip {
    columns: Range<usize>,
    basis: Eigenbasis,
    /// For its first and its last column, the value of each mode there, and the modes of a unit value there.
    edges: [[Vec<f64>; 2]; 2],
}

/// The solver of one array. Its values are the rows of unknowns, from the first unknown on.
pub struct Strips {
    strips: Vec<Strip>,
    /// The eigenvalue of each column's mode; that of a seam means nothing.
    eigenvalues: Vec<f64>,
    /// The second difference along each axis.
    differences: [Vec<[f64; 3]>; 2],
    /// The share of each column and of each row in the whole measure, if the Laplacian has the constants in its null space.
    shares: Option<[Vec<f64>; 2]>,
    along_y: Eigenbasis,
    periodic: bool,
    pitch: usize,
}

impl Strips {
    /// Whether they pay on `grid`.
    pub fn suit(grid: &Grid, staggering: Staggering, ends: Ends) -> bool {
        let line = grid.line(0);
        grid.axes() == 2 && line.cells() >= NARROWEST && Eigenbasis::fast(line, staggering[0], ends[0]).is_none()
    }

    /// Plans the solves.
    pub fn new(grid: &Grid, staggering: Staggering, ends: Ends, has_constant_mode: bool) -> Result<Self> {
        let differences = [0, 1].map(|axis| second_difference(grid.line(axis), staggering[axis], ends[axis]));
        let shares = [0, 1].map(|axis| shares(grid.line(axis), staggering[axis]));
        let (width, count) = (differences[0].len(), (differences[0].len() + 1).div_ceil(WIDTH + 1));
        let (mut strips, mut eigenvalues) = (Vec::new(), vec![1.0; width]);
        for index in 0..count {
            let columns = index * (width + 1) / count..(index + 1) * (width + 1) / count - 1;
            let basis = Eigenbasis::computed(&differences[0][columns.clone()], &shares[0][columns.clone()], false)?;
            eigenvalues[columns.clone()].copy_from_slice(&basis.eigenvalues);
            let edges = [0, columns.len() - 1].map(|column| basis.at(column));
            strips.push(Strip { columns, basis, edges });
        }
        Ok(Self {
            along_y: Eigenbasis::new(grid.line(1), staggering[1], ends[1])?,
            shares: has_constant_mode.then_some(shares),
            periodic: grid.line(1).is_periodic(),
            pitch: grid.stride(1),
            strips,
            eigenvalues,
            differences,
        })
    }

    /// Solves in place with zero boundary data, in so many `tasks`.
    pub fn solve(&self, operator: Helmholtz, values: &mut [f64], tasks: usize) {
        let shares = self.shares.as_ref().filter(|_| operator.alpha == 0.0);
        shares.inspect(|shares| self.remove_mean(shares, values));
        self.change_basis(Way::Forward, values, tasks);
        let mut seams = self.residuals(operator, values, tasks);
        self.respond(operator, &mut seams, shares.is_some(), tasks);
        for (j, row) in values.chunks_mut(self.pitch).enumerate() {
            for ((before, seam, after), line) in self.seams().zip(seams.chunks_exact(self.height())) {
                let pull = operator.beta * line[j];
                add_scaled(
                    &mut row[before.columns.clone()],
                    pull * self.differences[0][seam - 1][2],
                    &before.edges[1][1],
                );
                add_scaled(
                    &mut row[after.columns.clone()],
                    pull * self.differences[0][seam + 1][0],
                    &after.edges[0][1],
                );
            }
        }
        self.sweep(operator, values, tasks);
        for ((_, seam, _), line) in self.seams().zip(seams.chunks_exact(self.height())) {
            values.chunks_mut(self.pitch).zip(line).for_each(|(row, &value)| row[seam] = value);
        }
        self.change_basis(Way::Backward, values, tasks);
        shares.inspect(|shares| self.remove_mean(shares, values));
    }

    fn height(&self) -> usize {
        self.differences[1].len()
    }

    /// The column of each seam, between the strips beside it.
    fn seams(&self) -> impl Iterator<Item = (&Strip, usize, &Strip)> {
        self.strips.windows(2).map(|pair| (&pair[0], pair[0].columns.end, &pair[1]))
    }

    fn remove_mean(&self, [columns, rows]: &[Vec<f64>; 2], values: &mut [f64]) {
        let mean: f64 = values.chunks(self.pitch).zip(rows).map(|(row, share)| share * dot(row, columns)).sum();
        values.chunks_mut(self.pitch).for_each(|row| row[..columns.len()].iter_mut().for_each(|value| *value -= mean));
    }

    fn change_basis(&self, way: Way, values: &mut [f64], tasks: usize) {
        let work = |rows: &mut [f64]| {
            let lines = Lines { along: 1, across: self.pitch, count: rows.len().div_ceil(self.pitch) };
            self.strips.iter().for_each(|strip| strip.basis.change(way, &mut rows[strip.columns.start..], lines));
        };
        match tasks {
            1 => values.chunks_mut(BATCH * self.pitch).for_each(work),
            _ => values.par_chunks_mut(BATCH * self.pitch).for_each(work),
        }
    }

    /// Solves along y for every mode of every strip. Each task takes the same stretch of every row.
    fn sweep(&self, Helmholtz { alpha, beta }: Helmholtz, values: &mut [f64], tasks: usize) {
        let sweeps = Sweeps { rows: &self.differences[1], periodic: self.periodic, alpha, beta, gain: 1.0 };
        let width = self.eigenvalues.len();
        let stretch = width.div_ceil(tasks);
        let work = |(task, rows): (usize, &mut [&mut [f64]])| {
            sweeps.solve(rows, 0, &self.eigenvalues[task * stretch..][..rows[0].len()], false);
        };
        by_stretches(values.chunks_mut(self.pitch), [width, stretch], tasks > 1, work);
    }

    /// What solving the strips alone for the transformed `source` leaves on each seam, one seam after another.
    fn residuals(&self, operator: Helmholtz, source: &[f64], tasks: usize) -> Pooled<f64> {
        let mut alone = Pooled::copied(source);
        self.sweep(operator, &mut alone, tasks);
        let mut residuals = Pooled::filled(0.0, (self.strips.len() - 1) * self.height());
        for (j, (row, source)) in alone.chunks(self.pitch).zip(source.chunks(self.pitch)).enumerate() {
            for (index, (before, seam, after)) in self.seams().enumerate() {
                let at = |strip: &Strip, edge: usize| dot(&row[strip.columns.clone()], &strip.edges[edge][0]);
                let [below, _, above] = self.differences[0][seam];
                residuals[index * self.height() + j] =
                    source[seam] + operator.beta * (below * at(before, 1) + above * at(after, 0));
            }
        }
        residuals
    }

    /// Replaces a source on the `seams` by its solution there, which is known only up to a constant if it is `singular`.
    fn respond(&self, Helmholtz { alpha, beta }: Helmholtz, seams: &mut [f64], singular: bool, tasks: usize) {
        let (width, height, count) = (self.eigenvalues.len(), self.height(), self.strips.len() - 1);
        let sweeps = Sweeps { rows: &self.differences[0], periodic: false, alpha, beta, gain: 1.0 / self.along_y.gain };
        let work = |(group, lines): (usize, &mut [&mut [f64]])| {
            let modes = lines[0].len();
            let mut sheet = Pooled::filled(0.0, width * modes);
            with_slices(width, |columns| {
                columns.iter_mut().zip(sheet.chunks_exact_mut(modes)).for_each(|(slice, column)| *slice = column);
                self.seams().zip(&*lines).for_each(|((_, seam, _), line)| columns[seam].copy_from_slice(line));
                sweeps.solve(columns, 0, &self.along_y.eigenvalues[group * MODES..][..modes], singular && group == 0);
                self.seams().zip(lines).for_each(|((_, seam, _), line)| line.copy_from_slice(columns[seam]));
            });
        };
        let lines = Lines { along: 1, across: height, count };
        self.along_y.change(Way::Forward, seams, lines);
        by_stretches(seams.chunks_exact_mut(height), [height, MODES], tasks > 1, work);
        self.along_y.change(Way::Backward, seams, lines);
    }
}

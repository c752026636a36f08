//! The sub-domain operator of Nair and Goza (2022), with its small entries dropped.
//!
//! They fix the kernel at the nodes of the grid, interpolate bilinearly from there to the markers, and store the
//! response between all nodes of a box. On a lattice that response depends on the offset alone, so one stencil stands
//! for the whole matrix and there is no box to leave.

use glam::DVec3;

use crate::coupling::delta::Delta;
use crate::coupling::footprints::Footprints;
use crate::coupling::mobility::Mobility;
use crate::flow::immersed::Gain;
use crate::grid::Stagger;
use crate::numerics::dense::Matrix;

/// The response between Roma kernels at the nodes of a plane lattice, where it is not negligible.
pub struct Stencil {
    /// The greatest offset kept along each axis.
    reach: isize,
    /// A row for each component at each offset, and a column for each component of the impulse.
    entries: Matrix,
}

impl Stencil {
    /// Keeps the entries above `tolerance` times the one on the diagonal, for a response of `gain`.
    pub fn new(tolerance: f64, spacing: f64, gain: &Gain) -> Self {
        // Far off, the response is a dipole's, 1/(2π r²); it is at most that of Stokes flow on the diagonal.
        let diagonal = Mobility::solenoidal(2, [8, 8, 0], [None; 3], 3, &**gain).symmetric(&nodes(0, 1.0))[(0, 0)];
        let reach = (gain(0.0).min(1.0) / (std::f64::consts::TAU * tolerance * diagonal)).sqrt().ceil() as usize + 4;
        let mobility = Mobility::solenoidal(2, [reach + 4, reach + 4, 0], [None; 3], 3, &**gain);
        let mut entries = mobility.between(&nodes(reach as isize, spacing), &nodes(0, spacing));
        let least = tolerance * entries[(entries.rows() / 2 - 1, 0)];
        entries.values_mut().iter_mut().filter(|entry| entry.abs() <= least).for_each(|entry| *entry = 0.0);
        Self { reach: reach as isize, entries }
    }

    /// The whole matrix `P B' Pᵀ` of markers at `points`. `lattice` gives the grid.
    pub fn matrix(&self, points: &[DVec3], lattice: &Footprints) -> Matrix {
        let mut hats = lattice.with_delta(Delta::Hat);
        hats.place(points);
        let corners = |marker: usize| {
            let [xs, ys] = [0, 1].map(|axis| hats.strip(marker, axis, Stagger::Node));
            [(0, 0), (1, 0), (0, 1), (1, 1)]
                .map(|(i, j)| (xs.first + i as isize, ys.first + j as isize, xs.weights[i] * ys.weights[j]))
        };
        let corners: Vec<_> = (0..points.len()).map(corners).collect();
        let mut matrix = Matrix::zeros(2 * points.len(), 2 * points.len());
        for (source, target) in
            (0..points.len()).flat_map(|source| (0..points.len()).map(move |target| (source, target)))
        {
            for (from, to) in corners[source].iter().flat_map(|from| corners[target].iter().map(move |to| (from, to))) {
                let (i, j) = (to.0 - from.0, to.1 - from.1);
                if i.abs().max(j.abs()) <= self.reach {
                    let offset = ((j + self.reach) * (2 * self.reach + 1) + i + self.reach) as usize;
                    for (a, b) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                        matrix[(2 * target + a, 2 * source + b)] += from.2 * to.2 * self.entries[(2 * offset + a, b)];
                    }
                }
            }
        }
        matrix
    }
}

/// Roma kernels at all nodes within `reach` of the origin.
fn nodes(reach: isize, spacing: f64) -> Footprints {
    let row = |j: isize| (-reach..=reach).map(move |i| spacing * DVec3::new(i as f64, j as f64, 0.0));
    let mut footprints = Footprints::new(2, Delta::Roma, DVec3::ZERO, spacing);
    footprints.place(&(-reach..=reach).flat_map(row).collect::<Vec<_>>());
    footprints
}

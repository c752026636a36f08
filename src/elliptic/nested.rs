//! Poisson problems in unbounded space, approximated on nested boxes (Colonius and Taira 2008, section 4).
//!
//! Every level has the same cells, twice as wide as those of the level inside it. Sources pass outwards by
//! restriction, and solutions pass inwards as boundary values.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use super::boxes::{BoxSolver, End, Helmholtz};
use crate::Result;
use crate::grid::nesting::{RimInterpolation, restrict};
use crate::grid::{Center, Edge, Field, Grid, Line, Place};

/// The grids of `levels` nested boxes, finest first. They share their centre or, if `axisymmetric`, the axis.
/// Each count of `cells` is a multiple of four.
pub fn nested_grids(low: DVec3, spacing: f64, cells: &[usize], levels: usize, axisymmetric: bool) -> Vec<Arc<Grid>> {
    let line = |axis: usize, scale: f64| {
        let radial = axisymmetric && axis == 1;
        let growth = if radial { 0.0 } else { (scale - 1.0) * cells[axis] as f64 * spacing / 2.0 };
        Line::uniform(low[axis] - growth, scale * spacing, cells[axis]).revolved(radial)
    };
    let grid = |level: usize| Grid::new((0..cells.len()).map(|axis| line(axis, 2f64.powi(level as i32))).collect());
    (0..levels).map(grid).collect()
}

/// Solves for edge fields without divergence, such as vorticity and the vector potential, level by level.
///
/// The components along a boundary come from the next level out, or vanish on the outermost. In three dimensions
/// the slope of the component across it is set so that the divergence vanishes there, and hence everywhere.
pub struct NestedSolver {
    solvers: Vec<BoxSolver<Edge>>,
    /// For each level but the outermost, how its boundary follows from the next.
    rims: Vec<RimInterpolation>,
}

impl NestedSolver {
    /// Plans the solves on `grids`.
    pub fn new(grids: &[Arc<Grid>]) -> Result<Self> {
        let solvers = grids.iter().map(|grid| BoxSolver::new(grid, [[End::Neumann; 2]; 3])).collect::<Result<_>>()?;
        let rim =
            |pair: &[Arc<Grid>]| RimInterpolation::to_nodes::<Edge>(&Field::zeros(&pair[1]), &Field::zeros(&pair[0]));
        Ok(Self { solvers, rims: grids.windows(2).map(rim).collect() })
    }

    /// Solves in place on one `level`, with boundary values from the `outer` solution if there is one.
    pub fn solve_level(&self, level: usize, operator: Helmholtz, field: &mut Field<Edge>, outer: Option<&Field<Edge>>) {
        self.set_rims(level, field, outer);
        self.solvers[level].solve(operator, field);
    }

    /// Replaces the boundary values of `field` by those of the `outer` field, or by zero.
    pub fn join(&self, level: usize, field: &mut Field<Edge>, outer: Option<&Field<Edge>>) {
        self.set_rims(level, field, outer);
        self.solvers[level].for_each(field, |solver, values| solver.complete_rims(values));
    }

    fn set_rims(&self, level: usize, field: &mut Field<Edge>, outer: Option<&Field<Edge>>) {
        self.solvers[level].for_each(field, |solver, values| solver.clear_rims(values));
        if let Some(outer) = outer {
            self.rims[level].apply(outer, field);
            close_divergence(field);
        }
    }

    /// Solves `-∇²ψ = ω` on all levels. The `sources` of the outer levels are first overwritten where finer ones
    /// cover them.
    ///
    /// Given `only` some layers of the last axis, ψ is right in those of the finest level and nowhere else, which
    /// saves most of the inverse transforms.
    pub fn poisson(&self, sources: &mut [Field<Edge>], solutions: &mut [Field<Edge>], only: Option<Range<usize>>) {
        restrict_outwards(sources);
        for level in (0..sources.len()).rev() {
            let (inner, outer) = solutions.split_at_mut(level + 1);
            let psi = &mut inner[level];
            psi.copy_from(&sources[level]);
            self.set_rims(level, psi, outer.first());
            let wanted = match &only {
                Some(layers) if level == 0 => layers.clone(),
                Some(_) => covered_layers(psi.grid()),
                None => 0..usize::MAX,
            };
            let wanted = |slot: usize| wanted.contains(&slot);
            self.solvers[level]
                .for_each(psi, |solver, values| solver.solve_layers(Helmholtz::POISSON, values, &wanted));
        }
    }
}

/// Overwrites each level of `fields` where the level inside covers it.
pub fn restrict_outwards<At: Place>(fields: &mut [Field<At>]) {
    for level in 1..fields.len() {
        let (inner, outer) = fields.split_at_mut(level);
        restrict(&mut outer[0], &inner[level - 1]);
    }
}

/// The layers of the last axis that the boundary of the next level in is interpolated from.
fn covered_layers(grid: &Grid) -> Range<usize> {
    let line = grid.line(grid.axes() - 1);
    let first = if line.is_radial() { 0 } else { line.cells() / 4 - 1 };
    first..first + line.cells() / 2 + 5
}

/// Puts into the ghosts of each component the Neumann data under which the divergence vanishes on the boundary.
fn close_divergence(field: &mut Field<Edge>) {
    let grid = field.grid().clone();
    if grid.axes() < 3 {
        return;
    }
    for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
        let rim = grid.rim(field.staggering(axis), axis, end, &field.unknowns(axis));
        grid.visit(&rim, |ghost, _| {
            let node = ghost + (1 - end) * grid.stride(axis);
            let across = |other: usize| field.part(other)[node] - field.part(other)[node - grid.stride(other)];
            let tangential = across((axis + 1) % 3) + across((axis + 2) % 3);
            field.part_mut(axis)[ghost] = if end == 0 { tangential } else { -tangential };
        });
    }
}

/// Solves `-∇²φ = source` for a scalar that vanishes on the outermost boundary.
pub struct NestedScalarSolver {
    solvers: Vec<BoxSolver<Center>>,
    rims: Vec<RimInterpolation>,
}

impl NestedScalarSolver {
    /// Plans the solves on `grids`.
    pub fn new(grids: &[Arc<Grid>]) -> Result<Self> {
        let mut ends = [[End::Dirichlet; 2]; 3];
        if grids[0].is_axisymmetric() {
            ends[1][0] = End::Neumann;
        }
        let rim = |pair: &[Arc<Grid>]| {
            RimInterpolation::to_ghost_cells::<Center>(&Field::zeros(&pair[1]), &Field::zeros(&pair[0]))
        };
        let solvers = grids.iter().map(|grid| BoxSolver::new(grid, ends)).collect::<Result<_>>()?;
        Ok(Self { solvers, rims: grids.windows(2).map(rim).collect() })
    }

    /// Solves in place. The sources of the levels must agree where they overlap.
    pub fn poisson(&self, fields: &mut [Field<Center>]) {
        for level in (0..fields.len()).rev() {
            let (inner, outer) = fields.split_at_mut(level + 1);
            self.solvers[level].for_each(&mut inner[level], |solver, values| solver.clear_rims(values));
            if let Some(outer) = outer.first() {
                self.rims[level].apply(outer, &mut inner[level]);
            }
            self.solvers[level].solve(Helmholtz::POISSON, &mut inner[level]);
        }
    }
}

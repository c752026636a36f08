//! Poisson problems in unbounded space, approximated on nested boxes (Colonius and Taira 2008, section 4).
//!
//! Every level has the same cells, twice as wide as those of the level inside it. Sources pass outwards by
//! restriction, and solutions pass inwards as boundary values.

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use super::boxes::{BoxSolver, End, Helmholtz, PlanarSolver, Spectrum};
use crate::Result;
use crate::grid::nesting::{RimInterpolation, restrict};
use crate::grid::{ALL_LAYERS, Center, Edge, Field, Grid, Line, Place};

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
    diffusion: Helmholtz,
    /// Faster solvers where there are two axes.
    planar: Option<Planar>,
}

struct Planar {
    poisson: PlanarSolver,
    /// For the finest level.
    diffusion: PlanarSolver,
    /// Zero between solves.
    source: Spectrum,
}

/// A source and the solution of its Poisson problem on every level, finest first.
pub struct Stack {
    /// The sources. Those of the outer levels are overwritten where finer ones cover them.
    pub sources: Vec<Field<Edge>>,
    /// The solutions.
    pub solutions: Vec<Field<Edge>>,
    /// The transformed sources of the last solve, where there are two axes.
    spectra: Vec<Spectrum>,
}

impl NestedSolver {
    /// Plans the solves on `grids`, for the Poisson problem and for one operator of `diffusion`.
    pub fn new(grids: &[Arc<Grid>], diffusion: Helmholtz) -> Result<Self> {
        let planar = || -> Result<Planar> {
            let (poisson, diffusion) =
                (PlanarSolver::new(&grids[0], Helmholtz::POISSON)?, PlanarSolver::new(&grids[0], diffusion)?);
            Ok(Planar { source: poisson.spectrum(), poisson, diffusion })
        };
        let planar = (grids[0].axes() == 2).then(planar).transpose()?;
        let solvers = grids.iter().map(|grid| BoxSolver::new(grid, [[End::Neumann; 2]; 3])).collect::<Result<_>>()?;
        let rim =
            |pair: &[Arc<Grid>]| RimInterpolation::to_nodes::<Edge>(&Field::zeros(&pair[1]), &Field::zeros(&pair[0]));
        Ok(Self { solvers, rims: grids.windows(2).map(rim).collect(), diffusion, planar })
    }

    /// Zero on each of `grids`.
    pub fn stack(&self, grids: &[Arc<Grid>]) -> Stack {
        let zeros = || grids.iter().map(Field::zeros).collect();
        let spectra = self.planar.iter().flat_map(|planar| grids.iter().map(|_| planar.poisson.spectrum())).collect();
        Stack { sources: zeros(), solutions: zeros(), spectra }
    }

    /// Solves the diffusion problem in place on one `level`, with boundary values from the `outer` solution if there
    /// is one. The source is zero outside `layers` of the last axis; the layers in which the solution is not
    /// are returned.
    pub fn diffuse(
        &mut self,
        level: usize,
        field: &mut Field<Edge>,
        outer: Option<&Field<Edge>>,
        layers: &Range<usize>,
    ) -> Range<usize> {
        self.set_rims(level, field, outer);
        let Some(Planar { diffusion, source, .. }) = self.planar.as_mut().filter(|_| level == 0) else {
            self.solvers[level].solve(self.diffusion, field);
            return ALL_LAYERS;
        };
        let reached = layers.start.saturating_sub(diffusion.reach())..layers.end.saturating_add(diffusion.reach());
        diffusion.refresh(source, field, layers);
        diffusion.solve(source, field, &reached);
        diffusion.clear(source, layers);
        diffusion.batched(&reached)
    }

    /// Replaces the boundary values of `field` by those of the `outer` field, or by zero.
    pub fn join(&self, level: usize, field: &mut Field<Edge>, outer: Option<&Field<Edge>>) {
        self.set_rims(level, field, outer);
        self.solvers[level].for_each(field, |solver, values| solver.complete_rims(values));
    }

    fn set_rims(&self, level: usize, field: &mut Field<Edge>, outer: Option<&Field<Edge>>) {
        // On two Cartesian axes the outer level sets every rim.
        if outer.is_none() || self.planar.is_none() || field.grid().is_axisymmetric() {
            self.solvers[level].for_each(field, |solver, values| solver.clear_rims(values));
        }
        if let Some(outer) = outer {
            self.rims[level].apply(outer, field);
            close_divergence(field);
        }
    }

    /// Solves `-∇²ψ = ω` on all levels. Since the last solve of `stack`, its sources have changed either anywhere
    /// or just in the `changed` layers of the finest.
    ///
    /// Given `only` some layers of the last axis, ψ is right in those of the finest level and nowhere else, which
    /// saves most of the inverse transforms.
    pub fn poisson(&mut self, stack: &mut Stack, changed: Option<Range<usize>>, only: Option<&Range<usize>>) {
        let mut layers = changed.clone().unwrap_or(ALL_LAYERS);
        for level in 0..stack.sources.len() {
            if let ([.., fine], [coarse, ..]) = stack.sources.split_at_mut(level) {
                let restricted = restrict(coarse, fine, &layers);
                layers = if changed.is_some() { restricted } else { ALL_LAYERS };
            }
            if let Some(planar) = &self.planar {
                planar.poisson.refresh(&mut stack.spectra[level], &stack.sources[level], &layers);
            }
        }
        for level in (0..stack.sources.len()).rev() {
            let (inner, outer) = stack.solutions.split_at_mut(level + 1);
            let psi = &mut inner[level];
            let wanted = match only {
                Some(layers) if level == 0 => layers.clone(),
                Some(_) => covered_layers(psi.grid()),
                None => ALL_LAYERS,
            };
            if self.planar.is_none() {
                psi.copy_from(&stack.sources[level]);
            }
            self.set_rims(level, psi, outer.first());
            match &mut self.planar {
                Some(planar) => planar.poisson.solve(&stack.spectra[level], psi, &wanted),
                None => self.solvers[level].for_each(psi, |solver, values| {
                    solver.solve_layers(Helmholtz::POISSON, values, &|slot| wanted.contains(&slot));
                }),
            }
        }
    }
}

/// Overwrites each level of `fields` where the level inside covers it.
pub fn restrict_outwards<At: Place>(fields: &mut [Field<At>]) {
    for level in 1..fields.len() {
        let (inner, outer) = fields.split_at_mut(level);
        restrict(&mut outer[0], &inner[level - 1], &ALL_LAYERS);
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

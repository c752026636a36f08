//! The box around a scalar: the conditions on its sides, and its fast solver.

use std::sync::Arc;

use crate::Result;
use crate::elliptic::boxes::{ArraySolver, End};
use crate::grid::{Center, Grid, Place, Stagger};
use crate::numerics::formula::Formula;

/// The condition on one side of the box; ignored along a periodic axis.
#[derive(Clone, Debug)]
pub struct Wall {
    /// Whether the value or the outward slope is given.
    pub end: End,
    /// That value or slope.
    pub data: Formula,
}

impl Wall {
    /// A side on which the scalar is `data`.
    pub fn value(data: Formula) -> Self {
        Self { end: End::Dirichlet, data }
    }

    /// A side without a flux through it.
    pub fn sealed() -> Self {
        Self { end: End::Neumann, data: Formula::default() }
    }
}

/// A plane box with a condition on each side.
pub struct Enclosure {
    grid: Arc<Grid>,
    walls: [[Wall; 2]; 2],
    solver: ArraySolver,
}

impl Enclosure {
    /// The box of `grid` with the low and the high side of each axis in `walls`.
    pub fn new(grid: &Arc<Grid>, walls: [[Wall; 2]; 2]) -> Result<Self> {
        let [x, y] = walls.each_ref().map(|[low, high]| [low.end, high.end]);
        let solver = ArraySolver::new(grid, Center::staggering(0), [x, y, [End::Neumann; 2]])?;
        Ok(Self { grid: grid.clone(), walls, solver })
    }

    pub(super) fn grid(&self) -> &Arc<Grid> {
        &self.grid
    }

    pub(super) fn solver(&self) -> &ArraySolver {
        &self.solver
    }

    /// Puts the mean of the data at `times` into the rims of `values`, as the solver takes them.
    pub(super) fn load(&self, times: &[f64], values: &mut [f64]) {
        let (grid, staggering) = (&*self.grid, Center::staggering(0));
        for axis in (0..2).filter(|&axis| !grid.line(axis).is_periodic()) {
            for (end, wall) in self.walls[axis].iter().enumerate() {
                let (line, rim) = (grid.line(axis), grid.rim(staggering, axis, end, &grid.unknowns(staggering)));
                let weight = if wall.end == End::Dirichlet { 2.0 } else { line.width(Stagger::Cell, rim[axis].start) };
                grid.visit(&rim, |at, slots| {
                    let mut point = grid.point(staggering, slots);
                    point[axis] = line.ends()[end];
                    values[at] =
                        weight * times.iter().map(|&t| wall.data.at(point, t)).sum::<f64>() / times.len() as f64;
                });
            }
        }
    }

    /// Fills every ghost of `values` for time `t`, the corners included.
    pub(super) fn close(&self, t: f64, values: &mut [f64]) {
        self.load(&[t], values);
        let [columns, rows] = [0, 1].map(|axis| self.grid.line(axis).cells());
        self.solver.complete_rims(values);
        for (i, inner_i) in [(0, 1), (columns + 1, columns)] {
            for (j, inner_j) in [(0, 1), (rows + 1, rows)] {
                let at = |i: usize, j: usize| self.grid.index([i, j, 0]);
                values[at(i, j)] = values[at(inner_i, j)] + values[at(i, inner_j)] - values[at(inner_i, inner_j)];
            }
        }
        self.grid.wrap(values);
    }
}

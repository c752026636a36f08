//! Direct solvers for `(α - β∇²) x = b` in a box: a change of basis along every axis but the last, and
//! tridiagonal sweeps along that one. Uniform, graded and axisymmetric grids all take this route.

mod axis;
mod layers;
mod planar;
mod strips;
mod sweeps;

use std::marker::PhantomData;
use std::sync::Arc;

use crate::Result;
use crate::grid::{Field, Grid, Place, Region, Stagger, Staggering};
use axis::reflection;
use layers::Layers;
pub use planar::{PlanarSolver, Spectrum};
use strips::Strips;

/// The condition on cell values at one end of an axis. Values on nodes always have Dirichlet conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// The value is given.
    Dirichlet,
    /// The slope is given.
    Neumann,
}

/// The conditions at the low and the high end of each axis; ignored along periodic ones.
pub type Ends = [[End; 2]; 3];

/// The operator `α - β∇²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Helmholtz {
    /// The factor of the identity, α ≥ 0.
    pub alpha: f64,
    /// The factor of minus the Laplacian, β.
    pub beta: f64,
}

impl Helmholtz {
    /// `-∇²`.
    pub const POISSON: Self = Self { alpha: 0.0, beta: 1.0 };

    /// `1 - β∇²`.
    pub fn diffusion(beta: f64) -> Self {
        Self { alpha: 1.0, beta }
    }
}

/// The solver for one array.
///
/// It works in place. On entry the unknowns hold `b`, and each rim (see [`Grid::rim`]) holds its boundary data as
/// the `g` of `rim = g + s · neighbour`: the value for a node (s = 0), twice the value on the boundary for a
/// Dirichlet cell (s = -1), the outward slope times the cell width for a Neumann cell (s = 1). On return the
/// unknowns hold `x` and the rims obey that rule. Where `x` is fixed only up to a constant, the mean of `b` is
/// ignored and the mean of `x` is zero.
pub struct ArraySolver {
    grid: Arc<Grid>,
    staggering: Staggering,
    ends: Ends,
    unknowns: Region,
    route: Route,
    has_constant_mode: bool,
}

enum Route {
    Layers(Layers),
    Strips(Box<Strips>),
}

impl ArraySolver {
    /// Plans the solves.
    pub fn new(grid: &Arc<Grid>, staggering: Staggering, ends: Ends) -> Result<Self> {
        let floats = |axis: usize| {
            grid.line(axis).is_periodic() || (staggering[axis] == Stagger::Cell && ends[axis] == [End::Neumann; 2])
        };
        let has_constant_mode = (0..grid.axes()).all(floats);
        let route = match Strips::suit(grid, staggering, ends) {
            true => Route::Strips(Box::new(Strips::new(grid, staggering, ends, has_constant_mode)?)),
            false => Route::Layers(Layers::new(grid, staggering, ends, has_constant_mode)?),
        };
        Ok(Self { grid: grid.clone(), staggering, ends, unknowns: grid.unknowns(staggering), route, has_constant_mode })
    }

    /// Solves with the boundary data in the rims.
    pub fn solve(&self, operator: Helmholtz, values: &mut [f64]) {
        self.solve_layers(operator, values, &|_| true);
    }

    /// As [`Self::solve`], but `x` comes out right only in the layers of the last axis whose slots are `wanted`.
    pub fn solve_layers(&self, operator: Helmholtz, values: &mut [f64], wanted: &(dyn Fn(usize) -> bool + Sync)) {
        self.for_each_rim(|axis, end, region| {
            let (line, stagger) = (self.grid.line(axis), self.staggering[axis]);
            let inwards = self.grid.inwards(axis, end);
            let beside = region[axis].start.wrapping_add_signed(inwards.signum());
            let weight = operator.beta * line.second_difference(stagger, beside)[2 * end];
            self.grid.visit(region, |at, _| values[at.wrapping_add_signed(inwards)] += weight * values[at]);
        });
        match &self.route {
            Route::Layers(route) => route.solve(operator, self.layers(values), wanted),
            Route::Strips(route) => {
                let [xs, ys, _] = &self.unknowns;
                route.solve(operator, &mut self.layers(values)[xs.start..], self.grid.tasks(ys.len()));
            }
        }
        self.complete_rims(values);
    }

    /// Solves with zero boundary data, whatever the rims hold.
    pub fn solve_homogeneous(&self, operator: Helmholtz, values: &mut [f64]) {
        self.clear_rims(values);
        self.solve(operator, values);
    }

    /// Sets the boundary data to zero.
    pub fn clear_rims(&self, values: &mut [f64]) {
        self.for_each_rim(|axis, end, _| {
            self.grid.visit(&self.grid.rim(self.staggering, axis, end, &self.grid.whole()), |at, _| values[at] = 0.0);
        });
    }

    /// Turns rims that hold boundary data into ghosts, and fills the periodic ghosts.
    pub fn complete_rims(&self, values: &mut [f64]) {
        self.reflect(1.0, values);
        self.grid.wrap(values);
    }

    /// Turns ghosts back into boundary data, so that the unknowns can be changed under the same conditions.
    pub fn open_rims(&self, values: &mut [f64]) {
        self.reflect(-1.0, values);
    }

    fn reflect(&self, sign: f64, values: &mut [f64]) {
        self.for_each_rim(|axis, end, _| {
            let (factor, inwards) =
                (sign * reflection(self.staggering[axis], self.ends[axis][end]), self.grid.inwards(axis, end));
            if factor != 0.0 {
                let rim = self.grid.rim(self.staggering, axis, end, &self.grid.closed(self.staggering));
                self.grid.visit(&rim, |at, _| values[at] += factor * values[at.wrapping_add_signed(inwards)]);
            }
        });
    }

    fn for_each_rim(&self, mut work: impl FnMut(usize, usize, &Region)) {
        for axis in (0..self.grid.axes()).filter(|&axis| !self.grid.line(axis).is_periodic()) {
            (0..2).for_each(|end| work(axis, end, &self.grid.rim(self.staggering, axis, end, &self.unknowns)));
        }
    }

    /// The part of an array from the first layer of unknowns to the last.
    fn layers<'a>(&self, values: &'a mut [f64]) -> &'a mut [f64] {
        let last = self.grid.axes() - 1;
        &mut values
            [self.unknowns[last].start * self.grid.stride(last)..self.unknowns[last].end * self.grid.stride(last)]
    }
}

/// An [`ArraySolver`] for each component of a field.
pub struct BoxSolver<At> {
    parts: Vec<ArraySolver>,
    at: PhantomData<At>,
}

impl<At: Place> BoxSolver<At> {
    /// Plans the solves, with the same `ends` for every component.
    pub fn new(grid: &Arc<Grid>, ends: Ends) -> Result<Self> {
        let solver = |part: usize| ArraySolver::new(grid, At::staggering(At::direction(grid.axes(), part)), ends);
        Ok(Self { parts: (0..At::parts(grid.axes())).map(solver).collect::<Result<_>>()?, at: PhantomData })
    }

    /// Solves in place, with the boundary data in the rims of `field`.
    pub fn solve(&self, operator: Helmholtz, field: &mut Field<At>) {
        self.for_each(field, |solver, values| solver.solve(operator, values));
    }

    /// Solves in place with zero boundary data.
    pub fn solve_homogeneous(&self, operator: Helmholtz, field: &mut Field<At>) {
        self.for_each(field, |solver, values| solver.solve_homogeneous(operator, values));
    }

    /// Whether the Laplacian of a component has the constants in its null space.
    pub fn has_constant_mode(&self, part: usize) -> bool {
        self.parts[part].has_constant_mode
    }

    /// Calls `work` with the solver and the values of each component.
    pub fn for_each(&self, field: &mut Field<At>, work: impl Fn(&ArraySolver, &mut [f64]) + Sync) {
        field.each_part(|part, values| work(&self.parts[part], values));
    }
}

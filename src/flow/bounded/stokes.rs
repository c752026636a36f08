//! The implicit part of a step in a box: `(α - β∇²) u + ∇q = b` with `∇·u = 0`, solved exactly or by splitting.

use std::sync::Arc;

use crate::Result;
use crate::elliptic::boxes::{BoxSolver, End, Ends, Helmholtz};
use crate::grid::operators::{add_gradient, add_laplacian, divergence_into};
use crate::grid::{Center, Face, Field, Grid, Place};
use crate::numerics::krylov::{Outcome, Stop, conjugate_gradients};
use crate::numerics::lanes::map_row;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::{add_scaled, norm, scale};

/// How the pressure is split from the viscous term. Write `A = α - β∇²`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Splitting {
    /// One viscous solve and one projection, with `q` in rotational form (Timmermans, Minev and Van de Vosse 1996).
    /// Exact without no-slip sides; otherwise its error is proportional to `q`, so give it only an increment.
    Rotational,
    /// `A⁻¹` acts on `∇q` and on marker forces through this many terms of its Taylor series (Taira and Colonius 2007).
    Series(u8),
    /// None: conjugate gradients on the pressure, preconditioned after Cahouet and Chabard (1988).
    Unsplit,
    /// The viscous solve alone, after which the caller projects (Ong and Lai 2020).
    Deferred,
}

/// The solvers and the workspace for one grid.
pub struct Stokes {
    /// The operator `A`. It may be changed between solves.
    pub operator: Helmholtz,
    /// How it is split from the pressure.
    pub splitting: Splitting,
    /// The share of the divergence that an unsplit solve may leave.
    pub tolerance: f64,
    /// The divergence that solves and projections leave, as cell indices and terms that add up to zero.
    pub sources: Vec<(usize, f64)>,
    momentum: BoxSolver<Face>,
    poisson: BoxSolver<Center>,
    centers: [Field<Center>; 2],
    faces: [Field<Face>; 2],
    /// The volume of each cell, with zero in the ghosts; only the iterations need it.
    volumes: Vec<f64>,
}

impl Stokes {
    /// Plans the solves, for velocities with the conditions `ends` along the sides.
    pub fn new(grid: &Arc<Grid>, ends: Ends, operator: Helmholtz, splitting: Splitting) -> Result<Self> {
        Ok(Self {
            operator,
            splitting,
            tolerance: 1e-12,
            sources: Vec::new(),
            momentum: BoxSolver::new(grid, ends)?,
            poisson: BoxSolver::new(grid, [[End::Neumann; 2]; 3])?,
            centers: [(); 2].map(|()| Field::zeros(grid)),
            faces: [(); 2].map(|()| Field::zeros(grid)),
            volumes: Vec::new(),
        })
    }

    /// The solver of the velocity components.
    pub fn momentum(&self) -> &BoxSolver<Face> {
        &self.momentum
    }

    /// The solver of the pressure.
    pub fn poisson(&self) -> &BoxSolver<Center> {
        &self.poisson
    }

    /// Solves in place: `u` holds `b`, with the boundary data in its rims.
    pub fn solve(&mut self, u: &mut Field<Face>, q: &mut Field<Center>) -> Outcome {
        self.momentum.solve(self.operator, u);
        self.constrain(u, q)
    }

    /// The flow that a density of impulse, given in `u`, adds under zero boundary data.
    pub fn respond(&mut self, u: &mut Field<Face>, q: &mut Field<Center>) -> Outcome {
        invert(&self.momentum, self.operator, self.splitting, u, &mut self.faces[1]);
        self.constrain(u, q)
    }

    /// Removes the divergence of `u` at once, as `u -= ∇q`, and keeps its boundary values.
    pub fn project(&mut self, u: &mut Field<Face>, q: &mut Field<Center>) {
        divergence_into(&mut self.centers[0], u);
        self.sources.iter().for_each(|&(cell, term)| self.centers[0].part_mut(0)[cell] -= term);
        q.copy_from(&self.centers[0]);
        self.poisson.solve_homogeneous(Helmholtz { alpha: 0.0, beta: -1.0 }, q);
        self.momentum.for_each(u, |solver, values| solver.open_rims(values));
        add_gradient(u, -1.0, q);
        self.momentum.for_each(u, |solver, values| solver.complete_rims(values));
    }

    /// Finds the `q` whose gradient, through `A⁻¹` or what stands for it, removes the divergence of `u`.
    fn constrain(&mut self, u: &mut Field<Face>, q: &mut Field<Center>) -> Outcome {
        match self.splitting {
            Splitting::Rotational => self.rotate(u, q),
            Splitting::Deferred => q.clear(),
            Splitting::Series(_) | Splitting::Unsplit => return self.iterate(u, q),
        }
        Outcome { iterations: 0, residual: 0.0, target: 0.0 }
    }

    /// Projects `u`, and gives `q` in rotational form.
    fn rotate(&mut self, u: &mut Field<Face>, q: &mut Field<Center>) {
        self.project(u, q);
        let (Helmholtz { alpha, beta }, divergence) = (self.operator, self.centers[0].part(0));
        q.update_within(
            |grid, _| grid.whole(),
            |_, row, out| map_row!(out, [phi, divergence = row.of(divergence)] => phi * alpha - divergence * beta),
        );
    }

    /// Conjugate gradients on `-V ∇·A⁻¹∇ q = -V ∇·u`, which the volumes `V` make symmetric. If `A` commuted with
    /// the gradient, `α(-∇²)⁻¹ + β` would be the inverse; no-slip sides alone keep it from being so.
    fn iterate(&mut self, u: &mut Field<Face>, q: &mut Field<Center>) -> Outcome {
        let grid = u.grid().clone();
        if self.volumes.is_empty() {
            self.volumes = vec![0.0; grid.slots()];
            grid.visit(&q.unknowns(0), |at, slots| self.volumes[at] = grid.volume(Center::staggering(0), slots));
        }
        let Self {
            operator,
            splitting,
            momentum,
            poisson,
            centers: [first, second],
            faces: [flow, spare],
            volumes,
            tolerance,
            sources,
        } = self;
        let weighted_divergence = |u: &Field<Face>, work: &mut Field<Center>, output: &mut [f64]| {
            divergence_into(work, u);
            output.iter_mut().zip(work.values()).zip(&*volumes).for_each(|((out, div), volume)| *out = -volume * div);
        };
        let mut flow_of = |q: &[f64], work: &mut Field<Center>, flow: &mut Field<Face>| {
            work.values_mut().copy_from_slice(q);
            work.wrap();
            flow.clear();
            add_gradient(flow, 1.0, work);
            invert(momentum, *operator, *splitting, flow, spare);
        };
        let mut right = Pooled::filled(0.0, grid.slots());
        weighted_divergence(u, first, &mut right);
        sources.iter().for_each(|&(cell, term)| right[cell] += volumes[cell] * term);
        // Round-off in the divergence, which no pressure can remove, sets the floor.
        let speed = (0..u.parts()).map(|part| u.max_abs(part)).fold(0.0, f64::max);
        let floor = (1e-4 * *tolerance).max(1e-14) * speed / grid.spacing() * norm(volumes);
        let stop = Stop { relative: *tolerance, absolute: floor, iterations: 400 };
        let matrix = &mut |q: &[f64], output: &mut [f64]| {
            flow_of(q, first, flow);
            weighted_divergence(flow, first, output);
        };
        let precondition = &mut |residual: &[f64], output: &mut [f64]| {
            let per_volume =
                residual.iter().zip(&*volumes).map(|(r, &volume)| if volume > 0.0 { r / volume } else { 0.0 });
            output.iter_mut().zip(per_volume).for_each(|(out, r)| *out = r);
            second.values_mut().copy_from_slice(output);
            scale(output, operator.beta);
            if operator.alpha > 0.0 {
                poisson.solve_homogeneous(Helmholtz::POISSON, second);
                add_scaled(output, operator.alpha, second.values());
            }
        };
        q.clear();
        let outcome = conjugate_gradients(matrix, precondition, &right, q.values_mut(), stop);
        q.wrap();
        flow_of(q.values(), first, flow);
        u.add(-1.0, flow);
        outcome
    }
}

/// Applies `A⁻¹`, or its series `Σ (β∇²)ʲ` where α = 1, in place and with zero boundary data.
fn invert(
    momentum: &BoxSolver<Face>,
    operator: Helmholtz,
    splitting: Splitting,
    u: &mut Field<Face>,
    term: &mut Field<Face>,
) {
    let Splitting::Series(terms) = splitting else { return momentum.solve_homogeneous(operator, u) };
    let close = |field: &mut Field<Face>| {
        momentum.for_each(field, |solver, values| {
            solver.clear_rims(values);
            solver.complete_rims(values);
        });
    };
    close(u);
    let first = (terms > 1).then(|| u.clone());
    for first in first.iter().cycle().take(usize::from(terms) - 1) {
        // Horner's rule.
        term.copy_from(first);
        add_laplacian(term, operator.beta, u);
        close(term);
        std::mem::swap(u, term);
    }
}

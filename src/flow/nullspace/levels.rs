//! Vorticity and vector potential on every level, and the parts of a time step that concern the fluid alone.

use std::mem::swap;
use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;

use crate::Result;
use crate::coupling::transfer::Transfer;
use crate::elliptic::boxes::Helmholtz;
use crate::elliptic::nested::NestedSolver;
use crate::flow::problem::{Equations, Fluid};
use crate::flow::{Problem, initial};
use crate::grid::operators::{
    add_laplacian_row, cross_into, curl_into, curl_row, potential_curl_in_layers, potential_curl_into, transport_row,
};
use crate::grid::{Edge, Face, Field, Grid, Place};
use crate::numerics::archive::Archive;
use crate::numerics::lanes::map_row;
use crate::numerics::vector::set_sum;

/// An outer level's viscous term is explicit up to this `axes · ν dt/h²`, about half of what is stable.
const EXPLICIT_UP_TO: f64 = 0.13;

/// The flow on nested boxes, finest first: `u = U + ∇×ψ` with `-∇²ψ = ω`.
pub struct Levels {
    solver: NestedSolver,
    step: f64,
    /// `ν dt / 2`.
    viscous: f64,
    vorticity: Vec<Field<Edge>>,
    potential: Vec<Field<Edge>>,
    /// The explicit terms at the start of the last step.
    convection: Vec<Field<Edge>>,
    /// The whole velocity on the finest level.
    velocity: Field<Face>,
    /// The vorticity and potential that marker impulses add.
    response: [Vec<Field<Edge>>; 2],
    faces: [Field<Face>; 2],
    edges: [Field<Edge>; 2],
}

impl Levels {
    /// The initial flow of `problem` on `grids`, without bodies.
    pub fn new(grids: &[Arc<Grid>], problem: &Problem, step: f64) -> Result<Self> {
        let zeros = || grids.iter().map(Field::zeros).collect::<Vec<_>>();
        let mut levels = Self {
            solver: NestedSolver::new(grids)?,
            step,
            viscous: problem.fluid.viscosity * step / 2.0,
            vorticity: grids.iter().map(|grid| initial::vorticity(grid, problem)).collect(),
            potential: zeros(),
            convection: zeros(),
            velocity: Field::zeros(&grids[0]),
            response: [zeros(), zeros()],
            faces: [(); 2].map(|()| Field::zeros(&grids[0])),
            edges: [(); 2].map(|()| Field::zeros(&grids[0])),
        };
        for level in (0..grids.len()).rev() {
            let (inner, outer) = levels.vorticity.split_at_mut(level + 1);
            levels.solver.join(level, &mut inner[level], outer.first());
        }
        levels.recover_velocity(problem.fluid.stream(0.0), None);
        Ok(levels)
    }

    /// The number of levels.
    pub fn count(&self) -> usize {
        self.vorticity.len()
    }

    /// The number of cells on all levels.
    pub fn cells(&self) -> usize {
        self.count() * self.velocity.grid().cells()
    }

    /// The vorticity of each level.
    pub fn vorticity(&self) -> &[Field<Edge>] {
        &self.vorticity
    }

    /// The whole velocity on the finest level.
    pub fn velocity(&self) -> &Field<Face> {
        &self.velocity
    }

    /// The velocity on any level, under the free stream `stream`.
    pub fn velocity_on(&self, level: usize, stream: DVec3) -> Field<Face> {
        let mut velocity = Field::zeros(self.potential[level].grid());
        potential_curl_into(&mut velocity, stream, &self.potential[level]);
        velocity
    }

    /// Carries the vorticity through the step that starts at `t`, as if there were no bodies. The coarsest level
    /// goes first, since each gives the next its boundary values:
    ///
    /// `(1 - ½ν dt ∇²) ω* = (1 + ½ν dt ∇²) ω + dt (3/2 N - 1/2 N_last + ∇×f)`, where `N = ∇×(u × ω)`.
    ///
    /// On an outer level so coarse that viscosity is not stiff, `ν∇²ω` joins `N` instead, which saves the solve.
    pub fn transport(&mut self, fluid: &Fluid, t: f64) {
        let [now, last] = if t == 0.0 { [1.0, 0.0] } else { [1.5, -0.5] }.map(|weight| weight * self.step);
        for level in (0..self.count()).rev() {
            let grid = self.vorticity[level].grid().clone();
            self.faces.iter_mut().for_each(|field| field.rebind(&grid));
            self.edges.iter_mut().for_each(|field| field.rebind(&grid));
            let stiffness = grid.axes() as f64 * fluid.viscosity * self.step / grid.spacing().powi(2);
            let implicit = level == 0 || stiffness > EXPLICIT_UP_TO;
            self.explicit_terms(level, fluid, t, if implicit { 0.0 } else { fluid.viscosity });

            let (inner, outer) = self.vorticity.split_at_mut(level + 1);
            let (omega, older, [newer, next]) = (&mut inner[level], &mut self.convection[level], &mut self.edges);
            if implicit {
                next.update(|part, row, out| {
                    set_sum(
                        out,
                        [1.0, now, last],
                        [row.of(omega.part(part)), row.of(newer.part(part)), row.of(older.part(part))],
                    );
                    add_laplacian_row(&grid, omega.staggering(part), row, self.viscous, omega.part(part), out);
                });
                swap(omega, next);
            } else {
                omega.update(|part, row, out| {
                    map_row!(out, [old, a = row.of(newer.part(part)), b = row.of(older.part(part))] => {
                        old + a * now + b * last
                    });
                });
            }
            swap(older, newer);
            if !fluid.force.is_zero() {
                self.faces[0].sample(&fluid.force.0, t + self.step / 2.0);
                curl_into(next, &self.faces[0]);
                omega.add(self.step, next);
            }
            if implicit {
                self.solver.solve_level(level, Helmholtz::diffusion(self.viscous), omega, outer.first());
            } else {
                self.solver.join(level, omega, outer.first());
            }
        }
    }

    /// Sets the first edge workspace to `∇×(u × ω) + viscosity · ∇²ω` on one level at time `t`.
    fn explicit_terms(&mut self, level: usize, fluid: &Fluid, t: f64, viscosity: f64) {
        let (omega, psi, stream) = (&self.vorticity[level], &self.potential[level], fluid.stream(t));
        let ([velocity, cross], grid) = (&mut self.faces, omega.grid());
        let convects = fluid.equations == Equations::NavierStokes;
        if convects && grid.axes() == 3 {
            potential_curl_into(velocity, stream, psi);
            cross_into(cross, velocity, omega);
        }
        self.edges[0].update(|part, row, out| {
            match grid.axes() {
                _ if !convects => out.fill(0.0),
                2 => transport_row(stream, psi, omega, row, out),
                _ => curl_row(cross, part, row, out),
            }
            if viscosity > 0.0 {
                add_laplacian_row(grid, omega.staggering(part), row, viscosity, omega.part(part), out);
            }
        });
    }

    /// Brings the outer levels, the potential and the finest velocity into line with the vorticity; if `only` some
    /// layers of the finest level are asked for, the rest of the potential and the velocity is left meaningless.
    pub fn recover_velocity(&mut self, stream: DVec3, only: Option<Range<usize>>) {
        self.solver.poisson(&mut self.vorticity, &mut self.potential, only.clone());
        potential_curl_in_layers(&mut self.velocity, only.unwrap_or(0..usize::MAX), stream, &self.potential[0]);
    }

    /// The velocities at the markers that `impulses` on them cause, over a step or, if not `viscous`, at once.
    pub fn respond(&mut self, transfer: &Transfer, impulses: &[f64], viscous: bool, velocities: &mut [f64]) {
        self.curl_of(transfer, impulses, viscous);
        let [vorticity, potential] = &mut self.response;
        vorticity[1..].iter_mut().for_each(Field::clear);
        let layers = transfer.touched(transfer.grid().axes() - 1);
        self.solver.poisson(vorticity, potential, Some(layers.clone()));
        potential_curl_in_layers(&mut self.faces[0], layers, DVec3::ZERO, &potential[0]);
        transfer.interpolate(&self.faces[0], velocities);
    }

    /// Adds the vorticity that `impulses` on the markers cause, over a step or, if not `viscous`, at once.
    pub fn push(&mut self, transfer: &Transfer, impulses: &[f64], viscous: bool) {
        self.curl_of(transfer, impulses, viscous);
        self.vorticity[0].add(1.0, &self.response[0][0]);
    }

    /// Sets the finest response to `(1 - ½ν dt ∇²)⁻¹ ∇×spread(impulses)`.
    fn curl_of(&mut self, transfer: &Transfer, impulses: &[f64], viscous: bool) {
        let (force, omega) = (&mut self.faces[0], &mut self.response[0][0]);
        let (layers, axes) = (transfer.touched(transfer.grid().axes() - 1), transfer.grid().axes());
        force.rebind(transfer.grid());
        let around = layers.start.saturating_sub(1)..layers.end;
        force.update_within(|grid, _| grid.in_layers(grid.whole(), &around), |_, _, out| out.fill(0.0));
        transfer.spread(1.0, impulses, force);
        omega.clear();
        omega.update_within(
            |grid, staggering| grid.in_layers(grid.unknowns(staggering), &layers),
            |part, row, out| curl_row(force, Edge::direction(axes, part), row, out),
        );
        if viscous {
            self.solver.solve_level(0, Helmholtz::diffusion(self.viscous), omega, None);
        } else {
            self.solver.join(0, omega, None);
        }
    }

    /// Stores the vorticity and the last convection term of each level.
    pub fn save(&self, archive: &mut Archive) {
        for level in 0..self.count() {
            archive.put(format!("level{level}.vorticity"), self.vorticity[level].values());
            archive.put(format!("level{level}.convection"), self.convection[level].values());
        }
    }

    /// Takes them back, under the free stream `stream`.
    pub fn restore(&mut self, archive: &Archive, stream: DVec3) -> Result<()> {
        for level in 0..self.count() {
            archive.read(&format!("level{level}.vorticity"), self.vorticity[level].values_mut())?;
            archive.read(&format!("level{level}.convection"), self.convection[level].values_mut())?;
        }
        self.recover_velocity(stream, None);
        Ok(())
    }
}

//! Velocity and pressure in a box, and the parts of a time step that concern the fluid alone.

use std::mem::swap;
use std::sync::Arc;

use glam::DVec3;

use super::{Boundary, Mesh, Outlet, Splitting, Stokes};
use crate::Result;
use crate::coupling::transfer::Transfer;
use crate::elliptic::boxes::{BoxSolver, End, Helmholtz};
use crate::flow::Problem;
use crate::flow::immersed::Gain;
use crate::flow::initial::Start;
use crate::flow::problem::{Equations, Fluid};
use crate::flow::snapshot::Patch;
use crate::flow::solver::{Detail, Probe, Readings};
use crate::grid::convection::Convection;
use crate::grid::operators::{
    add_laplacian, add_laplacian_row, courant_rate, curl, curl_at, divergence, potential_curl_into,
};
use crate::grid::{Center, Face, Field, Grid};
use crate::numerics::archive::Archive;
use crate::numerics::lanes::map_row;
use crate::numerics::vector::{add_scaled, max_abs, max_difference, scale};

/// The rule for the viscous term.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Viscous {
    /// Second order. Pressure and forces belong to the middle of the step.
    CrankNicolson,
    /// First order, and damps every mode. Pressure and forces belong to the end of the step.
    BackwardEuler,
    /// Second order, and damps every mode; convection is extrapolated to the end of the step. It starts with a step of
    /// backward Euler.
    Bdf2,
}

/// The choices in a time step. Convection is always explicit and of second order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scheme {
    /// The rule for the viscous term.
    pub viscous: Viscous,
    /// How pressure is split from it.
    pub splitting: Splitting,
}

impl Default for Scheme {
    fn default() -> Self {
        Self { viscous: Viscous::CrankNicolson, splitting: Splitting::Rotational }
    }
}

impl Scheme {
    /// The scheme as it is run for `fluid`: steady flow is wholly implicit and unsplit.
    #[must_use]
    pub fn suited_to(self, fluid: &Fluid) -> Self {
        match fluid.equations {
            Equations::SteadyStokes => Self { viscous: Viscous::BackwardEuler, splitting: Splitting::Unsplit },
            _ => self,
        }
    }

    /// The share of the viscous term that is implicit.
    fn implicit(self) -> f64 {
        if self.viscous == Viscous::CrankNicolson { 0.5 } else { 1.0 }
    }

    /// Whether the last pressure enters a step, which then solves for its increment alone.
    fn lags_pressure(self) -> bool {
        !matches!(self.splitting, Splitting::Series(_))
    }

    /// The implicit operator of a `step`, with the momentum equation multiplied by it.
    pub fn operator(self, fluid: &Fluid, step: f64) -> Helmholtz {
        Helmholtz {
            alpha: if self.viscous == Viscous::Bdf2 {
                1.5
            } else {
                f64::from(fluid.equations != Equations::SteadyStokes)
            },
            beta: self.implicit() * fluid.viscosity * step,
        }
    }

    /// The response to an impulse over a `step`, away from boundaries, on a grid of `spacing`.
    pub fn gain(self, fluid: &Fluid, step: f64, spacing: f64) -> Gain {
        let Helmholtz { alpha, beta } = self.operator(fluid, step);
        let beta = beta / (spacing * spacing);
        match self.splitting {
            Splitting::Series(terms) => {
                Arc::new(move |lambda| (0..terms).map(|j| (-beta * lambda).powi(j.into())).sum())
            }
            _ => Arc::new(move |lambda| 1.0 / (alpha + beta * lambda)),
        }
    }
}

/// A flow in a box.
///
/// A step is [`Self::predict`], which leaves a whole solution without the unknown marker forces, then any number of
/// [`Self::respond`] while those forces are sought, and [`Self::push`] with the result.
pub struct BoxFlow {
    /// The fluid. Its body force may be replaced between steps.
    pub fluid: Fluid,
    /// The implicit solver.
    pub stokes: Stokes,
    /// The velocity, with its boundary values and ghosts.
    pub velocity: Field<Face>,
    /// The pressure over the density that acted in the last step.
    pub pressure: Field<Center>,
    boundary: Boundary,
    scheme: Scheme,
    step: f64,
    convection: Convection,
    /// The pressure of the step before, and how many times their difference leads to the end of the last step.
    earlier: (Field<Center>, f64),
    /// `∇·(u u)` at the start of the last step.
    convected: Field<Face>,
    /// The velocity at the start of the last step, if an outlet or BDF2 needs it.
    older: Option<Field<Face>>,
    faces: [Field<Face>; 2],
    increment: Field<Center>,
}

impl BoxFlow {
    /// The initial flow of `problem`, made to fit the boundary data and to have no divergence.
    pub fn new(problem: &Problem, mesh: Mesh, scheme: Scheme, step: f64) -> Result<Self> {
        let (Mesh { grid, boundary, .. }, fluid) = (mesh, problem.fluid.clone());
        let scheme = scheme.suited_to(&fluid);
        let mut flow = Self {
            stokes: Stokes::new(&grid, boundary.ends(), scheme.operator(&fluid, step), scheme.splitting)?,
            velocity: initial_velocity(&grid, problem)?,
            pressure: Field::zeros(&grid),
            convection: Convection::new(&grid),
            earlier: (Field::zeros(&grid), 0.0),
            convected: Field::zeros(&grid),
            older: (boundary.is_open() || scheme.viscous == Viscous::Bdf2).then(|| Field::zeros(&grid)),
            faces: [(); 2].map(|()| Field::zeros(&grid)),
            increment: Field::zeros(&grid),
            fluid,
            boundary,
            scheme,
            step,
        };
        let given = flow.velocity.clone();
        flow.boundary.impose(0.0, step, Outlet::Held, &given, &mut flow.velocity)?;
        flow.stokes.momentum().for_each(&mut flow.velocity, |solver, values| solver.complete_rims(values));
        flow.stokes.project(&mut flow.velocity, &mut flow.increment);
        flow.start_pressure(None)?;
        Ok(flow)
    }

    /// The grid.
    pub fn grid(&self) -> &Arc<Grid> {
        self.velocity.grid()
    }

    /// The boundary conditions.
    pub fn boundary(&self) -> &Boundary {
        &self.boundary
    }

    /// The time step.
    pub fn step(&self) -> f64 {
        self.step
    }

    /// Sets the pressure to the one that keeps the initial flow free of divergence, under an extra `force` per unit
    /// mass if there is one.
    pub fn start_pressure(&mut self, force: Option<&Field<Face>>) -> Result<()> {
        // The change over a short time holds the boundary's acceleration as well as the fluid's.
        let moment = 1e-3 * self.step;
        let [change, term] = &mut self.faces;
        change.copy_from(&self.velocity);
        self.boundary.impose(moment, self.step, Outlet::Held, &self.velocity, change)?;
        self.stokes.momentum().for_each(change, |solver, values| solver.complete_rims(values));
        change.add(-1.0, &self.velocity);
        scale(change.values_mut(), 1.0 / moment);
        add_laplacian(change, self.fluid.viscosity, &self.velocity);
        if self.fluid.equations == Equations::NavierStokes {
            self.convection.apply(term, &self.velocity);
            add_unknowns(change, -1.0, term);
        }
        term.sample(&self.fluid.force.0, 0.0);
        [Some(&*term), force].into_iter().flatten().for_each(|force| add_unknowns(change, 1.0, force));
        change.wrap();
        self.stokes.project(change, &mut self.pressure);
        self.faces.iter_mut().for_each(Field::clear);
        Ok(())
    }

    /// Takes step `index` with every force that is known beforehand: the fluid's and an extra `force` per unit mass.
    ///
    /// `(1 - θν dt ∇²) u' + dt ∇δp = u + dt ((1 - θ)ν∇²u - 3/2 N + 1/2 N_last - ∇p + f)`, where `N = ∇·(u u)`.
    /// BDF2 has `3/2 u'` on the left, and `2u - 1/2 u_last` and `-2N + N_last` on the right.
    pub fn predict(&mut self, index: u64, force: Option<&Field<Face>>) -> Result<()> {
        let (dt, implicit) = (self.step, self.scheme.implicit());
        let is_bdf2 = self.scheme.viscous == Viscous::Bdf2;
        let lead = if index == 0 {
            0.0
        } else if is_bdf2 {
            1.0
        } else {
            0.5
        };
        let [now, last] = [1.0 + lead, -lead].map(|weight| -weight * dt);
        let operator = self.stokes.operator;
        if is_bdf2 && index == 0 {
            self.stokes.operator.alpha = 1.0;
        }
        let older = self.older.as_ref().filter(|_| is_bdf2 && index > 0);
        swap(&mut self.earlier.0, &mut self.pressure);
        self.earlier.1 = (1.0 - implicit) * if index == 0 { 2.0 } else { 1.0 };
        let lagged = self.scheme.lags_pressure().then_some(&self.earlier.0);
        let convects = self.fluid.equations == Equations::NavierStokes;
        let (u, [next, term], inertia) = (&self.velocity, &mut self.faces, self.stokes.operator.alpha);
        next.update_with(&mut self.convected, |part, row, [out, convected]| {
            if convects {
                map_row!(out, [_old, u = row.of(u.part(part)), convected = convected] => u * inertia + convected * last);
                self.convection.row(u, part, row, convected);
                add_scaled(out, now, convected);
            } else {
                map_row!(out, [_old, u = row.of(u.part(part))] => u * inertia);
            }
            if let Some(older) = older {
                add_scaled(out, 0.5, row.of(u.part(part)));
                add_scaled(out, -0.5, row.of(older.part(part)));
            }
            if implicit < 1.0 {
                add_laplacian_row(
                    u.grid(),
                    u.staggering(part),
                    row,
                    (1.0 - implicit) * self.fluid.viscosity * dt,
                    u.part(part),
                    out,
                );
            }
            lagged.inspect(|pressure| u.grid().along(part).to_node.add(row, -dt, pressure.part(0), out));
            force.inspect(|force| add_scaled(out, dt, row.of(force.part(part))));
        });
        if !self.fluid.force.is_zero() {
            term.sample(&self.fluid.force.0, (index as f64 + implicit) * dt);
            add_unknowns(next, dt, term);
        }
        let solved = self.solve_implicit((index + 1) as f64 * dt);
        self.stokes.operator = operator;
        solved
    }

    /// Solves for the velocity at time `t` from the right-hand side in the first workspace.
    fn solve_implicit(&mut self, t: f64) -> Result<()> {
        let steady = self.fluid.equations == Equations::SteadyStokes;
        // A steady flow has no history to convect through an outlet, so its outlet values are iterated.
        let right = (steady && self.boundary.is_open()).then(|| self.faces[0].clone());
        let settled = (1e-2 * self.stokes.tolerance).max(1e-7);
        for _ in 0..200 {
            let next = &mut self.faces[0];
            let older = self.older.as_ref().filter(|_| t > self.step);
            let outlet =
                if steady { Outlet::Level } else { Outlet::Convected { viscosity: self.fluid.viscosity, older } };
            self.boundary.impose(t, self.step, outlet, &self.velocity, next)?;
            let outcome = self.stokes.solve(next, &mut self.increment);
            if outcome.residual.is_finite() {
                outcome.converged("the pressure")?;
            }
            swap(&mut self.velocity, next);
            match &right {
                Some(right)
                    if max_difference(self.velocity.values(), next.values()) > settled * max_abs(next.values()) =>
                {
                    next.copy_from(right)
                }
                _ => break,
            }
        }
        self.older.iter_mut().for_each(|older| swap(older, &mut self.faces[0]));
        let (kept, rate) = (f64::from(self.scheme.lags_pressure()), 1.0 / self.step);
        let (earlier, increment) = (self.earlier.0.values(), self.increment.values());
        self.pressure.update_within(
            |grid, _| grid.whole(),
            |_, row, out| map_row!(out, [_old, p = row.of(earlier), q = row.of(increment)] => p * kept + q * rate),
        );
        if steady {
            self.carry_stream(t);
        }
        Ok(())
    }

    /// Gives a steady flow the free stream as its mean along every axis where no side holds it.
    pub fn carry_stream(&mut self, t: f64) {
        let stream = self.fluid.stream(t);
        for part in (0..self.velocity.parts()).filter(|&part| self.stokes.momentum().has_constant_mode(part)) {
            self.velocity.part_mut(part).iter_mut().for_each(|u| *u += stream[part]);
        }
    }

    /// The velocities at the markers that `impulses` per unit density on them cause, over a step or, if not
    /// `viscous`, at once.
    pub fn respond(&mut self, transfer: &Transfer, impulses: &[f64], viscous: bool, velocities: &mut [f64]) {
        self.response_to(transfer, impulses, viscous);
        transfer.interpolate(&self.faces[0], velocities);
    }

    /// Adds the flow that `impulses` cause, over a step or, if not `viscous`, at once.
    pub fn push(&mut self, transfer: &Transfer, impulses: &[f64], viscous: bool) {
        self.response_to(transfer, impulses, viscous);
        self.velocity.add(1.0, &self.faces[0]);
        if viscous {
            self.pressure.add(1.0 / self.step, &self.increment);
        }
    }

    /// Projects the velocity: the second half of a deferred solve, or the last touch to a loosely converged one.
    pub fn remove_divergence(&mut self) {
        self.stokes.project(&mut self.velocity, &mut self.increment);
        self.pressure.add(self.stokes.operator.alpha / self.step, &self.increment);
    }

    fn response_to(&mut self, transfer: &Transfer, impulses: &[f64], viscous: bool) {
        let response = &mut self.faces[0];
        response.clear();
        transfer.spread(1.0, impulses, response);
        if viscous {
            // The same iteration has just converged in `predict`, and what it leaves shows in `flow.divergence`.
            let _ = self.stokes.respond(response, &mut self.increment);
        } else {
            self.stokes.project(response, &mut self.increment);
        }
    }

    /// Reports the health of the flow.
    pub fn measure(&self, detail: Detail, readings: &mut Readings) {
        readings.put("flow", "cfl", self.step * courant_rate(&self.velocity));
        readings.put("flow", "cells", self.grid().cells() as f64);
        if detail == Detail::Full {
            readings.put("flow", "divergence", divergence(&self.velocity).max_abs(0));
        }
    }

    /// Combines a reading of the last two pressures into the static pressure at the end of the last step.
    fn static_pressure(&self, read: impl Fn(&Field<Center>) -> f64) -> f64 {
        let (earlier, lead) = &self.earlier;
        self.fluid.density * ((1.0 + lead) * read(&self.pressure) - lead * read(earlier))
    }

    /// The flow at `point`.
    pub fn probe(&self, point: DVec3) -> Probe {
        let pressure = self.static_pressure(|p| p.cubic_at(point).x - self.boundary.pressure_level(p));
        let (velocity, vorticity) = (self.velocity.cubic_at(point), curl_at(&self.velocity, point));
        Probe { velocity, vorticity, pressure: Some(pressure), ..Probe::default() }
    }

    /// All fields.
    pub fn patch(&self) -> Patch {
        let level = self.static_pressure(|p| self.boundary.pressure_level(p));
        let mut pressure = self.pressure.clone();
        for (at, value) in pressure.values_mut().iter_mut().enumerate() {
            *value = self.static_pressure(|p| p.values()[at]) - level;
        }
        Patch::of_fields(0, &self.velocity, &pressure, &curl(&self.velocity))
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("box.velocity", self.velocity.values());
        archive.put("box.pressure", self.pressure.values());
        archive.put("box.earlier_pressure", self.earlier.0.values());
        archive.put("box.pressure_lead", &[self.earlier.1]);
        self.older.iter().for_each(|older| archive.put("box.older_velocity", older.values()));
        archive.put("box.convection", self.convected.values());
    }

    /// Takes it back.
    pub fn restore(&mut self, archive: &Archive) -> Result<()> {
        archive.read("box.velocity", self.velocity.values_mut())?;
        archive.read("box.pressure", self.pressure.values_mut())?;
        archive.read("box.earlier_pressure", self.earlier.0.values_mut())?;
        [self.earlier.1] = archive.numbers("box.pressure_lead")?;
        self.older.iter_mut().try_for_each(|older| archive.read("box.older_velocity", older.values_mut()))?;
        archive.read("box.convection", self.convected.values_mut())
    }
}

/// `output += factor · field` on the unknowns, which leaves boundary data alone.
fn add_unknowns(output: &mut Field<Face>, factor: f64, field: &Field<Face>) {
    output.update(|part, row, out| add_scaled(out, factor, row.of(field.part(part))));
}

fn initial_velocity(grid: &Arc<Grid>, problem: &Problem) -> Result<Field<Face>> {
    match Start::on(grid, problem) {
        Start::Velocity(velocity) => Ok(velocity),
        Start::Vorticity(mut potential) => {
            BoxSolver::new(grid, [[End::Neumann; 2]; 3])?.solve_homogeneous(Helmholtz::POISSON, &mut potential);
            let stream = problem.fluid.stream(0.0);
            let mut velocity = Field::from_fn(grid, |axis, _| stream[axis]);
            potential_curl_into(&mut velocity, stream, &potential);
            Ok(velocity)
        }
    }
}

//! The fluid step of Lee and LeVeque (2003): limited advection, diffusion, and a projection with the pressure jump.

use super::centers::{Centers, Middle, smear};
use super::front::Front;
use super::history::Step;
use super::implicit::Momentum;
use crate::Result;
use crate::elliptic::boxes::Helmholtz;
use crate::flow::bounded::BoxFlow;
use crate::flow::problem::Equations;
use crate::grid::operators::add_laplacian;
use crate::grid::{Face, Field, Grid};
use crate::numerics::archive::Archive;
use crate::numerics::vector::{add_scaled, scale};

/// The half-width in cells over which the tangential force is spread.
const SPREAD: f64 = 2.0;

/// Equations 3.6 to 3.16 of the paper, with the forces averaged over the old curve and the new.
pub struct Waves {
    centers: Centers,
    /// All of the viscous right-hand side that does not depend on the new forces.
    right: Field<Middle>,
    /// The old curve's half of the impulse of the pressure jump.
    kick: Field<Face>,
    /// For one component: its jumps at the faces, the limited fluxes there, and what enters each cell along each axis.
    waves: Field<Face>,
    fluxes: Field<Face>,
    entering: Field<Middle>,
}

impl Waves {
    /// The workspace for `flow`.
    pub fn new(flow: &BoxFlow) -> Result<Self> {
        let [kick, waves, fluxes] = [(); 3].map(|()| Field::zeros(flow.grid()));
        let [right, entering] = [(); 2].map(|()| Field::zeros(flow.grid()));
        Ok(Self { centers: Centers::new(flow)?, right, kick, waves, fluxes, entering })
    }

    /// Adds the advection of one `component` by the face velocities `u` to the right-hand side, by wave propagation with
    /// transverse fluxes (LeVeque 1996). `ratio` is `dt/h`.
    fn advect(&mut self, component: usize, u: &Field<Face>, ratio: f64) {
        let Self { waves, fluxes, entering, .. } = self;
        let (q, strides) = (self.centers.velocity.part(component), [0, 1].map(|axis| u.grid().stride(axis)));
        waves.update_within(Grid::closed, |axis, row, out| {
            out.iter_mut().zip(row.start..).for_each(|(out, at)| *out = q[at] - q[at - strides[axis]]);
        });
        waves.wrap();
        entering.update(|axis, row, out| {
            let (speed, wave, up) = (u.part(axis), waves.part(axis), strides[axis]);
            for (out, at) in out.iter_mut().zip(row.start..) {
                *out = speed[at].max(0.0) * wave[at] + speed[at + up].min(0.0) * wave[at + up];
            }
        });
        entering.wrap();
        fluxes.update(|axis, row, out| {
            let (wave, sideways, up) = (waves.part(axis), entering.part(1 - axis), strides[axis]);
            for (out, at) in out.iter_mut().zip(row.start..) {
                let speed = u.part(axis)[at];
                let (upwind, source) = if speed > 0.0 { (at - up, at - up) } else { (at + up, at) };
                let sharpening = speed.abs() * (1.0 - speed.abs() * ratio) * limited(wave[at], wave[upwind]);
                *out = (sharpening - ratio * speed * sideways[source]) / 2.0;
            }
        });
        fluxes.wrap();
        let right = self.right.part_mut(component);
        u.grid().visit(&entering.unknowns(0), |at, _| {
            let loss =
                |axis: usize| entering.part(axis)[at] + fluxes.part(axis)[at + strides[axis]] - fluxes.part(axis)[at];
            right[at] -= ratio * (loss(0) + loss(1));
        });
    }
}

/// A `wave` under the monotonised central limiter, given the one `upwind` of it.
fn limited(wave: f64, upwind: f64) -> f64 {
    let size = (wave + upwind).abs().min(4.0 * wave.abs().min(upwind.abs())) / 2.0;
    if wave * upwind > 0.0 { size.copysign(wave) } else { 0.0 }
}

impl Momentum for Waves {
    fn open(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], _: &[Front]) -> Result<()> {
        let (dt, u) = (step.length, &self.centers.velocity);
        self.right.sample(&flow.fluid.force.0, step.end() - dt / 2.0);
        self.right.update(|part, row, out| {
            scale(out, dt);
            add_scaled(out, 1.0, row.of(u.part(part)));
        });
        add_laplacian(&mut self.right, flow.fluid.viscosity * dt / 2.0, u);
        if flow.fluid.equations == Equations::NavierStokes {
            (0..2).for_each(|component| self.advect(component, &flow.velocity, dt / flow.grid().spacing()));
        }
        self.kick.clear();
        for front in before {
            smear(front, &front.cut.cells, SPREAD, [0.0, dt / 2.0], &mut self.right);
            front.cut.add_gradient(-dt / 2.0, &front.differences, &mut self.kick);
        }
        self.centers.impose(flow, step.end(), dt)
    }

    fn solve(&mut self, flow: &mut BoxFlow, step: Step, fronts: &[Front]) -> Result<()> {
        let (half, centers) = (step.length / 2.0, &mut self.centers);
        centers.trial.copy_from(&self.right);
        fronts.iter().for_each(|front| smear(front, &front.cut.cells, SPREAD, [0.0, half], &mut centers.trial));
        centers.diffuse(flow, Helmholtz::diffusion(flow.fluid.viscosity * half));
        flow.velocity.copy_from(&centers.mean);
        flow.velocity.add(1.0, &self.kick);
        fronts.iter().for_each(|front| front.cut.add_gradient(-half, &front.differences, &mut flow.velocity));
        centers.project(flow);
        Ok(())
    }

    /// The pressure is that of the middle of the step, with each cell on the side that it ends on.
    fn close(&mut self, flow: &mut BoxFlow, step: Step, before: &[Front], after: &[Front]) -> Result<()> {
        self.centers.accept(flow);
        flow.pressure.copy_from(&self.centers.potential);
        scale(flow.pressure.values_mut(), 1.0 / step.length);
        before.iter().zip(after).try_for_each(|(before, after)| after.carry_pressure(before, 0.5, &mut flow.pressure))
    }

    fn save(&self, archive: &mut Archive) {
        archive.put("interface.centers", self.centers.velocity.values());
    }

    fn restore(&mut self, archive: &Archive) -> Result<()> {
        archive.read("interface.centers", self.centers.velocity.values_mut())
    }
}

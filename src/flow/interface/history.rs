//! The earlier time levels of a two-step rule, kept on the right side of the curves as those sweep over the nodes.

use std::mem::swap;
use std::sync::Arc;

use super::front::Front;
use crate::Result;
use crate::coupling::jumps::{Band, Cut};
use crate::flow::problem::{Equations, Fluid};
use crate::grid::{Field, Grid, Place};
use crate::numerics::archive::Archive;
use crate::numerics::vector::{add_scaled, scale};

/// One step of the second-order backward difference, `(lead q' - memory · (q, q_last))/dt`.
///
/// All jumps then belong to the end of the step, and a force that is solved for does not ring as it does under
/// Crank-Nicolson. The first two steps are backward Euler, which forgets a start with slip.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// Its number, from zero.
    pub index: u64,
    /// `dt`.
    pub length: f64,
}

impl Step {
    /// The steps before the rule is the second-order one.
    pub const STARTING: u64 = 2;

    /// The time at its end.
    pub fn end(self) -> f64 {
        (self.index + 1) as f64 * self.length
    }

    /// The weight of the new level.
    pub fn lead(self) -> f64 {
        self.memory().iter().sum()
    }

    /// The weights of the present level and of the last.
    pub fn memory(self) -> [f64; 2] {
        if self.index < Self::STARTING { [1.0, 0.0] } else { [2.0, -0.5] }
    }

    /// Their weights in an explicit term.
    fn guess(self) -> [f64; 2] {
        if self.index < Self::STARTING { [1.0, 0.0] } else { [2.0, -1.0] }
    }
}

/// What the weights of Runge-Kutta 4 miss of the integral over a step of a function that goes from 0 to 1 at the
/// fraction `when` of it (Xu and Wang 2006, section 6.3).
pub fn quadrature_defect(when: f64) -> f64 {
    1.0 - when - if when < 0.5 { 5.0 / 6.0 } else { 1.0 / 6.0 }
}

/// The last velocity, and convection now and then.
pub struct History<At> {
    /// The convection of the present velocity, which the scheme fills in.
    pub convected: Field<At>,
    /// The velocity a step before the present one.
    pub last_velocity: Field<At>,
    last_convected: Field<At>,
    /// The band of each component.
    band: fn(&Cut, usize) -> &Band,
}

impl<At: Place> History<At> {
    /// No history yet.
    pub fn new(grid: &Arc<Grid>, band: fn(&Cut, usize) -> &Band) -> Self {
        let [convected, last_convected, last_velocity] = [(); 3].map(|()| Field::zeros(grid));
        Self { convected, last_convected, last_velocity, band }
    }

    /// Gives the nodes that change side between `before` and `after` the past of their new side, in `u` too.
    ///
    /// The velocity jumps by `K` and its convection by `U·n ∂K/∂n`. A step earlier the node was further away by as much
    /// as the curve moves now.
    pub fn carry(&mut self, fluid: &Fluid, u: &mut Field<At>, before: &Front, after: &Front) -> Result<()> {
        if Arc::ptr_eq(&before.cut, &after.cut) {
            return Ok(());
        }
        let weight = before.resolution(fluid.viscosity);
        let convects = f64::from(fluid.equations == Equations::NavierStokes);
        for part in 0..2 {
            let (old, new) = ((self.band)(&before.cut, part), (self.band)(&after.cut, part));
            for (now, then) in new.swept_since(old).map_err(|error| after.blame(error))? {
                let (node, foot) = (&new.nodes()[now], old.nodes()[then].foot);
                let jump = foot.read(&before.jumps.velocity) * (weight * node.foot.side().sign());
                let speed = convects * foot.read(&before.velocities).dot(foot.read(before.contour().normals()));
                let further = 2.0 * foot.distance - node.foot.distance;
                u.part_mut(part)[node.index] += jump.at(foot.distance)[part];
                self.last_velocity.part_mut(part)[node.index] += jump.at(further)[part];
                self.convected.part_mut(part)[node.index] += speed * jump.slope_at(foot.distance)[part];
                self.last_convected.part_mut(part)[node.index] += speed * jump.slope_at(further)[part];
            }
        }
        Ok(())
    }

    /// `right = memory · (u, u_last) + dt (G - guess · (N, N_last))` on the unknowns.
    pub fn assemble(&self, fluid: &Fluid, step: Step, u: &Field<At>, right: &mut Field<At>) {
        let (dt, forced) = (step.length, !fluid.force.is_zero());
        let memory = step.memory().map(|weight| weight * f64::from(fluid.equations != Equations::SteadyStokes));
        if forced {
            right.sample(&fluid.force.0, step.end());
        }
        let Self { convected, last_convected, last_velocity, .. } = self;
        right.update(|part, row, out| {
            if forced {
                scale(out, dt)
            } else {
                out.fill(0.0)
            }
            add_scaled(out, memory[0], row.of(u.part(part)));
            add_scaled(out, memory[1], row.of(last_velocity.part(part)));
            if fluid.equations == Equations::NavierStokes {
                add_scaled(out, -dt * step.guess()[0], row.of(convected.part(part)));
                add_scaled(out, -dt * step.guess()[1], row.of(last_convected.part(part)));
            }
        });
    }

    /// Makes `u` and its convection the last ones.
    pub fn remember(&mut self, u: &Field<At>) {
        self.last_velocity.copy_from(u);
        swap(&mut self.convected, &mut self.last_convected);
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("interface.last_velocity", self.last_velocity.values());
        archive.put("interface.last_convection", self.last_convected.values());
    }

    /// Takes it back.
    pub fn restore(&mut self, archive: &Archive) -> Result<()> {
        archive.read("interface.last_velocity", self.last_velocity.values_mut())?;
        archive.read("interface.last_convection", self.last_convected.values_mut())
    }
}

//! The earlier time levels of a two-step rule, kept on the right side of the curves as those sweep over the nodes.

use std::mem::swap;
use std::sync::Arc;

use super::front::Front;
use crate::Result;
use crate::coupling::jumps::{Band, Cut};
use crate::flow::bounded::Viscous;
use crate::flow::problem::{Equations, Fluid};
use crate::grid::{Field, Grid, Place, Row};
use crate::numerics::archive::Archive;
use crate::numerics::lanes::map_row;

/// One step of a rule in time: `(lead q' - memory · (q, q_last))/dt = share F' + (1 - share) F`.
///
/// Under the second-order backward difference all jumps belong to the end of the step. The first two steps of any rule
/// are backward Euler, which forgets a start with slip.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    /// Its number, from zero.
    pub index: u64,
    /// `dt`.
    pub length: f64,
    /// Its rule.
    pub rule: Viscous,
}

impl Step {
    /// The steps before the chosen rule applies.
    pub const STARTING: u64 = 2;

    /// The step `index` of a run by `rule`.
    pub fn new(index: u64, length: f64, rule: Viscous) -> Self {
        Self { index, length, rule: if index < Self::STARTING { Viscous::BackwardEuler } else { rule } }
    }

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
        if self.rule == Viscous::Bdf2 { [2.0, -0.5] } else { [1.0, 0.0] }
    }

    /// Whether half of each rate is taken at its start.
    pub fn is_trapezoid(self) -> bool {
        self.rule == Viscous::CrankNicolson
    }

    /// The share of a rate that is taken at its end.
    pub fn share(self) -> f64 {
        if self.is_trapezoid() { 0.5 } else { 1.0 }
    }

    /// The weights of the present level and of the last in an explicit term.
    fn guess(self) -> [f64; 2] {
        let ahead = if self.rule == Viscous::BackwardEuler { 0.0 } else { self.share() };
        [1.0 + ahead, -ahead]
    }
}

/// What a `stage` of Runge-Kutta 4 misses of the mean over its span of a function that goes from 0 to 1 at the fraction
/// `when` of that span (c₁ to c₄ of Xu and Wang 2006, section 6.3).
pub fn quadrature_defect(stage: usize, when: f64) -> f64 {
    let seen = if when < 0.5 { [0.0, 1.0, 1.0, 5.0 / 6.0] } else { [0.0, 1.0, 0.0, 1.0 / 6.0] };
    1.0 - when - seen[stage]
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
    /// as the curve moves now. The rate that a trapezoid takes at the start jumps by `(U·n - V_n) [∂u/∂n]`.
    pub fn carry(&mut self, fluid: &Fluid, step: Step, u: &mut Field<At>, before: &Front, after: &Front) -> Result<()> {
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
                let early = (1.0 - step.share()) * step.length * foot.read(&before.sources.through);
                u.part_mut(part)[node.index] += jump.at(foot.distance)[part] + early * jump.slope[part];
                self.last_velocity.part_mut(part)[node.index] += jump.at(further)[part];
                self.convected.part_mut(part)[node.index] += speed * jump.slope_at(foot.distance)[part];
                self.last_convected.part_mut(part)[node.index] += speed * jump.slope_at(further)[part];
            }
        }
        Ok(())
    }

    /// `right = memory · (u, u_last) + dt (G - guess · (N, N_last))` on the unknowns, and what `more` adds to each row.
    pub fn assemble(
        &self,
        fluid: &Fluid,
        step: Step,
        u: &Field<At>,
        right: &mut Field<At>,
        more: impl Fn(usize, Row, &mut [f64]) + Sync,
    ) {
        let (dt, forced) = (step.length, !fluid.force.is_zero());
        let [a, b] = step.memory().map(|weight| weight * f64::from(fluid.equations != Equations::SteadyStokes));
        let [c, d] = step.guess().map(|weight| -dt * weight);
        if forced {
            right.sample(&fluid.force.0, step.end() - (1.0 - step.share()) * dt);
        }
        let (levels, kept) = ([u, &self.last_velocity, &self.convected, &self.last_convected], dt * f64::from(forced));
        right.update(|part, row, out| {
            let rows = levels.map(|level| row.of(level.part(part)));
            map_row!(out, [force, now = rows[0], last = rows[1], carried = rows[2], earlier = rows[3]] => {
                force * kept + now * a + last * b + carried * c + earlier * d
            });
            more(part, row, out);
        });
    }

    /// Makes `u` and its convection the last ones. What `u` holds afterwards is to be overwritten.
    pub fn remember(&mut self, u: &mut Field<At>) {
        swap(&mut self.last_velocity, u);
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

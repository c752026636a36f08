//! The augmented immersed interface method: `(α - β∇²) q = b` in a box, with jumps across curves that are linear in one
//! unknown per marker. That unknown is a trace of `q` itself, so it solves `x = T(q(x))`. The grid is eliminated, and
//! each iteration of GMRES on the unknowns takes one fast solve.

use super::enclosure::Enclosure;
use super::interface::{Extension, Interface};
use crate::Result;
use crate::elliptic::boxes::Helmholtz;
use crate::numerics::krylov::{Stop, gmres};
use crate::numerics::pooled::{Few, Pooled};
use crate::numerics::vector::{add_scaled, norm};
use std::ops::Deref;

/// The share of the guess's residual that the iteration leaves. A tolerance on the whole right-hand side would hide the
/// change over a short step.
const TOLERANCE: f64 = 1e-5;

/// The residual, relative to the guess, that is put down to round-off.
const FLOOR: f64 = 1e-11;

/// Which terms of an affine map are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terms {
    /// All of them.
    All,
    /// Those that are proportional to its argument.
    Linear,
}

impl Terms {
    /// The factor of the terms that do not depend on the argument.
    pub fn known(self) -> f64 {
        f64::from(self == Self::All)
    }
}

/// The conditions on one curve.
pub trait Closure {
    /// The curve.
    fn interface(&self) -> &Interface;

    /// `K` at the nodes of its band for the given `unknowns`.
    fn differences(&self, unknowns: &[f64], terms: Terms) -> Pooled<f64>;

    /// What the unknowns should be by `field`, which jumps across `curves`.
    fn trace(&self, curves: &[Extension], field: &[f64], terms: Terms) -> Pooled<f64>;

    /// How much of a wave in the unknowns comes back in the trace if the curve is straight and the field falls off like
    /// `exp(-decay · |d|)`.
    fn echo(&self, decay: f64) -> f64;
}

/// One such problem.
pub struct Augmented<'a, C> {
    /// The box.
    pub enclosure: &'a Enclosure,
    /// The operator.
    pub operator: Helmholtz,
    /// The curves.
    pub closures: &'a [C],
}

impl<C: Closure> Augmented<'_, C> {
    /// Solves in place, and returns the iterations. On entry `unknowns` holds a guess for one curve after another, and
    /// `field` holds `b` with the data of the walls in its rims. `what` names the field in a failure.
    pub fn solve(&self, what: &str, unknowns: &mut [f64], field: &mut [f64], work: &mut [f64]) -> Result<usize> {
        let mut residual = self.respond(unknowns, Terms::All, field, &|_| true);
        add_scaled(&mut residual, -1.0, unknowns);
        let is_crossed = self.crossed_rows();
        let mut matrix = |direction: &[f64], output: &mut [f64]| {
            work.fill(0.0);
            output.copy_from_slice(direction);
            add_scaled(
                output,
                -1.0,
                &self.respond(direction, Terms::Linear, work, &|row| is_crossed.get(row) == Some(&true)),
            );
        };
        let mut precondition = |input: &[f64], output: &mut [f64]| output.copy_from_slice(&self.straightened(input));
        let stop = Stop { relative: TOLERANCE, absolute: FLOOR * norm(unknowns), iterations: 200 };
        let mut change = Pooled::filled(0.0, unknowns.len());
        let iterations = gmres(&mut matrix, &mut precondition, &residual, &mut change, stop).converged(what)?;
        if iterations > 0 {
            work.fill(0.0);
            self.respond(&change, Terms::Linear, work, &|_| true);
            add_scaled(field, 1.0, work);
            add_scaled(unknowns, 1.0, &change);
        }
        Ok(iterations)
    }

    /// Each curve with its part of `unknowns`.
    fn parts<'b>(&'b self, unknowns: &'b [f64]) -> impl Iterator<Item = (&'b C, &'b [f64])> {
        self.closures.iter().scan(0_usize, move |first, closure| {
            let part = &unknowns[*first..][..closure.interface().contour.count()];
            *first += part.len();
            Some((closure, part))
        })
    }

    /// Turns the right-hand side in `field` into the solution for `unknowns`, in the `wanted` rows, and reads its traces.
    fn respond(
        &self,
        unknowns: &[f64],
        terms: Terms,
        field: &mut [f64],
        wanted: &(dyn Fn(usize) -> bool + Sync),
    ) -> Pooled<f64> {
        let mut differences = Pooled::new();
        for (closure, unknowns) in self.parts(unknowns) {
            let extended = closure.differences(unknowns, terms);
            closure.interface().band.add_laplacian(self.operator.beta, &extended, field);
            differences.push(extended);
        }
        self.enclosure.solver().solve_layers(self.operator, field, wanted);
        let curves: Few<Extension> =
            self.closures.iter().map(C::interface).zip(differences.iter().map(Deref::deref)).collect();
        let trace = |closure: &C| closure.interface().smoothed(&closure.trace(&curves, field, terms));
        self.closures.iter().flat_map(trace).collect()
    }

    /// For each row of the array, whether a band has nodes in it.
    fn crossed_rows(&self) -> Pooled<bool> {
        let grid = self.enclosure.grid();
        let (mut rows, pitch) = (Pooled::filled(false, grid.line(1).cells() + 2), grid.stride(1));
        for node in self.closures.iter().flat_map(|closure| closure.interface().band.nodes()) {
            rows[node.index / pitch] = true;
        }
        rows
    }

    /// The solution for `residuals` if every curve were straight and alone.
    fn straightened(&self, residuals: &[f64]) -> Pooled<f64> {
        let screening = self.operator.alpha / self.operator.beta;
        let solve = |(closure, residuals): (&C, &[f64])| {
            let (interface, fundamental) = (closure.interface(), closure.interface().fundamental());
            interface.contour.fourier().filtered(residuals, |mode| {
                let wavenumber = mode.max(1) as f64 * fundamental;
                let echo = closure.echo((screening + wavenumber * wavenumber).sqrt());
                1.0 / (1.0 - interface.gain(wavenumber) * echo)
            })
        };
        self.parts(residuals).flat_map(solve).collect()
    }
}

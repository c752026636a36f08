//! The nine-point Lax-Wendroff step for `∂c/∂t + u·∇c = 0`, with jump corrections (Hu, Lai and Misbah 2018, section 3.1).
//!
//! The new value at a cell centre x is the biquadratic through the old values around it, at the point
//! `x - dt u + dt²/2 (u·∇) u` that the fluid came from. That is the paper's equation 19 with the terms of third and fourth
//! order in the Courant numbers kept, which raise their limit from 0.35 to 1.

use crate::coupling::jumps::Band;
use crate::grid::{Center, Face, Field, Line, Stagger};
use crate::numerics::pooled::Pooled;
use crate::{Error, Result};

/// The distances around one cell along one axis.
#[derive(Clone, Copy, Default)]
struct Gaps {
    /// From its centre to the one before, and to the next.
    lengths: [f64; 2],
    /// One over its width.
    per_width: f64,
    /// One over the sum of the two lengths.
    per_span: f64,
    /// One over each length times that sum.
    scales: [f64; 2],
}

impl Gaps {
    /// Those of each slot of `line`, up to the last cell.
    fn along(line: &Line) -> Pooled<Self> {
        let of_cell = |slot: usize| {
            let lengths = [slot, slot + 1].map(|node| line.width(Stagger::Node, node));
            let per_span = 1.0 / (lengths[0] + lengths[1]);
            let per_width = 1.0 / line.width(Stagger::Cell, slot);
            Self { lengths, per_width, per_span, scales: lengths.map(|length| per_span / length) }
        };
        std::iter::once(Self::default()).chain((1..=line.cells()).map(of_cell)).collect()
    }

    /// The weights of the three centres in the parabola at `offset` from the middle one.
    #[inline]
    fn weights(&self, offset: f64) -> [f64; 3] {
        let before = offset * (offset - self.lengths[1]) * self.scales[0];
        let after = offset * (offset + self.lengths[0]) * self.scales[1];
        [before, 1.0 - before - after, after]
    }
}

/// One step of convection.
pub struct Convection<'a> {
    velocity: [&'a [f64]; 2],
    step: f64,
    gaps: [Pooled<Gaps>; 2],
    pitch: usize,
}

impl<'a> Convection<'a> {
    /// A `step` by `velocity`, whose ghosts are filled. Fails if that crosses more than a cell.
    pub fn new(velocity: &'a Field<Face>, step: f64) -> Result<Self> {
        let grid = velocity.grid();
        let courant = [0, 1].map(|axis| velocity.max_abs(axis) * step / grid.spacing());
        if let Some(courant) = courant.into_iter().find(|courant| courant.is_nan() || *courant > 1.0 + 1e-9) {
            return Err(Error::failed(format!(
                "the flow carries the solute {courant:.3} cells in a step of {step}, and the limit is one; lower the time step"
            )));
        }
        let gaps = [0, 1].map(|axis| Gaps::along(grid.line(axis)));
        Ok(Self { velocity: [velocity.part(0), velocity.part(1)], step, gaps, pitch: grid.stride(1) })
    }

    /// The new value in the cell at slots `[i, j]`, from the `old` ones at offsets of 0 to 2 from the cell before it.
    #[inline]
    fn carried(&self, [i, j]: [usize; 2], old: impl Fn(usize, usize) -> f64) -> f64 {
        let ([u, v], up, dt) = (self.velocity, self.pitch, self.step);
        let (at, x, y) = (j * up + i, &self.gaps[0][i], &self.gaps[1][j]);
        let (u_at, v_at) = (|at: usize| (u[at] + u[at + 1]) / 2.0, |at: usize| (v[at] + v[at + up]) / 2.0);
        let (u_x, u_y) = ((u[at + 1] - u[at]) * x.per_width, (u_at(at + up) - u_at(at - up)) * y.per_span);
        let (v_x, v_y) = ((v_at(at + 1) - v_at(at - 1)) * x.per_span, (v[at + up] - v[at]) * y.per_width);
        let (u, v) = (u_at(at), v_at(at));
        let across = x.weights(dt * (dt / 2.0 * (u * u_x + v * u_y) - u));
        let along = y.weights(dt * (dt / 2.0 * (u * v_x + v * v_y) - v));
        let row = |b: usize| across[0] * old(0, b) + across[1] * old(1, b) + across[2] * old(2, b);
        along[0] * row(0) + along[1] * row(1) + along[2] * row(2)
    }

    /// Carries `old`, whose ghosts are filled, into `new` as if it had no jumps.
    pub fn apply(&self, old: &Field<Center>, new: &mut Field<Center>) {
        let (old, up) = (old.part(0), self.pitch);
        new.update(|_, row, out| {
            for (k, value) in out.iter_mut().enumerate() {
                let corner = row.start + k - up - 1;
                *value = self.carried([row.slots[0] + k, row.slots[1]], |a, b| old[corner + b * up + a]);
            }
        });
    }

    /// Corrects `new` for a curve that moved from the band `before`, where `K` is `differences`, to the band `after`. A
    /// cell reads all nine old values from the side that it ends on.
    pub fn correct(&self, before: &Band, differences: &[f64], after: &Band, new: &mut [f64]) {
        for node in before.nodes() {
            let (side, [i, j]) = (after.side(node.slots), node.slots);
            if side != node.foot.side() || node.foot.distance.abs() < 2.0 * before.spacing() {
                let correction =
                    |a: usize, b: usize| before.correction(side, [i + a as i64 - 1, j + b as i64 - 1], differences);
                new[node.index] += self.carried([node.index % self.pitch, node.index / self.pitch], correction);
            }
        }
    }
}

//! The pressure equation of Xu and Wang (2006), equations 3 and 20, as the divergence that it leaves in a stage.
//!
//! Their `∇²p = -∂D/∂t - ∇·(2uD) + ν∇²D + 2(u_x v_y - u_y v_x)`, with `D = ∇·u`, has convective terms that are not quite the
//! discrete divergence of those in the momentum equation. The difference δ is of order h², and goes into `∂D/∂t`. So their
//! stage is a projection that leaves `D = dt δ` or, if `∂D/∂t` is dropped from the source, the old `D` and that much more.

use super::front::Front;
use super::reading::divergence_into;
use crate::grid::{Center, Face, Field, Place, operators};

/// Which equation the pressure of a Runge-Kutta stage obeys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PressureSource {
    /// That of an exact projection: fourth order in time, and no divergence.
    #[default]
    Projection,
    /// The paper's with `∂D/∂t`, which makes it first order in time and keeps the divergence small.
    Kept,
    /// The paper's without it: fourth order, and the divergence grows.
    Dropped,
}

impl PressureSource {
    /// Every source, with its name in a case file.
    pub const ALL: [(&str, Self); 3] = [
        ("projection", Self::Projection),
        ("with-divergence-rate", Self::Kept),
        ("without-divergence-rate", Self::Dropped),
    ];
}

/// The divergence that the paper's equation leaves. In the cells at a curve, where the corrections of the momentum equation
/// stand for those of the source, δ is zero.
pub struct Leftover {
    is_dropped: bool,
    /// `D` at the start of the step, and `δ` summed over the stages so far with their weights.
    start: Field<Center>,
    sum: Field<Center>,
    /// `δ` in the last stage.
    latest: Field<Center>,
    work: Field<Center>,
}

impl Leftover {
    /// The work space for a flow like `u`, unless the `source` leaves nothing.
    pub fn new(source: PressureSource, u: &Field<Face>) -> Option<Self> {
        (source != PressureSource::Projection).then(|| {
            let [start, sum, latest, work] = [(); 4].map(|()| Field::zeros(u.grid()));
            Self { is_dropped: source == PressureSource::Dropped, start, sum, latest, work }
        })
    }

    /// Begins a step from `u`.
    pub fn open(&mut self, u: &Field<Face>, fronts: &[Front]) {
        self.sum.clear();
        if self.is_dropped {
            divergence_into(&mut self.start, u, fronts);
        }
    }

    /// Finds δ in a stage of the given `weight`, where the velocity is `u` and `∇·(u u)` is `convection`.
    pub fn measure(&mut self, weight: f64, u: &Field<Face>, convection: &mut Field<Face>, fronts: &[Front]) {
        let (grid, [us, vs]) = (u.grid(), [u.part(0), u.part(1)]);
        let (h, up) = (grid.spacing(), grid.stride(1));
        divergence_into(&mut self.work, u, fronts);
        self.work.wrap();
        convection.wrap();
        operators::divergence_into(&mut self.latest, convection);
        let d = self.work.part(0);
        self.latest.update(|_, row, out| {
            for (out, at) in out.iter_mut().zip(row.start..) {
                let flux = |q: &[f64], face: usize, stride: usize| q[face] * (d[face] + d[face - stride]);
                let carried = (flux(us, at + 1, 1) - flux(us, at, 1) + flux(vs, at + up, up) - flux(vs, at, up)) / h;
                let u_y = (us[at + up] + us[at + up + 1] - us[at - up] - us[at - up + 1]) / 4.0;
                let v_x = (vs[at + 1] + vs[at + up + 1] - vs[at - 1] - vs[at + up - 1]) / 4.0;
                let strain = ((us[at + 1] - us[at]) * (vs[at + up] - vs[at]) - u_y * v_x) / (h * h);
                *out = carried - 2.0 * strain - *out;
            }
        });
        let values = self.latest.part_mut(0);
        fronts.iter().flat_map(|front| front.cut.cells.nodes()).for_each(|node| values[node.index] = 0.0);
        // Beside a side the momentum equation is not solved on every face either.
        let cells = grid.unknowns(Center::staggering(0));
        for axis in (0..2).filter(|&axis| !grid.line(axis).is_periodic()) {
            for slot in [cells[axis].start, cells[axis].end - 1] {
                let mut layer = cells.clone();
                layer[axis] = slot..slot + 1;
                grid.visit(&layer, |at, _| values[at] = 0.0);
            }
        }
        self.sum.add(weight, &self.latest);
    }

    /// Appends to `terms` what is left a time `since` the start, by the last stage or, given the `weight` of that, by all.
    pub fn list(&self, since: f64, weight: Option<f64>, terms: &mut Vec<(usize, f64)>) {
        let (rate, time) = match weight {
            Some(_) if self.is_dropped => (&self.sum, since),
            Some(weight) => (&self.latest, weight * since),
            None => (&self.latest, since),
        };
        let (grid, first) = (rate.grid(), terms.len());
        grid.visit(&rate.unknowns(0), |at, _| terms.push((at, self.start.part(0)[at] + time * rate.part(0)[at])));
        let mean = terms[first..].iter().map(|term| term.1).sum::<f64>() / grid.cells() as f64;
        terms[first..].iter_mut().for_each(|term| term.1 -= mean);
    }
}

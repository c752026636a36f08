//! A viscosity inside membranes that differs from the fluid's.
//!
//! The greatest viscosity is implicit everywhere, so the solver keeps its constant coefficients. What that puts in too
//! much is taken out explicitly, as the force `∇·((ν - ν_max)(∇u + ∇uᵀ))` of the last velocity.

use std::sync::Arc;

use super::{has_inertia, holds, membranes};
use crate::coupling::transfer::Transfer;
use crate::elliptic::boxes::Helmholtz;
use crate::flow::Problem;
use crate::flow::bounded::BoxFlow;
use crate::grid::operators::divergence_into;
use crate::grid::{Center, Edge, Face, Field, Grid, Place};
use crate::numerics::pooled::Pooled;
use crate::numerics::simd::vectorized;
use crate::numerics::vector::scale;
use crate::structure::Body;

/// Which mean of the two viscosities holds across the thickness of a smeared membrane.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Blend {
    /// The arithmetic mean (Lai and Seol 2022), with which a membrane sticks to the more viscous side.
    #[default]
    Arithmetic,
    /// The harmonic mean (Hu, Lai, Seol and Young 2016).
    Harmonic,
}

impl Blend {
    /// The property that is averaged, from a viscosity ratio; and the reverse.
    #[inline(always)]
    fn property(self, ratio: f64) -> f64 {
        if self == Self::Harmonic { ratio.recip() } else { ratio }
    }
}

/// The greatest viscosity of a problem over that of its fluid.
pub fn greatest_ratio(problem: &Problem) -> f64 {
    membranes(problem).map(|(.., law)| law.viscosity_ratio).fold(1.0, f64::max)
}

/// The varying part of the viscous stress.
pub struct Contrast {
    blend: Blend,
    /// The fluid's kinematic viscosity, and the greatest one over it.
    viscosity: [f64; 2],
    /// The rise of the blended property into each membrane.
    jumps: Pooled<f64>,
    /// The least and the greatest value of that property.
    range: [f64; 2],
    /// The solves that bring a steady flow's trailing stress up to date at the start.
    sweeps: usize,
    box_volume: f64,
    property: Field<Center>,
    normal_stress: Field<Center>,
    shear_stress: Field<Edge>,
}

impl Contrast {
    /// The contrast of `problem`, if it has any.
    pub fn of(problem: &Problem, grid: &Arc<Grid>, blend: Blend) -> Option<Self> {
        let property = |body: &Body| body.membrane().map_or(1.0, |law| blend.property(law.viscosity_ratio));
        let values = || problem.bodies.iter().map(property);
        let range = [values().fold(1.0, f64::min), values().fold(1.0, f64::max)];
        let jump = |(_, body, _)| property(body) - host(problem, body).map_or(1.0, property);
        let greatest = greatest_ratio(problem);
        (range != [1.0; 2]).then(|| Self {
            blend,
            viscosity: [problem.fluid.viscosity, greatest],
            jumps: membranes(problem).map(jump).collect(),
            range,
            sweeps: if has_inertia(problem) { 1 } else { 5 * greatest.ceil() as usize },
            box_volume: grid.lines().iter().map(|line| line.ends()[1] - line.ends()[0]).product(),
            property: Field::zeros(grid),
            normal_stress: Field::zeros(grid),
            shear_stress: Field::zeros(grid),
        })
    }

    /// How many times the fluid is solved for in step `index`.
    pub fn sweeps(contrast: Option<&Self>, index: u64) -> usize {
        contrast.filter(|_| index == 0).map_or(1, |contrast| contrast.sweeps)
    }

    /// Overwrites `force` with that of the stress in `flow`. Each of the `outlines` is a membrane's volume, and the flat
    /// `n dA` of its markers, which come first in `transfer`.
    pub fn write_force(
        &mut self,
        flow: &BoxFlow,
        transfer: &Transfer,
        outlines: impl Iterator<Item = (f64, Pooled<f64>)>,
        force: &mut Field<Face>,
    ) {
        self.locate(flow, transfer, outlines, force);
        force.clear();
        let (u, grid, property) = (&flow.velocity, flow.grid(), self.property.part(0));
        let (blend, [viscosity, greatest]) = (self.blend, self.viscosity);
        let excess = move |property: f64| viscosity * (blend.property(property) - greatest);
        for axis in 0..grid.axes() {
            self.normal_stress.update(|_, row, out| {
                grid.along(axis).to_cell.set(row, 2.0, u.part(axis), out);
                vectorized!(out.iter_mut().zip(row.of(property)).for_each(|(out, &here)| *out *= excess(here)));
            });
            self.normal_stress.wrap();
            let stress = self.normal_stress.part(0);
            grid.sweep(force.part_mut(axis), &u.unknowns(axis), &|row, out| {
                grid.along(axis).to_node.add(row, 1.0, stress, out)
            });
        }
        let axes = grid.axes();
        self.shear_stress.update_within(Grid::closed, |part, row, out| {
            let [a, b] = [1, 2].map(|shift| (Edge::direction(axes, part) + shift) % 3);
            grid.along(a).to_node.set(row, 1.0, u.part(b), out);
            grid.along(b).to_node.add(row, 1.0, u.part(a), out);
            let [a, b] = [a, b].map(|axis| -(grid.stride(axis) as isize));
            vectorized!({
                let [p, q, r, s] = [0, a, b, a + b].map(|shift| row.shifted(property, shift));
                (0..row.len).for_each(|i| out[i] *= excess((p[i] + q[i] + r[i] + s[i]) / 4.0));
            });
        });
        self.shear_stress.wrap();
        force.update(|axis, row, out| {
            for other in (0..axes).filter(|&other| other != axis) {
                let part = if axes == 3 { 3 - axis - other } else { 0 };
                grid.along(other).to_cell.add(row, 1.0, self.shear_stress.part(part), out);
            }
        });
    }

    /// Finds the property everywhere from `∇²I = -∇·∮ n δ dA`, where I is the indicator of a membrane's inside.
    fn locate(
        &mut self,
        flow: &BoxFlow,
        transfer: &Transfer,
        outlines: impl Iterator<Item = (f64, Pooled<f64>)>,
        work: &mut Field<Face>,
    ) {
        let (mut mean, mut rises) = (1.0, Pooled::new());
        for ((volume, mut elements), &jump) in outlines.zip(&self.jumps) {
            mean += jump * volume / self.box_volume;
            scale(&mut elements, jump);
            rises.extend(elements);
        }
        work.clear();
        transfer.spread(1.0, &rises, work);
        divergence_into(&mut self.property, work);
        flow.stokes.poisson().solve_homogeneous(Helmholtz::POISSON, &mut self.property);
        let [least, most] = self.range;
        vectorized!(
            self.property.values_mut().iter_mut().for_each(|value| *value = (*value + mean).max(least).min(most))
        );
    }
}

/// The smallest membrane that holds `body`.
fn host<'a>(problem: &'a Problem, body: &Body) -> Option<&'a Body> {
    let hosts = membranes(problem).map(|(_, other, _)| other).filter(|other| holds(other, body));
    hosts.min_by(|a, b| a.shape.measures().volume.total_cmp(&b.shape.measures().volume))
}

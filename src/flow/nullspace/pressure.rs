//! The pressure, which the nullspace method never needs, recovered for output.

use crate::elliptic::nested::{NestedScalarSolver, restrict_outwards};
use crate::flow::problem::{Equations, Fluid};
use crate::grid::operators::{cross_into, divergence};
use crate::grid::{Center, Edge, Face, Field, Place};

/// The static pressure of each level at time `t`, zero at infinity but for the gradient that accelerates the stream.
///
/// The head `H = p/ρ + (|u|² - |U|²)/2 + x·dU/dt` obeys `∇²H = ∇·(u × ω + f)`, where `f` includes `marker_force`.
pub fn recover(
    solver: &NestedScalarSolver,
    fluid: &Fluid,
    t: f64,
    (velocity, vorticity): (&[Field<Face>], &[Field<Edge>]),
    marker_force: &Field<Face>,
) -> Vec<Field<Center>> {
    let convects = fluid.equations == Equations::NavierStokes;
    let force_on = |(u, omega): (&Field<Face>, &Field<Edge>)| {
        let mut force = Field::zeros(u.grid());
        if convects {
            cross_into(&mut force, u, omega);
            extend_to_boundary(&mut force);
        }
        if !fluid.force.is_zero() {
            let mut given = Field::zeros(u.grid());
            given.sample(&fluid.force.0, t);
            force.add(1.0, &given);
        }
        force
    };
    let mut forces: Vec<Field<Face>> = velocity.iter().zip(vorticity).map(force_on).collect();
    forces[0].add(1.0, marker_force);
    restrict_outwards(&mut forces);

    // This solves for -H.
    let mut fields: Vec<Field<Center>> = forces.iter().map(divergence).collect();
    solver.poisson(&mut fields);
    let (stream, rate) = (fluid.stream(t), fluid.freestream_rate.at(glam::DVec3::ZERO, t));
    for (field, u) in fields.iter_mut().zip(velocity) {
        let grid = u.grid();
        field.update(|_, row, out| {
            let xs = &grid.line(0).coordinates(crate::grid::Stagger::Cell)[row.slots[0]..];
            let across = grid.point(Center::staggering(0), row.slots).with_x(0.0).dot(rate);
            out.iter_mut().zip(xs).for_each(|(p, x)| *p = -fluid.density * (*p + across + x * rate.x));
            for axis in (0..grid.axes()).filter(|_| convects) {
                let (low, high) = (row.of(u.part(axis)), row.shifted(u.part(axis), grid.stride(axis) as isize));
                for ((p, low), high) in out.iter_mut().zip(low).zip(high) {
                    *p -= fluid.density * (((low + high) / 2.0).powi(2) - stream[axis].powi(2)) / 2.0;
                }
            }
        });
    }
    fields
}

/// Extrapolates each component linearly to the faces on the boundary; on the axis it stays zero.
fn extend_to_boundary(field: &mut Field<Face>) {
    let grid = field.grid().clone();
    let sides = (0..grid.axes()).flat_map(|axis| [(axis, 0), (axis, 1)]);
    for (axis, end) in sides.filter(|&(axis, end)| !(grid.line(axis).is_radial() && end == 0)) {
        let (rim, inwards) =
            (grid.rim(field.staggering(axis), axis, end, &field.unknowns(axis)), grid.inwards(axis, end));
        let values = field.part_mut(axis);
        grid.visit(&rim, |at, _| {
            values[at] = 2.0 * values[at.wrapping_add_signed(inwards)] - values[at.wrapping_add_signed(2 * inwards)]
        });
    }
}

//! The mimetic operators. To round-off, `div curl = 0`, `curl grad = 0`, `div grad` is the Laplacian of a scalar,
//! and `grad div - curl curl` is that of a vector; on graded and axisymmetric grids too.
//!
//! Each reads the ghosts of its input as they stand and fills the periodic ghosts of its output.

use std::ops::Range;

use glam::DVec3;

use super::field::{Center, Edge, Face, Field, Place};
use super::layout::{ALL_LAYERS, Grid, Row, Staggering};
use super::samples::weighted_sum;
use crate::numerics::lanes::map_row;
use crate::numerics::simd::vectorized;

/// `output += factor · ∇p` on the unknown faces.
pub fn add_gradient(output: &mut Field<Face>, factor: f64, p: &Field<Center>) {
    output.update(|axis, row, out| p.grid().along(axis).to_node.add(row, factor, p.part(0), out));
    output.wrap();
}

/// `output = ∇·u` in every cell.
pub fn divergence_into(output: &mut Field<Center>, u: &Field<Face>) {
    let grid = u.grid();
    output.update(|_, row, out| {
        grid.along(0).to_cell.set(row, 1.0, u.part(0), out);
        (1..grid.axes()).for_each(|axis| grid.along(axis).to_cell.add(row, 1.0, u.part(axis), out));
    });
    output.wrap();
}

/// `∇·u`.
pub fn divergence(u: &Field<Face>) -> Field<Center> {
    let mut output = Field::zeros(u.grid());
    divergence_into(&mut output, u);
    output
}

/// One row of the component of `∇×u` along `direction`, on edges.
pub fn curl_row(u: &Field<Face>, direction: usize, row: Row, output: &mut [f64]) {
    let (a, b) = ((direction + 1) % 3, (direction + 2) % 3);
    u.grid().along(a).to_node.set(row, 1.0, u.part(b), output);
    u.grid().along(b).to_node.add(row, -1.0, u.part(a), output);
}

/// `output = ∇×u` on the edges of the closed box. Those on a boundary read the ghosts of `u`.
pub fn curl_into(output: &mut Field<Edge>, u: &Field<Face>) {
    let axes = u.grid().axes();
    output.update_within(Grid::closed, |part, row, out| curl_row(u, Edge::direction(axes, part), row, out));
    output.wrap();
}

/// `∇×u`.
pub fn curl(u: &Field<Face>) -> Field<Edge> {
    let mut output = Field::zeros(u.grid());
    curl_into(&mut output, u);
    output
}

/// `∇×u` at `point`, interpolated linearly from the edges around it.
pub fn curl_at(u: &Field<Face>, point: DVec3) -> DVec3 {
    let (grid, mut curl) = (u.grid(), DVec3::ZERO);
    for direction in (0..Edge::parts(grid.axes())).map(|part| Edge::direction(grid.axes(), part)) {
        let windows = grid.windows::<2>(Edge::staggering(direction), point);
        curl[direction] = weighted_sum(&windows, |slots| {
            let mut value = [0.0];
            curl_row(u, direction, Row { slots, start: grid.index(slots), len: 1 }, &mut value);
            value[0]
        });
    }
    curl
}

/// For each other axis of a vector component along `axis`: that axis, the part of an edge field that is normal to
/// both, and the sign of the permutation.
fn partners(axes: usize, axis: usize) -> impl Iterator<Item = (usize, usize, f64)> {
    let (next, last) = ((axis + 1) % 3, (axis + 2) % 3);
    let all = [(next, last, 1.0), (last, next, -1.0)].into_iter();
    all.filter(move |&(other, ..)| other < axes).map(move |(other, edge, sign)| (other, edge % Edge::parts(axes), sign))
}

/// `output = uniform + ∇×ψ` on the faces of the closed box.
pub fn potential_curl_into(output: &mut Field<Face>, uniform: DVec3, psi: &Field<Edge>) {
    potential_curl_in_layers(output, ALL_LAYERS, uniform, psi);
}

/// The same in some `layers` of the last axis alone.
pub fn potential_curl_in_layers(output: &mut Field<Face>, layers: Range<usize>, uniform: DVec3, psi: &Field<Edge>) {
    let grid = psi.grid();
    output.update_within(
        |grid, staggering| grid.in_layers(grid.closed(staggering), &layers),
        |axis, row, out| {
            for (term, (other, edge, sign)) in partners(grid.axes(), axis).enumerate() {
                match term {
                    0 => grid.along(other).to_cell.set_above(uniform[axis], row, sign, psi.part(edge), out),
                    _ => grid.along(other).to_cell.add(row, sign, psi.part(edge), out),
                }
            }
        },
    );
    output.wrap();
}

/// `output = u × ω` on the unknown faces of a uniform grid: velocity is averaged to the edges, and the product
/// back to the faces, so that it does no work.
pub fn cross_into(output: &mut Field<Face>, u: &Field<Face>, omega: &Field<Edge>) {
    let grid = u.grid();
    output.update(|axis, row, out| {
        out.fill(0.0);
        for (other, edge, sign) in partners(grid.axes(), axis) {
            let (back, up) = (-(grid.stride(axis) as isize), grid.stride(other) as isize);
            let (u, omega, weight) = (u.part(other), omega.part(edge), 0.25 * sign);
            let (a, b, c, d) = (row.of(u), row.shifted(u, back), row.shifted(u, up), row.shifted(u, up + back));
            map_row!(out, [old, a = a, b = b, c = c, d = d, low = row.of(omega), high = row.shifted(omega, up)] => {
                old + (low * (a + b) + high * (c + d)) * weight
            });
        }
    });
    output.wrap();
}

/// One row of `∇×(u × ω)` on a uniform grid of two axes, with `u = uniform + ∇×ψ`: the three operators above in
/// one pass.
pub fn transport_row(uniform: DVec3, psi: &Field<Edge>, omega: &Field<Edge>, row: Row, output: &mut [f64]) {
    let (line, up) = (psi.grid().line(1), psi.grid().stride(1) as isize);
    let (psi, omega, slot, half) = (psi.part(0), omega.part(0), row.slots[1], 0.5 / line.spacing());
    // The weights of the rows below, at and above this one in the mean of u at a node.
    let ([p, q0], [q1, r]) = (line.difference_to_cell(slot - 1), line.difference_to_cell(slot));
    let (p, q, r) = (p / 2.0, (q0 + q1) / 2.0, r / 2.0);
    map_row!(
        output,
        [
            _old,
            south_west = row.shifted(psi, -up - 1),
            west = row.shifted(psi, -1),
            north_west = row.shifted(psi, up - 1),
            south_east = row.shifted(psi, -up + 1),
            east = row.shifted(psi, 1),
            north_east = row.shifted(psi, up + 1),
            left = row.shifted(omega, -1),
            right = row.shifted(omega, 1),
            below = row.shifted(omega, -up),
            above = row.shifted(omega, up)
        ] => {
            (left * (south_west * p + west * q + north_west * r + uniform.x)
                - right * (south_east * p + east * q + north_east * r + uniform.x)
                + below * ((south_west - south_east) * half + uniform.y)
                - above * ((north_west - north_east) * half + uniform.y))
                * half
        }
    );
}

/// `output += factor · ∇²values` on one row of an array.
pub fn add_laplacian_row(
    grid: &Grid,
    staggering: Staggering,
    row: Row,
    factor: f64,
    values: &[f64],
    output: &mut [f64],
) {
    let second = |axis: usize| grid.along(axis).second(staggering[axis]);
    if grid.line(0).is_uniform() {
        let ([a, b, c], [d, e, f]) = (second(0).weights_at(row, factor), second(1).weights_at(row, factor));
        let (middle, up) = (b + e, grid.stride(1) as isize);
        let [west, east, south, north] =
            [row.shifted(values, -1), row.shifted(values, 1), row.shifted(values, -up), row.shifted(values, up)];
        if grid.axes() == 3 {
            let ([g, h, i], out) = (second(2).weights_at(row, factor), grid.stride(2) as isize);
            let (middle, back, front) = (middle + h, row.shifted(values, -out), row.shifted(values, out));
            return map_row!(
                output,
                [old, here = row.of(values), west = west, east = east, south = south, north = north, back = back, front = front]
                    => old + ((west * a + east * c) + (south * d + north * f) + (back * g + front * i) + here * middle)
            );
        }
        map_row!(output, [old, here = row.of(values), west = west, east = east, south = south, north = north] => {
            old + ((west * a + east * c) + (south * d + north * f) + here * middle)
        });
    } else {
        (0..grid.axes()).for_each(|axis| second(axis).add(row, factor, values, output));
    }
}

/// `output += factor · ∇²field` on the unknowns.
pub fn add_laplacian<At: Place>(output: &mut Field<At>, factor: f64, field: &Field<At>) {
    output.update(|part, row, out| {
        add_laplacian_row(field.grid(), field.staggering(part), row, factor, field.part(part), out)
    });
    output.wrap();
}

/// The largest `Σ |uᵢ| / h` over the cells, with the finest `h`: the Courant number per unit time. Not finite if `u` is not.
pub fn courant_rate(u: &Field<Face>) -> f64 {
    let grid = u.grid();
    let fastest = |row: Row| {
        vectorized!({
            let (x, y, z) = (row.of(u.part(0)), row.of(u.part(1)), row.of(u.part(u.parts() - 1)));
            let third = f64::from(u.parts() == 3);
            // Magnitudes order like their bits, and NaN sorts above them all, so an integer maximum keeps it.
            let mut most = 0;
            for i in 0..row.len {
                most = most.max((x[i].abs() + y[i].abs() + third * z[i].abs()).abs().to_bits());
            }
            f64::from_bits(most)
        })
    };
    grid.worst_of_rows(&grid.closed(Center::staggering(0)), fastest) / grid.spacing()
}

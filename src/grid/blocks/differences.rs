//! Divergence, gradient and curl on blocks, each a sum of differences between neighbouring values.
//!
//! A difference that needs a block beyond the zone that holds the data is left out.

use std::ops::Range;

use super::convection::{PADDED, gather};
use super::field::BlockField;
use super::mesh::{Mesh, Zone};
use crate::grid::{Edge, Face};

/// `factor` times the difference of `values` along `axis`.
#[derive(Clone, Copy)]
struct Term<'a> {
    values: &'a [f64],
    axis: usize,
    factor: f64,
}

/// A sum of differences.
#[derive(Clone, Copy)]
struct Sum<'a> {
    mesh: &'a Mesh,
    /// Terms with no values count as zero. Along an axis that the lattice lacks, a difference is `±c` times the value.
    terms: &'a [Term<'a>],
    /// The zone in which the values are known.
    known: Zone,
    /// Whether the differences go from nodes to cells, `q[n + 1] - q[n]`, or from cells to nodes, `q[n] - q[n - 1]`.
    to_cells: bool,
    /// Whether the sum replaces the output, or is added to it.
    replaces: bool,
}

/// Sets `output` over `zone` to the net outflow of `field` from each cell: its divergence times the spacing.
pub fn divergence_into(output: &mut [f64], mesh: &Mesh, zone: Zone, field: &BlockField<Face>) {
    let terms = [0, 1, 2].map(|axis| Term { values: field.part(axis), axis, factor: 1.0 });
    Sum { mesh, terms: &terms, known: field.zone(), to_cells: true, replaces: true }.write(output, zone);
}

/// Adds to `field` over `zone` the rise of `scalar` across each face: its gradient times the spacing.
pub fn add_gradient(field: &mut BlockField<Face>, mesh: &Mesh, zone: Zone, scalar: &[f64]) {
    for axis in 0..mesh.components() {
        let terms = [Term { values: scalar, axis, factor: 1.0 }];
        Sum { mesh, terms: &terms, known: zone, to_cells: false, replaces: false }.write(field.part_mut(axis), zone);
    }
}

/// Sets `vorticity` to the curl of `velocity` strictly inside `zone`, and to zero elsewhere.
pub fn curl_into(vorticity: &mut BlockField<Edge>, mesh: &Mesh, zone: Zone, velocity: &BlockField<Face>) {
    for direction in BlockField::<Edge>::directions(mesh) {
        let terms = curl_terms(direction, 1.0 / mesh.lattice().spacing, |axis| velocity.part(axis));
        let sum = Sum { mesh, terms: &terms, known: zone, to_cells: false, replaces: true };
        sum.write(vorticity.part_mut(direction), zone);
    }
    vorticity.trim(mesh, zone);
}

/// Sets `output` on the active blocks to one component of the curl of `field`, times the square of the spacing.
pub fn potential_curl_into(output: &mut [f64], mesh: &Mesh, direction: usize, field: &BlockField<Edge>) {
    let terms = curl_terms(direction, mesh.lattice().spacing, |axis| field.part(axis));
    Sum { mesh, terms: &terms, known: Zone::Stored, to_cells: true, replaces: true }.write(output, Zone::Active);
}

/// Sets `output` to `(L - c²) scalar` on the unit lattice. It means nothing in the outermost cells of the mesh.
pub fn laplacian_into(output: &mut [f64], mesh: &Mesh, scalar: &[f64]) {
    mesh.sweep(Zone::Stored, [output], &|slots, [output]| {
        shaped!(mesh.lattice(), laplacian(mesh, scalar, slots, output));
    });
}

#[inline(always)]
fn laplacian<const N: usize, const DEPTH: usize>(mesh: &Mesh, scalar: &[f64], slots: Range<usize>, output: &mut [f64]) {
    // In the plane the cells before and behind are the cell itself.
    let strides = [1, N + 2, if DEPTH == 1 { 0 } else { (N + 2) * (N + 2) }];
    let (mut padded, diagonal) = ([0.0; PADDED], 6.0 + mesh.screening().powi(2));
    for (slot, output) in slots.zip(output.chunks_exact_mut(N * N * DEPTH)) {
        gather::<N, DEPTH>(&mut padded, mesh, slot, scalar);
        for (row, output) in output.as_chunks_mut::<N>().0.iter_mut().enumerate() {
            let first = 1 + (row % N + 1) * strides[1] + (row / N + 1) * strides[2];
            for i in 0..N {
                let pair = |axis: usize| padded[first + i - strides[axis]] + padded[first + i + strides[axis]];
                output[i] = pair(0) + pair(1) + pair(2) - diagonal * padded[first + i];
            }
        }
    }
}

fn curl_terms<'a>(direction: usize, factor: f64, part: impl Fn(usize) -> &'a [f64]) -> [Term<'a>; 2] {
    let (a, b) = ((direction + 1) % 3, (direction + 2) % 3);
    [Term { values: part(b), axis: a, factor }, Term { values: part(a), axis: b, factor: -factor }]
}

impl Sum<'_> {
    fn write(&self, output: &mut [f64], zone: Zone) {
        self.mesh.sweep(zone, [output], &|slots, [output]| shaped!(self.mesh.lattice(), blocks(self, slots, output)));
    }
}

#[inline(always)]
fn blocks<const N: usize, const DEPTH: usize>(sum: &Sum, slots: Range<usize>, output: &mut [f64]) {
    let cells = N * N * DEPTH;
    for (slot, output) in slots.zip(output.chunks_exact_mut(cells)) {
        if sum.replaces {
            output.fill(0.0);
        }
        for &Term { values, axis, factor } in sum.terms {
            if values.is_empty() {
                continue;
            }
            if axis >= sum.mesh.axes() {
                let factor = if sum.to_cells { factor } else { -factor } * sum.mesh.screening();
                output.iter_mut().zip(&values[slot * cells..]).for_each(|(total, value)| *total += factor * value);
                continue;
            }
            let next = sum.mesh.beside(slot, axis, if sum.to_cells { 1 } else { -1 }, sum.known);
            let (own, next) = (&values[slot * cells..][..cells], next.map(|next| &values[next * cells..][..cells]));
            match axis {
                0 => add_along::<N>(output, own, next, 1, sum.to_cells, factor),
                1 => add_along::<N>(output, own, next, N, sum.to_cells, factor),
                _ => add_along::<N>(output, own, next, N * N, sum.to_cells, factor),
            }
        }
    }
}

/// Adds the differences along the axis of `stride` within one block. `next` is the block that the last layer needs.
#[inline(always)]
fn add_along<const N: usize>(
    output: &mut [f64],
    own: &[f64],
    next: Option<&[f64]>,
    stride: usize,
    to_cells: bool,
    factor: f64,
) {
    let (run, last) = (N * stride, (N - 1) * stride);
    for (index, (output, own)) in output.chunks_exact_mut(run).zip(own.chunks_exact(run)).enumerate() {
        let inner = if to_cells { &mut output[..last] } else { &mut output[stride..] };
        add_difference(inner, factor, &own[stride..], &own[..last]);
        match next {
            Some(next) if to_cells => add_difference(&mut output[last..], factor, &next[index * run..], &own[last..]),
            Some(next) => add_difference(&mut output[..stride], factor, own, &next[index * run + last..]),
            None => {}
        }
    }
}

#[inline(always)]
fn add_difference(output: &mut [f64], factor: f64, above: &[f64], below: &[f64]) {
    let (above, below) = (&above[..output.len()], &below[..output.len()]);
    for n in 0..output.len() {
        output[n] += factor * (above[n] - below[n]);
    }
}

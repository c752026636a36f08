//! Between a mesh and one of twice its spacing, whose active zone holds all of its blocks.
//!
//! A value is the mean over its cell or face. Interpolation has five points along the axes on which a value spans a
//! cell, and six, of which those are the differences, where it sits at a node. So it commutes with the divergence
//! (Yu, Dorschner and Colonius 2022, equation 59), and so does restriction, which undoes it.

use std::ops::Range;

use super::field::BlockField;
use super::mesh::{Mesh, Zone};
use crate::grid::{Edge, Place, Stagger, Staggering};

/// The most values in the coarse window of a fine block, or in any pass of its interpolation.
const WINDOW: usize = 729;

/// What is done with interpolated values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Blend {
    /// This multiple of them is added, on all blocks.
    Add(f64),
    /// They replace the values that are not strictly inside the active zone.
    Ghosts,
}

/// One component on its way to the mesh `onto`.
struct Transfer<'a> {
    onto: &'a Mesh,
    from: &'a Mesh,
    values: &'a [f64],
    staggering: Staggering,
}

impl Transfer<'_> {
    /// The axis that the values are fluxes along, if any.
    fn normal(&self) -> Option<usize> {
        (0..self.onto.axes()).find(|&axis| self.staggering[axis] == Stagger::Node)
    }
}

/// Interpolates the values of cells or faces from a coarse mesh to a fine one.
pub fn prolong(fine: (&Mesh, &mut [f64]), coarse: (&Mesh, &[f64]), staggering: Staggering, blend: Blend) {
    let job = Transfer { onto: fine.0, from: coarse.0, values: coarse.1, staggering };
    job.onto.sweep(Zone::Stored, [fine.1], &|slots, [output]| {
        shaped!(job.onto.lattice(), prolonged(&job, blend, slots, output));
    });
}

#[inline(always)]
fn prolonged<const N: usize, const DEPTH: usize>(
    job: &Transfer,
    blend: Blend,
    slots: Range<usize>,
    output: &mut [f64],
) {
    let (mesh, wide, normal) = (job.onto, N / 2 + 5, job.normal());
    let deep = if DEPTH == 1 { 1 } else { wide };
    let (mut first, mut second) = ([0.0; WINDOW], [0.0; WINDOW]);
    for (slot, output) in slots.zip(output.chunks_exact_mut(N * N * DEPTH)) {
        let keeps_inside = blend == Blend::Ghosts && slot < mesh.blocks(Zone::Active).len();
        let surface = normal.filter(|&axis| keeps_inside && mesh.beside(slot, axis, -1, Zone::Active).is_none());
        if keeps_inside && surface.is_none() {
            continue;
        }
        let [x, y, z] = mesh.lattice().corner(mesh.blocks(Zone::Stored)[slot]).map(|n| n / 2 - 2);
        job.from.runs([x, y, if DEPTH == 1 { 0 } else { z }], [wide, wide, deep], |index, [i, j, k], length| {
            first[(k * wide + j) * wide + i..][..length].copy_from_slice(&job.values[index..][..length]);
        });
        refine::<N>(&mut second, &first, [1, wide * deep], job.staggering[0]);
        refine::<N>(&mut first, &second, [N, deep], job.staggering[1]);
        if DEPTH > 1 {
            refine::<N>(&mut second, &first, [N * N, 1], job.staggering[2]);
        }
        let values = if DEPTH == 1 { &first[..N * N] } else { &second[..N * N * DEPTH] };
        match (blend, surface) {
            (Blend::Add(factor), _) => output.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value),
            (Blend::Ghosts, None) => output.copy_from_slice(values),
            (Blend::Ghosts, Some(axis)) => {
                let stride = N.pow(axis as u32);
                for start in (0..N * N * DEPTH).step_by(N * stride) {
                    output[start..][..stride].copy_from_slice(&values[start..][..stride]);
                }
            }
        }
    }
}

/// Turns `N/2 + 5` coarse values into `N` fine ones along the axis of `stride`, in each of `lines` lines.
#[inline(always)]
fn refine<const N: usize>(output: &mut [f64], input: &[f64], [stride, lines]: [usize; 2], stagger: Stagger) {
    for line in 0..lines {
        let input = &input[line * (N / 2 + 5) * stride..][..(N / 2 + 5) * stride];
        let output = &mut output[line * N * stride..][..N * stride];
        for i in 0..N / 2 {
            for n in 0..stride {
                let at = |k: usize| input[(i + k) * stride + n];
                let [low, high] = match stagger {
                    Stagger::Cell => {
                        let tilt = (22.0 * (at(3) - at(1)) - 3.0 * (at(4) - at(0))) / 128.0;
                        [at(2) - tilt, at(2) + tilt]
                    }
                    Stagger::Node => {
                        [at(2), (150.0 * (at(2) + at(3)) - 25.0 * (at(1) + at(4)) + 3.0 * (at(0) + at(5))) / 256.0]
                    }
                };
                output[2 * i * stride + n] = low;
                output[(2 * i + 1) * stride + n] = high;
            }
        }
    }
}

/// Sets the coarse cells or faces strictly inside the active zone of a fine mesh to the means of the fine ones.
///
/// A mean loses the dipole moment of the divergence within a coarse cell, which at a wall is as large as the force.
/// Given the net `outflow` of each fine cell, that moment is put back on the coarse cell's faces.
pub fn restrict(coarse: (&Mesh, &mut [f64]), fine: (&Mesh, &[f64]), staggering: Staggering, outflow: Option<&[f64]>) {
    let job = Transfer { onto: coarse.0, from: fine.0, values: fine.1, staggering };
    job.onto.sweep(Zone::Active, [coarse.1], &|slots, [output]| {
        shaped!(job.onto.lattice(), restricted(&job, outflow, slots, output));
    });
}

#[inline(always)]
fn restricted<const N: usize, const DEPTH: usize>(
    job: &Transfer,
    outflow: Option<&[f64]>,
    slots: Range<usize>,
    output: &mut [f64],
) {
    let (fine, normal, cells, half) = (job.from, job.normal(), N * N * DEPTH, N / 2);
    let corners = (0..1usize << fine.axes()).map(|bits| [bits & 1, (bits >> 1) & 1, bits >> 2]);
    let index = |[i, j, k]: [usize; 3]| (k * N + j) * N + i;
    let members: Vec<usize> = corners.clone().filter(|at| normal.is_none_or(|axis| at[axis] == 0)).map(index).collect();
    let (stride, weight) = (normal.map_or(0, |axis| N.pow(axis as u32)), (members.len() as f64).recip());
    for (slot, output) in slots.zip(output.chunks_exact_mut(cells)) {
        let parent = job.onto.blocks(Zone::Active)[slot];
        for child in corners.clone() {
            let Some(own) = fine.slot([0, 1, 2].map(|a| 2 * parent[a] + child[a] as i64), Zone::Active) else {
                continue;
            };
            let below = normal.and_then(|axis| fine.beside(own, axis, -1, Zone::Active));
            for n in 0..cells >> fine.axes() {
                let place = [n % half, n / half % half, n / (half * half)];
                let here = own * cells + 2 * index(place);
                // Where the coarse cell on the other side of the face starts.
                let before = match (normal, below) {
                    (Some(axis), None) if place[axis] == 0 => continue,
                    (Some(axis), Some(below)) if place[axis] == 0 => {
                        below * cells + 2 * index(place) + (N - 2) * stride
                    }
                    _ => here - 2 * stride,
                };
                let mut sum: f64 = members.iter().map(|m| job.values[here + m]).sum();
                if let Some(outflow) = outflow {
                    let dipole = |cell: usize| outflow[cell] - outflow[cell + stride];
                    sum += members.iter().map(|m| dipole(before + m) + dipole(here + m)).sum::<f64>() / 8.0;
                }
                output[half * index(child) + index(place)] = weight * sum;
            }
        }
    }
}

/// Sets the coarse vorticity strictly inside the active zone of a fine mesh to means of the fine one, with weights that
/// keep its circulation and impulse however rough it is.
pub fn restrict_vorticity((mesh, coarse): (&Mesh, &mut BlockField<Edge>), (finer, fine): (&Mesh, &BlockField<Edge>)) {
    let (lattice, cells) = (mesh.lattice(), mesh.lattice().block_cells());
    for direction in BlockField::<Edge>::directions(mesh) {
        let stencil = |cell: [i64; 3]| {
            [0, 1, 2].map(|axis| match Edge::staggering(direction)[axis] {
                _ if axis >= lattice.axes => (0, &[1.0][..]),
                Stagger::Node => (2 * cell[axis] - 1, &[0.25, 0.5, 0.25][..]),
                Stagger::Cell => (2 * cell[axis], &[0.5, 0.5][..]),
            })
        };
        mesh.sweep(Zone::Active, [coarse.part_mut(direction)], &|slots, [values]| {
            for (slot, values) in slots.zip(values.chunks_exact_mut(cells)) {
                for (offset, value) in values.iter_mut().enumerate() {
                    let stencil = stencil(lattice.cell(mesh.blocks(Zone::Active)[slot], offset));
                    let mut under = lattice.blocks_over(stencil.map(|it| it.0), stencil.map(|it| it.0 + 1));
                    if under.all(|block| finer.slot(block, Zone::Active).is_some()) {
                        *value = finer.read(fine.part(direction), stencil).unwrap_or(*value);
                    }
                }
            }
        });
    }
}

/// Zeroes the cells of `mesh` that the active zone of a `finer` one covers.
pub fn clear_covered(values: &mut [f64], mesh: &Mesh, finer: &Mesh) {
    let shape = mesh.lattice().shape().map(|cells| cells.div_ceil(2));
    for &block in finer.blocks(Zone::Active) {
        let corner = finer.lattice().corner(block).map(|n| n / 2);
        mesh.runs(corner, shape, |index, _, length| values[index..][..length].fill(0.0));
    }
}

/// Zeroes the two outermost layers of cells in `zone`, which make up one layer of a coarser mesh.
pub fn clear_rim(values: &mut [f64], mesh: &Mesh, zone: Zone) {
    let (side, cells) = (mesh.lattice().side(), mesh.lattice().block_cells());
    for (slot, values) in values[..mesh.cells(zone)].chunks_exact_mut(cells).enumerate() {
        for axis in 0..mesh.axes() {
            let stride = side.pow(axis as u32);
            for (step, first) in [(-1, 0), (1, (side - 2) * stride)] {
                if mesh.beside(slot, axis, step, zone).is_none() {
                    values.chunks_exact_mut(side * stride).for_each(|run| run[first..][..2 * stride].fill(0.0));
                }
            }
        }
    }
}

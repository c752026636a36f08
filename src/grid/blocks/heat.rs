//! The viscous integrating factor: convolution with the lattice heat kernel, one axis at a time.

use std::ops::Range;

use super::field::BlockField;
use super::mesh::{Mesh, Zone};
use crate::grid::Face;

/// One pass along an axis.
struct Pass<'a> {
    mesh: &'a Mesh,
    input: &'a [f64],
    weights: &'a [f64],
    axis: usize,
    /// The zone that is to diffuse.
    zone: Zone,
    /// The zone in which the field is known; it is zero beyond.
    known: Zone,
    /// In the last pass, the component's direction.
    direction: Option<usize>,
}

/// Convolves `field` with the even kernel of `weights` along every axis, on the faces strictly inside `zone`.
///
/// The other faces keep their values, which is exact where the field is irrotational and free of divergence, hence
/// harmonic. The kernel may reach one block. `scratch` is two arrays as long as a component.
pub fn diffuse(field: &mut BlockField<Face>, mesh: &Mesh, zone: Zone, weights: &[f64], scratch: [&mut [f64]; 2]) {
    if weights.len() == 1 {
        return;
    }
    let known = field.zone();
    let run = |axis: usize, direction: Option<usize>, input: &[f64], output: &mut [f64]| {
        let pass = Pass { mesh, input, weights, axis, zone, known, direction };
        let over = if direction.is_some() { zone } else { known };
        mesh.sweep(over, [output], &|slots, [output]| shaped!(mesh.lattice(), blocks(&pass, slots, output)));
    };
    let [first, second] = scratch;
    for direction in 0..mesh.axes() {
        run(0, None, field.part(direction), first);
        if mesh.axes() == 3 {
            run(1, None, first, second);
        }
        let input = if mesh.axes() == 3 { &*second } else { &*first };
        run(mesh.axes() - 1, Some(direction), input, field.part_mut(direction));
    }
}

impl Pass<'_> {
    /// Whether the later passes carry this block's values into the zone.
    #[inline(always)]
    fn needs(&self, slot: usize) -> bool {
        let span = |axis: usize| if axis > self.axis { -1..=1 } else { 0..=0 };
        span(2).any(|k| span(1).any(|j| self.mesh.neighbour(slot, [0, j, k], self.zone).is_some()))
    }
}

#[inline(always)]
fn blocks<const N: usize, const DEPTH: usize>(pass: &Pass, slots: Range<usize>, output: &mut [f64]) {
    const ZEROS: &[f64] = &[0.0; 512];
    let (cells, mesh) = (N * N * DEPTH, pass.mesh);
    let (mut line, mut before) = ([0.0; 3 * 512], [0.0; 512]);
    for (slot, output) in slots.zip(output.chunks_exact_mut(cells)).filter(|(slot, _)| pass.needs(*slot)) {
        let block = |step: isize| match mesh.beside(slot, pass.axis, step, pass.known) {
            Some(slot) => &pass.input[slot * cells..][..cells],
            None => &ZEROS[..cells],
        };
        let inputs = [block(-1), block(0), block(1)];
        let surface = pass.direction.filter(|&direction| mesh.beside(slot, direction, -1, pass.zone).is_none());
        if surface.is_some() {
            before[..cells].copy_from_slice(output);
        }
        match pass.axis {
            0 => along_rows::<N>(output, inputs, pass.weights, &mut line),
            1 => across_rows::<N>(output, inputs, N, pass.weights, &mut line),
            _ => across_rows::<N>(output, inputs, N * N, pass.weights, &mut line),
        }
        if let Some(direction) = surface {
            let stride = N.pow(direction as u32);
            for start in (0..cells).step_by(N * stride) {
                output[start..][..stride].copy_from_slice(&before[start..][..stride]);
            }
        }
    }
}

/// Lays each run of values along the axis end to end with those of the blocks on both sides.
#[inline(always)]
fn join(inputs: [&[f64]; 3], run: usize, line: &mut [f64]) {
    for (place, input) in inputs.into_iter().enumerate() {
        for (joined, values) in line.chunks_exact_mut(3 * run).zip(input.chunks_exact(run)) {
            joined[place * run..][..run].copy_from_slice(values);
        }
    }
}

/// The pass along x, on four rows at a time.
#[inline(always)]
fn along_rows<const N: usize>(output: &mut [f64], inputs: [&[f64]; 3], weights: &[f64], line: &mut [f64]) {
    join(inputs, N, line);
    for (output, line) in output.chunks_exact_mut(4 * N).zip(line.chunks_exact(12 * N)) {
        let mut sums = [[0.0; N]; 4];
        for row in 0..4 {
            for i in 0..N {
                sums[row][i] = weights[0] * line[3 * N * row + N + i];
            }
        }
        for (tap, &weight) in weights.iter().enumerate().skip(1) {
            let (below, above) = (&line[N - tap..][..10 * N], &line[N + tap..][..10 * N]);
            for row in 0..4 {
                for i in 0..N {
                    sums[row][i] += weight * (below[3 * N * row + i] + above[3 * N * row + i]);
                }
            }
        }
        output.copy_from_slice(sums.as_flattened());
    }
}

/// The pass along the axis of `stride`, on 32 values at a time.
#[inline(always)]
fn across_rows<const N: usize>(
    output: &mut [f64],
    inputs: [&[f64]; 3],
    stride: usize,
    weights: &[f64],
    line: &mut [f64],
) {
    const LANES: usize = 32;
    let run = N * stride;
    join(inputs, run, line);
    for (output, line) in output.chunks_exact_mut(run).zip(line.chunks_exact(3 * run)) {
        for (index, output) in output.chunks_exact_mut(LANES).enumerate() {
            let (middle, mut sums) = (run + index * LANES, [0.0; LANES]);
            for (sum, value) in sums.iter_mut().zip(&line[middle..][..LANES]) {
                *sum = weights[0] * value;
            }
            for (tap, &weight) in weights.iter().enumerate().skip(1) {
                let (below, above) = (&line[middle - tap * stride..][..LANES], &line[middle + tap * stride..][..LANES]);
                for lane in 0..LANES {
                    sums[lane] += weight * (below[lane] + above[lane]);
                }
            }
            output.copy_from_slice(&sums);
        }
    }
}

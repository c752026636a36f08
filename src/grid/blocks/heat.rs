//! The viscous integrating factor: convolution with the lattice heat kernel, one axis at a time.

use std::ops::Range;

use pulp::{Simd, WithSimd};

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
        mesh.sweep(over, [output], &|slots, [output]| pulp::Arch::new().dispatch(Task(&pass, slots, output)));
    };
    let [first, second] = scratch;
    for direction in 0..mesh.components() {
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

/// A pass over some slots, with their output. It names its vectors, which the compiler would not find by itself.
struct Task<'a>(&'a Pass<'a>, Range<usize>, &'a mut [f64]);

impl WithSimd for Task<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.0.mesh.axes() {
            2 => blocks::<16, 1>(simd, self.0, self.1, self.2),
            _ => blocks::<8, 8>(simd, self.0, self.1, self.2),
        }
    }
}

#[inline(always)]
fn blocks<const N: usize, const DEPTH: usize>(simd: impl Simd, pass: &Pass, slots: Range<usize>, output: &mut [f64]) {
    const ZEROS: &[f64] = &[0.0; 512];
    let (cells, mesh) = (N * N * DEPTH, pass.mesh);
    let (mut line, mut before) = ([0.0; 3 * 512], [0.0; 512]);
    for (slot, output) in slots.zip(output.chunks_exact_mut(cells)).filter(|(slot, _)| pass.needs(*slot)) {
        let block = |step: isize| match mesh.beside(slot, pass.axis, step, pass.known) {
            Some(slot) => &pass.input[slot * cells..][..cells],
            None => &ZEROS[..cells],
        };
        let inputs = [block(-1), block(0), block(1)];
        let surface = pass.direction.filter(|&a| a < mesh.axes() && mesh.beside(slot, a, -1, pass.zone).is_none());
        if surface.is_some() {
            before[..cells].copy_from_slice(output);
        }
        match pass.axis {
            0 => along::<N, _>(simd, output, inputs, 1, pass.weights, &mut line),
            1 => along::<N, _>(simd, output, inputs, N, pass.weights, &mut line),
            _ => along::<N, _>(simd, output, inputs, N * N, pass.weights, &mut line),
        }
        if let Some(direction) = surface {
            let stride = N.pow(direction as u32);
            for start in (0..cells).step_by(N * stride) {
                output[start..][..stride].copy_from_slice(&before[start..][..stride]);
            }
        }
    }
}

/// Convolves the middle one of three blocks along the axis of `stride`. `line` is scratch.
#[inline(always)]
fn along<const N: usize, S: Simd>(
    simd: S,
    output: &mut [f64],
    inputs: [&[f64]; 3],
    stride: usize,
    weights: &[f64],
    line: &mut [f64],
) {
    // Each run of values along the axis is laid end to end with those of the blocks on both sides.
    let run = N * stride;
    for place in 0..3 {
        for index in 0..output.len() / run {
            line[(3 * index + place) * run..][..run].copy_from_slice(&inputs[place][index * run..][..run]);
        }
    }
    // Four sums are under way at a time: those of four rows along x, and otherwise of the quarters of a run.
    let (piece, pitch) = if stride == 1 { (N, 3 * N) } else { (run / 4, run / 4) };
    let span = 3 * pitch + S::F64_LANES;
    for group in 0..output.len() / (4 * piece) {
        for vector in 0..piece / S::F64_LANES {
            let (middle, mut sums) = (12 * piece * group + run + vector * S::F64_LANES, [simd.splat_f64s(0.0); 4]);
            for tap in 0..weights.len() {
                let weight = simd.splat_f64s(if tap == 0 { weights[0] / 2.0 } else { weights[tap] });
                let (below, above) = (&line[middle - tap * stride..][..span], &line[middle + tap * stride..][..span]);
                for k in 0..4 {
                    let pair = simd.add_f64s(load::<S>(&below[k * pitch..]), load::<S>(&above[k * pitch..]));
                    sums[k] = simd.add_f64s(sums[k], simd.mul_f64s(weight, pair));
                }
            }
            for k in 0..4 {
                S::as_mut_simd_f64s(&mut output[(4 * group + k) * piece..][..piece]).0[vector] = sums[k];
            }
        }
    }
}

#[inline(always)]
fn load<S: Simd>(values: &[f64]) -> S::f64s {
    S::as_simd_f64s(&values[..S::F64_LANES]).0[0]
}

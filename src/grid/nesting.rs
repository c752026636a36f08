//! Transfers between a uniform box and the one of twice the spacing around it, whose nodes it shares.

use std::ops::Range;

use super::{Field, Grid, Place, Stagger};
use crate::numerics::simd::vectorized;
use crate::numerics::vector::add_scaled;

/// The coarse values that are restricted together.
const STRETCH: usize = 128;

/// Overwrites the values of `coarse` strictly inside the finer box with averages of `fine`: weights (¼, ½, ¼)
/// across nodes and (½, ½) across cells, which keep the integral (Colonius and Taira 2008, equation 34).
///
/// Only what depends on some `layers` of the last axis is redone; the coarse layers of that are returned.
pub fn restrict<At: Place>(coarse: &mut Field<At>, fine: &Field<At>, layers: &Range<usize>) -> Range<usize> {
    let (outer, inner) = (coarse.grid().clone(), fine.grid());
    let corner = [0, 1, 2].map(|axis| shared_corner(&outer, inner, axis));
    let last = inner.axes() - 1;
    let layers = corner[last] + layers.start.saturating_sub(2) / 2
        ..corner[last] + layers.end.min(inner.line(last).cells() + 2) / 2 + 1;
    for part in 0..fine.parts() {
        let (staggering, values) = (fine.staggering(part), fine.part(part));
        let taps = |axis: usize| -> &[(isize, f64)] {
            match staggering[axis] {
                _ if axis >= inner.axes() => &[(0, 1.0)],
                Stagger::Node => &[(-1, 0.25), (0, 0.5), (1, 0.25)],
                Stagger::Cell => &[(0, 0.5), (1, 0.5)],
            }
        };
        let region = [0, 1, 2].map(|axis| match inner.lines().get(axis) {
            Some(line) => {
                corner[axis] + usize::from(staggering[axis] == Stagger::Node)..corner[axis] + line.cells() / 2
            }
            None => 0..1,
        });
        let [a, b, c] = if staggering[0] == Stagger::Node { [0.25, 0.5, 0.25] } else { [0.0, 0.5, 0.5] };
        outer.sweep(coarse.part_mut(part), &outer.in_layers(region, &layers), &|row, out| {
            let first = [0, 1, 2].map(|axis| 2 * (row.slots[axis] - corner[axis]) + usize::from(axis < inner.axes()));
            // The fine rows are summed first, a stretch at a time, so that they are halved only once.
            for (stretch, out) in out.chunks_mut(STRETCH).enumerate() {
                let sums = &mut [0.0; 2 * STRETCH + 2][..2 * out.len() + 2];
                for (&(dk, wz), &(dj, wy)) in taps(2).iter().flat_map(|z| taps(1).iter().map(move |y| (z, y))) {
                    let slots = [
                        first[0] + 2 * stretch * STRETCH - 1,
                        first[1].wrapping_add_signed(dj),
                        first[2].wrapping_add_signed(dk),
                    ];
                    add_scaled(sums, wy * wz, &values[inner.index(slots)..]);
                }
                let (pairs, _) = sums.as_chunks::<2>();
                vectorized!(for ((out, low), high) in out.iter_mut().zip(pairs).zip(&pairs[1..]) {
                    *out = a * low[0] + b * low[1] + c * high[0];
                });
            }
        });
    }
    layers
}

/// The slot of the coarse node at the low end of the fine box.
fn shared_corner(coarse: &Grid, fine: &Grid, axis: usize) -> usize {
    fine.lines().get(axis).map_or(0, |line| coarse.line(axis).in_slots(line.ends()[0]).round() as usize)
}

/// Cubic interpolation from a coarse field to the boundary of the fine box inside it, worked out once. Midpoint
/// interpolation, which Colonius and Taira (2008) use, would leave the velocity across the boundary first order.
#[derive(Clone, Debug)]
pub struct RimInterpolation(Vec<Rim>);

/// That of one component.
#[derive(Clone, Debug, Default)]
struct Rim {
    /// The index in the fine array of each target, and the number of its sources.
    targets: Vec<(usize, usize)>,
    /// For each target in turn, the indices in the coarse array and the weights of its sources.
    sources: Vec<(usize, f64)>,
}

impl RimInterpolation {
    /// The interpolation to every node of `fine` that lies on its boundary.
    pub fn to_nodes<At: Place>(coarse: &Field<At>, fine: &Field<At>) -> Self {
        Self::new(coarse, fine, Stagger::Node, 1.0)
    }

    /// The interpolation that puts twice the value on the boundary into every ghost cell of `fine`, which is how
    /// a box solver takes Dirichlet data for cells.
    pub fn to_ghost_cells<At: Place>(coarse: &Field<At>, fine: &Field<At>) -> Self {
        Self::new(coarse, fine, Stagger::Cell, 2.0)
    }

    fn new<At: Place>(coarse: &Field<At>, fine: &Field<At>, across: Stagger, factor: f64) -> Self {
        let (outer, inner) = (coarse.grid(), fine.grid());
        let mut rims = vec![Rim::default(); fine.parts()];
        for (part, Rim { targets, sources }) in rims.iter_mut().enumerate() {
            let staggering = fine.staggering(part);
            let sides =
                (0..inner.axes()).filter(|&axis| staggering[axis] == across).flat_map(|axis| [(axis, 0), (axis, 1)]);
            // The axis of symmetry is a boundary of every level and takes no data.
            for (axis, end) in sides.filter(|&(axis, end)| !(inner.line(axis).is_radial() && end == 0)) {
                inner.visit(&inner.rim(staggering, axis, end, &fine.closed(part)), |index, slots| {
                    let mut point = inner.point(staggering, slots);
                    point[axis] = inner.line(axis).ends()[end];
                    let (windows, before) = (outer.windows::<4>(staggering, point), sources.len());
                    // The weights are whole multiples of 1/128, and rounding drops those that should vanish.
                    let [xs, ys, zs] = windows.map(|window| {
                        window
                            .nodes()
                            .map(|(slot, weight)| (slot, (128.0 * weight).round() / 128.0))
                            .filter(|node| node.1 != 0.0)
                            .collect::<Vec<_>>()
                    });
                    for (&(j, wy), &(k, wz)) in ys.iter().flat_map(|y| zs.iter().map(move |z| (y, z))) {
                        sources.extend(xs.iter().map(|&(i, wx)| (outer.index([i, j, k]), factor * wx * wy * wz)));
                    }
                    targets.push((index, sources.len() - before));
                });
            }
        }
        Self(rims)
    }

    /// Sets the rim of `fine` from `coarse`.
    pub fn apply<At: Place>(&self, coarse: &Field<At>, fine: &mut Field<At>) {
        fine.each_part(|part, to| {
            let (from, mut rest) = (coarse.part(part), self.0[part].sources.as_slice());
            for &(target, count) in &self.0[part].targets {
                let mut sum = 0.0;
                for &(index, weight) in &rest[..count] {
                    sum += weight * from[index];
                }
                (to[target], rest) = (sum, &rest[count..]);
            }
        });
    }
}

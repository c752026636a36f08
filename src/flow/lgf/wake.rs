//! The end of the wake, where vorticity fades so that the cost of a long run is bounded.

use glam::DVec3;

use crate::grid::Place;
use crate::grid::blocks::{BlockField, Mesh, Zone};

/// The outer part of the wake's length, over which vorticity fades.
const FADING_SHARE: f64 = 1.0 / 3.0;

/// The fading that is due at one review of the blocks.
#[derive(Clone, Copy, Debug)]
pub struct Fading {
    /// The box that the wake is measured from.
    pub anchor: [DVec3; 2],
    /// Its length.
    pub wake: f64,
    /// How far the fastest fluid has gone since the last review.
    pub travel: f64,
}

impl Fading {
    /// How far `point` is through the fading: 0 where it begins and 1 at the end of the wake.
    pub fn depth(&self, point: DVec3) -> f64 {
        (distance(self.anchor, point) - self.wake) / (FADING_SHARE * self.wake) + 1.0
    }

    /// Damps `field` at a rate that rises from zero without bound. Vortices that were cut off at once would jolt the
    /// bodies.
    pub fn apply<At: Place>(&self, field: &mut BlockField<At>, mesh: &Mesh) {
        let (lattice, width) = (mesh.lattice(), FADING_SHARE * self.wake);
        let (cells, radius) = (lattice.block_cells(), lattice.side() as f64 * lattice.spacing);
        for direction in BlockField::<At>::directions(mesh) {
            mesh.sweep(Zone::Active, [field.part_mut(direction)], &|slots, [values]| {
                let blocks = mesh.blocks(Zone::Active)[slots].iter().zip(values.chunks_exact_mut(cells));
                for (&block, values) in blocks.filter(|it| self.depth(lattice.middle(*it.0)) > -radius / width) {
                    for (offset, value) in values.iter_mut().enumerate() {
                        let point = lattice.position(At::staggering(direction), lattice.cell(block, offset));
                        let s = self.depth(point).clamp(0.0, 1.0);
                        *value *= (-4.0 * s * s / (1.0 - s + 1e-9) * self.travel / width).exp();
                    }
                }
            });
        }
    }
}

/// How far `point` is from a box.
pub fn distance([low, high]: [DVec3; 2], point: DVec3) -> f64 {
    point.distance(point.max(low).min(high))
}

//! Which blocks are active: those that hold vorticity above a threshold, out to the end of the wake.

use glam::DVec3;
use rayon::prelude::*;

use super::bodies::Bodies;
use super::frame::Frame;
use super::level::Level;
use super::sources;
use crate::Result;
use crate::flow::Problem;
use crate::flow::problem::Initial;
use crate::grid::blocks::{BlockField, BlockSet, Lattice, Mesh, Zone};
use crate::grid::{Edge, Place};
use crate::numerics::archive::Archive;
use crate::numerics::vector::max_abs;

/// The threshold applies to this share of the largest vorticity so far, if the present largest is less. A flow that
/// has come to rest then does not spread over its own remains.
const PEAK_SHARE: f64 = 0.01;

/// The outer part of the wake's length, over which vorticity fades.
const FADING_SHARE: f64 = 1.0 / 3.0;

/// The rules by which blocks come and go, and what they remember.
pub struct Region {
    lattice: Lattice,
    /// The vorticity that counts, relative to the largest; zero keeps the box.
    threshold: f64,
    /// How far from the bodies, or else from the box, vorticity is kept.
    wake: Option<f64>,
    /// The box of the case.
    home: [DVec3; 2],
    /// The largest vorticity at any review so far.
    peak: f64,
    /// The cells that vorticity may have crossed since the last review.
    drift: f64,
}

impl Region {
    /// The rules for `problem`.
    pub fn new(problem: &Problem, lattice: Lattice, threshold: f64, wake: Option<f64>) -> Self {
        Self { lattice, threshold, wake, home: [problem.domain.low, problem.domain.high], peak: 0.0, drift: 0.0 }
    }

    /// The cells kept clear around the vorticity, which is how far it may drift between reviews.
    fn margin(&self) -> f64 {
        (self.lattice.side() * 5 / 8) as f64
    }

    /// The blocks of the box.
    pub fn home(&self) -> BlockSet {
        self.lattice.blocks_around(self.home, 0.0).collect()
    }

    /// The initial flow of `problem`, without its bodies. The box grows until it holds the vorticity and the force.
    pub fn start(&mut self, problem: &Problem, frame: Frame, bodies: &Bodies, step: f64) -> Result<Level> {
        let (lattice, rest, force) = (self.lattice, frame.at(0.0), &problem.fluid.force);
        let mut active = self.home();
        if let Initial::Saved(saved) = &problem.initial {
            for patch in saved.patches.iter().filter(|patch| patch.level == 0) {
                let corner =
                    |end: fn(&[f64]) -> Option<&f64>| patch.faces.each_ref().map(|it| *end(it).unwrap_or(&0.0));
                active
                    .extend(lattice.blocks_around([corner(<[f64]>::first).into(), corner(<[f64]>::last).into()], 0.0));
            }
        }
        let [low, high] = sources::limit(&problem.domain);
        let (sampled, vorticity, wanted) = loop {
            let mesh = Mesh::of_active(lattice, &active);
            let vorticity = sources::initial_vorticity(&mesh, &problem.initial, &rest);
            self.peak = vorticity.max_abs();
            let mut wanted = self.around_vorticity(&mesh, &vorticity, self.peak);
            if force.uses().space {
                let curl = sources::curl_of(&mesh, force, &rest, step);
                wanted.extend(self.around_vorticity(&mesh, &curl, curl.max_abs()));
            }
            let count = active.len();
            active.extend(wanted.iter().filter(|&&block| distance([low, high], lattice.middle(block)) == 0.0));
            if active.len() == count || !self.peak.is_finite() {
                break (mesh, vorticity, wanted);
            }
        };
        let mesh = self.mesh(wanted, bodies, force.uses().space);
        let mut level = Level::new(problem.fluid.clone(), frame, mesh)?;
        level.vorticity.take_from(&level.mesh, &vorticity, (&sampled, Zone::Active));
        level.refresh()?;
        Ok(level)
    }

    /// Notes that vorticity may have crossed `cells` more cells.
    pub fn drift_by(&mut self, cells: f64) {
        self.drift += cells;
    }

    /// Makes the next review due.
    pub fn expire(&mut self) {
        self.drift = self.drift.max(self.margin());
    }

    /// If it is time, fits the blocks to the vorticity and the bodies, and clears the buffer of vorticity. Returns
    /// whether that changed the velocity, which then slips a little.
    pub fn review(&mut self, level: &mut Level, bodies: &Bodies) -> Result<bool> {
        if !self.drift.is_finite() || (self.drift < self.margin() && bodies.have_room(&level.mesh)) {
            return Ok(false);
        }
        let drift = std::mem::take(&mut self.drift);
        level.take_curl(Zone::Stored);
        let stray = level.vorticity.trim(&level.mesh, Zone::Active);
        let largest = level.vorticity.max_abs();
        self.peak = self.peak.max(largest);
        let scale = largest.max(PEAK_SHARE * self.peak);

        let mut wanted = self.around_vorticity(&level.mesh, &level.vorticity, scale);
        let anchor = bodies.bounds().unwrap_or(self.home);
        let beyond = |share: f64, block| {
            self.wake.is_some_and(|wake| distance(anchor, self.lattice.middle(block)) > share * wake)
        };
        let fades = wanted.iter().any(|&block| beyond(1.0 - FADING_SHARE, block));
        wanted.retain(|&block| !beyond(1.0, block));
        let mesh = self.mesh(wanted, bodies, level.fluid.force.uses().space);
        if mesh == level.mesh && !fades && stray <= self.threshold.max(1e-12) * scale {
            return Ok(false);
        }
        // What has collected on the surface of the active zone is kept where the zone grows over it.
        level.take_curl(Zone::Stored);
        level.remesh(mesh)?;
        if let Some(wake) = self.wake.filter(|_| fades) {
            fade(level, anchor, wake, drift);
        }
        level.refresh()?;
        Ok(true)
    }

    /// The blocks within the margin of any vorticity above the threshold.
    fn around_vorticity(&self, mesh: &Mesh, vorticity: &BlockField<Edge>, scale: f64) -> BlockSet {
        let (lattice, cells) = (self.lattice, self.lattice.block_cells());
        let (least, margin) = (self.threshold * scale, self.margin() as i64);
        let counts = |size: f64| size > least || !size.is_finite();
        let of_block = |(slot, &block)| {
            let (mut low, mut high) = ([i64::MAX; 3], [i64::MIN; 3]);
            for direction in BlockField::<Edge>::directions(mesh) {
                let values: &[f64] = &vorticity.part(direction)[slot * cells..][..cells];
                let rows = values.chunks_exact(lattice.side()).enumerate().take(if counts(max_abs(values)) {
                    cells
                } else {
                    0
                });
                for (row, values) in rows {
                    let ends =
                        [values.iter().position(|it| counts(it.abs())), values.iter().rposition(|it| counts(it.abs()))];
                    for cell in ends.into_iter().flatten().map(|i| lattice.cell(block, row * lattice.side() + i)) {
                        // A value at a node belongs to the cell below it as well.
                        let below = |axis: usize| i64::from(axis != direction);
                        low = [0, 1, 2].map(|axis| low[axis].min(cell[axis] - below(axis) - margin));
                        high = [0, 1, 2].map(|axis| high[axis].max(cell[axis] + margin));
                    }
                }
            }
            (low[0] <= high[0]).then(|| lattice.blocks_over(low, high))
        };
        let blocks = if self.threshold > 0.0 { mesh.blocks(Zone::Active) } else { &[] };
        let reached: Vec<_> = blocks.par_iter().enumerate().filter_map(of_block).collect();
        reached.into_iter().flatten().collect()
    }

    /// The mesh of the `active` blocks and the bodies. A body force may make vorticity anywhere in the box.
    fn mesh(&self, mut active: BlockSet, bodies: &Bodies, forced: bool) -> Mesh {
        if forced || self.threshold == 0.0 {
            active.extend(self.home());
        }
        let [touched, near] = bodies.zones();
        active.extend(bodies.interior());
        if active.is_empty() && near.is_empty() {
            active.insert([0; 3]);
        }
        Mesh::new(self.lattice, [&touched, &near, &active])
    }

    /// Stores what the rules remember, and the blocks of `mesh`.
    pub fn save(&self, mesh: &Mesh, archive: &mut Archive) {
        archive.put("region.memory", &[self.peak, self.drift]);
        for (name, zone) in ZONES {
            archive.put(name, &mesh.blocks(zone).as_flattened().iter().map(|&n| n as f64).collect::<Vec<_>>());
        }
    }

    /// Takes them back.
    pub fn restore(&mut self, archive: &Archive) -> Result<Mesh> {
        [self.peak, self.drift] = archive.numbers("region.memory")?;
        let [touched, near, active] = ZONES.map(|(name, _)| -> Result<BlockSet> {
            Ok(archive.get(name)?.as_chunks().0.iter().map(|block: &[f64; 3]| block.map(|n| n as i64)).collect())
        });
        Ok(Mesh::new(self.lattice, [&touched?, &near?, &active?]))
    }
}

/// The zones that a checkpoint holds, with their names.
const ZONES: [(&str, Zone); 3] =
    [("region.touched", Zone::Touched), ("region.near", Zone::Near), ("region.active", Zone::Active)];

/// How far `point` is from a box.
fn distance([low, high]: [DVec3; 2], point: DVec3) -> f64 {
    point.distance(point.max(low).min(high))
}

/// Damps the vorticity in the outer part of the wake, at a rate that rises from zero without bound, for the time in
/// which the fastest fluid crosses `drift` cells. Vortices that were cut off at once would jolt the bodies.
fn fade(level: &mut Level, anchor: [DVec3; 2], wake: f64, drift: f64) {
    let (mesh, lattice, width) = (&level.mesh, *level.mesh.lattice(), FADING_SHARE * wake);
    let (cells, radius) = (lattice.block_cells(), lattice.side() as f64 * lattice.spacing);
    let depth = |point: DVec3| ((distance(anchor, point) - wake) / width + 1.0).clamp(0.0, 1.0);
    for direction in BlockField::<Edge>::directions(mesh) {
        mesh.sweep(Zone::Active, [level.vorticity.part_mut(direction)], &|slots, [values]| {
            let blocks = mesh.blocks(Zone::Active)[slots].iter().zip(values.chunks_exact_mut(cells));
            for (&block, values) in blocks.filter(|it| distance(anchor, lattice.middle(*it.0)) + radius > wake - width)
            {
                for (offset, value) in values.iter_mut().enumerate() {
                    let s = depth(lattice.position(Edge::staggering(direction), lattice.cell(block, offset)));
                    *value *= (-4.0 * s * s / (1.0 - s + 1e-9) * drift * lattice.spacing / width).exp();
                }
            }
        });
    }
}

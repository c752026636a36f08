//! The fast multipole method for lattice kernels of Liska and Colonius (2014), whose equation numbers these are.
//!
//! The paper's levels 0 and 1 are both exact, and together they couple each box of 2n_b points a side to its 27
//! neighbours. Here that box is the leaf, so the same sum takes 27 products for each point instead of 216. Compression
//! begins on the leaves, with n_b + 1 nodes at every second point, as on the paper's level 2.

mod interactions;
pub mod interpolation;
mod spectrum;
mod tree;

use std::ops::RangeInclusive;
use std::sync::Arc;

use interactions::{Interactions, Spectra};
use interpolation::{Transfer, add_anterpolated, add_interpolated};
pub(super) use tree::Tree;

use super::free_space::workers::{Interleaved, Workers};
use super::free_space::{Blocks, Region};
use crate::lattice::Kernel;
use crate::numerics::transform::smooth_size;

/// The numbers of nodes on a side that are accepted.
pub(super) const NODES: RangeInclusive<usize> = 3..=257;

/// Numbers of nodes that meet `tolerance` with this kernel and make fast transforms; none if the method cannot serve.
pub fn node_counts(kernel: &dyn Kernel, tolerance: f64) -> Vec<usize> {
    // The least n_b for each tolerance: measured errors for 1/r and ln r on deep trees, with a margin.
    const CELLS: [(f64, usize); 8] =
        [(1e-3, 4), (1e-4, 6), (1e-5, 8), (1e-6, 10), (1e-7, 12), (1e-8, 16), (1e-9, 20), (1e-10, 24)];
    let least = CELLS.into_iter().chain([(1e-11, 32)]).find(|&(error, _)| error <= tolerance);
    let (Some((_, cells)), Some(roughness)) = (least, kernel.roughness()) else { return Vec::new() };
    // Small leaves fit the blocks closely; large ones have less overhead, above all in 2D.
    let factors: &[f64] = if kernel.dimension() == 2 { &[1.0, 1.3, 2.0, 4.0] } else { &[1.0, 1.3] };
    let cells = |factor: &f64| (cells as f64 * roughness.clamp(1.0, 1e3) * factor).ceil() as usize;
    factors.iter().map(|factor| smooth_size(cells(factor)) + 1).filter(|nodes| NODES.contains(nodes)).collect()
}

/// The boxes of one level, with values on their nodes.
struct Level {
    interactions: Interactions,
    /// The effective sources.
    sources: Vec<f64>,
    /// The field of everything but each box's neighbours.
    field: Vec<f64>,
}

/// A level above the leaves' own, and how the level below hangs from it.
struct Family {
    /// For each source box below, its parent and the half of it that it fills on each axis.
    sources: Vec<(usize, [usize; 3])>,
    /// The same for each target box below.
    targets: Vec<(usize, [usize; 3])>,
}

/// A planned multipole solve. With no compressed level it is the blockwise convolution (19).
pub(super) struct Multipole {
    dimension: usize,
    /// The source leaves and the target leaves, each with the blocks that meet it.
    leaves: [Vec<(Region, Vec<usize>)>; 2],
    /// The leaves, with a node at every point.
    near: Level,
    /// The compressed levels, from the leaves up.
    far: Vec<Level>,
    /// The links from each compressed level to the next.
    families: Vec<Family>,
    /// Along one axis: to the points of a leaf, and to the nodes of a low and of a high child.
    transfers: [Transfer; 3],
    /// The values in a leaf, and in a compressed box.
    volumes: [usize; 2],
    spectra: Spectra,
    workers: Workers<interpolation::Space>,
}

impl Multipole {
    /// Plans the solve on `tree`, with the kernel spectra of `previous` where they apply.
    pub fn new(kernel: &dyn Kernel, tree: Tree, previous: Option<Self>) -> Self {
        let mut spectra = previous.map(|previous| previous.spectra).unwrap_or_default();
        let Tree { dimension, sources, targets, near, far, mirrored } = tree;
        let nodes = far.first().map_or(2, |pairs| pairs.nodes[0]);
        let volumes = [near.nodes.iter().product(), nodes.pow(dimension as u32)];
        let mut level = |pairs: tree::Pairs, volume: usize| Level {
            sources: vec![0.0; pairs.sources * volume],
            field: vec![0.0; pairs.partners.len() * volume],
            interactions: Interactions::new(kernel, pairs, mirrored, &mut spectra),
        };
        let near = level(near, volumes[0]);
        let far: Vec<Level> = far.into_iter().map(|pairs| level(pairs, volumes[1])).collect();
        spectra.retain(|_, spectrum| Arc::strong_count(spectrum) > 1);
        let family = |level: usize| Family { sources: sources.parents(level - 1), targets: targets.parents(level - 1) };
        let (families, cells) = ((1..far.len()).map(family).collect(), nodes - 1);
        let transfers = [0..2 * cells, 0..nodes, cells..cells + nodes].map(|points| Transfer::new(nodes, points));
        let workers = Workers::new(|| [0, 1].map(|_| vec![0.0; (2 * cells).pow(dimension as u32)]));
        let leaves = [sources.leaves, targets.leaves];
        Self { dimension, leaves, near, far, families, transfers, volumes, spectra, workers }
    }

    /// `field` = kernel ∗ `values`, on the blocks that the plan was made for.
    pub fn apply(&mut self, source: &Blocks, values: &[f64], target: &Blocks, field: &mut [f64]) {
        self.gather(source, values);
        self.upward_pass();
        for level in std::iter::once(&mut self.near).chain(&mut self.far) {
            level.field.fill(0.0);
            level.interactions.add_field(&level.sources, &mut level.field);
        }
        self.downward_pass();
        self.scatter(target, field);
    }

    fn gather(&mut self, source: &Blocks, values: &[f64]) {
        let leaves = self.near.sources.chunks_mut(self.volumes[0]).zip(&self.leaves[0]);
        self.workers.run(leaves, |_, (leaf, (window, blocks))| {
            leaf.fill(0.0);
            let [nx, ny, _] = window.shape();
            for &block in blocks {
                source.runs(block, *window, [nx, nx * ny], |from, to, length| {
                    leaf[to..][..length].iter_mut().zip(&values[from..]).for_each(|(a, b)| *a += b);
                });
            }
        });
    }

    /// Effective sources on every compressed level, (29).
    fn upward_pass(&mut self) {
        let Self { dimension, near, far, families, transfers: [leaf, halves @ ..], volumes, workers, .. } = self;
        let ([fine, coarse], Some(first)) = (*volumes, far.first_mut()) else { return };
        workers.run(near.sources.chunks(fine).zip(first.sources.chunks_mut(coarse)), |space, (points, nodes)| {
            nodes.fill(0.0);
            add_anterpolated(&[&*leaf; 3][..*dimension], points, nodes, space);
        });
        for (level, family) in families.iter().enumerate() {
            let [below, above, ..] = &mut far[level..] else { return };
            let mut children = below.sources.chunks(coarse);
            let siblings = family.sources.chunk_by(|a, b| a.0 == b.0).map(|links| {
                let from_first = children.clone();
                children.nth(links.len() - 1);
                links.iter().zip(from_first)
            });
            workers.run(above.sources.chunks_mut(coarse).zip(siblings), |space, (parent, siblings)| {
                parent.fill(0.0);
                for ((_, half), child) in siblings {
                    add_anterpolated(&half.map(|half| &halves[half])[..*dimension], child, parent, space);
                }
            });
        }
    }

    /// Each level's field, interpolated and added to the one below, (33).
    fn downward_pass(&mut self) {
        let Self { dimension, near, far, families, transfers: [leaf, halves @ ..], volumes, workers, .. } = self;
        let [fine, coarse] = *volumes;
        for (level, family) in families.iter().enumerate().rev() {
            let [below, above, ..] = &mut far[level..] else { return };
            workers.run(below.field.chunks_mut(coarse).zip(&family.targets), |space, (child, (parent, half))| {
                let parent = &above.field[parent * coarse..][..coarse];
                add_interpolated(&half.map(|half| &halves[half])[..*dimension], parent, child, space);
            });
        }
        let Some(first) = far.first() else { return };
        workers.run(near.field.chunks_mut(fine).zip(first.field.chunks(coarse)), |space, (points, nodes)| {
            add_interpolated(&[&*leaf; 3][..*dimension], nodes, points, space);
        });
    }

    #[allow(unsafe_code)]
    fn scatter(&mut self, target: &Blocks, field: &mut [f64]) {
        let (leaves, field) = (self.near.field.chunks(self.volumes[0]).zip(&self.leaves[1]), Interleaved::new(field));
        self.workers.run(leaves, |_, (leaf, (window, blocks))| {
            let [nx, ny, _] = window.shape();
            for &block in blocks {
                target.runs(block, *window, [nx, nx * ny], |to, from, length| {
                    // SAFETY: each entry of `field` is one lattice point, which lies in one leaf.
                    unsafe { field.write(to, &leaf[from..][..length]) };
                });
            }
        });
    }
}

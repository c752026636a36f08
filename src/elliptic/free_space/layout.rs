//! The sizes of a dense solve, and how its box is cut up.

use std::ops::Range;

use super::blocks::{Blocks, Region};
use super::transform::Columns;
use crate::numerics::lanes::WIDTH;
use crate::numerics::ranks::{Ranks, Split};
use crate::numerics::transform::smooth_size;

/// The sizes of a dense solve. They are cheap to find, so they also serve to estimate its cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// The outermost axis: 1 in 2D and 2 in 3D.
    pub outer: usize,
    /// The box around sources and targets.
    hull: Region,
    /// The transform size M on each axis, which is above every distance from a source to a target.
    pub sizes: [usize; 3],
    /// The width of the hull, in groups of eight points.
    pub width: usize,
    /// The rows of the hull in one layer across the outermost axis: 1 in 2D.
    pub depth: usize,
    /// The width of a strip, in groups of eight points.
    strip_width: usize,
    /// Whether the target is one box shaped like the real layers, which then live in the field until it is written.
    pub lends_field: bool,
}

impl Layout {
    /// For the box around `source` and `target`.
    pub fn new(dimension: usize, source: &Blocks, target: &Blocks) -> Self {
        let (from, to, outer) = (source.bounds(), target.bounds(), dimension - 1);
        let span = |axis: usize| (to.high[axis] - from.low[axis]).max(from.high[axis] - to.low[axis]);
        let (sizes, hull) = ([0, 1, 2].map(|axis| smooth_size(span(axis) as usize)), from.hull(to));
        let (width, depth) = (hull.shape()[0].div_ceil(WIDTH), if dimension == 3 { hull.shape()[1] } else { 1 });
        // A strip of about 4096 cache lines stays in the second-level cache. But each of its rows is on another page, and
        // with fewer than eight lines to a row a solve on 2048² takes 1.3 times as long.
        let (strips, ranks) = (width.div_ceil((2048 / sizes[outer]).max(8)), source.split().ranks());
        let strips = strips.max((4 * (ranks.count() - 1)).div_ceil(depth));
        let mut layout =
            Self { outer, hull, sizes, width, depth, strip_width: width.div_ceil(strips), lends_field: false };
        let shape = hull.shape();
        layout.lends_field = ranks.is_alone()
            && target.regions().eq([hull])
            && shape[0].is_multiple_of(WIDTH)
            && shape[outer] == layout.strip_columns().imaginary;
        layout
    }

    /// Rough nanoseconds for one solve on one thread.
    pub fn cost(&self) -> f64 {
        self.frequencies() * if self.outer == 2 { 30.0 } else { 15.0 }
    }

    /// The bytes that a plan holds.
    pub fn memory(&self) -> f64 {
        let sheets =
            (2.0 - f64::from(self.lends_field)) * self.sizes[self.outer] as f64 * self.depth as f64 * self.width as f64;
        let spaces = rayon::current_num_threads() as f64 * (self.space_rows() + 2.0 * self.longest() as f64);
        8.0 * self.frequencies() + 64.0 * (sheets + spaces)
    }

    fn frequencies(&self) -> f64 {
        self.sizes.iter().map(|&size| size as f64).product()
    }

    /// The largest transform size.
    pub fn longest(&self) -> usize {
        self.sizes.into_iter().fold(1, usize::max)
    }

    /// The columns along `axis` in a work space. An odd stride spreads a column over the cache's sets.
    pub fn columns(&self, axis: usize, width: usize) -> Columns {
        let imaginary = if axis == 1 { self.sizes[1].next_multiple_of(WIDTH) } else { self.sizes[axis] };
        Columns { width, stride: width | 1, imaginary }
    }

    /// The groups of eight points in a layer.
    pub fn layer_rows(&self) -> usize {
        self.depth * self.width
    }

    /// The layers that are convolved together: one in 3D, and in 2D eight, which are lines.
    pub fn batch(&self) -> usize {
        if self.outer == 2 { 1 } else { WIDTH }
    }

    /// The frequencies along the outermost axis whose layers `rank` convolves.
    pub fn layers_of(&self, ranks: &Ranks, rank: usize) -> Range<usize> {
        let batches = Split::even(ranks, self.strip_columns().imaginary / self.batch()).of(rank);
        batches.start * self.batch()..batches.end * self.batch()
    }

    /// The columns of a strip.
    pub fn strip_columns(&self) -> Columns {
        self.columns(self.outer, self.strip_width)
    }

    /// The size of a thread's buffer, which holds a strip or a sheet.
    pub fn space_rows(&self) -> f64 {
        let rows = |columns: Columns| 2.0 * columns.imaginary as f64 * columns.stride as f64;
        rows(self.strip_columns()).max(if self.outer == 2 { rows(self.columns(1, self.width)) } else { 0.0 })
    }

    /// The indices of `region` on `axis`, counted from the hull's corner.
    pub fn range(&self, region: Region, axis: usize) -> Range<usize> {
        (region.low[axis] - self.hull.low[axis]) as usize..(region.high[axis] - self.hull.low[axis]) as usize
    }

    /// Cuts the hull into strips, and finds the blocks that meet each.
    pub fn strips(&self, source: &Blocks, target: &Blocks) -> Vec<Strip> {
        let mut shape = [WIDTH * self.strip_width, 1, 1];
        shape[self.outer] = self.hull.shape()[self.outer];
        let (low, across) = (self.hull.low, self.width.div_ceil(self.strip_width));
        let strip = |[i, j, _]: [i64; 3]| Strip {
            window: Region::new([low[0] + i * shape[0] as i64, low[1] + j, low[2]], shape),
            start: j as usize * self.width + i as usize * self.strip_width,
            width: self.strip_width.min(self.width - i as usize * self.strip_width),
            blocks: Default::default(),
        };
        let mut strips: Vec<Strip> = self.hull.tiles(low, shape).points().map(strip).collect();
        for (side, blocks) in [source, target].into_iter().enumerate() {
            for (block, region) in blocks.regions().enumerate() {
                for [i, j, _] in region.tiles(low, shape).points() {
                    strips[j as usize * across + i as usize].blocks[side].push(block);
                }
            }
        }
        strips
    }
}

/// A few neighbouring lines along the outermost axis.
#[derive(Debug)]
pub(super) struct Strip {
    pub window: Region,
    /// Where it begins in a layer, and its width there, in groups of eight points.
    pub start: usize,
    pub width: usize,
    /// The source blocks and the target blocks that meet it.
    pub blocks: [Vec<usize>; 2],
}

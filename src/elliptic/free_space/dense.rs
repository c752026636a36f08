//! Convolution with an even kernel by one zero-padded transform of the box around all the blocks.
//!
//! An even kernel has a real spectrum, so after each axis's transform the real and imaginary parts are separate real
//! problems. Only the outermost axis is transformed through memory, which doubles the data. Each resulting sheet then
//! goes forward, through the product and back while it is in cache, and the padding is never stored.

use std::ops::Range;

use super::blocks::{Blocks, Region};
use super::spectrum::Spectrum;
use super::transform::Columns;
use super::workers::{Interleaved, Workers};
use crate::lattice::Kernel;
use crate::numerics::lanes::{Buffer, Entry, Row, WIDTH};
use crate::numerics::simd::vectorized;
use crate::numerics::transform::smooth_size;

/// The sizes of a dense solve. They are cheap to find, so they also serve to estimate its cost.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    /// The outermost axis: 1 in 2D and 2 in 3D.
    outer: usize,
    /// The box around sources and targets.
    hull: Region,
    /// The transform size M on each axis, which is above every distance from a source to a target.
    sizes: [usize; 3],
    /// The width of the hull, in groups of eight points.
    width: usize,
    /// The rows of the hull in one layer across the outermost axis: 1 in 2D.
    depth: usize,
    /// The width of a strip, in groups of eight points.
    strip_width: usize,
    /// Whether the target is one box shaped like the real layers, which then live in the field until it is written.
    lends_field: bool,
}

impl Layout {
    pub fn new(dimension: usize, source: &Blocks, target: &Blocks) -> Self {
        let (from, to, outer) = (source.bounds(), target.bounds(), dimension - 1);
        let span = |axis: usize| (to.high[axis] - from.low[axis]).max(from.high[axis] - to.low[axis]);
        let (sizes, hull) = ([0, 1, 2].map(|axis| smooth_size(span(axis) as usize)), from.hull(to));
        let (width, depth) = (hull.shape()[0].div_ceil(WIDTH), if dimension == 3 { hull.shape()[1] } else { 1 });
        // A strip of about 4096 cache lines stays in the second-level cache.
        let strips = width.div_ceil((2048 / sizes[outer]).max(3));
        let mut layout =
            Self { outer, hull, sizes, width, depth, strip_width: width.div_ceil(strips), lends_field: false };
        let shape = hull.shape();
        layout.lends_field = target.regions().eq([hull])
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

    fn longest(&self) -> usize {
        self.sizes.into_iter().fold(1, usize::max)
    }

    /// The columns along `axis` in a work space. An odd stride spreads a column over the cache's sets.
    fn columns(&self, axis: usize, width: usize) -> Columns {
        let imaginary = if axis == 1 { self.sizes[1].next_multiple_of(WIDTH) } else { self.sizes[axis] };
        Columns { width, stride: width | 1, imaginary }
    }

    fn strip_columns(&self) -> Columns {
        self.columns(self.outer, self.strip_width)
    }

    /// The size of a thread's buffer, which holds a strip or a sheet.
    fn space_rows(&self) -> f64 {
        let rows = |columns: Columns| 2.0 * columns.imaginary as f64 * columns.stride as f64;
        rows(self.strip_columns()).max(if self.outer == 2 { rows(self.columns(1, self.width)) } else { 0.0 })
    }

    /// The indices of `region` on `axis`, counted from the hull's corner.
    fn range(&self, region: Region, axis: usize) -> Range<usize> {
        (region.low[axis] - self.hull.low[axis]) as usize..(region.high[axis] - self.hull.low[axis]) as usize
    }

    /// Cuts the hull into strips, and finds the blocks that meet each.
    fn strips(&self, source: &Blocks, target: &Blocks) -> Vec<Strip> {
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
struct Strip {
    window: Region,
    /// Where it begins in a layer, and its width there, in groups of eight points.
    start: usize,
    width: usize,
    /// The source blocks and the target blocks that meet it.
    blocks: [Vec<usize>; 2],
}

/// A thread's work space.
#[derive(Debug)]
struct Space {
    rows: Buffer,
    line: Vec<Entry>,
}

/// A planned dense solve.
#[derive(Debug)]
pub(super) struct Dense {
    layout: Layout,
    spectrum: Spectrum,
    strips: Vec<Strip>,
    /// The boxes around the sources and around the targets.
    bounds: [Region; 2],
    /// The hull, transformed along the outermost axis: the layers of real parts, and those of imaginary parts.
    layers: [Buffer; 2],
    workers: Workers<Space>,
}

impl Dense {
    /// Plans the solve, with the spectrum of `previous` if it has the same sizes.
    pub fn new(kernel: &dyn Kernel, layout: Layout, source: &Blocks, target: &Blocks, previous: Option<Self>) -> Self {
        let kept = previous.filter(|dense| dense.layout.sizes == layout.sizes).map(|dense| dense.spectrum);
        let spectrum = kept.unwrap_or_else(|| Spectrum::new(kernel, layout.sizes));
        let space =
            || Space { rows: Buffer::new(layout.space_rows() as usize), line: vec![Entry::ZERO; layout.longest()] };
        let rows = layout.strip_columns().imaginary * layout.depth * layout.width;
        Self {
            layout,
            spectrum,
            strips: layout.strips(source, target),
            bounds: [source.bounds(), target.bounds()],
            layers: [if layout.lends_field { 0 } else { rows }, rows].map(Buffer::new),
            workers: Workers::new(space),
        }
    }

    /// `field` = kernel ∗ `values`, on the blocks that the plan was made for.
    pub fn apply(&mut self, source: &Blocks, values: &[f64], target: &Blocks, field: &mut [f64]) {
        self.forward_strips(source, values, field);
        if self.layout.outer == 2 {
            self.convolve_layers(field);
        } else {
            self.convolve_lines(field);
        }
        self.inverse_strips(target, field);
    }

    #[allow(unsafe_code)]
    fn forward_strips(&mut self, source: &Blocks, values: &[f64], field: &mut [f64]) {
        let (layout, layers) = (self.layout, parts(&mut self.layers, field).map(Interleaved::new));
        let (transform, columns) = (&self.spectrum.transforms[layout.outer], layout.strip_columns());
        let count = layout.range(self.bounds[0], layout.outer).end;
        self.workers.run(self.strips.iter(), |Space { rows, line }, strip| {
            let filled = if strip.blocks[0].is_empty() { 2 * columns.imaginary } else { count };
            rows[..filled * columns.stride].as_flattened_mut().fill(0.0);
            let buffer = rows.as_flattened_mut();
            vectorized!(for &block in &strip.blocks[0] {
                source.runs(
                    block,
                    strip.window,
                    [WIDTH * columns.stride; 2],
                    #[inline(always)]
                    |from, to, length| {
                        buffer[to..][..length].iter_mut().zip(&values[from..][..length]).for_each(|(a, b)| *a += b);
                    },
                );
            });
            if !strip.blocks[0].is_empty() {
                transform.forward_columns(rows, Columns { width: strip.width, ..columns }, count, line);
            }
            for (layers, first) in layers.iter().zip([0, columns.imaginary]) {
                for k in 0..transform.size() {
                    let piece = &rows[(first + k) * columns.stride..][..strip.width];
                    // SAFETY: strips cover separate parts of each layer, and one thread has this strip.
                    unsafe { layers.write(k * layout.depth * layout.width + strip.start, piece) };
                }
            }
        });
    }

    /// In 3D each layer is a 2D convolution.
    fn convolve_layers(&mut self, field: &mut [f64]) {
        let (layout @ Layout { width, depth, .. }, spectrum) = (self.layout, &self.spectrum);
        let ([from, to], columns) = (self.bounds.map(|bounds| layout.range(bounds, 1)), layout.columns(1, width));
        let (stride, groups, size) = (columns.stride, columns.imaginary / WIDTH, depth * width);
        // The real and imaginary layers of a frequency share a part of the spectrum, so they go together.
        let [real, imaginary] = parts(&mut self.layers, field);
        let pairs = real.chunks_mut(size).zip(imaginary.chunks_mut(size)).enumerate();
        self.workers.run(pairs, |Space { rows, line }, (k, (real, imaginary))| {
            for layer in [real, imaginary] {
                (0..from.end).for_each(|j| rows[j * stride..][..width].copy_from_slice(&layer[j * width..][..width]));
                spectrum.transforms[1].forward_columns(rows, columns, from.end, line);
                for group in 0..groups {
                    for first in [WIDTH * group, columns.imaginary + WIDTH * group] {
                        spectrum.convolve_rows(&mut rows[first * stride..], stride, width, k * groups + group, line);
                    }
                }
                spectrum.transforms[1].inverse_columns(rows, columns, to.clone(), line);
                to.clone().for_each(|j| layer[j * width..][..width].copy_from_slice(&rows[j * stride..][..width]));
            }
        });
    }

    /// In 2D each layer is one line.
    fn convolve_lines(&mut self, field: &mut [f64]) {
        let (width, spectrum) = (self.layout.width, &self.spectrum);
        let [real, imaginary] = parts(&mut self.layers, field);
        let pairs = real.chunks_mut(WIDTH * width).zip(imaginary.chunks_mut(WIDTH * width)).enumerate();
        self.workers.run(pairs, |space, (group, (real, imaginary))| {
            spectrum.convolve_rows(real, width, width, group, &mut space.line);
            spectrum.convolve_rows(imaginary, width, width, group, &mut space.line);
        });
    }

    #[allow(unsafe_code)]
    fn inverse_strips(&mut self, target: &Blocks, field: &mut [f64]) {
        let (layout, [real, imaginary], field) = (self.layout, &self.layers, Interleaved::new(field));
        let (transform, columns) = (&self.spectrum.transforms[layout.outer], layout.strip_columns());
        let wanted = layout.range(self.bounds[1], layout.outer);
        let strips = self.strips.iter().filter(|strip| !strip.blocks[1].is_empty());
        self.workers.run(strips, |Space { rows, line }, strip| {
            for k in 0..transform.size() {
                let start = k * layout.depth * layout.width + strip.start;
                let piece = &mut rows[k * columns.stride..][..strip.width];
                if layout.lends_field {
                    // SAFETY: the field is laid out like the layers, so these points lie in this strip's window.
                    unsafe { field.read(WIDTH * start, piece.as_flattened_mut()) };
                } else {
                    piece.copy_from_slice(&real[start..][..strip.width]);
                }
                let piece = &mut rows[(columns.imaginary + k) * columns.stride..][..strip.width];
                piece.copy_from_slice(&imaginary[start..][..strip.width]);
            }
            transform.inverse_columns(rows, Columns { width: strip.width, ..columns }, wanted.clone(), line);
            let buffer = rows.as_flattened();
            for &block in &strip.blocks[1] {
                target.runs(block, strip.window, [WIDTH * columns.stride; 2], |to, from, length| {
                    // SAFETY: each entry of `field` is one lattice point, which lies in one strip's window.
                    unsafe { field.write(to, &buffer[from..][..length]) };
                });
            }
        });
    }
}

/// The real and the imaginary layers. With no buffer of their own the real ones are in the field.
fn parts<'a>([real, imaginary]: &'a mut [Buffer; 2], field: &'a mut [f64]) -> [&'a mut [Row]; 2] {
    [if real.is_empty() { field.as_chunks_mut().0 } else { real }, imaginary]
}

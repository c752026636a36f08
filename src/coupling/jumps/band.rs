//! The nodes of one array that lie near one curve.

use std::ops::Range;

use glam::DVec2;

use super::{Blend, Foot, Jump, Side};
use crate::geometry::{Contour, Space};
use crate::grid::{Grid, Line, Stagger, Staggering};
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::max_abs;
use crate::{Error, Result};

/// The cells that a curve keeps clear of the boundary and of graded cells.
pub const CLEARANCE: f64 = 2.0;

/// What the map of a band holds for a node that is not in it.
const FAR_OUTSIDE: u32 = u32::MAX;
const FAR_INSIDE: u32 = u32::MAX - 1;

/// A node near the curve.
#[derive(Clone, Copy, Debug)]
pub struct Node {
    /// Its index in the array.
    pub index: usize,
    /// Its slots, counted on beyond a periodic end.
    pub slots: [i64; 2],
    /// Its position, likewise.
    pub point: DVec2,
    /// Where it is relative to the curve.
    pub foot: Foot,
}

/// Two neighbouring nodes with the curve between them.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    /// The one outside, by its place in [`Band::nodes`].
    pub outside: usize,
    /// The one inside.
    pub inside: usize,
    /// The axis that joins them.
    pub axis: usize,
}

/// One axis of the array, as if its uniform cells went on for ever.
#[derive(Clone, Debug)]
struct Axis {
    /// The coordinate of slot zero.
    origin: f64,
    /// The slots that there are: one period, or the uniform ones.
    slots: Range<i64>,
    periodic: bool,
    stride: usize,
    /// The slots that the map covers.
    mapped: Range<i64>,
}

impl Axis {
    fn new(line: &Line, stagger: Stagger, stride: usize, [low, high]: [f64; 2]) -> Self {
        let (uniform, h, periodic) = (line.uniform_slots(), line.spacing(), line.is_periodic());
        let origin = line.coordinate(stagger, uniform.start) - uniform.start as f64 * h;
        let slots = uniform.start as i64..uniform.end as i64 + i64::from(stagger == Stagger::Node && !periodic);
        let wanted = ((low - origin) / h).floor() as i64..((high - origin) / h).ceil() as i64 + 1;
        let mapped = if periodic { wanted } else { wanted.start.max(slots.start)..wanted.end.min(slots.end) };
        Self { origin, slots, periodic, stride, mapped }
    }

    #[inline(always)]
    fn width(&self) -> usize {
        (self.mapped.end - self.mapped.start) as usize
    }

    /// The image of `slot` in the period that begins at `first`.
    fn image(&self, slot: i64, first: i64) -> i64 {
        first + (slot - first).rem_euclid(self.slots.end - self.slots.start)
    }

    /// Where `slot`, or an image of it, is in the map.
    #[inline]
    fn place(&self, slot: i64) -> Option<usize> {
        let slot =
            if self.periodic && !self.mapped.contains(&slot) { self.image(slot, self.mapped.start) } else { slot };
        self.mapped.contains(&slot).then(|| (slot - self.mapped.start) as usize)
    }

    /// The share of `slot` in an index.
    #[inline]
    fn offset(&self, slot: i64) -> usize {
        let slot = if self.periodic && !self.slots.contains(&slot) { self.image(slot, self.slots.start) } else { slot };
        slot as usize * self.stride
    }
}

/// The nodes of a plane array within some reach of a curve, each classified once. All crossings follow from that, so a
/// node on the curve and a grid line that touches it need no special case.
#[derive(Clone, Debug)]
pub struct Band {
    axes: [Axis; 2],
    spacing: f64,
    /// For each node of the bounding box, its place in `nodes`, or else its side.
    map: Pooled<u32>,
    nodes: Pooled<Node>,
    crossings: Pooled<Crossing>,
}

impl Band {
    /// The nodes within `reach` cells of `contour`, less any beyond the uniform cells. It fails if the curve comes
    /// within [`CLEARANCE`] of their end. Along a periodic axis the curve may be anywhere.
    /// The sides of nodes beyond the band are known only if it reaches a whole cell.
    pub fn new(grid: &Grid, staggering: Staggering, contour: &Contour, reach: f64) -> Result<Self> {
        let spacing = grid.spacing();
        let stride = max_abs(contour.jacobians()) * std::f64::consts::TAU / contour.count() as f64;
        let radius = (reach * spacing).hypot(stride / 2.0);
        let axis = |axis: usize| {
            let [low, high] = extent_within(grid.line(axis), axis, contour, stride)?;
            Ok(Axis::new(grid.line(axis), staggering[axis], grid.stride(axis), [low - radius, high + radius]))
        };
        let axes: [Result<Axis>; 2] = [axis(0), axis(1)];
        let [x, y] = axes;
        let axes = [x?, y?];
        let map = Pooled::filled(FAR_OUTSIDE, axes[0].width() * axes[1].width());
        let nodes = Pooled::with_capacity((2.2 * radius * contour.length() / (spacing * spacing)) as usize);
        let mut band = Self { axes, spacing, map, nodes, crossings: Pooled::new() };
        band.mark_nearest_markers(contour, radius / spacing);
        band.classify(contour);
        band.list_crossings();
        Ok(band)
    }

    /// Puts its nearest marker into the map for each node within `radius` cells of one.
    fn mark_nearest_markers(&mut self, contour: &Contour, radius: f64) {
        let (width, first) = (self.axes[0].width(), self.axes.each_ref().map(|axis| axis.mapped.start as f64));
        let markers: Pooled<DVec2> = contour.points().iter().map(|&x| self.position(x) - DVec2::from(first)).collect();
        for (marker, &at) in markers.iter().enumerate() {
            let span =
                |a: usize| (at[a] - radius + 1.0) as usize..((at[a] + radius + 1.0) as usize).min(self.axes[a].width());
            let (columns, rows) = (span(0), span(1));
            for j in rows {
                for i in columns.clone() {
                    let (node, entry) = (DVec2::new(i as f64, j as f64), &mut self.map[j * width + i]);
                    let best = markers.get(*entry as usize).map_or(radius * radius, |it| it.distance_squared(node));
                    if at.distance_squared(node) < best {
                        *entry = marker as u32;
                    }
                }
            }
        }
    }

    /// Finds the foot of each marked node. Any other node has the side of the one before it in its row.
    fn classify(&mut self, contour: &Contour) {
        let (mut map, width) = (std::mem::take(&mut self.map), self.axes[0].width());
        for (row, j) in map.chunks_exact_mut(width.max(1)).zip(self.axes[1].mapped.clone()) {
            let mut far = FAR_OUTSIDE;
            for (column, entry) in row.iter_mut().enumerate() {
                let marker = std::mem::replace(entry, far);
                if marker != FAR_OUTSIDE {
                    let slots = [self.axes[0].mapped.start + column as i64, j];
                    let point = self.point(slots);
                    let foot = Foot::near(contour, point, f64::from(marker));
                    far = if foot.side() == Side::Inside { FAR_INSIDE } else { FAR_OUTSIDE };
                    *entry = self.nodes.len() as u32;
                    self.nodes.push(Node { index: self.index(slots), slots, point, foot });
                }
            }
        }
        self.map = map;
    }

    /// Finds the crossings between each node and its neighbours further along each axis.
    fn list_crossings(&mut self) {
        for node in 0..self.nodes.len() {
            let Node { slots: [i, j], foot, .. } = self.nodes[node];
            for (axis, slots) in [(0, [i + 1, j]), (1, [i, j + 1])] {
                if let Some(other) = self.find(slots)
                    && self.nodes[other].foot.side() != foot.side()
                {
                    let (outside, inside) = if foot.side() == Side::Outside { (node, other) } else { (other, node) };
                    self.crossings.push(Crossing { outside, inside, axis });
                }
            }
        }
    }

    /// The nodes, row by row.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// The links of the five-point stencil that the curve cuts.
    pub fn crossings(&self) -> &[Crossing] {
        &self.crossings
    }

    /// The grid spacing.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    #[inline(always)]
    fn entry(&self, slots: [i64; 2]) -> u32 {
        let [x, y] = &self.axes;
        let (i, j) = ((slots[0] - x.mapped.start) as usize, (slots[1] - y.mapped.start) as usize);
        if i < x.width() && j < y.width() { self.map[j * x.width() + i] } else { self.entry_of_image(slots) }
    }

    /// The entry of a node beyond the map, which may have a periodic image in it.
    #[cold]
    fn entry_of_image(&self, [i, j]: [i64; 2]) -> u32 {
        let places = self.axes[0].place(i).zip(self.axes[1].place(j));
        places.map_or(FAR_OUTSIDE, |(i, j)| self.map[j * self.axes[0].width() + i])
    }

    /// The place in [`Self::nodes`] of the node with these `slots`.
    #[inline(always)]
    pub fn find(&self, slots: [i64; 2]) -> Option<usize> {
        let entry = self.entry(slots);
        (entry < FAR_INSIDE).then_some(entry as usize)
    }

    /// The side of any node of the grid.
    #[inline]
    pub fn side(&self, slots: [i64; 2]) -> Side {
        match self.entry(slots) {
            FAR_OUTSIDE => Side::Outside,
            FAR_INSIDE => Side::Inside,
            node => self.nodes[node as usize].foot.side(),
        }
    }

    /// The index in the array of any node of the grid.
    #[inline]
    pub fn index(&self, [i, j]: [i64; 2]) -> usize {
        self.axes[0].offset(i) + self.axes[1].offset(j)
    }

    /// The position of a node among the uniform cells.
    #[inline]
    pub fn point(&self, [i, j]: [i64; 2]) -> DVec2 {
        self.origin() + self.spacing * DVec2::new(i as f64, j as f64)
    }

    /// The slots, not rounded, of a `point` among the uniform cells.
    #[inline]
    pub fn position(&self, point: DVec2) -> DVec2 {
        (point - self.origin()) / self.spacing
    }

    #[inline]
    fn origin(&self) -> DVec2 {
        DVec2::new(self.axes[0].origin, self.axes[1].origin)
    }

    /// The periodic image of `point` that is nearest to the middle of the curve.
    pub fn image(&self, point: DVec2) -> DVec2 {
        let shift = |axis: &Axis, slot: f64| {
            let (period, middle) = (axis.slots.end - axis.slots.start, axis.mapped.start + axis.mapped.end - 1);
            f64::from(axis.periodic) * period as f64 * ((middle as f64 / 2.0 - slot) / period as f64).round()
        };
        let slots = self.position(point);
        point + self.spacing * DVec2::new(shift(&self.axes[0], slots.x), shift(&self.axes[1], slots.y))
    }

    /// The foot on `contour`, which is the band's, of a `point` whose nearest node is in the band.
    pub fn foot_of(&self, contour: &Contour, point: DVec2) -> Option<Foot> {
        let slots = self.position(point).round().to_array().map(|slot| slot as i64);
        let node = &self.nodes[self.find(slots)?];
        Some(Foot::near(contour, node.point + (point - self.point(slots)), node.foot.parameter))
    }

    /// `K` at every node, from the `jumps` at the markers.
    pub fn extend<T: Blend>(&self, jumps: &[Jump<T>]) -> Pooled<T> {
        self.nodes.iter().map(|node| node.foot.jump(jumps)).collect()
    }

    /// `array += factor · C`, where `C` is what the five-point Laplacian lacks of the true one, given `K` at every
    /// node as `differences`.
    pub fn add_laplacian(&self, factor: f64, differences: &[f64], array: &mut [f64]) {
        let weight = factor / (self.spacing * self.spacing);
        for &Crossing { outside, inside, .. } in &self.crossings {
            array[self.nodes[outside].index] += weight * differences[inside];
            array[self.nodes[inside].index] -= weight * differences[outside];
        }
    }

    /// What a stencil on `side` adds to the value at `slots`.
    #[inline(always)]
    pub fn correction(&self, side: Side, slots: [i64; 2], differences: &[f64]) -> f64 {
        match self.find(slots) {
            Some(node) if self.nodes[node].foot.side() != side => side.sign() * differences[node],
            _ => 0.0,
        }
    }

    /// The value that a stencil on `side` reads at `slots`.
    #[inline]
    pub fn seen_from(&self, side: Side, slots: [i64; 2], differences: &[f64], array: &[f64]) -> f64 {
        array[self.index(slots)] + self.correction(side, slots, differences)
    }

    /// The nodes that have changed side since the band `earlier` of the same curve: their places here and there.
    pub fn swept_since(&self, earlier: &Self) -> Result<Pooled<(usize, usize)>> {
        let too_far = || Error::failed("it has moved more than two cells in one step; lower `time.step`");
        let swept = self.nodes.iter().enumerate().filter(|(_, node)| earlier.side(node.slots) != node.foot.side());
        swept.map(|(place, node)| Ok((place, earlier.find(node.slots).ok_or_else(too_far)?))).collect()
    }

    /// The value and the gradient on `side` at `point`, by quadratic interpolation. On the curve this takes a reach of
    /// 2.2 cells.
    #[cfg(feature = "internals")]
    pub fn interpolate(&self, side: Side, point: DVec2, differences: &[f64], array: &[f64]) -> (f64, DVec2) {
        let (position, mut value, mut gradient) = (self.position(point), 0.0, DVec2::ZERO);
        let (middle, t) = (position.round(), position - position.round());
        let weights = [t * (t - 1.0) / 2.0, 1.0 - t * t, t * (t + 1.0) / 2.0];
        let slopes = [t - 0.5, -2.0 * t, t + 0.5];
        for (i, j) in (0..3).flat_map(|j| (0..3).map(move |i| (i, j))) {
            let slots = [middle.x as i64 + i as i64 - 1, middle.y as i64 + j as i64 - 1];
            let seen = self.seen_from(side, slots, differences, array);
            value += weights[i].x * weights[j].y * seen;
            gradient += DVec2::new(slopes[i].x * weights[j].y, weights[i].x * slopes[j].y) * seen;
        }
        (value, gradient / self.spacing)
    }
}

/// The extent along `axis` of a curve whose markers are up to `stride` apart, if it keeps its clearance.
fn extent_within(line: &Line, axis: usize, contour: &Contour, stride: f64) -> Result<[f64; 2]> {
    let along = contour.points().iter().map(|point| point[axis]);
    let extent = along.fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)]);
    let (uniform, h) = (line.uniform_slots(), line.spacing());
    let [first, last] = [uniform.start, uniform.end].map(|slot| line.coordinate(Stagger::Node, slot));
    if stride.is_nan() || stride > 20.0 * h || extent[1] - extent[0] > 20.0 * (last - first) {
        return Err(Error::failed("it has blown up; lower `time.step`"));
    }
    let (low, high) = (first + CLEARANCE * h, last - CLEARANCE * h);
    if line.is_periodic() || (extent[0] > low - 1e-3 * h && extent[1] < high + 1e-3 * h) {
        return Ok(extent);
    }
    let (letter, (end, at)) =
        (Space::Plane.letter(axis), if extent[0] < low { ("low", extent[0]) } else { ("high", extent[1]) });
    let key = if line.is_uniform() { "domain" } else { "domain.uniform" };
    Err(Error::failed(format!(
        "it reaches {letter} = {at:.6}, but a sharp interface stays {CLEARANCE} cells inside the uniform grid, from \
         {low:.6} to {high:.6}: extend the {end} end of `{key}.{letter}` over its whole path, or lower `domain.spacing`"
    )))
}

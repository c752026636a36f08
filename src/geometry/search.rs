//! Finding what is near: hashed cells for points, a tree of boxes for segments and triangles.

use std::collections::HashMap;
use std::ops::Range;

use glam::DVec3;

/// A box along the axes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub low: DVec3,
    pub high: DVec3,
}

impl Bounds {
    /// The smallest box around `points`. With no points it meets nothing.
    pub fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let empty = Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY };
        points.into_iter().fold(empty, |bounds, p| Self { low: bounds.low.min(p), high: bounds.high.max(p) })
    }

    /// The lengths of its sides.
    pub fn size(&self) -> DVec3 {
        self.high - self.low
    }

    /// Its middle.
    pub fn center(&self) -> DVec3 {
        0.5 * (self.low + self.high)
    }

    /// The box with `margin` added on every side.
    pub fn padded(&self, margin: f64) -> Self {
        Self { low: self.low - DVec3::splat(margin), high: self.high + DVec3::splat(margin) }
    }

    /// Whether the boxes have a point in common.
    pub fn meets(&self, other: &Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    /// The distance to `point`; zero inside.
    pub fn distance(&self, point: DVec3) -> f64 {
        point.distance(point.max(self.low).min(self.high))
    }
}

/// The cube of side `size` that holds `point`.
pub(super) fn cell_of(point: DVec3, size: f64) -> [i64; 3] {
    (point / size).floor().to_array().map(|x| x as i64)
}

/// Points sorted into cubes, for finding those within a fixed reach.
pub(super) struct Cells {
    reach: f64,
    ranges: HashMap<[i64; 3], Range<usize>>,
    entries: Vec<(usize, DVec3)>,
}

impl Cells {
    /// Cubes of twice the positive, finite `reach`, so that a search opens eight.
    pub fn new(points: &[DVec3], reach: f64) -> Self {
        let mut keys: Vec<([i64; 3], usize)> = points.iter().map(|&p| cell_of(p, 2.0 * reach)).zip(0..).collect();
        keys.sort_unstable();
        let mut ranges = HashMap::new();
        let mut start = 0;
        for cube in keys.chunk_by(|a, b| a.0 == b.0) {
            ranges.insert(cube[0].0, start..start + cube.len());
            start += cube.len();
        }
        Self { reach, ranges, entries: keys.iter().map(|&(_, index)| (index, points[index])).collect() }
    }

    /// Calls `visit` with the index and distance of every point within reach of `point`, in a fixed order.
    pub fn near(&self, point: DVec3, mut visit: impl FnMut(usize, f64)) {
        let low = cell_of(point - DVec3::splat(self.reach), 2.0 * self.reach);
        for corner in 0..8_i64 {
            let key = [0_usize, 1, 2].map(|axis| low[axis].wrapping_add((corner >> axis) & 1));
            let Some(range) = self.ranges.get(&key) else { continue };
            for &(index, other) in &self.entries[range.clone()] {
                let squared = point.distance_squared(other);
                if squared < self.reach * self.reach {
                    visit(index, squared.sqrt());
                }
            }
        }
    }
}

/// A box of a tree, stored just before the boxes inside it.
#[derive(Clone, Debug)]
struct Node {
    bounds: Bounds,
    /// The first node that is not inside this one.
    end: usize,
    /// The item, if this is a leaf.
    item: usize,
}

/// Nested boxes over numbered items.
#[derive(Clone, Debug)]
pub(super) struct Tree {
    nodes: Vec<Node>,
}

impl Tree {
    /// The tree over items with these boxes.
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let mut items: Vec<(usize, Bounds)> = boxes.enumerate().collect();
        let mut tree = Self { nodes: Vec::with_capacity(2 * items.len()) };
        if !items.is_empty() {
            tree.grow(&mut items);
        }
        tree
    }

    fn grow(&mut self, items: &mut [(usize, Bounds)]) {
        let here = self.nodes.len();
        let bounds = Bounds::around(items.iter().flat_map(|(_, bounds)| [bounds.low, bounds.high]));
        self.nodes.push(Node { bounds, end: 0, item: items[0].0 });
        if items.len() > 1 {
            let axis = Bounds::around(items.iter().map(|(_, bounds)| bounds.center())).size().max_position();
            let half = items.len() / 2;
            items.select_nth_unstable_by(half, |a, b| a.1.center()[axis].total_cmp(&b.1.center()[axis]));
            let (lower, upper) = items.split_at_mut(half);
            self.grow(lower);
            self.grow(upper);
        }
        self.nodes[here].end = self.nodes.len();
    }

    /// The items whose boxes pass `wanted`, which must also pass every box around such a box.
    pub fn find(&self, wanted: impl Fn(&Bounds) -> bool) -> impl Iterator<Item = usize> {
        let mut next = 0_usize;
        std::iter::from_fn(move || {
            while let Some(node) = self.nodes.get(next) {
                next = if wanted(&node.bounds) {
                    if node.end == next + 1 {
                        next += 1;
                        return Some(node.item);
                    }
                    next + 1
                } else {
                    node.end
                };
            }
            None
        })
    }

    /// The items whose boxes meet `bounds`.
    pub fn meeting(&self, bounds: Bounds) -> impl Iterator<Item = usize> {
        self.find(move |other| other.meets(&bounds))
    }
}

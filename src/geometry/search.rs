//! Finding what is near: sorted cells for points, a tree of boxes for segments and triangles.

use super::Bounds;
use crate::numerics::pooled::Pooled;
use glam::DVec3;

/// The cube of side `size` that holds `point`.
pub(super) fn cell_of(point: DVec3, size: f64) -> [i64; 3] {
    (point / size).floor().to_array().map(|x| x as i64)
}

/// Points sorted into cubes, for finding those within a fixed reach.
pub(super) struct Cells {
    reach: f64,
    /// Each point with its cube and its index, in that order.
    entries: Pooled<([i64; 3], usize, DVec3)>,
}

impl Cells {
    /// Cubes of twice the positive, finite `reach`, so that a search opens eight.
    pub fn new(points: &[DVec3], reach: f64) -> Self {
        let entry = |(index, &point): (usize, &DVec3)| (cell_of(point, 2.0 * reach), index, point);
        let mut entries: Pooled<_> = points.iter().enumerate().map(entry).collect();
        entries.sort_unstable_by_key(|&(cube, index, _)| (cube, index));
        Self { reach, entries }
    }

    /// Calls `visit` with the index and distance of every point within reach of `point`, in a fixed order.
    pub fn near(&self, point: DVec3, mut visit: impl FnMut(usize, f64)) {
        let low = cell_of(point - DVec3::splat(self.reach), 2.0 * self.reach);
        for column in 0..4_i64 {
            // The two cubes of a column along z follow each other.
            let first = [low[0].wrapping_add(column & 1), low[1].wrapping_add(column >> 1), low[2]];
            let last = [first[0], first[1], first[2].saturating_add(1)];
            let from = &self.entries[self.entries.partition_point(|entry| entry.0 < first)..];
            for &(_, index, other) in from.iter().take_while(|entry| entry.0 <= last) {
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
    nodes: Pooled<Node>,
}

impl Tree {
    /// The tree over items with these boxes.
    pub fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let mut items: Pooled<(usize, Bounds)> = boxes.enumerate().collect();
        let mut tree = Self { nodes: Pooled::with_capacity(2 * items.len()) };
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

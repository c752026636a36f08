//! The blocks that hold data, who their neighbours are, and how work on them is shared among threads.

use std::ops::Range;
use std::sync::Arc;

use super::lattice::{BlockSet, Index, Lattice};
use super::layout::Layout;
use crate::numerics::memory::split_off_fronts;
use crate::numerics::ranks::Ranks;

/// The values that one thread works on at a time.
const TASK_CELLS: usize = 16_384;

/// A part of a mesh. Each holds the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zone {
    /// The blocks that markers touch.
    Touched,
    /// Those that a marker's force diffuses into within a stage.
    Near,
    /// Those in which the flow may have vorticity.
    Active,
    /// All blocks: the active ones and one ring of buffer around them, where the flow is irrotational.
    Stored,
}

/// Blocks in the order of their zones, so that the values of a zone are the start of an array.
///
/// Every rank knows all blocks, and holds the values of its own, which it numbers by *slot*. Cloning is cheap.
#[derive(Clone, Debug)]
pub struct Mesh {
    pub(super) layout: Arc<Layout>,
    /// The wavenumber along z, if its fields are one sheet of a [`Span`](super::Span).
    pub wavenumber: Option<f64>,
    /// Whether its buffer lies within a coarser mesh, which says what the flow is there.
    pub is_nested: bool,
}

impl Mesh {
    /// The mesh whose touched, near and active zones each add the given blocks to the last, shared among `ranks`.
    pub fn new(lattice: Lattice, [touched, near, active]: [&BlockSet; 3], ranks: &Ranks) -> Self {
        let buffer: BlockSet =
            [touched, near, active].into_iter().flatten().flat_map(|&block| lattice.ring(block)).collect();
        Self::of_layout(Layout::new(lattice, [touched, near, active, &buffer], ranks))
    }

    /// The mesh of these active blocks, with no markers.
    pub fn of_active(lattice: Lattice, active: &BlockSet, ranks: &Ranks) -> Self {
        Self::new(lattice, [&BlockSet::new(), &BlockSet::new(), active], ranks)
    }

    pub(super) fn of_layout(layout: Layout) -> Self {
        Self { layout: Arc::new(layout), wavenumber: None, is_nested: false }
    }

    /// The lattice.
    #[inline(always)]
    pub fn lattice(&self) -> &Lattice {
        &self.layout.lattice
    }

    /// The ranks that share it.
    pub fn ranks(&self) -> &Ranks {
        &self.layout.ranks
    }

    /// The number of axes.
    #[inline(always)]
    pub fn axes(&self) -> usize {
        self.lattice().axes
    }

    /// The components of a vector: one for each axis, and one along a periodic span.
    pub fn components(&self) -> usize {
        self.axes() + usize::from(self.wavenumber.is_some())
    }

    /// The wavenumber times the spacing: `c` in the Laplacian `L - c²` of the unit lattice.
    pub fn screening(&self) -> f64 {
        self.wavenumber.unwrap_or(0.0) * self.lattice().spacing
    }

    /// The zone that holds the sources of a Poisson problem.
    pub fn sources(&self) -> Zone {
        if self.is_nested { Zone::Stored } else { Zone::Active }
    }

    /// This rank's blocks in `zone`, by slot.
    #[inline]
    pub fn blocks(&self, zone: Zone) -> &[Index] {
        self.layout.own.of(zone)
    }

    /// The number of their cells.
    pub fn cells(&self, zone: Zone) -> usize {
        self.blocks(zone).len() * self.lattice().block_cells()
    }

    /// The blocks of all ranks in `zone`. Each rank's slots follow this order.
    pub fn all_blocks(&self, zone: Zone) -> &[Index] {
        self.layout.all.of(zone)
    }

    /// The number of their cells.
    pub fn all_cells(&self, zone: Zone) -> usize {
        self.all_blocks(zone).len() * self.lattice().block_cells()
    }

    /// The rank that has each of them.
    pub fn owners(&self, zone: Zone) -> &[usize] {
        &self.layout.owners[..self.all_blocks(zone).len()]
    }

    /// The place of `block` among those of all ranks, if it is in `zone`.
    #[inline]
    pub(super) fn place(&self, block: Index, zone: Zone) -> Option<usize> {
        self.layout.places.get(&block).copied().filter(|&place| place < self.all_blocks(zone).len())
    }

    /// Whether `block` is in `zone`, on any rank.
    #[inline]
    pub fn holds(&self, block: Index, zone: Zone) -> bool {
        self.place(block, zone).is_some()
    }

    /// The slot of `block`, if it is this rank's and in `zone`.
    #[inline]
    pub fn slot(&self, block: Index, zone: Zone) -> Option<usize> {
        self.layout.slots[self.place(block, zone)?]
    }

    /// The slot of the block at `shift`, -1, 0 or 1 on each axis, from the one in `slot`, if it is in `zone`. That of
    /// another rank's block lies beyond this rank's own, in the halo.
    #[inline(always)]
    pub fn neighbour(&self, slot: usize, [i, j, k]: [isize; 3], zone: Zone) -> Option<usize> {
        let other = self.layout.neighbours[slot][(13 + i + 3 * j + 9 * k) as usize] as usize;
        (*self.layout.zones.get(other)? <= zone).then_some(other)
    }

    /// As [`Self::neighbour`], along one axis.
    #[inline(always)]
    pub fn beside(&self, slot: usize, axis: usize, step: isize, zone: Zone) -> Option<usize> {
        let mut shift = [0; 3];
        shift[axis] = step;
        self.neighbour(slot, shift, zone)
    }

    /// Hands `work` runs of the slots of `zone`, with their values in each of `arrays`, on several threads. An empty
    /// array stays empty.
    pub fn sweep<const K: usize>(
        &self,
        zone: Zone,
        arrays: [&mut [f64]; K],
        work: &(impl Fn(Range<usize>, [&mut [f64]; K]) + Sync),
    ) {
        self.share(0..self.blocks(zone).len(), arrays, work);
    }

    fn share<const K: usize>(
        &self,
        slots: Range<usize>,
        mut arrays: [&mut [f64]; K],
        work: &(impl Fn(Range<usize>, [&mut [f64]; K]) + Sync),
    ) {
        if slots.len() * self.lattice().block_cells() <= TASK_CELLS {
            return work(slots.clone(), self.take_blocks(&mut arrays, slots.len()));
        }
        let middle = slots.start + slots.len() / 2;
        let first = self.take_blocks(&mut arrays, middle - slots.start);
        rayon::join(|| self.share(slots.start..middle, first, work), || self.share(middle..slots.end, arrays, work));
    }

    /// Splits off the values of the first `count` blocks of each of `arrays`.
    pub(super) fn take_blocks<'a, const K: usize>(
        &self,
        arrays: &mut [&'a mut [f64]; K],
        count: usize,
    ) -> [&'a mut [f64]; K] {
        split_off_fronts(arrays, count * self.lattice().block_cells())
    }
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.layout.all == other.layout.all
    }
}

//! The blocks that hold data, who their neighbours are, and how work on them is shared among threads.

use std::collections::HashMap;
use std::ops::Range;

use super::lattice::{BlockSet, Index, Lattice};

/// The values that one thread works on at a time.
const TASK_CELLS: usize = 16_384;

/// A part of a mesh. Each holds the one before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
#[derive(Clone, Debug)]
pub struct Mesh {
    lattice: Lattice,
    blocks: Vec<Index>,
    counts: [usize; 4],
    slots: HashMap<Index, usize>,
    /// The slots of the 27 blocks around each one, x fastest; `u32::MAX` where there is none.
    neighbours: Vec<[u32; 27]>,
    /// The wavenumber along z, if its fields are one sheet of a [`Span`](super::Span).
    pub wavenumber: Option<f64>,
    /// Whether its buffer lies within a coarser mesh, which says what the flow is there.
    pub is_nested: bool,
}

impl Mesh {
    /// The mesh whose touched, near and active zones each add the given blocks to the last.
    pub fn new(lattice: Lattice, [touched, near, active]: [&BlockSet; 3]) -> Self {
        let buffer: BlockSet =
            [touched, near, active].into_iter().flatten().flat_map(|&block| lattice.ring(block)).collect();
        let (mut blocks, mut slots) = (Vec::new(), HashMap::new());
        let counts = [touched, near, active, &buffer].map(|zone| {
            for &block in zone {
                slots.entry(block).or_insert_with(|| {
                    blocks.push(block);
                    blocks.len() - 1
                });
            }
            blocks.len()
        });
        let around = |&[i, j, k]: &Index| {
            let shifted = |n: i64| [i + n % 3 - 1, j + n / 3 % 3 - 1, k + n / 9 - 1];
            std::array::from_fn(|n| slots.get(&shifted(n as i64)).map_or(u32::MAX, |&slot| slot as u32))
        };
        let neighbours = blocks.iter().map(around).collect();
        Self { lattice, neighbours, blocks, counts, slots, wavenumber: None, is_nested: false }
    }

    /// The mesh of these active blocks, with no markers.
    pub fn of_active(lattice: Lattice, active: &BlockSet) -> Self {
        Self::new(lattice, [&BlockSet::new(), &BlockSet::new(), active])
    }

    /// The lattice.
    pub fn lattice(&self) -> &Lattice {
        &self.lattice
    }

    /// The number of axes.
    pub fn axes(&self) -> usize {
        self.lattice.axes
    }

    /// The components of a vector: one for each axis, and one along a periodic span.
    pub fn components(&self) -> usize {
        self.lattice.axes + usize::from(self.wavenumber.is_some())
    }

    /// The wavenumber times the spacing: `c` in the Laplacian `L - c²` of the unit lattice.
    pub fn screening(&self) -> f64 {
        self.wavenumber.unwrap_or(0.0) * self.lattice.spacing
    }

    /// The zone that holds the sources of a Poisson problem.
    pub fn sources(&self) -> Zone {
        if self.is_nested { Zone::Stored } else { Zone::Active }
    }

    /// The blocks of `zone`, by slot.
    pub fn blocks(&self, zone: Zone) -> &[Index] {
        &self.blocks[..self.counts[zone as usize]]
    }

    /// The number of cells in `zone`.
    pub fn cells(&self, zone: Zone) -> usize {
        self.counts[zone as usize] * self.lattice.block_cells()
    }

    /// The slot of `block`, if it is in `zone`.
    #[inline]
    pub fn slot(&self, block: Index, zone: Zone) -> Option<usize> {
        self.slots.get(&block).copied().filter(|&slot| slot < self.counts[zone as usize])
    }

    /// The slot of the block at `shift`, -1, 0 or 1 on each axis, from the one in `slot`, if it is in `zone`.
    #[inline(always)]
    pub fn neighbour(&self, slot: usize, [i, j, k]: [isize; 3], zone: Zone) -> Option<usize> {
        let other = self.neighbours[slot][(13 + i + 3 * j + 9 * k) as usize] as usize;
        (other < self.counts[zone as usize]).then_some(other)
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
        self.share(0..self.counts[zone as usize], arrays, work);
    }

    fn share<const K: usize>(
        &self,
        slots: Range<usize>,
        mut arrays: [&mut [f64]; K],
        work: &(impl Fn(Range<usize>, [&mut [f64]; K]) + Sync),
    ) {
        let cells = self.lattice.block_cells();
        let mut take =
            |blocks: usize| arrays.each_mut().map(|array| array.split_off_mut(..blocks * cells).unwrap_or_default());
        if slots.len() * cells <= TASK_CELLS {
            return work(slots.clone(), take(slots.len()));
        }
        let middle = slots.start + slots.len() / 2;
        let (first, second) = (take(middle - slots.start), take(slots.end - middle));
        rayon::join(|| self.share(slots.start..middle, first, work), || self.share(middle..slots.end, second, work));
    }
}

impl PartialEq for Mesh {
    fn eq(&self, other: &Self) -> bool {
        self.counts == other.counts && self.blocks == other.blocks
    }
}

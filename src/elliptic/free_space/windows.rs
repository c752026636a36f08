//! Copies between a set of blocks and boxes that cut across them, each of which one rank works on.

use super::blocks::{Blocks, Region};
use super::workers::{Interleaved, Workers};
use crate::numerics::ranks::{Routes, Split};
use crate::numerics::vector::add_scaled;

/// Boxes of one shape that do not overlap. Their values lie box after box, with the first index fastest.
pub(crate) struct Windows {
    /// This rank's boxes, each with this rank's blocks that meet it.
    own: Vec<(Region, Vec<usize>)>,
    /// From the blocks to the boxes of other ranks, and back.
    routes: [Routes<Piece>; 2],
    workers: Workers<()>,
}

/// The points that a block shares with a box of another rank.
#[derive(Clone, Copy)]
struct Piece {
    block: usize,
    /// The box, and its place among those of its rank.
    window: Region,
    place: usize,
}

impl Windows {
    /// For the boxes of all ranks, each with the `blocks` that meet it, which `split` shares out.
    pub fn new(mut windows: Vec<(Region, Vec<usize>)>, split: &Split, blocks: &Blocks) -> Self {
        let pieces = windows.iter().enumerate().flat_map(|(index, &(window, ref meeting))| {
            let (owner, place) = (split.owner(index), index - split.of(split.owner(index)).start);
            meeting.iter().map(move |&block| (blocks.split().owner(block), owner, Piece { block, window, place }))
        });
        let inward = Routes::new(split.ranks(), pieces.filter(|(from, to, _)| from != to));
        let mut own: Vec<_> = windows.drain(split.own()).collect();
        own.iter_mut().for_each(|(_, meeting)| meeting.retain(|block| blocks.split().own().contains(block)));
        Self { own, routes: [inward.clone(), inward.reversed()], workers: Workers::new(|| ()) }
    }

    /// This rank's boxes.
    pub fn regions(&self) -> impl Iterator<Item = Region> {
        self.own.iter().map(|window| window.0)
    }

    fn volume(&self) -> usize {
        self.own.first().map_or(1, |window| window.0.volume())
    }

    /// Sets `boxes` to the sum of the `values` on `blocks`, and to zero where there are none.
    pub fn gather(&mut self, blocks: &Blocks, values: &[f64], boxes: &mut [f64]) {
        let volume = self.volume();
        let pack = |piece: &Piece, parcel: &mut [f64]| {
            blocks.runs_in(piece.block, piece.shared(blocks), |from, to, length| {
                parcel[to..][..length].copy_from_slice(&values[from..][..length]);
            });
        };
        let gather_own = || {
            self.workers.run(boxes.chunks_mut(volume).zip(&self.own), |(), (sums, (window, meeting))| {
                sums.fill(0.0);
                for &block in meeting {
                    blocks.runs_in(block, *window, |from, to, length| {
                        add_scaled(&mut sums[to..][..length], 1.0, &values[from..])
                    });
                }
            });
        };
        self.routes[0].carry(|piece| piece.shared(blocks).volume(), pack, gather_own).unpack(|piece, parcel| {
            let sums = &mut boxes[piece.place * volume..];
            piece.rows(blocks, |from, to, length| add_scaled(&mut sums[to..][..length], 1.0, &parcel[from..]));
        });
    }

    /// Sets `field`, on `blocks`, to the values in `boxes`.
    #[allow(unsafe_code)]
    pub fn scatter(&mut self, blocks: &Blocks, boxes: &[f64], field: &mut [f64]) {
        let volume = self.volume();
        let pack = |piece: &Piece, parcel: &mut [f64]| {
            let values = &boxes[piece.place * volume..];
            piece.rows(blocks, |to, from, length| parcel[to..][..length].copy_from_slice(&values[from..][..length]));
        };
        let scatter_own = || {
            let field = Interleaved::new(&mut *field);
            self.workers.run(boxes.chunks(volume).zip(&self.own), |(), (values, (window, meeting))| {
                for &block in meeting {
                    // SAFETY: each entry of `field` is one lattice point, which lies in one box.
                    blocks.runs_in(block, *window, |to, from, length| unsafe {
                        field.write(to, &values[from..][..length])
                    });
                }
            });
        };
        self.routes[1].carry(|piece| piece.shared(blocks).volume(), pack, scatter_own).unpack(|piece, parcel| {
            blocks.runs_in(piece.block, piece.shared(blocks), |to, from, length| {
                field[to..][..length].copy_from_slice(&parcel[from..][..length]);
            });
        });
    }
}

impl Piece {
    fn shared(&self, blocks: &Blocks) -> Region {
        blocks.region(self.block).overlap(self.window)
    }

    /// Calls `visit(in_parcel, in_box, length)` for each of its rows.
    fn rows(&self, blocks: &Blocks, visit: impl FnMut(usize, usize, usize)) {
        let [nx, ny, _] = self.window.shape();
        self.shared(blocks).runs(0, self.window, [nx, nx * ny], visit);
    }
}

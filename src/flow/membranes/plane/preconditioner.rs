//! The system of a step as it would be on a periodic lattice, factored, and kept for as long as it serves.

use glam::DVec3;

use super::block::{Block, laid_out};
use crate::Result;
use crate::coupling::footprints::Footprints;
use crate::coupling::mobility::Mobility;
use crate::geometry::contact::closest_distance;
use crate::numerics::archive::Archive;
use crate::numerics::dense::{Lu, Matrix};
use crate::numerics::pooled::{Few, Pooled};
use crate::numerics::vector::add_scaled;

/// The relative shift of the mobility's diagonal, which keeps forces that the grid hardly feels from being sought.
const SHIFT: f64 = 1e-6;

/// Bodies within this many cells of each other are factored together,
const NEAR: f64 = 8.0;

/// as long as they have no more unknowns than this.
const LARGEST_GROUP: usize = 1500;

/// The share of the largest entry in its column below which incomplete factors drop an entry.
const DROPPED: f64 = 1e-5;

/// How the factors are kept up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Upkeep {
    /// They are exact, and renewed when that pays beside a response of the fluid that takes so many nanoseconds, as judged
    /// from sizes alone.
    Lagging(f64),
    /// They are incomplete and new for every solve, as in Ong and Lai (2020).
    Incomplete,
}

/// The factors for each group of neighbouring bodies.
pub struct Preconditioner {
    mobility: Mobility,
    /// No markers, on the grid's lattice.
    lattice: Footprints,
    upkeep: Upkeep,
    /// The blocks that were factored.
    blocks: Pooled<Block>,
    groups: Pooled<Factors>,
    /// The fewest iterations that a solve has taken with these factors.
    fewest: f64,
    /// The iterations beyond that, over all solves with them.
    waste: f64,
}

impl Preconditioner {
    /// Nothing is factored yet.
    pub fn new(mobility: Mobility, lattice: Footprints, upkeep: Upkeep) -> Self {
        Self { mobility, lattice, upkeep, blocks: Pooled::new(), groups: Pooled::new(), fewest: 0.0, waste: 0.0 }
    }

    /// Factors `blocks` if the old factors do not fit them, or have wasted as much time as new ones take.
    pub fn follow(&mut self, blocks: &[Block]) -> Result<()> {
        let sizes = |blocks: &[Block]| blocks.iter().map(|block| block.unknowns.len()).collect::<Pooled<_>>();
        let orders = self.groups.iter().map(|factors| (factors.followers.len() + factors.drivers.len()) as f64);
        let cost: f64 = orders.map(|order| order * order * (50.0 + 0.03 * order)).sum();
        let serves = matches!(self.upkeep, Upkeep::Lagging(response) if self.waste <= cost / response);
        if !serves || sizes(blocks) != sizes(&self.blocks) {
            self.factor(Pooled::copied(blocks))?;
        }
        Ok(())
    }

    /// Notes the `iterations` of a solve. A little counts as wasted in any case, so that no factors stay for good.
    pub fn record(&mut self, iterations: usize) {
        self.fewest = self.fewest.min(iterations as f64);
        self.waste += iterations as f64 - self.fewest + 0.03 * iterations as f64;
    }

    /// Factors `blocks`.
    pub fn factor(&mut self, blocks: Pooled<Block>) -> Result<()> {
        let laid: Few<(&Block, usize, usize)> = laid_out(&blocks).collect();
        self.groups.clear();
        for group in &groups(&blocks, NEAR * self.lattice.spacing()) {
            let places = group.iter().map(|&k| laid[k]).flat_map(|(block, first, _)| {
                let followers = block.followers();
                (0..block.unknowns.len()).map(move |own| (first + own, own < followers))
            });
            let members: Pooled<Block> = group.iter().map(|&k| blocks[k].clone()).collect();
            self.groups.push(Factors::new(&self.matrix(&members), &places.collect::<Pooled<_>>(), self.upkeep)?);
        }
        drop(laid);
        (self.blocks, self.fewest, self.waste) = (blocks, f64::MAX, 0.0);
        Ok(())
    }

    /// The map from the unknowns of `blocks` to their residuals, with the lattice for the fluid.
    fn matrix(&self, blocks: &[Block]) -> Matrix {
        let mut footprints = self.lattice.clone();
        footprints.place(&blocks.iter().flat_map(|block| block.points.clone()).collect::<Pooled<DVec3>>());
        let mut mobility = self.mobility.symmetric(&footprints);
        let order = blocks.iter().map(|block| block.unknowns.len()).sum();
        let mut slips = Matrix::zeros(order, mobility.rows());
        for column in 0..mobility.rows() {
            mobility[(column, column)] *= 1.0 + SHIFT;
            for (block, unknowns, values) in laid_out(blocks) {
                block.add_fluid(&mobility.column(column)[values..], &mut slips.column_mut(column)[unknowns..]);
            }
        }
        let mut matrix = Matrix::zeros(order, order);
        for (block, unknowns, values) in laid_out(blocks) {
            for &(row, column, value) in &block.impulses.terms {
                add_scaled(matrix.column_mut(unknowns + column), value, slips.column(values + row));
            }
            for &(row, column, value) in &block.residuals.terms {
                matrix[(unknowns + row, unknowns + column)] += value;
            }
        }
        matrix
    }

    /// The unknowns that would cause `residuals`.
    pub fn apply(&self, residuals: &[f64], unknowns: &mut [f64]) {
        self.groups.iter().for_each(|factors| factors.solve(residuals, unknowns));
    }

    /// Stores under `name` what the factors were made from.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        let mut numbers = Vec::new();
        self.blocks.iter().for_each(|block| block.write(&mut numbers));
        archive.put(format!("{name}.blocks"), &numbers);
        archive.put(format!("{name}.iterations"), &[self.fewest, self.waste]);
    }

    /// Makes the same factors again.
    pub fn restore(&mut self, name: &str, archive: &Archive) -> Result<()> {
        let (mut numbers, mut blocks) = (archive.get(&format!("{name}.blocks"))?, Pooled::new());
        while !numbers.is_empty() {
            blocks.push(Block::read(&mut numbers)?);
        }
        self.factor(blocks)?;
        [self.fewest, self.waste] = archive.numbers(&format!("{name}.iterations"))?;
        Ok(())
    }
}

/// The system `-w + A s = a`, `C w + D s = b` of one group, with the followers `w` eliminated. That leaves a third of the
/// unknowns when only tension is sought.
struct Factors {
    /// The places of `w` and of `s` among all unknowns.
    followers: Pooled<usize>,
    drivers: Pooled<usize>,
    /// `A`.
    response: Matrix,
    /// The row, the column and the value of each entry of `C`.
    readings: Pooled<(usize, usize, f64)>,
    /// `D + C A`.
    reduced: Lu,
}

impl Factors {
    /// Factors `matrix`, given the place of each of its unknowns and whether that is a follower.
    fn new(matrix: &Matrix, places: &[(usize, bool)], upkeep: Upkeep) -> Result<Self> {
        let (w, s): (Pooled<usize>, Pooled<usize>) = (0..places.len()).partition(|&k| places[k].1);
        let part = |rows: &[usize]| Matrix::from_fn(rows.len(), s.len(), |i, j| matrix[(rows[i], s[j])]);
        let (response, mut reduced) = (part(&w), part(&s));
        let entries = (0..w.len()).flat_map(|j| (0..s.len()).map(move |i| (i, j)));
        let readings: Pooled<_> = entries.map(|(i, j)| (i, j, matrix[(s[i], w[j])])).filter(|it| it.2 != 0.0).collect();
        for column in 0..s.len() {
            readings.iter().for_each(|&(i, j, value)| reduced[(i, column)] += value * response[(j, column)]);
        }
        let [followers, drivers] = [w, s].map(|own| own.into_iter().map(|k| places[k].0).collect::<Pooled<_>>());
        let reduced = if upkeep == Upkeep::Incomplete { reduced.incomplete_lu(DROPPED) } else { reduced.lu() }?;
        Ok(Self { followers, drivers, response, readings, reduced })
    }

    /// Sets its own `unknowns` from its own `residuals`.
    fn solve(&self, residuals: &[f64], unknowns: &mut [f64]) {
        let mut w: Pooled<f64> = self.followers.iter().map(|&at| -residuals[at]).collect();
        let mut s: Pooled<f64> = self.drivers.iter().map(|&at| residuals[at]).collect();
        self.readings.iter().for_each(|&(i, j, value)| s[i] -= value * w[j]);
        self.reduced.solve(&mut s);
        s.iter().enumerate().for_each(|(column, &value)| add_scaled(&mut w, value, self.response.column(column)));
        self.followers.iter().zip(w).chain(self.drivers.iter().zip(s)).for_each(|(&at, value)| unknowns[at] = value);
    }
}

/// The blocks that have unknowns, gathered into groups whose members are within `reach` of one another.
fn groups(blocks: &[Block], reach: f64) -> Pooled<Pooled<usize>> {
    let size = |group: &[usize]| group.iter().map(|&k| blocks[k].unknowns.len()).sum::<usize>();
    let mut groups: Pooled<Pooled<usize>> = Pooled::new();
    for k in (0..blocks.len()).filter(|&k| !blocks[k].unknowns.is_empty()) {
        let is_near = |&other: &usize| closest_distance(&blocks[k].points, &blocks[other].points, reach).is_some();
        let mut joined = Pooled::copied(&[k]);
        groups.retain(|group| {
            let joins = size(group) + size(&joined) <= LARGEST_GROUP && group.iter().any(is_near);
            joined.extend(group.iter().copied().filter(|_| joins));
            !joins
        });
        groups.push(joined);
    }
    groups
}

/// The paper's stand-in for the projection onto fields without divergence, `I + ∇ diag(∇²)⁻¹ (-∇·)` (Ong and Lai 2020,
/// section 4.1), for markers up to `reach` cells apart.
pub fn local_projection(reach: [usize; 2]) -> Mobility {
    Mobility::from_fn(2, [reach[0], reach[1], 0], |a, b, offset| match (a == b, offset[b], offset[1 - b]) {
        (true, 0, 0) => 0.5,
        (true, -1 | 1, 0) | (false, -1, 0) | (false, 0, 1) => 0.25,
        (false, 0, 0) | (false, -1, 1) => -0.25,
        _ => 0.0,
    })
}

//! One body's share of the linear system of a step.

use glam::{DVec2, DVec3};

use crate::numerics::pooled::Pooled;
use crate::{Error, Result};

/// The map `x ↦ constant + A x`, for a sparse `A`.
#[derive(Clone, Debug, Default)]
pub struct Affine {
    /// Its value at zero.
    pub constant: Pooled<f64>,
    /// The row, the column and the value of each entry of `A`. Entries in one place add up.
    pub terms: Pooled<(usize, usize, f64)>,
}

impl Affine {
    /// `A x`, with the constant if the map is to be `whole`.
    pub fn apply(&self, x: &[f64], whole: bool) -> Pooled<f64> {
        let mut output = if whole { self.constant.clone() } else { Pooled::filled(0.0, self.constant.len()) };
        self.terms.iter().for_each(|&(row, column, value)| output[row] += value * x[column]);
        output
    }
}

/// The unknowns of a body, the impulses that they give the fluid, and the equations that settle them.
///
/// The first two unknowns of each marker are a vector, and its first two equations are its slip. Both are taken along
/// and across the outline, so that the system changes little when the body turns. A body whose forces are all known
/// has no frames, unknowns or equations.
#[derive(Clone, Debug, Default)]
pub struct Block {
    /// Where the markers are.
    pub points: Pooled<DVec3>,
    /// The unit tangent at each marker.
    pub frames: Pooled<DVec2>,
    /// A guess, and later the solution.
    pub unknowns: Pooled<f64>,
    /// From the unknowns to the flat impulses per unit density.
    pub impulses: Affine,
    /// From the unknowns to the residuals, which are velocities. The fluid's own is still to be added to the slips.
    pub residuals: Affine,
}

impl Block {
    /// A block with no forces or equations yet, whose markers have the vectors `guess`.
    pub fn new(points: Pooled<DVec3>, frames: Pooled<DVec2>, guess: &[DVec2]) -> Self {
        let unknowns: Pooled<f64> = frames.iter().zip(guess).flat_map(|(&t, &v)| [t.dot(v), t.perp_dot(v)]).collect();
        let blank = |rows: usize| Affine { constant: Pooled::filled(0.0, rows), terms: Pooled::new() };
        Self { impulses: blank(2 * points.len()), residuals: blank(unknowns.len()), points, frames, unknowns }
    }

    /// Adds an unknown and an equation with the given `constant`, and returns the index of both.
    pub fn extend(&mut self, guess: f64, constant: f64) -> usize {
        self.unknowns.push(guess);
        self.residuals.constant.push(constant);
        self.unknowns.len() - 1
    }

    /// The index of each of the two unknowns of a `marker`, with its direction.
    pub fn basis(&self, marker: usize) -> [(usize, DVec2); 2] {
        [(2 * marker, self.frames[marker]), (2 * marker + 1, self.frames[marker].perp())]
    }

    /// Adds a known `impulse` to a `marker`.
    pub fn push(&mut self, marker: usize, impulse: DVec2) {
        (0..2).for_each(|axis| self.impulses.constant[2 * marker + axis] += impulse[axis]);
    }

    /// Adds to a `marker` an `impulse` for each unit of an `unknown`.
    pub fn push_by(&mut self, unknown: usize, marker: usize, impulse: DVec2) {
        self.impulses.terms.extend((0..2).map(|axis| (2 * marker + axis, unknown, impulse[axis])));
    }

    /// The vector that the unknowns give each marker.
    pub fn vectors(&self) -> Pooled<DVec2> {
        self.frames
            .iter()
            .zip(self.unknowns.as_chunks().0)
            .map(|(tangent, &local)| tangent.rotate(local.into()))
            .collect()
    }

    /// Adds the fluid's flat `velocities` at the markers to the slips among `residuals`.
    pub fn add_fluid(&self, velocities: &[f64], residuals: &mut [f64]) {
        for ((tangent, &u), slip) in
            self.frames.iter().zip(velocities.as_chunks().0).zip(residuals.as_chunks_mut::<2>().0)
        {
            *slip = [slip[0] + tangent.dot(u.into()), slip[1] + tangent.perp_dot(u.into())];
        }
    }

    /// How many of its first unknowns only follow the fluid: the vectors of a membrane whose tensions alone push it.
    pub fn followers(&self) -> usize {
        let vectors = 2 * self.frames.len();
        if self.unknowns.len() > vectors && self.impulses.terms.iter().all(|term| term.1 >= vectors) {
            vectors
        } else {
            0
        }
    }

    /// Appends to `numbers` what its matrices are made of.
    pub fn write(&self, numbers: &mut Vec<f64>) {
        let maps = [&self.impulses.terms, &self.residuals.terms];
        numbers.extend(
            [self.points.len(), self.frames.len(), self.unknowns.len(), maps[0].len(), maps[1].len()].map(|n| n as f64),
        );
        numbers.extend(self.points.iter().flat_map(|point| [point.x, point.y]));
        numbers.extend(self.frames.iter().flat_map(DVec2::to_array));
        numbers.extend(maps.into_iter().flatten().flat_map(|&(row, column, value)| [row as f64, column as f64, value]));
    }

    /// Takes a block with those matrices off the front of `numbers`.
    pub fn read(numbers: &mut &[f64]) -> Result<Self> {
        let mut take =
            |count: usize| numbers.split_off(..count).ok_or_else(|| Error::input("a saved system is cut short"));
        let sizes: Pooled<usize> = take(5)?.iter().map(|&size| size as usize).collect();
        let vectors = |flat: &[f64]| flat.chunks_exact(2).map(DVec2::from_slice).collect::<Pooled<_>>();
        let map = |rows: usize, flat: &[f64]| Affine {
            constant: Pooled::filled(0.0, rows),
            terms: flat.chunks_exact(3).map(|term| (term[0] as usize, term[1] as usize, term[2])).collect(),
        };
        Ok(Self {
            points: vectors(take(2 * sizes[0])?).iter().map(|point| point.extend(0.0)).collect(),
            frames: vectors(take(2 * sizes[1])?),
            unknowns: Pooled::filled(0.0, sizes[2]),
            impulses: map(2 * sizes[0], take(3 * sizes[3])?),
            residuals: map(sizes[2], take(3 * sizes[4])?),
        })
    }
}

/// The flat impulses of all `blocks` for their present unknowns.
pub fn impulses(blocks: &[Block]) -> Pooled<f64> {
    blocks.iter().flat_map(|block| block.impulses.apply(&block.unknowns, true)).collect()
}

/// How those impulses change with a `change` of the unknowns.
pub fn impulses_of(blocks: &[Block], change: &[f64]) -> Pooled<f64> {
    laid_out(blocks).flat_map(|(block, first, _)| block.impulses.apply(&change[first..], false)).collect()
}

/// Adds a `change` to the unknowns of all `blocks`.
pub fn shift(blocks: &mut [Block], change: &[f64]) {
    blocks
        .iter_mut()
        .flat_map(|block| &mut block.unknowns)
        .zip(change)
        .for_each(|(unknown, change)| *unknown += change);
}

/// Each block with where its unknowns and its flat marker values start among those of all.
pub fn laid_out(blocks: &[Block]) -> impl Iterator<Item = (&Block, usize, usize)> {
    blocks.iter().scan((0, 0), |(unknowns, values), block| {
        let item = (block, *unknowns, *values);
        (*unknowns, *values) = (*unknowns + block.unknowns.len(), *values + 2 * block.points.len());
        Some(item)
    })
}

//! The markers' matrix `B` on an endless lattice, and its factors.
//!
//! The block `A` between markers that stay put is factored once. With `C` the block from them to the others and `D` that
//! among the others, a step then assembles only `C` and `D`, and factors only `D - C A⁻¹ Cᵀ`.

use std::sync::Arc;

use crate::Result;
use crate::coupling::footprints::Footprints;
use crate::coupling::mobility::{Mobility, SHIFT};
use crate::numerics::dense::{Cholesky, Lu, Matrix};
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::add_scaled;
use crate::structure::Assembly;

/// The markers that stay put.
pub struct Still {
    footprints: Footprints,
    /// Their rows of `B`, and the rows of the others.
    rows: [Pooled<usize>; 2],
    factors: Cholesky,
}

impl Still {
    /// Those of `assembly`, on the lattice of `all` its markers.
    pub fn new(assembly: &Assembly, all: &Footprints, mobility: &Mobility) -> Result<Self> {
        let (footprints, axes) = (footprints_of(assembly, all, false), all.axes());
        let mut matrix = mobility.lower_triangle(&footprints);
        matrix.raise_diagonal(SHIFT);
        let rows = [false, true].map(|travels| {
            markers_of(assembly, travels).flat_map(|marker| axes * marker..axes * (marker + 1)).collect()
        });
        Ok(Self { footprints, rows, factors: matrix.cholesky()? })
    }
}

fn markers_of(assembly: &Assembly, travels: bool) -> impl Iterator<Item = usize> {
    assembly.members.iter().filter(move |member| member.travels() == travels).flat_map(|member| member.markers.clone())
}

fn footprints_of(assembly: &Assembly, all: &Footprints, travels: bool) -> Footprints {
    let mut footprints = all.with_delta(all.delta());
    footprints.place(&markers_of(assembly, travels).map(|marker| assembly.points[marker]).collect::<Pooled<_>>());
    footprints
}

/// `B`, for one placement of the markers.
pub enum Lattice {
    /// Its lower triangle.
    Whole(Matrix),
    /// What is left of all of it after dropping entries, which need not be definite.
    Dropped(Matrix),
    /// The factors of `A`, then `C`, and the lower triangle of `D`.
    Bordered(Arc<Still>, Matrix, Matrix),
}

impl Lattice {
    /// That of `assembly`, whose `still` markers were factored with the same `mobility`.
    pub fn around(still: Arc<Still>, assembly: &Assembly, mobility: &Mobility) -> Self {
        let others = footprints_of(assembly, &still.footprints, true);
        let across = mobility.between(&others, &still.footprints);
        Self::Bordered(still, across, mobility.lower_triangle(&others))
    }

    /// Factors it, with the diagonal of each travelling marker raised by its share `softness`, which is then replaced by
    /// the amount added.
    pub fn factor(self, softness: &mut [f64]) -> Result<Factors> {
        let mut softened = |mut matrix: Matrix, row_of: &dyn Fn(usize) -> usize| {
            for k in 0..matrix.rows() {
                softness[row_of(k)] *= matrix[(k, k)];
                matrix[(k, k)] += softness[row_of(k)] + SHIFT * matrix[(k, k)];
            }
            matrix
        };
        Ok(match self {
            Self::Whole(matrix) => Factors::Definite(softened(matrix, &|k| k).cholesky()?),
            Self::Dropped(matrix) => Factors::General(softened(matrix, &|k| k).lu()?),
            Self::Bordered(still, across, own) => {
                let (mut own, mut reply) = (softened(own, &|k| still.rows[1][k]), across.transposed());
                still.factors.solve(reply.values_mut());
                add_scaled(own.values_mut(), -1.0, across.times(&reply).values());
                Factors::Bordered(Border { rest: own.cholesky()?, still, across, reply })
            }
        })
    }
}

/// The factors of a [`Lattice`].
pub enum Factors {
    /// Of all of it.
    Definite(Cholesky),
    /// Of what is left after dropping entries.
    General(Lu),
    /// By blocks.
    Bordered(Border),
}

impl Factors {
    /// Replaces one or more columns of `values` by `B⁻¹` times them.
    pub fn solve(&self, values: &mut [f64]) {
        match self {
            Self::Definite(factors) => factors.solve(values),
            Self::General(factors) => factors.solve(values),
            Self::Bordered(factors) => factors.solve(values),
        }
    }
}

/// Block factors.
pub struct Border {
    still: Arc<Still>,
    /// `C`.
    across: Matrix,
    /// `A⁻¹ Cᵀ`.
    reply: Matrix,
    /// The factors of `D - C A⁻¹ Cᵀ`.
    rest: Cholesky,
}

impl Border {
    fn solve(&self, values: &mut [f64]) {
        let rows = &self.still.rows;
        let order = rows[0].len() + rows[1].len();
        let gather = |rows: &Pooled<usize>| {
            Matrix::from_fn(rows.len(), values.len() / order, |i, j| values[j * order + rows[i]])
        };
        let [mut still, mut others] = rows.each_ref().map(gather);
        // The columns of a structure's freedoms have nothing at markers that stay put.
        if still.values().iter().any(|&value| value != 0.0) {
            self.still.factors.solve(still.values_mut());
            add_scaled(others.values_mut(), -1.0, self.across.times(&still).values());
        }
        self.rest.solve(others.values_mut());
        add_scaled(still.values_mut(), -1.0, self.reply.times(&others).values());
        for (index, column) in values.chunks_exact_mut(order).enumerate() {
            for (rows, part) in rows.iter().zip([&still, &others]) {
                rows.iter().zip(part.column(index)).for_each(|(&row, &value)| column[row] = value);
            }
        }
    }
}

//! The isotropic Poisson Green's functions from stored numbers: a table near the origin and an expansion beyond it.
//!
//! `cargo xtask tables` regenerates the files in `tables/`.

use std::sync::LazyLock;

use rayon::prelude::*;

use super::expansion::{Expansion, add_coefficient};

/// The table holds the offsets whose indices are all below this.
pub const NEAR: usize = 24;

/// The number of stored terms of the expansion, which reach round-off just outside the table.
pub const TERMS: usize = 9;

/// One dimension's numbers.
pub struct Stored {
    /// B(i, j, k) at `(k * NEAR + j) * NEAR + i`, filled for i ≥ j ≥ k.
    near: Vec<f64>,
    /// The far field.
    pub far: Expansion,
}

static PLANE: LazyLock<Stored> =
    LazyLock::new(|| Stored::parse(2, include_str!("tables/plane_near.csv"), include_str!("tables/plane_far.csv")));
static SPACE: LazyLock<Stored> =
    LazyLock::new(|| Stored::parse(3, include_str!("tables/space_near.csv"), include_str!("tables/space_far.csv")));

impl Stored {
    /// The numbers for 2 or 3 dimensions.
    pub fn of(dimension: usize) -> &'static Self {
        if dimension == 2 { &PLANE } else { &SPACE }
    }

    /// B at `offset`.
    pub fn at(&self, offset: [i64; 3]) -> f64 {
        let [a, b, c] = offset.map(i64::unsigned_abs);
        let (i, j, k) = (a.max(b).max(c), a.min(b).max(a.max(b).min(c)), a.min(b).min(c));
        match terms_needed(i) {
            None => self.near[(k as usize * NEAR + j as usize) * NEAR + i as usize],
            Some(terms) => self.far.at([i, j, k].map(|n| n as f64), terms),
        }
    }

    /// B at every combination of the offsets in `axes`, the first fastest.
    pub fn sample(&self, [x, y, z]: [&[i64]; 3], values: &mut [f64]) {
        const RUN: usize = 8;
        values.par_chunks_mut(x.len().max(1)).with_min_len(16).enumerate().for_each(|(row, values)| {
            let (j, k) = (y[row % y.len()], z[row / y.len()]);
            for (values, run) in values.chunks_mut(RUN).zip(x.chunks(RUN)) {
                let nearest = run.iter().fold(u64::MAX, |nearest, i| nearest.min(i.unsigned_abs()));
                if let Some(terms) = terms_needed(nearest.max(j.unsigned_abs()).max(k.unsigned_abs())) {
                    let points = std::array::from_fn(|p| [run[p.min(run.len() - 1)], j, k].map(|n| n as f64));
                    values.copy_from_slice(&self.far.at_each::<RUN>(points, terms)[..run.len()]);
                } else {
                    values.iter_mut().zip(run).for_each(|(value, &i)| *value = self.at([i, j, k]));
                }
            }
        });
    }

    fn parse(dimension: usize, near: &str, far: &str) -> Self {
        let mut values = vec![f64::NAN; NEAR.pow(dimension as u32)];
        records(near).for_each(|([i, j, k], value)| values[(k * NEAR + j) * NEAR + i] = value);
        let mut terms = vec![Vec::new(); TERMS];
        records(far).for_each(|([k, j, i], value)| add_coefficient(&mut terms[k], [j, i], value));
        Self { near: values, far: Expansion { dimension, terms } }
    }
}

/// The terms of the expansion that reach round-off where the largest index is `distance`; none within the table.
fn terms_needed(distance: u64) -> Option<usize> {
    (distance >= NEAR as u64).then_some(match distance {
        ..48 => TERMS,
        48..128 => 6,
        128..512 => 4,
        _ => 3,
    })
}

/// The lines that hold three indices and a value; comments and the header do not.
fn records(text: &str) -> impl Iterator<Item = ([usize; 3], f64)> {
    text.lines().filter_map(|line| {
        let mut fields = line.split(',');
        let mut index = || fields.next()?.parse().ok();
        Some(([index()?, index()?, index()?], fields.next()?.parse().ok()?))
    })
}

//! The isotropic Poisson Green's functions from stored numbers: a table near the origin and an expansion beyond it.
//!
//! `cargo xtask tables` regenerates the files in `tables/`.

use std::sync::LazyLock;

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
        let terms = match i {
            _ if i < NEAR as u64 => return self.near[(k as usize * NEAR + j as usize) * NEAR + i as usize],
            ..48 => TERMS,
            48..128 => 6,
            128..512 => 4,
            _ => 3,
        };
        self.far.at([i, j, k].map(|n| n as f64), terms)
    }

    fn parse(dimension: usize, near: &str, far: &str) -> Self {
        let mut values = vec![f64::NAN; NEAR.pow(dimension as u32)];
        records(near).for_each(|([i, j, k], value)| values[(k * NEAR + j) * NEAR + i] = value);
        let mut terms = vec![Vec::new(); TERMS];
        records(far).for_each(|([k, j, i], value)| add_coefficient(&mut terms[k], [j, i], value));
        Self { near: values, far: Expansion { dimension, terms } }
    }
}

/// The lines that hold three indices and a value; comments and the header do not.
fn records(text: &str) -> impl Iterator<Item = ([usize; 3], f64)> {
    text.lines().filter_map(|line| {
        let mut fields = line.split(',');
        let mut index = || fields.next()?.parse().ok();
        Some(([index()?, index()?, index()?], fields.next()?.parse().ok()?))
    })
}

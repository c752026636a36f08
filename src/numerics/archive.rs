//! Named arrays of numbers: the state that a solver saves and restores, with no file format attached.

use std::collections::BTreeMap;

use glam::DVec3;

use crate::{Error, Result};

/// Arrays by name. Names and layouts are part of the checkpoint format, so they stay once released.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Archive {
    arrays: BTreeMap<String, Vec<f64>>,
}

impl Archive {
    /// Stores a copy of `values`. Integers up to 2⁵³ are exact as `f64`.
    pub fn put(&mut self, name: impl Into<String>, values: &[f64]) {
        self.arrays.insert(name.into(), values.to_vec());
    }

    /// Stores points as x, y, z triples.
    pub fn put_points(&mut self, name: impl Into<String>, points: &[DVec3]) {
        self.arrays.insert(name.into(), points.iter().flat_map(DVec3::to_array).collect());
    }

    /// The array called `name`.
    pub fn get(&self, name: &str) -> Result<&[f64]> {
        let missing = || Error::input(format!("the saved state has no `{name}`: it comes from another kind of run"));
        self.arrays.get(name).map(Vec::as_slice).ok_or_else(missing)
    }

    /// Copies the array called `name` into `values`, which must have its length.
    pub fn read(&self, name: &str, values: &mut [f64]) -> Result<()> {
        let saved = self.get(name)?;
        if saved.len() != values.len() {
            let (found, needed) = (saved.len(), values.len());
            return Err(Error::input(format!("the saved `{name}` has {found} values, but this case needs {needed}")));
        }
        values.copy_from_slice(saved);
        Ok(())
    }

    /// The `N` numbers called `name`.
    pub fn numbers<const N: usize>(&self, name: &str) -> Result<[f64; N]> {
        let mut values = [0.0; N];
        self.read(name, &mut values).map(|()| values)
    }

    /// Copies the points called `name` into `points`, which must have their number.
    pub fn read_points(&self, name: &str, points: &mut [DVec3]) -> Result<()> {
        let mut flat = vec![0.0; 3 * points.len()];
        self.read(name, &mut flat)?;
        points.iter_mut().zip(flat.chunks_exact(3)).for_each(|(point, xyz)| *point = DVec3::from_slice(xyz));
        Ok(())
    }

    /// Every array, in the order of the names.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.arrays.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }
}

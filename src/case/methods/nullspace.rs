//! `name = "nullspace"`.

use std::sync::Arc;

use super::Reader;
use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::coupling::transfer::RadialWeight;
use crate::flow::nullspace::Nullspace;
use crate::flow::{Method, Problem};
use crate::geometry::Space;

pub const READER: Reader = Reader { name: "nullspace", keys: &[RADIAL_WEIGHT], read };

/// The key that chooses the axisymmetric no-slip condition.
pub const RADIAL_WEIGHT: Key =
    key("radial_weight", Kind::Flag, "Axisymmetric: markers read r·u (true, the default) or u itself (false).");

fn read(table: &Entry, problem: &Problem) -> Result<Arc<dyn Method>> {
    Ok(Arc::new(Nullspace { radial_weight: radial_weight(table, problem)? }))
}

/// Reads [`RADIAL_WEIGHT`], which only an axisymmetric case may have.
pub fn radial_weight(table: &Entry, problem: &Problem) -> Result<RadialWeight> {
    let weighted = problem.domain.space != Space::Axisymmetric || table.or(RADIAL_WEIGHT.name, true, Entry::flag)?;
    Ok(if weighted { RadialWeight::Weighted } else { RadialWeight::Unweighted })
}

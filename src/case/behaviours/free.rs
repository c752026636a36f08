//! `free`: a rigid body under the laws of Newton and Euler.

use glam::DVec3;

use super::{Reader, Surroundings};
use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::geometry::Space;
use crate::structure::{Behaviour, Body, Free};

pub const READER: Reader = Reader { key: key("free", Kind::Table(KEYS), "A rigid body that the flow moves."), read };

const KEYS: &[Key] = &[
    key("density", Kind::Number, "The density of a closed shape, in the units of `fluid.density`."),
    key("mass", Kind::Number, "Of an open shape, in place of `density`: the mass per unit length, or area in 3D."),
    key("velocity", Kind::List, "The velocity of `center` at the start. Default: what the starting flow gives it."),
    key("omega", Kind::NumberOrList, "The angular velocity at the start, a list in 3D. Default: as `velocity`."),
];

fn read(table: &Entry, surroundings: &Surroundings) -> Result<Behaviour> {
    let (body, space) = (surroundings.body, surroundings.body.shape.space());
    if body.container {
        return Err(table.refuse("is a solid body, and cannot go with `container = true`"));
    }
    if body.attached_to.is_some() {
        return Err(table.refuse("cannot go with `attached_to`; use a `hinge`"));
    }
    let missing = || table.refuse(format!("needs `{}`", density_key(body)));
    let free = Free {
        density: density(table, body)?.ok_or_else(missing)?,
        velocity: table.optional("velocity", Entry::point)?,
        spin: match space {
            Space::Plane => table.optional("omega", Entry::number)?.map(|omega| DVec3::Z * omega),
            Space::Full => table.optional("omega", Entry::point)?,
            Space::Axisymmetric => None,
        },
    };
    let is_radial = |vector: DVec3| space == Space::Axisymmetric && vector.y != 0.0;
    if free.velocity.is_some_and(is_radial) || is_radial(surroundings.problem.fluid.gravity) {
        return Err(
            table.refuse("may only move along x in axisymmetric flow, so `gravity` and `velocity` must lie along x")
        );
    }
    Ok(Behaviour::Free(free))
}

fn density_key(body: &Body) -> &'static str {
    if body.shape.is_closed() { "density" } else { "mass" }
}

/// The `density` of a closed body, or the `mass` per unit area of an open one.
pub fn density(table: &Entry, body: &Body) -> Result<Option<f64>> {
    match table.one_of(["density", "mass"])? {
        Some((key, entry)) if key == density_key(body) => entry.positive().map(Some),
        Some(("mass", entry)) => Err(entry.refuse("is for open shapes; give the `density` of this closed one")),
        Some((_, entry)) => {
            Err(entry.refuse("needs a closed shape; give this one's `mass` per unit length, or area in 3D"))
        }
        None => Ok(None),
    }
}

//! `beam`: an elastic plate.

use super::{Reader, Surroundings, hinge};
use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::geometry::Space;
use crate::structure::{Beam, Behaviour, Support};

pub const READER: Reader = Reader {
    key: key("beam", Kind::Table(KEYS), "An elastic plate in 2D, held at `from`. All is per unit span."),
    read,
};

const KEYS: &[Key] = &[
    key("mass", Kind::Number, "The mass per unit length. Required."),
    key("bending", Kind::Number, "The bending stiffness EI. Required."),
    key("stretching", Kind::Number, "The axial stiffness EA. Default: 10⁴ times the largest force to be expected."),
    key("support", Kind::Text, "`clamped` (the default) or `pinned`."),
    key("on", Kind::Text, "The body that the root rides on, or `none`. Default: the body that `from` lies on or in."),
    key("deflection", Kind::Number, "The angle that the tip is bent through when the beam is released. Default 0."),
];

fn read(table: &Entry, surroundings: &Surroundings) -> Result<Behaviour> {
    let shape = &surroundings.body.shape;
    if shape.space() != Space::Plane {
        return Err(table.refuse("needs a two-dimensional domain; a rigid `hinge` or `free` body also works in 3D"));
    }
    if shape.is_closed() {
        return Err(table.refuse("needs an open curve, such as `shape = \"plate\"`"));
    }
    let supports = [("clamped", Support::Clamped), ("pinned", Support::Pinned)];
    Ok(Behaviour::Beam(Beam {
        mass: table.need("mass")?.non_negative()?,
        bending: table.need("bending")?.positive()?,
        stretching: table.optional("stretching", Entry::positive)?,
        support: table.or("support", Support::Clamped, |entry| entry.choice(&supports))?,
        on: hinge::carrier(table, surroundings)?,
        deflection: table.or("deflection", 0.0, Entry::number)?,
    }))
}

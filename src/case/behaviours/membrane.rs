//! `membrane`: a drop, an elastic capsule or a vesicle.

use super::{Reader, Surroundings};
use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::case::transport::{DIELECTRIC_KEYS, SURFACTANT_KEYS, read_dielectric, read_surfactant};
use crate::flow::problem::Extent;
use crate::geometry::Space;
use crate::structure::{Behaviour, Membrane};

pub const READER: Reader = Reader {
    key: key("membrane", Kind::Table(KEYS), "A drop, an elastic capsule or a vesicle, by the keys given."),
    read,
};

const KEYS: &[Key] = &[
    key("tension", Kind::Number, "The surface tension. Default 0."),
    key(
        "stiffness",
        Kind::Number,
        "The elastic tension is this times (stretch − 1); in 3D, stretch of area. Default 0.",
    ),
    key("rest_length", Kind::Number, "In 2D, the whole length without elastic tension. Default: that of the shape."),
    key(
        "bending",
        Kind::Number,
        "The rigidity in the energy `bending`/2 × ∮κ², with κ the sum of curvatures. Default 0.",
    ),
    key("inextensible", Kind::Flag, "Every part keeps its length, or in 3D its area. Default false."),
    key("viscosity_ratio", Kind::Number, "The viscosity inside over `fluid.viscosity`. Default 1."),
    key("electric", Kind::Table(DIELECTRIC_KEYS), "What it and the fluid in it do to the field of `[electric]`."),
    key(
        "surfactant",
        Kind::Table(SURFACTANT_KEYS),
        "In 2D, a surfactant on it. `tension` is then that of the clean interface.",
    ),
];

fn read(table: &Entry, surroundings: &Surroundings) -> Result<Behaviour> {
    let (shape, domain) = (&surroundings.body.shape, &surroundings.problem.domain);
    if !matches!(domain.extent, Extent::Bounded { .. }) {
        return Err(table.refuse("needs a bounded box: give every side in [boundary], and use the method `projection`"));
    }
    if domain.space == Space::Axisymmetric {
        return Err(table.refuse("does not work in axisymmetric flow: give the domain `y` and `z` in place of `r`"));
    }
    if !shape.is_closed() {
        return Err(table.refuse("needs a closed shape"));
    }
    let modulus = |key: &str| table.or(key, 0.0, Entry::non_negative);
    let is_usable = |ratio: f64| (1e-3..=1e3).contains(&ratio);
    let membrane = Membrane {
        tension: modulus("tension")?,
        stiffness: modulus("stiffness")?,
        rest_length: table.optional("rest_length", Entry::positive)?,
        bending: modulus("bending")?,
        inextensible: table.or("inextensible", false, Entry::flag)?,
        viscosity_ratio: table
            .or("viscosity_ratio", 1.0, |it| it.number_where(is_usable, "must be from 0.001 to 1000"))?,
        electric: table.optional("electric", |it| read_dielectric(it, surroundings.problem))?,
        surfactant: table
            .optional("surfactant", |it| read_surfactant(it, modulus("tension")?, surroundings.problem))?,
    };
    if membrane.inextensible && membrane.stiffness > 0.0 {
        return Err(table.need("stiffness")?.refuse("cannot go with `inextensible`; keep one"));
    }
    match table.get("rest_length") {
        Some(entry) if domain.space == Space::Full => {
            Err(entry.refuse("is for curves; a surface is at rest as it is placed"))
        }
        Some(entry) if membrane.inextensible => {
            Err(entry.refuse("cannot go with `inextensible`, which keeps the shape's length"))
        }
        Some(entry) if !table.has("stiffness") => Err(entry.refuse("needs a `stiffness`")),
        _ => Ok(Behaviour::Membrane(membrane)),
    }
}

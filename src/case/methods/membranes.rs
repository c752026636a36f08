//! The options of `name = "projection"` in a case with membranes.

use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::flow::Problem;
use crate::flow::bounded::{Splitting, Viscous};
use crate::flow::membranes::{Blend, Membranes};
use crate::geometry::Space;
use crate::structure::{Differences, MeshControl, SkinRules, TensionForm};

/// Their table in `[method]`.
pub const TABLE: Key = key("membranes", Kind::Table(KEYS), "`projection`: the numerics of membranes.");

const KEYS: &[Key] = &[
    key("conserve", Kind::Flag, "Correct the drift of what is enclosed, and of an inextensible size. Default true."),
    key(
        "tolerance",
        Kind::Number,
        "The slip that iterations leave, relative to the markers' velocities. Default 1e-4.",
    ),
    key(
        "viscosity_mean",
        Kind::Text,
        "The mean of two viscosities across a membrane: `arithmetic` (default) or `harmonic`.",
    ),
    key(
        "differences",
        Kind::Text,
        "In 2D, the fourth derivative in the bending force: `symmetric` (default), `uniform` or `taylor`.",
    ),
    key(
        "preconditioner",
        Kind::Text,
        "With `splitting = \"segregated\"`, that of the tension: `lattice` (default) or `local`.",
    ),
    key(
        "latitudes",
        Kind::Number,
        "In 3D, the rings of markers; each has twice as many. Default: from `marker_spacing`.",
    ),
    key("penalty", Kind::Number, "In 3D, the modulus that keeps the area. Default: the stiffest that the step allows."),
    key("volume_penalty", Kind::Number, "In 3D, the normal force per area for a relative loss of volume. Default 0."),
    key(
        "mesh",
        Kind::Text,
        "In 3D, how markers move along the surface: `relaxed` (default), `filtered` or `material`.",
    ),
    key("tension_form", Kind::Text, "In 3D, the form of the tension force: `divergence` (default) or `gradient`."),
    key("upsample", Kind::Flag, "In 3D, compute the bending force on twice as many rings. Default false."),
    key("dealias", Kind::Flag, "In 3D, keep only two thirds of the degrees of shape and strain. Default true."),
];

/// Reads them from `method`, the whole table.
pub fn read(method: &Entry, problem: &Problem) -> Result<Membranes> {
    let (table, default, is_plane) =
        (method.section("membranes"), Membranes::default(), problem.domain.space != Space::Full);
    if let Some(coupling) = method.get("coupling").filter(|_| is_plane) {
        return Err(
            coupling.refuse("has no effect beside a 2D membrane, whose own solve moves the free bodies; remove it")
        );
    }
    let splittings =
        [("none", Splitting::Unsplit), ("rotational", Splitting::Rotational), ("segregated", Splitting::Deferred)];
    let rules = [("backward-euler", Viscous::BackwardEuler), ("bdf2", Viscous::Bdf2)];
    let means = [("harmonic", Blend::Harmonic), ("arithmetic", Blend::Arithmetic)];
    let is_usable = |tolerance: f64| (1e-12..=1e-2).contains(&tolerance);
    let common = Membranes {
        splitting: method.optional("splitting", |it| it.choice(&splittings[..2 + usize::from(is_plane)]))?,
        viscous: method.or("viscous", default.viscous, |it| it.choice(&rules[..2 - usize::from(is_plane)]))?,
        tolerance: table
            .or("tolerance", default.tolerance, |it| it.number_where(is_usable, "must be from 1e-12 to 0.01"))?,
        conserve: table.or("conserve", default.conserve, Entry::flag)?,
        blend: table.or("viscosity_mean", default.blend, |it| it.choice(&means))?,
        ..default
    };
    if is_plane { in_plane(&table, common) } else { in_space(&table, common) }
}

fn in_plane(table: &Entry, common: Membranes) -> Result<Membranes> {
    let formulas =
        [("symmetric", Differences::Symmetric), ("uniform", Differences::Uniform), ("taylor", Differences::Taylor)];
    Ok(Membranes {
        differences: table.or("differences", common.differences, |it| it.choice(&formulas))?,
        local_preconditioner: common.splitting == Some(Splitting::Deferred)
            && table.or("preconditioner", false, |it| it.choice(&[("lattice", false), ("local", true)]))?,
        ..common
    })
}

fn in_space(table: &Entry, common: Membranes) -> Result<Membranes> {
    let meshes =
        [("relaxed", MeshControl::Relaxed), ("filtered", MeshControl::Filtered), ("material", MeshControl::Material)];
    let forms = [("divergence", TensionForm::Divergence), ("gradient", TensionForm::Gradient)];
    Ok(Membranes {
        latitudes: table.optional("latitudes", |it| it.count(8..=256))?,
        penalty: table.optional("penalty", Entry::positive)?,
        rules: SkinRules {
            mesh: table.or("mesh", common.rules.mesh, |it| it.choice(&meshes))?,
            form: table.or("tension_form", common.rules.form, |it| it.choice(&forms))?,
            upsample: table.or("upsample", false, Entry::flag)?,
            aliased: !table.or("dealias", true, Entry::flag)?,
            volume_penalty: table.or("volume_penalty", 0.0, Entry::non_negative)?,
        },
        ..common
    })
}

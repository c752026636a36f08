//! `[electric]` and `[surfactant]`, and the tables of those names in a membrane.

use super::entry::Entry;
use super::expression::vector_formula;
use super::keys::{Key, Kind, key};
use super::scope::Arguments;
use crate::Result;
use crate::flow::Problem;
use crate::flow::membranes::Membranes;
use crate::flow::problem::{Applied, Electric, Extent, Side, Solution};
use crate::geometry::Space;
use crate::structure::{Body, Dielectric, Medium, Membrane, Surfactant};
use crate::transport::{Coupled, Scheme};

/// The keys of `[electric]`.
pub const ELECTRIC_KEYS: &[Key] = &[
    key(
        "field",
        Kind::List,
        "The uniform applied field, in `t`. The sides that it crosses are electrodes; the others insulate.",
    ),
    key(
        "potential",
        Kind::Number,
        "In place of `field`: the potential on every side that is not periodic, in position and `t`.",
    ),
    key("conductivity", Kind::Number, "That of the fluid outside the membranes. Required."),
    key("permittivity", Kind::Number, "Its absolute permittivity. Required."),
];

/// The keys of `[surfactant]`.
pub const SOLUTION_KEYS: &[Key] = &[
    key(
        "concentration",
        Kind::Number,
        "The amount per volume at the start, in position; and, in `t` too, on sides with a given flow through them. Required.",
    ),
    key("diffusivity", Kind::Number, "That of the dissolved surfactant. Required."),
];

/// The keys of a membrane's `electric`.
pub const DIELECTRIC_KEYS: &[Key] = &[
    key("conductivity", Kind::Number, "That of the fluid inside. Default: as outside."),
    key("permittivity", Kind::Number, "The absolute permittivity of the fluid inside. Default: as outside."),
    key(
        "capacitance",
        Kind::Number,
        "That of the membrane, per area. Without it the potential is continuous, as on a drop.",
    ),
    key("conductance", Kind::Number, "That of the membrane, per area. Default 0."),
];

/// The keys of a membrane's `surfactant`.
pub const SURFACTANT_KEYS: &[Key] = &[
    key("concentration", Kind::Number, "The amount per area Γ at the start, in position. Required."),
    key("saturation", Kind::Number, "The amount per area Γ∞ at the closest packing. Required."),
    key("elasticity", Kind::Number, "R T Γ∞. The tension is `tension` + `elasticity` × ln(1 − Γ/Γ∞). Required."),
    key("diffusivity", Kind::Number, "That along the membrane. Default 0."),
    key("adsorption", Kind::Number, "β in the flux β c (Γ∞ − Γ) − α Γ from a solution of concentration c. Default 0."),
    key("desorption", Kind::Number, "α in that flux. Default 0."),
];

/// The one key that they add to `[method]`.
pub const CHARGING: Key = key(
    "charging",
    Kind::Text,
    "With `[electric]`, the rule for the voltage: `crank-nicolson` (default) or `backward-euler`.",
);

/// Reads `[electric]` and `[surfactant]` into the fluid of `problem`.
pub fn read(root: &Entry, problem: &mut Problem) -> Result<()> {
    problem.fluid.electric = root.optional("electric", |table| read_electric(table, &problem.domain.extent))?;
    problem.fluid.solution = root.optional("surfactant", |table| {
        refuse_space(table)?;
        let concentration = table.need("concentration")?;
        let expression = concentration.expression(Arguments::Field)?;
        if expression.as_constant().is_some() {
            concentration.non_negative()?;
        }
        Ok(Solution { concentration: expression.formula(), diffusivity: table.need("diffusivity")?.positive()? })
    })?;
    Ok(())
}

fn read_electric(table: &Entry, extent: &Extent) -> Result<Electric> {
    refuse_space(table)?;
    let has_no_sides = matches!(extent, Extent::Bounded { sides, .. } if sides[..2].iter().all(|pair| matches!(pair[0], Side::Periodic)));
    let applied = match table.one_of(["field", "potential"])? {
        Some(("field", entry)) => {
            entry.list()?.iter().try_for_each(|component| component.history().map(drop))?;
            Applied::Field(vector_formula(&entry.vector(Arguments::Time)?))
        }
        Some((_, entry)) if has_no_sides => {
            return Err(entry.refuse("needs a side that is not periodic; give a `field`"));
        }
        Some((_, entry)) => Applied::Potential(entry.expression(Arguments::Field)?.formula()),
        None => return Err(table.refuse("needs a `field` or a `potential`")),
    };
    let conductivity = table.need("conductivity")?.positive()?;
    Ok(Electric { applied, medium: Medium { conductivity, permittivity: table.need("permittivity")?.non_negative()? } })
}

/// Reads the `electric` of a membrane in `problem`.
pub fn read_dielectric(table: &Entry, problem: &Problem) -> Result<Dielectric> {
    refuse_space(table)?;
    let Some(Electric { medium, .. }) = &problem.fluid.electric else {
        return Err(table.refuse("needs a table [electric], with the applied `field` and the outer fluid's properties"));
    };
    if table.has("conductance") && !table.has("capacitance") {
        return Err(table.need("conductance")?.refuse("needs a `capacitance`"));
    }
    Ok(Dielectric {
        inside: Medium {
            conductivity: table.or("conductivity", medium.conductivity, Entry::positive)?,
            permittivity: table.or("permittivity", medium.permittivity, Entry::non_negative)?,
        },
        capacitance: table.optional("capacitance", Entry::positive)?,
        conductance: table.or("conductance", 0.0, Entry::non_negative)?,
    })
}

/// Reads the `surfactant` of a membrane in `problem`, whose tension is `clean` without it.
pub fn read_surfactant(table: &Entry, clean: f64, problem: &Problem) -> Result<Surfactant> {
    refuse_space(table)?;
    if clean == 0.0 {
        return Err(table.refuse("needs the membrane's `tension`, which is that of the clean interface"));
    }
    let rate = |key: &str| table.or(key, 0.0, Entry::non_negative);
    let surfactant = Surfactant {
        concentration: table.need("concentration")?.expression(Arguments::Field)?.formula(),
        saturation: table.need("saturation")?.positive()?,
        elasticity: table.need("elasticity")?.non_negative()?,
        diffusivity: rate("diffusivity")?,
        adsorption: rate("adsorption")?,
        desorption: rate("desorption")?,
    };
    if surfactant.is_soluble() && problem.fluid.solution.is_none() {
        return Err(table.refuse(
            "has `adsorption` or `desorption`, and so needs a table [surfactant] with the `concentration` and `diffusivity` \
             in the fluid",
        ));
    }
    Ok(surfactant)
}

/// Refuses `[electric]` or `[surfactant]` if no membrane of `problem` takes part in it, and a method that has neither.
pub fn refuse_idle(root: &Entry, problem: &Problem) -> Result<()> {
    let any = |test: fn(&Membrane) -> bool| problem.bodies.iter().filter_map(Body::membrane).any(test);
    for (name, is_used) in
        [("electric", any(|law| law.electric.is_some())), ("surfactant", any(|law| law.surfactant.is_some()))]
    {
        if let Some(table) = root.get(name).filter(|_| !is_used) {
            return Err(table.refuse(format!("needs a body whose `membrane` has a table `{name}`")));
        }
    }
    match root.section("method").get("name") {
        Some(name) if Coupled::is_needed_by(problem) && name.text()? != "projection" => {
            Err(name.refuse("takes no `electric` or `surfactant`; use \"projection\""))
        }
        _ => Ok(()),
    }
}

/// Reads what `[method]`, the `table`, adds to the options of `membranes`.
pub fn read_method(table: &Entry, membranes: Membranes, problem: &Problem) -> Result<Coupled> {
    let rules = [("crank-nicolson", Scheme::CrankNicolson), ("backward-euler", Scheme::BackwardEuler)];
    let charging = match problem.fluid.electric {
        Some(_) => table.optional("charging", |entry| entry.choice(&rules))?,
        None => None,
    };
    Ok(Coupled { membranes, charging: charging.unwrap_or(Scheme::CrankNicolson) })
}

fn refuse_space(table: &Entry) -> Result<()> {
    if table.space() == Space::Plane {
        Ok(())
    } else {
        Err(table.refuse("works only in 2D, in a domain of `x` and `y`"))
    }
}

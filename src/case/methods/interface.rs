//! `name = "interface"`.

use std::sync::Arc;

use super::Reader;
use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Kind, key};
use crate::case::scope::Arguments;
use crate::flow::bounded::Viscous;
use crate::flow::interface::{Gains, Interface, PressureSource, Scheme, Smearing, Spreading};
use crate::flow::problem::Equations;
use crate::flow::{Method, Problem};
use crate::numerics::formula::Formula;
use crate::numerics::secant::Update;

pub const READER: Reader = Reader {
    name: "interface",
    keys: &[
        key("scheme", Kind::Text, "`interface`: `le2006` (default), `xu2006`, `lee2003` or `li2001`."),
        key("advection", Kind::Text, "`le2006`: `central` (default), or `eno` for third-order upwind differences."),
        key(
            "force_solver",
            Kind::Text,
            "`le2006`: `svd` (default), which preconditions GMRES if bodies move, or plain `gmres`.",
        ),
        key(
            "pressure_source",
            Kind::Text,
            "`xu2006`: `projection` (default), or the paper's `with-divergence-rate` or `without-divergence-rate`.",
        ),
        key(
            "copy_divergence",
            Kind::Flag,
            "`li2001`: update the pressure at a curve from the cells off it. Default false.",
        ),
        key("implicit", Kind::Flag, "`le2006`, `lee2003`: solve for the new shape of membranes. Default true."),
        key(
            "quasi_newton",
            Kind::Text,
            "`le2006`, `lee2003`: how that shape is found: `broyden` (default), `bfgs` or `sr1`.",
        ),
        key(
            "boundary_mass",
            Kind::Number,
            "`interface`: the mass of elastic membranes per unit of their first length. Default 0.",
        ),
        key(
            "contact",
            Kind::Number,
            "`interface`: the repulsion per length on a membrane that touches a body. Default 0.",
        ),
        key(
            "spring",
            Kind::Number,
            "`xu2006`: force per length and per accumulated slip. Default: the stiffest stable.",
        ),
        key("damping", Kind::Number, "`xu2006`: normal force per length and per slip. Default: suited to the step."),
        key("feedback_mass", Kind::Number, "`xu2006`: normal force per length and per rate of slip. Default 0."),
        key(
            "outline_stiffness",
            Kind::List,
            "`xu2006`: `[tension per strain, normal force per length and displacement]` of the accumulated slip. Default: none.",
        ),
        key("smearing", Kind::Number, "`li2001`: smear the force over this many cells to each side. Default: sharp."),
        key("spreading", Kind::Text, "`li2001`: smear from the `level-set` (default), `markers` or `projections`."),
        key(
            "tracer",
            Kind::Number,
            "`interface`: the initial values, in `x` and `y`, of a scalar that the flow carries.",
        ),
        key(
            "surface_force",
            Kind::List,
            "`interface`: `[normal, tangential]` force per length that rigid outlines exert in place of no slip.",
        ),
    ],
    read,
};

/// The rules in time, with their names in a case file.
const RULES: [(&str, Viscous); 3] =
    [("bdf2", Viscous::Bdf2), ("crank-nicolson", Viscous::CrankNicolson), ("backward-euler", Viscous::BackwardEuler)];

fn read(table: &Entry, problem: &Problem) -> Result<Arc<dyn Method>> {
    let scheme = table.or("scheme", Scheme::default(), |entry| entry.choice(&Scheme::ALL))?;
    let tracer = table.optional("tracer", |entry| Ok(entry.expression(Arguments::Field)?.formula()))?;
    let mut method = Interface { scheme, tracer, ..Interface::default() };
    if scheme != Scheme::Xu && problem.fluid.equations != Equations::SteadyStokes {
        method.viscous = table.optional("viscous", |entry| entry.choice(&RULES))?;
    }
    if problem.bodies.iter().any(|body| body.membrane().is_some()) {
        read_membranes(table, problem, &mut method)?;
    }
    if problem.bodies.iter().any(|body| body.membrane().is_none()) {
        method.surface_force = table.optional("surface_force", surface_force)?;
    }
    match scheme {
        Scheme::Le => {
            method.upwind = table.or("advection", false, |entry| entry.choice(&[("central", false), ("eno", true)]))?;
            if problem.bodies.iter().any(|body| body.membrane().is_none()) && method.surface_force.is_none() {
                method.plain_gmres =
                    table.or("force_solver", false, |entry| entry.choice(&[("svd", false), ("gmres", true)]))?;
            }
        }
        Scheme::Xu => {
            method.gains = gains(table, problem)?;
            method.pressure_source =
                table.or("pressure_source", PressureSource::default(), |entry| entry.choice(&PressureSource::ALL))?;
        }
        Scheme::Li => {
            method.smearing = table.optional("smearing", |width| smearing(table, width))?;
            method.copies_divergence = table.or("copy_divergence", false, Entry::flag)?;
        }
        Scheme::Lee => {}
    }
    Ok(Arc::new(method))
}

fn read_membranes(table: &Entry, problem: &Problem, method: &mut Interface) -> Result<()> {
    let can_iterate = matches!(method.scheme, Scheme::Le | Scheme::Lee);
    method.contact = table.or("contact", 0.0, Entry::non_negative)?;
    method.explicit = can_iterate && !table.or("implicit", true, Entry::flag)?;
    if can_iterate && !method.explicit {
        method.update = table.or("quasi_newton", Update::default(), |entry| entry.choice(&Update::ALL))?;
    }
    let drop = problem.bodies.iter().find(|body| body.membrane().is_some_and(|it| !it.is_material()));
    method.boundary_mass = table.or("boundary_mass", 0.0, |entry| match (entry.non_negative()?, drop) {
        (0.0, _) => Ok(0.0),
        (_, Some(drop)) => Err(entry.refuse(format!("needs material to sit on: give `{}` a `stiffness`", drop.name))),
        _ if method.explicit => Err(entry.refuse("needs `method.implicit = true`")),
        _ if problem.fluid.equations == Equations::SteadyStokes => {
            Err(entry.refuse("needs a fluid with inertia, such as fluid.equations = \"stokes\""))
        }
        (mass, None) => Ok(mass),
    })?;
    Ok(())
}

fn gains(table: &Entry, problem: &Problem) -> Result<Gains> {
    let most = problem.fluid.density * problem.domain.spacing;
    let stable = format!("must be from 0 to {most:.3e}, the mass of a layer of cells, to be stable");
    let solid = |entry: &Entry| {
        let parts = entry.list_of(2, "[along the outline, across it]")?;
        Ok([parts[0].non_negative()?, parts[1].non_negative()?])
    };
    Ok(Gains {
        spring: table.optional("spring", Entry::positive)?,
        damping: table.optional("damping", Entry::non_negative)?,
        mass: table.or("feedback_mass", 0.0, |entry| entry.number_where(|it| (0.0..=most).contains(&it), &stable))?,
        solid: table.or("outline_stiffness", [0.0; 2], solid)?,
    })
}

fn smearing(table: &Entry, width: &Entry) -> Result<Smearing> {
    Ok(Smearing {
        width: width.number_where(|cells| (1.0..=40.0).contains(&cells), "must be from 1 to 40 cells")?,
        spreading: table.or("spreading", Spreading::default(), |entry| entry.choice(&Spreading::ALL))?,
    })
}

fn surface_force(entry: &Entry) -> Result<[Formula; 2]> {
    let parts = entry.list_of(2, "[outward, counter-clockwise]")?;
    Ok([parts[0].expression(Arguments::Field)?.formula(), parts[1].expression(Arguments::Field)?.formula()])
}

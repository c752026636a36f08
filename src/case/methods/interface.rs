//! `name = "interface"`.

use std::sync::Arc;

use super::Reader;
use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Kind, key};
use crate::case::scope::Arguments;
use crate::flow::interface::{Interface, Scheme};
use crate::flow::{Method, Problem};
use crate::numerics::formula::Formula;

pub const READER: Reader = Reader {
    name: "interface",
    keys: &[
        key("scheme", Kind::Text, "`interface`: `le2006` (default), `xu2006`, `lee2003` or `li2001`."),
        key("advection", Kind::Text, "`le2006`: `central` (default), or `eno` for third-order upwind differences."),
        key("implicit", Kind::Flag, "`le2006`, `lee2003`: solve for the new shape of membranes. Default true."),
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
        key("smearing", Kind::Number, "`li2001`: smear the force over this many cells to each side. Default: sharp."),
        key(
            "surface_force",
            Kind::List,
            "`interface`: `[normal, tangential]` force per length that rigid outlines exert in place of no slip.",
        ),
    ],
    read,
};

fn read(table: &Entry, problem: &Problem) -> Result<Arc<dyn Method>> {
    let scheme = table.or("scheme", Scheme::default(), |entry| entry.choice(&Scheme::ALL))?;
    let mut method = Interface { scheme, ..Interface::default() };
    if problem.bodies.iter().any(|body| body.membrane().is_some()) {
        method.contact = table.or("contact", 0.0, Entry::non_negative)?;
        method.explicit = matches!(scheme, Scheme::Le | Scheme::Lee) && !table.or("implicit", true, Entry::flag)?;
    }
    if problem.bodies.iter().any(|body| body.membrane().is_none()) {
        method.surface_force = table.optional("surface_force", surface_force)?;
    }
    if scheme == Scheme::Le {
        method.upwind = table.or("advection", false, |entry| entry.choice(&[("central", false), ("eno", true)]))?;
    } else if scheme == Scheme::Xu {
        method.spring = table.optional("spring", Entry::positive)?;
        method.damping = table.optional("damping", Entry::non_negative)?;
    } else if scheme == Scheme::Li {
        let is_usable = |cells: f64| (1.0..=40.0).contains(&cells);
        method.smearing = table.optional("smearing", |it| it.number_where(is_usable, "must be from 1 to 40 cells"))?;
    }
    Ok(Arc::new(method))
}

fn surface_force(entry: &Entry) -> Result<[Formula; 2]> {
    let parts = entry.list_of(2, "[outward, counter-clockwise]")?;
    Ok([parts[0].expression(Arguments::Field)?.formula(), parts[1].expression(Arguments::Field)?.formula()])
}

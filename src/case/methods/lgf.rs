//! `name = "lgf"`.

use std::sync::Arc;

use super::Reader;
use crate::Result;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::flow::lgf::{Lgf, Tableau};
use crate::flow::{Method, Problem};

pub const READER: Reader = Reader { name: "lgf", keys: KEYS, read };

const KEYS: &[Key] = &[
    key(
        "threshold",
        Kind::Number,
        "`lgf`: the vorticity, relative to the largest, that the grid follows; 0 keeps the box. Default: 1e-4 in 2D \
         and 5e-4 in 3D; without bodies, 1e-6 and 1e-5.",
    ),
    key(
        "wake",
        Kind::Number,
        "`lgf`: how far from the bodies vorticity is kept. Default: 32 body lengths in 2D and 10 in 3D.",
    ),
    key("frame", Kind::Text, "`lgf`: the name of a body that the grid translates and rotates with. Default: none."),
    key("tableau", Kind::Text, "`lgf`: the Runge-Kutta scheme, `B` (third order, the default) or `A` (second)."),
];

fn read(table: &Entry, problem: &Problem) -> Result<Arc<dyn Method>> {
    let threshold = |entry: &Entry| entry.number_where(|it| (0.0..=0.1).contains(&it), "must be from 0 to 0.1");
    let bodies: Vec<_> = problem.bodies.iter().enumerate().map(|(index, body)| (body.name.as_str(), index)).collect();
    let frame = |entry: &Entry| match bodies.is_empty() {
        true => Err(entry.refuse("must name a body, and the case has none")),
        false => entry.choice(&bodies),
    };
    Ok(Arc::new(Lgf {
        threshold: table.optional("threshold", threshold)?,
        wake: table.optional("wake", Entry::positive)?,
        frame: table.optional("frame", frame)?,
        tableau: table.or("tableau", Tableau::B, |entry| entry.choice(&[("A", Tableau::A), ("B", Tableau::B)]))?,
    }))
}

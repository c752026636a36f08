//! How a body moves. Each behaviour is a file here with a `READER`, and a line in [`BEHAVIOURS`].

mod beam;
mod free;
mod hinge;
mod membrane;
mod motion;

use super::entry::Entry;
use super::keys::Key;
use crate::Result;
use crate::flow::Problem;
use crate::structure::{Behaviour, Body};

const BEHAVIOURS: &[Reader] = &[
    // One to a line.
    motion::READER,
    free::READER,
    hinge::READER,
    beam::READER,
    membrane::READER,
];

/// One behaviour of a case file.
struct Reader {
    /// Its key in a `[[body]]`, with the keys of its table.
    key: Key,
    /// Reads that table.
    read: fn(&Entry, &Surroundings) -> Result<Behaviour>,
}

/// What a behaviour may refer to.
pub struct Surroundings<'a> {
    /// The body that it is for, placed.
    pub body: &'a Body,
    /// The fluid, the domain and all bodies. Those later in the file have no behaviour yet.
    pub problem: &'a Problem,
    /// The end of the run, for checks only: no result may depend on it.
    pub end: f64,
}

/// The key of each behaviour.
pub fn keys() -> Vec<Key> {
    BEHAVIOURS.iter().map(|reader| reader.key).collect()
}

/// Reads the behaviour of the body in `table`, which may have one at most.
pub fn read(table: &Entry, surroundings: &Surroundings) -> Result<Behaviour> {
    table.one_of(BEHAVIOURS.iter().map(|reader| reader.key.name))?;
    let given = BEHAVIOURS.iter().find_map(|reader| Some((reader.read)(&table.get(reader.key.name)?, surroundings)));
    given.unwrap_or(Ok(Behaviour::Fixed))
}

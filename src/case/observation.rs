//! `[time]`, `[[probe]]` and `[output]`: how long a run goes on, and what it looks at.

use glam::DVec3;

use super::entry::Entry;
use super::keys::{Key, Kind, key};
use crate::Result;
use crate::flow::problem::{Domain, Extent};
use crate::geometry::Space;

/// The keys of `[time]`.
pub const TIME_KEYS: &[Key] = &[
    key("end", Kind::Number, "The run stops at the first step that reaches it. Required."),
    key("step", Kind::Number, "Default: a round number that is stable and accurate, whatever `end` is."),
];

/// The keys of a probe.
pub const PROBE_KEYS: &[Key] = &[
    key("name", Kind::Text, "The prefix of its quantities. Required."),
    key("at", Kind::List, "Where it is. Outside the finest region it reads the finest data there is. Required."),
];

/// The keys of `[output]`.
pub const OUTPUT_KEYS: &[Key] = &[
    key("average_from", Kind::Number, "The start of the window for statistics. Default: half of `time.end`."),
    key("fields_every", Kind::Number, "The time between frames in `fields/`. The last step always has one."),
    key("checkpoint_every", Kind::Number, "The time between checkpoints. Default: five minutes by the clock."),
    key(
        "sample_every",
        Kind::Number,
        "The steps between samples of costly quantities. Default 100; 20 with `[exact]` or a costly probe.",
    ),
    key("wake", Kind::Flag, "Measure each body's steady wake bubble in a stream along x. Default false."),
    key("reference", Kind::Table(REFERENCE_KEYS), "The scales of `cd`, `cl` and the Reynolds number."),
];

const REFERENCE_KEYS: &[Key] = &[
    key("length", Kind::Number, "Default: each body's diameter or chord."),
    key("speed", Kind::Number, "Default: that of the free stream. With neither, `cd` and `cl` are left out."),
    key("area", Kind::Number, "Default: the frontal disc or the planform; in 2D, `length`."),
];

/// A point at which the flow is recorded.
#[derive(Clone, Debug)]
pub struct Probe {
    /// The prefix of its quantities.
    pub name: String,
    /// Where it is.
    pub at: DVec3,
}

/// What `[output]` says.
#[derive(Clone, Debug)]
pub struct Output {
    /// The start of the window for statistics.
    pub average_from: f64,
    /// The time between frames of fields.
    pub fields_every: Option<f64>,
    /// The time between checkpoints.
    pub checkpoint_every: Option<f64>,
    /// The steps between rows that hold the costly quantities.
    pub sample_every: Option<u64>,
    /// Whether wake bubbles are measured.
    pub wake: bool,
    /// The scales that the user gives.
    pub reference: Reference,
}

/// The scales of force coefficients, as far as the user gives them.
#[derive(Clone, Copy, Debug)]
pub struct Reference {
    /// The length.
    pub length: Option<f64>,
    /// The speed.
    pub speed: Option<f64>,
    /// The area.
    pub area: Option<f64>,
}

/// Reads a probe, which in a tank must be inside it.
pub fn read_probe(table: &Entry, name: String, domain: &Domain) -> Result<Probe> {
    let entry = table.need("at")?;
    let mut at = entry.point()?;
    let is_outside = at.clamp(domain.low, domain.high).distance(at) > 1e-9 * domain.spacing;
    match domain.extent {
        Extent::Bounded { .. } if is_outside => return Err(entry.refuse("must lie in the tank that [domain] gives")),
        _ if domain.space == Space::Axisymmetric && at.y < 0.0 => {
            return Err(entry.refuse("must not have a negative r"));
        }
        Extent::Spanwise { .. } => at.z = domain.low.z + (at.z - domain.low.z).rem_euclid(domain.high.z - domain.low.z),
        _ => {}
    }
    Ok(Probe { name, at })
}

/// Reads `[output]` for a run that goes on until `end`.
pub fn read_output(table: &Entry, end: f64) -> Result<Output> {
    let reference = table.section("reference");
    let scale = |key: &str| reference.optional(key, Entry::positive);
    Ok(Output {
        average_from: table.or("average_from", end / 2.0, Entry::non_negative)?,
        fields_every: table.optional("fields_every", Entry::positive)?,
        checkpoint_every: table.optional("checkpoint_every", Entry::positive)?,
        sample_every: table.optional("sample_every", |entry| Ok(entry.count(1..=1_000_000_000)? as u64))?,
        wake: table.or("wake", false, Entry::flag)?,
        reference: Reference { length: scale("length")?, speed: scale("speed")?, area: scale("area")? },
    })
}

/// The names of the bodies and probes in `tables`, which must tell their quantities apart.
pub fn read_names<'a>(tables: impl IntoIterator<Item = &'a Entry<'a>>) -> Result<Vec<String>> {
    let mut names: Vec<String> = Vec::new();
    for table in tables {
        let entry = table.need("name")?;
        let name = entry.text()?;
        // A spreadsheet takes a cell that starts with one of these signs for a formula.
        if name.is_empty()
            || name.len() > 200
            || name.contains(char::is_control)
            || name.trim_start().starts_with(['=', '+', '-', '@'])
        {
            return Err(entry.refuse("must be one line of 1 to 200 characters that does not start with =, +, - or @"));
        }
        if ["flow", "error"].contains(&name) || names.iter().any(|other| other == name) {
            return Err(entry.refuse("is taken: bodies and probes need different names, other than `flow` and `error`"));
        }
        names.push(name.into());
    }
    Ok(names)
}

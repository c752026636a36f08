//! What the readers of one case share: its parameters, its space, and a record of what was read.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;

use super::entry::Entry;
use super::expression::{Expression, Variable, is_name, names_in};
use super::suggestion::{did_you_mean, listing};
use super::tree::Source;
use crate::Result;
use crate::geometry::Space;

/// The names that a parameter cannot have.
const RESERVED: [&str; 7] = ["x", "y", "z", "r", "t", "pi", "deg"];

/// The most parameters that a case may have.
const MAX_PARAMETERS: usize = 1000;

/// What an expression may depend on, beside the parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arguments {
    /// Nothing.
    None,
    /// `t`.
    Time,
    /// The coordinates, `r` and `t`.
    Field,
    /// `s`, the parameter of a curve, which takes the place of x.
    Curve,
}

/// What a reader made of a value.
#[derive(Clone, Copy, Debug)]
pub enum Reading {
    /// It was asked for.
    Seen,
    /// It came to this number.
    Number(f64),
    /// It is a function or a file with this checksum.
    Digest(u32),
}

/// The surroundings of every [`Entry`] of a case.
pub struct Scope<'a> {
    /// The text, for messages.
    pub source: &'a Source,
    /// What paths are relative to.
    pub directory: &'a Path,
    /// The space of the case.
    pub space: Space,
    parameters: RefCell<BTreeMap<String, f64>>,
    readings: RefCell<BTreeMap<String, Reading>>,
}

impl<'a> Scope<'a> {
    /// A scope with no parameters yet.
    pub fn new(source: &'a Source, directory: &'a Path, space: Space) -> Self {
        Self { source, directory, space, parameters: RefCell::default(), readings: RefCell::default() }
    }

    /// The names of the axes.
    pub fn axis_names(&self) -> &'static [&'static str] {
        match self.space {
            Space::Plane => &["x", "y"],
            Space::Axisymmetric => &["x", "r"],
            Space::Full => &["x", "y", "z"],
        }
    }

    /// Records what was made of the value at `path`.
    pub fn note(&self, path: &str, reading: Reading) {
        let mut readings = self.readings.borrow_mut();
        if !(matches!(reading, Reading::Seen) && readings.contains_key(path)) {
            readings.insert(path.into(), reading);
        }
    }

    /// What was made of the value at `path`, if anybody asked for it.
    pub fn reading(&self, path: &str) -> Option<Reading> {
        self.readings.borrow().get(path).copied()
    }

    /// Evaluates `[parameters]`, each after those that it uses.
    pub fn define(&self, table: &Entry) -> Result<()> {
        let names = table.node.pairs().iter().map(|(name, _)| name.as_str());
        let mut waiting: Vec<(&str, Entry)> = names.zip(table.children()).collect();
        if waiting.len() > MAX_PARAMETERS {
            return Err(table.refuse(format!("may hold {MAX_PARAMETERS} names at most")));
        }
        if let Some((_, entry)) = waiting.iter().find(|(name, _)| !is_name(name) || RESERVED.contains(name)) {
            let rule = "needs another name: letters, digits and `_`, not starting with a digit, and none of";
            return Err(entry.refuse(format!("{rule} {}", listing(RESERVED))));
        }
        while !waiting.is_empty() {
            let is_pending = |name: &str| !self.parameters.borrow().contains_key(name) && table.has(name);
            let is_ready = |entry: &Entry| entry.text().map_or(true, |text| !names_in(text).any(is_pending));
            let Some(next) = waiting.iter().position(|(_, entry)| is_ready(entry)) else {
                let circle = listing(waiting.iter().map(|(name, _)| *name));
                return Err(waiting[0].1.refuse(format!("has no value: there is a circle among {circle}")));
            };
            let (name, entry) = waiting.remove(next);
            let value = entry.number()?;
            self.parameters.borrow_mut().insert(name.into(), value);
        }
        Ok(())
    }

    /// The names of the parameters.
    pub fn parameter_names(&self) -> Vec<String> {
        self.parameters.borrow().keys().cloned().collect()
    }

    /// Whether any expression has used the parameter `name`.
    pub fn is_used(&self, name: &str) -> bool {
        self.reading(&format!("={name}")).is_some()
    }

    /// The meaning of `name` in an expression of `arguments`, or why it has none.
    pub fn lookup(&self, name: &str, arguments: Arguments) -> Result<Expression, String> {
        let parameter = self.parameters.borrow().get(name).copied();
        let variable = match (name, arguments, parameter) {
            ("s", Arguments::Curve, Some(_)) => return Err("`s` runs along the curve; rename the parameter `s`".into()),
            (_, _, Some(value)) => {
                self.note(&format!("={name}"), Reading::Seen);
                return Ok(Expression::constant(value));
            }
            ("t", Arguments::Time | Arguments::Field, _) => Variable::T,
            ("s", Arguments::Curve, _) | ("x", Arguments::Field, _) => Variable::X,
            ("y", Arguments::Field, _) => Variable::Y,
            ("z", Arguments::Field, _) if self.space == Space::Full => Variable::Z,
            ("r", Arguments::Field, _) if self.space == Space::Axisymmetric => Variable::Y,
            ("r", Arguments::Field, _) => return Ok(Expression::distance(self.space.axes())),
            _ => return Err(self.explain(name, arguments)),
        };
        Ok(Expression::variable(variable))
    }

    fn explain(&self, name: &str, arguments: Arguments) -> String {
        let (allowed, variables): (&str, &[&str]) = match arguments {
            Arguments::None => ("this is a constant", &[]),
            Arguments::Time => ("this may depend on `t` alone", &["t"]),
            Arguments::Field => ("the case has two dimensions", &["x", "y", "r", "t"]),
            Arguments::Curve => ("this may depend on `s` alone", &["s"]),
        };
        if RESERVED.contains(&name) {
            return format!("`{name}` has no meaning here, since {allowed}");
        }
        let parameters = self.parameters.borrow();
        let known = parameters.keys().map(String::as_str).chain(variables.iter().copied()).chain(["pi", "deg"]);
        format!("`{name}` is not under [parameters]{}", did_you_mean(name, known))
    }
}

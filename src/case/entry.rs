//! The table reader: typed values out of the tree of a case, with refusals that point at the line.
//!
//! ```text
//! let density = table.need("density")?.positive()?;
//! let damping = table.or("damping", 0.0, Entry::non_negative)?;
//! let pivot = table.optional("at", Entry::point)?;
//! ```
//!
//! A reader asks only for what it uses. Keys that are not declared were refused before it runs, and those that nobody
//! asks for are refused afterwards.

use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use glam::DVec3;

use super::expression::{Expression, Variable};
use super::files;
use super::scope::{Arguments, Reading, Scope};
use super::suggestion::did_you_mean;
use super::tree::{Node, Origin, Value};
use crate::geometry::Space;
use crate::{Error, Result};

/// One value of a case: a table, a list or a leaf.
#[derive(Clone)]
pub struct Entry<'a> {
    pub(super) node: &'a Node,
    pub(super) scope: &'a Scope<'a>,
    /// The dotted key, as `--set` takes it.
    pub(super) path: String,
}

static EMPTY: Node = Node { value: Value::Table(Vec::new()), origin: Origin::Whole };

impl<'a> Entry<'a> {
    /// The top level of a case.
    pub(super) fn root(node: &'a Node, scope: &'a Scope<'a>) -> Self {
        Self { node, scope, path: String::new() }
    }

    /// The space of the case.
    pub fn space(&self) -> Space {
        self.scope.space
    }

    /// A refusal of this value. `message` continues a sentence that begins with the key and the value.
    pub fn refuse(&self, message: impl AsRef<str>) -> Error {
        let subject = match self.node.value {
            Value::Table(_) if self.path.is_empty() => "the case".into(),
            Value::Table(_) if !self.path.contains('.') => format!("the table [{}]", self.path),
            Value::Table(_) => format!("`{}`", self.path),
            _ => format!("`{}` = {}", self.path, self.node.describe()),
        };
        self.scope.source.refuse(&self.node.origin, &format!("{subject} {}", message.as_ref()))
    }

    /// Somebody else's refusal, pointing at this value.
    pub fn blame(&self, error: Error) -> Error {
        self.scope.source.refuse(&self.node.origin, &format!("`{}`: {error}", self.path))
    }

    /// Whether this table has `key`. Asking does not count as using it.
    pub fn has(&self, key: &str) -> bool {
        self.node.get(key).is_some()
    }

    /// Whether this is a table.
    pub fn is_table(&self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    /// The value of `key` in this table.
    pub fn get(&self, key: &str) -> Option<Self> {
        let child = self.child(key, self.node.get(key)?);
        self.scope.note(&child.path, Reading::Seen);
        Some(child)
    }

    /// The value of `key`, which this table must have.
    pub fn need(&self, key: &str) -> Result<Self> {
        self.get(key).ok_or_else(|| self.refuse(format!("needs `{key}`")))
    }

    /// The table `key`, or an empty one.
    pub fn section(&self, key: &str) -> Self {
        self.get(key).unwrap_or_else(|| self.child(key, &EMPTY))
    }

    /// The value of `key` as `read` takes it, if it is there.
    pub fn optional<T>(&self, key: &str, read: impl FnOnce(&Self) -> Result<T>) -> Result<Option<T>> {
        self.get(key).as_ref().map(read).transpose()
    }

    /// The value of `key` as `read` takes it, or `default`.
    pub fn or<T>(&self, key: &str, default: T, read: impl FnOnce(&Self) -> Result<T>) -> Result<T> {
        Ok(self.optional(key, read)?.unwrap_or(default))
    }

    /// Which of `keys` this table has, refusing it if it has several.
    pub fn one_of<'k>(&self, keys: impl IntoIterator<Item = &'k str>) -> Result<Option<(&'k str, Self)>> {
        let mut present = keys.into_iter().filter_map(|key| Some((key, self.get(key)?)));
        match (present.next(), present.next()) {
            (Some((first, _)), Some((_, second))) => Err(second.refuse(format!("cannot go with `{first}`; keep one"))),
            (first, _) => Ok(first),
        }
    }

    /// The members of this list.
    pub fn list(&self) -> Result<Vec<Self>> {
        match self.node.value {
            Value::List(_) => Ok(self.children()),
            _ => Err(self.refuse("must be a list in brackets")),
        }
    }

    /// The members of this list, which must number `length`; `meaning` says what they are.
    pub fn list_of(&self, length: usize, meaning: &str) -> Result<Vec<Self>> {
        let members = self.list().ok().filter(|members| members.len() == length);
        members.ok_or_else(|| self.refuse(format!("must be a list of {length}: {meaning}")))
    }

    /// A finite number, written as such or as an expression of the parameters.
    pub fn number(&self) -> Result<f64> {
        Ok(self.expression(Arguments::None)?.at(DVec3::ZERO, 0.0))
    }

    /// A number above zero.
    pub fn positive(&self) -> Result<f64> {
        self.number_where(|number| number > 0.0, "must be above zero")
    }

    /// A number that is zero or more.
    pub fn non_negative(&self) -> Result<f64> {
        self.number_where(|number| number >= 0.0, "must not be negative")
    }

    /// A number that passes `test`; `otherwise` says what would.
    pub fn number_where(&self, test: impl FnOnce(f64) -> bool, otherwise: &str) -> Result<f64> {
        self.number().and_then(|number| if test(number) { Ok(number) } else { Err(self.refuse(otherwise)) })
    }

    /// A whole number in `range`.
    pub fn count(&self, range: RangeInclusive<usize>) -> Result<usize> {
        let fits = |number: f64| number >= 0.0 && number.fract() == 0.0 && range.contains(&(number as usize));
        let otherwise = format!("must be a whole number from {} to {}", range.start(), range.end());
        Ok(self.number_where(fits, &otherwise)? as usize)
    }

    /// A list of exactly `N` numbers; `meaning` says what they are.
    pub fn numbers<const N: usize>(&self, meaning: &str) -> Result<[f64; N]> {
        let numbers = self.list_of(N, meaning)?.iter().map(Self::number).collect::<Result<Vec<_>>>()?;
        Ok(std::array::from_fn(|index| numbers[index]))
    }

    /// A point or a constant vector, with one number for each axis of the case.
    pub fn point(&self) -> Result<DVec3> {
        Ok(DVec3::from_array(self.vector(Arguments::None)?.map(|component| component.at(DVec3::ZERO, 0.0))))
    }

    /// `true` or `false`.
    pub fn flag(&self) -> Result<bool> {
        let Value::Flag(flag) = self.node.value else {
            return Err(self.refuse("must be true or false, without quotes"));
        };
        Ok(flag)
    }

    /// A string.
    pub fn text(&self) -> Result<&'a str> {
        let Value::Text(text) = &self.node.value else { return Err(self.refuse("must be a string in quotes")) };
        Ok(text)
    }

    /// The meaning of this string among `choices`.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T> {
        let text = self.text()?;
        let unknown = || self.refuse(format!("is not known{}", did_you_mean(text, choices.iter().map(|it| it.0))));
        choices.iter().find(|(name, _)| *name == text).map(|(_, meaning)| meaning.clone()).ok_or_else(unknown)
    }

    /// A number, or an expression of the parameters and of `arguments`.
    pub fn expression(&self, arguments: Arguments) -> Result<Expression> {
        let expression = match &self.node.value {
            Value::Number(number) => Expression::constant(*number),
            Value::Text(text) => {
                Expression::parse(text, &|name| self.scope.lookup(name, arguments)).map_err(|mistake| {
                    let place = text[..mistake.at].chars().count() + 1;
                    self.refuse(format!("goes wrong at character {place}: {}", mistake.message))
                })?
            }
            _ => return Err(self.refuse("must be a number, or an expression in quotes")),
        };
        match expression.as_constant() {
            Some(number) if !number.is_finite() => return Err(self.refuse(format!("must be finite, and is {number}"))),
            Some(number) => self.scope.note(&self.path, Reading::Number(number)),
            None => self.scope.note(&self.path, Reading::Digest(expression.digest())),
        }
        Ok(expression)
    }

    /// One expression for each axis of the case, and zero for an axis that it lacks.
    pub fn vector(&self, arguments: Arguments) -> Result<[Expression; 3]> {
        let axes = self.scope.axis_names();
        let members = self.list_of(axes.len(), &format!("[{}]", axes.join(", ")))?;
        let mut components: [Expression; 3] = Default::default();
        for (component, member) in components.iter_mut().zip(members) {
            *component = member.expression(arguments)?;
        }
        Ok(components)
    }

    /// An expression in `t` whose value and rate are finite at the start.
    pub fn history(&self) -> Result<Expression> {
        let history = self.expression(Arguments::Time)?;
        if [&history, &history.derivative(Variable::T)].iter().all(|part| part.at(DVec3::ZERO, 0.0).is_finite()) {
            Ok(history)
        } else {
            Err(self.refuse("must be finite at t = 0, and so must its rate of change"))
        }
    }

    /// A path, which is relative to the case file.
    pub fn path(&self) -> Result<PathBuf> {
        Ok(self.scope.directory.join(self.text()?))
    }

    /// What `read` makes of the file that this names, given its path and its bytes.
    pub fn file<T>(&self, read: impl FnOnce(&Path, &[u8]) -> Result<T>) -> Result<T> {
        let path = self.path()?;
        let bytes = files::read(&path).map_err(|error| self.blame(error))?;
        self.scope.note(&self.path, Reading::Digest(crc32fast::hash(&bytes)));
        read(&path, &bytes).map_err(|error| self.blame(error.within(path.display())))
    }

    /// What a table or a list holds. Tables in a list go by their names, other members by their places from 1.
    pub(super) fn children(&self) -> Vec<Self> {
        let member = |(index, node): (usize, &'a Node)| match (&node.value, node.name()) {
            (_, Some(name)) => self.child(name, node),
            (Value::Table(_), None) => self.child(&(index + 1).to_string(), node),
            _ => Self { node, scope: self.scope, path: format!("{}[{}]", self.path, index + 1) },
        };
        match &self.node.value {
            Value::List(list) => list.iter().enumerate().map(member).collect(),
            _ => self.node.pairs().iter().map(|(key, node)| self.child(key, node)).collect(),
        }
    }

    fn child(&self, key: &str, node: &'a Node) -> Self {
        let path = if self.path.is_empty() { key.into() } else { format!("{}.{key}", self.path) };
        Self { node, scope: self.scope, path }
    }
}

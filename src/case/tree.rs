//! A case as a tree of values, each of which knows where it was written.

use std::ops::Range;

use toml_edit::{Item, TableLike};

use crate::{Error, Result};

/// The text of a case, and what to call it in messages.
#[derive(Clone, Debug)]
pub struct Source {
    /// The file's path as the user gave it.
    pub label: String,
    /// The decoded text.
    pub text: String,
}

/// Where a value was written.
#[derive(Clone, Debug)]
pub enum Origin {
    /// Nowhere in particular.
    Whole,
    /// At this byte of the text.
    Text(usize),
    /// In this `KEY=VALUE`.
    Override(String),
}

/// A value and where it was written.
#[derive(Clone, Debug)]
pub struct Node {
    /// The value.
    pub value: Value,
    /// Where its key was written, or in a list the value itself.
    pub origin: Origin,
}

/// What TOML can hold.
#[derive(Clone, Debug)]
pub enum Value {
    /// An integer or a float.
    Number(f64),
    /// `true` or `false`.
    Flag(bool),
    /// A string, or the text of a date.
    Text(String),
    /// An array, of values or of tables.
    List(Vec<Node>),
    /// Keys and values, in the order written.
    Table(Vec<(String, Node)>),
}

impl Source {
    /// Reads the text as TOML.
    pub fn parse(&self) -> Result<Node> {
        let document = toml_edit::Document::parse(self.text.as_str()).map_err(|error| {
            let is_bare_value = ["quoted", "float", "integer"].iter().any(|word| error.message().contains(word));
            let start = error
                .span()
                .and_then(|span| self.text.get(..span.start))
                .map_or(0, |before| before.rfind('\n').map_or(0, |end| end + 1));
            let line = self.text[start..].lines().next().unwrap_or_default();
            let hint = if line.contains(|c: char| c.is_whitespace() && !c.is_ascii()) {
                "; the line holds a no-break or other special space, so type its spaces again"
            } else if line.contains(['“', '”', '‘', '’']) {
                "; the line holds curly quotes, so type straight ones"
            } else if is_bare_value {
                "; an expression needs quotes, as in \"1/200\""
            } else {
                ""
            };
            self.refuse(&in_text(error.span()), &format!("this is not valid TOML: {}{hint}", error.message().trim()))
        })?;
        Ok(Node { value: Value::of_table(document.as_table(), &in_text), origin: Origin::Whole })
    }

    /// A refusal that points at `origin`.
    pub fn refuse(&self, origin: &Origin, message: &str) -> Error {
        Error::input(match origin {
            Origin::Whole => format!("{}: {message}", self.label),
            Origin::Override(setting) => format!("--set {}: {message}", excerpt(setting)),
            Origin::Text(at) => {
                let before = &self.text[..self.text.floor_char_boundary(*at)];
                let number = before.matches('\n').count() + 1;
                let line = self.text[before.rfind('\n').map_or(0, |end| end + 1)..].lines().next().unwrap_or("");
                format!("{}, line {number}: {message}\n{number:>5} | {}", self.label, excerpt(line))
            }
        })
    }
}

fn in_text(span: Option<Range<usize>>) -> Origin {
    span.map_or(Origin::Whole, |span| Origin::Text(span.start))
}

/// The start of `text`, short and plain enough for a message.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    let start: String = characters.by_ref().take(120).collect();
    start + if characters.next().is_some() { "…" } else { "" }
}

type Locate<'a> = &'a dyn Fn(Option<Range<usize>>) -> Origin;

impl Value {
    /// Converts a TOML value; `locate` turns spans into origins.
    pub fn of(value: &toml_edit::Value, locate: Locate) -> Self {
        use toml_edit::Value as Toml;
        match value {
            Toml::Integer(number) => Self::Number(*number.value() as f64),
            Toml::Float(number) => Self::Number(*number.value()),
            Toml::Boolean(flag) => Self::Flag(*flag.value()),
            Toml::String(text) => Self::Text(text.value().clone()),
            Toml::Datetime(date) => Self::Text(date.value().to_string()),
            Toml::InlineTable(table) => Self::of_table(table, locate),
            Toml::Array(list) => Self::List(
                list.iter().map(|it| Node { value: Self::of(it, locate), origin: locate(it.span()) }).collect(),
            ),
        }
    }

    fn of_table(table: &dyn TableLike, locate: Locate) -> Self {
        let of_item = |item: &Item| match item {
            Item::None => Self::Table(Vec::new()),
            Item::Value(value) => Self::of(value, locate),
            Item::Table(table) => Self::of_table(table, locate),
            Item::ArrayOfTables(tables) => Self::List(
                tables.iter().map(|it| Node { value: Self::of_table(it, locate), origin: locate(it.span()) }).collect(),
            ),
        };
        let origin = |key: &str| locate(table.key(key).and_then(toml_edit::Key::span));
        Self::Table(
            table.iter().map(|(key, it)| (key.into(), Node { value: of_item(it), origin: origin(key) })).collect(),
        )
    }
}

impl Node {
    /// The keys and values, if it is a table.
    pub fn pairs(&self) -> &[(String, Node)] {
        if let Value::Table(pairs) = &self.value { pairs } else { &[] }
    }

    /// The value of `key`, if it is a table that has one.
    pub fn get(&self, key: &str) -> Option<&Node> {
        self.pairs().iter().find(|(name, _)| name == key).map(|(_, node)| node)
    }

    /// The text of its `name`, if it is a table that has one.
    pub fn name(&self) -> Option<&str> {
        if let Value::Text(name) = &self.get("name")?.value { Some(name) } else { None }
    }

    /// The value in a few words, for a message.
    pub fn describe(&self) -> String {
        match &self.value {
            Value::Number(number) if *number != 0.0 && !(1e-4..1e9).contains(&number.abs()) => format!("{number:e}"),
            Value::Number(number) => number.to_string(),
            Value::Flag(flag) => flag.to_string(),
            Value::Text(text) => format!("\"{}\"", excerpt(text)),
            Value::List(list) => {
                format!("[{}]", excerpt(&list.iter().map(Self::describe).collect::<Vec<_>>().join(", ")))
            }
            Value::Table(_) => "{…}".into(),
        }
    }
}

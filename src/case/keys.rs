//! The declaration of every key: what a case may hold, the reference page and the JSON Schema all follow from it.

use std::fmt::Write;

use serde_json::{Map, Value as Json, json};

/// One key of a table.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    /// As it is written.
    pub name: &'static str,
    /// What it holds.
    pub kind: Kind,
    /// Its meaning and default, in Markdown.
    pub about: &'static str,
}

/// Declares a key.
pub const fn key(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key { name, kind, about }
}

/// What a key holds.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// A number or an expression.
    Number,
    /// A list of numbers or expressions, or of such lists.
    List,
    /// A number, an expression or a list of them.
    NumberOrList,
    /// A string.
    Text,
    /// `true` or `false`.
    Flag,
    /// A table with these keys.
    Table(&'static [Key]),
    /// A string, or a table with these keys.
    TextOrTable(&'static [Key]),
    /// Any number of tables with these keys.
    Tables(&'static [Key]),
    /// A table of numbers under names that the user chooses.
    Constants,
}

impl Kind {
    /// The keys inside it.
    pub fn keys(self) -> Option<&'static [Key]> {
        match self {
            Self::Table(keys) | Self::TextOrTable(keys) | Self::Tables(keys) => Some(keys),
            _ => None,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Number => "number",
            Self::List => "list",
            Self::NumberOrList => "number or list",
            Self::Text => "string",
            Self::Flag => "true or false",
            Self::Table(_) | Self::Constants => "table",
            Self::TextOrTable(_) => "string or table",
            Self::Tables(_) => "tables",
        }
    }

    fn schema(self) -> Json {
        match self {
            Self::Number => json!({ "type": ["number", "string"] }),
            Self::List => json!({ "type": "array" }),
            Self::NumberOrList => json!({ "type": ["number", "string", "array"] }),
            Self::Text => json!({ "type": "string" }),
            Self::Flag => json!({ "type": "boolean" }),
            Self::Table(keys) => table_schema(keys),
            Self::TextOrTable(keys) => json!({ "anyOf": [Self::Text.schema(), table_schema(keys)] }),
            Self::Tables(keys) => json!({ "type": "array", "items": table_schema(keys) }),
            Self::Constants => json!({ "type": "object", "additionalProperties": Self::Number.schema() }),
        }
    }
}

/// `keys` without those whose name came before: several methods or shapes may share one.
pub fn merged(keys: impl IntoIterator<Item = Key>) -> Vec<Key> {
    let mut merged: Vec<Key> = Vec::new();
    for key in keys {
        if merged.iter().all(|other| other.name != key.name) {
            merged.push(key);
        }
    }
    merged
}

fn table_schema(keys: &[Key]) -> Json {
    let property = |key: &Key| {
        let mut schema = key.kind.schema();
        schema["description"] = key.about.into();
        (key.name.to_string(), schema)
    };
    json!({ "type": "object", "additionalProperties": false, "properties": keys.iter().map(property).collect::<Map<_, _>>() })
}

/// The JSON Schema of a case whose top level has `keys`.
pub fn json_schema(keys: &[Key]) -> String {
    let mut schema = table_schema(keys);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "immerse case file".into();
    format!("{schema:#}\n")
}

/// The reference page of a case whose top level has `keys`.
pub fn markdown(keys: &[Key]) -> String {
    let mut page = String::from(
        "# Case keys\n\nEvery key that a case file may hold; [case-files.md](case-files.md) explains how they work together.\n\
         Wherever a number is allowed, so is an expression in quotes.\n\
         `immerse schema --markdown > docs/case-keys.md` writes this page.\n",
    );
    section(&mut page, "", keys);
    page
}

fn section(page: &mut String, prefix: &str, keys: &[Key]) {
    page.push_str("\n| Key | Holds | Meaning |\n|---|---|---|\n");
    for key in keys {
        let _ = writeln!(page, "| `{}` | {} | {} |", key.name, key.kind.word(), key.about.replace('|', "\\|"));
    }
    // Siblings that hold the same keys, such as the sides of the box, share a section.
    let inside = |key: &Key| key.kind.keys().map(|keys| keys.iter().map(|it| it.about).collect::<Vec<_>>());
    for family in keys.chunk_by(|a, b| inside(a) == inside(b)) {
        let Some(inner) = family[0].kind.keys() else { continue };
        let names: Vec<String> = family.iter().map(|key| format!("`{prefix}{}`", key.name)).collect();
        let _ = writeln!(page, "\n{} {}", if prefix.is_empty() { "##" } else { "###" }, names.join(", "));
        section(page, &format!("{prefix}{}.", family[0].name), inner);
    }
}

//! Walks over a whole case: before it is read for unknown keys, and afterwards for what was made of each.

use std::collections::BTreeMap;

use serde_json::Value as Json;

use super::entry::Entry;
use super::expression::names_in;
use super::keys::{Key, Kind};
use super::scope::Reading;
use super::suggestion::did_you_mean;
use super::tree::{Origin, Value, excerpt};
use crate::Result;

/// What may change between a run and its resumption. Parameters count through the values that use them.
const FREE: [&str; 8] = [
    "title",
    "parameters",
    "expect",
    "time",
    "output.average_from",
    "output.fields_every",
    "output.checkpoint_every",
    "output.sample_every",
];

/// Refuses keys that are not among `keys`, and anything else where a table belongs.
pub fn refuse_unknown(table: &Entry, keys: &[Key], all: &[Key]) -> Result<()> {
    for ((name, _), entry) in table.node.pairs().iter().zip(table.children()) {
        let Some(key) = keys.iter().find(|key| key.name == name) else {
            let holds_it = |home: &&Key| home.kind.keys().is_some_and(|keys| keys.iter().any(|key| key.name == name));
            let nearest = did_you_mean(name, keys.iter().map(|key| key.name));
            let advice = match all.iter().find(holds_it) {
                Some(home) if !nearest.ends_with('?') => format!("; it belongs in the table `{}`", home.name),
                _ => nearest,
            };
            let message = format!("unknown key `{}`{advice}", excerpt(&entry.path));
            return Err(entry.scope.source.refuse(&entry.node.origin, &message));
        };
        match (key.kind, &entry.node.value) {
            (Kind::Table(inner) | Kind::TextOrTable(inner), Value::Table(_)) => refuse_unknown(&entry, inner, all)?,
            (Kind::Tables(inner), Value::List(_)) if entry.children().iter().all(Entry::is_table) => {
                entry.children().iter().try_for_each(|member| refuse_unknown(member, inner, all))?;
            }
            (Kind::Tables(_), _) => return Err(entry.refuse(format!("must be tables, each headed [[{name}]]"))),
            (Kind::Table(_) | Kind::Constants, _) if !entry.is_table() => {
                let form = if table.path.is_empty() { format!("headed [{name}]") } else { "in braces".into() };
                return Err(entry.refuse(format!("must be a table, {form}")));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Refuses keys that no reader asked for, since whoever wrote one expects it to do something.
pub fn refuse_unused(entry: &Entry) -> Result<()> {
    for child in entry.children() {
        if entry.is_table() && entry.scope.reading(&child.path).is_none() {
            return Err(child.refuse("has no effect with the other keys of this case; remove it"));
        }
        refuse_unused(&child)?;
    }
    Ok(())
}

/// Refuses an override of a parameter that nothing uses, which is most likely misspelt.
pub fn refuse_idle_overrides(parameters: &Entry) -> Result<()> {
    let (scope, names) = (parameters.scope, parameters.scope.parameter_names());
    let is_written = |name: &str| names_in(&scope.source.text).any(|word| word == name);
    for ((name, node), entry) in parameters.node.pairs().iter().zip(parameters.children()) {
        if matches!(node.origin, Origin::Override(_)) && !scope.is_used(name) && !is_written(name) {
            let used = names.iter().map(String::as_str).filter(|other| scope.is_used(other));
            return Err(entry.refuse(format!("is used nowhere in the case{}", did_you_mean(name, used))));
        }
    }
    Ok(())
}

/// The case with its overrides applied and its constant expressions evaluated.
pub fn resolved(entry: &Entry) -> Json {
    match (&entry.node.value, entry.scope.reading(&entry.path)) {
        (_, Some(Reading::Number(number))) | (&Value::Number(number), _) => {
            if number.fract() == 0.0 && number.abs() < 1e15 { (number as i64).into() } else { number.into() }
        }
        (Value::Flag(flag), _) => (*flag).into(),
        (Value::Text(text), _) => text.as_str().into(),
        (Value::List(_), _) => entry.children().iter().map(resolved).collect(),
        (Value::Table(pairs), _) => {
            pairs.iter().zip(entry.children()).map(|((key, _), child)| (key.clone(), resolved(&child))).collect()
        }
    }
}

/// Adds every value that the series depends on to `identity`, by key.
pub fn identify(entry: &Entry, identity: &mut BTreeMap<String, String>) {
    if FREE.contains(&entry.path.as_str()) {
        return;
    }
    let value = match (&entry.node.value, entry.scope.reading(&entry.path)) {
        (Value::List(_) | Value::Table(_), _) => return entry.children().iter().for_each(|it| identify(it, identity)),
        (_, Some(Reading::Digest(digest))) => format!("#{digest:08x}"),
        _ => resolved(entry).to_string(),
    };
    identity.insert(entry.path.clone(), value);
}

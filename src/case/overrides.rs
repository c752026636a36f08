//! `--set KEY=VALUE`: changes to the tree of a case before it is read.

use super::suggestion::did_you_mean;
use super::tree::{Node, Origin, Source, Value};
use crate::Result;

/// The lists whose tables have names, with the keys of which a table needs one.
const NAMED: [(&str, &[&str]); 2] = [("body", &["shape", "file"]), ("probe", &["at"])];

/// The most parts that a dotted key may have.
const MAX_PARTS: usize = 16;

/// Applies each of `settings` in turn.
pub fn apply(root: &mut Node, settings: &[String], source: &Source) -> Result<()> {
    for setting in settings {
        let origin = Origin::Override(setting.clone());
        let (key, value) = split(setting, &origin).map_err(|message| source.refuse(&origin, message))?;
        set(root, &key, value, &origin).map_err(|message| source.refuse(&origin, &message))?;
    }
    NAMED.iter().try_for_each(|(list, needed)| refuse_misspelt_names(root, list, needed, source))
}

/// The parts of the key, and the value unless it is empty. What is not TOML is taken as a string, so that `1/64` and
/// `lgf` need no quotes.
fn split(setting: &str, origin: &Origin) -> Result<(Vec<String>, Option<Value>), &'static str> {
    let (key, text) = setting.split_once('=').ok_or("write KEY=VALUE, as in domain.spacing=0.04")?;
    let parts: Vec<String> = match toml_edit::Key::parse(key) {
        Ok(parts) => parts.iter().map(|part| part.get().into()).collect(),
        Err(_) => key.split('.').map(|part| part.trim().into()).collect(),
    };
    if parts.len() > MAX_PARTS || parts.iter().any(String::is_empty) {
        return Err("the key must be a few names with dots between them, as in domain.spacing");
    }
    let value = match (text.trim(), text.trim().parse::<toml_edit::Value>()) {
        ("", _) => None,
        (_, Ok(value)) => Some(Value::of(&value, &|_| origin.clone())),
        (text, Err(_)) if text.starts_with(['[', '{', '"', '\'']) => {
            return Err("the value is not valid TOML; inside brackets, expressions need quotes, as in [0, \"pi\"]");
        }
        (text, Err(_)) => Some(Value::Text(text.into())),
    };
    Ok((parts, value))
}

/// Sets or removes `key` within `node`, making the tables on the way.
fn set(node: &mut Node, key: &[String], value: Option<Value>, origin: &Origin) -> Result<(), String> {
    let fresh = |value: Value| Node { value, origin: origin.clone() };
    let [first, rest @ ..] = key else {
        value.into_iter().for_each(|value| *node = fresh(value));
        return Ok(());
    };
    let is_root = matches!(node.origin, Origin::Whole);
    match &mut node.value {
        Value::Table(pairs) => match pairs.iter().position(|(name, _)| name == first) {
            _ if value.is_none() && rest.is_empty() => pairs.retain(|(name, _)| name != first),
            Some(index) => set(&mut pairs[index].1, rest, value, origin)?,
            None if value.is_none() => {}
            None => {
                let is_list = is_root && NAMED.iter().any(|(list, _)| list == first);
                let mut child = fresh(if is_list { Value::List(Vec::new()) } else { Value::Table(Vec::new()) });
                set(&mut child, rest, value, origin)?;
                pairs.push((first.clone(), child));
            }
        },
        Value::List(list) if list.iter().all(|it| matches!(it.value, Value::Table(_))) => {
            set_member(list, first, rest, value, origin)?;
        }
        _ => return Err(format!("{} is not a table, so it has no `{first}`; set it as a whole", node.describe())),
    }
    Ok(())
}

/// Sets or removes `key` within the table of `list` that has `label` as its name or its place.
fn set_member(
    list: &mut Vec<Node>,
    label: &str,
    key: &[String],
    value: Option<Value>,
    origin: &Origin,
) -> Result<(), String> {
    let fresh = |value: Value| Node { value, origin: origin.clone() };
    let place = label.parse::<usize>().ok().filter(|place| (1..=list.len()).contains(place));
    let index = match list.iter().position(|it| it.name() == Some(label)).or(place.map(|place| place - 1)) {
        Some(index) => index,
        None if value.is_none() || list.iter().any(|it| it.name().is_none()) => {
            return Err(format!(
                "none of the {} tables is named or numbered `{label}`{}",
                list.len(),
                suggest(label, list)
            ));
        }
        None => {
            list.push(fresh(Value::Table(vec![("name".into(), fresh(Value::Text(label.into())))])));
            list.len() - 1
        }
    };
    if value.is_none() && key.is_empty() {
        list.remove(index);
        return Ok(());
    }
    let name = list[index].get("name").cloned();
    set(&mut list[index], key, value, origin)?;
    // A table that was replaced whole keeps its name.
    if let (false, Some(name), Value::Table(pairs)) = (list[index].get("name").is_some(), name, &mut list[index].value)
        && key.is_empty()
    {
        pairs.insert(0, ("name".into(), name));
    }
    Ok(())
}

fn suggest(name: &str, list: &[Node]) -> String {
    did_you_mean(name, list.iter().filter_map(Node::name).filter(|&other| other != name))
}

/// An override may add a body or a probe. One that it leaves incomplete was more likely meant for another.
fn refuse_misspelt_names(root: &Node, list: &str, needed: &[&str], source: &Source) -> Result<()> {
    let Some(Node { value: Value::List(tables), .. }) = root.get(list) else { return Ok(()) };
    let is_incomplete = |table: &&Node| needed.iter().all(|key| table.get(key).is_none());
    match tables.iter().filter(|table| matches!(table.origin, Origin::Override(_))).find(is_incomplete) {
        Some(table) if let Some(name) = table.name() => {
            let message =
                format!("no {list} is named `{name}` (a new one needs `{}`){}", needed[0], suggest(name, tables));
            Err(source.refuse(&table.origin, &message))
        }
        _ => Ok(()),
    }
}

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
        Value::Table(pairs) => match (pairs.iter().position(|(name, _)| name == first), value) {
            (None, None) => Ok(()),
            (Some(index), None) if rest.is_empty() => Ok(drop(pairs.remove(index))),
            (Some(index), value) => set(&mut pairs[index].1, rest, value, origin),
            (None, value) => {
                let is_list = is_root && NAMED.iter().any(|(list, _)| list == first);
                let mut child = fresh(if is_list { Value::List(Vec::new()) } else { Value::Table(Vec::new()) });
                set(&mut child, rest, value, origin).map(|()| pairs.push((first.clone(), child)))
            }
        },
        Value::List(list) if list.iter().all(|it| matches!(it.value, Value::Table(_))) => {
            let numbered = first.parse::<usize>().ok().filter(|number| (1..=list.len()).contains(number));
            let index = list.iter().position(|it| it.name() == Some(first)).or(numbered.map(|number| number - 1));
            let index = match (index, &value) {
                (Some(index), None) if rest.is_empty() => return Ok(drop(list.remove(index))),
                (Some(index), _) => index,
                (None, None) => return Err(format!("nothing is named `{first}`{}", suggest(first, list))),
                (None, Some(_)) => {
                    list.push(fresh(Value::Table(vec![("name".into(), fresh(Value::Text(first.clone())))])));
                    list.len() - 1
                }
            };
            let name = list[index].get("name").cloned();
            set(&mut list[index], rest, value, origin)?;
            // A table that was replaced whole keeps its name.
            if let (None, Some(name), Value::Table(pairs)) =
                (list[index].get("name").map(drop), name, &mut list[index].value)
            {
                pairs.insert(0, ("name".into(), name));
            }
            Ok(())
        }
        _ => Err(format!("{} is not a table, so it has no `{first}`; set it as a whole", node.describe())),
    }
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

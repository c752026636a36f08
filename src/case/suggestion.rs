//! What to say about a name that is not known.

/// The most names that a message lists.
const LISTED: usize = 40;

/// The end of a sentence about the unknown `name`: the nearest of `known` if one is near, otherwise all of them.
pub fn did_you_mean<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    let name: String = name.to_lowercase().chars().take(100).collect();
    let likeness = |other: &str| {
        let other = other.to_lowercase();
        let shares_stem = name.len().min(other.len()) >= 3 && (name.contains(&other) || other.contains(&name));
        strsim::normalized_damerau_levenshtein(&name, &other).max(if shares_stem { 0.6 } else { 0.0 })
    };
    match known.iter().rev().map(|other| (likeness(other), other)).max_by(|a, b| a.0.total_cmp(&b.0)) {
        Some((likeness, nearest)) if likeness >= 0.6 => format!("; did you mean `{nearest}`?"),
        Some(_) => format!("; the choices are {}", listing(known)),
        None => String::new(),
    }
}

/// `names` in backquotes, with commas between them.
pub fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let listed: Vec<String> = names.by_ref().take(LISTED).map(|name| format!("`{name}`")).collect();
    listed.join(", ") + if names.next().is_some() { " and more" } else { "" }
}

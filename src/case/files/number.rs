//! Numbers and cells as people and programs write them.

/// `text` with full-width forms, typographic minus signs and unusual spaces replaced by their ASCII twins.
pub(super) fn plain(text: &str) -> String {
    let twin = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from_u32(u32::from(c) - 0xfee0),
        '\u{2010}'..='\u{2013}' | '\u{2212}' => Some('-'),
        '\u{201c}' | '\u{201d}' => Some('"'),
        '\u{feff}' | '\u{200b}' => None,
        '\t' | '\n' => Some(c),
        _ if c.is_whitespace() => Some(' '),
        _ => Some(c),
    };
    text.chars().filter_map(twin).collect()
}

/// The finite number in `text`, with a decimal point or comma, and an exponent after `e` or Fortran's `d`.
pub(super) fn number(text: &str) -> Option<f64> {
    let value: f64 = match text.parse() {
        Ok(value) => value,
        // A comma with no digit after it separates.
        Err(_) if text.ends_with(',') => return None,
        Err(_) => text.replace(',', ".").replace(['d', 'D'], "e").parse().ok()?,
    };
    value.is_finite().then_some(value)
}

/// Whether `cell` is a number with something after it or around it, such as `1.5 m`, `30°` or `(0.2)`.
pub(super) fn has_unit(cell: &str) -> bool {
    let bare = cell.trim_start_matches(['(', '[']).trim_end_matches(|c: char| !c.is_ascii_digit());
    number(cell).is_none() && number(bare).is_some()
}

/// Whether the comma in a number could be setting off thousands, as in `1,250`.
pub(super) fn may_group_thousands(text: &str) -> bool {
    let Some((whole, rest)) = text.trim_start_matches(['-', '+']).split_once(',') else { return false };
    (1..=3).contains(&whole.len())
        && !whole.starts_with('0')
        && rest.len() == 3
        && rest.bytes().all(|b| b.is_ascii_digit())
}

/// Whether `text` begins with a spreadsheet's error value, which looks like a comment.
fn is_spreadsheet_error(text: &str) -> bool {
    ["#N/A", "#DIV/0", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"].iter().any(|error| text.starts_with(error))
}

/// Whether `cell` is a word, rather than a number, a damaged number or a stand-in for a missing one.
pub(super) fn is_word(cell: &str) -> bool {
    let stand_ins = ["nan", "inf", "infinity", "na", "n/a", "null", "none"];
    cell.starts_with(char::is_alphabetic) && !stand_ins.iter().any(|word| cell.eq_ignore_ascii_case(word))
}

/// `line` up to its comment, which starts with `#`, `%`, `!` or `//` at the start or after a space.
pub(super) fn without_comment(line: &str) -> &str {
    let starts = |&(at, c): &(usize, char)| {
        (matches!(c, '#' | '%' | '!') || line[at..].starts_with("//"))
            && (at == 0 || line[..at].ends_with([' ', '\t']))
            && !is_spreadsheet_error(&line[at..])
    };
    line.char_indices().find(starts).map_or(line, |(at, _)| &line[..at])
}

/// The cells of `line`, without their quotes or any empty ones at the end. A space as `separator` stands for any run
/// of spaces and tabs.
pub(super) fn cells(line: &str, separator: char) -> Vec<&str> {
    let mut quoted = false;
    let splits = |c: char| {
        quoted ^= c == '"';
        !quoted && (c == separator || (separator == ' ' && c == '\t'))
    };
    let pieces = line.split(splits).filter(|cell| separator != ' ' || !cell.is_empty());
    let mut cells: Vec<&str> = pieces.map(|cell| cell.trim().trim_matches(['"', '\'']).trim()).collect();
    while cells.last().is_some_and(|cell| cell.is_empty()) {
        cells.pop();
    }
    cells
}

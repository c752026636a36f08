//! The code follows the table of rooms in `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folders in the order of the table.
fn rooms() -> Vec<String> {
    let page = fs::read_to_string(root().join("docs/architecture.md")).unwrap();
    page.lines().filter_map(|line| Some(line.strip_prefix("| `")?.split('`').next()?.to_owned())).collect()
}

/// Every line of code below `path` that is not a comment, with its file.
fn code(path: &Path) -> Vec<(PathBuf, String)> {
    if path.is_dir() {
        return fs::read_dir(path).unwrap().flat_map(|entry| code(&entry.unwrap().path())).collect();
    }
    let text =
        if path.extension().is_some_and(|it| it == "rs") { fs::read_to_string(path).unwrap() } else { String::new() };
    text.lines()
        .filter(|line| !line.trim_start().starts_with("//"))
        .map(|line| (path.to_owned(), line.to_owned()))
        .collect()
}

#[test]
fn the_table_lists_every_folder() {
    let folders = fs::read_dir(root().join("src")).unwrap().map(Result::unwrap).filter(|entry| entry.path().is_dir());
    let mut folders: Vec<String> =
        folders.map(|entry| entry.file_name().into_string().unwrap()).filter(|name| name != "bin").collect();
    let mut rooms = rooms();
    folders.sort();
    rooms.sort();
    assert_eq!(folders, rooms);
}

#[test]
fn a_room_uses_only_those_above_it() {
    let rooms = rooms();
    for (place, room) in rooms.iter().enumerate() {
        for (file, line) in code(&root().join("src").join(room)) {
            let below = rooms[place + 1..].iter().find(|other| line.contains(&format!("crate::{other}")));
            assert_eq!(below, None, "{}: {line}", file.display());
        }
    }
}

#[test]
fn numerics_touch_neither_files_nor_the_terminal() {
    for room in rooms().iter().take_while(|room| *room != "case") {
        for (file, line) in code(&root().join("src").join(room)) {
            let forbidden =
                ["std::fs", "std::path", "println!", "toml_edit"].into_iter().find(|word| line.contains(word));
            assert_eq!(forbidden, None, "{}: {line}", file.display());
        }
    }
}

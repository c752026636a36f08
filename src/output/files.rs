//! Writing files so that a reader, or a run that is killed, never finds half of one.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Replaces the file at `path` with `bytes` in one step.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    replace(path, |file| file.write_all(bytes.as_ref()))
}

/// Replaces the file at `path` in one step with what `fill` writes.
pub fn replace(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".partial");
    let draft = PathBuf::from(draft);
    File::create(&draft).and_then(|mut file| fill(&mut file)).and_then(|()| fs::rename(&draft, path)).map_err(|error| {
        // The first failure is the one to report.
        let _ = fs::remove_file(&draft);
        Error::failed(format!("cannot write {}: {error}", path.display()))
    })
}

/// Creates the directory at `path` and those above it, unless they exist.
pub fn create_directory(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| Error::failed(format!("cannot create {}: {error}", path.display())))
}

//! Writing files so that a reader, or a run that is killed, never finds half of one.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Error, Result};

/// Replaces the file at `path` with `bytes` in one step.
pub fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    let mut draft = path.as_os_str().to_owned();
    draft.push(".partial");
    let draft = PathBuf::from(draft);
    fs::write(&draft, bytes).and_then(|()| fs::rename(&draft, path)).map_err(|error| {
        // The first failure is the one to report.
        let _ = fs::remove_file(&draft);
        Error::failed(format!("cannot write {}: {error}", path.display()))
    })
}

/// Creates the directory at `path` and those above it, unless they exist.
pub fn create_directory(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(|error| Error::failed(format!("cannot create {}: {error}", path.display())))
}

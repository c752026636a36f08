//! Runs a case for a study, through the same path as a user's run but without files.

use anyhow::Result;
use immerse::internals::flow::Snapshot;
use immerse::{Case, Existing, Outcome, Run};
use tempfile::TempDir;

/// Reads `text` with `settings` applied, each as for `--set`.
pub fn case(text: &str, settings: &[impl AsRef<str>]) -> Result<Case> {
    Ok(Case::from_text(text, &settings.iter().map(AsRef::as_ref).collect::<Vec<_>>())?)
}

/// Runs `text` with `settings` applied. The outcome has `statistic(quantity, "mean")` and `series(quantity)`.
pub fn run(text: &str, settings: &[impl AsRef<str>]) -> Result<Outcome> {
    Ok(Run::new(&case(text, settings)?).execute()?)
}

/// A run whose results are kept for as long as this lives.
pub struct Saved {
    /// What it gave.
    pub outcome: Outcome,
    /// The setting that starts another run from its last flow.
    pub start: String,
    _directory: TempDir,
}

/// As [`run`], for a flow that others start from.
pub fn saved(text: &str, settings: &[impl AsRef<str>]) -> Result<Saved> {
    let directory = TempDir::new()?;
    let outcome = Run::new(&case(text, settings)?).directory(directory.path(), Existing::Keep).execute()?;
    Ok(Saved { outcome, start: format!("initial.from='{}'", directory.path().display()), _directory: directory })
}

/// The last flow of a run.
pub fn snapshot(outcome: &Outcome) -> &Snapshot {
    immerse::internals::run::snapshot(outcome)
}

//! Runs a case for a study, through the same path as a user's run but without files.

use anyhow::Result;
use immerse::internals::flow::Snapshot;
use immerse::{Case, Outcome, Run};

/// Reads `text` with `settings` applied, each as for `--set`.
pub fn case(text: &str, settings: &[impl AsRef<str>]) -> Result<Case> {
    Ok(Case::from_text(text, &settings.iter().map(AsRef::as_ref).collect::<Vec<_>>())?)
}

/// Runs `text` with `settings` applied. The outcome has `statistic(quantity, "mean")` and `series(quantity)`.
pub fn run(text: &str, settings: &[impl AsRef<str>]) -> Result<Outcome> {
    Ok(Run::new(&case(text, settings)?).execute()?)
}

/// The last flow of a run.
pub fn snapshot(outcome: &Outcome) -> &Snapshot {
    immerse::internals::run::snapshot(outcome)
}

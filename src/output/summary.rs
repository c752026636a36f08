//! `summary.json`: how a run ended, and the statistics of every quantity.

use std::path::Path;

use serde_json::{Map, Value as Json, json};

use super::files;
use super::report::Expectation;
use crate::Result;
use crate::analysis::statistics::Statistics;

/// Its name in a results directory.
pub const FILE: &str = "summary.json";

/// Raised only when a key changes its meaning or goes.
const FORMAT: u32 = 1;

/// What the file holds.
pub struct Summary<'a> {
    /// `finished`, `interrupted` or `failed`.
    pub status: &'a str,
    /// Why it failed.
    pub message: Option<String>,
    /// The steps taken since time zero.
    pub steps: u64,
    /// The time reached.
    pub time: f64,
    /// The seconds spent before the first step, and on steps.
    pub seconds: [f64; 2],
    /// The resolved case.
    pub case: Json,
    /// The statistics of each quantity.
    pub quantities: &'a [(String, Statistics)],
    /// The verdict on each expectation.
    pub expectations: &'a [Expectation],
    /// Adjustments and warnings.
    pub notes: &'a [String],
}

impl Summary<'_> {
    /// Replaces the summary in `directory`.
    pub fn write(&self, directory: &Path) -> Result<()> {
        let expectation = |it: &Expectation| {
            json!({
                "quantity": it.quantity, "statistic": it.statistic, "measured": it.measured,
                "expected": it.expected, "source": it.source, "pass": it.passed,
            })
        };
        let summary = json!({
            "format": FORMAT,
            "version": env!("CARGO_PKG_VERSION"),
            "status": self.status,
            "message": self.message,
            "steps": self.steps,
            "time": self.time,
            "seconds": { "setup": self.seconds[0], "stepping": self.seconds[1] },
            "notes": self.notes,
            "expectations": self.expectations.iter().map(expectation).collect::<Json>(),
            "quantities": self.quantities.iter().map(|(name, it)| (name.clone(), json!(it))).collect::<Map<_, _>>(),
            "case": self.case,
        });
        files::write(&directory.join(FILE), format!("{summary:#}\n"))
    }
}

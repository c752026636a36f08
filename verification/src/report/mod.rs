//! The results of the studies as `results.json`, as a report in HTML and in Markdown, and as lines for a terminal.

mod content;
mod document;
mod figures;
mod json;
mod papers;
mod words;

use std::path::Path;

use immerse::internals::output::files;

use self::document::Block;
pub use self::words::{listing, progress, tally};
use crate::runner::Verdict;
use crate::study::Tier;

/// The folder of the figures, beside the report.
pub const FIGURES: &str = "figures";

/// What was run, where and when.
#[derive(Clone, Debug)]
pub struct Stamp {
    /// The highest tier that ran.
    pub tier: Tier,
    /// The commit of the code.
    pub commit: String,
    /// The date of that commit.
    pub date: String,
    /// The processor, its threads and the system.
    pub hardware: String,
}

/// Writes `results.json`, `index.html`, `README.md` and each figure as SVG, PDF and CSV into `directory`.
pub fn write(directory: &Path, verdicts: &[Verdict], stamp: &Stamp) -> anyhow::Result<()> {
    files::create_directory(&directory.join(FIGURES))?;
    files::write(
        &directory.join("results.json"),
        serde_json::to_string_pretty(&json::results(verdicts, stamp))? + "\n",
    )?;
    let blocks = content::blocks(verdicts, stamp);
    for block in &blocks {
        if let Block::Figures(figures) = block {
            figures.iter().try_for_each(|shown| shown.figure.save(&directory.join(FIGURES), &shown.stem))?;
        }
    }
    files::write(&directory.join("index.html"), document::html(content::TITLE, &blocks)?)?;
    files::write(&directory.join("README.md"), document::markdown(content::TITLE, &blocks))?;
    Ok(())
}

//! `report.html`: one run on one page that needs no other file.

mod flow;
mod series;
mod slice;
mod stability;
mod surfaces;

use super::table::{Cell, Table};
use super::{escape, html};
use crate::Result;
use crate::flow::snapshot::{Snapshot, Surface};
pub use stability::StabilityReport;

/// Everything that the report of a run shows.
#[derive(Debug, Default)]
pub struct Report<'a> {
    /// The name of the case.
    pub title: String,
    /// `finished`, `interrupted` or `failed`.
    pub status: String,
    /// The method, the grid and the like, each with its name.
    pub facts: Vec<(String, String)>,
    /// Warnings, and the reason for a failure.
    pub notes: Vec<String>,
    /// The text of the case.
    pub case: String,
    /// The quantities over time.
    pub series: Vec<Signal>,
    /// The start of the averaging window.
    pub average_from: f64,
    /// What the case expects, and what came of it.
    pub expectations: Vec<Expectation>,
    /// The last flow.
    pub snapshot: Option<&'a Snapshot>,
    /// The bodies at earlier times.
    pub outlines: Vec<(f64, Vec<Surface>)>,
}

/// One quantity over time.
#[derive(Clone, Debug, Default)]
pub struct Signal {
    /// Its name, `owner.quantity`.
    pub name: String,
    /// The times at which it was measured, and its values.
    pub samples: Vec<(f64, f64)>,
}

/// One expectation and its outcome.
#[derive(Clone, Debug, Default)]
pub struct Expectation {
    /// The name of the quantity.
    pub quantity: String,
    /// The name of the statistic.
    pub statistic: String,
    /// The value found, if there is one.
    pub measured: Option<f64>,
    /// The values that pass, in words.
    pub expected: String,
    /// Where they come from.
    pub source: String,
    /// Whether it was met.
    pub passed: bool,
}

impl Report<'_> {
    /// The whole page.
    pub fn html(&self) -> Result<String> {
        let mut body = self.heading() + &html::facts(&self.facts);
        body.extend(self.notes.iter().map(|note| html::note(note)));
        body += &html::section("Expectations", &self.expectation_table());
        body += &html::section("Loads", &series::loads(&self.series, self.average_from)?);
        if let Some(snapshot) = self.snapshot {
            body += &html::section("Flow at the end", &flow::pictures(snapshot)?);
            body += &html::section("Surfaces", &surfaces::figures(snapshot, &self.outlines)?);
        }
        body += &html::section("Time series", &series::others(&self.series, self.average_from)?);
        body += &html::section("Statistics", &series::statistics(&self.series, self.average_from));
        body += &html::section("Case", &format!("<pre>{}</pre>\n", escape::markup(&self.case)));
        Ok(html::page(&self.title, &body))
    }

    fn heading(&self) -> String {
        let mut badges = html::badge(&self.status, self.status == "finished");
        let (met, all) = (self.expectations.iter().filter(|expected| expected.passed).count(), self.expectations.len());
        if all > 0 {
            badges += &format!(" {}", html::badge(&format!("{met} of {all} expectations met"), met == all));
        }
        format!("<h1>{} {badges}</h1>\n", escape::markup(&self.title))
    }

    fn expectation_table(&self) -> String {
        let mut table = Table::new(["Quantity", "Statistic", "Measured", "Expected", "Result", "Source"]);
        for expectation in &self.expectations {
            table.rows.push(vec![
                Cell::text(expectation.quantity.as_str()),
                Cell::text(expectation.statistic.as_str()),
                Cell::optional(expectation.measured, 5),
                Cell::text(expectation.expected.as_str()),
                Cell::passed(expectation.passed),
                Cell::text(expectation.source.as_str()),
            ]);
        }
        if table.rows.is_empty() { String::new() } else { table.html() }
    }
}

//! `stability.html`: a steady state, its spectrum and its modes on one page.

use super::flow::vorticity_picture;
use crate::Result;
use crate::flow::Snapshot;
use crate::output::figure::{Axis, Figure, Line, Style};
use crate::output::number::significant;
use crate::output::table::{Cell, Table};
use crate::output::{escape, html};

/// Everything that the report of a stability analysis shows.
#[derive(Debug)]
pub struct StabilityReport {
    /// The name of the case.
    pub title: String,
    /// The grid, the steady loads and the like, each with its name.
    pub facts: Vec<(String, String)>,
    /// Warnings.
    pub notes: Vec<String>,
    /// The text of the case.
    pub case: String,
    /// The change of velocity in each of Newton's iterations.
    pub history: Vec<f64>,
    /// The steady flow.
    pub steady: Snapshot,
    /// The growth rate, the frequency and the picture of each mode, most unstable first.
    pub modes: Vec<(f64, f64, Snapshot)>,
}

impl StabilityReport {
    /// The whole page.
    pub fn html(&self) -> Result<String> {
        let is_stable = self.modes.iter().all(|mode| mode.0 <= 0.0);
        let badge = html::badge(if is_stable { "stable" } else { "unstable" }, is_stable);
        let mut body = format!("<h1>{} {badge}</h1>\n{}", escape::markup(&self.title), html::facts(&self.facts));
        body.extend(self.notes.iter().map(|note| html::note(note)));
        body += &html::section("Spectrum", &(html::gallery(&self.figures()?) + &self.table()));
        body += &html::section("Steady state", &vorticity_picture(&self.steady, "The vorticity.")?);
        let picture = |(index, (growth, frequency, snapshot)): (usize, &(f64, f64, Snapshot))| {
            let [growth, frequency] = [*growth, *frequency].map(|it| significant(it, 4));
            let caption =
                format!("The vorticity of mode {}, with growth rate {growth} and frequency {frequency}.", index + 1);
            vorticity_picture(snapshot, &caption)
        };
        body += &html::section("Modes", &self.modes.iter().enumerate().map(picture).collect::<Result<String>>()?);
        body += &html::section("Case", &format!("<pre>{}</pre>\n", escape::markup(&self.case)));
        Ok(html::page(&self.title, &body))
    }

    fn figures(&self) -> Result<String> {
        let highest = self.modes.iter().map(|mode| mode.1.max(mode.0.abs() / 10.0)).fold(0.0, f64::max);
        let lines = vec![
            Line::new("", self.modes.iter().map(|mode| (mode.1, mode.0)).collect(), Style::Points),
            Line::new("", vec![(0.0, 0.0), (1.1 * highest, 0.0)], Style::Guide),
        ];
        let spectrum = Figure::new(Axis::linear("frequency"), Axis::linear("growth rate"), lines);
        let changes = self.history.iter().enumerate().map(|(index, change)| ((index + 1) as f64, change.max(1e-16)));
        let lines = vec![Line::new("", changes.collect(), Style::Marked)];
        let newton = Figure::new(Axis::linear("iteration"), Axis::logarithmic("change of velocity"), lines);
        Ok(html::figure(&spectrum.svg()?, "The leading eigenvalues. Modes above the line grow.")
            + &html::figure(&newton.svg()?, "The way to the steady state."))
    }

    fn table(&self) -> String {
        let mut table = Table::new(["Mode", "Growth rate", "Frequency"]);
        for (index, (growth, frequency, _)) in self.modes.iter().enumerate() {
            table.rows.push(vec![
                Cell::text((index + 1).to_string()),
                Cell::Number(*growth, 5),
                Cell::Number(*frequency, 5),
            ]);
        }
        table.html()
    }
}

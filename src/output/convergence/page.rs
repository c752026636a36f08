//! `convergence.html`.

use super::{ConvergenceReport, figures};
use crate::Result;
use crate::output::number::{digits_within, rounded, significant, typeset};
use crate::output::{escape, html};

const READING: &str = "The value is that of the finest run, and the uncertainty says how far it may be from the limit \
    of ever finer runs. It covers only what was refined: not the size of the domain, nor the length of the averaging \
    window. For a diverging quantity it is no more than a hint.";

/// The whole page.
pub fn html(report: &ConvergenceReport) -> Result<String> {
    let title = format!("Convergence of {}", report.title);
    let refined = if report.refine == "both" { "space and time" } else { report.refine };
    let facts = [
        ("Refined", refined.to_owned()),
        ("Runs", report.runs.len().to_string()),
        ("Formal order", significant(report.formal_order, 3)),
    ];
    let mut body = format!("<h1>{}</h1>\n", escape::markup(&title));
    body += &html::facts(&facts.map(|(name, fact)| (name.to_owned(), fact)));
    body.extend(report.notes.iter().map(|note| html::note(note)));

    let all = html::folded("All quantities and statistics", &report.table(false).html());
    body += &html::section("Results", &(html::paragraph(READING) + &report.table(true).html() + &all));
    body += &html::section("Fields", &(html::gallery(&field_figures(report)?) + &report.field_table().html()));
    body += &html::section("Quantities", &html::gallery(&quantity_figures(report)?));
    body += &html::section("Runs", &report.run_table().html());
    Ok(html::page(&title, &body))
}

fn field_figures(report: &ConvergenceReport) -> Result<String> {
    let mut drawn = String::new();
    if let Some(errors) = figures::errors(report) {
        drawn += &html::figure(&errors.svg()?, "The errors against the exact solution at the end.");
    }
    Ok(drawn + &html::figure(&figures::fields(report).svg()?, "The self-convergence of the fields at the end."))
}

fn quantity_figures(report: &ConvergenceReport) -> Result<String> {
    let mut drawn = String::new();
    for entry in report.entries.iter().filter(|entry| entry.featured && !entry.quantity.starts_with("error.")) {
        let (name, study) = (entry.name(), &entry.study);
        let value = typeset(&rounded(study.value(), digits_within(study.value(), study.uncertainty())));
        let caption = format!("{name} = {value} ± {}, {}.", typeset(&rounded(study.uncertainty(), 2)), study.verdict());
        drawn += &html::figure(&figures::values(study, [report.refined(), &name]).svg()?, &caption);
    }
    Ok(drawn)
}

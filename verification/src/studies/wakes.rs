//! Checks of a wake against a published table, which several methods share.

use anyhow::Result;
use immerse::Outcome;

use crate::ladders::{last, published, statistic};
use crate::study::Reference::Published;
use crate::study::{Band, Findings};

/// Checks the drag and the wake of body `name` against the `row` of a published `table`.
pub fn check_wake(
    findings: &mut Findings,
    outcome: &Outcome,
    name: &str,
    (table, row): (&str, &str),
    label: &str,
    percent: [f64; 2],
) -> Result<()> {
    let [drag, lengths] = percent;
    for (column, quantity, percent) in
        [("cd", "cd", drag), ("l", "wake_length", lengths), ("a", "vortex_distance", 8.0), ("b", "vortex_gap", 6.0)]
    {
        let band = Band::Percent(published(table, row, column)?, percent);
        findings.check(format!("{quantity}, {label}"), last(outcome, &format!("{name}.{quantity}"))?, band, Published);
    }
    Ok(())
}

/// Checks the separation angle of the cylinder against the `row` of a published `table`.
pub fn check_separation(
    findings: &mut Findings,
    outcome: &Outcome,
    (table, row): (&str, &str),
    label: &str,
) -> Result<()> {
    let band = Band::Near(published(table, row, "theta_deg")?, 3.0);
    findings.check(
        format!("separation in degrees, {label}"),
        last(outcome, "cylinder.separation_angle")?.to_degrees(),
        band,
        Published,
    );
    Ok(())
}

/// Checks the shedding of the cylinder against the `row` of a published `table`.
pub fn check_shedding(
    findings: &mut Findings,
    outcome: &Outcome,
    (table, row): (&str, &str),
    label: &str,
) -> Result<()> {
    let measures = [
        ("st", "cl", "frequency", 3.0),
        ("cd_mean", "cd", "mean", 3.0),
        ("cl_amp", "cl", "amplitude", 6.0),
        ("cd_amp", "cd", "amplitude", 15.0),
    ];
    for (column, quantity, name, percent) in measures {
        let band = Band::Percent(published(table, row, column)?, percent);
        findings.check(
            format!("{name} of {quantity}, {label}"),
            statistic(outcome, &format!("cylinder.{quantity}"), name)?,
            band,
            Published,
        );
    }
    Ok(())
}

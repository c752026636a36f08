//! What the flow studies share: ladders of runs, differences between flows, and published tables.

use std::ops::RangeInclusive;

use anyhow::{Context, Result};
use immerse::Outcome;
use immerse::internals::numerics::vector::{max_difference, worst};

use crate::flows::{run, snapshot};
use crate::study::{Ladder, Reference};

/// Runs of one case at several sizes of the spacing or the step, coarsest first.
pub struct Runs {
    against: &'static str,
    runs: Vec<(f64, Outcome)>,
}

impl Runs {
    /// Finished runs with their sizes, which `against` names.
    pub fn of(against: &'static str, runs: Vec<(f64, Outcome)>) -> Self {
        Self { against, runs }
    }

    /// Runs `text` once per size, with the `settings` for that size. `against` names the size.
    pub fn new(
        text: &str,
        against: &'static str,
        sizes: &[f64],
        settings: impl Fn(f64) -> Vec<String>,
    ) -> Result<Self> {
        let runs = sizes.iter().map(|&size| Ok((size, run(text, &settings(size))?))).collect::<Result<_>>()?;
        Ok(Self { against, runs })
    }

    /// Refines the spacing, with a step of `courant` times it.
    pub fn in_space(text: &str, spacings: &[f64], courant: f64, more: &[&str]) -> Result<Self> {
        Self::new(text, "h", spacings, |h| {
            with(more, [format!("domain.spacing={h}"), format!("time.step={}", courant * h)])
        })
    }

    /// Refines the step alone.
    pub fn in_time(text: &str, steps: &[f64], more: &[&str]) -> Result<Self> {
        Self::new(text, "dt", steps, |dt| with(more, [format!("time.step={dt}")]))
    }

    /// Each size with its outcome.
    pub fn iter(&self) -> impl Iterator<Item = &(f64, Outcome)> {
        self.runs.iter()
    }

    /// The ladder of `error` over the runs, against an exact solution.
    pub fn ladder(
        &self,
        name: &str,
        error: impl Fn(&Outcome) -> Result<f64>,
        order: RangeInclusive<f64>,
        finest_below: f64,
    ) -> Result<Ladder> {
        let rungs = self.iter().map(|(size, outcome)| Ok((*size, error(outcome)?))).collect::<Result<_>>()?;
        Ok(Ladder { name: name.into(), against: self.against, rungs, order, finest_below, reference: Reference::Exact })
    }

    /// The ladder of the `distance` from each run to the next, which falls at the order of the error.
    pub fn successive(
        &self,
        name: &str,
        distance: impl Fn(&Outcome, &Outcome) -> Result<f64>,
        order: RangeInclusive<f64>,
        finest_below: f64,
    ) -> Result<Ladder> {
        let rungs = self
            .runs
            .windows(2)
            .map(|pair| Ok((pair[0].0, distance(&pair[0].1, &pair[1].1)?)))
            .collect::<Result<_>>()?;
        Ok(Ladder { name: name.into(), against: self.against, rungs, order, finest_below, reference: Reference::Exact })
    }
}

/// The settings `first` followed by `rest`.
pub fn with<const N: usize>(first: &[&str], rest: [String; N]) -> Vec<String> {
    first.iter().map(ToString::to_string).chain(rest).collect()
}

/// The last value of `quantity`.
pub fn last(outcome: &Outcome, quantity: &str) -> Result<f64> {
    statistic(outcome, quantity, "last")
}

/// A statistic of `quantity`.
pub fn statistic(outcome: &Outcome, quantity: &str, name: &str) -> Result<f64> {
    Ok(outcome.statistic(quantity, name)?)
}

/// The mean of `quantity` over the steps that end after `from` and by `to`.
pub fn mean_between(outcome: &Outcome, quantity: &str, from: f64, to: f64) -> Result<f64> {
    let within = |(t, value): (f64, f64)| (t > from + 1e-9 && t <= to + 1e-9).then_some(value);
    let values: Vec<f64> = outcome.series(quantity)?.into_iter().filter_map(within).collect();
    Ok(values.iter().sum::<f64>() / values.len() as f64)
}

/// The largest difference of velocity between two runs on the same finest grid.
pub fn velocity_distance(a: &Outcome, b: &Outcome) -> Result<f64> {
    let pairs = snapshot(a).patches[0].velocity.iter().zip(&snapshot(b).patches[0].velocity);
    Ok(pairs.map(|(a, b)| max_difference(&a.values, &b.values)).fold(0.0, worst))
}

/// The largest difference of pressure between two runs on the same finest grid.
pub fn pressure_distance(a: &Outcome, b: &Outcome) -> Result<f64> {
    Ok(max_difference(&snapshot(a).patches[0].pressure.values, &snapshot(b).patches[0].pressure.values))
}

/// The number in `column` of the row of a published table that starts with `row`.
pub fn published(table: &str, row: &str, column: &str) -> Result<f64> {
    let mut lines = table.lines().filter(|line| !line.starts_with('#'));
    let place = lines.next().and_then(|header| header.split(',').position(|name| name == column));
    let cell = lines.find(|line| line.starts_with(row)).zip(place).and_then(|(line, place)| line.split(',').nth(place));
    Ok(cell.with_context(|| format!("no `{column}` for `{row}`"))?.parse()?)
}

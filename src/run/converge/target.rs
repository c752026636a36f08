//! The quantities that a study is after, and how well they are to be known.

use std::fmt;
use std::str::FromStr;

use crate::analysis::convergence::Verdict;
use crate::analysis::statistics::Statistics;
use crate::case::suggestion::did_you_mean;
use crate::output::convergence::{ConvergenceReport, Entry};
use crate::output::number::significant;
use crate::run::Simulation;
use crate::{Case, Error, Result};

/// The largest uncertainty that will do. It parses from `0.01` or `1%`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Tolerance {
    /// In the units of the quantity.
    Absolute(f64),
    /// As a percentage of its value.
    Percent(f64),
}

impl Tolerance {
    /// Refuses one that nothing could meet.
    pub(super) fn check(self) -> Result<()> {
        match self {
            Self::Absolute(size) | Self::Percent(size) if size.is_finite() && size > 0.0 => Ok(()),
            _ => Err(Error::input(format!("--tolerance {self} must be positive, such as 0.01 or 1%"))),
        }
    }
}

impl FromStr for Tolerance {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parsed = match text.trim().strip_suffix('%') {
            Some(percent) => percent.trim().parse().map(Self::Percent),
            None => text.trim().parse().map(Self::Absolute),
        };
        parsed.map_err(|_| Error::input("a tolerance is a number or a percentage, such as 0.01 or 1%"))
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Absolute(size) => write!(f, "{}", significant(size, 6)),
            Self::Percent(percent) => write!(f, "{}%", significant(percent, 6)),
        }
    }
}

/// A quantity of interest.
#[derive(Clone, Debug)]
pub struct Target {
    quantity: String,
    /// `None` for the mean if it oscillates, and else the last value.
    statistic: Option<&'static str>,
}

impl Target {
    /// The targets that `names` stand for; with no names, what `case` expects.
    pub fn list(case: &Case, names: &[String]) -> Result<Vec<Self>> {
        if names.is_empty() {
            let expected = case.setup().expectations.iter();
            return Ok(expected
                .map(|it| Self { quantity: it.quantity.clone(), statistic: Some(it.statistic) })
                .collect());
        }
        let simulation = Simulation::new(case)?;
        names.iter().map(|name| Self::named(name, simulation.quantities())).collect()
    }

    fn named(name: &str, known: &[String]) -> Result<Self> {
        let is_known = |name: &str| known.iter().any(|other| other == name);
        let advice = match name.rsplit_once('.') {
            _ if is_known(name) => return Ok(Self { quantity: name.into(), statistic: None }),
            Some((quantity, statistic)) if is_known(quantity) => match Statistics::NAMES
                .into_iter()
                .find(|it| *it == statistic)
            {
                Some(statistic) => return Ok(Self { quantity: quantity.into(), statistic: Some(statistic) }),
                None => format!("there is no statistic `{statistic}`{}", did_you_mean(statistic, Statistics::NAMES)),
            },
            _ => format!("this case has no such quantity{}", did_you_mean(name, known.iter().map(String::as_str))),
        };
        Err(Error::input(format!("--quantity {name}: {advice}")))
    }

    /// Where it is among `entries`, if every run has it.
    pub fn position(&self, entries: &[Entry]) -> Option<usize> {
        let find =
            |statistic: &str| entries.iter().position(|it| it.quantity == self.quantity && it.statistic == statistic);
        find(self.statistic.unwrap_or(if find("frequency").is_some() { "mean" } else { "last" }))
    }

    /// How it misses `tolerance`, if it does.
    pub fn miss(&self, report: &ConvergenceReport, tolerance: Tolerance) -> Option<String> {
        let Some(entry) = self.position(&report.entries).map(|index| &report.entries[index]) else {
            return Some(format!("{} has no {} in some run", self.quantity, self.statistic.unwrap_or("value")));
        };
        let (uncertainty, limit, unit) = match tolerance {
            Tolerance::Absolute(limit) => (entry.study.uncertainty(), limit, ""),
            Tolerance::Percent(limit) => (100.0 * entry.study.uncertainty() / entry.study.value().abs(), limit, "%"),
        };
        match entry.study.verdict() {
            Verdict::RoundOff => None,
            Verdict::Diverging => Some(format!("{} is not converging yet", entry.name())),
            _ => (uncertainty > limit)
                .then(|| format!("{} is uncertain by {}{unit}", entry.name(), significant(uncertainty, 2))),
        }
    }
}

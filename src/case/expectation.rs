//! `[[expect]]`: what makes a case its own regression test.

use std::fmt;

use super::entry::Entry;
use super::keys::{Key, Kind, key};
use super::suggestion::did_you_mean;
use super::tree::{Origin, Source};
use crate::Result;
use crate::analysis::statistics::Statistics;

/// The keys of an expectation.
pub const KEYS: &[Key] = &[
    key("quantity", Kind::Text, "A column of the series, such as `cylinder.cd`. Required."),
    key("statistic", Kind::Text, "`last` (default), `mean`, `min`, `max`, `amplitude`, `rms` or `frequency`."),
    key("value", Kind::Number, "What it should be, within `tolerance`."),
    key("tolerance", Kind::Number, "Absolute, or a percentage of `value` such as `\"2%\"`."),
    key("below", Kind::Number, "In place of `value`: an upper bound."),
    key("above", Kind::Number, "In place of `value`: a lower bound. It may go with `below`."),
    key("source", Kind::Text, "Where the expected value comes from."),
];

/// A statistic of a quantity, and the values that it may take.
#[derive(Clone, Debug)]
pub struct Expectation {
    /// The column of the series.
    pub quantity: String,
    /// One of [`Statistics::NAMES`].
    pub statistic: &'static str,
    /// The values that pass.
    pub target: Target,
    /// Where the target comes from.
    pub source: String,
    origin: Origin,
}

/// The values that pass.
#[derive(Clone, Copy, Debug)]
pub enum Target {
    /// Within a distance of a value.
    Near(f64, f64),
    /// Within a percentage of a value.
    Percent(f64, f64),
    /// Above the first bound and below the second, as far as they are given.
    Bounds(Option<f64>, Option<f64>),
}

impl Target {
    /// Whether `measured` passes. NaN never does.
    pub fn admits(self, measured: f64) -> bool {
        match self {
            Self::Near(value, distance) => (measured - value).abs() <= distance,
            Self::Percent(value, percent) => (measured - value).abs() <= percent / 100.0 * value.abs(),
            Self::Bounds(low, high) => low.is_none_or(|it| measured >= it) && high.is_none_or(|it| measured <= it),
        }
    }
}

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = |value: f64| {
            format!("{:?}", format!("{value:.5e}").parse().unwrap_or(value)).trim_end_matches(".0").to_string()
        };
        match *self {
            Self::Near(value, distance) => write!(f, "{} ± {}", short(value), short(distance)),
            Self::Percent(value, percent) => write!(f, "{} ± {}%", short(value), short(percent)),
            Self::Bounds(low, high) => {
                let bounds = [("above", low), ("below", high)].map(|(word, it)| Some(format!("{word} {}", short(it?))));
                f.write_str(&bounds.into_iter().flatten().collect::<Vec<_>>().join(" and "))
            }
        }
    }
}

impl Expectation {
    /// Reads one `[[expect]]`.
    pub(super) fn read(table: &Entry) -> Result<Self> {
        let quantity = table.need("quantity")?;
        Ok(Self {
            quantity: quantity.text()?.into(),
            statistic: table
                .or("statistic", "last", |entry| entry.choice(&Statistics::NAMES.map(|name| (name, name))))?,
            target: read_target(table)?,
            source: table.or("source", "", Entry::text)?.into(),
            origin: quantity.node.origin.clone(),
        })
    }

    /// Refuses a quantity that is not among `names`.
    pub(super) fn check_name(&self, names: &[String], source: &Source) -> Result<()> {
        let quantity = &self.quantity;
        let advice = match quantity.rsplit_once('.') {
            _ if names.contains(quantity) => return Ok(()),
            Some((body, "cd" | "cl"))
                if names.contains(&format!("{body}.fx")) && !names.contains(&format!("{body}.cd")) =>
            {
                "; it needs a free stream, or `output.reference.speed`".into()
            }
            _ => did_you_mean(quantity, names.iter().map(String::as_str)),
        };
        Err(source.refuse(&self.origin, &format!("this run has no quantity `{quantity}`{advice}")))
    }
}

fn read_target(table: &Entry) -> Result<Target> {
    table.one_of(["value", "below"])?;
    table.one_of(["value", "above"])?;
    let Some(value) = table.optional("value", Entry::number)? else {
        return match (table.optional("above", Entry::number)?, table.optional("below", Entry::number)?) {
            (None, None) => Err(table.refuse("needs `value` with `tolerance`, or `below`, or `above`")),
            (Some(low), Some(high)) if low > high => Err(table.refuse("cannot be met: `above` exceeds `below`")),
            (low, high) => Ok(Target::Bounds(low, high)),
        };
    };
    let tolerance = table.need("tolerance")?;
    match tolerance.text().ok().and_then(|text| text.trim().strip_suffix('%')).map(|text| text.trim().parse::<f64>()) {
        None => Ok(Target::Near(value, tolerance.non_negative()?)),
        Some(_) if value == 0.0 => Err(tolerance.refuse("is a percentage of zero; give an absolute tolerance")),
        Some(Ok(percent)) if percent.is_finite() && percent >= 0.0 => Ok(Target::Percent(value, percent)),
        Some(_) => Err(tolerance.refuse("must be a number, or a percentage such as \"1.5%\"")),
    }
}

//! A study as data: a claim, its papers, and a measurement that returns checks against stated bands.

use std::ops::RangeInclusive;

/// One claim and the way to test it.
#[derive(Clone, Copy)]
pub struct Study {
    /// A stable name, `subject/what`.
    pub id: &'static str,
    /// The keys of the papers that it bears on, such as `colonius2008`.
    pub papers: &'static [&'static str],
    /// When it runs.
    pub tier: Tier,
    /// What holds if it passes, in a sentence.
    pub claim: &'static str,
    /// The set-up, any scaling down, and any departure from the paper.
    pub method: &'static str,
    /// Takes the measurements.
    pub measure: fn(&mut Findings) -> anyhow::Result<()>,
}

/// When a study runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    /// In every run, CI included.
    Quick,
    /// With `--tier full`.
    Full,
    /// Never here: it needs a cluster, and is listed as not run.
    Cluster,
}

/// Where an expected value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reference {
    /// Theory or a closed form.
    Exact,
    /// A number printed in the literature.
    Published,
    /// A second method or program.
    Independent,
    /// An earlier result of this library.
    Snapshot,
}

/// The values that pass.
#[derive(Clone, Debug)]
pub enum Band {
    /// Within an absolute distance of a value: `Near(value, distance)`.
    Near(f64, f64),
    /// Within a percentage of a value: `Percent(value, percent)`.
    Percent(f64, f64),
    /// No more than this.
    Below(f64),
    /// No less than this.
    Above(f64),
    /// In this range.
    Between(RangeInclusive<f64>),
}

impl Band {
    /// Whether `measured` passes. NaN never does.
    pub fn admits(&self, measured: f64) -> bool {
        match self {
            Self::Near(value, distance) => (measured - value).abs() <= *distance,
            Self::Percent(value, percent) => (measured - value).abs() <= percent / 100.0 * value.abs(),
            Self::Below(limit) => measured <= *limit,
            Self::Above(limit) => measured >= *limit,
            Self::Between(range) => range.contains(&measured),
        }
    }
}

/// One measurement against its band.
#[derive(Clone, Debug)]
pub struct Check {
    /// What was measured.
    pub name: String,
    /// The value found.
    pub measured: f64,
    /// The values that pass.
    pub expected: Band,
    /// Where the band's centre comes from.
    pub reference: Reference,
}

/// Errors over a ladder of resolutions, with the order and the size that they must have.
#[derive(Clone, Debug)]
pub struct Ladder {
    /// What the errors are of, such as `max velocity error`.
    pub name: String,
    /// What is refined, such as `h` or `dt`. It falls along the ladder.
    pub against: &'static str,
    /// Each rung's size and error, coarsest first.
    pub rungs: Vec<(f64, f64)>,
    /// The band for the least-squares slope on log-log axes.
    pub order: RangeInclusive<f64>,
    /// The bound on the last rung's error.
    pub finest_below: f64,
    /// What the errors are measured against.
    pub reference: Reference,
}

/// Curves for the report that carry no verdict of their own.
#[derive(Clone, Debug, Default)]
pub struct Curves {
    /// The caption.
    pub title: String,
    /// The labels of the x and y axes.
    pub labels: [&'static str; 2],
    /// Which of the axes are logarithmic.
    pub logarithmic: [bool; 2],
    /// Each curve's name and points.
    pub curves: Vec<(String, Vec<(f64, f64)>)>,
}

/// What a study found.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// Single measurements.
    pub checks: Vec<Check>,
    /// Convergence ladders; each gives two checks and a line in a log-log plot.
    pub ladders: Vec<Ladder>,
    /// Further plots.
    pub plots: Vec<Curves>,
    /// Measured facts that are reported and not judged, a sentence each.
    pub remarks: Vec<String>,
}

impl Findings {
    /// Records a measurement.
    pub fn check(&mut self, name: impl Into<String>, measured: f64, expected: Band, reference: Reference) {
        self.checks.push(Check { name: name.into(), measured, expected, reference });
    }

    /// Records a convergence ladder.
    pub fn ladder(&mut self, ladder: Ladder) {
        self.ladders.push(ladder);
    }

    /// Records a plot. A long curve keeps every so many of its points, so that the report stays small.
    pub fn plot(&mut self, mut plot: Curves) {
        const MOST_POINTS: usize = 2000;
        for (_, points) in &mut plot.curves {
            *points = points.iter().copied().step_by(points.len().div_ceil(MOST_POINTS).max(1)).collect();
        }
        self.plots.push(plot);
    }

    /// Records a remark.
    pub fn remark(&mut self, sentence: impl Into<String>) {
        self.remarks.push(sentence.into());
    }
}

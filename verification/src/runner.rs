//! Runs studies and judges what they find.

use std::time::Instant;

use crate::study::{Band, Check, Findings, Ladder, Study, Tier};

/// How a study ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    /// Every check is within its band.
    Pass,
    /// A check missed, there was none, or the measurement failed.
    Fail,
    /// It belongs to a higher tier.
    NotRun,
}

/// A study with its result.
pub struct Verdict {
    /// The study.
    pub study: Study,
    /// How it ended.
    pub status: Status,
    /// The time that it took.
    pub seconds: f64,
    /// What it found.
    pub findings: Findings,
    /// Its own checks, after the two of each ladder.
    pub checks: Vec<Check>,
    /// Why the measurement stopped early, if it did.
    pub error: Option<String>,
}

/// Runs `study` if `tier` includes it.
pub fn judge(study: Study, tier: Tier) -> Verdict {
    let (mut findings, start) = (Findings::default(), Instant::now());
    if study.tier > tier {
        return Verdict { study, status: Status::NotRun, seconds: 0.0, findings, checks: Vec::new(), error: None };
    }
    let error = (study.measure)(&mut findings).err().map(|error| format!("{error:#}"));
    let checks: Vec<Check> = findings.ladders.iter().flat_map(ladder_checks).chain(findings.checks.clone()).collect();
    let passed = error.is_none() && !checks.is_empty() && checks.iter().all(|c| c.expected.admits(c.measured));
    let status = if passed { Status::Pass } else { Status::Fail };
    Verdict { study, status, seconds: start.elapsed().as_secs_f64(), findings, checks, error }
}

fn ladder_checks(ladder: &Ladder) -> [Check; 2] {
    let check = |what: &str, measured: f64, expected: Band| Check {
        name: format!("{}: {what}", ladder.name),
        measured,
        expected,
        reference: ladder.reference,
    };
    let order = immerse::internals::analysis::slope::log_log_slope(&ladder.rungs);
    let finest = ladder.rungs.last().map_or(f64::NAN, |rung| rung.1);
    [
        check(&format!("order in {}", ladder.against), order, Band::Between(ladder.order.clone())),
        check(&format!("at the finest {}", ladder.against), finest, Band::Below(ladder.finest_below)),
    ]
}

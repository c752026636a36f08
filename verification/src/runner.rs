//! Runs studies and judges what they find.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Mutex;
use std::time::Instant;

use immerse::internals::analysis::slope::log_log_slope;

use crate::study::{Band, Check, Findings, Ladder, Study, Tier};

/// The most studies that run at a time. Most are too small to keep several cores busy alone.
const JOBS: usize = 2;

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

/// Runs `study` if `tier` includes it. A panic in it is a failure.
pub fn judge(study: Study, tier: Tier) -> Verdict {
    let (mut findings, start) = (Findings::default(), Instant::now());
    if study.tier > tier {
        return Verdict { study, status: Status::NotRun, seconds: 0.0, findings, checks: Vec::new(), error: None };
    }
    let error = match catch_unwind(AssertUnwindSafe(|| (study.measure)(&mut findings))) {
        Ok(outcome) => outcome.err().map(|error| format!("{error:#}")),
        Err(panic) => {
            let message = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            Some(format!("panicked: {}", message.unwrap_or("no message")))
        }
    };
    let checks: Vec<Check> = findings.ladders.iter().flat_map(ladder_checks).chain(findings.checks.clone()).collect();
    let error = error.or_else(|| checks.is_empty().then(|| "it checked nothing".to_owned()));
    let passed = error.is_none() && checks.iter().all(|check| check.expected.admits(check.measured));
    let status = if passed { Status::Pass } else { Status::Fail };
    Verdict { study, status, seconds: start.elapsed().as_secs_f64(), findings, checks, error }
}

/// Judges all `studies`, sharing the threads between two at a time, and passes each verdict to `announce` as it comes.
/// The verdicts are returned in the order of the studies.
pub fn judge_all(studies: &[Study], tier: Tier, announce: impl Fn(&Verdict) + Sync) -> anyhow::Result<Vec<Verdict>> {
    let threads = rayon::current_num_threads();
    let jobs = studies.iter().filter(|study| study.tier <= tier).count().clamp(1, JOBS.min(threads));
    let pool = |_| rayon::ThreadPoolBuilder::new().num_threads(threads / jobs).stack_size(8 << 20).build();
    let pools = (0..jobs).map(pool).collect::<Result<Vec<_>, _>>()?;

    // The long ones go first, so that the short ones fill the gaps at the end.
    let mut order: Vec<usize> = (0..studies.len()).collect();
    order.sort_by_key(|&index| std::cmp::Reverse(studies[index].tier));
    let (waiting, judged) = (Mutex::new(order.into_iter()), Mutex::new(Vec::new()));
    let next = || waiting.lock().expect("nothing panics while it holds the queue").next();
    let work = || {
        while let Some(index) = next() {
            let verdict = judge(studies[index], tier);
            announce(&verdict);
            judged.lock().expect("nothing panics while it holds the list").push((index, verdict));
        }
    };
    std::thread::scope(|scope| {
        for pool in &pools {
            scope.spawn(move || pool.install(work));
        }
    });
    let mut judged = judged.into_inner().expect("nothing panics while it holds the list");
    judged.sort_by_key(|entry| entry.0);
    Ok(judged.into_iter().map(|entry| entry.1).collect())
}

fn ladder_checks(ladder: &Ladder) -> [Check; 2] {
    let check = |what: &str, measured: f64, expected: Band| Check {
        name: format!("{}: {what}", ladder.name),
        measured,
        expected,
        reference: ladder.reference,
    };
    let finest = ladder.rungs.last().map_or(f64::NAN, |rung| rung.1);
    [
        check(
            &format!("order in {}", ladder.against),
            log_log_slope(&ladder.rungs),
            Band::Between(ladder.order.clone()),
        ),
        check(&format!("at the finest {}", ladder.against), finest, Band::Below(ladder.finest_below)),
    ]
}

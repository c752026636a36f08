//! The words for tiers, references, bands and verdicts, and what the terminal shows.

use immerse::internals::output::number::{rounded, significant};
use immerse::internals::output::table::{Cell, Table};

use crate::runner::{Status, Verdict};
use crate::study::{Band, Check, Reference, Study, Tier};

/// The name of a tier.
pub fn tier(tier: Tier) -> &'static str {
    match tier {
        Tier::Quick => "quick",
        Tier::Full => "full",
        Tier::Cluster => "cluster",
    }
}

/// The name of a status.
pub fn status(status: Status) -> &'static str {
    match status {
        Status::Pass => "pass",
        Status::Fail => "fail",
        Status::NotRun => "not-run",
    }
}

/// The name of a kind of reference.
pub fn reference(reference: Reference) -> &'static str {
    match reference {
        Reference::Exact => "exact",
        Reference::Published => "published",
        Reference::Independent => "independent",
        Reference::Snapshot => "snapshot",
    }
}

/// The values that pass.
pub fn band(band: &Band) -> String {
    let number = |value: &f64| significant(*value, 6);
    match band {
        Band::Near(value, distance) if *distance == 0.0 => number(value),
        Band::Near(value, distance) => {
            format!("{} ± {}", significant(*value, digits(*value, *distance)), significant(*distance, 3))
        }
        Band::Percent(value, percent) => format!("{} ± {}%", number(value), significant(*percent, 3)),
        Band::Below(limit) => format!("≤ {}", number(limit)),
        Band::Above(limit) => format!("≥ {}", number(limit)),
        Band::Between(range) if range.end().is_infinite() => format!("≥ {}", number(range.start())),
        Band::Between(range) => format!("{} to {}", number(range.start()), number(range.end())),
    }
}

/// The measured value, with enough digits to compare it with its band.
pub fn measured(check: &Check) -> Cell {
    let digits = match check.expected {
        Band::Near(value, distance) => digits(value, distance),
        Band::Percent(_, percent) => digits(100.0, percent),
        _ => 4,
    };
    let whole = check.measured.fract() == 0.0 && (1.0..1e6).contains(&check.measured.abs());
    Cell::Number(check.measured, if whole { check.measured.abs().log10() as usize + 1 } else { digits })
}

/// The significant digits that show whether something is within `distance` of `value`.
fn digits(value: f64, distance: f64) -> usize {
    (((value / distance).abs().log10() + 3.0) as usize).clamp(4, 17)
}

/// The studies, a line each.
pub fn listing(studies: &[Study]) -> String {
    let mut table = Table::new(["study", "tier", "papers", "claim"]);
    for study in studies {
        table.rows.push([study.id, tier(study.tier), &study.papers.join(" "), study.claim].map(Cell::text).to_vec());
    }
    table.text()
}

/// A line for the verdict and one for each miss; with `detailed`, everything that it found.
pub fn progress(verdict: &Verdict, detailed: bool) -> String {
    let id = verdict.study.id;
    let mut lines = vec![match verdict.status {
        Status::Pass => format!("pass     {id} ({:.1} s)", verdict.seconds),
        Status::Fail => format!("FAIL     {id} ({:.1} s)", verdict.seconds),
        Status::NotRun => format!("not run  {id} ({} tier)", tier(verdict.study.tier)),
    }];
    lines.extend(verdict.error.iter().map(|error| format!("    {error}")));
    for check in &verdict.checks {
        let passed = check.expected.admits(check.measured);
        if detailed || !passed {
            let (mark, value) = (if passed { "ok  " } else { "MISS" }, significant(check.measured, 7));
            lines.push(format!("    {mark} {}: {value}, expected {}", check.name, band(&check.expected)));
        }
    }
    if detailed || verdict.status == Status::Fail {
        for ladder in &verdict.findings.ladders {
            let errors: Vec<String> = ladder.rungs.iter().map(|rung| rounded(rung.1, 4)).collect();
            lines.push(format!("    {}: {}", ladder.name, errors.join(", ")));
        }
        lines.extend(verdict.findings.remarks.iter().map(|remark| format!("    {remark}")));
    }
    lines.join("\n")
}

/// How many passed, failed and were not run.
pub fn tally<'a>(verdicts: impl IntoIterator<Item = &'a Verdict>) -> String {
    let statuses: Vec<Status> = verdicts.into_iter().map(|verdict| verdict.status).collect();
    let part = |(wanted, word): (Status, &str)| {
        let count = statuses.iter().filter(|&&status| status == wanted).count();
        (count > 0).then(|| format!("{count} {word}"))
    };
    let words = [(Status::Pass, "passed"), (Status::Fail, "failed"), (Status::NotRun, "not run")];
    words.into_iter().filter_map(part).collect::<Vec<_>>().join(", ")
}

//! `results.json`.

use serde_json::{Value, json};

use super::{Stamp, words};
use crate::runner::Verdict;
use crate::study::{Band, Check};

/// The whole file. A measurement that is not finite becomes `null`.
pub fn results(verdicts: &[Verdict], stamp: &Stamp) -> Value {
    json!({
        "format": 1,
        "tier": words::tier(stamp.tier),
        "commit": stamp.commit,
        "hardware": stamp.hardware,
        "studies": verdicts.iter().map(study).collect::<Vec<_>>(),
    })
}

fn study(verdict: &Verdict) -> Value {
    json!({
        "id": verdict.study.id,
        "papers": verdict.study.papers,
        "tier": words::tier(verdict.study.tier),
        "status": words::status(verdict.status),
        "seconds": (verdict.seconds * 1e3).round() / 1e3,
        "claim": verdict.study.claim,
        "error": verdict.error,
        "checks": verdict.checks.iter().map(check).collect::<Vec<_>>(),
    })
}

fn check(check: &Check) -> Value {
    let expected = match &check.expected {
        Band::Near(value, distance) => json!({ "value": value, "tolerance": distance }),
        Band::Percent(value, percent) => json!({ "value": value, "tolerance": percent / 100.0 * value.abs() }),
        Band::Below(limit) => json!({ "below": limit }),
        Band::Above(limit) => json!({ "above": limit }),
        Band::Between(range) => json!({ "above": range.start(), "below": range.end() }),
    };
    json!({
        "name": check.name,
        "measured": check.measured,
        "expected": expected,
        "reference": words::reference(check.reference),
        "pass": check.expected.admits(check.measured),
    })
}

//! What the verification report says, in order.

use immerse::internals::output::table::{Cell, Table};

use super::document::{Block, anchor};
use super::papers::PAPERS;
use super::{Stamp, figures, words};
use crate::runner::{Status, Verdict};
use crate::study::{Check, Reference, Tier};

/// The title of the report.
pub const TITLE: &str = "Verification of immerse";

/// The kinds of reference, strongest first, with what each means.
const REFERENCES: [(Reference, &str); 4] = [
    (Reference::Exact, "theory or a closed form"),
    (Reference::Published, "a number printed in the literature"),
    (Reference::Independent, "a second method or program"),
    (Reference::Snapshot, "an earlier result of this library"),
];

/// The stamp, the overview, and every study under its subject.
pub fn blocks(verdicts: &[Verdict], stamp: &Stamp) -> Vec<Block> {
    let facts = [
        ("Studies", words::tally(verdicts)),
        ("Command", format!("cargo xtask verify --tier {}", words::tier(stamp.tier))),
        ("Commit", format!("{} {}", stamp.commit, stamp.date)),
        ("Hardware", stamp.hardware.clone()),
        ("Sum of study times", format!("{:.0} s", verdicts.iter().map(|verdict| verdict.seconds).sum::<f64>())),
    ];
    let mut blocks = vec![Block::Facts(facts.map(|(name, fact)| (name.to_owned(), fact)).to_vec())];
    let failed: Vec<&str> = verdicts.iter().filter(|v| v.status == Status::Fail).map(|v| v.study.id).collect();
    if !failed.is_empty() {
        blocks.push(Block::Warning(format!("Failed: {}", failed.join(", "))));
    }
    blocks.extend([Block::Part("Papers and their studies".into()), Block::Table(papers(verdicts))]);
    blocks.extend([Block::Part("Kinds of reference".into()), Block::Table(references(verdicts))]);

    for subject in distinct(verdicts.iter().map(subject_of)) {
        blocks.push(Block::Part(format!("Studies: {subject}")));
        blocks.extend(verdicts.iter().filter(|verdict| subject_of(verdict) == subject).flat_map(study));
    }
    blocks
}

fn subject_of(verdict: &Verdict) -> &'static str {
    verdict.study.id.split('/').next().unwrap_or_default()
}

/// The first of each name.
fn distinct(names: impl Iterator<Item = &'static str>) -> Vec<&'static str> {
    let mut seen = std::collections::HashSet::new();
    names.filter(|name| seen.insert(*name)).collect()
}

/// A row for each paper that has a study, and one for the studies that bear on none.
fn papers(verdicts: &[Verdict]) -> Table {
    let mut table = Table::new(["Paper", "Subject", "Studies", "Result"]);
    let mut row = |paper: &str, subject: &str, studies: Vec<&Verdict>| {
        if !studies.is_empty() {
            let links = studies.iter().map(|verdict| (verdict.study.id.to_owned(), anchor(verdict.study.id))).collect();
            let has = |status: Status| studies.iter().any(|verdict| verdict.status == status);
            let tally = words::tally(studies.iter().copied());
            let result = if has(Status::Pass) || has(Status::Fail) {
                Cell::Verdict(tally, !has(Status::Fail))
            } else {
                Cell::text(tally)
            };
            table.rows.push(vec![Cell::text(paper), Cell::text(subject), Cell::Links(links), result]);
        }
    };
    let cited = verdicts.iter().flat_map(|verdict| verdict.study.papers.iter().copied());
    for key in distinct(PAPERS.iter().map(|paper| paper.0).chain(cited)) {
        let subject = PAPERS.iter().find(|paper| paper.0 == key).map_or("", |paper| paper.1);
        row(key, subject, verdicts.iter().filter(|verdict| verdict.study.papers.contains(&key)).collect());
    }
    row("", "Shared by all methods", verdicts.iter().filter(|verdict| verdict.study.papers.is_empty()).collect());
    table
}

fn references(verdicts: &[Verdict]) -> Table {
    let mut table = Table::new(["Reference", "Expected value from", "Checks", "Missed"]);
    for (kind, meaning) in REFERENCES {
        let checks = verdicts.iter().flat_map(|verdict| &verdict.checks).filter(|check| check.reference == kind);
        let missed = checks.clone().filter(|check| !check.expected.admits(check.measured)).count();
        let counts = [checks.count(), missed].map(|count| Cell::Number(count as f64, count.to_string().len()));
        table.rows.push([Cell::text(words::reference(kind)), Cell::text(meaning)].into_iter().chain(counts).collect());
    }
    table
}

fn study(verdict: &Verdict) -> Vec<Block> {
    let study = &verdict.study;
    let (word, good) = match (verdict.status, study.tier) {
        (Status::Pass, _) => ("Passed", Some(true)),
        (Status::Fail, _) => ("Failed", Some(false)),
        (Status::NotRun, Tier::Cluster) => ("Not run, needs a cluster", None),
        (Status::NotRun, _) => ("Not run in this tier", None),
    };
    let mut about = format!("Tier: {}", words::tier(study.tier));
    if verdict.status != Status::NotRun {
        about += &format!(", {:.1} s", verdict.seconds);
    }
    if !study.papers.is_empty() {
        about += &format!(". Papers: {}", study.papers.join(", "));
    }
    let mut blocks = vec![
        Block::Study(study.id.into()),
        Block::Claim(word.into(), good, study.claim.into()),
        Block::Text(format!("{} {about}.", study.method)),
    ];
    blocks.extend(verdict.error.clone().map(Block::Warning));
    if !verdict.checks.is_empty() {
        blocks.push(Block::Table(checks(&verdict.checks)));
    }
    blocks.extend(verdict.findings.remarks.iter().cloned().map(Block::Text));
    blocks.push(Block::Figures(figures::of(verdict)));
    blocks
}

/// Expected against observed, with the checks of each kind of reference together.
fn checks(checks: &[Check]) -> Table {
    let mut table = Table::new(["Reference", "Check", "Expected", "Observed", "Result"]);
    for (kind, _) in REFERENCES {
        for check in checks.iter().filter(|check| check.reference == kind) {
            table.rows.push(vec![
                Cell::text(words::reference(kind)),
                Cell::text(check.name.as_str()),
                Cell::text(words::band(&check.expected)),
                words::measured(check),
                Cell::passed(check.expected.admits(check.measured)),
            ]);
        }
    }
    table
}

//! The runner judges honestly, and the report says what it found.

use anyhow::bail;
use verification::report::{self, Stamp};
use verification::runner::{Status, Verdict, judge_all};
use verification::study::{Band, Findings, Ladder, Reference, Study, Tier};

fn study(id: &'static str, tier: Tier, measure: fn(&mut Findings) -> anyhow::Result<()>) -> Study {
    Study { id, papers: &["taira2007"], tier, claim: "A <claim> holds.", method: "By a | method.", measure }
}

fn second_order(findings: &mut Findings) -> anyhow::Result<()> {
    findings.check("drag", 1.543, Band::Percent(1.54, 2.0), Reference::Published);
    findings.ladder(Ladder {
        name: "velocity".into(),
        against: "h",
        rungs: vec![(0.4, 1.6e-3), (0.2, 4.1e-4), (0.1, 1e-4)],
        order: 1.9..=2.1,
        finest_below: 2e-4,
        reference: Reference::Exact,
    });
    Ok(())
}

fn not_a_number(findings: &mut Findings) -> anyhow::Result<()> {
    findings.check("slip", f64::NAN, Band::Below(1e-9), Reference::Exact);
    Ok(())
}

fn verdicts() -> Vec<Verdict> {
    let studies = [
        study("demo/passes", Tier::Quick, second_order),
        study("demo/misses", Tier::Quick, not_a_number),
        study("demo/fails", Tier::Quick, |_| bail!("no convergence")),
        study("demo/panics", Tier::Quick, |_| panic!("out of bounds")),
        study("demo/checks-nothing", Tier::Quick, |_| Ok(())),
        study("demo/long", Tier::Full, second_order),
    ];
    let verdicts = judge_all(&studies, Tier::Quick, |_| {}).unwrap();
    verdicts.into_iter().map(|verdict| Verdict { seconds: 0.0, ..verdict }).collect()
}

#[test]
fn only_a_study_whose_checks_all_hold_passes() {
    let statuses: Vec<Status> = verdicts().iter().map(|verdict| verdict.status).collect();
    assert_eq!(statuses, [Status::Pass, Status::Fail, Status::Fail, Status::Fail, Status::Fail, Status::NotRun]);
}

#[test]
fn the_report_says_what_was_found() {
    let (directory, verdicts) = (tempfile::tempdir().unwrap(), verdicts());
    let stamp = Stamp { tier: Tier::Quick, commit: "abc".into(), date: "2000-01-01".into(), hardware: "a core".into() };
    report::write(directory.path(), &verdicts[..2], &stamp).unwrap();
    let read = |name: &str| std::fs::read_to_string(directory.path().join(name)).unwrap();
    insta::assert_snapshot!("markdown", read("README.md"));
    insta::assert_snapshot!("results", read("results.json"));
    insta::assert_snapshot!(
        "terminal",
        verdicts.iter().map(|it| report::progress(it, true) + "\n").collect::<String>()
    );
    assert!(read("index.html").contains("A &lt;claim&gt; holds."));
    assert!(read("figures/demo-passes-1.svg").contains("10⁻³"));
}

#[test]
fn every_study_has_its_own_id_and_files() {
    let stem = |study: &Study| immerse::internals::output::escape::file_stem(study.id).to_lowercase();
    let mut stems: Vec<String> = verification::studies::all().iter().map(stem).collect();
    stems.sort();
    assert_eq!(stems.windows(2).find(|pair| pair[0] == pair[1]), None);
}

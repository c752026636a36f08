//! `cargo xtask verify`.

use verification::runner::{Status, judge};
use verification::study::Tier;

/// Which studies to run.
#[derive(clap::Args)]
pub struct Options {
    /// `full` includes `quick`
    #[arg(long, default_value = "quick", value_parser = ["quick", "full"])]
    tier: String,
    /// Run only the studies whose id matches, such as 'nested/*'
    #[arg(long, value_name = "GLOB")]
    only: Option<glob::Pattern>,
}

/// Runs the chosen studies; true if none failed.
pub fn run(options: &Options) -> anyhow::Result<bool> {
    let tier = if options.tier == "full" { Tier::Full } else { Tier::Quick };
    let mut passed = true;
    for study in verification::studies::all() {
        if options.only.as_ref().is_some_and(|pattern| !pattern.matches(study.id)) {
            continue;
        }
        let verdict = judge(study, tier);
        println!("{:?}  {} ({:.1} s) {}", verdict.status, study.id, verdict.seconds, verdict.error.unwrap_or_default());
        for check in &verdict.checks {
            let mark = if check.expected.admits(check.measured) { "ok  " } else { "MISS" };
            println!("    {mark} {}: {:.6e}, expected {:?}", check.name, check.measured, check.expected);
        }
        verdict.findings.ladders.iter().for_each(|ladder| {
            println!(
                "    {}: {:.3?}",
                ladder.name,
                ladder.rungs.iter().map(|r| format!("{:.3e}", r.1)).collect::<Vec<_>>()
            )
        });
        verdict.findings.remarks.iter().for_each(|remark| println!("    {remark}"));
        passed &= verdict.status != Status::Fail;
    }
    Ok(passed)
}

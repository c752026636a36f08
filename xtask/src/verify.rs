//! `cargo xtask verify`.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::ensure;
use verification::report::{self, Stamp};
use verification::runner::{Status, judge_all};
use verification::study::Tier;

/// Which studies to run, and where their report goes.
#[derive(clap::Args)]
pub struct Options {
    /// `full` includes `quick`
    #[arg(long, default_value = "quick", value_parser = ["quick", "full"])]
    tier: String,
    /// Run only the studies whose id matches, such as 'nested/*', and print all that they find
    #[arg(long, value_name = "GLOB")]
    only: Option<glob::Pattern>,
    /// Where to write the report [default: reports for the whole full tier, else target/verify]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// List the studies of all tiers instead of running them
    #[arg(long)]
    list: bool,
}

/// Runs the chosen studies; true if none failed.
pub fn run(options: &Options) -> anyhow::Result<bool> {
    let tier = if options.tier == "full" { Tier::Full } else { Tier::Quick };
    let mut studies = verification::studies::all();
    if let Some(pattern) = &options.only {
        studies.retain(|study| pattern.matches(study.id));
        ensure!(!studies.is_empty(), "no study matches --only '{pattern}'; --list shows their ids");
    }
    if options.list {
        print!("{}", report::listing(&studies));
        return Ok(true);
    }

    let stamp = Stamp { tier, commit: commit(), date: git(&["log", "-1", "--format=%cs"]), hardware: hardware() };
    let verdicts = judge_all(&studies, tier, |verdict| {
        if options.only.is_some() || verdict.status != Status::NotRun {
            println!("{}", report::progress(verdict, options.only.is_some()));
        }
    })?;
    let directory = options.out.clone().unwrap_or_else(|| {
        let directory =
            root().join(if tier == Tier::Full && options.only.is_none() { "reports" } else { "target/verify" });
        // Figures of studies that no longer exist go. On a first run there are none.
        let _ = fs::remove_dir_all(directory.join(report::FIGURES));
        directory
    });
    report::write(&directory, &verdicts, &stamp)?;
    println!("{}; see {}", report::tally(&verdicts), directory.join("index.html").display());
    Ok(verdicts.iter().all(|verdict| verdict.status != Status::Fail))
}

/// The top of the workspace.
fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask lies in the workspace")
}

/// What git prints; nothing outside a repository.
fn git(arguments: &[&str]) -> String {
    let output = Command::new("git").args(arguments).current_dir(root()).output();
    output.map(|output| String::from_utf8_lossy(&output.stdout).trim().to_owned()).unwrap_or_default()
}

fn commit() -> String {
    let changed = !git(&["status", "--porcelain", "--", ".", ":!reports"]).is_empty();
    match git(&["rev-parse", "--short=10", "HEAD"]) {
        commit if commit.is_empty() => "unknown".into(),
        commit if changed => format!("{commit} (modified)"),
        commit => commit,
    }
}

fn hardware() -> String {
    let listing = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = listing.lines().filter(|line| line.starts_with("model name")).find_map(|line| line.split_once(':'));
    let processor = model.map_or(std::env::consts::ARCH, |model| model.1.trim());
    format!("{processor}, {} thread(s), {}", rayon::current_num_threads(), std::env::consts::OS)
}

//! The results directory: which file is written when.
//!
//! The checkpoint is the one point of commitment. It is replaced only once the rows that it counts are on disk, and
//! resuming drops every row and frame after it.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::outcome::{Outcome, Status, statistics};
use super::{Preview, Simulation};
use crate::flow::snapshot::Surface;
use crate::numerics::archive::Archive;
use crate::numerics::ranks::Ranks;
use crate::output::checkpoint::{self, Checkpoint};
use crate::output::number::significant;
use crate::output::report::{Report, Signal};
use crate::output::series::{Mark, Series, SeriesFile};
use crate::output::summary::{self, Summary};
use crate::output::vtk::FieldSeries;
use crate::output::{files, last_flow};
use crate::{Error, Result};

const SERIES: &str = "series.csv";
const REPORT: &str = "report.html";
const FIELDS: &str = "fields";

/// The files that describe the end of a run, and are out of date once it goes on.
const CLOSING_FILES: [&str; 2] = [summary::FILE, REPORT];

/// The time between checkpoints, by the clock, for a case that sets none.
const CHECKPOINT_PERIOD: Duration = Duration::from_secs(300);

/// The most frames whose outlines the report shows.
const OUTLINES: usize = 16;

/// The files of a run under way. Each rank writes its own fields and state, and the first all the rest.
pub struct Results {
    directory: PathBuf,
    ranks: Ranks,
    /// On the first rank.
    series: Option<SeriesFile>,
    /// The end of the series without its last row.
    before_last_row: Mark,
    fields: FieldSeries,
    outlines: Vec<(f64, Vec<Surface>)>,
    last_checkpoint: Instant,
}

impl Results {
    /// Refuses a `directory` that is a file, or that holds results which may not be replaced.
    pub fn check_directory(directory: &Path, may_replace: bool) -> Result<()> {
        let shown = directory.display();
        if directory.is_file() {
            return Err(Error::input(format!("{shown} is a file; --out takes a directory")));
        }
        let mut own = [SERIES, checkpoint::FILE, "fields/flow.pvd", last_flow::FILE].into_iter().chain(CLOSING_FILES);
        match own.find(|file| directory.join(file).symlink_metadata().is_ok()) {
            Some(file) if !may_replace => Err(Error::input(format!(
                "{shown} already holds results ({file}); add --resume to continue them or --force to replace them, \
                 or choose another --out"
            ))),
            _ => Ok(()),
        }
    }

    /// Takes `directory` back to `checkpoint`, reading the rows before it into `series`; with none, to time zero.
    pub fn open(
        directory: &Path,
        simulation: &Simulation,
        checkpoint: Option<Checkpoint>,
        series: &mut Series,
    ) -> Result<Self> {
        let (ranks, path) = (simulation.preview().problem.ranks.clone(), directory.join(SERIES));
        let locked =
            ranks.is_first().then(|| files::create_directory(directory).and_then(|()| SeriesFile::lock(&path)));
        let mut file = ranks.agree(locked.transpose())?;
        let mark = match checkpoint {
            Some(checkpoint) => checkpoint.series,
            None => write_checkpoint(directory, simulation, Mark::default()).map(|()| Mark::default())?,
        };
        if mark != Mark::default() {
            ranks.agree(series.read(&path, mark))?;
        }
        ranks.agree(file.iter_mut().try_for_each(|file| file.rewind(mark, series)))?;
        if ranks.is_first() {
            // Most often there is none to remove.
            CLOSING_FILES.iter().for_each(|closing| _ = fs::remove_file(directory.join(closing)));
            last_flow::remove(directory);
        }
        Ok(Self {
            directory: directory.into(),
            series: file,
            before_last_row: mark,
            fields: FieldSeries::open(&directory.join(FIELDS), |step| step < simulation.steps(), &ranks)?,
            outlines: Vec::new(),
            last_checkpoint: Instant::now(),
            ranks,
        })
    }

    /// Writes the present `row`, and the frame and checkpoint that are due. Those of the last step are left to
    /// [`Self::finish`].
    pub fn record(&mut self, simulation: &mut Simulation, row: Option<&[f64]>, is_last: bool) -> Result<()> {
        self.before_last_row = self.series.as_ref().map(SeriesFile::mark).unwrap_or_default();
        self.ranks.agree(self.series.as_mut().zip(row).map_or(Ok(()), |(series, row)| series.append(row)))?;
        if is_last {
            return Ok(());
        }
        let (preview, steps) = (simulation.preview(), simulation.steps());
        let output = &preview.case().setup().output;
        let is_due = |period: f64| {
            let periods = |steps: u64| (preview.time_after(steps) / period * (1.0 + 1e-12)).floor();
            steps == 0 || period <= preview.time_step() || periods(steps) > periods(steps - 1)
        };
        let by_the_clock = || self.ranks.any(self.last_checkpoint.elapsed() > CHECKPOINT_PERIOD);
        let checkpoint = output.checkpoint_every.map_or_else(by_the_clock, is_due);
        if output.fields_every.is_some_and(is_due) {
            self.write_frame(simulation)?;
        }
        if checkpoint { self.commit(simulation) } else { Ok(()) }
    }

    fn write_frame(&mut self, simulation: &mut Simulation) -> Result<()> {
        let (snapshot, t) = (simulation.snapshot()?, simulation.time());
        let gap = simulation.preview().case().end() / OUTLINES as f64;
        if self.outlines.last().is_none_or(|(last, _)| t - last >= gap * (1.0 - 1e-9)) {
            self.outlines.push((t, snapshot.surfaces.clone()));
        }
        self.fields.write(simulation.steps(), t, &snapshot)
    }

    fn commit(&mut self, simulation: &Simulation) -> Result<()> {
        self.ranks.agree(self.series.iter_mut().try_for_each(SeriesFile::secure))?;
        write_checkpoint(&self.directory, simulation, self.before_last_row)?;
        self.last_checkpoint = Instant::now();
        Ok(())
    }

    /// Writes everything that the end of a run leaves, the checkpoint first and the summary last.
    pub fn finish(mut self, simulation: &mut Simulation, outcome: &Outcome) -> Result<()> {
        let written = self.write_closing_files(simulation, outcome);
        written.inspect_err(|error| self.abandon(simulation, &outcome.series, error, outcome.seconds))
    }

    fn write_closing_files(&mut self, simulation: &mut Simulation, outcome: &Outcome) -> Result<()> {
        self.commit(simulation)?;
        self.fields.write(outcome.steps(), outcome.time(), outcome.snapshot())?;
        last_flow::write(&self.directory, outcome.snapshot())?;
        let summary = Summary {
            status: if outcome.status() == Status::Finished { "finished" } else { "interrupted" },
            message: None,
            steps: outcome.steps(),
            time: outcome.time(),
            seconds: outcome.seconds,
            case: resolved_case(outcome.preview()),
            quantities: outcome.all_statistics(),
            expectations: &outcome.verdicts,
            notes: &outcome.notes,
        };
        let outlines = std::mem::take(&mut self.outlines);
        let report = Report {
            snapshot: Some(outcome.snapshot()),
            outlines,
            ..report(outcome.preview(), &summary, &outcome.series)
        };
        let html = self.ranks.agree(report.html())?;
        self.ranks
            .on_first(|| files::write(&self.directory.join(REPORT), html).and_then(|()| summary.write(&self.directory)))
    }

    /// Records `error` as far as that is still possible. The last checkpoint stays as it is.
    pub fn abandon(mut self, simulation: &Simulation, series: &Series, error: &Error, seconds: [f64; 2]) {
        let (preview, Some(file)) = (simulation.preview(), &mut self.series) else { return };
        let summary = Summary {
            status: "failed",
            message: Some(error.to_string()),
            steps: simulation.steps(),
            time: simulation.time(),
            seconds,
            case: resolved_case(preview),
            quantities: &statistics(series, preview.case().setup().output.average_from),
            expectations: &[],
            notes: preview.notes(),
        };
        // The disk may be full, and the first failure is the one to report.
        let _ = file.flush();
        let _ = summary.write(&self.directory);
        let _ =
            report(preview, &summary, series).html().and_then(|html| files::write(&self.directory.join(REPORT), html));
    }
}

fn write_checkpoint(directory: &Path, simulation: &Simulation, series: Mark) -> Result<()> {
    let (preview, steps) = (simulation.preview(), simulation.steps());
    let state = if steps > 0 { simulation.save() } else { Archive::default() };
    let identity = preview.case().setup().identity.clone();
    Checkpoint { steps, step: preview.time_step(), identity, series, state }.write(directory, &preview.problem.ranks)
}

/// The resolved case, with the choices that were left to the program.
fn resolved_case(preview: &Preview) -> serde_json::Value {
    let setup = preview.case().setup();
    let mut case = setup.resolved.clone();
    case["time"]["step"] = preview.time_step().into();
    case["method"]["name"] = setup.method.name().into();
    case["output"]["average_from"] = setup.output.average_from.into();
    case
}

/// The report, without pictures of the flow.
fn report(preview: &Preview, summary: &Summary, series: &Series) -> Report<'static> {
    let case = preview.case();
    let signal = |name: &String| Some(Signal { name: name.clone(), samples: series.samples(name)? });
    let mut facts = preview.facts();
    facts.push(("Run time".into(), format!("{} s", significant(summary.seconds.iter().sum(), 3))));
    Report {
        title: case.setup().title.clone().unwrap_or_else(|| case.name().into()),
        status: summary.status.into(),
        facts,
        notes: summary.message.iter().chain(summary.notes).cloned().collect(),
        case: case.listing(),
        series: series.names().iter().filter_map(signal).collect(),
        average_from: case.setup().output.average_from,
        expectations: summary.expectations.to_vec(),
        ..Report::default()
    }
}

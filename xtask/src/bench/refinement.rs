//! What refinement saves in the wake of a cylinder, how its cost grows, and the cost of a periodic span.

use std::sync::Arc;

use immerse::Simulation;
use immerse::internals::case::setup;
use immerse::internals::flow::lgf::Lgf;
use immerse::internals::flow::problem::Initial;
use immerse::internals::flow::solver::{Detail, Readings};
use immerse::internals::flow::{Problem, Solver};
use verification::flows::{Saved, case, saved, snapshot};
use verification::study::Band;

use super::{Benchmark, Sheet, measure};

const CYLINDER: &str = include_str!("../../../examples/cases/cylinder-refined.toml");

pub const BENCHMARKS: &[Benchmark] = &[
    Benchmark { id: "refinement/wake", about: "the wake at Re 100 on four levels and on one", measure: wake },
    Benchmark { id: "refinement/growth", about: "time and memory per cell at ten times the cells", measure: growth },
    Benchmark { id: "refinement/span", about: "a step of a periodic span with 32 points", measure: span },
];

/// The flow past a cylinder, once its wake has its whole length.
fn developed() -> anyhow::Result<Saved> {
    saved(CYLINDER, &["domain.spacing=0.0625", "domain.levels=1", "time.end=45", "output="])
}

/// What some steps took, with means over their second half.
struct Cost {
    seconds: f64,
    /// The cells that carry the flow, and those with their buffers.
    active: f64,
    stored: f64,
    force: f64,
}

/// Takes `steps` from the flow of `start`, with `cells` to a diameter, on so many `levels`.
fn cost(start: &Saved, [cells, levels]: [u32; 2], steps: u64) -> anyhow::Result<Cost> {
    let settings =
        ["fluid.freestream=[1,0]", &format!("domain.spacing='1/{cells}'"), &format!("domain.levels={levels}")];
    let initial = Initial::Saved(Arc::new(snapshot(&start.outcome).clone()));
    let problem = Problem { initial, ..setup(&case(CYLINDER, &settings)?).problem.clone() };
    let mut solver = Lgf::default().stepper(&problem, 0.5 / f64::from(cells))?;
    let mut cost = Cost { seconds: 0.0, active: 0.0, stored: 0.0, force: 0.0 };
    for index in 0..steps {
        let (result, seconds) = measure::timed(|| solver.advance(index));
        result?;
        cost.seconds += seconds;
        let mut readings = Readings::default();
        solver.measure(Detail::Cheap, &mut readings);
        let weight = if index < steps / 2 { 0.0 } else { 2.0 / steps as f64 };
        cost.active += weight * solver.active_cells() as f64;
        cost.stored += weight * readings.get("flow", "cells").unwrap_or(f64::NAN);
        cost.force += weight * readings.get("cylinder", "fx").unwrap_or(f64::NAN);
    }
    Ok(cost)
}

fn wake(sheet: &mut Sheet) -> anyhow::Result<()> {
    let start = developed()?;
    let (coarse, uniform, refined) =
        (cost(&start, [32, 1], 32)?, cost(&start, [64, 1], 64)?, cost(&start, [64, 4], 64)?);
    let converged = 2.0 * uniform.force - coarse.force;
    sheet.figure("stored cells of the uniform grid", uniform.stored, "");
    sheet.figure("its step", 1e3 * uniform.seconds / 64.0, "ms");
    sheet.figure(
        "its relative error in drag, by extrapolation from half the resolution",
        uniform.force / converged - 1.0,
        "",
    );
    let errors = ((refined.force - converged) / (uniform.force - converged)).abs();
    sheet.target("error, refined over uniform", errors, Band::Below(1.5));
    sheet.target("stored cells, refined over uniform", refined.stored / uniform.stored, Band::Below(0.25));
    sheet.target("time, refined over uniform", refined.seconds / uniform.seconds, Band::Below(1.0 / 3.0));
    Ok(())
}

/// A buffer cell is cheaper than an active one, and a small mesh has more of them. So the cost follows the active cells.
fn growth(sheet: &mut Sheet) -> anyhow::Result<()> {
    let start = developed()?;
    let [(small, few), (large, many)] = [32, 192].map(|cells| measure::peak_megabytes(|| cost(&start, [cells, 3], 36)));
    let (small, large) = (small?, large?);
    let (size, slower) = (large.active / small.active, large.seconds / small.seconds);
    sheet.target("active cells, large over small", size, Band::Above(10.0));
    sheet.figure("step per active cell of the small run", 1e9 * small.seconds / 36.0 / small.active, "ns");
    sheet.target("time per active cell, large over small", slower / size, Band::Below(1.5));
    sheet.figure("the same per stored cell", slower * small.stored / large.stored, "");
    if let Some((few, many)) = few.zip(many) {
        sheet.figure("peak memory per active cell of the small run", 1e6 * few / small.active, "bytes");
        sheet.target("memory per active cell, large over small", many / few / size, Band::Below(1.5));
    }
    Ok(())
}

fn span(sheet: &mut Sheet) -> anyhow::Result<()> {
    let mut flow =
        Simulation::new(&case(include_str!("../../../examples/cases/cylinder-span.toml"), &["domain.modes=32"])?)?;
    flow.step()?;
    let (result, seconds) = measure::timed(|| (0..5).try_for_each(|_| flow.step()));
    result?;
    sheet.figure("step per cell", 1e9 * seconds / 5.0 / flow.quantity("flow.cells")?, "ns");
    Ok(())
}

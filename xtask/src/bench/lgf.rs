//! Steps of the lattice Green's function method.

use immerse::internals::case::setup;
use immerse::internals::flow::Solver;
use immerse::internals::flow::lgf::{Lgf, Stepper};
use immerse::internals::flow::solver::{Detail, Readings};
use verification::flows::case;
use verification::study::Band;

use super::{Benchmark, Sheet, fftw, measure};

pub const BENCHMARKS: &[Benchmark] = &[
    Benchmark { id: "lgf/step-3d", about: "a step on 128^3 active cells, with and without a sphere", measure: space },
    Benchmark { id: "lgf/plunging", about: "a plunging cylinder beside a fixed one", measure: plunging },
    Benchmark { id: "lgf/large-surface", about: "a step with 50,000 markers", measure: large_surface },
];

/// A vortex ring in a stream, on 128³ cells.
const CUBE: &str = "
    fluid = { viscosity = 0.002, freestream = [1, 0, 0] }
    domain = { x = [-3.2, 3.2], y = [-3.2, 3.2], z = [-3.2, 3.2], spacing = 0.05 }
    initial.vorticity = [0, '-z*exp(-2*r^2)', 'y*exp(-2*r^2)']
    time.end = 1
";

/// The solver of a case whose box is kept, so that every step has the same cells.
fn start(text: &str, settings: &[&str], step: f64) -> anyhow::Result<Stepper> {
    Ok(Lgf { threshold: Some(0.0), ..Lgf::default() }.stepper(&setup(&case(text, settings)?).problem, step)?)
}

/// The mean time of `count` steps after the first, with the refreshes of the velocity that fall among them.
fn step_seconds(solver: &mut Stepper, count: u64) -> anyhow::Result<f64> {
    solver.advance(0)?;
    let (result, seconds) = measure::timed(|| (1..=count).try_for_each(|index| solver.advance(index)));
    Ok(result.map(|()| seconds / count as f64)?)
}

fn space(sheet: &mut Sheet) -> anyhow::Result<()> {
    let sphere = ["body=[{name='sphere',shape='sphere',radius=0.5}]"];
    let yardstick = fftw::convolution_seconds()?;
    for (name, settings, most) in [("without a body", &[][..], 3.0), ("with a sphere", &sphere[..], 5.0)] {
        let mut solver = start(CUBE, settings, 0.025)?;
        anyhow::ensure!(solver.active_cells() == 128 * 128 * 128, "the box should have 128^3 cells");
        let seconds = step_seconds(&mut solver, 9)?;
        sheet.figure(&format!("step {name}"), seconds, "s");
        match yardstick {
            Some(theirs) => {
                sheet.target(&format!("FFTW convolutions per step {name}"), seconds / theirs, Band::Below(most))
            }
            None => sheet.remark(fftw::MISSING),
        }
    }
    Ok(())
}

fn plunging(sheet: &mut Sheet) -> anyhow::Result<()> {
    let text = "
        fluid = { viscosity = 0.01, freestream = [1, 0] }
        domain = { x = [-1, 3], y = [-2, 2], spacing = 0.02 }
        time.end = 1
        body = [{ name = 'cylinder', shape = 'circle', radius = 0.5 }]
    ";
    let fixed = step_seconds(&mut start(text, &[], 0.01)?, 100)?;
    let moving = step_seconds(&mut start(text, &["body.cylinder.motion.y='0.5*sin(0.4*pi*t)'"], 0.01)?, 100)?;
    sheet.figure("step of the fixed cylinder", 1e3 * fixed, "ms");
    sheet.target("plunging over fixed", moving / fixed, Band::Below(6.0));
    Ok(())
}

fn large_surface(sheet: &mut Sheet) -> anyhow::Result<()> {
    let text = "
        fluid = { viscosity = 1e-4, freestream = [1, 0.2, 0] }
        domain = { x = [-0.5, 0.5], y = [-0.02, 0.02], z = [-0.5, 0.5], spacing = '1/292' }
        time.end = 1
        body = [{ name = 'plate', shape = 'plate', size = [1, 1] }]
    ";
    let (result, megabytes) = measure::peak_megabytes(|| -> anyhow::Result<_> {
        let (solver, seconds) = measure::timed(|| start(text, &[], 0.001));
        let mut solver = solver?;
        sheet.figure("impulsive start", seconds, "s");
        let (result, seconds) = measure::timed(|| solver.advance(0));
        sheet.figure("first step, with two more preconditioners to make", seconds, "s");
        Ok(result.map(|()| solver)?)
    });
    let (mut solver, mut readings) = (result?, Readings::default());
    solver.measure(Detail::Cheap, &mut readings);
    let markers = solver.bodies().assembly().points.len() as f64;
    sheet.target("markers", markers, Band::Above(50_000.0));
    sheet.figure("iterations of the last stage", solver.bodies().iterations() as f64, "");
    sheet.target("slip", readings.get("plate", "slip").unwrap_or(f64::NAN), Band::Below(1e-7));
    if let Some(megabytes) = megabytes {
        sheet.target(
            "peak kilobytes per marker (one dense matrix: 3600)",
            1e3 * megabytes / markers,
            Band::Below(100.0),
        );
    }
    Ok(())
}

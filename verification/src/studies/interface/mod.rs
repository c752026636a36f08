//! The immersed interface methods: their shared core, rigid bodies, given forces and membranes.

pub mod cylinder;
pub mod feedback;
pub mod forces;
pub mod jumps;
pub mod membranes;
pub mod passengers;
pub mod rigid;

use anyhow::Result;
use immerse::internals::coupling::jumps::Foot;
use immerse::internals::geometry::Contour;
use immerse::internals::numerics::vector::worst;
use immerse::{Outcome, Simulation};

use crate::flows::{case, snapshot};
use crate::ladders::last;

const ALL_PAPERS: &[&str] = &["li2001", "lee2003", "le2006", "xu2006"];

const SHARP: [&str; 2] = ["method.name=interface", "output.sample_every=1000000"];

const IN_A_STREAM: &str = "
    fluid = { viscosity = 0.025, freestream = [1, 0] }
    domain = { x = [-4, 4], y = [-2, 2], spacing = 0.0625 }
    boundary = { x = 'periodic', y = 'periodic' }
    time.end = 3
    output.sample_every = 1000000
    method.name = 'interface'
    body = [{ name = 'cylinder', shape = 'circle', radius = 0.5 }]
";

fn velocity_error(outcome: &Outcome) -> Result<f64> {
    last(outcome, "error.velocity.max")
}

fn pressure_error(outcome: &Outcome) -> Result<f64> {
    last(outcome, "error.pressure.max")
}

/// The flow of `text` with `settings` at its end, to be read at any point.
fn finished(text: &str, settings: &[String]) -> Result<Simulation> {
    let case = case(text, settings)?;
    let mut flow = Simulation::new(&case)?;
    while flow.time() < case.end() * (1.0 - 1e-9) {
        flow.step()?;
    }
    Ok(flow)
}

/// The largest difference of velocity, over all nodes of `outcome`, from the probes of a `finer` run.
fn velocity_gap(outcome: &Outcome, finer: &mut Simulation) -> f64 {
    let mut largest = 0.0;
    for (axis, samples) in snapshot(outcome).patches[0].velocity.iter().enumerate() {
        for (point, value) in samples.points().zip(&samples.values) {
            largest = worst(largest, (value - finer.velocity(point.to_array())[axis]).abs());
        }
    }
    largest
}

/// The same for the pressure, up to a constant. Cells within a fifth of a cell of the first body are left out, since the
/// two runs may have them on different sides.
fn pressure_gap(outcome: &Outcome, finer: &mut Simulation) -> Result<f64> {
    let (patch, surface) = (&snapshot(outcome).patches[0], &snapshot(outcome).surfaces[0]);
    let contour = Contour::new(surface.points.iter().map(|point| point.truncate()).collect());
    let (margin, mut highest, mut lowest) = (0.2 * (patch.faces[0][1] - patch.faces[0][0]), f64::MIN, f64::MAX);
    for (point, value) in patch.pressure.points().zip(&patch.pressure.values) {
        if Foot::of(&contour, point.truncate()).distance.abs() > margin {
            let gap = value - finer.pressure(point.to_array())?;
            (highest, lowest) = (worst(highest, gap), lowest.min(gap));
        }
    }
    Ok((highest - lowest) / 2.0)
}

/// The largest magnitude of any velocity component at the end.
fn greatest_speed(outcome: &Outcome) -> f64 {
    snapshot(outcome).patches[0].velocity.iter().flat_map(|it| &it.values).map(|u| u.abs()).fold(0.0, worst)
}

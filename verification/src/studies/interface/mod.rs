//! The immersed interface methods: their shared core, rigid bodies, given forces and membranes.

pub mod forces;
pub mod jumps;
pub mod membranes;
pub mod rigid;

use anyhow::Result;
use immerse::internals::numerics::vector::worst;
use immerse::{Outcome, Simulation};

use crate::flows::{case, snapshot};

const ALL_PAPERS: &[&str] = &["li2001", "lee2003", "le2006", "xu2006"];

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

/// The largest magnitude of any velocity component at the end.
fn greatest_speed(outcome: &Outcome) -> f64 {
    snapshot(outcome).patches[0].velocity.iter().flat_map(|it| &it.values).map(|u| u.abs()).fold(0.0, worst)
}

//! A simulation stepped from your own loop, with your own force law: feedback that damps the wake of a cylinder.
//!
//! `cargo run --release --example own_force_law`

use immerse::{Case, Result, Simulation};

const CASE: &str = r#"
    fluid = { viscosity = 0.01, freestream = [1, "if(t < 2, 0.3*sin(pi*t/2), 0)"] }
    domain = { x = [-1, 3], y = [-2, 2], spacing = 0.0625, levels = 4 }
    time.end = 60
    body = [{ name = "cylinder", shape = "circle", radius = 0.5 }]
"#;

/// The largest lift over the last ten time units, when a patch of the wake is pushed against its cross-flow.
fn late_lift(case: &Case, gain: f64) -> Result<f64> {
    let (mut flow, mut largest) = (Simulation::new(case)?, 0f64);
    while flow.time() < case.end() {
        let [_, v, _] = flow.velocity([1.5, 0.0, 0.0]);
        flow.set_force(move |[x, y, _], _| [0.0, -gain * v * (-4.0 * ((x - 1.5).powi(2) + y * y)).exp(), 0.0]);
        flow.step()?;
        if flow.time() > case.end() - 10.0 {
            largest = largest.max(flow.quantity("cylinder.cl")?.abs());
        }
    }
    Ok(largest)
}

fn main() -> Result<()> {
    let case = Case::from_text(CASE, &[])?;
    for gain in [0.0, 4.0] {
        println!("gain {gain}: lift coefficient up to {:.4}", late_lift(&case, gain)?);
    }
    Ok(())
}

//! What a vesicle adds to the cost of a step.

use immerse::{Case, Simulation};
use verification::study::Band;

use super::{Benchmark, Sheet, measure};

pub const BENCHMARKS: &[Benchmark] = &[
    Benchmark { id: "vesicle/2d", about: "a tank-treading vesicle on 256^2, beside the bare flow", measure: plane },
    Benchmark { id: "vesicle/3d", about: "a vesicle of 32 x 64 markers on 64^3, beside the bare flow", measure: space },
];

/// The shear flow of Ong and Lai (2020), from rest, so that the bare flow has work to do as well.
const PLANE: &str = r#"
    fluid = { viscosity = 1, equations = "stokes" }
    domain = { x = [-1, 1], y = [-1, 1], spacing = "1/128" }
    boundary = { x = { velocity = ["y", 0] }, y = { velocity = ["y", 0] } }
    time = { end = 1, step = "1/512" }
    method.viscous = "backward-euler"
    body = [{ name = "vesicle", shape = "ellipse", semi_axes = [0.2, 0.5], membrane = { bending = 0.01, inextensible = true } }]
"#;

/// The mean milliseconds of `count` steps, after as many that are not timed.
fn step_time(text: &str, settings: &[&str], count: u32) -> anyhow::Result<f64> {
    let mut simulation = Simulation::new(&Case::from_text(text, settings)?)?;
    let mut march = || (0..count).try_for_each(|_| simulation.step());
    march()?;
    let (result, seconds) = measure::timed(march);
    Ok(result.map(|()| 1e3 * seconds / f64::from(count))?)
}

fn compare(sheet: &mut Sheet, name: &str, [bare, laden]: [f64; 2], limit: f64) {
    sheet.figure(&format!("{name}: bare step"), bare, "ms");
    sheet.figure(&format!("{name}: step with a vesicle"), laden, "ms");
    sheet.target(&format!("{name}: their ratio"), laden / bare, Band::Below(limit));
}

fn plane(sheet: &mut Sheet) -> anyhow::Result<()> {
    for (name, bare, laden) in [("monolithic", "none", "none"), ("segregated", "rotational", "segregated")] {
        let bare = step_time(PLANE, &["body=", &format!("method.splitting={bare}")], 60)?;
        compare(sheet, name, [bare, step_time(PLANE, &[&format!("method.splitting={laden}")], 60)?], 4.0);
    }
    Ok(())
}

fn space(sheet: &mut Sheet) -> anyhow::Result<()> {
    let text = include_str!("../../../examples/cases/vesicle-3d.toml");
    let common = ["time.step=1/384", "method.viscous=backward-euler"];
    let bare = step_time(text, &[&common[..], &["body=", "parameters="]].concat(), 25)?;
    compare(
        sheet,
        "3D",
        [bare, step_time(text, &[&common[..], &["method.membranes.latitudes=32"]].concat(), 25)?],
        2.0,
    );
    Ok(())
}

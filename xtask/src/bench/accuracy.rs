//! The time that each method takes to a given accuracy.

use anyhow::Result;
use verification::flows::run;

use super::{Benchmark, Sheet, measure};

pub const BENCHMARKS: &[Benchmark] = &[Benchmark {
    id: "accuracy/drag",
    about: "seconds against error for the drag of a cylinder at Re 40",
    measure: drag,
}];

const CYLINDER: &str = "
    fluid = { viscosity = '1/40', freestream = [1, 0] }
    domain = { x = [-1, 3], y = [-1.6, 1.6], spacing = 0.1 }
    time.end = 60
    body = [{ name = 'cylinder', shape = 'circle', radius = 0.5 }]
";

const TANK: [&str; 4] = [
    "domain.x=[-100,100]",
    "domain.y=[-100,100]",
    "domain.uniform={x=[-1,1.4],y=[-1,1]}",
    "boundary={x_low.velocity=[1,0],x_high='outflow',y='slip'}",
];

/// Prints each run's drag and time. The drag at t = 60 has no exact value, so the runs are to be compared with each other.
fn drag(sheet: &mut Sheet) -> Result<()> {
    let methods: [(&str, &[f64]); 4] =
        [("nullspace", &[0.1, 0.05, 0.025]), ("projection", &[0.1, 0.05]), ("interface", &[0.1]), ("lgf", &[0.1])];
    for (method, spacings) in methods {
        for h in spacings {
            let mut settings = vec![format!("method.name='{method}'"), format!("domain.spacing={h}")];
            match method {
                "nullspace" => settings.push("domain.levels=7".into()),
                "lgf" => {}
                _ => settings
                    .extend(TANK.map(String::from).into_iter().chain([format!("domain.stretch={}", 1.0 + 1.5 * h)])),
            }
            let (outcome, seconds) = measure::timed(|| run(CYLINDER, &settings));
            let drag = outcome?.statistic("cylinder.cd", "last")?;
            sheet.figure(&format!("{method}, h = {h}, drag {drag:.4}"), seconds, "s");
        }
    }
    Ok(())
}

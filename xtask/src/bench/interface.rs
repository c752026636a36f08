//! What a sharp interface adds to the step of a bare flow.

use immerse::{Case, Simulation};
use verification::study::Band;

use super::measure::{seconds, timed};
use super::{Benchmark, Sheet};

pub const BENCHMARKS: &[Benchmark] = &[Benchmark {
    id: "interface/step",
    about: "a step with sharp bodies in a driven cavity of 256² cells, over that of the bare flow",
    measure: step,
}];

const CAVITY: &str = "
    fluid.viscosity = 0.01
    domain = { x = [-1, 1], y = [-1, 1], spacing = '1/128' }
    boundary = { x = 'wall', y_low = 'wall', y_high = { velocity = [1, 0] } }
    time = { end = 1, step = 0.001 }
";

/// The seconds of the set-up and of a step, with these `lines` added to the cavity.
fn times(lines: &str) -> anyhow::Result<[f64; 2]> {
    let case = Case::from_text(&format!("{CAVITY}{lines}"), &[])?;
    let (flow, setup) = timed(|| Simulation::new(&case));
    let mut flow = flow?;
    Ok([setup, seconds(|| (0..10).try_for_each(|_| flow.step()))? / 10.0])
}

fn step(sheet: &mut Sheet) -> anyhow::Result<()> {
    let sharp =
        |options: &str, bodies: &str| times(&format!("method = {{ name = 'interface'{options} }}\nbody = [{bodies}]"));
    let circle = |more: &str| format!("{{ name = 'body', shape = 'circle', radius = 0.4{more} }}");
    let [_, bare] = times("")?;
    sheet.figure("bare step", 1e3 * bare, "ms");

    let [setup, fixed] = sharp("", &circle(""))?;
    sheet.target("fixed circle, 102 cells across", fixed / bare, Band::Below(3.0));
    sheet.figure("its set-up", setup / bare, "bare steps");
    let drop = circle(", membrane.tension = 0.05");
    sheet.target("explicit membrane", sharp(", implicit = false", &drop)?[1] / bare, Band::Below(3.0));
    sheet.figure("implicit membrane", sharp("", &drop)?[1] / bare, "bare steps");
    sheet.figure("moving circle", sharp("", &circle(", motion.x = '0.3*sin(3*t)'"))?[1] / bare, "bare steps");

    for count in [1, 5] {
        let orbiting = |k: u32| {
            let motion = format!("{{ x = '0.6*cos(t + {k}*2*pi/5)', y = '0.6*sin(t + {k}*2*pi/5)' }}");
            format!("{{ name = 'body{k}', shape = 'circle', radius = 0.1, motion = {motion} }}")
        };
        let [_, step] = sharp(", scheme = 'xu2006'", &(0..count).map(orbiting).collect::<Vec<_>>().join(", "))?;
        sheet.figure(&format!("xu2006, {count} small moving circles"), step / bare, "bare steps");
    }
    Ok(())
}

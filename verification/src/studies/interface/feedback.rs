//! The Runge-Kutta scheme of Xu and Wang (2006), whose rigid bodies hold the fluid by feedback.

use std::f64::consts::PI;

use anyhow::Result;
use immerse::Outcome;
use immerse::internals::numerics::vector::worst;

use super::{IN_A_STREAM, pressure_error, velocity_error};
use crate::flows::{run, snapshot};
use crate::ladders::{Runs, last, mean_between, published, statistic, velocity_distance, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/vortex",
        papers: &["xu2006"],
        tier: Tier::Quick,
        claim: "Without a curve Runge-Kutta 4 has the velocity errors of table 1, fourth order in time, and no divergence.",
        method: "Section 7.1 with the sign of u reversed, since the printed flow has divergence. Our cells are square, with the \
                 height of the paper's, which are four times as wide. The table's u is a mean over the two faces of such a cell, \
                 and so is ours in the comparison with it. Its pressure error, 1.03e-5, is for those cells and another source term. \
                 A second program, written by a model, gives 1.42e-5 for ours, and the lag of a step adds 0.55e-5.",
        measure: vortex,
    },
    Study {
        id: "interface/pressure-source",
        papers: &["xu2006"],
        tier: Tier::Quick,
        claim: "With ∂D/∂t in the paper's pressure equation the divergence stays small and the step is first order. Without it \
                the step is fourth order and the divergence grows.",
        method: "Tables 2 to 4, on the vortex of section 7.1 with 32 rows of square cells. Then both sources with the cylinders \
                 of section 7.2 on 64² cells, against the projection.",
        measure: pressure_source,
    },
    Study {
        id: "interface/couette-feedback",
        papers: &["xu2006"],
        tier: Tier::Full,
        claim: "Feedback gives second order between counter-rotating cylinders, at rest or shaken, within tables 5 and 8.",
        method: "Section 7.2 at 32² to 128² cells in a box of ±2, with the automatic step and springs, from the exact flow to \
                 t = 2. Errors are over r < 1, where it is exact.",
        measure: couette,
    },
    Study {
        id: "interface/spring",
        papers: &["xu2006"],
        tier: Tier::Quick,
        claim: "Undamped feedback rings like a mass on a spring, and each of its gains acts as that model says.",
        method: "A cylinder started impulsively at Re 20, at 10 cells to the diameter. The fluid slips past the tangential \
                 springs, so the normal ones, K per unit length, hold the enclosed and the added mass, together 1 per unit \
                 length: √(K/(1 + K_m))/2π. A stiff outline passes the load to the tangential springs, which doubles K.",
        measure: spring,
    },
    Study {
        id: "interface/passing-cylinders",
        papers: &["xu2006"],
        tier: Tier::Full,
        claim: "Passing cylinders repel and then attract each other; their drag rises on approach and dips at the pass.",
        method: "Section 7.7.1 at half the paper's resolution, by xu2006 and by le2006. The box and the offset of 1.5 are ours. \
                 Loads are averaged over five cells of travel.",
        measure: passing_cylinders,
    },
    Study {
        id: "interface/hovering-wing",
        papers: &["xu2006", "le2006"],
        tier: Tier::Full,
        claim: "The hovering wing has periodic loads with a positive mean lift, keeps its shape, and two schemes agree on it.",
        method: "Section 7.6 at 256² cells, half the paper's resolution, for three periods; le2006 runs the first. The paper has \
                 figures only, and its box and formulas of motion are not in the text that we had, so those are ours.",
        measure: hovering_wing,
    },
];

const VORTEX: &str = "
    fluid.viscosity = 1
    domain = { x = ['-16*pi', '16*pi'], y = ['-4*pi', '4*pi'], spacing = 'pi/4' }
    boundary = { x = 'periodic', y = 'periodic' }
    exact.velocity = ['exp(-17*t/256)*cos(x/16)*cos(y/4)/4', 'exp(-17*t/256)*sin(x/16)*sin(y/4)/16']
    exact.pressure = '-exp(-17*t/128)*(16*cos(x/8) - cos(y/2))/1024'
    time.end = 10
    output.sample_every = 1000000
    method = { name = 'interface', scheme = 'xu2006' }
";

const COUNTER_ROTATING: &str = "
    parameters.d = 0
    fluid.viscosity = 0.1
    domain = { x = [-2, 2], y = [-2, 2], spacing = 0.125 }
    boundary = { x = 'periodic', y = 'periodic' }
    initial.velocity = [
        'd - y*if(r < 0.5, 1, if(r < 1, (2/r^2 - 5)/3, -exp(3 - 3*r^2)))',
        'd + x*if(r < 0.5, 1, if(r < 1, (2/r^2 - 5)/3, -exp(3 - 3*r^2)))',
    ]
    time.end = 2
    output.sample_every = 1000000
    method = { name = 'interface', scheme = 'xu2006' }
    body = [
        { name = 'inner', shape = 'circle', radius = 0.5, motion.angle = 't' },
        { name = 'outer', shape = 'circle', radius = 1, motion.angle = '-t', container = true },
    ]
";

fn vortex(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/xu2006_vortex_space.csv");
    let runs = Runs::new(VORTEX, "h", &[PI / 2.0, PI / 4.0, PI / 8.0], |h| {
        with(&["time.step=0.025"], [format!("domain.spacing={h}")])
    })?;
    findings.ladder(runs.ladder("max velocity error", velocity_error, 1.9..=2.1, published(table, "64,", "err_u")?)?);
    for ((h, outcome), row) in runs.iter().zip(["16,", "32,", "64,"]) {
        let u = &snapshot(outcome).patches[0].velocity[0];
        let miss = |point: glam::DVec3| {
            let mean = (u.linear(point - 2.0 * h * glam::DVec3::X) + u.linear(point + 2.0 * h * glam::DVec3::X)) / 2.0;
            (mean - (-170.0f64 / 256.0).exp() * (point.x / 16.0).cos() * (point.y / 4.0).cos() / 4.0).abs()
        };
        let error = u.points().filter(|point| point.x.abs() < 15.0 * PI).map(miss).fold(0.0, worst);
        let band = Band::Percent(published(table, row, "err_u")?, 10.0);
        findings.check(
            format!("error of u as in table 1, {} rows of cells", row.trim_end_matches(',')),
            error,
            band,
            Published,
        );
    }

    let runs = Runs::in_time(VORTEX, &[0.125, 0.0625, 0.03125], &[])?;
    findings.ladder(runs.successive("change of velocity", velocity_distance, 3.8..=4.3, 1e-10)?);
    let outcome = run(VORTEX, &["time.step=0.01"])?;
    let band = Band::Percent(1.42e-5 + 0.55e-5, 5.0);
    findings.check("max pressure error, 32 rows of cells", pressure_error(&outcome)?, band, Independent);
    findings.check("max divergence; table 4", last(&outcome, "flow.divergence")?, Band::Below(1.25e-8), Published);
    Ok(())
}

fn pressure_source(findings: &mut Findings) -> Result<()> {
    let projected = run(COUNTER_ROTATING, &["domain.spacing=0.0625", "time.end=0.5"])?;
    for (source, order, finest, divergence) in [
        ("with-divergence-rate", 0.9..=1.2, 1e-6, Band::Below(2.0 * 1.25e-8)),
        ("without-divergence-rate", 3.8..=4.3, 1e-10, Band::Between(1e-6..=4.13e-4)),
    ] {
        let setting = format!("method.pressure_source={source}");
        let runs = Runs::in_time(VORTEX, &[0.125, 0.0625, 0.03125], &[&setting])?;
        findings.ladder(runs.successive(&format!("change of velocity, {source}"), velocity_distance, order, finest)?);
        let left = last(&run(VORTEX, &["time.step=0.01", &setting])?, "flow.divergence")?;
        findings.check(format!("max divergence, {source}"), left, divergence, Published);
        let walled = run(COUNTER_ROTATING, &["domain.spacing=0.0625", "time.end=0.5", &setting])?;
        let name = format!("velocity between cylinders, {source}: within the error of table 5");
        findings.check(name, velocity_distance(&walled, &projected)?, Band::Below(6.03e-3), Published);
    }
    Ok(())
}

fn couette(findings: &mut Findings) -> Result<()> {
    let (x, y) = ("(x - d*sin(t))", "(y - d*sin(t))");
    let square = format!("({x}^2 + {y}^2)");
    // What is not a number is left out of the norms.
    let spin = format!("if({square} < 0.25, 1, if({square} < 1, (2/{square} - 5)/3, sqrt(-1 - r)))");
    let gap = format!("max({square}, 0.25)");
    let swirl = format!("min({square}, 0.25)/2 + 25/18*{gap} - 2/9/{gap} - 10/9*log({gap})");
    let exact = [
        format!("exact.velocity=['d*cos(t) - {y}*{spin}', 'd*cos(t) + {x}*{spin}']"),
        format!("exact.pressure='if({square} < 1, d*sin(t)*(x + y) + {swirl}, sqrt(-1 - r))'"),
    ];
    let shaking = ["inner.motion.x", "inner.motion.y", "outer.motion.x", "outer.motion.y"];
    let shaken = with(&["parameters.d=0.5"], shaking.map(|key| format!("body.{key}='d*sin(t)'")));
    let tables = [
        include_str!("../../../../reference-data/xu2006_taylor_couette_space.csv"),
        include_str!("../../../../reference-data/xu2006_taylor_couette_oscillating.csv"),
    ];
    for (name, motion, table, row) in [("at rest", vec![], tables[0], "128,"), ("shaken", shaken, tables[1], "inf,on")]
    {
        let settings = |h: f64| [&exact[..], &motion, &[format!("domain.spacing={h}")]].concat();
        let runs = Runs::new(COUNTER_ROTATING, "h", &[0.125, 0.0625, 0.03125], settings)?;
        let [velocity, pressure] = [published(table, row, "err_u")?, published(table, row, "err_p")?];
        findings.ladder(runs.ladder(&format!("max velocity error, {name}"), velocity_error, 1.7..=3.0, velocity)?);
        findings.ladder(runs.ladder(&format!("max pressure error, {name}"), pressure_error, 1.5..=3.0, pressure)?);
    }
    Ok(())
}

fn spring(findings: &mut Findings) -> Result<()> {
    let frequency = |gains: &[&str]| {
        let flow = ["fluid.viscosity=0.05", "domain.spacing=0.1", "time.step=0.002", "time.end=1"];
        let feedback = ["output.average_from=0.2", "method.scheme=xu2006", "method.damping=0"];
        statistic(&run(IN_A_STREAM, &[&flow, &feedback[..], gains].concat())?, "cylinder.fx", "frequency")
    };
    let (soft, stiff) = (frequency(&["method.spring=250"])?, frequency(&["method.spring=1000"])?);
    findings.check("frequency at K = 1000", stiff, Band::Percent(1000f64.sqrt() / (2.0 * PI), 25.0), Exact);
    findings.check("over that at K = 250", stiff / soft, Band::Percent(2.0, 10.0), Published);
    let heavy = frequency(&["method.spring=1000", "method.feedback_mass=0.08"])?;
    findings.check("factor of K_m = 0.08", heavy / stiff, Band::Percent(1.08f64.powf(-0.5), 1.5), Exact);
    let supported = frequency(&["method.spring=250", "method.outline_stiffness=[0, 750]"])?;
    findings.check("frequency with K = 250 and E_s = 750", supported, Band::Percent(stiff, 5.0), Exact);
    let taut = frequency(&["method.spring=250", "method.outline_stiffness=[20, 0]"])?;
    findings.check("factor of E_m = 20 at K = 250", taut / soft, Band::Between(1.03..=2f64.sqrt()), Exact);
    Ok(())
}

/// Plots the drag and the lift of a `body` after a time.
fn plot(findings: &mut Findings, title: String, outcome: &Outcome, body: &str, from: f64) -> Result<()> {
    let curve = |quantity: &str| {
        let series = outcome.series(&format!("{body}.{quantity}"))?;
        Ok((quantity.into(), series.into_iter().filter(|it| it.0 > from).collect()))
    };
    let curves = ["cd", "cl"].into_iter().map(curve).collect::<Result<_>>()?;
    findings.plot(Curves { title, labels: ["t", "coefficient"], logarithmic: [false; 2], curves });
    Ok(())
}

fn passing_cylinders(findings: &mut Findings) -> Result<()> {
    for scheme in ["xu2006", "le2006"] {
        let settings = with(&["output.sample_every=1000000", "time.end=27"], [format!("method.scheme={scheme}")]);
        let outcome = run(include_str!("../../../../examples/cases/passing-cylinders.toml"), &settings)?;
        let after = |quantity: &str, from: f64| mean_between(&outcome, quantity, from, from + 0.5);
        // The drag still falls from the start until t = 21, and the cylinders' fronts are level at t = 23.5.
        let cruising = after("upper.cd", 20.5)?;
        let approaching = [22.0, 22.5, 23.0].into_iter().map(|from| after("upper.cd", from));
        let greatest = approaching.collect::<Result<Vec<_>>>()?.into_iter().fold(0.0, worst);
        let checks = [
            ("lift of the upper one on approach", after("upper.cl", 23.0)?, Band::Above(0.0)),
            ("its lift just after the pass", after("upper.cl", 24.2)?, Band::Below(0.0)),
            ("greatest drag on approach over that before", greatest / cruising, Band::Above(1.02)),
            ("drag at the pass over that before", after("upper.cd", 23.75)? / cruising, Band::Below(0.9)),
        ];
        for (name, measured, band) in checks {
            findings.check(format!("{name}, {scheme}"), measured, band, Published);
        }
        let [upper, lower] = ["upper.cd", "lower.cd"].map(|quantity| mean_between(&outcome, quantity, 20.0, 27.0));
        findings.check(format!("mean drag of the lower one, {scheme}"), lower?, Band::Percent(-upper?, 0.5), Exact);
        let title = format!("Drag and lift of the upper cylinder, by {scheme}");
        plot(findings, title, &outcome, "upper", 17.0)?;
    }
    Ok(())
}

fn hovering_wing(findings: &mut Findings) -> Result<()> {
    let (case, period) = (include_str!("../../../../examples/cases/hovering-wing.toml"), 2.5 * PI);
    let outcome = run(case, &["output.sample_every=1000000"])?;
    let solved = run(case, &["output.sample_every=1000000", "time.end=period", "method.scheme=le2006"])?;
    let mean = |it: &Outcome, quantity: &str, k: f64| mean_between(it, quantity, k * period, (k + 1.0) * period);
    findings.check("mean lift in the third period", mean(&outcome, "wing.cl", 2.0)?, Band::Above(0.0), Published);
    for quantity in ["wing.cl", "wing.cd"] {
        let again = Band::Percent(mean(&outcome, quantity, 1.0)?, 15.0);
        findings.check(
            format!("mean {quantity}, third period against second"),
            mean(&outcome, quantity, 2.0)?,
            again,
            Published,
        );
        let other = Band::Percent(mean(&solved, quantity, 0.0)?, 3.0);
        findings.check(
            format!("mean {quantity}, first period against le2006"),
            mean(&outcome, quantity, 0.0)?,
            other,
            Independent,
        );
    }
    let displacement = statistic(&outcome, "wing.displacement", "max")?;
    findings.check("greatest displacement of the outline, in cells", 32.0 * displacement, Band::Below(1.0), Exact);
    plot(findings, "Drag and lift of the hovering wing".into(), &outcome, "wing", 0.0)
}

//! Rigid bodies with sharp walls.

use std::f64::consts::PI;

use anyhow::Result;
use immerse::Outcome;

use super::{finished, velocity_gap};
use crate::flows::{run, snapshot};
use crate::ladders::{Runs, last, mean_between, published, statistic, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/couette",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "Taylor-Couette flow is second order in the max norm over all nodes, centred or not, in torque and shear too.",
        method: "The default scheme at 60² to 240² cells, and 40² to 120² with ENO, from the exact flow to t = 0.5. Centred, the walls pass through nodes.",
        measure: couette,
    },
    Study {
        id: "interface/couette-translating",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "It stays second order when both cylinders travel through the grid.",
        method: "The same flow at 40² to 120² cells with the velocity (0.5, 0.2) added to everything, so that the solution is still exact.",
        measure: translating_couette,
    },
    Study {
        id: "interface/couette-feedback",
        papers: &["xu2006"],
        tier: Tier::Full,
        claim: "Feedback forcing gives second order between counter-rotating cylinders, within the errors of table 5.",
        method: "Section 7.2 at 32² to 128² cells in a box of ±2, with the automatic step and springs, from the exact flow to \
                 t = 3. Errors are over r < 1, where it is exact.",
        measure: feedback_couette,
    },
    Study {
        id: "interface/spring",
        papers: &["xu2006"],
        tier: Tier::Quick,
        claim: "Undamped feedback rings like a mass on a spring, at a frequency that grows as the root of its stiffness.",
        method: "A cylinder started impulsively at Re 20, at 10 cells to the diameter. The fluid slips past the tangential \
                 springs, so the normal ones, K per unit length, hold the enclosed and the added mass: √(K/ρ)/2π.",
        measure: spring,
    },
    Study {
        id: "interface/rotating-circle",
        papers: &["le2006"],
        tier: Tier::Full,
        claim: "The flow around a turning circle in a box converges at second order, within the errors of table 1.",
        method: "Section 5.1 to t = 10 at 32² to 128² cells, against 256² where the paper has 512²; dt = h/2.",
        measure: rotating_circle,
    },
    Study {
        id: "interface/cost",
        papers: &["le2006"],
        tier: Tier::Full,
        claim: "For the same error, a sharp wall takes far less time than a smeared one.",
        method: "Taylor-Couette flow to t = 2 with automatic steps, by `interface` and by `projection`. Times are by the clock, \
                 set-up included, and are not judged.",
        measure: cost,
    },
    Study {
        id: "interface/cylinder-steady",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "Drag, wake length and separation at Re 20 and 40 match table 2 of Le, Khoo and Peraire.",
        method: "16 cells to the diameter where the paper has 17, on a graded grid of 50 by 40 diameters with slip sides. The \
                 separation angle comes from the wall shear.",
        measure: steady_cylinder,
    },
    Study {
        id: "interface/cylinder-shedding",
        papers: &["le2006", "xu2006"],
        tier: Tier::Full,
        claim: "Shedding at Re 100 matches tables 3 to 5 of Le, Khoo and Peraire.",
        method: "The same resolution with a longer uniform patch; a brief turn of the cylinder breaks the symmetry. 70 < t < 100.",
        measure: shedding,
    },
    Study {
        id: "interface/moving-cylinder",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "A cylinder that moves through the grid has the drag of a fixed one in a stream.",
        method: "An impulsive start at Re 40 in a periodic box, at 16 cells to the diameter; drag averaged over 2 < t < 3.",
        measure: moving_cylinder,
    },
    Study {
        id: "interface/passing-cylinders",
        papers: &["xu2006"],
        tier: Tier::Full,
        claim: "Passing cylinders repel and then attract each other, and their drag dips at the pass.",
        method: "Section 7.7.1 at half the paper's resolution, with the default scheme. The box and the offset of 1.5 are ours.",
        measure: passing_cylinders,
    },
];

const COUETTE: &str = include_str!("../../../../examples/cases/taylor-couette.toml");
const CYLINDER: &str = include_str!("../../../../examples/cases/cylinder-sharp.toml");
const FINE: [f64; 3] = [0.042, 0.021, 0.0105];
const COARSE: [f64; 3] = [0.063, 0.042, 0.021];
const SHARP: [&str; 2] = ["method.name=interface", "output.sample_every=1000000"];

const COUNTER_ROTATING: &str = "
    fluid.viscosity = 0.1
    domain = { x = [-2, 2], y = [-2, 2], spacing = 0.125 }
    boundary = { x = 'periodic', y = 'periodic' }
    initial.velocity = [
        '-y*if(r < 0.5, 1, if(r < 1, (2/r^2 - 5)/3, -exp(3 - 3*r^2)))',
        'x*if(r < 0.5, 1, if(r < 1, (2/r^2 - 5)/3, -exp(3 - 3*r^2)))',
    ]
    exact.velocity = [
        '-y*if(r < 0.5, 1, if(r < 1, (2/r^2 - 5)/3, sqrt(-r)))',
        'x*if(r < 0.5, 1, if(r < 1, (2/r^2 - 5)/3, sqrt(-r)))',
    ]
    time.end = 3
    output.sample_every = 1000000
    method = { name = 'interface', scheme = 'xu2006' }
    body = [
        { name = 'inner', shape = 'circle', radius = 0.5, motion.angle = 't' },
        { name = 'outer', shape = 'circle', radius = 1, motion.angle = '-t', container = true },
    ]
";

const ROTATING: &str = "
    fluid.viscosity = 0.02
    domain = { x = [-1, 1], y = [-1, 1], spacing = 0.0625 }
    boundary = { x = 'wall', y = 'wall' }
    time.end = 10
    output.sample_every = 1000000
    method.name = 'interface'
    body = [{ name = 'circle', shape = 'circle', radius = 0.3, motion.angle = '2*t' }]
";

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

/// The ladder of Taylor-Couette flows about a centre that starts at `[x, y]` and moves with `[u, v]`.
fn couette_runs([x, y]: [f64; 2], [u, v]: [f64; 2], advection: &str) -> Result<Runs> {
    let (dx, dy) = (format!("(x - {x} - {u}*t)"), format!("(y - {y} - {v}*t)"));
    let square = format!("({dx}^2 + {dy}^2)");
    let spin = format!("if({square} < 0.25, 2, if({square} < 1, 2/3*(1/{square} - 1), 0))");
    let gap = format!("min(max({square}, 0.25), 1)");
    let mut settings = with(
        &SHARP,
        [
            "time.end=0.5".into(),
            format!("method.advection={advection}"),
            format!("exact.velocity=['{u} - {dy}*{spin}', '{v} + {dx}*{spin}']"),
            format!("exact.pressure='2*min({square}, 0.25) + 4/9*({gap}/2 - 0.5/{gap} - log({gap}))'"),
            format!("body.inner.center=[{x}, {y}]"),
            format!("body.outer.center=[{x}, {y}]"),
        ],
    );
    if [u, v] != [0.0; 2] {
        for body in ["inner", "outer"] {
            settings.extend([format!("body.{body}.motion.x='{u}*t'"), format!("body.{body}.motion.y='{v}*t'")]);
        }
    }
    let spacings = if advection == "central" && [u, v] == [0.0; 2] { FINE } else { COARSE };
    Runs::in_space(COUETTE, &spacings, 0.01 / 0.042, &settings.iter().map(String::as_str).collect::<Vec<_>>())
}

fn couette(findings: &mut Findings) -> Result<()> {
    for (name, center, advection) in
        [("centred", [0.0; 2], "central"), ("off centre", [0.0731, 0.1173], "central"), ("with ENO", [0.0; 2], "eno")]
    {
        let runs = couette_runs(center, [0.0; 2], advection)?;
        let pressure = |it: &Outcome| last(it, "error.pressure.max");
        let torque = |it: &Outcome| Ok((last(it, "inner.torque")? / (8.0 * PI * 0.01 / 3.0) + 1.0).abs());
        let shear = |it: &Outcome| {
            let shears = snapshot(it).surfaces[0].scalars.iter().filter(|it| it.0 == "shear").flat_map(|it| &it.1);
            Ok(shears.map(|shear| (shear / (0.01 * 16.0 / 3.0) + 1.0).abs()).reduce(f64::max).unwrap_or(f64::NAN))
        };
        // The ladder with ENO ends at twice the spacing.
        let scale = if advection == "eno" { 4.0 } else { 1.0 };
        findings.ladder(runs.ladder(
            &format!("max velocity error, {name}"),
            velocity_error,
            1.8..=3.0,
            1e-4 * scale,
        )?);
        findings.ladder(runs.ladder(&format!("max pressure error, {name}"), pressure, 1.7..=3.0, 1e-3 * scale)?);
        findings.ladder(runs.ladder(
            &format!("relative error of the torque, {name}"),
            torque,
            1.7..=3.5,
            1e-3 * scale,
        )?);
        findings.ladder(runs.ladder(
            &format!("max relative error of the shear, {name}"),
            shear,
            1.5..=3.0,
            5e-3 * scale,
        )?);
    }
    Ok(())
}

fn translating_couette(findings: &mut Findings) -> Result<()> {
    let runs = couette_runs([0.0; 2], [0.5, 0.2], "central")?;
    findings.ladder(runs.ladder("max velocity error", velocity_error, 1.8..=3.0, 4e-4)?);
    findings.ladder(runs.ladder("rms pressure error", |it| last(it, "error.pressure.rms"), 1.5..=3.0, 2e-3)?);
    Ok(())
}

fn feedback_couette(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/xu2006_taylor_couette_space.csv");
    let runs = Runs::new(COUNTER_ROTATING, "h", &[0.125, 0.0625, 0.03125], |h| vec![format!("domain.spacing={h}")])?;
    findings.ladder(runs.ladder(
        "max velocity error",
        velocity_error,
        1.7..=3.0,
        published(table, "128,", "err_u")?,
    )?);
    Ok(())
}

fn spring(findings: &mut Findings) -> Result<()> {
    let frequency = |stiffness: u32| {
        let common =
            ["fluid.viscosity=0.05", "domain.spacing=0.1", "time.step=0.002", "time.end=1", "output.average_from=0.2"];
        let feedback = ["method.scheme=xu2006".into(), "method.damping=0".into(), format!("method.spring={stiffness}")];
        statistic(&run(IN_A_STREAM, &with(&common, feedback))?, "cylinder.fx", "frequency")
    };
    let (soft, stiff) = (frequency(250)?, frequency(1000)?);
    findings.check("frequency at K = 1000", stiff, Band::Percent(1000f64.sqrt() / (2.0 * PI), 25.0), Exact);
    findings.check("over that at K = 250", stiff / soft, Band::Percent(2.0, 10.0), Published);
    Ok(())
}

fn rotating_circle(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/le2006_rotational_flow.csv");
    let reference =
        std::cell::RefCell::new(finished(ROTATING, &with(&["domain.spacing=1/128", "time.step=1/256"], []))?);
    let runs = Runs::in_space(ROTATING, &[1.0 / 16.0, 1.0 / 32.0, 1.0 / 64.0], 0.5, &[])?;
    let error = |it: &Outcome| Ok(velocity_gap(it, &mut reference.borrow_mut()));
    let mut ladder =
        runs.ladder("max velocity difference", error, 1.7..=3.0, published(table, "128,", "err_u_inf")?)?;
    ladder.reference = Published;
    findings.ladder(ladder);
    Ok(())
}

fn cost(findings: &mut Findings) -> Result<()> {
    let mut curves: Vec<(String, Vec<(f64, f64)>)> = Vec::new();
    for method in ["interface", "projection"] {
        let point = |h: f64| {
            let settings = [format!("method.name={method}"), format!("domain.spacing={h}")];
            let clock = std::time::Instant::now();
            let outcome = run(COUETTE, &with(&["time.end=2", SHARP[1]], settings))?;
            Ok((clock.elapsed().as_secs_f64(), velocity_error(&outcome)?))
        };
        curves.push((method.into(), [0.07, 0.042, 0.028, 0.021].into_iter().map(point).collect::<Result<_>>()?));
    }
    let ratio = curves[0].1[0].1 / curves[1].1[3].1;
    findings.check("sharp error on 36² cells over the smeared one on 120²", ratio, Band::Below(1.0), Exact);
    findings.plot(Curves {
        title: "Error against run time for Taylor-Couette flow, at 36² to 120² cells".into(),
        labels: ["seconds", "max velocity error"],
        logarithmic: [true; 2],
        curves,
    });
    Ok(())
}

fn steady_cylinder(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/le2006_cylinder_steady.csv");
    for (reynolds, end) in [(20, 30), (40, 40)] {
        let outcome = run(CYLINDER, &with(&SHARP, [format!("parameters.Re={reynolds}"), format!("time.end={end}")]))?;
        let value = |column: &str| published(table, "Present", &format!("{column}_Re{reynolds}"));
        let checks = [
            ("drag", last(&outcome, "cylinder.cd")?, Band::Percent(value("CD")?, 5.0)),
            ("wake length", last(&outcome, "cylinder.wake_length")?, Band::Percent(value("L_over_d")?, 5.0)),
            (
                "separation in degrees",
                last(&outcome, "cylinder.separation_angle")?.to_degrees(),
                Band::Near(value("theta_deg")?, 2.0),
            ),
        ];
        for (name, measured, band) in checks {
            findings.check(format!("{name}, Re {reynolds}"), measured, band, Published);
        }
    }
    Ok(())
}

fn shedding(findings: &mut Findings) -> Result<()> {
    let settings = [
        "parameters.Re=100",
        "time.end=100",
        "output.average_from=70",
        "output.wake=false",
        "domain.uniform={ x = [-0.75, 2.5], y = [-1, 1] }",
        "body.cylinder.motion.angle='2*tanh(t/2)'",
    ];
    let outcome = run(CYLINDER, &[&SHARP[..], &settings].concat())?;
    let table = include_str!("../../../../reference-data/le2006_cylinder_unsteady_forces.csv");
    let checks = [
        ("cd", "mean", Band::Percent(published(table, "Present,100", "CD_mean")?, 4.0)),
        ("cl", "amplitude", Band::Percent(published(table, "Present,100", "CL_amplitude")?, 12.0)),
        ("cl", "frequency", Band::Between(0.157..=0.172)),
    ];
    for (quantity, name, band) in checks {
        let measured = statistic(&outcome, &format!("cylinder.{quantity}"), name)?;
        findings.check(format!("{name} of {quantity}"), measured, band, Published);
    }
    Ok(())
}

fn moving_cylinder(findings: &mut Findings) -> Result<()> {
    let drag = |settings: &[&str]| mean_between(&run(IN_A_STREAM, settings)?, "cylinder.fx", 2.0, 3.0);
    let (fixed, moving) = (drag(&[])?, ["fluid.freestream=[0, 0]", "body.cylinder.motion.x='-t'"]);
    findings.check("drag of the moving cylinder", drag(&moving)?, Band::Percent(fixed, 3.0), Independent);
    let by_feedback = drag(&[moving[0], moving[1], "method.scheme=xu2006"])?;
    findings.remark(format!(
        "With xu2006 and its automatic step the drag is {:+.0}% off.",
        100.0 * (by_feedback / fixed - 1.0)
    ));
    Ok(())
}

/// Plots some `quantities` of a run against time.
fn plot_series(findings: &mut Findings, title: &str, outcome: &Outcome, quantities: &[&str], from: f64) -> Result<()> {
    let curve = |&name: &&str| Ok((name.into(), outcome.series(name)?.into_iter().filter(|it| it.0 > from).collect()));
    let curves = quantities.iter().map(curve).collect::<Result<_>>()?;
    findings.plot(Curves { title: title.into(), labels: ["t", "coefficient"], logarithmic: [false; 2], curves });
    Ok(())
}

fn passing_cylinders(findings: &mut Findings) -> Result<()> {
    let outcome = run(include_str!("../../../../examples/cases/passing-cylinders.toml"), &[SHARP[1], "time.end=27"])?;
    let mean = |quantity: &str, from: f64, to: f64| mean_between(&outcome, quantity, from, to);
    findings.check("lift of the upper one on approach", mean("upper.cl", 23.0, 23.6)?, Band::Above(0.0), Published);
    findings.check("its lift just after the pass", mean("upper.cl", 24.2, 24.8)?, Band::Below(0.0), Published);
    let [cruising, approaching, passing] =
        [(21.0, 22.0), (23.2, 23.7), (24.0, 24.5)].map(|(a, b)| mean("upper.cd", a, b));
    let approaching = approaching?;
    findings.remark(format!(
        "The rise of the drag on approach is not reproduced: it is {:.2} of that before.",
        approaching / cruising?
    ));
    findings.check("drag at the pass over that on approach", passing? / approaching, Band::Below(1.0), Published);
    let opposite = Band::Percent(-mean("upper.cd", 20.0, 27.0)?, 0.5);
    findings.check("mean drag of the lower one, by symmetry", mean("lower.cd", 20.0, 27.0)?, opposite, Exact);
    plot_series(findings, "Drag and lift of the upper cylinder", &outcome, &["upper.cd", "upper.cl"], 17.0)
}

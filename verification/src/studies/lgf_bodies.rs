//! Fixed and moving bodies in unbounded flow.

use std::f64::consts::PI;

use anyhow::Result;
use immerse::Outcome;

use crate::flows::run;
use crate::ladders::{last, mean_between, statistic};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Study, Tier};

const PAPER: &[&str] = &["dorschner2020"];

pub const STUDIES: &[Study] = &[
    Study {
        id: "lgf/started-cylinder",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "An impulsively started cylinder has the drag of Koumoutsakos and Leonard (1995), with no slip or divergence.",
        method: "Re 40 at h = 0.025, against three values read from their figure. Smeared walls lie up to 5% above it.",
        measure: started_cylinder,
    },
    Study {
        id: "lgf/moving-cylinder",
        papers: &["dorschner2020", "colonius2008"],
        tier: Tier::Quick,
        claim: "A cylinder whose markers move through the grid has the drag of a fixed one in a stream, by both methods.",
        method: "Re 40 at h = 0.04, with the box of Colonius and Taira (2008) on four levels for the nullspace method; means \
                 over each time unit. Also moved by `deform`, and with the grid following it.",
        measure: |findings| {
            moving_cylinder(
                findings,
                ["fluid.viscosity=0.025", "domain.spacing=0.04", "time.step=0.02", "time.end=2.5"],
            )
        },
    },
    Study {
        id: "lgf/moving-cylinder-paper",
        papers: &["dorschner2020", "colonius2008"],
        tier: Tier::Full,
        claim: "The same holds for the moving cylinder of Colonius and Taira (2008).",
        method: "Re 200 at h = 0.02 until t = 3.5. At h = 0.04 the two frames differ by 4%, since central differences at a \
                 cell Reynolds number of 8 depend on the frame.",
        measure: |findings| {
            moving_cylinder(
                findings,
                ["fluid.viscosity=0.005", "domain.spacing=0.02", "time.step=0.00625", "time.end=3.5"],
            )
        },
    },
    Study {
        id: "lgf/rotating-frame",
        papers: &["hou2024span"],
        tier: Tier::Quick,
        claim: "Loads and the flow do not depend on whether the grid or the markers move with a pitching, plunging body.",
        method: "An ellipse in a stream at Re 50 and h = 0.03; mean loads after the start, and two probes at the end.",
        measure: rotating_frame,
    },
    Study {
        id: "lgf/moving-sphere",
        papers: PAPER,
        tier: Tier::Full,
        claim: "The iteration for large moving surfaces leaves no slip, and gives the drag of the direct solve.",
        method: "A sphere of about 480 markers at Re 50 that speeds up, against a fixed one in the opposite stream, less \
                 the force of that stream's pressure gradient.",
        measure: moving_sphere,
    },
    Study {
        id: "lgf/disk",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A disk across the stream has the axisymmetric drag and no side force, and its torque is odd in the spin.",
        method: "Re 100, from 1 to 1.5 time units after the start; h = 1/12 with tip-speed ratios 0 and ±1. The drag is that \
                 at h = 1/18 against the axisymmetric one at 1/48, since the two kinds of markers stop at different \
                 distances from the rim: at h = 1/12 they give 1.98 and 1.68.",
        measure: disk,
    },
    Study {
        id: "lgf/hovering-wing",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A hovering wing has the mean lift and drag computed by Eldredge (2007).",
        method: "A 10% ellipse at Re 75 with a stroke of 2.8 chords, h = 0.025, over the second period. Forces are divided \
                 by the peak quasi-steady ones of Wang, Birch and Dickinson (2004).",
        measure: hovering_wing,
    },
    Study {
        id: "lgf/shedding",
        papers: &["hou2024span"],
        tier: Tier::Full,
        claim: "A cylinder sheds at the frequency and drag of the nullspace method, on a grid that stops growing.",
        method: "The example `cylinder`, Re 100, at h = 0.1 with the default wake, against five nested levels whose \
                 finest box holds 14 diameters of the wake.",
        measure: shedding,
    },
    Study {
        id: "lgf/sphere",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A sphere at Re 100 has the drag of Johnson and Patel (1999), and that of the axisymmetric solver.",
        method: "h = 0.07 with a wake of 5 diameters, at t = 8.",
        measure: sphere,
    },
    Study {
        id: "lgf/sphere-re3700",
        papers: PAPER,
        tier: Tier::Cluster,
        claim: "The turbulent wake of a sphere at Re 3700 has the mean drag of table 1.1.",
        method: "The example `sphere-re3700`.",
        measure: turbulent_sphere,
    },
    Study {
        id: "lgf/inclined-disk",
        papers: PAPER,
        tier: Tier::Cluster,
        claim: "The wake of a disk at Re 500 is steady at 20 degrees and unsteady at 40.",
        method: "The example `disk-inclined`. The paper gives its forces only in a figure.",
        measure: inclined_disk,
    },
];

const NONE: &[&str] = &[];

const CYLINDER: &str = "
    fluid = { viscosity = '1/40', freestream = [1, 0] }
    domain = { x = [-1, 1], y = [-1, 1], spacing = 0.025 }
    time.end = 3
    body = [{ name = 'body', shape = 'circle', radius = 0.5 }]
    output.reference.speed = 1
";

const SPHERE: &str = "
    fluid = { viscosity = 0.01, freestream = [1, 0, 0] }
    domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1], spacing = 0.07 }
    time.end = 8
    body = [{ name = 'body', shape = 'sphere', radius = 0.5 }]
";

/// What turns [`SPHERE`] into the same flow about an axis.
const ABOUT_AN_AXIS: [&str; 6] =
    ["domain.y=", "domain.z=", "domain.x=[-1.5,3]", "domain.r=[0,1.5]", "domain.levels=4", "fluid.freestream=[1,0]"];

/// Checks that no step of a run left slip, and that no sampled one left divergence.
fn check_constraints(findings: &mut Findings, outcome: &Outcome, label: &str) -> Result<()> {
    for quantity in ["body.slip", "flow.divergence"] {
        let largest = outcome.series(quantity)?.iter().fold(0.0, |largest, it| it.1.max(largest));
        findings.check(format!("largest {quantity}, {label}"), largest, Band::Below(1e-8), Exact);
    }
    Ok(())
}

fn plot(findings: &mut Findings, title: &str, quantity: &'static str, runs: &[(&str, &Outcome)]) -> Result<()> {
    let curve = |&(name, outcome): &(&str, &Outcome)| {
        let settled = outcome.series(quantity)?.into_iter().filter(|(t, _)| *t > outcome.time() / 20.0);
        Ok((name.to_owned(), settled.collect()))
    };
    let curves = runs.iter().map(curve).collect::<Result<_>>()?;
    findings.plot(Curves { title: title.into(), labels: ["t", quantity], curves, ..Curves::default() });
    Ok(())
}

fn started_cylinder(findings: &mut Findings) -> Result<()> {
    let outcome = run(CYLINDER, &["output.sample_every=20"])?;
    for (t, drag) in [(0.99, 2.03), (2.03, 1.91), (2.86, 1.84)] {
        let measured = mean_between(&outcome, "body.cd", t - 0.03, t + 0.03)?;
        findings.check(format!("cd at t = {t}"), measured, Band::Percent(drag, 5.0), Published);
    }
    check_constraints(findings, &outcome, "fixed")?;
    plot(findings, "Drag after an impulsive start at Re 40", "body.cd", &[("", &outcome)])
}

fn moving_cylinder(findings: &mut Findings, common: [&str; 4]) -> Result<()> {
    let solve = |settings: &[&[&str]]| run(CYLINDER, &[&common, &settings.concat()[..]].concat());
    let towed: &[&str] = &["fluid.freestream=[0,0]", "body.body.motion.x='-t'"];
    let (fixed, moving) = (solve(&[])?, solve(&[towed])?);
    let nested = solve(&[towed, &["domain.x=[-5,1]", "domain.levels=4", "method.name='nullspace'"]])?;
    let deformed = solve(&[&towed[..1], &["body.body.motion.deform=['-t',0]", "time.end=1.5"]])?;
    let followed = solve(&[towed, &["method.frame='body'"]])?;
    let others = [
        ("moving", &moving, 3.0),
        ("nullspace", &nested, 3.0),
        ("deformed", &deformed, 3.0),
        ("followed", &followed, 1e-3),
    ];
    for (name, outcome, percent) in others {
        for from in [0.5, 1.5, 2.5].into_iter().filter(|from| from + 0.99 < outcome.time()) {
            let mean = |outcome: &Outcome| mean_between(outcome, "body.cd", from, from + 1.0);
            let band = Band::Percent(mean(&fixed)?, percent);
            findings.check(format!("mean cd from t = {from}, {name} against fixed"), mean(outcome)?, band, Independent);
        }
    }
    check_constraints(findings, &moving, "moving")?;
    check_constraints(findings, &nested, "nullspace")?;
    plot(
        findings,
        "Drag after an impulsive start",
        "body.cd",
        &[("moving", &moving), ("moving, nullspace", &nested), ("fixed", &fixed)],
    )
}

fn rotating_frame(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = 0.02, freestream = [1, 0.2] }
        domain = { x = [-1, 1], y = [-1, 1], spacing = 0.03 }
        time = { end = 1, step = 0.004 }
        probe = [{ name = 'near', at = [0.9, 0.5] }, { name = 'far', at = [-3, 4] }]
        [[body]]
        name = 'body'
        shape = 'ellipse'
        semi_axes = [0.5, 0.2]
        center = [0.1, 0]
        motion = { y = '0.3*t^2', angle = '0.8*t^2' }
    ";
    let (still, turning) = (run(text, NONE)?, run(text, &["method.frame='body'"])?);
    for quantity in ["body.fx", "body.fy", "body.torque"] {
        let mean = |outcome: &Outcome| mean_between(outcome, quantity, 0.2, 1.0);
        findings.check(
            format!("{quantity} on the turning grid"),
            mean(&turning)?,
            Band::Percent(mean(&still)?, 3.0),
            Independent,
        );
    }
    for quantity in ["near.u", "near.v", "near.p", "far.u", "far.v", "far.p"] {
        let mean = |outcome: &Outcome| mean_between(outcome, quantity, 0.8, 1.0);
        findings.check(
            format!("{quantity} on the turning grid"),
            mean(&turning)?,
            Band::Near(mean(&still)?, 0.02),
            Independent,
        );
    }
    let band = Band::Percent(last(&still, "flow.enstrophy")?, 3.0);
    findings.check("enstrophy of the output fields", last(&turning, "flow.enstrophy")?, band, Independent);
    check_constraints(findings, &turning, "turning")?;
    plot(findings, "Torque", "body.torque", &[("markers move", &still), ("grid moves", &turning)])
}

fn moving_sphere(findings: &mut Findings) -> Result<()> {
    let common = ["fluid.viscosity=0.02", "domain.spacing=0.0625", "time={end=0.12,step=0.04}"];
    let fixed = run(SPHERE, &[&common[..], &["fluid.freestream=['2*t',0,0]"]].concat())?;
    let moving = run(SPHERE, &[&common[..], &["fluid.freestream=[0,0,0]", "body.body.motion.x='-t^2'"]].concat())?;
    let band = Band::Percent(last(&fixed, "body.fx")? - 2.0 * PI / 6.0, 3.0);
    findings.check("force on the moving sphere", last(&moving, "body.fx")?, band, Independent);
    check_constraints(findings, &moving, "moving")
}

fn disk(findings: &mut Findings) -> Result<()> {
    let common = ["body.body.shape='disk'", "domain.spacing='1/12'", "time={end=1.5,step=0.03125}"];
    let mean = |outcome: &Outcome, quantity: &str| mean_between(outcome, &format!("body.{quantity}"), 1.0, 1.5);
    let spun = |rate: f64| {
        run(SPHERE, &[&common[..], &[&format!("body.body.motion={{angle='{rate}*t',axis=[1,0,0]}}")]].concat())
    };
    let (still, right, left) = (run(SPHERE, &common)?, spun(2.0)?, spun(-2.0)?);
    let finer = run(SPHERE, &[&common[..], &["domain.spacing='1/18'", "time.step='1/36'"]].concat())?;
    let about_axis =
        run(SPHERE, &[&common[..], &ABOUT_AN_AXIS, &["domain.spacing='1/48'", "time.step='1/128'"]].concat())?;
    findings.check(
        "cd against axisymmetric",
        mean(&finer, "cd")?,
        Band::Percent(mean(&about_axis, "cd")?, 5.0),
        Independent,
    );
    for (name, outcome) in [("still", &still), ("spinning", &right)] {
        let side = mean(outcome, "fy")?.hypot(mean(outcome, "fz")?) / mean(outcome, "fx")?;
        findings.check(format!("side force over drag, {name}"), side, Band::Below(0.01), Exact);
    }
    findings.check("torque against the spin", mean(&right, "torque_x")?, Band::Below(0.0), Exact);
    findings.check(
        "torque, spun the other way",
        mean(&left, "torque_x")?,
        Band::Percent(-mean(&right, "torque_x")?, 2.0),
        Exact,
    );
    findings.check("cd, spun the other way", mean(&left, "cd")?, Band::Percent(mean(&right, "cd")?, 1.0), Exact);
    Ok(())
}

fn hovering_wing(findings: &mut Findings) -> Result<()> {
    let text = "
        parameters.T = '2.8*pi'
        fluid.viscosity = '1/75'
        domain = { x = [-2, 2], y = [-1, 1], spacing = 0.025 }
        method.threshold = 1e-3
        time = { end = '2*T', step = 'T/700' }
        [[body]]
        name = 'body'
        shape = 'ellipse'
        semi_axes = [0.5, 0.05]
        motion = { x = '1.4*cos(2*pi*t/T)', angle = 'pi/2 + pi/4*sin(2*pi*t/T)' }
    ";
    let (outcome, period) = (run(text, NONE)?, 2.8 * PI);
    let mean = |quantity: &str, from: f64, to: f64| mean_between(&outcome, quantity, from * period, to * period);
    let drag = (mean("body.fx", 1.0, 1.5)? - mean("body.fx", 1.5, 2.0)?) / 2.0;
    findings.check("mean lift", mean("body.fy", 1.0, 2.0)? / (0.5 * 1.2), Band::Percent(0.501, 10.0), Published);
    findings.check("mean drag", drag / (0.5 * 1.4), Band::Percent(0.794, 10.0), Published);
    plot(findings, "Lift of the hovering wing", "body.fy", &[("", &outcome)])
}

fn shedding(findings: &mut Findings) -> Result<()> {
    let text = include_str!("../../../examples/cases/cylinder.toml");
    let solve = |levels: &str| {
        run(
            text,
            &[
                "domain.spacing=0.1",
                "time.end=110",
                "output.average_from=80",
                "domain.x=[-2,14]",
                "domain.y=[-4,4]",
                levels,
            ],
        )
    };
    let (free, nested) = (solve("domain.levels=1")?, solve("domain.levels=5")?);
    for (quantity, name, percent) in [("cl", "frequency", 3.0), ("cd", "mean", 3.0), ("cl", "amplitude", 10.0)] {
        let value = |outcome: &Outcome| statistic(outcome, &format!("cylinder.{quantity}"), name);
        findings.check(
            format!("{name} of {quantity}"),
            value(&free)?,
            Band::Percent(value(&nested)?, percent),
            Independent,
        );
    }
    let cells = |from: f64| mean_between(&free, "flow.cells", from, from + 15.0);
    findings.check(
        "cells at the end over those 15 time units before",
        cells(95.0)? / cells(80.0)?,
        Band::Near(1.0, 0.03),
        Exact,
    );
    plot(findings, "Stored cells", "flow.cells", &[("", &free)])
}

fn sphere(findings: &mut Findings) -> Result<()> {
    let (full, about_axis) = (run(SPHERE, &["method.wake=5"])?, run(SPHERE, &ABOUT_AN_AXIS)?);
    let drag = last(&full, "body.cd")?;
    findings.check("cd", drag, Band::Percent(1.10, 10.0), Published);
    findings.check("cd against axisymmetric", drag, Band::Percent(last(&about_axis, "body.cd")?, 3.0), Independent);
    check_constraints(findings, &full, "sphere")
}

fn turbulent_sphere(findings: &mut Findings) -> Result<()> {
    let outcome = run(include_str!("../../../examples/cases/sphere-re3700.toml"), NONE)?;
    findings.check("mean cd", statistic(&outcome, "sphere.cd", "mean")?, Band::Percent(0.389, 5.0), Published);
    Ok(())
}

fn inclined_disk(findings: &mut Findings) -> Result<()> {
    for (degrees, band) in [(20, Band::Below(1e-3)), (40, Band::Above(1e-3))] {
        let setting = format!("parameters.alpha='{degrees}*deg'");
        let outcome = run(include_str!("../../../examples/cases/disk-inclined.toml"), &[setting])?;
        findings.check(
            format!("amplitude of cl at {degrees}°"),
            statistic(&outcome, "disk.cl", "amplitude")?,
            band,
            Published,
        );
    }
    Ok(())
}

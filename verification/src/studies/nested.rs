//! The nullspace method on nested boxes.

use std::f64::consts::PI;

use anyhow::Result;
use glam::DVec3;
use immerse::Simulation;

use super::wakes::{check_separation, check_shedding, check_wake};
use crate::flows::{case, run, snapshot};
use crate::ladders::{Runs, last, statistic, velocity_distance, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Ladder, Study, Tier};

const PAPER: &[&str] = &["colonius2008"];

pub const STUDIES: &[Study] = &[
    Study {
        id: "nested/oseen-levels",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Each level cuts the far-field error fourfold in a rectangle and sixteenfold in a square.",
        method: "The velocity of an Oseen vortex at h = 0.05 in boxes of 8 × 16 and 10 × 10 radii; mean error of u on the \
                 finest level. The square reaches the truncation error at the fourth level.",
        measure: oseen_levels,
    },
    Study {
        id: "nested/oseen-order",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Velocity and pressure are second order in space, and velocity in time, with and without a body.",
        method: "A decaying Oseen vortex carried by a stream that speeds up, on five levels, against the exact flow near \
                 its core. In time: differences between successive steps, also for a cylinder in a stream that starts smoothly.",
        measure: orders,
    },
    Study {
        id: "nested/oseen-carried",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "A vortex that leaves the finest box keeps acting on it, because the outer levels carry its vorticity.",
        method: "An Oseen vortex at Re 300 carried at its own peak speed from a box of ±5 radii; h = 0.125 and dt = 0.025, \
                 where the paper has h = 0.05. The error of v at the origin.",
        measure: |findings| carried(findings, 0.125, &[(1, 10.0), (5, 35.0)]),
    },
    Study {
        id: "nested/oseen-carried-paper",
        papers: PAPER,
        tier: Tier::Full,
        claim: "With five levels, what is left of the error of the carried vortex is that of its images in the outermost wall.",
        method: "As `nested/oseen-carried`, at the paper's h = 0.05 and to t = 70. The paper reports under 1% up to t = 80, \
                 but the images alone give 1% at t = 51 and 1.5% at t = 70.",
        measure: |findings| carried(findings, 0.05, &[(1, 10.0), (5, 70.0)]),
    },
    Study {
        id: "nested/potential-flow",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "An impulsive start gives potential flow even in a snug box, with an error that falls fourfold per level.",
        method: "A cylinder in a box of ±0.55 diameters at h = 0.0055; mean error of u along the top edge. The smeared wall \
                 sets a floor near 5e-3; the paper's 1e-3 is reached only by a 2-norm divided by the number of points.",
        measure: potential_flow,
    },
    Study {
        id: "nested/cylinder-re40",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The steady wake at Re 40 approaches the unbounded one as levels are added, with no slip.",
        method: "The paper's box at h = 0.04 and dt = 0.02, to t = 60, with two and five levels.",
        measure: coarse_wake,
    },
    Study {
        id: "nested/cylinder-re40-paper",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Table 1 of the paper: drag, bubble, vortex centres and separation at Re 40 for two to five levels.",
        method: "h = 0.02 and dt = 0.01, to t = 50. Separation is where the line of zero vorticity meets the wall; the \
                 paper does not say how it finds it.",
        measure: wake_table,
    },
    Study {
        id: "nested/cylinder-re200",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Shedding at Re 200 has the published frequency, drag and lift.",
        method: "Five levels at h = 0.04 and dt = 0.0125, half the paper's resolution; statistics over 50 < t < 70.",
        measure: |findings| shedding(findings, 0.04, 0.0125, 5..=5),
    },
    Study {
        id: "nested/cylinder-re200-paper",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Table 2 of the paper: shedding at Re 200 for two to five levels.",
        method: "h = 0.02 and dt = 0.008; statistics over 50 < t < 70.",
        measure: |findings| shedding(findings, 0.02, 0.008, 2..=5),
    },
    Study {
        id: "nested/three-dimensions",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The method is second order in three dimensions, pressure included.",
        method: "A manufactured swirl about a tilted axis on two levels. The paper describes this case but never runs it.",
        measure: three_dimensions,
    },
];

/// An Oseen vortex with peak speed 1 at radius 1 and Re 300, carried at `U + A t`.
const OSEEN: &str = "
    parameters = { nu = '1/300', t0 = '1/(4*nu*1.2564312086)', G = 8.7835949054, U = 0, A = 0 }
    fluid = { viscosity = 'nu', freestream = ['U + A*t', 0] }
    domain = { x = [-5, 5], y = [-5, 5], spacing = 0.05, levels = 5 }
    initial.vorticity = 'G/(4*pi*nu*t0) * exp(-r^2/(4*nu*t0))'
    time = { end = 1e-6, step = 1e-6 }
    method.name = 'nullspace'
    probe = [{ name = 'origin', at = [0, 0] }]
";

/// A cylinder at Re 40 in the box of the paper.
pub const CYLINDER: &str = "
    fluid = { viscosity = '1/40', freestream = [1, 0] }
    domain = { x = [-1, 3], y = [-2, 2], spacing = 0.04, levels = 5 }
    time = { end = 60, step = 0.02 }
    body = [{ name = 'cylinder', shape = 'circle', radius = 0.5 }]
    output.wake = true
";

const CIRCULATION: f64 = 8.783_594_905_4;

/// `1/(4 ν t)` for the vortex of [`OSEEN`], a time `t` after its start.
fn sharpness(viscosity: f64, t: f64) -> f64 {
    1.0 / (1.0 / 1.256_431_208_6 + 4.0 * viscosity * t)
}

/// The velocity of that vortex at `offset` from its centre.
fn swirl(offset: DVec3, sharpness: f64) -> DVec3 {
    let squared = offset.length_squared().max(1e-300);
    DVec3::Z.cross(offset) * -CIRCULATION * (-sharpness * squared).exp_m1() / (2.0 * PI * squared)
}

fn oseen_levels(findings: &mut Findings) -> Result<()> {
    let boxes = [
        ("rectangle", ["domain.x=[-4,4]", "domain.y=[-8,8]"], 2..=5, 1.9..=2.1, 6e-4),
        ("square", ["domain.x=[-5,5]", "domain.y=[-5,5]"], 1..=3, 3.7..=4.3, 1.6e-4),
    ];
    for (name, sides, levels, order, finest_below) in boxes {
        let rung = |levels: i32| {
            let outcome = run(OSEEN, &with(&sides, [format!("domain.levels={levels}")]))?;
            let u = &snapshot(&outcome).patches[0].velocity[0];
            let errors = u.points().zip(&u.values).map(|(at, u)| (u - swirl(at, sharpness(0.0, 0.0)).x).abs());
            Ok((2f64.powi(1 - levels), errors.sum::<f64>() / u.values.len() as f64))
        };
        let rungs = levels.map(rung).collect::<Result<_>>()?;
        let name = format!("mean error of u, {name}");
        findings.ladder(Ladder { name, against: "box ratio", rungs, order, finest_below, reference: Exact });
    }
    Ok(())
}

fn orders(findings: &mut Findings) -> Result<()> {
    let moving = [
        "parameters.nu=0.02",
        "parameters.U=0.3",
        "parameters.A=0.4",
        "time.end=1",
        "domain.levels=7",
        "domain.x=[-4.8,4.8]",
        "domain.y=[-4.8,4.8]",
    ];
    let (center, sharpness) = (DVec3::new(0.5, 0.0, 0.0), sharpness(0.02, 1.0));
    let runs = Runs::in_space(OSEEN, &[0.2, 0.1, 0.05], 0.125, &moving)?;
    let worst_near = |field: &immerse::internals::grid::samples::Samples, exact: &dyn Fn(DVec3) -> f64| {
        let near = field.points().zip(&field.values).filter(|(at, _)| at.length() < 3.0);
        near.map(|(at, value)| (value - exact(at)).abs()).fold(0.0, f64::max)
    };
    let velocity =
        |outcome: &_| Ok(worst_near(&snapshot(outcome).patches[0].velocity[1], &|at| swirl(at - center, sharpness).y));
    findings.ladder(runs.ladder("max error of v", velocity, 1.8..=2.2, 2e-3)?);
    // The radial balance dp/dr = u²/r, integrated inwards from infinity in the variable s = 1/(1 + ρ - r).
    let static_pressure = |at: DVec3| {
        let radius = (at - center).length();
        let integrand = |s: f64| {
            let rho = radius + 1.0 / s - 1.0;
            swirl(DVec3::X * rho, sharpness).length_squared() / (rho * s * s)
        };
        -quadrature::integrate(integrand, 0.0, 1.0, 1e-8).integral - 0.4 * at.x
    };
    let pressure = |outcome: &_| Ok(worst_near(&snapshot(outcome).patches[0].pressure, &static_pressure));
    findings.ladder(runs.ladder("max error of p", pressure, 1.8..=2.2, 5e-3)?);

    let runs = Runs::in_time(OSEEN, &[0.04, 0.02, 0.01, 0.005], &[&moving[..], &["domain.spacing=0.2"]].concat())?;
    findings.ladder(runs.successive("change of velocity, vortex", velocity_distance, 1.8..=2.2, 1e-4)?);
    let smooth = [
        "fluid.freestream=['sin(pi*t/2)^2',0]",
        "domain.spacing=0.1",
        "domain.levels=1",
        "method.name='nullspace'",
        "time.end=1",
    ];
    let runs = Runs::in_time(CYLINDER, &[0.02, 0.01, 0.005, 0.0025], &smooth)?;
    findings.ladder(runs.successive("change of velocity, cylinder", velocity_distance, 1.8..=2.2, 1e-4)?);
    Ok(())
}

/// The speed at the middle of a square of `side` with slip walls that is due to the images of a vortex at `x`.
fn image_error(x: f64, side: f64) -> f64 {
    // A column of images of alternating sign sums to a hyperbolic cosecant.
    let column = |distance: f64| CIRCULATION / (2.0 * side * (PI * distance / side).sinh());
    let shifts = (-10..=10).map(|k| 2.0 * side * f64::from(k));
    (shifts.map(|shift| column(x + shift) - column(side - x + shift)).sum::<f64>() - CIRCULATION / (2.0 * PI * x)).abs()
}

fn carried(findings: &mut Findings, h: f64, runs: &[(usize, f64)]) -> Result<()> {
    let mut curves = Vec::new();
    for &(levels, end) in runs {
        let sizes = [
            format!("domain.spacing={h}"),
            format!("time.step={}", h / 5.0),
            format!("domain.levels={levels}"),
            format!("time.end={end}"),
        ];
        let outcome = run(OSEEN, &with(&["parameters.U=1"], sizes))?;
        let error = |&(t, v): &(f64, f64)| (t, (v - swirl(-t * DVec3::X, sharpness(1.0 / 300.0, t)).y).abs());
        let errors: Vec<(f64, f64)> = outcome.series("origin.v")?.iter().step_by(10).map(error).collect();
        let peak = errors.iter().filter(|(t, _)| *t > 3.0).map(|(_, error)| *error).fold(0.0, f64::max);
        let (band, reference) = match levels {
            1 => (Band::Percent(0.25, 10.0), Published),
            _ if end < 50.0 => (Band::Below(0.01), Published),
            _ => (Band::Percent(image_error(end, 5.0 * 2f64.powi(levels as i32)), 10.0), Exact),
        };
        findings.check(format!("largest error of v after the core has passed, {levels} levels"), peak, band, reference);
        curves.push((format!("{levels} levels"), errors));
    }
    findings.plot(Curves {
        title: "Error of v at the origin".into(),
        labels: ["t", "error"],
        curves,
        ..Curves::default()
    });
    Ok(())
}

fn potential_flow(findings: &mut Findings) -> Result<()> {
    let snug = ["domain.x=[-0.55,0.55]", "domain.y=[-0.55,0.55]", "domain.spacing=0.0055", "time.step=1e-4"];
    for (levels, expected) in [(2, 0.302), (3, 0.0618), (4, 0.0124), (5, 0.0045)] {
        // A cylinder that moves, if only by nothing, spares the set-up of a run that takes no step.
        let mut flow = Simulation::new(&case(
            CYLINDER,
            &with(&snug, [format!("domain.levels={levels}"), "body.cylinder.motion.x='1e-9*t'".into()]),
        )?)?;
        let error = |i: i32| {
            let (x, y) = (0.0055 * f64::from(i), 0.55 - 0.0055 / 2.0);
            (flow.velocity([x, y, 0.0])[0] - 1.0 - 0.25 * (y * y - x * x) / (x * x + y * y).powi(2)).abs()
        };
        let mean = (-100..=100).map(error).sum::<f64>() / 201.0;
        findings.check(format!("mean error of u, {levels} levels"), mean, Band::Percent(expected, 25.0), Independent);
    }
    Ok(())
}

fn coarse_wake(findings: &mut Findings) -> Result<()> {
    for (levels, drag, length) in [(2, 1.945, 1.74), (5, 1.545, 2.34)] {
        let outcome = run(CYLINDER, &[format!("domain.levels={levels}")])?;
        findings.check(
            format!("drag, {levels} levels"),
            last(&outcome, "cylinder.cd")?,
            Band::Percent(drag, 1.0),
            Independent,
        );
        findings.check(
            format!("bubble length, {levels} levels"),
            last(&outcome, "cylinder.wake_length")?,
            Band::Percent(length, 2.0),
            Independent,
        );
        findings.check(
            format!("slip, {levels} levels"),
            statistic(&outcome, "cylinder.slip", "max")?,
            Band::Below(1e-12),
            Exact,
        );
    }
    Ok(())
}

fn wake_table(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../reference-data/colonius2008_cylinder_re40.csv");
    for levels in 2..=5 {
        let outcome = run(
            CYLINDER,
            &with(&["domain.spacing=0.02", "time.step=0.01", "time.end=50"], [format!("domain.levels={levels}")]),
        )?;
        let (row, label) = (format!("Present,{levels}"), format!("{levels} levels"));
        check_wake(findings, &outcome, "cylinder", (table, &row), &label, [2.0, 6.0])?;
        check_separation(findings, &outcome, (table, &row), &label)?;
    }
    Ok(())
}

fn shedding(findings: &mut Findings, h: f64, dt: f64, levels: std::ops::RangeInclusive<usize>) -> Result<()> {
    let table = include_str!("../../../reference-data/colonius2008_cylinder_re200.csv");
    let flow = [
        "fluid.viscosity=0.005",
        "fluid.freestream=[1,'if(t<2,0.3*sin(pi*t/2),0)']",
        "time.end=70",
        "output.average_from=50",
    ];
    for levels in levels {
        let outcome = run(
            CYLINDER,
            &with(&flow, [format!("domain.spacing={h}"), format!("time.step={dt}"), format!("domain.levels={levels}")]),
        )?;
        check_shedding(findings, &outcome, (table, &format!("Present,{levels}")), &format!("{levels} levels"))?;
    }
    Ok(())
}

fn three_dimensions(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = 0.02, freestream = [0.2, 0, 0.1] }
        domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1], spacing = 0.1, levels = 2 }
        time.end = 0.1
        [exact]
        velocity = ['0.2 + (2*z - 3*y) * exp(t - 8*r^2)', '(3*x - z) * exp(t - 8*r^2)', '0.1 + (y - 2*x) * exp(t - 8*r^2)']
        pressure = '(1 + x) * exp(-8*r^2) / 4'
        manufacture = true
    ";
    let runs = Runs::in_space(text, &[1.0 / 12.0, 1.0 / 20.0, 1.0 / 30.0], 0.2, &[])?;
    findings.ladder(runs.ladder("max velocity error", |it| last(it, "error.velocity.max"), 1.7..=2.3, 5e-3)?);
    findings.ladder(runs.ladder("max pressure error", |it| last(it, "error.pressure.max"), 1.7..=2.3, 5e-3)?);
    Ok(())
}

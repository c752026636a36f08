//! Rigid bodies with sharp walls.

use std::f64::consts::PI;

use anyhow::Result;
use glam::DVec2;
use immerse::Outcome;
use immerse::internals::numerics::vector::worst;

use super::{IN_A_STREAM, SHARP, finished, pressure_error, pressure_gap, velocity_error, velocity_gap};
use crate::flows::{run, snapshot};
use crate::ladders::{Runs, last, mean_between, published, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Ladder, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/couette",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "Taylor-Couette flow is second order in the max norm over all nodes, centred or not, in torque, shear and streamfunction too.",
        method: "The default scheme at 60² to 240² cells, from the exact flow to t = 0.5. Centred, the walls pass through nodes.",
        measure: couette,
    },
    Study {
        id: "interface/couette-translating",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "It stays second order when both cylinders travel through the grid.",
        method: "The same flow and grids with the velocity (0.5, 0.2) added to everything, so that the solution is still exact.",
        measure: translating_couette,
    },
    Study {
        id: "interface/couette-options",
        papers: &["le2006"],
        tier: Tier::Full,
        claim: "It stays second order with the paper's ENO differences, and with its Crank-Nicolson step.",
        method: "The same grids and bounds: at rest with ENO, and translating with Crank-Nicolson.",
        measure: couette_options,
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
        id: "interface/three-cylinders",
        papers: &["le2006"],
        tier: Tier::Quick,
        claim: "With one singular value discarded for each, three cylinders hold the fluid.",
        method: "Section 5.3 at 16 cells to the diameter in a smaller box, over the first five diameters of travel.",
        measure: three_cylinders,
    },
    Study {
        id: "interface/moving-cylinder",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "A cylinder that moves through the grid has the drag of a fixed one in a stream.",
        method: "An impulsive start at Re 40 in a periodic box, at 16 cells to the diameter; drag averaged over 2 < t < 3. \
                 Feedback runs with its automatic gains.",
        measure: moving_cylinder,
    },
];

const COUETTE: &str = include_str!("../../../../examples/cases/taylor-couette.toml");
const SPACINGS: [f64; 3] = [0.042, 0.021, 0.0105];

const THREE: &str = "
    fluid = { viscosity = 0.001, freestream = [1, 0] }
    domain = { x = [0.6, 2], y = [0.35, 1.15], spacing = '1/160' }
    boundary = { x_low = { velocity = [1, 0] }, x_high = 'outflow', y = 'slip' }
    time.end = 0.5
    output.sample_every = 1000000
    method.name = 'interface'
    body = [
        { name = 'a', shape = 'circle', radius = 0.05, center = [1.0, 0.75] },
        { name = 'b', shape = 'circle', radius = 0.05, center = [1.2, 0.65] },
        { name = 'c', shape = 'circle', radius = 0.05, center = [1.3, 0.85] },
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

/// The ladder of Taylor-Couette flows about a centre that starts at `[x, y]` and moves with `[u, v]`.
fn couette_runs([x, y]: [f64; 2], [u, v]: [f64; 2], option: &str) -> Result<Runs> {
    let (dx, dy) = (format!("(x - {x} - {u}*t)"), format!("(y - {y} - {v}*t)"));
    let square = format!("({dx}^2 + {dy}^2)");
    let spin = format!("if({square} < 0.25, 2, if({square} < 1, 2/3*(1/{square} - 1), 0))");
    let gap = format!("min(max({square}, 0.25), 1)");
    let mut settings = with(
        &SHARP,
        [
            "time.end=0.5".into(),
            format!("method.{option}"),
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
    Runs::in_space(COUETTE, &SPACINGS, 0.01 / 0.042, &settings.iter().map(String::as_str).collect::<Vec<_>>())
}

fn couette(findings: &mut Findings) -> Result<()> {
    fixed_couette(findings, &[("centred", [0.0; 2], "central"), ("off centre", [0.0731, 0.1173], "central")])
}

fn couette_options(findings: &mut Findings) -> Result<()> {
    fixed_couette(findings, &[("with ENO", [0.0; 2], "eno")])?;
    let runs = couette_runs([0.0; 2], [0.5, 0.2], "viscous=crank-nicolson")?;
    findings.ladder(runs.ladder(
        "max velocity error, translating, by Crank-Nicolson",
        velocity_error,
        1.8..=3.0,
        1e-4,
    )?);
    Ok(())
}

/// Adds the ladders of each of the `variants`: a name, a centre and a kind of advection.
fn fixed_couette(findings: &mut Findings, variants: &[(&str, [f64; 2], &str)]) -> Result<()> {
    for &(name, center, advection) in variants {
        let runs = couette_runs(center, [0.0; 2], &format!("advection={advection}"))?;
        let torque = |it: &Outcome| Ok((last(it, "inner.torque")? / (8.0 * PI * 0.01 / 3.0) + 1.0).abs());
        let shear = |it: &Outcome| {
            let shears = snapshot(it).surfaces[0].scalars.iter().filter(|it| it.0 == "shear").flat_map(|it| &it.1);
            Ok(shears.map(|shear| (shear / (0.01 * 16.0 / 3.0) + 1.0).abs()).reduce(f64::max).unwrap_or(f64::NAN))
        };
        let stream = |it: &Outcome| Ok(streamfunction_error(it, center.into()));
        findings.ladder(runs.ladder(&format!("max velocity error, {name}"), velocity_error, 1.8..=3.0, 1e-4)?);
        findings.ladder(runs.ladder(&format!("max pressure error, {name}"), pressure_error, 1.7..=3.0, 1e-3)?);
        findings.ladder(runs.ladder(&format!("relative error of the torque, {name}"), torque, 1.7..=3.5, 1e-3)?);
        findings.ladder(runs.ladder(&format!("max relative error of the shear, {name}"), shear, 1.5..=3.0, 5e-3)?);
        findings.ladder(runs.ladder(&format!("max streamfunction error, {name}"), stream, 1.8..=3.0, 1e-4)?);
    }
    Ok(())
}

/// The max error of the streamfunction of Taylor-Couette flow about `center`.
fn streamfunction_error(outcome: &Outcome, center: DVec2) -> f64 {
    let exact = |square: f64| {
        let gap = square.clamp(0.25, 1.0);
        (gap - 1.0 - gap.ln()) / 3.0 + (0.25 - square).max(0.0)
    };
    let (_, psi) = &snapshot(outcome).patches[0].scalars[0];
    let misses = psi.points().zip(&psi.values).map(|(at, psi)| psi - exact(at.truncate().distance_squared(center)));
    misses.map(f64::abs).fold(0.0, worst)
}

fn translating_couette(findings: &mut Findings) -> Result<()> {
    let runs = couette_runs([0.0; 2], [0.5, 0.2], "viscous=bdf2")?;
    findings.ladder(runs.ladder("max velocity error", velocity_error, 1.8..=3.0, 1e-4)?);
    findings.ladder(runs.ladder("rms pressure error", |it| last(it, "error.pressure.rms"), 1.5..=3.0, 5e-4)?);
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
    let error = |it: &Outcome| pressure_gap(it, &mut reference.borrow_mut());
    let ladder = runs.ladder("max pressure difference", error, 1.5..=3.0, published(table, "128,", "err_p_inf")?)?;
    findings.ladder(Ladder { reference: Published, ..ladder });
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

fn three_cylinders(findings: &mut Findings) -> Result<()> {
    let outcome = run(THREE, &[""; 0])?;
    for name in ["a", "b", "c"] {
        findings.check(format!("slip on {name}"), last(&outcome, &format!("{name}.slip"))?, Band::Below(1e-3), Exact);
    }
    Ok(())
}

fn moving_cylinder(findings: &mut Findings) -> Result<()> {
    let drag = |settings: &[&str]| mean_between(&run(IN_A_STREAM, settings)?, "cylinder.fx", 2.0, 3.0);
    let (fixed, moving) = (drag(&[])?, ["fluid.freestream=[0, 0]", "body.cylinder.motion.x='-t'"]);
    let solved = drag(&moving)?;
    findings.check("drag of the moving cylinder", solved, Band::Percent(fixed, 3.0), Independent);
    let plain = drag(&[&moving[..], &["method.force_solver=gmres"]].concat())?;
    findings.check("the same by plain GMRES", plain, Band::Percent(solved, 0.01), Exact);
    findings.check(
        "their difference, as another iteration leaves one",
        (plain - solved).abs(),
        Band::Above(1e-15),
        Exact,
    );
    for (name, motion) in [("fixed", &[][..]), ("moving", &moving)] {
        let by_feedback = drag(&[motion, &["method.scheme=xu2006"]].concat())?;
        findings.check(
            format!("drag of the {name} one by xu2006"),
            by_feedback,
            Band::Percent(fixed, 3.0),
            Independent,
        );
    }
    Ok(())
}

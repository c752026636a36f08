//! Drops and elastic membranes with sharp jumps.

use std::cell::RefCell;
use std::f64::consts::PI;

use anyhow::Result;
use glam::DVec2;
use immerse::Outcome;
use immerse::internals::geometry::Contour;

use super::{ALL_PAPERS, finished, greatest_speed, pressure_gap, velocity_gap};
use crate::flows::{run, snapshot};
use crate::ladders::{Runs, last, published, statistic, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Ladder, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/circle-at-rest",
        papers: ALL_PAPERS,
        tier: Tier::Quick,
        claim: "A pressurised circle stays at rest to round-off, with Laplace's jump in every cell.",
        method: "A drop of radius 0.5 off the centre of 32² cells, to t = 1. A level set finds its zero only to the error of \
                 bicubic interpolation, so li2001 has a wider band here; see `interface/pressure-jump` for its round-off.",
        measure: circle_at_rest,
    },
    Study {
        id: "interface/balloon",
        papers: ALL_PAPERS,
        tier: Tier::Quick,
        claim: "All four schemes agree on the relaxing balloon, and keep its area.",
        method: "Five lobes at Re 100 on 96² cells with automatic steps, to t = 2.",
        measure: balloon,
    },
    Study {
        id: "interface/balloon-order",
        papers: &["li2001"],
        tier: Tier::Full,
        claim: "The viscous balloon converges within table VI of Li and Lai.",
        method: "32² to 128² cells against 256², with μ = 1 and dt = h to t = 15. The paper's reference is 512².",
        measure: balloon_order,
    },
    Study {
        id: "interface/balloon-inertial",
        papers: &["xu2006"],
        tier: Tier::Full,
        claim: "At Re 10 the balloon converges, with errors at most 5% above those of tables 10 and 11 of Xu and Wang.",
        method: "Automatic steps to t = 2, against le2006 on 384² cells. The paper's reference is 256², which hides more of the \
                 error, so its figures are scaled at order 2, by 1.19 at most. The order is fitted from 64² to 192²: on 32² \
                 a lobe is three cells wide, and the velocity's error is a fifth of the printed one.",
        measure: inertial_balloon,
    },
    Study {
        id: "interface/ellipse-order",
        papers: &["le2006", "lee2003"],
        tier: Tier::Quick,
        claim: "The flow around a relaxing elastic ellipse is second order in the max norm.",
        method: "Example 2 of Lee and LeVeque with stiffness 1 and ν = 0.1, to t = 0.5 with dt = h/2, at 32² to 96² cells \
                 against 256², by the backward difference and by the trapezoid with BFGS.",
        measure: ellipse_order,
    },
    Study {
        id: "interface/area",
        papers: &["lee2003", "le2006"],
        tier: Tier::Quick,
        claim: "A sharp membrane keeps its area to second order, and a smeared one to first.",
        method: "The same ellipse at ν = 0.01 to t = 1 with dt = h/4; the greatest drift. The sharp schemes leave the net flow \
                 through the curve out of its motion, so what remains of their drift is the error in time. The \
                 smeared method runs without its correction of the area.",
        measure: area,
    },
    Study {
        id: "interface/inviscid-drop",
        papers: &["lee2003"],
        tier: Tier::Quick,
        claim: "An inviscid drop converges to potential flow, at first order because its surface is a vortex sheet.",
        method: "Example 1 at 128² and 256² cells with ν = 1e-6, and a constant tension equal to the perimeter at t = 0.15, which \
                 changes by under 1%. The reference is a boundary-integral solution in the same box, computed by a model. The \
                 paper's formula is for an unbounded fluid and gives 0.271 and 0.134.",
        measure: inviscid_drop,
    },
    Study {
        id: "interface/implicit-markers",
        papers: &["lee2003", "le2006"],
        tier: Tier::Quick,
        claim: "Implicit markers reach the exact equilibrium with a step at which the explicit ones of le2006 blow up.",
        method: "The ellipse with stiffness 10 at ν = 0.1 on 48² cells, with dt = 0.005, to t = 6.",
        measure: implicit_markers,
    },
];

const SCHEMES: [&str; 4] = ["le2006", "xu2006", "lee2003", "li2001"];

const BALLOON: &str = include_str!("../../../../examples/cases/balloon.toml");

const AT_REST: &str = "
    fluid.viscosity = 0.1
    domain = { x = [-1, 1], y = [-1, 1], spacing = 0.0625 }
    boundary = { x = 'wall', y = 'wall' }
    exact = { velocity = [0, 0], pressure = 'if((x - 0.11)^2 + (y - 0.07)^2 < 0.25, 2, 0)' }
    time.end = 1
    method.name = 'interface'
    body = [{ name = 'drop', shape = 'circle', radius = 0.5, center = [0.11, 0.07], membrane.tension = 1 }]
";

const ELLIPSE: &str = "
    fluid.viscosity = 0.1
    domain = { x = [-1, 1], y = [-1, 1], spacing = 0.0625 }
    boundary = { x = 'wall', y = 'wall' }
    time.end = 0.5
    output = { sample_every = 1000000, average_from = 0 }
    method.name = 'interface'
    body = [{ name = 'ring', shape = 'ellipse', semi_axes = [0.75, 0.5], membrane = { stiffness = 1, rest_length = 'pi' } }]
    probe = [{ name = 'inside', at = [0, 0] }]
";

const INVISCID: &str = "
    fluid.viscosity = 1e-6
    domain = { x = [-2, 2], y = [-2, 2], spacing = '1/32' }
    boundary = { x = 'slip', y = 'slip' }
    time = { end = 0.3, step = 0.002 }
    method = { name = 'interface', scheme = 'lee2003' }
    [[body]]
    name = 'drop'
    shape = 'curve'
    x = '(sqrt(0.995) + 0.1*cos(2*s))*cos(s)'
    y = '(sqrt(0.995) + 0.1*cos(2*s))*sin(s)'
    membrane.tension = '2*pi*1.005'
";

fn circle_at_rest(findings: &mut Findings) -> Result<()> {
    for scheme in SCHEMES {
        let outcome = run(AT_REST, &[format!("method.scheme={scheme}")])?;
        let [speed, pressure] = if scheme == "li2001" { [1e-4, 1e-2] } else { [1e-11, 1e-9] }.map(Band::Below);
        findings.check(format!("greatest speed, {scheme}"), greatest_speed(&outcome), speed, Exact);
        findings.check(format!("max pressure error, {scheme}"), last(&outcome, "error.pressure.max")?, pressure, Exact);
    }
    let smeared = run(AT_REST, &["method.name=projection"])?;
    let (speed, pressure) = (greatest_speed(&smeared), last(&smeared, "error.pressure.max")?);
    findings.remark(format!("The smeared drop has a speed of {speed:.1e} and a pressure error of {pressure:.2}."));
    Ok(())
}

fn balloon(findings: &mut Findings) -> Result<()> {
    let (mut curves, mut first) = (Vec::new(), None);
    for scheme in SCHEMES {
        let settings = ["time.end=2", &format!("method.scheme={scheme}")];
        let outcome = run(BALLOON, &settings)?;
        findings.check(
            format!("area, {scheme}"),
            last(&outcome, "balloon.area")?,
            Band::Percent(0.27 * PI, 0.25),
            Exact,
        );
        let sizes = [last(&outcome, "balloon.length")?, last(&outcome, "balloon.height")?];
        match first {
            None => first = Some(sizes),
            Some(first) => {
                for (k, name) in ["length", "height"].into_iter().enumerate() {
                    findings.check(
                        format!("{name}, {scheme} against le2006"),
                        sizes[k],
                        Band::Percent(first[k], 1.0),
                        Independent,
                    );
                }
            }
        }
        curves.push((scheme.into(), outcome.series("balloon.length")?));
    }
    findings.plot(Curves {
        title: "The balloon's perimeter".into(),
        labels: ["t", "length"],
        logarithmic: [false; 2],
        curves,
    });
    Ok(())
}

fn balloon_order(findings: &mut Findings) -> Result<()> {
    let spacings = [1.0 / 16.0, 1.0 / 32.0, 1.0 / 64.0];
    let viscous = ["parameters.Re=1", "time.end=15", "method.scheme=li2001", "output.sample_every=1000000"];
    let runs = Runs::in_space(BALLOON, &spacings, 1.0, &viscous)?;
    let table = include_str!("../../../../reference-data/li2001_moving_interface.csv");
    let reference =
        RefCell::new(finished(BALLOON, &with(&viscous, ["domain.spacing=1/128".into(), "time.step=1/128".into()]))?);
    let velocity = |it: &Outcome| Ok(velocity_gap(it, &mut reference.borrow_mut()));
    let pressure = |it: &Outcome| pressure_gap(it, &mut reference.borrow_mut());
    for ladder in [
        runs.ladder("max velocity difference", velocity, 1.7..=4.0, published(table, "128,", "err_u")?)?,
        runs.ladder("max pressure difference", pressure, 1.5..=4.0, published(table, "128,", "err_p")?)?,
    ] {
        findings.ladder(Ladder { reference: Published, ..ladder });
    }
    let loss = published(include_str!("../../../../reference-data/li2001_area_error.csv"), "7.", "area_error_percent")?;
    for (_, outcome) in runs.iter().skip(2) {
        findings.check("area", last(outcome, "balloon.area")?, Band::Percent(0.27 * PI, loss), Published);
    }

    Ok(())
}

fn inertial_balloon(findings: &mut Findings) -> Result<()> {
    let inertial = ["parameters.Re=10", "time.end=2", "output.sample_every=1000000"];
    let on = |h: f64, key: &str| with(&inertial, [format!("domain.spacing={h}"), key.into()]);
    let reference = RefCell::new(finished(BALLOON, &on(2.0 / 384.0, "time.step=1/384"))?);
    let spacings = [32.0, 64.0, 128.0, 192.0].map(|cells| 2.0 / cells);
    let runs = Runs::new(BALLOON, "h", &spacings, |h| on(h, "method.scheme=xu2006"))?;
    let velocity = |it: &Outcome| Ok(velocity_gap(it, &mut reference.borrow_mut()));
    let pressure = |it: &Outcome| pressure_gap(it, &mut reference.borrow_mut());
    let table = include_str!("../../../../reference-data/xu2006_balloon_space.csv");
    let mut judge = |name: &str, gap: &dyn Fn(&Outcome) -> Result<f64>, [rows, column]: [&str; 2], least: f64| {
        let printed = |cells: f64| published(table, &format!("{rows},{cells}"), column);
        let mut ladder = runs.ladder(&format!("max {name} difference"), gap, least..=4.0, printed(128.0)?)?;
        for &(h, gap) in &ladder.rungs[..3] {
            // At order 2, a run that is compared with a finer one shows this share of its error.
            let (cells, seen) = (2.0 / h, |finer: f64| 1.0 - (2.0 / h / finer).powi(2));
            let band = Band::Below(1.05 * printed(cells)? * seen(384.0) / seen(256.0));
            findings.check(format!("{}, {cells}²", ladder.name), gap, band, Published);
        }
        ladder.rungs.remove(0);
        findings.ladder(Ladder { reference: Published, ..ladder });
        Ok(())
    };
    judge("velocity", &velocity, ["all", "err_v"], 1.7)?;
    judge("pressure", &pressure, ["same_side", "err_p"], 1.5)
}

fn ellipse_order(findings: &mut Findings) -> Result<()> {
    let reference = RefCell::new(finished(ELLIPSE, &with(&["domain.spacing=1/128", "time.step=1/256"], []))?);
    let error = |it: &Outcome| Ok(velocity_gap(it, &mut reference.borrow_mut()));
    for (name, settings) in
        [("default", &[][..]), ("trapezoid", &["method.viscous=crank-nicolson", "method.quasi_newton=bfgs"])]
    {
        let runs = Runs::in_space(ELLIPSE, &[1.0 / 16.0, 1.0 / 32.0, 1.0 / 48.0], 0.5, settings)?;
        findings.ladder(runs.ladder(&format!("max velocity difference, {name}"), error, 1.8..=3.0, 3e-4)?);
    }
    Ok(())
}

fn area(findings: &mut Findings) -> Result<()> {
    let drift =
        |it: &Outcome| Ok(statistic(it, "ring.area_drift", "max")?.max(-statistic(it, "ring.area_drift", "min")?));
    let methods: [(&str, &[&str]); 3] = [
        ("le2006", &[]),
        ("lee2003", &["method.scheme=lee2003"]),
        ("smeared", &["method.name=projection", "method.membranes.conserve=false"]),
    ];
    for (name, method) in methods {
        let settings = [&["fluid.viscosity=0.01", "time.end=1"], method].concat();
        let runs = Runs::in_space(ELLIPSE, &[1.0 / 16.0, 1.0 / 32.0, 1.0 / 64.0], 0.25, &settings)?;
        let (order, bound) = if name == "smeared" { (0.7..=1.5, 1e-2) } else { (1.8..=3.2, 1e-5) };
        findings.ladder(runs.ladder(&format!("drift of the area, {name}"), drift, order, bound)?);
    }
    let cavity = [
        "fluid.viscosity=0.4",
        "boundary={ x = 'wall', y_low = 'wall', y_high = { velocity = [1, 0] } }",
        "body.ring.semi_axes=[0.6, 0.6]",
        "domain.spacing=1/32",
        "time.end=1",
    ];
    let [sharp, smeared] =
        [methods[1].1, methods[2].1].map(|method| drift(&run(ELLIPSE, &[&cavity[..], method].concat())?));
    findings.check("drift in a driven cavity, lee2003 over smeared", sharp? / smeared?, Band::Below(0.1), Published);
    Ok(())
}

fn inviscid_drop(findings: &mut Findings) -> Result<()> {
    let modes = |spacing: &str| -> Result<DVec2> {
        let outcome = run(INVISCID, &[spacing])?;
        let contour =
            Contour::new(snapshot(&outcome).surfaces[0].points.iter().map(|point| point.truncate()).collect());
        // The coefficient of cos mθ in r(θ), with r dθ = (x × τ) ds / r.
        let mode = |m: f64| {
            let term = |(x, &tangent): (&DVec2, &DVec2)| (m * x.to_angle()).cos() * x.perp_dot(tangent) / x.length();
            contour.integral(&contour.points().iter().zip(contour.tangents()).map(term).collect::<Vec<_>>()) / PI
        };
        Ok(DVec2::new(mode(2.0) / 0.1, mode(4.0) / 0.01))
    };
    let fine = modes("domain.spacing=1/64")?;
    let limit = 2.0 * fine - modes("domain.spacing=1/32")?;
    findings.check("A, the second mode over ε, extrapolated", limit.x, Band::Near(0.29056, 0.01), Independent);
    findings.check("B, the fourth mode over ε², extrapolated", limit.y, Band::Near(0.14184, 0.02), Independent);
    findings.remark(format!("On 256² cells A is {:.4} and B {:.4}.", fine.x, fine.y));
    Ok(())
}

fn implicit_markers(findings: &mut Findings) -> Result<()> {
    for scheme in ["le2006", "lee2003"] {
        let stiff = ["body.ring.membrane.stiffness=10", "domain.spacing=1/24", "time.step=0.005", "time.end=6"];
        let settings =
            |implicit: bool| with(&stiff, [format!("method.scheme={scheme}"), format!("method.implicit={implicit}")]);
        let (outcome, radius) = (run(ELLIPSE, &settings(true))?, 0.375f64.sqrt());
        let pressure = 10.0 * (radius / 0.5 - 1.0) / radius * (1.0 - 0.375 * PI / 4.0);
        findings.check(
            format!("width, {scheme}"),
            last(&outcome, "ring.width")?,
            Band::Percent(2.0 * radius, 0.1),
            Exact,
        );
        findings.check(format!("pressure, {scheme}"), last(&outcome, "inside.p")?, Band::Percent(pressure, 1.0), Exact);
        if scheme == "le2006" {
            let failed = f64::from(run(ELLIPSE, &settings(false)).is_err());
            findings.check(format!("explicit markers fail, {scheme}"), failed, Band::Above(1.0), Published);
        }
    }
    Ok(())
}

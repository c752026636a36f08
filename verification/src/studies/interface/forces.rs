//! Fixed curves with a given force, and the collocated scheme without any curve.

use anyhow::Result;

use super::{greatest_speed, pressure_error, velocity_error};
use crate::flows::run;
use crate::ladders::{Runs, last, pressure_distance, published, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Findings, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/no-interface",
        papers: &["li2001"],
        tier: Tier::Quick,
        claim: "Without a curve the collocated scheme is second order, with a pressure within table I.",
        method: "Example 1 at 16² to 64² cells by Crank-Nicolson with dt = h and h/4, to a period before t = 10. \
                 The table's velocity errors are a tenth of those of a second program written by a model, 7.1e-4 at 64², so that \
                 one sets the bound.",
        measure: without_interface,
    },
    Study {
        id: "interface/circular-flow",
        papers: &["li2001"],
        tier: Tier::Full,
        claim: "A tangential force and a discontinuous body force give second order in velocity and pressure, within table V.",
        method: "Example 4 at 32² to 128² cells, with the force -2μh(t) where the paper prints -2h(t), dt = h/2 where its \
                 dt = h is beyond the Courant limit, and to t = 10. It runs under both rules in time, with ∇·u* copied to the cells at \
                 the curve as printed, and by the staggered scheme too.",
        measure: circular_flow,
    },
    Study {
        id: "interface/pressure-jump",
        papers: &["li2001"],
        tier: Tier::Quick,
        claim: "A normal force on an ellipse leaves the fluid at rest, with the exact jump of the pressure.",
        method: "Example 2 from rest, and example 3 with the closed form q = -(x + y) inside and 0 outside, at 64² cells.",
        measure: pressure_jump,
    },
    Study {
        id: "interface/smeared-baselines",
        papers: &["li2001"],
        tier: Tier::Quick,
        claim: "Smeared, that force stirs the fluid and misses the jump, with the orders and sizes of table II.",
        method: "Table II at 32² to 128² cells, from rest to t = 1. The paper states no end time, so its sizes are bounds only \
                 within a factor of 1.5. It has no figures for markers at projected nodes, which are held to those of markers. \
                 Its kernel of width w reaches 2w to each side, but its level-set figures are those of one that reaches w.",
        measure: baselines,
    },
];

const CIRCULAR: &str = "
    parameters.mu = 0.02
    fluid.viscosity = 'mu'
    fluid.force = [
        'if(r > 0.5, (-(1 - exp(-t))^2*(2*r - 1)^2/r*x - (exp(-t)*(2*r - 1) - mu*(1 - exp(-t))/r^2)*y)/r, 0)',
        'if(r > 0.5, (-(1 - exp(-t))^2*(2*r - 1)^2/r*y + (exp(-t)*(2*r - 1) - mu*(1 - exp(-t))/r^2)*x)/r, 0)',
    ]
    domain = { x = [-1, 1], y = [-1, 1], spacing = 0.0625 }
    boundary = { x = 'exact', y = 'exact' }
    exact.velocity = ['if(r > 0.5, -(1 - exp(-t))*(2 - 1/r)*y, 0)', 'if(r > 0.5, (1 - exp(-t))*(2 - 1/r)*x, 0)']
    exact.pressure = 0
    time.end = 10
    output.sample_every = 1000000
    method = { name = 'interface', surface_force = [0, '-2*mu*(1 - exp(-t))'] }
    body = [{ name = 'ring', shape = 'circle', radius = 0.5 }]
";

const ELLIPSE: &str = "
    fluid.viscosity = 0.1
    domain = { x = [0, 1], y = [0, 1], spacing = '1/64' }
    boundary = { x = 'wall', y = 'wall' }
    exact = { velocity = [0, 0], pressure = 'if(((x - 0.5)/0.35)^2 + ((y - 0.5)/0.25)^2 < 1, -10, 0)' }
    time = { end = 2, step = '1/64' }
    output.sample_every = 1000000
    method = { name = 'interface', scheme = 'li2001', surface_force = [10, 0] }
    body = [{ name = 'ring', shape = 'ellipse', semi_axes = [0.35, 0.25], center = [0.5, 0.5] }]
";

const STIRRED: &str = "
    fluid.viscosity = 1
    domain = { x = [0, 1], y = [0, 1], spacing = 0.0625 }
    boundary = { x = 'wall', y = 'wall' }
    exact.velocity = ['-sin(pi*x)^2*sin(2*pi*y)*cos(t)', 'sin(2*pi*x)*sin(pi*y)^2*cos(t)']
    exact.manufacture = true
    time.end = '10 - 2*pi'
    output.sample_every = 1000000
    method = { name = 'interface', scheme = 'li2001' }
";

fn without_interface(findings: &mut Findings) -> Result<()> {
    // The pressure is -∂ψ/∂t + ∇²ψ, where ψ is a bump in x times one in y, times cos t.
    let bump = |x: &str| format!("({x} - {x}^2)*sin(pi*{x})");
    let bend = |x: &str| format!("(2*pi*(1 - 2*{x})*cos(pi*{x}) - (2 + pi^2*({x} - {x}^2))*sin(pi*{x}))");
    let ([a, b], [aa, bb]) = (["x", "y"].map(bump), ["x", "y"].map(bend));
    let pressure = format!("exact.pressure='{a}*{b}*sin(t) + ({aa}*{b} + {a}*{bb})*cos(t)'");
    let (spacings, settings) = ([1.0 / 16.0, 1.0 / 32.0, 1.0 / 64.0], [&*pressure, "method.viscous=crank-nicolson"]);
    let table = include_str!("../../../../reference-data/li2001_projection_no_interface.csv");
    let (runs, bound) =
        (Runs::in_space(STIRRED, &spacings, 1.0, &settings)?, published(table, "64,", "err_p_corrected")?);
    findings.ladder(runs.ladder("max velocity error", velocity_error, 1.7..=2.3, 1e-3)?);
    findings.ladder(runs.ladder("rms pressure error", |it| last(it, "error.pressure.rms"), 1.7..=2.3, bound)?);
    for (_, finest) in runs.iter().skip(2) {
        findings.remark(format!(
            "With dt = h the max pressure error at 64² is {:.2e}, against {bound:.2e} in table I. It is in the corner cells, \
             where the splitting is first order in time.",
            pressure_error(finest)?
        ));
    }
    let runs = Runs::in_space(STIRRED, &spacings, 0.25, &settings)?;
    findings.ladder(runs.ladder("max pressure error, dt = h/4", pressure_error, 1.4..=2.5, bound)?);
    Ok(())
}

fn circular_flow(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/li2001_circular_flow.csv");
    let [velocity, pressure] = [published(table, "128,", "err_u")?, published(table, "128,", "err_p")?];
    let printed = ["method.scheme=li2001", "method.viscous=crank-nicolson", "method.copy_divergence=true"];
    for (name, settings) in [
        ("li2001", &printed[..1]),
        ("li2001, trapezoid", &printed[..2]),
        ("li2001 as printed", &printed),
        ("le2006", &[]),
    ] {
        let runs = Runs::in_space(CIRCULAR, &[1.0 / 16.0, 1.0 / 32.0, 1.0 / 64.0], 0.5, settings)?;
        findings.ladder(runs.ladder(&format!("{name}, max velocity error"), velocity_error, 1.7..=2.5, velocity)?);
        findings.ladder(runs.ladder(&format!("{name}, max pressure error"), pressure_error, 1.5..=2.5, pressure)?);
    }
    let coarse = |settings: &[&str]| run(CIRCULAR, &[settings, &["domain.spacing=1/16", "time.step=1/32"]].concat());
    let change = pressure_distance(&coarse(&printed)?, &coarse(&printed[..2])?)?;
    findings.check("change of the pressure by the copy, 32²", change, Band::Above(1e-12), Exact);
    Ok(())
}

fn pressure_jump(findings: &mut Findings) -> Result<()> {
    let uniform = run(ELLIPSE, &[""; 0])?;
    findings.check("greatest speed, uniform force", greatest_speed(&uniform), Band::Below(1e-11), Exact);
    findings.check("max pressure error, uniform force", pressure_error(&uniform)?, Band::Below(1e-10), Exact);

    let inside = "((x - 0.5)/0.35)^2 + ((y - 0.5)/0.25)^2 < 1";
    let sloping = with(
        &["fluid.viscosity=1", "method.surface_force=['x + y', 0]"],
        [
            format!("fluid.force=['if({inside}, -1, 0)', 'if({inside}, -1, 0)']"),
            format!("exact.pressure='if({inside}, -x - y, 0)'"),
        ],
    );
    let sloping = run(ELLIPSE, &sloping)?;
    findings.check("greatest speed, force x + y; table IV", greatest_speed(&sloping), Band::Below(3.5e-6), Published);
    findings.check(
        "max pressure error, force x + y; table IV",
        pressure_error(&sloping)?,
        Band::Below(8.4e-5),
        Published,
    );
    Ok(())
}

fn baselines(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/li2001_ib_variants.csv");
    let variants = [
        ("level-set", "h", "err_levelset_w_h", 0.5..=1.1),
        ("level-set", "√h", "err_levelset_w_sqrth", 0.7..=1.6),
        ("markers", "2h", "err_lagrangian_w_h", 0.7..=1.3),
        ("projections", "2h", "err_lagrangian_w_h", 0.7..=1.3),
    ];
    for (spreading, width, column, order) in variants {
        let runs = Runs::new(ELLIPSE, "h", &[1.0 / 32.0, 1.0 / 64.0, 1.0 / 128.0], |h| {
            let cells = if width == "√h" { h.powf(-0.5) } else { 1.0 + f64::from(width == "2h") };
            let method = [format!("method.smearing={cells}"), format!("method.spreading={spreading}")];
            [with(&["time.end=1"], [format!("domain.spacing={h}"), format!("time.step={h}")]), method.into()].concat()
        })?;
        let (name, bound) = (format!("{spreading} over {width}"), 1.5 * published(table, "128,", column)?);
        findings.ladder(runs.ladder(&format!("greatest speed, {name}"), |it| Ok(greatest_speed(it)), order, bound)?);
        for (_, finest) in runs.iter().skip(2) {
            findings.check(
                format!("max pressure error, {name}"),
                pressure_error(finest)?,
                Band::Above(3.0),
                Independent,
            );
        }
    }
    Ok(())
}

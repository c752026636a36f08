//! Fixed curves with a given force, and each paper's flow without any curve.

use anyhow::Result;
use immerse::Outcome;

use super::greatest_speed;
use crate::flows::run;
use crate::ladders::{Runs, last, published, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Findings, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/no-interface",
        papers: &["li2001", "xu2006"],
        tier: Tier::Quick,
        claim: "Without a curve the collocated scheme is second order, and Runge-Kutta 4 is fourth order in time.",
        method: "For li2001, a manufactured flow between walls with dt = h/2. For xu2006, the decaying vortex of section 7.1 \
                 with the sign of u reversed, since the printed one has divergence, on square cells, so table 1 does not apply.",
        measure: without_interface,
    },
    Study {
        id: "interface/circular-flow",
        papers: &["li2001"],
        tier: Tier::Full,
        claim: "A tangential force and a discontinuous body force give second order in velocity, within table V.",
        method: "Example 4 at 32² to 128² cells, with the force -2μh(t) where the paper prints -2h(t), dt = h/2 where its \
                 dt = h is beyond the Courant limit, and to t = 10. The staggered scheme runs it too.",
        measure: circular_flow,
    },
    Study {
        id: "interface/pressure-jump",
        papers: &["li2001"],
        tier: Tier::Quick,
        claim: "A normal force on an ellipse leaves the fluid at rest, where a smeared force stirs it and misses the jump.",
        method: "Example 2 from rest, and example 3 with the closed form q = -(x + y) inside and 0 outside, at 64² cells. \
                 The baselines smear the force along the normal over h and over √h to each side.",
        measure: pressure_jump,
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
    exact.velocity = ['sin(pi*x)^2*sin(2*pi*y)*cos(t)', '-sin(2*pi*x)*sin(pi*y)^2*cos(t)']
    exact.pressure = 'cos(pi*x)*cos(pi*y)*cos(t)'
    exact.manufacture = true
    time.end = 1
    output.sample_every = 1000000
    method = { name = 'interface', scheme = 'li2001' }
";

const VORTEX: &str = "
    fluid.viscosity = 1
    domain = { x = ['-16*pi', '16*pi'], y = ['-4*pi', '4*pi'], spacing = 'pi/4' }
    boundary = { x = 'periodic', y = 'periodic' }
    exact.velocity = ['-exp(-17*t/256)*sin(x/16)*cos(y/4)', 'exp(-17*t/256)*cos(x/16)*sin(y/4)/4']
    time.end = 9.6
    output.sample_every = 1000000
    method = { name = 'interface', scheme = 'xu2006' }
";

fn velocity_error(outcome: &Outcome) -> Result<f64> {
    last(outcome, "error.velocity.max")
}

fn pressure_error(outcome: &Outcome) -> Result<f64> {
    last(outcome, "error.pressure.max")
}

fn without_interface(findings: &mut Findings) -> Result<()> {
    let runs = Runs::in_space(STIRRED, &[1.0 / 16.0, 1.0 / 32.0, 1.0 / 64.0], 0.5, &[])?;
    findings.ladder(runs.ladder("li2001, max velocity error", velocity_error, 1.7..=2.3, 2e-3)?);
    let runs = Runs::in_time(VORTEX, &[0.16, 0.08, 0.04], &[])?;
    findings.ladder(runs.successive(
        "xu2006, change of velocity",
        crate::ladders::velocity_distance,
        3.8..=4.3,
        1e-10,
    )?);
    Ok(())
}

fn circular_flow(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/li2001_circular_flow.csv");
    for scheme in ["li2001", "le2006"] {
        let runs = Runs::in_space(
            CIRCULAR,
            &[1.0 / 16.0, 1.0 / 32.0, 1.0 / 64.0],
            0.5,
            &[&format!("method.scheme={scheme}")],
        )?;
        let [velocity, pressure] = [published(table, "128,", "err_u")?, published(table, "128,", "err_p")?];
        findings.ladder(runs.ladder(&format!("{scheme}, max velocity error"), velocity_error, 1.7..=2.5, velocity)?);
        let pressures = runs.ladder(&format!("{scheme}, max pressure error"), pressure_error, 1.5..=2.5, pressure)?;
        match (scheme, pressures.rungs.last()) {
            ("li2001", Some((_, error))) => findings.remark(format!(
                "The pressure of li2001 misses table V: its max error at 128² is {error:.1e} against {pressure:.1e}, and of \
                 less than first order."
            )),
            _ => findings.ladder(pressures),
        }
    }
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

    for (name, cells) in [("h", 1), ("√h", 8)] {
        let smeared = run(ELLIPSE, &[format!("method.smearing={cells}")])?;
        findings.check(
            format!("max pressure error, smeared over {name}"),
            pressure_error(&smeared)?,
            Band::Above(3.0),
            Independent,
        );
        findings.remark(format!("Smeared over {name}, the force drives a speed of {:.1e}.", greatest_speed(&smeared)));
    }
    Ok(())
}

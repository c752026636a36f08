//! Smeared drops and elastic membranes, against the laws of Laplace and Stokes.

use std::f64::consts::PI;

use anyhow::Result;

use crate::flows::run;
use crate::ladders::{last, mean_between, with};
use crate::study::Band::{Below, Percent};
use crate::study::Reference::Exact;
use crate::study::{Findings, Study, Tier};

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "drops/laplace",
        papers: &["lee2003", "hu2018", "lai2022"],
        tier: Tier::Quick,
        claim: "Drops and elastic membranes become round, keep what they enclose, and hold the pressure of Laplace's law.",
        method: "An ellipse with each mix of tension, stiffness and bending at 13 cells to the radius, in a fluid of \
                 density 2; and a sphere at 6 cells.",
        measure: laplace,
    },
    Study {
        id: "drops/relaxation",
        papers: &["hu2016"],
        tier: Tier::Quick,
        claim: "A nearly round drop relaxes at the rate σ/(μR(1 + λ)) of Stokes flow, whatever its viscosity ratio λ.",
        method: "The decay of the deformation in a graded box of 40 radii, at 8 and 16 cells to the radius and \
                 extrapolated at first order.",
        measure: relaxation,
    },
];

const DROP: &str = include_str!("../../../examples/cases/drop.toml");

fn laplace(findings: &mut Findings) -> Result<()> {
    let radius = 0.4_f64;
    for (membrane, jump) in [
        ("tension = 1", 1.0 / radius),
        ("stiffness = 3, rest_length = 2", 3.0 * (PI * radius - 1.0) / radius),
        ("tension = 1, bending = 0.1", 1.0 / radius - 0.05 / radius.powi(3)),
        ("tension = 1, stiffness = 100, rest_length = 2.5", (1.0 + 100.0 * (0.8 * PI * radius - 1.0)) / radius),
    ] {
        let common = ["domain.spacing=1/32", "fluid.density=2", "time.end=6"];
        let outcome = run(DROP, &with(&common, [format!("body.drop.membrane={{ {membrane} }}")]))?;
        let measured = last(&outcome, "inside.p")? - last(&outcome, "outside.p")?;
        findings.check(format!("{membrane}: pressure jump"), measured, Percent(jump, 1.0), Exact);
        findings.check(format!("{membrane}: area"), last(&outcome, "drop.area")?, Percent(PI * 0.16, 1e-4), Exact);
        findings.check(format!("{membrane}: deformation"), last(&outcome, "drop.deformation")?, Below(2e-3), Exact);
    }
    let sphere = [
        "domain={ x = [-1, 1], y = [-1, 1], z = [-1, 1], spacing = '1/12' }",
        "boundary.z=wall",
        "body.drop.semi_axes=[0.5, 0.5, 0.5]",
        "probe.inside.at=[0, 0, 0]",
        "probe.outside.at=[0.8, 0.8, 0.8]",
        "time.end=0.5",
    ];
    let outcome = run(DROP, &sphere)?;
    findings.check(
        "sphere: pressure jump",
        last(&outcome, "inside.p")? - last(&outcome, "outside.p")?,
        Percent(4.0, 1.0),
        Exact,
    );
    Ok(())
}

fn relaxation(findings: &mut Findings) -> Result<()> {
    for ratio in [0.1, 1.0, 5.0] {
        let measure = |cells: u32| {
            let settings = [
                "fluid={ viscosity = 1, equations = 'steady-stokes' }".to_owned(),
                format!("domain={{ x = [-20, 20], y = [-20, 20], spacing = '1/{cells}', stretch = 1.25 }}"),
                "domain.uniform={ x = [-1.5, 1.5], y = [-1.5, 1.5] }".into(),
                "body.drop.semi_axes=[1.04, '1/1.04']".into(),
                format!("body.drop.membrane={{ tension = '1 + {ratio}', viscosity_ratio = {ratio} }}"),
                format!("time={{ end = 1, step = '0.2/{cells}' }}"),
            ];
            let outcome = run(DROP, &settings)?;
            let around = |t: f64| mean_between(&outcome, "drop.deformation", t - 0.1, t);
            anyhow::Ok((around(0.5)? / around(1.0)?).ln() / 0.5)
        };
        let (coarse, fine) = (measure(8)?, measure(16)?);
        findings.check(format!("λ = {ratio}: rate over the exact one"), 2.0 * fine - coarse, Percent(1.0, 3.0), Exact);
        findings.remark(format!("At λ = {ratio} it is {coarse:.4} on the coarse grid and {fine:.4} on the fine."));
    }
    Ok(())
}

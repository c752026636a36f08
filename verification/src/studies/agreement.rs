//! One flow by several methods.

use anyhow::Result;

use crate::ladders::{Runs, mean_between, with};
use crate::study::Reference::Independent;
use crate::study::{Band, Findings, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "agreement/cylinder",
        papers: &["taira2007", "colonius2008", "dorschner2020"],
        tier: Tier::Quick,
        claim: "The projection, nullspace and lattice Green's function methods converge to the same drag.",
        method: "A cylinder at Re 40, from 0.8 to 1.2 time units after an impulsive start, at h = 0.1, 0.05 and 0.025. The \
                 projection method has a graded box of ±30 diameters and the nullspace method six levels.",
        measure: cylinder,
    },
    Study {
        id: "agreement/sphere",
        papers: &["li2010", "colonius2008"],
        tier: Tier::Quick,
        claim: "The axisymmetric and the three-dimensional nullspace solvers give the same drag on a sphere.",
        method: "Re 20, from 0.3 to 0.5 time units after an impulsive start, on three levels at h = 1/10 and 1/16.",
        measure: sphere,
    },
];

fn drags(runs: &Runs, from: f64, to: f64) -> Result<Vec<(f64, f64)>> {
    runs.iter().map(|(h, outcome)| Ok((*h, mean_between(outcome, "body.cd", from, to)?))).collect()
}

fn cylinder(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = 0.025, freestream = [1, 0] }
        domain = { x = [-1.2, 2], y = [-1.2, 1.2], spacing = 0.1 }
        time.end = 1.2
        body = [{ name = 'body', shape = 'circle', radius = 0.5 }]
    ";
    let spacings = [0.1, 0.05, 0.025];
    let tank = [
        "domain.x=[-30,30]",
        "domain.y=[-30,30]",
        "domain.uniform={x=[-0.8,1.2],y=[-0.8,0.8]}",
        "boundary={x_low.velocity=[1,0],x_high='outflow',y='slip'}",
    ];
    let in_tank = |h: f64| {
        with(
            &tank,
            [
                format!("domain.spacing={h}"),
                format!("time.step={}", 0.4 * h),
                format!("domain.stretch={}", 1.0 + 3.0 * h),
            ],
        )
    };
    let nested = drags(&Runs::in_space(text, &spacings, 0.4, &["domain.levels=6"])?, 0.8, 1.2)?;
    let others = [
        ("projection", Runs::new(text, "h", &spacings, in_tank)?),
        ("lgf", Runs::in_space(text, &spacings, 0.4, &[])?),
    ];
    for (name, runs) in others {
        for ((h, drag), ((_, expected), percent)) in
            drags(&runs, 0.8, 1.2)?.into_iter().zip(nested.iter().zip([4.0, 2.0, 1.0]))
        {
            findings.check(
                format!("drag by {name} against nullspace, h = {h}"),
                drag,
                Band::Percent(*expected, percent),
                Independent,
            );
        }
    }
    Ok(())
}

fn sphere(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid.viscosity = 0.05
        domain = { x = [-1, 1], spacing = 0.1, levels = 3 }
        time.end = 0.5
        body = [{ name = 'body', shape = 'sphere', radius = 0.5 }]
    ";
    let solve = |space: &[&str]| drags(&Runs::in_space(text, &[0.1, 0.0625], 0.4, space)?, 0.3, 0.5);
    let turned = solve(&["domain.r=[0,1]", "fluid.freestream=[1,0]"])?;
    let full = solve(&["domain.y=[-1,1]", "domain.z=[-1,1]", "fluid.freestream=[1,0,0]"])?;
    for (((h, drag), (_, expected)), percent) in full.into_iter().zip(turned).zip([5.0, 3.0]) {
        findings.check(
            format!("drag in 3D against axisymmetric, h = {h}"),
            drag,
            Band::Percent(expected, percent),
            Independent,
        );
    }
    Ok(())
}

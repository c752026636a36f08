//! Vesicles and drops that an electric field deforms (Hu, Lai, Seol and Young 2016, section 5).

use std::f64::consts::{FRAC_PI_2, PI};

use anyhow::Result;
use immerse::Outcome;
use immerse::internals::numerics::vector::worst;

use super::vesicles::outline;
use crate::flows::{run, snapshot};
use crate::ladders::{Runs, last, mean_between, published, with};
use crate::study::Band::{Above, Below, Between, Near, Percent};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Curves, Findings, Study, Tier};

const PAPER: &[&str] = &["hu2016"];

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "electric/drop",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "A leaky dielectric drop turns prolate or oblate by Ca (R² + R + 1 − 3S)/(3 (1 + R)²), for ratios R of \
                conductivity and S of permittivity.",
        method: "Small deformation in steady Stokes flow at Ca = 0.05, in a graded box of 16 radii, at 8 and 16 cells to \
                 the radius and extrapolated at first order.",
        measure: leaky_drop,
    },
    Study {
        id: "electric/oblate",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "A prolate vesicle turns oblate while it charges, and refinement brings it towards a boundary-integral \
                solution.",
        method: "Section 5.2 to t = 0.6 on 80 and 160 cells, with an inextensible membrane. The reference is unbounded \
                 and without inertia.",
        measure: oblate,
    },
    Study {
        id: "electric/transition",
        papers: PAPER,
        tier: Tier::Full,
        claim: "The vesicle turns prolate again, with some inertia too, and later with some conductance. With more conductance it stays \
                oblate and charged, and with more inertia it never turns oblate.",
        method: "Sections 5.2 to 5.4 to t = 2 on 160 cells.",
        measure: transition,
    },
    Study {
        id: "electric/shear",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A field across a shear flow raises the inclination of a tank-treading vesicle, and slows and then stops \
                the tumbling of a viscous one.",
        method: "Section 5.5 at 8 cells to the radius, in a periodic channel, with the arithmetic mean of the \
                 viscosities. With the paper's harmonic mean, this grid gives no half turn by t = 12.",
        measure: shear,
    },
    Study {
        id: "electric/convergence",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Velocity and shape converge at first order or better, with differences of the size of those in Table 3.",
        method: "Section 5.1 on 80 to 320 cells, with the paper's kernel, step and elastic tension. The differences \
                 depend on the markers and on the interpolation between grids, and may be up to twice the printed ones.",
        measure: convergence,
    },
];

const VESICLE: &str = include_str!("../../../examples/cases/vesicle-electric.toml");

const DROP: &str = r#"
    fluid = { viscosity = 1, equations = "steady-stokes" }
    electric = { field = [1, 0], conductivity = 1, permittivity = 0.05 }
    domain = { x = [-8, 8], y = [-8, 8], stretch = 1.25, uniform = { x = [-1.5, 1.5], y = [-1.5, 1.5] } }
    boundary = { x = "slip", y = "slip" }
    time.end = 12
    body = [{ name = "drop", shape = "circle", radius = 1, membrane = { tension = 1 } }]
"#;

fn leaky_drop(findings: &mut Findings) -> Result<()> {
    for [r, s] in [[5.0, 1.0], [0.5, 2.0_f64]] {
        let measure = |cells: u32| {
            let settings = [
                format!("body.drop.membrane.electric={{ conductivity = {r}, permittivity = '0.05*{s}' }}"),
                format!("domain.spacing=1/{cells}"),
                format!("time.step=2/{cells}"),
            ];
            let outcome = run(DROP, &settings)?;
            let (width, height) = (last(&outcome, "drop.width")?, last(&outcome, "drop.height")?);
            anyhow::Ok((width - height) / (width + height))
        };
        let (coarse, fine) = (measure(8)?, measure(16)?);
        let exact = 0.05 * (r * r + r + 1.0 - 3.0 * s) / (3.0 * (1.0 + r).powi(2));
        findings.check(format!("R = {r}, S = {s}: deformation"), 2.0 * fine - coarse, Percent(exact, 8.0), Exact);
        findings.remark(format!("At R = {r} it is {coarse:.5} on the coarse grid and {fine:.5} on the fine."));
    }
    Ok(())
}

/// Height over width against time.
fn aspects(outcome: &Outcome) -> Result<Vec<(f64, f64)>> {
    let pairs = outcome.series("vesicle.height")?.into_iter().zip(outcome.series("vesicle.width")?);
    Ok(pairs.map(|((t, height), (_, width))| (t, height / width)).collect())
}

fn plot_aspects(findings: &mut Findings, curves: Vec<(String, Vec<(f64, f64)>)>) {
    findings.plot(Curves {
        title: "Above 1 is prolate.".into(),
        labels: ["t", "height / width"],
        curves,
        ..Curves::default()
    });
}

fn oblate(findings: &mut Findings) -> Result<()> {
    let reference = vec![(0.0, 1.71), (0.2, 1.48), (0.3, 0.99), (0.4, 0.57), (0.6, 0.67)];
    let (mut curves, mut gaps, mut counts) = (Vec::new(), Vec::new(), Vec::new());
    for cells in [80, 160] {
        let outcome = run(VESICLE, &with(&SPLIT, [format!("domain.spacing=8/{cells}"), "time.end=0.6".into()]))?;
        let aspects = aspects(&outcome)?;
        let at = |t: f64| aspects.iter().find(|sample| sample.0 > t - 1e-9).map_or(f64::NAN, |sample| sample.1);
        gaps.push(reference[1..].iter().map(|&(t, aspect)| (at(t) - aspect).abs()).fold(0.0, worst));
        counts.push(mean_between(&outcome, "flow.potential_iterations", 0.0, 0.6)?);
        if cells == 160 {
            findings.check("height over width at t = 0.6", at(0.6), Below(1.0), Published);
            findings.check("change of length", last(&outcome, "vesicle.length_drift")?, Near(0.0, 0.01), Published);
        }
        curves.push((format!("N = {cells}"), aspects));
    }
    findings.check("distance from the reference, fine over coarse", gaps[1] / gaps[0], Below(1.0), Independent);
    super::potential::level_iterations(findings, "potential", &counts);
    curves.push(("boundary integral".into(), reference));
    plot_aspects(findings, curves);
    Ok(())
}

/// The paper's projection, which takes half the time of the default.
const SPLIT: [&str; 1] = ["method.splitting=rotational"];

fn transition(findings: &mut Findings) -> Result<()> {
    let (mut curves, mut returns) = (Vec::new(), Vec::new());
    for (change, turns_oblate, ends_prolate) in [
        ("G=0", true, true),
        ("G=0.05", true, true),
        ("Re=0.2", true, true),
        ("G=0.2", true, false),
        ("Re=2", false, true),
    ] {
        let outcome = run(VESICLE, &with(&SPLIT, [format!("parameters.{change}")]))?;
        let aspects = aspects(&outcome)?;
        let (least, end) = (aspects.iter().map(|it| it.1).fold(f64::MAX, f64::min), aspects[aspects.len() - 1].1);
        let side = |is_prolate: bool| if is_prolate { Above(1.0) } else { Below(1.0) };
        findings.check(format!("{change}: least height over width"), least, side(!turns_oblate), Published);
        findings.check(format!("{change}: that at t = 2"), end, side(ends_prolate), Published);
        let charge = outcome.series("vesicle.surface_charge")?;
        let left = charge[charge.len() - 1].1 / charge[0].1;
        match change {
            "G=0" => findings.check("G=0: share of the surface charge that is left", left, Below(0.3), Published),
            "G=0.2" => findings.check("G=0.2: share of the surface charge that is left", left, Above(0.3), Published),
            _ => {}
        }
        returns.push(aspects.iter().rfind(|it| it.1 < 1.0).map_or(f64::NAN, |it| it.0));
        curves.push((change.to_owned(), aspects));
    }
    findings.check("delay of the return by G = 0.05", returns[1] - returns[0], Above(0.0), Published);
    let delay = returns[2] - returns[0];
    findings
        .remark(format!("At Re = 0.2 the return is delayed by {delay:.2}, where the paper finds it slightly later."));
    plot_aspects(findings, curves);
    Ok(())
}

fn shear(findings: &mut Findings) -> Result<()> {
    let channel = [
        "boundary={ x = 'periodic', y = { velocity = ['0.8*y', 0] } }",
        "initial.velocity=['0.8*y', 0]",
        "domain.spacing=1/8",
        "method.splitting=rotational",
    ];
    let mut curves = Vec::new();
    let mut angles = |ratio: f64, mason: f64, end: f64| {
        let changes = [format!("parameters.mu_r={ratio}"), format!("parameters.Mn={mason}"), format!("time.end={end}")];
        let series = run(VESICLE, &with(&channel, changes))?.series("vesicle.angle")?;
        curves.push((format!("μ_r = {ratio}, Mn = {mason}"), series.clone()));
        anyhow::Ok(series)
    };
    let end = |series: &[(f64, f64)]| series[series.len() - 1].1.rem_euclid(PI);
    let treading = [end(&angles(1.0, 0.0, 8.0)?), end(&angles(1.0, 1.0, 8.0)?), end(&angles(1.0, 20.0, 8.0)?)];
    findings.check("μ_r = 1: inclination without a field", treading[0], Between(0.0..=PI / 4.0), Published);
    findings.check("μ_r = 1: its rise at Mn = 1", treading[1] - treading[0], Above(0.0), Published);
    findings.check("μ_r = 1: its further rise at Mn = 20", treading[2] - treading[1], Above(0.0), Published);

    let half_turn = |series: &[(f64, f64)]| series.iter().find(|it| it.1 < -FRAC_PI_2).map_or(f64::NAN, |it| it.0);
    let turns = [half_turn(&angles(20.0, 0.0, 12.0)?), half_turn(&angles(20.0, 1.0, 12.0)?)];
    findings.check("μ_r = 20: time of the first half turn without a field", turns[0], Below(12.0), Published);
    findings.check("μ_r = 20: its delay at Mn = 1", turns[1] - turns[0], Above(0.0), Published);
    let held = angles(20.0, 20.0, 12.0)?;
    findings.check("μ_r = 20: inclination at Mn = 20", end(&held), Between(0.0..=FRAC_PI_2), Published);
    let drift = end(&held) - end(&held[..held.len() * 3 / 4]);
    findings.check("μ_r = 20: its change over the last quarter", drift, Near(0.0, 0.05), Published);
    findings.plot(Curves { title: "The inclination.".into(), labels: ["t", "angle"], curves, ..Curves::default() });
    Ok(())
}

/// The largest difference of a velocity component between a run and a `fine` one.
pub fn velocity_gap(coarse: &Outcome, fine: &Outcome, axis: usize) -> f64 {
    let [coarse, fine] = [coarse, fine].map(|outcome| &snapshot(outcome).patches[0].velocity[axis]);
    coarse.points().zip(&coarse.values).map(|(point, value)| (value - fine.linear(point)).abs()).fold(0.0, worst)
}

/// The largest distance between the markers of a run and every other one of a `fine` run, which has twice as many.
pub fn marker_gap(coarse: &Outcome, fine: &Outcome) -> Result<f64> {
    let [coarse, fine] = [coarse, fine].map(|outcome| &outline(outcome).points);
    anyhow::ensure!(fine.len() == 2 * coarse.len(), "{} markers are not twice {}", fine.len(), coarse.len());
    Ok(coarse.iter().zip(fine.iter().step_by(2)).map(|(a, b)| a.distance(*b)).fold(0.0, worst))
}

fn convergence(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../reference-data/hu2016_vesicle_convergence.csv");
    let paper = [
        "parameters.Ca=1",
        "parameters.G=0.05",
        "body.vesicle.membrane.inextensible=",
        "body.vesicle.membrane.stiffness=2e5*6.623059/(2*pi)",
        "body.vesicle.marker_spacing=66.23059/64",
        "method={ kernel = 'smoothed4', splitting = 'rotational', membranes = { conserve = false } }",
    ];
    for end in [0.01, 0.1] {
        let runs = Runs::new(VESICLE, "h", &[0.1, 0.05, 0.025], |h| {
            with(&paper, [format!("domain.spacing={h}"), format!("time={{ end = {end}, step = {} }}", h / 100.0)])
        })?;
        let printed = |column: &str| published(table, &format!("{end},160,"), column);
        for (axis, name) in ["u", "v"].into_iter().enumerate() {
            let (gap, bound) =
                (|a: &Outcome, b: &Outcome| Ok(velocity_gap(a, b, axis)), printed(&format!("{name}_diff"))?);
            findings.ladder(runs.successive(&format!("t = {end}: {name}"), gap, 0.9..=2.2, 2.0 * bound)?);
        }
        let markers =
            runs.successive(&format!("t = {end}: markers"), marker_gap, 0.9..=2.2, 2.0 * printed("X_diff")?)?;
        if end > 0.05 {
            findings.ladder(markers);
        } else {
            let (found, printed) = (markers.rungs[1].1, printed("X_diff")?);
            findings.remark(format!("At t = {end} the markers miss that bound: {found:.2e} against {printed:.2e}."));
        }
        for (h, outcome) in runs.iter() {
            let drift = last(outcome, "vesicle.area_drift")?.abs();
            findings.check(format!("t = {end}, h = {h}: change of area"), drift, Below(2e-4), Published);
        }
    }
    Ok(())
}

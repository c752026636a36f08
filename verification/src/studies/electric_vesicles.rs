//! Vesicles and drops that an electric field deforms (Hu, Lai, Seol and Young 2016, section 5).

use std::f64::consts::{FRAC_PI_2, PI};

use anyhow::Result;
use immerse::Outcome;
use immerse::internals::numerics::vector::worst;

use super::vesicles::{along, outline};
use crate::flows::{run, snapshot};
use crate::ladders::{Runs, last, mean_between, published, statistic, with};
use crate::study::Band::{Above, Below, Between, Near, Percent};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Curves, Findings, Ladder, Study, Tier};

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
        id: "electric/unbounded",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Without walls and inertia, the whole transition converges to the boundary-integral solution.",
        method: "Section 5.2 to t = 1 in steady Stokes flow, in a graded box of 40 radii at 16 and 32 cells to the radius.",
        measure: unbounded,
    },
    Study {
        id: "electric/transition",
        papers: PAPER,
        tier: Tier::Full,
        claim: "The vesicle turns prolate again and loses its surface charge, later with some conductance. With more \
                conductance it stays oblate and charged. With much inertia it never turns oblate, and ends in the same shape.",
        method: "Sections 5.2 to 5.4 on 160 cells, to t = 5 without conductance or more inertia and otherwise to t = 2.",
        measure: transition,
    },
    Study {
        id: "electric/inertia",
        papers: PAPER,
        tier: Tier::Full,
        claim: "At Re = 0.2 the vesicle turns oblate later than at Re = 0.02, and returns slightly later.",
        method: "Section 5.4 to t = 1 on 320 cells. On 160 cells the vesicle at Re = 0.2 is barely oblate, and so returns \
                 first.",
        measure: inertia,
    },
    Study {
        id: "electric/wrinkles",
        papers: PAPER,
        tier: Tier::Full,
        claim: "On its way to oblate the vesicle is squared at Ca = 10, and wrinkled at Ca = 1000.",
        method: "Section 5.2 on 256 cells. The squared shape, at t = 0.4, reaches beyond the ellipse of its width and height, \
                 and has four to six dents. The wrinkles are counted at their height, t = 0.2. They grow from round-off and \
                 are a few cells long, so their number depends on the grid, and they need half of the automatic step.",
        measure: wrinkles,
    },
    Study {
        id: "electric/shear",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A field across a shear flow raises the inclination of a tank-treading vesicle, and slows and then stops \
                the tumbling of a viscous one.",
        method: "Section 5.5 on 96 cells, with the paper's walls and its harmonic mean of the viscosities. That mean lets \
                 the membrane slip, so a half turn takes longer the coarser the grid is. Inclinations count modulo π.",
        measure: shear,
    },
    Study {
        id: "electric/convergence",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Velocity and shape converge at first order or better, with differences of the size of those in Table 3.",
        method: "Section 5.1 on 80 to 320 cells, with the paper's kernel and its explicit elastic tension. The step is \
                 h/250, because at the paper's h/100 the tension here turns implicit, and its error in time then adds to \
                 that in space instead of offsetting it. The differences depend on the markers and on the interpolation \
                 between grids, which the paper does not give, and may be up to twice the printed ones.",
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

/// Height over width against time for the example's defaults, by a boundary-integral method without walls or inertia.
const BOUNDARY_INTEGRAL: [(f64, f64); 7] =
    [(0.0, 1.71), (0.2, 1.48), (0.3, 0.99), (0.4, 0.57), (0.6, 0.67), (0.8, 0.94), (1.0, 1.70)];

/// The first of the values in `series` from time `t` on.
fn at(series: &[(f64, f64)], t: f64) -> f64 {
    series.iter().find(|sample| sample.0 > t - 1e-9).map_or(f64::NAN, |sample| sample.1)
}

fn least(series: &[(f64, f64)]) -> f64 {
    series.iter().map(|sample| sample.1).reduce(f64::min).unwrap_or(f64::NAN)
}

/// The largest distance of `aspects` from `reference`.
fn distance(aspects: &[(f64, f64)], reference: &[(f64, f64)]) -> f64 {
    reference.iter().map(|&(t, aspect)| (at(aspects, t) - aspect).abs()).fold(0.0, worst)
}

/// The first and the last time at which `aspects` are oblate.
fn oblate_times(aspects: &[(f64, f64)]) -> [f64; 2] {
    let mut times = aspects.iter().filter(|sample| sample.1 < 1.0).map(|sample| sample.0);
    [times.next(), times.next_back()].map(|t| t.unwrap_or(f64::NAN))
}

/// The example with the paper's projection, so many `cells` across and one `change` of its parameters, to time `end`.
fn vesicle(cells: u32, change: &str, end: f64) -> Result<Outcome> {
    let settings = [format!("domain.spacing=8/{cells}"), format!("parameters.{change}"), format!("time.end={end}")];
    run(VESICLE, &with(&["method.splitting=rotational"], settings))
}

fn oblate(findings: &mut Findings) -> Result<()> {
    let (reference, mut curves, mut gaps, mut counts) = (&BOUNDARY_INTEGRAL[..5], Vec::new(), Vec::new(), Vec::new());
    for cells in [80, 160] {
        let outcome = vesicle(cells, "G=0", 0.6)?;
        let aspects = aspects(&outcome)?;
        gaps.push(distance(&aspects, reference));
        counts.push(mean_between(&outcome, "flow.potential_iterations", 0.0, 0.6)?);
        if cells == 160 {
            findings.check("height over width at t = 0.6", at(&aspects, 0.6), Below(1.0), Published);
            findings.check("change of length", last(&outcome, "vesicle.length_drift")?, Near(0.0, 0.01), Published);
        }
        curves.push((format!("N = {cells}"), aspects));
    }
    findings.check("distance from the reference, fine over coarse", gaps[1] / gaps[0], Below(1.0), Independent);
    super::potential::level_iterations(findings, "potential", &counts);
    curves.push(("boundary integral".into(), reference.to_vec()));
    plot_aspects(findings, curves);
    Ok(())
}

fn unbounded(findings: &mut Findings) -> Result<()> {
    let wide = [
        "fluid.equations=steady-stokes",
        "domain={ x = [-20, 20], y = [-20, 20], stretch = 1.3, uniform = { x = [-1.625, 1.625], y = [-1.625, 1.625] } }",
    ];
    let (mut curves, mut rungs) = (Vec::new(), Vec::new());
    for cells in [16, 32] {
        let grid = [format!("domain.spacing=1/{cells}"), format!("time={{ end = 1, step = '0.064/{cells}' }}")];
        let aspects = aspects(&run(VESICLE, &with(&wide, grid))?)?;
        findings.check(
            format!("h = 1/{cells}: least height over width"),
            least(&aspects),
            Percent(0.569, 3.0),
            Independent,
        );
        rungs.push((1.0 / f64::from(cells), distance(&aspects, &BOUNDARY_INTEGRAL)));
        curves.push((format!("h = 1/{cells}"), aspects));
    }
    let name = "largest error of height over width".into();
    findings.ladder(Ladder { name, against: "h", rungs, order: 0.9..=2.2, finest_below: 0.15, reference: Independent });
    curves.push(("boundary integral".into(), BOUNDARY_INTEGRAL.to_vec()));
    plot_aspects(findings, curves);
    Ok(())
}

fn transition(findings: &mut Findings) -> Result<()> {
    let mut curves: Vec<(String, Vec<(f64, f64)>)> = Vec::new();
    for (change, end, turns_oblate, ends_prolate, charge_left) in [
        ("G=0", 5.0, true, true, Some(Below(0.05))),
        ("G=0.05", 2.0, true, true, None),
        ("G=0.2", 2.0, true, false, Some(Above(0.3))),
        ("Re=0.2", 2.0, true, true, None),
        ("Re=2", 2.0, false, true, None),
    ] {
        let outcome = vesicle(160, change, end)?;
        let aspects = aspects(&outcome)?;
        let side = |is_prolate: bool| if is_prolate { Above(1.0) } else { Below(1.0) };
        findings.check(format!("{change}: least height over width"), least(&aspects), side(!turns_oblate), Published);
        let shape = if change.starts_with("Re") { Percent(at(&curves[0].1, 5.0), 1.0) } else { side(ends_prolate) };
        findings.check(format!("{change}: that at t = {end}"), at(&aspects, end), shape, Published);
        if let Some(band) = charge_left {
            let charge = outcome.series("vesicle.surface_charge")?;
            let left = at(&charge, end) / at(&charge, 0.0);
            findings.check(format!("{change}: share of the surface charge that is left"), left, band, Published);
        }
        curves.push((change.to_owned(), aspects));
    }
    let delay = oblate_times(&curves[1].1)[1] - oblate_times(&curves[0].1)[1];
    findings.check("delay of the return by G = 0.05", delay, Above(0.0), Published);
    plot_aspects(findings, curves);
    Ok(())
}

fn inertia(findings: &mut Findings) -> Result<()> {
    let curve = |change: &str| anyhow::Ok((change.to_owned(), aspects(&vesicle(320, change, 1.0)?)?));
    let curves = [curve("Re=0.02")?, curve("Re=0.2")?];
    let [creeping, inertial] = curves.each_ref().map(|curve| oblate_times(&curve.1));
    findings.check("delay of the turn to oblate", inertial[0] - creeping[0], Above(0.0), Published);
    findings.check("delay of the return", inertial[1] - creeping[1], Between(0.005..=0.2), Published);
    findings.check("Re = 0.2: height over width at t = 1", at(&curves[1].1, 1.0), Above(1.0), Published);
    plot_aspects(findings, curves.into());
    Ok(())
}

fn wrinkles(findings: &mut Findings) -> Result<()> {
    let mut curves = Vec::new();
    let shorter = ["method.splitting=rotational", "domain.spacing=8/256", "time={step=0.00125,end=0.2}"];
    let wrinkled = run(VESICLE, &[&shorter[..], &["parameters.Ca=1000"]].concat())?;
    for (change, outcome, dents) in
        [("Ca=10", vesicle(256, "Ca=10", 0.4)?, Below(6.0)), ("Ca=1000", wrinkled, Above(12.0))]
    {
        let (points, curvatures) = (&outline(&outcome).points, along(outline(&outcome), "curvature"));
        let pairs = curvatures.iter().zip(curvatures.iter().cycle().skip(1));
        let count = pairs.filter(|&(&here, &next)| here >= 0.0 && next < 0.0).count();
        findings.check(format!("{change}: dents"), count as f64, dents, Published);
        findings.check(
            format!("{change}: change of length"),
            last(&outcome, "vesicle.length_drift")?,
            Near(0.0, 0.01),
            Published,
        );
        if change == "Ca=10" {
            let (width, height) = (last(&outcome, "vesicle.width")?, last(&outcome, "vesicle.height")?);
            let reach = points.iter().map(|point| 2.0 * (point.x / width).hypot(point.y / height)).fold(0.0, worst);
            findings.check("Ca=10: reach of the corners, from 1 for an ellipse to √2", reach, Above(1.05), Published);
        }
        curves.push((change.to_owned(), points.iter().chain(points.first()).map(|point| (point.x, point.y)).collect()));
    }
    findings.plot(Curves {
        title: "The squared and the wrinkled shape.".into(),
        labels: ["x", "y"],
        curves,
        ..Curves::default()
    });
    Ok(())
}

fn shear(findings: &mut Findings) -> Result<()> {
    let sheared = [
        "boundary={ x = { velocity = ['0.8*y', 0] }, y = { velocity = ['0.8*y', 0] } }",
        "initial.velocity=['0.8*y', 0]",
        "domain.spacing=8/96",
        "method={ splitting = 'rotational', membranes = { viscosity_mean = 'harmonic' } }",
    ];
    let mut curves = Vec::new();
    let mut angles = |ratio: f64, mason: f64, end: f64| {
        let changes = [format!("parameters.mu_r={ratio}"), format!("parameters.Mn={mason}"), format!("time.end={end}")];
        let field: &[&str] = if mason > 0.0 { &[] } else { &["electric=", "body.vesicle.membrane.electric="] };
        let series = run(VESICLE, &with(&[&sheared, field].concat(), changes))?.series("vesicle.angle")?;
        curves.push((format!("μ_r = {ratio}, Mn = {mason}"), series.clone()));
        anyhow::Ok(series)
    };
    let mut steady = |ratio: f64, mason: f64| {
        let series = angles(ratio, mason, 8.0)?;
        let name = format!("μ_r = {ratio}, Mn = {mason}: turn from t = 6 to 8");
        findings.check(name, at(&series, 8.0) - at(&series, 6.0), Near(0.0, 0.05), Published);
        anyhow::Ok(at(&series, 8.0).rem_euclid(PI))
    };
    let [free, weak, strong, held] = [steady(1.0, 0.0)?, steady(1.0, 1.0)?, steady(1.0, 20.0)?, steady(20.0, 20.0)?];
    findings.check("μ_r = 1: inclination without a field", free, Between(0.0..=PI / 4.0), Published);
    findings.check("μ_r = 1: its rise at Mn = 1", weak - free, Above(0.0), Published);
    findings.check("μ_r = 1: its further rise at Mn = 20", strong - weak, Above(0.0), Published);
    findings.check("μ_r = 20: inclination at Mn = 20", held, Between(0.0..=FRAC_PI_2), Published);

    let half_turn = |series: &[(f64, f64)]| series.iter().find(|it| it.1 < -FRAC_PI_2).map_or(f64::NAN, |it| it.0);
    let turns = [half_turn(&angles(20.0, 0.0, 18.0)?), half_turn(&angles(20.0, 1.0, 18.0)?)];
    findings.check("μ_r = 20: time of the first half turn without a field", turns[0], Below(18.0), Published);
    findings.check("μ_r = 20: its delay at Mn = 1", turns[1] - turns[0], Above(0.0), Published);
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
            with(&paper, [format!("domain.spacing={h}"), format!("time={{ end = {end}, step = {} }}", h / 250.0)])
        })?;
        let printed = |column: &str| published(table, &format!("{end},160,"), column);
        for (axis, name) in ["u", "v"].into_iter().enumerate() {
            let (gap, bound) =
                (|a: &Outcome, b: &Outcome| Ok(velocity_gap(a, b, axis)), printed(&format!("{name}_diff"))?);
            findings.ladder(runs.successive(&format!("t = {end}: {name}"), gap, 0.9..=2.2, 2.0 * bound)?);
        }
        let bound = 2.0 * printed("X_diff")?;
        findings.ladder(runs.successive(&format!("t = {end}: markers"), marker_gap, 0.9..=2.2, bound)?);
        for (h, outcome) in runs.iter() {
            let drift = last(outcome, "vesicle.area_drift")?.abs();
            findings.check(format!("t = {end}, h = {h}: change of area"), drift, Below(2e-4), Published);
            let solves = statistic(outcome, "flow.iterations", "max")?;
            findings.check(
                format!("t = {end}, h = {h}: implicit solves for the tension"),
                solves,
                Below(0.0),
                Published,
            );
        }
    }
    Ok(())
}

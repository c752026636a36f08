//! Vesicles in three dimensions, on spherical harmonics (Lai and Seol 2022).

mod curvature;
mod scheme;

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use immerse::Outcome;

use super::vesicles::{curvature_on_axis, outline};
use crate::flows::run;
use crate::ladders::{Runs, last, with};
use crate::study::Band::{Above, Below, Near, Percent};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Curves, Findings, Study, Tier};

const PAPER: &[&str] = &["lai2022"];

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "vesicles-3d/curvature",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Curvatures and their integrals are exact to round-off, and the Cartesian Laplacian converges spectrally.",
        method: "The sphere, the 1:2:4 ellipsoid and the Y₃² surface of section 4.1, against the curvatures of their level \
                 sets. The Laplacian in θ and φ has the errors of Table 1, which stop falling; the solver uses the \
                 Cartesian one. Five entries for coarse grids on the Y₃² surface are checked against a second program, \
                 which does not give the printed ones either.",
        measure: curvature::table,
    },
    Study {
        id: "vesicles-3d/conservation",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "With the paper's scheme, area and volume drift as in Table 3, and the volume penalty holds the volume.",
        method: "Section 4.3 on 32³ cells: `smoothed4`, BDF2, the filtered mesh, upsampling, the printed penalty, no dealiasing and no \
                 correction. The volume penalty is tried in the default scheme, with no other correction.",
        measure: scheme::conservation,
    },
    Study {
        id: "vesicles-3d/convergence",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Velocity, pressure and shape converge as in Table 2, and area and volume drift as in Table 3.",
        method: "The same on 32³, 64³ and 128³ cells. The paper does not say how it carries fields between grids, so a \
                 difference may be up to 1.5 times the printed one, and an order within 0.5. That of the pressure may \
                 be as low as 1/2, which is what a smeared jump allows in the end. The surface divergence is that of the \
                 velocity under the two-thirds rule. The noise of interpolation in its last degrees, which no tension can \
                 answer, triples it on 128³.",
        measure: |findings| scheme::convergence(findings, &[32, 64, 128]),
    },
    Study {
        id: "vesicles-3d/convergence-fine",
        papers: PAPER,
        tier: Tier::Cluster,
        claim: "So they do on the paper's finest grid.",
        method: "The same up to 256³ cells.",
        measure: |findings| scheme::convergence(findings, &[32, 64, 128, 256]),
    },
    Study {
        id: "vesicles-3d/tension-forms",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "In the paper's scheme the divergence form of tension is stable and the other fails. Dealiasing cures that.",
        method: "The oblate of section 4.2 on 32³ cells, with `smoothed3` and no upsampling, as in a second program. \
                 On 64³ the paper's run fails at t = 1.3; the time depends on \
                 round-off and on the grid, so only the contrast is checked.",
        measure: scheme::tension_forms,
    },
    Study {
        id: "vesicles-3d/equilibria",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Prolate and oblate vesicles relax to the axisymmetric shapes of least bending energy.",
        method: "Section 4.2 at 8 cells to the radius in a box of 4 radii, against a constrained minimisation.",
        measure: equilibria,
    },
    Study {
        id: "vesicles-3d/tank-treading",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A vesicle tank-treads steadily, at about the inclination and frequency of Keller and Skalak (1982).",
        method: "Section 4.4 at 6 cells to the radius in a box of 8 radii, with a penalty of 400, to t = 5. The theory takes an ellipsoid of \
                 fixed shape, so the band is wide.",
        measure: tank_treading,
    },
    Study {
        id: "vesicles-3d/meshes",
        papers: PAPER,
        tier: Tier::Full,
        claim: "How markers move along the surface does not change a tank-treading vesicle, and by default they stand still.",
        method: "Section 4.4 at reduced volume 0.9 and 4 cells to the radius, to t = 8. The paper says that its runs break down \
                 without the filter, and shows none. Here they last.",
        measure: meshes,
    },
    Study {
        id: "vesicles-3d/contrast",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A more viscous inside lowers the steady inclination.",
        method: "Section 4.5 at reduced volume 0.975, Re = 0.1 and 4 cells to the radius, for ratios 2.7, 5 and 8.",
        measure: contrast,
    },
    Study {
        id: "vesicles-3d/tumbling",
        papers: PAPER,
        tier: Tier::Full,
        claim: "A vesicle of viscosity ratio 20 tumbles, unless inertia stops it.",
        method: "Sections 4.5 and 4.6 at reduced volume 0.9 and Re = 0.1 and 9, at 4 cells to the radius.",
        measure: tumbling,
    },
    Study {
        id: "vesicles-3d/duct",
        papers: PAPER,
        tier: Tier::Full,
        claim: "In a square duct vesicles become a bullet or a parachute, and in a flat one a croissant, which is wider where \
                the duct is narrower.",
        method: "Section 4.7 at 6 cells to the radius in a periodic duct, judged by the curvature at the rear and by the \
                 extents across the flow.",
        measure: duct,
    },
    Study {
        id: "vesicles-3d/duct-profile",
        papers: PAPER,
        tier: Tier::Full,
        claim: "The flow in a duct tends to the series of equation 35, whether a force drives it or the series at its ends.",
        method: "Steady Stokes flow in the 6 by 5 duct of section 4.7, with no vesicle.",
        measure: duct_profile,
    },
];

const RELAXATION: &str = include_str!("../../../examples/cases/vesicle-3d.toml");
const SHEAR: &str = include_str!("../../../examples/cases/vesicle-3d-shear.toml");
const DUCT: &str = include_str!("../../../examples/cases/vesicle-3d-duct.toml");

fn equilibria(findings: &mut Findings) -> Result<()> {
    let common =
        ["domain={ x = [-2, 2], y = [-2, 2], z = [-2, 2], spacing = '1/8' }", "parameters.Ca=0.25", "time.end=3"];
    let prolate = "body.vesicle.semi_axes=['1.96218^(2/3)', '1.96218^(-1/3)', '1.96218^(-1/3)']";
    for (name, settings, willmore, half_width) in
        [("prolate", with(&common, [prolate.into()]), 1.18964, 1.4804), ("oblate", with(&common, []), 1.67315, 1.3753)]
    {
        let outcome = run(RELAXATION, &settings)?;
        let measured = last(&outcome, "vesicle.bending_energy")? / (8.0 * PI);
        findings.check(format!("{name}: ∮H²/4π"), measured, Percent(willmore, 1.0), Independent);
        findings.check(
            format!("{name}: width"),
            last(&outcome, "vesicle.width")?,
            Percent(2.0 * half_width, 1.0),
            Independent,
        );
        findings.check(
            format!("{name}: change of area"),
            last(&outcome, "vesicle.area_drift")?,
            Near(0.0, 1e-3),
            Exact,
        );
    }
    Ok(())
}

fn tank_treading(findings: &mut Findings) -> Result<()> {
    // The frequency is the mean of equation 34 over the ellipsoid of the theory.
    for (reduced, angle, frequency) in [(0.975, 0.200, 0.483), (0.9, 0.150, 0.427), (0.8, 0.109, 0.351)] {
        let settings = with(
            &["domain.spacing=1/6", "time.end=5", "method.membranes.penalty=400"],
            [format!("body.vesicle.reduced_volume={reduced}")],
        );
        let (outcome, name) = (run(SHEAR, &settings)?, |what: &str| format!("v = {reduced}: {what}"));
        findings.check(name("θ/π"), last(&outcome, "vesicle.angle")? / PI, Near(angle, 0.025), Published);
        findings.check(name("dθ/dt"), last(&outcome, "vesicle.omega")?, Near(0.0, 0.01), Published);
        findings.check(name("largest local change of area"), last(&outcome, "vesicle.strain")?, Below(0.02), Exact);
        let measured = -TAU * last(&outcome, "vesicle.tread_frequency")?;
        findings.check(name("mean frequency"), measured, Percent(frequency, 10.0), Published);
    }
    Ok(())
}

fn meshes(findings: &mut Findings) -> Result<()> {
    let sheared = |mesh: &str, end: f64| {
        let membranes =
            format!("method.membranes={{ penalty = 200, latitudes = 24, dealias = false, mesh = '{mesh}' }}");
        run(SHEAR, &with(&["domain.spacing=1/4"], [membranes, format!("time.end={end}")]))
    };
    let [relaxed, filtered, material] = ["relaxed", "filtered", "material"].map(|mesh| sheared(mesh, 8.0));
    let (relaxed, filtered, material) = (relaxed?, filtered?, material?);
    let farthest = |a: &Outcome, b: &Outcome| {
        outline(a).points.iter().zip(&outline(b).points).map(|(from, to)| from.distance(*to)).fold(0.0, f64::max)
    };
    let angle = Near(last(&relaxed, "vesicle.angle")? / PI, 0.005);
    for (mesh, later) in [("filtered", &filtered), ("material", &material)] {
        findings.check(format!("{mesh}: θ/π"), last(later, "vesicle.angle")? / PI, angle.clone(), Independent);
    }
    for (mesh, later, travel) in
        [("relaxed", &relaxed, Below(0.05)), ("filtered", &filtered, Above(0.3)), ("material", &material, Above(0.3))]
    {
        let path = farthest(&sheared(mesh, 7.0)?, later);
        findings.check(format!("{mesh}: longest path of a marker in the last time unit"), path, travel, Exact);
    }
    findings.check("how far the filter moves a marker", farthest(&filtered, &material), Above(1e-6), Exact);
    Ok(())
}

fn contrast(findings: &mut Findings) -> Result<()> {
    let common = ["domain.spacing=1/4", "time.end=8", "parameters.Re=0.1", "body.vesicle.reduced_volume=0.975"];
    // It starts as the inclination at a ratio of 1.
    let mut before = 0.2;
    for (ratio, theory) in [(2.7, 0.170), (5.0, 0.130), (8.0, 0.067)] {
        let outcome = run(SHEAR, &with(&common, [format!("parameters.ratio={ratio}")]))?;
        let (angle, name) = (last(&outcome, "vesicle.angle")? / PI, |what: &str| format!("ratio {ratio}: {what}"));
        findings.check(name("fall of θ/π from the ratio before"), before - angle, Above(0.01), Published);
        findings.check(name("dθ/dt"), last(&outcome, "vesicle.omega")?, Near(0.0, 0.01), Published);
        findings
            .remark(format!("At a ratio of {ratio}, θ/π is {angle:.3}; Keller and Skalak's theory gives {theory:.3}."));
        before = angle;
    }
    Ok(())
}

fn tumbling(findings: &mut Findings) -> Result<()> {
    let mut curves = Vec::new();
    for (reynolds, band) in [(0.1, Below(-PI / 2.0)), (9.0, Above(0.0))] {
        let common = ["domain.spacing=1/4", "time.end=10", "parameters.ratio=20"];
        let outcome = run(SHEAR, &with(&common, [format!("parameters.Re={reynolds}")]))?;
        findings.check(format!("Re = {reynolds}: the last θ"), last(&outcome, "vesicle.angle")?, band, Published);
        curves.push((format!("Re = {reynolds}"), outcome.series("vesicle.angle")?));
    }
    findings.plot(Curves { title: "Inclination".into(), labels: ["t", "θ"], curves, ..Curves::default() });
    Ok(())
}

fn duct(findings: &mut Findings) -> Result<()> {
    for (name, reduced, depth, at_rear, widening) in [
        ("bullet", 0.99, 3.0, Some(Above(0.0)), Near(1.0, 0.005)),
        ("parachute", 0.91, 3.0, Some(Below(0.0)), Near(1.0, 0.005)),
        ("croissant", 0.973, 2.5, None, Above(1.02)),
    ] {
        let shape = [format!("body.vesicle.reduced_volume={reduced}"), format!("domain.z=[-{depth}, {depth}]")];
        let outcome = run(DUCT, &with(&["domain.spacing=1/6", "time.end=4"], shape))?;
        let [front, rear] = [1.0, -1.0].map(|side| curvature_on_axis(&outcome, side));
        if let Some(band) = at_rear {
            findings.check(format!("{name}: curvature at the rear"), rear, band, Published);
        }
        findings.check(
            format!("{name}: curvature at the front less that at the rear"),
            front - rear,
            Above(0.5),
            Published,
        );
        let ratio = last(&outcome, "vesicle.depth")? / last(&outcome, "vesicle.height")?;
        findings.check(format!("{name}: extent along z over that along y"), ratio, widening, Published);
    }
    Ok(())
}

fn duct_profile(findings: &mut Findings) -> Result<()> {
    /// The sum of the series on the centreline.
    const CENTRE: f64 = 0.466927;
    let term = |k: i32| {
        let i = 2 * k + 1;
        format!("({})/{i}^3*(1 - cosh({i}*pi*z/6)/cosh({i}*pi*2.5/6))*cos({i}*pi*y/6)", (-1_i32).pow(k.unsigned_abs()))
    };
    let series = (0..100).map(term).collect::<Vec<_>>().join(" + ");
    let text = format!(
        r#"
        fluid = {{ viscosity = 1, equations = "steady-stokes" }}
        domain = {{ x = [-1, 1], y = [-3, 3], z = [-2.5, 2.5], spacing = 1 }}
        boundary = {{ x = "exact", y = "wall", z = "wall" }}
        exact.velocity = ["({series})/{CENTRE}", 0, 0]
        time = {{ end = 1, step = 1 }}
        "#
    );
    let force = format!("fluid.force=['pi^3/(144*{CENTRE})', 0, 0]");
    for (name, drive) in [("driven at its ends", &[][..]), ("driven by a force", &["boundary.x=periodic", &force])] {
        let runs =
            Runs::new(&text, "h", &[4.0, 6.0, 8.0].map(f64::recip), |h| with(drive, [format!("domain.spacing={h}")]))?;
        findings.ladder(runs.ladder(name, |outcome| last(outcome, "error.velocity.rms"), 1.7..=2.3, 2e-3)?);
    }
    Ok(())
}

//! Vesicles in three dimensions, on spherical harmonics (Lai and Seol 2022).

use std::f64::consts::PI;

use anyhow::Result;
use glam::DVec3;
use immerse::Outcome;
use immerse::internals::geometry::Shell;
use immerse::internals::numerics::harmonics::Harmonics;
use immerse::internals::numerics::vector::max_difference;

use super::vesicles::{along, outline};
use crate::flows::run;
use crate::ladders::{last, published, with};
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
        method: "The 1:2:4 ellipsoid and the Y₃² surface of section 4.1. The Laplacian in θ and φ has the errors of \
                 Table 1, which stop falling; the solver uses the Cartesian one.",
        measure: curvature,
    },
    Study {
        id: "vesicles-3d/conservation",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "With the paper's scheme, area and volume drift as in Table 3.",
        method: "Section 4.3 on 32³ cells: BDF2, the filtered mesh, upsampling, the printed penalty and no correction.",
        measure: |findings| conservation(findings, 32),
    },
    Study {
        id: "vesicles-3d/conservation-fine",
        papers: PAPER,
        tier: Tier::Full,
        claim: "So they do on the next grid.",
        method: "Section 4.3 on 64³ cells.",
        measure: |findings| conservation(findings, 64),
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
        claim: "A vesicle tank-treads steadily, at about the inclination of Keller and Skalak (1982).",
        method: "Section 4.4 at 6 cells to the radius in a box of 8 radii, with a penalty of 400, to t = 5. The theory takes an ellipsoid of \
                 fixed shape, so the band is wide.",
        measure: tank_treading,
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
        claim: "In a square duct a nearly round vesicle becomes a bullet, and a flatter one a parachute.",
        method: "Section 4.7 at 6 cells to the radius in a periodic duct, judged by the curvature at the rear.",
        measure: duct,
    },
];

const RELAXATION: &str = include_str!("../../../examples/cases/vesicle-3d.toml");
const SHEAR: &str = include_str!("../../../examples/cases/vesicle-3d-shear.toml");

const AXES: DVec3 = DVec3::new(1.0, 2.0, 4.0);

/// The mean curvature of the ellipsoid at a point of it, and smoothly around.
fn mean_curvature(point: DVec3) -> f64 {
    let slope = point / (AXES * AXES);
    let bend = |weights: DVec3| weights.dot((AXES * AXES).recip());
    (bend(DVec3::ONE) - bend(slope.normalize().powf(2.0))) / (2.0 * slope.length())
}

/// Its surface Laplacian, `∇²H - ∂²H/∂n² - 2H ∂H/∂n`, by differences of fourth order.
fn laplacian_of_curvature(point: DVec3) -> f64 {
    let (normal, gap) = ((point / (AXES * AXES)).normalize(), 2e-3);
    let difference = |direction: DVec3, weights: [f64; 5]| {
        (-2..=2).zip(weights).map(|(k, it)| it * mean_curvature(point + f64::from(k) * gap * direction)).sum::<f64>()
            / 12.0
    };
    let second = |direction: DVec3| difference(direction, [-1.0, 16.0, -30.0, 16.0, -1.0]) / (gap * gap);
    let first = difference(normal, [1.0, -8.0, 0.0, 8.0, -1.0]) / gap;
    DVec3::AXES.map(second).iter().sum::<f64>() - second(normal) - 2.0 * mean_curvature(point) * first
}

fn curvature(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../reference-data/lai2022_curvature_errors.csv");
    let means = |shell: &Shell| shell.map(|at| at.mean_curvature);
    let mut curves = ["in θ and φ", "in θ and φ, upsampled", "Cartesian"].map(|name| (name.to_owned(), Vec::new()));
    for (latitudes, cartesian) in [(16, 38.0), (32, 3.74), (64, 7.5e-3)] {
        let shell = Shell::from_fn(&Harmonics::new(latitudes), |direction| AXES * direction);
        let exact = shell.map(|at| laplacian_of_curvature(at.point));
        let upsampled =
            shell.upsampled(&Harmonics::new(2 * latitudes), |finer| finer.coordinate_laplacian(&means(finer)));
        let errors = [shell.coordinate_laplacian(&means(&shell)), upsampled, shell.laplacian(&means(&shell))]
            .map(|values| max_difference(&values, &exact));
        let printed = |column: &str| published(table, &format!("ellipsoid,{latitudes},"), column);
        let name = |what: &str| format!("{latitudes} rings: error of {what}");
        let error = max_difference(&means(&shell), &shell.map(|at| mean_curvature(at.point)));
        findings.check(name("H"), error, Below(1e-9), Exact);
        findings.check(name("∇²H in θ and φ"), errors[0], Percent(printed("lapH_plain")?, 3.0), Published);
        findings.check(name("that, upsampled"), errors[1], Percent(printed("lapH_upsampled")?, 3.0), Published);
        findings.check(name("the Cartesian ∇²H"), errors[2], Percent(cartesian, 5.0), Independent);
        curves.iter_mut().zip(errors).for_each(|(curve, error)| curve.1.push((latitudes as f64, error)));
    }
    let harmonics = Harmonics::new(64);
    let wavy = |n: DVec3| n * (1.0 + (-0.75 * (52.5 / PI).sqrt() * (n.x * n.x - n.y * n.y) * n.z).exp());
    for (name, shell, area, willmore) in [
        ("ellipsoid", Shell::from_fn(&harmonics, |direction| AXES * direction), 63.476648652, 26.047637250),
        ("Y₃²", Shell::from_fn(&harmonics, wavy), 100.270938843, 33.544291078),
    ] {
        let total = shell.integral(&shell.map(|at| at.gaussian_curvature));
        findings.check(format!("{name}: ∮K"), total, Near(4.0 * PI, 1e-7), Exact);
        findings.check(format!("{name}: area"), shell.area(), Near(area, 1e-7), Independent);
        let measured = shell.integral(&shell.map(|at| at.mean_curvature.powi(2)));
        findings.check(format!("{name}: ∮H²"), measured, Near(willmore, 1e-6), Independent);
    }
    let (title, curves) = ("The largest error of ∇²H on the ellipsoid".into(), curves.into());
    findings.plot(Curves { title, labels: ["rings", "error"], logarithmic: [true; 2], curves });
    Ok(())
}

fn conservation(findings: &mut Findings, cells: u32) -> Result<()> {
    let table = include_str!("../../../reference-data/lai2022_relaxation_conservation.csv");
    let settings = [
        format!("domain.spacing=6/{cells}"),
        format!("time={{ end = 0.5, step = '1/(6*{cells})' }}"),
        "method={ viscous = 'bdf2', membranes = { conserve = false, mesh = 'filtered', upsample = true } }".into(),
        format!("method.membranes.penalty=9.375*{cells}"),
        format!("method.membranes.latitudes={}", cells / 2),
    ];
    let (outcome, printed) =
        (run(RELAXATION, &settings)?, |column: &str| published(table, &format!("{cells},"), column));
    let size = |quantity: &str| last(&outcome, quantity).map(f64::abs);
    findings.check("change of area", size("vesicle.area_drift")?, Percent(printed("total_area")?, 15.0), Published);
    findings.check("largest local change", size("vesicle.strain")?, Below(1.5 * printed("local_area")?), Published);
    findings.check("change of volume", size("vesicle.volume_drift")?, Below(3.0 * printed("volume")?), Published);
    Ok(())
}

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
    for (reduced, angle) in [(0.975, 0.200), (0.9, 0.150)] {
        let settings = with(
            &["domain.spacing=1/6", "time.end=5", "method.membranes.penalty=400"],
            [format!("body.vesicle.reduced_volume={reduced}")],
        );
        let (outcome, name) = (run(SHEAR, &settings)?, |what: &str| format!("v = {reduced}: {what}"));
        findings.check(name("θ/π"), last(&outcome, "vesicle.angle")? / PI, Near(angle, 0.025), Published);
        findings.check(name("dθ/dt"), last(&outcome, "vesicle.omega")?, Near(0.0, 0.01), Published);
        findings.check(name("largest local change of area"), last(&outcome, "vesicle.strain")?, Below(0.02), Exact);
        findings.remark(name(&format!(
            "the mean frequency is {:.4}.",
            -2.0 * PI * last(&outcome, "vesicle.tread_frequency")?
        )));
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

/// The sum of the principal curvatures where the centreline meets the front (`side` 1) or the rear (-1).
fn curvature_on_axis(outcome: &Outcome, side: f64) -> f64 {
    let surface = outline(outcome);
    let facing = (0..surface.points.len()).filter(|&k| side * surface.normals[k].x > 0.0);
    let offset = |k: &usize| surface.points[*k].with_x(0.0).length();
    facing.min_by(|a, b| offset(a).total_cmp(&offset(b))).map_or(f64::NAN, |k| along(surface, "curvature")[k])
}

fn duct(findings: &mut Findings) -> Result<()> {
    let text = include_str!("../../../examples/cases/vesicle-3d-duct.toml");
    for (name, reduced, band) in [("bullet", 0.99, Above(0.0)), ("parachute", 0.91, Below(0.0))] {
        let settings = with(&["domain.spacing=1/6", "time.end=4"], [format!("body.vesicle.reduced_volume={reduced}")]);
        let outcome = run(text, &settings)?;
        let [front, rear] = [1.0, -1.0].map(|side| curvature_on_axis(&outcome, side));
        findings.check(format!("{name}: curvature at the rear"), rear, band, Published);
        findings.check(format!("{name}: curvature at the front less that"), front - rear, Above(0.5), Published);
    }
    Ok(())
}

//! Terms and measures that whole flows hardly feel, each alone against a closed form.

use std::f64::consts::PI;

use anyhow::{Context, Result};
use glam::{DVec2, DVec3};
use immerse::green::Heat;
use immerse::internals::analysis::wake::Wake;
use immerse::internals::case::setup;
use immerse::internals::flow::Snapshot;
use immerse::internals::flow::snapshot::{Patch, Surface};
use immerse::internals::geometry::moments::Moments;
use immerse::internals::geometry::{Contour, Markers, Space};
use immerse::internals::grid::blocks::{BlockField, Lattice, Mesh, Zone, divergence_into, restrict};
use immerse::internals::grid::samples::Samples;
use immerse::internals::grid::{Face, Place};
use immerse::internals::numerics::ranks::Ranks;
use immerse::internals::numerics::vector::worst;
use immerse::internals::structure::Inertia;
use immerse::{Convergence, Refinement};

use crate::flows::{case, run};
use crate::ladders::last;
use crate::noise::noise;
use crate::study::Band::{Below, Between, Near, Percent};
use crate::study::Reference::Exact;
use crate::study::{Findings, Study, Tier};

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "elementary/surface-diffusion",
        papers: &["hu2018"],
        tier: Tier::Quick,
        claim: "A wave of surfactant on a circle decays at the rate D n²/R².",
        method: "The wave n = 2 on a drop at rest, with 8 cells to its radius and a tension that does not feel it.",
        measure: surface_diffusion,
    },
    Study {
        id: "elementary/span-diffusion",
        papers: &["hou2024span"],
        tier: Tier::Quick,
        claim: "A weak vortex that varies as cos kz along a periodic span decays faster than a uniform one, by exp(-ν k² t).",
        method: "A shielded Gaussian vortex of amplitude 1e-6, with ν k² t = 0.8; the ratio of the vorticity on its axis.",
        measure: span_diffusion,
    },
    Study {
        id: "elementary/hinge-mass",
        papers: &["nair2022"],
        tier: Tier::Quick,
        claim: "A hinged body that is given by its moment of inertia has the mass of the uniform body with that moment.",
        method: "A disc hinged outside its rim, against the theorem of parallel axes.",
        measure: hinge_mass,
    },
    Study {
        id: "elementary/wake-bubble",
        papers: &["taira2007"],
        tier: Tier::Quick,
        claim: "The length of a wake bubble and the places of its vortices are found to a small part of a cell.",
        method: "The stream function y (x (x - L) + y²) behind a body that ends at x = 0, sampled at a spacing of 0.1. \
                 Linear interpolation between half cells misplaces the end by at most h²/16L.",
        measure: wake_bubble,
    },
    Study {
        id: "elementary/safety-factors",
        papers: &[],
        tier: Tier::Quick,
        claim: "The uncertainty of a pure power law is its error times 1.25 at the formal order, and times 3 well below it.",
        method: "The values 1 + h² and 1 + h at three step sizes, with a formal order of 2.",
        measure: safety_factors,
    },
    Study {
        id: "elementary/heat-tail",
        papers: &["yu2022"],
        tier: Tier::Quick,
        claim: "The truncated heat kernel leaves out less than its tolerance, on both sides together.",
        method: "Forty tolerances from 1e-2 to 1e-10, at a = 20.",
        measure: heat_tail,
    },
    Study {
        id: "elementary/coarse-impulse",
        papers: &["yu2022"],
        tier: Tier::Quick,
        claim: "A velocity that is not free of divergence keeps its impulse on the next coarser level.",
        method: "Random values on the faces in the middle of one block.",
        measure: coarse_impulse,
    },
    Study {
        id: "elementary/second-moments",
        papers: &["ong2020"],
        tier: Tier::Quick,
        claim: "The second moments that give a membrane's deformation and inclination are those of the region inside it.",
        method: "An ellipse away from the origin, from 32 points of its outline.",
        measure: second_moments,
    },
    Study {
        id: "elementary/container-torque",
        papers: &["taira2007"],
        tier: Tier::Quick,
        claim: "In Stokes flow the torques on an eccentric journal and on its bearing balance, about any one point.",
        method: "A cylinder of radius 0.4 turns 0.25 off the centre of a fixed one of radius 1, at a spacing of 0.1.",
        measure: container_torque,
    },
    Study {
        id: "elementary/even-markers",
        papers: &["ong2020"],
        tier: Tier::Quick,
        claim: "Markers that are spread again along a curve stay on it and stand at equal arc length.",
        method: "An ellipse with axes 2 and 1, from 128 markers at equal steps of its angle.",
        measure: even_markers,
    },
    Study {
        id: "elementary/wide-graded-box",
        papers: &["taira2007"],
        tier: Tier::Quick,
        claim: "A graded box that is wide enough to be solved by strips is still solved exactly.",
        method: "Three steps of a long driven cavity with over 200 cells in a row; the divergence that the pressure leaves.",
        measure: wide_graded_box,
    },
    Study {
        id: "elementary/kept-directions",
        papers: &["taira2007"],
        tier: Tier::Quick,
        claim: "A fixed body that is too large to factor at the start holds no slip while its iteration reuses earlier steps.",
        method: "Ten steps of a sphere in a duct of 40³ cells.",
        measure: kept_directions,
    },
    Study {
        id: "elementary/refined-steps",
        papers: &[],
        tier: Tier::Quick,
        claim: "A convergence study refines the step with the spacing, so an error in time alone shows its order.",
        method: "A uniform flow that the force cos 3t drives, from 10 steps to t = 1.",
        measure: refined_steps,
    },
];

const COATED_DROP: &str = "
    fluid.viscosity = 1
    domain = { x = [-1.6, 1.6], y = [-1.6, 1.6], spacing = 0.1 }
    boundary = { x = 'wall', y = 'wall' }
    time = { end = 0.5, step = 0.0025 }
    [[body]]
    name = 'drop'
    shape = 'circle'
    radius = 0.8
    membrane.tension = 1
    membrane.surfactant = { concentration = '2 + (x^2 - y^2)/0.64', saturation = 10, elasticity = 1e-9, diffusivity = 0.3 }
";

fn surface_diffusion(findings: &mut Findings) -> Result<()> {
    let amplitude = last(&run(COATED_DROP, &[""; 0])?, "drop.surfactant")? - 2.0;
    findings.check("amplitude at t = 0.5", amplitude, Percent(f64::exp(-0.3 * 4.0 / 0.64 * 0.5), 1.0), Exact);
    Ok(())
}

const WAVY_VORTEX: &str = "
    parameters.k = 0
    fluid.viscosity = 0.1
    domain = { x = [-1.6, 1.6], y = [-1.6, 1.6], z = [0, 'pi/2'], spacing = 0.1, modes = 4 }
    boundary.z = 'periodic'
    initial.velocity = ['-1e-6*y*exp(-8*(x^2 + y^2))*cos(k*z)', '1e-6*x*exp(-8*(x^2 + y^2))*cos(k*z)', 0]
    time = { end = 0.5, step = 0.05 }
    probe = [{ name = 'axis', at = [0, 0, 0] }]
";

fn span_diffusion(findings: &mut Findings) -> Result<()> {
    let vorticity = |k: u32| last(&run(WAVY_VORTEX, &[format!("parameters.k={k}")])?, "axis.vorticity");
    findings.check("wavy over uniform", vorticity(4)? / vorticity(0)?, Percent(f64::exp(-0.8), 0.1), Exact);
    Ok(())
}

const HINGED_DISC: &str = "
    fluid.viscosity = 1
    domain = { x = [-2, 2], y = [-2, 2], spacing = 0.1, levels = 2 }
    time.end = 1
    body = [{ name = 'disc', shape = 'circle', radius = 0.5, hinge = { at = [0, 0.75], inertia = 2, stiffness = 1 } }]
";

fn hinge_mass(findings: &mut Findings) -> Result<()> {
    let case = case(HINGED_DISC, &[""; 0])?;
    let mass = Inertia::of(&setup(&case).problem.bodies[0], &Markers::default()).mass;
    findings.check("mass", mass, Near(2.0 / (0.5 * 0.5 / 2.0 + 0.75 * 0.75), 1e-6), Exact);
    Ok(())
}

fn wake_bubble(findings: &mut Findings) -> Result<()> {
    let (h, length) = (0.1, 1.234);
    let line: Vec<f64> = (-20..=20).map(|i| h * f64::from(i)).collect();
    let faces = [line.clone(), line, vec![0.0]];
    let u = Samples::from_fn(faces.clone(), |at| at.x * (at.x - length) + 3.0 * at.y * at.y);
    let v = Samples::from_fn(faces.clone(), |at| -at.y * (2.0 * at.x - length));
    let patches = vec![Patch { faces, velocity: vec![u, v], ..Patch::default() }];
    let rim = |k: u32| (0.5 * DVec2::from_angle(PI / 2.0 * f64::from(k))).extend(0.0) - 0.5 * DVec3::X;
    let body = Surface { points: (0..4).map(rim).collect(), ..Surface::default() };

    let wake = Wake::of(&Snapshot::new(Space::Plane, patches, Vec::new()), &body, h);
    findings.check("length", wake.length, Near(length, h * h / (16.0 * length)), Exact);
    findings.check("distance of the vortices", wake.vortex_distance, Near(length / 2.0, 1e-9), Exact);
    findings.check("gap between them", wake.vortex_gap, Near(length / f64::sqrt(3.0), 1e-9), Exact);
    Ok(())
}

fn safety_factors(findings: &mut Findings) -> Result<()> {
    for (order, factor) in [(2, 1.25), (1, 3.0)] {
        let study = Convergence::new(&[0.4, 0.2, 0.1].map(|h: f64| (h, 1.0 + h.powi(order))), 2.0)?;
        let ratio = study.uncertainty() / (study.value() - 1.0);
        findings.check(format!("order {order}: uncertainty over error"), ratio, Near(factor, 1e-4), Exact);
    }
    Ok(())
}

fn heat_tail(findings: &mut Findings) -> Result<()> {
    let mut largest = 0.0;
    for tolerance in (10..50).map(|k| 10_f64.powf(-0.2 * f64::from(k))) {
        let weights = Heat::weights(20.0, tolerance)?;
        largest = worst(largest, (1.0 + weights[0] - 2.0 * weights.iter().sum::<f64>()) / tolerance);
    }
    findings.check("largest share of the tolerance left out", largest, Between(0.5..=1.0), Exact);
    Ok(())
}

fn coarse_impulse(findings: &mut Findings) -> Result<()> {
    let lattice = Lattice { axes: 2, origin: DVec3::ZERO, spacing: 1.0 };
    let [fine, coarse] =
        [lattice, lattice.coarsened(1)].map(|lattice| Mesh::of_active(lattice, &[[0; 3]].into(), &Ranks::default()));
    let (mut velocity, kicks) = (BlockField::<Face>::zeros(&fine, Zone::Stored), noise(5, 1));
    fine.deposit(velocity.part_mut(0), [(4, &kicks), (4, &[1.0]), (0, &[1.0])], 1.0);
    let [mut outflow, mut restricted] = [&fine, &coarse].map(|mesh| vec![0.0; mesh.cells(Zone::Stored)]);
    divergence_into(&mut outflow, &fine, Zone::Stored, &velocity);
    restrict((&coarse, &mut restricted), (&fine, velocity.part(0)), Face::staggering(0), Some(&outflow));
    let ratio = 4.0 * restricted.iter().sum::<f64>() / kicks.iter().sum::<f64>();
    findings.check("coarse impulse over fine", ratio, Near(1.0, 1e-12), Exact);
    Ok(())
}

fn second_moments(findings: &mut Findings) -> Result<()> {
    let (a, b, stride) = (2.0, 0.5, PI / 16.0);
    let element = |k: u32| {
        let (sin, cos) = (stride * f64::from(k)).sin_cos();
        (DVec3::new(3.0 + a * cos, b * sin - 1.0, 0.0), stride * DVec3::new(b * cos, a * sin, 0.0))
    };
    let second = Moments::of(2, (0..32).map(element)).second;
    findings.check("along the long axis", second.x_axis.x, Near(PI * a * a * a * b / 4.0, 1e-12), Exact);
    findings.check("along the short axis", second.y_axis.y, Near(PI * a * b * b * b / 4.0, 1e-12), Exact);
    Ok(())
}

const JOURNAL_BEARING: &str = "
    fluid = { viscosity = 1, equations = 'steady-stokes' }
    domain = { x = [-1.5, 1.5], y = [-1.5, 1.5], spacing = 0.1 }
    boundary = { x = 'wall', y = 'wall' }
    time = { end = 0.02, step = 0.01 }
    body = [
        { name = 'journal', shape = 'circle', radius = 0.4, center = [0.25, 0], motion.angle = 't' },
        { name = 'bearing', shape = 'circle', radius = 1, container = true },
    ]
";

fn container_torque(findings: &mut Findings) -> Result<()> {
    let outcome = run(JOURNAL_BEARING, &[""; 0])?;
    let torques = last(&outcome, "journal.torque")? + last(&outcome, "bearing.torque")?;
    let lever = -torques / last(&outcome, "journal.fy")?;
    findings.check("the lever arm that balances them", lever, Near(0.25, 1e-9), Exact);
    Ok(())
}

fn even_markers(findings: &mut Findings) -> Result<()> {
    let axes = DVec2::new(2.0, 1.0);
    let ellipse = Contour::new((0..128).map(|k| axes * DVec2::from_angle(PI / 64.0 * f64::from(k))).collect()).evened();
    let off = ellipse.points().iter().map(|&point| ((point / axes).length() - 1.0).abs());
    findings.check("distance from the ellipse", off.fold(0.0, worst), Below(1e-12), Exact);
    let uneven = ellipse.jacobians().iter().map(|jacobian| (2.0 * PI * jacobian / ellipse.length() - 1.0).abs());
    findings.check("unevenness", uneven.fold(0.0, worst), Below(1e-6), Exact);
    Ok(())
}

const LONG_CAVITY: &str = "
    fluid.viscosity = 0.1
    domain = { x = [-12, 12], y = [-0.5, 0.5], spacing = 0.0625, uniform = { x = [-1, 1], y = [-0.5, 0.5] }, stretch = 1.005 }
    boundary = { x = 'wall', y_low = 'wall', y_high = { velocity = ['sin(x)', 0] } }
    time = { end = 0.03, step = 0.01 }
";

fn wide_graded_box(findings: &mut Findings) -> Result<()> {
    let outcome = run(LONG_CAVITY, &[""; 0])?;
    anyhow::ensure!(outcome.preview().cells() > 200 * 16, "the box should be over 200 cells wide");
    findings.check("greatest divergence", last(&outcome, "flow.divergence")?, Below(1e-11), Exact);
    Ok(())
}

const SPHERE_IN_A_DUCT: &str = "
    fluid = { viscosity = 0.05, freestream = [1, 0, 0] }
    domain = { x = [-1, 1], y = [-1, 1], z = [-1, 1], spacing = 0.05 }
    boundary = { x = 'periodic', y = 'slip', z = 'slip' }
    time = { end = 0.1, step = 0.01 }
    body = [{ name = 'ball', shape = 'sphere', radius = 0.5 }]
";

fn kept_directions(findings: &mut Findings) -> Result<()> {
    let slip = run(SPHERE_IN_A_DUCT, &["output.average_from=0"])?.statistic("ball.slip", "max")?;
    findings.check("greatest slip", slip, Below(1e-9), Exact);
    Ok(())
}

const SHAKEN: &str = "
    fluid = { viscosity = 0.1, force = ['cos(3*t)', 0] }
    domain = { x = [0, 1], y = [0, 1], spacing = 0.125 }
    boundary = { x = 'periodic', y = 'periodic' }
    time = { end = 1, step = 0.1 }
    probe = [{ name = 'a', at = [0.5, 0.5] }]
";

fn refined_steps(findings: &mut Findings) -> Result<()> {
    let refined = Refinement::new(&case(SHAKEN, &[""; 0])?).quantity("a.u").execute()?.context("it was interrupted")?;
    let speed = refined.statistic("a.u", "last")?;
    findings.check("observed order", speed.order().unwrap_or(f64::NAN), Near(2.0, 0.05), Exact);
    findings.check(
        "extrapolated speed",
        speed.extrapolated().unwrap_or(f64::NAN),
        Percent(f64::sin(3.0) / 3.0, 0.01),
        Exact,
    );
    Ok(())
}

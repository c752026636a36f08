//! The potential around a fixed membrane: Tables 1 and 2 of Hu, Lai, Seol and Young (2016), and exact charging.

use std::f64::consts::TAU;

use anyhow::Result;
use glam::{DVec2, DVec3};
use immerse::Outcome;
use immerse::internals::geometry::Contour;
use immerse::internals::grid::Grid;
use immerse::internals::numerics::formula::{Formula, VectorFormula};
use immerse::internals::numerics::vector::worst;
use immerse::internals::structure::{Dielectric, Medium};
use immerse::internals::transport::Scheme::{self, BackwardEuler, CrankNicolson};
use immerse::internals::transport::{Enclosure, Potential, Wall};

use super::vesicles::{along, outline};
use crate::ladders::{Runs, last, published};
use crate::study::Band::{Below, Percent};
use crate::study::Reference::{Exact, Published};
use crate::study::{Findings, Ladder, Study, Tier};

const PAPER: &[&str] = &["hu2016"];

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "potential/circle",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The potential around a circular membrane has the errors of Table 1.",
        method: "Example 1 on 160 and 320 cells, with the conductance 5/9 that its solution needs. The printed one, \
                 4/(1 − σ_r) + 1, does not satisfy equation 14.",
        measure: |findings| table(findings, "", &CIRCLE, &[160, 320]),
    },
    Study {
        id: "potential/three-leaves",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Around a three-leaved membrane it has those of Table 2, in a number of iterations that does not grow.",
        method: "Example 2 on 80 to 320 cells, with as many markers. The Crank-Nicolson errors depend on the markers, \
                 which the paper does not give, and may be up to 1.5 times the printed ones.",
        measure: |findings| table(findings, "", &LEAVES, &[80, 160, 320]),
    },
    Study {
        id: "potential/finest",
        papers: PAPER,
        tier: Tier::Full,
        claim: "The last rows of Tables 1 and 2 hold too, and the iterations still do not grow.",
        method: "Both examples on 320 and 640 cells.",
        measure: |findings| {
            table(findings, "circle, ", &CIRCLE, &[320, 640])?;
            table(findings, "three leaves, ", &LEAVES, &[320, 640])
        },
    },
    Study {
        id: "potential/charging",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "A circle in a uniform field has the exact voltage, surface charge and Maxwell traction to second order, \
                whether it conducts less than the fluid, as much or more.",
        method: "A case with the exact potential on the walls, and permittivities so small that nothing moves; 8 to 32 \
                 cells to the radius. Errors are relative to the largest value.",
        measure: charging,
    },
];

/// A problem whose potential is `exp(-t) g/σ`, with σ = 0.1 inside and 1 outside, and unit capacitance.
struct Example {
    /// The radius of the membrane at an angle.
    radius: fn(f64) -> f64,
    /// g and its gradient.
    shape: fn(DVec2) -> (f64, DVec2),
    conductance: f64,
    table: &'static str,
    /// Whether the published Crank-Nicolson errors are those of the walls, which markers do not change.
    is_exact_inside: bool,
}

const CIRCLE: Example = Example {
    radius: |_| 0.5,
    shape: |p| (p.x * p.x - p.y * p.y, DVec2::new(2.0 * p.x, -2.0 * p.y)),
    conductance: 5.0 / 9.0,
    table: include_str!("../../../reference-data/hu2016_potential_circle.csv"),
    is_exact_inside: true,
};

const LEAVES: Example = Example {
    radius: |angle| 0.1 * (4.0 + (3.0 * angle).cos()),
    shape: |p| (p.x.exp() * p.y.cos(), p.x.exp() * DVec2::new(p.y.cos(), -p.y.sin())),
    conductance: 0.1,
    table: include_str!("../../../reference-data/hu2016_potential_threeleaf.csv"),
    is_exact_inside: false,
};

/// The largest error at t = 0.2, and the mean iterations of a step.
fn solve(example: &Example, cells: usize, scheme: Scheme) -> Result<(f64, f64)> {
    let (&Example { radius, shape, conductance, .. }, h) = (example, 2.0 / cells as f64);
    let wall = Wall::value(Formula::of(move |point: DVec3, t: f64| (-t).exp() * shape(point.truncate()).0));
    let grid = Grid::uniform(DVec3::new(-1.0, -1.0, 0.0), h, &[cells, cells]);
    let enclosure = Enclosure::new(&grid, [(); 2].map(|()| [wall.clone(), wall.clone()]))?;
    let [inside, outside] = [0.1, 1.0].map(|conductivity| Medium { conductivity, permittivity: 1.0 });
    let angles = (0..cells).map(|k| TAU * k as f64 / cells as f64);
    let contour = Contour::new(angles.map(|angle| radius(angle) * DVec2::from_angle(angle)).collect());
    let voltage: Vec<f64> = contour.points().iter().map(|&point| -9.0 * shape(point).0).collect();
    let supply = |k: usize| (conductance - 1.0) * voltage[k] - shape(contour.points()[k]).1.dot(contour.normals()[k]);

    let mut potential = Potential::new(enclosure, outside, VectorFormula::default());
    potential.add("the membrane", contour.clone(), Dielectric { inside, capacitance: Some(1.0), conductance })?;
    potential.capacitors[0].voltage.copy_from_slice(&voltage);
    potential.advance(0.0, 0.0, scheme)?;
    let (step, steps, mut iterations) = (h / 4.0, 2 * cells / 5, 0);
    for t in (1..=steps).map(|index| index as f64 * step) {
        let decay = if scheme == CrankNicolson { ((-t).exp() + (step - t).exp()) / 2.0 } else { (-t).exp() };
        potential.capacitors[0].supply = (0..cells).map(|k| decay * supply(k)).collect();
        potential.advance(t, step, scheme)?;
        iterations += potential.iterations;
    }
    let samples = potential.samples();
    let exact = |p: DVec2| (-0.2_f64).exp() * shape(p).0 * if p.length() < radius(p.to_angle()) { 10.0 } else { 1.0 };
    let errors = samples.points().zip(&samples.values).map(|(point, value)| (value - exact(point.truncate())).abs());
    Ok((errors.fold(0.0, worst), iterations as f64 / steps as f64))
}

/// Checks the errors of `example` on `grids` against its table, under names that start with `label`.
fn table(findings: &mut Findings, label: &str, example: &Example, grids: &[usize]) -> Result<()> {
    for (name, column, scheme) in
        [("backward Euler", "be_err", BackwardEuler), ("Crank-Nicolson", "cn_err", CrankNicolson)]
    {
        let (name, mut rungs, mut counts, mut printed) = (format!("{label}{name}"), Vec::new(), Vec::new(), 0.0);
        for &cells in grids {
            let (error, iterations) = solve(example, cells, scheme)?;
            printed = published(example.table, &format!("{cells},"), column)?;
            let band = match scheme {
                CrankNicolson if example.is_exact_inside => Percent(printed, 2.0),
                CrankNicolson => Below(1.5 * printed),
                _ => Percent(printed, 5.0),
            };
            findings.check(format!("{name}, N = {cells}: max error"), error, band, Published);
            rungs.push((2.0 / cells as f64, error));
            counts.push(iterations);
        }
        let (order, finest_below) = (if scheme == CrankNicolson { 1.8..=3.0 } else { 0.9..=1.1 }, 1.5 * printed);
        findings.ladder(Ladder { name: name.clone(), against: "h", rungs, order, finest_below, reference: Exact });
        level_iterations(findings, &name, &counts);
    }
    Ok(())
}

/// Checks that the mean `counts` of iterations on ever finer grids do not grow.
pub fn level_iterations(findings: &mut Findings, name: &str, counts: &[f64]) {
    let rise = counts[counts.len() - 1] - counts[0];
    findings.check(
        format!("{name}: iterations on the finest grid less those on the coarsest"),
        rise,
        Below(0.5),
        Published,
    );
    findings.remark(format!("{name}: {counts:.1?} iterations a step."));
}

const AT_REST: &str = r#"
    fluid = { viscosity = 0.01, equations = "stokes" }
    electric = { conductivity = 1, permittivity = 1e-9 }
    domain = { x = [-2, 2], y = [-2, 2] }
    boundary = { x = "wall", y = "wall" }
    time.end = 0.5
    probe = [{ name = "inside", at = [0.3, 0.9] }, { name = "outside", at = [0.6, 0.85] }]
    [[body]]
    name = "cell"
    shape = "circle"
    radius = 1
    membrane.electric = { permittivity = 3e-9, capacitance = 0.5, conductance = 0.05 }
"#;

fn charging(findings: &mut Findings) -> Result<()> {
    for ratio in [0.1, 1.0, 10.0_f64] {
        // The voltage is V sin θ; the potential is a y inside, and (b/r² - 1) y outside.
        let rate = ratio / (1.0 + ratio) + 0.05;
        let (full, pace) = (-2.0 * (rate - 0.05) / rate, rate / 0.5);
        let dipole = format!("({ratio}*({full})*(1 - exp(-{pace}*t)) + {ratio} - 1)/(1 + {ratio})");
        let v = full * (1.0 - (-0.5 * pace).exp());
        let (a, b) = (-(v + 2.0) / (1.0 + ratio), (ratio * v + ratio - 1.0) / (1.0 + ratio));
        let runs = Runs::new(AT_REST, "h", &[0.125, 0.0625, 0.03125], |h| {
            vec![
                format!("domain.spacing={h}"),
                format!("time.step={}", h / 2.0),
                format!("body.cell.membrane.electric.conductivity={ratio}"),
                format!("electric.potential='({dipole}/r^2 - 1)*y'"),
            ]
        })?;
        let charge = 1e-9 * a * (3.0 - ratio);
        for (name, amplitude) in [("voltage", v), ("surface_charge", charge)] {
            let error = |outcome: &Outcome| {
                let pairs = outline(outcome).points.iter().zip(along(outline(outcome), name));
                Ok(pairs.map(|(point, value)| (value / amplitude - point.y).abs()).reduce(worst).unwrap_or(f64::NAN))
            };
            findings.ladder(runs.ladder(&format!("σ_r = {ratio}: {name}"), error, 1.5..=3.0, 5e-3)?);
        }
        let stress = |permittivity: f64, [normal, tangential]: [f64; 2], n: DVec2| {
            let field = normal * n.y * n + tangential * n.x * n.perp();
            permittivity * (field * field.dot(n) - n * (field.length_squared() / 2.0))
        };
        let force = |n: DVec2| stress(1e-9, [ratio * a, b - 1.0], n) - stress(3e-9, [a, a], n);
        let error = |outcome: &Outcome| {
            let pairs = outline(outcome).points.iter().zip(&outline(outcome).traction);
            let errors = pairs.map(|(point, traction)| (traction.truncate() + force(point.truncate())).length());
            Ok(errors.fold(0.0, worst) / force(DVec2::X).length().max(force(DVec2::Y).length()))
        };
        findings.ladder(runs.ladder(&format!("σ_r = {ratio}: traction"), error, 1.5..=3.0, 1e-2)?);
        let (_, finest) = runs.iter().last().expect("there are three runs");
        for (probe, exact) in [("inside", 0.9 * a), ("outside", 0.85 * (b / 1.0825 - 1.0))] {
            let error = (last(finest, &format!("{probe}.potential"))? - exact).abs();
            findings.check(format!("σ_r = {ratio}: error of a probe just {probe}"), error, Below(2e-3), Exact);
        }
    }
    Ok(())
}

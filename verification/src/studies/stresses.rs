//! The surface-stress filter, and the pressure and shear that it gives along a body.

use std::f64::consts::{E, EULER_GAMMA, LN_2, PI, TAU};

use anyhow::{Context, Result};
use glam::DVec3;
use immerse::Outcome;
use immerse::green::Green;
use immerse::internals::coupling::delta::Delta;
use immerse::internals::coupling::filter::Filter;
use immerse::internals::coupling::footprints::Footprints;
use immerse::internals::coupling::mobility::Mobility;
use immerse::internals::numerics::dense::Matrix;
use immerse::internals::numerics::vector::{max_difference, norm, sum};

use crate::flows::{run, snapshot};
use crate::ladders::{Runs, last};
use crate::study::Reference::{Exact, Independent};
use crate::study::{Band, Curves, Findings, Ladder, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "stresses/model-problem",
        papers: &["dorschner2020"],
        tier: Tier::Quick,
        claim: "The total source converges with every kernel; the filter keeps it, and with the Gaussian converges pointwise.",
        method: "The Poisson problem with φ = 1 on a circle of radius 1/2 and an exact source of 1, for four kernels at \
                 h = 1/40, 1/80 and 1/160. The far field is imposed through the Green's function in place of a box.",
        measure: model_problem,
    },
    Study {
        id: "stresses/singular-values",
        papers: &["dorschner2020"],
        tier: Tier::Quick,
        claim: "The error of the raw source lies along the small singular values: weighted by them, it converges.",
        method: "Equations 1.37 and 1.38 for the model problem, with the three kernels whose raw source does not converge. \
                 The decomposition is that of E L⁻¹ R, since on an endless lattice E L⁻¹ is not bounded.",
        measure: singular_values,
    },
    Study {
        id: "stresses/cylinder",
        papers: &["dorschner2020"],
        tier: Tier::Quick,
        claim: "Surface pressure converges to the exact one, agrees between methods, and with the shear adds up to the load.",
        method: "A cylinder in a nearly inviscid stream that has just begun to speed up, and one at Re 40 two time units \
                 after its start, by the Green's function method and the nullspace method.",
        measure: cylinder,
    },
];

const SPACINGS: [f64; 3] = [1.0 / 40.0, 1.0 / 80.0, 1.0 / 160.0];

/// The matrix `E L⁻¹ R` from the source to φ, at markers about `h` apart, and their filter.
fn operators(delta: Delta, h: f64) -> (Matrix, Filter) {
    let count = (PI / h).round() as usize;
    let on_circle = |k: usize| 0.5 * DVec3::X.rotate_z(TAU * k as f64 / count as f64);
    let points: Vec<DVec3> = (0..count).map(on_circle).collect();
    let placed = |origin: DVec3| {
        let mut footprints = Footprints::new(2, delta, origin, h);
        footprints.place(&points);
        footprints
    };
    // The exact field outside is -½ ln(r/ρ), with ρ = e²/2.
    let (level, reach) = (((E * E / (2.0 * h)).ln() + EULER_GAMMA + 1.5 * LN_2) / TAU, (1.0 / h) as usize + 32);
    let green = |_, _, [i, j, _]: [isize; 3]| h * h * (Green::plane().at([i as i64, j as i64]) + level);
    // The faces along x of this lattice are the cells of the filter's.
    let both = Mobility::from_fn(2, [reach, reach, 0], green).symmetric(&placed(DVec3::X * h / 2.0));
    let length = PI / count as f64;
    let matrix = Matrix::from_fn(count, count, |i, j| length * both[(2 * i, 2 * j)]);
    (matrix, Filter::new(&placed(DVec3::ZERO), &vec![length; count]))
}

/// The raw and the filtered source.
fn sources((matrix, filter): &(Matrix, Filter)) -> Result<[Vec<f64>; 2]> {
    let mut raw = vec![1.0; matrix.rows()];
    matrix.clone().lu()?.solve(&mut raw);
    let mut filtered = raw.clone();
    filter.apply(&mut filtered);
    Ok([raw, filtered])
}

fn singular_values(findings: &mut Findings) -> Result<()> {
    for (name, delta) in [("hat", Delta::Hat), ("Roma", Delta::Roma), ("cosine", Delta::Cosine)] {
        let (mut rungs, mut least_share) = (Vec::new(), 1f64);
        for h in SPACINGS {
            let operators = operators(delta, h);
            // The matrix is positive definite, so these are its singular values, rising.
            let ((values, vectors), [raw, _]) = (operators.0.symmetric_eigen()?, sources(&operators)?);
            let errors = vectors.transposed().product(&raw.iter().map(|source| source - 1.0).collect::<Vec<_>>());
            let weighted: Vec<f64> = errors.iter().zip(&values).map(|(error, value)| error * value).collect();
            rungs.push((h, norm(&weighted) / (raw.len() as f64).sqrt()));
            least_share = least_share.min((norm(&errors[..raw.len() / 2]) / norm(&errors)).powi(2));
        }
        let share = format!("share of the squared error along the lower half, {name}");
        findings.check(share, least_share, Band::Above(0.9), Independent);
        let name = format!("rms of the weighted error, {name}");
        findings.ladder(Ladder { name, against: "h", rungs, order: 0.8..=1.3, finest_below: 0.01, reference: Exact });
    }
    Ok(())
}

fn model_problem(findings: &mut Findings) -> Result<()> {
    let mean = |values: &[f64]| sum(values) / values.len() as f64;
    let error = |values: &[f64]| max_difference(values, &vec![1.0; values.len()]);
    for (name, delta) in
        [("hat", Delta::Hat), ("Roma", Delta::Roma), ("cosine", Delta::Cosine), ("Gaussian", Delta::Gaussian)]
    {
        let solutions = SPACINGS.iter().map(|&h| sources(&operators(delta, h))).collect::<Result<Vec<_>>>()?;
        let ladder = |what: &str, measure: &dyn Fn(&[Vec<f64>; 2]) -> f64, finest_below: f64| Ladder {
            name: format!("{what}, {name}"),
            against: "h",
            rungs: SPACINGS.into_iter().zip(solutions.iter().map(measure)).collect(),
            order: 0.8..=1.3,
            finest_below,
            reference: Exact,
        };
        findings.ladder(ladder("error of the total source", &|[raw, _]| (mean(raw) - 1.0).abs(), 0.01));
        let [raw, filtered] = &solutions[2];
        findings.check(
            format!("change of the total by the filter, {name}"),
            mean(filtered) - mean(raw),
            Band::Near(0.0, 1e-12),
            Exact,
        );
        if delta == Delta::Gaussian {
            findings.ladder(ladder("largest error of the filtered source", &|[_, filtered]| error(filtered), 0.02));
        } else {
            findings.check(
                format!("largest error, filtered over raw, {name}"),
                error(filtered) / error(raw),
                Band::Below(0.5),
                Exact,
            );
            findings.remark(format!(
                "With the {name} kernel the raw source is still off by {:.2} at h = 1/160.",
                error(raw)
            ));
        }
    }
    Ok(())
}

fn scalar<'a>(outcome: &'a Outcome, name: &str) -> Result<&'a [f64]> {
    let scalars = &snapshot(outcome).surfaces[0].scalars;
    Ok(&scalars.iter().find(|scalar| scalar.0 == name).with_context(|| format!("the surface has no {name}"))?.1)
}

fn cylinder(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = '1/40', freestream = [1, 0] }
        domain = { x = [-1, 2], y = [-1, 1], spacing = 0.025 }
        time = { end = 2, step = 0.01 }
        body = [{ name = 'body', shape = 'circle', radius = 0.5 }]
    ";
    let sudden = ["fluid={viscosity=1e-4,freestream=['t',0]}", "time.end=0.02"];
    let error = |outcome: &Outcome| {
        let exact: Vec<f64> = snapshot(outcome).surfaces[0].points.iter().map(|point| -2.0 * point.x).collect();
        Ok(max_difference(scalar(outcome, "pressure")?, &exact))
    };
    let runs = Runs::in_space(text, &[0.04, 0.02, 0.01], 0.1, &sudden)?;
    findings.ladder(runs.ladder("surface pressure in the accelerating stream", error, 0.7..=1.5, 0.04)?);

    let (free, nested) = (run(text, &["domain.levels=1"])?, run(text, &["domain.levels=6"])?);
    let surface = &snapshot(&free).surfaces[0];
    let drag = PI * surface.traction.iter().sum::<DVec3>().x / surface.points.len() as f64;
    findings.check(
        "smooth traction summed, against the drag",
        drag,
        Band::Percent(last(&free, "body.fx")?, 5.0),
        Exact,
    );
    let mut curves = Vec::new();
    for name in ["cp", "cf"] {
        let difference = max_difference(scalar(&free, name)?, scalar(&nested, name)?);
        findings.check(
            format!("largest difference of {name} between the methods"),
            difference,
            Band::Below(0.05),
            Independent,
        );
        let degrees = (0..surface.points.len()).map(|k| 360.0 * k as f64 / surface.points.len() as f64);
        curves.push((name.into(), degrees.zip(scalar(&free, name)?.iter().copied()).collect()));
    }
    let (title, labels) = ("The cylinder at Re 40 and t = 2".into(), ["degrees from the rear", "coefficient"]);
    findings.plot(Curves { title, labels, curves, ..Curves::default() });
    Ok(())
}

//! The Poisson Green's functions, the heat kernel and the extremes of screening and anisotropy.

use std::f64::consts::{PI, TAU};

use immerse::green::{Green, Heat};
use immerse::internals::lattice::bessel;
use immerse::internals::lattice::stored::{NEAR, Stored, TERMS};
use immerse::internals::numerics::vector::worst;
use immerse::poisson::Blocks;

use crate::green_oracles::{centre, fourier_integral, line_integral};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Findings, Ladder, Study, Tier};

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "green/stencil-residual",
        papers: &["liska2014", "hou2024screened"],
        tier: Tier::Quick,
        claim: "The operator applied to each Green's function gives a unit spike, to round-off.",
        method: "Tables of 140² and 52³ values, which cross the seams between the stored table and the truncations of \
                 the expansion. The residual is divided by the operator's diagonal and by the largest value, if above 1.",
        measure: stencil_residual,
    },
    Study {
        id: "green/known-values",
        papers: &["liska2014", "hou2024screened"],
        tier: Tier::Quick,
        claim: "Values agree within 1e-14 with closed forms and with quadrature of the Fourier and Bessel forms.",
        method: "Watson's integral, the 2D diagonal's harmonic sum and the elliptic integral at the origin are exact. The \
                 Fourier form is integrated by a tanh-sinh rule that shares no code with the library. Errors of values \
                 above 1 are relative.",
        measure: known_values,
    },
    Study {
        id: "green/expansion-order",
        papers: &["liska2014"],
        tier: Tier::Quick,
        claim: "The q-term far-field expansion has an error of order r^-(2q+1) in 3D and r^-2q in 2D.",
        method: "Errors on an axis against quadrature of the Bessel form, at distances where they are above round-off. \
                 There the next term is up to a quarter of the error and steepens the slope, so the band is from 0.1 \
                 below the order to 0.12q above. The bound is twice the first term left out.",
        measure: expansion_order,
    },
    Study {
        id: "green/heat-kernel",
        papers: &["yu2022", "hou2024span"],
        tier: Tier::Quick,
        claim: "The heat kernel is the inverse transform of its symbol, sums to 1 and has variance 2a.",
        method: "The symbol exp(-4a sin²(θ/2)) is inverted by a trapezoid rule of 1024 points.",
        measure: heat_kernel,
    },
];

fn operator(dimension: usize, c: f64, alpha: f64) -> anyhow::Result<Green> {
    Ok(Green::new(dimension)?.screened(c)?.anisotropic(alpha)?)
}

fn error(value: f64, reference: f64) -> f64 {
    (value - reference).abs() / reference.abs().max(1.0)
}

fn stencil_residual(findings: &mut Findings) -> anyhow::Result<()> {
    let plane = [(0.0, 1.0), (0.0, 0.3), (0.0, 1e6), (1e-9, 1.0), (0.01, 0.5), (0.3, 7.0), (4.0, 0.75), (300.0, 1.0)];
    let space = [(0.0, 1.0), (0.0, 0.25), (1e-5, 1.0), (0.5, 3.0)];
    for (dimension, (c, alpha)) in plane.map(|p| (2, p)).into_iter().chain(space.map(|p| (3, p))) {
        let extent = if dimension == 2 { [140, 140, 1] } else { [52; 3] };
        let (table, weights) = (operator(dimension, c, alpha)?.table(extent)?, [alpha, 1.0, 1.0]);
        let residual = |n: [i64; 3]| {
            let step = |axis: usize, by: i64| table.at([0, 1, 2].map(|a| n[a] + by * i64::from(a == axis)));
            let second = |axis: usize| weights[axis] * (step(axis, -1) - 2.0 * table.at(n) + step(axis, 1));
            (c * c * table.at(n) - (0..dimension).map(second).sum::<f64>() - f64::from(n == [0; 3])).abs()
        };
        let largest = Blocks::single(extent.map(|n| (n - 1).max(1))).positions().map(residual).fold(0.0, worst);
        let size = table.values().iter().fold(1.0, |size: f64, value| size.max(value.abs()));
        let scale = size * (c * c + 2.0 * weights[..dimension].iter().sum::<f64>());
        findings.check(format!("{dimension}D, c = {c:?}, α = {alpha:?}"), largest / scale, Band::Below(2e-15), Exact);
    }
    Ok(())
}

fn known_values(findings: &mut Findings) -> anyhow::Result<()> {
    let mut check = |name: &str, errors: Vec<f64>, reference| {
        findings.check(name, errors.into_iter().fold(0.0, worst), Band::Below(1e-14), reference);
    };
    let (plane, space) = (Green::plane(), Green::space());
    let gammas: f64 = [1.0, 5.0, 7.0, 11.0].map(|k: f64| special::Gamma::gamma(k / 24.0)).iter().product();
    check("Watson's integral", vec![error(space.at([0; 3]), 6f64.sqrt() * gammas / (192.0 * PI.powi(3)))], Exact);
    let diagonal = |n: i64| -(1..=n).rev().map(|k| 1.0 / (2 * k - 1) as f64).sum::<f64>() / PI;
    check("2D diagonal to 600", (0..600).map(|n| error(plane.at([n, -n]), diagonal(n))).collect(), Exact);
    let mut errors = Vec::new();
    for c in [1e-300, 1e-30, 1e-8, 1e-3, 0.3, 5.0, 1e8] {
        for alpha in [1e-12, 1e-3, 1.0, 40.0, 1e12] {
            errors.push(error(operator(2, c, alpha)?.at([0, 0]), centre(c, alpha)));
        }
    }
    check("2D origin, c from 1e-300 to 1e8, α from 1e-12 to 1e12", errors, Exact);

    let offsets = || Blocks::single([NEAR + 2; 2]).positions::<2>().filter(|n| n[0] <= n[1]).collect::<Vec<_>>();
    let against_line =
        |green: Green, n: [i64; 2]| error(green.at(n), line_integral(green.screening(), green.anisotropy(), n));
    check(
        "2D table against the Fourier form",
        offsets().into_iter().map(|n| against_line(plane, n)).collect(),
        Independent,
    );
    let mut errors = Vec::new();
    for (c, alpha) in [(0.0, 1e-8), (0.0, 0.5), (0.0, 30.0), (0.01, 0.5), (0.3, 4.0), (2.0, 0.75)] {
        let green = operator(2, c, alpha)?;
        errors.extend([[0, 1], [1, 0], [3, 2], [-2, 3], [9, 40]].map(|n| against_line(green, n)));
    }
    check("2D screened or anisotropic against the Fourier form", errors, Independent);
    let mut errors = Vec::new();
    for (c, alpha) in [(0.0, 1.0), (0.0, 0.4), (0.2, 2.5)] {
        let green = operator(3, c, alpha)?;
        let points = [[0, 0, 0], [1, 0, 0], [3, 2, 1], [1, 2, 10], [7, 5, 23], [0, 3, 24], [0, 0, 67]];
        errors.extend(points.map(|n| error(green.at(n), fourier_integral(c, alpha, n))));
    }
    check("3D against the Fourier form", errors, Independent);

    for green in [plane, space] {
        let distances = (20..60).chain([127, 128, 511, 512, 10_000, 1 << 40, i64::MAX]);
        let third = i64::from(green.dimension() == 3);
        let points = distances.flat_map(|r| [[r, 0, 0], [r / 3, -r, third * (r / 7)], [r, r, third * r]]);
        let errors = points.map(|n| error(green.at(n), bessel::value(&green, n))).collect();
        check(&format!("{}D expansion against the Bessel form, to 9e18", green.dimension()), errors, Independent);
    }
    Ok(())
}

fn expansion_order(findings: &mut Findings) -> anyhow::Result<()> {
    for green in [Green::space(), Green::plane()] {
        let (dimension, expansion) = (green.dimension(), &Stored::of(green.dimension()).far);
        let truncated = |r: i64, terms: usize| expansion.at([r as f64, 0.0, 0.0], terms);
        let error = |r: i64, terms: usize| (truncated(r, terms) - bessel::value(&green, [r, 0, 0])).abs();
        for terms in 1..TERMS {
            let distances = match (dimension, terms) {
                (_, ..=3) => [20, 28, 40, 56],
                (_, 4) | (3, 5 | 6) => [16, 19, 22, 26],
                (_, 5) | (3, 7) => [15, 16, 18, 20],
                (3, _) => [18, 19, 21, 23],
                // Beyond this the 2D error is above the round-off of values near 1 only where the series diverges.
                _ => continue,
            };
            let order = (2 * terms + dimension - 2) as f64;
            findings.ladder(Ladder {
                name: format!("{dimension}D, {terms} terms"),
                against: "1/r",
                rungs: distances.map(|r| (1.0 / r as f64, error(r, terms))).to_vec(),
                order: order - 0.1..=order + 0.12 * terms as f64,
                finest_below: 2.0 * (truncated(distances[3], terms + 1) - truncated(distances[3], terms)).abs(),
                reference: Independent,
            });
        }
        // Footnote 2 of the paper. Its last bound, 1e-15, is at the round-off of the reference.
        for (r, bound) in [(7, 1e-5), (21, 1e-10)].into_iter().filter(|_| dimension == 3) {
            let relative = error(r, 5) / green.at([r, 0, 0]);
            findings.check(
                format!("5 terms at r = {r}, relative"),
                relative,
                Band::Near(bound, 0.15 * bound),
                Published,
            );
        }
    }
    Ok(())
}

fn heat_kernel(findings: &mut Findings) -> anyhow::Result<()> {
    for (a, half_width) in [(0.01, Some(4)), (0.5, Some(10)), (2.0, Some(16)), (19.0, None), (500.0, None)] {
        let weights = Heat::weights(a, 1e-20)?;
        let mode = |j: usize, k: usize| {
            (-4.0 * a * (PI * k.min(1024 - k) as f64 / 1024.0).sin().powi(2)).exp()
                * (TAU * (j * k % 1024) as f64 / 1024.0).cos()
        };
        let errors =
            weights.iter().enumerate().map(|(j, w)| (w - (0..1024).map(|k| mode(j, k)).sum::<f64>() / 1024.0).abs());
        findings.check(
            format!("a = {a}: against the symbol"),
            errors.fold(0.0, worst),
            Band::Below(1e-14),
            Independent,
        );
        let moment =
            |power: i32| weights.iter().zip(0..).skip(1).map(|(w, j)| 2.0 * w * f64::from(j).powi(power)).sum::<f64>();
        findings.check(format!("a = {a}: sum"), weights[0] + moment(0), Band::Near(1.0, 1e-14), Exact);
        findings.check(format!("a = {a}: variance over 2a"), moment(2) / (2.0 * a), Band::Near(1.0, 1e-13), Exact);
        if let Some(expected) = half_width {
            let measured = Heat::weights(a, 1e-10)?.len() as f64 - 1.0;
            findings.check(
                format!("a = {a}: half width at 1e-10"),
                measured,
                Band::Near(f64::from(expected), 0.0),
                Independent,
            );
        }
    }
    Ok(())
}

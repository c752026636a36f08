//! The screened Green's function of Hou and Colonius (2024) and its two applications.

use std::f64::consts::TAU;

use immerse::green::{Green, PeriodicGreen, return_probability};
use immerse::internals::analysis::slope::slope;
use immerse::internals::lattice::screened::Screened;
use immerse::internals::numerics::vector::{max_difference, sum, worst};
use immerse::poisson::{Blocks, Convolution};

use crate::green_oracles::{appell, far_field, hypergeometric, oscillatory};
use crate::noise::uniform;
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Ladder, Study, Tier};

const PAPERS: &[&str] = &["hou2024screened"];

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "screened/closed-forms",
        papers: PAPERS,
        tier: Tier::Quick,
        claim: "The hypergeometric and oscillatory forms give the same values, and the far-field form errs as 1/r.",
        method: "Section 2 and Figure 1, with (2.4) and (2.6) corrected. Log-gamma limits the first to 1e-13, and the \
                 smooth cut-off limits (2.10) to 1e-10.",
        measure: closed_forms,
    },
    Study {
        id: "screened/series",
        papers: PAPERS,
        tier: Tier::Quick,
        claim: "The large-screening series converges exponentially, under the bound (3.12), and B decays under (3.22).",
        method: "Figure 2: five offsets with α = 0.75, against the Bessel integral. The error is a geometric factor \
                 times roughly 1/N, so its rate is at least that of the bound once N is well above |n| + |m|.",
        measure: series,
    },
    Study {
        id: "screened/trapezoid",
        papers: PAPERS,
        tier: Tier::Quick,
        claim: "The trapezoid rule converges exponentially, under the bound (6.1), and every route meets its tolerance.",
        method: "Figures 3 to 8, against the Bessel integral. The bound uses M of (5.43), since (6.2) is too small by √α.",
        measure: trapezoid,
    },
    Study {
        id: "screened/point-counts",
        papers: PAPERS,
        tier: Tier::Quick,
        claim: "All 42 point counts of Table 1 are reproduced exactly.",
        method: "N_ap by (6.3) and N_opt by minimising (6.5), for α = 1.",
        measure: point_counts,
    },
    Study {
        id: "screened/periodic-poisson",
        papers: PAPERS,
        tier: Tier::Quick,
        claim: "The 3D Poisson solve with one periodic direction and unequal spacings is second order.",
        method: "Figure 9: the solution (8.13), with means removed, for h_y = 1/16, 1/24 and 1/32 and h_z = 2π h_y. The \
                 paper goes on to 1/128.",
        measure: periodic_poisson,
    },
    Study {
        id: "screened/random-walk",
        papers: PAPERS,
        tier: Tier::Quick,
        claim: "The return probability of a walk with killing matches independent values and simulated walks.",
        method: "Figure 10, with p₁ = 0.2(1 − p_k) and p₂ = 0.3(1 − p_k); 200 000 walks, within four standard deviations.",
        measure: random_walk,
    },
];

fn green(c: f64, alpha: f64) -> immerse::Result<Green> {
    Green::plane().screened(c)?.anisotropic(alpha)
}

fn closed_forms(findings: &mut Findings) -> anyhow::Result<()> {
    let largest = |green: Green, form: &dyn Fn([i64; 2]) -> f64| {
        [[0, 0], [3, 2], [1, 4]].map(|n| (green.at(n) - form(n)).abs()).into_iter().fold(0.0, worst)
    };
    findings.check("Appell's F4", largest(green(1.0, 0.5)?, &|n| appell(1.0, 0.5, n)), Band::Below(1e-13), Exact);
    findings.check("4F3", largest(green(0.3, 1.0)?, &|n| hypergeometric(0.3, n)), Band::Below(1e-14), Exact);
    findings.check("(2.10)", largest(green(1.0, 0.5)?, &|n| oscillatory(1.0, 0.5, n)), Band::Below(1e-10), Exact);
    let (isotropic, table) = (green(0.3, 1.0)?, green(0.3, 0.5)?.table([140, 140])?);
    findings.ladder(Ladder {
        name: "far-field form, relative".into(),
        against: "1/r",
        rungs: [10, 20, 40]
            .map(|r| (1.0 / r as f64, (far_field(0.3, [r, 0]) / isotropic.at([r, 0]) - 1.0).abs()))
            .into(),
        order: 0.85..=1.1,
        finest_below: 0.01,
        reference: Exact,
    });
    let everywhere: Vec<f64> = Blocks::new([279; 2], [[-139; 2]]).positions::<2>().map(|n| table.at(n)).collect();
    findings.check("c² times the sum over the lattice", 0.09 * sum(&everywhere), Band::Near(1.0, 1e-12), Exact);
    Ok(())
}

/// Checks a curve of errors against its bound, above round-off, and its rate over the last half; adds both to `plot`.
fn exponential(findings: &mut Findings, plot: &mut Curves, name: String, rows: &[(f64, f64, f64)], rate: Band) {
    let excess = rows.iter().map(|(_, error, bound)| error / (bound + 1e-14)).fold(0.0, worst);
    findings.check(format!("{name}: error over bound"), excess, Band::Below(1.0), Exact);
    let logs: Vec<(f64, f64)> = rows.iter().filter(|row| row.1 > 1e-13).map(|row| (row.0, row.1.ln())).collect();
    let bounds: Vec<(f64, f64)> = rows.iter().map(|row| (row.0, row.2.ln())).collect();
    let ratio = slope(&logs[logs.len() / 2..]) / slope(&bounds[bounds.len() / 2..]);
    findings.check(format!("{name}: rate over the bound's"), ratio, rate, Exact);
    plot.curves.push((format!("{name}, bound"), rows.iter().map(|row| (row.0, row.2)).collect()));
    plot.curves.push((name, rows.iter().map(|row| (row.0, row.1.max(1e-17))).collect()));
}

fn series(findings: &mut Findings) -> anyhow::Result<()> {
    let title = "Error of the series".into();
    let mut plot = Curves { title, labels: ["terms", "error"], logarithmic: [false, true], curves: Vec::new() };
    let offsets = [[0, 0], [3, 2], [1, 7], [9, 4], [10, 10]];
    for c in [0.5, 1.0, 2.0] {
        let (screened, green) = (Screened { c, alpha: 0.75 }, green(c, 0.75)?);
        let (exact, last) = (offsets.map(|n| green.at(n)), screened.series_terms(1e-12) as usize);
        let row = |terms: usize| {
            let error = max_difference(&offsets.map(|n| screened.series(n, terms)), &exact);
            (terms as f64, error, screened.series_bound(terms))
        };
        let rows: Vec<_> = (1..=12).map(|step| row(2 * (step * last / 24))).collect();
        exponential(findings, &mut plot, format!("c = {c}"), &rows, Band::Between(1.0..=1.15));
        let decay = offsets.map(|n| green.at(n) / screened.series_bound((n[0] + n[1]) as usize));
        findings.check(
            format!("c = {c}: B over its bound"),
            decay.into_iter().fold(0.0, worst),
            Band::Below(1.0),
            Exact,
        );
    }
    findings.plot(plot);
    Ok(())
}

fn trapezoid(findings: &mut Findings) -> anyhow::Result<()> {
    let title = "Error of the trapezoid rule at (5, 2)".into();
    let mut plot = Curves { title, labels: ["points", "error"], logarithmic: [true, true], curves: Vec::new() };
    for (c, alpha) in [(0.3, 1.0), (0.3, 0.1), (0.3, 4.0), (0.01, 1.0), (0.008, 0.64)] {
        let (screened, exact) = (Screened { c, alpha }, green(c, alpha)?.at([5, 2]));
        let row = |points: usize| {
            (points as f64, (screened.trapezoid([5, 2], points) - exact).abs(), screened.trapezoid_bound(points, 5))
        };
        let rows: Vec<_> = (1..=12).map(|step| row(6 + step * screened.points(1e-12, 0.0) as usize / 12)).collect();
        exponential(findings, &mut plot, format!("c = {c}, α = {alpha}"), &rows, Band::Between(0.95..=1.1));
    }
    findings.plot(plot);
    // The last pair misses 1e-10 with the point count as printed.
    for (c, alpha) in [(30.0, 0.5), (3.0, 0.5), (0.3, 0.5), (0.1, 0.5), (0.01, 0.5), (0.001, 0.5), (1e-5, 1e-8)] {
        let (green, offsets) = (green(c, alpha)?, [[0, 0], [1, 0], [3, 2], [99, 0], [0, 99], [99, 99]]);
        let (exact, mut excess) = (offsets.map(|n| green.at(n)), 0.0);
        for tolerance in [1e-6, 1e-10, 1e-14f64] {
            let (loose, allowed) = (green.within(tolerance)?, tolerance.max(1e-14 * exact[0]));
            let table = loose.table([100, 100])?;
            for values in [offsets.map(|n| loose.at(n)), offsets.map(|n| table.at(n))] {
                excess = worst(excess, max_difference(&values, &exact) / allowed);
            }
        }
        findings.check(
            format!("c = {c:?}, α = {alpha:?}: error over tolerance"),
            excess,
            Band::Below(1.0),
            Independent,
        );
    }
    Ok(())
}

fn point_counts(findings: &mut Findings) -> anyhow::Result<()> {
    let table = include_str!("../../../reference-data/hou2024_screened_quadrature_points.csv");
    for row in csv::ReaderBuilder::new().comment(Some(b'#')).from_reader(table.as_bytes()).deserialize() {
        let (tolerance, c, optimal, approximate, _): (f64, f64, f64, f64, f64) = row?;
        let (screened, name) = (Screened { c, alpha: 1.0 }, format!("ε = {tolerance:e}, c = {c}"));
        findings.check(
            format!("N_opt, {name}"),
            screened.optimal_points(tolerance, 0.0),
            Band::Near(optimal, 0.0),
            Published,
        );
        findings.check(
            format!("N_ap, {name}"),
            screened.points(tolerance, 0.0),
            Band::Near(approximate, 0.0),
            Published,
        );
    }
    Ok(())
}

/// The largest error of the solve of (8.13) with h_y = 1/`period` = `ratio` h_x.
fn periodic_error(period: usize, ratio: usize) -> anyhow::Result<f64> {
    let hy = 1.0 / period as f64;
    let (spacing, shape) = ([hy / ratio as f64, hy, TAU * hy], [2 * period * ratio, 8 * period, period]);
    let fields = |[i, j, k]: [i64; 3]| {
        let (x, y, z) = (i as f64 * spacing[0] - 1.0, j as f64 * hy - 4.0, k as f64 * spacing[2]);
        let below = 2.0 - z.cos();
        let phi = (-64.0 * x * x - 4.0 * y * y).exp() / below;
        let curvature = 16384.0 * x * x + 64.0 * y * y - 136.0 + 2.0 * (z.sin() / below).powi(2) - z.cos() / below;
        (phi, -hy * hy * curvature * phi)
    };
    let (exact, source): (Vec<f64>, Vec<f64>) = Blocks::single(shape).positions().map(fields).unzip();
    let solution = Convolution::in_box(PeriodicGreen::new(period, spacing)?, shape)?.apply(&source)?;
    let shift = (sum(&solution) - sum(&exact)) / exact.len() as f64;
    Ok(solution.iter().zip(&exact).map(|(u, phi)| (u - shift - phi).abs()).fold(0.0, worst))
}

fn periodic_poisson(findings: &mut Findings) -> anyhow::Result<()> {
    for (ratio, finest) in [(1, 1.086e-2), (2, 3.218e-3), (4, 1.341e-3)] {
        let rung = |period: usize| Ok((1.0 / period as f64, periodic_error(period, ratio)?));
        let rungs: Vec<(f64, f64)> = [16, 24, 32].into_iter().map(rung).collect::<anyhow::Result<_>>()?;
        let name = format!("max error, h_y/h_x = {ratio}");
        findings.check(format!("{name}, h_y = 1/32"), rungs[2].1, Band::Percent(finest, 1.0), Independent);
        findings.ladder(Ladder {
            name,
            against: "h",
            rungs,
            order: 1.9..=2.15,
            finest_below: 1.1 * finest,
            reference: Exact,
        });
    }
    Ok(())
}

fn random_walk(findings: &mut Findings) -> anyhow::Result<()> {
    const WALKS: usize = 200_000;
    let cases =
        [(0.1, [0.306131090533, 0.384773815965, 0.002177433256]), (0.01, [0.504340330588, 0.570500746, 0.06847592925])];
    for (killing, values) in cases {
        let [p1, p2] = [0.2, 0.3].map(|p| p * (1.0 - killing));
        for (start, value) in [[1, 0], [0, 1], [5, 5]].into_iter().zip(values) {
            let probability = return_probability(start, [p1, p2])?;
            findings.check(
                format!("p_k = {killing}, from {start:?}"),
                probability,
                Band::Near(value, 1e-9),
                Independent,
            );
        }
        let moves = [(p1, [1, 0]), (2.0 * p1, [-1, 0]), (2.0 * p1 + p2, [0, 1]), (2.0 * (p1 + p2), [0, -1])];
        let mut steps = uniform(7).map(|draw| moves.iter().find(|(below, _)| draw < *below).map(|(_, step)| *step));
        let mut returns = || {
            let mut place = [2, 1];
            while place != [0, 0] {
                let Some(step) = steps.next().flatten() else { return false };
                place = [place[0] + step[0], place[1] + step[1]];
            }
            true
        };
        let share = (0..WALKS).filter(|_| returns()).count() as f64 / WALKS as f64;
        let band = Band::Near(share, 4.0 * (share * (1.0 - share) / WALKS as f64).sqrt());
        let name = format!("p_k = {killing}, from [2, 1], against simulated walks");
        findings.check(name, return_probability([2, 1], [p1, p2])?, band, Independent);
    }
    Ok(())
}

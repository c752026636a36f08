//! The tables of Ong and Lai (2020).

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use glam::DVec2;
use immerse::Outcome;
use immerse::internals::case::setup;
use immerse::internals::coupling::delta::Delta;
use immerse::internals::coupling::transfer::Transfer;
use immerse::internals::flow::bounded::Stokes;
use immerse::internals::flow::membranes::Membranes;
use immerse::internals::grid::Field;
use immerse::internals::grid::samples::Samples;
use immerse::internals::numerics::krylov::{Stop, gmres, unpreconditioned};
use immerse::internals::numerics::vector::{dot, norm};
use immerse::internals::structure::Chain;

use super::{ELLIPSE, SHEARED, along, outline};
use crate::flows::{case, run, snapshot};
use crate::ladders::{Runs, last, mean_between, published, with};
use crate::study::Band::{Below, Between, Near, Percent};
use crate::study::Findings;
use crate::study::Reference::{Exact, Independent, Published};

const AT_REST: &str = include_str!("../../../../reference-data/ong2020_quiescent_convergence.csv");
const IN_SHEAR: &str = include_str!("../../../../reference-data/ong2020_shear_convergence.csv");

/// The relative growth of the polygon of the markers, which the paper measures. Each of its links can only grow.
fn growth(outcome: &Outcome) -> Result<f64> {
    let length = |points: &[DVec2]| Chain::new(points).lengths.iter().sum::<f64>();
    let first = setup(outcome.preview().case()).problem.bodies[0].contour(outline(outcome).points.len())?;
    let now: Vec<DVec2> = outline(outcome).points.iter().map(|point| point.truncate()).collect();
    Ok(length(&now) / length(first.points()) - 1.0)
}

fn leak(outcome: &Outcome) -> Result<f64> {
    last(outcome, "vesicle.area_drift").map(f64::abs)
}

/// Checks a run in shear with so many `cells` to a unit of length against Table 7.
fn check_drift_in_shear(findings: &mut Findings, outcome: &Outcome, cells: f64) -> Result<()> {
    let printed = |column: &str| published(IN_SHEAR, &format!("{cells},"), column);
    let name = |what: &str| format!("in shear, h = 1/{cells}: {what}");
    findings.check(name("length"), growth(outcome)?, Percent(printed("dL")?, 5.0), Published);
    findings.check(name("area"), leak(outcome)?, Percent(printed("dA")?, 10.0), Published);
    Ok(())
}

pub fn drift(findings: &mut Findings) -> Result<()> {
    for cells in [32, 64] {
        let quiet = run(ELLIPSE, &[format!("domain.spacing=1/{cells}"), format!("time.step=0.5/{cells}")])?;
        let printed = |column: &str| published(AT_REST, &format!("{cells},"), column);
        let name = |what: &str| format!("at rest, h = 1/{cells}: {what}");
        findings.check(name("length"), growth(&quiet)?, Percent(printed("dL")?, 5.0), Published);
        findings.check(name("area"), leak(&quiet)?, Below(printed("dA")?), Published);
    }
    let chords = growth(&run(ELLIPSE, &["method.membranes.differences=symmetric"])?)?;
    findings.check("at rest, h = 1/32, on the chords: length", chords, Percent(1.252242e-4, 0.01), Independent);
    let sheared = run(ELLIPSE, &SHEARED)?;
    check_drift_in_shear(findings, &sheared, 32.0)?;
    findings.check("in shear: θ/π", last(&sheared, "vesicle.angle")? / PI, Near(0.147, 0.002), Independent);
    findings.check("in shear: ω", -TAU * last(&sheared, "vesicle.tread_frequency")?, Near(0.3365, 0.005), Independent);
    let corrected = run(ELLIPSE, &with(&SHEARED, ["method={}".into()]))?;
    findings.check("in shear, corrected: length", growth(&corrected)?.abs(), Below(1e-4), Exact);
    findings.check("in shear, corrected: area", leak(&corrected)?, Below(1e-7), Exact);
    Ok(())
}

/// The matrix that takes tensions to the rates of stretching that they cause, built afresh for the first step in shear:
/// the iterations of plain GMRES on it to a tolerance of h², and its relative departure from symmetry.
fn plain_iterations(cells: u32) -> Result<(f64, f64)> {
    let case = case(ELLIPSE, &with(&SHEARED, [format!("domain.spacing=1/{cells}")]))?;
    let stepper = Membranes::default().plane_stepper(&setup(&case).problem, 1.0)?;
    let (flow, points) = (stepper.flow(), stepper.films()[0].contour().points());
    let mut stokes = Stokes::new(flow.grid(), flow.boundary().ends(), flow.stokes.operator, flow.stokes.splitting)?;
    let (chain, mut transfer) = (Chain::new(points), Transfer::new(flow.grid(), Delta::Peskin6));
    transfer.place(&points.iter().map(|point| point.extend(0.0)).collect::<Vec<_>>())?;
    let stretching = |field: &Field<_>| {
        let u = transfer.velocities(field);
        (0..u.len()).map(|k| (u[chain.beside(k, 1)] - u[k]).truncate().dot(chain.tangents[k])).collect::<Vec<_>>()
    };
    let mut matrix = |tensions: &[f64], output: &mut [f64]| {
        let forces: Vec<f64> = chain.pull(tensions).iter().flat_map(DVec2::to_array).collect();
        let mut velocity = Field::zeros(flow.grid());
        transfer.spread(1.0, &forces, &mut velocity);
        stokes.project(&mut velocity, &mut Field::zeros(flow.grid()));
        output.copy_from_slice(&stretching(&velocity));
    };
    let [a, b] = [1.0, 2.0].map(|rate| (0..points.len()).map(|k| (rate * (k * k) as f64).sin()).collect::<Vec<_>>());
    let (mut of_a, mut of_b) = (a.clone(), b.clone());
    matrix(&a, &mut of_a);
    matrix(&b, &mut of_b);
    let (right, stop) = (stretching(&flow.velocity), Stop::relative(case.spacing().powi(2), 1000));
    let outcome = gmres(&mut matrix, &mut unpreconditioned, &right, &mut vec![0.0; right.len()], stop);
    Ok((outcome.iterations as f64, (dot(&a, &of_b) - dot(&b, &of_a)).abs() / (norm(&a) * norm(&of_b))))
}

pub fn iterations(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/ong2020_gmres_iterations.csv");
    for (name, flow, courant, cells) in
        [("quiescent", &[][..], 0.5, 32), ("quiescent", &[], 0.5, 64), ("shear", &SHEARED, 0.25, 32)]
    {
        let printed = published(table, &format!("{name},{cells},"), "precond_tol_1e-12")?;
        for (preconditioner, most) in [("local", 1.3 * printed), ("lattice", printed)] {
            let settings = [
                format!("domain.spacing=1/{cells}"),
                format!("time.step={courant}/{cells}"),
                format!("method.membranes.preconditioner={preconditioner}"),
            ];
            let count = mean_between(&run(ELLIPSE, &with(flow, settings))?, "flow.iterations", 0.0, f64::MAX)?;
            findings.check(format!("{name}, h = 1/{cells}, {preconditioner}"), count, Below(most), Published);
        }
    }
    let [coarse, fine] = [plain_iterations(32)?, plain_iterations(128)?];
    let doubling = (fine.0 / coarse.0).sqrt();
    findings.check("with no preconditioner: growth when h is halved", doubling, Between(1.6..=2.6), Published);
    findings.check("departure of the matrix from symmetry", coarse.1.max(fine.1), Below(1e-12), Exact);
    findings.remark(format!(
        "With no preconditioner it takes {} iterations at h = 1/32 and {} at 1/128.",
        coarse.0, fine.0
    ));
    Ok(())
}

/// The root mean square difference of a field between two runs, at the points of the coarser.
pub fn field_gap(coarse: &Samples, fine: &Samples) -> f64 {
    rms(coarse.points().zip(&coarse.values).map(|(point, value)| value - fine.cubic(point)))
}

pub fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.collect();
    norm(&values) / (values.len() as f64).sqrt()
}

/// The L² norm of the difference between two runs in the quantity that heads a `column` of the tables.
fn gap(column: &str, coarse: &Outcome, fine: &Outcome) -> Result<f64> {
    let field = |outcome| {
        let patch = &snapshot(outcome).patches[0];
        ["u", "v"].iter().position(|&name| name == column).map_or(&patch.pressure, |axis| &patch.velocity[axis])
    };
    let on_markers = |outcome: &Outcome| match ["X", "Y"].iter().position(|&name| name == column) {
        Some(axis) => outline(outcome).points.iter().map(|point| point[axis]).collect(),
        None => along(outline(outcome), "tension").to_vec(),
    };
    Ok(match column {
        "u" | "v" | "p" => 2.0 * field_gap(field(coarse), field(fine)),
        "omega" => TAU * (last(coarse, "vesicle.tread_frequency")? - last(fine, "vesicle.tread_frequency")?).abs(),
        _ => {
            let pairs = on_markers(coarse).into_iter().zip(on_markers(fine).into_iter().step_by(2));
            last(fine, "vesicle.length")?.sqrt() * rms(pairs.map(|(a, b)| a - b))
        }
    })
}

pub fn convergence(findings: &mut Findings) -> Result<()> {
    let spacings = [32.0, 64.0, 128.0, 256.0].map(f64::recip);
    let runs = Runs::in_space(
        ELLIPSE,
        &spacings,
        0.5,
        &["method.membranes.tolerance=1e-6", "method.membranes.differences=taylor"],
    )?;
    for (column, most) in [("u", 2.2), ("v", 2.2), ("sigma", 2.2), ("X", 2.4), ("Y", 2.4)] {
        let printed = published(AT_REST, "128,", column)?;
        findings.ladder(runs.successive(column, |coarse, fine| gap(column, coarse, fine), 0.8..=most, printed)?);
    }
    for (spacing, outcome) in runs.iter().skip(2) {
        let printed = |column: &str| published(AT_REST, &format!("{},", spacing.recip()), column);
        let name = |what: &str| format!("h = 1/{}: {what}", spacing.recip());
        findings.check(name("length"), growth(outcome)?, Percent(printed("dL")?, 5.0), Published);
        findings.check(name("area"), leak(outcome)?, Below(printed("dA")?), Published);
    }
    Ok(())
}

/// Section 5.3 on grids of so many `cells` to a unit of length.
pub fn convergence_in_shear(findings: &mut Findings, cells: &[f64]) -> Result<()> {
    let spacings: Vec<f64> = cells.iter().map(|cells| cells.recip()).collect();
    let runs =
        Runs::in_space(ELLIPSE, &spacings, 0.25, &[&SHEARED[..], &["method.membranes.tolerance=1e-5"]].concat())?;
    for column in ["u", "v", "X", "Y", "sigma", "omega"] {
        // The run at h = 1/512 is the paper's reference.
        let error =
            |cells: f64| if cells == 512.0 { Ok(0.0) } else { published(IN_SHEAR, &format!("{cells},"), column) };
        let distance = |coarse: &Outcome, fine: &Outcome| gap(column, coarse, fine);
        let ladder = runs.successive(column, distance, 0.8..=2.0, error(cells[cells.len() - 2])?)?;
        for (&cells, &(_, measured)) in cells.iter().zip(&ladder.rungs) {
            let name = format!("{column} from h = 1/{cells} to 1/{}", 2.0 * cells);
            findings.check(name, measured, Percent(error(cells)? - error(2.0 * cells)?, 15.0), Published);
        }
        findings.ladder(ladder);
    }
    let pressure =
        runs.successive("p", |coarse, fine| gap("p", coarse, fine), 0.4..=2.0, published(IN_SHEAR, "32,", "sigma")?)?;
    findings.remark(format!(
        "The pressure differs by {:.3} between h = 1/32 and 1/64. Table 5 has 1.7e-4, which cannot be: the pressure \
         jumps by tension times curvature, and Table 6 has 0.36 for the tension.",
        pressure.rungs[0].1
    ));
    findings.ladder(pressure);
    for (&cells, (_, outcome)) in cells.iter().zip(runs.iter()).filter(|&(&cells, _)| cells < 512.0) {
        check_drift_in_shear(findings, outcome, cells)?;
    }
    Ok(())
}

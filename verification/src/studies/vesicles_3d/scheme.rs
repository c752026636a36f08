//! The scheme of Lai and Seol (2022) as it is printed, on a relaxing oblate vesicle.

use anyhow::Result;
use glam::DVec3;
use immerse::internals::geometry::Shell;
use immerse::internals::numerics::harmonics::Harmonics;
use immerse::internals::numerics::vector::max_abs;
use immerse::{ErrorKind, Outcome};

use super::super::vesicles::{field_gap, outline, rms};
use super::RELAXATION;
use crate::flows::{run, snapshot};
use crate::ladders::{last, published, with};
use crate::study::Band::{Above, Below, Between, Near, Percent};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Curves, Findings};

/// Runs sections 4.2 and 4.3 on so many `cells` along a side, with `more` settings.
fn relax(cells: u32, more: &[&str]) -> Result<Outcome> {
    let scheme = "membranes = { conserve = false, mesh = 'filtered', upsample = true, dealias = false }";
    let mut settings = vec![
        format!("domain.spacing=6/{cells}"),
        format!("time={{ end = 0.5, step = '1/(6*{cells})' }}"),
        format!("method={{ kernel = 'smoothed4', viscous = 'bdf2', {scheme} }}"),
        format!("method.membranes.penalty=9.375*{cells}"),
        format!("method.membranes.latitudes={}", cells / 2),
    ];
    settings.extend(with(more, []));
    run(RELAXATION, &settings)
}

/// The last shape of a run.
fn shell(outcome: &Outcome) -> Shell {
    let points = &outline(outcome).points;
    let harmonics = Harmonics::new((points.len() / 2).isqrt());
    Shell::new(&harmonics, harmonics.analyse_vectors(points))
}

/// Checks a run on so many `cells` against Table 3.
fn check_conservation(findings: &mut Findings, cells: u32, outcome: &Outcome) -> Result<()> {
    let table = include_str!("../../../../reference-data/lai2022_relaxation_conservation.csv");
    let printed = |column: &str| published(table, &format!("{cells},"), column);
    let size = |quantity: &str| last(outcome, quantity).map(f64::abs);
    let (shell, velocities) = (shell(outcome), &outline(outcome).velocity);
    let (harmonics, raw) = (shell.harmonics(), max_abs(&shell.divergence(velocities)));
    let dealiased = harmonics.analyse_vectors(velocities).map(|it| it.truncated(2 * harmonics.latitudes() / 3));
    let divergence = max_abs(&shell.divergence(&harmonics.vectors(&dealiased, 0, 0)));
    findings.remark(format!("With all degrees of the velocity, the surface divergence on {cells}³ reaches {raw:.2e}."));
    for (name, measured, band) in [
        ("largest surface divergence", divergence, Percent(printed("surface_divergence")?, 50.0)),
        ("change of area", size("vesicle.area_drift")?, Percent(printed("total_area")?, 15.0)),
        ("largest local change", size("vesicle.strain")?, Below(1.5 * printed("local_area")?)),
        ("change of volume", size("vesicle.volume_drift")?, Below(3.0 * printed("volume")?)),
    ] {
        findings.check(format!("{cells}³: {name}"), measured, band, Published);
    }
    Ok(())
}

pub fn conservation(findings: &mut Findings) -> Result<()> {
    check_conservation(findings, 32, &relax(32, &[])?)?;
    let common = ["domain.spacing=6/32", "time={ end = 1, step = '1/192' }", "method.membranes.conserve=false"];
    let leak = |penalty: f64| {
        let outcome = run(RELAXATION, &with(&common, [format!("method.membranes.volume_penalty={penalty}")]))?;
        last(&outcome, "vesicle.volume_drift")
    };
    let free = leak(0.0)?;
    for (penalty, most) in [(1e5, 0.5), (1e6, 0.05)] {
        let name = format!("change of volume by t = 1 with a penalty of {penalty:e}, over that with none");
        findings.check(name, (leak(penalty)? / free).abs(), Below(most), Exact);
    }
    Ok(())
}

/// The differences of u, v, w, p and X between two runs, over the norms of the `finest`. The paper's oblate is flat
/// along z, and this one along y.
fn gaps(coarse: &Outcome, fine: &Outcome, finest: &Outcome) -> [f64; 5] {
    let [coarse_fields, fine_fields, scales] = [coarse, fine, finest].map(|outcome| {
        let patch = &snapshot(outcome).patches[0];
        [&patch.velocity[0], &patch.velocity[2], &patch.velocity[1], &patch.pressure]
    });
    let [u, v, w, p] =
        [0, 1, 2, 3].map(|k| field_gap(coarse_fields[k], fine_fields[k]) / rms(scales[k].values.iter().copied()));
    let there = shell(coarse).harmonics().vectors(shell(fine).spectra(), 0, 0);
    let shifts = outline(coarse).points.iter().zip(there).map(|(here, there)| here.distance(there));
    [u, v, w, p, rms(shifts) / rms(outline(finest).points.iter().copied().map(DVec3::length))]
}

/// Tables 2 and 3 on grids of so many `cells` along a side.
pub fn convergence(findings: &mut Findings, cells: &[u32]) -> Result<()> {
    let table = include_str!("../../../../reference-data/lai2022_relaxation_convergence.csv");
    let runs = cells.iter().map(|&cells| relax(cells, &[])).collect::<Result<Vec<_>>>()?;
    let rows: Vec<[f64; 5]> = runs.windows(2).map(|pair| gaps(&pair[0], &pair[1], &runs[runs.len() - 1])).collect();
    let mut curves = Vec::new();
    for (k, column) in ["u", "v", "w", "p", "X"].into_iter().enumerate() {
        for (level, (row, cells)) in rows.iter().zip(&cells[1..]).enumerate() {
            let printed = |column: &str| published(table, &format!("{cells},"), column);
            let band = Below(1.5 * printed(column)?);
            findings.check(format!("{cells}³: difference of {column}"), row[k], band, Published);
            if level > 0 {
                let (order, expected) = ((rows[level - 1][k] / row[k]).log2(), printed(&format!("{column}_order"))?);
                let band = if column == "p" { Between(0.5..=expected + 0.5) } else { Near(expected, 0.5) };
                findings.check(format!("{cells}³: order of {column}"), order, band, Published);
            }
        }
        curves.push((
            column.into(),
            rows.iter().zip(&cells[1..]).map(|(row, &n)| (6.0 / f64::from(n), row[k])).collect(),
        ));
    }
    let title = "The relative difference from the grid of twice the spacing".into();
    findings.plot(Curves { title, labels: ["h", "difference"], logarithmic: [true; 2], curves });
    cells.iter().zip(&runs).skip(1).try_for_each(|(&cells, outcome)| check_conservation(findings, cells, outcome))
}

pub fn tension_forms(findings: &mut Findings) -> Result<()> {
    const GRADIENT: &str = "method.membranes.tension_form=gradient";
    let relax =
        |more: &[&str]| relax(32, &[more, &["method.kernel=smoothed3", "method.membranes.upsample=false"]].concat());
    let stable = relax(&["time.end=3"])?;
    findings.check(
        "divergence form: largest strain at t = 3",
        last(&stable, "vesicle.strain")?,
        Percent(0.0031, 10.0),
        Independent,
    );
    let early = relax(&["time.end=1.5", GRADIENT])?;
    findings.check("gradient form: largest strain at t = 1.5", last(&early, "vesicle.strain")?, Above(0.03), Published);
    let stops = match relax(&["time.end=3", GRADIENT]) {
        Err(error) if error.downcast_ref::<immerse::Error>().is_some_and(|it| it.kind() == ErrorKind::Failed) => {
            findings.remark(format!("The gradient form stops {error}."));
            true
        }
        other => other.map(|_| false)?,
    };
    findings.check("gradient form: runs that fail by t = 3", f64::from(stops), Near(1.0, 0.0), Published);
    let dealiased = relax(&["time.end=3", GRADIENT, "method.membranes.dealias=true"])?;
    let band = Percent(last(&stable, "vesicle.bending_energy")?, 0.5);
    findings.check(
        "gradient form, dealiased: energy at t = 3",
        last(&dealiased, "vesicle.bending_energy")?,
        band,
        Exact,
    );
    let mut curves = Vec::new();
    for (name, outcome) in [("divergence", stable), ("gradient", early), ("gradient, dealiased", dealiased)] {
        curves.push((name.into(), outcome.series("vesicle.strain")?));
    }
    let title = "The largest local change of area".into();
    findings.plot(Curves { title, labels: ["t", "strain"], logarithmic: [false, true], curves });
    Ok(())
}

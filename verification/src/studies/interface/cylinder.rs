//! A fixed cylinder with a sharp wall in a stream.

use anyhow::Result;
use immerse::Outcome;

use super::SHARP;
use crate::flows::{run, saved, snapshot};
use crate::ladders::{last, published, statistic, with};
use crate::study::Reference::Published;
use crate::study::{Band, Findings, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "interface/cylinder-steady",
        papers: &["le2006", "xu2006"],
        tier: Tier::Quick,
        claim: "Drag, wake length and separation at Re 20 and 40 match table 2 of Le, Khoo and Peraire.",
        method: "16 cells to the diameter where the paper has 17, on a graded grid of 50 by 40 diameters with slip sides. The \
                 separation angle comes from the wall shear.",
        measure: steady_cylinder,
    },
    Study {
        id: "interface/cylinder-shedding",
        papers: &["le2006"],
        tier: Tier::Full,
        claim: "Shedding at Re 80 to 300 matches tables 3 to 5 of Le, Khoo and Peraire, and at Re 50 it grows.",
        method: "The same resolution with a longer uniform patch. A brief turn of the cylinder breaks the symmetry at Re 100, and \
                 the others start from that flow. At Re 200 and 300 the frequency is extrapolated at order 2 from 16 and \
                 24 cells. The lift at Re 200 is not judged: the paper has 0.43, and those that it quotes 0.50 to 0.75.",
        measure: shedding,
    },
    Study {
        id: "interface/cylinder-feedback",
        papers: &["xu2006"],
        tier: Tier::Full,
        claim: "Held by feedback, the cylinder has the loads of section 7.5 at Re 20 and 100, and keeps its shape.",
        method: "The paper's larger box of 48 by 24 diameters, graded, at 16 cells to the diameter where it has 20. The \
                 gains are those of table 12 at Re 20, and automatic at Re 100.",
        measure: feedback,
    },
];

const CYLINDER: &str = include_str!("../../../../examples/cases/cylinder-sharp.toml");

/// What makes room for a wake that sheds.
const ROOMY: [&str; 2] = ["output.wake=false", "domain.uniform={ x = [-0.75, 2.5], y = [-1, 1] }"];

/// What sets it shedding at Re 100.
const TURNED: [&str; 2] = ["parameters.Re=100", "body.cylinder.motion.angle='2*tanh(t/2)'"];

fn steady_cylinder(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/le2006_cylinder_steady.csv");
    for (reynolds, end) in [(20, 30), (40, 40)] {
        let outcome = run(CYLINDER, &with(&SHARP, [format!("parameters.Re={reynolds}"), format!("time.end={end}")]))?;
        let value = |column: &str| published(table, "Present", &format!("{column}_Re{reynolds}"));
        let checks = [
            ("drag", last(&outcome, "cylinder.cd")?, Band::Percent(value("CD")?, 5.0)),
            ("wake length", last(&outcome, "cylinder.wake_length")?, Band::Percent(value("L_over_d")?, 5.0)),
            (
                "separation in degrees",
                last(&outcome, "cylinder.separation_angle")?.to_degrees(),
                Band::Near(value("theta_deg")?, 2.0),
            ),
        ];
        for (name, measured, band) in checks {
            findings.check(format!("{name}, Re {reynolds}"), measured, band, Published);
        }
    }
    Ok(())
}

/// Checks the mean drag, the amplitude of the lift and the Strouhal number, where they have `bands`.
fn check_shedding(findings: &mut Findings, reynolds: u32, outcome: &Outcome, bands: [Option<Band>; 3]) -> Result<()> {
    for ((quantity, name), band) in [("cd", "mean"), ("cl", "amplitude"), ("cl", "frequency")].into_iter().zip(bands) {
        let measured = statistic(outcome, &format!("cylinder.{quantity}"), name)?;
        band.into_iter()
            .for_each(|band| findings.check(format!("{name} of {quantity}, Re {reynolds}"), measured, band, Published));
    }
    Ok(())
}

fn shedding(findings: &mut Findings) -> Result<()> {
    let forces = |reynolds: u32, column: &str| {
        let table = include_str!("../../../../reference-data/le2006_cylinder_unsteady_forces.csv");
        published(table, &format!("Present,{reynolds}"), column)
    };
    let first = saved(CYLINDER, &[SHARP, ROOMY, TURNED, ["time.end=100", "output.average_from=70"]].concat())?;
    let bands = [
        Band::Percent(forces(100, "CD_mean")?, 4.0),
        Band::Percent(forces(100, "CL_amplitude")?, 12.0),
        Band::Between(0.157..=0.172),
    ];
    check_shedding(findings, 100, &first.outcome, bands.map(Some))?;

    let continued = |reynolds: u32, cells: u32| {
        let own = [
            format!("parameters.Re={reynolds}"),
            format!("domain.spacing=1/{cells}"),
            first.start.clone(),
            "time.end=50".into(),
        ];
        run(CYLINDER, &with(&[SHARP, ROOMY].concat(), own))
    };
    // At Re 100 the paper is 3% below the accepted frequency, and the band reaches 7.5% above the paper.
    let band = |reynolds: u32| {
        let table = include_str!("../../../../reference-data/le2006_cylinder_strouhal.csv");
        published(table, "Present", &format!("St_Re{reynolds}")).map(|it| Band::Between(0.98 * it..=1.075 * it))
    };
    check_shedding(findings, 80, &continued(80, 16)?, [None, None, Some(band(80)?)])?;
    for reynolds in [200, 300] {
        let runs = [continued(reynolds, 16)?, continued(reynolds, 24)?];
        if reynolds == 200 {
            check_shedding(findings, 200, &runs[0], [Some(Band::Percent(forces(200, "CD_mean")?, 4.0)), None, None])?;
        }
        let [coarse, fine] = runs.each_ref().map(|it| statistic(it, "cylinder.cl", "frequency"));
        let (coarse, fine) = (coarse?, fine?);
        findings.check(
            format!("extrapolated frequency of cl, Re {reynolds}"),
            fine + (fine - coarse) / (1.5 * 1.5 - 1.0),
            band(reynolds)?,
            Published,
        );
        findings.remark(format!("At Re {reynolds} the frequency is {coarse:.4} on 16 cells and {fine:.4} on 24."));
    }

    let nudged = ["parameters.Re=50", "body.cylinder.motion.angle='0.05*tanh(t/2)'", "time.end=90"];
    let lift = run(CYLINDER, &[&SHARP[..], &ROOMY, &nudged].concat())?.series("cylinder.cl")?;
    let peak = |from: f64| {
        lift.iter().filter(|it| (from..from + 10.0).contains(&it.0)).map(|it| it.1.abs()).fold(0.0, f64::max)
    };
    findings.check("gain of the lift from t = 55 to 85, Re 50", peak(80.0) / peak(50.0), Band::Above(1.0), Published);
    Ok(())
}

fn feedback(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../../reference-data/xu2006_cylinder_large_domain.csv");
    let paper = ["method.scheme=xu2006", "domain.x=[-12, 36]", "domain.y=[-12, 12]"];
    // The gains of table 12 are per radian of the outline.
    let slow = ["parameters.Re=20", "time={ end = 25, step = 0.002 }", "method.spring=2000", "method.damping=0.2"];
    let steady = run(CYLINDER, &[&SHARP[..], &paper, &slow].concat())?;
    let drag = Band::Percent(published(table, "20,", "CD_mean")?, 4.0);
    findings.check("drag, Re 20", last(&steady, "cylinder.cd")?, drag, Published);
    findings.check("lift, Re 20", last(&steady, "cylinder.cl")?.abs(), Band::Below(1e-6), Published);
    // The paper's shape error is the growth of the greatest radius, where suction pulls on the spring.
    let scalars = &snapshot(&steady).surfaces[0].scalars;
    let pressures: Vec<f64> = scalars.iter().filter(|it| it.0 == "pressure").flat_map(|it| it.1.clone()).collect();
    let mean = pressures.iter().sum::<f64>() / pressures.len() as f64;
    let suction = pressures.iter().map(|pressure| mean - pressure).reduce(f64::max).unwrap_or(f64::NAN);
    findings.check("shape error, Re 20", suction / 2000.0 / 0.5, Band::Below(4e-4), Published);
    let inwards = last(&steady, "cylinder.displacement")? / 0.5;
    findings.remark(format!("The front of the cylinder yields inwards by {inwards:.1e} of the radius."));

    let span = ["time.end=80", "output.average_from=55"];
    let outcome = run(CYLINDER, &[&SHARP[..], &paper, &ROOMY, &TURNED, &span].concat())?;
    let band = |column: &str, percent: f64| anyhow::Ok(Some(Band::Percent(published(table, "100,", column)?, percent)));
    check_shedding(findings, 100, &outcome, [band("CD_mean", 4.0)?, band("CL_amplitude", 12.0)?, band("St", 4.0)?])
}

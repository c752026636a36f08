//! Elastic beams in a flow, and their coupling to it.

use anyhow::Result;
use glam::DVec3;
use immerse::Outcome;

use crate::flows::{run, snapshot};
use crate::ladders::last;
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Ladder, Study, Tier};

const GOZA: &[&str] = &["goza2017"];
const FLAG: &str = include_str!("../../../examples/cases/flag.toml");

pub const STUDIES: &[Study] = &[
    Study {
        id: "coupling/order-in-time",
        papers: &["goza2017", "nair2022"],
        tier: Tier::Quick,
        claim: "The default coupling is of second order in time, and that of Goza and Colonius (2017) of first.",
        method: "A cantilever and a sprung plate that a smooth force moves by much less than a cell, against steps four times \
                 shorter than the shortest, in a box with the projection method.",
        measure: order_in_time,
    },
    Study {
        id: "coupling/mass-ratios",
        papers: GOZA,
        tier: Tier::Quick,
        claim: "Newton's iteration converges for flags of mass ratio 10⁻⁴ and 100, where Gauss-Seidel coupling fails for the light one.",
        method: "Section 4.1 at h = 0.025, four times the paper's spacing, to t = 2. Both forms of the Newton step are compared.",
        measure: mass_ratios,
    },
    Study {
        id: "coupling/forms",
        papers: &["goza2017", "nair2022"],
        tier: Tier::Quick,
        claim: "A flag moves alike with the streamfunction, with primitive variables and with the sub-domain operator, and \
                whatever its axial stiffness, which Goza and Colonius (2017) leave unstated. Its markers do not slip.",
        method: "The flag of their Table 2 at h = 0.025, to t = 2. The primitive form has a graded tank 16 × 12 lengths in size.",
        measure: forms,
    },
    Study {
        id: "flags/leakage",
        papers: GOZA,
        tier: Tier::Quick,
        claim: "No fluid passes a beam whose markers are 1.5 cells apart. At the paper's 2 cells it does, wherever they fall \
                on the faces of the grid.",
        method: "The mean velocity through the middle of a very heavy beam that faces a unit stream, at h = 0.025 with Roma's kernel.",
        measure: leakage,
    },
    Study {
        id: "flags/pinned",
        papers: GOZA,
        tier: Tier::Quick,
        claim: "A pinned flag at Re 200 flaps with the published amplitude and frequency.",
        method: "Table 2 at h = 0.025, four times the paper's spacing, to t = 35.",
        measure: pinned,
    },
    Study {
        id: "flags/heavy",
        papers: GOZA,
        tier: Tier::Full,
        claim: "A flag of mass ratio 100 swings on without a limit cycle, and the iteration converges throughout.",
        method: "Section 4.1 at h = 0.025, to t = 50 in place of 250.",
        measure: heavy,
    },
    Study {
        id: "flags/pinned-re1000",
        papers: GOZA,
        tier: Tier::Full,
        claim: "A light pinned flag at Re 1000 flaps with the published amplitude and frequency.",
        method: "Table 1 at h = 0.01, four times the paper's spacing, to t = 12. It starts at 5° in place of 1°, to get there sooner.",
        measure: pinned_re1000,
    },
];

/// The L2 difference of a `quantity` from that of `reference`, relative to the latter, at the times of `outcome`.
pub fn difference(outcome: &Outcome, reference: &Outcome, quantity: &str) -> Result<f64> {
    let (own, other) = (outcome.series(quantity)?, reference.series(quantity)?);
    let every = other.len() / own.len();
    let pairs = own.iter().zip(other.iter().skip(every - 1).step_by(every));
    let [error, size] = pairs.fold([0.0; 2], |[error, size], (a, b)| [error + (a.1 - b.1).powi(2), size + b.1 * b.1]);
    Ok((error / size).sqrt())
}

fn order_in_time(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = 0.002, force = [0, '1e-5*x*sin(t)^4'] }
        domain = { x = [-0.5, 1.5], y = [-0.813, 0.787], spacing = 0.1 }
        boundary = { x = 'wall', y = 'wall' }
        time.end = 4
        body = [{ name = 'it', shape = 'plate', from = [0, 0], to = [1, 0] }]
    ";
    let behaviours = [
        ("beam", "body.it.beam={ mass = 0.5, bending = 0.1 }"),
        ("hinge", "body.it.hinge={ inertia = 0.2, stiffness = 0.5 }"),
    ];
    for (name, behaviour) in behaviours {
        let swing = |order: u32, step: f64| {
            run(text, &[behaviour, &format!("method.coupling.order={order}"), &format!("time.step={step}")])
        };
        let (reference, quantity) = (swing(2, 0.0025)?, if name == "beam" { "it.tip_y" } else { "it.deflection" });
        for (order, band, finest_below) in [(1, 0.85..=1.2, 0.01), (2, 1.8..=2.2, 5e-4)] {
            let rungs =
                [0.04, 0.02, 0.01].map(|step| Ok((step, difference(&swing(order, step)?, &reference, quantity)?)));
            let (name, rungs) = (format!("{name}, order = {order}"), rungs.into_iter().collect::<Result<_>>()?);
            findings.ladder(Ladder { name, against: "dt", rungs, order: band, finest_below, reference: Independent });
        }
    }
    Ok(())
}

fn mass_ratios(findings: &mut Findings) -> Result<()> {
    let flag = |mass: f64, end: f64, coupling: &str| {
        let own = [
            format!("body.flag.beam.mass={mass}"),
            format!("time.end={end}"),
            format!("method.coupling={{ {coupling} }}"),
        ];
        run(FLAG, &[&own[..], &["domain.spacing=0.025".into(), "output.average_from=0.2".into()]].concat())
    };
    for (mass, order) in [(1e-4, 1), (1e-4, 2), (100.0, 2)] {
        let outcome = flag(mass, 2.0, &format!("order = {order}"))?;
        let iterations = outcome.statistic("flow.coupling_iterations", "max")?;
        findings.check(
            format!("most iterations at a mass of {mass}, order {order}"),
            iterations,
            Band::Below(5.0),
            Independent,
        );
        if mass < 1.0 {
            findings.check(
                format!("tip at t = 2, order {order}"),
                last(&outcome, "flag.tip_y")?.abs(),
                Band::Below(0.02),
                Published,
            );
        }
    }
    let failures = [1.0, 0.1, 0.01].map(|relaxation| {
        let outcome = flag(1e-4, 0.1, &format!("solver = 'gauss-seidel', relaxation = {relaxation}, iterations = 300"));
        f64::from(outcome.is_err_and(|error| error.to_string().contains("did not converge")))
    });
    findings.check(
        "relaxations of 3 at which Gauss-Seidel fails",
        failures.iter().sum(),
        Band::Near(3.0, 0.0),
        Published,
    );
    let block = flag(100.0, 0.2, "solver = 'block'")?;
    for solver in ["eliminated", "gauss-seidel"] {
        let apart = difference(&flag(100.0, 0.2, &format!("solver = '{solver}'"))?, &block, "flag.tip_y")?;
        findings.check(format!("heavy flag, {solver} against block"), apart, Band::Below(1e-7), Exact);
    }
    Ok(())
}

/// Checks the amplitude and the frequency of the free end, and plots it.
pub fn flapping(findings: &mut Findings, outcome: &Outcome, [amplitude, frequency]: [Band; 2]) -> Result<()> {
    findings.check("amplitude of the tip", outcome.statistic("flag.tip_y", "amplitude")?, amplitude, Published);
    findings.check("frequency", outcome.statistic("flag.tip_y", "frequency")?, frequency, Published);
    let curves = vec![(String::new(), outcome.series("flag.tip_y")?)];
    findings.plot(Curves { title: "The free end".into(), labels: ["t", "y"], curves, ..Curves::default() });
    Ok(())
}

fn pinned(findings: &mut Findings) -> Result<()> {
    let domain = "domain={ x = [-0.4, 1.6], y = [-0.6, 0.6], spacing = 0.025, levels = 4 }";
    let outcome = run(FLAG, &[domain, "time.end=35", "output.average_from=28"])?;
    flapping(findings, &outcome, [Band::Between(0.32..=0.40), Band::Between(0.29..=0.33)])
}

fn forms(findings: &mut Findings) -> Result<()> {
    let early = |more: &[&str]| run(FLAG, &[&["domain.spacing=0.025", "time.end=2", "output="], more].concat());
    let nested = early(&["body.flag.beam.stretching=1e6"])?;
    findings.check("largest slip", nested.statistic("flag.slip", "max")?, Band::Below(1e-10), Exact);
    let tank = [
        "domain={ x = [-6, 10], y = [-6, 6], spacing = 0.025, uniform = { x = [-0.1, 1.2], y = [-0.4, 0.4] }, stretch = 1.15 }",
        "boundary={ x_low = { velocity = [1, 0] }, x_high = 'outflow', y = 'slip' }",
    ];
    let others: [(&str, &[&str], f64); 3] = [
        ("EA = 10⁴ in place of 10⁶", &["body.flag.beam.stretching=1e4"], 1e-3),
        ("primitive variables", &tank, 0.01),
        ("the sub-domain operator", &["method.coupling.drop_tolerance=0"], 0.03),
    ];
    for (name, settings, most) in others {
        let apart = difference(&early(settings)?, &nested, "flag.tip_y")?;
        findings.check(format!("change of the tip's path with {name}"), apart, Band::Below(most), Independent);
    }
    Ok(())
}

fn leakage(findings: &mut Findings) -> Result<()> {
    let through = |spacing: &str| -> Result<f64> {
        let plate = "body=[{ name = 'flag', shape = 'plate', from = [0.2, -0.4875], to = [0.2, 0.5125], beam = { mass = 1e6, bending = 1 } }]";
        let outcome = run(
            FLAG,
            &["domain.spacing=0.025", "time={ end = 0.5, step = 0.005 }", "fluid.gravity=[0, 0]", plate, spacing],
        )?;
        let (patch, face) =
            (&snapshot(&outcome).patches[0], |k: i32| DVec3::new(0.2, 0.0125 + 0.025 * f64::from(k), 0.0));
        Ok((-6..6).map(|k| patch.velocity_at(face(k)).x).sum::<f64>() / 12.0)
    };
    findings.check("with the default markers", through("domain.levels=3")?, Band::Near(0.0, 0.01), Exact);
    findings.check("with markers 2 cells apart", through("body.flag.marker_spacing=2")?, Band::Above(0.03), Exact);
    Ok(())
}

fn heavy(findings: &mut Findings) -> Result<()> {
    let settings =
        ["domain.spacing=0.025", "domain.levels=4", "body.flag.beam.mass=100", "time.end=50", "output.average_from=1"];
    let outcome = run(FLAG, &settings)?;
    findings.check(
        "most iterations",
        outcome.statistic("flow.coupling_iterations", "max")?,
        Band::Below(5.0),
        Independent,
    );
    findings.check("largest slip", outcome.statistic("flag.slip", "max")?, Band::Below(1e-9), Exact);
    let tip = outcome.series("flag.tip_y")?;
    let swings = tip[tip.len() / 2..].chunk_by(|a, b| a.1 * b.1 > 0.0);
    let peaks: Vec<f64> = swings.map(|swing| swing.iter().map(|it| it.1.abs()).fold(0.0, f64::max)).collect();
    let whole = peaks.get(1..peaks.len() - 1).unwrap_or_default().iter().copied();
    let [least, most] = [whole.clone().fold(f64::NAN, f64::min), whole.fold(f64::NAN, f64::max)];
    findings.check("widest swing after t = 25", most, Band::Between(0.2..=1.0), Published);
    findings.check("narrowest swing, as a share of it", least / most, Band::Below(0.9), Published);
    findings.plot(Curves {
        title: "The free end".into(),
        labels: ["t", "y"],
        curves: vec![(String::new(), tip)],
        ..Curves::default()
    });
    Ok(())
}

fn pinned_re1000(findings: &mut Findings) -> Result<()> {
    let settings = [
        "fluid={ viscosity = 0.001, freestream = [1, 0] }",
        "domain={ x = [-0.2, 1.4], y = [-0.24, 0.24], spacing = 0.01, levels = 4 }",
        "body.flag.to=['cos(5*deg)', 'sin(5*deg)']",
        "body.flag.beam={ mass = 0.075, bending = 1e-4, support = 'pinned' }",
        "time.end=12",
        "output.average_from=8",
    ];
    flapping(findings, &run(FLAG, &settings)?, [Band::Percent(0.097, 15.0), Band::Percent(0.94, 15.0)])
}

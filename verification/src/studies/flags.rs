//! Elastic beams and hinged bodies in a flow.

use anyhow::Result;
use immerse::Outcome;

use crate::flows::run;
use crate::ladders::last;
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Ladder, Study, Tier};

const GOZA: &[&str] = &["goza2017"];
const NAIR: &[&str] = &["nair2022"];
const FLAG: &str = include_str!("../../../examples/cases/flag.toml");
pub const INVERTED: &str = include_str!("../../../examples/cases/inverted-flag.toml");
const WING: &str = include_str!("../../../examples/cases/hinged-wing.toml");
const FLAP: &str = include_str!("../../../examples/cases/flap.toml");
const TANDEM: &str = include_str!("../../../examples/cases/tandem-flaps.toml");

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
        id: "flags/axial-stiffness",
        papers: GOZA,
        tier: Tier::Quick,
        claim: "A flag's motion does not depend on its axial stiffness, which the paper leaves unstated, and its markers do not slip.",
        method: "The flag of Table 2 at h = 0.025, to t = 2.",
        measure: axial_stiffness,
    },
    Study {
        id: "flags/pinned",
        papers: GOZA,
        tier: Tier::Cluster,
        claim: "A pinned flag at Re 200 flaps with the published amplitude and frequency.",
        method: "Table 2 at the paper's h = 0.00625: the example `flag`.",
        measure: pinned,
    },
    Study {
        id: "flags/inverted-regimes",
        papers: &["goza2017", "dorschner2020"],
        tier: Tier::Full,
        claim: "As it softens, an inverted flag at Re 200 goes from straight to flapping widely.",
        method: "Table 3 at h = 0.04, twenty times the paper's spacing, which is too coarse for the narrow range of steady deflection between.",
        measure: inverted_regimes,
    },
    Study {
        id: "flags/pinned-re1000",
        papers: GOZA,
        tier: Tier::Cluster,
        claim: "A light pinned flag at Re 1000 flaps with the published amplitude and frequency.",
        method: "Table 1 at the paper's h = 0.0025: the example `flag` with other parameters.",
        measure: pinned_re1000,
    },
    Study {
        id: "flags/inverted-re1000",
        papers: GOZA,
        tier: Tier::Cluster,
        claim: "An inverted flag at Re 1000 flaps with the published amplitude and frequency.",
        method: "Table 4 at the paper's h = 0.0033: the example `inverted-flag` with other parameters.",
        measure: inverted_re1000,
    },
    Study {
        id: "hinges/sub-domain",
        papers: NAIR,
        tier: Tier::Quick,
        claim: "The sub-domain operator follows the exact one, the better the less is dropped, and then takes no further grid solve.",
        method: "The hinged ellipses of section 5.1, case 2, at h = 0.042 on three levels, over half a period.",
        measure: sub_domain,
    },
    Study {
        id: "hinges/flap",
        papers: NAIR,
        tier: Tier::Cluster,
        claim: "On a stalled aerofoil a softly sprung flap stands up, and a stiff one stays down.",
        method: "Section 5.2 at the paper's h = 0.00349: the example `flap`.",
        measure: flap,
    },
    Study {
        id: "hinges/tandem",
        papers: NAIR,
        tier: Tier::Cluster,
        claim: "Nine flaps lower the drag of three aerofoils in a row by 47%.",
        method: "Section 5.3 at the paper's size: the example `tandem-flaps`.",
        measure: tandem,
    },
];

/// The L2 difference of a `quantity` from that of `reference`, relative to the latter, at the times of `outcome`.
fn difference(outcome: &Outcome, reference: &Outcome, quantity: &str) -> Result<f64> {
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

fn flapping(findings: &mut Findings, outcome: &Outcome, [amplitude, frequency]: [Band; 2]) -> Result<()> {
    findings.check("amplitude of the tip", outcome.statistic("flag.tip_y", "amplitude")?, amplitude, Published);
    findings.check("frequency", outcome.statistic("flag.tip_y", "frequency")?, frequency, Published);
    let curves = vec![(String::new(), outcome.series("flag.tip_y")?)];
    findings.plot(Curves { title: "The free end".into(), labels: ["t", "y"], curves, ..Curves::default() });
    Ok(())
}

fn pinned(findings: &mut Findings) -> Result<()> {
    flapping(
        findings,
        &run(FLAG, &["domain.spacing=0.00625"])?,
        [Band::Between(0.34..=0.39), Band::Between(0.30..=0.325)],
    )
}

fn axial_stiffness(findings: &mut Findings) -> Result<()> {
    let early = |stretching: f64| {
        run(FLAG, &["domain.spacing=0.025", "time.end=2", &format!("body.flag.beam.stretching={stretching}")])
    };
    let stiff = early(1e6)?;
    findings.check("largest slip", stiff.statistic("flag.slip", "max")?, Band::Below(1e-10), Exact);
    let apart = difference(&early(1e4)?, &stiff, "flag.tip_y")?;
    findings.check("change of the tip's path from EA = 10⁴ to 10⁶", apart, Band::Below(1e-3), Exact);
    Ok(())
}

fn inverted_regimes(findings: &mut Findings) -> Result<()> {
    let mut curves = Vec::new();
    let (still, wide) = (Band::Below(0.02), Band::Above(0.6));
    for (bending, offset, amplitude) in [(0.7, still.clone(), still), (0.32, Band::Below(0.1), wide)] {
        let outcome = run(
            INVERTED,
            &["domain.spacing=0.04", "time.end=40", "output.average_from=20", &format!("parameters.K={bending}")],
        )?;
        findings.check(
            format!("mean of the tip at K = {bending}"),
            outcome.statistic("flag.tip_y", "mean")?.abs(),
            offset,
            Published,
        );
        findings.check(
            format!("amplitude at K = {bending}"),
            outcome.statistic("flag.tip_y", "amplitude")?,
            amplitude,
            Published,
        );
        curves.push((format!("K = {bending}"), outcome.series("flag.tip_y")?));
    }
    findings.plot(Curves { title: "The free end".into(), labels: ["t", "y"], curves, ..Curves::default() });
    Ok(())
}

fn pinned_re1000(findings: &mut Findings) -> Result<()> {
    let settings = [
        "fluid={ viscosity = 0.001, freestream = [1, 0] }",
        "domain={ x = [-0.2, 1.8], y = [-0.3, 0.3], spacing = 0.0025, levels = 5 }",
        "body.flag.to=['cos(deg)', 'sin(deg)']",
        "body.flag.beam={ mass = 0.075, bending = 1e-4, support = 'pinned' }",
    ];
    flapping(findings, &run(FLAG, &settings)?, [Band::Percent(0.097, 5.0), Band::Percent(0.94, 5.0)])
}

fn inverted_re1000(findings: &mut Findings) -> Result<()> {
    let outcome = run(INVERTED, &["parameters={ Re = 1000, K = 0.4 }", "domain.spacing=0.0033"])?;
    flapping(findings, &outcome, [Band::Percent(0.82, 5.0), Band::Percent(0.198, 5.0)])
}

fn sub_domain(findings: &mut Findings) -> Result<()> {
    let wing = |coupling: &str| {
        run(
            WING,
            &[
                "body.driven.marker_spacing=2",
                "body.passive.marker_spacing=2",
                "domain.spacing=0.042",
                "domain.levels=3",
                "time={ end = 0.5, step = 0.00125 }",
                "output.average_from=0",
                coupling,
            ],
        )
    };
    let (exact, whole) = (wing("method.coupling.order=2")?, wing("method.coupling.drop_tolerance=0")?);
    let angle = "passive.deflection";
    findings.check(
        "angle with nothing dropped, against the exact operator",
        difference(&whole, &exact, angle)?,
        Band::Below(0.06),
        Published,
    );
    findings.check("slip with nothing dropped", whole.statistic("passive.slip", "max")?, Band::Below(1e-9), Exact);
    let (coarse, fine) =
        (wing("method.coupling.drop_tolerance=0.007")?, wing("method.coupling.drop_tolerance=0.00175")?);
    let [coarse_error, fine_error] = [difference(&coarse, &whole, angle)?, difference(&fine, &whole, angle)?];
    findings.check(
        "angle at a tolerance of 0.007, against nothing dropped",
        coarse_error,
        Band::Below(0.03),
        Published,
    );
    findings.check("that error at 0.00175, as a share of it", fine_error / coarse_error, Band::Below(1.0), Published);
    findings.check(
        "further grid solves at 0.007",
        coarse.statistic("flow.slip_corrections", "max")?,
        Band::Below(0.0),
        Exact,
    );
    findings.remark(format!(
        "At a tolerance of 0.007 the markers slip by up to {:.1e}.",
        coarse.statistic("passive.slip", "max")?
    ));
    let curves =
        [("exact", &exact), ("sub-domain, 0.007", &coarse)].map(|(name, it)| Ok((name.to_string(), it.series(angle)?)));
    let curves = curves.into_iter().collect::<Result<_>>()?;
    findings.plot(Curves { title: "The angle of the hinge".into(), labels: ["t", "θ"], curves, ..Curves::default() });
    Ok(())
}

fn flap(findings: &mut Findings) -> Result<()> {
    for (stiffness, band) in [(0.001, Band::Between(70.0..=88.0)), (0.1, Band::Near(0.0, 2.0))] {
        let spring = format!("body.flap.hinge.stiffness={stiffness}");
        let outcome = run(FLAP, &["domain.spacing=0.00349", &spring])?;
        let angle = outcome.statistic("flap.deflection", "mean")?.to_degrees();
        findings.check(format!("mean angle in degrees at k = {stiffness}"), angle, band, Published);
    }
    Ok(())
}

fn tandem(findings: &mut Findings) -> Result<()> {
    let drag = |outcome: Outcome| -> Result<f64> {
        let names = outcome.quantities().iter().filter(|name| name.ends_with(".cd"));
        Ok(names.map(|name| outcome.statistic(name, "mean")).sum::<immerse::Result<f64>>()?)
    };
    let bare: Vec<String> =
        (1..=3).flat_map(|wing| ["a", "b", "c"].map(|flap| format!("body.flap{wing}{flap}="))).collect();
    let fall = 1.0 - drag(run(TANDEM, &[""; 0])?)? / drag(run(TANDEM, &bare)?)?;
    findings.check("fall of the drag", fall, Band::Percent(0.4692, 15.0), Published);
    Ok(())
}

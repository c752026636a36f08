//! Steady states and eigenvalues of bodies that the flow moves, and of periodic channels.

use std::f64::consts::{FRAC_PI_2, PI};

use anyhow::{Context, Result};
use immerse::{Spectrum, Stability};

use super::free_bodies::SHEAR;
use super::inverted_flag::{INVERTED, SETTLING, coarse_inverted};
use super::stability::root;
use crate::flows::{case, run};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Study, Tier};

const PAPER: &[&str] = &["dorschner2020"];

/// Gives a run the kernel of a stability analysis.
const KERNEL: &str = "method.kernel='smoothed4'";

pub const STUDIES: &[Study] = &[
    Study {
        id: "stability/channel",
        papers: &["dorschner2020", "ong2022"],
        tier: Tier::Quick,
        claim: "A periodic channel has the slowest modes of Stokes flow, and a free circle in shear spins at 0.47 of the shear \
                rate and returns to the centre line as fast as in a run.",
        method: "Fluid at rest between walls with 32 cells across, and the example `circle-in-shear` at h = 0.125.",
        measure: channel,
    },
    Study {
        id: "stability/pendulum",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The swing of a light sprung circle, which the fluid inside it lags, dies away as in a run.",
        method: "A circle of a fifth of the fluid's density, hinged off its centre in a tank, with 16 cells across.",
        measure: pendulum,
    },
    Study {
        id: "stability/falling-cylinder",
        papers: &["dorschner2020", "ong2022"],
        tier: Tier::Full,
        claim: "A free cylinder's terminal speed, and the growth and frequency of its swaying, are those of a run.",
        method: "Twice the fluid's density at Re 80 and h = 0.1, sinking against a stream that keeps it in the box.",
        measure: falling_cylinder,
    },
    Study {
        id: "stability/inverted-flag",
        papers: &["dorschner2020", "goza2017"],
        tier: Tier::Full,
        claim: "An inverted flag at Re 200 diverges below a stiffness near 0.505, at the rate that a run shows. It comes to rest \
                where Newton's method puts it, and that state is lost in a Hopf bifurcation.",
        method: "The onset at h = 0.04 and 0.02, against the 0.002 of Goza and Colonius (2017). All else is at h = 0.04.",
        measure: inverted_flag,
    },
];

fn spectrum(text: &str, settings: &[&str], count: usize, shift: f64) -> Result<Spectrum> {
    Ok(Stability::new(&case(text, settings)?).count(count).shift(shift).execute()?)
}

/// The rate at which a `series` grows over its last fifth.
fn growth(series: &[(f64, f64)]) -> f64 {
    let (early, late) = (series[series.len() * 4 / 5], series[series.len() - 1]);
    (late.1 / early.1).ln() / (late.0 - early.0)
}

/// The growth rate and the frequency of the last `count` half waves of a `series`, from peak to peak.
fn waves(series: &[(f64, f64)], count: usize) -> Result<[f64; 2]> {
    let turns: Vec<_> =
        series.windows(3).filter(|it| (it[1].1 - it[0].1) * (it[2].1 - it[1].1) < 0.0).map(|it| it[1]).collect();
    let last = &turns[turns.len().checked_sub(count + 1).context("the run has too few waves")?..];
    let [early, late] = [0, count - 1].map(|k| (last[k].0.midpoint(last[k + 1].0), (last[k + 1].1 - last[k].1).abs()));
    Ok([(late.1 / early.1).ln() / (late.0 - early.0), count as f64 / 2.0 / (last[count].0 - last[0].0)])
}

fn channel(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid.viscosity = 1
        time.end = 1
        domain = { x = [0, 4], y = [-1, 1], spacing = '1/16' }
        boundary = { x = 'periodic', y = 'wall' }
    ";
    // A wave of wavenumber k decays at k² + μ², where μ tan μ = -k tanh k.
    let (k, modes) = (FRAC_PI_2, spectrum(text, &[], 2, 2.0)?);
    let mu = (0..50).fold(PI, |mu, _| PI - (k * k.tanh() / mu).atan());
    for (index, (name, rate)) in
        [("the mean flow", PI * PI / 4.0), ("the longest wave", k * k + mu * mu)].into_iter().enumerate()
    {
        let found = modes.eigenvalues().get(index).map_or(f64::NAN, |mode| -mode.growth());
        findings.check(format!("decay rate of {name}"), found, Band::Percent(rate, 1.0), Exact);
    }

    let steady = spectrum(SHEAR, &["domain.spacing=0.125", "body.circle.center=[0, 0]"], 1, 0.5)?;
    findings.check("spin of the circle", -steady.quantity("circle.omega")?, Band::Near(0.47, 0.015), Published);
    let drifting = run(SHEAR, &["domain.spacing=0.125", "body.circle.center=[0, 0.5]", "time.end=30", KERNEL])?;
    let observed = Band::Percent(growth(&drifting.series("circle.y")?), 15.0);
    findings.check("growth rate of its offset", steady.eigenvalues()[0].growth(), observed, Independent);
    Ok(())
}

fn pendulum(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid.viscosity = 0.01
        domain = { x = [-1, 1], y = [-1, 1], spacing = 0.0625 }
        boundary = { x = 'wall', y = 'wall' }
        time = { end = 2, step = 0.001 }
        body = [{ name = 'it', shape = 'circle', radius = 0.5, hinge = { at = [0, 0.1], density = 0.2, stiffness = 10 } }]
    ";
    let [decay, frequency] =
        waves(&run(text, &[KERNEL, "body.it.hinge.deflection=0.001"])?.series("it.deflection")?, 4)?;
    let modes = spectrum(text, &[], 60, 10.0)?;
    let swing = modes.eigenvalues().iter().find(|mode| mode.frequency() > 0.5).context("no mode swings")?;
    findings.check("frequency", swing.frequency(), Band::Percent(frequency, 2.0), Independent);
    findings.check("growth rate", swing.growth(), Band::Percent(decay, 10.0), Independent);
    Ok(())
}

fn falling_cylinder(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = '1/80', freestream = [1, 0], gravity = [-0.76, 0] }
        domain = { x = [-2, 8], y = [-2, 2], spacing = 0.1, levels = 4 }
        time.end = 80
        body = [{ name = 'it', shape = 'circle', radius = 0.5, free = { density = 2, velocity = [0, 0], omega = 1e-3 } }]
    ";
    let (steady, outcome) = (spectrum(text, &[], 1, 1.0)?, run(text, &[KERNEL])?);
    let speed = Band::Percent(1.0 - outcome.statistic("it.u", "min")?, 2.0);
    findings.check("terminal speed", 1.0 - steady.quantity("it.u")?, speed, Independent);
    let ([rate, frequency], mode) = (waves(&outcome.series("it.fy")?, 6)?, steady.eigenvalues()[0]);
    findings.check("frequency", mode.frequency(), Band::Percent(frequency, 3.0), Independent);
    findings.check("growth rate", mode.growth(), Band::Percent(rate, 20.0), Independent);
    Ok(())
}

fn inverted_flag(findings: &mut Findings) -> Result<()> {
    let analysis = |h: f64, bending: f64, more: &[&str]| {
        let domain = format!("domain={{ x = [-0.4, 2], y = [-0.4, 0.4], spacing = {h}, levels = 5 }}");
        spectrum(INVERTED, &[&[domain.as_str(), &format!("parameters.K={bending}")], more].concat(), 1, 1.5)
    };
    let point = |h: f64, bending: f64| anyhow::Ok((bending, analysis(h, bending, &[])?.eigenvalues()[0].growth()));
    let soft = point(0.04, 0.5)?;
    let [coarse, fine] = [root([soft, point(0.04, 0.55)?]), root([point(0.02, 0.5)?, point(0.02, 0.52)?])];
    findings.remark(format!("The onset is at a stiffness of {coarse:.3} for h = 0.04."));
    findings.check("stiffness at the onset, h = 0.02", fine, Band::Percent(0.505, 10.0), Published);
    findings.check("the same, extrapolated at first order", 2.0 * fine - coarse, Band::Percent(0.505, 5.0), Published);

    let gust = ["fluid.freestream=[1, 'if(t < 1, 1e-5*sin(pi*t)^2, 0)']", "time={ end = 25, step = 0.0125 }"];
    let tip = coarse_inverted(0.5, 0.1, &gust)?.series("flag.tip_y")?;
    findings.check("growth rate in a run at K = 0.5", growth(&tip), Band::Percent(soft.1, 5.0), Independent);
    let curves = vec![(String::new(), tip.iter().map(|&(t, y)| (t, y.abs())).collect())];
    findings.plot(Curves {
        title: "The free end in that run".into(),
        labels: ["t", "|y|"],
        logarithmic: [false, true],
        curves,
    });

    let bent = ["body.flag.beam.deflection=-0.25", "body.flag.beam.mass=0.05"];
    let [resting, swaying] = [analysis(0.04, 0.53, &bent)?, analysis(0.04, 0.45, &bent)?];
    let rest = coarse_inverted(0.53, 0.05, &SETTLING)?.statistic("flag.tip_y", "mean")?;
    findings.check(
        "deflected tip at K = 0.53",
        resting.quantity("flag.tip_y")?,
        Band::Percent(rest, 10.0),
        Independent,
    );
    findings.check("growth rate there", resting.eigenvalues()[0].growth(), Band::Below(0.0), Published);
    let mode = swaying.eigenvalues()[0];
    findings.check("growth rate of the deflected state at K = 0.45", mode.growth(), Band::Above(0.0), Published);
    findings.check("its frequency", mode.frequency(), Band::Above(0.01), Published);
    Ok(())
}

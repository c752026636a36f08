//! Steady states and their eigenvalues.

use anyhow::Result;
use immerse::{Spectrum, Stability};

use super::flags::INVERTED;
use crate::flows::{case, run};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Curves, Findings, Study, Tier};

const PAPER: &[&str] = &["dorschner2020"];

pub const STUDIES: &[Study] = &[
    Study {
        id: "stability/box",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The slowest mode of fluid at rest in a square box decays at the first eigenvalue of the Stokes operator.",
        method: "52.34469 ν between walls (Leriche and Labrosse 2004) and 2π² ν between slip sides, on 32 × 32 cells.",
        measure: stokes_modes,
    },
    Study {
        id: "stability/cylinder",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The wake of a cylinder becomes unstable near Re 47, with a Strouhal number of 0.117.",
        method: "Interpolated between Re 44 and 50 at h = 0.0625. The smeared wall makes the cylinder about 4% larger.",
        measure: cylinder,
    },
    Study {
        id: "stability/inverted-flag",
        papers: &["dorschner2020", "goza2017"],
        tier: Tier::Full,
        claim: "An inverted flag at Re 200 diverges below a stiffness near 0.505, at the rate that a run shows.",
        method: "The onset at h = 0.04 and 0.02; Goza and Colonius (2017) have 0.002. The run, at \
                 h = 0.04, moves by far less than a cell, and so is compared with the sub-cell eigenvalue.",
        measure: inverted_flag,
    },
];

fn leading(text: &str, settings: &[impl AsRef<str>]) -> Result<Spectrum> {
    Ok(Stability::new(&case(text, settings)?).count(1).execute()?)
}

/// Where the line through two points crosses zero.
fn root([(a, at_a), (b, at_b)]: [(f64, f64); 2]) -> f64 {
    a - at_a * (b - a) / (at_b - at_a)
}

fn stokes_modes(findings: &mut Findings) -> Result<()> {
    let text = "fluid.viscosity = 1\ntime.end = 1\ndomain = { x = [0, 1], y = [0, 1], spacing = '1/32' }";
    for (side, rate, reference) in [("wall", 52.34469, Published), ("slip", 2.0 * std::f64::consts::PI.powi(2), Exact)]
    {
        let spectrum = leading(text, &[format!("boundary={{ x = '{side}', y = '{side}' }}")])?;
        findings.check(
            format!("decay rate, {side}"),
            -spectrum.eigenvalues()[0].growth(),
            Band::Percent(rate, 1.0),
            reference,
        );
    }
    Ok(())
}

fn cylinder(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid.freestream = [1, 0]
        domain = { x = [-1, 3], y = [-2, 2], spacing = 0.0625, levels = 5 }
        time.end = 1
        body = [{ name = 'cylinder', shape = 'circle', radius = 0.5 }]
    ";
    let mode = |reynolds: f64| leading(text, &[format!("fluid.viscosity=1/{reynolds}")]).map(|it| it.eigenvalues()[0]);
    let [low, high] = [mode(44.0)?, mode(50.0)?];
    let onset = root([(44.0, low.growth()), (50.0, high.growth())]);
    findings.check("Reynolds number at the onset", onset, Band::Percent(46.7, 5.0), Published);
    let frequency = low.frequency() + (high.frequency() - low.frequency()) * (onset - 44.0) / 6.0;
    findings.check("Strouhal number there", frequency, Band::Percent(0.117, 5.0), Published);
    Ok(())
}

fn inverted_flag(findings: &mut Findings) -> Result<()> {
    let settings = |h: f64, bending: f64| {
        let domain = format!("domain={{ x = [-0.4, 2], y = [-0.4, 0.4], spacing = {h}, levels = 5 }}");
        vec![format!("parameters.K={bending}"), domain, "time.end=8".into()]
    };
    let growth = |analysis: Stability| {
        Ok::<_, immerse::Error>(analysis.count(1).shift(1.5).execute()?.eigenvalues()[0].growth())
    };
    let onset = |h: f64| -> Result<f64> {
        let point =
            |bending: f64| anyhow::Ok((bending, growth(Stability::new(&case(INVERTED, &settings(h, bending))?))?));
        Ok(root([point(0.4)?, point(0.5)?]))
    };
    let [coarse, fine] = [onset(0.04)?, onset(0.02)?];
    findings.remark(format!("The onset is at a stiffness of {coarse:.3} for h = 0.04, and {fine:.3} for h = 0.02."));
    findings.check("stiffness at the onset, h = 0.02", fine, Band::Percent(0.505, 10.0), Published);
    findings.check(
        "its error over that at h = 0.04",
        ((fine - 0.505) / (coarse - 0.505)).abs(),
        Band::Below(1.0),
        Published,
    );

    let expected = growth(Stability::new(&case(INVERTED, &settings(0.04, 0.45))?).sub_cell())?;
    let gust = "fluid.freestream=[1, 'if(t < 1, 1e-10*sin(pi*t)^2, 0)']".to_string();
    let tip = run(INVERTED, &[settings(0.04, 0.45), vec![gust]].concat())?.series("flag.tip_y")?;
    let (early, late) = (tip[tip.len() * 4 / 5], tip[tip.len() - 1]);
    let observed = (late.1 / early.1).ln() / (late.0 - early.0);
    findings.check("growth rate in a run at K = 0.45", observed, Band::Percent(expected, 5.0), Independent);
    let curves = vec![(String::new(), tip.iter().map(|&(t, y)| (t, y.abs())).collect())];
    findings.plot(Curves {
        title: "The free end in the run".into(),
        labels: ["t", "|y|"],
        logarithmic: [false, true],
        curves,
    });
    Ok(())
}

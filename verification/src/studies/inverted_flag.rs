//! The regimes of a flag that is clamped at its trailing edge.

use anyhow::Result;
use immerse::Outcome;
use immerse::internals::numerics::vector::worst;

use super::flags::flapping;
use crate::flows::run;
use crate::ladders::with;
use crate::study::Reference::Published;
use crate::study::{Band, Curves, Findings, Study, Tier};

/// The example `inverted-flag`.
pub const INVERTED: &str = include_str!("../../../examples/cases/inverted-flag.toml");

/// The finest box for a flag that swings widely.
const ROOMY: &str = "domain={ x = [-0.4, 2.48], y = [-1.12, 1.12], spacing = 0.04, levels = 4 }";

pub const STUDIES: &[Study] = &[
    Study {
        id: "flags/inverted-regimes",
        papers: &["goza2017", "dorschner2020"],
        tier: Tier::Full,
        claim: "As it softens, an inverted flag at Re 200 is straight, then steadily deflected, then flaps to one side, then \
                widely, and at last stays bent back to one side.",
        method: "Mass ratio 0.1 as in Table 3 of Goza and Colonius (2017), then 0.05 as in Dorschner and Colonius (2020), at \
                 h = 0.04 with the kernel `smoothed4`. At that spacing the first changes come at a stiffness about 0.06 above \
                 the published ones; see `stability/inverted-flag`.",
        measure: inverted_regimes,
    },
    Study {
        id: "flags/inverted-chaos",
        papers: &["dorschner2020"],
        tier: Tier::Full,
        claim: "Between wide flapping and staying bent back, the flag switches irregularly from one to the other, and a slight \
                change of its start soon changes all.",
        method: "Mass ratio 0.05 on the grid of `flags/inverted-regimes`, to t = 200, which is about 20 swings where the paper \
                 has 55. A second run has a gust stronger by 10⁻⁴ of it. The paper's stiffnesses are in a figure only.",
        measure: chaos,
    },
    Study {
        id: "flags/inverted-re1000",
        papers: &["goza2017"],
        tier: Tier::Full,
        claim: "An inverted flag at Re 1000 flaps with the published amplitude and frequency.",
        method: "Table 4 at h = 0.025, against the paper's 0.0033, to t = 22. The mass ratio is the table's 0.5 and not the text's \
                 0.1, with which this grid gives an amplitude near 0.57 and a frequency near 0.14.",
        measure: inverted_re1000,
    },
];

/// A run of the inverted flag at h = 0.04, with the kernel of a stability analysis. It has room for small deflections.
pub fn coarse_inverted(bending: f64, mass: f64, more: &[&str]) -> Result<Outcome> {
    let own = [format!("parameters.K={bending}"), format!("body.flag.beam.mass={mass}")];
    let grid =
        ["domain={ x = [-0.4, 1.84], y = [-0.48, 0.48], spacing = 0.04, levels = 5 }", "method.kernel='smoothed4'"];
    run(INVERTED, &with(&[&grid[..], more].concat(), own))
}

/// The settings for such a run that comes to rest.
pub const SETTLING: [&str; 2] = ["time={ end = 30, step = 0.0125 }", "output.average_from=18"];

fn inverted_regimes(findings: &mut Findings) -> Result<()> {
    let roomy = [ROOMY, "time.end=25", "output.average_from=12"];
    let long = ["time={ end = 150, step = 0.0125 }", "output.average_from=90"];
    let regimes = [
        ("straight", [0.65, 0.1], &SETTLING[..], [Band::Below(0.01), Band::Below(0.005)]),
        ("deflected", [0.53, 0.1], &SETTLING[..], [Band::Between(0.04..=0.2), Band::Below(0.005)]),
        ("flapping to one side", [0.489, 0.05], &long[..], [Band::Between(0.04..=0.2), Band::Between(0.02..=0.1)]),
        ("flapping", [0.35, 0.1], &roomy[..], [Band::Below(0.1), Band::Above(0.6)]),
        ("flapping", [0.32, 0.05], &roomy[..], [Band::Below(0.1), Band::Above(0.6)]),
        ("bent back", [0.04, 0.05], &roomy[..], [Band::Above(0.4), Band::Below(0.2)]),
    ];
    let mut curves = Vec::new();
    for (name, [bending, mass], settings, [offset, amplitude]) in regimes {
        let outcome = coarse_inverted(bending, mass, settings)?;
        let tip = |statistic: &str| outcome.statistic("flag.tip_y", statistic);
        findings.check(format!("K = {bending}, {name}: mean of the tip"), tip("mean")?.abs(), offset, Published);
        findings.check(format!("K = {bending}, {name}: amplitude"), tip("amplitude")?, amplitude, Published);
        curves.push((
            format!("K = {bending}"),
            outcome.series("flag.tip_y")?.into_iter().take_while(|it| it.0 <= 60.0).collect(),
        ));
    }
    findings.plot(Curves { title: "The free end".into(), labels: ["t", "y"], curves, ..Curves::default() });
    Ok(())
}

fn chaos(findings: &mut Findings) -> Result<()> {
    let mut curves = Vec::new();
    for (name, bending, end, stays, parting) in [
        ("periodic", 0.32, 60, Band::Below(1.1), Band::Below(1e-3)),
        ("chaotic", 0.16, 200, Band::Above(2.0), Band::Above(0.5)),
    ] {
        let tip = |gust: f64| {
            let stream = format!("fluid.freestream=[1, 'if(t < 1, {gust}*sin(pi*t)^2, 0)']");
            anyhow::Ok(
                coarse_inverted(bending, 0.05, &[ROOMY, &stream, &format!("time.end={end}")])?.series("flag.tip_y")?,
            )
        };
        let (first, second) = (tip(0.05)?, tip(0.050005)?);
        let sides: Vec<usize> = first.chunk_by(|a, b| a.1 * b.1 > 0.0).map(<[_]>::len).collect();
        let later = || sides.iter().take(sides.len() - 1).skip(4).map(|&steps| steps as f64);
        let ratio = later().fold(f64::NAN, f64::max) / later().fold(f64::NAN, f64::min);
        findings.check(
            format!("K = {bending}, {name}: longest stay on one side over the shortest"),
            ratio,
            stays,
            Published,
        );
        let apart = first.iter().zip(&second).map(|(a, b)| (a.1 - b.1).abs()).fold(0.0, worst);
        findings.check(format!("K = {bending}, {name}: how far the two runs part"), apart, parting, Published);
        curves = vec![("first".into(), first), ("second".into(), second)];
    }
    findings.plot(Curves { title: "The free end at K = 0.16".into(), labels: ["t", "y"], curves, ..Curves::default() });
    Ok(())
}

fn inverted_re1000(findings: &mut Findings) -> Result<()> {
    let settings = [
        "parameters={ Re = 1000, K = 0.4 }",
        "body.flag.beam.mass=0.5",
        "fluid.freestream=[1, 'if(t < 2, 0.3*sin(pi*t/2)^2, 0)']",
        "domain={ x = [-0.2, 1.8], y = [-1.1, 1.1], spacing = 0.025, levels = 3 }",
        "time.end=22",
        "output.average_from=10",
    ];
    flapping(findings, &run(INVERTED, &settings)?, [Band::Percent(0.82, 15.0), Band::Percent(0.198, 15.0)])
}

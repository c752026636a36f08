//! Hinged bodies in a flow, after Nair and Goza (2022).

use anyhow::Result;
use immerse::Outcome;
use immerse::internals::numerics::vector::{dot, worst};
use immerse::internals::structure::dynamics::Rule;

use super::flags::difference;
use crate::flows::run;
use crate::ladders::with;
use crate::study::Reference::{Exact, Published};
use crate::study::{Band, Curves, Findings, Study, Tier};

const NAIR: &[&str] = &["nair2022"];
const WING: &str = include_str!("../../../examples/cases/hinged-wing.toml");
const FLAP: &str = include_str!("../../../examples/cases/flap.toml");
const TANDEM: &str = include_str!("../../../examples/cases/tandem-flaps.toml");

pub const STUDIES: &[Study] = &[
    Study {
        id: "hinges/sub-domain",
        papers: NAIR,
        tier: Tier::Quick,
        claim: "The sub-domain operator follows the exact one, the better the less is dropped, and then takes no further grid solve.",
        method: "The hinged ellipses of section 5.1, case 2, at h = 0.042 on three levels, over half a period.",
        measure: sub_domain,
    },
    Study {
        id: "hinges/grid",
        papers: NAIR,
        tier: Tier::Full,
        claim: "The angle of a driven hinge converges with the grid, and the sub-domain operator converges to the exact one.",
        method: "The hinged ellipses of section 5.1, case 1, over one period in place of three, with the paper's coupling, markers \
                 and steps. The spacings are 0.084, 0.042 and 0.021, against its 0.042 to 0.00525; it reports an order of 1.53. \
                 Its errors at 0.042 and 0.021 differ by 5%, over three periods and with a kernel twice as wide.",
        measure: grid,
    },
    Study {
        id: "hinges/flap",
        papers: NAIR,
        tier: Tier::Full,
        claim: "On a stalled aerofoil a softly sprung flap stands up at 80° and raises the lift by 15%, and a stiff one stays down.",
        method: "Section 5.2 at h = 0.01, against the paper's 0.00349, with means from t = 18 to 30. The stiff flap runs to t = 6, \
                 by when the soft one has stood up.",
        measure: flap,
    },
    Study {
        id: "hinges/tandem",
        papers: NAIR,
        tier: Tier::Quick,
        claim: "Nine hinges on three aerofoils are coupled in one system, each in balance with the moment of the fluid on it.",
        method: "The first 25 steps of section 5.3 at h = 0.02, against the paper's 0.002.",
        measure: tandem,
    },
    Study {
        id: "hinges/tandem-drag",
        papers: NAIR,
        tier: Tier::Full,
        claim: "The flaps lower the drag of the three aerofoils, and the leading one stays up to deflect the shear layer.",
        method: "Section 5.3 at h = 0.0125, with means from t = 10 to 25; the paper finds 47% at h = 0.002. The flaps are released \
                 from 1 radian. At rest their tips are 1.4 of these cells off the surface, and those of the first aerofoil never lift.",
        measure: tandem_drag,
    },
    Study {
        id: "hinges/tandem-at-size",
        papers: NAIR,
        tier: Tier::Cluster,
        claim: "Nine flaps lower the drag of three aerofoils in a row by 47%.",
        method: "Section 5.3 at the paper's size: the example `tandem-flaps`.",
        measure: tandem_at_size,
    },
];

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

/// Case 1, whose stroke is the integral of tanh(3.77 cos 2πt) as a Fourier series.
const SHARP_STROKE: &str = "body.driven.motion={ angle = '-pi/4*tanh(3.77*cos(2*pi*t))/tanh(3.77)', \
    x = '0.7*(0.8926203*sin(2*pi*t) - 0.0789191*sin(6*pi*t) + 0.0192291*sin(10*pi*t) - 0.0059736*sin(14*pi*t) \
    + 0.0020533*sin(18*pi*t) - 0.0007455*sin(22*pi*t) + 0.0002803*sin(26*pi*t) - 0.0001079*sin(30*pi*t))\
    *(tanh(8*t - 2) + tanh(2))/(1 + tanh(2))' }";

fn grid(findings: &mut Findings) -> Result<()> {
    let enclosing = |enclosed: &str, refinement: f64, coupling: &str| {
        let room =
            if refinement < 2.0 { "x = [-2.35, 2.35], y = [-2.1, 1.26]" } else { "x = [-2.1, 2.1], y = [-1.9, 0.9]" };
        let own = [
            format!("domain={{ {room}, spacing = {}, levels = 3 }}", 0.084 / refinement),
            format!("time={{ end = 1, step = {} }}", 1.0 / 720.0 / refinement),
            format!("method.coupling={{ order = 1, retraction = 0, enclosed = '{enclosed}', {coupling} }}"),
        ];
        let common =
            [SHARP_STROKE, "fluid.viscosity=0.18624", "body.driven.marker_spacing=2", "body.passive.marker_spacing=2"];
        run(WING, &with(&common, own))
    };
    let wing = |refinement: f64, coupling: &str| enclosing("ignored", refinement, coupling);
    let (angle, dropped, exact) = ("passive.deflection", "drop_tolerance = 0.007", "solver = 'block'");
    let [coarse, middle, fine] = [wing(1.0, dropped)?, wing(2.0, dropped)?, wing(4.0, dropped)?];
    let changes = [difference(&coarse, &middle, angle)?, difference(&middle, &fine, angle)?];
    findings.check("change of the angle from h = 0.042 to 0.021", changes[1], Band::Below(0.1), Published);
    findings.check("order of the angle", (changes[0] / changes[1]).log2(), Band::Above(1.0), Published);
    let errors = [difference(&middle, &wing(2.0, exact)?, angle)?, difference(&fine, &wing(4.0, exact)?, angle)?];
    findings.check("angle against the exact operator, h = 0.021", errors[1], Band::Below(0.03), Published);
    findings.check("that difference over the one at h = 0.042", errors[1] / errors[0], Band::Below(1.0), Published);
    findings.check("most iterations", fine.statistic("flow.coupling_iterations", "max")?, Band::Below(3.0), Published);
    let lighter = enclosing("measured", 2.0, dropped)?;
    findings.remark(format!(
        "The paper leaves in the inertia of the enclosed fluid. Removing it, as the default does, changes the angle by {:.1}%.",
        100.0 * difference(&lighter, &middle, angle)?
    ));
    let curves = [("0.084", &coarse), ("0.042", &middle), ("0.021", &fine)]
        .map(|(h, it)| Ok((format!("h = {h}"), it.series(angle)?)));
    let curves = curves.into_iter().collect::<Result<_>>()?;
    findings.plot(Curves { title: "The angle of the hinge".into(), labels: ["t", "θ"], curves, ..Curves::default() });
    Ok(())
}

/// The mean of each quantity whose name ends in `suffix`.
fn means(outcome: &Outcome, suffix: &str) -> Result<Vec<f64>> {
    let names = outcome.quantities().iter().filter(|name| name.ends_with(suffix));
    names.map(|name| Ok(outcome.statistic(name, "mean")?)).collect()
}

/// The relative change of a coefficient, summed over all bodies, from the `bare` run to the `flapped` one.
fn gain(flapped: &Outcome, bare: &Outcome, coefficient: &str) -> Result<f64> {
    Ok(means(flapped, coefficient)?.iter().sum::<f64>() / means(bare, coefficient)?.iter().sum::<f64>() - 1.0)
}

fn flap(findings: &mut Findings) -> Result<()> {
    let common = [
        "domain={ x = [-0.2, 1.6], y = [-0.62, 0.42], spacing = 0.01, levels = 4 }",
        "time.end=30",
        "output.average_from=18",
        "body.wing.marker_spacing=1.5",
        "body.flap.marker_spacing=1.5",
    ];
    let aerofoil = |more: &[&str]| run(FLAP, &[&common[..], more].concat());
    let angle = |outcome: &Outcome| outcome.statistic("flap.deflection", "mean").map(f64::to_degrees);
    let soft = aerofoil(&[])?;
    findings.check("mean angle in degrees at k = 0.001", angle(&soft)?, Band::Between(70.0..=88.0), Published);
    let lift = gain(&soft, &aerofoil(&["body.flap="])?, ".cl")?;
    findings.check("gain of lift there", lift, Band::Near(0.1455, 0.05), Published);
    let stiff = aerofoil(&["body.flap.hinge.stiffness=0.1", "time.end=6", "output.average_from=3"])?;
    findings.check("mean angle in degrees at k = 0.1", angle(&stiff)?, Band::Near(0.0, 2.0), Published);
    let curves = vec![(String::new(), soft.series("flap.deflection")?)];
    findings.plot(Curves {
        title: "The angle of the soft flap".into(),
        labels: ["t", "θ"],
        curves,
        ..Curves::default()
    });
    Ok(())
}

/// The names of the flaps in tandem.
fn flaps() -> impl Iterator<Item = String> {
    (1..=3).flat_map(|wing| ["a", "b", "c"].map(|flap| format!("flap{wing}{flap}")))
}

fn tandem(findings: &mut Findings) -> Result<()> {
    let small = [
        "domain={ x = [-0.2, 3.8], y = [-0.6, 0.4], spacing = 0.02, levels = 3 }",
        "time={ end = 0.1, step = 0.004 }",
        "output.average_from=0",
    ];
    let outcome = run(TANDEM, &small)?;
    let mut imbalance = 0.0;
    for flap in flaps() {
        let latest = |quantity: &str| {
            let series = outcome.series(&format!("{flap}.{quantity}"))?;
            anyhow::Ok([1, 2, 3].map(|back| series[series.len() - back].1))
        };
        let (spins, angles) = (latest("omega")?, latest("deflection")?);
        let resistance = 0.001 * (spins[0] - spins[1]) / 0.004 + 0.001 * dot(&Rule::DAMPED, &angles);
        imbalance = worst(imbalance, (resistance / latest("torque")?[0] - 1.0).abs());
    }
    findings.check("largest relative imbalance of a hinge", imbalance, Band::Below(1e-6), Exact);
    findings.check("slip of the middle aerofoil", outcome.statistic("wing2.slip", "max")?, Band::Below(1e-9), Exact);
    let iterations = outcome.statistic("flow.coupling_iterations", "max")?;
    findings.check("most iterations", iterations, Band::Below(3.0), Published);
    Ok(())
}

/// The settings that leave the aerofoils in tandem bare.
fn without_flaps() -> impl Iterator<Item = String> {
    flaps().map(|flap| format!("body.{flap}="))
}

fn tandem_drag(findings: &mut Findings) -> Result<()> {
    let grid = "domain={ x = [-0.2, 4.3], y = [-0.75, 0.5], spacing = 0.0125, levels = 4 }";
    let wings = ["wing1", "wing2", "wing3"].map(|wing| format!("body.{wing}.marker_spacing=1.5"));
    let common = with(&[grid, "time.end=25", "output.average_from=10"], wings);
    let raised =
        flaps().flat_map(|it| [format!("body.{it}.hinge.deflection=1"), format!("body.{it}.marker_spacing=1.5")]);
    let flapped = run(TANDEM, &[common.clone(), raised.collect()].concat())?;
    let bare = run(TANDEM, &[common, without_flaps().collect()].concat())?;
    findings.check("change of the drag", gain(&flapped, &bare, ".cd")?, Band::Between(-0.6..=-0.1), Published);
    findings.check(
        "least angle of the leading flap",
        flapped.statistic("flap1a.deflection", "min")?,
        Band::Above(0.2),
        Published,
    );
    let total = |outcome: &Outcome| {
        let names = outcome.quantities().iter().filter(|name| name.ends_with(".cd"));
        let each = names.map(|name| outcome.series(name)).collect::<Result<Vec<_>, _>>()?;
        let sum = |k: usize| (each[0][k].0, each.iter().map(|series| series[k].1).sum());
        anyhow::Ok((0..each[0].len()).map(sum).filter(|it| it.0 > 1.0).collect())
    };
    let curves = vec![("bare".into(), total(&bare)?), ("with flaps".into(), total(&flapped)?)];
    findings.plot(Curves { title: "The drag of all bodies".into(), labels: ["t", "cd"], curves, ..Curves::default() });
    Ok(())
}

fn tandem_at_size(findings: &mut Findings) -> Result<()> {
    let change = gain(&run(TANDEM, &[""; 0])?, &run(TANDEM, &without_flaps().collect::<Vec<_>>())?, ".cd")?;
    findings.check("change of the drag", change, Band::Percent(-0.4692, 15.0), Published);
    Ok(())
}

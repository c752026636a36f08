//! Beams, hinges and rigid bodies without any fluid, against exact solutions.

use std::f64::consts::TAU;

use anyhow::Result;
use glam::DVec3;
use immerse::internals::case::setup;
use immerse::internals::numerics::vector::{add_scaled, max_abs, scale};
use immerse::internals::structure::dynamics::{Rule, Tangent};
use immerse::internals::structure::{Assembly, Enclosed, Setting, Structures};

use crate::flows::case;
use crate::study::Reference::{Exact, Independent};
use crate::study::{Band, Findings, Ladder, Study, Tier};

pub const STUDIES: &[Study] = &[
    Study {
        id: "structures/elastica",
        papers: &["goza2017"],
        tier: Tier::Quick,
        claim: "A cantilever under a large tip load takes the shape of the elastica, and a tip moment rolls it into a ring.",
        method: "EI = L = 1 and EA = 10⁸, with loads of 1, 2 and 10 against the elastica solved by shooting, and a moment of 2π.",
        measure: elastica,
    },
    Study {
        id: "structures/beam-frequencies",
        papers: &["goza2017"],
        tier: Tier::Quick,
        claim: "The natural frequencies of clamped and pinned beams, and of a hanging chain, are those of theory.",
        method: "Eigenvalues of the tangent and mass matrices with 32 elements, and 8 to 32 for the order.",
        measure: frequencies,
    },
    Study {
        id: "structures/dry-rigid-bodies",
        papers: &["nair2022", "ong2022"],
        tier: Tier::Quick,
        claim: "Without fluid a hinge is a damped oscillator and a spinning spheroid precesses, both to second order in time.",
        method: "The hinge of Nair and Goza's ellipses, and a spheroid spun about a skew axis, stepped as in a coupled run.",
        measure: rigid_bodies,
    },
];

/// The bodies of a case in a vacuum.
struct Dry {
    assembly: Assembly,
    structures: Structures,
}

impl Dry {
    /// `body` is the inline table of a body, in a case with these further `axes`.
    fn new(body: &str, axes: &str, spacing: f64, gravity: DVec3) -> Result<Self> {
        let text = format!(
            "fluid.viscosity = 1\ntime.end = 1\nbody = [{{ name = 'it', marker_spacing = 1, {body} }}]\n\
             domain = {{ x = [-2, 2], y = [-2, 2], {axes} spacing = {spacing}, levels = 2 }}"
        );
        let mut assembly = Assembly::new(&setup(&case(&text, &[""; 0])?).problem.bodies, spacing, 1.0)?;
        let setting = Setting { density: 0.0, viscosity: 0.0, gravity, speed: 0.0, spacing, enclosed: Enclosed::Rigid };
        Ok(Self { structures: Structures::new(&mut assembly, &setting)?, assembly })
    }

    /// A beam of unit length and mass along x.
    fn beam(keys: &str, elements: usize, gravity: DVec3) -> Result<Self> {
        let body = format!("shape = 'plate', from = [0, 0], to = [1, 0], beam = {{ mass = 1, {keys} }}");
        Self::new(&body, "", 1.0 / elements as f64, gravity)
    }

    /// Finds the equilibrium under a load on the tip's x, y and angle, raised in 20 steps.
    fn load(&mut self, tip: [f64; 3]) -> Result<()> {
        for share in (1..=20).flat_map(|step| [f64::from(step) / 20.0; 6]) {
            let mut change = self.structures.resistance();
            let last = change.len() - 3;
            add_scaled(&mut change[last..], -share, &tip);
            self.structures.tangent(Tangent { stiffness: -1.0, ..Tangent::default() }).lu()?.solve(&mut change);
            self.structures.displace(&change);
        }
        Ok(())
    }

    /// The lowest angular frequencies about the present state.
    fn frequencies(&self) -> Result<Vec<f64>> {
        let mut flexibility = self.structures.tangent(Tangent { mass: 1.0, ..Tangent::default() });
        self.structures
            .tangent(Tangent { mass: 1.0, damping: 0.0, stiffness: 1.0 })
            .lu()?
            .solve(flexibility.values_mut());
        let inverses = flexibility.eigen()?.into_iter().map(|(value, _)| value.re).filter(|&value| value > 1e-9);
        let mut frequencies: Vec<f64> = inverses.map(|value| (1.0 / value - 1.0).abs().sqrt()).collect();
        frequencies.sort_by(f64::total_cmp);
        Ok(frequencies)
    }

    fn march(&mut self, end: f64, steps: u32) -> Result<()> {
        let step = end / f64::from(steps);
        for index in 1..=steps {
            let rule = Rule::new(Rule::DAMPED, step, f64::from(index) * step);
            self.structures.predict(&rule, false);
            for _ in 0..12 {
                let mut change = self.structures.residual(&rule);
                self.structures.tangent(rule.tangent()).lu()?.solve(&mut change);
                scale(&mut change, -1.0);
                self.structures.adjust(&rule, &change);
            }
            self.structures.accept();
        }
        self.structures.place(&mut self.assembly);
        Ok(())
    }

    fn quantity(&self, name: &str) -> f64 {
        let mut found = f64::NAN;
        self.structures.report(&mut |_, quantity, value| found = if quantity == name { value } else { found });
        found
    }
}

fn second_order(name: &str, against: &'static str, rungs: Vec<(f64, f64)>, finest_below: f64) -> Ladder {
    Ladder { name: name.into(), against, rungs, order: 1.85..=2.15, finest_below, reference: Exact }
}

fn elastica(findings: &mut Findings) -> Result<()> {
    let bent = |tip: [f64; 3], elements: usize| -> Result<Dry> {
        let mut beam = Dry::beam("bending = 1, stretching = 1e8", elements, DVec3::ZERO)?;
        beam.load(tip).map(|()| beam)
    };
    let error = |load: f64, exact: [f64; 3], elements: usize| -> Result<f64> {
        let beam = bent([0.0, load, 0.0], elements)?;
        let found = [1.0 - beam.quantity("tip_x"), beam.quantity("tip_y"), beam.quantity("deflection")];
        Ok(max_abs(&[0, 1, 2].map(|k| found[k] - exact[k])))
    };
    for (load, exact) in [(1.0, [0.0564332, 0.3017208, 0.4613519]), (2.0, [0.1606417, 0.4934575, 0.7817498])] {
        findings.check(
            format!("error of the tip at a load of {load}"),
            error(load, exact, 32)?,
            Band::Below(1.6e-4),
            Independent,
        );
    }
    let rungs = [8, 16, 32]
        .map(|elements| Ok((1.0 / elements as f64, error(10.0, [0.5549956, 0.8106090, 1.4302855], elements)?)));
    let ladder =
        second_order("error of the tip at a load of 10", "ds", rungs.into_iter().collect::<Result<_>>()?, 1.6e-4);
    findings.ladder(Ladder { reference: Independent, ..ladder });

    let ring = bent([0.0, 0.0, TAU], 16)?;
    findings.check("gap of the ring", ring.quantity("tip_x").hypot(ring.quantity("tip_y")), Band::Below(1e-9), Exact);
    findings.check(
        "bending energy of the ring",
        ring.quantity("bending_energy"),
        Band::Near(TAU * TAU / 2.0, 1e-8),
        Exact,
    );
    Ok(())
}

fn frequencies(findings: &mut Findings) -> Result<()> {
    let of = |support: &str, elements: usize| {
        Dry::beam(&format!("bending = 1, stretching = 1e6, support = '{support}'"), elements, DVec3::ZERO)?
            .frequencies()
    };
    let (clamped, pinned) = (of("clamped", 32)?, of("pinned", 32)?);
    for (mode, exact) in [3.516015, 22.034492, 61.697214].into_iter().enumerate() {
        findings.check(format!("clamped, mode {}", mode + 1), clamped[mode], Band::Percent(exact, 0.4), Exact);
    }
    findings.check("pinned, the rigid turn", pinned[0], Band::Below(1e-3), Exact);
    for (mode, exact) in [(1, 15.418206), (2, 49.964862)] {
        findings.check(format!("pinned, mode {mode}"), pinned[mode], Band::Percent(exact, 0.4), Exact);
    }
    let rung = |elements: usize| Ok((1.0 / elements as f64, (of("clamped", elements)?[1] / 22.034492 - 1.0).abs()));
    findings.ladder(second_order(
        "clamped, error of mode 2",
        "ds",
        [8, 16, 32].map(rung).into_iter().collect::<Result<_>>()?,
        1.2e-3,
    ));

    let mut chain = Dry::beam("bending = 1e-7, support = 'pinned'", 32, DVec3::X)?;
    chain.load([0.0; 3])?;
    findings.check("hanging chain", chain.frequencies()?[0], Band::Percent(1.202413, 0.1), Exact);
    Ok(())
}

fn rigid_bodies(findings: &mut Findings) -> Result<()> {
    let (inertia, stiffness, damping, end) = (0.2886_f64, 456.0, 3.95, 0.2);
    let decay = damping / (2.0 * inertia);
    let rate = (stiffness / inertia - decay * decay).sqrt();
    let exact = (-decay * end).exp() * ((rate * end).cos() + decay / rate * (rate * end).sin());
    let hinge = format!(
        "shape = 'ellipse', semi_axes = [0.1, 0.5], \
         hinge = {{ at = [0, 0.55], inertia = {inertia}, stiffness = {stiffness}, damping = {damping}, deflection = 1 }}"
    );
    let swing = |steps: u32| {
        let mut dry = Dry::new(&hinge, "", 0.1, DVec3::ZERO)?;
        dry.march(end, steps)?;
        Ok((end / f64::from(steps), (dry.quantity("deflection") - exact).abs()))
    };
    findings.ladder(second_order(
        "error of the hinge's angle",
        "dt",
        [100, 200, 400].map(swing).into_iter().collect::<Result<_>>()?,
        2e-4,
    ));

    // The axis of a symmetric top turns about its angular momentum L at the rate |L|/I₁.
    let (across, along) = (0.25 + 1.0, 0.25 + 0.25);
    let momentum = DVec3::new(across * 1.0, across * 0.5, along * 2.0);
    let (axis, mut drift) = (DVec3::Z.rotate_axis(momentum.normalize(), 3.0 * momentum.length() / across), 0f64);
    let top = "shape = 'ellipsoid', semi_axes = [0.5, 0.5, 1], free = { density = 1, omega = [1, 0.5, 2] }";
    let precess = |steps: u32| {
        let mut dry = Dry::new(top, "z = [-2, 2],", 0.25, DVec3::ZERO)?;
        dry.march(3.0, steps)?;
        let orientation = dry.assembly.members[0].pose.orientation;
        drift = drift.max((orientation.length() - 1.0).abs());
        Ok((3.0 / f64::from(steps), (orientation * DVec3::Z).distance(axis)))
    };
    findings.ladder(second_order(
        "error of the top's axis",
        "dt",
        [100, 200, 400].map(precess).into_iter().collect::<Result<_>>()?,
        2e-4,
    ));
    findings.check("drift of the quaternion's length", drift, Band::Below(1e-12), Exact);
    Ok(())
}

//! Inextensible vesicles in the plane: the tables and the energy law of Ong and Lai (2020), and what they do in flows.

use std::f64::consts::{PI, TAU};

use anyhow::Result;
use glam::DVec2;
use immerse::Outcome;
use immerse::internals::case::setup;
use immerse::internals::flow::Solver;
use immerse::internals::flow::bounded::Splitting;
use immerse::internals::flow::membranes::Membranes;
use immerse::internals::flow::snapshot::Surface;
use immerse::internals::grid::operators::add_laplacian;
use immerse::internals::grid::{Face, Field};
use immerse::internals::numerics::vector::{dot, max_abs};
use immerse::internals::structure::Chain;

use crate::flows::{case, run, snapshot};
use crate::ladders::{Runs, last, mean_between, published, with};
use crate::study::Band::{Above, Below, Near, Percent};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Curves, Findings, Study, Tier};

const PAPER: &[&str] = &["ong2020"];

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "vesicles/energy",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The monolithic scheme obeys its discrete energy law to round-off at any step; the segregated one does not.",
        method: "The ellipse of section 5.1 at h = 1/32 with the 6-point kernel, for 20 steps. The change of kinetic and \
                 bending energy is set against viscous and numerical dissipation. The paper claims unconditional \
                 stability for its segregated algorithm too, which gains energy here at bending 1.",
        measure: energy,
    },
    Study {
        id: "vesicles/drift",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Without correction, length and area drift as in Tables 3 and 7; with it they hardly do.",
        method: "Section 5.2 at h = 1/64 and 5.3 at h = 1/32 by the segregated scheme, with markers two cells apart. The printed \
                 loss of area at rest is a bound only.",
        measure: drift,
    },
    Study {
        id: "vesicles/iterations",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "The tension takes no more iterations than in Table 4, and with the lattice preconditioner far fewer.",
        method: "Section 5.2 at tolerance 1e-9. The paper's local matrix is factored exactly \
                 rather than incompletely.",
        measure: iterations,
    },
    Study {
        id: "vesicles/convergence",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Velocity and tension converge at first order, and the markers at least as fast (Tables 1 and 2).",
        method: "Section 5.2 from h = 1/32 to 1/256. Differences between successive grids stand in for errors against \
                 h = 1/512.",
        measure: convergence,
    },
    Study {
        id: "vesicles/equilibria",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "A vesicle relaxes to the shape of least bending energy, with tension Λ − 3κ²/2 all along it.",
        method: "Section 5.4 at 16 cells to the radius, against a constrained minimisation of the energy.",
        measure: equilibria,
    },
    Study {
        id: "vesicles/tank-treading",
        papers: &["ong2020", "lai2012"],
        tier: Tier::Quick,
        claim: "Inclination and tank-treading frequency tend to those of a boundary-integral solution.",
        method: "Section 5.6 at χ = 10 in steady Stokes flow, in a graded box of 24 radii, at 8 and 16 cells to the \
                 radius and extrapolated at first order.",
        measure: tank_treading,
    },
    Study {
        id: "vesicles/migration",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "In Poiseuille flow a vesicle drifts towards the centreline, alike from either side.",
        method: "Section 5.5 at h = 1/8 in a periodic channel of length 8, over 45 units of travel. The flow is steady \
                 Stokes flow: at this speed the paper's time derivative without convection would push the vesicle outwards.",
        measure: migration,
    },
    Study {
        id: "vesicles/tumbling",
        papers: &["ong2020", "hu2016"],
        tier: Tier::Quick,
        claim: "A more viscous inside lowers the inclination, and a much more viscous one makes the vesicle tumble.",
        method: "Reduced area 0.8 at Re = 0.01 and 8 cells to the radius, with viscosity ratios either side of the threshold of Keller \
                 and Skalak (1982), which is about 4.",
        measure: tumbling,
    },
];

/// The set-up of sections 5.1 and 5.2.
const ELLIPSE: &str = r#"
    fluid = { viscosity = 1, equations = "stokes" }
    domain = { x = [-1, 1], y = [-1, 1], spacing = "1/32" }
    boundary = { x = "wall", y = "wall" }
    time = { end = 1, step = "1/64" }
    method = { kernel = "peskin6", splitting = "segregated", membranes = { conserve = false, tolerance = 1e-9 } }
    [[body]]
    name = "vesicle"
    shape = "ellipse"
    semi_axes = [0.2, 0.5]
    marker_spacing = 2.0456
    membrane = { bending = 0.01, inextensible = true }
"#;

/// What turns it into that of section 5.3.
const SHEARED: [&str; 5] = [
    "boundary.x={ velocity = ['y', 0] }",
    "boundary.y={ velocity = ['y', 0] }",
    "initial.velocity=['y', 0]",
    "time.step=1/128",
    "time.end=5",
];

const SHEAR: &str = include_str!("../../../examples/cases/vesicle-shear.toml");

/// The first body's surface at the end.
pub fn outline(outcome: &Outcome) -> &Surface {
    &snapshot(outcome).surfaces[0]
}

/// The values called `name` along a surface.
pub fn along<'a>(surface: &'a Surface, name: &str) -> &'a [f64] {
    surface.scalars.iter().find(|scalar| scalar.0 == name).map_or(&[], |scalar| &scalar.1)
}

/// The energy at the start and after each step, with the largest defect of the energy law.
fn energies(splitting: Splitting, bending: f64, step: f64) -> Result<(Vec<f64>, f64)> {
    let case = case(ELLIPSE, &[format!("body.vesicle.membrane.bending={bending}")])?;
    let options = Membranes { splitting: Some(splitting), conserve: false, tolerance: 1e-12, ..Membranes::default() };
    let mut stepper = options.plane_stepper(&setup(&case).problem, step)?;
    let (rest, cell) = (Chain::new(stepper.films()[0].contour().points()).lengths, case.spacing().powi(2));
    let bent = |x: &[DVec2]| {
        let slope = |k: usize| (x[(k + 1) % x.len()] - x[k % x.len()]) / rest[k % x.len()];
        let joint = |k: usize| slope(k + 1).distance_squared(slope(k)) / (rest[k] + rest[(k + 1) % x.len()]);
        bending * (0..x.len()).map(joint).sum::<f64>()
    };
    let product = |a: &Field<Face>, b: &Field<Face>| {
        let rows =
            (0..2).flat_map(|part| a.grid().rows(&a.unknowns(part)).map(move |row| (part, row)).collect::<Vec<_>>());
        cell * rows.map(|(part, row)| dot(row.of(a.part(part)), row.of(b.part(part)))).sum::<f64>()
    };
    let (mut energies, mut defect) = (vec![bent(stepper.films()[0].contour().points())], 0.0_f64);
    for index in 0..20 {
        let (mut change, before) = (stepper.flow().velocity.clone(), stepper.films()[0].contour().points().to_vec());
        if stepper.advance(index).is_err() {
            break;
        }
        let (u, after) = (&stepper.flow().velocity, stepper.films()[0].contour().points());
        let mut laplacian = Field::zeros(u.grid());
        add_laplacian(&mut laplacian, 1.0, u);
        change.add(-1.0, u);
        let shift: Vec<DVec2> = after.iter().zip(before).map(|(after, before)| *after - before).collect();
        let loss = product(&change, &change) / 2.0 + bent(&shift) - step * product(u, &laplacian);
        let energy = product(u, u) / 2.0 + bent(after);
        defect = defect.max((energy + loss - energies[index as usize]).abs() / energies[0]);
        energies.push(energy);
    }
    Ok((energies, defect))
}

fn energy(findings: &mut Findings) -> Result<()> {
    let mut curves = Vec::new();
    let mut measure = |name: String, splitting: Splitting, bending: f64, cells: f64| {
        let (energies, defect) = energies(splitting, bending, cells / 32.0)?;
        let rise = energies.windows(2).map(|pair| pair[1] / pair[0] - 1.0).fold(f64::MIN, f64::max);
        curves.push((name, energies.iter().enumerate().map(|(n, energy)| (n as f64, energy / energies[0])).collect()));
        anyhow::Ok((rise, defect, energies.len() - 1))
    };
    for (bending, cells) in [(0.01, 1.0), (1.0, 1.0), (1.0, 8.0)] {
        let name = format!("bending {bending}, dt = {cells} h");
        let (rise, defect, steps) = measure(name.clone(), Splitting::Unsplit, bending, cells)?;
        findings.check(format!("{name}: steps taken"), steps as f64, Near(20.0, 0.0), Exact);
        findings.check(format!("{name}: defect of the energy law"), defect, Below(1e-9), Exact);
        findings.check(format!("{name}: largest relative rise"), rise, Below(0.0), Exact);
    }
    let (rise, ..) = measure("segregated, bending 1, dt = 1 h".into(), Splitting::Deferred, 1.0, 1.0)?;
    findings.check("segregated, bending 1, dt = h: largest relative rise", rise, Above(0.01), Independent);
    let title = "Kinetic and bending energy, over its first value".into();
    findings.plot(Curves { title, labels: ["step", "energy"], logarithmic: [false, true], curves });
    Ok(())
}

fn drift(findings: &mut Findings) -> Result<()> {
    let at_rest = include_str!("../../../reference-data/ong2020_quiescent_convergence.csv");
    let in_shear = include_str!("../../../reference-data/ong2020_shear_convergence.csv");
    // The paper measures the polygon of the markers, each of whose links can only grow.
    let growth = |outcome: &Outcome| {
        let length = |points: &[DVec2]| Chain::new(points).lengths.iter().sum::<f64>();
        let first = setup(outcome.preview().case()).problem.bodies[0].contour(outline(outcome).points.len())?;
        let now: Vec<DVec2> = outline(outcome).points.iter().map(|point| point.truncate()).collect();
        anyhow::Ok(length(&now) / length(first.points()) - 1.0)
    };
    let (quiet, sheared) = (run(ELLIPSE, &["domain.spacing=1/64", "time.step=1/128"])?, run(ELLIPSE, &SHEARED)?);
    let (coarse, printed) = (growth(&run(ELLIPSE, &[""; 0])?)?, published(at_rest, "32,", "dL")?);
    findings.remark(format!(
        "At rest at h = 1/32 the length grows by {coarse:.3e}, and in Table 3 by {printed:.3e}. A link there is nearly as \
         long as the radius of the tips, and the paper does not say how its markers are laid out."
    ));
    let area = |outcome: &Outcome| last(outcome, "vesicle.area_drift").map(f64::abs);
    findings.check("at rest: length", growth(&quiet)?, Percent(published(at_rest, "64,", "dL")?, 10.0), Published);
    findings.check("at rest: area", area(&quiet)?, Below(published(at_rest, "64,", "dA")?), Published);
    findings.check("in shear: length", growth(&sheared)?, Percent(published(in_shear, "32,", "dL")?, 5.0), Published);
    findings.check("in shear: area", area(&sheared)?, Percent(published(in_shear, "32,", "dA")?, 10.0), Published);
    findings.check("in shear: θ/π", last(&sheared, "vesicle.angle")? / PI, Near(0.147, 0.002), Independent);
    findings.check("in shear: ω", -TAU * last(&sheared, "vesicle.tread_frequency")?, Near(0.3365, 0.005), Independent);
    let corrected = run(ELLIPSE, &with(&SHEARED, ["method={}".into()]))?;
    findings.check("in shear, corrected: length", growth(&corrected)?.abs(), Below(1e-4), Exact);
    findings.check("in shear, corrected: area", area(&corrected)?, Below(1e-7), Exact);
    Ok(())
}

fn iterations(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../reference-data/ong2020_gmres_iterations.csv");
    for cells in [32, 64] {
        let count = |preconditioner: &str| {
            let settings = [
                format!("domain.spacing=1/{cells}"),
                format!("time.step=0.5/{cells}"),
                format!("method.membranes.preconditioner={preconditioner}"),
            ];
            mean_between(&run(ELLIPSE, &settings)?, "flow.iterations", 0.0, 1.0)
        };
        let printed = published(table, &format!("quiescent,{cells},"), "precond_tol_1e-12")?;
        findings.check(format!("h = 1/{cells}, local"), count("local")?, Below(1.3 * printed), Published);
        findings.check(format!("h = 1/{cells}, lattice"), count("lattice")?, Below(printed), Published);
    }
    Ok(())
}

fn convergence(findings: &mut Findings) -> Result<()> {
    let table = include_str!("../../../reference-data/ong2020_quiescent_convergence.csv");
    let spacings = [32.0, 64.0, 128.0, 256.0].map(f64::recip);
    let runs = Runs::in_space(ELLIPSE, &spacings, 0.5, &["method.membranes.tolerance=1e-6"])?;
    let rms = |gaps: Vec<f64>| Ok((dot(&gaps, &gaps) / gaps.len() as f64).sqrt());
    let velocity = |coarse: &Outcome, fine: &Outcome| {
        let [coarse, fine] = [coarse, fine].map(|outcome| &snapshot(outcome).patches[0].velocity[0]);
        rms(coarse.points().zip(&coarse.values).map(|(point, u)| u - fine.cubic(point)).collect())
    };
    let markers = |coarse: &Outcome, fine: &Outcome| {
        rms(outline(coarse).points.iter().zip(outline(fine).points.iter().step_by(2)).map(|(a, b)| a.x - b.x).collect())
    };
    let tension = |coarse: &Outcome, fine: &Outcome| {
        let [coarse, fine] = [coarse, fine].map(|outcome| along(outline(outcome), "tension"));
        rms(coarse.iter().zip(fine.iter().step_by(2)).map(|(a, b)| a - b).collect())
    };
    let printed = |column: &str| published(table, "128,", column);
    findings.ladder(runs.successive("u", velocity, 0.8..=2.2, printed("u")?)?);
    findings.ladder(runs.successive("tension", tension, 0.8..=2.2, printed("sigma")?)?);
    findings.ladder(runs.successive("x of the markers", markers, 0.8..=2.4, 10.0 * printed("X")?)?);
    Ok(())
}

fn equilibria(findings: &mut Findings) -> Result<()> {
    let (text, mut curves) = (include_str!("../../../examples/cases/vesicle-relaxation.toml"), Vec::new());
    for (reduced, energy, half_length, level) in
        [(0.5, 8.6955, 1.3655, -0.727), (0.7, 6.2418, 1.3260, -1.542), (0.9, 4.1117, 1.2196, -2.207)]
    {
        let outcome = run(text, &["domain.spacing=1/16".into(), format!("body.vesicle.reduced_area={reduced}")])?;
        let surface = outline(&outcome);
        let (tension, curvature) = (along(surface, "tension"), along(surface, "curvature"));
        let misfit: Vec<f64> =
            tension.iter().zip(curvature).map(|(sigma, kappa)| sigma + 1.5 * kappa * kappa - level).collect();
        let name = |what: &str| format!("V = {reduced}: {what}");
        findings.check(name("energy"), last(&outcome, "vesicle.bending_energy")?, Percent(energy, 0.5), Independent);
        findings.check(name("length"), last(&outcome, "vesicle.width")?, Percent(2.0 * half_length, 0.5), Independent);
        findings.check(
            name("misfit of tension, over its peak"),
            max_abs(&misfit) / max_abs(tension),
            Below(0.05),
            Independent,
        );
        curves.push((
            format!("V = {reduced}"),
            surface.points.iter().chain(&surface.points[..1]).map(|at| (at.x, at.y)).collect(),
        ));
    }
    findings.plot(Curves { title: "Shapes at rest".into(), labels: ["x", "y"], curves, ..Curves::default() });
    Ok(())
}

fn tank_treading(findings: &mut Findings) -> Result<()> {
    for (reduced, angle, frequency) in [(0.7, 0.123, 0.319), (0.9, 0.172, 0.428)] {
        let measure = |cells: u32| {
            let settings = [
                format!("domain={{ x = [-12, 12], y = [-12, 12], spacing = '1/{cells}', stretch = 1.25 }}"),
                "domain.uniform={ x = [-1.75, 1.75], y = [-1.5, 1.5] }".into(),
                "boundary.x={ velocity = ['y', 0] }".into(),
                format!("time={{ end = 8, step = '0.32/{cells}' }}"),
                format!("body.vesicle.reduced_area={reduced}"),
            ];
            let outcome = run(SHEAR, &settings)?;
            let mean = |quantity: &str| mean_between(&outcome, quantity, 7.0, 8.0);
            anyhow::Ok([mean("vesicle.angle")? / PI, -TAU * mean("vesicle.tread_frequency")?])
        };
        let (coarse, fine) = (measure(8)?, measure(16)?);
        findings.check(format!("V = {reduced}: θ/π"), 2.0 * fine[0] - coarse[0], Near(angle, 0.004), Independent);
        findings.check(format!("V = {reduced}: ω"), 2.0 * fine[1] - coarse[1], Percent(frequency, 3.0), Independent);
        findings.remark(format!(
            "At V = {reduced}, θ/π and ω are {coarse:.4?} on the coarse grid and {fine:.4?} on the fine."
        ));
    }
    Ok(())
}

fn migration(findings: &mut Findings) -> Result<()> {
    let text = include_str!("../../../examples/cases/vesicle-channel.toml");
    let path = |y: f64| {
        let settings =
            with(&["domain.spacing=1/8", "time.end=48", "time.step=0.1"], [format!("body.vesicle.center=[0, {y}]")]);
        anyhow::Ok(run(text, &settings)?.series("vesicle.y")?)
    };
    let (above, below) = (path(0.6743)?, path(-0.6743)?);
    let sums: Vec<f64> = above.iter().zip(&below).map(|(a, b)| a.1 + b.1).collect();
    findings.check("the last offset over the first", above[above.len() - 1].1 / 0.6743, Below(0.9), Published);
    findings.check("the largest gap between mirrored paths", max_abs(&sums), Below(1e-4), Exact);
    let curves = vec![("from above".into(), above), ("from below".into(), below)];
    findings.plot(Curves { title: "The path of the centroid".into(), labels: ["t", "y"], curves, ..Curves::default() });
    Ok(())
}

fn tumbling(findings: &mut Findings) -> Result<()> {
    let mut curves = Vec::new();
    for ratio in [1, 2, 10] {
        let settings = with(
            &[
                "domain.spacing=1/8",
                "time.end=14",
                "fluid={ viscosity = 100, density = 0.01 }",
                "initial.velocity=['y', 0]",
                "method.splitting=rotational",
            ],
            [format!("parameters.ratio={ratio}")],
        );
        curves.push((format!("ratio {ratio}"), run(SHEAR, &settings)?.series("vesicle.angle")?));
    }
    let [even, double, tenfold] = [0, 1, 2].map(|k: usize| curves[k].1.last().map_or(f64::NAN, |point| point.1));
    findings.check("θ at ratio 2", double, Above(0.0), Published);
    findings.check("θ at ratio 2 over θ at ratio 1", double / even, Below(0.9), Published);
    findings.check("θ at ratio 10", tenfold, Below(-PI / 2.0), Published);
    findings.plot(Curves { title: "Inclination".into(), labels: ["t", "θ"], curves, ..Curves::default() });
    Ok(())
}

//! The lattice Green's function method on several levels.

use std::f64::consts::TAU;

use anyhow::Result;
use glam::DVec3;
use immerse::internals::flow::Snapshot;
use immerse::internals::flow::lgf::{Level, Stack};
use immerse::internals::grid::blocks::{
    Blend, BlockSet, Lattice, Mesh, Zone, clear_covered, laplacian_into, prolong, restrict,
};
use immerse::internals::grid::{Center, Place};
use immerse::internals::numerics::ranks::Ranks;
use immerse::internals::numerics::vector::{add_scaled, max_abs, max_difference, scale, worst};
use immerse::internals::run::snapshot_now;
use immerse::{Outcome, Simulation};

use crate::flows::{case, run, saved, snapshot};
use crate::ladders::{Runs, last, statistic, with};
use crate::study::Reference::{Exact, Independent, Published};
use crate::study::{Band, Findings, Study, Tier};

const PAPER: &[&str] = &["yu2022"];

/// The studies of this subject.
pub const STUDIES: &[Study] = &[
    Study {
        id: "refinement/torus",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "With the extended source correction, three levels solve the finest level's equation to round-off and are \
                nearly as accurate as a uniform fine grid. Each other variant fails one of the two.",
        method: "The x component of equation 44 at h = 1/256, with blocks of 8³ cells refined by equation 45 for α = 1/6. \
                 Errors and residuals are the largest on the finest level.",
        measure: torus,
    },
    Study {
        id: "refinement/manufactured",
        papers: &["yu2022", "hou2024span"],
        tier: Tier::Full,
        claim: "Velocity and pressure are second order where a flow crosses the boundary of a level, in 2D, 3D and a span.",
        method: "A pulsing Gaussian swirl in a stream. The finer of two levels is a fixed box with a corner at the swirl's \
                 centre; largest errors over both levels.",
        measure: manufactured,
    },
    Study {
        id: "refinement/travelling-vortex",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Three levels follow a vortex far out of the box, coarsen behind it and keep the accuracy of the finest.",
        method: "An Oseen vortex carried over 20 radii at h = 1/40, against the exact flow, beside a run on one level.",
        measure: travelling_vortex,
    },
    Study {
        id: "refinement/fat-ring",
        papers: PAPER,
        tier: Tier::Quick,
        claim: "Adding a level to the fat vortex ring is about as good as halving the spacing everywhere.",
        method: "Equation 68 with unit circulation at Re 1000, to t = 1/3, with R/h = 6 and 12 where the paper goes to 38; \
                 velocity at four probes against a uniform grid of R/h = 24.",
        measure: fat_ring,
    },
    Study {
        id: "refinement/shedding",
        papers: &["yu2022", "hou2024span"],
        tier: Tier::Full,
        claim: "With no outer boundary, the cylinder at Re 100 extrapolates to the accepted drag and Strouhal number.",
        method: "The example `cylinder-refined` at h = 1/20 and 1/40, the second started from the first, extrapolated at \
                 first order.",
        measure: shedding,
    },
    Study {
        id: "refinement/collision",
        papers: PAPER,
        tier: Tier::Full,
        claim: "Colliding rings on two levels have the energy and enstrophy of the uniform fine grid, with fewer cells.",
        method: "The example `ring-collision` at Re 1000 without noise, to t = 5, with 5 cells to the core's radius where the \
                 paper has 16. The energy is that of equation 70. The cells are all that are stored, buffers included.",
        measure: collision,
    },
    Study {
        id: "refinement/collision-re7500",
        papers: PAPER,
        tier: Tier::Cluster,
        claim: "The enstrophy of colliding rings at Re 7500 peaks near t = 20.",
        method: "The example `ring-collision`.",
        measure: turbulent_collision,
    },
];

const COLLISION: &str = include_str!("../../../examples/cases/ring-collision.toml");

/// The example `cylinder-refined`.
pub const CYLINDER: &str = include_str!("../../../examples/cases/cylinder-refined.toml");

/// The x component of Ψ in equation 44.
fn torus_potential(at: DVec3) -> f64 {
    let r = at.x.hypot(at.y);
    let square = ((r - 0.125).powi(2) + at.z * at.z) / 0.125f64.powi(2);
    if square < 1.0 { -at.y / r * 1e3 * (-10.0 / (1.0 - square)).exp() } else { 0.0 }
}

/// `-∇²Ψ`, by differences far finer than any grid.
fn torus_source(at: DVec3) -> f64 {
    let sides = DVec3::AXES.map(|axis| torus_potential(at + 1e-5 * axis) + torus_potential(at - 1e-5 * axis));
    (6.0 * torus_potential(at) - sides.iter().sum::<f64>()) * 1e10
}

fn on_cells(mesh: &Mesh, zone: Zone, value: impl Fn(DVec3) -> f64) -> Vec<f64> {
    let lattice = mesh.lattice();
    let cells = mesh.blocks(zone).iter().flat_map(|&block| (0..512).map(move |offset| lattice.cell(block, offset)));
    cells.map(|cell| value(lattice.position(Center::staggering(0), cell))).collect()
}

/// The meshes of the torus problem, and on each the spacing times the source, made to agree between levels.
fn torus_levels(levels: usize) -> (Vec<Mesh>, Vec<Vec<f64>>) {
    let (mut meshes, mut sources) = (Vec::<Mesh>::new(), Vec::<Vec<f64>>::new());
    let (finest, corner) =
        (Lattice { axes: 3, origin: DVec3::ZERO, spacing: 1.0 / 256.0 }, DVec3::new(2.0, 2.0, 1.0) / 8.0);
    let peak = torus_source(DVec3::new(0.0, 0.125, 0.0)).abs();
    for level in 0..levels {
        let lattice = finest.coarsened(level);
        let whole =
            Mesh::of_active(lattice, &lattice.blocks_around([-corner, corner], 0.0).collect(), &Ranks::default());
        let least = if level + 1 == levels { 0.0 } else { peak / 6f64.powi(level as i32 + 1) };
        let values = on_cells(&whole, Zone::Active, torus_source);
        let blocks = whole.blocks(Zone::Active).iter().zip(values.chunks(512));
        let mut active: BlockSet = blocks.filter(|it| max_abs(it.1) > least).map(|it| *it.0).collect();
        active.extend(meshes.last().into_iter().flat_map(|it| it.blocks(Zone::Stored)).map(|it| it.map(|n| n >> 1)));
        let mut mesh = Mesh::of_active(lattice, &active, &Ranks::default());
        mesh.is_nested = level + 1 < levels;
        let mut source = on_cells(&mesh, Zone::Stored, torus_source);
        if let Some((finer, values)) = meshes.last().zip(sources.last()) {
            restrict((&mesh, &mut source), (finer, values), Center::staggering(0), None);
        }
        meshes.push(mesh);
        sources.push(source);
    }
    for level in (1..levels).rev() {
        let (finer, coarser) = sources.split_at_mut(level);
        let fine = (&meshes[level - 1], &mut finer[level - 1][..]);
        prolong(fine, (&meshes[level], &coarser[0]), Center::staggering(0), Blend::Ghosts);
    }
    meshes.iter().zip(&mut sources).for_each(|(mesh, source)| scale(source, mesh.lattice().spacing));
    (meshes, sources)
}

/// What is made of the source correction.
#[derive(Clone, Copy, PartialEq)]
enum Correction {
    None,
    Unextended,
    /// Equation 32 as printed, which interpolates only the coarser sources outside the level.
    Literal,
    /// The solver's own.
    Extended,
}

/// The largest error and relative residual on the finest level.
fn torus_errors((meshes, sources): &(Vec<Mesh>, Vec<Vec<f64>>), correction: Correction) -> Result<[f64; 2]> {
    // The solver adds its own correction to the source; the other variants take away what they lack.
    let fill = |number: usize, Level { mesh, poisson, .. }: &mut Level| {
        poisson.source.copy_from_slice(&sources[number]);
        if !mesh.is_nested || correction == Correction::Extended {
            return;
        }
        let active = mesh.cells(Zone::Active);
        poisson.source[active..].fill(0.0);
        if correction == Correction::Literal {
            let mut outside = sources[number + 1].clone();
            clear_covered(&mut outside, &meshes[number + 1], mesh);
            prolong(
                (mesh, &mut poisson.source),
                (&meshes[number + 1], &outside),
                Center::staggering(0),
                Blend::Add(0.5),
            );
        } else {
            let from = if correction == Correction::None { 0 } else { active };
            add_scaled(&mut poisson.source[from..], -1.0, &poisson.correction[from..]);
        }
    };
    let mut stack = Stack::new(meshes.clone(), &[], 1.0)?;
    stack.solve(&fill)?;
    let (mesh, mut potential) = (&meshes[0], stack.levels[0].poisson.potential.clone());
    let (active, mut residual) = (mesh.cells(Zone::Active), vec![0.0; potential.len()]);
    laplacian_into(&mut residual, mesh, &potential);
    add_scaled(&mut residual, 1.0, &sources[0]);
    scale(&mut potential, mesh.lattice().spacing);
    let error = max_difference(&potential[..active], &on_cells(mesh, Zone::Active, torus_potential));
    Ok([error, max_abs(&residual[..active]) / max_abs(&sources[0])])
}

fn torus(findings: &mut Findings) -> Result<()> {
    let ([uniform, _], levels) = (torus_errors(&torus_levels(1), Correction::Extended)?, torus_levels(3));
    findings.check("error on a uniform grid", uniform, Band::Percent(1.03e-4, 5.0), Independent);
    let [error, residual] = torus_errors(&levels, Correction::Extended)?;
    findings.check("extended correction: error over that", error / uniform, Band::Below(1.5), Independent);
    findings.check("extended correction: residual", residual, Band::Below(1e-9), Exact);
    let [unextended, residual] = torus_errors(&levels, Correction::Unextended)?;
    findings.check("no extension: error over that with it", unextended / error, Band::Above(1.2), Independent);
    findings.check("no extension: residual", residual, Band::Below(1e-9), Exact);
    for (name, correction) in [("no correction", Correction::None), ("equation 32 as printed", Correction::Literal)] {
        let [error, residual] = torus_errors(&levels, correction)?;
        findings.check(format!("{name}: residual"), residual, Band::Above(1e-3), Independent);
        findings.remark(format!("With {name} the error is {error:.2e}."));
    }
    Ok(())
}

fn manufactured(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = 0.05, freestream = [0.5, 0.3] }
        domain = { x = [-0.8, 0.8], y = [-0.8, 0.8], spacing = 0.1, levels = 2 }
        method = { name = 'lgf', threshold = 1e-4, refinement = 0, region = [{ x = [0, 0.8], y = [0, 0.8] }] }
        time.end = 0.1
        [exact]
        velocity = ['0.5 - 6*y*exp(-2*x^2 - 3*y^2)*cos(3*t)', '0.3 + 4*x*exp(-2*x^2 - 3*y^2)*cos(3*t)']
        pressure = 'exp(-3*r^2)*sin(x + t)'
        manufacture = true
    ";
    let space = [
        "domain.z=[-1.4,1.4]",
        "fluid.freestream=[0.5,0.3,0]",
        "method.region=[{x=[0,0.8],y=[0,0.8],z=[0,0.8]}]",
        "exact.velocity=['0.5 + (2*z - 4*y)*exp(-3*r^2)*cos(3*t)', '0.3 + 4*x*exp(-3*r^2)*cos(3*t)', '-2*x*exp(-3*r^2)*cos(3*t)']",
    ];
    let span = [
        "domain.z=[1,'1+pi']",
        "domain.modes=6",
        "boundary.z='periodic'",
        "fluid.freestream=[0.5,0.3,0.2]",
        "exact.velocity=['0.5 - (4*y*cos(3*t) + 2*cos(2*z + t))*exp(-2*x^2 - 2*y^2)', \
         '0.3 + 4*x*exp(-2*x^2 - 2*y^2)*cos(3*t)', '0.2 + (y - 4*x*sin(2*z + t))*exp(-2*x^2 - 2*y^2)']",
        "exact.pressure='exp(-3*x^2 - 3*y^2)*sin(x + t + 2*z)'",
    ];
    let flows: [(&str, &[&str], &[f64]); 3] =
        [("2D", &[], &[0.05, 0.025, 0.0125]), ("3D", &space, &[0.1, 0.05]), ("span", &span, &[0.05, 0.025])];
    for (name, settings, spacings) in flows {
        let runs = Runs::in_space(text, spacings, 0.5, settings)?;
        let bound = 10.0 * (2.0 * spacings[spacings.len() - 1]).powi(2);
        for field in ["velocity", "pressure"] {
            let error = |outcome: &Outcome| last(outcome, &format!("error.{field}.max"));
            findings.ladder(runs.ladder(&format!("{field}, {name}"), error, 1.7..=2.3, bound)?);
        }
    }
    Ok(())
}

fn travelling_vortex(findings: &mut Findings) -> Result<()> {
    let text = "
        fluid = { viscosity = 0.002, freestream = [1, 0.5] }
        domain = { x = [-1, 1], y = [-1, 1], spacing = 0.025 }
        method.name = 'lgf'
        time.end = 4
        output.sample_every = 1000
        [exact]
        velocity = [
            '1 - 0.1*(y - t/2)*(1 - exp(-((x - t)^2 + (y - t/2)^2)/(0.05 + 0.008*t)))/((x - t)^2 + (y - t/2)^2)',
            '0.5 + 0.1*(x - t)*(1 - exp(-((x - t)^2 + (y - t/2)^2)/(0.05 + 0.008*t)))/((x - t)^2 + (y - t/2)^2)',
        ]
    ";
    let (uniform, refined) = (run(text, &["domain.levels=1"])?, run(text, &["domain.levels=3"])?);
    let ratio = last(&refined, "error.velocity.max")? / last(&uniform, "error.velocity.max")?;
    findings.check("largest error over that on one level", ratio, Band::Below(1.5), Exact);
    let level_at = |point: DVec3| snapshot(&refined).patch_at(point).map_or(f64::NAN, |it| it.level as f64);
    findings.check("level at the vortex", level_at(DVec3::new(4.0, 2.0, 0.0)), Band::Near(0.0, 0.0), Exact);
    findings.check("level where it started", level_at(DVec3::ZERO), Band::Near(2.0, 0.0), Exact);
    let circulation = Band::Percent(0.1 * TAU, 0.1);
    findings.check("circulation", last(&refined, "flow.circulation")?, circulation, Exact);
    findings.check("divergence", last(&refined, "flow.divergence")?, Band::Below(1e-8), Exact);
    Ok(())
}

fn fat_ring(findings: &mut Findings) -> Result<()> {
    let velocities = |cells: u64, levels: usize| -> Result<Vec<f64>> {
        let settings = [
            "parameters.Re=1000".into(),
            "method.name='lgf'".into(),
            "domain.x=[-1.3,1.3]".into(),
            "domain.y=[-1.3,1.3]".into(),
            "domain.z=[-0.3,0.3]".into(),
            format!("domain.spacing='1/{cells}'"),
            format!("time.step='1/{cells}'"),
            format!("domain.levels={levels}"),
        ];
        let mut flow = Simulation::new(&case(include_str!("../../../examples/cases/vortex-ring.toml"), &settings)?)?;
        (0..cells / 3).try_for_each(|_| flow.step())?;
        Ok([[0.0; 3], [0.7, 0.0, 0.2], [0.8, 0.8, 0.0], [0.0, 1.4, -0.3]].map(|at| flow.velocity(at)).concat())
    };
    let reference = velocities(24, 1)?;
    let error = |cells: u64, levels: usize| anyhow::Ok(max_difference(&velocities(cells, levels)?, &reference));
    let (coarse, fine, refined) = (error(6, 1)?, error(12, 1)?, error(12, 2)?);
    findings.check("error on two levels over that of the fine grid", refined / fine, Band::Below(1.5), Published);
    findings.check("error of the coarse grid over that on two levels", coarse / refined, Band::Above(3.0), Published);
    Ok(())
}

fn shedding(findings: &mut Findings) -> Result<()> {
    let coarse = saved(CYLINDER, &["domain.spacing=0.05", "time.end=75", "output.average_from=55"])?;
    let again =
        [&coarse.start, "domain.spacing=0.025", "fluid.freestream=[1,0]", "time.end=30", "output.average_from=11"];
    let fine = run(CYLINDER, &again)?;
    let targets = [("mean drag", "cd", "mean", 1.31..=1.35), ("Strouhal number", "cl", "frequency", 0.163..=0.167)];
    for (name, quantity, measure, band) in targets {
        let quantity = format!("cylinder.{quantity}");
        let (coarse, fine) = (statistic(&coarse.outcome, &quantity, measure)?, statistic(&fine, &quantity, measure)?);
        findings.check(format!("extrapolated {name}"), 2.0 * fine - coarse, Band::Between(band), Independent);
        findings.remark(format!("The {name} is {coarse:.4} and {fine:.4} on the two grids."));
    }
    Ok(())
}

/// The reduced collision at its start, with so many `cells` to the radius of a core.
fn rings(cells: f64, levels: usize) -> Result<Simulation> {
    let reduced =
        ["parameters.Re=1000", "parameters.noise=0", "domain={x=[-1.1,1.1],y=[-1.1,1.1],z=[-0.7,0.7]}", "output="];
    let grid = [
        format!("domain.spacing='0.2/{cells}'"),
        format!("time.step='0.2/{cells}'"),
        format!("domain.levels={levels}"),
    ];
    Ok(Simulation::new(&case(COLLISION, &with(&reduced, grid))?)?)
}

/// `∫ u·(x × ω) dV` of a flow about the z axis, from one half plane. Unlike `flow.energy` it is that of all space.
fn energy_about_z(flow: &Snapshot) -> f64 {
    let side = 0.025;
    let middle = |(i, k): (i32, i32)| DVec3::new(f64::from(i) + 0.5, 0.0, f64::from(k) + 0.5) * side;
    let density = |at: DVec3| flow.patch_at(at).map(|it| at.x * it.velocity_at(at).dot(at.cross(it.vorticity_at(at))));
    let points = (0..120).flat_map(|i| (-60..60).map(move |k| (i, k))).map(middle);
    TAU * side * side * points.filter_map(density).sum::<f64>()
}

fn collision(findings: &mut Findings) -> Result<()> {
    let history = |cells: f64, levels: usize| -> Result<Vec<[f64; 3]>> {
        let mut flow = rings(cells, levels)?;
        let after_a_time_unit = |_| {
            (0..(5.0 * cells) as u32).try_for_each(|_| flow.step())?;
            let energy = energy_about_z(&*snapshot_now(&mut flow)?);
            Ok([energy, flow.quantity("flow.enstrophy")?, flow.quantity("flow.cells")?])
        };
        (0..5).map(after_a_time_unit).collect()
    };
    let (uniform, refined, coarse) = (history(5.0, 1)?, history(5.0, 2)?, history(2.6, 1)?);
    for (index, name, share) in [(0, "energy", 0.02), (1, "enstrophy", 0.05)] {
        let departure = |run: &[[f64; 3]]| {
            run.iter().zip(&uniform).map(|(run, uniform)| (run[index] / uniform[index] - 1.0).abs()).fold(0.0, worst)
        };
        findings.check(
            format!("largest relative difference of {name}"),
            departure(&refined),
            Band::Below(share),
            Independent,
        );
        let ratio = departure(&refined) / departure(&coarse);
        findings.check(format!("that of {name} over the coarse level's alone"), ratio, Band::Below(0.5), Independent);
    }
    let total = |run: &[[f64; 3]]| run.iter().map(|sample| sample[2]).sum::<f64>();
    findings.check(
        "cells on two levels over one, through the run",
        total(&refined) / total(&uniform),
        Band::Below(1.0),
        Published,
    );
    Ok(())
}

fn turbulent_collision(findings: &mut Findings) -> Result<()> {
    let series = run(COLLISION, &["output.fields_every="])?.series("flow.enstrophy")?;
    let peak = series.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(f64::NAN, |peak| peak.0);
    findings.check("time of the largest enstrophy", peak, Band::Near(20.0, 3.0), Published);
    Ok(())
}

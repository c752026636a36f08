//! Membranes in three dimensions (Lai and Seol 2022): explicit forces, and a penalty for inextensibility.

use std::f64::consts::PI;
use std::sync::Arc;

use glam::DVec3;

use super::contrast::Contrast;
use super::health::{check_crossing, check_skin};
use super::loads::{self, Account, Inside};
use super::{Figure, Gauge, Membranes, carrier, delta, in_order, membranes, pace};
use crate::coupling::flattened;
use crate::coupling::transfer::Transfer;
use crate::flow::bounded::{Mesh, Splitting, Viscous};
use crate::flow::immersed::Wrench;
use crate::flow::projection::{self, Projection};
use crate::flow::snapshot::Surface;
use crate::flow::solver::{Detail, Plan, Probe, Readings};
use crate::flow::{Method, Problem, Snapshot, Solver};
use crate::geometry::{Shell, crossing};
use crate::grid::{Face, Field};
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::numerics::harmonics::Harmonics;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::max_abs;
use crate::structure::{Behaviour, Body, Membrane, Sheet, Skin};
use crate::{Error, Result};

/// The automatic step allows a penalty of at least this many times the tension to be expected.
const LEAST_PENALTY: f64 = 100.0;

/// The most rings of markers on one membrane.
const MOST_LATITUDES: usize = 256;

/// The most steps between two searches for a crossing. No snapshot is given without one.
const INSPECTION: u64 = 50;

/// The rings of the quadrature for what a membrane encloses.
const INSIDE_LATITUDES: usize = 10;

/// What `problem` would take.
pub(super) fn plan(options: &Membranes, problem: &Problem, mesh: &Mesh) -> Result<Plan> {
    let (h, transfer) = (problem.domain.spacing, Transfer::new(&mesh.grid, delta(problem)));
    if let Some(body) = problem.bodies.iter().find(|body| !is_supported(body)) {
        return Err(Error::input(format!(
            "body `{}` cannot share a case with a membrane: a body beside one may be fixed, have a `motion`, or be `free`",
            body.name
        )));
    }
    let mut plan = Projection::default().plan(&carrier(problem))?;
    plan.step = pace::accurate_step(problem);
    plan.memory = plan.memory.saturating_add(11 * size_of::<f64>() * mesh.grid.slots());
    for (_, body, law) in membranes(problem) {
        let shell = first_shell(options, body, law, h)?;
        transfer.check_room(&shell.map(|at| at.point), 0.0, |_| &body.name)?;
        let bends = shell
            .map(|at| at.mean_curvature.abs() + (at.mean_curvature.powi(2) - at.gaussian_curvature).max(0.0).sqrt());
        plan.notes.extend(super::resolution_note(&body.name, max_abs(&bends), h));
        plan.markers += shell.elements().len();
        plan.step = plan.step.min(stable_step(options, problem, body, law));
    }
    Ok(plan)
}

fn is_supported(body: &Body) -> bool {
    matches!(body.behaviour, Behaviour::Fixed | Behaviour::Prescribed(_) | Behaviour::Free(_) | Behaviour::Membrane(_))
}

/// The surface of `body` where it is placed; refuses one that the harmonics cannot follow.
fn first_shell(options: &Membranes, body: &Body, law: &Membrane, spacing: f64) -> Result<Shell> {
    super::refuse_speck(body, spacing)?;
    let reach = DVec3::AXES.map(|axis| body.shape.extent(axis)).map(|[low, high]| (high - low) / 2.0);
    let gap = spacing * body.marker_spacing.unwrap_or(if law.inextensible { 1.65 } else { 1.2 });
    let latitudes = options.latitudes.unwrap_or(((PI * max_abs(&reach) / gap).ceil() as usize).max(16));
    if latitudes > MOST_LATITUDES {
        return Err(Error::input(format!(
            "membrane `{}` needs {latitudes} rings of markers, and the limit is {MOST_LATITUDES}: raise `domain.spacing`",
            body.name
        )));
    }
    let harmonics = Harmonics::new(if options.latitudes.is_some() { latitudes } else { latitudes.next_multiple_of(4) });
    let shell = Shell::fitted(&harmonics, &body.shape, |point| body.placement().place(point));
    let skin = Skin::new(law, &shell, Default::default(), 0.0);
    let misfit = skin.shell().enclosed().volume / body.shape.measures().volume - 1.0;
    if misfit.is_nan() || misfit.abs() > 0.02 {
        return Err(Error::input(format!(
            "membrane `{}` needs a smooth shape, all of which can be seen from its middle, such as an `ellipsoid`",
            body.name
        )));
    }
    let refuse = |error| Error::input(format!("{error}. That is its first shape, which must have no edges"));
    check_skin(&body.name, &skin, spacing).map(|()| shell).map_err(refuse)
}

/// The sheet whose waves stand for those of a membrane. Stability depends on the mean of the two viscosities.
fn sheet(problem: &Problem, law: &Membrane) -> Sheet {
    pace::sheet(problem, (1.0 + law.viscosity_ratio.max(1.0)) / 2.0)
}

/// The share of backward Euler's explicit limit that a scheme is given.
fn margin(options: &Membranes) -> f64 {
    if options.viscous == Viscous::Bdf2 { 0.7 } else { 1.0 }
}

/// The longest step that is stable with a stiff enough penalty, and that softens none of the first degrees of bending.
fn stable_step(options: &Membranes, problem: &Problem, body: &Body, law: &Membrane) -> f64 {
    let (sheet, radius, fluid) = (sheet(problem, law), pace::radius(body), &problem.fluid);
    let speed = pace::shear_rate(problem) * radius;
    let inertia = f64::from(sheet.has_inertia) * speed * radius / 4.0;
    let expected = fluid.density * speed * (1.5 * fluid.viscosity + inertia) + 2.0 * law.bending / radius.powi(2);
    let stretching =
        if law.inextensible { options.penalty.unwrap_or(LEAST_PENALTY * expected) } else { 1.5 * law.stiffness };
    let k = (0.8 / problem.domain.spacing).min(10.0 / radius).max(6.5 / radius);
    sheet.longest_step(|step| {
        let bending = law.bending * k.powi(4) * sheet.displacement(step, k)[1];
        (sheet.compliance(step).overshoot([stretching, law.tension, 0.0]) / margin(options)).max(bending)
    })
}

/// One membrane in the flow.
struct Bag {
    /// The index of its body, its name, and the axis of its angles.
    body: usize,
    name: String,
    axis: DVec3,
    radius: f64,
    sheet: Sheet,
    skin: Skin,
    velocities: Pooled<DVec3>,
    gauge: Gauge,
    account: Account,
}

impl Bag {
    /// The force on the fluid per unit area, with those degrees softened that would overshoot in one `step`.
    fn forces(&self, step: f64) -> Pooled<DVec3> {
        let (shell, mut overshoot) = (self.skin.shell(), 1.0_f64);
        self.skin.forces(|tension| {
            let least = shell.magnification()[0];
            let gain = |degree: usize| {
                let k = ((degree * (degree + 1)).max(1) as f64).sqrt() / least;
                let stiffness = (self.skin.law().bending * k * k + tension.max(0.0)) * k * k;
                overshoot = overshoot.max(stiffness * self.sheet.displacement(step, k)[1] / 1.2);
                overshoot.recip()
            };
            (0..shell.harmonics().latitudes()).map(gain).collect()
        })
    }

    /// Moves with the fluid for one `step`.
    fn advance(&mut self, velocities: &[DVec3], step: f64, conserve: bool) {
        self.velocities.copy_from_slice(velocities);
        self.account.slip = self.skin.advance(velocities, step, conserve);
        if conserve && self.skin.law().inextensible {
            self.hold_area(step);
        }
        self.gauge.record(Figure::of_shell(self.skin.shell(), velocities, self.skin.law(), self.axis));
    }

    /// Sets the uniform tension that keeps the whole area. That acts only where curvature departs from its mean, so it
    /// can be far stiffer than the penalty. What drift it leaves is integrated away, more slowly than waves are damped.
    fn hold_area(&mut self, step: f64) {
        let Sheet { viscosity, has_inertia, .. } = self.sheet;
        let yielding = max_abs(&[2.0, 4.0, 8.0].map(|waves| self.sheet.displacement(step, waves / self.radius)[1]));
        let overshoot = yielding * self.skin.curvature_variance();
        let modulus = (0.3 / overshoot).min(30.0 * self.skin.penalty());
        let damping = if has_inertia { 2.0 * step * viscosity / self.radius.powi(2) } else { f64::INFINITY };
        self.skin.hold_area(modulus, (modulus * overshoot / 8.0).min(damping));
    }

    /// Its account, and a quadrature of what it encloses on the `coarse` grid.
    fn books(&mut self, coarse: &Arc<Harmonics>) -> (&mut Account, Inside<'_>) {
        let shell = Shell::new(coarse, self.skin.shell().spectra().clone());
        let elements = shell.elements().iter().map(|at| (at.point, at.normal * at.area));
        (&mut self.account, Inside::new(self.gauge.latest(), elements))
    }

    fn surface(&self, step: f64) -> Surface {
        let shell = self.skin.shell();
        Surface {
            name: self.name.clone(),
            points: shell.map(|at| at.point).to_vec(),
            normals: shell.map(|at| at.normal).to_vec(),
            closed: true,
            triangles: shell.triangles(),
            velocity: self.velocities.to_vec(),
            traction: self.forces(step).into_iter().map(|force| -force).collect(),
            scalars: vec![
                ("tension".into(), self.skin.tensions().to_vec()),
                ("curvature".into(), shell.map(|at| 2.0 * at.mean_curvature).to_vec()),
            ],
        }
    }
}

/// A flow in a box with membranes in it, and perhaps rigid bodies.
pub struct Stepper {
    fluid: projection::Stepper,
    bags: Vec<Bag>,
    transfer: Transfer,
    coarse: Arc<Harmonics>,
    contrast: Option<Contrast>,
    force: Field<Face>,
    conserve: bool,
    tolerance: f64,
}

impl Stepper {
    /// The flow at time zero.
    pub fn new(options: &Membranes, problem: &Problem, step: f64) -> Result<Self> {
        let projection = Projection { scheme: options.scheme(problem, false), ..Projection::default() };
        let fluid = projection.stepper(&carrier(problem), step)?;

        let grid = fluid.flow().grid().clone();
        let mut transfer = Transfer::new(&grid, delta(problem));
        let bag = |(index, body, law): (usize, &Body, &Membrane)| {
            let sheet = sheet(problem, law);
            let penalty = options.penalty.unwrap_or(margin(options) / sheet.compliance(step).stretching);
            let skin = Skin::new(law, &first_shell(options, body, law, grid.spacing())?, options.rules, penalty);
            transfer.place(&skin.shell().map(|at| at.point))?;
            let velocities = transfer.velocities(&fluid.flow().velocity);
            let gauge = Gauge::turned(&Figure::of_shell(skin.shell(), &velocities, law, body.axis), body.angle);
            let (name, radius, account) = (body.name.clone(), pace::radius(body), Account::new(problem, body));
            Ok(Bag { body: index, name, axis: body.axis, radius, sheet, skin, velocities, gauge, account })
        };
        let mut stepper = Self {
            bags: membranes(problem).map(bag).collect::<Result<_>>()?,
            contrast: Contrast::of(problem, &grid, options.blend),
            force: Field::zeros(&grid),
            coarse: Harmonics::new(INSIDE_LATITUDES),
            conserve: options.conserve,
            tolerance: options.tolerance,
            fluid,
            transfer,
        };
        for bag in &mut stepper.bags {
            let (account, inside) = bag.books(&stepper.coarse);
            account.open(&inside, stepper.fluid.flow());
        }
        stepper.place()?;
        stepper.gather_forces(false);
        stepper.fluid.flow_mut().start_pressure(Some(&stepper.force))?;
        Ok(stepper)
    }

    fn place(&mut self) -> Result<()> {
        let mut points = Pooled::new();
        for bag in &self.bags {
            let own = bag.skin.shell().map(|at| at.point);
            self.transfer.check_room(&own, 0.0, |_| &bag.name)?;
            points.extend(own);
        }
        self.transfer.place(&points)
    }

    /// Finds the force per unit mass of the membranes and, if `viscous`, of the contrast (steps 1 and 2 of the paper).
    fn gather_forces(&mut self, viscous: bool) {
        let flow = self.fluid.flow();
        let outline = |bag: &Bag| {
            let shell = bag.skin.shell();
            (shell.enclosed().volume, flattened(&shell.map(|at| at.normal * at.area), 3).collect())
        };
        match self.contrast.as_mut().filter(|_| viscous) {
            Some(contrast) => {
                contrast.write_force(flow, &self.transfer, self.bags.iter().map(outline), &mut self.force)
            }
            None => self.force.clear(),
        }
        let mut amounts = Pooled::with_capacity(self.transfer.unknowns());
        for bag in &self.bags {
            let each = bag.forces(flow.step()).into_iter().zip(bag.skin.shell().elements());
            amounts.extend(each.flat_map(|(force, at)| (force * at.area).to_array()));
        }
        self.transfer.spread(flow.fluid.density.recip(), &amounts, &mut self.force);
    }

    /// Works out the loads on the membranes over step `index`.
    fn weigh(&mut self, index: u64) {
        let (flow, rigid) = (self.fluid.flow(), self.fluid.bodies());
        let mut pushes = Pooled::filled(Wrench::default(), self.bags.len());
        pushes
            .extend(loads::pushes(rigid.assembly(), flow, |marker| DVec3::from_slice(&rigid.impulses()[3 * marker..])));
        for bag in &mut self.bags {
            let (account, inside) = bag.books(&self.coarse);
            account.record(&inside, flow, index, &pushes);
        }
    }

    /// Section 3.3 of Lai and Seol (2022): the forces of the old shapes, the fluid, and then the new shapes.
    fn take_step(&mut self, index: u64) -> Result<()> {
        self.place()?;
        // Rigid bodies need exact solves, and take each step once.
        let is_alone = self.fluid.bodies().is_empty();
        if is_alone {
            self.fluid.flow_mut().stokes.tolerance = super::pressure_tolerance(self.tolerance, index);
        }
        for sweep in 0..Contrast::sweeps(self.contrast.as_ref().filter(|_| is_alone), index) {
            self.gather_forces(index > 0 || sweep > 0);
            self.fluid.advance_forced(index, Some(&self.force))?;
        }
        let flow = self.fluid.flow_mut();
        if flow.stokes.splitting == Splitting::Unsplit {
            flow.remove_divergence();
        }
        let (velocities, mut first) = (self.transfer.velocities(&flow.velocity), 0);
        for bag in &mut self.bags {
            bag.advance(&velocities[first..][..bag.velocities.len()], flow.step(), self.conserve);
            check_skin(&bag.name, &bag.skin, flow.grid().spacing())?;
            first += bag.velocities.len();
        }
        self.weigh(index);
        if (index + 1).is_multiple_of(INSPECTION) { self.inspect() } else { Ok(()) }
    }

    fn inspect(&self) -> Result<()> {
        let facets = |bag: &Bag| {
            let shell = bag.skin.shell();
            shell.triangles().into_iter().map(|corners| corners.map(|node| shell.elements()[node].point)).collect()
        };
        check_crossing(crossing::of_surfaces(self.bags.iter().map(facets)), 3, |bag| &self.bags[bag].name)
    }
}

impl Solver for Stepper {
    fn advance(&mut self, index: u64) -> Result<()> {
        self.transfer.grid().clone().stepping(|| self.take_step(index))
    }

    fn measure(&mut self, detail: Detail, readings: &mut Readings) {
        for Bag { name, skin, gauge, account, .. } in &self.bags {
            gauge.report(name, readings);
            account.report(name, 3, readings);
            readings.put(name, "elastic_energy", skin.elastic_energy());
            readings.put(name, "tension", skin.shell().integral(&skin.tensions()) / skin.shell().area());
            readings.put(name, "strain", max_abs(skin.strain()));
        }
        self.fluid.measure(detail, readings);
    }

    fn probe(&mut self, point: DVec3) -> Probe {
        self.fluid.probe(point)
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        self.inspect()?;
        let (rigid, step) = (self.fluid.snapshot()?, self.fluid.flow().step());
        let surfaces = in_order(rigid.surfaces, self.bags.iter().map(|bag| (bag.body, bag.surface(step))));
        Ok(Snapshot { surfaces, ..rigid })
    }

    fn save(&self, archive: &mut Archive) {
        self.fluid.save(archive);
        for bag in &self.bags {
            let name = format!("membrane.{}", bag.body);
            bag.skin.save(&name, archive);
            bag.gauge.save(&name, archive);
            bag.account.save(&name, archive);
            archive.put_points(format!("{name}.velocities"), &bag.velocities);
        }
    }

    fn restore(&mut self, archive: &Archive, steps: u64) -> Result<()> {
        for bag in &mut self.bags {
            let name = format!("membrane.{}", bag.body);
            bag.skin.restore(&name, archive)?;
            bag.gauge.restore(&name, archive)?;
            bag.account.restore(&name, archive)?;
            archive.read_points(&format!("{name}.velocities"), &mut bag.velocities)?;
        }
        self.fluid.restore(archive, steps)
    }

    fn set_force(&mut self, force: VectorFormula) {
        self.fluid.set_force(force);
    }
}

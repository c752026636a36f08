//! A case under way, one step at a time.

use std::fmt;
use std::sync::Arc;

use glam::DVec3;

use super::coefficients::Coefficients;
use super::preview::{Preview, round_step};
use crate::analysis::norms::{self, Norms};
use crate::analysis::wake::Wake;
use crate::case::Case;
use crate::case::suggestion::did_you_mean;
use crate::flow::problem::{Equations, Extent};
use crate::flow::solver::{Detail, Readings};
use crate::flow::{Snapshot, Solver};
use crate::geometry::Space;
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;
use crate::output::number::significant;
use crate::{Error, Result};

/// A flow that is stepped from the caller's own loop. It writes no files, and may go on past the case's end.
///
/// Looking at the flow never changes it: the steps are bit for bit those of [`Run`](crate::Run).
///
/// ```
/// use immerse::{Case, Simulation};
///
/// let text = "
///     fluid = { viscosity = 0.05, freestream = [1, 0] }
///     domain = { x = [-1, 3], y = [-2, 2], spacing = 0.1, levels = 2 }
///     time.end = 0.5
///     body = [{ name = 'cylinder', shape = 'circle', radius = 0.5 }]
/// ";
/// let case = Case::from_text(text, &[])?;
/// let mut flow = Simulation::new(&case)?;
/// while flow.time() < case.end() {
///     // A jet behind the cylinder that opposes the cross-flow there.
///     let [_, v, _] = flow.velocity([1.5, 0.0, 0.0]);
///     flow.set_force(move |[x, y, _], _| [0.0, -v * (-20.0 * ((x - 1.5).powi(2) + y * y)).exp(), 0.0]);
///     flow.step()?;
/// }
/// assert!(flow.quantity("cylinder.cd")? > 1.0);
/// # Ok::<(), immerse::Error>(())
/// ```
pub struct Simulation {
    preview: Preview,
    solver: Box<dyn Solver>,
    coefficients: Coefficients,
    steps: u64,
    readings: Readings,
    /// How much of `readings` is up to date.
    detail: Detail,
    /// The present fields, once somebody has asked for them.
    snapshot: Option<Arc<Snapshot>>,
}

impl Simulation {
    /// Sets up `case` at time zero.
    pub fn new(case: &Case) -> Result<Self> {
        Self::start(Preview::new(case)?)
    }

    pub(super) fn start(preview: Preview) -> Result<Self> {
        let setup = preview.case().setup();
        let mut simulation = Self {
            solver: setup.method.start(&preview.problem, preview.time_step())?,
            coefficients: Coefficients::new(setup),
            steps: 0,
            readings: Readings::default(),
            detail: Detail::Cheap,
            snapshot: None,
            preview,
        };
        simulation.measure(Detail::Full)?;
        if simulation.readings.get("flow", "cfl").is_some_and(|cfl| !cfl.is_finite()) {
            return Err(Error::input(
                "the flow is not finite at the start: a formula in [initial], [exact] or [boundary] has no value at some \
                 point of the grid. Guard it, as in \"if(r > 0, 1/r, 0)\"",
            ));
        }
        simulation.group_columns();
        simulation.preview.case().check_quantities(simulation.quantities())?;
        Ok(simulation)
    }

    /// Orders the quantities by owner: bodies, probes, `flow`, `error`.
    fn group_columns(&mut self) {
        let setup = self.preview.case().setup();
        let bodies = setup.problem.bodies.iter().map(|body| body.name.as_str());
        let mut grouped = Readings::default();
        for owner in bodies.chain(setup.probes.iter().map(|probe| probe.name.as_str())).chain(["flow", "error"]) {
            for (name, value) in self.readings.names().iter().zip(self.readings.values()) {
                if let Some(quantity) = name.strip_prefix(owner).and_then(|rest| rest.strip_prefix('.')) {
                    grouped.put(owner, quantity, value.unwrap_or(f64::NAN));
                }
            }
        }
        self.readings = grouped;
    }

    /// Takes one step. After an error the flow is no longer meaningful.
    pub fn step(&mut self) -> Result<()> {
        self.advance(Detail::Cheap)
    }

    /// Takes one step and measures the flow, failing if it has blown up.
    pub(super) fn advance(&mut self, detail: Detail) -> Result<()> {
        self.snapshot = None;
        let time = |simulation: &Self| significant(simulation.time(), 6);
        self.solver
            .advance(self.steps)
            .map_err(|it| Error::failed(format!("in the step from t = {}: {it}", time(self))))?;
        self.steps += 1;
        let measured = self.measure(detail);
        // Without convection no Courant number is too large, short of overflow.
        let limit = if self.preview.problem.fluid.equations == Equations::NavierStokes { 1e3 } else { 1e12 };
        if self.readings.get("flow", "cfl").is_none_or(|cfl| cfl < limit) {
            return measured;
        }
        let step = self.preview.time_step();
        let doubt = if self.steps == 1 { ". Check that every formula has a value throughout the grid" } else { "" };
        let shorter = round_step(self.preview.plan.step.min(step / 2.0)).unwrap_or(step / 2.0);
        Err(Error::failed(format!(
            "the flow blew up at t = {} (step {}) with a time step of {step}{doubt}; try --set time.step={shorter}",
            time(self),
            self.steps
        )))
    }

    /// The size of the run and its time step.
    pub fn preview(&self) -> &Preview {
        &self.preview
    }

    /// The steps taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.preview.time_after(self.steps)
    }

    /// The names of all quantities: the columns of `series.csv`.
    pub fn quantities(&self) -> &[String] {
        self.readings.names()
    }

    /// The present value of a quantity such as `cylinder.cd`. Integrals and errors cost a few steps' time.
    pub fn quantity(&mut self, name: &str) -> Result<f64> {
        let Some(column) = self.quantities().iter().position(|other| other == name) else {
            let advice = did_you_mean(name, self.quantities().iter().map(String::as_str));
            return Err(Error::input(format!("this run has no quantity `{name}`{advice}")));
        };
        if self.readings.values()[column].is_none() && self.detail == Detail::Cheap {
            self.measure(Detail::Full)?;
        }
        Ok(self.readings.values()[column].unwrap_or(f64::NAN))
    }

    /// The velocity at `point`, free stream included. In axisymmetric flow a point is `[x, r, 0]`.
    pub fn velocity(&mut self, point: [f64; 3]) -> [f64; 3] {
        self.solver.probe(point.into()).velocity.into()
    }

    /// The vorticity ∇ × u at `point`; in two dimensions only its last component is not zero.
    pub fn vorticity(&mut self, point: [f64; 3]) -> [f64; 3] {
        self.solver.probe(point.into()).vorticity.into()
    }

    /// The static pressure at `point`. With some methods the first call after a step costs a few steps' time.
    pub fn pressure(&mut self, point: [f64; 3]) -> Result<f64> {
        match self.solver.probe(point.into()).pressure {
            Some(pressure) => Ok(pressure),
            None => Ok(pressure_at(&*self.snapshot()?, point.into())),
        }
    }

    /// Replaces the body force per unit mass, f in ∂u/∂t + u·∇u = −∇p/ρ + ν∇²u + f, for the coming steps. `force`
    /// takes a point and the time.
    pub fn set_force(&mut self, force: impl Fn([f64; 3], f64) -> [f64; 3] + Send + Sync + 'static) {
        let force = Arc::new(force);
        self.solver.set_force(VectorFormula::of(move |point, t| force(point.into(), t).into()));
    }

    /// The present fields and surfaces.
    pub(crate) fn snapshot(&mut self) -> Result<Arc<Snapshot>> {
        let snapshot = match self.snapshot.take() {
            Some(snapshot) => snapshot,
            None => Arc::new(self.coefficients.put_on_surfaces(self.solver.snapshot()?)),
        };
        Ok(self.snapshot.insert(snapshot).clone())
    }

    /// The present row of the series, with the costly quantities if `detail` asks for them.
    pub(super) fn row(&mut self, detail: Detail) -> Result<&[Option<f64>]> {
        if detail != self.detail {
            self.measure(detail)?;
        }
        Ok(self.readings.values())
    }

    /// Whether any probe's pressure has to be read from a snapshot.
    pub(super) fn has_costly_probe(&mut self) -> bool {
        self.preview.case().setup().probes.iter().any(|probe| self.solver.probe(probe.at).pressure.is_none())
    }

    pub(super) fn save(&self) -> Archive {
        let mut archive = Archive::default();
        self.solver.save(&mut archive);
        archive
    }

    pub(super) fn restore(&mut self, archive: &Archive, steps: u64) -> Result<()> {
        self.solver.restore(archive, steps)?;
        (self.steps, self.snapshot) = (steps, None);
        self.measure(Detail::Cheap)
    }

    fn measure(&mut self, detail: Detail) -> Result<()> {
        self.readings.clear();
        self.solver.measure(detail, &mut self.readings);
        self.coefficients.put(&mut self.readings);
        let snapshot = if detail == Detail::Full { Some(self.snapshot()?) } else { None };
        self.measure_probes(snapshot.as_deref());
        if let Some(snapshot) = snapshot {
            self.measure_fields(&snapshot);
        }
        self.detail = detail;
        Ok(())
    }

    fn measure_probes(&mut self, snapshot: Option<&Snapshot>) {
        let space = self.preview.problem.domain.space;
        for probe in &self.preview.case().setup().probes {
            let flow = self.solver.probe(probe.at);
            let mut put = |quantity: &str, value: f64| self.readings.put(&probe.name, quantity, value);
            (0..space.axes()).for_each(|axis| put(["u", "v", "w"][axis], flow.velocity[axis]));
            if let Some(pressure) = flow.pressure.or_else(|| Some(pressure_at(snapshot?, probe.at))) {
                put("p", pressure);
            }
            put("vorticity", if space == Space::Full { flow.vorticity.length() } else { flow.vorticity.z });
            flow.scalars.iter().for_each(|&(name, value)| put(name, value));
        }
    }

    fn measure_fields(&mut self, snapshot: &Snapshot) {
        let (t, problem, readings) = (self.time(), &self.preview.problem, &mut self.readings);
        let domain = &problem.domain;
        let (stream, span) = match domain.extent {
            Extent::Bounded { .. } => (DVec3::ZERO, 1.0),
            Extent::Unbounded { .. } => (problem.fluid.stream(t), 1.0),
            Extent::Spanwise { .. } => (problem.fluid.stream(t), domain.high.z - domain.low.z),
        };
        readings.put("flow", "energy", problem.fluid.density * norms::energy(snapshot, stream) / span);
        readings.put("flow", "enstrophy", norms::enstrophy(snapshot) / span);
        readings.put("flow", "circulation", norms::circulation(snapshot) / span);
        for surface in snapshot.surfaces.iter().filter(|_| self.preview.case().setup().output.wake) {
            let wake = Wake::of(snapshot, surface, domain.spacing);
            wake.quantities().into_iter().for_each(|(name, value)| readings.put(&surface.name, name, value));
        }
        let Some(exact) = &self.preview.case().setup().exact else { return };
        let mut put = |field: &str, error: Norms| {
            readings.put("error", &format!("{field}.max"), error.max);
            readings.put("error", &format!("{field}.rms"), error.rms);
        };
        put("velocity", norms::velocity_error(snapshot, &exact.velocity, t));
        if let Some(pressure) = &exact.pressure {
            put("pressure", norms::pressure_error(snapshot, pressure, t));
        }
    }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Simulation")
            .field("case", &self.preview.case().name())
            .field("steps", &self.steps)
            .finish_non_exhaustive()
    }
}

/// The pressure at `point` from the finest patch that holds it, or else at the nearest place that has data.
fn pressure_at(snapshot: &Snapshot, point: DVec3) -> f64 {
    let nearest = snapshot.patches.iter().min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)));
    nearest.map_or(0.0, |patch| {
        let clamp = |faces: &[f64], x: f64| x.max(faces[0]).min(faces[faces.len() - 1]);
        patch.pressure.linear(DVec3::from_array([0, 1, 2].map(|axis| clamp(&patch.faces[axis], point[axis]))))
    })
}

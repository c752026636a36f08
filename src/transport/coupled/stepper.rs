//! The time step of a flow with an electric field or surfactant.

use glam::DVec3;

use super::Coupled;
use super::electric::Electrics;
use super::surfactant::Surfactants;
use crate::Result;
use crate::flow::membranes::plane;
use crate::flow::solver::{Detail, Probe, Readings};
use crate::flow::{Problem, Snapshot, Solver};
use crate::numerics::archive::Archive;
use crate::numerics::formula::VectorFormula;

/// A flow with membranes, and the scalars beside it.
pub struct Stepper {
    membranes: plane::Stepper,
    electrics: Option<Electrics>,
    surfactants: Surfactants,
}

impl Stepper {
    /// The flow at time zero.
    pub fn new(options: &Coupled, problem: &Problem, step: f64) -> Result<Self> {
        let mut membranes = options.membranes.plane_stepper(problem, step)?;
        let (flow, films) = membranes.parts_mut();
        let surfactants = Surfactants::new(flow, films)?;
        let electrics =
            problem.fluid.electric.as_ref().map(|it| Electrics::new(flow.grid(), it, options.charging, films));
        let electrics = electrics.transpose()?;
        membranes.open()?;
        Ok(Self { membranes, electrics, surfactants })
    }
}

impl Solver for Stepper {
    /// Section 4 of Hu, Lai, Seol and Young (2016), and section 4.1 of Hu, Lai and Misbah (2018).
    fn advance(&mut self, index: u64) -> Result<()> {
        self.membranes.advance(index)?;
        let (flow, films) = self.membranes.parts_mut();
        if let Some(electrics) = &mut self.electrics {
            electrics.advance((index + 1) as f64 * flow.step(), flow.step(), films)?;
        }
        self.surfactants.advance(index as f64 * flow.step(), flow, films)?;
        self.surfactants.set_tensions(films)
    }

    fn measure(&mut self, detail: Detail, readings: &mut Readings) {
        self.membranes.measure(detail, readings);
        if let Some(electrics) = &self.electrics {
            electrics.report(self.membranes.films(), readings);
        }
        self.surfactants.report(self.membranes.films(), detail, readings);
    }

    fn probe(&mut self, point: DVec3) -> Probe {
        let (mut probe, at) = (self.membranes.probe(point), point.truncate());
        probe.scalars.extend(self.electrics.as_ref().map(|it| ("potential", it.potential.at(at))));
        probe.scalars.extend(self.surfactants.solute.as_ref().map(|it| ("concentration", it.at(at).unwrap_or(0.0))));
        probe
    }

    fn snapshot(&mut self) -> Result<Snapshot> {
        let mut snapshot = self.membranes.snapshot()?;
        let scalars = &mut snapshot.patches[0].scalars;
        scalars.extend(self.electrics.as_ref().map(|it| ("potential".to_owned(), it.potential.samples())));
        scalars.extend(self.surfactants.solute.as_ref().map(|it| ("concentration".to_owned(), it.samples())));
        Ok(snapshot)
    }

    fn save(&self, archive: &mut Archive) {
        self.membranes.save(archive);
        if let Some(electrics) = &self.electrics {
            electrics.potential.save(archive);
        }
        self.surfactants.save(archive);
    }

    fn restore(&mut self, archive: &Archive, steps: u64) -> Result<()> {
        self.membranes.restore(archive, steps)?;
        if let Some(electrics) = &mut self.electrics {
            electrics.restore(archive, self.membranes.films())?;
        }
        self.surfactants.restore(archive, self.membranes.films())
    }

    fn set_force(&mut self, force: VectorFormula) {
        self.membranes.set_force(force);
    }
}

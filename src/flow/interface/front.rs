//! A body as the fluid sees it: a curve on the grid, with its force and the jumps that follow.

use std::sync::Arc;

use glam::DVec2;

use super::modes::{composed, flattened, paired, resampled, resampled_vectors, resolved};
use crate::coupling::jumps::{Cut, Differences, FlowJumps, Sources};
use crate::flow::problem::{Equations, Fluid};
use crate::geometry::Contour;
use crate::grid::{Center, Face, Field, Grid};
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::{Error, Result};

/// The time, in units of `h²/ν`, over which the velocity profile takes up a change of the pressure along the curve.
///
/// The exact condition `ν [∇²u] = [∇p]` holds at once, but only in a layer as thick as viscosity has reached. Imposed on
/// a whole cell within a step far shorter than `h²/ν`, it is unstable. The lag is of order `h²`.
const SETTLING: f64 = 0.15;

/// The Reynolds number of a cell's velocity jump at which convection is corrected by half.
const RESOLVED: f64 = 30.0;

/// How much of a force acts through jumps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sharpness {
    /// All of it.
    Whole,
    /// All of it, in a velocity whose faces hold the means of cell values.
    Averaged,
    /// The normal force, as a jump of the pressure alone.
    Pressure,
    /// None.
    Smeared,
}

/// A curve on the grid. All its data are at the samples of `cut.contour`.
#[derive(Debug)]
pub struct Front {
    /// The name of its body.
    pub name: Arc<str>,
    /// Where it is.
    pub cut: Arc<Cut>,
    /// Its force, and what else the jumps depend on.
    pub sources: Sources,
    /// The jumps, as of the last [`Self::load`].
    pub jumps: FlowJumps,
    /// The jumps continued to the nodes.
    pub differences: Differences,
    /// The velocity of the fluid, as of the last [`Self::observe`].
    pub velocities: Pooled<DVec2>,
    /// An earlier place, whose memory takes the next one while a [copy](Self::copy) holds the present one.
    spare: Option<Arc<Cut>>,
}

impl Front {
    /// The curve of the body `name`, without force.
    pub fn new(name: &str, grid: &Grid, contour: Contour) -> Result<Self> {
        let (sources, velocities) = (Sources::none(contour.count()), Pooled::filled(DVec2::ZERO, contour.count()));
        let cut = Arc::new(Cut::new(grid, contour).map_err(|error| error.within(format_args!("body `{name}`")))?);
        let jumps = FlowJumps::of_pressure(&sources.normal, 0.0);
        Ok(Self { name: name.into(), differences: cut.extend(&jumps), cut, sources, jumps, velocities, spare: None })
    }

    /// The front as it is now. The two share their `cut` until one of them moves.
    pub fn copy(&self) -> Self {
        Self {
            name: self.name.clone(),
            cut: self.cut.clone(),
            sources: self.sources.clone(),
            jumps: self.jumps.clone(),
            differences: self.differences.clone(),
            velocities: self.velocities.clone(),
            spare: None,
        }
    }

    /// The curve.
    pub fn contour(&self) -> &Contour {
        &self.cut.contour
    }

    /// An `error` of its body.
    pub fn blame(&self, error: Error) -> Error {
        error.within(format_args!("body `{}`", self.name))
    }

    /// Moves it to `contour`, which may have another number of samples. It has to be loaded again.
    pub fn move_to(&mut self, grid: &Grid, contour: Contour) -> Result<()> {
        let (from, to) = (self.cut.contour.fourier(), contour.fourier());
        if from.count() != to.count() {
            self.sources.arrays().into_iter().for_each(|array| *array = resampled(array, from, to));
            self.velocities = resampled_vectors(&self.velocities, from, to);
        }
        let cut = Cut::new(grid, contour).map_err(|error| self.blame(error))?;
        if Arc::strong_count(&self.cut) > 1 {
            let spare = self.spare.get_or_insert_with(|| self.cut.clone());
            std::mem::swap(&mut self.cut, spare);
        }
        match Arc::get_mut(&mut self.cut) {
            Some(own) => *own = cut,
            None => self.cut = Arc::new(cut),
        }
        Ok(())
    }

    /// Lets the lagging normal force follow the true one for a `step`.
    pub fn settle(&mut self, viscosity: f64, step: f64) {
        let share = 1.0 / (1.0 + SETTLING * self.cut.cells.spacing().powi(2) / (viscosity * step));
        let Sources { normal, settled, .. } = &mut self.sources;
        settled.iter_mut().zip(&*normal).for_each(|(settled, normal)| *settled += share * (normal - *settled));
    }

    /// Sets the sources other than its force at time `t`, when the fluid on it has the velocities `material` and its
    /// samples have `own`.
    pub fn surround(&mut self, fluid: &Fluid, t: f64, material: &[DVec2], own: &[DVec2]) {
        let (contour, sources) = (&self.cut.contour, &mut self.sources);
        let convects = f64::from(fluid.equations == Equations::NavierStokes);
        let evolves = f64::from(fluid.equations != Equations::SteadyStokes);
        for (k, slope) in contour.slopes(material).into_iter().enumerate() {
            let normal = contour.normals()[k];
            sources.turning[k] = convects * normal.dot(slope) / contour.jacobians()[k];
            sources.through[k] = (convects * material[k] - evolves * own[k]).dot(normal);
        }
        // Each side's limit is extrapolated from two points, so that a smooth force has no jump to third order.
        let nudge = 0.01 * self.cut.cells.spacing();
        let jump = |(&point, &normal): (&DVec2, &DVec2)| {
            let at = |nudges: f64| fluid.force.at((point + nudges * nudge * normal).extend(0.0), t).truncate();
            let [far_in, near_in, near_out, far_out] = [-2.0, -1.0, 1.0, 2.0].map(at);
            let slope = ((far_out - near_out) - (near_in - far_in)).dot(normal) / nudge;
            (2.0 * (near_out - near_in) - (far_out - far_in), slope)
        };
        if !fluid.force.uses().space {
            let body = [&mut sources.body_normal, &mut sources.body_tangential, &mut sources.body_divergence];
            return body.into_iter().for_each(|jumps| jumps.fill(0.0));
        }
        let (jumps, slopes): (Pooled<DVec2>, Pooled<f64>) =
            contour.points().iter().zip(contour.normals()).map(jump).unzip();
        [sources.body_normal, sources.body_tangential] = resolved(contour, &jumps);
        for (k, along) in contour.slopes(&jumps).into_iter().enumerate() {
            sources.body_divergence[k] = slopes[k] + along.dot(contour.tangents()[k]) / contour.jacobians()[k];
        }
    }

    /// Works out the jumps from the sources.
    pub fn load(&mut self, fluid: &Fluid, sharpness: Sharpness) {
        if fluid.equations == Equations::SteadyStokes {
            self.sources.settled.clone_from(&self.sources.normal);
        }
        self.jumps = match sharpness {
            Sharpness::Whole | Sharpness::Averaged => FlowJumps::new(&self.cut.contour, &self.sources, fluid.viscosity),
            _ => FlowJumps::of_pressure(&self.sources.normal, f64::from(sharpness == Sharpness::Pressure)),
        };
        self.differences = self.cut.extend(&self.jumps);
        if sharpness == Sharpness::Averaged {
            self.differences.velocity = self.cut.means_on_faces(&self.jumps.velocity);
        }
    }

    /// Reads the velocity of the fluid from `u`.
    pub fn observe(&mut self, u: &Field<Face>) {
        self.velocities = self.cut.velocities(&self.differences, u);
    }

    /// Its force on the fluid per unit length, over the density.
    pub fn forces(&self) -> Pooled<DVec2> {
        composed(self.contour(), &self.sources.normal, &self.sources.tangential)
    }

    /// The weight of the corrections to convection and to swept nodes: `1 - O(h⁸)` where the grid resolves the boundary
    /// layer. Where it does not, the two sides' continuations mean nothing and would feed an instability.
    pub fn resolution(&self, viscosity: f64) -> f64 {
        let h = self.cut.cells.spacing();
        let sizes = self.jumps.velocity.iter().map(|it| h * it.slope.length() + h * h / 2.0 * it.bend.length());
        1.0 / (1.0 + (sizes.fold(0.0, f64::max) * h / (viscosity * RESOLVED)).powi(4))
    }

    /// Stores all that its jumps follow from.
    pub fn save(&self, archive: &mut Archive) {
        archive.put(format!("{}.samples", self.name), &flattened(self.contour().points()));
        archive.put(format!("{}.velocities", self.name), &flattened(&self.velocities));
        let sources = self.sources.clone().arrays().map(std::mem::take);
        archive.put(format!("{}.sources", self.name), &sources.iter().flatten().copied().collect::<Vec<_>>());
    }

    /// Takes it back. It has to be loaded again.
    pub fn restore(&mut self, archive: &Archive, grid: &Grid) -> Result<()> {
        let points = paired(archive.get(&format!("{}.samples", self.name))?);
        let count = points.len();
        *self = Self::new(&self.name, grid, Contour::new(points))?;
        let (mut velocities, arrays) = (vec![0.0; 2 * count], self.sources.arrays());
        let mut sources = vec![0.0; arrays.len() * count];
        archive.read(&format!("{}.velocities", self.name), &mut velocities)?;
        archive.read(&format!("{}.sources", self.name), &mut sources)?;
        arrays.into_iter().zip(sources.chunks_exact(count)).for_each(|(array, saved)| array.copy_from_slice(saved));
        self.velocities = paired(&velocities);
        Ok(())
    }
}

/// Adds a `share` of the jumps of the fronts `before` to the `pressure` of the cells that are on the other side of
/// those `after`, and keeps the mean.
pub fn carry_pressures(before: &[Front], after: &[Front], share: f64, pressure: &mut Field<Center>) -> Result<()> {
    let mut gain = 0.0;
    for (before, after) in before.iter().zip(after).filter(|it| share > 0.0 && !Arc::ptr_eq(&it.0.cut, &it.1.cut)) {
        let cells = &after.cut.cells;
        for (now, then) in cells.swept_since(&before.cut.cells).map_err(|error| after.blame(error))? {
            let node = &cells.nodes()[now];
            let jump = share * node.foot.side().sign() * before.differences.pressure[then];
            pressure.part_mut(0)[node.index] += jump;
            gain += jump * cells.spacing().powi(2);
        }
    }
    if gain != 0.0 {
        let area: f64 = pressure.grid().lines().iter().map(|line| line.ends()[1] - line.ends()[0]).product();
        pressure.values_mut().iter_mut().for_each(|p| *p -= gain / area);
    }
    pressure.wrap();
    Ok(())
}

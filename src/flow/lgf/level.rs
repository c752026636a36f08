//! The flow on one mesh of blocks.

use std::iter::once;

use super::bodies::Link;
use super::frame::Frame;
use super::poisson::Poisson;
use super::scheme::{Fields, STAGES, Stage};
use super::sources;
use crate::Result;
use crate::coupling::footprints::Footprints;
use crate::flow::problem::Fluid;
use crate::grid::blocks::{BlockField, Mesh, Stencil, Zone, add_convection, curl_into, diffuse};
use crate::grid::{Edge, Face};
use crate::numerics::memory;

/// The velocity of one level, with the work space of a step.
///
/// Convection and viscosity act strictly inside the active zone. In the buffer only the pressure changes the velocity,
/// which is exact while the flow there is irrotational; vorticity that reaches it collects on the zone's surface.
pub struct Level {
    /// The fluid and what drives it.
    pub fluid: Fluid,
    /// The motion of the lattice.
    pub frame: Frame,
    /// The blocks.
    pub mesh: Mesh,
    /// The velocity less the free stream, along the lattice's axes. Between steps it is the whole state.
    pub velocity: BlockField<Face>,
    /// Scratch: the last curl taken.
    pub vorticity: BlockField<Edge>,
    /// The slope of each stage; scratch between steps.
    pub slopes: [BlockField<Face>; STAGES],
    /// The Poisson solves.
    pub poisson: Poisson,
    /// The part without divergence of a body force that never changes, once it is known on this mesh.
    pub steady_force: Option<BlockField<Face>>,
    start: BlockField<Face>,
    /// The markers' impulses, spread and diffused.
    kick: BlockField<Face>,
    /// A projected field around the markers.
    trial: BlockField<Face>,
}

impl Level {
    /// An estimate of the bytes for `cells` stored cells.
    pub fn memory(axes: usize, cells: f64) -> f64 {
        cells * if axes == 2 { 20.0 } else { 28.0 } * size_of::<f64>() as f64
    }

    /// Fluid at rest on `mesh`.
    pub fn new(fluid: Fluid, frame: Frame, mesh: Mesh) -> Result<Self> {
        let mut level = Self {
            poisson: Poisson::new(&mesh)?,
            velocity: BlockField::default(),
            vorticity: BlockField::default(),
            slopes: Default::default(),
            steady_force: None,
            start: BlockField::default(),
            kick: BlockField::default(),
            trial: BlockField::default(),
            fluid,
            frame,
            mesh,
        };
        level.fit_fields();
        Ok(level)
    }

    /// Moves to `mesh`. The vorticity goes along; the velocity means nothing until [`Self::refresh`].
    pub fn remesh(&mut self, mesh: Mesh) -> Result<()> {
        if mesh == self.mesh {
            return Ok(());
        }
        let cells = mesh.cells(Zone::Stored);
        memory::require(
            Self::memory(mesh.axes(), cells as f64),
            format_args!("a flow that has spread over {cells} cells"),
            "raise `method.threshold` or `domain.spacing`, or lower `method.wake`",
        )?;
        let mut vorticity = BlockField::zeros(&mesh, Zone::Stored);
        vorticity.take_from(&mesh, &self.vorticity, (&self.mesh, Zone::Stored));
        (self.mesh, self.vorticity, self.steady_force) = (mesh, vorticity, None);
        self.fit_fields();
        self.poisson.fit(&self.mesh)
    }

    fn fit_fields(&mut self) {
        for field in [&mut self.velocity, &mut self.start].into_iter().chain(&mut self.slopes) {
            field.fit(&self.mesh, Zone::Stored);
        }
        self.vorticity.fit(&self.mesh, Zone::Stored);
        self.kick.fit(&self.mesh, Zone::Near);
        self.trial.fit(&self.mesh, Zone::Touched);
    }

    /// Sets the vorticity to the curl of the velocity, strictly inside `zone`.
    pub fn take_curl(&mut self, zone: Zone) {
        curl_into(&mut self.vorticity, &self.mesh, zone, &self.velocity);
    }

    /// Replaces the velocity by that of the vorticity strictly inside the active zone.
    pub fn refresh(&mut self) -> Result<()> {
        self.vorticity.trim(&self.mesh, Zone::Active);
        self.poisson.whole.velocity_of((&self.mesh, &self.vorticity), &mut self.poisson.source, &mut self.velocity)
    }

    /// Sets a slope to the part of the body force that moves the fluid. It is found from the curl, so a force that is
    /// a gradient far away does not have to vanish there.
    fn set_to_body_force(&mut self, index: usize, t: f64) -> Result<()> {
        let (mesh, slope, uses) = (&self.mesh, &mut self.slopes[index], self.fluid.force.uses());
        if !uses.space {
            slope.clear();
        } else if let Some(force) = &self.steady_force {
            slope.combine(mesh, Zone::Stored, Some(force), std::iter::empty());
        } else {
            sources::sample(slope, mesh, &self.fluid.force, &self.frame.at(t), t);
            curl_into(&mut self.vorticity, mesh, Zone::Active, slope);
            self.poisson.whole.velocity_of((mesh, &self.vorticity), &mut self.poisson.source, slope)?;
            self.steady_force = (!uses.time && !self.frame.moves()).then(|| slope.clone());
        }
        Ok(())
    }

    /// `kick = H Eᵀ impulses`.
    fn spread_and_diffuse(&mut self, stage: &Stage, markers: &Footprints, impulses: &[f64]) {
        self.kick.clear();
        spread(&mut self.kick, &self.mesh, markers, impulses);
        diffuse(&mut self.kick, &self.mesh, Zone::Near, &stage.heat, self.poisson.scratch());
    }
}

impl Fields for Level {
    fn begin(&mut self) {
        self.start.combine(&self.mesh, Zone::Stored, Some(&self.velocity), std::iter::empty());
    }

    fn accelerate(&mut self, stage: &Stage, t: f64) -> Result<()> {
        self.set_to_body_force(stage.index, t)?;
        add_convection(&mut self.slopes[stage.index], &self.mesh, &self.velocity, self.frame.wind(&self.fluid, t));
        Ok(())
    }

    fn diffuse(&mut self, stage: &Stage) {
        for field in once(&mut self.start).chain(&mut self.slopes[..=stage.index]) {
            diffuse(field, &self.mesh, Zone::Active, &stage.heat, self.poisson.scratch());
        }
    }

    fn combine(&mut self, stage: &Stage) {
        let terms = stage.weights.iter().copied().zip(&self.slopes).filter(|(weight, _)| *weight != 0.0);
        self.velocity.combine(&self.mesh, Zone::Stored, Some(&self.start), terms);
    }

    fn forecast(&mut self, markers: &Footprints, velocities: &mut [f64]) -> Result<()> {
        self.poisson.project_at_markers(&self.mesh, &self.velocity, &mut self.trial)?;
        interpolate(&self.trial, &self.mesh, markers, velocities);
        Ok(())
    }

    fn reread(&mut self, markers: &Footprints, velocities: &mut [f64]) -> Result<()> {
        interpolate(&self.trial, &self.mesh, markers, velocities);
        Ok(())
    }

    fn respond(&mut self, stage: &Stage, link: Link, impulses: &[f64], velocities: &mut [f64]) -> Result<()> {
        self.spread_and_diffuse(stage, &link.from.footprints, impulses);
        self.poisson.project_at_markers(&self.mesh, &self.kick, &mut self.trial)?;
        interpolate(&self.trial, &self.mesh, &link.to.footprints, velocities);
        Ok(())
    }

    fn push(&mut self, stage: &Stage, markers: &Footprints, impulses: &[f64]) {
        self.spread_and_diffuse(stage, markers, impulses);
        self.velocity.combine(&self.mesh, Zone::Near, None, once((1.0, &self.kick)));
        let per_time = stage.weights[stage.index].recip();
        self.slopes[stage.index].combine(&self.mesh, Zone::Near, None, once((per_time, &self.kick)));
    }

    fn project(&mut self) -> Result<()> {
        self.poisson.project(&self.mesh, &mut self.velocity)
    }
}

/// The value of `field` at each of the `markers`, as a flat vector.
pub fn interpolate(field: &BlockField<Face>, mesh: &Mesh, markers: &Footprints, values: &mut [f64]) {
    for (index, value) in values.iter_mut().enumerate() {
        *value = mesh.read(field.part(index % mesh.axes()), stencil(markers, index)).unwrap_or(f64::NAN);
    }
}

/// Adds to `field` the density of the flat vector of `amounts` at the `markers`.
pub fn spread(field: &mut BlockField<Face>, mesh: &Mesh, markers: &Footprints, amounts: &[f64]) {
    let density = mesh.lattice().spacing.powi(-(mesh.axes() as i32));
    for (index, amount) in amounts.iter().enumerate() {
        mesh.deposit(field.part_mut(index % mesh.axes()), stencil(markers, index), density * amount);
    }
}

/// The weights of one entry of a flat marker vector.
fn stencil(markers: &Footprints, index: usize) -> Stencil<'_> {
    markers.on_faces(index / markers.axes(), index % markers.axes()).map(|strip| (strip.first as i64, strip.weights))
}

//! A drop or an elastic membrane: its markers, its force and its motion.
//!
//! Its unknowns in a step are the offsets of its markers from a base shape, along the base's normals and then along its
//! tangents.

use glam::DVec2;

use super::ballast::Ballast;
use super::front::Front;
use super::history::Step;
use super::level_set::LevelSet;
use super::modes::{composed, flattened, marker_count, marker_distance, paired, resampled_vectors, resolved};
use crate::Result;
use crate::flow::bounded::BoxFlow;
use crate::flow::membranes::{Figure, Gauge, check_contour};
use crate::geometry::Contour;
use crate::grid::Grid;
use crate::numerics::archive::Archive;
use crate::numerics::fourier::Fourier;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::max_abs;
use crate::structure::{Body, Membrane};

/// The range of the markers' mean distance, over the one that is wanted, beyond which their number is chosen anew.
const LEEWAY: std::ops::Range<f64> = 0.85..1.4;

/// The widest gap between samples, in cells.
const SAMPLE_SPACING: f64 = 0.65;

/// The share of the unevenness of a drop's markers that is removed in a step.
const EVENING: f64 = 0.05;

/// A membrane.
pub struct Film {
    /// What it is made of.
    pub membrane: Membrane,
    /// `|∂X/∂s|` at rest.
    pub rest_jacobian: f64,
    /// Its markers.
    pub contour: Contour,
    /// Its quantities.
    pub gauge: Gauge,
    /// The level set that moves it, if its markers do not move themselves.
    pub level_set: Option<LevelSet>,
    /// Its mass, if it has any.
    pub ballast: Option<Ballast>,
    /// The repulsion of other bodies at its samples, per unit length; empty if there is none.
    pub repulsion: Pooled<DVec2>,
    /// The distance that is wanted between markers.
    distance: f64,
    last_points: Pooled<DVec2>,
    /// The velocities of its markers at the start of a trapezoid; otherwise empty.
    early: Pooled<DVec2>,
    base: Contour,
}

impl Film {
    /// The `membrane` of `body` on a grid of `spacing`, with the waves that its markers hold and its exact area.
    pub fn new(body: &Body, membrane: &Membrane, spacing: f64) -> Result<Self> {
        let (distance, measures) = (marker_distance(body, spacing), body.shape.measures());
        let markers = Fourier::new(marker_count(measures.surface, distance));
        let whole = body.contour(8 * markers.count())?;
        let smooth = Contour::new(resampled_vectors(whole.points(), whole.fourier(), &markers));
        let (center, factor) = (smooth.centroid(), (measures.volume / smooth.area()).sqrt());
        let contour = smooth.moved_to(smooth.points().iter().map(|&x| center + factor * (x - center)).collect());
        let figure = Figure::of_contour(&contour, &Pooled::filled(DVec2::ZERO, contour.count()), membrane);
        Ok(Self {
            membrane: membrane.clone(),
            rest_jacobian: membrane.rest_jacobian(&body.shape),
            gauge: Gauge::new(&figure),
            level_set: None,
            ballast: None,
            repulsion: Pooled::new(),
            early: Pooled::new(),
            last_points: Pooled::copied(contour.points()),
            base: contour.clone(),
            contour,
            distance,
        })
    }

    /// The samples of `shape`, which has the number of its markers, with the transforms of `like` if those fit.
    pub fn sampled(shape: &Contour, spacing: f64, like: &Contour) -> Contour {
        let widest = max_abs(shape.jacobians()) * std::f64::consts::TAU / shape.count() as f64;
        let count = shape.count() * ((widest / (SAMPLE_SPACING * spacing)).ceil() as usize).clamp(3, 40);
        match count == like.count() {
            true => like.moved_to(resampled_vectors(shape.points(), shape.fourier(), like.fourier())),
            false => Contour::new(resampled_vectors(shape.points(), shape.fourier(), &Fourier::new(count))),
        }
    }

    /// Makes its present shape the base, with more or fewer markers if its length calls for that.
    pub fn hold(&mut self) {
        let length = self.contour.length();
        if !LEEWAY.contains(&(length / self.contour.count() as f64 / self.distance)) {
            let (from, to) = (self.contour.fourier(), Fourier::new(marker_count(length, self.distance)));
            self.last_points = resampled_vectors(&self.last_points, from, &to);
            self.ballast.iter_mut().for_each(|ballast| ballast.resample(from, &to));
            self.contour = Contour::new(resampled_vectors(self.contour.points(), from, &to));
        }
        self.base = self.contour.clone();
    }

    /// Makes the shape that is expected at the end of `step` the base, and moves its `front` there.
    pub fn predict(&mut self, flow: &BoxFlow, step: Step, front: &mut Front) -> Result<()> {
        self.hold();
        self.ballast.iter_mut().for_each(|ballast| ballast.since = step.length);
        if step.is_trapezoid() {
            self.early = self.velocities(front, step.length);
        }
        let (now, spacing) = (self.contour.points().iter(), flow.grid().spacing());
        let expected = match self.level_set.is_some() {
            true => now.zip(self.velocities(front, step.length)).map(|(&x, u)| x + step.length * u).collect(),
            false => now.zip(&self.last_points).map(|(&x, &last)| 2.0 * x - last).collect(),
        };
        self.base = self.contour.moved_to(expected);
        if let Some(level_set) = &mut self.level_set {
            let near = Self::sampled(&self.base, spacing, front.contour());
            let points = level_set.advance(&flow.velocity, step, &near).map_err(|error| front.blame(error))?;
            self.base = self.contour.moved_to(resampled_vectors(&points, near.fourier(), self.contour.fourier()));
        }
        front.move_to(flow.grid(), Self::sampled(&self.base, spacing, front.contour()))
    }

    /// The base with these `offsets`.
    pub fn displaced(&self, offsets: &[f64]) -> Contour {
        let (across, along) = offsets.split_at(self.base.count());
        let shifts = composed(&self.base, across, along);
        self.base.moved_to(self.base.points().iter().zip(shifts).map(|(&x, shift)| x + shift).collect())
    }

    /// Gives its `front` the force of the shape with these `offsets`.
    ///
    /// The force is taken at the markers and interpolated in x and y, which is the adjoint of how the velocity is
    /// truncated. So the highest waves lose energy like the rest.
    pub fn exert(&self, density: f64, offsets: &[f64], front: &mut Front) {
        let (samples, shape) = (front.contour(), self.displaced(offsets));
        let mut forces = self.membrane.force_density(&shape, self.rest_jacobian);
        if let Some(ballast) = &self.ballast {
            forces.iter_mut().enumerate().for_each(|(k, force)| *force += ballast.pull(&shape, k));
        }
        let mut forces = resampled_vectors(&forces, self.base.fourier(), samples.fourier());
        for (k, force) in forces.iter_mut().enumerate() {
            *force = (*force / samples.jacobians()[k] + self.repulsion.get(k).copied().unwrap_or_default()) / density;
        }
        [front.sources.normal, front.sources.tangential] = resolved(samples, &forces);
    }

    /// The velocities of its markers. The net flow through it, which is truncation error, is left out. The markers of
    /// a drop slide towards equal arc length, a little in each `step`.
    fn velocities(&self, front: &Front, step: f64) -> Pooled<DVec2> {
        let samples = front.contour();
        let ([mut across, mut along], length) = (resolved(samples, &front.velocities), samples.length());
        let leak = samples.integral(&across) / length;
        across.iter_mut().for_each(|speed| *speed -= leak);
        if !self.membrane.is_material() {
            let growth = |k: usize| -samples.jacobians()[k] * (across[k] * samples.curvatures()[k] + EVENING / step);
            along = samples.fourier().integral(&(0..samples.count()).map(growth).collect::<Pooled<_>>());
        }
        resampled_vectors(&composed(samples, &across, &along), samples.fourier(), self.base.fourier())
    }

    /// `vectors` at its markers, in the order of its offsets.
    fn rows(&self, vectors: &[DVec2]) -> Pooled<f64> {
        let [across, along] = resolved(&self.base, vectors);
        Pooled::joined([&across, &along])
    }

    /// The rates of its offsets.
    pub fn drift(&self, front: &Front, step: f64) -> Pooled<f64> {
        self.rows(&self.velocities(front, step))
    }

    /// The offsets to which the velocity on its `front` takes it by the rule of `step`.
    pub fn offsets(&self, front: &Front, step: Step) -> Pooled<f64> {
        if self.level_set.is_some() {
            return Pooled::filled(0.0, 2 * self.base.count());
        }
        let (velocities, [now, last]) = (self.velocities(front, step.length), step.memory());
        let shift = |k: usize| {
            let (base, early) = (self.base.points()[k], self.early.get(k).copied().unwrap_or_default());
            (now * (self.contour.points()[k] - base)
                + last * (self.last_points[k] - base)
                + step.length * early.lerp(velocities[k], step.share()))
                / step.lead()
        };
        self.rows(&(0..self.base.count()).map(shift).collect::<Pooled<_>>())
    }

    /// Ends a step at these `offsets`.
    pub fn finish(&mut self, offsets: &[f64], front: &Front) -> Result<()> {
        self.last_points = Pooled::copied(self.contour.points());
        self.contour = self.displaced(offsets);
        self.ballast.iter_mut().for_each(|ballast| ballast.finish(&self.contour));
        self.measure(front);
        check_contour(&front.name, &self.contour, self.distance)
    }

    /// Takes its quantities, with the velocity on its `front`.
    pub fn measure(&mut self, front: &Front) {
        let velocities = resampled_vectors(&front.velocities, front.contour().fourier(), self.contour.fourier());
        self.gauge.record(Figure::of_contour(&self.contour, &velocities, &self.membrane));
    }

    /// Stores the state of the membrane `name`.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        archive.put(format!("{name}.markers"), &flattened(self.contour.points()));
        archive.put(format!("{name}.last_markers"), &flattened(&self.last_points));
        self.gauge.save(name, archive);
        self.ballast.iter().for_each(|ballast| ballast.save(name, archive));
        self.level_set.iter().for_each(|level_set| level_set.save(name, archive));
    }

    /// Takes it back.
    pub fn restore(&mut self, name: &str, archive: &Archive, grid: &Grid) -> Result<()> {
        self.contour = Contour::new(paired(archive.get(&format!("{name}.markers"))?));
        let mut last = vec![0.0; 2 * self.contour.count()];
        archive.read(&format!("{name}.last_markers"), &mut last)?;
        (self.last_points, self.base) = (paired(&last), self.contour.clone());
        self.level_set.iter_mut().try_for_each(|level_set| level_set.restore(name, archive, grid))?;
        self.ballast.iter_mut().try_for_each(|ballast| ballast.restore(name, archive, self.contour.count()))?;
        self.gauge.restore(name, archive)
    }
}

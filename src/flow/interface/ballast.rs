//! The mass of a membrane (Xu and Wang 2006, equations 11 to 13).

use glam::DVec2;

use super::feedback::stiffest_springs;
use super::modes::{flattened, paired, resampled_vectors};
use crate::Result;
use crate::flow::bounded::BoxFlow;
use crate::geometry::Contour;
use crate::numerics::archive::Archive;
use crate::numerics::fourier::Fourier;
use crate::numerics::pooled::Pooled;

/// A mass for each marker, which pulls on it with a spring towards where the mass would fly on its own.
///
/// With a spring of `mass/dt²` the masses end each step on the markers, and the pull is their inertia by backward
/// differences. An explicit scheme takes a softer spring, so that any mass is stable, and moves the masses by leapfrog.
pub struct Ballast {
    /// The time since the start of the step at which the pull is taken.
    pub since: f64,
    /// The mass and the spring per unit of the curve's parameter.
    mass: f64,
    spring: f64,
    explicit: bool,
    gravity: DVec2,
    points: Pooled<DVec2>,
    velocities: Pooled<DVec2>,
}

impl Ballast {
    /// A `mass` per unit length on the markers of `contour` in `flow`, which have these `velocities`.
    pub fn new(mass: f64, explicit: bool, flow: &BoxFlow, contour: &Contour, velocities: Pooled<DVec2>) -> Self {
        let stiffest = if explicit { flow.fluid.density * stiffest_springs(flow)[1] / 2.0 } else { f64::INFINITY };
        let (spring, gravity) = (stiffest.min(mass / flow.step().powi(2)), flow.fluid.gravity.truncate());
        let (jacobian, points) = (contour.length() / std::f64::consts::TAU, Pooled::copied(contour.points()));
        Self { since: 0.0, mass: mass * jacobian, spring: spring * jacobian, explicit, gravity, points, velocities }
    }

    /// The force on the marker `k` of `shape`, per unit of the parameter.
    pub fn pull(&self, shape: &Contour, k: usize) -> DVec2 {
        let flight = self.since * (self.velocities[k] + f64::from(!self.explicit) * self.since * self.gravity);
        self.spring * (self.points[k] + flight - shape.points()[k])
    }

    /// Ends a step with the markers on `shape`.
    pub fn finish(&mut self, shape: &Contour) {
        for k in 0..self.points.len() {
            let gain = self.since * (self.gravity - self.pull(shape, k) / self.mass);
            self.points[k] += self.since * (self.velocities[k] + f64::from(!self.explicit) * gain);
            self.velocities[k] += gain;
        }
    }

    /// Follows a change of the number of markers.
    pub fn resample(&mut self, from: &Fourier, to: &Fourier) {
        self.points = resampled_vectors(&self.points, from, to);
        self.velocities = resampled_vectors(&self.velocities, from, to);
    }

    /// Stores the state of the masses of the membrane `name`.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        archive.put(format!("{name}.masses"), &[flattened(&self.points), flattened(&self.velocities)].concat());
    }

    /// Takes it back, for `count` markers.
    pub fn restore(&mut self, name: &str, archive: &Archive, count: usize) -> Result<()> {
        let mut numbers = vec![0.0; 4 * count];
        archive.read(&format!("{name}.masses"), &mut numbers)?;
        (self.points, self.velocities) = (paired(&numbers[..2 * count]), paired(&numbers[2 * count..]));
        Ok(())
    }
}

//! The controller with which rigid bodies hold the fluid in Xu and Wang (2006), equations 16, 17, 47, 49 and 50.
//!
//! Its unknowns are the forces of the springs, `-K δ`, where the displacement `δ` is the accumulated slip.

use std::f64::consts::TAU;

use super::bodies::Bodies;
use super::modes::resampled;
use crate::Result;
use crate::flow::bounded::BoxFlow;
use crate::flow::solver::Readings;
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::numerics::vector::worst;

/// The gains of the controller, per unit length.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gains {
    /// `K_s`, the force per unit of displacement. `None` is the stiffest that the step allows.
    pub spring: Option<f64>,
    /// `K_d`, the normal force per unit of slip. `None` damps each wave as well as the step allows.
    pub damping: Option<f64>,
    /// `K_m`, the normal force per unit of the slip's rate.
    pub mass: f64,
    /// `E_m`, the tension per unit of the displacement's strain, and `E_s`, the force per unit of its normal part.
    pub solid: [f64; 2],
}

/// The controller. Its forces are over the density.
pub struct Feedback {
    gains: Gains,
    /// The springs across and along the surface.
    springs: [f64; 2],
    density: f64,
    step: f64,
    /// The slips at the start of the step, and their rates over the one before.
    slips: Pooled<f64>,
    rates: Pooled<f64>,
}

/// The stiffest springs per unit length and density that the step of `flow` allows, across a curve and along it. The
/// shortest wave then turns through about a radian in a step.
pub fn stiffest_springs(flow: &BoxFlow) -> [f64; 2] {
    let (h, dt) = (flow.grid().spacing(), flow.step());
    let across = h / (dt * dt);
    [across, across.min(5.0 * flow.fluid.viscosity / (h * dt))]
}

impl Feedback {
    /// The controller of the `bodies` in `flow`.
    pub fn new(gains: Gains, flow: &BoxFlow, bodies: &Bodies) -> Self {
        let (density, slips) = (flow.fluid.density, bodies.slips());
        let springs = gains.spring.map_or(stiffest_springs(flow), |spring| [spring / density; 2]);
        Self { gains, springs, density, step: flow.step(), rates: Pooled::filled(0.0, slips.len()), slips }
    }

    /// Begins a step.
    pub fn open(&mut self, bodies: &Bodies) {
        let slips = bodies.slips();
        self.rates = slips.iter().zip(&self.slips).map(|(now, last)| (now - last) / self.step).collect();
        self.slips = slips;
    }

    /// The rates of the springs' forces under these `slips`.
    pub fn loading(&self, bodies: &Bodies, slips: &[f64]) -> Pooled<f64> {
        let parts = bodies.walls.rows().flat_map(|rows| rows.into_iter().zip(self.springs));
        parts.flat_map(|(rows, spring)| slips[rows].iter().map(move |slip| -spring * slip)).collect()
    }

    /// The damping of a wave with this `wavenumber`, which carries a mass `2/k` of fluid: 0.7 of the critical one, unless
    /// that is too fast for the step.
    fn damping(&self, wavenumber: f64) -> f64 {
        let mass = 2.0 / wavenumber;
        let suited = || (1.4 * (self.springs[0] * mass).sqrt()).min(0.4 * mass / self.step);
        self.gains.damping.map_or_else(suited, |damping| damping / self.density)
    }

    /// Adds to the `forces` of the springs those of the damping of these `slips`, of the mass and of the solid.
    pub fn complete(&self, bodies: &Bodies, slips: &[f64], forces: &mut [f64]) {
        let (mass, [membrane, support]) =
            (self.gains.mass / self.density, self.gains.solid.map(|it| it / self.density));
        for (index, [across, along]) in bodies.walls.rows().enumerate() {
            let (markers, contour) = (bodies.walls.markers(index), bodies.fronts[index].contour());
            let first = TAU / contour.length();
            let drag = markers.filtered(&slips[across.clone()], |wave| self.damping(first * wave.max(1) as f64));
            let curvatures = resampled(contour.curvatures(), contour.fourier(), markers);
            let shear = markers.derivative(&forces[along.clone()], 1);
            let lift: Pooled<f64> = forces[across.clone()].iter().map(|force| -force / self.springs[0]).collect();
            let tension: Pooled<f64> = (0..markers.count())
                .map(|k| membrane * (curvatures[k] * lift[k] - first * shear[k] / self.springs[1]))
                .collect();
            for (k, slope) in markers.derivative(&tension, 1).into_iter().enumerate() {
                let row = across.start + k;
                forces[row] -= drag[k] + mass * self.rates[row] + support * lift[k] + tension[k] * curvatures[k];
                forces[along.start + k] += first * slope;
            }
        }
    }

    /// Reports the greatest displacement of each body.
    pub fn report(&self, bodies: &Bodies, readings: &mut Readings) {
        for ([across, along], front) in bodies.walls.rows().zip(&bodies.fronts) {
            let pairs = bodies.forces[across].iter().zip(&bodies.forces[along]);
            let sizes = pairs.map(|(across, along)| (across / self.springs[0]).hypot(along / self.springs[1]));
            readings.put(&front.name, "displacement", sizes.fold(0.0, worst));
        }
    }

    /// Stores the state.
    pub fn save(&self, archive: &mut Archive) {
        archive.put("interface.slips", &self.slips);
    }

    /// Takes it back.
    pub fn restore(&mut self, archive: &Archive) -> Result<()> {
        archive.read("interface.slips", &mut self.slips)
    }
}

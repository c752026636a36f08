//! Drag and lift coefficients, and the scales behind them.

use glam::DVec3;

use crate::case::Setup;
use crate::flow::Snapshot;
use crate::flow::problem::Fluid;
use crate::flow::solver::Readings;
use crate::geometry::Bounds;
use crate::geometry::Space;
use crate::structure::Body;

/// The velocity that stands for the free stream, whatever the length of the run: its value if it settles, the middle
/// of its range if it oscillates about a current, and its peak if it goes to and fro.
pub fn typical_stream(fluid: &Fluid) -> Option<DVec3> {
    let over = |from: f64| {
        let streams = (0..4096).map(|n| fluid.stream(from * (1.0 + (f64::from(n) * 2.0_f64.sqrt()).fract())));
        let Bounds { low, high } = Bounds::around(streams);
        let (middle, swing) = ((low + high) / 2.0, (high - low) / 2.0);
        let typical = if middle.length() > 0.01 * swing.length() { middle } else { swing };
        // Sampling finds the range of an oscillation to about four digits.
        let unit = 10.0_f64.powf(3.0 - typical.length().log10().floor());
        if swing == DVec3::ZERO { typical } else { (typical * unit).round() / unit }
    };
    let (late, later) = (over(1e6), over(1e7));
    (late.length() > 0.0 && late.distance(later) < 0.01 * late.length()).then_some(late)
}

/// The reference speed: the user's, or that of the free stream.
pub fn reference_speed(setup: &Setup) -> Option<f64> {
    setup.output.reference.speed.or_else(|| typical_stream(&setup.problem.fluid).map(DVec3::length))
}

/// Turns each body's force into `cd` and `cl`.
pub struct Coefficients {
    /// The directions of drag and of lift.
    directions: [DVec3; 2],
    /// Each body's name and ½ ρ U² A. Empty without a reference speed.
    scales: Vec<(String, f64)>,
    /// ½ ρ U², if there is a reference speed.
    pressure: Option<f64>,
}

impl Coefficients {
    /// Drag is along the free stream, or x. Lift is across it in the x-y plane, on the side of +y.
    pub fn new(setup: &Setup) -> Self {
        let drag = typical_stream(&setup.problem.fluid).map_or(DVec3::X, DVec3::normalize);
        let across = DVec3::Z.cross(drag).normalize_or(DVec3::Y);
        let area = |body: &Body| {
            let (measures, reference) = (body.shape.measures(), setup.output.reference);
            let power = if body.shape.space() == Space::Plane { 1 } else { 2 };
            reference
                .area
                .unwrap_or(measures.area * reference.length.map_or(1.0, |it| it / measures.length).powi(power))
        };
        let pressure = reference_speed(setup).map(|speed| 0.5 * setup.problem.fluid.density * speed * speed);
        let scales = setup.problem.bodies.iter().filter_map(|body| Some((body.name.clone(), pressure? * area(body))));
        Self { directions: [drag, if across.y < 0.0 { -across } else { across }], scales: scales.collect(), pressure }
    }

    /// Adds `cp` and `cf` to each surface of `snapshot` that has a `pressure` and a `shear`.
    pub fn put_on_surfaces(&self, mut snapshot: Snapshot) -> Snapshot {
        for surface in &mut snapshot.surfaces {
            for (stress, coefficient) in [("pressure", "cp"), ("shear", "cf")] {
                if let Some(((_, values), scale)) = surface.scalars.iter().find(|it| it.0 == stress).zip(self.pressure)
                {
                    surface.scalars.push((coefficient.into(), values.iter().map(|value| value / scale).collect()));
                }
            }
        }
        snapshot
    }

    /// Adds the coefficients of each body whose force is among `readings`.
    pub fn put(&self, readings: &mut Readings) {
        for (body, scale) in &self.scales {
            let Some(fx) = readings.get(body, "fx") else { continue };
            let [fy, fz] = ["fy", "fz"].map(|component| readings.get(body, component).unwrap_or(0.0));
            for (name, direction) in ["cd", "cl"].into_iter().zip(self.directions) {
                readings.put(body, name, DVec3::new(fx, fy, fz).dot(direction) / scale);
            }
        }
    }
}

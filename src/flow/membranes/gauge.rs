//! The quantities of a membrane.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3};

use crate::Result;
use crate::flow::snapshot::Surface;
use crate::flow::solver::Readings;
use crate::geometry::moments::{Moments, outer};
use crate::geometry::{Contour, Shell, Space, reduced_volume};
use crate::numerics::archive::Archive;
use crate::numerics::pooled::Pooled;
use crate::structure::Membrane;

/// A shape that is deformed less than this has no long axis.
const ROUND: f64 = 1e-9;

/// The measures of a membrane at one instant. In the plane, `volume` is the enclosed area and `surface` the length.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    pub(super) space: Space,
    pub(super) volume: f64,
    surface: f64,
    pub(super) centroid: DVec3,
    pub(super) velocity: DVec3,
    extents: DVec3,
    /// The angle of the long axis, up to a multiple of π.
    inclination: f64,
    /// Its rate of change.
    spin: f64,
    /// `(L - B)/(L + B)` of the ellipse with the same second moments.
    deformation: f64,
    bending_energy: f64,
    /// The turns per unit time of the material around the centroid, counter-clockwise.
    tread_frequency: f64,
}

impl Figure {
    /// The measures of a curve whose material has `velocities` at its markers.
    pub fn of_contour(contour: &Contour, velocities: &[DVec2], membrane: &Membrane) -> Self {
        let node = |k: usize| {
            [contour.points()[k], contour.normals()[k] * contour.weight(k), velocities[k]].map(|it| it.extend(0.0))
        };
        let figure = Self::of_nodes(Space::Plane, DVec3::Z, &(0..contour.count()).map(node).collect::<Pooled<_>>());
        let treading = |k: usize| (velocities[k] - figure.velocity.truncate()).dot(contour.tangents()[k]);
        let circles = (0..contour.count()).all(|k| treading(k) * treading(0) > 0.0);
        let period: f64 = (0..contour.count()).map(|k| contour.weight(k) / treading(k)).sum();
        let squares: Pooled<f64> = contour.curvatures().iter().map(|curvature| curvature * curvature).collect();
        Self {
            extents: DVec2::from_array(DVec2::AXES.map(|axis| span(contour.extent(axis)))).extend(0.0),
            bending_energy: membrane.bending / 2.0 * contour.integral(&squares),
            tread_frequency: if circles { period.recip() } else { 0.0 },
            ..figure
        }
    }

    /// The measures of a surface, with angles about the unit `axis`. The frequency is the mean over the area of each
    /// node's own (Lai and Seol 2022, equation 34).
    pub fn of_shell(shell: &Shell, velocities: &[DVec3], membrane: &Membrane, axis: DVec3) -> Self {
        let nodes: Pooled<[DVec3; 3]> =
            shell.elements().iter().zip(velocities).map(|(at, &u)| [at.point, at.normal * at.area, u]).collect();
        let figure = Self::of_nodes(Space::Full, axis, &nodes);
        let rate = |&[point, _, velocity]: &[DVec3; 3]| {
            let arm = (point - figure.centroid).reject_from_normalized(axis);
            arm.cross(velocity - figure.velocity).dot(axis) / arm.length_squared().max(1e-7 * figure.surface)
        };
        Self {
            extents: DVec3::from_array(DVec3::AXES.map(|axis| span(shell.extent(axis)))),
            bending_energy: 2.0 * membrane.bending * shell.integral(&shell.map(|at| at.mean_curvature.powi(2))),
            tread_frequency: shell.integral(&nodes.iter().map(rate).collect::<Pooled<_>>()) / (TAU * figure.surface),
            ..figure
        }
    }

    /// The measures that follow from each node's position, `n dA` and velocity.
    fn of_nodes(space: Space, axis: DVec3, nodes: &[[DVec3; 3]]) -> Self {
        let Moments { volume, centroid, second } = Moments::of(space.axes(), nodes.iter().map(|it| (it[0], it[1])));
        let velocity = nodes.iter().map(|&[x, n, u]| (x - centroid) * u.dot(n)).sum::<DVec3>() / volume;
        let rate: DMat3 = nodes.iter().map(|&[x, n, u]| outer(x - centroid) * (u - velocity).dot(n)).sum();
        let first = DVec3::X.reject_from_normalized(axis).try_normalize().unwrap_or(DVec3::Y);
        let entry = |tensor: DMat3, [a, b]: [usize; 2]| {
            let plane = [first, axis.cross(first)];
            plane[a].dot(tensor * plane[b])
        };
        // This vector turns twice as fast as the long axis.
        let oddness = |m: DMat3| DVec2::new(entry(m, [0, 0]) - entry(m, [1, 1]), 2.0 * entry(m, [0, 1]));
        let (odd, trace) = (oddness(second), entry(second, [0, 0]) + entry(second, [1, 1]));
        let [long, short] = [1.0, -1.0].map(|sign| (trace + sign * odd.length()).sqrt());
        let deformation = (long - short) / (long + short);
        Self {
            space,
            volume,
            surface: nodes.iter().map(|node| node[1].length()).sum(),
            centroid,
            velocity,
            extents: DVec3::ZERO,
            inclination: odd.to_angle() / 2.0,
            spin: if deformation > ROUND { odd.perp_dot(oddness(rate)) / (2.0 * odd.length_squared()) } else { 0.0 },
            deformation,
            bending_energy: 0.0,
            tread_frequency: 0.0,
        }
    }

    fn numbers(&mut self) -> Vec<&mut f64> {
        let Self { volume, surface, centroid, velocity, extents, inclination, spin, deformation, .. } = self;
        let vectors = [centroid, velocity, extents].into_iter().flat_map(|it| [&mut it.x, &mut it.y, &mut it.z]);
        let scalars = [volume, surface, inclination, spin, deformation];
        vectors.chain(scalars).chain([&mut self.bending_energy, &mut self.tread_frequency]).collect()
    }
}

fn span([low, high]: [f64; 2]) -> f64 {
    high - low
}

/// The record of one membrane: its first and its latest figure, with the inclination unwrapped.
#[derive(Clone, Debug)]
pub struct Gauge {
    first: Figure,
    latest: Figure,
}

impl Gauge {
    /// Starts from `figure`, with an inclination above -π/2 and up to π/2.
    pub fn new(figure: &Figure) -> Self {
        Self::turned(figure, 0.0)
    }

    /// Starts from `figure`, with the inclination that is nearest to `angle`.
    pub fn turned(figure: &Figure, angle: f64) -> Self {
        let mut gauge = Self { first: *figure, latest: Figure { inclination: angle, ..*figure } };
        gauge.record(*figure);
        gauge
    }

    /// Takes the figure after a step.
    pub fn record(&mut self, figure: Figure) {
        let last = self.latest.inclination;
        // The bias settles which way a quarter turn counts.
        let half_turns = ((last - figure.inclination) / PI + 1e-6).round();
        let inclination = if figure.deformation > ROUND { figure.inclination + PI * half_turns } else { last };
        self.latest = Figure { inclination, ..figure };
    }

    /// The figure that was last recorded.
    pub(super) fn latest(&self) -> &Figure {
        &self.latest
    }

    /// Reports the quantities of the membrane `name`.
    pub fn report(&self, name: &str, readings: &mut Readings) {
        let (now, mut put) = (&self.latest, |quantity: &str, value: f64| readings.put(name, quantity, value));
        for (names, vector) in [(["x", "y", "z"], now.centroid), (["u", "v", "w"], now.velocity)] {
            (0..now.space.axes()).for_each(|axis| put(names[axis], vector[axis]));
        }
        put("angle", now.inclination);
        put("omega", now.spin);
        put("tread_frequency", now.tread_frequency);
        let [volume, surface, volume_drift, surface_drift, reduced] = match now.space {
            Space::Plane => ["area", "length", "area_drift", "length_drift", "reduced_area"],
            _ => ["volume", "area", "volume_drift", "area_drift", "reduced_volume"],
        };
        put(volume, now.volume);
        put(surface, now.surface);
        put(volume_drift, now.volume / self.first.volume - 1.0);
        put(surface_drift, now.surface / self.first.surface - 1.0);
        put(reduced, reduced_volume(now.space, now.volume, now.surface));
        (0..now.space.axes()).for_each(|axis| put(["width", "height", "depth"][axis], now.extents[axis]));
        put("deformation", now.deformation);
        put("bending_energy", now.bending_energy);
    }

    /// Stores the latest figure of the membrane `name`.
    pub fn save(&self, name: &str, archive: &mut Archive) {
        let numbers: Vec<f64> = { self.latest }.numbers().into_iter().map(|number| *number).collect();
        archive.put(format!("{name}.figure"), &numbers);
    }

    /// Takes it back.
    pub fn restore(&mut self, name: &str, archive: &Archive) -> Result<()> {
        let slots = self.latest.numbers();
        let mut numbers = vec![0.0; slots.len()];
        archive.read(&format!("{name}.figure"), &mut numbers)?;
        slots.into_iter().zip(numbers).for_each(|(slot, number)| *slot = number);
        Ok(())
    }
}

/// A plane membrane for the output, given its `forces` on the fluid per unit length and its `tension` at each marker.
pub fn surface_of(name: &str, contour: &Contour, velocities: &[DVec2], forces: &[DVec2], tension: &[f64]) -> Surface {
    let raised = |vectors: &[DVec2], sign: f64| vectors.iter().map(|vector| sign * vector.extend(0.0)).collect();
    Surface {
        name: name.into(),
        points: raised(contour.points(), 1.0),
        normals: raised(contour.normals(), 1.0),
        closed: true,
        triangles: Vec::new(),
        velocity: raised(velocities, 1.0),
        traction: raised(forces, -1.0),
        scalars: vec![("tension".into(), tension.to_vec()), ("curvature".into(), contour.curvatures().to_vec())],
    }
}

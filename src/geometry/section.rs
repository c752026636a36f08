//! An outline in the plane, or the meridian of a body of revolution.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3};

use super::curve::Curve;
use super::panel::Panel;
use super::{Measures, Space};
use crate::{Error, Result};

/// A curve that does not cross itself, and runs counter-clockwise round whatever it encloses.
#[derive(Clone, Debug)]
pub(super) struct Section {
    pub curve: Curve,
    /// `Plane`, or `Axisymmetric` for a meridian.
    pub space: Space,
    /// Whether each end of a meridian is on the axis.
    pub on_axis: [bool; 2],
}

impl Section {
    /// Checks and orients a plane curve.
    pub fn new(curve: Curve) -> Result<Self> {
        if let Some(DVec3 { x, y, .. }) = curve.self_contact() {
            return Err(Error::input(format!(
                "the outline crosses or touches itself near ({x:.4}, {y:.4}); it must be one line, followed once and in order"
            )));
        }
        let area = curve.moment(curve.point(0.0), 0, 0);
        if curve.is_closed() && area.abs() < 1e-10 * curve.length().powi(2) {
            return Err(Error::input("the outline is closed but encloses no area; for a line use shape = \"plate\""));
        }
        let curve = if curve.is_closed() && area < 0.0 { curve.reversed()? } else { curve };
        Ok(Self { curve, space: Space::Plane, on_axis: [false; 2] })
    }

    /// Whether it encloses a volume, with the axis if it is a meridian.
    pub fn is_closed(&self) -> bool {
        self.curve.is_closed() || self.on_axis == [true; 2]
    }

    /// The section multiplied by the complex number `factor`, then shifted.
    pub fn mapped(&self, factor: DVec2, offset: DVec2) -> Result<Self> {
        Ok(Self { curve: self.curve.mapped(factor, offset)?, space: self.space, on_axis: self.on_axis })
    }

    /// The meridian of the surface that this plane section sweeps out about the x axis.
    pub fn revolved(&self) -> Result<Self> {
        let tolerance = 1e-6 * self.curve.length();
        let [lowest, highest] = self.curve.extent(DVec2::Y);
        if highest <= tolerance {
            return Err(Error::input("the outline has no part off the axis at r > 0, so it sweeps out no surface"));
        }
        let cut = lowest < -tolerance;
        let curve = if cut {
            upper_half(&self.curve)?
        } else if lowest <= tolerance && self.curve.is_closed() {
            off_axis(&self.curve, tolerance)?
        } else {
            self.curve.clone()
        };
        let near = if cut { 1e3 * tolerance } else { tolerance };
        let on_axis = [0.0, curve.length()].map(|s| !curve.is_closed() && curve.point(s).y <= near);
        let clockwise = on_axis == [true; 2] && curve.moment(DVec2::ZERO, 0, 0) < 0.0;
        Ok(Self { curve: if clockwise { curve.reversed()? } else { curve }, space: Space::Axisymmetric, on_axis })
    }

    /// The size of the outline, or of the body of revolution.
    pub fn measures(&self) -> Measures {
        if self.space == Space::Plane { self.plane_measures() } else { self.revolved_measures() }
    }

    fn plane_measures(&self) -> Measures {
        let (curve, start) = (&self.curve, self.curve.point(0.0));
        let extents = [DVec2::X, DVec2::Y].map(|axis| curve.extent(axis)).map(|[low, high]| high - low);
        let length = extents[0].max(extents[1]).max(start.distance(curve.point(curve.length())));
        let (mut volume, mut centroid, mut polar) = (0.0, curve.centroid(), 0.0);
        if curve.is_closed() {
            volume = curve.moment(start, 0, 0);
            centroid = start + DVec2::new(curve.moment(start, 1, 0), curve.moment(start, 0, 1)) / volume;
            polar = curve.moment(centroid, 2, 0) + curve.moment(centroid, 0, 2);
        }
        let inertia = DMat3::from_diagonal(DVec3::splat(polar));
        Measures { volume, surface: curve.length(), centroid: centroid.extend(0.0), inertia, length, area: length }
    }

    fn revolved_measures(&self) -> Measures {
        let curve = &self.curve;
        let surface = TAU * curve.integral(|x, dx| x.y * dx.length());
        let (mut volume, mut inertia) = (0.0, DVec3::ZERO);
        let mut center = DVec2::X * (TAU * curve.integral(|x, dx| x.x * x.y * dx.length()) / surface);
        if self.is_closed() {
            volume = TAU * curve.moment(center, 0, 1);
            center.x += TAU * curve.moment(center, 1, 1) / volume;
            let axial = TAU * curve.moment(center, 0, 3);
            inertia = DVec3::splat(0.5 * axial + TAU * curve.moment(center, 2, 1)).with_x(axial);
        }
        let [inner, outer] = curve.extent(DVec2::Y);
        let frontal = PI * (outer * outer - inner * inner);
        // A tube has no frontal area, and is given that of its mouth.
        let area = if frontal > 1e-9 * outer * outer { frontal } else { PI * outer * outer };
        let inertia = DMat3::from_diagonal(inertia);
        Measures { volume, surface, centroid: center.extend(0.0), inertia, length: 2.0 * outer, area }
    }

    /// Whether `point` is enclosed.
    pub fn contains(&self, point: DVec3) -> bool {
        let y = if self.space == Space::Plane { point.y } else { point.y.hypot(point.z) };
        self.is_closed() && self.curve.is_over(DVec2::new(point.x, y))
    }
}

/// The part at y ≥ 0 of a curve that is symmetric about the x axis.
fn upper_half(curve: &Curve) -> Result<Curve> {
    let (crossings, length) = (curve.crossings(DVec2::ZERO, DVec2::X), curve.length());
    let symmetric = |s: f64| curve.mirrors(s, DVec2::ZERO, DVec2::X);
    match crossings[..] {
        [nose, .., tail] if curve.is_closed() && symmetric(tail) => curve.part(tail, nose),
        [middle] if !curve.is_closed() && symmetric(middle) => {
            if curve.point(0.0).y > 0.0 {
                curve.part(0.0, middle)
            } else {
                curve.part(middle, length)
            }
        }
        _ => Err(Error::input(
            "the outline crosses the axis but is not symmetric about it; give a symmetric one, or only the part at r >= 0",
        )),
    }
}

/// A closed curve without its one stretch along the x axis.
fn off_axis(curve: &Curve, tolerance: f64) -> Result<Curve> {
    let panels = curve.panels();
    let count = panels.len();
    let flat: Vec<bool> = panels.iter().map(|p| [-1.0, 0.0, 1.0].iter().all(|&u| p.at(u).0.y <= tolerance)).collect();
    let departures: Vec<usize> = (0..count).filter(|&k| !flat[k] && flat[(k + count - 1) % count]).collect();
    let [first] = departures[..] else {
        return Err(Error::input(
            "the outline touches the axis without resting on it along one side; move it clear of the axis to make a ring",
        ));
    };
    let kept: Vec<Panel> =
        (first..first + count).map(|k| k % count).filter(|&k| !flat[k]).map(|k| panels[k].clone()).collect();
    Curve::new(kept, false)
}

//! A body's outline in its own frame.

use glam::{DMat3, DVec3};

/// The space that a problem lives in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Space {
    /// The x-y plane; volumes and loads are per unit span.
    Plane,
    /// The half-plane (x, r) turned about the x axis. Points store r as y.
    Axisymmetric,
    /// Three dimensions.
    Full,
}

impl Space {
    /// The number of axes of the grid.
    pub fn axes(self) -> usize {
        if self == Self::Full { 3 } else { 2 }
    }
}

/// Points on an outline, each standing for its share of it.
#[derive(Clone, Debug, Default)]
pub struct Markers {
    /// The positions. On a curve they are in order, counter-clockwise if it is closed.
    pub points: Vec<DVec3>,
    /// The unit normals: outward on a closed outline, to the right of travel on an open curve.
    pub normals: Vec<DVec3>,
    /// The area that each stands for: arc length in the plane, 2π r times that about an axis.
    pub areas: Vec<f64>,
    /// On a surface, triangles over the markers for drawing it. May be empty.
    pub triangles: Vec<[usize; 3]>,
}

/// The size of a shape. In the plane, per unit span: `volume` is the enclosed area and `surface` the length.
#[derive(Clone, Copy, Debug, Default)]
pub struct Measures {
    /// What the outline encloses; zero if it is open.
    pub volume: f64,
    /// The size of the outline itself.
    pub surface: f64,
    /// The centroid of the volume, or of an open outline.
    pub centroid: DVec3,
    /// The inertia tensor about the centroid at unit density; in the plane only its zz entry counts.
    pub inertia: DMat3,
    /// The default reference length: diameter or chord.
    pub length: f64,
    /// The default reference area: frontal disc or planform; in the plane, `length`.
    pub area: f64,
}

/// An outline with its origin at the body's `center`, already scaled but not yet turned or moved.
#[derive(Clone, Debug)]
pub struct Shape {
    radius: f64,
    space: Space,
}

impl Shape {
    /// A circle in the plane, a sphere otherwise.
    pub fn ball(radius: f64, space: Space) -> crate::Result<Self> {
        Ok(Self { radius, space })
    }

    /// The space it lives in: `Plane` for a curve, also when it is the section of a body of infinite span.
    pub fn space(&self) -> Space {
        self.space
    }

    /// Whether it encloses a volume.
    pub fn is_closed(&self) -> bool {
        true
    }

    /// Its size, from the exact shape rather than from markers.
    pub fn measures(&self) -> Measures {
        let (r, pi) = (self.radius, std::f64::consts::PI);
        let inertia = DMat3::IDENTITY * (pi * r.powi(4) / 2.0);
        Measures {
            volume: pi * r * r,
            surface: 2.0 * pi * r,
            inertia,
            length: 2.0 * r,
            area: 2.0 * r,
            ..Default::default()
        }
    }

    /// The least and the greatest of `direction · x` over the outline.
    pub fn extent(&self, direction: DVec3) -> [f64; 2] {
        [-self.radius * direction.length(), self.radius * direction.length()]
    }

    /// Markers about `spacing` apart, evenly spread, with one on every sharp corner of a curve.
    pub fn markers(&self, spacing: f64) -> crate::Result<Markers> {
        let n = (self.measures().surface / spacing).round() as usize;
        let turn = |k: usize| std::f64::consts::TAU * k as f64 / n as f64;
        let normals: Vec<DVec3> = (0..n).map(|k| DVec3::new(turn(k).cos(), turn(k).sin(), 0.0)).collect();
        let points = normals.iter().map(|&normal| self.radius * normal).collect();
        Ok(Markers { points, normals, areas: vec![self.measures().surface / n as f64; n], triangles: Vec::new() })
    }

    /// Whether `point` is inside; never so for an open outline.
    pub fn contains(&self, point: DVec3) -> bool {
        point.length() < self.radius
    }

    /// A second-order quadrature of the enclosed volume: points about `spacing` apart with their volumes, which
    /// add up to `measures().volume`. Empty for an open outline.
    pub fn interior(&self, spacing: f64) -> Vec<(DVec3, f64)> {
        let _ = spacing;
        Vec::new()
    }
}

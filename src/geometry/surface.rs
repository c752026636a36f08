//! Surfaces in three dimensions.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use glam::{DMat3, DVec2, DVec3};

use super::mesh::Mesh;
use super::panel::gauss;
use super::scatter::{scatter, triangulate};
use super::thinning::{CLOSEST, thinned};
use super::{Markers, Measures, Shape, Space};
use crate::Result;

/// What is known of a surface beyond its triangles.
#[derive(Clone, Copy, Debug)]
enum Exact {
    /// An ellipsoid with these semi-axes.
    Ellipsoid(DVec3),
    /// A disk of this radius in the plane x = 0.
    Disk(f64),
    /// A rectangle in the plane y = 0 that fills the mesh's bounds.
    Rectangle,
    /// The triangles are all there is.
    Faceted,
}

/// A surface, with triangles that follow it closely enough to test for contact.
#[derive(Clone, Debug)]
pub(super) struct Surface {
    exact: Exact,
    pub mesh: Mesh,
}

impl Surface {
    /// An ellipsoid along the axes.
    pub fn ellipsoid(semi_axes: DVec3) -> Self {
        let octant = octant(semi_axes, 24);
        let mirrored = |signs: DVec3| {
            let turned = signs.element_product() < 0.0;
            octant
                .iter()
                .map(move |&[a, b, c]| (if turned { [a, c, b] } else { [a, b, c] }).map(|vertex| vertex * signs))
        };
        Self { exact: Exact::Ellipsoid(semi_axes), mesh: Mesh::new(reflections().flat_map(mirrored).collect(), true) }
    }

    /// A disk with its normal along x.
    pub fn disk(radius: f64) -> Self {
        let rim = |k: i32| DVec2::from_angle(TAU * f64::from(k % 128) / 128.0) * radius;
        let facet = |k: i32| [DVec2::ZERO, rim(k), rim(k + 1)].map(|p| DVec3::new(0.0, p.x, p.y));
        Self { exact: Exact::Disk(radius), mesh: Mesh::new((0..128).map(facet).collect(), false) }
    }

    /// A centred rectangle with its normal along y.
    pub fn rectangle(chord: f64, span: f64) -> Self {
        let [a, b, c, d] = [(-0.5, -0.5), (-0.5, 0.5), (0.5, 0.5), (0.5, -0.5)]
            .map(|(x, z): (f64, f64)| DVec3::new(x * chord, 0.0, z * span));
        Self { exact: Exact::Rectangle, mesh: Mesh::new(vec![[a, b, c], [a, c, d]], false) }
    }

    /// The surface that `mesh` is.
    pub fn faceted(mesh: Mesh) -> Self {
        Self { exact: Exact::Faceted, mesh }
    }

    /// The surface enlarged about the origin.
    pub fn scaled(&self, factor: f64) -> Self {
        let exact = match self.exact {
            Exact::Ellipsoid(semi_axes) => Exact::Ellipsoid(semi_axes * factor),
            Exact::Disk(radius) => Exact::Disk(radius * factor),
            other => other,
        };
        let facets = self.mesh.facets.iter().map(|facet| facet.map(|vertex| vertex * factor)).collect();
        Self { exact, mesh: Mesh::new(facets, self.mesh.closed) }
    }

    /// Its size.
    pub fn measures(&self) -> Measures {
        match self.exact {
            Exact::Ellipsoid(axes) => {
                let (volume, squares) = (4.0 / 3.0 * PI * axes.element_product(), axes * axes);
                Measures {
                    volume,
                    surface: ellipsoid_area(axes),
                    centroid: DVec3::ZERO,
                    inertia: DMat3::from_diagonal((DVec3::splat(squares.element_sum()) - squares) * (volume / 5.0)),
                    length: 2.0 * axes.y.max(axes.z),
                    area: PI * axes.y * axes.z,
                }
            }
            Exact::Disk(radius) => {
                let area = PI * radius * radius;
                Measures {
                    volume: 0.0,
                    surface: area,
                    centroid: DVec3::ZERO,
                    inertia: DMat3::ZERO,
                    length: 2.0 * radius,
                    area,
                }
            }
            Exact::Rectangle => Measures { length: self.mesh.bounds.size().x, ..self.mesh.measures() },
            Exact::Faceted => self.mesh.measures(),
        }
    }

    /// The least and the greatest of `direction · x`.
    pub fn extent(&self, direction: DVec3) -> [f64; 2] {
        let reach = match self.exact {
            Exact::Ellipsoid(semi_axes) => (semi_axes * direction).length(),
            Exact::Disk(radius) => radius * direction.y.hypot(direction.z),
            Exact::Rectangle | Exact::Faceted => {
                let along = self.mesh.facets.iter().flatten().map(|vertex| vertex.dot(direction));
                return along.fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], x| [low.min(x), high.max(x)]);
            }
        };
        [-reach, reach]
    }

    /// Whether it is known to be smooth everywhere.
    pub fn is_smooth(&self) -> bool {
        matches!(self.exact, Exact::Ellipsoid(_))
    }

    /// The increasing values of y at which the line along y through `point` passes through a closed surface.
    pub fn passages(&self, point: DVec3) -> Vec<f64> {
        if let Exact::Ellipsoid(semi_axes) = self.exact {
            let left = 1.0 - (point.with_y(0.0) / semi_axes).length_squared();
            return if left > 0.0 { vec![-semi_axes.y * left.sqrt(), semi_axes.y * left.sqrt()] } else { Vec::new() };
        }
        let mut passages: Vec<f64> = self.mesh.hits(point, 1).into_iter().map(|hit| hit.1).collect();
        passages.sort_by(f64::total_cmp);
        passages
    }

    /// Markers about `spacing` apart, with triangles over them.
    pub fn markers(&self, spacing: f64) -> Result<Markers> {
        let swept = |meridian: Shape| meridian.markers(spacing).map(|markers| rings(&markers, spacing));
        let markers = match self.exact {
            Exact::Ellipsoid(axes) if axes.y == axes.z => {
                swept(Shape::ellipsoid(&[axes.x, axes.y], Space::Axisymmetric)?)?
            }
            Exact::Ellipsoid(axes) => mirrored_octant(axes, spacing),
            Exact::Disk(radius) => swept(Shape::disk(radius, Space::Axisymmetric)?)?,
            Exact::Rectangle => lattice(self.mesh.bounds.size(), spacing),
            Exact::Faceted => scatter(&self.mesh, spacing),
        };
        let pinned = vec![false; markers.points.len()];
        let markers = thinned(markers, pinned, spacing);
        Ok(Markers { triangles: triangulate(&markers, spacing), ..markers })
    }
}

/// The eight choices of a sign for each axis.
fn reflections() -> impl Iterator<Item = DVec3> {
    (0..8_u32).map(|k| DVec3::from_array([1, 2, 4].map(|bit: u32| if k & bit == 0 { 1.0 } else { -1.0 })))
}

/// `divisions`² outward triangles on the part of an ellipsoid where no coordinate is negative.
fn octant(semi_axes: DVec3, divisions: usize) -> Vec<[DVec3; 3]> {
    let vertex =
        |(j, k): (usize, usize)| DVec3::new((divisions - j - k) as f64, j as f64, k as f64).normalize() * semi_axes;
    let mut facets = Vec::new();
    for j in 0..divisions {
        for k in 0..divisions - j {
            facets.push([(j, k), (j + 1, k), (j, k + 1)].map(vertex));
            if j + k + 1 < divisions {
                facets.push([(j + 1, k), (j + 1, k + 1), (j, k + 1)].map(vertex));
            }
        }
    }
    facets
}

/// 8 ∬ |(bc n₁, ca n₂, ab n₃)| sin θ dθ dφ over an octant of the unit vectors n.
fn ellipsoid_area(axes: DVec3) -> f64 {
    let border = |k: i32| FRAC_PI_2 * f64::from(k) / 16.0;
    let nodes = (0..16).flat_map(|k| gauss(border(k), border(k + 1)));
    let rule: Vec<(DVec2, f64)> = nodes.map(|(angle, weight)| (DVec2::from_angle(angle), weight)).collect();
    let products = DVec3::new(axes.y * axes.z, axes.z * axes.x, axes.x * axes.y);
    let mut area = 0.0;
    for &(polar, across) in &rule {
        for &(azimuth, around) in &rule {
            area += 8.0 * across * around * polar.y * (products * (azimuth * polar.y).extend(polar.x)).length();
        }
    }
    area
}

/// Each marker of a meridian as a ring about the x axis. Even counts keep the mirror planes y = 0 and z = 0.
fn rings(meridian: &Markers, spacing: f64) -> Markers {
    let mut markers = Markers::default();
    for ((&point, &normal), &area) in meridian.points.iter().zip(&meridian.normals).zip(&meridian.areas) {
        if point.y * std::f64::consts::SQRT_2 <= CLOSEST * spacing {
            markers.push(DVec3::X * point.x, DVec3::X * normal.x.signum(), area);
            continue;
        }
        let count = 2.0 * (PI * point.y / spacing).round().max(2.0);
        for k in 0..count as usize {
            let (sine, cosine) = (TAU * k as f64 / count).sin_cos();
            let turned = |v: DVec3| DVec3::new(v.x, v.y * cosine, v.y * sine);
            markers.push(turned(point), turned(normal), area / count);
        }
    }
    markers
}

/// Markers scattered over one octant of an ellipsoid and reflected into the others.
fn mirrored_octant(semi_axes: DVec3, spacing: f64) -> Markers {
    let part = scatter(&Mesh::new(octant(semi_axes, 64), false), spacing);
    let mut markers = Markers::default();
    for signs in reflections() {
        for (&point, &area) in part.points.iter().zip(&part.areas) {
            let unit = (point / semi_axes).normalize() * signs;
            markers.push(unit * semi_axes, (unit / semi_axes).normalize(), area);
        }
    }
    markers
}

/// Rows of markers over a rectangle and along its edges, with the areas of the trapezoidal rule.
fn lattice(size: DVec3, spacing: f64) -> Markers {
    let nodes = |side: f64| -> Vec<(f64, f64)> {
        let steps = (side / spacing).round().max(1.0) as usize;
        let share = |k: usize| if k == 0 || k == steps { 0.5 } else { 1.0 };
        (0..=steps).map(|k| (side * (k as f64 / steps as f64 - 0.5), share(k) * side / steps as f64)).collect()
    };
    let mut markers = Markers::default();
    for (z, depth) in nodes(size.z) {
        for (x, width) in nodes(size.x) {
            markers.push(DVec3::new(x, 0.0, z), DVec3::Y, width * depth);
        }
    }
    markers
}

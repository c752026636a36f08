//! The shapes that a case can name, with the checks on their sizes.

use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::curve::Curve;
use super::mesh::Mesh;
use super::naca::Naca;
use super::panel::follow;
use super::point_list::PointList;
use super::section::Section;
use super::shape::{Form, positive};
use super::surface::Surface;
use super::{Shape, Space};
use crate::{Error, Result};

impl Shape {
    /// A circle in the plane, a sphere otherwise.
    pub fn ball(radius: f64, space: Space) -> Result<Self> {
        Self::ellipsoid(&[positive("radius", radius)?; 3][..space.axes()], space)
    }

    /// An ellipse or an ellipsoid with `semi_axes` along the axes. About an axis they are along x and r, and r may be
    /// given twice.
    pub fn ellipsoid(semi_axes: &[f64], space: Space) -> Result<Self> {
        for &semi_axis in semi_axes {
            positive("semi_axes", semi_axis)?;
        }
        let ellipse = |a: f64, b: f64| Self::curve(move |s: f64| [a * s.cos(), b * s.sin()], space);
        match (space, semi_axes) {
            (Space::Full, &[a, b, c]) => Ok(Self::of_surface(Surface::ellipsoid(DVec3::new(a, b, c)))),
            (Space::Plane | Space::Axisymmetric, &[a, b]) => ellipse(a, b),
            (Space::Axisymmetric, &[a, b, c]) if b == c => ellipse(a, b),
            _ => {
                let wanted = match space {
                    Space::Plane => "two numbers, along x and y",
                    Space::Axisymmetric => "two numbers, along x and r",
                    Space::Full => "three numbers, along x, y and z",
                };
                Err(Error::input(format!("semi_axes = {semi_axes:?}: give {wanted}")))
            }
        }
    }

    /// A plate of no thickness in the plane; about an axis, the disk, annulus, cone or tube that it sweeps out.
    pub fn segment(from: [f64; 2], to: [f64; 2], space: Space) -> Result<Self> {
        let refuse =
            |_| Error::input(format!("from = {from:?}, to = {to:?}: a plate needs two different, finite ends"));
        Self::of_curve(PointList::new(&[from, to], Some(false)).map_err(refuse)?.polygon()?, space)
    }

    /// A centred rectangular plate in three dimensions, with its chord along x, its span along z and its normal along y.
    pub fn rectangle(size: [f64; 2]) -> Result<Self> {
        Ok(Self::of_surface(Surface::rectangle(positive("size", size[0])?, positive("size", size[1])?)))
    }

    /// A disk of no thickness with its normal along x.
    pub fn disk(radius: f64, space: Space) -> Result<Self> {
        positive("radius", radius)?;
        match space {
            Space::Full => Ok(Self::of_surface(Surface::disk(radius))),
            Space::Axisymmetric => Self::segment([0.0, 0.0], [0.0, radius], space),
            Space::Plane => Err(Error::input(
                "shape = \"disk\" needs a 3D or axisymmetric domain; in the plane use \"circle\" or \"plate\"",
            )),
        }
    }

    /// A NACA four- or five-digit section with its leading edge at the origin and a closed trailing edge.
    pub fn naca(digits: &str, chord: f64, space: Space) -> Result<Self> {
        let (section, chord) = (Naca::new(digits)?, positive("chord", chord)?);
        let mut shape = Self::curve(|s| (section.point(s) * chord).to_array(), space)?;
        if space == Space::Plane {
            (shape.measures.length, shape.measures.area) = (chord, chord);
        }
        Ok(shape)
    }

    /// A closed outline of straight sides, in either direction. The first point may be repeated last.
    pub fn polygon(points: &[[f64; 2]], space: Space) -> Result<Self> {
        Self::of_curve(PointList::new(points, Some(true))?.polygon()?, space)
    }

    /// The curve `path(s)` for s from 0 to 2π, closed if its ends meet. Its corners are found.
    pub fn curve(path: impl Fn(f64) -> [f64; 2], space: Space) -> Result<Self> {
        let (panels, closed) = follow(&|s: f64| DVec2::from_array(path(s)))?;
        Self::of_curve(Curve::new(panels, closed)?, space)
    }

    /// A curve through `points` that is smooth between the corners found among them, with the measures of their
    /// polygon. Unless `closed` says, the gap between the ends decides whether they are joined.
    pub fn point_list(points: &[[f64; 2]], closed: Option<bool>, space: Space) -> Result<Self> {
        let closed = closed.or((space == Space::Axisymmetric && is_meridian(points)).then_some(false));
        let list = PointList::new(points, closed)?;
        let polygon = section_in(list.polygon()?, space)?;
        // The two sides of a spline can cross in a thin tail where those of the polygon do not.
        let spline = list.spline().and_then(|curve| section_in(curve, space));
        Ok(Self::of_form(match spline {
            Ok(spline) => Form::Section(Arc::new(spline), Some(Arc::new(polygon))),
            Err(_) => Form::Section(Arc::new(polygon), None),
        }))
    }

    /// A surface of triangles in any order and winding, closed if no edge is free.
    pub fn mesh(triangles: &[[DVec3; 3]]) -> Result<Self> {
        Ok(Self::of_surface(Surface::faceted(Mesh::assemble(triangles)?)))
    }

    fn of_curve(curve: Curve, space: Space) -> Result<Self> {
        Ok(Self::of_form(Form::Section(Arc::new(section_in(curve, space)?), None)))
    }

    fn of_surface(surface: Surface) -> Self {
        Self::of_form(Form::Surface(Arc::new(surface)))
    }
}

fn section_in(curve: Curve, space: Space) -> Result<Section> {
    match space {
        Space::Plane => Section::new(curve),
        Space::Axisymmetric => Section::new(curve)?.revolved(),
        Space::Full => Err(Error::input(
            "this shape is a plane curve, but the domain is 3D; use a sphere, ellipsoid, disk, plate with size, or STL file",
        )),
    }
}

/// Whether `points` run from one place on the axis to another without going below it.
fn is_meridian(points: &[[f64; 2]]) -> bool {
    let [first, .., last] = points else { return false };
    let tolerance = 1e-6 * (first[0] - last[0]).abs();
    let highest = points.iter().map(|point| point[1]).fold(0.0, f64::max);
    tolerance > 1e-9 * highest
        && first[1].max(last[1]) <= tolerance
        && points.iter().all(|point| point[1] >= -tolerance)
}

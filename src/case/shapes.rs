//! The shape of a `[[body]]`.

use glam::DVec3;

use super::entry::Entry;
use super::files;
use super::keys::{Key, Kind, key};
use super::scope::Arguments;
use crate::Result;
use crate::geometry::{Shape, Space};

/// The keys of a body that describe its shape.
pub const KEYS: &[Key] = &[
    key(
        "shape",
        Kind::Text,
        "`circle`, `sphere`, `ellipse`, `ellipsoid`, `plate`, `disk`, `naca`, `polygon` or `curve`.",
    ),
    key(
        "radius",
        Kind::Number,
        "Of a circle, a sphere or a disk; with `reduced_area` or `reduced_volume`, of the one that encloses as much (1).",
    ),
    key("semi_axes", Kind::List, "Of an ellipse or an ellipsoid."),
    key("reduced_area", Kind::Number, "In place of `semi_axes`: 4πA/L² of an ellipse that is long along x."),
    key("reduced_volume", Kind::Number, "In place of `semi_axes`: 6√π V/A^(3/2) of a spheroid about x."),
    key("oblate", Kind::Flag, "With `reduced_volume`: the spheroid is short along x. Default false."),
    key("perimeter", Kind::Number, "With `reduced_area`, in place of `radius`: the length of the ellipse."),
    key("from", Kind::List, "Where a plate starts, in two dimensions."),
    key("to", Kind::List, "Where it ends."),
    key("size", Kind::List, "Of a plate in 3D: `[chord along x, span along z]`."),
    key("digits", Kind::Number, "Of a NACA section, such as `\"0012\"` or `\"23012\"`."),
    key("chord", Kind::Number, "Of a NACA section, whose origin is its leading edge. Default 1."),
    key("points", Kind::List, "The corners of a polygon, each `[x, y]`."),
    key("x", Kind::Number, "Of a curve, in `s` from 0 to 2π."),
    key("y", Kind::Number, "Of a curve, as `x`."),
    key("file", Kind::Text, "In place of `shape`: a Selig, Lednicer, CSV or other point list, or an STL surface."),
    key(
        "closed",
        Kind::Flag,
        "Whether the point list in `file` is closed. Default: judged from the gap between its ends.",
    ),
];

/// Reads a shape's own keys from the table of a body. The outer error is a bad key, the inner one a bad geometry.
type Reader = fn(&Entry, Space) -> Result<Result<Shape>>;

const SHAPES: [(&str, Reader); 9] = [
    ("circle", circle),
    ("sphere", sphere),
    ("ellipse", ellipsoid),
    ("ellipsoid", ellipsoid),
    ("plate", plate),
    ("disk", disk),
    ("naca", naca),
    ("polygon", polygon),
    ("curve", curve),
];

/// Reads the shape of `body` as one in `space`.
pub fn read(body: &Entry, space: Space) -> Result<Shape> {
    match body.one_of(["shape", "file"])? {
        Some(("shape", name)) => name.choice(&SHAPES)?(body, space)?.map_err(|error| name.blame(error)),
        Some((_, file)) => {
            let closed = body.optional("closed", Entry::flag)?;
            file.file(|path, bytes| {
                files::shape(bytes, &path.extension().unwrap_or_default().to_string_lossy(), closed, space)
            })
        }
        None => Err(body.refuse("needs a `shape` or a `file`")),
    }
}

fn circle(body: &Entry, space: Space) -> Result<Result<Shape>> {
    if space == Space::Full {
        return Err(body.need("shape")?.refuse("is flat; use `sphere` or `disk`, or for a cylinder a periodic span"));
    }
    Ok(Shape::ball(body.need("radius")?.positive()?, space))
}

fn sphere(body: &Entry, space: Space) -> Result<Result<Shape>> {
    if space == Space::Plane {
        return Err(body.need("shape")?.refuse("has no place in a plane or off the axis; use `circle`"));
    }
    Ok(Shape::ball(body.need("radius")?.positive()?, space))
}

fn ellipsoid(body: &Entry, space: Space) -> Result<Result<Shape>> {
    let reduced = if space == Space::Plane { "reduced_area" } else { "reduced_volume" };
    if let Some((_, entry)) = body.one_of(["semi_axes", reduced])?.filter(|given| given.0 == reduced) {
        return reduced_ellipsoid(body, &entry, space);
    }
    let semi_axes = body.need("semi_axes")?.list()?.iter().map(Entry::positive).collect::<Result<Vec<_>>>()?;
    Ok(Shape::ellipsoid(&semi_axes, space))
}

fn reduced_ellipsoid(body: &Entry, reduced: &Entry, space: Space) -> Result<Result<Shape>> {
    let oblate = space != Space::Plane && body.or("oblate", false, Entry::flag)?;
    let shape = Shape::of_reduced_volume(reduced.positive()?, oblate, space).map_err(|error| reduced.blame(error))?;
    Ok(shape.scaled(match body.one_of(["radius", "perimeter"])? {
        Some(("radius", entry)) => entry.positive()?,
        Some((_, entry)) if space == Space::Plane => entry.positive()? / shape.measures().surface,
        Some((_, entry)) => {
            return Err(entry.refuse("is for an ellipse; give the `radius` of the sphere of equal volume"));
        }
        None => 1.0,
    }))
}

fn plate(body: &Entry, space: Space) -> Result<Result<Shape>> {
    if space == Space::Full {
        return Ok(Shape::rectangle(body.need("size")?.numbers("[chord along x, span along z]")?));
    }
    Ok(Shape::segment(body.need("from")?.numbers("[x, y]")?, body.need("to")?.numbers("[x, y]")?, space))
}

fn disk(body: &Entry, space: Space) -> Result<Result<Shape>> {
    Ok(Shape::disk(body.need("radius")?.positive()?, space))
}

fn naca(body: &Entry, space: Space) -> Result<Result<Shape>> {
    let entry = body.need("digits")?;
    let digits = entry.text().map(String::from).or_else(|_| entry.count(1..=99999).map(|n| format!("{n:04}")))?;
    Ok(Shape::naca(&digits, body.or("chord", 1.0, Entry::positive)?, space))
}

fn polygon(body: &Entry, space: Space) -> Result<Result<Shape>> {
    let points =
        body.need("points")?.list()?.iter().map(|point| point.numbers("[x, y]")).collect::<Result<Vec<_>>>()?;
    Ok(Shape::polygon(&points, space))
}

fn curve(body: &Entry, space: Space) -> Result<Result<Shape>> {
    let coordinate = |key: &str| body.need(key)?.expression(Arguments::Curve);
    let (x, y) = (coordinate("x")?, coordinate("y")?);
    Ok(Shape::curve(move |s| [&x, &y].map(|coordinate| coordinate.at(DVec3::X * s, 0.0)), space))
}

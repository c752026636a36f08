//! `[[body]]`.

use std::sync::LazyLock;

use glam::DVec3;

use super::behaviours::{self, Surroundings};
use super::entry::Entry;
use super::keys::{Key, Kind, key};
use super::shapes;
use crate::Result;
use crate::flow::Problem;
use crate::flow::problem::{Domain, Extent};
use crate::geometry::{Shape, Space};
use crate::structure::Body;

/// The keys of a body.
pub static KEYS: LazyLock<Vec<Key>> = LazyLock::new(|| {
    let name = [key("name", Kind::Text, "The prefix of its quantities. Required.")];
    let placement = [
        key("center", Kind::List, "Where the shape's origin goes. Default: the origin."),
        key("angle", Kind::Number, "How far it is turned about `center`, counter-clockwise, in radians. Default 0."),
        key("axis", Kind::List, "In 3D, the axis of `angle`. Default: z."),
        key("scale", Kind::Number, "A factor on the shape's size. Default 1."),
        key("container", Kind::Flag, "The fluid of interest is inside, so report the load from there. Default false."),
        key("attached_to", Kind::Text, "A body that it is joined to. Its markers on or inside that body are left out."),
        key("marker_spacing", Kind::Number, "The distance between markers, in cells. Default: the method's."),
    ];
    [&name, shapes::KEYS, &placement, &behaviours::keys()].concat()
});

/// Reads the bodies into `problem`. All are placed before any is given its behaviour, which may refer to another.
pub fn read(tables: &[Entry], names: Vec<String>, problem: &mut Problem, end: f64) -> Result<()> {
    problem.bodies =
        tables.iter().zip(names).map(|(it, name)| place(it, name, &problem.domain)).collect::<Result<_>>()?;
    for (index, table) in tables.iter().enumerate() {
        let others = problem.bodies.iter().filter(|other| other.name != problem.bodies[index].name);
        let hosts: Vec<(&str, &String)> = others.map(|other| (other.name.as_str(), &other.name)).collect();
        problem.bodies[index].attached_to = table.optional("attached_to", |entry| entry.choice(&hosts).cloned())?;
        let surroundings = Surroundings { body: &problem.bodies[index], problem, end };
        problem.bodies[index].behaviour = behaviours::read(table, &surroundings)?;
    }
    Ok(())
}

/// The body that `table` describes, fixed.
fn place(table: &Entry, name: String, domain: &Domain) -> Result<Body> {
    let space = if matches!(domain.extent, Extent::Spanwise { .. }) { Space::Plane } else { domain.space };
    let mut center = table.or("center", DVec3::ZERO, |entry| match entry.numbers("[x, y]") {
        Ok([x, y]) if space == Space::Plane => Ok(DVec3::new(x, y, 0.0)),
        _ => Ok(entry.point()? * if space == Space::Plane { DVec3::ONE.with_z(0.0) } else { DVec3::ONE }),
    })?;
    let mut angle = table.or("angle", 0.0, Entry::number)?;
    let scaled = |shape: Shape| match table.get("scale") {
        Some(entry) => shape.scaled(entry.positive()?).map_err(|error| entry.blame(error)),
        None => Ok(shape),
    };
    let shape = if space == Space::Axisymmetric && (center.y != 0.0 || angle != 0.0) {
        // Off the axis a shape is the section of a ring, whose own origin is on the axis.
        let section = scaled(shapes::read(table, Space::Plane)?)?;
        let ring = section.moved(angle, [0.0, center.y]).and_then(|section| section.revolved());
        (center.y, angle) = (0.0, 0.0);
        ring.map_err(|error| table.blame(error))?
    } else {
        scaled(shapes::read(table, space)?)?
    };
    let mut body = Body::fixed(name, shape, center);
    body.angle = angle;
    if space == Space::Full {
        body.axis = table.or("axis", DVec3::Z, direction)?;
    }
    body.container = table.or("container", false, Entry::flag)?;
    if body.container && !body.shape.is_closed() {
        return Err(table.need("container")?.refuse("needs a closed shape"));
    }
    let is_usable = |cells: f64| (0.05..=20.0).contains(&cells);
    body.marker_spacing =
        table.optional("marker_spacing", |it| it.number_where(is_usable, "must be from 0.05 to 20 cells"))?;
    Ok(body)
}

/// A unit vector.
pub fn direction(entry: &Entry) -> Result<DVec3> {
    entry.point()?.try_normalize().ok_or_else(|| entry.refuse("must have a direction, as [0, 0, 1] has"))
}

//! `hinge`: a rigid body that turns about a point.

use glam::DVec3;

use super::{Reader, Surroundings, free};
use crate::Result;
use crate::case::bodies::direction;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::geometry::Space;
use crate::structure::{Behaviour, Carrier, Hinge};

pub const READER: Reader =
    Reader { key: key("hinge", Kind::Table(KEYS), "A rigid body that the flow turns about a point."), read };

const KEYS: &[Key] = &[
    key("at", Kind::List, "The point, with all bodies as they are placed. Default: `center`."),
    key("axis", Kind::List, "In 3D, the axis through it. Default: z."),
    key("on", Kind::Text, "The body that the hinge rides on, or `none`. Default: the body that `at` lies on or in."),
    key(
        "inertia",
        Kind::Number,
        "The moment of inertia about the hinge. Default: that of a uniform body of `density`.",
    ),
    key("density", Kind::Number, "The density of a closed shape. Default: that of a uniform body of `inertia`."),
    key("mass", Kind::Number, "Of an open shape, in place of `density`: the mass per unit length, or area in 3D."),
    key(
        "stiffness",
        Kind::Number,
        "The moment per radian of a spring that is relaxed as the body is placed. Default 0.",
    ),
    key("damping", Kind::Number, "The moment per unit angular velocity of a damper. Default 0."),
    key("deflection", Kind::Number, "The angle that the body is released from. Default 0."),
];

fn read(table: &Entry, surroundings: &Surroundings) -> Result<Behaviour> {
    let (body, space) = (surroundings.body, surroundings.body.shape.space());
    if space == Space::Axisymmetric {
        return Err(table.refuse("cannot turn in axisymmetric flow; use a domain with `y` and `z`"));
    }
    if body.container {
        return Err(table.refuse("is a solid body, and cannot go with `container = true`"));
    }
    let hinge = Hinge {
        at: table.or("at", body.center, Entry::point)?,
        axis: if space == Space::Full { table.or("axis", DVec3::Z, direction)? } else { DVec3::Z },
        on: carrier(table, surroundings)?,
        inertia: table.optional("inertia", Entry::non_negative)?,
        density: free::density(table, body)?,
        stiffness: table.or("stiffness", 0.0, Entry::non_negative)?,
        damping: table.or("damping", 0.0, Entry::non_negative)?,
        deflection: table.or("deflection", 0.0, Entry::number)?,
    };
    if hinge.inertia.is_none() && hinge.density.is_none() {
        return Err(table.refuse("needs `inertia`, or the body's `density` or `mass`"));
    }
    Ok(Behaviour::Hinge(hinge))
}

/// Reads `on`.
pub fn carrier(table: &Entry, surroundings: &Surroundings) -> Result<Carrier> {
    let others = surroundings.problem.bodies.iter().enumerate().filter(|(_, body)| body.name != surroundings.body.name);
    let others = others.map(|(index, body)| (body.name.as_str(), Carrier::Body(index)));
    let choices: Vec<(&str, Carrier)> = others.chain([("none", Carrier::Ground)]).collect();
    let host = surroundings.problem.bodies.iter().position(|host| surroundings.body.is_attached_to(host));
    table.or("on", host.map_or(Carrier::Nearest, Carrier::Body), |entry| entry.choice(&choices))
}

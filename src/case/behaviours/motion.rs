//! `motion`: prescribed displacement, rotation and deformation.

use glam::{DMat3, DVec3};

use super::{Reader, Surroundings};
use crate::Result;
use crate::case::bodies::direction;
use crate::case::entry::Entry;
use crate::case::expression::{Expression, Variable};
use crate::case::files;
use crate::case::keys::{Key, Kind, key};
use crate::case::scope::Arguments;
use crate::geometry::{Markers, Space};
use crate::numerics::formula::Signal;
use crate::structure::{Behaviour, Motion};

pub const READER: Reader = Reader { key: key("motion", Kind::Table(KEYS), "Prescribed motion."), read };

const KEYS: &[Key] = &[
    key("x", Kind::Number, "The displacement of `center`, in `t`. Default 0."),
    key("y", Kind::Number, "As `x`."),
    key("z", Kind::Number, "As `x`."),
    key("angle", Kind::Number, "The rotation about the displaced `center`, in `t`. Default 0."),
    key("axis", Kind::List, "In 3D, the axis of that rotation. Default: the body's `axis`."),
    key("file", Kind::Text, "In place of the formulas: a table of `t` and any of `x`, `y`, `z` and `angle`."),
    key(
        "deform",
        Kind::List,
        "The displacement of the outline in the body's frame, in position there and `t`. It must keep the volume.",
    ),
];

/// The largest relative change of volume that a deformation may cause.
const VOLUME_TOLERANCE: f64 = 0.01;

fn read(table: &Entry, surroundings: &Surroundings) -> Result<Behaviour> {
    let space = surroundings.body.shape.space();
    let mut motion = match table.get("file") {
        Some(file) => from_file(&file, space, surroundings.end)?,
        None => {
            let signal = |key: &str| table.or(key, Signal::default(), |entry| Ok(entry.history()?.signal()));
            Motion {
                displacement: [signal("x")?, signal("y")?, signal("z")?],
                angle: signal("angle")?,
                ..Motion::default()
            }
        }
    };
    let moves =
        |signal: &Signal| (0..=64).any(|n| signal.value.at(DVec3::ZERO, surroundings.end * f64::from(n) / 64.0) != 0.0);
    let [_, y, z] = &motion.displacement;
    if space != Space::Full && moves(z) {
        return Err(table.refuse("moves in z, which needs a three-dimensional body"));
    }
    if space == Space::Axisymmetric && (moves(y) || moves(&motion.angle)) {
        return Err(table.refuse("may only move along x in axisymmetric flow"));
    }
    if space == Space::Full {
        motion.axis = table.or("axis", surroundings.body.axis, direction)?;
    }
    motion.deformation = table.optional("deform", |entry| deformation(entry, surroundings))?;
    Ok(Behaviour::Prescribed(motion))
}

fn from_file(file: &Entry, space: Space, end: f64) -> Result<Motion> {
    let table = file.file(|_, bytes| files::motion(bytes))?;
    let [first, last] = table.times;
    if first > 0.0 || last < end * (1.0 - 1e-9) {
        return Err(file.refuse(format!("covers t from {first} to {last}, but the run goes from 0 to {end}")));
    }
    if table.moves_in_z && space != Space::Full {
        return Err(file.refuse("moves in z, which needs a three-dimensional body"));
    }
    Ok(table.motion)
}

fn deformation(entry: &Entry, surroundings: &Surroundings) -> Result<[Signal; 3]> {
    let (shift, shape) = (entry.vector(Arguments::Field)?, &surroundings.body.shape);
    if shape.is_closed() {
        let size = shape.measures().surface;
        let spacing =
            if shape.space() == Space::Full { (size / 2000.0).sqrt() } else { shape.measures().length / 200.0 };
        let markers = shape.markers(spacing).map_err(|error| entry.blame(error))?;
        let volume = |shift: &[Expression; 3], t: f64| enclosed(&markers, shape.space(), shift, t);
        let at_rest = volume(&Default::default(), 0.0);
        for t in (0..16).map(|n| surroundings.end * (f64::from(n) * 2.0_f64.sqrt()).fract()) {
            let change = volume(&shift, t) / at_rest - 1.0;
            if change.is_nan() || change.abs() > VOLUME_TOLERANCE {
                let percent = 100.0 * change;
                return Err(entry.refuse(format!(
                    "changes the volume by {percent:.1}% at t = {t:.3}; the fluid inside is incompressible"
                )));
            }
        }
    }
    Ok(shift.each_ref().map(Expression::signal))
}

/// ∮ x·n dA over the deformed outline, which is proportional to its volume. With F = I + ∇`shift`, an element of area
/// becomes cof(F) N dA.
fn enclosed(markers: &Markers, space: Space, shift: &[Expression; 3], t: f64) -> f64 {
    let gradient = Variable::AXES.map(|axis| shift.each_ref().map(|component| component.derivative(axis)));
    let flux = |((&point, &normal), &area): ((&DVec3, &DVec3), &f64)| {
        let at =
            |vector: &[Expression; 3]| DVec3::from_array(vector.each_ref().map(|component| component.at(point, t)));
        let moved = point + at(shift);
        let [a, b, mut c] = [0, 1, 2].map(|axis| DVec3::AXES[axis] + at(&gradient[axis]));
        if space == Space::Axisymmetric && point.y > 0.0 {
            c.z = moved.y / point.y;
        }
        moved.dot(DMat3::from_cols(b.cross(c), c.cross(a), a.cross(b)) * normal) * area
    };
    markers.points.iter().zip(&markers.normals).zip(&markers.areas).map(flux).sum()
}

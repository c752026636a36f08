//! The formulas of a case on blocks: the initial flow and the body force.

use glam::{DQuat, DVec3};

use crate::flow::Problem;
use crate::flow::problem::{Domain, Initial};
use crate::grid::blocks::{BlockField, Mesh, Zone, curl_into};
use crate::grid::{Edge, Face, Place};
use crate::numerics::formula::VectorFormula;
use crate::structure::Pose;
use crate::{Error, Result};

/// The most vorticity at the limit of the starting region, relative to its peak.
const MOST_AT_THE_LIMIT: f64 = 0.01;

/// Sets `field` on the active blocks to `formula` at time `t`, along the axes of a lattice that has the given `pose`.
pub fn sample<At: Place>(field: &mut BlockField<At>, mesh: &Mesh, formula: &VectorFormula, pose: &Pose, t: f64) {
    field.sample(mesh, Zone::Active, &|direction, xs, first, values| {
        if pose.orientation == DQuat::IDENTITY {
            let (shifted, first) =
                (std::array::from_fn::<f64, 16, _>(|i| xs[i % xs.len()] + pose.position.x), first + pose.position);
            formula.0[direction].along_x(&shifted[..xs.len()], first.y, first.z, t, values);
        } else {
            let axis = pose.orientation * DVec3::AXES[direction];
            for (value, &x) in values.iter_mut().zip(xs) {
                *value = formula.at(pose.place(first.with_x(x)), t).dot(axis);
            }
        }
    });
}

/// The curl of `formula` strictly inside the active zone.
pub fn curl_of(mesh: &Mesh, formula: &VectorFormula, pose: &Pose, t: f64) -> BlockField<Edge> {
    let (mut field, mut curl) = (BlockField::<Face>::zeros(mesh, Zone::Active), BlockField::zeros(mesh, Zone::Stored));
    sample(&mut field, mesh, formula, pose, t);
    curl_into(&mut curl, mesh, Zone::Active, &field);
    curl
}

/// The vorticity of `initial` strictly inside the active zone; `rest` is the pose of the lattice at time zero.
pub fn initial_vorticity(mesh: &Mesh, initial: &Initial, rest: &Pose) -> BlockField<Edge> {
    let mut vorticity = BlockField::zeros(mesh, Zone::Stored);
    match initial {
        Initial::Stream => {}
        Initial::Velocity(velocity, _) => return curl_of(mesh, velocity, rest, 0.0),
        Initial::Vorticity(formula) => sample(&mut vorticity, mesh, formula, rest, 0.0),
        Initial::Saved(saved) => vorticity.sample(mesh, Zone::Active, &|direction, xs, first, values| {
            for (value, point) in values.iter_mut().zip(xs.iter().map(|&x| first.with_x(x))) {
                *value = saved.patch_at(point).map_or(0.0, |patch| patch.vorticity_at(point)[direction]);
            }
        }),
    }
    vorticity.trim(mesh, Zone::Active);
    vorticity
}

/// The box within which the initial vorticity and the curl of the force are looked for.
pub fn limit(domain: &Domain) -> [DVec3; 2] {
    let side = (domain.high - domain.low).max_element();
    let margin = if domain.space.axes() == 2 { DVec3::new(side, side, 0.0) } else { DVec3::splat(side / 2.0) };
    [domain.low - margin, domain.high + margin]
}

/// The value that `formula` tends to far from the box at time `t`, if that is the same in all directions.
pub fn far_value(formula: &VectorFormula, domain: &Domain, t: f64) -> Option<DVec3> {
    let (middle, size) = ((domain.low + domain.high) / 2.0, domain.high - domain.low);
    let rays = [DVec3::new(1.0, 0.7, 0.4), DVec3::new(-0.6, 0.9, -0.8), DVec3::new(-0.3, -1.0, 0.9)];
    let [a, b, c] = rays.map(|ray| formula.at(middle + 1e6 * size * ray, t));
    (a.distance(b).max(a.distance(c)) <= 1e-3 * a.length() && a.is_finite()).then_some(a)
}

/// Refuses initial vorticity, and a force's curl, that do not die away outside the box.
pub fn check_decay(problem: &Problem, step: f64) -> Result<()> {
    let (domain, force) = (&problem.domain, &problem.fluid.force);
    let (h, axes) = (domain.spacing, domain.space.axes());
    let curl = |formula: &VectorFormula, point: DVec3, t: f64| {
        let along =
            |&axis: &DVec3| axis.cross(formula.at(point + h / 2.0 * axis, t) - formula.at(point - h / 2.0 * axis, t));
        let size = DVec3::AXES[..axes].iter().map(along).sum::<DVec3>().length();
        // What is lost in the round-off of the values counts as none.
        if size > 1e-9 * formula.at(point, t).length() { size } else { 0.0 }
    };
    let spreads = |size: &dyn Fn(DVec3) -> f64| {
        let inside = survey([domain.low, domain.high], axes).map(|(point, _)| size(point)).fold(0.0, f64::max);
        survey(limit(domain), axes).any(|(point, on_rim)| on_rim && size(point) > MOST_AT_THE_LIMIT * inside)
    };
    let culprit = match &problem.initial {
        Initial::Velocity(velocity, _) if spreads(&|at| curl(velocity, at, 0.0)) => {
            "the vorticity of the initial velocity"
        }
        Initial::Vorticity(vorticity) if spreads(&|at| vorticity.at(at, 0.0).length()) => "`initial.vorticity`",
        _ if force.uses().space && spreads(&|at| curl(force, at, step)) => "the curl of the body force",
        _ => return Ok(()),
    };
    Err(Error::input(format!(
        "{culprit} does not die away outside the box, as it must in unbounded flow: enlarge [domain] until it holds \
         it, or add a [boundary] table, such as x = \"periodic\""
    )))
}

/// Points over a box at uneven fractions, each with whether it is in the outermost layer.
fn survey([low, high]: [DVec3; 2], axes: usize) -> impl Iterator<Item = (DVec3, bool)> {
    let count: usize = if axes == 2 { 97 } else { 23 };
    (0..count.pow(axes as u32)).map(move |index| {
        let place = [index % count, index / count % count, index / (count * count)];
        let fraction = DVec3::from_array(place.map(|n| (n as f64 + 0.42) / count as f64));
        (low + (high - low) * fraction, place[..axes].iter().any(|&n| n == 0 || n == count - 1))
    })
}

//! The formulas of a case on blocks: the initial flow and the body force.

use glam::{DQuat, DVec3};

use super::sheets::Sheets;
use crate::flow::problem::{Domain, Extent, Initial};
use crate::flow::{Problem, Snapshot};
use crate::geometry::Bounds;
use crate::geometry::Space;
use crate::grid::blocks::{BlockField, Mesh, Rows, Zone, curl_into};
use crate::grid::{Edge, Face, Place};
use crate::numerics::formula::VectorFormula;
use crate::structure::Pose;
use crate::{Error, Result};

/// The most vorticity at the limit of the starting region, relative to its peak.
const MOST_AT_THE_LIMIT: f64 = 0.01;

/// The rows of `formula` at time `t`, along the axes of a lattice that has the given `pose`.
pub fn rows(formula: &VectorFormula, pose: &Pose, t: f64) -> impl Fn(usize, &[f64], DVec3, &mut [f64]) + Sync {
    move |direction: usize, xs: &[f64], first: DVec3, values: &mut [f64]| {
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
    }
}

/// The sheets of the field of `rows` in the active zone of a level, which is read on so many `slices` of a span.
fn sampled<At: Place>(
    sheets: &Sheets,
    (level, mesh): (usize, &Mesh),
    slices: usize,
    rows: &Rows,
) -> Vec<BlockField<At>> {
    let mut fields = vec![BlockField::zeros(&sheets.mesh(0, level, mesh), Zone::Stored); sheets.count(level)];
    sheets.sample(fields.iter_mut().collect(), (mesh, Zone::Active), slices, rows);
    fields
}

/// The sheets of the curl of `formula`, strictly inside the active zone of a level.
pub fn curl_of(
    sheets: &Sheets,
    (level, mesh): (usize, &Mesh),
    formula: &VectorFormula,
    pose: &Pose,
    t: f64,
) -> Vec<BlockField<Edge>> {
    let curl = |(sheet, field): (usize, BlockField<Face>)| {
        let mesh = sheets.mesh(sheet, level, mesh);
        let mut curl = BlockField::zeros(&mesh, Zone::Stored);
        curl_into(&mut curl, &mesh, Zone::Active, &field);
        curl
    };
    let fields = sampled(sheets, (level, mesh), sheets.points(level), &rows(formula, pose, t));
    fields.into_iter().enumerate().map(curl).collect()
}

/// The sheets of the vorticity of `initial`, strictly inside the active zone of a level. `rest` is the pose of the
/// lattice at time zero.
pub fn initial_vorticity(
    sheets: &Sheets,
    (level, mesh): (usize, &Mesh),
    initial: &Initial,
    rest: &Pose,
) -> Vec<BlockField<Edge>> {
    let mut vorticity: Vec<BlockField<Edge>> = match initial {
        Initial::Stream => sampled(sheets, (level, mesh), 1, &|_, _, _, _| {}),
        Initial::Velocity(velocity) => return curl_of(sheets, (level, mesh), velocity, rest, 0.0),
        Initial::Vorticity(formula) => sampled(sheets, (level, mesh), sheets.points(level), &rows(formula, rest, 0.0)),
        Initial::Saved(saved) => saved_vorticity(sheets, (level, mesh), saved),
    };
    let mesh = sheets.mesh(0, level, mesh);
    for sheet in &mut vorticity {
        sheet.trim(&mesh, Zone::Active);
    }
    vorticity
}

/// The sheets of the vorticity of an earlier run. One with the same period is read on its own slices, so that its modes
/// carry over exactly; one with another period is repeated.
fn saved_vorticity(sheets: &Sheets, (level, mesh): (usize, &Mesh), saved: &Snapshot) -> Vec<BlockField<Edge>> {
    let heights = saved.patches.iter().rfind(|patch| patch.level <= level).map_or(&[][..], |patch| &patch.faces[2]);
    let (slices, repeat) = match (sheets.span, heights) {
        (Some(span), &[low, .., high]) => {
            let is_same = (low - span.low).abs() + (high - low - span.period).abs() < 1e-9 * span.period;
            (if is_same { heights.len() - 1 } else { sheets.points(level) }, Some((low, high - low)))
        }
        _ => (1, None),
    };
    // Each rank samples the patches that it has, and returns what it finds to the ranks of the blocks.
    let (lattice, active) = (mesh.lattice(), mesh.all_blocks(Zone::Active));
    let middles = active.iter().map(|&block| lattice.middle(block));
    let Bounds { low, high } = Bounds::around(middles);
    let wants = saved.patches.iter().filter(|_| !active.is_empty()).flat_map(|patch| {
        // A patch of a far coarser level may be vast.
        let blocks = lattice.blocks_around(patch.bounds().map(|corner| corner.clamp(low, high)), 1.0);
        blocks.filter(|&block| mesh.holds(block, Zone::Active)).map(|block| (patch.rank, block))
    });
    let (excerpt, shipment) = mesh.excerpt(wants);
    let mut parts =
        vec![BlockField::<Edge>::zeros(&sheets.mesh(0, level, &excerpt), Zone::Stored); sheets.count(level)];
    sheets.sample(parts.iter_mut().collect(), (&excerpt, Zone::Stored), slices, &|direction, xs, first, values| {
        let first = repeat.map_or(first, |(low, period)| first.with_z(low + (first.z - low).rem_euclid(period)));
        for (value, point) in values.iter_mut().zip(xs.iter().map(|&x| first.with_x(x))) {
            let patch = saved.patch_at(point).filter(|patch| saved.holds(patch));
            *value = patch.map_or(0.0, |patch| patch.vorticity_at(point)[direction]);
        }
    });
    let mesh = sheets.mesh(0, level, mesh);
    let returned = |part: BlockField<Edge>| {
        let mut vorticity = BlockField::zeros(&mesh, Zone::Stored);
        for direction in BlockField::<Edge>::directions(&mesh) {
            shipment.add_returned((&mesh, vorticity.part_mut(direction)), (&excerpt, part.part(direction)));
        }
        vorticity
    };
    parts.into_iter().map(returned).collect()
}

/// The part of `domain` that has blocks: all of it, or the plane z = 0 of a periodic span.
pub fn section(domain: &Domain) -> Domain {
    let Extent::Spanwise { levels, .. } = domain.extent else { return domain.clone() };
    let (low, high) = (domain.low.with_z(0.0), domain.high.with_z(0.0));
    Domain { space: Space::Plane, low, high, spacing: domain.spacing, extent: Extent::Unbounded { levels } }
}

/// The box within which the initial vorticity and the curl of the force are looked for.
pub fn limit(domain: &Domain) -> [DVec3; 2] {
    let section = section(domain);
    let side = (section.high - section.low).max_element();
    let margin = if section.space.axes() == 2 { DVec3::new(side, side, 0.0) } else { DVec3::splat(side / 2.0) };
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
        let inside = survey([domain.low, domain.high], domain).map(|(point, _)| size(point)).fold(0.0, f64::max);
        survey(limit(domain), domain).any(|(point, on_rim)| on_rim && size(point) > MOST_AT_THE_LIMIT * inside)
    };
    let culprit = match &problem.initial {
        Initial::Velocity(velocity) if spreads(&|at| curl(velocity, at, 0.0)) => {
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

/// Points over a box at uneven fractions, each with whether it is in the outermost layer along an unbounded axis.
fn survey([low, high]: [DVec3; 2], domain: &Domain) -> impl Iterator<Item = (DVec3, bool)> {
    let (axes, unbounded) = (domain.space.axes(), section(domain).space.axes());
    let count: usize = if axes == 2 { 97 } else { 23 };
    (0..count.pow(axes as u32)).map(move |index| {
        let place = [index % count, index / count % count, index / (count * count)];
        let fraction = DVec3::from_array(place.map(|n| (n as f64 + 0.42) / count as f64));
        (low + (high - low) * fraction, place[..unbounded].iter().any(|&n| n == 0 || n == count - 1))
    })
}

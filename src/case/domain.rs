//! `[domain]` and `[boundary]`.

use glam::DVec3;

use super::entry::Entry;
use super::expression::vector_formula;
use super::keys::{Key, Kind, key};
use super::scope::Arguments;
use super::tree::Node;
use crate::Result;
use crate::analysis::norms::Exact;
use crate::flow::problem::{Domain, Extent, Side, Stretch};
use crate::geometry::Space;
use crate::numerics::formula::VectorFormula;

/// The most cells that the finest region may have. Beyond it, counts of cells and bytes could overflow.
const MAX_CELLS: f64 = 1e12;

/// The most levels: the coarsest is then half a million times as wide as the finest.
const MAX_LEVELS: usize = 20;

/// The keys of `[domain]`.
pub const KEYS: &[Key] = &[
    key("x", Kind::List, "`[low, high]`: the tank, or if unbounded the finest region at the start. Required."),
    key("y", Kind::List, "`[low, high]`. Required, unless `r` takes its place."),
    key("z", Kind::List, "`[low, high]`. Makes the case three-dimensional."),
    key("r", Kind::List, "`[0, high]`. Makes the case axisymmetric about the x axis."),
    key("spacing", Kind::Number, "The finest spacing. Required."),
    key("levels", Kind::Number, "Unbounded: the number of resolutions, each twice as coarse as the last. Default 1."),
    key(
        "modes",
        Kind::Number,
        "Periodic span: the even number of points in the period. Default: about `spacing` apart.",
    ),
    key("uniform", Kind::Table(PATCH_KEYS), "Bounded: the patch that has the finest spacing. Cells grow outside it."),
    key("stretch", Kind::Number, "The largest ratio of neighbouring cells outside `uniform`. Default 1.05."),
];

const PATCH_KEYS: &[Key] = &[
    key("x", Kind::List, "`[low, high]`. Default: the whole tank."),
    key("y", Kind::List, "As `x`."),
    key("z", Kind::List, "As `x`."),
    key("r", Kind::List, "As `x`."),
];

const SIDE: Kind = Kind::TextOrTable(&[key("velocity", Kind::List, "The velocity on the side, in position and `t`.")]);

/// The keys of `[boundary]`.
pub const BOUNDARY_KEYS: &[Key] = &[
    key("x", SIDE, "Both sides: `wall`, `slip`, `periodic`, `outflow`, `exact`, or a table."),
    key("x_low", SIDE, "One side, which takes precedence over `x`."),
    key("x_high", SIDE, "The other side."),
    key("y", SIDE, "As `x`."),
    key("y_low", SIDE, "As `x_low`."),
    key("y_high", SIDE, "As `x_high`."),
    key("z", SIDE, "As `x`. With `periodic` and no other key, the flow is unbounded in x and y."),
    key("z_low", SIDE, "As `x_low`."),
    key("z_high", SIDE, "As `x_high`."),
    key("r", SIDE, "Axisymmetric: the outer side."),
    key("r_high", SIDE, "The same as `r`."),
];

/// The space that the axes of a case's domain imply.
pub fn space(root: &Node) -> Space {
    let has = |axis: &str| root.get("domain").and_then(|domain| domain.get(axis)).is_some();
    match (has("r"), has("z")) {
        (true, _) => Space::Axisymmetric,
        (_, true) => Space::Full,
        _ => Space::Plane,
    }
}

/// Reads the box and its spacing. What lies around it is left to [`read_extent`].
pub fn read_box(table: &Entry) -> Result<Domain> {
    table.one_of(["y", "r"])?;
    table.one_of(["r", "z"])?;
    let (mut low, mut high) = (DVec3::ZERO, DVec3::ZERO);
    let spacing_entry = table.need("spacing")?;
    let (spacing, mut cells) = (spacing_entry.positive()?, 1.0);
    for (axis, name) in table.scope.axis_names().iter().enumerate() {
        let entry = table.need(name)?;
        [low[axis], high[axis]] = interval(&entry)?;
        if *name == "r" && low[axis] != 0.0 {
            return Err(entry.refuse("must start on the axis, at 0"));
        }
        let width = high[axis] - low[axis];
        if axis < 2 && width < 2.0 * spacing * (1.0 - 1e-9) {
            return Err(
                spacing_entry.refuse(format!("must be at most half of the width along {name}, which is {width}"))
            );
        }
        cells *= (width / spacing).max(1.0);
    }
    if cells > MAX_CELLS {
        return Err(spacing_entry
            .refuse(format!("gives {cells:.1e} cells, more than any memory holds; the limit is {MAX_CELLS:e}")));
    }
    Ok(Domain { space: table.space(), low, high, spacing, extent: Extent::Unbounded { levels: 1 } })
}

/// Reads `[low, high]`.
pub fn interval(entry: &Entry) -> Result<[f64; 2]> {
    let [low, high] = entry.numbers("[low, high]")?;
    if low < high { Ok([low, high]) } else { Err(entry.refuse("must rise: [low, high]")) }
}

/// Reads what lies around the box of `domain`.
pub fn read_extent(table: &Entry, boundary: &Entry, domain: &Domain, exact: Option<&Exact>) -> Result<Extent> {
    let levels = table.or("levels", 1, |entry| entry.count(1..=MAX_LEVELS))?;
    let given = boundary.node.pairs();
    let is_spanwise = domain.space == Space::Full && given.iter().all(|(side, _)| side.starts_with('z'));
    if (given.is_empty() || is_spanwise)
        && let Some(patch) = table.get("uniform")
    {
        return Err(patch.refuse("grades a tank, which needs [boundary]; unbounded flow takes `levels` instead"));
    }
    if given.is_empty() {
        return Ok(Extent::Unbounded { levels });
    }
    if is_spanwise && matches!(read_axis(boundary, "z", exact)?, [Side::Periodic, _]) {
        let default = ((domain.high.z - domain.low.z) / domain.spacing / 2.0).round().max(1.0) as usize * 2;
        let is_even = |modes: f64| (2.0..=1e6).contains(&modes) && modes % 2.0 == 0.0;
        let modes =
            table.optional("modes", |entry| entry.number_where(is_even, "must be even, from 2 to a million"))?;
        return Ok(Extent::Spanwise { levels, modes: modes.map_or(default, |modes| modes as usize) });
    }
    if levels > 1 {
        return Err(table.need("levels")?.refuse("is for unbounded flow; grade a tank with `uniform` and `stretch`"));
    }
    let mut sides = Box::new([(); 3].map(|()| [Side::Periodic, Side::Periodic]));
    for (sides, name) in sides.iter_mut().zip(table.scope.axis_names()) {
        *sides = read_axis(boundary, name, exact)?;
    }
    Ok(Extent::Bounded { sides, stretch: read_stretch(table, domain)? })
}

fn read_axis(boundary: &Entry, axis: &str, exact: Option<&Exact>) -> Result<[Side; 2]> {
    let both = boundary.optional(axis, |entry| read_side(entry, exact))?;
    let side = |end: &str| {
        let own = boundary.optional(&format!("{axis}_{end}"), |entry| read_side(entry, exact))?;
        let missing =
            || boundary.refuse(format!("needs `{axis}` or `{axis}_{end}`: every side of a tank has a condition"));
        own.or(both.clone()).ok_or_else(missing)
    };
    let sides = [if axis == "r" { Side::Slip } else { side("low")? }, side("high")?];
    match sides.each_ref().map(|side| matches!(side, Side::Periodic)) {
        [false, true] if axis == "r" => Err(boundary.refuse("cannot be periodic in r")),
        [low, high] if low != high => {
            Err(boundary.refuse(format!("must be periodic on both sides of {axis} or on neither")))
        }
        _ => Ok(sides),
    }
}

fn read_side(entry: &Entry, exact: Option<&Exact>) -> Result<Side> {
    if entry.is_table() {
        return Ok(Side::Velocity(vector_formula(&entry.need("velocity")?.vector(Arguments::Field)?)));
    }
    let choices = [
        ("wall", Some(Side::Velocity(VectorFormula::default()))),
        ("slip", Some(Side::Slip)),
        ("periodic", Some(Side::Periodic)),
        ("outflow", Some(Side::Outflow)),
        ("exact", exact.map(|exact| Side::Velocity(exact.velocity.clone()))),
    ];
    entry.choice(&choices)?.ok_or_else(|| entry.refuse("needs a table [exact] with a `velocity`"))
}

fn read_stretch(table: &Entry, domain: &Domain) -> Result<Option<Stretch>> {
    let Some(patch) = table.get("uniform") else {
        let alone = table.get("stretch").map(|it| it.refuse("needs `uniform`, the patch outside which cells grow"));
        return alone.map_or(Ok(None), Err);
    };
    let ratio =
        table.or("stretch", 1.05, |it| it.number_where(|ratio| (1.0..=2.0).contains(&ratio), "must be from 1 to 2"))?;
    let (mut low, mut high) = (domain.low, domain.high);
    for (axis, name) in table.scope.axis_names().iter().enumerate() {
        let Some(entry) = patch.get(name) else { continue };
        [low[axis], high[axis]] = interval(&entry)?;
        if low[axis] < domain.low[axis] || high[axis] > domain.high[axis] {
            return Err(
                entry.refuse(format!("must lie within the tank, [{}, {}]", domain.low[axis], domain.high[axis]))
            );
        }
    }
    Ok(Some(Stretch { low, high, ratio }))
}

//! `name = "lgf"`.

use std::sync::Arc;

use glam::DVec3;

use super::Reader;
use crate::Result;
use crate::case::domain::interval;
use crate::case::entry::Entry;
use crate::case::keys::{Key, Kind, key};
use crate::flow::lgf::{Grading, Lgf, Perturbation, Tableau};
use crate::flow::problem::Extent;
use crate::flow::{Method, Problem};

pub const READER: Reader = Reader { name: "lgf", keys: KEYS, read };

const KEYS: &[Key] = &[
    key(
        "threshold",
        Kind::Number,
        "`lgf`: the vorticity, relative to the largest, that the grid follows; 0 keeps the box. Default: 1e-4 in 2D \
         and 5e-4 in 3D; without bodies, 1e-6 and 1e-5.",
    ),
    key(
        "wake",
        Kind::Number,
        "`lgf`: how far from the bodies vorticity is kept. Default: 32 body lengths in 2D and 10 in 3D.",
    ),
    key("frame", Kind::Text, "`lgf`: the name of a body that the grid translates and rotates with. Default: none."),
    key("tableau", Kind::Text, "`lgf`: the Runge-Kutta scheme, `B` (third order, the default) or `A` (second)."),
    key(
        "refinement",
        Kind::Number,
        "`lgf`: level l, from 0 for the finest, covers vorticity above this to the power l + 1 times the largest; 0 \
         fixes the levels. Default 0.25.",
    ),
    key("coarsening", Kind::Number, "`lgf`: the share of that vorticity down to which a level stays. Default 0.75."),
    key("region", Kind::Tables(REGION_KEYS), "`lgf`: a box that a level always covers."),
    key(
        "plane_levels",
        Kind::Number,
        "`lgf`, periodic span: how many coarser levels keep all the modes; each further one halves them. Default: \
         until the cells are about cubes.",
    ),
    key(
        "perturbation",
        Kind::Number,
        "`lgf`, periodic span: the size of a random velocity that is added to every mode at the start. Default 0.",
    ),
    key("seed", Kind::Number, "`lgf`, periodic span: a whole number that selects that velocity. Default 0."),
];

const REGION_KEYS: &[Key] = &[
    key("x", Kind::List, "`[low, high]`. Required."),
    key("y", Kind::List, "As `x`."),
    key("z", Kind::List, "As `x`, in 3D without a periodic span."),
    key("level", Kind::Number, "The level, counted from 0 for the finest. Default 0."),
];

/// The most cells in a region.
const MOST_REGION_CELLS: f64 = 1e11;

fn read(table: &Entry, problem: &Problem) -> Result<Arc<dyn Method>> {
    let threshold = |entry: &Entry| entry.number_where(|it| (0.0..=0.1).contains(&it), "must be from 0 to 0.1");
    let bodies: Vec<_> = problem.bodies.iter().enumerate().map(|(index, body)| (body.name.as_str(), index)).collect();
    let frame = |entry: &Entry| match bodies.is_empty() {
        true => Err(entry.refuse("must name a body, and the case has none")),
        false => entry.choice(&bodies),
    };
    let mut method = Lgf {
        threshold: table.optional("threshold", threshold)?,
        wake: table.optional("wake", Entry::positive)?,
        frame: table.optional("frame", frame)?,
        tableau: table.or("tableau", Tableau::B, |entry| entry.choice(&[("A", Tableau::A), ("B", Tableau::B)]))?,
        grading: read_grading(table, problem)?,
        ..Lgf::default()
    };
    if matches!(problem.domain.extent, Extent::Spanwise { .. }) {
        method.plane_levels = table.optional("plane_levels", |entry| entry.count(0..=19))?;
        method.perturbation = Perturbation {
            amplitude: table.or("perturbation", 0.0, Entry::non_negative)?,
            seed: table.or("seed", 0, |entry| entry.count(0..=u32::MAX as usize))? as u64,
        };
    }
    Ok(Arc::new(method))
}

fn read_grading(table: &Entry, problem: &Problem) -> Result<Grading> {
    let below_one = |entry: &Entry| entry.number_where(|it| (0.0..1.0).contains(&it), "must be from 0 to below 1");
    let share = |entry: &Entry| entry.number_where(|it| it > 0.0 && it <= 1.0, "must be above 0 and at most 1");
    let regions = table.or("region", Vec::new(), Entry::list)?;
    Ok(Grading {
        refinement: table.optional("refinement", below_one)?,
        coarsening: table.optional("coarsening", share)?,
        regions: regions.iter().map(|region| read_region(region, problem)).collect::<Result<_>>()?,
    })
}

fn read_region(table: &Entry, problem: &Problem) -> Result<(usize, [DVec3; 2])> {
    let (domain, level) = (&problem.domain, table.or("level", 0, |entry| entry.count(0..=19))?);
    let axes = if matches!(domain.extent, Extent::Spanwise { .. }) { 2 } else { domain.space.axes() };
    let (mut low, mut high, mut cells) = (DVec3::ZERO, DVec3::ZERO, 1.0);
    for (axis, name) in ["x", "y", "z"].into_iter().enumerate().take(axes) {
        [low[axis], high[axis]] = interval(&table.need(name)?)?;
        cells *= (high[axis] - low[axis]) / (domain.spacing * (1u64 << level) as f64);
    }
    if cells > MOST_REGION_CELLS {
        return Err(
            table.refuse(format!("has {cells:.1e} cells, more than any memory holds; shrink it or raise `level`"))
        );
    }
    Ok((level, [low, high]))
}

//! The linear system `E P H Eᵀ impulses = slip` of each stage, from the tabulated kernel of `P H`.

use glam::DVec3;
use rayon::prelude::*;

use super::bodies::Link;
use super::scheme::{Fields, STAGES, Stage};
use crate::Result;
use crate::coupling::footprints::Footprints;
use crate::coupling::mobility::{Mobility, SHIFT};
use crate::coupling::patchwork::Patchwork;
use crate::flow::immersed::too_close;
use crate::lattice::Green;
use crate::numerics::dense::{Cholesky, Lu, Matrix};
use crate::numerics::krylov::{Stop, gmres};
use crate::numerics::ranks::Ranks;
use crate::numerics::vector::norm;

/// The most marker components whose matrices are factored if the markers stay put.
const MOST_FACTORED_ONCE: usize = 8000;

/// The same if they move, so that every stage needs new factors.
const MOST_FACTORED_OFTEN: usize = 1200;

/// The most entries in a table that spans all markers.
const MOST_TABLE_ENTRIES: f64 = 2e7;

/// The slip that iteration leaves in each stage, relative to the velocities at the markers. Only the last one's stays.
const TOLERANCES: [f64; STAGES] = [1e-7, 1e-7, 1e-10];

enum Factors {
    /// Of markers that are spread and read at the same places.
    Symmetric(Cholesky),
    General(Lu),
    /// The preconditioner of an iteration.
    Patches(Patchwork),
}

/// What is kept for one stage.
#[derive(Default)]
struct Slot {
    table: Option<([usize; 3], Mobility)>,
    /// The places that the markers go from and to, and the factors for those.
    factored: Option<([Vec<DVec3>; 2], Factors)>,
}

/// Solves for the marker impulses: directly for small surfaces, by preconditioned iteration for large ones.
///
/// One rank has the factors of a stage, and gives the others their result.
pub struct SurfaceSolver {
    ranks: Ranks,
    travels: bool,
    slots: [Slot; STAGES],
    /// The iterations of the last solve; none if it was direct.
    pub iterations: usize,
}

impl SurfaceSolver {
    /// A solver for markers that move over the lattice, if they `travel`, or else stay put.
    pub fn new(travels: bool, ranks: &Ranks) -> Self {
        Self { ranks: ranks.clone(), travels, slots: Default::default(), iterations: 0 }
    }

    /// An estimate of the bytes for `unknowns` marker components.
    pub fn memory(&self, unknowns: usize) -> usize {
        let each = if unknowns <= self.most_factored() {
            unknowns.pow(2) * size_of::<f64>()
        } else {
            Patchwork::memory(unknowns)
        };
        each.saturating_mul(STAGES + 1)
    }

    fn most_factored(&self) -> usize {
        if self.travels { MOST_FACTORED_OFTEN } else { MOST_FACTORED_ONCE }
    }

    /// Finds the `impulses` of `stage` that cancel `slip`, which is the difference of velocities of norm about `size`.
    pub fn solve(
        &mut self,
        fields: &mut impl Fields,
        (stage, link): (&Stage, Link),
        (slip, size): (&[f64], f64),
        impulses: &mut [f64],
    ) -> Result<()> {
        impulses.copy_from_slice(slip);
        // A flow that has blown up is the run loop's to report.
        if !norm(slip).is_normal() {
            return Ok(());
        }
        let (ranks, iterates) = (self.ranks.clone(), is_large(link, self.most_factored()));
        let is_own = stage.index % ranks.count() == ranks.rank();
        let mut factors = ranks.agree(is_own.then(|| self.factors(stage, link)).transpose())?;
        let mut invert = |slip: &[f64], impulses: &mut [f64]| {
            impulses.copy_from_slice(slip);
            match &mut factors {
                Some(Factors::Symmetric(factors)) => factors.solve(impulses),
                Some(Factors::General(factors)) => factors.solve(impulses),
                Some(Factors::Patches(patchwork)) => patchwork.apply(slip, impulses),
                None => impulses.fill(0.0),
            }
            ranks.add_up(impulses);
        };
        if !iterates {
            invert(slip, impulses);
            return Ok(());
        }
        let (tolerance, mut responded) = (TOLERANCES[stage.index], Ok(()));
        let respond = &mut |input: &[f64], output: &mut [f64]| {
            responded = responded.clone().and_then(|()| fields.respond(stage, link, input, output));
        };
        impulses.fill(0.0);
        let stop = Stop { relative: tolerance, absolute: tolerance * size, iterations: 600 };
        let outcome = gmres(respond, &mut invert, slip, impulses, stop);
        responded?;
        self.iterations = outcome.converged("the no-slip force").map_err(too_close)?;
        Ok(())
    }

    /// The lower triangle of the matrix of `stage`, for `markers` that are spread and read at the same places.
    pub fn lower_triangle(&mut self, stage: &Stage, markers: &Footprints) -> Result<Matrix> {
        let span =
            |axis: usize| markers.bounds(axis).map_or(0, |[low, high]| ((high - low) as usize).next_multiple_of(32));
        let reach = [0, 1, 2].map(|axis| if axis < markers.axes() { span(axis) } else { 0 });
        Ok(self.slots[stage.index].table(markers.axes(), reach, &stage.heat)?.lower_triangle(markers))
    }

    /// The factors of `stage`, made anew if the markers have moved.
    fn factors(&mut self, stage: &Stage, link: Link) -> Result<&mut Factors> {
        let most = self.most_factored();
        let slot = &mut self.slots[stage.index];
        let places = [&link.from.points, &link.to.points];
        let known = slot.factored.take().filter(|(known, _)| known.each_ref() == places);
        let factored = match known {
            Some(known) => known,
            None => (places.map(Vec::clone), slot.factor(&stage.heat, link, most)?),
        };
        if !self.travels {
            slot.table = None;
        }
        Ok(&mut slot.factored.insert(factored).1)
    }
}

impl Slot {
    fn factor(&mut self, heat: &[f64], link @ Link { from, to }: Link, most: usize) -> Result<Factors> {
        let (axes, reach) = (to.footprints.axes(), reach_between(link));
        if is_large(link, most) {
            let width = to.footprints.delta().width();
            let reach = Patchwork::extent(&to.footprints).map(|cells| if cells > 0 { cells + width + 2 } else { 0 });
            let table = self.table(axes, reach, heat)?;
            return Patchwork::new(&to.footprints, &to.points, table).map(Factors::Patches).map_err(too_close);
        }
        let (table, symmetric) = (self.table(axes, reach, heat)?, from.points == to.points);
        let mut matrix = if symmetric {
            table.lower_triangle(&to.footprints)
        } else {
            table.between(&to.footprints, &from.footprints)
        };
        matrix.raise_diagonal(SHIFT);
        if symmetric { matrix.cholesky().map(Factors::Symmetric) } else { matrix.lu().map(Factors::General) }
            .map_err(too_close)
    }

    /// A table of at least this `reach`. Its entries do not depend on its size.
    fn table(&mut self, axes: usize, reach: [usize; 3], heat: &[f64]) -> Result<&Mobility> {
        let known = self.table.take().filter(|(known, _)| (0..3).all(|axis| known[axis] >= reach[axis]));
        let table = known.map_or_else(|| mobility(axes, reach, heat).map(|table| (reach, table)), Ok)?;
        Ok(&self.table.insert(table).1)
    }
}

/// Whether the markers have over `most` components, or are too far apart for one table.
fn is_large(link: Link, most: usize) -> bool {
    let (axes, reach) = (link.to.footprints.axes(), reach_between(link));
    let entries = reach.iter().fold((axes * (axes + 1) / 2) as f64, |entries, &n| entries * (2 * n + 1) as f64);
    link.to.points.len() * axes > most || entries > MOST_TABLE_ENTRIES
}

/// The reach of a table that spans both placements.
pub fn reach_between(Link { from, to }: Link) -> [usize; 3] {
    let axes = to.footprints.axes();
    [0, 1, 2].map(|axis| match (from.footprints.bounds(axis), to.footprints.bounds(axis)) {
        (Some(a), Some(b)) if axis < axes => ((a[1].max(b[1]) - a[0].min(b[0])) as usize).next_multiple_of(8),
        _ => 0,
    })
}

/// The kernel of `P H = H + G (H ∗ B) D` out to `reach`, where `-L B = δ` and `heat` is one side of `H` on each axis.
pub fn mobility(axes: usize, reach: [usize; 3], heat: &[f64]) -> Result<Mobility> {
    mobility_of_sheet(axes, None, reach, heat)
}

/// The same, or given the `screening` c of a sheet, for its three components: `(c² - L) B = δ`.
pub fn mobility_of_sheet(axes: usize, screening: Option<f64>, reach: [usize; 3], heat: &[f64]) -> Result<Mobility> {
    let c = screening.unwrap_or(0.0);
    let mut extent = [0, 1, 2].map(|axis| if axis < axes { reach[axis] + 1 + heat.len() } else { 1 });
    let mut values = Green::new(axes)?.screened(c)?.table(extent)?.into_values();
    // Each pass smooths the table along one axis, over which it is even, and shortens it by the kernel's reach.
    for axis in 0..axes {
        let (wide, stride) = (extent, extent[..axis].iter().product::<usize>());
        extent[axis] -= heat.len() - 1;
        let smoothed = |index: usize| {
            let (place, outer) = (index / stride % extent[axis], index / (stride * extent[axis]));
            let at = |place: usize| values[(outer * wide[axis] + place) * stride + index % stride];
            let sides = heat.iter().enumerate().skip(1).map(|(j, w)| w * (at(place.abs_diff(j)) + at(place + j)));
            heat[0] * at(place) + sides.sum::<f64>()
        };
        values = (0..extent.iter().product()).into_par_iter().map(smoothed).collect();
    }
    let green = |[i, j, k]: [isize; 3]| {
        values[(k.unsigned_abs() * extent[1] + j.unsigned_abs()) * extent[0] + i.unsigned_abs()]
    };
    let shifted = |mut offset: [isize; 3], axis: usize, by: isize| {
        offset[axis] += by;
        offset
    };
    Ok(Mobility::from_fn(axes + usize::from(screening.is_some()), reach, |a, b, offset| {
        let potential =
            |cell: [isize; 3]| if b < axes { green(shifted(cell, b, 1)) - green(cell) } else { c * green(cell) };
        let direct: f64 = offset[..axes].iter().map(|n| heat.get(n.unsigned_abs()).unwrap_or(&0.0)).product();
        let rise =
            if a < axes { potential(offset) - potential(shifted(offset, a, -1)) } else { -c * potential(offset) };
        f64::from(a == b) * direct + rise
    }))
}

//! The no-slip force of a body of infinite span, solved directly for each Fourier mode (Hou and Colonius 2024).
//!
//! The mean flow in the plane is the bodies' own business. What is left is to bring to rest, at the markers, every
//! other sheet and the mean flow along z. The two sheets of a mode share one real matrix, and the modes' matrices are
//! shared out among the ranks (their section 9).

use std::slice::ChunksExact;

use glam::DVec3;
use rayon::iter::once;
use rayon::prelude::*;

use super::bodies::Link;
use super::level::{Level, interpolate};
use super::scheme::{STAGES, Stage};
use super::stack::Stack;
use super::surface_solver::{mobility_of_sheet, reach_between};
use crate::Result;
use crate::coupling::footprints::Footprints;
use crate::coupling::mobility::Mobility;
use crate::coupling::mobility::SHIFT;
use crate::flow::immersed::too_close;
use crate::numerics::archive::Archive;
use crate::numerics::dense::Lu;
use crate::numerics::vector::{add_scaled, norm, scale};

/// The impulses of all sheets and the factors behind them. Marker vectors are flat, with three components.
#[derive(Default)]
pub struct SpanForces {
    modes: Vec<[Slot; STAGES]>,
    /// The impulses per unit density of the present Runge-Kutta step, sheet after sheet.
    impulses: Vec<f64>,
}

/// What is kept for one stage of one mode.
#[derive(Default)]
struct Slot {
    table: Option<([usize; 3], Mobility)>,
    /// The places that the markers go from and to, and the factors for those.
    factored: Option<([Vec<DVec3>; 2], Lu)>,
}

impl SpanForces {
    /// An estimate of the bytes for so many `sheets` and `markers`.
    pub fn memory(sheets: usize, markers: usize) -> f64 {
        ((sheets / 2 + 1) * STAGES * size_of::<f64>()) as f64 * 1.6 * (3.0 * markers as f64).powi(2)
    }

    /// Starts the accounts of a Runge-Kutta step.
    pub fn begin(&mut self) {
        self.impulses.clear();
    }

    /// The impulses of that step on each sheet; none without a span.
    pub fn impulses(&self, markers: &Footprints) -> ChunksExact<'_, f64> {
        self.impulses.chunks_exact(3 * markers.markers().max(1))
    }

    /// Gives the `stacks` the impulses of `stage` that leave no slip once they are projected. The free `stream` is its
    /// component along z.
    pub fn stop_slip(&mut self, stacks: &mut [Stack], stage: &Stage, link: Link, stream: f64) -> Result<()> {
        let (length, markers, ranks) =
            (3 * link.to.points.len(), &link.to.footprints, stacks[0].levels[0].mesh.ranks().clone());
        self.modes.resize_with(stacks.len() / 2 + 1, Default::default);
        self.impulses.resize(stacks.len() * length, 0.0);
        ranks.try_each(stacks, |sheet, stack| find_slip((sheet, stack), markers, stream))?;
        let (mean, waves) = stacks.split_at_mut(1);
        let modes = once(mean).chain(waves.par_chunks_mut(2)).zip(&mut self.modes).enumerate();
        ranks.agree(modes.try_for_each(|(mode, (sheets, slots))| {
            for stack in sheets {
                let (levels, slip) = (&stack.levels, &mut stack.at_markers);
                if mode % ranks.count() == ranks.rank() && norm(slip).is_normal() {
                    scale(slip, -1.0);
                    slots[stage.index].factors(&levels[0], stage, link)?.solve(slip);
                } else {
                    slip.fill(0.0);
                }
            }
            Ok(())
        }))?;
        ranks.each(stacks, |stack| {
            let (levels, impulses) = (&mut stack.levels, &mut stack.at_markers);
            ranks.add_up(impulses);
            if norm(impulses) > 0.0 {
                levels[0].push(stage, &link.from.footprints, impulses);
            }
        });
        let totals = self.impulses.chunks_exact_mut(length);
        totals.zip(stacks).for_each(|(total, stack)| add_scaled(total, stage.share, &stack.at_markers));
        Ok(())
    }

    /// Stores the impulses, which the pressure depends on.
    pub fn save(&self, archive: &mut Archive) {
        if !self.impulses.is_empty() {
            archive.put("markers.span_impulses", &self.impulses);
        }
    }

    /// Takes them back.
    pub fn restore(&mut self, archive: &Archive) {
        self.impulses = archive.get("markers.span_impulses").unwrap_or_default().to_vec();
    }
}

/// Leaves with the `stack` of a `sheet` the slip that a projection would leave at the `markers`, as far as it is not
/// the bodies' own business.
fn find_slip((sheet, stack): (usize, &mut Stack), markers: &Footprints, stream: f64) -> Result<()> {
    let mut slip = std::mem::take(&mut stack.at_markers);
    slip.resize(3 * markers.markers(), 0.0);
    if sheet > 0 {
        stack.forecast(markers, &mut slip)?;
    } else {
        // No pressure acts along z in the mean.
        interpolate(&stack.levels[0].velocity, &stack.levels[0].mesh, markers, &mut slip);
        slip.as_chunks_mut::<3>().0.iter_mut().for_each(|slip| *slip = [0.0, 0.0, slip[2] + stream]);
    }
    stack.at_markers = slip;
    Ok(())
}

impl Slot {
    /// The factors of `E P H Eᵀ` on `level`, made anew if the markers have moved.
    fn factors(&mut self, level: &Level, stage: &Stage, link: Link) -> Result<&Lu> {
        let places = [&link.from.points, &link.to.points];
        let factored = match self.factored.take().filter(|(known, _)| known.each_ref() == places) {
            Some(known) => known,
            None => {
                // The last bits of a screened table depend on its size, so only one of the same size will do.
                let (reach, c) = (reach_between(link), Some(level.mesh.screening()));
                let table = match self.table.take().filter(|(known, _)| *known == reach) {
                    Some((_, table)) => table,
                    None => mobility_of_sheet(2, c, reach, level.heat(stage))?,
                };
                let mut matrix = table.between(&link.to.footprints, &link.from.footprints);
                matrix.raise_diagonal(SHIFT);
                self.table = Some((reach, table));
                (places.map(Vec::clone), matrix.lu().map_err(too_close)?)
            }
        };
        Ok(&self.factored.insert(factored).1)
    }
}

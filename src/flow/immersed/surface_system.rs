//! The linear system for the marker impulses that cancel a slip, on a box grid.

use std::collections::HashMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use glam::DVec3;

use crate::coupling::mobility::{Mobility, SHIFT};
use crate::coupling::patchwork::Patchwork;
use crate::coupling::transfer::Transfer;
use crate::flow::coupled::{Lattice, Still};
use crate::numerics::dense::{Cholesky, Lu, Matrix};
use crate::numerics::krylov::{Map, Stop, gmres};
use crate::numerics::pooled::Pooled;
use crate::numerics::recycling::Recycling;
use crate::numerics::vector::norm;
use crate::structure::{Assembly, Member};
use crate::{Error, Result};

/// How a method's response to an impulse depends on λ, the symbol of `-∇²` at unit spacing.
pub type Gain = Arc<dyn Fn(f64) -> f64 + Send + Sync>;

/// The slip left by the iteration, relative to the velocities at the markers.
const TOLERANCE: f64 = 1e-11;

/// The relative shift of the exact diagonal. A closed body's uniform normal force only raises the pressure inside, and
/// this keeps that mode finite where the grid makes it exactly null.
const EXACT_SHIFT: f64 = 1e-14;

/// Markers that stay put get their exact matrix at the start if that takes fewer cell solves than this.
const EXACT_BUDGET: f64 = 3e8;

/// Otherwise they get it once iterating has cost about as much, at two solves a step, unless it has more rows than this.
const MOST_EXACT_ROWS: usize = 6000;

/// Above this many rows, even the lattice's matrix is factored only in patches.
const MOST_LATTICE_ROWS: usize = 8000;

/// The most tables kept for markers whose extent comes and goes, as a flag's does.
const MOST_TABLES: usize = 8;

enum Factors {
    None,
    /// Of the true matrix, from one grid solve per column.
    Exact(Lu),
    /// Of the lattice's matrix, to precondition the true one.
    Lattice(Cholesky),
    /// Of patches of it, where the whole would be too large.
    Patches(Patchwork),
}

/// Solves `interpolate(respond(spread(impulses))) = slip`.
pub struct SurfaceSystem {
    gain: Gain,
    /// A table for each extent of the markers that has been met.
    mobilities: HashMap<[usize; 3], Mobility>,
    /// Among bodies that the flow moves, the markers that stay put, and the extent of the table that they were factored with.
    still: Option<([usize; 3], Arc<Still>)>,
    factors: Factors,
    /// For markers that stay put and have no exact matrix yet, what the iterations have shown of it.
    pub lessons: Option<Recycling>,
}

impl SurfaceSystem {
    /// A system with no markers yet.
    pub fn new(gain: Gain) -> Self {
        Self { gain, mobilities: HashMap::new(), still: None, factors: Factors::None, lessons: None }
    }

    /// How the response depends on the wavenumber.
    pub fn gain(&self) -> &Gain {
        &self.gain
    }

    /// The bytes that the factors for `unknowns` marker components take while they are made.
    pub fn memory(unknowns: usize) -> usize {
        if unknowns > MOST_LATTICE_ROWS {
            return Patchwork::memory(unknowns);
        }
        unknowns.saturating_mul(unknowns).saturating_mul(2 * size_of::<f64>())
    }

    /// The number of steps after which markers that stay put should have their exact matrix, if ever. It depends on
    /// nothing but sizes, so that a resumed run switches when the unbroken one does. One response solves for `cells`.
    pub fn patience(transfer: &Transfer, cells: usize) -> Option<u64> {
        let order = transfer.unknowns();
        if order as f64 * cells as f64 <= EXACT_BUDGET {
            Some(0)
        } else {
            (order <= MOST_EXACT_ROWS).then_some(order as u64 / 2)
        }
    }

    /// Whether the exact matrix is factored.
    pub fn is_exact(&self) -> bool {
        matches!(self.factors, Factors::Exact(_))
    }

    /// Factors the exact matrix of `order` rows, for markers that will stay where they are.
    pub fn fix(&mut self, order: usize, respond: Map) -> Result<()> {
        let (mut matrix, mut unit) = (Matrix::zeros(order, order), vec![0.0; order]);
        for column in 0..order {
            unit[column] = 1.0;
            respond(&unit, matrix.column_mut(column));
            unit[column] = 0.0;
        }
        matrix.raise_diagonal(EXACT_SHIFT);
        (self.factors, self.lessons) = (Factors::Exact(matrix.lu().map_err(too_close)?), None);
        Ok(())
    }

    /// Factors the lattice's matrix for the markers' present places, without any grid solve.
    pub fn follow(&mut self, transfer: &Transfer, points: &[DVec3]) -> Result<()> {
        if transfer.unknowns() > MOST_LATTICE_ROWS && !transfer.grid().is_axisymmetric() {
            let mobility = self.mobility(transfer, Patchwork::extent(transfer.footprints()));
            self.factors =
                Factors::Patches(Patchwork::new(transfer.footprints(), points, mobility).map_err(too_close)?);
            return Ok(());
        }
        let mut matrix = self.lattice_matrix(transfer, points);
        matrix.raise_diagonal(SHIFT);
        self.factors = Factors::Lattice(matrix.cholesky().map_err(too_close)?);
        Ok(())
    }

    /// The lattice's matrix of `assembly`, with as much of it factored as does not change.
    pub fn lattice(&mut self, transfer: &Transfer, assembly: &Assembly) -> Result<Lattice> {
        if transfer.grid().is_axisymmetric() || assembly.members.iter().all(Member::travels) {
            return Ok(Lattice::Whole(self.lattice_matrix(transfer, &assembly.points)));
        }
        let extent = extent(transfer);
        let still = match self.still.take() {
            Some((own, still)) if own == extent => still,
            _ => Arc::new(
                Still::new(assembly, transfer.footprints(), self.mobility(transfer, extent)).map_err(too_close)?,
            ),
        };
        self.still = Some((extent, still.clone()));
        Ok(Lattice::around(still, assembly, self.mobility(transfer, extent)))
    }

    /// The lower triangle of the matrix that the markers would have on a lattice without boundaries. About an axis
    /// it is that of the plane, scaled by the rings' circumferences.
    fn lattice_matrix(&mut self, transfer: &Transfer, points: &[DVec3]) -> Matrix {
        let grid = transfer.grid();
        let mut matrix = self.mobility(transfer, extent(transfer)).lower_triangle(transfer.footprints());
        if grid.is_axisymmetric() {
            let scale = |k: usize| (TAU * points[k / 2].y.max(grid.spacing() / 2.0)).sqrt().recip();
            let scales: Pooled<f64> = (0..matrix.rows()).map(scale).collect();
            for (column, outer) in scales.iter().enumerate() {
                matrix.column_mut(column).iter_mut().zip(&scales).for_each(|(entry, inner)| *entry *= outer * inner);
            }
        }
        matrix
    }

    /// The lattice's table for markers up to `extent` cells apart.
    fn mobility(&mut self, transfer: &Transfer, extent: [usize; 3]) -> &Mobility {
        let (grid, width) = (transfer.grid(), transfer.footprints().delta().width());
        if self.mobilities.len() >= MOST_TABLES && !self.mobilities.contains_key(&extent) {
            self.mobilities.clear();
        }
        self.mobilities.entry(extent).or_insert_with(|| {
            let periods =
                [0, 1, 2].map(|a| grid.lines().get(a).filter(|line| line.is_periodic()).map(|line| line.cells()));
            Mobility::solenoidal(grid.axes(), extent, periods, width, &*self.gain)
        })
    }

    /// Finds the `impulses` that cancel `slip`, which is the difference of velocities of norm about `size`.
    pub fn solve(&mut self, respond: Map, slip: &[f64], size: f64, impulses: &mut [f64]) -> Result<()> {
        match &mut self.factors {
            Factors::None => {}
            Factors::Exact(factors) => {
                impulses.copy_from_slice(slip);
                factors.solve(impulses);
            }
            // A flow that has blown up is the run loop's to report.
            _ if !norm(slip).is_finite() => impulses.fill(f64::NAN),
            factors => {
                let precondition = &mut |residual: &[f64], output: &mut [f64]| {
                    output.copy_from_slice(residual);
                    match factors {
                        Factors::Lattice(factors) => factors.solve(output),
                        Factors::Patches(patchwork) => patchwork.apply(residual, output),
                        Factors::None | Factors::Exact(_) => {}
                    }
                };
                impulses.fill(0.0);
                let stop = Stop { relative: TOLERANCE, absolute: TOLERANCE * size, iterations: 300 };
                let outcome = match &mut self.lessons {
                    Some(lessons) => lessons.solve(respond, precondition, slip, impulses, stop),
                    None => gmres(respond, precondition, slip, impulses, stop),
                };
                outcome.converged("the no-slip force").map_err(too_close)?;
            }
        }
        Ok(())
    }
}

/// The extent of the table for the markers of `transfer`. It follows from their present places alone, so that a resumed
/// run chooses the same one.
fn extent(transfer: &Transfer) -> [usize; 3] {
    let grid = transfer.grid();
    [0, 1, 2].map(|axis| match transfer.footprints().bounds(axis) {
        _ if grid.lines().get(axis).is_some_and(|line| line.is_periodic()) => 0,
        Some([low, high]) if axis < grid.axes() => ((high - low + 1) as usize).next_multiple_of(32),
        _ => 0,
    })
}

/// Explains a surface system that could not be solved.
pub fn too_close(error: Error) -> Error {
    Error::failed(format!(
        "{error}. Markers are probably too close to each other, or a body's motion would compress the fluid: raise the body's \
         `marker_spacing`, keep surfaces a cell apart, or refine the grid"
    ))
}

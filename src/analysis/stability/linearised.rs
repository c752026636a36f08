//! The derivative of the whole system at one state and shift σ, with the streamfunction eliminated:
//!
//! ```text
//! A δψ - (Cᵀ δf + ∂(Cᵀ f)/∂x δx) / h²                   = r₁
//! C δψ + (∂(C ψ)/∂x - σ J) δx                           = r₂
//! L δf + (∂(L f)/∂x + σ² M + σ D + K) δx                = r₃
//! ```

use super::bodies::{Bodies, Taps, Travel, read};
use super::vorticity::{Factored, Vorticity};
use crate::Result;
use crate::numerics::dense::{Lu, Matrix};

/// The right-hand sides that are solved for together.
const BATCH: usize = 96;

/// The factors of the flow, and the small system for `δf` followed by `δx`.
pub struct Linearised {
    flow: Factored,
    readings: Vec<Taps>,
    /// The vorticity that a unit of each small unknown makes in unit time.
    sources: Vec<Taps>,
    /// The small system, without the structures' own tangent.
    pub small: Matrix,
}

impl Linearised {
    /// Linearises at `psi` and `forces`. Without a `travel` of the bodies, `δx` is left out.
    pub fn new(
        flow: &Vorticity,
        bodies: &mut Bodies,
        (psi, forces): (&[f64], &[f64]),
        shift: f64,
        travel: Option<Travel>,
    ) -> Result<Self> {
        let (readings, markers) = (bodies.readings(&flow.mesh), forces.len());
        let freedoms = if travel.is_some() { bodies.structures.freedoms() } else { 0 };
        let (mut sources, mut small) = (readings.clone(), Matrix::zeros(markers + freedoms, markers + freedoms));
        if let Some(travel) = travel.filter(|_| freedoms > 0) {
            let (slopes, jacobian, load) = (bodies.slopes(&flow.mesh, travel), bodies.jacobian(), bodies.load());
            let stiffness = bodies.load_stiffness(forces)?;
            for freedom in 0..freedoms {
                let (column, mut source) = (markers + freedom, Taps::new());
                for row in 0..markers {
                    (small[(row, column)], small[(column, row)]) =
                        (-shift * jacobian[(row, freedom)], load[(freedom, row)]);
                    let travels = [0, 1].map(|axis| (&slopes[axis][row], jacobian[(row - row % 2 + axis, freedom)]));
                    for (slope, travel) in travels.into_iter().filter(|&(_, travel)| travel != 0.0) {
                        small[(row, column)] += travel * read(slope, psi);
                        source.extend(slope.iter().map(|&(node, weight)| (node, weight * travel * forces[row])));
                    }
                }
                small.column_mut(column)[markers..].copy_from_slice(stiffness.column(freedom));
                sources.push(source);
            }
        }
        for source in &mut sources {
            source.retain(|tap| flow.is_inner(tap.0));
            source.iter_mut().for_each(|tap| tap.1 /= flow.mesh.grid.spacing().powi(2));
        }
        let mut this = Self { flow: flow.factor(psi, shift)?, readings, sources, small };
        this.add_responses(flow.block());
        // The pressure inside a closed body is arbitrary.
        (0..markers).for_each(|k| this.small[(k, k)] *= 1.0 + 1e-12);
        Ok(this)
    }

    /// Adds `C A⁻¹ source` to each column of the small system. Only the blocks up to the last body are solved in.
    fn add_responses(&mut self, block: usize) {
        let blocks =
            self.sources.iter().chain(&self.readings).flatten().map(|tap| tap.0 / block + 1).max().unwrap_or(0);
        let active: Vec<usize> = (0..self.sources.len()).filter(|&column| !self.sources[column].is_empty()).collect();
        for batch in active.chunks(BATCH) {
            let index = |own: usize, node: usize| (node / block * batch.len() + own) * block + node % block;
            let mut values = vec![0.0; blocks * block * batch.len()];
            for (own, &column) in batch.iter().enumerate() {
                self.sources[column]
                    .iter()
                    .for_each(|&(node, weight)| values[index(own, node)] += weight * self.flow.scales[node]);
            }
            self.flow.blocks.solve(&mut values, batch.len(), blocks * block);
            for (own, &column) in batch.iter().enumerate() {
                for (entry, taps) in self.small.column_mut(column).iter_mut().zip(&self.readings) {
                    *entry += taps.iter().map(|&(node, weight)| weight * values[index(own, node)]).sum::<f64>();
                }
            }
        }
    }

    /// The factors of the small system with the structures' `own` tangent.
    pub fn factor(&self, own: &Matrix) -> Result<Lu> {
        let (mut small, markers) = (self.small.clone(), self.readings.len());
        for (row, column) in
            (markers..small.rows()).flat_map(|row| (markers..self.small.rows()).map(move |column| (row, column)))
        {
            small[(row, column)] += own[(row - markers, column - markers)];
        }
        small.lu()
    }

    /// Turns `right`, which is `r₂` followed by `r₃`, into the right-hand side of the small system, given `r₁`.
    pub fn condense(&self, flow_right: &[f64], right: &mut [f64]) {
        let count = self.readings.iter().flatten().map(|tap| tap.0 + 1).max().unwrap_or(0);
        let free = self.flow.solve(flow_right, count);
        right.iter_mut().zip(&self.readings).for_each(|(right, taps)| *right -= read(taps, &free));
    }

    /// `δψ`, given `r₁` and the `small` unknowns.
    pub fn expand(&self, mut flow_right: Vec<f64>, small: &[f64]) -> Vec<f64> {
        self.add_sources(small, &mut flow_right);
        self.flow.solve(&flow_right, flow_right.len())
    }

    /// Adds the vorticity that the leading small unknowns make in unit time.
    pub fn add_sources(&self, amounts: &[f64], rates: &mut [f64]) {
        for (source, amount) in self.sources.iter().zip(amounts) {
            source.iter().for_each(|&(node, weight)| rates[node] += amount * weight);
        }
    }
}

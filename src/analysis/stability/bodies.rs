//! The bodies of a stability analysis: how their markers read the streamfunction, and how that changes as they move.

use super::mesh::Mesh;
use crate::coupling::transfer::Transfer;
use crate::flow::coupled::loading;
use crate::numerics::archive::Archive;
use crate::numerics::dense::Matrix;
use crate::numerics::vector::{add_scaled, max_abs, scale};
use crate::structure::{Assembly, Structures};
use crate::{Error, Result};

/// The cells that a marker is moved by for a central difference.
const NUDGE: f64 = 1e-4;

/// Over what travel of a marker its reading is differentiated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Travel {
    /// A cell each way. The grid repeats over that distance, so it adds no stiffness of its own.
    #[default]
    Cell,
    /// Next to none. This is the derivative of the discrete equations, with the pull of the nearest grid lines.
    SubCell,
}

/// Weights on some nodes.
pub type Taps = Vec<(usize, f64)>;

/// The sum of `values` under `taps`.
pub fn read(taps: &Taps, values: &[f64]) -> f64 {
    taps.iter().map(|&(node, weight)| weight * values[node]).sum()
}

/// The bodies at rest in one position.
pub struct Bodies {
    /// The markers.
    pub assembly: Assembly,
    /// The hinged and elastic bodies.
    pub structures: Structures,
    /// The link of the markers to the grid.
    pub transfer: Transfer,
    /// The density of the fluid.
    pub density: f64,
}

impl Bodies {
    /// Puts the markers where the structures are.
    pub fn place(&mut self) -> Result<()> {
        self.structures.place(&mut self.assembly);
        let placed = self.transfer.place(&self.assembly.points);
        placed.map_err(|error| {
            Error::failed(format!("{error}: widen `domain`, or its `uniform` patch, to where the bodies go"))
        })
    }

    /// The rows of `C`, each marker's x and y in turn.
    pub fn readings(&self, mesh: &Mesh) -> Vec<Taps> {
        self.readings_at(mesh, &self.assembly.points)
    }

    /// The rows of `∂C/∂X` along each axis: how a reading changes as its own marker moves.
    pub fn slopes(&self, mesh: &Mesh, travel: Travel) -> [Vec<Taps>; 2] {
        let nudge = if travel == Travel::Cell { 1.0 } else { NUDGE } * mesh.grid.spacing();
        [glam::DVec3::X, glam::DVec3::Y].map(|along| {
            let [ahead, behind] = [nudge, -nudge].map(|nudge| {
                let points: Vec<_> = self.assembly.points.iter().map(|&point| point + nudge * along).collect();
                let mut rows = self.readings_at(mesh, &points);
                rows.iter_mut().flatten().for_each(|tap| tap.1 /= 2.0 * nudge);
                rows
            });
            ahead.into_iter().zip(behind).map(|(ahead, behind)| [ahead, behind].concat()).collect()
        })
    }

    fn readings_at(&self, mesh: &Mesh, points: &[glam::DVec3]) -> Vec<Taps> {
        let (mut footprints, [nx, ny]) = (self.transfer.footprints().clone(), mesh.counts().map(|n| n as isize));
        footprints.place(points);
        let row = |index: usize| {
            // u is the rise of ψ along y across its face, and v the fall along x. Slots count from one.
            let ([xs, ys, _], mut taps) = (footprints.on_faces(index / 2, index % 2), Taps::new());
            let (di, dj, sign) = if index.is_multiple_of(2) { (0, 1, 1.0) } else { (1, 0, -1.0) };
            for (i, x) in (xs.first - 1..).zip(xs.weights).filter(|&(i, _)| i >= 0 && i + di < nx) {
                for (j, y) in (ys.first - 1..).zip(ys.weights).filter(|&(j, _)| j >= 0 && j + dj < ny) {
                    let weight = sign * x * y / footprints.spacing();
                    taps.extend([(((i + di) * ny + j + dj) as usize, weight), ((i * ny + j) as usize, -weight)]);
                }
            }
            taps
        };
        (0..2 * points.len()).map(row).collect()
    }

    /// `J`.
    pub fn jacobian(&self) -> Matrix {
        self.structures.jacobian(&self.assembly, 2)
    }

    /// `ρ (W J)ᵀ`.
    pub fn load(&self) -> Matrix {
        let mut load = loading(&self.jacobian(), &self.assembly, self.transfer.footprints()).transposed();
        scale(load.values_mut(), self.density);
        load
    }

    /// The derivative of `ρ (W J)ᵀ forces` with respect to the freedoms, by central differences.
    pub fn load_stiffness(&mut self, forces: &[f64]) -> Result<Matrix> {
        let (count, jacobian, mut saved) = (self.structures.freedoms(), self.jacobian(), Archive::default());
        let mut stiffness = Matrix::zeros(count, count);
        self.structures.save(&mut saved);
        for freedom in (0..count).filter(|&freedom| max_abs(jacobian.column(freedom)) > 0.0) {
            let nudge = NUDGE * self.transfer.grid().spacing() / max_abs(jacobian.column(freedom));
            for nudge in [nudge, -nudge] {
                self.structures.displace(&(0..count).map(|it| nudge * f64::from(it == freedom)).collect::<Vec<_>>());
                self.structures.place(&mut self.assembly);
                add_scaled(stiffness.column_mut(freedom), 0.5 / nudge, &self.load().product(forces));
                self.structures.restore(&saved)?;
            }
        }
        self.place().map(|()| stiffness)
    }
}

//! The surface-stress filter of Goza, Liska, Morley and Colonius (2016).

use glam::DVec3;

use super::footprints::Footprints;
use crate::grid::Stagger;
use crate::numerics::dense::Matrix;
use crate::numerics::pooled::Pooled;

/// `f ↦ E W R f`: a density on the markers is spread to the cells, divided there by the spread of one, and read back.
///
/// It leaves a constant as it is, keeps the integral over the surface, and damps the noise from marker to marker.
#[derive(Clone, Debug)]
pub struct Filter {
    /// A marker, a cell under it, and its weight there, cell after cell.
    taps: Pooled<(usize, usize, f64)>,
    areas: Pooled<f64>,
    /// `R 1` on each cell.
    cover: Pooled<f64>,
}

impl Filter {
    /// The filter of markers that stand for `areas`.
    pub fn new(footprints: &Footprints, areas: &[f64]) -> Self {
        Self::in_layers(footprints, areas, |_| [(0, 1.0), (0, 0.0), (0, 0.0)])
    }

    /// The same, except that markers whose `normals` are opposed share nothing, so that the two sides of a thin body
    /// keep their own values.
    pub fn one_sided(footprints: &Footprints, areas: &[f64], normals: &[DVec3]) -> Self {
        Self::in_layers(footprints, areas, |marker| {
            let normal = normals[marker].normalize_or(DVec3::X);
            [0, 1, 2].map(|axis| (2 * axis + usize::from(normal[axis] < 0.0), normal[axis].powi(2)))
        })
    }

    /// Each marker is shared among some copies of the lattice.
    fn in_layers(footprints: &Footprints, areas: &[f64], layers: impl Fn(usize) -> [(usize, f64); 3]) -> Self {
        let mut touches = Pooled::new();
        for marker in 0..footprints.markers() {
            let [xs, ys, zs] = [0, 1, 2].map(|axis| footprints.strip(marker, axis, Stagger::Cell));
            for ((layer, share), (k, z)) in
                layers(marker).into_iter().flat_map(|it| (zs.first..).zip(zs.weights).map(move |z| (it, z)))
            {
                for (j, y) in (ys.first..).zip(ys.weights) {
                    for (i, x) in (xs.first..).zip(xs.weights).filter(|(_, x)| share * *x * y * z > 0.0) {
                        touches.push(((layer, [k, j, i]), marker, share * x * y * z));
                    }
                }
            }
        }
        touches.sort_unstable_by_key(|&(cell, marker, _)| (cell, marker));
        let cells = touches.chunk_by(|a, b| a.0 == b.0).enumerate();
        let taps: Pooled<_> = cells
            .flat_map(|(cell, touches)| touches.iter().map(move |&(_, marker, weight)| (marker, cell, weight)))
            .collect();
        let cover = Pooled::filled(0.0, taps.last().map_or(0, |tap| tap.1 + 1));
        let mut filter = Self { taps, areas: Pooled::copied(areas), cover };
        filter.cover = filter.spread(&Pooled::filled(1.0, areas.len()));
        filter
    }

    /// Filters one value per marker, once.
    pub fn apply(&self, values: &mut [f64]) {
        let spread = self.spread(values);
        values.fill(0.0);
        for &(marker, cell, weight) in self.taps.iter().filter(|tap| self.cover[tap.1] > 0.0) {
            values[marker] += weight * spread[cell] / self.cover[cell];
        }
    }

    /// The matrix of [`Self::apply`].
    pub fn matrix(&self) -> Matrix {
        let mut matrix = Matrix::zeros(self.areas.len(), self.areas.len());
        for taps in self.taps.chunk_by(|a, b| a.1 == b.1).filter(|taps| self.cover[taps[0].1] > 0.0) {
            for &(from, cell, spreading) in taps {
                let spread = spreading * self.areas[from] / self.cover[cell];
                taps.iter().for_each(|&(to, _, reading)| matrix[(to, from)] += reading * spread);
            }
        }
        matrix
    }

    fn spread(&self, values: &[f64]) -> Pooled<f64> {
        let mut spread = Pooled::filled(0.0, self.cover.len());
        self.taps
            .iter()
            .for_each(|&(marker, cell, weight)| spread[cell] += weight * self.areas[marker] * values[marker]);
        spread
    }
}

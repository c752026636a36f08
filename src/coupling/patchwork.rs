//! A preconditioner for the force on large surfaces, whose memory and cost are linear in the markers.

use glam::DVec3;
use rayon::prelude::*;

use super::footprints::Footprints;
use super::mobility::Mobility;
use crate::Result;
use crate::geometry::Bounds;
use crate::numerics::dense::Matrix;

/// The relative shift of each diagonal, for a patch that holds a whole closed body and so has a null mode.
const SHIFT: f64 = 1e-10;

/// The most markers in the core of a patch.
const CORE: usize = 64;

/// Restricted additive Schwarz (Cai and Sarkis 1999): the surface is cut into patches, each is solved exactly together
/// with a rim of its neighbours, and each marker takes the force of its own patch.
///
/// What makes a surface matrix ill conditioned is the smoothing by the delta kernel, which is local.
pub struct Patchwork {
    axes: usize,
    patches: Vec<Patch>,
}

struct Patch {
    /// The markers of the core, then those of the rim.
    markers: Vec<usize>,
    /// The columns of the patch's inverse matrix that belong to the core.
    inverse: Matrix,
    slip: Vec<f64>,
    impulses: Vec<f64>,
}

/// The limits on a patch, as lengths.
#[derive(Clone, Copy)]
struct Sizes {
    core: f64,
    rim: f64,
}

impl Sizes {
    fn of(footprints: &Footprints) -> Self {
        let apart = footprints.spacing() * footprints.delta().marker_spacing(footprints.axes());
        let (core, rim) = if footprints.axes() == 2 { (96.0, 24.0) } else { (16.0, 2.2) };
        Self { core: core * apart, rim: rim * apart }
    }
}

impl Patchwork {
    /// An estimate of the bytes for `unknowns` marker components.
    pub fn memory(unknowns: usize) -> usize {
        unknowns.saturating_mul(450 * size_of::<f64>())
    }

    /// The most cells between two markers of a patch, along each axis.
    pub fn extent(footprints: &Footprints) -> [usize; 3] {
        let sizes = Sizes::of(footprints);
        let cells = ((sizes.core + 2.0 * sizes.rim) / footprints.spacing()).ceil() as usize;
        [0, 1, 2].map(|axis| if axis < footprints.axes() { cells } else { 0 })
    }

    /// The preconditioner of the markers at `points`. `mobility` must serve markers [`Self::extent`] apart.
    pub fn new(footprints: &Footprints, points: &[DVec3], mobility: &Mobility) -> Result<Self> {
        let (all, mut groups): (Vec<usize>, _) = ((0..points.len()).collect(), Vec::new());
        bisect(points, &mut all.clone(), &all, Sizes::of(footprints), &mut groups);
        let mut blank = footprints.clone();
        blank.place(&[]);
        let patch = |(core, markers): (usize, Vec<usize>)| {
            let mut local = blank.clone();
            local.place(&markers.iter().map(|&marker| points[marker]).collect::<Vec<_>>());
            let mut matrix = mobility.lower_triangle(&local);
            let (order, columns) = (matrix.rows(), core * footprints.axes());
            (0..order).for_each(|k| matrix[(k, k)] *= 1.0 + SHIFT);
            let mut inverse = Matrix::from_fn(order, columns, |i, j| f64::from(i == j));
            matrix.cholesky()?.solve(inverse.values_mut());
            Ok(Patch { markers, inverse, slip: vec![0.0; order], impulses: vec![0.0; columns] })
        };
        Ok(Self { axes: footprints.axes(), patches: groups.into_par_iter().map(patch).collect::<Result<_>>()? })
    }

    /// Sets `impulses` to nearly those that cancel `slip`. The map is not symmetric.
    pub fn apply(&mut self, slip: &[f64], impulses: &mut [f64]) {
        let axes = self.axes;
        self.patches.par_iter_mut().for_each(|patch| {
            for (local, marker) in patch.slip.chunks_exact_mut(axes).zip(&patch.markers) {
                local.copy_from_slice(&slip[marker * axes..][..axes]);
            }
            patch.inverse.apply_transposed(&patch.slip, &mut patch.impulses);
        });
        for patch in &self.patches {
            for (local, marker) in patch.impulses.chunks_exact(axes).zip(&patch.markers) {
                impulses[marker * axes..][..axes].copy_from_slice(local);
            }
        }
    }
}

/// Halves `core` until it is small, and adds each piece to `groups` as its size and its markers, followed by those
/// of `nearby` that form its rim.
fn bisect(points: &[DVec3], core: &mut [usize], nearby: &[usize], sizes: Sizes, groups: &mut Vec<(usize, Vec<usize>)>) {
    let bounds @ Bounds { low, high } = Bounds::around(core.iter().map(|&marker| points[marker]));
    let within = |point: DVec3| bounds.distance(point) <= sizes.rim;
    let nearby: Vec<usize> = nearby.iter().copied().filter(|&marker| within(points[marker])).collect();
    if core.len() > CORE || (high - low).max_element() > sizes.core {
        let axis = (high - low).max_position();
        core.sort_by(|&a, &b| points[a][axis].total_cmp(&points[b][axis]));
        let (first, second) = core.split_at_mut(core.len() / 2);
        bisect(points, first, &nearby, sizes, groups);
        return bisect(points, second, &nearby, sizes, groups);
    }
    let beside = |marker: usize| core.iter().any(|&own| points[own].distance(points[marker]) <= sizes.rim);
    let rim = nearby.into_iter().filter(|&marker| !core.contains(&marker) && beside(marker));
    groups.push((core.len(), core.iter().copied().chain(rim).collect()));
}

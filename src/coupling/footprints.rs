//! Which points of an endless staggered lattice each marker touches, and with what weights.

use glam::DVec3;

use super::delta::Delta;
use crate::grid::Stagger;
use crate::numerics::pooled::Pooled;

/// The kernel weights of a set of markers. They are a product over the axes, so one short list per axis and
/// staggering describes all components. Node `i` of an axis is at `origin + i·h`, and cell `i` half a cell above.
#[derive(Clone, Debug)]
pub struct Footprints {
    axes: usize,
    delta: Delta,
    origin: DVec3,
    spacing: f64,
    firsts: Pooled<isize>,
    weights: Pooled<f64>,
}

/// A marker's weights along one axis.
#[derive(Clone, Copy, Debug)]
pub struct Strip<'a> {
    /// The lattice index of the first weight.
    pub first: isize,
    /// The weights, which sum to one.
    pub weights: &'a [f64],
}

impl Footprints {
    /// No markers yet, on the lattice of `spacing` with a node at `origin`.
    pub fn new(axes: usize, delta: Delta, origin: DVec3, spacing: f64) -> Self {
        Self { axes, delta, origin, spacing, firsts: Pooled::new(), weights: Pooled::new() }
    }

    /// No markers, on the same lattice with another kernel.
    #[must_use]
    pub fn with_delta(&self, delta: Delta) -> Self {
        Self::new(self.axes, delta, self.origin, self.spacing)
    }

    /// Replaces the markers by `points`.
    pub fn place(&mut self, points: &[DVec3]) {
        self.firsts.clear();
        self.weights.resize(points.len() * self.axes * 2 * self.delta.width(), 0.0);
        for (strip, weights) in self.weights.chunks_exact_mut(self.delta.width()).enumerate() {
            let (marker, axis, on_cells) = (strip / (2 * self.axes), strip / 2 % self.axes, strip % 2 == 0);
            let position = (points[marker][axis] - self.origin[axis]) / self.spacing;
            self.firsts
                .push(if on_cells { Delta::cell_weights } else { Delta::weights }(self.delta, position, weights));
        }
    }

    /// The number of axes.
    pub fn axes(&self) -> usize {
        self.axes
    }

    /// The number of markers.
    pub fn markers(&self) -> usize {
        self.firsts.len() / (2 * self.axes)
    }

    /// The kernel.
    pub fn delta(&self) -> Delta {
        self.delta
    }

    /// The lattice's spacing.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The weights of `marker` along `axis`; the single weight one along an axis that the lattice lacks.
    #[inline(always)]
    pub fn strip(&self, marker: usize, axis: usize, stagger: Stagger) -> Strip<'_> {
        if axis >= self.axes {
            return Strip { first: 0, weights: &[1.0] };
        }
        let (strip, width) =
            ((marker * self.axes + axis) * 2 + usize::from(stagger == Stagger::Node), self.delta.width());
        Strip { first: self.firsts[strip], weights: &self.weights[strip * width..][..width] }
    }

    /// The weights along each axis for the face `component` of `marker`.
    #[inline(always)]
    pub fn on_faces(&self, marker: usize, component: usize) -> [Strip<'_>; 3] {
        let stagger = |axis: usize| if axis == component { Stagger::Node } else { Stagger::Cell };
        [self.strip(marker, 0, stagger(0)), self.strip(marker, 1, stagger(1)), self.strip(marker, 2, stagger(2))]
    }

    /// The least and the greatest lattice index touched along `axis`, or `None` without markers.
    pub fn bounds(&self, axis: usize) -> Option<[isize; 2]> {
        let firsts =
            (0..self.markers()).flat_map(|m| [Stagger::Cell, Stagger::Node].map(|s| self.strip(m, axis, s).first));
        let (low, high) = (firsts.clone().min()?, firsts.max()?);
        Some([low, high + self.delta.width() as isize - 1])
    }
}

//! The waves that a curve's force and motion are made of.
//!
//! A curve has markers about two cells apart, since the grid cannot answer shorter waves, and several times as many
//! samples, at which it meets the grid. Data go between them by Fourier interpolation and truncation.

use glam::DVec2;

use crate::geometry::Contour;
use crate::numerics::fourier::Fourier;
use crate::numerics::pooled::Pooled;
use crate::structure::Body;

/// The distance between markers in cells: the default, and the least.
pub const MARKER_SPACING: [f64; 2] = [2.0, 1.5];

/// The fewest markers of a curve.
pub const FEWEST_MARKERS: usize = 7;

/// The distance between the markers of `body` on a grid of `spacing`.
pub fn marker_distance(body: &Body, spacing: f64) -> f64 {
    spacing * body.marker_spacing.unwrap_or(MARKER_SPACING[0]).max(MARKER_SPACING[1])
}

/// The most markers that are `distance` apart on a `length`. It is odd, so that every wave has both its phases, and has
/// small factors, for the transforms.
pub fn marker_count(length: f64, distance: f64) -> usize {
    let rest = |count: usize| {
        let without =
            |rest, factor| std::iter::successors(Some(rest), |n| (n % factor == 0).then(|| n / factor)).last();
        [3, 5, 7, 11, 13].into_iter().try_fold(count, without)
    };
    let fits = |&count: &usize| count % 2 == 1 && (count < 32 || rest(count) == Some(1));
    (FEWEST_MARKERS..=(length / distance) as usize).rev().find(fits).unwrap_or(FEWEST_MARKERS)
}

/// `values` at another number of points, less the waves that those cannot hold.
pub fn resampled(values: &[f64], from: &Fourier, to: &Fourier) -> Pooled<f64> {
    to.values(from.coefficients(values))
}

/// The same for `vectors`.
pub fn resampled_vectors(vectors: &[DVec2], from: &Fourier, to: &Fourier) -> Pooled<DVec2> {
    let [x, y] =
        [0, 1].map(|axis| resampled(&vectors.iter().map(|vector| vector[axis]).collect::<Pooled<_>>(), from, to));
    x.into_iter().zip(y).map(DVec2::from).collect()
}

/// The normal and the tangential components of `vectors` on `contour`.
pub fn resolved(contour: &Contour, vectors: &[DVec2]) -> [Pooled<f64>; 2] {
    [contour.normals(), contour.tangents()].map(|axes| vectors.iter().zip(axes).map(|(v, &axis)| v.dot(axis)).collect())
}

/// The vectors with these components on `contour`.
pub fn composed(contour: &Contour, normal: &[f64], tangential: &[f64]) -> Pooled<DVec2> {
    (0..contour.count()).map(|k| normal[k] * contour.normals()[k] + tangential[k] * contour.tangents()[k]).collect()
}

/// The numbers of `vectors`, for an archive.
pub fn flattened(vectors: &[DVec2]) -> Vec<f64> {
    vectors.iter().flat_map(DVec2::to_array).collect()
}

/// The vectors that were [`flattened`].
pub fn paired(numbers: &[f64]) -> Pooled<DVec2> {
    numbers.as_chunks::<2>().0.iter().map(|&pair| DVec2::from(pair)).collect()
}

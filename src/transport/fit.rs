//! The value and the slope of a field on one side of a curve, from least-squares cubics.

use glam::DVec2;

use super::interface::{Interface, REACH};
use crate::coupling::jumps::{Node, Side};
use crate::numerics::dense::Matrix;
use crate::numerics::pooled::Pooled;
use crate::{Error, Result};

/// The terms of a cubic in two variables.
const TERMS: usize = 10;

/// What is added to the diagonal of the normal equations, so that a cubic falls back to a lower degree where the nodes
/// do not fix it, as in a narrow gap.
const RIDGE: [f64; TERMS] = [0.0, 0.0, 0.0, 1e-8, 1e-8, 1e-8, 1e-4, 1e-4, 1e-4, 1e-4];

/// The fewest nodes that a fit may rest on.
const FEWEST: usize = 6;

/// How the nodes of a fit count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weights {
    /// All alike, as in Hu, Lai and Misbah (2018).
    Equal,
    /// By `exp(-r²/4)` at r cells from the marker. With equal weights a short wave comes back with the wrong sign,
    /// which a Robin condition with a large coefficient amplifies without bound.
    Gaussian,
}

/// What is read of a field at the markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trace {
    /// Its value.
    Value,
    /// Its slope along the normal that points into the side.
    Slope,
}

/// For each marker, the weights of the nodes within [`REACH`] cells in each [`Trace`].
pub struct Fit {
    /// A node's index in the array, and its two weights.
    terms: Pooled<(usize, [f64; 2])>,
    /// Where the terms of each marker start, and those of the last end.
    starts: Pooled<usize>,
}

impl Fit {
    /// The fits on `side` of `interface`, through the nodes whose slots `is_held` accepts.
    pub fn new(
        interface: &Interface,
        side: Side,
        weights: Weights,
        is_held: impl Fn([i64; 2]) -> bool,
    ) -> Result<Self> {
        let (mut fit, mut rows) = (Self { terms: Pooled::new(), starts: Pooled::copied(&[0]) }, Pooled::new());
        for marker in 0..interface.contour.count() {
            rows.clear();
            for (node, offset) in neighbours(interface, side, marker).filter(|(node, _)| is_held(node.slots)) {
                let weight = if weights == Weights::Gaussian { (-offset.length_squared() / 4.0).exp() } else { 1.0 };
                rows.push((node.index, weight, monomials(offset)));
            }
            let duals = duals(&rows).ok_or_else(|| too_narrow(interface, marker))?;
            fit.terms.extend(rows.iter().map(|(index, weight, monomials)| {
                let [value, slope] = duals.map(|dual| (0..TERMS).map(|i| dual[i] * monomials[i]).sum::<f64>());
                (*index, [weight * value, weight * slope / interface.band.spacing()])
            }));
            fit.starts.push(fit.terms.len());
        }
        Ok(fit)
    }

    /// The `trace` of `field` at each marker.
    pub fn read(&self, trace: Trace, field: &[f64]) -> Pooled<f64> {
        let term = |(index, weights): &(usize, [f64; 2])| weights[trace as usize] * field[*index];
        self.starts.windows(2).map(|range| self.terms[range[0]..range[1]].iter().map(term).sum()).collect()
    }
}

/// The nodes on `side` near `marker`, each with its offset in cells: into the side, and along the curve. Those beyond a
/// thin part of the other side are left out.
fn neighbours(interface: &Interface, side: Side, marker: usize) -> impl Iterator<Item = (&Node, DVec2)> {
    let Interface { contour, band, .. } = interface;
    let (center, normal) = (band.position(contour.points()[marker]), contour.normals()[marker]);
    let span = move |axis: usize| (center[axis] - REACH).ceil() as i64..(center[axis] + REACH).floor() as i64 + 1;
    span(1).flat_map(move |j| span(0).map(move |i| [i, j])).filter_map(move |slots| {
        let arm = DVec2::new(slots[0] as f64, slots[1] as f64) - center;
        let node = &band.nodes()[band.find(slots)?];
        let offset = DVec2::new(side.sign() * arm.dot(normal), arm.perp_dot(normal));
        let faces_away = contour.normals()[node.foot.parameter as usize % contour.count()].dot(normal) < 0.0;
        let counts = node.foot.side() == side && arm.length_squared() <= REACH * REACH;
        (counts && !(faces_away && offset.x < 0.0)).then_some((node, offset))
    })
}

#[inline]
fn monomials(offset: DVec2) -> [f64; TERMS] {
    let [x, y] = offset.to_array();
    [1.0, x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y]
}

/// The first two columns of the inverse of the normal equations, given each node's index, weight and monomials.
fn duals(rows: &[(usize, f64, [f64; TERMS])]) -> Option<[[f64; TERMS]; 2]> {
    let mut normal = [[0.0; TERMS]; TERMS];
    for (_, weight, monomials) in rows {
        for (column, factor) in normal.iter_mut().zip(monomials) {
            column.iter_mut().zip(monomials).for_each(|(entry, monomial)| *entry += weight * factor * monomial);
        }
    }
    let matrix = Matrix::from_fn(TERMS, TERMS, |i, j| normal[j][i] + if i == j { RIDGE[i] } else { 0.0 });
    let mut duals = [[0.0; TERMS]; 2];
    (duals[0][0], duals[1][1]) = (1.0, 1.0);
    matrix.cholesky().ok().filter(|_| rows.len() >= FEWEST)?.solve(duals.as_flattened_mut());
    Some(duals)
}

fn too_narrow(interface: &Interface, marker: usize) -> Error {
    Error::failed(format!(
        "{} is under-resolved near {:.4?}: too few cells beside it hold the solute. Lower the spacing",
        interface.name,
        interface.contour.points()[marker].to_array()
    ))
}

//! Where moving outlines pass through themselves or each other.

use glam::{DVec2, DVec3};

use super::Bounds;
use super::primitives::{segments_cross, triangles_cross};
use super::search::Tree;
use crate::numerics::pooled::Pooled;

/// The first of two `pieces` that have no corner in common and `cross`: its index, that of the other, and a corner.
fn first_crossing<const N: usize>(
    pieces: &[[DVec3; N]],
    cross: impl Fn([DVec3; N], [DVec3; N]) -> bool,
) -> Option<([usize; 2], DVec3)> {
    let tree = Tree::new(pieces.iter().map(|&piece| Bounds::around(piece)));
    pieces.iter().enumerate().find_map(|(index, &piece)| {
        let apart = |other: &usize| *other > index && piece.iter().all(|corner| !pieces[*other].contains(corner));
        let other = tree.meeting(Bounds::around(piece)).filter(apart).find(|&other| cross(piece, pieces[other]))?;
        Some(([index, other], piece[0]))
    })
}

/// Two outlines that cross, which may be the same one, and a place near the crossing.
fn among<const N: usize>(
    outlines: impl Iterator<Item = Pooled<[DVec3; N]>>,
    cross: impl Fn([DVec3; N], [DVec3; N]) -> bool,
) -> Option<([usize; 2], DVec3)> {
    let owned = outlines.enumerate().flat_map(|(owner, pieces)| pieces.into_iter().map(move |piece| (owner, piece)));
    let (owners, pieces): (Pooled<usize>, Pooled<[DVec3; N]>) = owned.unzip();
    first_crossing(&pieces, cross).map(|(pair, place)| (pair.map(|piece| owners[piece]), place))
}

/// Two of these closed polygons that cross, which may be the same one, and a place near the crossing.
pub fn of_polygons<'a>(polygons: impl IntoIterator<Item = &'a [DVec2]>) -> Option<([usize; 2], DVec3)> {
    let sides = |points: &[DVec2]| {
        (0..points.len()).map(|k| [k, (k + 1) % points.len()].map(|k| points[k].extend(0.0))).collect()
    };
    among(polygons.into_iter().map(sides), segments_cross)
}

/// The same for surfaces, each given by its triangles.
pub fn of_surfaces(surfaces: impl Iterator<Item = Pooled<[DVec3; 3]>>) -> Option<([usize; 2], DVec3)> {
    among(surfaces, |first, second| triangles_cross(first, second, 1e-9))
}

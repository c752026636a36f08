//! Whether membranes are still fit to go on with.

use std::f64::consts::PI;

use glam::DVec3;

use crate::geometry::{Contour, crossing};
use crate::numerics::vector::max_abs;
use crate::structure::{Chain, Skin};
use crate::{Error, Result};

/// The widest gap between markers, in cells, through which no fluid pours.
const WIDEST_GAP: f64 = 4.0;

/// The cosine of the sharpest turn between two links that is not a fold.
const FOLD: f64 = -0.8;

/// The most that a surface may have of [`Skin::roughness`].
const ROUGHEST: f64 = 0.1;

fn under_resolved(name: &str, symptom: &str, remedy: &str) -> Error {
    Error::failed(format!("membrane `{name}` is under-resolved: {symptom}. {remedy}"))
}

/// Fails if the markers of `name` have drawn apart, to a widest `gap` in cells.
fn check_gap(name: &str, gap: f64) -> Result<()> {
    if gap.is_nan() {
        return Err(Error::failed(format!("membrane `{name}` blew up; lower `time.step`")));
    }
    if gap > WIDEST_GAP {
        let symptom = format!("its markers are up to {gap:.1} cells apart");
        return Err(under_resolved(name, &symptom, "Lower its `marker_spacing`, or `time.step` if it has blown up"));
    }
    Ok(())
}

/// Fails if a curve is stretched too thin for a grid of `spacing`, has folded, or crosses itself.
pub fn check_contour(name: &str, contour: &Contour, spacing: f64) -> Result<()> {
    let chain = Chain::new(contour.points());
    check_gap(name, max_abs(&chain.lengths) / spacing)?;
    check_crossing(crossing::of_polygons([contour.points()]), 2, |_| name)?;
    match (0..contour.count()).find(|&k| chain.tangents[k].dot(chain.tangents[chain.beside(k, -1)]) < FOLD) {
        Some(k) => Err(under_resolved(
            name,
            &format!("it is folded at {:.4?}", contour.points()[k].to_array()),
            "Lower `domain.spacing`, or give it more `bending`",
        )),
        None => Ok(()),
    }
}

/// Fails if a surface is stretched too thin for a grid of `spacing`, or is too wrinkled for its harmonics.
pub fn check_skin(name: &str, skin: &Skin, spacing: f64) -> Result<()> {
    let stride = PI / skin.shell().harmonics().latitudes() as f64;
    let roughness = skin.roughness();
    check_gap(name, if roughness.is_nan() { roughness } else { skin.shell().magnification()[1] * stride / spacing })?;
    if roughness > ROUGHEST {
        let symptom = format!("its highest harmonics hold {:.0}% of its slope", 100.0 * roughness);
        return Err(under_resolved(name, &symptom, "Lower `domain.spacing` or `time.step`, or give it more `bending`"));
    }
    Ok(())
}

/// Fails if a `crossing` was found between membranes with these `names`.
pub fn check_crossing<'a>(
    crossing: Option<([usize; 2], DVec3)>,
    axes: usize,
    names: impl Fn(usize) -> &'a str,
) -> Result<()> {
    let Some(([first, second], place)) = crossing else { return Ok(()) };
    let other = if first == second { "itself".into() } else { format!("membrane `{}`", names(second)) };
    Err(Error::failed(format!(
        "membrane `{}` intersects {other} near {:.4?}; lower `domain.spacing` to resolve the gap, or `time.step`",
        names(first),
        &place.to_array()[..axes]
    )))
}

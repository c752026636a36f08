//! The conditions on the curve and on the sides of the box.

use std::fmt;
use std::sync::Arc;

use glam::DVec3;

use crate::coupling::jumps::Side;
use crate::elliptic::boxes::End;
use crate::geometry::Contour;
use crate::numerics::formula::Formula;
use crate::numerics::pooled::Pooled;
use crate::transport::solute::Contact;
use crate::transport::{Scheme, enclosure};
use crate::{Error, Result};

/// A function of a point, the normal there and the time.
type Data = Arc<dyn Fn([f64; 2], [f64; 2], f64) -> f64 + Send + Sync>;

/// The condition on the curve. Its unit normal `n` points into the solute, whichever side that is on, so the flux from
/// the curve into the solute is −D ∂c/∂n.
#[derive(Clone)]
pub struct Condition {
    /// The α of a condition on the slope.
    pub(super) factor: Option<f64>,
    data: Data,
}

impl Condition {
    /// c = `value(point, t)`.
    pub fn dirichlet(value: impl Fn([f64; 2], f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { factor: None, data: Arc::new(move |point, _, t| value(point, t)) }
    }

    /// ∂c/∂n = `slope(point, n, t)`.
    pub fn neumann(slope: impl Fn([f64; 2], [f64; 2], f64) -> f64 + Send + Sync + 'static) -> Self {
        Self::robin(0.0, slope)
    }

    /// ∂c/∂n = `alpha` c + `source(point, n, t)`, with `alpha` ≥ 0.
    pub fn robin(alpha: f64, source: impl Fn([f64; 2], [f64; 2], f64) -> f64 + Send + Sync + 'static) -> Self {
        Self { factor: Some(alpha), data: Arc::new(source) }
    }

    /// The condition at the markers of `contour` in a step between `times`, for a solute on `side`.
    pub(super) fn contact(
        &self,
        contour: &Contour,
        side: Side,
        [start, end]: [f64; 2],
        scheme: Scheme,
    ) -> Result<Contact> {
        let at =
            |k: usize, t: f64| (self.data)(contour.points()[k].into(), (side.sign() * contour.normals()[k]).into(), t);
        let is_mean = self.factor.is_some() && scheme == Scheme::CrankNicolson;
        let datum = |k: usize| if is_mean { (at(k, start) + at(k, end)) / 2.0 } else { at(k, end) };
        let data: Pooled<f64> = (0..contour.count()).map(datum).collect();
        if let Some(k) = data.iter().position(|datum| !datum.is_finite()) {
            let point = contour.points()[k].to_array();
            return Err(Error::input(format!("the condition on the curve is not finite at {point:.4?} and t = {end}")));
        }
        Ok(match self.factor {
            None => Contact::Value(data),
            Some(factor) => Contact::Slope(data.into_iter().map(|source| [factor, source]).collect()),
        })
    }
}

impl fmt::Debug for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition").field("alpha", &self.factor).finish_non_exhaustive()
    }
}

/// The condition on one side of the box.
#[derive(Clone, Debug)]
pub struct Wall(pub(super) Option<enclosure::Wall>);

impl Wall {
    /// c = `value(point, t)`.
    pub fn dirichlet(value: impl Fn([f64; 2], f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Some(enclosure::Wall::value(formula(value))))
    }

    /// The slope of c out of the box is `slope(point, t)`.
    pub fn neumann(slope: impl Fn([f64; 2], f64) -> f64 + Send + Sync + 'static) -> Self {
        Self(Some(enclosure::Wall { end: End::Neumann, data: formula(slope) }))
    }

    /// Joined to the opposite side, which must be periodic too.
    pub fn periodic() -> Self {
        Self(None)
    }
}

fn formula(function: impl Fn([f64; 2], f64) -> f64 + Send + Sync + 'static) -> Formula {
    Formula::of(move |point: DVec3, t| function([point.x, point.y], t))
}

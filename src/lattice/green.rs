//! The Green's function of the Poisson and screened Poisson operators.

use super::screened::{Route, Screened};
use super::stored::Stored;
use super::{Kernel, Table, bessel, fill, padded};
use crate::{Error, Result};

/// The lattice Green's function B, which solves (c² − L) B = δ on the unit lattice in 2D or 3D.
///
/// L is the 5- or 7-point Laplacian, with its second difference along the first index weighted by the anisotropy α.
/// B vanishes at infinity, except in 2D with c = 0, where it is fixed by B(0, 0) = 0. On a grid of spacing h,
/// (c²/h² − ∇²) u = f is solved by u = h² B ∗ f.
///
/// Values are within 1e-14, or within 1e-14 of their size if that is above 1, at every offset.
///
/// ```
/// use immerse::green::Green;
///
/// assert!((Green::space().at([0, 0, 0]) - 0.252731009858663).abs() < 1e-14);
/// assert!((Green::plane().at([1, 0]) + 0.25).abs() < 1e-14);
///
/// let table = Green::plane().screened(0.3)?.anisotropic(0.5)?.table([100, 100])?;
/// assert!((table.at([3, -2]) - 0.053381971934244).abs() < 1e-14);
/// # Ok::<(), immerse::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Green {
    dimension: usize,
    screening: f64,
    anisotropy: f64,
    tolerance: Option<f64>,
}

impl Green {
    /// The Green's function of the 5-point Laplacian.
    pub const fn plane() -> Self {
        Self { dimension: 2, screening: 0.0, anisotropy: 1.0, tolerance: None }
    }

    /// The Green's function of the 7-point Laplacian.
    pub const fn space() -> Self {
        Self { dimension: 3, ..Self::plane() }
    }

    /// [`Green::plane`] or [`Green::space`], for a dimension known at run time.
    pub fn new(dimension: usize) -> Result<Self> {
        check_dimension(dimension)?;
        Ok(Self { dimension, ..Self::plane() })
    }

    /// The same with the screening c, which enters the operator as c². It is 0, or from 1e-300 to 1e100.
    pub fn screened(self, c: f64) -> Result<Self> {
        if c == 0.0 || (1e-300..=1e100).contains(&c) {
            return Ok(Self { screening: c.abs(), ..self });
        }
        let fault = if c < 0.0 { "negative" } else { "out of range" };
        Err(Error::input(format!("screening = {c:?} is {fault}; use 0, or a value from 1e-300 to 1e100")))
    }

    /// The same with the first index weighted by α, from 1e-12 to 1e12. On a grid α = (h₂/h₁)², and h = h₂.
    pub fn anisotropic(self, alpha: f64) -> Result<Self> {
        if (1e-12..=1e12).contains(&alpha) {
            return Ok(Self { anisotropy: alpha, ..self });
        }
        Err(Error::input(format!("anisotropy = {alpha:?} is out of range; use a positive value from 1e-12 to 1e12")))
    }

    /// The same with an absolute error of `tolerance` allowed, from 1e-14 up. Screened 2D values then come by the
    /// cheapest of a series, a trapezoid rule, an FFT and the Bessel integral; far ones lose their relative accuracy.
    pub fn within(self, tolerance: f64) -> Result<Self> {
        if tolerance >= 1e-14 && tolerance.is_finite() {
            return Ok(Self { tolerance: Some(tolerance), ..self });
        }
        Err(Error::input(format!("tolerance = {tolerance:?} cannot be met in double precision; use 1e-14 or more")))
    }

    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The screening c.
    pub fn screening(&self) -> f64 {
        self.screening
    }

    /// The weight α of the first index.
    pub fn anisotropy(&self) -> f64 {
        self.anisotropy
    }

    /// B at `offset`. A missing third index is 0; a 2D function is 0 off its plane.
    ///
    /// With screening or anisotropy each call is a quadrature, so take many values from a [`table`](Self::table).
    pub fn at<const D: usize>(&self, offset: [i64; D]) -> f64 {
        self.value(padded(offset, 0))
    }

    /// B at the offsets from 0 up to, but not including, `extent` on each axis.
    ///
    /// # Errors
    /// If the table is too large for memory, or has more axes than the function.
    pub fn table<const D: usize>(&self, extent: [usize; D]) -> Result<Table> {
        let extent = padded(extent, 1);
        if self.dimension == 2 && extent[2] != 1 {
            return Err(Error::input(format!("a 2D Green's function has no table of extent {extent:?}; give two")));
        }
        Table::new(self, extent)
    }

    /// The distance |n₁| + |n₂| + |n₃| from which B is below `tolerance`, if the screening makes it decay.
    ///
    /// The bound is c⁻² (λ/(λ + c²))^distance, where λ is the diagonal of −L: (3.22) of Hou and Colonius (2024).
    pub fn support(&self, tolerance: f64) -> Option<u64> {
        let alpha = self.anisotropy + (self.dimension - 2) as f64;
        let distance = Screened { c: self.screening, alpha }.series_terms(tolerance);
        (self.screening > 0.0 && tolerance > 0.0 && distance < 1e18).then_some(distance as u64)
    }

    fn stored(&self) -> Option<&'static Stored> {
        (self.screening == 0.0 && self.anisotropy == 1.0).then(|| Stored::of(self.dimension))
    }

    fn sample_screened_plane(&self, axes @ [n, m, _]: [&[i64]; 3], values: &mut [f64]) {
        let screened = Screened { c: self.screening, alpha: self.anisotropy };
        // Half of a tolerance is left for round-off. Without one, truncation stays below the round-off of B(0, 0).
        let round_off = 1e-16 / (1.0 + self.screening.powi(2));
        match screened.route(n, m, self.tolerance.map_or(round_off, |tolerance| 0.5 * tolerance)) {
            Route::Series(terms) => fill(axes, values, |[n, m, _]| screened.series([n, m], terms)),
            Route::Trapezoid(points) => fill(axes, values, |[n, m, _]| screened.trapezoid([n, m], points)),
            Route::Rows(points) => screened.rows(n, m, points, values),
            Route::Bessel => bessel::sample(self, axes, values),
        }
    }
}

impl Kernel for Green {
    fn dimension(&self) -> usize {
        self.dimension
    }

    fn value(&self, offset @ [i, j, k]: [i64; 3]) -> f64 {
        match self.stored() {
            _ if self.dimension == 2 && k != 0 => 0.0,
            Some(stored) => stored.at(offset),
            None if self.tolerance.is_none() => bessel::value(self, offset),
            None => {
                let mut value = [0.0];
                self.sample([&[i], &[j], &[k]], &mut value);
                value[0]
            }
        }
    }

    fn sample(&self, axes: [&[i64]; 3], values: &mut [f64]) {
        match self.stored() {
            _ if self.dimension == 2 && axes[2] != [0] => fill(axes, values, |offset| self.value(offset)),
            Some(stored) => stored.sample(axes, values),
            None if self.dimension == 2 && self.screening > 0.0 => self.sample_screened_plane(axes, values),
            None => bessel::sample(self, axes, values),
        }
    }

    fn is_even(&self) -> bool {
        true
    }

    fn roughness(&self) -> Option<f64> {
        // Seen from one box away, the singularity is √α times closer along one axis than along another.
        Some(self.anisotropy.max(1.0 / self.anisotropy).sqrt())
    }

    fn reach(&self) -> Option<u64> {
        self.support(1e-20 / (self.screening.powi(2) + 2.0 * self.anisotropy + 4.0))
    }
}

pub(super) fn check_dimension(dimension: usize) -> Result<()> {
    if matches!(dimension, 2 | 3) {
        return Ok(());
    }
    Err(Error::input(format!("dimension = {dimension} is not supported; use 2 or 3")))
}

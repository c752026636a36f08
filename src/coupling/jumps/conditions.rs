//! The jump conditions.

use std::ops::{Add, Mul};

use glam::DVec2;

use super::Blend;
use crate::geometry::Contour;
use crate::numerics::pooled::Pooled;

/// The jumps of a field and of its first two normal derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Jump<T> {
    /// `[q]`.
    pub value: T,
    /// `[∂q/∂n]`.
    pub slope: T,
    /// `[∂²q/∂n²]`.
    pub bend: T,
}

impl<T: Blend> Jump<T> {
    /// `K`, the outside's value less the inside's, at `distance` along the normal.
    #[inline]
    pub fn at(self, distance: f64) -> T {
        self.value + (self.slope + self.bend * (distance / 2.0)) * distance
    }

    /// `∂K/∂n` there.
    #[inline]
    pub fn slope_at(self, distance: f64) -> T {
        self.slope + self.bend * distance
    }
}

impl Jump<f64> {
    /// The jumps at the markers from `[q]`, `[∂q/∂n]` and `[∇²q]`, by `[∂²q/∂n²] = [∇²q] - k [∂q/∂n] - [q]''`.
    pub fn of_scalar(contour: &Contour, value: &[f64], slope: &[f64], laplacian: &[f64]) -> Pooled<Self> {
        let second = contour.along(&contour.along(value));
        let bend = |m: usize| laplacian[m] - contour.curvatures()[m] * slope[m] - second[m];
        (0..contour.count()).map(|m| Self { value: value[m], slope: slope[m], bend: bend(m) }).collect()
    }
}

impl<T: Blend> Add for Jump<T> {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self { value: self.value + other.value, slope: self.slope + other.slope, bend: self.bend + other.bend }
    }
}

impl<T: Blend> Mul<f64> for Jump<T> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self { value: self.value * factor, slope: self.slope * factor, bend: self.bend * factor }
    }
}

/// What the jumps of a flow follow from, at each marker. Forces are divided by the density.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    /// `f_n`, the normal force on the fluid per unit length.
    pub normal: Pooled<f64>,
    /// `f_τ`, the tangential one.
    pub tangential: Pooled<f64>,
    /// The `f_n` whose slope bends the velocity profile. In exact terms it is `normal`; a time stepper lets it lag.
    pub settled: Pooled<f64>,
    /// `n · U'`, where `U` is the velocity that convects on the curve: minus the rate at which the curve turns.
    pub turning: Pooled<f64>,
    /// `U · n - V_n`, the speed of that velocity through the curve.
    pub through: Pooled<f64>,
    /// `[G] · n`, where `G` is the body force.
    pub body_normal: Pooled<f64>,
    /// `[G] · τ`.
    pub body_tangential: Pooled<f64>,
    /// `[∇ · G]`.
    pub body_divergence: Pooled<f64>,
}

impl Sources {
    /// Nothing, on `count` markers.
    pub fn none(count: usize) -> Self {
        let mut sources = Self::default();
        sources.arrays().into_iter().for_each(|array| array.resize(count, 0.0));
        sources
    }

    /// All of them.
    pub fn arrays(&mut self) -> [&mut Pooled<f64>; 8] {
        let Self { normal, tangential, settled, turning, through, body_normal, body_tangential, body_divergence } =
            self;
        [normal, tangential, settled, turning, through, body_normal, body_tangential, body_divergence]
    }
}

/// The jumps of a flow at each marker, with the pressure divided by the density.
#[derive(Clone, Debug, Default)]
pub struct FlowJumps {
    /// Those of the velocity.
    pub velocity: Pooled<Jump<DVec2>>,
    /// Those of the pressure.
    pub pressure: Pooled<Jump<f64>>,
}

impl FlowJumps {
    /// The jumps in a fluid of kinematic `viscosity` ν (Li and Lai 2001, section 2; Xu and Wang 2006, section 4):
    ///
    /// ```text
    /// [p] = f_n    [∂p/∂n] = f_τ' + [G]·n    [∇²p] = 2 (f_τ/ν) n·U' + [∇·G]
    /// [u] = 0      [∂u/∂n] = -f_τ τ/ν        ν [∇²u] = [∇p] - [G] + (U·n - V_n) [∂u/∂n]
    /// ```
    pub fn new(contour: &Contour, sources: &Sources, viscosity: f64) -> Self {
        let (shear_slope, pressure_slope) = (contour.along(&sources.tangential), contour.along(&sources.settled));
        let each = |value: &dyn Fn(usize) -> f64| (0..contour.count()).map(value).collect::<Pooled<_>>();
        let gradient = each(&|m| shear_slope[m] + sources.body_normal[m]);
        let laplacian =
            each(&|m| 2.0 * sources.tangential[m] / viscosity * sources.turning[m] + sources.body_divergence[m]);
        let velocity = |m: usize| {
            let (n, tangent) = (contour.normals()[m], contour.tangents()[m]);
            let slope = -sources.tangential[m] / viscosity * tangent;
            let along = pressure_slope[m] - sources.body_tangential[m];
            let laplacian = (shear_slope[m] * n + along * tangent + sources.through[m] * slope) / viscosity;
            Jump { value: DVec2::ZERO, slope, bend: laplacian - contour.curvatures()[m] * slope }
        };
        Self {
            velocity: (0..contour.count()).map(velocity).collect(),
            pressure: Jump::of_scalar(contour, &sources.normal, &gradient, &laplacian),
        }
    }

    /// No jump but that of the pressure itself, which is `normal` times `share`.
    pub fn of_pressure(normal: &[f64], share: f64) -> Self {
        Self {
            velocity: Pooled::filled(Jump::default(), normal.len()),
            pressure: normal.iter().map(|force| Jump { value: share * force, ..Jump::default() }).collect(),
        }
    }
}

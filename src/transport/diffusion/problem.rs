//! The description of a problem, and its checks.

use std::fmt;
use std::sync::Arc;

use glam::{DVec2, DVec3};

use super::curve::Motion;
use super::{Condition, Curve, Scheme, Solver, Wall};
use crate::coupling::jumps::Side;
use crate::grid::{Grid, Line};
use crate::numerics::formula::Formula;
use crate::transport::fit::Weights;
use crate::transport::interface::Interface;
use crate::transport::solute::{Habitat, Solute};
use crate::transport::{Enclosure, enclosure};
use crate::{Error, Result};

/// The fewest and the most cells along an axis.
const CELLS: std::ops::RangeInclusive<f64> = 8.0..=16384.0;

/// A function of a point and the time.
type Velocity = Arc<dyn Fn([f64; 2], f64) -> [f64; 2] + Send + Sync>;

/// ∂c/∂t + u·∇c = D∇²c in a plane box, outside or inside a closed curve, by the immersed interface method of Hu, Lai and
/// Misbah (2018). It is of second order in space, and of first order in time but for Crank-Nicolson.
///
/// ```
/// use immerse::diffusion::{Condition, Curve, Problem, Scheme};
///
/// // Heat leaves a disc of radius 1 through its cold rim; the slowest mode decays at the rate 2.405² D.
/// let rim = Curve::fixed(|s| [s.cos(), s.sin()]);
/// let mut heat = Problem::inside(rim, Condition::dirichlet(|_, _| 0.0), 0.1)
///     .scheme(Scheme::CrankNicolson)
///     .start([-1.25, 1.25], [-1.25, 1.25], 0.05, |[x, y]| 1.0 - x * x - y * y)?;
/// let mut amounts = Vec::new();
/// for _ in 0..3 {
///     (0..20).try_for_each(|_| heat.step(0.05))?;
///     amounts.push(heat.amount());
/// }
/// assert!(((amounts[1] / amounts[2]).ln() - 0.5783).abs() < 0.005);
/// # Ok::<(), immerse::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Problem {
    pub(super) curve: Curve,
    pub(super) condition: Condition,
    pub(super) side: Side,
    pub(super) velocity: Option<Velocity>,
    pub(super) scheme: Scheme,
    diffusivity: f64,
    walls: [[Wall; 2]; 2],
}

impl Problem {
    /// A solute of `diffusivity` between `curve` and the sides of the box. Unless other methods say otherwise the fluid
    /// is at rest, nothing passes through the sides, and steps are by backward Euler.
    pub fn outside(curve: Curve, condition: Condition, diffusivity: f64) -> Self {
        let walls = [(); 2].map(|()| [(); 2].map(|()| Wall(Some(enclosure::Wall::sealed()))));
        Self {
            curve,
            condition,
            side: Side::Outside,
            velocity: None,
            scheme: Scheme::BackwardEuler,
            diffusivity,
            walls,
        }
    }

    /// The same inside `curve`. The sides of the box need no conditions.
    pub fn inside(curve: Curve, condition: Condition, diffusivity: f64) -> Self {
        Self { side: Side::Inside, ..Self::outside(curve, condition, diffusivity) }
    }

    /// Puts `wall` on all four sides of the box.
    pub fn walls(self, wall: Wall) -> Self {
        self.sides([wall.clone(), wall.clone()], [wall.clone(), wall])
    }

    /// Sets the low and the high side along `x` and along `y`.
    pub fn sides(self, x: [Wall; 2], y: [Wall; 2]) -> Self {
        Self { walls: [x, y], ..self }
    }

    /// Convects by `velocity(point, t)`, which must be finite throughout the box and a cell beyond, on both sides of the
    /// curve. It may cross one cell along each axis in a step.
    pub fn velocity(self, velocity: impl Fn([f64; 2], f64) -> [f64; 2] + Send + Sync + 'static) -> Self {
        Self { velocity: Some(Arc::new(velocity)), ..self }
    }

    /// Sets the rule for diffusion. Crank-Nicolson needs a fixed curve and no velocity.
    pub fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// The solution at time zero, when the concentration is `initial(point)`, in the box from `x[0]` to `x[1]` and from
    /// `y[0]` to `y[1]`. The box holds a whole number of cells of width `spacing`, and two between a side and the curve.
    pub fn start(
        self,
        x: [f64; 2],
        y: [f64; 2],
        spacing: f64,
        initial: impl Fn([f64; 2]) -> f64 + Send + Sync + 'static,
    ) -> Result<Solver> {
        self.check()?;
        let grid = Grid::new(vec![self.line(0, x, spacing)?, self.line(1, y, spacing)?]);
        let contour = self.curve.at(0.0, spacing)?;
        if let Some(place) = contour.self_crossing() {
            return Err(Error::input(format!("the curve crosses itself near {:.4?}", place.to_array())));
        }
        // What is outside a solute that lies inside stays zero.
        let wall =
            |wall: &Wall| wall.0.clone().filter(|_| self.side == Side::Outside).unwrap_or_else(enclosure::Wall::sealed);
        let enclosure = Enclosure::new(&grid, self.walls.each_ref().map(|pair| pair.each_ref().map(wall)))?;
        let weights = if self.condition.factor.is_some() { Weights::Gaussian } else { Weights::Equal };
        let habitat = Habitat { side: self.side, diffusivity: self.diffusivity, weights };
        let initial = Formula::of(move |point: DVec3, _| initial([point.x, point.y]));
        let solute = super::solver::check_room(&grid, &contour)
            .and_then(|()| Interface::new(&grid, "the curve", contour))
            .and_then(|interface| Solute::new(enclosure, habitat, [interface].into_iter().collect(), &initial));
        Ok(Solver::new(self, &grid, solute.map_err(|error| Error::input(error.to_string()))?))
    }

    /// Whether the curve or the fluid moves.
    pub(super) fn moves(&self) -> bool {
        self.velocity.is_some() || self.curve.motion == Motion::Prescribed
    }

    /// Where the fluid at `point` at time `t` is after `step`, which may be negative, by the classical Runge-Kutta rule.
    pub(super) fn drifted(&self, point: DVec2, t: f64, step: f64) -> DVec2 {
        let Some(velocity) = &self.velocity else { return point };
        let after =
            |share: f64, rate: DVec2| DVec2::from(velocity((point + share * step * rate).into(), t + share * step));
        let first = after(0.0, DVec2::ZERO);
        let second = after(0.5, first);
        let third = after(0.5, second);
        point + step / 6.0 * (first + 2.0 * (second + third) + after(1.0, third))
    }

    fn check(&self) -> Result<()> {
        if !(self.diffusivity.is_finite() && self.diffusivity > 0.0) {
            return Err(Error::input(format!("the diffusivity is {}, and must be above zero", self.diffusivity)));
        }
        if let Some(alpha) = self.condition.factor.filter(|alpha| !(alpha.is_finite() && *alpha >= 0.0)) {
            return Err(Error::input(format!("the Robin coefficient is {alpha}, and must be zero or more")));
        }
        if self.scheme == Scheme::CrankNicolson && self.moves() {
            return Err(Error::input("Crank-Nicolson needs a fixed curve and no velocity; use backward Euler"));
        }
        Ok(())
    }

    fn line(&self, axis: usize, [low, high]: [f64; 2], spacing: f64) -> Result<Line> {
        let (letter, cells) = (["x", "y"][axis], (high - low) / spacing);
        if !(spacing > 0.0 && CELLS.contains(&cells.round()) && (cells - cells.round()).abs() <= 1e-7 * cells) {
            return Err(Error::input(format!(
                "{letter} = [{low}, {high}] holds {cells:.4} cells of spacing {spacing}, and needs a whole number from {} to {}",
                CELLS.start(),
                CELLS.end()
            )));
        }
        let [first, last] = self.walls[axis].each_ref().map(|wall| wall.0.is_none());
        if first != last {
            return Err(Error::input(format!("only one side along {letter} is periodic; make both so, or neither")));
        }
        Ok(Line::uniform(low, spacing, cells.round() as usize).joined(first))
    }
}

impl fmt::Debug for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("curve", &self.curve)
            .field("condition", &self.condition)
            .field("side", &self.side)
            .field("diffusivity", &self.diffusivity)
            .field("scheme", &self.scheme)
            .finish_non_exhaustive()
    }
}

//! A problem under way.

use std::fmt;
use std::sync::Arc;

use glam::DVec2;

use super::Problem;
use super::curve::{Motion, remarked};
use crate::coupling::jumps::{CLEARANCE, Foot};
use crate::geometry::Contour;
use crate::grid::{Center, Face, Field, Grid, Place};
use crate::numerics::vector::worst;
use crate::transport::interface::Interface;
use crate::transport::solute::Solute;
use crate::{Error, Result};

/// The concentration of a [`Problem`] as time goes on.
pub struct Solver {
    problem: Problem,
    solute: Solute,
    velocity: Field<Face>,
    time: f64,
}

/// The concentration at one point of the curve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Marker {
    /// The point.
    pub point: [f64; 2],
    /// The unit normal `n`, which points into the solute.
    pub normal: [f64; 2],
    /// The length of curve that it stands for.
    pub length: f64,
    /// The concentration.
    pub value: f64,
    /// ∂c/∂n, from a fit to the cells nearby.
    pub slope: f64,
}

impl Solver {
    pub(super) fn new(problem: Problem, grid: &Arc<Grid>, solute: Solute) -> Self {
        Self { problem, solute, velocity: Field::zeros(grid), time: 0.0 }
    }

    /// Takes one step of length `step`, which may change from call to call: convection, then diffusion. After an error
    /// the concentration is no longer meaningful.
    pub fn step(&mut self, step: f64) -> Result<()> {
        if !(step.is_finite() && step > 0.0) {
            return Err(Error::input(format!("the time step is {step}, and must be above zero")));
        }
        if self.problem.moves() {
            self.convect(step)?;
        }
        let (Problem { condition, side, scheme, .. }, t) = (&self.problem, self.time);
        let contact = condition.contact(&self.interface().contour, *side, [t, t + step], *scheme)?;
        self.solute.diffuse(t, step, *scheme, &[contact])?;
        self.time += step;
        Ok(())
    }

    fn interface(&self) -> &Interface {
        &self.solute.shores[0].interface
    }

    fn convect(&mut self, step: f64) -> Result<()> {
        let (grid, middle) = (self.velocity.grid().clone(), self.time + step / 2.0);
        if let Some(velocity) = &self.problem.velocity {
            self.velocity = Field::from_fn(&grid, |axis, point| velocity([point.x, point.y], middle)[axis]);
        }
        let contour = self.contour_after(step)?;
        check_room(&grid, &contour)?;
        let origins = contour.points().iter().map(|&point| self.origin(point, step)).collect::<Result<_>>()?;
        self.solute.convect(&self.velocity, step, &[(contour, origins)])
    }

    fn contour_after(&self, step: f64) -> Result<Contour> {
        let (old, spacing) = (&self.interface().contour, self.velocity.grid().spacing());
        match self.problem.curve.motion {
            Motion::Fixed => Ok(old.clone()),
            Motion::Prescribed => self.problem.curve.at(self.time + step, spacing),
            Motion::Carried => {
                let points = old.points().iter().map(|&point| self.problem.drifted(point, self.time, step));
                remarked(&old.moved_to(points.collect()), spacing)
            }
        }
    }

    /// The present place beside the curve of the fluid that is at `point` after `step`.
    fn origin(&self, point: DVec2, step: f64) -> Result<Foot> {
        let Interface { contour, band, .. } = self.interface();
        let origin = self.problem.drifted(point, self.time + step, -step);
        let foot = origin.is_finite().then(|| band.foot_of(contour, origin)).flatten();
        foot.filter(|foot| foot.distance.abs() <= band.spacing()).ok_or_else(|| {
            let place = point.to_array();
            Error::failed(format!(
                "near {place:.4?} the curve moves over a cell through the fluid in one step; lower the step"
            ))
        })
    }

    /// The time reached.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The iterations on the curve in the last step, each of which costs one fast solve on the box.
    pub fn iterations(&self) -> usize {
        self.solute.iterations
    }

    /// The concentration at `point`, or `None` on the other side of the curve or beyond a wall.
    pub fn at(&self, point: [f64; 2]) -> Option<f64> {
        let is_in_box = self.velocity.grid().lines().iter().zip(point).all(|(line, x)| {
            let [low, high] = line.ends();
            x.is_finite() && (line.is_periodic() || (low..=high).contains(&x))
        });
        is_in_box.then(|| self.solute.at(point.into())).flatten()
    }

    /// The centre of each cell that holds solute, with its concentration, row by row from the lowest y.
    pub fn cells(&self) -> Vec<([f64; 2], f64)> {
        let (grid, mut cells) = (self.velocity.grid(), Vec::new());
        self.solute.visit(|slots, value, is_held| {
            if is_held {
                cells.push((grid.point(Center::staggering(0), slots).truncate().to_array(), value));
            }
        });
        cells
    }

    /// The concentration along the curve, counter-clockwise.
    pub fn markers(&self) -> Vec<Marker> {
        let (shore, contour) = (&self.solute.shores[0], &self.interface().contour);
        let marker = |k: usize| Marker {
            point: contour.points()[k].into(),
            normal: (self.problem.side.sign() * contour.normals()[k]).into(),
            length: contour.weight(k),
            value: shore.value[k],
            slope: shore.slope[k],
        };
        (0..contour.count()).map(marker).collect()
    }

    /// The integral of the concentration over its side of the curve.
    pub fn amount(&self) -> f64 {
        self.solute.amount()
    }

    /// The largest magnitude that the solution has on the other side of the curve. It would be zero without error, so it
    /// shows whether the grid resolves the solute beside the curve.
    pub fn leakage(&self) -> f64 {
        let mut largest = 0.0;
        self.solute.visit(|_, value, is_held| largest = worst(largest, if is_held { 0.0 } else { value.abs() }));
        largest
    }
}

impl fmt::Debug for Solver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Solver").field("problem", &self.problem).field("time", &self.time).finish_non_exhaustive()
    }
}

/// Fails if `contour` comes too near a wall.
pub(super) fn check_room(grid: &Grid, contour: &Contour) -> Result<()> {
    for (axis, line) in grid.lines().iter().enumerate().filter(|(_, line)| !line.is_periodic()) {
        let ([low, high], margin) = (line.ends(), (CLEARANCE - 1e-3) * grid.spacing());
        let room = low + margin..high - margin;
        if let Some(point) = contour.points().iter().find(|point| !room.contains(&point[axis])) {
            return Err(Error::failed(format!(
                "the curve reaches {:.4?}, and must stay {CLEARANCE} cells inside the box; widen that, or lower the spacing",
                point.to_array()
            )));
        }
    }
    Ok(())
}

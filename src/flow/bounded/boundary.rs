//! The conditions on the sides of a box, as data for the velocity solver.

use glam::DVec3;

use crate::elliptic::boxes::{End, Ends};
use crate::flow::problem::Side;
use crate::grid::{Center, Face, Field, Grid, Place, Region, Stagger};
use crate::numerics::formula::VectorFormula;
use crate::{Error, Result};

/// The imbalance of the given flow, as a share of the flow through the box, that is put down to quadrature before
/// the run, with many points to a cell, and during it, with one.
const IMBALANCE: [f64; 2] = [4e-3, 0.1];

/// The sides of a box.
#[derive(Clone, Debug)]
pub struct Boundary {
    sides: [[Side; 2]; 3],
}

/// One side.
#[derive(Clone, Copy)]
struct Wall<'a> {
    axis: usize,
    end: usize,
    side: &'a Side,
}

impl Wall<'_> {
    fn outward(self) -> f64 {
        if self.end == 0 { -1.0 } else { 1.0 }
    }

    /// The faces that lie in it.
    fn faces(self, grid: &Grid) -> Region {
        let staggering = Face::staggering(self.axis);
        grid.rim(staggering, self.axis, self.end, &grid.unknowns(staggering))
    }

    /// The area of one of those faces.
    fn area(self, grid: &Grid, slots: [usize; 3]) -> f64 {
        grid.volume(Face::staggering(self.axis), slots) / grid.line(self.axis).width(Stagger::Node, slots[self.axis])
    }

    /// The integral over it of a function of the outward velocity.
    fn integral(self, u: &Field<Face>, of: impl Fn(f64) -> f64) -> f64 {
        let (grid, mut total) = (u.grid(), 0.0);
        grid.visit(&self.faces(grid), |at, slots| {
            total += self.area(grid, slots) * of(self.outward() * u.part(self.axis)[at])
        });
        total
    }

    /// Adds to the outward velocity a function of it.
    fn adjust(self, u: &mut Field<Face>, by: impl Fn(f64) -> f64) {
        let grid = u.grid().clone();
        let values = u.part_mut(self.axis);
        grid.visit(&self.faces(&grid), |at, _| values[at] += self.outward() * by(self.outward() * values[at]));
    }
}

impl Boundary {
    /// The boundary with the given low and high side on each axis.
    pub fn new(sides: &[[Side; 2]; 3]) -> Self {
        Self { sides: sides.clone() }
    }

    /// The low and the high side of each axis.
    pub fn sides(&self) -> &[[Side; 2]; 3] {
        &self.sides
    }

    /// The kind of condition on the velocity along each side.
    pub fn ends(&self) -> Ends {
        self.sides.each_ref().map(|pair| {
            pair.each_ref().map(|side| if matches!(side, Side::Slip) { End::Neumann } else { End::Dirichlet })
        })
    }

    /// Whether the flow leaves through an outlet.
    pub fn is_open(&self) -> bool {
        self.sides.iter().flatten().any(|side| matches!(side, Side::Outflow))
    }

    fn walls(&self, grid: &Grid) -> impl Iterator<Item = Wall<'_>> {
        let all = (0..grid.axes()).flat_map(|axis| [0, 1].map(|end| Wall { axis, end, side: &self.sides[axis][end] }));
        all.filter(|wall| !matches!(wall.side, Side::Periodic))
    }

    fn outlets(&self, grid: &Grid) -> impl Iterator<Item = Wall<'_>> {
        self.walls(grid).filter(|wall| matches!(wall.side, Side::Outflow))
    }

    /// Puts the boundary data of time `t` into the rims of `target`, in the form that a box solver takes.
    ///
    /// An outlet obeys `∂u/∂t + c ∂u/∂n = 0` over the `step` since the `old` velocity, where c is its mean outward
    /// speed or, if greater, the speed at which viscosity crosses a cell. The flows in and out are then made equal.
    pub fn impose(&self, t: f64, step: f64, viscosity: f64, old: &Field<Face>, target: &mut Field<Face>) -> Result<()> {
        let grid = old.grid();
        for (wall, part) in self.walls(grid).flat_map(|wall| (0..grid.axes()).map(move |part| (wall, part))) {
            let (staggering, inwards) = (Face::staggering(part), grid.inwards(wall.axis, wall.end));
            let rim = grid.rim(staggering, wall.axis, wall.end, &grid.closed(staggering));
            let (values, weight) = (target.part_mut(part), if part == wall.axis { 1.0 } else { 2.0 });
            match wall.side {
                Side::Velocity(velocity) if velocity.0[part].uses().space => grid.visit(&rim, |at, slots| {
                    let mut point = grid.point(staggering, slots);
                    point[wall.axis] = grid.line(wall.axis).ends()[wall.end];
                    values[at] = weight * velocity.0[part].at(point, t);
                }),
                Side::Velocity(velocity) => {
                    let value = weight * velocity.0[part].at(DVec3::ZERO, t);
                    grid.visit(&rim, |at, _| values[at] = value);
                }
                Side::Outflow => {
                    let width = grid.line(wall.axis).width(Stagger::Cell, rim[wall.axis].start);
                    let speed = (wall.integral(old, |u| u) / wall.integral(old, |_| 1.0)).max(viscosity / width);
                    let keep = 1.0 / (1.0 + weight * speed * step / width);
                    grid.visit(&rim, |at, _| {
                        let (outer, inner) = (old.part(part)[at], old.part(part)[at.wrapping_add_signed(inwards)]);
                        let on_side = if part == wall.axis { outer } else { (outer + inner) / 2.0 };
                        values[at] = weight * (keep * on_side + (1.0 - keep) * inner);
                    });
                }
                Side::Slip | Side::Periodic => grid.visit(&rim, |at, _| values[at] = 0.0),
            }
        }
        self.balance(t, target)
    }

    /// Makes the net flow through the boundary zero, without which there is no pressure: by a uniform shift at the
    /// outlets, or else by scaling away what quadrature leaves.
    fn balance(&self, t: f64, u: &mut Field<Face>) -> Result<()> {
        let grid = u.grid().clone();
        let total = |of: fn(f64) -> f64| self.walls(&grid).map(|wall| wall.integral(u, of)).sum::<f64>();
        let (net, gross, area) = (total(|u| u), total(f64::abs), total(|_| 1.0));
        if self.is_open() {
            let shift = -net / self.outlets(&grid).map(|wall| wall.integral(u, |_| 1.0)).sum::<f64>();
            self.outlets(&grid).for_each(|wall| wall.adjust(u, |_| shift));
        } else if net != 0.0 {
            if net.abs() > IMBALANCE[1] * gross + 1e-9 * area * crate::numerics::vector::max_abs(u.values()).max(1e-3) {
                return Err(Error::failed(imbalance(t, net, gross)));
            }
            self.walls(&grid).for_each(|wall| wall.adjust(u, |u| -net / gross * u.abs()));
        }
        Ok(())
    }

    /// Refuses given velocities that do not conserve mass, at times up to a few thousand times `step`.
    pub fn check_balance(&self, grid: &Grid, step: f64) -> Result<()> {
        let given = || {
            self.walls(grid)
                .filter_map(|wall| if let Side::Velocity(velocity) = wall.side { Some((wall, velocity)) } else { None })
        };
        let later = if given().any(|(_, velocity)| velocity.uses().time) { 8 } else { 0 };
        let times = std::iter::once(0.0).chain((0..later).map(|k| 1.37 * 3f64.powi(k) * step));
        for t in times.filter(|_| !self.is_open()) {
            let add = |a: [f64; 3], b: [f64; 3]| [0, 1, 2].map(|k| a[k] + b[k]);
            let [net, gross, speeds] =
                given().map(|(wall, velocity)| fine_flow(grid, wall, velocity, t)).fold([0.0; 3], add);
            if net.abs() > IMBALANCE[0] * gross / 2.0 + 1e-9 * speeds + 1e-14 {
                return Err(Error::input(imbalance(t, net, gross)));
            }
        }
        Ok(())
    }

    /// The level that pressure is counted from: its mean beside the outlets. A closed box has zero mean already.
    pub fn pressure_level(&self, pressure: &Field<Center>) -> f64 {
        let (grid, mut total, mut area) = (pressure.grid(), 0.0, 0.0);
        for wall in self.outlets(grid) {
            let (first, inwards) = (wall.end * grid.stride(wall.axis), grid.inwards(wall.axis, wall.end));
            grid.visit(&wall.faces(grid), |at, slots| {
                let (near, far) =
                    (pressure.part(0)[at - first], pressure.part(0)[(at - first).wrapping_add_signed(inwards)]);
                total += wall.area(grid, slots) * (1.5 * near - 0.5 * far);
                area += wall.area(grid, slots);
            });
        }
        if area > 0.0 { total / area } else { 0.0 }
    }
}

/// The integrals over a side of the outward velocity, its magnitude, and the speed, by a fine midpoint rule.
fn fine_flow(grid: &Grid, wall: Wall, velocity: &VectorFormula, t: f64) -> [f64; 3] {
    let count = match grid.axes() {
        _ if !velocity.uses().space => 1,
        2 => 8191,
        _ => 401,
    };
    let along = |axis: usize| -> Vec<(f64, f64)> {
        let Some([low, high]) = grid.lines().get(axis).map(|line| line.ends()) else { return vec![(0.0, 1.0)] };
        let width = (high - low) / count as f64;
        match axis == wall.axis {
            true => vec![([low, high][wall.end], 1.0)],
            false => (0..count).map(|i| (low + (i as f64 + 0.5) * width, width)).collect(),
        }
    };
    let ([xs, ys, zs], mut sums) = ([0, 1, 2].map(along), [0.0; 3]);
    for (&(y, dy), &(z, dz)) in ys.iter().flat_map(|y| zs.iter().map(move |z| (y, z))) {
        for &(x, dx) in &xs {
            let u = velocity.at(DVec3::new(x, y, z), t);
            let area = dx * dy * dz * if grid.is_axisymmetric() { y } else { 1.0 };
            let terms = [wall.outward() * u[wall.axis], u[wall.axis].abs(), u.length()];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += area * term);
        }
    }
    sums
}

fn imbalance(t: f64, net: f64, gross: f64) -> String {
    let (entering, leaving) = ((gross - net) / 2.0, (gross + net) / 2.0);
    let scaling = match entering / leaving {
        factor if factor.is_normal() => format!("multiply the outgoing velocity by {factor:.6}, or "),
        _ => String::new(),
    };
    format!(
        "the velocities in [boundary] do not conserve mass: at t = {t:.4} a flow of {entering:.6} enters and {leaving:.6} leaves; \
         {scaling}make one side \"outflow\""
    )
}

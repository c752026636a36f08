//! Convection in divergence form, `∇·(u u)`, on any box grid.
//!
//! Each face has its own control volume. The flow through a side of it is the mean of the flows through the two
//! cell sides that it joins, and it carries the plain mean of the velocities on either hand. That conserves momentum
//! and kinetic energy on graded and axisymmetric grids too (Verstappen and Veldman 2003).

use super::{Face, Field, Grid, Line, Stagger};
use crate::numerics::lanes::map_row;

/// The metric factors of one axis, per slot.
struct Factors {
    /// For a cell: the areas of its high and low sides over its volume.
    sides: Vec<[f64; 2]>,
    /// For a node: the shares of the cells below and above in its volume.
    shares: Vec<[f64; 2]>,
    /// For a node: the four weights of convection along its own axis.
    own: Vec<[f64; 4]>,
}

impl Factors {
    fn of(line: &Line) -> Self {
        let slots = || 0..line.cells() + 2;
        let twice = |node: usize| 2.0 * line.measure(Stagger::Node, node);
        let shares =
            |node: usize| [node.saturating_sub(1), node].map(|cell| line.measure(Stagger::Cell, cell) / twice(node));
        let own = |node: usize| {
            [node, node + 1, node.saturating_sub(1), node].map(|at| line.area(Stagger::Node, at) / twice(node))
        };
        Self {
            sides: slots().map(|cell| line.difference_to_cell(cell)).map(|[low, high]| [high, -low]).collect(),
            shares: slots().map(shares).collect(),
            own: slots().map(own).collect(),
        }
    }
}

/// The convection operator of a grid.
pub struct Convection {
    factors: Vec<Factors>,
}

impl Convection {
    /// Works out the metric factors.
    pub fn new(grid: &Grid) -> Self {
        Self { factors: grid.lines().iter().map(Factors::of).collect() }
    }

    /// `output = ∇·(u u)` on the unknown faces. It reads the ghosts of `u`.
    pub fn apply(&self, output: &mut Field<Face>, u: &Field<Face>) {
        output.update(|component, row, out| {
            out.fill(0.0);
            for axis in 0..self.factors.len() {
                let weights = |[own, across]: [usize; 2]| {
                    if axis == component {
                        return self.factors[axis].own[own];
                    }
                    let ([high, low], [below, above]) =
                        (self.factors[axis].sides[across], self.factors[component].shares[own]);
                    [high * below, high * above, low * below, low * above]
                };
                let slots = [row.slots[component], row.slots[axis]];
                let (own, up) = (u.grid().stride(component) as isize, u.grid().stride(axis) as isize);
                let (carried, carrier) = (u.part(component), u.part(axis));
                let (below, here, above) = (row.shifted(carried, -up), row.of(carried), row.shifted(carried, up));
                let (a, b, c, d) = (
                    row.shifted(carrier, up - own),
                    row.shifted(carrier, up),
                    row.shifted(carrier, -own),
                    row.of(carrier),
                );
                if u.grid().line(0).is_uniform() || (component > 0 && axis > 0) {
                    let w = weights(slots);
                    map_row!(out, [old, below = below, here = here, above = above, a = a, b = b, c = c, d = d] => {
                        old + ((a * w[0] + b * w[1]) * (here + above) - (c * w[2] + d * w[3]) * (here + below)) * 0.5
                    });
                    continue;
                }
                for (i, out) in out.iter_mut().enumerate() {
                    let w =
                        weights([slots[0] + i * usize::from(component == 0), slots[1] + i * usize::from(axis == 0)]);
                    let (leaving, entering) = (a[i] * w[0] + b[i] * w[1], c[i] * w[2] + d[i] * w[3]);
                    *out += (leaving * (here[i] + above[i]) - entering * (here[i] + below[i])) * 0.5;
                }
            }
        });
    }
}

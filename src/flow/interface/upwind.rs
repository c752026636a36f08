//! Convection `u·∇u` on the staggered grid by third-order essentially non-oscillatory differences.

use super::front::Front;
use crate::grid::{Face, Field, Grid, Line, Place, Stagger};

/// `output = u·∇u` on the unknown faces, with the values across the `fronts` corrected.
pub fn convect(u: &Field<Face>, viscosity: f64, fronts: &[Front], output: &mut Field<Face>) {
    let grid = &**u.grid();
    let plain = |part: usize, [i, j]: [i64; 2]| {
        u.part(part)[grid.index([wrapped(grid.line(0), i), wrapped(grid.line(1), j), 0])]
    };
    output.update(|part, row, out| {
        for (out, i) in out.iter_mut().zip(row.slots[0] as i64..) {
            *out = convection_at(grid, part, [i, row.slots[1] as i64], plain);
        }
    });
    for front in fronts {
        let (faces, weight) = (&front.cut.faces, front.resolution(viscosity));
        for (part, node) in (0..2).flat_map(|part| faces[part].nodes().iter().map(move |node| (part, node))) {
            if node.foot.distance.abs() > 1.99 * grid.spacing() {
                continue;
            }
            let seen = |part: usize, slots: [i64; 2]| {
                plain(part, slots)
                    + weight * faces[part].correction(node.foot.side(), slots, &front.differences.velocity[part])
            };
            output.part_mut(part)[node.index] +=
                convection_at(grid, part, node.slots, seen) - convection_at(grid, part, node.slots, plain);
        }
    }
}

/// The slot of the array that stands for `slot`.
fn wrapped(line: &Line, slot: i64) -> usize {
    let cells = line.cells() as i64;
    (if line.is_periodic() && !(1..=cells).contains(&slot) { 1 + (slot - 1).rem_euclid(cells) } else { slot }) as usize
}

/// The convection of the component `part` at `slots`, where `value` reads any component anywhere.
fn convection_at(grid: &Grid, part: usize, slots: [i64; 2], value: impl Fn(usize, [i64; 2]) -> f64) -> f64 {
    let moved = |mut slots: [i64; 2], axis: usize, by: i64| {
        slots[axis] += by;
        slots
    };
    let term = |axis: usize| {
        let (line, stagger, above) = (grid.line(axis), Face::staggering(part)[axis], moved(slots, axis, 1));
        let speed = match axis == part {
            true => value(part, slots),
            false => {
                [slots, above].iter().map(|&at| value(axis, at) + value(axis, moved(at, part, -1))).sum::<f64>() / 4.0
            }
        };
        let sample = |offset: i64| {
            let slot = slots[axis] + offset;
            let exists = (i64::from(stagger == Stagger::Node)..line.cells() as i64 + 2).contains(&slot);
            let x = match line.is_periodic() {
                true => slot as f64 * line.spacing(),
                false => exists.then(|| line.coordinate(stagger, slot as usize))?,
            };
            Some((x, value(part, moved(slots, axis, offset))))
        };
        speed * slope([-3, -2, -1, 0, 1, 2, 3].map(sample), speed > 0.0)
    };
    term(0) + term(1)
}

/// The slope in the middle of seven `samples`, as positions and values, of the cubic that starts from the upwind
/// difference and twice takes in the neighbour with the smaller divided difference.
fn slope(samples: [Option<(f64, f64)>; 7], from_below: bool) -> f64 {
    let xs = samples.map(|sample| sample.map_or(f64::NAN, |it| it.0));
    // A difference that needs a missing sample is NaN, and never the smaller one.
    let mut differences = samples.map(|sample| sample.map_or(f64::NAN, |it| it.1));
    let (mut first, mut product, mut total) = (3, 1.0, 0.0);
    for order in 1..=3 {
        (0..7 - order).for_each(|k| differences[k] = (differences[k + 1] - differences[k]) / (xs[k + order] - xs[k]));
        let (below, above) = (differences[first - 1].abs(), differences[first].abs());
        let descends = if order == 1 { from_below } else { below <= above || above.is_nan() };
        first -= usize::from(descends);
        total += product * differences[first];
        product *= xs[3] - xs[if descends { first } else { first + order }];
    }
    total
}

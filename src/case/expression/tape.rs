//! Evaluation, at a point or along a row of points.

use std::cell::RefCell;

use glam::DVec3;

use super::operation::{Binary, Operation, Slot, Variable};
use crate::numerics::formula::Function;

/// How many points of a row are evaluated together: enough to pay for the dispatch, few enough to stay in cache.
const BATCH: usize = 32;

thread_local! {
    static VALUES: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
    static BATCHES: RefCell<Vec<[f64; BATCH]>> = const { RefCell::new(Vec::new()) };
}

/// The value of the last of `operations` at `point` and time `t`.
pub fn evaluate(operations: &[Operation], point: DVec3, t: f64) -> f64 {
    VALUES.with_borrow_mut(|values| {
        values.clear();
        for &operation in operations {
            values.push(compute(operation, point, t, |slot| values[slot]));
        }
        values[values.len() - 1]
    })
}

#[inline(always)]
fn compute(operation: Operation, point: DVec3, t: f64, earlier: impl Fn(Slot) -> f64) -> f64 {
    match operation {
        Operation::Constant(bits) => f64::from_bits(bits),
        Operation::Variable(Variable::T) => t,
        Operation::Variable(axis) => point[axis as usize],
        Operation::Unary(function, a) => function.apply(earlier(a)),
        Operation::Binary(operator, a, b) => operator.apply(earlier(a), earlier(b)),
        Operation::Select(condition, a, b) => earlier(if earlier(condition) != 0.0 { a } else { b }),
    }
}

/// Operations sorted by whether they change along a row.
pub struct Tape {
    operations: Vec<Operation>,
    /// Those that do not depend on x, and are computed once a row.
    level: Vec<Slot>,
    /// Those that do.
    varying: Vec<Slot>,
}

impl Tape {
    /// Prepares the operations of an expression.
    pub fn new(operations: Vec<Operation>) -> Self {
        let mut varies = Vec::with_capacity(operations.len());
        for &operation in &operations {
            varies.push(operation == Operation::Variable(Variable::X) || operation.operands().any(|a| varies[a]));
        }
        let (varying, level) = (0..operations.len()).partition(|&slot| varies[slot]);
        Self { operations, level, varying }
    }

    fn compute_batch(&self, xs: &[f64], batches: &mut [[f64; BATCH]]) {
        for &slot in &self.varying {
            let (earlier, rest) = batches.split_at_mut(slot);
            let out = &mut rest[0][..xs.len()];
            // The match is outside the loops, so that arithmetic vectorises.
            match self.operations[slot] {
                Operation::Constant(_) | Operation::Variable(_) => out.copy_from_slice(xs),
                Operation::Unary(function, a) => fill(out, &earlier[a], &earlier[a], |a, _| function.apply(a)),
                Operation::Binary(Binary::Add, a, b) => fill(out, &earlier[a], &earlier[b], |a, b| a + b),
                Operation::Binary(Binary::Subtract, a, b) => fill(out, &earlier[a], &earlier[b], |a, b| a - b),
                Operation::Binary(Binary::Multiply, a, b) => fill(out, &earlier[a], &earlier[b], |a, b| a * b),
                Operation::Binary(Binary::Divide, a, b) => fill(out, &earlier[a], &earlier[b], |a, b| a / b),
                Operation::Binary(operator, a, b) => fill(out, &earlier[a], &earlier[b], |a, b| operator.apply(a, b)),
                Operation::Select(condition, a, b) => {
                    for (i, value) in out.iter_mut().enumerate() {
                        *value = if earlier[condition][i] != 0.0 { earlier[a][i] } else { earlier[b][i] };
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn fill(out: &mut [f64], a: &[f64], b: &[f64], function: impl Fn(f64, f64) -> f64) {
    out.iter_mut().zip(a.iter().zip(b)).for_each(|(value, (&a, &b))| *value = function(a, b));
}

impl Function for Tape {
    fn at(&self, point: DVec3, t: f64) -> f64 {
        evaluate(&self.operations, point, t)
    }

    fn along_x(&self, xs: &[f64], y: f64, z: f64, t: f64, values: &mut [f64]) {
        BATCHES.with_borrow_mut(|batches| {
            if batches.len() < self.operations.len() {
                batches.resize(self.operations.len(), [0.0; BATCH]);
            }
            for &slot in &self.level {
                let value = compute(self.operations[slot], DVec3::new(0.0, y, z), t, |slot| batches[slot][0]);
                batches[slot] = [value; BATCH];
            }
            for (xs, values) in xs.chunks(BATCH).zip(values.chunks_mut(BATCH)) {
                self.compute_batch(xs, batches);
                values.copy_from_slice(&batches[self.operations.len() - 1][..values.len()]);
            }
        });
    }
}

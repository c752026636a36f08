//! Builds lists of operations, folding constants and sharing what is computed twice.

use std::collections::HashMap;

use super::Expression;
use super::operation::{Binary, Operation, Slot, Unary};

/// A list of operations under construction.
#[derive(Default)]
pub struct Builder {
    operations: Vec<Operation>,
    slots: HashMap<Operation, Slot>,
}

impl Builder {
    /// Adds `operation` as it is, unless it is there already.
    pub fn push(&mut self, operation: Operation) -> Slot {
        *self.slots.entry(operation).or_insert_with(|| {
            self.operations.push(operation);
            self.operations.len() - 1
        })
    }

    /// Adds a whole expression and returns the slot of its result.
    pub fn include(&mut self, expression: &Expression) -> Slot {
        let mut moved = Vec::with_capacity(expression.operations.len());
        for operation in &expression.operations {
            moved.push(self.push(operation.renumbered(&moved)));
        }
        moved[moved.len() - 1]
    }

    /// A number.
    pub fn constant(&mut self, value: f64) -> Slot {
        self.push(Operation::constant(value))
    }

    /// The number in `slot`, if it holds one.
    pub fn value(&self, slot: Slot) -> Option<f64> {
        self.operations[slot].as_constant()
    }

    /// `function(a)`.
    pub fn unary(&mut self, function: Unary, a: Slot) -> Slot {
        match self.value(a) {
            Some(value) => self.constant(function.apply(value)),
            None => self.push(Operation::Unary(function, a)),
        }
    }

    /// `a operator b`.
    pub fn binary(&mut self, operator: Binary, a: Slot, b: Slot) -> Slot {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        match (operator, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operator.apply(a, b)),
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide | Power, _, Some(1.0)) => a,
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) => b,
            (Multiply | Divide, Some(0.0), _) | (Multiply, _, Some(0.0)) => self.constant(0.0),
            (Subtract, Some(0.0), _) => self.unary(Unary::Negate, b),
            (Power, _, Some(0.0)) => self.constant(1.0),
            (Power, _, Some(n)) if n.fract() == 0.0 && n.abs() <= 16.0 => self.whole_power(a, n as i32),
            // With the root gone, `r^2` has a derivative at the origin.
            (Multiply, ..)
                if a == b
                    && let Operation::Unary(Unary::Sqrt, square) = self.operations[a] =>
            {
                square
            }
            _ => self.push(Operation::Binary(operator, a, b)),
        }
    }

    /// `base^n` by repeated squaring, which is far quicker than the general power.
    fn whole_power(&mut self, base: Slot, n: i32) -> Slot {
        if n < 0 {
            let (one, power) = (self.constant(1.0), self.whole_power(base, -n));
            return self.binary(Binary::Divide, one, power);
        }
        if n == 1 {
            return base;
        }
        let square = self.binary(Binary::Multiply, base, base);
        let even = self.whole_power(square, n / 2);
        if n % 2 == 0 { even } else { self.binary(Binary::Multiply, even, base) }
    }

    /// `then` where `condition` is not zero, otherwise `otherwise`.
    pub fn select(&mut self, condition: Slot, then: Slot, otherwise: Slot) -> Slot {
        match self.value(condition) {
            Some(0.0) => otherwise,
            None if then != otherwise => self.push(Operation::Select(condition, then, otherwise)),
            _ => then,
        }
    }

    /// The expression for `result`, without the operations that it does not need.
    pub fn finish(self, result: Slot) -> Expression {
        let mut needed = vec![false; result + 1];
        needed[result] = true;
        for slot in (0..=result).rev() {
            if needed[slot] {
                self.operations[slot].operands().for_each(|operand| needed[operand] = true);
            }
        }
        let (mut moved, mut operations) = (vec![0; result + 1], Vec::new());
        for slot in (0..=result).filter(|&slot| needed[slot]) {
            moved[slot] = operations.len();
            operations.push(self.operations[slot].renumbered(&moved));
        }
        Expression { operations }
    }
}

//! Exact differentiation, by the chain rule from the first operation to the last.

use std::cell::RefCell;
use std::f64::consts::{FRAC_2_SQRT_PI, LOG10_E};
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::Expression;
use super::builder::Builder;
use super::operation::{Binary, Operation, Slot, Unary, Variable};

/// The partial derivative of `expression` with respect to `variable`.
pub fn differentiate(expression: &Expression, variable: Variable) -> Expression {
    let builder = RefCell::new(Builder::default());
    // No operation appears twice in an expression, so each keeps its slot.
    let result = builder.borrow_mut().include(expression);
    let term = |slot: Slot| Term { builder: &builder, slot };
    let mut slopes: Vec<Term> = Vec::with_capacity(result + 1);
    for (slot, &operation) in expression.operations.iter().enumerate() {
        let value = term(slot);
        slopes.push(match operation {
            Operation::Constant(_) => value.number(0.0),
            Operation::Variable(other) => value.number(f64::from(other == variable)),
            Operation::Unary(function, a) => unary_slope(function, term(a), value) * slopes[a],
            Operation::Binary(operator, a, b) => {
                binary_slope(operator, [term(a), term(b)], [slopes[a], slopes[b]], value)
            }
            Operation::Select(condition, a, b) => value.with(|it| it.select(condition, slopes[a].slot, slopes[b].slot)),
        });
    }
    let slot = slopes[result].slot;
    builder.take().finish(slot)
}

/// f′(a), given `f` = f(a).
fn unary_slope<'a>(function: Unary, a: Term<'a>, f: Term<'a>) -> Term<'a> {
    let one = a.number(1.0);
    match function {
        Unary::Negate => -one,
        Unary::Sin => a.apply(Unary::Cos),
        Unary::Cos => -a.apply(Unary::Sin),
        Unary::Tan => one + f * f,
        Unary::Asin => one / (one - a * a).apply(Unary::Sqrt),
        Unary::Acos => -one / (one - a * a).apply(Unary::Sqrt),
        Unary::Atan => one / (one + a * a),
        Unary::Sinh => a.apply(Unary::Cosh),
        Unary::Cosh => a.apply(Unary::Sinh),
        Unary::Tanh => one - f * f,
        Unary::Exp => f,
        Unary::Log => one / a,
        Unary::Log10 => a.number(LOG10_E) / a,
        Unary::Sqrt => a.number(0.5) / f,
        Unary::Abs => a.apply(Unary::Sign),
        Unary::Sign | Unary::Floor | Unary::Ceil => a.number(0.0),
        Unary::Erf => a.number(FRAC_2_SQRT_PI) * (-(a * a)).apply(Unary::Exp),
        Unary::Erfc => a.number(-FRAC_2_SQRT_PI) * (-(a * a)).apply(Unary::Exp),
    }
}

/// The derivative of `f` = `a operator b`, given those of `a` and `b`.
fn binary_slope<'a>(operator: Binary, [a, b]: [Term<'a>; 2], [da, db]: [Term<'a>; 2], f: Term<'a>) -> Term<'a> {
    match operator {
        Binary::Add => da + db,
        Binary::Subtract => da - db,
        Binary::Multiply => da * b + a * db,
        Binary::Divide => (da - f * db) / b,
        Binary::Power => b * a.join(Binary::Power, b - a.number(1.0)) * da + f * a.apply(Unary::Log) * db,
        Binary::Atan2 => (da * b - a * db) / (a * a + b * b),
        Binary::Less | Binary::LessOrEqual | Binary::Equal | Binary::Unequal => a.number(0.0),
    }
}

/// A result in a shared builder, so that the rules above read as formulas.
#[derive(Clone, Copy)]
struct Term<'a> {
    builder: &'a RefCell<Builder>,
    slot: Slot,
}

impl Term<'_> {
    fn with(self, build: impl FnOnce(&mut Builder) -> Slot) -> Self {
        Self { slot: build(&mut self.builder.borrow_mut()), ..self }
    }

    fn number(self, value: f64) -> Self {
        self.with(|builder| builder.constant(value))
    }

    fn apply(self, function: Unary) -> Self {
        self.with(|builder| builder.unary(function, self.slot))
    }

    fn join(self, operator: Binary, other: Self) -> Self {
        self.with(|builder| builder.binary(operator, self.slot, other.slot))
    }

    fn is_zero(self) -> bool {
        self.builder.borrow().value(self.slot) == Some(0.0)
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $operator:ident),*) => {$(
        impl $trait for Term<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.join(Binary::$operator, other)
            }
        }
    )*};
}
arithmetic!(Add add Add, Sub sub Subtract, Div div Divide);

impl Mul for Term<'_> {
    type Output = Self;

    /// What does not vary has no slope, even where the outer function's is infinite, as that of `sqrt(0)` is.
    fn mul(self, other: Self) -> Self {
        if other.is_zero() { other } else { self.join(Binary::Multiply, other) }
    }
}

impl Neg for Term<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self.apply(Unary::Negate)
    }
}

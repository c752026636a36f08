//! The operations that expressions are made of, and what each computes.

use std::fmt;

/// A coordinate, or time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variable {
    /// The first coordinate.
    X,
    /// The second coordinate; the radius in axisymmetric flow.
    Y,
    /// The third coordinate.
    Z,
    /// Time.
    T,
}

impl Variable {
    /// The coordinates, in order.
    pub const AXES: [Self; 3] = [Self::X, Self::Y, Self::Z];
}

/// The place of an operation in its list.
pub type Slot = usize;

/// One step of a calculation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operation {
    /// A number, as its bits so that it can be hashed.
    Constant(u64),
    /// An argument.
    Variable(Variable),
    /// A function of one earlier result.
    Unary(Unary, Slot),
    /// A function of two earlier results.
    Binary(Binary, Slot, Slot),
    /// The second result where the first is not zero, otherwise the third.
    Select(Slot, Slot, Slot),
}

impl Operation {
    /// A number.
    pub fn constant(value: f64) -> Self {
        Self::Constant(value.to_bits())
    }

    /// The number, if it is one.
    pub fn as_constant(&self) -> Option<f64> {
        if let Self::Constant(bits) = self { Some(f64::from_bits(*bits)) } else { None }
    }

    /// The earlier results that it uses.
    pub fn operands(self) -> impl Iterator<Item = Slot> {
        let (slots, count) = match self {
            Self::Constant(_) | Self::Variable(_) => ([0; 3], 0),
            Self::Unary(_, a) => ([a, 0, 0], 1),
            Self::Binary(_, a, b) => ([a, b, 0], 2),
            Self::Select(a, b, c) => ([a, b, c], 3),
        };
        slots.into_iter().take(count)
    }

    /// The same operation in a list where each result `slot` has moved to `moved[slot]`.
    pub fn renumbered(self, moved: &[Slot]) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) => self,
            Self::Unary(function, a) => Self::Unary(function, moved[a]),
            Self::Binary(operator, a, b) => Self::Binary(operator, moved[a], moved[b]),
            Self::Select(a, b, c) => Self::Select(moved[a], moved[b], moved[c]),
        }
    }
}

/// Checkpoints hold a checksum of this text, so it stays as it is.
impl fmt::Display for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Constant(bits) => write!(f, "c{bits};"),
            Self::Variable(variable) => write!(f, "v{};", variable as u8),
            Self::Unary(function, a) => write!(f, "u{},{a};", function as u8),
            Self::Binary(operator, a, b) => write!(f, "b{},{a},{b};", operator as u8),
            Self::Select(a, b, c) => write!(f, "s{a},{b},{c};"),
        }
    }
}

/// A function of one number. New ones go at the end, since checkpoints depend on the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Exp,
    Log,
    Log10,
    Sqrt,
    Abs,
    Sign,
    Floor,
    Ceil,
    Erf,
    Erfc,
}

impl Unary {
    /// Those that are called by name.
    pub const NAMED: [(&str, Self); 19] = [
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("asin", Self::Asin),
        ("acos", Self::Acos),
        ("atan", Self::Atan),
        ("sinh", Self::Sinh),
        ("cosh", Self::Cosh),
        ("tanh", Self::Tanh),
        ("exp", Self::Exp),
        ("log", Self::Log),
        ("log10", Self::Log10),
        ("sqrt", Self::Sqrt),
        ("abs", Self::Abs),
        ("sign", Self::Sign),
        ("floor", Self::Floor),
        ("ceil", Self::Ceil),
        ("erf", Self::Erf),
        ("erfc", Self::Erfc),
    ];

    /// Its value at `a`.
    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log10 => a.log10(),
            Self::Sqrt => a.sqrt(),
            Self::Abs => a.abs(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Erf => special::Error::error(a),
            Self::Erfc => special::Error::compl_error(a),
        }
    }
}

/// A function of two numbers; a comparison gives 1 or 0. New ones go at the end, as for [`Unary`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    Less,
    LessOrEqual,
    Equal,
    Unequal,
}

impl Binary {
    /// Its value at `a` and `b`.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Less => f64::from(a < b),
            Self::LessOrEqual => f64::from(a <= b),
            Self::Equal => f64::from(a == b),
            Self::Unequal => f64::from(a != b),
        }
    }
}

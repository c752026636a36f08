//! Eight numbers that go through the same arithmetic, and buffers of them aligned to cache lines.

use std::ops::{Add, Deref, DerefMut, Mul, Neg, Sub};

/// The number of lanes.
pub const WIDTH: usize = 8;

/// Eight neighbouring numbers in a buffer.
pub type Row = [f64; WIDTH];

/// Eight numbers in registers.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Lanes(pub Row);

/// Eight complex numbers.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Complex {
    /// The real parts.
    pub re: Lanes,
    /// The imaginary parts.
    pub im: Lanes,
}

/// `Lanes([f(0), …, f(7)])`, written out so that it always becomes vector instructions.
macro_rules! lanes {
    (|$lane:ident| $value:expr) => { lanes!(@ $lane, $value, 0 1 2 3 4 5 6 7) };
    (@ $lane:ident, $value:expr, $($index:literal)*) => { Lanes([$({ let $lane: usize = $index; $value }),*]) };
}

macro_rules! operator {
    ($name:ident, $method:ident, $left:ty, $right:ty, |$a:ident, $b:ident| $value:expr) => {
        impl $name<$right> for $left {
            type Output = Self;
            #[inline(always)]
            fn $method(self, $b: $right) -> Self {
                let $a = self;
                $value
            }
        }
    };
}

operator!(Add, add, Lanes, Lanes, |a, b| lanes!(|l| a.0[l] + b.0[l]));
operator!(Sub, sub, Lanes, Lanes, |a, b| lanes!(|l| a.0[l] - b.0[l]));
operator!(Mul, mul, Lanes, Lanes, |a, b| lanes!(|l| a.0[l] * b.0[l]));
operator!(Mul, mul, Lanes, f64, |a, b| lanes!(|l| a.0[l] * b));
operator!(Add, add, Complex, Complex, |a, b| Complex { re: a.re + b.re, im: a.im + b.im });
operator!(Sub, sub, Complex, Complex, |a, b| Complex { re: a.re - b.re, im: a.im - b.im });
operator!(Mul, mul, Complex, f64, |a, b| Complex { re: a.re * b, im: a.im * b });
operator!(Mul, mul, Complex, Lanes, |a, b| Complex { re: a.re * b, im: a.im * b });
operator!(Mul, mul, Complex, Complex, |a, b| Complex { re: a.re * b.re - a.im * b.im, im: a.re * b.im + a.im * b.re });

impl Neg for Lanes {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        lanes!(|l| -self.0[l])
    }
}

impl Lanes {
    /// All zeros.
    pub const ZERO: Self = Self([0.0; WIDTH]);
}

impl Complex {
    /// All zeros.
    pub const ZERO: Self = Self { re: Lanes::ZERO, im: Lanes::ZERO };

    /// The product with cosine + i sine.
    #[inline(always)]
    pub fn turned(self, [cosine, sine]: [f64; 2]) -> Self {
        Self { re: self.re * cosine - self.im * sine, im: self.re * sine + self.im * cosine }
    }

    /// `self` + i `other`.
    #[inline(always)]
    pub fn plus_i(self, other: Self) -> Self {
        Self { re: self.re - other.im, im: self.im + other.re }
    }

    /// `self` − i `other`.
    #[inline(always)]
    pub fn minus_i(self, other: Self) -> Self {
        Self { re: self.re + other.im, im: self.im - other.re }
    }

    /// The conjugate.
    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self { re: self.re, im: -self.im }
    }
}

/// The transpose of an 8 × 8 tile.
#[inline(always)]
pub fn transposed(tile: [Lanes; WIDTH]) -> [Lanes; WIDTH] {
    let mut result = [Lanes::ZERO; WIDTH];
    for (column, entry) in result.iter_mut().enumerate() {
        *entry = lanes!(|l| tile[l].0[column]);
    }
    result
}

/// Rows that each fill one cache line, zero at first. Pages that are never written take no memory.
#[derive(Debug)]
pub struct Buffer {
    values: Vec<f64>,
    start: usize,
}

impl Buffer {
    /// With `rows` rows.
    pub fn new(rows: usize) -> Self {
        let values = vec![0.0; WIDTH * (rows + 1)];
        Self { start: values.as_ptr().addr().wrapping_neg() % size_of::<Row>() / size_of::<f64>(), values }
    }
}

impl Deref for Buffer {
    type Target = [Row];
    #[inline(always)]
    fn deref(&self) -> &[Row] {
        self.values[self.start..][..self.values.len() - WIDTH].as_chunks().0
    }
}

impl DerefMut for Buffer {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [Row] {
        let length = self.values.len() - WIDTH;
        self.values[self.start..][..length].as_chunks_mut().0
    }
}

//! Double-double numbers: 31 digits from pairs of `f64`.

mod arithmetic;
#[cfg(target_arch = "x86_64")]
mod avx;
mod elementary;
mod exact;
mod loose;
mod slices;

use std::f64::consts;

use super::Real;
use super::field::impl_field;
use super::literal::Literal;
use super::primitive::scale;
use crate::error::Result;
use arithmetic::{fused, two_sum};

/// A double-double number: the exact sum of two `f64`, good for 31 digits.
///
/// It has the range of `f64`, and all its digits for magnitudes above 1e-292. A pair has 106 bits,
/// but operations are not correctly rounded, so [`Real::BITS`] is 104: sums and products are then
/// within half of [`Real::epsilon`], as in the other types.
///
/// ```
/// use hereditas::prelude::*;
///
/// let root = Dd::int(2).sqrt();
/// assert_eq!(format!("{root:.30}"), "1.414213562373095048801688724210");
/// assert_eq!(Dd::parse("0.1")?.to_string(), "0.1");
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(C)]
pub struct Dd {
    /// The nearest `f64`.
    high: f64,
    /// The rest; zero if `high` is not finite.
    low: f64,
}

impl Dd {
    const ZERO: Self = Self::single(0.0);
    const ONE: Self = Self::single(1.0);
    const PI: Self = Self { high: consts::PI, low: 1.224_646_799_147_353_2e-16 };
    const LN_2: Self = Self { high: consts::LN_2, low: 2.319_046_813_846_299_6e-17 };
    const LN_10: Self = Self { high: consts::LN_10, low: -2.170_756_223_382_249_4e-16 };

    /// The exact sum of two `f64`.
    #[inline]
    pub fn from_parts(high: f64, low: f64) -> Self {
        let (high, low) = two_sum(high, low);
        if high.is_finite() { Self { high, low } } else { Self::single(high) }
    }

    /// The nearest `f64`, and the rest.
    #[inline]
    pub fn to_parts(self) -> (f64, f64) {
        // The sign of a zero rest means nothing.
        (self.high, self.low + 0.0)
    }

    /// Whether this is not a number.
    #[inline]
    pub fn is_nan(self) -> bool {
        self.high.is_nan()
    }

    #[inline]
    const fn single(high: f64) -> Self {
        Self { high, low: 0.0 }
    }

    #[inline]
    fn equals_zero(&self) -> bool {
        self.high == 0.0
    }
}

impl Real for Dd {
    const BITS: u32 = 104;

    fn name() -> String {
        "dd".to_owned()
    }

    #[inline]
    fn epsilon() -> Self {
        Self::single(2.0 * f64::EPSILON * f64::EPSILON)
    }

    #[inline]
    fn int(value: i64) -> Self {
        if value.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
            return Self::single(value as f64);
        }
        Self::from_parts((value & !0xffff_ffff) as f64, (value & 0xffff_ffff) as f64)
    }

    fn parse(text: &str) -> Result<Self> {
        exact::parse(text)
    }

    #[inline(always)]
    fn from_literal(literal: Literal) -> Self {
        Self::from_parts(literal.f64, literal.remainder)
    }

    #[inline]
    fn from_estimate(value: f64) -> Self {
        Self::single(value)
    }

    #[inline]
    fn to_f64(self) -> f64 {
        self.high
    }

    #[inline]
    fn times_power_of_two(self, exponent: i32) -> Self {
        let high = scale(self.high, exponent);
        Self::renormalized(high, scale(self.low, exponent), high)
    }

    #[inline]
    fn log2_magnitude(self) -> f64 {
        self.high.abs().log2()
    }

    #[inline]
    fn dot(a: &[Self], b: &[Self]) -> Self {
        slices::dot(a, b)
    }

    #[inline]
    fn axpy(factor: Self, x: &[Self], y: &mut [Self]) {
        slices::axpy(factor, x, y);
    }

    #[inline]
    fn matvec(matrix: &[Self], x: &[Self], out: &mut [Self]) {
        slices::matvec(matrix, x, out);
    }

    #[inline]
    fn chebyshev_slice(coefficients: &[Self], points: &[Self], out: &mut [Self]) {
        slices::chebyshev(coefficients, points, out);
    }

    #[inline]
    fn exp_slice(values: &mut [Self]) {
        slices::exp(values);
    }

    #[inline]
    fn pow_slice(values: &mut [Self], exponent: Self) {
        super::slices::power::by_exponentials(values, exponent);
    }
}

/// Functions of one argument that `elementary` has under the same name.
macro_rules! elementary {
    ($($name:ident)*) => {$(
        fn $name(self) -> Self { elementary::$name(self) }
    )*};
}

impl_field!([] Dd {
    elementary!(floor round cbrt exp exp2 exp_m1 ln ln_1p log2 log10);
    elementary!(sin cos asin acos atan sinh cosh tanh asinh acosh atanh);

    #[inline]
    fn is_finite(&self) -> bool { self.high.is_finite() }
    #[inline]
    fn abs(self) -> Self { if self.high.is_sign_negative() { -self } else { self } }
    #[inline]
    fn mul_add(self, a: Self, b: Self) -> Self { self * a + b }
    #[inline]
    fn sqrt(self) -> Self {
        let root = self.high.sqrt();
        Self::renormalized(root, (fused(-root, root, self.high) + self.low) / (root + root), root)
    }
    fn ceil(self) -> Self { -(-self).floor() }
    fn trunc(self) -> Self { self.abs().floor().copysign(self) }
    fn hypot(self, other: Self) -> Self { elementary::hypot(self, other) }
    fn sin_cos(self) -> (Self, Self) { elementary::sin_cos(self) }
    fn tan(self) -> Self {
        let (sine, cosine) = self.sin_cos();
        sine / cosine
    }
    #[inline]
    fn powi(self, exponent: i32) -> Self { elementary::powi(self, exponent) }
    fn powf(self, exponent: Self) -> Self { elementary::powf(self, exponent) }
} {
    #[inline]
    fn is_sign_negative(&self) -> bool { self.high.is_sign_negative() }
    fn atan2(self, other: Self) -> Self { elementary::atan2(self, other) }
    fn max_value() -> Option<Self> { Some(Self::single(f64::MAX)) }
    fn pi() -> Self { Self::PI }
    fn e() -> Self { Self { high: consts::E, low: 1.445_646_891_729_250_2e-16 } }
    fn ln_2() -> Self { Self::LN_2 }
    fn ln_10() -> Self { Self::LN_10 }
});

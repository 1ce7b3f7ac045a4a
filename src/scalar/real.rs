//! The trait that every method is written against.

use std::fmt::LowerExp;
use std::iter::Sum;

use serde::Serialize;
use serde::de::DeserializeOwned;
use simba::scalar::RealField;

use super::literal::Literal;
use super::slices::plain;
use crate::error::{Approximate, Result};

/// A real number type of fixed precision.
///
/// Arithmetic and the elementary functions come from [`RealField`], so nalgebra works in every such
/// type. Write constants with [`real!`](crate::real), [`int`](Self::int) or [`ratio`](Self::ratio).
///
/// ```
/// use hereditas::prelude::*;
///
/// fn golden_ratio<T: Real>() -> T {
///     real!((1 + 5.sqrt()) / 2)
/// }
///
/// assert_eq!(format!("{:.30}", golden_ratio::<Dd>()), "1.618033988749894848204586834366");
/// assert_eq!(golden_ratio::<Dd>().cast::<f64>(), golden_ratio::<f64>());
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a scalar type",
    note = "the scalar types are `f32`, `f64`, `Dd` and `Mp<LIMBS>`",
    note = "write `0.0..1.0_f64` for an interval in `f64`, and `real!(0..1)` for one in any type"
)]
pub trait Real:
    RealField + Copy + Send + Sync + Default + LowerExp + Sum + Serialize + DeserializeOwned
{
    /// Bits in the significand.
    const BITS: u32;

    /// A short name for reports: `f64`, `dd`, `mp256`.
    fn name() -> String;

    /// `2^(1 - BITS)`: the distance from 1 to the next larger number of that many bits.
    fn epsilon() -> Self;

    /// An integer, correctly rounded.
    fn int(value: i64) -> Self;

    /// A count or an index as a number.
    #[inline]
    fn count(value: usize) -> Self {
        Self::int(i64::try_from(value).unwrap_or(i64::MAX))
    }

    /// The quotient of two integers.
    #[inline]
    fn ratio(numerator: i64, denominator: i64) -> Self {
        Self::int(numerator) / Self::int(denominator)
    }

    /// Reads a decimal number, keeping every digit that the type can hold.
    ///
    /// # Errors
    /// [`ErrorKind::Parse`](crate::ErrorKind::Parse) for text that `f64` would not accept.
    fn parse(text: &str) -> Result<Self>;

    /// A literal of [`real!`](crate::real).
    #[doc(hidden)]
    fn from_literal(literal: Literal) -> Self {
        Self::parse(literal.text).unwrap_or_else(|_| Self::from_estimate(f64::NAN))
    }

    /// The binary value of an `f64`. For estimates and corrections, never for constants:
    /// `0.1` arrives with only 16 correct digits.
    fn from_estimate(value: f64) -> Self;

    /// The nearest `f64`.
    fn to_f64(self) -> f64;

    /// `self * 2^exponent`, exactly unless it leaves the type's range.
    #[must_use]
    fn times_power_of_two(self, exponent: i32) -> Self;

    /// `log2 |self|` to about 15 digits, also beyond the range of `f64`; minus infinity at zero.
    fn log2_magnitude(self) -> f64;

    /// The same number in another type: exactly if that type holds it, and rounded otherwise.
    #[inline]
    fn cast<U: Real>(self) -> U {
        super::cast::cast(self)
    }

    /// The gamma function; NaN at the negative integers.
    #[must_use]
    fn gamma(self) -> Self {
        super::gamma::gamma(self)
    }

    /// Runs `job` with the widest vector instructions of this processor, if the type gains by them.
    ///
    /// Only code that is inlined into `job` gains, so mark the closure `#[inline(always)]`.
    /// Results are the same as without this call.
    #[inline(always)]
    fn vectorized<R>(job: impl FnOnce() -> R) -> R {
        job()
    }

    /// The sum of `a[i] * b[i]` over the shorter slice.
    ///
    /// Here and in the other functions on slices, a type may order and round the operations in its
    /// own way, so the last bits can differ from those of a plain loop.
    fn dot(a: &[Self], b: &[Self]) -> Self {
        plain::dot(a, b)
    }

    /// `y[i] += factor * x[i]` over the shorter slice.
    fn axpy(factor: Self, x: &[Self], y: &mut [Self]) {
        plain::axpy(factor, x, y);
    }

    /// `out[i]` = row `i` of `matrix` times `x`; the rows have the length of `x`.
    fn matvec(matrix: &[Self], x: &[Self], out: &mut [Self]) {
        plain::matvec(matrix, x, out);
    }

    /// `out[i]` = the sum of `coefficients[k] * T_k(points[i])`, for points in `[-1, 1]`.
    fn chebyshev_slice(coefficients: &[Self], points: &[Self], out: &mut [Self]) {
        plain::chebyshev(coefficients, points, out, |a, b, c| a * b + c);
    }

    /// Replaces each value by its exponential.
    fn exp_slice(values: &mut [Self]) {
        values.iter_mut().for_each(|x| *x = x.exp());
    }

    /// Replaces each value by its natural logarithm.
    fn ln_slice(values: &mut [Self]) {
        values.iter_mut().for_each(|x| *x = x.ln());
    }

    /// Replaces each value by its sine.
    fn sin_slice(values: &mut [Self]) {
        values.iter_mut().for_each(|x| *x = x.sin());
    }

    /// Replaces each value by its cosine.
    fn cos_slice(values: &mut [Self]) {
        values.iter_mut().for_each(|x| *x = x.cos());
    }

    /// Raises each value to `exponent`.
    fn pow_slice(values: &mut [Self], exponent: Self) {
        plain::pow(values, exponent);
    }
}

impl<T: Real> From<T> for Approximate {
    fn from(value: T) -> Self {
        Self(value.to_f64())
    }
}

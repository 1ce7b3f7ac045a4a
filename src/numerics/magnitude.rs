//! Sizes of numbers, and the resolution of a scalar type, for the inner loops of methods.

use crate::scalar::{Dd, Real};

/// `2^exponent` units of rounding.
#[inline]
pub fn ulps<T: Real>(exponent: i32) -> T {
    T::epsilon().times_power_of_two(exponent)
}

/// The largest magnitude among finite values.
#[inline]
pub fn largest<T: Real>(values: &[T]) -> T {
    values.iter().fold(T::zero(), |largest, value| larger(largest, value.abs()))
}

/// The larger of two numbers, without the cost of `max`'s care for NaN.
#[inline]
pub fn larger<T: Real>(a: T, b: T) -> T {
    if b > a { b } else { a }
}

/// A number near the bottom of the range in which `T` keeps all its digits.
#[inline]
pub(crate) fn tiny<T: Real>() -> T {
    let exponents = [-100_000, -900, -100].into_iter().skip(usize::from(T::BITS <= Dd::BITS));
    let mut powers = exponents.map(|exponent| T::one().times_power_of_two(exponent));
    powers.find(|power| !power.is_zero()).unwrap_or_else(T::epsilon)
}

/// The base-2 logarithm of the least positive number.
#[inline]
pub(crate) fn least_exponent<T: Real>() -> i32 {
    let is_least = |&exponent: &i32| T::one().times_power_of_two(exponent - 2).is_zero();
    [-149, -1074].into_iter().find(is_least).unwrap_or(-1_000_000_000)
}

#[inline]
pub(crate) fn infinity<T: Real>() -> T {
    T::from_estimate(f64::INFINITY)
}

/// `log2(a / b)` for magnitudes, with nothing over nothing counting as nothing.
#[inline]
pub fn log_ratio<T: Real>(a: T, b: T) -> f64 {
    match (a.is_zero(), b.is_zero()) {
        (true, _) => f64::NEG_INFINITY,
        (_, true) => f64::INFINITY,
        _ if b == T::one() => a.log2_magnitude(),
        _ => a.log2_magnitude() - b.log2_magnitude(),
    }
}

/// `value * 2^exponent` for an exponent that need not be whole.
pub fn scaled<T: Real>(value: T, exponent: f64) -> T {
    let whole = exponent.floor();
    (value * T::from_estimate((exponent - whole).exp2())).times_power_of_two(whole as i32)
}

//! Conversion between any two scalar types, 53 bits at a time.

use std::any::Any;

use super::Real;

#[inline]
pub(super) fn cast<T: Real, U: Real>(x: T) -> U {
    if let Some(&same) = (&x as &dyn Any).downcast_ref() {
        same
    } else if T::BITS <= f64::MANTISSA_DIGITS || U::BITS == f64::MANTISSA_DIGITS {
        U::from_estimate(x.to_f64())
    } else if U::BITS < f64::MANTISSA_DIGITS {
        U::from_estimate(round_to_odd(x))
    } else if U::BITS < T::BITS {
        narrow(x)
    } else {
        expand(x, terms::<U>())
    }
}

const fn terms<U: Real>() -> u32 {
    U::BITS / f64::MANTISSA_DIGITS + 2
}

/// Summing pieces rounds more than once, which can break a near tie the wrong way. Adding what was
/// missed puts that right.
fn narrow<T: Real, U: Real>(x: T) -> U {
    let near: U = expand(x, terms::<U>());
    let missed = x - expand::<U, T>(near, terms::<T>());
    if near.is_zero() || missed.is_zero() || !missed.is_finite() {
        return near;
    }
    let exponent = missed.log2_magnitude() as i32;
    near + U::from_estimate(round_to_odd(missed.times_power_of_two(-exponent))).times_power_of_two(exponent)
}

/// The neighbouring `f64` whose last bit is set, unless `x` is one: rounding it again does no harm.
fn round_to_odd<T: Real>(x: T) -> f64 {
    let nearest = x.to_f64();
    let back = T::from_estimate(nearest);
    if nearest.to_bits() & 1 == 1 || back == x || !nearest.is_finite() {
        nearest
    } else if back < x {
        nearest.next_up()
    } else {
        nearest.next_down()
    }
}

/// Sums the leading `terms` pieces of `x`, smallest first. Each is scaled into the range of `f64`.
fn expand<T: Real, U: Real>(x: T, terms: u32) -> U {
    let head = x.to_f64();
    if x.is_zero() || !x.is_finite() {
        return U::from_estimate(head);
    }
    if !(1e-200..1e200).contains(&head.abs()) {
        let exponent = x.log2_magnitude() as i32;
        return expand::<T, U>(x.times_power_of_two(-exponent), terms).times_power_of_two(exponent);
    }
    if terms == 1 {
        return U::from_estimate(head);
    }
    U::from_estimate(head) + expand::<T, U>(x - T::from_estimate(head), terms - 1)
}

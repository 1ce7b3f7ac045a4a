//! One value at a time: the defaults, and what faster kernels fall back on for special values.

use crate::scalar::Real;

pub fn dot<T: Real>(a: &[T], b: &[T]) -> T {
    a.iter().zip(b).fold(T::zero(), |sum, (&a, &b)| sum + a * b)
}

#[inline(always)]
pub fn axpy<T: Real>(factor: T, x: &[T], y: &mut [T]) {
    for (y, &x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

pub fn matvec<T: Real>(matrix: &[T], x: &[T], out: &mut [T]) {
    if x.is_empty() {
        return out.fill(T::zero());
    }
    for (out, row) in out.iter_mut().zip(matrix.chunks_exact(x.len())) {
        *out = T::dot(row, x);
    }
}

/// The first coefficient of a series, which may be empty, and the others.
#[inline(always)]
pub fn split_constant<T: Real>(coefficients: &[T]) -> (T, &[T]) {
    coefficients.split_first().map_or((T::zero(), coefficients), |(&constant, rest)| (constant, rest))
}

/// Clenshaw's recurrence, where `multiply_add(a, b, c)` is `a * b + c`.
#[inline(always)]
pub fn chebyshev<T: Real>(
    coefficients: &[T],
    points: &[T],
    out: &mut [T],
    multiply_add: impl Fn(T, T, T) -> T,
) {
    let (constant, rest) = split_constant(coefficients);
    for (out, &x) in out.iter_mut().zip(points) {
        let (twice, mut near, mut far) = (x + x, T::zero(), T::zero());
        for &c in rest.iter().rev() {
            (near, far) = (multiply_add(twice, near, c - far), near);
        }
        *out = multiply_add(x, near, constant - far);
    }
}

pub fn pow<T: Real>(values: &mut [T], exponent: T) {
    if !simple_power(values, exponent) {
        values.iter_mut().for_each(|x| *x = x.powf(exponent));
    }
}

/// Does the work of `pow_slice` if the exponent is a small multiple of a half, and says so.
#[inline(always)]
pub fn simple_power<T: Real>(values: &mut [T], exponent: T) -> bool {
    let halves = exponent.times_power_of_two(1);
    let count = halves.to_f64() as i64;
    // Zeros and infinities have rules of their own for the sign.
    let is_regular = |all, x: &T| all & (*x > T::zero()) & x.is_finite();
    if T::int(count) != halves || (count % 2 != 0 && !values.iter().fold(true, is_regular)) {
        return false;
    }
    match count {
        -2 => values.iter_mut().for_each(|x| *x = x.recip()),
        -1 => values.iter_mut().for_each(|x| *x = x.sqrt().recip()),
        1 => values.iter_mut().for_each(|x| *x = x.sqrt()),
        2 => {}
        3 => values.iter_mut().for_each(|x| *x *= x.sqrt()),
        4 => values.iter_mut().for_each(|x| *x = *x * *x),
        _ => return false,
    }
    true
}

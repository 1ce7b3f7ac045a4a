//! Polynomials on `[0, 1]` as Chebyshev series: the sum of `c[k] * T_k(2x - 1)`.
//!
//! Unlike powers, this basis stays well conditioned at any degree.

use crate::scalar::Real;

/// The value of a series at `x`.
pub fn value<T: Real>(coefficients: &[T], x: T) -> T {
    let Some((&constant, rest)) = coefficients.split_first() else {
        return T::zero();
    };
    let centred = x + x - T::one();
    let (twice, mut near, mut far) = (centred + centred, T::zero(), T::zero());
    for &c in rest.iter().rev() {
        (near, far) = (twice * near + (c - far), near);
    }
    centred * near + (constant - far)
}

/// The value of a series at 0, more cheaply than by [`value`].
pub fn left_value<T: Real>(coefficients: &[T]) -> T {
    coefficients.iter().rev().fold(T::zero(), |sum, &c| c - sum)
}

/// The derivative of a series at `x`.
pub fn slope<T: Real>(coefficients: &[T], x: T) -> T {
    let centred = x + x - T::one();
    let (twice, mut near, mut far) = (centred + centred, T::zero(), T::zero());
    for (k, &c) in coefficients.iter().enumerate().skip(1).rev() {
        (near, far) = (twice * near + (T::count(k) * c - far), near);
    }
    near + near
}

/// Writes the values of the first `out.len()` basis polynomials at `x`.
pub fn basis<T: Real>(x: T, out: &mut [T]) {
    let centred = x + x - T::one();
    let (twice, mut current, mut next) = (centred + centred, T::one(), centred);
    for out in out {
        *out = current;
        (current, next) = (next, twice * next - current);
    }
}

/// Writes the series of the derivative to `out`, which is as long as `coefficients`.
pub fn differentiate<T: Real>(coefficients: &[T], out: &mut [T]) {
    let (mut near, mut far) = (T::zero(), T::zero());
    for (k, (out, &c)) in out.iter_mut().zip(coefficients).enumerate().rev() {
        *out = if k == 0 { near.times_power_of_two(-1) } else { near };
        (near, far) = (far + T::count(4 * k) * c, near);
    }
}

/// The series of the integral from 0 to `x`, which has one more term.
pub fn integrate<T: Real>(coefficients: &[T]) -> Vec<T> {
    let term = |k: usize| coefficients.get(k).copied().unwrap_or_else(T::zero);
    let mut integral = vec![T::zero(); coefficients.len() + 1];
    for (k, entry) in integral.iter_mut().enumerate().skip(1) {
        let below = if k == 1 { term(0) + term(0) } else { term(k - 1) };
        *entry = (below - term(k + 1)) / T::count(4 * k);
    }
    integral[0] = -value(&integral, T::zero());
    integral
}

/// The series of the same polynomial with the interval from `from` to `to` in place of `[0, 1]`.
pub fn restricted<T: Real>(coefficients: &[T], from: T, to: T) -> Vec<T> {
    let (n, shift, scale) = (coefficients.len(), from + to - T::one(), to - from);
    // Clenshaw's recurrence on series, in which the old variable is `shift + scale * T_1`.
    let (mut near, mut far) = (vec![T::zero(); n + 1], vec![T::zero(); n + 1]);
    for (k, &c) in coefficients.iter().enumerate().rev() {
        for i in 0..n - k {
            let below =
                if i == 1 { near[0] + near[0] } else { near[..i].last().copied().unwrap_or_else(T::zero) };
            let twice = (shift + shift) * near[i] + scale * (below + near[i + 1]);
            far[i] = if k == 0 { twice.times_power_of_two(-1) } else { twice } - far[i];
        }
        far[0] += c;
        std::mem::swap(&mut near, &mut far);
    }
    near.truncate(n);
    near
}

#[cfg(test)]
mod tests {
    use super::*;

    /// x^3 on [0, 1].
    const CUBE: [f64; 4] = [10.0 / 32.0, 15.0 / 32.0, 6.0 / 32.0, 1.0 / 32.0];

    #[test]
    fn calculus_on_a_cube_is_exact() {
        let (mut derivative, mut polynomials) = ([0.0; 4], [0.0; 4]);
        differentiate(&CUBE, &mut derivative);
        for x in [0.0, 0.25, 0.75, 1.0_f64] {
            basis(x, &mut polynomials);
            assert_eq!(f64::dot(&CUBE, &polynomials), x.powi(3));
            assert_eq!(value(&CUBE, x), x.powi(3));
            assert_eq!(slope(&CUBE, x), 3.0 * x * x);
            assert_eq!(value(&derivative, x), 3.0 * x * x);
            assert_eq!(value(&restricted(&CUBE, 0.5, 2.5), x), (0.5 + 2.0 * x).powi(3));
            assert!((value(&integrate(&CUBE), x) - x.powi(4) / 4.0).abs() < 1e-16);
        }
    }
}

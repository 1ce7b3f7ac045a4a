//! The gamma function in any precision, without tabulated coefficients.

use super::Real;

pub(super) fn gamma<T: Real>(x: T) -> T {
    let one = T::one();
    if x.is_zero() {
        return x.recip();
    }
    if !x.is_finite() || (x < T::zero() && x == x.floor()) {
        return if x > T::zero() { x } else { T::from_estimate(f64::NAN) };
    }
    if x.abs() < T::ratio(1, 2) {
        return gamma(x + one) / x;
    }
    if x < T::zero() {
        // Reflection, with the sine's argument reduced before it is multiplied by pi.
        let nearest = x.round();
        let sine = (T::pi() * (x - nearest)).sin();
        let is_odd = !nearest.times_power_of_two(-1).fract().is_zero();
        return T::pi() / if is_odd { sine } else { -sine } / (x * gamma(-x));
    }
    if x < one {
        return between_one_and_two(x + one) / x;
    }
    let (mut x, mut product) = (x, one);
    while x >= one + one && product.is_finite() {
        x -= one;
        product *= x;
    }
    if x == one || !product.is_finite() { product } else { product * between_one_and_two(x) }
}

/// The lower incomplete gamma function at a limit `n` so large that the rest is below rounding:
/// `n^x e^-n` times the sum of `n^k / (x (x + 1) ... (x + k))`, whose terms are all positive.
fn between_one_and_two<T: Real>(x: T) -> T {
    let limit = i64::from(T::BITS) * 7 / 10 + 12;
    let n = T::int(limit);
    let sum = (1..=3 * limit).rev().fold(T::one(), |sum, k| T::one() + sum * n / (x + T::int(k)));
    n * n.powf(x - T::one()) * (-n).exp() * sum / x
}

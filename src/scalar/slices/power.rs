//! Powers in the wide types, from their fast exponentials.

use super::plain;
use crate::scalar::Real;

const GROUP: usize = 16;
/// A larger exponent would magnify the logarithm's absolute error.
const MAX_EXPONENT: f64 = 8.0;
/// Beyond this, MPFR's own power keeps digits that the rounded product with the logarithm loses.
const MAX_LOGARITHM: f64 = 40.0;

/// With `l` the logarithm in `f64` and `d = x exp(-l) - 1`, the power is `exp(y (l + ln(1 + d)))`.
pub fn by_exponentials<T: Real>(values: &mut [T], exponent: T) {
    if plain::simple_power(values, exponent) {
        return;
    }
    let is_moderate = exponent.to_f64().abs() <= MAX_EXPONENT;
    for group in values.chunks_mut(GROUP) {
        let (mut guesses, mut work) = ([1.0; GROUP], [T::zero(); GROUP]);
        let work = &mut work[..group.len()];
        guesses.iter_mut().zip(&*group).for_each(|(guess, x)| *guess = x.to_f64());
        f64::ln_slice(&mut guesses);
        work.iter_mut().zip(guesses).for_each(|(work, guess)| *work = T::from_estimate(-guess));
        T::exp_slice(work);
        for ((work, guess), &x) in work.iter_mut().zip(guesses).zip(&*group) {
            *work = exponent * (T::from_estimate(guess) + tiny_ln_1p(x * *work - T::one()));
        }
        T::exp_slice(work);
        for ((x, &power), guess) in group.iter_mut().zip(&*work).zip(guesses) {
            *x = if is_moderate && guess.abs() < MAX_LOGARITHM { power } else { x.powf(exponent) };
        }
    }
}

/// `ln(1 + d)` for `|d| < 2^-46`.
fn tiny_ln_1p<T: Real>(d: T) -> T {
    let mut power = d * d;
    let mut sum = d - power.times_power_of_two(-1);
    for k in 3..=i64::from(T::BITS / 46) {
        power *= -d;
        sum -= power / T::int(k);
    }
    sum
}

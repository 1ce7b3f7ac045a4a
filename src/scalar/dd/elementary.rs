//! Elementary functions of pairs.
//!
//! xprec gives the exponential, sine, cosine and arctangent, on arguments for which it is safe. The
//! others follow from them by formulas that neither cancel nor overflow early.

use std::f64::consts::LN_2;

use simba::scalar::{ComplexField, RealField};
use xprec::Df64;

use super::{Dd, exact};
use crate::scalar::Real;

const ONE: Dd = Dd::ONE;
const TWO: Dd = Dd::single(2.0);
/// Beyond this, the square of a reciprocal is below rounding.
const HUGE: f64 = 1e17;
/// The magnitudes at which the low part is a normal number.
const FULL_DIGITS: std::ops::Range<f64> = 1e-291..f64::INFINITY;

fn lend(x: Dd) -> Df64 {
    Df64::new_full(x.high, x.low)
}

fn receive(x: Df64) -> Dd {
    Dd::renormalized(x.hi(), x.lo(), x.hi())
}

fn half(x: Dd) -> Dd {
    x.times_power_of_two(-1)
}

/// Whether `f64` already gives all there is to know of a function at `x`.
fn is_special(x: Dd) -> bool {
    x.high == 0.0 || !x.high.is_finite()
}

pub(super) fn floor(x: Dd) -> Dd {
    let high = x.high.floor();
    if high == x.high {
        Dd::renormalized(high, x.low.floor(), high.min(high + x.low.floor()))
    } else {
        Dd::single(high)
    }
}

pub(super) fn round(x: Dd) -> Dd {
    let below = floor(x.abs());
    (if x.abs() - below >= Dd::single(0.5) { below + ONE } else { below }).copysign(x)
}

/// xprec reduces by multiples of `ln 2 / 128`, and panics if rounding carries an argument past the
/// middle between two. Such an argument is moved by the step that this returns.
fn step_off_middle(x: Dd) -> Option<Dd> {
    let multiple = x.high.abs() * (128.0 / LN_2);
    ((multiple - f64::from(multiple as i32) - 0.5).abs() < 1e-9).then(|| Dd::single(x.high.signum() / 512.0))
}

pub(super) fn exp(x: Dd) -> Dd {
    if !(-708.0..709.782_712_893_384).contains(&x.high) {
        return Dd::single(x.high.exp());
    }
    match step_off_middle(x) {
        Some(step) => {
            let moved = x - step;
            exp(moved) * exp(step) * (ONE + (x - moved - step))
        }
        None => receive(lend(x).exp()),
    }
}

pub(super) fn exp_m1(x: Dd) -> Dd {
    if is_special(x) {
        return Dd::single(x.high.exp_m1());
    }
    if x.high.abs() > 1.0 {
        return exp(x) - ONE;
    }
    match step_off_middle(x) {
        Some(step) => {
            let (a, b) = (exp_m1(x - step), exp_m1(step));
            a + b + a * b
        }
        None => receive(lend(x).exp_m1()),
    }
}

pub(super) fn exp2(x: Dd) -> Dd {
    if x.high.abs() > 1100.0 || x.is_nan() {
        return Dd::single(x.high.exp2());
    }
    let whole = x.high.round();
    exp((x - Dd::single(whole)) * Dd::LN_2).times_power_of_two(whole as i32)
}

/// `ln(1 + x)` for `|x| <= 1/2`: one step of a third-order iteration from the value in `f64`.
fn small_ln_1p(x: Dd) -> Dd {
    let guess = Dd::single(x.high.ln_1p());
    let back = exp_m1(guess);
    let ratio = (x - back) / (ONE + back);
    guess + (ratio - Dd::single(0.5 * ratio.high * ratio.high))
}

/// `k` and `ln m`, where a positive finite `x` is `m 2^k` with `m` near 1.
fn split_logarithm(x: Dd) -> (Dd, Dd) {
    let twos = x.high.log2().round();
    (Dd::single(twos), small_ln_1p(x.times_power_of_two(-twos as i32) - ONE))
}

pub(super) fn ln(x: Dd) -> Dd {
    if is_special(x) || x.high < 0.0 {
        return Dd::single(x.high.ln());
    }
    let (twos, rest) = split_logarithm(x);
    twos * Dd::LN_2 + rest
}

pub(super) fn ln_1p(x: Dd) -> Dd {
    match x.high.abs() {
        size if size < HUGE.powi(-2) => x,
        size if size <= 0.5 => small_ln_1p(x),
        _ => ln(ONE + x),
    }
}

pub(super) fn log2(x: Dd) -> Dd {
    if is_special(x) || x.high < 0.0 {
        return Dd::single(x.high.log2());
    }
    let (twos, rest) = split_logarithm(x);
    twos + rest / Dd::LN_2
}

pub(super) fn log10(x: Dd) -> Dd {
    ln(x) / Dd::LN_10
}

#[inline]
pub(super) fn powi(x: Dd, exponent: i32) -> Dd {
    let power = natural_power(x, exponent.unsigned_abs());
    match exponent {
        0.. => power,
        _ if FULL_DIGITS.contains(&power.high.abs()) => power.recip(),
        // The power has lost digits or overflowed, although its reciprocal need not.
        _ => natural_power(x.recip(), exponent.unsigned_abs()),
    }
}

#[inline]
fn natural_power(x: Dd, count: u32) -> Dd {
    let Some(top) = count.checked_ilog2() else { return ONE };
    let mut power = x;
    for bit in (0..top).rev() {
        power *= power;
        if count >> bit & 1 == 1 {
            power *= x;
        }
    }
    power
}

pub(super) fn powf(x: Dd, y: Dd) -> Dd {
    let is_integer = |y: Dd| y == floor(y);
    if y.high.abs() <= 16.0 && is_integer(y) {
        return powi(x, y.high as i32);
    }
    if x == ONE || (x == -ONE && y.high.is_infinite()) {
        return ONE;
    }
    if x.high.is_sign_negative() && !x.is_nan() {
        return match is_integer(y) {
            true if !is_integer(half(y)) => -powf(-x, y),
            false if !is_special(x) => Dd::single(f64::NAN),
            _ => powf(-x, y),
        };
    }
    if is_special(x) {
        return Dd::single(x.high.powf(y.high));
    }
    let (twos, rest) = split_logarithm(x);
    let size = y.high * (twos.high + rest.high / LN_2);
    if size.abs() > 1100.0 || size.is_nan() {
        return Dd::single(size.exp2());
    }
    // The whole powers of two are taken out exactly, so a large result loses no digits.
    let whole = size.round();
    let fraction = twos * Dd::single(y.high) - Dd::single(whole) + twos * Dd::single(y.low);
    exp(fraction * Dd::LN_2 + y * rest).times_power_of_two(whole as i32)
}

pub(super) fn cbrt(x: Dd) -> Dd {
    if is_special(x) {
        return x;
    }
    let thirds = (x.log2_magnitude() / 3.0) as i32;
    let x = x.times_power_of_two(-3 * thirds);
    let guess = Dd::single(x.high.cbrt());
    let cube = guess * guess * guess;
    // Halley's step.
    (guess + guess * (x - cube) / (cube + cube + x)).times_power_of_two(thirds)
}

pub(super) fn hypot(x: Dd, y: Dd) -> Dd {
    let plain = Dd::single(x.high.hypot(y.high));
    if is_special(plain) {
        return plain;
    }
    let twos = plain.log2_magnitude() as i32;
    let (x, y) = (x.times_power_of_two(-twos), y.times_power_of_two(-twos));
    (x * x + y * y).sqrt().times_power_of_two(twos)
}

/// A finite angle small enough for xprec's own reduction.
fn angle(x: Dd) -> Df64 {
    lend(if x.high.abs() < 1e9 { x } else { exact::within_one_turn(x) })
}

pub(super) fn sin(x: Dd) -> Dd {
    if is_special(x) { Dd::single(x.high.sin()) } else { receive(angle(x).sin()) }
}

pub(super) fn cos(x: Dd) -> Dd {
    if is_special(x) { Dd::single(x.high.cos()) } else { receive(angle(x).cos()) }
}

pub(super) fn sin_cos(x: Dd) -> (Dd, Dd) {
    if is_special(x) {
        return (sin(x), cos(x));
    }
    let (sine, cosine) = angle(x).sin_cos();
    (receive(sine), receive(cosine))
}

pub(super) fn atan(x: Dd) -> Dd {
    match x.high.abs() {
        size if size > 1.0 => half(Dd::PI).copysign(x) - atan(x.recip()),
        size if size > HUGE.recip() => receive(lend(x).atan()),
        _ => x,
    }
}

pub(super) fn atan2(y: Dd, x: Dd) -> Dd {
    if is_special(x) || is_special(y) {
        // A whole number of eighths of a turn, or NaN.
        let eighths = (y.high.atan2(x.high) / std::f64::consts::FRAC_PI_4).round();
        return Dd::single(eighths) * Dd::PI.times_power_of_two(-2);
    }
    let principal = atan(y / x);
    if x.high < 0.0 { principal + Dd::PI.copysign(y) } else { principal }
}

pub(super) fn asin(x: Dd) -> Dd {
    atan2(x, ((ONE - x) * (ONE + x)).sqrt())
}

pub(super) fn acos(x: Dd) -> Dd {
    atan2(((ONE - x) * (ONE + x)).sqrt(), x)
}

/// `e^|x| / 2`, without overflow on the way.
fn half_exp(x: Dd) -> Dd {
    let root = exp(half(x.abs()));
    half(root) * root
}

pub(super) fn sinh(x: Dd) -> Dd {
    if x.high.abs() > 700.0 {
        return half_exp(x).copysign(x);
    }
    let grown = exp_m1(x.abs());
    half(grown + grown / (grown + ONE)).copysign(x)
}

pub(super) fn cosh(x: Dd) -> Dd {
    if x.high.abs() > 700.0 {
        return half_exp(x);
    }
    let grown = exp(x.abs());
    half(grown + grown.recip())
}

pub(super) fn tanh(x: Dd) -> Dd {
    let shrunk = exp_m1(-TWO * x.abs());
    (shrunk / (shrunk + TWO)).copysign(x)
}

pub(super) fn asinh(x: Dd) -> Dd {
    let size = x.abs();
    if size.high > HUGE {
        return (ln(size) + Dd::LN_2).copysign(x);
    }
    ln_1p(size + x * x / (ONE + (ONE + x * x).sqrt())).copysign(x)
}

pub(super) fn acosh(x: Dd) -> Dd {
    if x < ONE {
        return Dd::single(f64::NAN);
    }
    if x.high > HUGE {
        return ln(x) + Dd::LN_2;
    }
    let above = x - ONE;
    ln_1p(above + (above * (x + ONE)).sqrt())
}

pub(super) fn atanh(x: Dd) -> Dd {
    let size = x.abs();
    if size > ONE {
        return Dd::single(f64::NAN);
    }
    half(ln_1p((size + size) / (ONE - size))).copysign(x)
}

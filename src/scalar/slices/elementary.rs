//! Elementary functions of `f64` without branches or tables, which compile to vector instructions.
//!
//! Each reduces its argument and sums a power series, and is within two units in the last place.
//! `f32` goes through `f64`.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};

use super::{has_fused_multiply_add, plain, widest};
use crate::scalar::Real;

/// Adding this rounds to an integer, which is then in the low bits.
pub const ROUNDER: f64 = (3u64 << 51) as f64;
/// What `LN_2` and `FRAC_PI_2` leave out.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const FRAC_PI_2_REST: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];
/// Three parts of pi reduce an angle up to this size without loss.
const MAX_ANGLE: f64 = 1e9;
/// Exponentials are normal numbers within the first size, and zero below the second.
const MAX_LOGARITHM: f64 = 708.0;
const LOGARITHM_OF_ZERO: f64 = -746.0;
/// The logarithm has the spare bits for an exponent up to this size.
const MAX_EXPONENT: f64 = 16.0;

/// The even and the odd terms of `(exp r - 1 - r) / r^2`: Taylor's series, economised by Chebyshev
/// polynomials on `|r| <= 0.3466`.
const EXP_SERIES: [[f64; 5]; 2] = [
    [
        5.000_000_000_000_001e-1,
        4.166_666_666_662_413e-2,
        1.388_888_891_721_154e-3,
        2.480_152_129_975_092_3e-5,
        2.762_008_649_146_451_4e-7,
    ],
    [
        1.666_666_666_666_667e-1,
        8.333_333_333_326_136e-3,
        1.984_126_987_481_751_5e-4,
        2.755_725_540_441_76e-6,
        2.510_521_516_564_936_8e-8,
    ],
];

/// `1 / first!`, and then every `step`th such number, each times `sign` once more.
const fn taylor<const N: usize>(first: usize, step: usize, sign: f64) -> [f64; N] {
    let (mut terms, mut factorial, mut factor, mut k, mut found) = ([0.0; N], 1.0, 1.0, 1, 0);
    while found < N {
        factorial *= k as f64;
        if k == first + found * step {
            (terms[found], factor, found) = (factor / factorial, factor * sign, found + 1);
        }
        k += 1;
    }
    terms
}

#[inline(always)]
fn horner<const N: usize>(terms: [f64; N], x: f64) -> f64 {
    let mut sum = terms[N - 1];
    for k in (0..N - 1).rev() {
        sum = sum.mul_add(x, terms[k]);
    }
    sum
}

/// `2^k` for `k + ROUNDER`, where `k` is in the range of normal numbers.
#[inline(always)]
pub fn power_of_two(rounded: f64) -> f64 {
    f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// Whether `exp(x)` is a normal number or zero.
#[inline(always)]
fn has_plain_exp(x: f64) -> bool {
    (x.abs() <= MAX_LOGARITHM) | (x < LOGARITHM_OF_ZERO)
}

/// `exp(x + correction)` for a tiny correction, where that is a normal number or zero.
#[inline(always)]
fn exp_corrected(x: f64, correction: f64) -> f64 {
    let rounded = x.mul_add(LOG2_E, ROUNDER);
    let twos = rounded - ROUNDER;
    let r = twos.mul_add(-LN_2, x) + twos.mul_add(-LN_2_REST, correction);
    // Even and odd terms apart, which halves the chain of dependent operations.
    let square = r * r;
    let [even, odd] = EXP_SERIES;
    let value = horner(odd, square).mul_add(r, horner(even, square)).mul_add(square, r) + 1.0;
    if x < LOGARITHM_OF_ZERO {
        0.0
    } else {
        f64::from_bits(value.to_bits().wrapping_add(rounded.to_bits() << 52))
    }
}

/// The logarithm of a normal positive number, as a sum of two that is good to 59 bits.
#[inline(always)]
fn ln_in_parts(x: f64) -> (f64, f64) {
    const SERIES: [f64; 11] = {
        let (mut terms, mut k) = ([0.0; 11], 0);
        while k < terms.len() {
            (terms[k], k) = (2.0 / (2 * k + 3) as f64, k + 1);
        }
        terms
    };
    // x = m 2^twos with m within a factor of sqrt 2 from 1, and ln m = 2 atanh s.
    let biased = x.to_bits().wrapping_add(1f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let twos = f64::from_bits(ROUNDER.to_bits() | biased) - (ROUNDER + 1023.0);
    let f = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52)) - 1.0;
    let inverse = 1.0 / (2.0 + f);
    let s = f * inverse;
    let s_rest = s.mul_add(-f, s.mul_add(-2.0, f)) * inverse;
    let (square, whole) = (s * s, twos * LN_2);
    let high = whole + 2.0 * s;
    let low = (whole - high + 2.0 * s) + twos.mul_add(LN_2_REST, twos.mul_add(LN_2, -whole));
    (high, (s * square).mul_add(horner(SERIES, square), s_rest.mul_add(square.mul_add(2.0, 2.0), low)))
}

#[inline(always)]
fn power(x: f64, exponent: f64) -> f64 {
    let (high, low) = ln_in_parts(x);
    let ln = high + low;
    let product = exponent * ln;
    exp_corrected(product, exponent.mul_add(high - ln + low, exponent.mul_add(ln, -product)))
}

/// The sine of `x` plus so many right angles.
#[inline(always)]
fn turned_sine(x: f64, right_angles: u64) -> f64 {
    let rounded = x.mul_add(FRAC_2_PI, ROUNDER);
    let (turns, quadrant) = (rounded - ROUNDER, rounded.to_bits().wrapping_add(right_angles));
    let r =
        turns.mul_add(-FRAC_PI_2_REST[1], turns.mul_add(-FRAC_PI_2_REST[0], turns.mul_add(-FRAC_PI_2, x)));
    let square = r * r;
    let sine = (-r * square).mul_add(horner(const { taylor::<8>(3, 2, -1.0) }, square), r);
    let cosine = (-square).mul_add(horner(const { taylor::<8>(2, 2, -1.0) }, square), 1.0);
    let value = if quadrant & 1 == 0 { sine } else { cosine };
    f64::from_bits(value.to_bits() ^ (quadrant & 2) << 62)
}

/// Replaces each value by `fast` of it where that `applies`, and by `slow` of it elsewhere.
#[inline(always)]
fn map<T: Real>(
    values: &mut [T],
    applies: impl Fn(f64) -> bool,
    fast: impl Fn(f64) -> f64,
    slow: impl Fn(T) -> T,
) {
    if !has_fused_multiply_add() {
        return values.iter_mut().for_each(|x| *x = slow(*x));
    }
    widest(
        #[inline(always)]
        || {
            for block in values.chunks_mut(256) {
                if block.iter().fold(true, |all, x| all & applies(x.to_f64())) {
                    for x in block {
                        *x = T::from_estimate(fast(x.to_f64()));
                    }
                } else {
                    for x in block {
                        *x = if applies(x.to_f64()) { T::from_estimate(fast(x.to_f64())) } else { slow(*x) };
                    }
                }
            }
        },
    );
}

#[inline(always)]
fn is_normal_and_positive(x: f64) -> bool {
    (f64::MIN_POSITIVE..=f64::MAX).contains(&x)
}

pub fn exp<T: Real>(values: &mut [T]) {
    map(
        values,
        has_plain_exp,
        #[inline(always)]
        |x| exp_corrected(x, -0.0),
        T::exp,
    );
}

pub fn ln<T: Real>(values: &mut [T]) {
    map(
        values,
        is_normal_and_positive,
        #[inline(always)]
        |x| {
            let (high, low) = ln_in_parts(x);
            high + low
        },
        T::ln,
    );
}

pub fn sin<T: Real>(values: &mut [T]) {
    map(
        values,
        |x| x.abs() < MAX_ANGLE,
        #[inline(always)]
        |x| if x == 0.0 { x } else { turned_sine(x, 0) },
        T::sin,
    );
}

pub fn cos<T: Real>(values: &mut [T]) {
    map(
        values,
        |x| x.abs() < MAX_ANGLE,
        #[inline(always)]
        |x| turned_sine(x, 1),
        T::cos,
    );
}

pub fn pow<T: Real>(values: &mut [T], exponent: T) {
    if widest(
        #[inline(always)]
        || plain::simple_power(values, exponent),
    ) {
        return;
    }
    let y = exponent.to_f64();
    // The bases whose powers are normal numbers.
    let reach = if y.abs() <= MAX_EXPONENT { (1020.0 / y.abs().max(1.0)) as i32 } else { -1 };
    let (least, most) = (1.0.times_power_of_two(-reach), 1.0.times_power_of_two(reach));
    let applies = move |x| (least <= x) & (x <= most);
    map(
        values,
        applies,
        #[inline(always)]
        move |x| power(x, y),
        |x| x.powf(exponent),
    );
}

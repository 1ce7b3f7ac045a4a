//! Multiprecision numbers whose limbs are held inline.

mod arithmetic;
mod convert;
mod exp;
mod instances;
mod mpfr;
mod slices;
mod wide;

use std::cmp::Ordering;

use gmp_mpfr_sys::mpfr as c;

use super::Real;
use super::field::impl_field;
use super::literal::Literal;
use super::slices::{plain, power};
use crate::error::Result;

/// A binary floating-point number of `64 * LIMBS` bits, with the results of MPFR.
///
/// `Mp<2>` has 38 digits, `Mp<4>` 76, and any other width can be named. Operations and elementary
/// functions are correctly rounded, and magnitudes reach 10^(±300 million). The type is `Copy`, its
/// arithmetic does not allocate, and it converts to and from [`rug::Float`]. The sine, cosine and
/// tangent of a number beyond `2^(4096 + 64 * LIMBS)` are NaN.
///
/// ```
/// use hereditas::prelude::*;
///
/// let third: Mp<4> = real!(1 / 3);
/// assert_eq!(format!("{:.50}", third.gamma()), "2.67893853470774763365569294097467764412868937795730");
/// ```
#[derive(Clone, Copy)]
pub struct Mp<const LIMBS: usize> {
    /// A fraction in `[1/2, 1)`, least significant limb first; zeros for zero, infinity and NaN.
    limbs: [u64; LIMBS],
    head: Head,
}

/// The sign and the binary exponent, in one word. Three exponents beyond the range stand for zero,
/// infinity and NaN, in that order, so that magnitudes compare by exponent first.
#[derive(Clone, Copy, PartialEq)]
struct Head(i64);

/// MPFR's default range of exponents is plus or minus this.
const MAX_EXPONENT: i64 = (1 << 30) - 1;
const ZERO_EXPONENT: i64 = -(1 << 40);
const INFINITE_EXPONENT: i64 = 1 << 50;
const NAN_EXPONENT: i64 = 1 << 51;
/// An angle is reduced with as many bits of pi as its exponent says, which can take hours. Beyond
/// these bits, and those of the type, it has long had no digit of a turn left.
const MAX_ANGLE_EXPONENT: i64 = 4096;
const TOP_BIT: u64 = 1 << 63;

impl Head {
    #[inline(always)]
    const fn new(negative: bool, exponent: i64) -> Self {
        Self(exponent << 1 | negative as i64)
    }

    #[inline(always)]
    const fn exponent(self) -> i64 {
        self.0 >> 1
    }

    #[inline(always)]
    const fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    /// Neither zero, infinite nor NaN.
    #[inline(always)]
    const fn is_regular(self) -> bool {
        self.exponent().unsigned_abs() <= MAX_EXPONENT as u64
    }
}

/// A literal with enough bits to be rounded again to any of the usual widths.
pub(super) type WideLiteral = Mp<17>;

impl<const LIMBS: usize> Mp<LIMBS> {
    const ZERO: Self = Self::special(false, ZERO_EXPONENT);
    const ONE: Self = Self::from_top_limb(false, TOP_BIT, 1);

    /// Whether this is not a number.
    #[inline(always)]
    pub fn is_nan(self) -> bool {
        self.head.exponent() == NAN_EXPONENT
    }

    #[inline(always)]
    const fn special(negative: bool, exponent: i64) -> Self {
        const { assert!(LIMBS > 0, "a number needs at least one limb") };
        Self { limbs: [0; LIMBS], head: Head::new(negative, exponent) }
    }

    #[inline(always)]
    const fn from_top_limb(negative: bool, top: u64, exponent: i64) -> Self {
        let mut number = Self::special(negative, exponent);
        number.limbs[LIMBS - 1] = top;
        number
    }

    /// This number, or NaN if it is too large for an angle.
    fn angle(self) -> Self {
        let is_huge = self.head.exponent() > MAX_ANGLE_EXPONENT + i64::from(Self::BITS);
        if is_huge { Self::special(false, NAN_EXPONENT) } else { self }
    }

    #[inline(always)]
    fn equals_zero(&self) -> bool {
        self.head.exponent() == ZERO_EXPONENT
    }

    #[inline(always)]
    fn compare_magnitudes(&self, other: &Self) -> Ordering {
        if self.head.exponent() != other.head.exponent() {
            return self.head.exponent().cmp(&other.head.exponent());
        }
        for i in (0..LIMBS).rev() {
            if self.limbs[i] != other.limbs[i] {
                return self.limbs[i].cmp(&other.limbs[i]);
            }
        }
        Ordering::Equal
    }
}

impl<const LIMBS: usize> PartialEq for Mp<LIMBS> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl<const LIMBS: usize> PartialOrd for Mp<LIMBS> {
    #[inline(never)]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        if self.is_nan() || other.is_nan() {
            return None;
        }
        let order = if self.head.is_negative() == other.head.is_negative() {
            self.compare_magnitudes(other)
        } else if self.equals_zero() && other.equals_zero() {
            Ordering::Equal
        } else {
            Ordering::Greater
        };
        Some(if self.head.is_negative() { order.reverse() } else { order })
    }
}

impl<const LIMBS: usize> Real for Mp<LIMBS> {
    const BITS: u32 = 64 * LIMBS as u32;

    fn name() -> String {
        format!("mp{}", Self::BITS)
    }

    #[inline]
    fn epsilon() -> Self {
        Self::from_top_limb(false, TOP_BIT, 2 - i64::from(Self::BITS))
    }

    #[inline]
    fn int(value: i64) -> Self {
        Self::from_scaled_integer(value < 0, value.unsigned_abs(), 0)
    }

    fn parse(text: &str) -> Result<Self> {
        Self::read(text, c::rnd_t::RNDN).map(|(number, _)| number)
    }

    #[inline]
    fn from_literal(literal: Literal) -> Self {
        if literal.is_exact_in_f64 {
            Self::from_estimate(literal.f64)
        } else {
            Self::from_cached_text(literal.text, &literal.cache.wide)
        }
    }

    #[inline(never)]
    fn from_estimate(value: f64) -> Self {
        Self::from_f64_exactly(value)
    }

    #[inline(never)]
    fn to_f64(self) -> f64 {
        self.nearest_f64()
    }

    #[inline]
    fn times_power_of_two(self, exponent: i32) -> Self {
        let head = Head(self.head.0 + 2 * i64::from(exponent));
        if head.is_regular() { Self { head, ..self } } else { self.scaled_out_of_range(exponent) }
    }

    #[inline(never)]
    fn log2_magnitude(self) -> f64 {
        if !self.head.is_regular() {
            return self.nearest_f64().abs().log2();
        }
        (self.head.exponent() - 1) as f64 + (self.limbs[LIMBS - 1] as f64 / TOP_BIT as f64).log2()
    }

    fn gamma(self) -> Self {
        self.unary(c::gamma)
    }

    #[inline(always)]
    fn dot(a: &[Self], b: &[Self]) -> Self {
        Self::fused_dot(a, b)
    }

    #[inline(never)]
    fn axpy(factor: Self, x: &[Self], y: &mut [Self]) {
        y.iter_mut().zip(x).for_each(|(y, x)| *y = Self::multiply_add(&factor, x, y));
    }

    #[inline(never)]
    fn matvec(matrix: &[Self], x: &[Self], out: &mut [Self]) {
        plain::matvec(matrix, x, out);
    }

    #[inline(never)]
    fn chebyshev_slice(coefficients: &[Self], points: &[Self], out: &mut [Self]) {
        plain::chebyshev(coefficients, points, out, |a, b, c| Self::multiply_add(&a, &b, &c));
    }

    #[inline(never)]
    fn exp_slice(values: &mut [Self]) {
        exp::exp_slice(values);
    }

    #[inline(never)]
    fn pow_slice(values: &mut [Self], exponent: Self) {
        if LIMBS <= arithmetic::MAX_INLINE_LIMBS {
            power::by_exponentials(values, exponent);
        } else {
            plain::pow(values, exponent);
        }
    }
}

/// Functions of one argument, and their names in MPFR.
macro_rules! unary {
    ($($name:ident: $function:ident),*) => {$(
        fn $name(self) -> Self { self.unary(c::$function) }
    )*};
}

impl_field!([const LIMBS: usize] Mp<LIMBS> {
    unary!(floor: rint_floor, ceil: rint_ceil, round: rint_round, trunc: rint_trunc, sqrt: sqrt, cbrt: cbrt);
    unary!(exp: exp, exp2: exp2, exp_m1: expm1, ln: log, ln_1p: log1p, log2: log2, log10: log10);
    fn sin(self) -> Self { self.angle().unary(c::sin) }
    fn cos(self) -> Self { self.angle().unary(c::cos) }
    fn tan(self) -> Self { self.angle().unary(c::tan) }
    unary!(asin: asin, acos: acos, atan: atan);
    unary!(sinh: sinh, cosh: cosh, tanh: tanh, asinh: asinh, acosh: acosh, atanh: atanh);

    #[inline(always)]
    fn is_finite(&self) -> bool { self.head.exponent() < INFINITE_EXPONENT }
    #[inline(always)]
    fn abs(self) -> Self { Self { head: Head(self.head.0 & !1), ..self } }
    fn mul_add(self, a: Self, b: Self) -> Self { self.fused(a, b) }
    fn hypot(self, other: Self) -> Self { self.binary(&other, c::hypot) }
    fn sin_cos(self) -> (Self, Self) { self.angle().sine_and_cosine() }
    #[inline(never)]
    fn powi(self, exponent: i32) -> Self {
        if exponent == 2 { self * self } else { self.powf(Self::from(exponent)) }
    }
    fn powf(self, exponent: Self) -> Self { self.binary(&exponent, c::pow) }
} {
    #[inline]
    fn is_sign_negative(&self) -> bool { self.head.is_negative() }
    fn atan2(self, other: Self) -> Self { self.binary(&other, c::atan2) }
    fn max_value() -> Option<Self> {
        Some(Self { limbs: [u64::MAX; LIMBS], head: Head::new(false, MAX_EXPONENT) })
    }
    fn pi() -> Self { Self::constant(c::const_pi) }
    fn e() -> Self { Self::ONE.exp() }
    fn ln_2() -> Self { Self::constant(c::const_log2) }
    fn ln_10() -> Self { Self::int(10).ln() }
});

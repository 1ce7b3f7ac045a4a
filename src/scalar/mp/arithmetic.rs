//! The four operations. Sums and products of a few limbs are formed here, with MPFR's results in a
//! fraction of the time that a call into it takes.

use std::hint::{cold_path, select_unpredictable};
use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use gmp_mpfr_sys::mpfr as c;

use super::wide::Wide;
use super::{Head, INFINITE_EXPONENT, MAX_EXPONENT, Mp, TOP_BIT, ZERO_EXPONENT};

/// Beyond these widths, GMP's assembly is faster: for one operation, and for fused ones.
pub(super) const MAX_INLINE_LIMBS: usize = 8;
pub(super) const MAX_FUSED_LIMBS: usize = 16;

/// Operations on numbers with exponents up to this size neither overflow nor underflow.
pub(super) const SAFE_EXPONENT: i64 = MAX_EXPONENT / 4;

/// A number before rounding.
#[derive(Clone, Copy)]
pub(super) struct Term<const LIMBS: usize> {
    negative: bool,
    pub exponent: i64,
    fraction: Wide<LIMBS>,
}

impl<const LIMBS: usize> Term<LIMBS> {
    #[inline(always)]
    pub fn from(number: &Mp<LIMBS>) -> Self {
        let fraction = Wide { guard: 0, limbs: number.limbs };
        Self { negative: number.head.is_negative(), exponent: number.head.exponent(), fraction }
    }

    #[inline(always)]
    pub fn product<const EXACT: bool>(a: &Mp<LIMBS>, b: &Mp<LIMBS>) -> Self {
        Self {
            negative: a.head.is_negative() != b.head.is_negative(),
            exponent: a.head.exponent() + b.head.exponent(),
            fraction: Wide::product::<EXACT>(&a.limbs, &b.limbs),
        }
    }

    /// The rounded sum with a term whose exponent is no larger.
    #[inline(always)]
    pub fn plus(mut self, mut smaller: Self) -> Mp<LIMBS> {
        // One more bit makes room for the carry.
        let below = (self.exponent - smaller.exponent + 1).min(64 * (LIMBS as i64 + 1));
        self.fraction.shift_right(1);
        let dropped = smaller.fraction.shift_right(below as u32);
        smaller.fraction.guard |= u64::from(dropped != 0);
        if self.fraction.add(&smaller.fraction, self.negative != smaller.negative) < 0 {
            let complement = std::mem::replace(&mut self.fraction, Wide::ZERO);
            self.fraction.add(&complement, true);
            self.negative = !self.negative;
        }
        self.fraction.rounded(self.negative, self.exponent + 1)
    }
}

impl<const LIMBS: usize> Mp<LIMBS> {
    /// Not zero, and far from the ends of the range.
    #[inline(always)]
    pub(super) fn is_ordinary(&self) -> bool {
        self.head.exponent().unsigned_abs() <= SAFE_EXPONENT as u64
    }

    #[inline(never)]
    pub(super) fn sum(&self, other: &Self) -> Self {
        let (larger, smaller) =
            select_unpredictable(self.head.0 >= other.head.0, (self, other), (other, self));
        if LIMBS <= MAX_INLINE_LIMBS && larger.is_ordinary() && smaller.is_ordinary() {
            return Term::from(larger).plus(Term::from(smaller));
        }
        match (smaller.equals_zero(), larger.equals_zero()) {
            (true, true) => Self::special(self.head.is_negative() && other.head.is_negative(), ZERO_EXPONENT),
            (true, false) => *larger,
            _ => self.binary(other, c::add),
        }
    }

    #[inline(never)]
    pub(super) fn difference(&self, other: &Self) -> Self {
        self.sum(&other.neg())
    }

    #[inline(never)]
    pub(super) fn product(&self, other: &Self) -> Self {
        if LIMBS <= MAX_INLINE_LIMBS && self.is_ordinary() && other.is_ordinary() {
            let Term { negative, exponent, mut fraction } = Term::product::<true>(self, other);
            let zeros = u32::from(fraction.limbs[LIMBS - 1] < TOP_BIT);
            fraction.shift_left(zeros);
            return Self::rounded(negative, exponent - i64::from(zeros), fraction.limbs, fraction.guard);
        }
        if self.head.exponent() + other.head.exponent() < ZERO_EXPONENT / 2 {
            return Self::special(self.head.is_negative() != other.head.is_negative(), ZERO_EXPONENT);
        }
        self.binary(other, c::mul)
    }

    /// Rounds to nearest, ties to even. `guard` is the next limb, with its last bit set if more follows.
    #[inline(always)]
    pub(super) fn rounded(negative: bool, mut exponent: i64, mut limbs: [u64; LIMBS], guard: u64) -> Self {
        let mut carry = guard | (limbs[0] & 1) > TOP_BIT;
        for limb in &mut limbs {
            (*limb, carry) = limb.overflowing_add(carry.into());
        }
        if carry {
            cold_path();
            limbs[LIMBS - 1] = TOP_BIT;
            exponent += 1;
        }
        let head = Head::new(negative, exponent);
        if !head.is_regular() {
            cold_path();
            return Self::special(negative, if exponent < 0 { ZERO_EXPONENT } else { INFINITE_EXPONENT });
        }
        Self { limbs, head }
    }
}

impl<const LIMBS: usize> Neg for Mp<LIMBS> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self { head: Head(self.head.0 ^ 1), ..self }
    }
}

macro_rules! operator {
    ($trait:ident, $name:ident, |$a:ident, $b:ident| $result:expr) => {
        impl<const LIMBS: usize> $trait for Mp<LIMBS> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, $b: Self) -> Self {
                let $a = self;
                $result
            }
        }
    };
}

operator!(Add, add, |a, b| a.sum(&b));
operator!(Sub, sub, |a, b| a.difference(&b));
operator!(Mul, mul, |a, b| a.product(&b));
operator!(Div, div, |a, b| a.binary(&b, c::div));
operator!(Rem, rem, |a, b| a.binary(&b, c::fmod));

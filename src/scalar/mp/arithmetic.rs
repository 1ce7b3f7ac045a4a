//! The four operations.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use gmp_mpfr_sys::mpfr as c;

use super::{Head, INFINITE_EXPONENT, Mp, TOP_BIT, ZERO_EXPONENT};

impl<const LIMBS: usize> Mp<LIMBS> {
    /// Rounds to nearest, ties to even. `guard` is the next limb, with its last bit set if more follows.
    #[inline(always)]
    pub(super) fn rounded(negative: bool, mut exponent: i64, mut limbs: [u64; LIMBS], guard: u64) -> Self {
        let mut carry = guard | (limbs[0] & 1) > TOP_BIT;
        for limb in &mut limbs {
            (*limb, carry) = limb.overflowing_add(carry.into());
        }
        if carry {
            limbs[LIMBS - 1] = TOP_BIT;
            exponent += 1;
        }
        let head = Head::new(negative, exponent);
        if !head.is_regular() {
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
    ($trait:ident, $name:ident, $function:ident) => {
        impl<const LIMBS: usize> $trait for Mp<LIMBS> {
            type Output = Self;

            #[inline]
            fn $name(self, other: Self) -> Self {
                self.binary(&other, c::$function)
            }
        }
    };
}

operator!(Add, add, add);
operator!(Sub, sub, sub);
operator!(Mul, mul, mul);
operator!(Div, div, div);
operator!(Rem, rem, fmod);

//! Significands with one more limb, in which sums and products are formed before they are rounded.

use std::hint::{cold_path, select_unpredictable};

use super::Mp;

/// A fraction in `[0, 1)`. The guard limb is the least significant.
#[derive(Clone, Copy)]
pub(super) struct Wide<const LIMBS: usize> {
    pub guard: u64,
    pub limbs: [u64; LIMBS],
}

/// The low limb of `(high, low)` shifted right by fewer than 64 bits.
#[inline(always)]
fn funnel_right(high: u64, low: u64, bits: u32) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) >> (bits & 63)) as u64
}

/// The high limb of `(high, low)` shifted left by fewer than 64 bits.
#[inline(always)]
fn funnel_left(high: u64, low: u64, bits: u32) -> u64 {
    ((u128::from(high) << 64 | u128::from(low)) << (bits & 63) >> 64) as u64
}

impl<const LIMBS: usize> Wide<LIMBS> {
    pub const ZERO: Self = Self { guard: 0, limbs: [0; LIMBS] };

    /// The leading limbs of a product. If it is `EXACT`, the last bit is set where more follows.
    /// Otherwise nearly half of the work is left out, and the guard is low by up to `LIMBS` units.
    #[inline(always)]
    pub fn product<const EXACT: bool>(a: &[u64; LIMBS], b: &[u64; LIMBS]) -> Self {
        let mut halves = [[0; LIMBS]; 2];
        let product = halves.as_flattened_mut();
        for i in 0..LIMBS {
            let mut carry = 0;
            for j in if EXACT { 0 } else { LIMBS.saturating_sub(i + 2) }..LIMBS {
                (product[i + j], carry) = a[i].carrying_mul_add(b[j], product[i + j], carry);
            }
            product[i + LIMBS] = carry;
        }
        let is_inexact = EXACT && product[..LIMBS - 1].iter().fold(0, |any, limb| any | limb) != 0;
        Self { guard: product[LIMBS - 1] | u64::from(is_inexact), limbs: halves[1] }
    }

    /// Divides by `2^bits`, and returns something other than zero if set bits were dropped.
    #[inline(always)]
    pub fn shift_right(&mut self, bits: u32) -> u64 {
        let mut dropped = 0;
        for _ in 0..bits / 64 {
            dropped |= self.guard;
            self.guard = self.limbs[0];
            self.limbs = std::array::from_fn(|i| if i + 1 < LIMBS { self.limbs[i + 1] } else { 0 });
        }
        dropped |= funnel_right(self.guard, 0, bits);
        self.guard = funnel_right(self.limbs[0], self.guard, bits);
        for i in 0..LIMBS {
            self.limbs[i] =
                funnel_right(if i + 1 < LIMBS { self.limbs[i + 1] } else { 0 }, self.limbs[i], bits);
        }
        dropped
    }

    /// Multiplies by `2^bits`, for fewer than 64.
    #[inline(always)]
    pub fn shift_left(&mut self, bits: u32) {
        for i in (0..LIMBS).rev() {
            self.limbs[i] =
                funnel_left(self.limbs[i], if i > 0 { self.limbs[i - 1] } else { self.guard }, bits);
        }
        self.guard <<= bits & 63;
    }

    /// Adds or subtracts `other`, and returns what that carries to the limb above: -1, 0 or 1.
    #[inline(always)]
    pub fn add(&mut self, other: &Self, subtract: bool) -> i64 {
        // Signs are as good as random, so this takes no branch on them.
        let mask = select_unpredictable(subtract, u64::MAX, 0);
        let mut carry;
        (self.guard, carry) = self.guard.carrying_add(other.guard ^ mask, subtract);
        for i in 0..LIMBS {
            (self.limbs[i], carry) = self.limbs[i].carrying_add(other.limbs[i] ^ mask, carry);
        }
        i64::from(carry) + mask as i64
    }

    /// The nearest number to `self * 2^exponent`.
    #[inline(always)]
    pub fn rounded(mut self, negative: bool, mut exponent: i64) -> Mp<LIMBS> {
        while self.limbs[LIMBS - 1] == 0 {
            cold_path();
            if self.limbs.iter().fold(self.guard, |any, limb| any | limb) == 0 {
                return Mp::ZERO;
            }
            self.limbs = std::array::from_fn(|i| if i > 0 { self.limbs[i - 1] } else { self.guard });
            (self.guard, exponent) = (0, exponent - 64);
        }
        let zeros = self.limbs[LIMBS - 1].leading_zeros();
        self.shift_left(zeros);
        Mp::rounded(negative, exponent - i64::from(zeros), self.limbs, self.guard)
    }
}

//! Sums of products that are rounded once. Errors are relative to the largest term.

use super::arithmetic::{MAX_FUSED_LIMBS, SAFE_EXPONENT, Term};
use super::wide::Wide;
use super::{Mp, ZERO_EXPONENT};
use crate::scalar::slices::plain;

impl<const LIMBS: usize> Mp<LIMBS> {
    /// Adds the products in fixed point, below the largest of their exponents.
    #[inline(never)]
    pub(super) fn fused_dot(a: &[Self], b: &[Self]) -> Self {
        let exponent = |a: &Self, b: &Self| a.head.exponent() + b.head.exponent();
        let top = a.iter().zip(b).fold(ZERO_EXPONENT, |top, (a, b)| top.max(exponent(a, b)));
        if top < ZERO_EXPONENT / 2 {
            return Self::ZERO;
        }
        if LIMBS > MAX_FUSED_LIMBS || top.abs() > SAFE_EXPONENT {
            return plain::dot(a, b);
        }
        let (mut sum, mut whole) = (Wide::<LIMBS>::ZERO, 0);
        for (a, b) in a.iter().zip(b) {
            let below = top - exponent(a, b);
            if below < 64 * (LIMBS as i64 + 1) {
                let mut product = Wide::product::<false>(&a.limbs, &b.limbs);
                product.shift_right(below as u32);
                whole += sum.add(&product, a.head.is_negative() != b.head.is_negative());
            }
        }
        let (negative, mut magnitude) = (whole < 0, Wide::ZERO);
        let borrow = magnitude.add(&sum, negative);
        let whole = (whole.abs() + borrow) as u64;
        let bits = 64 - whole.leading_zeros();
        magnitude.shift_right(bits);
        magnitude.limbs[LIMBS - 1] |= whole.rotate_right(bits);
        magnitude.rounded(negative, top + i64::from(bits))
    }

    /// `a * b + c`, within a hair of being correctly rounded unless the two cancel.
    #[inline(never)]
    pub(super) fn multiply_add(a: &Self, b: &Self, c: &Self) -> Self {
        if LIMBS > MAX_FUSED_LIMBS || !(a.is_ordinary() && b.is_ordinary() && c.is_ordinary()) {
            return *a * *b + *c;
        }
        let (product, c) = (Term::product::<false>(a, b), Term::from(c));
        if product.exponent >= c.exponent { product.plus(c) } else { c.plus(product) }
    }
}

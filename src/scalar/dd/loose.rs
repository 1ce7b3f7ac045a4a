//! Running sums of pairs, which are tidied only now and then.

use super::Dd;
use super::arithmetic::two_sum;

/// A running sum takes so many terms in each lane before its low part is folded in.
pub(super) const RUN: usize = 16;

/// `sum + a * b`, whose low part may be some units in the last place of its high part.
#[inline(always)]
pub(super) fn accumulate(sum: Dd, a: Dd, b: Dd) -> Dd {
    let product = a.high * b.high;
    let rest = a.high.mul_add(b.low, a.low.mul_add(b.high, a.high.mul_add(b.high, -product)));
    let (high, error) = two_sum(sum.high, product);
    Dd { high, low: sum.low + (error + rest) }
}

#[inline(always)]
pub(super) fn loose_sum(a: Dd, b: Dd) -> Dd {
    let (high, error) = two_sum(a.high, b.high);
    Dd { high, low: (a.low + b.low) + error }
}

/// Makes a proper pair of a loose one.
#[inline(always)]
pub(super) fn tidy(loose: Dd) -> Dd {
    let (high, low) = two_sum(loose.high, loose.low);
    let is_finite = low.abs() < f64::INFINITY;
    Dd { high: if is_finite { high } else { loose.high }, low: if is_finite { low } else { 0.0 } }
}

//! The four operations, after Joldes, Muller and Popescu, "Tight and rigorous error bounds for basic
//! building blocks of double-word arithmetic". Zeros, infinities and NaN behave as in `f64`.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

use super::{Dd, exact};

/// `a * b + c` with one rounding. Unless the whole program is built for a processor that has the
/// instruction, `mul_add` is a call, which costs more than a whole product of pairs.
#[inline(always)]
pub(super) fn fused(a: f64, b: f64, c: f64) -> f64 {
    #[cfg(all(target_arch = "x86_64", not(target_feature = "fma"), not(miri)))]
    if std::arch::is_x86_feature_detected!("fma") {
        let mut c = c;
        // SAFETY: the processor has the instruction, which touches only these registers.
        #[allow(unsafe_code)]
        unsafe {
            std::arch::asm!(
                "vfmadd231sd {c}, {a}, {b}",
                a = in(xmm_reg) a, b = in(xmm_reg) b, c = inout(xmm_reg) c,
                options(nomem, nostack, preserves_flags),
            );
        }
        return c;
    } else {
        std::hint::cold_path();
    }
    a.mul_add(b, c)
}

/// The rounded sum and its error.
#[inline(always)]
pub(super) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let b_part = sum - a;
    (sum, (a - (sum - b_part)) + (b - b_part))
}

/// The same, where `a` is the larger.
#[inline(always)]
pub(super) fn ordered_two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    (sum, b - (sum - a))
}

impl Dd {
    /// `large + small`; or `plain`, the same operation in `f64`, if that sum is zero or not finite.
    #[inline(always)]
    pub(super) fn renormalized(large: f64, small: f64, plain: f64) -> Self {
        let (high, low) = ordered_two_sum(large, small);
        if (high.to_bits() << 1).wrapping_sub(1) < (f64::INFINITY.to_bits() << 1) - 1 {
            Self { high, low }
        } else {
            std::hint::cold_path();
            Self::single(plain)
        }
    }
}

impl Neg for Dd {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for Dd {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let (sum, error) = two_sum(self.high, other.high);
        let (low, low_error) = two_sum(self.low, other.low);
        let (high, rest) = ordered_two_sum(sum, error + low);
        Self::renormalized(high, rest + low_error, sum)
    }
}

impl Sub for Dd {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Dd {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let product = self.high * other.high;
        // Written so that `a * b` and `b * a` are the same number.
        let cross = self.high * other.low + self.low * other.high;
        Self::renormalized(product, fused(self.high, other.high, -product) + cross, product)
    }
}

impl Div for Dd {
    type Output = Self;

    #[inline]
    fn div(self, other: Self) -> Self {
        let quotient = self.high / other.high;
        let rest = fused(-quotient, other.high, self.high) + (self.low - quotient * other.low);
        Self::renormalized(quotient, rest / other.high, quotient)
    }
}

impl Rem for Dd {
    type Output = Self;

    fn rem(self, other: Self) -> Self {
        exact::remainder(self, other)
    }
}

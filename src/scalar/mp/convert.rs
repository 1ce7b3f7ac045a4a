//! Conversions that work straight on the limbs.

use std::sync::OnceLock;

use gmp_mpfr_sys::mpfr::rnd_t;

use super::{INFINITE_EXPONENT, Mp, NAN_EXPONENT, TOP_BIT, WideLiteral, ZERO_EXPONENT};
use crate::scalar::Real;

impl<const LIMBS: usize> Mp<LIMBS> {
    /// `magnitude * 2^exponent`.
    #[inline]
    pub(super) fn from_scaled_integer(negative: bool, magnitude: u64, exponent: i64) -> Self {
        if magnitude == 0 {
            return Self::special(negative, ZERO_EXPONENT);
        }
        let shift = magnitude.leading_zeros();
        Self::from_top_limb(negative, magnitude << shift, exponent + 64 - i64::from(shift))
    }

    #[inline]
    pub(super) fn from_f64_exactly(value: f64) -> Self {
        let (bits, negative) = (value.to_bits(), value.is_sign_negative());
        match (bits >> 52 & 0x7ff) as i64 {
            0 => Self::from_scaled_integer(negative, bits & !TOP_BIT, -1074),
            0x7ff if value.is_nan() => Self::special(false, NAN_EXPONENT),
            0x7ff => Self::special(negative, INFINITE_EXPONENT),
            biased => Self::from_top_limb(negative, bits << 11 | TOP_BIT, biased - 1022),
        }
    }

    #[inline]
    pub(super) fn nearest_f64(self) -> f64 {
        let (exponent, sign) = (self.head.exponent(), u64::from(self.head.is_negative()) << 63);
        if !(-1021..=1024).contains(&exponent) {
            return if exponent < -1080 { f64::from_bits(sign) } else { self.extreme_to_f64() };
        }
        let top = self.limbs[LIMBS - 1];
        let (kept, dropped) = (top >> 11, top & 0x7ff);
        let up = if dropped == 0x400 {
            kept & 1 == 1 || self.limbs[..LIMBS - 1].iter().any(|&limb| limb != 0)
        } else {
            dropped > 0x400
        };
        // The leading bit, and a carry out of the significand, run into the exponent.
        f64::from_bits(sign | ((((exponent + 1021) as u64) << 52) + kept + u64::from(up)))
    }

    /// A literal, read once with its last bit set if it is inexact, so that it can be rounded again.
    #[inline(never)]
    pub(super) fn from_cached_text(text: &str, cache: &OnceLock<WideLiteral>) -> Self {
        let wide = cache.get_or_init(|| {
            let (mut wide, is_exact) = WideLiteral::read(text, rnd_t::RNDZ).unwrap_or_default();
            wide.limbs[0] |= u64::from(!is_exact && wide.head.is_regular());
            wide
        });
        let Some(guard) = wide.limbs.len().checked_sub(LIMBS + 1) else {
            return Self::parse(text).unwrap_or_default();
        };
        let limbs = std::array::from_fn(|i| wide.limbs[guard + 1 + i]);
        let sticky = wide.limbs[..guard].iter().any(|&limb| limb != 0);
        Self::rounded(false, wide.head.exponent(), limbs, wide.limbs[guard] | u64::from(sticky))
    }
}

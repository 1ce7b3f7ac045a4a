//! `f32` and `f64` as [`Real`].

use super::Real;
use super::literal::Literal;
use super::text::parse_primitive;
use crate::error::Result;

/// `x * 2^exponent`, rounded once.
#[inline]
pub(super) fn scale(x: f64, exponent: i32) -> f64 {
    if (-1022..=1023).contains(&exponent) {
        x * f64::from_bits(((exponent + 1023) as u64) << 52)
    } else {
        libm::scalbn(x, exponent)
    }
}

macro_rules! primitive_real {
    ($type:ident) => {
        impl Real for $type {
            const BITS: u32 = $type::MANTISSA_DIGITS;

            fn name() -> String {
                stringify!($type).to_owned()
            }

            #[inline]
            fn epsilon() -> Self {
                $type::EPSILON
            }

            #[inline]
            fn int(value: i64) -> Self {
                value as $type
            }

            fn parse(text: &str) -> Result<Self> {
                parse_primitive(text)
            }

            #[inline(always)]
            fn from_literal(literal: Literal) -> Self {
                literal.$type
            }

            #[inline]
            fn from_estimate(value: f64) -> Self {
                value as $type
            }

            #[inline]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline]
            fn times_power_of_two(self, exponent: i32) -> Self {
                scale(self.into(), exponent) as $type
            }

            #[inline]
            fn log2_magnitude(self) -> f64 {
                f64::from(self).abs().log2()
            }

            fn gamma(self) -> Self {
                libm::tgamma(self.into()) as $type
            }
        }
    };
}

primitive_real!(f32);
primitive_real!(f64);

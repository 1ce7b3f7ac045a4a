//! `f32` and `f64` as [`Real`].

use super::Real;
use super::literal::Literal;
use super::slices::{elementary, linear, widest};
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

            #[inline(always)]
            fn vectorized<R>(job: impl FnOnce() -> R) -> R {
                widest(job)
            }

            #[inline]
            fn dot(a: &[Self], b: &[Self]) -> Self {
                #[inline(never)]
                fn long(a: &[$type], b: &[$type]) -> $type {
                    linear::long_dot(a, b)
                }
                linear::dot(a, b, long)
            }

            #[inline]
            fn axpy(factor: Self, x: &[Self], y: &mut [Self]) {
                #[inline(never)]
                fn long(factor: $type, x: &[$type], y: &mut [$type]) {
                    linear::long_axpy(factor, x, y);
                }
                linear::axpy(factor, x, y, long);
            }

            #[inline(never)]
            fn matvec(matrix: &[Self], x: &[Self], out: &mut [Self]) {
                linear::matvec(matrix, x, out);
            }

            #[inline(never)]
            fn chebyshev_slice(coefficients: &[Self], points: &[Self], out: &mut [Self]) {
                linear::chebyshev(coefficients, points, out);
            }

            #[inline(never)]
            fn exp_slice(values: &mut [Self]) {
                elementary::exp(values);
            }

            #[inline(never)]
            fn ln_slice(values: &mut [Self]) {
                elementary::ln(values);
            }

            #[inline(never)]
            fn sin_slice(values: &mut [Self]) {
                elementary::sin(values);
            }

            #[inline(never)]
            fn cos_slice(values: &mut [Self]) {
                elementary::cos(values);
            }

            #[inline(never)]
            fn pow_slice(values: &mut [Self], exponent: Self) {
                elementary::pow(values, exponent);
            }
        }
    };
}

primitive_real!(f32);
primitive_real!(f64);

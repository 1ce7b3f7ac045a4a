//! `f32` and `f64` as [`Real`].

use super::Real;
use crate::error::{Error, ErrorKind, Result};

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
                text.trim()
                    .parse()
                    .map_err(|_| Error::new(ErrorKind::Parse, format!("`{text}` is not a number")))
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
                let half = exponent / 2;
                (f64::from(self) * 2f64.powi(half) * 2f64.powi(exponent - half)) as $type
            }

            #[inline]
            fn log2_magnitude(self) -> f64 {
                f64::from(self).abs().log2()
            }
        }
    };
}

primitive_real!(f32);
primitive_real!(f64);

//! The traits of simba, num-traits, approx, serde and std that follow from a wide type's arithmetic.

/// Implements them for a type that has [`Real`](super::Real), `Decimal`, the operators, comparison,
/// `ZERO` and `ONE`. The two blocks hold the functions of `ComplexField` and `RealField` that differ
/// between types.
macro_rules! impl_field {
    ([$($generics:tt)*] $type:ty { $($complex:tt)* } { $($real:tt)* }) => {
        const _: () = {
            use std::fmt;
            use std::ops::{AddAssign, DivAssign, MulAssign, RemAssign, SubAssign};

            use num_traits::{FromPrimitive, Num, One, Signed, Zero};
            use simba::scalar::{ComplexField, Field, RealField, SubsetOf};
            use simba::simd::{PrimitiveSimdValue, SimdValue};

            use $crate::error::{Error, ErrorKind};
            use $crate::scalar::Real;
            use $crate::scalar::text::{self, NumberVisitor, Style};

            impl_field!(@assign [$($generics)*] $type, AddAssign add_assign +);
            impl_field!(@assign [$($generics)*] $type, SubAssign sub_assign -);
            impl_field!(@assign [$($generics)*] $type, MulAssign mul_assign *);
            impl_field!(@assign [$($generics)*] $type, DivAssign div_assign /);
            impl_field!(@assign [$($generics)*] $type, RemAssign rem_assign %);
            impl_field!(@format [$($generics)*] $type, Display);
            impl_field!(@format [$($generics)*] $type, Debug);
            impl_field!(@format [$($generics)*] $type, LowerExp);
            impl_field!(@format [$($generics)*] $type, UpperExp);
            impl_field!(@subset [$($generics)*] $type, f32);
            impl_field!(@subset [$($generics)*] $type, f64);
            impl_field!(@subset [$($generics)*] $type, $type);

            impl<$($generics)*> Default for $type {
                #[inline]
                fn default() -> Self { Self::ZERO }
            }

            impl<$($generics)*> Zero for $type {
                #[inline]
                fn zero() -> Self { Self::ZERO }
                #[inline]
                fn is_zero(&self) -> bool { self.equals_zero() }
            }

            impl<$($generics)*> One for $type {
                #[inline]
                fn one() -> Self { Self::ONE }
            }

            impl<$($generics)*> From<i32> for $type {
                #[inline]
                fn from(value: i32) -> Self { Self::int(value.into()) }
            }

            impl<$($generics)*> std::iter::Sum for $type {
                fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
                    terms.fold(-Self::ZERO, |sum, term| sum + term)
                }
            }

            impl<$($generics)*> std::iter::Product for $type {
                fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
                    factors.fold(Self::ONE, |product, factor| product * factor)
                }
            }

            impl<$($generics)*> std::str::FromStr for $type {
                type Err = Error;
                fn from_str(text: &str) -> Result<Self, Error> { Self::parse(text) }
            }

            impl<$($generics)*> Num for $type {
                type FromStrRadixErr = Error;
                fn from_str_radix(text: &str, radix: u32) -> Result<Self, Error> {
                    if radix != 10 {
                        return Err(Error::new(ErrorKind::Parse, "only decimal numbers can be read"));
                    }
                    Self::parse(text)
                }
            }

            impl<$($generics)*> Signed for $type {
                #[inline]
                fn abs(&self) -> Self { ComplexField::abs(*self) }
                fn abs_sub(&self, other: &Self) -> Self {
                    if self <= other { Self::ZERO } else { *self - *other }
                }
                fn signum(&self) -> Self { if self.is_nan() { *self } else { Self::ONE.copysign(*self) } }
                fn is_positive(&self) -> bool { self.is_sign_positive() }
                fn is_negative(&self) -> bool { self.is_sign_negative() }
            }

            impl<$($generics)*> FromPrimitive for $type {
                fn from_i64(value: i64) -> Option<Self> { Some(Self::int(value)) }
                fn from_u64(value: u64) -> Option<Self> {
                    Some(Self::int((value >> 1) as i64).times_power_of_two(1) + Self::int((value & 1) as i64))
                }
                fn from_i128(value: i128) -> Option<Self> { Self::parse(&value.to_string()).ok() }
                fn from_u128(value: u128) -> Option<Self> { Self::parse(&value.to_string()).ok() }
                fn from_f64(value: f64) -> Option<Self> { Some(Self::from_estimate(value)) }
            }

            /// As the shortest text that reads back as the same number.
            impl<$($generics)*> serde::Serialize for $type {
                fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                    serializer.serialize_str(&format!("{self:e}"))
                }
            }

            impl<'de, $($generics)*> serde::Deserialize<'de> for $type {
                fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                    deserializer.deserialize_str(NumberVisitor::default())
                }
            }

            impl<$($generics)*> approx::AbsDiffEq for $type {
                type Epsilon = Self;
                fn default_epsilon() -> Self { Self::epsilon() }
                fn abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool {
                    (*self - *other).abs() <= epsilon
                }
            }

            impl<$($generics)*> approx::RelativeEq for $type {
                fn default_max_relative() -> Self { Self::epsilon() }
                fn relative_eq(&self, other: &Self, epsilon: Self, relative: Self) -> bool {
                    let (a, b) = (*self, *other);
                    let allowed = epsilon.max(relative * a.abs().max(b.abs()));
                    a == b || (a.is_finite() && b.is_finite() && (a - b).abs() <= allowed)
                }
            }

            impl<$($generics)*> approx::UlpsEq for $type {
                fn default_max_ulps() -> u32 { 4 }
                fn ulps_eq(&self, other: &Self, epsilon: Self, ulps: u32) -> bool {
                    let relative = Self::epsilon() * Self::int(ulps.into());
                    approx::RelativeEq::relative_eq(self, other, epsilon, relative)
                }
            }

            #[allow(unsafe_code, reason = "the trait declares two functions unsafe; their bodies are not")]
            impl<$($generics)*> SimdValue for $type {
                const LANES: usize = 1;
                type Element = Self;
                type SimdBool = bool;
                fn splat(value: Self) -> Self { value }
                fn extract(&self, _: usize) -> Self { *self }
                unsafe fn extract_unchecked(&self, _: usize) -> Self { *self }
                fn replace(&mut self, _: usize, value: Self) { *self = value }
                unsafe fn replace_unchecked(&mut self, _: usize, value: Self) { *self = value }
                fn select(self, condition: bool, other: Self) -> Self { if condition { self } else { other } }
            }

            impl<$($generics)*> PrimitiveSimdValue for $type {}
            impl<$($generics)*> Field for $type {}

            impl<$($generics)*> ComplexField for $type {
                type RealField = Self;
                fn from_real(real: Self) -> Self { real }
                fn real(self) -> Self { self }
                fn imaginary(self) -> Self { Self::ZERO }
                fn conjugate(self) -> Self { self }
                fn modulus(self) -> Self { self.abs() }
                fn modulus_squared(self) -> Self { self * self }
                fn norm1(self) -> Self { self.abs() }
                fn argument(self) -> Self { if self >= Self::ZERO { Self::ZERO } else { Self::pi() } }
                fn to_exp(self) -> (Self, Self) {
                    if self >= Self::ZERO { (self, Self::ONE) } else { (-self, -Self::ONE) }
                }
                fn signum(self) -> Self { Signed::signum(&self) }
                fn scale(self, factor: Self) -> Self { self * factor }
                fn unscale(self, factor: Self) -> Self { self / factor }
                #[inline]
                fn recip(self) -> Self { Self::ONE / self }
                fn fract(self) -> Self { self - self.trunc() }
                fn log(self, base: Self) -> Self { self.ln() / base.ln() }
                fn powc(self, exponent: Self) -> Self { self.powf(exponent) }
                fn try_sqrt(self) -> Option<Self> { (self >= Self::ZERO).then(|| self.sqrt()) }
                $($complex)*
            }

            impl<$($generics)*> RealField for $type {
                #[inline]
                fn is_sign_positive(&self) -> bool { !self.is_sign_negative() }
                #[inline]
                fn copysign(self, sign: Self) -> Self {
                    if self.is_sign_negative() == sign.is_sign_negative() { self } else { -self }
                }
                #[inline]
                fn max(self, other: Self) -> Self { if self < other || self.is_nan() { other } else { self } }
                #[inline]
                fn min(self, other: Self) -> Self { if self > other || self.is_nan() { other } else { self } }
                fn clamp(self, min: Self, max: Self) -> Self {
                    if self < min { min } else if self > max { max } else { self }
                }
                fn min_value() -> Option<Self> { Self::max_value().map(|max| -max) }
                fn two_pi() -> Self { Self::pi().times_power_of_two(1) }
                fn frac_pi_2() -> Self { Self::pi().times_power_of_two(-1) }
                fn frac_pi_3() -> Self { Self::pi() / Self::int(3) }
                fn frac_pi_4() -> Self { Self::pi().times_power_of_two(-2) }
                fn frac_pi_6() -> Self { Self::pi() / Self::int(6) }
                fn frac_pi_8() -> Self { Self::pi().times_power_of_two(-3) }
                fn frac_1_pi() -> Self { Self::pi().recip() }
                fn frac_2_pi() -> Self { Self::frac_pi_2().recip() }
                fn frac_2_sqrt_pi() -> Self { Self::int(2) / Self::pi().sqrt() }
                fn log2_e() -> Self { Self::ln_2().recip() }
                fn log10_e() -> Self { Self::ln_10().recip() }
                $($real)*
            }
        };
    };
    (@assign [$($generics:tt)*] $type:ty, $trait:ident $function:ident $operator:tt) => {
        impl<$($generics)*> $trait for $type {
            #[inline(always)]
            fn $function(&mut self, other: Self) { *self = *self $operator other }
        }
    };
    (@format [$($generics:tt)*] $type:ty, $style:ident) => {
        impl<$($generics)*> fmt::$style for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result { text::format(self, Style::$style, f) }
        }
    };
    (@subset [$($generics:tt)*] $type:ty, $subset:ty) => {
        impl<$($generics)*> SubsetOf<$type> for $subset {
            fn to_superset(&self) -> $type { self.cast() }
            fn from_superset_unchecked(element: &$type) -> Self { element.cast() }
            fn is_in_subset(_: &$type) -> bool { true }
        }
    };
}

pub(super) use impl_field;

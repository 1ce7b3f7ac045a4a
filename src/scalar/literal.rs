//! Exact literals: the [`real!`](crate::real) macro and the functions that its output calls.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};

pub use hereditas_macros::rewrite_formula;
pub use simba::scalar::{ComplexField, RealField};

pub use super::Real;

/// A formula in which every literal is a number of the scalar type, with all its digits.
///
/// `0.1` as an `f64` is wrong from the 17th digit on; `real!(0.1)` is right in every type. It costs
/// nothing in `f32`, `f64` and [`Dd`](crate::scalar::Dd), and a copy in multiprecision.
///
/// ```
/// use hereditas::prelude::*;
///
/// fn slope<T: Real>(t: T, y: &[T]) -> T {
///     real!(0.1 * y[0].powi(2) + 2 / (1 + t))
/// }
///
/// let value: Dd = slope(real!(3), &real!([2.5]));
/// assert_eq!(format!("{value:.30}"), "1.125000000000000000000000000000");
/// ```
///
/// - The type is inferred from the rest of the formula or from its use. Where nothing tells it,
///   name it first: `real!(T: 0.5) * y`.
/// - A whole number stays an integer where one is expected, as in `powi(2)`. Elsewhere it is real,
///   so `1 / 3` is a third.
/// - Indices, field numbers, array lengths, literals with a suffix (`3usize`) and the arguments of
///   macros other than `vec!` are left alone.
#[macro_export]
macro_rules! real {
    ($type:ident : $($formula:tt)+) => {
        ::core::convert::identity::<$type>($crate::real!($($formula)+))
    };
    ($($formula:tt)+) => {
        $crate::scalar::literal::rewrite_formula!([$crate::scalar::literal] $($formula)+)
    };
}

/// Where one literal keeps its binary expansion, once a multiprecision type has asked for it.
#[derive(Debug, Default)]
pub struct Cache {
    #[cfg(feature = "rug")]
    pub(super) wide: std::sync::OnceLock<super::mp::WideLiteral>,
}

impl Cache {
    pub const fn new() -> Self {
        Self {
            #[cfg(feature = "rug")]
            wide: std::sync::OnceLock::new(),
        }
    }
}

/// A decimal number with the roundings that were made at compile time.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(feature = "rug"), expect(dead_code))]
pub struct Literal {
    pub(super) text: &'static str,
    pub(super) f32: f32,
    pub(super) f64: f64,
    /// The number less `f64`.
    pub(super) remainder: f64,
    pub(super) is_exact_in_f64: bool,
    pub(super) cache: &'static Cache,
}

#[inline(always)]
pub fn decimal<T: Real>(
    text: &'static str,
    single: u32,
    pair: [u64; 2],
    exact: bool,
    cache: &'static Cache,
) -> T {
    T::from_literal(Literal {
        text,
        f32: f32::from_bits(single),
        f64: f64::from_bits(pair[0]),
        remainder: f64::from_bits(pair[1]),
        is_exact_in_f64: exact,
        cache,
    })
}

#[diagnostic::on_unimplemented(message = "a literal in `real!` cannot be a `{Self}`")]
pub trait FromInteger {
    fn from_integer(value: i64) -> Self;
}

impl<T: Real> FromInteger for T {
    #[inline(always)]
    fn from_integer(value: i64) -> Self {
        T::int(value)
    }
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl FromInteger for $type {
            #[inline(always)]
            fn from_integer(value: i64) -> Self {
                Self::try_from(value).expect("the literal fits its integer type")
            }
        }
    )*};
}

integers!(i8 i16 i32 i64 isize u8 u16 u32 u64 usize);

#[inline(always)]
pub fn integer<T: FromInteger>(value: i64) -> T {
    T::from_integer(value)
}

#[inline(always)]
pub fn neg<T: Neg<Output = T>>(a: T) -> T {
    -a
}

macro_rules! operators {
    ($($name:ident: $bound:path => $output:ty;)*) => {$(
        #[inline(always)]
        pub fn $name<T: $bound>(a: T, b: T) -> $output {
            a.$name(b)
        }
    )*};
}

operators! {
    add: Add<Output = T> => T;
    sub: Sub<Output = T> => T;
    mul: Mul<Output = T> => T;
    div: Div<Output = T> => T;
    rem: Rem<Output = T> => T;
}

macro_rules! comparisons {
    ($($name:ident)*) => {$(
        #[inline(always)]
        pub fn $name<T: PartialOrd>(a: T, b: T) -> bool {
            a.$name(&b)
        }
    )*};
}

comparisons!(eq ne lt le gt ge);

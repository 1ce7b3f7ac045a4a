//! Number types: the [`Real`] trait, and the types that implement it.
//!
//! | Type | Digits | |
//! |---|---|---|
//! | `f32`, `f64` | 6, 15 | hardware |
//! | [`Dd`] | 31 | a pair of `f64` |
//! | `Mp<LIMBS>` | 19 a limb | MPFR, with the feature `rug` |
//!
//! [`Precision`] chooses among them at run time, and [`real!`](crate::real) writes exact constants.

mod cast;
mod dd;
mod field;
mod gamma;
#[doc(hidden)]
pub mod literal;
#[cfg(feature = "rug")]
mod mp;
mod precision;
mod primitive;
mod real;
mod slices;
mod text;

pub use dd::Dd;
#[cfg(feature = "rug")]
pub use mp::Mp;
pub use num_traits::{One, Zero};
pub use precision::{Precision, PrecisionVisitor};
pub use real::Real;
pub use simba::scalar::{ComplexField, RealField};

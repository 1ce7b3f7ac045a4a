//! Number types: the [`Real`] trait, and the types that implement it.

mod primitive;
mod real;

pub use real::Real;

//! The adaptive solver: collocation at the Radau points for the causal system `F(t, x, x', m) = 0`.
//!
//! On each step, an unknown whose derivative occurs is a polynomial of degree `s` that continues
//! the last one, and an algebraic unknown is any polynomial of degree `s - 1`. The equations hold
//! at the `s` Radau points, with the memory terms taken from these same polynomials.
//!
//! Hairer and Wanner, *Solving Ordinary Differential Equations II*; Brunner, *Collocation Methods
//! for Volterra Integral and Related Functional Differential Equations*.

mod estimate;
mod method;
mod newton;
mod step;
mod tableau;

pub use method::{Radau, solve};
pub(crate) use step::{MAX_STAGES, stages_for};

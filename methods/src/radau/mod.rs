//! The adaptive solver: collocation at the Radau points for the causal system `F(t, x, x', m) = 0`.
//!
//! On each step, an unknown whose derivative occurs is a polynomial of degree `s` that continues
//! the last one, and an algebraic unknown is any polynomial of degree `s - 1`. The equations hold
//! at the `s` Radau points, with the memory terms taken from these same polynomials.
//!
//! Hairer and Wanner, *Solving Ordinary Differential Equations II*; Brunner, *Collocation Methods
//! for Volterra Integral and Related Functional Differential Equations*.

mod accuracy;
mod boundary;
mod breakpoints;
mod diagnosis;
mod differences;
mod dispatch;
mod equations;
mod generic;
mod magnitudes;
mod memory;
mod method;
mod newton;
mod plan;
mod promise;
mod root;
mod start;
mod stepper;
mod tableau;
mod timeline;

pub use accuracy::{Accuracy, Digits, Tolerance};
pub use diagnosis::Diagnosis;
pub use generic::GenericCausalProblem;
pub use method::{Radau, solve};
pub use stepper::Stepper;

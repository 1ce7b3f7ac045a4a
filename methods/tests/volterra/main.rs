//! Hermite, multistep and one-step collocation for Volterra integro-differential equations.

mod bad_input;
mod formats;
mod orders;
mod problems;
mod scales;
mod stability;

// For its compiled methods.
extern crate hereditas_jobs as _;

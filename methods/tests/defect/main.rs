//! The implicit Euler rule, defect correction and Zadunaisky's estimate.

mod bad_input;
mod orders;
mod problems;

// For its compiled methods.
extern crate hereditas_jobs as _;

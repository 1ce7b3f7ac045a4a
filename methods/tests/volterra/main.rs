//! The methods on a given mesh for Volterra, fractional and ordinary equations.

mod bad_input;
mod formats;
mod fractional;
mod integral;
mod method_files;
mod multistep;
mod observed;
mod orders;
mod perturbed;
mod problems;
mod runge_kutta;
mod scales;
mod stability;

// For its compiled methods.
extern crate hereditas_jobs as _;

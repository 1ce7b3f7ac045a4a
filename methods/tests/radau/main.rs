//! The adaptive solver.

mod delays;
mod events;
mod factored;
mod failures;
mod integrals;
mod large;
mod meshes;
mod refusals;
mod samples;
mod starts;
mod stepping;
mod support;

// For its compiled methods.
extern crate hereditas_jobs as _;

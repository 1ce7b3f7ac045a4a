//! The adaptive solver.

mod delays;
mod events;
mod failures;
mod integrals;
mod meshes;
mod refusals;
mod samples;
mod starts;
mod stepping;
mod support;

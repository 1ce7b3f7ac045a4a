//! The memory terms at the stages of a step, and their derivatives by the step's polynomials.

mod coupling;
mod factor;
mod integral;
mod integrator;
mod panel;
mod reads;
mod terms;
mod view;

pub(super) use coupling::Couplings;
pub(super) use reads::{Read, time_slack};
pub(super) use terms::{States, Terms};

//! The memory terms at the stages of a step, and their derivatives by the step's polynomials.

mod coupling;
mod crossing;
mod evaluate;
mod factor;
mod integral;
mod integrator;
mod panel;
mod reads;
mod view;

pub use coupling::Coupling;
pub(crate) use coupling::Couplings;
pub(crate) use crossing::Crossing;
pub(crate) use evaluate::{States, Terms};
pub(crate) use reads::{Read, time_slack};

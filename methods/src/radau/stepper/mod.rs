//! The loop over steps: their lengths, their events, and why it may have to end.

mod collapse;
mod delays;
mod estimate;
mod guards;
mod judge;
mod pace;
mod public;
mod restart;
mod run;
mod safeguards;
mod step;

pub use public::Stepper;
pub(super) use run::Run;

//! A causal system at the stages of a step or at an instant: residuals, derivatives and rounding.

mod differences;
mod linearize;
mod losses;
mod rounding;
mod stages;

pub(crate) use losses::Losses;
pub use stages::StageEquations;

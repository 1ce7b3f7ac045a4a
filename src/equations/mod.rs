//! A causal system at the stages of a step or at an instant: residuals, derivatives and rounding.

mod differences;
mod linearize;
mod rounding;
mod stages;

pub use stages::StageEquations;

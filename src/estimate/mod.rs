//! Estimates of a solution's error, for problems whose true solution is not known.

mod comparison;
mod estimator;
mod reliability;
mod rounding;

pub use comparison::{Halving, HigherOrder};
pub use estimator::{ErrorEstimator, Estimate};
pub use reliability::Reliability;
pub use rounding::Rounding;

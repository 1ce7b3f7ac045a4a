//! Estimates of a solution's error, for problems whose true solution is not known.

mod estimator;

pub use estimator::{ErrorEstimator, Estimate};

//! Studies of methods: how fast they converge, whether they keep their claims, and what they cost.
//!
//! Each study returns plain data, which [`report`](crate::report) prints, saves and draws.

mod checks;
mod convergence;
mod costs;
mod examination;
mod floor;
mod growth;
mod jobs;
mod judge;
mod ladder;
mod magnitude;
mod measure;
mod parameter;
mod runs;
mod short_steps;
mod tradeoff;
mod trial;
mod verdict;
mod verifier;

pub use checks::{Check, Coverage, Skipped, VerificationReport};
pub use convergence::Convergence;
pub use costs::{Effort, TradeoffReport, TradeoffRun};
pub use magnitude::Magnitude;
pub use measure::Measure;
pub use parameter::{ParameterReport, ParameterValue};
pub use runs::{Baseline, ConvergenceReport, ConvergenceRun, Failure, Rerun};
pub use tradeoff::Tradeoff;
pub use verdict::{Cause, Verdict};
pub use verifier::{Verifier, Wide, verify};

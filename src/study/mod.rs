//! Studies of methods: how fast they converge, whether they keep their claims, and what they cost.
//!
//! Each study returns plain data, which [`report`](crate::report) prints, saves and draws.

mod checks;
mod convergence;
mod costs;
mod jobs;
mod ladder;
mod magnitude;
mod measure;
mod runs;
mod stall;
mod tradeoff;
mod verdict;
mod verifier;

pub use checks::{Check, VerificationReport};
pub use convergence::Convergence;
pub use costs::{Effort, TradeoffReport, TradeoffRun};
pub use magnitude::Magnitude;
pub use measure::Measure;
pub use runs::{Baseline, ConvergenceReport, ConvergenceRun, Failure};
pub use tradeoff::Tradeoff;
pub use verdict::Verdict;
pub use verifier::{Verifier, Wide, verify};

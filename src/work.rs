//! Counts of the work that a computation took.

use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// Counts of work, which unlike times are the same on every machine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Work {
    /// Accepted steps.
    pub steps: u64,
    /// Steps that were tried and thrown away.
    pub rejected_steps: u64,
    /// Calls of the right-hand side or the residual.
    pub evaluations: u64,
    /// Points at which a kernel was evaluated.
    pub kernel_evaluations: u64,
    /// Jacobians of a system that Newton's method solved, given or differenced.
    pub jacobians: u64,
    /// Matrix factorizations.
    pub factorizations: u64,
    /// Newton or fixed-point iterations.
    pub iterations: u64,
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.steps += other.steps;
        self.rejected_steps += other.rejected_steps;
        self.evaluations += other.evaluations;
        self.kernel_evaluations += other.kernel_evaluations;
        self.jacobians += other.jacobians;
        self.factorizations += other.factorizations;
        self.iterations += other.iterations;
    }
}

//! The results of a convergence study, as data.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Cause, Magnitude, Measure, Verdict};
use crate::discretization::Order;
use crate::error::{Error, ErrorKind};
use crate::saved::FormatVersion;
use crate::work::Work;

/// What a [`Convergence`](super::Convergence) study found.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct ConvergenceReport {
    pub(super) version: FormatVersion,
    /// The method's name.
    pub method: String,
    /// The scalar type's name.
    pub scalar: String,
    /// The names of the unknowns that were measured.
    pub unknowns: Vec<String>,
    /// Where the errors were measured.
    pub measure: Measure,
    /// What the solutions were compared with.
    pub baseline: Baseline,
    /// The runs, from the coarsest mesh to the finest.
    pub runs: Vec<ConvergenceRun>,
    /// The whole part of the order that the method [claims](Self::claim) for this measure.
    pub claimed_order: u32,
    /// The order on the finest meshes above the rounding floor; negative if the error grows.
    pub observed_order: Option<f64>,
    /// How the observed order compares with the claim.
    pub verdict: Verdict,
    #[serde(default)]
    pub(super) real_claimed_order: Option<Order>,
    /// The exponent of the meshes, if they are graded.
    #[serde(default)]
    pub grading: Option<f64>,
    /// Why the claim is not confirmed, where the study can tell.
    #[serde(default)]
    pub cause: Option<Cause>,
    /// What the same study found in a wider type, if that was asked to decide.
    #[serde(default)]
    pub rerun: Option<Rerun>,
}

crate::serialize_options!(ConvergenceReport {
    version, method, scalar, unknowns, measure, baseline, runs, claimed_order, observed_order, verdict
} optional { real_claimed_order, grading, cause, rerun });

impl ConvergenceReport {
    /// The order that the method claims for this measure.
    pub fn claim(&self) -> Order {
        self.real_claimed_order.unwrap_or(self.claimed_order.into())
    }

    /// The run of this many steps, unless it failed.
    pub(crate) fn finished(&self, steps: usize) -> Option<&ConvergenceRun> {
        self.runs.iter().find(|run| run.steps == steps && run.error.is_some())
    }
}

/// The outcome of a study that was [repeated](super::Convergence::rerun) in a wider type.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rerun {
    /// The wider type's name.
    pub scalar: String,
    /// The order in that type.
    pub observed_order: Option<f64>,
    /// The verdict in that type.
    pub verdict: Verdict,
}

/// One mesh of a convergence study.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ConvergenceRun {
    /// The number of steps.
    pub steps: usize,
    /// The length of the longest step.
    pub step_size: Magnitude,
    /// The largest error of any measured unknown, unless the run failed.
    pub error: Option<Magnitude>,
    /// The largest error of each measured unknown; empty if the run failed.
    pub errors: Vec<Magnitude>,
    /// The signed order from the last run before this one that did not fail, unless rounding
    /// rules either of them.
    pub order: Option<f64>,
    /// Whether rounding, or the error of a reference solution, hides the method's own error.
    pub at_rounding_floor: bool,
    /// The work that the run took.
    pub work: Work,
    /// Why the run failed.
    pub failure: Option<Failure>,
}

impl ConvergenceRun {
    /// The decimal logarithm of the error; NaN if the run failed.
    pub(super) fn log_error(&self) -> f64 {
        self.error.map_or(f64::NAN, Magnitude::log10)
    }
}

/// What a study took for the truth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Baseline {
    /// The problem's exact solution.
    Exact,
    /// A more accurate solution.
    Reference,
    /// The same method with every step cut in four, or four more digits. This cannot reveal a wrong limit.
    Finer,
}

impl fmt::Display for Baseline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Exact => "the exact solution",
            Self::Reference => "a reference solution",
            Self::Finer => "a finer solution",
        })
    }
}

/// An [`Error`] as data, for a run that failed while the study went on.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Failure {
    /// The cause.
    pub kind: ErrorKind,
    /// The error's whole text.
    pub message: String,
}

impl From<&Error> for Failure {
    fn from(error: &Error) -> Self {
        Self { kind: error.kind(), message: error.to_string() }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.message)
    }
}

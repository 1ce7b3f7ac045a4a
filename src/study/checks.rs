//! The results of the verifier, as data.

use serde::{Deserialize, Serialize};

use super::{ConvergenceReport, Failure, Magnitude, Verdict};
use crate::saved::FormatVersion;

/// What the [`Verifier`](super::Verifier) found.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct VerificationReport {
    pub(super) version: FormatVersion,
    /// The method's name.
    pub method: String,
    /// The scalar type's name.
    pub scalar: String,
    /// One check for each smooth problem.
    pub checks: Vec<Check>,
    /// The gravest verdict of any check; inconclusive if no check has one.
    pub verdict: Verdict,
}

/// The verifier's findings on one problem.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// The problem's name.
    pub problem: String,
    /// The study on the mesh, unless no run finished.
    pub on_mesh: Option<ConvergenceReport>,
    /// The study that also measures between the mesh points.
    pub everywhere: Option<ConvergenceReport>,
    /// The error at which very short steps stopped gaining what they should, far above rounding.
    pub stalls_at: Option<Magnitude>,
    /// Why no run finished.
    pub failure: Option<Failure>,
    /// None if the problem tells nothing: the method declines it, or is at the rounding floor
    /// from the second mesh on.
    pub verdict: Option<Verdict>,
}

/// The verdict that most needs mending.
pub(super) fn gravest(verdicts: impl IntoIterator<Item = Verdict>) -> Option<Verdict> {
    verdicts.into_iter().max_by_key(|verdict| match verdict {
        Verdict::Confirmed => 0,
        Verdict::Inconclusive => 1,
        Verdict::OrderReduced => 2,
        Verdict::Stalls => 3,
        Verdict::Diverges => 4,
    })
}

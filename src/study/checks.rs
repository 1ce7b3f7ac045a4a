//! The results of the verifier, as data.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::{Cause, ConvergenceReport, Failure, Magnitude, Verdict};
use crate::saved::FormatVersion;

/// What the [`Verifier`](super::Verifier) found.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct VerificationReport {
    pub(super) version: FormatVersion,
    /// The method's name.
    pub method: String,
    /// The scalar type's name.
    pub scalar: String,
    /// One check for each problem that was run.
    pub checks: Vec<Check>,
    /// The gravest verdict of any check; inconclusive if no check has one.
    pub verdict: Verdict,
    /// What the verdict stands on. Files of the first release do not have it.
    #[serde(default)]
    pub coverage: Option<Coverage>,
}

crate::serialize_options!(VerificationReport {
    version, method, scalar, checks, verdict
} optional { coverage });

/// On how many problems a verdict stands.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Coverage {
    /// The number of problems with a verdict.
    pub checked: usize,
    /// All others.
    pub skipped: Vec<Skipped>,
}

/// A problem that tells nothing of a method.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Skipped {
    /// The problem's name.
    pub problem: String,
    /// Why it was skipped.
    pub reason: String,
}

impl VerificationReport {
    /// The report on `checks`, beside which some problems were `left_out`.
    pub(super) fn new(method: String, scalar: String, checks: Vec<Check>, left_out: Vec<Skipped>) -> Self {
        let verdicts = || checks.iter().filter_map(|check| check.verdict);
        let silent = checks.iter().filter(|check| check.verdict.is_none()).map(|check| Skipped {
            problem: check.problem.clone(),
            reason: check.failure.as_ref().map_or("at the rounding floor".to_owned(), Failure::to_string),
        });
        let coverage =
            Some(Coverage { checked: verdicts().count(), skipped: silent.chain(left_out).collect() });
        let verdict = gravest(verdicts()).unwrap_or(Verdict::Inconclusive);
        Self { version: FormatVersion, method, scalar, checks, verdict, coverage }
    }

    /// One report on the problems of both, such as those of two classes. Where both checked a problem,
    /// the check of `later` counts.
    #[must_use]
    pub fn merge(self, later: Self) -> Self {
        let mut left_out: Vec<Skipped> = self.left_out().chain(later.left_out()).cloned().collect();
        let mut checks = self.checks;
        for check in later.checks {
            match checks.iter_mut().find(|own| own.problem == check.problem) {
                Some(own) => *own = check,
                None => checks.push(check),
            }
        }
        let mut listed: HashSet<String> = checks.iter().map(|check| check.problem.clone()).collect();
        left_out.retain(|skipped| listed.insert(skipped.problem.clone()));
        Self::new(self.method, self.scalar, checks, left_out)
    }

    /// The skipped problems that were not even run.
    pub(crate) fn left_out(&self) -> impl Iterator<Item = &Skipped> {
        let skipped = self.coverage.iter().flat_map(|coverage| &coverage.skipped);
        skipped.filter(|skipped| self.checks.iter().all(|check| check.problem != skipped.problem))
    }
}

/// The verifier's findings on one problem.
#[derive(Clone, Debug, PartialEq, Deserialize)]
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
    /// Why no run finished, or a long run did not.
    pub failure: Option<Failure>,
    /// None if the problem tells nothing: the method declines it, or is at the rounding floor
    /// from the second mesh on.
    pub verdict: Option<Verdict>,
    /// Why the claim is not confirmed, where the verifier can tell.
    #[serde(default)]
    pub cause: Option<Cause>,
    /// The steps of the longest run that was watched for an instability.
    #[serde(default)]
    pub longest_run: Option<usize>,
}

crate::serialize_options!(Check {
    problem, on_mesh, everywhere, stalls_at, failure, verdict
} optional { cause, longest_run });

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

//! From trials to a report: all of a convergence study that does not depend on the scalar type.

use super::floor::{self, Levels};
use super::growth::{self, Growth};
use super::trial::{Trial, tabulate};
use super::verdict::judge;
use super::{Baseline, Cause, ConvergenceReport, Measure, Rerun, Verdict};
use crate::discretization::Claim;
use crate::error::Result;
use crate::saved::FormatVersion;

/// The same study in a wider type.
pub(super) type RerunFn<'a> = dyn Fn() -> Result<ConvergenceReport> + Send + Sync + 'a;

pub(super) struct Judge<'a> {
    pub claim: &'a Claim,
    pub scalar: String,
    pub unknowns: Vec<String>,
    pub baseline: Baseline,
    pub rerun: Option<&'a RerunFn<'a>>,
}

impl Judge<'_> {
    /// The report on `measure`, which is entry `which` of those that the trials took.
    pub fn report(&self, trials: &[Trial], which: usize, measure: Measure) -> Result<ConvergenceReport> {
        let (on_mesh, dense) = (self.claim.real_order(), self.claim.real_dense_order());
        let claimed = if measure == Measure::Everywhere && on_mesh.exceeds(dense) { dense } else { on_mesh };
        let (mut runs, levels) = tabulate(trials, which)?;
        let growths: Vec<Option<Growth>> = trials.iter().map(|trial| trial.measured(which)?.growth).collect();
        floor::mark(&mut runs, &growths, levels, claimed.value());
        let (observed_order, verdict) = judge(&runs, levels, claimed);
        let grading = trials.last().and_then(|trial| trial.grading);
        let mut report = ConvergenceReport {
            version: FormatVersion,
            method: self.claim.name().to_owned(),
            scalar: self.scalar.clone(),
            unknowns: self.unknowns.clone(),
            measure,
            baseline: self.baseline,
            runs,
            claimed_order: claimed.whole_part(),
            observed_order,
            verdict,
            real_claimed_order: claimed.unless_whole(),
            grading: grading.filter(|&exponent| exponent != 1.0),
            cause: None,
            rerun: None,
        };
        if floor::is_in_doubt(&report, levels)
            && let Some(wider) = self.rerun.and_then(|rerun| rerun().ok())
            && wider.scalar != report.scalar
        {
            settle(&mut report, levels, &wider);
        }
        self.blame_the_grading(&mut report, grading);
        blame_a_root(&mut report, &growths);
        Ok(report)
    }

    /// On too weak a grading, the claim is confirmed only by an order nearer to it than to theory's.
    fn blame_the_grading(&self, report: &mut ConvergenceReport, grading: Option<f64>) {
        let (expected, claimed) = (self.claim.order_on(grading).value(), report.claim().value());
        if let (Some(needed), Some(observed)) = (self.claim.grading(), report.observed_order)
            && expected < claimed
            && (0.0..expected.midpoint(claimed)).contains(&observed)
            && matches!(report.verdict, Verdict::Confirmed | Verdict::Inconclusive | Verdict::OrderReduced)
        {
            (report.verdict, report.cause) = (Verdict::OrderReduced, Some(Cause::WeakGrading { needed }));
        }
    }
}

/// Lets the same study in a `wider` type decide what is rounding.
fn settle(report: &mut ConvergenceReport, levels: Levels, wider: &ConvergenceReport) {
    let (scalar, observed_order, verdict) = (wider.scalar.clone(), wider.observed_order, wider.verdict);
    report.rerun = Some(Rerun { scalar, observed_order, verdict });
    floor::mark_by_rerun(&mut report.runs, levels, wider);
    // A run that only the narrower type cannot finish says nothing of the method.
    let mut runs = report.runs.clone();
    runs.retain(|run| run.error.is_some() || wider.finished(run.steps).is_none());
    (report.observed_order, report.verdict) = judge(&runs, levels, report.claim());
    let is_same = report.verdict == verdict;
    let is_lost = runs.last().is_some_and(|run| run.log_error() >= levels.overall);
    if (report.verdict != Verdict::Confirmed && !is_lost) || verdict == Verdict::Diverges {
        (report.verdict, report.cause) = (verdict, wider.cause);
    }
    let last = runs.last().filter(|run| !run.at_rounding_floor);
    if is_same && verdict == Verdict::Stalls && last.is_some_and(|run| levels.is_that_of_f64(run.log_error()))
    {
        report.cause = Some(Cause::F64Constant);
    }
}

/// An error that each step multiplies by more than 1 diverges, however small it still is.
fn blame_a_root(report: &mut ConvergenceReport, growths: &[Option<Growth>]) {
    let finest: Vec<Growth> = growths.iter().flatten().copied().collect();
    if let Some(root) = growth::unstable_root(&finest, report.verdict == Verdict::Confirmed) {
        (report.verdict, report.cause) = (Verdict::Diverges, Some(Cause::Unstable { root }));
    } else if let [.., coarse, fine] = finest[..]
        && fine.is_evident(Some(coarse))
    {
        report.verdict = match report.verdict {
            Verdict::Stalls => Verdict::Diverges,
            Verdict::Confirmed => Verdict::Inconclusive,
            verdict => verdict,
        };
    }
}

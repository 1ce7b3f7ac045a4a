//! Telling the errors of a method from those of rounding. All sizes are decimal logarithms.

use std::f64::consts::LOG10_2;

use super::growth::Growth;
use super::verdict::{FLAT, order_between, tolerance};
use super::{ConvergenceReport, ConvergenceRun, Verdict};

/// The decimal logarithm of a ratio of errors that counts as a change.
pub(super) const NOTICEABLE: f64 = 0.1;
/// Below this order, an error grows as only amplified rounding or an instability makes it.
const GROWING: f64 = -0.5;

/// What tells an error of the method from one of rounding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Levels {
    pub bits: u32,
    /// The largest true value of the measured unknowns.
    pub measured: f64,
    /// The largest true value of any unknown.
    pub overall: f64,
    /// The error of the reference solution.
    pub reference_error: f64,
}

impl Levels {
    pub fn epsilon(self) -> f64 {
        (1.0 - f64::from(self.bits)) * LOG10_2
    }

    /// Rounding errors add up like a random walk, so they matter in any error below this.
    pub fn floor(self, steps: usize) -> f64 {
        let walk = (8.0 * (steps as f64).sqrt()).log10();
        (self.measured + self.epsilon() + walk).max(self.reference_error + LOG10_2)
    }

    /// An ill-conditioned problem may amplify rounding errors up to this.
    pub fn amplified_floor(self, steps: usize) -> f64 {
        let amplified = (self.epsilon() + (1e4 * steps as f64).log10()).min(0.6 * self.epsilon());
        (self.overall + amplified).max(self.floor(steps) + 1.0)
    }

    /// An equation of the first kind divides rounding errors by the step, and a root on the unit
    /// circle then sums them. They may grow up to this.
    pub fn growing_floor(self, steps: usize) -> f64 {
        let grown = (self.epsilon() + (1e4 * (steps as f64).powi(2)).log10()).min(0.4 * self.epsilon());
        (self.overall + grown).max(self.amplified_floor(steps))
    }

    /// Whether an `error` is as large as the rounding of `f64` leaves it, in a far wider type.
    pub fn is_that_of_f64(self, error: f64) -> bool {
        let of_f64 = f64::EPSILON.log10();
        self.epsilon() < of_f64 - F64_SPREAD && error - self.overall < of_f64 + F64_SPREAD
    }
}

/// By how many powers of ten a problem may amplify the error of an `f64` constant.
const F64_SPREAD: f64 = 3.0;

/// Marks the runs that the size and the course of their errors place at the rounding floor.
pub(super) fn mark(runs: &mut [ConvergenceRun], growths: &[Option<Growth>], levels: Levels, claimed: f64) {
    let mut previous: Option<(&ConvergenceRun, Option<Growth>)> = None;
    for (run, &growth) in runs.iter_mut().zip(growths).filter(|(run, _)| run.error.is_some()) {
        let order = previous.and_then(|(coarse, _)| order_between(coarse, run));
        let floor = match previous {
            None => levels.floor(run.steps),
            Some((_, coarser)) if growth.is_some_and(|growth| growth.is_evident(coarser)) => {
                levels.floor(run.steps)
            }
            Some((coarse, _)) if coarse.at_rounding_floor => levels.growing_floor(run.steps),
            Some((coarse, _)) => {
                let expected = coarse.order.unwrap_or(claimed).min(claimed);
                match order {
                    Some(..GROWING) => levels.growing_floor(run.steps),
                    Some(order) if order >= FLAT.max(expected - tolerance(claimed)) => {
                        levels.floor(run.steps)
                    }
                    _ => levels.amplified_floor(run.steps),
                }
            }
        };
        run.at_rounding_floor = run.log_error() <= floor;
        let is_sound =
            !run.at_rounding_floor && previous.is_some_and(|(coarse, _)| !coarse.at_rounding_floor);
        run.order = order.filter(|_| is_sound);
        previous = Some((run, growth));
    }
}

/// Whether rounding may have decided the verdict, or a run is marked on suspicion alone.
pub(super) fn is_in_doubt(report: &ConvergenceReport, levels: Levels) -> bool {
    report.runs.iter().any(|run| {
        // An error with less than a quarter of the type's digits is the method's.
        let is_large = run.log_error() > levels.overall + levels.epsilon() / 4.0;
        (report.verdict != Verdict::Confirmed && !is_large)
            || (run.at_rounding_floor && run.log_error() > levels.floor(run.steps))
    })
}

/// Marks the runs anew: an error that changes in a `wider` type is rounding, and no other is.
/// One that is larger than the solution is no floor: only an instability lifts rounding so far.
pub(super) fn mark_by_rerun(runs: &mut [ConvergenceRun], levels: Levels, wider: &ConvergenceReport) {
    let mut previous: Option<&ConvergenceRun> = None;
    for run in runs.iter_mut().filter(|run| run.error.is_some()) {
        if let Some(twin) = wider.finished(run.steps) {
            run.at_rounding_floor = run.log_error() <= levels.floor(run.steps)
                || ((run.log_error() - twin.log_error()).abs() > NOTICEABLE
                    && run.log_error() < levels.overall);
        }
        let coarse = previous.filter(|coarse| !coarse.at_rounding_floor && !run.at_rounding_floor);
        run.order = coarse.and_then(|coarse| order_between(coarse, run));
        previous = Some(run);
    }
}

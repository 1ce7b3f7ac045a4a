//! From errors to orders, the rounding floor and a verdict. All sizes are decimal logarithms.

use std::f64::consts::LOG10_2;
use std::fmt;

use serde::{Deserialize, Serialize};

use super::ConvergenceRun;
use crate::error::ErrorKind;

/// How a method's errors compare with the order that it claims.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// The error falls at least as fast as claimed.
    Confirmed,
    /// The error falls, but more slowly than claimed.
    OrderReduced,
    /// The error grows or stays large, or runs break down as the mesh is refined.
    Diverges,
    /// The error stops falling when it is small but still far above the type's epsilon, as it
    /// does when an `f64` constant hides in generic code.
    Stalls,
    /// The order has not settled, or fewer than two runs lie above the rounding floor.
    Inconclusive,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Confirmed => "confirmed",
            Self::OrderReduced => "order reduced",
            Self::Diverges => "diverges",
            Self::Stalls => "stalls",
            Self::Inconclusive => "inconclusive",
        })
    }
}

/// Below this order, the error has stopped falling.
const FLAT: f64 = 0.1;
/// A relative error below which a method has evidently been converging to the right solution.
const SMALL: f64 = -6.0;
/// An inexact constant adds an error in each step, so that a stalled error may grow like `1/h`.
const STALLED_GROWTH: f64 = -1.5;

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
}

/// By how much an observed order may fall short of the claim.
fn tolerance(claimed: f64) -> f64 {
    (0.125 + 0.025 * claimed).min(0.4)
}

fn log_error(run: &ConvergenceRun) -> f64 {
    run.error.map_or(f64::NAN, |error| error.log10())
}

fn order_between(coarse: &ConvergenceRun, fine: &ConvergenceRun) -> Option<f64> {
    let order = (log_error(coarse) - log_error(fine)) / (coarse.step_size.log10() - fine.step_size.log10());
    order.is_finite().then_some(order)
}

/// Fills in the order of each run and marks those at the rounding floor.
pub(super) fn mark(runs: &mut [ConvergenceRun], levels: Levels, claimed: u32) {
    let claimed = f64::from(claimed);
    let mut previous: Option<&ConvergenceRun> = None;
    for run in runs.iter_mut().filter(|run| run.error.is_some()) {
        let order =
            previous.filter(|run| !run.at_rounding_floor).and_then(|coarse| order_between(coarse, run));
        let slows_down = previous.is_some_and(|coarse| {
            let expected = coarse.order.unwrap_or(claimed).min(claimed);
            order.is_none_or(|order| order < FLAT.max(expected - tolerance(claimed)))
        });
        run.at_rounding_floor = log_error(run) <= levels.floor(run.steps)
            || (slows_down && log_error(run) <= levels.amplified_floor(run.steps));
        run.order = order.filter(|_| !run.at_rounding_floor);
        previous = Some(run);
    }
}

/// The observed order and the verdict on runs that are already marked.
pub(super) fn judge(runs: &[ConvergenceRun], levels: Levels, claimed: u32) -> (Option<f64>, Verdict) {
    let finished: Vec<&ConvergenceRun> = runs.iter().filter(|run| run.error.is_some()).collect();
    let orders: Vec<f64> = finished.iter().filter_map(|run| run.order).collect();
    let observed = orders.last().copied();
    let [.., coarse, fine] = finished[..] else {
        return (None, if breaks_down(runs) { Verdict::Diverges } else { Verdict::Inconclusive });
    };
    if breaks_down(runs) {
        return (observed, Verdict::Diverges);
    }
    // This also catches an error that climbs out of the rounding floor.
    let latest = order_between(coarse, fine);
    if !fine.at_rounding_floor && latest.is_none_or(|order| order < FLAT) {
        let small = log_error(fine) - levels.overall < SMALL;
        let stalls = small && latest.is_some_and(|order| order > STALLED_GROWTH);
        return (latest, if stalls { Verdict::Stalls } else { Verdict::Diverges });
    }
    match orders[..] {
        [] => (None, Verdict::Inconclusive),
        [last] => against_claim(last, last, f64::from(claimed)),
        [.., before, last] => against_claim(before, last, f64::from(claimed)),
    }
}

/// Whether the arithmetic of the finest run gave way, although a coarser run finished.
fn breaks_down(runs: &[ConvergenceRun]) -> bool {
    runs.last().and_then(|run| run.failure.as_ref()).is_some_and(|failure| is_breakdown(failure.kind))
}

pub(super) fn is_breakdown(kind: ErrorKind) -> bool {
    use ErrorKind::{BlowUp, Divergent, NewtonFailed, NonFinite, NotContractive};
    matches!(kind, NonFinite | NewtonFailed | NotContractive | Divergent | BlowUp)
}

/// Compares the last two orders with the claim.
fn against_claim(before: f64, last: f64, claimed: f64) -> (Option<f64>, Verdict) {
    let (enough, mean) = (claimed - tolerance(claimed), f64::midpoint(before, last));
    if last >= enough {
        // One good order after a far worse one may be an error that passes through zero.
        let steady = mean >= enough - 0.5 && before >= FLAT;
        return (Some(last), if steady { Verdict::Confirmed } else { Verdict::Inconclusive });
    }
    // Where a delay is no multiple of the step, the orders swing about the true one.
    if mean >= claimed - tolerance(claimed) / 2.0 && last > claimed - 0.75 && last >= claimed / 2.0 {
        return (Some(mean), Verdict::Confirmed);
    }
    // The gap to the true order usually halves with the step.
    let may_reach_claim = last + 2.0 * (last - before) >= enough;
    (Some(last), if may_reach_claim { Verdict::Inconclusive } else { Verdict::OrderReduced })
}

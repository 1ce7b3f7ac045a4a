//! From errors to orders and a verdict. All sizes are decimal logarithms.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::ConvergenceRun;
use super::floor::Levels;
use crate::discretization::Order;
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
    /// does with a weight that is slightly wrong, or an `f64` constant in generic code.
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

/// Why a claim is not confirmed, where a study can tell.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Cause {
    /// Each step multiplies a part of the error by more than 1, however short it is.
    Unstable {
        /// That factor: the modulus of a root outside the unit circle.
        root: f64,
    },
    /// The meshes are graded less than the claim needs.
    WeakGrading {
        /// The exponent that the claim names.
        needed: f64,
    },
    /// A term of lower order rules on very short steps.
    LowerOrderTerm {
        /// Its order.
        order: f64,
    },
    /// The error stalls where it would in `f64`, although the type is far wider.
    F64Constant,
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Unstable { root } => write!(f, "each step multiplies errors by {root:.3}"),
            Self::WeakGrading { needed } => {
                write!(f, "the claim needs a mesh graded with the exponent {}", Order::new(needed))
            }
            Self::LowerOrderTerm { order } => write!(f, "very short steps show order {order:.2}"),
            Self::F64Constant => f.write_str("the error stalls as in f64, so look for an f64 constant"),
        }
    }
}

/// Below this order, the error has stopped falling, unless the order is steady.
pub(super) const FLAT: f64 = 0.1;
/// The lowest order that can be told from none.
const LEAST: f64 = 0.002;
/// The part of a low order that is left on the next mesh if it is steady. On the way to a limit
/// other than zero, at most `2^-p` of it is left.
const STEADY: f64 = 0.85;
/// A relative error below which a method has evidently been converging to the right solution.
const SMALL: f64 = -6.0;
/// An inexact constant adds an error in each step, so that a stalled error may grow like `1/h`.
pub(super) const STALLED_GROWTH: f64 = -1.5;
/// An order this near to the claim needs no finer mesh.
pub(super) const NEAR: f64 = 0.04;
/// An order has settled if a mesh closes less than this part of its gap to the claim.
const SETTLED: f64 = 0.04;

/// By how much an observed order may fall short of the claim.
pub(super) fn tolerance(claimed: f64) -> f64 {
    (0.125 + 0.025 * claimed).min(0.4).min(claimed / 2.0)
}

pub(super) fn order_between(coarse: &ConvergenceRun, fine: &ConvergenceRun) -> Option<f64> {
    let order = (coarse.log_error() - fine.log_error()) / (coarse.step_size.log10() - fine.step_size.log10());
    order.is_finite().then_some(order)
}

/// The observed order and the verdict on runs that are already marked.
pub(super) fn judge(runs: &[ConvergenceRun], levels: Levels, claimed: Order) -> (Option<f64>, Verdict) {
    let finished: Vec<&ConvergenceRun> = runs.iter().filter(|run| run.error.is_some()).collect();
    let observed = finished.iter().rev().find_map(|run| run.order);
    let [.., coarse, fine] = finished[..] else {
        return (None, if breaks_down(runs) { Verdict::Diverges } else { Verdict::Inconclusive });
    };
    if breaks_down(runs) {
        return (observed, Verdict::Diverges);
    }
    // This also catches an error that climbs out of the rounding floor.
    let latest = order_between(coarse, fine);
    if !fine.at_rounding_floor && latest.is_none_or(|order| order < FLAT) {
        match (coarse.order, fine.order) {
            (Some(before @ LEAST..), Some(last)) if last >= STEADY * before => {}
            (None, Some(LEAST..)) if finished.len() == 2 => return (latest, Verdict::Inconclusive),
            _ => {
                let small = fine.log_error() - levels.overall < SMALL;
                let stalls = small && latest.is_some_and(|order| order > STALLED_GROWTH);
                return (latest, if stalls { Verdict::Stalls } else { Verdict::Diverges });
            }
        }
    }
    // What a claimed logarithm takes from each order is given back, and taken again from the result.
    let loss = |pair: &[&ConvergenceRun]| claimed.value() - claimed.between(pair[0].steps, pair[1].steps);
    let (orders, losses): (Vec<f64>, Vec<f64>) =
        finished.windows(2).filter_map(|pair| Some((pair[1].order? + loss(pair), loss(pair)))).unzip();
    let Some(loss) = losses.last() else { return (None, Verdict::Inconclusive) };
    let (order, verdict) = against_claim(&orders, claimed.value());
    (Some(order - loss), verdict)
}

/// Whether the arithmetic of the finest run gave way, although a coarser run finished.
fn breaks_down(runs: &[ConvergenceRun]) -> bool {
    runs.last().and_then(|run| run.failure.as_ref()).is_some_and(|failure| is_breakdown(failure.kind))
}

pub(super) fn is_breakdown(kind: ErrorKind) -> bool {
    use ErrorKind::{BlowUp, Divergent, NewtonFailed, NonFinite, NotContractive};
    matches!(kind, NonFinite | NewtonFailed | NotContractive | Divergent | BlowUp)
}

/// Compares the last orders, of which there is at least one, with the claim.
fn against_claim(orders: &[f64], claimed: f64) -> (f64, Verdict) {
    let (before, last) = (orders[orders.len().saturating_sub(2)], orders[orders.len() - 1]);
    let (enough, mean) = (claimed - tolerance(claimed), f64::midpoint(before, last));
    if let [.., first, _, _] = *orders
        && claimed - last > NEAR
        && (before - first).abs().max((last - before).abs()) < SETTLED * (claimed - last)
    {
        return (last, Verdict::OrderReduced);
    }
    if last >= enough {
        // One good order after a far worse one may be an error that passes through zero.
        let steady = mean >= enough - 0.5 && before >= FLAT.min(last / 2.0);
        return (last, if steady { Verdict::Confirmed } else { Verdict::Inconclusive });
    }
    // Where a delay is no multiple of the step, the orders swing about the true one.
    if mean >= claimed - tolerance(claimed) / 2.0 && last > claimed - 0.75 && last >= claimed / 2.0 {
        return (mean, Verdict::Confirmed);
    }
    // The gap to the true order usually halves with the step.
    let may_reach_claim = last + 2.0 * (last - before) >= enough;
    (last, if may_reach_claim { Verdict::Inconclusive } else { Verdict::OrderReduced })
}

//! Whether two runs that fail confirm each other. A failure is under the promise too.

use std::ops::Range;

use crate::prelude::*;

/// Failures are near if they are within this part of the interval, and of the time since its start.
const NEAR: f64 = 1e-4;

/// Within this part of the time since the start they are the same. A blow-up is located more
/// sharply than the other kinds, and is what an instability most often ends in.
const SAME: f64 = 1e-5;
const SAME_BLOW_UP: f64 = 1e-7;
/// Times converge if their gap shrinks to this part. Under an instability it stays as it is.
const CONVERGING: f64 = 0.1;
/// Failures belong to the start if the one is this much nearer to it than the other, or both are
/// within the rounding of the interval.
const TOWARDS_START: f64 = 1e-3;
const AT_START: f64 = 1e-14;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Agreement {
    Same,
    /// One more run will tell.
    Near,
    /// The same end at different times, which is what amplified errors look like.
    Apart,
    Unrelated,
}

/// Whether a more accurate run might not end in this error.
pub(super) fn may_pass(kind: ErrorKind) -> bool {
    use ErrorKind::*;
    ends_solution(kind)
        || matches!(
            kind,
            NewtonFailed
                | SingularMatrix
                | QuadratureFailed
                | InsufficientPrecision
                | AccuracyNotReached
                | Resonant
                | NoSolution
        )
}

/// Whether the error says that the solution itself ends, at the time that it names.
pub(super) fn ends_solution(kind: ErrorKind) -> bool {
    use ErrorKind::*;
    matches!(kind, BlowUp | SolutionCeases | RankChange | NonFinite)
}

/// The distance of the two failures, if both name a time.
pub(super) fn gap(a: &Error, b: &Error) -> f64 {
    a.time().zip(b.time()).map_or(0.0, |(a, b)| (a - b).abs())
}

/// `near_gap` is that of the pair before, if that was near.
pub(super) fn agreement(a: &Error, b: &Error, interval: &Range<f64>, near_gap: Option<f64>) -> Agreement {
    if a.kind() != b.kind() || a.kind() == ErrorKind::InsufficientPrecision {
        return Agreement::Unrelated;
    }
    let (Some(first), Some(second)) = (a.time(), b.time()) else { return Agreement::Same };
    let (gap, length) = (gap(a, b), interval.end - interval.start);
    let elapsed = first.max(second) - interval.start;
    let is_close = gap <= NEAR * length || gap == 0.0;
    if !ends_solution(a.kind()) {
        return if is_close { Agreement::Same } else { Agreement::Unrelated };
    }
    let is_at_start = elapsed - gap <= TOWARDS_START * elapsed || elapsed <= AT_START * length;
    let same = if a.kind() == ErrorKind::BlowUp { SAME_BLOW_UP } else { SAME };
    match near_gap {
        _ if !is_close => Agreement::Apart,
        _ if is_at_start || gap <= same * elapsed => Agreement::Same,
        _ if gap > NEAR * elapsed => Agreement::Apart,
        Some(before) if gap <= CONVERGING * before => Agreement::Same,
        None => Agreement::Near,
        _ => Agreement::Apart,
    }
}

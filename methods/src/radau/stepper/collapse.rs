//! Why no step, however short, can be taken.

use hereditas::prelude::*;

use crate::radau::magnitudes::{largest, tiny};

/// What stopped the last trial.
pub(super) enum Obstacle {
    /// The error estimate, at this unknown.
    Accuracy(usize),
    /// Rounding, which drowns this unknown.
    Rounding(usize),
    Failure(Error),
}

/// `at_breakpoint` tells whether the solution got no further than its last breakpoint.
pub(super) fn explain<T: Real>(solution: &Solution<T>, obstacle: Obstacle, at_breakpoint: bool) -> Error {
    if let Obstacle::Failure(error) = &obstacle
        && matches!(error.kind(), ErrorKind::FutureArgument | ErrorKind::MissingHistory)
    {
        return error.clone();
    }
    if let Some(unknown) = blowing_up(solution) {
        let message = "the solution blows up: it grows without bound as this time is approached";
        return Error::new(ErrorKind::BlowUp, message).with_unknown(unknown);
    }
    let narrow = |what: &str| {
        Error::new(
            ErrorKind::InsufficientPrecision,
            format!("{what} {}; use a wider type or ask for less", T::name()),
        )
    };
    if T::BITS <= Dd::BITS && largest(solution.last()) * tiny::<T>() > T::one() {
        return narrow("the solution outgrows the range of");
    }
    match obstacle {
        Obstacle::Rounding(unknown) => {
            narrow("the tolerance is far below the rounding errors of").with_unknown(unknown)
        }
        Obstacle::Accuracy(unknown) if at_breakpoint => {
            narrow("the solution is singular here, and needs shorter steps than there are in")
                .with_unknown(unknown)
        }
        Obstacle::Failure(error)
            if matches!(error.kind(), ErrorKind::NonFinite | ErrorKind::QuadratureFailed) =>
        {
            error
        }
        _ => {
            let message = "the solution cannot be continued: its slope or an algebraic unknown has no value beyond \
                           this time; if the equations jump here, state that as a switch or a breakpoint";
            Error::new(ErrorKind::SolutionCeases, message)
        }
    }
}

/// An unknown whose gains do not die away as the steps close in on the end.
fn blowing_up<T: Real>(solution: &Solution<T>) -> Option<usize> {
    let [first, .., before, end] = *solution.times() else { return None };
    let last_step = end - before;
    let longest = solution.times().windows(2).fold(T::zero(), |longest, pair| longest.max(pair[1] - pair[0]));
    if last_step.times_power_of_two(8) > longest {
        return None;
    }
    // The true end lies a few steps further on, which must be little beside the distances taken.
    let nearest = last_step.times_power_of_two(8).min((end - first).times_power_of_two(-8)).max(last_step);
    let back = |halvings: i32| solution.at((end - nearest.times_power_of_two(halvings)).max(first)).ok();
    let (near, middle, far) = (back(0)?, back(4)?, back(8)?);
    let grows = |&j: &usize| {
        let (later, earlier) = (near[j].abs() - middle[j].abs(), middle[j].abs() - far[j].abs());
        later > near[j].abs().times_power_of_two(-12)
            && later > earlier * T::ratio(7, 8)
            && solution.last()[j].abs() > near[j].abs()
    };
    (0..solution.dimension()).find(grows)
}

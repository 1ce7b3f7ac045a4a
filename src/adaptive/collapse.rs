//! Why no step, however short, can be taken.

use std::ops::Range;

use crate::prelude::*;

use crate::equations::StageEquations;
use crate::numerics::magnitude::{largest, tiny};

/// What stopped the last trial.
pub(super) enum Obstacle {
    /// The error estimate, at this unknown.
    Accuracy(usize),
    /// Rounding, which dominates the error of this unknown.
    Rounding(usize),
    Failure(Error),
}

pub(super) fn explain<T: Real>(equations: &StageEquations<T>, obstacle: Obstacle) -> Error {
    let solution = &equations.timeline.solution;
    if let Obstacle::Failure(error) = &obstacle
        && matches!(error.kind(), ErrorKind::FutureArgument | ErrorKind::MissingHistory)
    {
        return error.clone();
    }
    let narrow = |what: &str| {
        Error::new(
            ErrorKind::InsufficientPrecision,
            format!("{what} {}; use a wider type or ask for less", T::name()),
        )
    };
    // Steps close in on an overflow as they do on a blow-up.
    if T::BITS <= Dd::BITS && largest(solution.last()) * tiny::<T>() > T::one() {
        return narrow("the solution outgrows the range of");
    }
    if let Some(unknown) = blowing_up(solution) {
        return blow_up(unknown);
    }
    let at_breakpoint = at_breakpoint(solution);
    match obstacle {
        // Towards a point where the solution ends, rounding is magnified without bound.
        Obstacle::Rounding(unknown) if at_breakpoint || closing_step(solution, 16).is_none() => {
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
        _ if equations.singular_mass && has_barely_left_breakpoint(solution, equations.timeline.length()) => {
            narrow("the solution is singular here, and on steps this short the constraints cancel out in")
        }
        _ => {
            let message = "the solution cannot be continued: its slope or an algebraic unknown has no value beyond \
                           this time; if the equations jump here, state that as a switch or a breakpoint";
            Error::new(ErrorKind::SolutionCeases, message)
        }
    }
}

/// A blow-up that is located far beyond what any message shows. A wide type could close in on it
/// for much longer, to no purpose.
pub(super) fn evident_blow_up<T: Real>(solution: &Solution<T>, length: T) -> Option<Error> {
    let Range { start, end } = solution.interval();
    let resolved = length.times_power_of_two(64) < end - start && !at_breakpoint(solution);
    resolved.then(|| blowing_up(solution)).flatten().map(blow_up)
}

fn blow_up(unknown: usize) -> Error {
    let message = "the solution blows up: it grows without bound as this time is approached";
    Error::new(ErrorKind::BlowUp, message).with_unknown(unknown)
}

fn since_breakpoint<T: Real>(solution: &Solution<T>) -> T {
    solution.interval().end - *solution.jumps().last().unwrap_or(&solution.times()[0])
}

fn at_breakpoint<T: Real>(solution: &Solution<T>) -> bool {
    since_breakpoint(solution) <= T::epsilon().sqrt() * solution.interval().end.abs()
}

/// Whether all steps since the last breakpoint were so short that a constraint, which is a difference
/// of equations with derivatives, has lost half its digits to them.
fn has_barely_left_breakpoint<T: Real>(solution: &Solution<T>, length: T) -> bool {
    let distance = since_breakpoint(solution);
    distance > T::zero() && distance <= T::epsilon().sqrt() * length
}

/// The last step, if it is shorter than the longest by so many halvings.
fn closing_step<T: Real>(solution: &Solution<T>, halvings: i32) -> Option<T> {
    let lengths = || solution.times().windows(2).map(|pair| pair[1] - pair[0]);
    lengths().next_back().filter(|last| last.times_power_of_two(halvings) < lengths().fold(T::zero(), T::max))
}

/// An unknown whose gains do not die away as the steps close in on the end.
fn blowing_up<T: Real>(solution: &Solution<T>) -> Option<usize> {
    let (last_step, Range { start, end }) = (closing_step(solution, 8)?, solution.interval());
    // The true end lies a few steps further on, which must be little beside the distances taken.
    let nearest = last_step.times_power_of_two(8).min((end - start).times_power_of_two(-8)).max(last_step);
    // Rounding can stall the steps well before that. The time of the last doubling is then the measure.
    let doubling = |j: usize| {
        let half = solution.last()[j].abs().times_power_of_two(-1);
        let index = (0..solution.steps()).rfind(|&index| solution.mesh_value(index)[j].abs() <= half)?;
        Some(end - solution.times()[index]).filter(|time| time.times_power_of_two(16) < end - start)
    };
    let grows = |j: usize, distance: T| {
        let back = |halvings: i32| (end - distance.times_power_of_two(halvings)).max(start);
        let size = |t: T| Some(solution.segment(solution.locate(t, Side::Right).ok()?).value(j, t).abs());
        let [Some(near), Some(middle), Some(far)] = [0, 4, 8].map(back).map(size) else { return false };
        near - middle > near.times_power_of_two(-12)
            && near - middle > (middle - far) * T::ratio(7, 8)
            && solution.last()[j].abs() > near
    };
    let unknowns = || 0..solution.dimension();
    let by_doubling = |&j: &usize| doubling(j).is_some_and(|time| grows(j, time));
    unknowns().find(|&j| grows(j, nearest)).or_else(|| unknowns().find(by_doubling))
}

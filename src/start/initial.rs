//! Consistent values at the start, and after a jump.

use crate::Result;
use crate::prelude::*;

use super::consistent::{Freedom, Outcome, search, slack, solve};
use super::givens::{Givens, Start, check_complete};
use super::instant::{Instant, Point, condition_slopes};
use super::vanishing::check_vanishing_delays;
use super::{Few, Structure, singular};
use crate::equations::StageEquations;
use crate::formula::Input;
use crate::numerics::SparseRow;

/// The change of an equation over time is measured on this many halvings of the interval: far above
/// rounding, and too short for an ordinary forcing to turn back.
const DRIFT_HALVINGS: i32 = 6;

/// Finds the structure of the system and a consistent state at its start.
pub(crate) fn initial_point<T: Real>(equations: &mut StageEquations<T>) -> Result<Start<T>> {
    let mut instant = Instant { ahead: T::zero(), initial: true, silent: &[], kept: &[] };
    let rough = Givens::new(&equations.system, &Few::from_elem(false, equations.dimension()))?.point;
    match instant.settle(equations, &rough) {
        Err(error) if error.kind() == ErrorKind::FutureArgument => return Err(error),
        _ => {}
    }
    let structure = Structure::find(equations, &rough)?;
    if let Some(equation) = structure.dependent {
        let message = "the equations do not determine every unknown without being differentiated more than \
                       once: the index is above 1, or an equation is redundant; differentiate this one by hand";
        return Err(Error::new(ErrorKind::IndexTooHigh, message).with_equation(equation));
    }
    let givens = Givens::new(&equations.system, &equations.continuous)?;
    instant.silent = &structure.fractional;
    let regular = match search(equations, &instant, &givens.freedom, &givens.unguessed, &givens.point) {
        Ok(outcome) => {
            let here = Structure::here(equations, &outcome.point.typical());
            if is_beyond_repair(&equations.system, &outcome, &givens.freedom) {
                check_violation(equations, &instant, &outcome)?;
            }
            // A kernel that vanishes at the start alone leaves the rest as it is.
            (here.rank >= structure.rank && (here.dependent.is_none() || structure.first_kind))
                .then_some(outcome)
        }
        Err(error) if matches!(error.kind(), ErrorKind::NonFinite | ErrorKind::NoSolution) => None,
        Err(error) => return Err(error),
    };
    let Some(outcome) = regular else {
        return singular::start(equations, givens, structure);
    };
    check_violation(equations, &instant, &outcome)?;
    check_complete(&equations.continuous, &givens.freedom, &outcome.solved)?;
    check_vanishing_delays(equations, &outcome.point)?;
    let point = known(outcome, &givens.freedom, &structure);
    Ok(Start { point, structure, singular: false, start_failure: None })
}

fn known<T: Real>(outcome: Outcome<T>, freedom: &[Freedom], structure: &Structure) -> Point<T> {
    let slopes_solved = (0..outcome.point.x.len()).all(|j| outcome.solved[j] || freedom[j] == Freedom::Fixed);
    let values_known = structure.is_local();
    Point { values_known, slopes_known: values_known && slopes_solved, ..outcome.point }
}

/// Whether all that a broken equation reads is given or solved for. It is then broken at a singular
/// start too, where an unbounded derivative could otherwise mend it.
fn is_beyond_repair<T: Real>(system: &Causal<T>, outcome: &Outcome<T>, freedom: &[Freedom]) -> bool {
    let is_known = |column: usize| freedom[column] == Freedom::Fixed || outcome.solved[column];
    let inputs = outcome.violation.and_then(|(row, ..)| system.formulas()?.sparsity().get(row));
    inputs.is_some_and(|inputs| {
        inputs.iter().all(|input| match *input {
            Input::Derivative(j) => is_known(j),
            Input::Value(j) => is_known(system.dimension() + j),
            _ => true,
        })
    })
}

fn check_violation<T: Real>(
    equations: &mut StageEquations<T>,
    instant: &Instant<'_, T>,
    outcome: &Outcome<T>,
) -> Result<()> {
    let Some((row, residual, scale)) = outcome.violation else { return Ok(()) };
    let n = equations.dimension();
    // Constants in an equation are rounded too. Its change over time shows how large they are.
    let mut hidden = T::zero();
    if row < n {
        let before = equations.residual[row];
        equations.states.times[0] += equations.timeline.length().times_power_of_two(-DRIFT_HALVINGS);
        if equations.evaluate_residuals().is_ok() {
            hidden = (equations.residual[row] - before).abs().times_power_of_two(DRIFT_HALVINGS);
        }
        instant.residuals(equations, &outcome.point)?;
    }
    if residual.abs() <= slack::<T>() * (scale + hidden) {
        return Ok(());
    }
    Err(match row < n {
        true => {
            let message = "the values at the start break this equation; correct them, or leave out those that it determines";
            Error::new(ErrorKind::Inconsistent, message).with_equation(row)
        }
        false => Error::new(ErrorKind::Inconsistent, "the conditions contradict each other; leave one out"),
    }
    .with_residual(residual))
}

/// The state just after the equations changed their form, `ahead` of the present. What is
/// differentiated stays continuous, and the rest is solved for.
pub(crate) fn point_after_jump<T: Real>(
    equations: &mut StageEquations<T>,
    structure: &Structure,
    before: &Point<T>,
    ahead: T,
) -> Result<Point<T>> {
    let n = before.x.len();
    let mut freedom = vec![Freedom::Fixed; 2 * n];
    for (j, &continuous) in equations.continuous.iter().enumerate() {
        freedom[j] = if continuous { Freedom::First } else { Freedom::Fixed };
        freedom[n + j] =
            if continuous && !equations.singular_mass { Freedom::Fixed } else { Freedom::Second };
    }
    let mut instant = Instant { ahead, initial: false, silent: &structure.fractional, kept: &[] };
    let mut kept: Vec<SparseRow<T>> = Vec::new();
    if equations.singular_mass {
        instant.residuals(equations, before)?;
        equations.differentiate(0, &before.typical())?;
        kept.extend((0..n).map(SparseRow::new));
        for &(row, j, slope) in equations.partials[0].entries()[1] {
            kept[row].add(j, slope);
            kept[row].right += slope * before.x[j];
        }
        instant.kept = &kept;
    }
    let guess = Point { values_known: false, slopes_known: false, ..before.clone() };
    match solve(equations, &instant, &freedom, guess.clone()) {
        Ok(outcome) if outcome.violation.is_none() => Ok(known(outcome, &freedom, structure)),
        Err(error) if equations.singular_mass => Err(error),
        // The equations may be singular here, and the next step can still succeed.
        _ => Ok(guess),
    }
}

/// Checks what was given against the start of the first step, where it could not be checked before.
/// `allowed` is the error of each value and slope.
pub(crate) fn check_conditions<T: Real>(
    system: &Causal<T>,
    found: &Point<T>,
    allowed: &Point<T>,
) -> Result<()> {
    let message = "a condition at the start contradicts what the equations determine; leave it out";
    for &(unknown, value) in system.given_values() {
        if (found.x[unknown] - value).abs() > allowed.x[unknown] {
            return Err(Error::new(ErrorKind::Inconsistent, message)
                .with_unknown(unknown)
                .with_residual(found.x[unknown] - value));
        }
    }
    for condition in system.conditions() {
        let residual =
            condition.residual(&condition.reads().iter().map(|read| found.read(read.0)).collect::<Vec<_>>());
        let slopes = condition_slopes(condition, found, &found.typical());
        if residual.abs() > slopes.iter().map(|&(source, slope)| slope.abs() * allowed.read(source)).sum() {
            return Err(Error::new(ErrorKind::Inconsistent, message).with_residual(residual));
        }
    }
    Ok(())
}

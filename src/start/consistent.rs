//! Solving the equations at an instant for whatever is free, though they need not fix all of it.

use crate::Result;
use crate::prelude::*;

use super::Few;
use super::echelon::{Echelon, Entry, Row};
use super::instant::{Instant, Point, threshold};
use crate::equations::StageEquations;
use crate::numerics::magnitude::{larger, ulps};

const MAX_ITERATIONS: usize = 200;
const MAX_HALVINGS: usize = 40;

/// Where to look for what has no guess. The first few also look for a second solution.
const SEEDS: [f64; 9] = [0.0, 1.0, -1.0, 0.3, 10.0, -10.0, 1e-3, 1e3, -1e3];
const SEEDS_FOR_UNIQUENESS: usize = 3;

/// How willingly a column is solved for. Columns hold the slopes, then the values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Freedom {
    Fixed,
    First,
    Second,
    /// Only if nothing else can meet an equation: it has a value to fall back on.
    Last,
}

pub(super) struct Outcome<T> {
    pub point: Point<T>,
    /// For each column, whether the equations fix it.
    pub solved: Few<bool>,
    /// An equation that nothing free can mend: its index, its residual and the size of its terms.
    pub violation: Option<(usize, T, T)>,
    linear: bool,
}

/// Newton's method on the rows that have pivots.
pub(super) fn solve<T: Real>(
    equations: &mut StageEquations<T>,
    instant: &Instant<'_, T>,
    freedom: &[Freedom],
    mut point: Point<T>,
) -> Result<Outcome<T>> {
    let n = point.x.len();
    let mut residuals = instant.residuals(equations, &point)?;
    let (mut seen, first, mut damped) = (Few::from_elem(T::zero(), 2 * n), point.clone(), false);
    for iteration in 0..MAX_ITERATIONS {
        let typical = point.typical();
        let rows = instant.rows(equations, &point, &typical, &residuals)?;
        let mut scales = Few::from_elem(T::zero(), residuals.len());
        rows.iter().for_each(|row| scales[row.origin] = row.scale);
        let mut echelon = Echelon::new(rows, 2 * n, threshold(equations));
        for class in [Freedom::First, Freedom::Second, Freedom::Last] {
            echelon.eliminate(&|column| (freedom[column] == class).then(|| typical[column % n]));
        }
        let step = echelon.solve();
        (0..2 * n).for_each(|column| seen[column] = larger(seen[column], point.entry(column).abs()));
        let within =
            |bound: &dyn Fn(usize) -> T| (0..2 * n).all(|column| step[column].abs() <= bound(column));
        let solved_rows = || echelon.pivots.iter().map(|pivot| pivot.1.origin);
        let mut done = solved_rows().all(|row| residuals[row].abs() <= ulps::<T>(1) * scales[row])
            || within(&|column| ulps::<T>(1) * seen[column]);
        let mut solved_at_once = false;
        if !done {
            let weights: Few<T> =
                scales.iter().zip(&residuals).map(|(&scale, residual)| scale + residual.abs()).collect();
            let norm = |residuals: &[T]| {
                let relative = solved_rows()
                    .filter(|&row| !weights[row].is_zero())
                    .map(|row| residuals[row].abs() / weights[row]);
                relative.fold(T::zero(), larger)
            };
            let natural = |column: usize| {
                typical[column % n] / if column < n { equations.timeline.length() } else { T::one() }
            };
            let negligible = within(&|column| T::epsilon().sqrt() * larger(seen[column], natural(column)));
            let mut tries = (0..if negligible { 1 } else { MAX_HALVINGS }).filter_map(|halvings| {
                let mut moved = point.clone();
                (0..2 * n).for_each(|column| {
                    *moved.column(column) -= step[column].times_power_of_two(-(halvings as i32))
                });
                let after = instant.residuals(equations, &moved).ok()?;
                (norm(&after) < norm(&residuals)).then_some((moved, after, halvings > 0))
            });
            match tries.next() {
                Some(better) => (point, residuals, damped) = better,
                None if negligible => done = true,
                None => break,
            }
            // One step solves what is linear, which shows without another elimination.
            let solves = |(pivot, row): &(Entry<T>, Row<T>)| {
                residuals[row.origin].abs() <= ulps::<T>(0) * (pivot.value * point.entry(pivot.column)).abs()
            };
            solved_at_once =
                !done && iteration == 0 && echelon.leftover.is_empty() && echelon.pivots.iter().all(solves);
        }
        if solved_at_once {
            equations.linearize(0..1, &point.typical())?;
        } else if done {
            instant.residuals(equations, &point)?;
        }
        if done || solved_at_once {
            let mut leftover = echelon.leftover.iter().map(|row| (row.origin, row.right, row.scale));
            let violation = leftover.find(|&(_, residual, scale)| residual.abs() > slack::<T>() * scale);
            let solved: Few<bool> = (0..2 * n).map(|column| echelon.has_pivot(column)).collect();
            let linear = (iteration == 1 || solved_at_once)
                && !damped
                && (0..2 * n).all(|column| !solved[column] || point.entry(column) != first.entry(column));
            return Ok(Outcome { point, solved, violation, linear });
        }
    }
    let message =
        "no values were found that satisfy the equations here; if there are some, give a guess near them";
    let worst = (0..n)
        .reduce(|worst, row| if residuals[row].abs() > residuals[worst].abs() { row } else { worst })
        .unwrap_or(0);
    Err(Error::new(ErrorKind::NoSolution, message).with_equation(worst).with_residual(residuals[worst]))
}

/// The part of its terms by which rounding can make given values miss an equation.
pub(super) fn slack<T: Real>() -> T {
    ulps(T::BITS.ilog2() as i32 + 3)
}

/// Solves from several places for the `unguessed` columns, and refuses to choose between solutions.
pub(super) fn search<T: Real>(
    equations: &mut StageEquations<T>,
    instant: &Instant<'_, T>,
    freedom: &[Freedom],
    unguessed: &[usize],
    start: &Point<T>,
) -> Result<Outcome<T>> {
    let (mut found, mut fallback): (Option<Outcome<T>>, Option<Result<Outcome<T>>>) = (None, None);
    let mut point = start.clone();
    let count = |outcome: &Outcome<T>| outcome.solved.iter().filter(|&&solved| solved).count();
    for (index, seed) in
        SEEDS.into_iter().enumerate().take(if unguessed.is_empty() { 1 } else { SEEDS.len() })
    {
        if found.is_some() && index >= SEEDS_FOR_UNIQUENESS {
            break;
        }
        unguessed.iter().for_each(|&column| *point.column(column) = T::from_estimate(seed));
        // At a singular point every seed fails alike.
        if fallback.is_some()
            && instant.settle(equations, &point).is_ok()
            && equations.evaluate_residuals().is_err()
        {
            continue;
        }
        match (solve(equations, instant, freedom, point.clone()), &mut found) {
            (Ok(outcome), None) if outcome.violation.is_none() => {
                // One step from anywhere solves what is linear.
                if outcome.linear {
                    return Ok(outcome);
                }
                found = Some(outcome);
            }
            (Ok(second), Some(first)) if second.violation.is_none() => {
                check_same(first, &second)?;
                if second.linear && count(&second) == count(first) {
                    break;
                }
            }
            (Err(error), _)
                if !matches!(error.kind(), ErrorKind::NonFinite | ErrorKind::NoSolution) && index == 0 =>
            {
                return Err(error);
            }
            // A violation that a better start would have mended shows in a lower rank.
            (result, _) => {
                let rank = |result: &Result<Outcome<T>>| match result {
                    Ok(outcome) => 1 + count(outcome),
                    Err(error) if error.kind() == ErrorKind::NoSolution && index < SEEDS_FOR_UNIQUENESS => {
                        usize::MAX
                    }
                    Err(error) => usize::from(error.kind() == ErrorKind::NoSolution),
                };
                if fallback.as_ref().is_none_or(|best| rank(&result) > rank(best)) {
                    fallback = Some(result);
                }
            }
        }
    }
    let outcome =
        found.map(Ok).or(fallback).unwrap_or_else(|| solve(equations, instant, freedom, start.clone()))?;
    instant.residuals(equations, &outcome.point)?;
    equations.linearize(0..1, &outcome.point.typical())?;
    Ok(outcome)
}

fn check_same<T: Real>(first: &Outcome<T>, second: &Outcome<T>) -> Result<()> {
    // Where the equations leave something open, the seeds show through.
    let n = first.point.x.len();
    let open =
        |column: usize| !first.solved[column] && first.point.entry(column) != second.point.entry(column);
    if first.solved != second.solved || (0..2 * n).any(open) {
        return Ok(());
    }
    for column in (0..2 * n).filter(|&column| first.solved[column]) {
        let (a, b) = (first.point.entry(column), second.point.entry(column));
        // A multiple root is found to few digits.
        if (a - b).abs() > T::epsilon().sqrt().sqrt() * (a.abs() + b.abs() + T::epsilon().sqrt().sqrt()) {
            let what = if column < n { "derivative" } else { "value" };
            let (a, b) = (a.to_f64(), b.to_f64());
            let message = format!(
                "the equations allow both {a:.6e} and {b:.6e} as the {what} at the start; choose with a guess"
            );
            return Err(Error::new(ErrorKind::NotUnique, message).with_unknown(column % n));
        }
    }
    Ok(())
}

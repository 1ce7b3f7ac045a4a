//! Solving the equations at an instant for whatever is free, though they need not fix all of it.

use crate::Result;
use crate::prelude::*;

use super::Few;
use super::instant::{Instant, Point, threshold};
use super::roots::{seeds, sign_changes};
use crate::equations::StageEquations;
use crate::formula::Input;
use crate::numerics::Echelon;
use crate::numerics::damped::{self, Correction, Iteration, Next, System};
use crate::numerics::magnitude::{larger, ulps};

/// A seed may be far from the solution, and nothing can be tried instead, so the limits are generous.
const MAX_ITERATIONS: u32 = 200;
const MAX_HALVINGS: i32 = 39;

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
    point: Point<T>,
) -> Result<Outcome<T>> {
    let (n, first) = (point.x.len(), point.clone());
    let mut solve = Solve {
        residuals: instant.residuals(equations, &point)?,
        echelon: Echelon::new(Vec::new(), 0, T::zero()),
        step: Few::from_elem(T::zero(), 2 * n),
        peaks: Few::from_elem(T::zero(), 2 * n),
        typical: Few::new(),
        scales: Few::new(),
        trial: None,
        linearizations: 0,
        is_damped: false,
        is_solved_at_once: false,
        may_be_noise: false,
        equations,
        instant,
        freedom,
        point,
    };
    let outcome = Iteration::new(MAX_ITERATIONS, MAX_HALVINGS).run(&mut solve)?;
    let Solve { equations, point, residuals, echelon, .. } = solve;
    if !(matches!(outcome, damped::Outcome::Converged | damped::Outcome::NoiseLimited) || solve.may_be_noise)
    {
        let message =
            "no values were found that satisfy the equations here; if there are some, give a guess near them";
        let worst = (0..n)
            .fold(0, |worst, row| if residuals[row].abs() > residuals[worst].abs() { row } else { worst });
        return Err(Error::new(ErrorKind::NoSolution, message)
            .with_equation(worst)
            .with_residual(residuals[worst]));
    }
    if solve.is_solved_at_once {
        equations.linearize(0..1, &point.typical())?;
    } else {
        instant.residuals(equations, &point)?;
    }
    let mut leftover = echelon.leftover().iter().map(|row| (row.origin, row.right, row.scale));
    let violation = leftover.find(|&(_, residual, scale)| residual.abs() > slack::<T>() * scale);
    let solved: Few<bool> = (0..2 * n).map(|column| echelon.has_pivot(column)).collect();
    let linear = (solve.linearizations == 2 || solve.is_solved_at_once)
        && !solve.is_damped
        && (0..2 * n).all(|column| !solved[column] || point.entry(column) != first.entry(column));
    Ok(Outcome { point, solved, violation, linear })
}

/// One solve from one seed, as the damped iteration sees it.
struct Solve<'a, T: Real> {
    equations: &'a mut StageEquations<T>,
    instant: &'a Instant<'a, T>,
    freedom: &'a [Freedom],
    point: Point<T>,
    residuals: Few<T>,
    trial: Option<(Point<T>, Few<T>)>,
    echelon: Echelon<T>,
    step: Few<T>,
    typical: Few<T>,
    /// The magnitude of the terms of each residual.
    scales: Few<T>,
    /// The largest magnitude of each column in any iteration.
    peaks: Few<T>,
    linearizations: u32,
    is_damped: bool,
    is_solved_at_once: bool,
    /// Whether the last correction was short enough to be rounding, should it gain nothing.
    may_be_noise: bool,
}

impl<T: Real> Solve<'_, T> {
    fn solved_rows(&self) -> impl Iterator<Item = usize> {
        self.echelon.pivots.iter().map(|pivot| pivot.1.origin)
    }

    /// The largest residual of a row with a pivot, relative to its terms at the iterate.
    fn norm(&self, residuals: &[T]) -> T {
        let weights = self.solved_rows().map(|row| (row, self.scales[row] + self.residuals[row].abs()));
        let measured = weights.filter(|(_, weight)| !weight.is_zero());
        measured.map(|(row, weight)| residuals[row].abs() / weight).fold(T::zero(), larger)
    }
}

impl<T: Real> System for Solve<'_, T> {
    fn linearize(&mut self) -> Result<()> {
        let n = self.point.x.len();
        self.linearizations += 1;
        self.typical = self.point.typical();
        let rows = self.instant.rows(self.equations, &self.point, &self.typical, &self.residuals)?;
        self.scales.resize(self.residuals.len(), T::zero());
        rows.iter().for_each(|row| self.scales[row.origin] = row.scale);
        self.echelon = Echelon::new(rows, 2 * n, threshold(self.equations));
        let (freedom, typical) = (self.freedom, &self.typical[..]);
        for class in [Freedom::First, Freedom::Second, Freedom::Last] {
            self.echelon.eliminate(&|column| (freedom[column] == class).then(|| typical[column % n]));
        }
        self.step.fill(T::zero());
        self.echelon.solve(&mut self.step);
        Ok(())
    }

    fn correction(&mut self) -> Result<Correction> {
        let (n, step, peaks) = (self.point.x.len(), &self.step[..], &mut self.peaks[..]);
        (0..2 * n).for_each(|column| peaks[column] = larger(peaks[column], self.point.entry(column).abs()));
        let peaks = &self.peaks[..];
        let within =
            |bound: &dyn Fn(usize) -> T| (0..2 * n).all(|column| step[column].abs() <= bound(column));
        if self.solved_rows().all(|row| self.residuals[row].abs() <= ulps::<T>(1) * self.scales[row])
            || within(&|column| ulps::<T>(1) * peaks[column])
        {
            return Ok(Correction::Negligible);
        }
        let length = self.equations.timeline.length();
        let natural = |column: usize| self.typical[column % n] / if column < n { length } else { T::one() };
        // An unknown at zero borrows its size from others, so a step that is short beside that is still damped.
        self.may_be_noise = within(&|column| T::epsilon().sqrt() * larger(peaks[column], natural(column)));
        let is_small = |row: usize| self.residuals[row].abs() <= T::epsilon().sqrt() * self.scales[row];
        let has_own_size = |column: usize| !self.point.x[column % n].is_zero() || step[column].is_zero();
        let is_short =
            self.may_be_noise && ((0..2 * n).all(has_own_size) || self.solved_rows().all(is_small));
        Ok(if is_short { Correction::Short } else { Correction::Long })
    }

    /// The rank may change with the point, so residuals are compared instead of corrections. Any
    /// decrease counts in full: a slope differenced at the edge of a domain promises far too much.
    fn try_step(&mut self, halvings: i32) -> Result<f64> {
        let mut moved = self.point.clone();
        for (column, step) in self.step.iter().enumerate() {
            *moved.column(column) -= step.times_power_of_two(-halvings);
        }
        let after = self.instant.residuals(self.equations, &moved).ok();
        self.trial =
            after.filter(|after| self.norm(after) < self.norm(&self.residuals)).map(|after| (moved, after));
        Ok(if self.trial.is_some() { 0.0 } else { 1.0 })
    }

    fn accept(&mut self, halvings: i32) -> Result<Next> {
        if let Some(trial) = self.trial.take() {
            ((self.point, self.residuals), self.is_damped) = (trial, halvings > 0);
        }
        // One step solves what is linear, which shows without another elimination.
        self.is_solved_at_once = self.linearizations == 1
            && self.echelon.leftover().is_empty()
            && self.echelon.pivots.iter().all(|(pivot, row)| {
                let term = pivot.value * self.point.entry(pivot.column);
                self.residuals[row.origin].abs() <= T::epsilon() * term.abs()
            });
        Ok(if self.is_solved_at_once { Next::Stop } else { Next::Relinearize })
    }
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
                if outcome.linear && equations.system.switches().is_empty() {
                    return Ok(outcome);
                }
                if found.insert(outcome).linear {
                    break;
                }
            }
            (Ok(second), Some(first)) if second.violation.is_none() => {
                check_same(first, &second, equations.timeline.length())?;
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
    let is_lost = |result: &Result<Outcome<T>>| {
        match result {
            Ok(outcome) => outcome.violation.is_some(),
            // No derivative mends a singular point, but a value may be outside a domain.
            Err(error) => {
                error.kind() == ErrorKind::NoSolution
                    || unguessed.iter().any(|&column| column >= start.x.len())
            }
        }
    };
    if !unguessed.is_empty() && found.is_none() && fallback.as_ref().is_some_and(is_lost) {
        let free: Few<bool> = freedom.iter().map(|&freedom| freedom != Freedom::Fixed).collect();
        found =
            other_seeds(equations, instant, start, &free, unguessed, false).into_iter().find_map(|seed| {
                let outcome = solve(equations, instant, freedom, seed).ok()?;
                (outcome.violation.is_none() && unguessed.iter().all(|&column| outcome.solved[column]))
                    .then_some(outcome)
            });
    }
    if let Some(first) = found.as_ref().filter(|_| !unguessed.is_empty()) {
        for seed in other_seeds(equations, instant, &first.point, &first.solved, unguessed, true) {
            match solve(equations, instant, freedom, seed) {
                Ok(second) if second.violation.is_none() => {
                    check_same(first, &second, equations.timeline.length())?
                }
                _ => {}
            }
        }
    }
    let outcome =
        found.map(Ok).or(fallback).unwrap_or_else(|| solve(equations, instant, freedom, start.clone()))?;
    instant.residuals(equations, &outcome.point)?;
    equations.linearize(0..1, &outcome.point.typical())?;
    Ok(outcome)
}

/// `point` with some `unguessed` columns moved to where the equations or the conditions may hold too.
fn other_seeds<T: Real>(
    equations: &mut StageEquations<T>,
    instant: &Instant<'_, T>,
    point: &Point<T>,
    free: &[bool],
    unguessed: &[usize],
    is_solved: bool,
) -> Vec<Point<T>> {
    let (n, mut is_unguessed) = (point.x.len(), vec![false; free.len()]);
    unguessed.iter().for_each(|&column| is_unguessed[column] = free[column]);
    let column = |input: Input| match input {
        Input::Derivative(j) => j,
        Input::Value(j) => n + j,
        _ => 0,
    };
    if instant.settle(equations, point).is_err() {
        return Vec::new();
    }
    let (system, at) = (&equations.system, equations.states.at(0));
    let inputs = (0..n).flat_map(|j| [Input::Derivative(j), Input::Value(j)]);
    let free = inputs.filter(|&input| free[column(input)]).map(|input| (input, is_unguessed[column(input)]));
    let mut seeds = seeds(system, &at, free.collect(), is_solved);
    for condition in system.conditions().iter().filter(|_| instant.initial) {
        if let [(source, _)] = *condition.reads()
            && is_unguessed[column(source.into())]
        {
            let changes = sign_changes(&|value| condition.residual(&[T::from_estimate(value)]).to_f64());
            seeds.extend(changes.into_iter().map(|value| vec![(source.into(), value)]));
        }
    }
    let moved = |seed: Vec<(Input, f64)>| {
        let mut point = point.clone();
        seed.into_iter().for_each(|(input, value)| *point.column(column(input)) = T::from_estimate(value));
        point
    };
    seeds.into_iter().map(moved).collect()
}

/// Fails if two solutions differ. Slopes count beside their unknowns over the `length` of the interval.
fn check_same<T: Real>(first: &Outcome<T>, second: &Outcome<T>, length: T) -> Result<()> {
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
        let few = T::epsilon().sqrt().sqrt();
        let natural =
            if column < n { larger(first.point.x[column].abs() / length, T::one()) } else { T::one() };
        if (a - b).abs() > few * (a.abs() + b.abs() + few * natural) {
            let what = if column < n { "derivative" } else { "value" };
            let (a, b) = (a.to_f64(), b.to_f64());
            let message = format!(
                "the solution is not unique: the equations allow both {a:.6e} and {b:.6e} as the {what} at the start; choose with a guess"
            );
            return Err(Error::new(ErrorKind::NotUnique, message).with_unknown(column % n));
        }
    }
    Ok(())
}

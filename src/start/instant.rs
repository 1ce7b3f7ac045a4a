//! The equations at one instant, as rows in the unknown values and slopes.

use crate::Result;
use crate::prelude::*;
use crate::problem::causal::Condition;

use super::Few;
use crate::equations::StageEquations;
use crate::numerics::SparseRow;
use crate::numerics::magnitude::{larger, largest};

/// A difference step grows by a quarter of the bits at most so often, before the slope counts as zero.
const MAX_GROWTHS: usize = 16;

/// The values and derivatives at the present, from the right.
#[derive(Clone, Debug)]
pub(crate) struct Point<T> {
    pub x: Few<T>,
    pub dx: Few<T>,
    /// Whether the algebraic values are solved for, and not mere guesses.
    pub values_known: bool,
    /// Likewise the derivatives.
    pub slopes_known: bool,
}

impl<T: Real> Point<T> {
    /// A positive size for each unknown.
    pub(super) fn typical(&self) -> Few<T> {
        let overall = Some(largest(&self.x)).filter(|size| !size.is_zero()).unwrap_or_else(T::one);
        self.x
            .iter()
            .map(|x| if x.abs() <= overall * T::epsilon() * T::epsilon() { overall } else { x.abs() })
            .collect()
    }

    /// Columns hold the slopes, then the values.
    pub(super) fn column(&mut self, column: usize) -> &mut T {
        let n = self.x.len();
        if column < n { &mut self.dx[column] } else { &mut self.x[column - n] }
    }

    pub(super) fn entry(&self, column: usize) -> T {
        let n = self.x.len();
        if column < n { self.dx[column] } else { self.x[column - n] }
    }

    pub(super) fn read(&self, source: Source) -> T {
        if let Source::Value(j) = source { self.x[j] } else { self.dx[source.unknown()] }
    }
}

/// The cancellation at which an entry of the Jacobian counts as zero. Differences have half the bits
/// and exact entries all, or those of `f64` where couplings enter; elimination may lose a part of them.
pub(super) fn threshold<T: Real>(equations: &StageEquations<T>) -> T {
    let bits = T::BITS as i32;
    T::one().times_power_of_two(if equations.differenced { -bits / 3 } else { -(bits.min(60) * 3 / 4) })
}

/// Which equations hold at an instant, beside `F`.
pub(super) struct Instant<'a, T> {
    pub ahead: T,
    /// Whether this is the start: its conditions hold, and switches and delays follow the state.
    pub initial: bool,
    /// The equations that say nothing here.
    pub silent: &'a [usize],
    /// Combinations of the values that keep the value in `right`.
    pub kept: &'a [SparseRow<T>],
}

impl<T: Real> Instant<'_, T> {
    fn conditions<'e>(&self, equations: &'e StageEquations<T>) -> &'e [Condition<T>] {
        if self.initial { equations.system.conditions() } else { &[] }
    }

    /// Evaluates the memory terms, and at the start sets the switches by them.
    pub fn settle(&self, equations: &mut StageEquations<T>, point: &Point<T>) -> Result<()> {
        for _ in 0..=equations.states.on.len() {
            equations.begin_instant(self.ahead);
            equations.set_line(&point.x, &point.dx);
            if self.initial {
                let reads = equations.terms.reads.iter_mut().flatten();
                reads.filter(|read| read.follows_state()).for_each(|read| read.cell = None);
            }
            let result = equations.evaluate_terms();
            let changed = self.initial && equations.set_switches();
            if !changed || equations.terms.outputs() == 0 {
                return result;
            }
        }
        Ok(())
    }

    /// The residuals of the equations, the conditions and what is kept, in this order.
    pub fn residuals(&self, equations: &mut StageEquations<T>, point: &Point<T>) -> Result<Few<T>> {
        self.settle(equations, point)?;
        equations.evaluate_residuals()?;
        let mut residuals = Few::from_slice(&equations.residual[..point.x.len()]);
        self.silent.iter().for_each(|&row| residuals[row] = T::zero());

        for condition in self.conditions(equations) {
            residuals.push(
                condition
                    .residual(&condition.reads().iter().map(|read| point.read(read.0)).collect::<Vec<_>>()),
            );
        }
        let combination = |row: &SparseRow<T>| {
            row.entries.iter().map(|entry| entry.value * point.x[entry.column]).sum::<T>()
        };
        residuals.extend(self.kept.iter().map(|row| combination(row) - row.right));
        match residuals.iter().all(T::is_finite) {
            true => Ok(residuals),
            false => Err(Error::new(
                ErrorKind::NonFinite,
                "a condition is NaN or infinite; give a guess within its domain",
            )),
        }
    }

    /// The rows of Newton's method at the point of the last `residuals`, with `F` last.
    pub fn rows(
        &self,
        equations: &mut StageEquations<T>,
        point: &Point<T>,
        typical: &[T],
        residuals: &[T],
    ) -> Result<Vec<SparseRow<T>>> {
        let n = point.x.len();
        equations.linearize(0..1, typical)?;
        let mut rows: Vec<SparseRow<T>> = (0..residuals.len()).map(SparseRow::new).collect();
        let ([by_x, by_dx, by_m], at) = (equations.partials[0].entries(), equations.states.at(0));
        let mut add = |row: usize, j: usize, by_value: T, by_slope: T| {
            rows[row].add(n + j, by_value);
            if equations.continuous[j] {
                rows[row].add(j, by_slope);
            }
        };
        by_x.iter().for_each(|&(row, j, slope)| add(row, j, slope, slope * self.ahead));
        by_dx.iter().for_each(|&(row, j, slope)| add(row, j, T::zero(), slope));
        let half = equations.timeline.trial.length.times_power_of_two(-1);
        let mut uses = by_m.to_vec();
        crate::numerics::sort_by(&mut uses, |a, b| a.1.cmp(&b.1));
        for (coupling, moments) in equations.couplings.iter() {
            let first = uses.partition_point(|entry| entry.1 < coupling.output);
            for &(row, _, slope) in uses[first..].iter().take_while(|entry| entry.1 == coupling.output) {
                let [by_value, by_slope] = [moments[0], moments[0] + moments[1]]
                    .map(|moment| slope * coupling.scale * T::from_estimate(moment));
                // At the instant itself a value does not depend on a slope.
                let by_slope =
                    if self.ahead.is_zero() && moments[0] != 0.0 { T::zero() } else { by_slope * half };
                add(row, coupling.unknown, by_value, by_slope);
            }
        }
        let conditions = self.conditions(equations);
        for (row, condition) in rows[n..].iter_mut().zip(conditions) {
            for (source, slope) in condition_slopes(condition, point, typical) {
                row.add(source.unknown() + if let Source::Value(_) = source { n } else { 0 }, slope);
            }
        }
        for (row, kept) in rows[n + conditions.len()..].iter_mut().zip(self.kept) {
            kept.entries.iter().for_each(|entry| row.add(n + entry.column, entry.value));
        }
        by_m.iter().for_each(|&(row, output, slope)| rows[row].scale += (slope * at.m[output]).abs());
        for (row, &residual) in rows.iter_mut().zip(residuals) {
            row.scale +=
                row.entries.iter().map(|entry| (entry.value * point.entry(entry.column)).abs()).sum::<T>();
            row.right = residual;
        }
        rows.rotate_left(n);
        rows.retain(|row| !self.silent.contains(&row.origin));
        Ok(rows)
    }
}

/// The derivative of a condition by each thing that it reads.
pub(super) fn condition_slopes<T: Real>(
    condition: &Condition<T>,
    point: &Point<T>,
    typical: &[T],
) -> Vec<(Source, T)> {
    let mut values: Vec<T> = condition.reads().iter().map(|read| point.read(read.0)).collect();
    let base = condition.residual(&values);
    let slope = |(index, &(source, _)): (usize, &(Source, T))| {
        let saved = values[index];
        let mut step = T::epsilon().sqrt() * larger(saved.abs(), typical[source.unknown()]);
        let mut change = T::zero();
        // The step grows until it is not lost beside the residual.
        for _ in 0..MAX_GROWTHS {
            values[index] = saved + step;
            change = condition.residual(&values) - base;
            if change.abs() >= T::epsilon().sqrt().times_power_of_two(-4) * base.abs() {
                break;
            }
            step = step.times_power_of_two(T::BITS as i32 / 4);
        }
        let step = std::mem::replace(&mut values[index], saved) - saved;
        (source, Some(change / step).filter(T::is_finite).unwrap_or_else(T::zero))
    };
    condition.reads().iter().enumerate().map(slope).collect()
}

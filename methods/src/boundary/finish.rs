//! From the last iterate of a run to the solution that is handed out.

use hereditas::Result;
use hereditas::numerics;
use hereditas::prelude::*;

use super::derivatives::equations;
use super::factors::start_count;
use super::newton::Goal;
use super::run::{Iterate, Run, SAFETY};

impl<T: Real> Run<'_, T> {
    /// Solves for the algebraic unknowns at a regular start, where their polynomials give a lower
    /// order than at the other points of a Radau mesh.
    pub fn complete_start(&mut self) -> Result<()> {
        let (old, structure) = (&self.now.solution, &self.posed.structure);
        let (n, t) = (old.dimension(), old.interval().start);
        if structure.is_singular || !structure.constraints.is_empty() || structure.differential.len() == n {
            return Ok(());
        }
        let mut point = [old.mesh_value(0), &old.derivative(t)?].concat();
        let place = |k: usize| if structure.slots[k].is_some() { n + k } else { k };
        let mut open: Vec<T> = (0..n).map(|k| point[place(k)]).collect();
        let mut residual = |open: &[T], f: &mut [T]| {
            (0..n).for_each(|k| point[place(k)] = open[k]);
            equations(self.posed.system, t, &point, self.now.grid.on(0), f);
            Ok(())
        };
        if numerics::Newton::new(n)?.solve(&mut residual, &mut open, &mut self.work).is_err() {
            return Ok(());
        }
        (0..n).for_each(|k| point[place(k)] = open[k]);
        let mut new = Solution::starting_at(t, &point[..n])?;
        for (step, &end) in old.times()[1..].iter().enumerate() {
            new.push(end, piece(old, step).ending_at(old.mesh_value(step + 1)))?;
            if old.jumps().contains(&end) {
                new.jump_to(old.mesh_value(step + 1))?;
            }
        }
        self.now.solution = new;
        Ok(())
    }

    /// The largest error of each unknown on any step, from the solution's own coefficients.
    pub fn local_errors(&self) -> Vec<T> {
        let largest = |(k, &size): (usize, &T)| {
            let error = self.log_errors(&self.now.solution, k, size).into_iter().fold(-1e6, f64::max);
            T::one().times_power_of_two(error.ceil() as i32)
        };
        self.now.magnitudes.iter().enumerate().map(largest).collect()
    }

    /// The solution, if it meets the conditions that were not imposed within its `errors`.
    pub fn finish(self, errors: &[T]) -> Result<Solution<T>> {
        let rounding = self.allowed(Goal { relative: T::zero(), absolute: T::zero() });
        let errors: Vec<T> = errors.iter().zip(rounding).map(|(&a, b)| T::int(SAFETY) * (a + b)).collect();
        let (Iterate { mut solution, newton, grid, .. }, structure) = (self.now, &self.posed.structure);
        for (row, condition) in (start_count(structure)..).zip(&self.posed.conditions) {
            if !newton.chosen.as_ref().is_some_and(|chosen| chosen.contains(&row)) {
                condition.check(&solution, &newton.sizes(grid.length()), &errors, structure)?;
            }
        }
        *solution.work_mut() += self.work;
        Ok(solution)
    }
}

/// The polynomials of one step of `solution`.
pub(super) fn piece<T: Real>(solution: &Solution<T>, step: usize) -> Piece<T> {
    let series = (0..solution.dimension()).flat_map(|unknown| solution.segment(step).series(unknown));
    Piece::from_series(series.copied().collect())
}

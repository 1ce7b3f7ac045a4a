//! The equations on the solution so far, and their roots.

use std::cell::Cell;

use hereditas::numerics::Newton;
use hereditas::prelude::*;
use hereditas::problem::causal::State;
use hereditas::{Result, Work};

use super::path::{Path, Point, Stage};
use super::view::View;

impl<T: Real> Path<'_, T> {
    /// `f` and then `g`, with `now` for the present.
    pub fn evaluate(&self, mut stage: Stage<'_, T>, now: &Point<T>) -> Vec<T> {
        let (n, differential) = (now.w.len(), now.y.len());
        let fuzz = self.tracker.rounding().min((stage.trial.end - stage.trial.start) / T::int(256));
        if self.problem.declared_breakpoints().contains(&stage.t) {
            // The functions may switch here, and must be seen from inside the step.
            stage.t = self.beside(stage.t, stage.side);
        }
        let (x, mut dx, mut out) = (now.x(), now.w.clone(), vec![T::zero(); n]);
        dx[differential..].fill(T::from_estimate(f64::NAN));
        let (at, mut work) = (State::new(stage.t, &x, &dx, &[], &[]), Work::default());
        let mut functions = |shared: &dyn Past<T>| {
            let view = View { path: self, shared, stage, now, fuzz, is_integrating: Cell::new(false) };
            let (f, g) = out.split_at_mut(differential);
            self.problem.rhs_at(&at, &view, f);
            self.problem.constraint_at(&at, &view, g);
        };
        if let Err(error) = self.tracker.read(stage.trial.segment(), stage.t, &mut functions, &mut work) {
            self.fault.borrow_mut().get_or_insert(error.with_time(stage.t));
        }
        work.evaluations += 1;
        self.count(|total| *total += work);
        out
    }

    /// How many equations, from the first, have the form `w = …` and not `0 = …`.
    pub fn explicit_count(&self) -> usize {
        self.problem.dimension() - if self.problem.is_implicit() { self.problem.algebraic_count() } else { 0 }
    }

    pub fn residual(&self, stage: Stage<'_, T>, now: &Point<T>) -> Vec<T> {
        let mut out = self.evaluate(stage, now);
        out.iter_mut().zip(&now.w).take(self.explicit_count()).for_each(|(out, &w)| *out = w - *out);
        out
    }

    /// Fails if a read was not possible since the last check.
    pub fn check_reads(&self) -> Result<()> {
        self.fault.take().map_or(Ok(()), Err)
    }

    /// Solves by Newton's method, for unknowns that are copies of `w`. An iterate may read
    /// where it must not, as long as the last does not.
    pub fn settle(
        &self,
        newton: &mut Newton<T>,
        x: &mut [T],
        residual: &dyn Fn(&[T], &mut [T]),
    ) -> Result<()> {
        let (first, mut work) = (x.to_vec(), Work::default());
        let mut equations = |x: &[T], out: &mut [T]| {
            residual(x, out);
            Ok(())
        };
        let mut attempt = |x: &mut [T], scales: &[T]| {
            newton.set_scales(&scales.repeat(x.len() / scales.len()));
            newton.solve(&mut equations, x, &mut work)
        };
        let mut outcome = attempt(x, &self.scales);
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::NewtonFailed) {
            // An unknown that has only been rounding noise so far is too small to be differenced.
            x.copy_from_slice(&first);
            outcome = attempt(x, &self.typical_sizes(self.last()));
        }
        self.count(|total| *total += work);
        if self.fault.take().is_some() {
            residual(x, &mut x.to_vec());
        }
        self.check_reads().and(outcome)
    }

    /// Solves the equations at one time for the present `y'` and `z`, starting from `now`.
    pub fn solve_point(&self, stage: Stage<'_, T>, mut now: Point<T>) -> Result<Point<T>> {
        let (y, mut newton) = (now.y.clone(), Newton::new(now.w.len())?);
        let residual = |w: &[T], out: &mut [T]| {
            out.copy_from_slice(&self.residual(stage, &Point { y: y.clone(), w: w.to_vec() }));
        };
        match self.settle(&mut newton, &mut now.w, &residual) {
            Ok(()) => Ok(now),
            Err(error) => Err(self.explain(error, stage, &now).with_time(stage.t)),
        }
    }
}

//! How `f` and `g` depend on `y'` and `z`: the matrix `D` of the contraction condition `ρ(D) < 1`.
//!
//! For present values Newton's method does not need the condition. For values whose delay
//! vanishes it decides whether the solution is unique: `y' = 2 y'(t/2)` has all `y = c t²`.

use hereditas::Result;
use hereditas::numerics::{all_finite, eigenvalues};
use hereditas::prelude::*;

use super::path::{Path, Point, Stage};
use crate::linear::matrix::{self, Matrix, larger, magnitudes};

/// The derivatives of `f` and `g` by `w`.
struct Coupling<T> {
    present: Matrix<T>,
    /// By its delayed values inside the step.
    delayed: Matrix<T>,
    /// The identity in the rows of the equations `w = …`, and zero in the others.
    own: Matrix<T>,
}

impl<T: Real> Path<'_, T> {
    /// Nothing where the functions cannot be differenced.
    fn coupling(&self, stage: Stage<'_, T>, now: &Point<T>) -> Option<Coupling<T>> {
        let (n, base) = (now.w.len(), self.evaluate(stage, now));
        let (mut present, mut delayed) = (Vec::new(), Vec::new());
        for (j, size) in self.typical_sizes(now).into_iter().enumerate() {
            let shift = T::epsilon().sqrt() * size;
            let slopes = |moved: Vec<T>| moved.into_iter().zip(&base).map(move |(a, &b)| (a - b) / shift);
            let mut moved = now.clone();
            moved.w[j] += shift;
            // Beside a breakpoint at the start, an integral has the length of a rounding error. It
            // must not pass for an equation that determines the present.
            present.extend(slopes(self.evaluate(Stage { held: Some(now), ..stage }, &moved)));
            delayed.extend(slopes(self.evaluate(Stage { shift: Some((j, shift)), ..stage }, now)));
        }
        self.fault.take();
        let own = Matrix::from_fn(n, n, |i, j| T::count(usize::from(i == j && i < self.explicit_count())));
        (all_finite(&present) && all_finite(&delayed)).then(|| Coupling {
            present: Matrix::from_vec(n, n, present),
            delayed: Matrix::from_vec(n, n, delayed),
            own,
        })
    }

    /// Checks that the equations at one time determine `y'` and `z`.
    pub fn check_index(&self, stage: Stage<'_, T>, now: &Point<T>) -> Result<()> {
        let Some(Coupling { present, own, .. }) = self.coupling(stage, now) else { return Ok(()) };
        // This condition number does not depend on the units of equations or unknowns.
        let condition = |inverse| radius(&(magnitudes(&inverse) * larger(&own, &present)));
        if matrix::inverse(&(&own - &present))
            .map(condition)
            .is_some_and(|c| c * margin::<T>().to_f64() < 1.0)
        {
            return Ok(());
        }
        if !self.problem.is_implicit() {
            return Err(not_contractive(radius(&present).max(1.0), "do not determine y' and z", ""));
        }
        let message = "the index is above 1, as the constraint does not determine z; differentiate it";
        Err(Error::new(ErrorKind::IndexTooHigh, message))
    }

    /// Checks that what is read with a delay shorter than the step is damped.
    pub fn check_contraction(&self, stage: Stage<'_, T>, now: &Point<T>) -> Result<()> {
        let Some(Coupling { present, delayed, own }) = self.coupling(stage, now) else { return Ok(()) };
        let rho = matrix::solve(&(own - present), &delayed).map_or(0.0, |d| radius(&d));
        if rho < 1.0 - margin::<T>().to_f64() {
            return Ok(());
        }
        let advice =
            "; take steps shorter than the delay, unless it vanishes: then the solution is not unique";
        Err(not_contractive(rho, "amplify y' or z from inside the step", advice).with_time(stage.t))
    }

    /// Names the cause of a failure of Newton's method, if it is the index or the contraction.
    pub fn explain(&self, error: Error, stage: Stage<'_, T>, now: &Point<T>) -> Error {
        if error.kind() != ErrorKind::NewtonFailed {
            return error;
        }
        if let Err(cause) = self.check_index(stage, now).and_then(|()| self.check_contraction(stage, now)) {
            return cause;
        }
        // Without a solution, the iteration ends near a point where the radius passes 1.
        match self.coupling(stage, now).map(|coupling| radius(&(coupling.present + coupling.delayed))) {
            Some(rho) if rho > 0.99 && !self.problem.is_implicit() => not_contractive(
                rho.max(1.0),
                "could not be solved for y' and z",
                "; check that they have a solution",
            ),
            _ => error,
        }
    }
}

/// The relative error of a difference quotient.
fn margin<T: Real>() -> T {
    T::int(16) * T::epsilon().sqrt()
}

fn radius<T: Real>(matrix: &Matrix<T>) -> f64 {
    radius_of(&matrix.as_slice().iter().map(|entry| entry.to_f64()).collect::<Vec<_>>())
}

fn radius_of(matrix: &[f64]) -> f64 {
    eigenvalues(matrix).unwrap_or_default().iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max)
}

fn not_contractive(rho: f64, what: &str, advice: &str) -> Error {
    let message =
        format!("the equations {what}, and the condition rho(D) < 1 fails with rho(D) = {rho:.3}{advice}");
    Error::new(ErrorKind::NotContractive, message)
}

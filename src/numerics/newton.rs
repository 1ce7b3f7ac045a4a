//! Damped Newton iteration, to the full precision of the scalar type.

use super::Lu;
use super::vector::{all_finite, max_norm};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;
use crate::work::Work;

/// A square system `F(x) = 0`. A closure `|x, out| -> Result<()>` is one.
pub trait Equations<T: Real> {
    /// Writes `F(x)`.
    fn residual(&mut self, x: &[T], out: &mut [T]) -> Result<()>;

    /// Writes the Jacobian by rows into the zeroed `out` and returns true, or returns false to
    /// have it differenced. The last call of `residual` was at the same `x`.
    fn jacobian(&mut self, x: &[T], out: &mut [T]) -> Result<bool> {
        let _ = (x, out);
        Ok(false)
    }
}

impl<T: Real, F: FnMut(&[T], &mut [T]) -> Result<()>> Equations<T> for F {
    fn residual(&mut self, x: &[T], out: &mut [T]) -> Result<()> {
        self(x, out)
    }
}

/// Newton's method with damping. It keeps a Jacobian while convergence is fast, and allocates
/// nothing after [`new`](Self::new).
///
/// ```
/// use hereditas::{Work, numerics::Newton};
///
/// let mut x = [1.0];
/// let mut square = |x: &[f64], f: &mut [f64]| Ok(f[0] = x[0] * x[0] - 2.0);
/// Newton::new(1)?.solve(&mut square, &mut x, &mut Work::default())?;
/// assert!((x[0] - 2f64.sqrt()).abs() < 1e-15);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Newton<T> {
    lu: Lu<T>,
    residual: Vec<T>,
    step: Vec<T>,
    trial: Vec<T>,
    trial_residual: Vec<T>,
    next_step: Vec<T>,
    scale: T,
}

const MAX_HALVINGS: i32 = 20;

impl<T: Real> Newton<T> {
    /// A solver for systems of `size` equations.
    pub fn new(size: usize) -> Result<Self> {
        let lu = Lu::new(size)?;
        let zeros = vec![T::zero(); size];
        Ok(Self {
            lu,
            residual: zeros.clone(),
            step: zeros.clone(),
            trial: zeros.clone(),
            trial_residual: zeros.clone(),
            next_step: zeros,
            scale: T::zero(),
        })
    }

    /// Sets the size below which unknowns count as small. Without it, accuracy is relative to the
    /// largest unknown, which rounding can defeat when all are near zero.
    pub fn set_scale(&mut self, scale: T) {
        self.scale = scale.abs();
    }

    /// Improves `x` until only rounding errors are left.
    ///
    /// # Errors
    /// [`ErrorKind::NonFinite`] if the first residual is not finite, [`ErrorKind::NewtonFailed`]
    /// with the residual, and those of `equations`.
    pub fn solve(&mut self, equations: &mut dyn Equations<T>, x: &mut [T], work: &mut Work) -> Result<()> {
        if x.len() != self.step.len() {
            let message =
                format!("Newton's method is set up for {} unknowns, not {}", self.step.len(), x.len());
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        equations.residual(x, &mut self.residual)?;
        if !all_finite(&self.residual) {
            let message = "a function of the problem returned NaN or infinity; check its domain";
            return Err(Error::new(ErrorKind::NonFinite, message));
        }
        let scale = self.scale.max(max_norm(x));
        let mut stale = true;
        for _ in 0..50 + T::BITS / 4 {
            if self.residual.iter().all(T::is_zero) {
                return Ok(());
            }
            let fresh = std::mem::take(&mut stale);
            if fresh {
                self.factor(equations, x, work)?;
            }
            work.iterations += 1;
            let (length, size) = (max_norm(&self.step), max_norm(x).max(self.scale));
            if length <= T::epsilon() * size {
                T::axpy(-T::one(), &self.step, x);
                return Ok(());
            }
            // A short step that does not contract is rounding noise, and damping cannot help.
            let is_short = length <= T::epsilon().sqrt() * size.max(scale) / T::int(16);
            let halvings = if fresh && !is_short { MAX_HALVINGS } else { 0 };
            let Some(next_length) = self.damped_step(equations, x, length, halvings)? else {
                match (fresh, is_short) {
                    (true, true) => return Ok(()),
                    (true, false) => return Err(self.failure("Newton's method stalled")),
                    (false, _) => equations.residual(x, &mut self.residual)?,
                }
                stale = true;
                continue;
            };
            let at_rounding_level = next_length <= T::int(16) * T::epsilon() * size;
            if at_rounding_level {
                T::axpy(-T::one(), &self.step, x);
                return Ok(());
            }
            // Refactor unless this Jacobian would finish within a few more iterations.
            let rate = next_length / length;
            stale = next_length * rate.powi(4) > T::epsilon() * size;
        }
        Err(self.failure("Newton's method did not converge"))
    }

    /// Moves `x` along the step if that shortens the next step, and returns its length.
    fn damped_step(
        &mut self,
        equations: &mut dyn Equations<T>,
        x: &mut [T],
        length: T,
        halvings: i32,
    ) -> Result<Option<T>> {
        for halving in 0..=halvings {
            let damping = T::one().times_power_of_two(-halving);
            self.trial.copy_from_slice(x);
            T::axpy(-damping, &self.step, &mut self.trial);
            match equations.residual(&self.trial, &mut self.trial_residual) {
                Err(error) if error.kind() == ErrorKind::NonFinite => continue,
                outcome => outcome?,
            }
            self.next_step.copy_from_slice(&self.trial_residual);
            self.lu.solve(&mut self.next_step);
            let next_length = max_norm(&self.next_step);
            if next_length <= (T::one() - damping.times_power_of_two(-2)) * length {
                x.copy_from_slice(&self.trial);
                std::mem::swap(&mut self.residual, &mut self.trial_residual);
                std::mem::swap(&mut self.step, &mut self.next_step);
                return Ok(Some(next_length));
            }
        }
        Ok(None)
    }

    /// Factors the Jacobian at `x` and computes the step from there.
    fn factor(&mut self, equations: &mut dyn Equations<T>, x: &[T], work: &mut Work) -> Result<()> {
        work.jacobians += 1;
        work.factorizations += 1;
        self.lu.matrix_mut().fill(T::zero());
        if !equations.jacobian(x, self.lu.matrix_mut())? {
            self.difference(equations, x)?;
        }
        if self.lu.factor().is_err() {
            return Err(self.failure("Newton's matrix is singular or not finite"));
        }
        self.step.copy_from_slice(&self.residual);
        self.lu.solve(&mut self.step);
        Ok(())
    }

    fn difference(&mut self, equations: &mut dyn Equations<T>, x: &[T]) -> Result<()> {
        let n = x.len();
        let size = max_norm(x).max(self.scale);
        let size = if size.is_zero() { T::one() } else { size };
        self.trial.copy_from_slice(x);
        for j in 0..n {
            self.trial[j] = x[j] + T::epsilon().sqrt() * x[j].abs().max(size / T::int(64));
            let shift = self.trial[j] - x[j];
            equations.residual(&self.trial, &mut self.trial_residual)?;
            self.trial[j] = x[j];
            for (i, row) in self.lu.matrix_mut().chunks_exact_mut(n).enumerate() {
                row[j] = (self.trial_residual[i] - self.residual[i]) / shift;
            }
        }
        Ok(())
    }

    fn failure(&self, what: &str) -> Error {
        Error::new(ErrorKind::NewtonFailed, format!("{what}; try smaller steps or a better guess"))
            .with_residual(max_norm(&self.residual))
    }
}

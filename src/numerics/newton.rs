//! Newton's method for dense square systems, to the full precision of the scalar type.

use super::Lu;
use super::damped::{Correction, Iteration, Next, Outcome, System};
use super::vector::{all_finite, max_norm};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;
use crate::work::Work;

/// A square system `F(x) = 0`. A closure `|x, out| -> Result<()>` is one.
pub trait Equations<T: Real> {
    /// Writes `F(x)`.
    ///
    /// # Errors
    /// The implementer's own, which [`Newton::solve`] passes on.
    fn residual(&mut self, x: &[T], out: &mut [T]) -> Result<()>;

    /// Writes the Jacobian by rows into the zeroed `out` and returns true, or returns false to
    /// have it differenced. The last call of `residual` was at the same `x`.
    ///
    /// # Errors
    /// The implementer's own, which [`Newton::solve`] passes on.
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
    /// One for each unknown, or none.
    scales: Vec<T>,
    /// What each unknown is measured against while they are measured one by one, or else empty.
    units: Vec<T>,
    keeps_jacobian: bool,
    /// Whether `lu` holds the Jacobian of an earlier solve.
    is_inherited: bool,
}

/// A step a million times too long comes from a guess that is of no use.
const MAX_HALVINGS: i32 = 20;
/// A correction of so many roundings is left by the evaluation of ordinary equations.
const ROUNDINGS: i64 = 16;
/// A Jacobian is kept if it would converge within so many more iterations.
const REUSES: f64 = 4.0;
/// Without scales, a small unknown is differenced as if it were the largest over this.
const DIFFERENCE_FLOOR: i64 = 64;

/// An inherited Jacobian may be far too large, and then hides a residual behind a short step.
const MAX_RESIDUAL_PER_STEP: i64 = 256;

impl<T: Real> Newton<T> {
    /// A solver for systems of `size` equations.
    ///
    /// # Errors
    /// [`ErrorKind::TooLarge`] if the Jacobian does not fit in memory.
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
            scales: Vec::with_capacity(size),
            units: Vec::with_capacity(size),
            keeps_jacobian: false,
            is_inherited: false,
        })
    }

    /// Starts each solve with the Jacobian of the last, and replaces it only when convergence is
    /// slow. For a sequence of like systems of the form `x - G(x) = 0`, such as a method's steps.
    #[must_use]
    pub fn keeping_jacobian(mut self) -> Self {
        self.keeps_jacobian = true;
        self
    }

    /// Sets the size below which unknowns count as small. Without it, accuracy is relative to the
    /// largest unknown, which rounding can defeat when all are near zero.
    pub fn set_scale(&mut self, scale: T) {
        self.scale = scale.abs();
        self.scales.clear();
    }

    /// Sets such a size for each unknown. Small unknowns then get all their digits beside large
    /// ones, as far as rounding errors allow.
    pub fn set_scales(&mut self, scales: &[T]) {
        self.set_scale(max_norm(scales));
        self.scales.extend(scales.iter().map(|scale| scale.abs()));
    }

    /// Improves `x` until only rounding errors are left.
    ///
    /// # Errors
    /// [`ErrorKind::NonFinite`] if the first residual is not finite, [`ErrorKind::NewtonFailed`]
    /// with the residual, and those of `equations`.
    #[inline(never)]
    pub fn solve(&mut self, equations: &mut dyn Equations<T>, x: &mut [T], work: &mut Work) -> Result<()> {
        let size = self.step.len();
        if x.len() != size || ![0, size].contains(&self.scales.len()) {
            let found = if x.len() == size { self.scales.len() } else { x.len() };
            let message = format!("Newton's method is set up for {size} unknowns, not {found}");
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        self.units.clear();
        let mut outcome = self.iterate(equations, x, work);
        if outcome.is_ok() && self.small_unknowns_lag(x) {
            self.units.resize(size, T::one());
            self.is_inherited = false;
            // An unknown may be nothing but the rounding error of larger ones, and never settle.
            outcome = self.iterate(equations, x, work).or_else(|error| match error.kind() {
                ErrorKind::NewtonFailed => Ok(()),
                _ => Err(error),
            });
        }
        self.is_inherited &= outcome.is_ok();
        outcome
    }

    fn iterate(&mut self, equations: &mut dyn Equations<T>, x: &mut [T], work: &mut Work) -> Result<()> {
        equations.residual(x, &mut self.residual)?;
        if !all_finite(&self.residual) {
            let message = "a function of the problem returned NaN or infinity; check its domain";
            return Err(Error::new(ErrorKind::NonFinite, message));
        }
        self.step.copy_from_slice(&self.residual);
        if self.residual.iter().all(T::is_zero) {
            return Ok(());
        }
        if self.is_inherited {
            self.lu.solve(&mut self.step);
        }
        let (first_size, is_inherited, length) = (self.size(x), self.is_inherited, T::zero());
        // At a multiple root, each iteration gains only a few bits.
        let iteration = Iteration::new(50 + T::BITS / 4, MAX_HALVINGS).linearized(is_inherited);
        let mut solve =
            Solve { newton: self, equations, x, work, first_size, length, is_inherited, has_strayed: false };
        match iteration.run(&mut solve)? {
            Outcome::Converged => T::axpy(-T::one(), &self.step, x),
            Outcome::NoiseLimited => {}
            Outcome::Stalled => return Err(self.failure("Newton's method stalled")),
            Outcome::Exhausted => return Err(self.failure("Newton's method did not converge")),
        }
        Ok(())
    }

    /// Factors the Jacobian at `x` and computes the step from there.
    fn factor(&mut self, equations: &mut dyn Equations<T>, x: &[T], work: &mut Work) -> Result<()> {
        work.jacobians += 1;
        work.factorizations += 1;
        self.is_inherited = false;
        self.lu.matrix_mut().fill(T::zero());
        if !equations.jacobian(x, self.lu.matrix_mut())? {
            self.difference(equations, x)?;
        }
        if !all_finite(self.lu.matrix_mut()) || self.lu.factor().is_err() {
            return Err(self.failure("Newton's matrix is singular or not finite"));
        }
        self.is_inherited = self.keeps_jacobian;
        self.step.copy_from_slice(&self.residual);
        self.lu.solve(&mut self.step);
        Ok(())
    }

    fn difference(&mut self, equations: &mut dyn Equations<T>, x: &[T]) -> Result<()> {
        let n = x.len();
        let size = max_norm(x).max(self.scale);
        // At the origin only the residual tells how large the unknowns will be.
        let size = if size.is_zero() && !self.scales.is_empty() { max_norm(&self.residual) } else { size };
        let size = if size.is_zero() { T::one() } else { size };
        self.trial.copy_from_slice(x);
        for j in 0..n {
            let own = self.scales.get(j).map(|&scale| scale.max(self.residual[j].abs().min(size)));
            let floor = own
                .filter(|own| !(own.is_zero() && x[j].is_zero()))
                .unwrap_or(size / T::int(DIFFERENCE_FLOOR));
            let shift = T::epsilon().sqrt() * x[j].abs().max(floor);
            // Backwards, where `x` is at the edge of the domain.
            for shift in [shift, -shift] {
                self.trial[j] = x[j] + shift;
                match equations.residual(&self.trial, &mut self.trial_residual) {
                    Err(error) if error.kind() == ErrorKind::NonFinite && shift > T::zero() => continue,
                    outcome => outcome?,
                }
                if all_finite(&self.trial_residual) {
                    break;
                }
            }
            let shift = self.trial[j] - x[j];
            self.trial[j] = x[j];
            for (i, row) in self.lu.matrix_mut().chunks_exact_mut(n).enumerate() {
                row[j] = (self.trial_residual[i] - self.residual[i]) / shift;
            }
        }
        Ok(())
    }

    /// Whether the last step was longer, for the size of some unknown, than for the largest.
    fn small_unknowns_lag(&self, x: &[T]) -> bool {
        if self.scales.is_empty() {
            return false;
        }
        let reached = T::int(ROUNDINGS) * T::epsilon().max(max_norm(&self.step) / self.size(x));
        (0..x.len()).any(|i| self.step[i].abs() > reached * x[i].abs().max(self.scales[i]))
    }

    fn hides_a_residual(&self, x: &[T]) -> bool {
        let (size, factor) = (self.size(x), T::int(MAX_RESIDUAL_PER_STEP));
        (0..x.len()).any(|i| {
            let own = self.scales.get(i).map_or(size, |&scale| scale.max(x[i].abs()));
            self.residual[i].abs() > factor * self.step[i].abs().max(T::epsilon() * own)
        })
    }

    fn choose_units(&mut self, x: &[T]) {
        for (i, unit) in self.units.iter_mut().enumerate() {
            *unit = x[i].abs().max((x[i] - self.step[i]).abs()).max(self.scales[i]);
        }
    }

    /// The size of the unknowns, in the units of [`norm`](Self::norm).
    fn size(&self, x: &[T]) -> T {
        if self.units.is_empty() { max_norm(x).max(self.scale) } else { T::one() }
    }

    fn norm(&self, step: &[T]) -> T {
        let largest = max_norm(step);
        if self.units.is_empty() || !largest.is_finite() {
            return largest;
        }
        let measured = step.iter().zip(&self.units).filter(|(_, unit)| !unit.is_zero());
        measured.map(|(&entry, &unit)| entry.abs() / unit).fold(T::zero(), T::max)
    }

    fn failure(&self, what: &str) -> Error {
        Error::new(ErrorKind::NewtonFailed, format!("{what}; try smaller steps or a better guess"))
            .with_residual(max_norm(&self.residual))
    }
}

/// One solve, as the damped iteration sees it.
struct Solve<'a, T> {
    newton: &'a mut Newton<T>,
    equations: &'a mut dyn Equations<T>,
    x: &'a mut [T],
    work: &'a mut Work,
    first_size: T,
    /// The norm of the correction.
    length: T,
    /// Whether the Jacobian is that of an earlier solve.
    is_inherited: bool,
    /// Whether the equations were last evaluated at another point than `x`.
    has_strayed: bool,
}

impl<T: Real> Solve<'_, T> {
    fn is_trusted(&self) -> bool {
        !(self.is_inherited && self.newton.hides_a_residual(self.x))
    }
}

impl<T: Real> System for Solve<'_, T> {
    fn linearize(&mut self) -> Result<()> {
        if std::mem::take(&mut self.has_strayed) {
            self.equations.residual(self.x, &mut self.newton.residual)?;
        }
        self.is_inherited = false;
        self.newton.factor(self.equations, self.x, self.work)
    }

    fn correction(&mut self) -> Result<Correction> {
        self.work.iterations += 1;
        self.newton.choose_units(self.x);
        self.length = self.newton.norm(&self.newton.step);
        let size = self.newton.size(self.x);
        Ok(if self.length <= T::epsilon() * size && self.is_trusted() {
            Correction::Negligible
        } else if self.length <= T::epsilon().sqrt() * size.max(self.first_size) / T::int(ROUNDINGS) {
            Correction::Short
        } else {
            Correction::Long
        })
    }

    fn try_step(&mut self, halvings: i32) -> Result<f64> {
        let newton = &mut *self.newton;
        self.has_strayed = true;
        newton.trial.copy_from_slice(self.x);
        T::axpy(-T::one().times_power_of_two(-halvings), &newton.step, &mut newton.trial);
        self.equations.residual(&newton.trial, &mut newton.trial_residual)?;
        newton.next_step.copy_from_slice(&newton.trial_residual);
        newton.lu.solve(&mut newton.next_step);
        let next = newton.norm(&newton.next_step);
        Ok(if next.is_finite() { (next / self.length).to_f64() } else { f64::NAN })
    }

    fn accept(&mut self, _: i32) -> Result<Next> {
        let newton = &mut *self.newton;
        let rounding = T::epsilon() * newton.size(self.x);
        self.has_strayed = false;
        self.x.copy_from_slice(&newton.trial);
        std::mem::swap(&mut newton.residual, &mut newton.trial_residual);
        std::mem::swap(&mut newton.step, &mut newton.next_step);
        Ok(if newton.norm(&newton.step) > T::int(ROUNDINGS) * rounding {
            Next::ReuseBelow(((rounding / self.length).log2_magnitude() / (REUSES + 1.0)).exp2())
        } else if self.is_trusted() {
            Next::Stop
        } else {
            Next::Relinearize
        })
    }
}

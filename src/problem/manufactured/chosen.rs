//! The chosen solution.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::problem::causal::Source;
use crate::scalar::Real;

type SolutionFn<T> = Arc<dyn Fn(T, &mut [T], &mut [T]) + Send + Sync>;

/// A chosen solution, which turns any equation into a test problem.
///
/// Each method takes a problem and returns one of the same class that this solution solves. The
/// equations get a forcing term, the conditions and the history get the solution's values, and
/// the solution becomes the problem's exact one. Integrals in the forcing are computed to the
/// precision of `T`; where that fails, the forcing is NaN, which solvers report.
///
/// ```
/// use hereditas::prelude::*;
///
/// // y' = -y^3 + the integral of sin(t s y(s)) + forcing, solved by y = exp(-t^2)
/// let equation = Vide::new(0.0..2.0_f64, [0.0])
///     .rhs(|_, y, dy| dy[0] = -y[0].powi(3))
///     .kernel(|t, s, y, k| k[0] = (t * s * y[0]).sin());
/// let bell = Manufactured::new(|t: f64, y, dy| {
///     y[0] = (-t * t).exp();
///     dy[0] = -2.0 * t * y[0];
/// });
/// let problem: Vide<f64> = bell.vide(&equation)?;
/// assert_eq!(problem.initial_values(), [1.0]);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// Every method refuses an invalid problem, a solution that is not finite, and derivatives that
/// are not those of the solution.
#[derive(Clone)]
pub struct Manufactured<T> {
    solution: SolutionFn<T>,
    pub(super) breakpoints: Vec<T>,
}

impl<T: Real> Manufactured<T> {
    /// The solution as `|t, x, dx|`, which writes every unknown and its derivative into zeros.
    /// It is also called before the start, if the equation reads a history.
    pub fn new(solution: impl Fn(T, &mut [T], &mut [T]) + Send + Sync + 'static) -> Self {
        Self { solution: Arc::new(solution), breakpoints: Vec::new() }
    }

    /// Times at which the solution is not smooth.
    #[must_use]
    pub fn breakpoints(mut self, times: impl IntoIterator<Item = T>) -> Self {
        self.breakpoints.extend(times);
        self
    }

    /// The `n` unknowns at `t`, then their derivatives.
    pub(super) fn at(&self, n: usize, t: T) -> Vec<T> {
        let mut both = vec![T::zero(); 2 * n];
        let (x, dx) = both.split_at_mut(n);
        (self.solution)(t, x, dx);
        both
    }

    pub(super) fn read(&self, n: usize, source: Source, t: T) -> T {
        pick(&self.at(n, t), source)
    }

    /// One unknown or derivative as a function of time.
    pub(super) fn part(&self, n: usize, source: Source) -> impl Fn(T) -> T + Send + Sync + 'static {
        let chosen = self.clone();
        move |t| chosen.read(n, source, t)
    }

    pub(super) fn exact(&self, n: usize) -> impl Fn(T, &mut [T]) + Send + Sync + 'static {
        let chosen = self.clone();
        move |t, x| x.iter_mut().zip(chosen.at(n, t)).for_each(|(x, value)| *x = value)
    }

    /// A wrong derivative would give a problem that its exact solution does not solve, so it is
    /// compared with difference quotients wherever two of those agree.
    pub(super) fn check(&self, n: usize, interval: Range<T>) -> Result<()> {
        filled(T::zero(), &[2, n])?;
        let length = interval.end - interval.start;
        let step = length.times_power_of_two(-(T::BITS as i32) / 3);
        for percent in [17, 43, 79] {
            let t = interval.start + length * T::ratio(percent, 101);
            let here = self.at(n, t);
            if let Some(index) = here.iter().position(|value| !value.is_finite()) {
                let error = Error::new(ErrorKind::NonFinite, "the chosen solution is not finite");
                return Err(error.with_time(t).with_unknown(index % n));
            }
            let quotients = |step: T| -> Vec<T> {
                let (above, below) = (self.at(n, t + step), self.at(n, t - step));
                (0..n).map(|k| (above[k] - below[k]) / ((t + step) - (t - step))).collect()
            };
            for (unknown, (long, short)) in
                quotients(step + step).into_iter().zip(quotients(step)).enumerate()
            {
                let size = here[unknown].abs() + short.abs() * (length + t.abs());
                let slack = (long - short).abs() + T::int(16) * T::epsilon() * size / step;
                let miss = (here[n + unknown] - short).abs();
                if miss > T::int(64) * slack {
                    let message = "the derivative given with the chosen solution is not its derivative";
                    let error = Error::new(ErrorKind::Inconsistent, message);
                    return Err(error.with_time(t).with_unknown(unknown).with_residual(miss));
                }
            }
        }
        Ok(())
    }
}

/// A source from a list of unknowns followed by their derivatives; NaN if there is no such unknown.
pub(super) fn pick<T: Real>(both: &[T], source: Source) -> T {
    let (x, dx) = both.split_at(both.len() / 2);
    let part = if matches!(source, Source::Value(_)) { x } else { dx };
    part.get(source.unknown()).copied().unwrap_or_else(|| T::from_estimate(f64::NAN))
}

impl<T: Real> fmt::Debug for Manufactured<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Manufactured").field("breakpoints", &self.breakpoints).finish_non_exhaustive()
    }
}

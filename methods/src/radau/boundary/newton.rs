//! Damped Newton iteration on the collocation equations.
//!
//! A step is taken if it shortens the next one, with each unknown measured against its own size.
//! The framework's `Newton` does not fit here, as its matrix is dense and its norm unscaled.

use hereditas::discretization::Watch;
use hereditas::numerics::{all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::collocation::Collocation;
use super::factors::{Residuals, Values};
use super::linearization::{Derivatives, Linearization};

/// The error allowed in an unknown: `relative` times its largest magnitude, plus `absolute`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal<T> {
    pub relative: T,
    pub absolute: T,
}

impl<T: Real> Goal<T> {
    pub fn allowed(self, magnitude: T) -> T {
        self.relative * magnitude + self.absolute
    }

    pub fn divided_by(self, divisor: T) -> Self {
        Self { relative: self.relative / divisor, absolute: self.absolute / divisor }
    }
}

/// What Newton's method has learnt of a problem, and keeps from one grid to the next.
#[derive(Clone, Debug)]
pub(super) struct Newton<T> {
    /// The size of each unknown, roughly.
    pub units: Vec<T>,
    /// How far rounding moves each unknown.
    pub noise: Vec<T>,
    /// The rows of the border that are imposed.
    pub chosen: Option<Vec<usize>>,
    /// See [`Linearization::sensitivity`].
    pub sensitivity: f64,
    pub has_damped: bool,
    /// How often a step may be halved.
    pub patience: i32,
    is_wide: bool,
    first_units: Vec<T>,
}

/// Above this sensitivity, in bits, factors in `f64` converge too slowly.
const NARROW_LIMIT: f64 = 30.0;

pub(super) fn resonant<T: Real>() -> Error {
    let message = format!(
        "the boundary problem is resonant, as far as {} can tell: it has no solution or many, because the \
         conditions leave a mode free; change a condition or a constant",
        T::name()
    );
    Error::new(ErrorKind::Resonant, message)
}

impl<T: Real> Newton<T> {
    pub fn new(units: Vec<T>) -> Self {
        let noise = vec![T::zero(); units.len()];
        Self {
            first_units: units.clone(),
            units,
            noise,
            chosen: None,
            sensitivity: 0.0,
            has_damped: false,
            patience: 16,
            is_wide: false,
        }
    }

    /// Typical magnitudes of the unknowns, then of their derivatives.
    pub fn sizes(&self, length: T) -> Vec<T> {
        self.units.iter().copied().chain(self.units.iter().map(|&unit| unit / length)).collect()
    }

    /// Improves `values` until they meet `goal` or only rounding is left, and returns the
    /// [`response`](Linearization::response) there.
    pub fn solve(
        &mut self,
        equations: &Collocation<'_, T>,
        values: &mut Values<T>,
        goal: Goal<T>,
        watch: &Watch,
        work: &mut Work,
    ) -> Result<Values<T>> {
        let outcome = self.iterate(equations, values, goal, watch, work);
        let is_resonant = match outcome.as_ref().map_err(Error::kind) {
            Ok(_) => self.sensitivity > f64::from(T::BITS) - 7.0,
            // Along a family of solutions, the iteration drifts.
            Err(ErrorKind::NewtonFailed) => self.sensitivity > f64::from(T::BITS.min(60)) / 2.0,
            Err(kind) => kind == ErrorKind::SingularMatrix,
        };
        if is_resonant { Err(resonant::<T>()) } else { outcome }
    }

    fn iterate(
        &mut self,
        equations: &Collocation<'_, T>,
        values: &mut Values<T>,
        goal: Goal<T>,
        watch: &Watch,
        work: &mut Work,
    ) -> Result<Values<T>> {
        let mut residuals = evaluate(equations, values, work)?;
        let mut peaks = equations.magnitudes(values);
        let (mut first_halving, mut iterations) = (0, 0);
        while iterations < 80 + T::BITS / 8 {
            let (linear, response) = self.linearize(equations, values, work)?;
            let mut step = linear.solve(&residuals)?;
            for reuse in 0.. {
                watch.check(equations.grid.steps() - 1, 0.0)?;
                iterations += 1;
                work.iterations += 1;
                let (sizes, lengths) = (equations.magnitudes(values), equations.magnitudes(&step));
                let enough = |k: usize| goal.allowed(sizes[k]) + T::int(4) * self.noise[k];
                if (0..sizes.len()).all(|k| lengths[k] <= enough(k)) {
                    *values = moved(values, &step, 0);
                    return Ok(response);
                }
                let norm = Norm::new(&sizes, &lengths, &self.noise);
                let length = norm.log_of(&lengths);
                // A short step that does not contract is rounding noise, and damping cannot help.
                let is_short = length <= -f64::from(T::BITS) / 2.0 - 2.0;
                let halvings = if reuse > 0 || is_short { 0..=0 } else { first_halving..=self.patience };
                let Some(next) = damped(equations, &linear, values, &step, halvings, &norm, work)? else {
                    if reuse > 0 {
                        break;
                    }
                    if !is_short {
                        return Err(failure(&residuals));
                    }
                    self.noise.iter_mut().zip(lengths).for_each(|(noise, length)| *noise = noise.max(length));
                    // Taking the step lets the noise show when two solutions are compared.
                    *values = moved(values, &step, 0);
                    return Ok(response);
                };
                (*values, residuals, step) = (next.values, next.residuals, next.step);
                self.has_damped |= next.halvings > 0;
                first_halving = (next.halvings - 2).max(0);
                if self.clear_vanished(equations, values, &mut peaks) {
                    residuals = evaluate(equations, values, work)?;
                    break;
                }
                // The response must belong to the solution, so factors from far away are renewed.
                let is_fast = next.rate < if T::BITS > f64::MANTISSA_DIGITS { 1e-6 } else { 1e-2 };
                if next.halvings > 0 || length > -10.0 || !is_fast {
                    break;
                }
            }
        }
        Err(failure(&residuals))
    }

    /// Factors Newton's matrix at `values`, in the scalar type itself if `f64` will not do.
    pub fn linearize<'a>(
        &mut self,
        equations: &'a Collocation<'a, T>,
        values: &Values<T>,
        work: &mut Work,
    ) -> Result<(Linearization<'a, T>, Values<T>)> {
        let magnitudes = equations.magnitudes(values);
        for ((unit, &size), &noise) in self.units.iter_mut().zip(&magnitudes).zip(&self.noise) {
            // Units change rarely, so that responses on different grids can be compared.
            if size > *unit * T::int(8) || (size * T::int(8) < *unit && size > noise * T::int(1024)) {
                *unit = size;
            }
        }
        let (before, mut round) = (self.units.clone(), 0);
        loop {
            let sizes = self.sizes(equations.grid.length() * equations.posed.stretch);
            let derivatives = Derivatives::new(equations, values, &sizes, work)?;
            work.factorizations += 1;
            let outcome =
                Linearization::new(derivatives, self.is_wide, &mut self.chosen).and_then(|linear| {
                    let response = linear.response()?;
                    self.sensitivity = linear.sensitivity(&response)?;
                    Ok((linear, response))
                });
            let is_doubtful = match &outcome {
                Ok(_) => self.sensitivity > NARROW_LIMIT,
                Err(error) => error.kind() == ErrorKind::SingularMatrix,
            };
            if is_doubtful && !self.is_wide && T::BITS > f64::MANTISSA_DIGITS {
                self.is_wide = true;
                continue;
            }
            self.is_wide &= is_doubtful;
            let (linear, response) = outcome?;
            self.noise = linear.noise(values)?;
            if !all_finite(&self.noise) {
                self.noise.fill(T::zero());
            }
            if !self.revise_units(&magnitudes, &before, round) {
                return Ok((linear, response));
            }
            round += 1;
        }
    }

    /// Shrinks units so large that they alone may make their unknown look like noise. If it still
    /// does then, it is noise, and takes the unit whose rounding that is.
    fn revise_units(&mut self, magnitudes: &[T], before: &[T], round: usize) -> bool {
        let mut has_changed = false;
        for (k, unit) in self.units.iter_mut().enumerate().filter(|(k, _)| !magnitudes[*k].is_zero()) {
            let (size, natural) = (magnitudes[k], self.noise[k] / T::epsilon());
            if round == 0 && natural.max(size) * T::int(1 << 20) < *unit {
                (*unit, has_changed) = (size, true);
            } else if round == 1 && *unit < before[k] && size < self.noise[k] * T::int(1024) {
                (*unit, has_changed) = (natural.min(before[k]), true);
            }
        }
        has_changed
    }

    /// Sets unknowns that have fallen to the rounding of their earlier size to zero, which they
    /// would otherwise approach for ever. If one is merely small, the next step restores it.
    fn clear_vanished(
        &mut self,
        equations: &Collocation<'_, T>,
        values: &mut Values<T>,
        peaks: &mut [T],
    ) -> bool {
        let mut has_cleared = false;
        for (unknown, (size, peak)) in equations.magnitudes(values).into_iter().zip(peaks).enumerate() {
            *peak = peak.max(size);
            if size < T::epsilon() * *peak {
                equations.clear(values, unknown);
                (*peak, self.units[unknown], has_cleared) = (T::zero(), self.first_units[unknown], true);
            }
        }
        has_cleared
    }
}

/// The Euclidean norm of the unknowns' changes, each relative to its size.
struct Norm<T>(Vec<Option<T>>);

impl<T: Real> Norm<T> {
    fn new(sizes: &[T], lengths: &[T], noise: &[T]) -> Self {
        // An unknown that is only noise so far has no size to be measured against.
        let weight = |k: usize| Some(sizes[k].max(lengths[k])).filter(|&size| size > T::int(64) * noise[k]);
        Self((0..sizes.len()).map(weight).collect())
    }

    /// The binary logarithm, as the last steps in a wide type lie below the range of `f64`.
    fn log_of(&self, lengths: &[T]) -> f64 {
        let relative = lengths.iter().zip(&self.0).filter_map(|(&length, weight)| Some(length / (*weight)?));
        relative.map(|x| x * x).sum::<T>().log2_magnitude() / 2.0
    }
}

struct Trial<T> {
    values: Values<T>,
    residuals: Residuals<T>,
    /// The next step, from the same factors.
    step: Values<T>,
    halvings: i32,
    rate: f64,
}

/// The longest part of `step` after which the next step is shorter.
fn damped<T: Real>(
    equations: &Collocation<'_, T>,
    linear: &Linearization<'_, T>,
    from: &Values<T>,
    step: &Values<T>,
    halvings: std::ops::RangeInclusive<i32>,
    norm: &Norm<T>,
    work: &mut Work,
) -> Result<Option<Trial<T>>> {
    let length = norm.log_of(&equations.magnitudes(step));
    for halvings in halvings {
        let values = moved(from, step, halvings);
        let residuals = match evaluate(equations, &values, work) {
            Err(error) if error.kind() == ErrorKind::NonFinite => continue,
            outcome => outcome?,
        };
        let step = linear.solve(&residuals)?;
        let rate = (norm.log_of(&equations.magnitudes(&step)) - length).exp2();
        if rate <= 1.0 - 0.5f64.powi(halvings + 2) {
            return Ok(Some(Trial { values, residuals, step, halvings, rate }));
        }
    }
    Ok(None)
}

fn evaluate<T: Real>(
    equations: &Collocation<'_, T>,
    values: &Values<T>,
    work: &mut Work,
) -> Result<Residuals<T>> {
    work.evaluations += (equations.grid.steps() * equations.scheme.stages()) as u64;
    equations.residuals(values)
}

/// `values - step / 2^halvings`.
pub(super) fn moved<T: Real>(values: &Values<T>, step: &Values<T>, halvings: i32) -> Values<T> {
    let (mut moved, factor) = (values.clone(), -T::one().times_power_of_two(-halvings));
    T::axpy(factor, &step.ends, &mut moved.ends);
    T::axpy(factor, &step.stages, &mut moved.stages);
    moved
}

fn failure<T: Real>(residuals: &Residuals<T>) -> Error {
    let message = "Newton's method did not converge on the boundary problem; give a better guess";
    Error::new(ErrorKind::NewtonFailed, message).with_residual(max_norm(&residuals.steps))
}

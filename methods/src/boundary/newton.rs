//! Newton's method on the collocation equations, with each unknown measured against its own size.

use hereditas::discretization::Watch;
use hereditas::numerics::damped::{Correction, Iteration, Next, Outcome, System};
use hereditas::numerics::{all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::collocation::Collocation;
use super::factors::{Residuals, Values, singular};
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
    pub max_halvings: i32,
    /// Whether the matrix is factored in the scalar type, and not in `f64`.
    is_wide: bool,
    first_units: Vec<T>,
}

/// Above this sensitivity, in bits, factors in `f64` converge too slowly.
const NARROW_LIMIT: f64 = 30.0;
/// A sensitivity that leaves the response fewer bits than this cannot be told from resonance.
const RESONANCE_MARGIN: f64 = 7.0;
/// Continuation does better than steps that are shorter still.
const MAX_HALVINGS: i32 = 16;
/// The response must belong to the solution, so factors are renewed after a step longer than two to
/// this power.
const NEAR: f64 = -10.0;
/// Factors are kept below these contractions, in types up to `f64` and in wider ones, which have more
/// digits to gain and whose residuals cost more beside the factors.
const FAST_CONTRACTION: [f64; 2] = [1e-2, 1e-6];
/// A unit follows its unknown only in jumps of this factor, so that responses can be compared.
const UNIT_JUMP: i64 = 8;
/// A unit this many times too large can make its unknown look like noise.
const UNIT_EXCESS: i64 = 1 << 20;
/// The noise is a rough estimate. In its multiples: a correction that is nothing else, an unknown that
/// can be measured against itself, and one that is clear enough to be a unit.
const WITHIN_NOISE: i64 = 4;
const ABOVE_NOISE: i64 = 64;
const CLEAR_OF_NOISE: i64 = 1024;

/// The bits that steer the iteration, whose factors are in `f64` as a rule.
pub(super) fn steering_bits<T: Real>() -> f64 {
    f64::from(T::BITS.min(60))
}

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
            max_halvings: MAX_HALVINGS,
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
            Ok(_) => self.sensitivity > f64::from(T::BITS) - RESONANCE_MARGIN,
            // Along a family of solutions, the iteration drifts.
            Err(ErrorKind::NewtonFailed) => self.sensitivity > steering_bits::<T>() / 2.0,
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
        let mut solve = Solve {
            residuals: evaluate(equations, values, work)?,
            peaks: equations.magnitudes(values),
            step: values.clone(),
            linear: None,
            trial: None,
            weights: Vec::new(),
            length: 0.0,
            newton: self,
            equations,
            values,
            goal,
            watch,
            work,
        };
        // With factors in `f64`, a wide type gains its digits at a fixed rate.
        let iteration = Iteration::new(80 + T::BITS / 8, solve.newton.max_halvings).cautious();
        let outcome = iteration.run(&mut solve)?;
        let Solve { linear: Some((_, response)), step, residuals, .. } = solve else {
            return Err(singular());
        };
        if outcome == Outcome::NoiseLimited {
            let lengths = equations.magnitudes(&step);
            self.noise.iter_mut().zip(lengths).for_each(|(noise, length)| *noise = noise.max(length));
        } else if outcome != Outcome::Converged {
            let message = "Newton's method did not converge on the boundary problem; give a better guess";
            return Err(
                Error::new(ErrorKind::NewtonFailed, message).with_residual(max_norm(&residuals.steps))
            );
        }
        // Even a step of noise is taken, so that it shows when two solutions are compared.
        *values = moved(values, &step, 0);
        Ok(response)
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
            let has_shrunk = size * T::int(UNIT_JUMP) < *unit && size > noise * T::int(CLEAR_OF_NOISE);
            if has_shrunk || size > *unit * T::int(UNIT_JUMP) {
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
            let is_ill_conditioned = match &outcome {
                Ok(_) => self.sensitivity > NARROW_LIMIT,
                Err(error) => error.kind() == ErrorKind::SingularMatrix,
            };
            if is_ill_conditioned && !self.is_wide && T::BITS > f64::MANTISSA_DIGITS {
                self.is_wide = true;
                continue;
            }
            self.is_wide &= is_ill_conditioned;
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
            if round == 0 && natural.max(size) * T::int(UNIT_EXCESS) < *unit {
                (*unit, has_changed) = (size, true);
            } else if round == 1 && *unit < before[k] && size < self.noise[k] * T::int(CLEAR_OF_NOISE) {
                (*unit, has_changed) = (natural.min(before[k]), true);
            }
        }
        has_changed
    }
}

/// One solve on one grid, as the damped iteration sees it.
struct Solve<'a, T> {
    newton: &'a mut Newton<T>,
    equations: &'a Collocation<'a, T>,
    goal: Goal<T>,
    watch: &'a Watch,
    work: &'a mut Work,
    values: &'a mut Values<T>,
    residuals: Residuals<T>,
    step: Values<T>,
    /// The values, residuals and step at the point last tried.
    trial: Option<(Values<T>, Residuals<T>, Values<T>)>,
    /// The factors, and the response.
    linear: Option<(Linearization<'a, T>, Values<T>)>,
    /// The largest magnitude of each unknown in any iteration.
    peaks: Vec<T>,
    /// What each unknown is measured against. One that is only noise so far has no size.
    weights: Vec<Option<T>>,
    /// The `log_norm` of `step`.
    length: f64,
}

impl<T: Real> Solve<'_, T> {
    /// The binary logarithm of the weighted Euclidean norm: the last steps in a wide type lie below
    /// the range of `f64`.
    fn log_norm(&self, lengths: &[T]) -> f64 {
        let relative = lengths.iter().zip(&self.weights).filter_map(|(&x, weight)| Some(x / (*weight)?));
        relative.map(|x| x * x).sum::<T>().log2_magnitude() / 2.0
    }

    /// Sets unknowns that have fallen to the rounding of their earlier size to zero, which they
    /// would otherwise approach for ever. If one is merely small, the next step restores it.
    fn clear_vanished(&mut self) -> bool {
        let (newton, mut has_cleared) = (&mut *self.newton, false);
        for (k, (size, peak)) in
            self.equations.magnitudes(self.values).into_iter().zip(&mut self.peaks).enumerate()
        {
            *peak = peak.max(size);
            if size < T::epsilon() * *peak {
                self.equations.clear(self.values, k);
                (*peak, newton.units[k], has_cleared) = (T::zero(), newton.first_units[k], true);
            }
        }
        has_cleared
    }
}

impl<T: Real> System for Solve<'_, T> {
    fn linearize(&mut self) -> Result<()> {
        // Two sets of factors may not fit in memory.
        self.linear = None;
        let (linear, _) =
            self.linear.insert(self.newton.linearize(self.equations, self.values, self.work)?);
        self.step = linear.solve(&self.residuals)?;
        Ok(())
    }

    fn correction(&mut self) -> Result<Correction> {
        self.watch.check(self.equations.grid.steps() - 1, 0.0)?;
        self.work.iterations += 1;
        let [sizes, lengths] = [&*self.values, &self.step].map(|values| self.equations.magnitudes(values));
        let noise = |k: usize, multiple: i64| T::int(multiple) * self.newton.noise[k];
        if (0..sizes.len()).all(|k| lengths[k] <= self.goal.allowed(sizes[k]) + noise(k, WITHIN_NOISE)) {
            return Ok(Correction::Negligible);
        }
        let weight = |k: usize| Some(sizes[k].max(lengths[k])).filter(|&size| size > noise(k, ABOVE_NOISE));
        self.weights = (0..sizes.len()).map(weight).collect();
        self.length = self.log_norm(&lengths);
        // Safely below the square root of the rounding, where the quadratic terms are lost.
        let is_short = self.length <= -f64::from(T::BITS) / 2.0 - 2.0;
        Ok(if is_short { Correction::Short } else { Correction::Long })
    }

    fn try_step(&mut self, halvings: i32) -> Result<f64> {
        let values = moved(self.values, &self.step, halvings);
        let residuals = evaluate(self.equations, &values, self.work)?;
        let step = self.linear.as_ref().ok_or_else(singular)?.0.solve(&residuals)?;
        let length = self.log_norm(&self.equations.magnitudes(&step));
        self.trial = Some((values, residuals, step));
        // If all unknowns are noise, both norms are empty, and no shorter step would tell more.
        Ok(Some((length - self.length).exp2()).filter(|ratio| !ratio.is_nan()).unwrap_or(f64::INFINITY))
    }

    fn accept(&mut self, halvings: i32) -> Result<Next> {
        (*self.values, self.residuals, self.step) = self.trial.take().ok_or_else(singular)?;
        self.newton.has_damped |= halvings > 0;
        if self.clear_vanished() {
            self.residuals = evaluate(self.equations, self.values, self.work)?;
        } else if self.length <= NEAR {
            return Ok(Next::ReuseBelow(FAST_CONTRACTION[usize::from(T::BITS > f64::MANTISSA_DIGITS)]));
        }
        Ok(Next::Relinearize)
    }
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

//! Newton's method on `F(t + c_i h, x + Z_i, (D Z)_i / h, m) = 0` for the increments `Z`.

use std::sync::Arc;

use hereditas::Result;
use hereditas::numerics::{chebyshev, filled};
use hereditas::prelude::*;

use super::Scales;
use super::matrix::Matrix;
use super::noise::rounding;
use super::predictor::Predictor;
use crate::radau::equations::Equations;
use crate::radau::magnitudes::{larger, largest, log_ratio, ulps};
use crate::radau::plan::Plan;
use crate::radau::tableau::Tableau;

/// How hard to try.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::radau) enum Persistence {
    /// A shorter step is the cheaper remedy.
    Low,
    /// The step cannot be shortened.
    High,
}

pub(in crate::radau) struct Stages<T: Real> {
    pub tableau: Arc<Tableau<T>>,
    /// The values at the start of the step.
    pub base: Vec<T>,
    /// The stages of one unknown after another.
    pub increments: Vec<T>,
    pub scales: Scales<T>,
    /// Whether `scales.noise` belongs to this trial.
    pub noise_is_current: bool,
    corrections: Vec<T>,
    spare: Vec<T>,
    matrix: Matrix<T>,
    predictor: Predictor,
    /// The part of the tolerance that the iteration may use up.
    share: T,
    /// A factor on the derivatives, to show the effect of rounding the equations.
    dilation: T,
}

impl<T: Real> Stages<T> {
    pub fn new(plan: &Plan<T>, start: &[T], first_kind: bool) -> Result<Self> {
        let tableau = Tableau::shared(plan.stages)?;
        let zeros = filled(T::zero(), &[start.len(), plan.stages])?;
        let perturbed = plan.caution.as_ref().is_some_and(|caution| caution.perturbed);
        Ok(Self {
            base: start.to_vec(),
            scales: Scales::new(plan, start),
            noise_is_current: false,
            corrections: zeros.clone(),
            spare: vec![T::zero(); plan.stages],
            increments: zeros,
            matrix: Matrix::new(start.len(), &tableau, !first_kind)?,
            tableau,
            predictor: Predictor::default(),
            share: plan.newton(),
            dilation: if perturbed { T::one() + ulps::<T>(1) } else { T::one() },
        })
    }

    /// Whether the equations are linearized at every stage of each trial.
    pub fn is_dense(&self) -> bool {
        self.matrix.is_dense()
    }

    /// Guesses a straight line.
    pub fn guess_line(&mut self, slopes: &[T], length: T) {
        for (increments, &slope) in self.increments.chunks_exact_mut(self.tableau.stages).zip(slopes) {
            increments.iter_mut().zip(&self.tableau.nodes).for_each(|(z, &c)| *z = slope * length * c);
        }
    }

    /// Guesses that the last step goes on.
    pub fn guess_onward(&mut self, solution: &Solution<T>, length: T) {
        let last = solution.segment(solution.steps() - 1);
        let ratio = (length / (last.interval().end - last.interval().start)).to_f64();
        self.predictor.extrapolate(
            &last,
            ratio,
            &self.tableau.rough.nodes,
            &self.scales.typical,
            &mut self.increments,
        );
    }

    /// Moves the stages along their polynomials, to a step that is `fraction` times as long.
    pub fn rescale(&mut self, continuous: &[bool], fraction: T) {
        let mut series = vec![T::zero(); self.tableau.stages + 1];
        let points: Vec<T> =
            self.tableau.nodes.iter().map(|&c| (c * fraction).times_power_of_two(1) - T::one()).collect();
        for (increments, &continuous) in self.increments.chunks_exact_mut(points.len()).zip(continuous) {
            self.tableau.fit(continuous, T::zero(), increments, &mut series);
            T::chebyshev_slice(&series, &points, increments);
            if continuous {
                let start = chebyshev::value(&series, T::zero());
                increments.iter_mut().for_each(|z| *z -= start);
            }
        }
    }

    /// Writes the values and derivatives at the stages.
    pub fn fill_states(&mut self, equations: &mut Equations<T>) {
        let (n, states) = (self.base.len(), &mut equations.states);
        let per_length = self.dilation / equations.timeline.trial.length;
        for (j, increments) in self.increments.chunks_exact(self.tableau.stages).enumerate() {
            T::matvec(&self.tableau.differentiation, increments, &mut self.spare);
            for (stage, (&z, &slope)) in increments.iter().zip(&self.spare).enumerate() {
                states.x[stage * n + j] = self.base[j] + z;
                states.dx[stage * n + j] = slope * per_length;
            }
        }
    }

    /// Writes the polynomials of the trial.
    pub fn fill_series(&self, equations: &mut Equations<T>) {
        let s = self.tableau.stages;
        let series = equations.timeline.trial.series.chunks_exact_mut(s + 1);
        for (j, (series, increments)) in series.zip(self.increments.chunks_exact(s)).enumerate() {
            self.tableau.fit(equations.continuous[j], self.base[j], increments, series);
        }
    }

    fn evaluate(&mut self, equations: &mut Equations<T>) -> Result<()> {
        self.fill_states(equations);
        if !equations.terms.ranges.is_empty() {
            self.fill_series(equations);
            equations.evaluate_terms()?;
        }
        equations.evaluate_residuals()
    }

    /// Iterates from the guess until the stages satisfy the equations of the trial.
    pub fn solve(&mut self, equations: &mut Equations<T>, persistence: Persistence) -> Result<()> {
        let was_noisy = self
            .scales
            .noise
            .iter()
            .zip(&self.scales.tolerance)
            .any(|(&noise, &tolerance)| noise.times_power_of_two(4) > tolerance);
        if !was_noisy {
            self.scales.noise.fill(T::zero());
        }
        self.noise_is_current = false;
        self.matrix.set_wide(false);
        let guess =
            (equations.entangled || persistence == Persistence::High).then(|| self.increments.clone());
        let mut result = self.iterate(equations, persistence);
        // Cancellation between equations can hide more digits than `f64` has.
        if let (Err(error), Some(guess)) = (&result, guess)
            && error.kind() == ErrorKind::NewtonFailed
            && self.matrix.set_wide(true)
        {
            self.increments = guess;
            result = self.iterate(equations, persistence);
        }
        result?;
        self.fill_series(equations);
        if was_noisy {
            self.estimate_noise(equations);
        }
        Ok(())
    }

    fn iterate(&mut self, equations: &mut Equations<T>, persistence: Persistence) -> Result<()> {
        let patient = persistence == Persistence::High;
        let limit = if patient { 60 } else { 12 } + T::BITS / if self.is_dense() { 24 } else { 4 };
        let (mut stale, mut setbacks, mut previous) =
            (patient || !self.matrix.serves(equations.timeline.trial.length), 0, f64::INFINITY);
        self.scales.measure(&self.base, &self.increments);
        for iteration in 0..limit + self.base.len().min(64) as u32 {
            if let Err(error) = self.evaluate(equations) {
                if !(patient && iteration > 0 && error.kind() == ErrorKind::NonFinite) {
                    return Err(error);
                }
                // The last correction left the domain: half of it is taken back.
                self.corrections.iter_mut().for_each(|c| *c = c.times_power_of_two(-1));
                T::axpy(T::one(), &self.corrections, &mut self.increments);
                (stale, previous) = (true, f64::INFINITY);
                continue;
            }
            let refactored = std::mem::take(&mut stale);
            if refactored {
                equations.linearize(self.matrix.stages(self.tableau.stages), &self.scales.typical)?;
                equations.work.factorizations += 1;
                self.matrix.factor(equations, &self.tableau, &self.scales.typical)?;
            }
            equations.work.iterations += 1;
            self.matrix.solve(&mut equations.residual, &mut self.corrections);
            if !self.corrections.iter().all(T::is_finite) {
                break;
            }
            self.increments.iter_mut().zip(&self.corrections).for_each(|(z, &correction)| *z -= correction);
            let awakened = self.scales.measure(&self.base, &self.increments);
            let mut excess = self.excess();
            let rate = excess - previous;
            if excess <= 0.0 || (rate < -1.0 && rate.is_finite() && excess + rate + 1.0 <= 0.0) {
                return Ok(());
            }
            if rate > -1.0 && !awakened {
                if !self.noise_is_current {
                    self.estimate_noise(equations);
                    excess = self.excess();
                }
                // Within the tolerance, what does not shrink is rounding of a kind not foreseen.
                if excess <= 0.0 || (setbacks > 0 && excess + self.share.log2_magnitude() <= -3.0) {
                    return Ok(());
                }
                setbacks += 1;
                if !patient && (setbacks > 2 || (refactored && rate > 0.0 && setbacks > 1) || rate > 6.0) {
                    break;
                }
                stale = true;
            } else if rate.is_finite() {
                // A new matrix costs a few iterations, and cannot gain more digits than it has.
                stale = excess + self.patience() * rate > 0.0
                    && rate > -20.0 - if equations.differenced { 0.0 } else { 12.0 };
            }
            if iteration >= limit && !awakened {
                break;
            }
            previous = excess;
        }
        let message = "Newton's method does not converge on the step; try shorter steps";
        Err(Error::new(ErrorKind::NewtonFailed, message))
    }

    /// The number of iterations that cost as much as a new matrix.
    fn patience(&self) -> f64 {
        let size = self.increments.len() as f64;
        if !self.is_dense() {
            12.0
        } else if T::BITS > f64::MANTISSA_DIGITS {
            2.0
        } else {
            2.0 + (size / 8.0).min(6.0)
        }
    }

    /// The logarithm of the largest ratio of a correction to what may be left of it.
    fn excess(&self) -> f64 {
        let Scales { tolerance, size, noise, .. } = &self.scales;
        let ratios =
            self.corrections.chunks_exact(self.tableau.stages).enumerate().map(|(j, corrections)| {
                largest(corrections)
                    / (self.share * tolerance[j]
                        + ulps::<T>(1) * size[j]
                        + noise[j].min(self.scales.noise_limit(j)))
            });
        log_ratio(ratios.fold(T::zero(), larger), T::one())
    }

    /// Estimates what rounding does to the stages, by sending it through the factored matrix.
    pub fn estimate_noise(&mut self, equations: &mut Equations<T>) {
        if std::mem::replace(&mut self.noise_is_current, true) {
            return;
        }
        let (n, s) = (self.base.len(), self.tableau.stages);
        let rounding = rounding(equations, self.matrix.stages(s).start);
        self.scales.noise.fill(T::zero());
        let mut effect = vec![T::zero(); n * s];
        for pattern in 0..2_usize {
            for (index, residual) in equations.residual.iter_mut().enumerate() {
                let negative =
                    (pattern * (index / n) + (index % n * (2 * pattern + 3) / 2).count_ones() as usize) % 2
                        == 1;
                *residual = if negative { -rounding[index] } else { rounding[index] };
            }
            self.matrix.solve(&mut equations.residual, &mut effect);
            for (noise, effect) in self.scales.noise.iter_mut().zip(effect.chunks_exact(s)) {
                *noise = larger(*noise, largest(effect).times_power_of_two(1));
            }
        }
    }
}

//! Newton's method on `F(t + c_i h, x + Z_i, (D Z)_i / h, m) = 0` for the increments `Z`.

use std::sync::Arc;

use hereditas::Result;
use hereditas::numerics::magnitude::{larger, largest, log_ratio, ulps};
use hereditas::numerics::{chebyshev, filled};
use hereditas::prelude::*;

use super::iteration::{Correction, Iteration, Persistence, Progress};
use super::matrix::Matrix;
use super::predictor::Predictor;
use crate::radau::tableau::Tableau;

/// The iterations of low and of high persistence, to which wide types add some.
const ITERATIONS: [u32; 2] = [12, 60];
/// In a chain, each unknown that starts from zero may take an iteration to leave it.
const MAX_DEPARTURES: usize = 64;

pub(in crate::radau) struct Stages<T: Real> {
    pub tableau: Arc<Tableau<T>>,
    /// The stages of one unknown after another.
    pub increments: Vec<T>,
    /// Room for the values at the end.
    pub end: Vec<T>,
    /// Whether the noise in the scales belongs to this trial.
    noise_is_current: bool,
    corrections: Vec<T>,
    spare: Vec<T>,
    matrix: Matrix<T>,
    predictor: Predictor,
    /// Of the part of the tolerance that the iteration may leave.
    log_share: f64,
}

impl<T: Real> Stages<T> {
    pub fn new(count: usize, trial: &Trial<'_, T>) -> Result<Self> {
        let (tableau, zeros) = (Tableau::shared(count)?, filled(T::zero(), &[trial.x.len(), count])?);
        Ok(Self {
            end: trial.x.to_vec(),
            noise_is_current: false,
            corrections: zeros.clone(),
            spare: vec![T::zero(); count],
            increments: zeros,
            matrix: Matrix::new(trial.x.len(), &tableau, trial.equations.is_local())?,
            tableau,
            predictor: Predictor::default(),
            log_share: trial.scales.share().log2_magnitude(),
        })
    }

    /// Whether the equations are linearized at every stage of each trial.
    pub fn is_dense(&self) -> bool {
        self.matrix.is_dense()
    }

    /// Guesses a straight line.
    pub fn guess_line(&mut self, slopes: &[T], length: T) {
        for (increments, &slope) in self.increments.chunks_exact_mut(self.tableau.stages).zip(slopes) {
            increments.iter_mut().zip(self.tableau.basis.nodes()).for_each(|(z, &c)| *z = slope * length * c);
        }
    }

    /// Guesses that the last step goes on.
    pub fn guess_onward(&mut self, trial: &Trial<'_, T>) {
        let last = trial.past().segment(trial.past().steps() - 1);
        let ratio = (trial.h / (last.interval().end - last.interval().start)).to_f64();
        self.predictor.extrapolate(
            &last,
            ratio,
            &self.tableau.rough.nodes,
            trial.scales.typical(),
            &mut self.increments,
        );
    }

    /// Moves the stages along their polynomials, to a step that is `fraction` times as long.
    pub fn rescale(&mut self, continuous: &[bool], fraction: T) {
        let (basis, mut series) = (&self.tableau.basis, vec![T::zero(); self.tableau.stages + 1]);
        let points: Vec<T> =
            basis.nodes().iter().map(|&c| (c * fraction).times_power_of_two(1) - T::one()).collect();
        for (increments, &continuous) in self.increments.chunks_exact_mut(points.len()).zip(continuous) {
            basis.fit(continuous, T::zero(), increments, &mut series);
            T::chebyshev_slice(&series, &points, increments);
            if continuous {
                let start = chebyshev::value(&series, T::zero());
                increments.iter_mut().for_each(|z| *z -= start);
            }
        }
    }

    /// Writes the polynomials of the step from `start`.
    pub fn fit(&self, start: &[T], continuous: &[bool], series: &mut [T]) {
        let s = self.tableau.stages;
        for (j, (series, increments)) in
            series.chunks_exact_mut(s + 1).zip(self.increments.chunks_exact(s)).enumerate()
        {
            self.tableau.basis.fit(continuous[j], start[j], increments, series);
        }
    }

    fn evaluate(&mut self, trial: &mut Trial<'_, T>) -> Result<()> {
        // A factor on the derivatives shows the effect of rounding the equations.
        let per_length = if trial.is_perturbed() { T::one() + ulps::<T>(1) } else { T::one() } / trial.h;
        let (n, (x, dx)) = (trial.x.len(), trial.equations.states_mut());
        for (j, increments) in self.increments.chunks_exact(self.tableau.stages).enumerate() {
            T::matvec(&self.tableau.differentiation, increments, &mut self.spare);
            let (start, states) = (trial.x[j], x.chunks_exact_mut(n).zip(dx.chunks_exact_mut(n)));
            for ((x, dx), (&z, &slope)) in states.zip(increments.iter().zip(&self.spare)) {
                (x[j], dx[j]) = (start + z, slope * per_length);
            }
        }
        if trial.equations.has_memory() {
            let (series, continuous) = trial.equations.series_mut(self.tableau.stages + 1);
            self.fit(trial.x, continuous, series);
        }
        trial.equations.evaluate()
    }

    /// Iterates from the guess until the stages satisfy the equations of the trial.
    pub fn solve(&mut self, trial: &mut Trial<'_, T>) -> Result<()> {
        let result = self.solve_with(trial, Persistence::Low);
        if result.is_ok() || !trial.is_last_resort() {
            return result;
        }
        // On a given mesh the step may be far too long for the slope to be a guide.
        let trusts_slope = trial.is_controlled() || trial.retaken_from().is_some();
        self.guess_line(trial.dx, if trusts_slope { trial.h } else { T::zero() });
        self.solve_with(trial, Persistence::High)
    }

    fn solve_with(&mut self, trial: &mut Trial<'_, T>, persistence: Persistence) -> Result<()> {
        let mut noise = trial.scales.noise().iter().zip(trial.scales.tolerance());
        let was_noisy = noise.any(|(&noise, &tolerance)| noise.times_power_of_two(4) > tolerance);
        if !was_noisy {
            trial.scales.noise_mut().fill(T::zero());
        }
        self.noise_is_current = false;
        self.matrix.set_wide(false);
        self.matrix.set_exact(persistence == Persistence::High);
        let guess = (trial.equations.has_singular_mass() || persistence == Persistence::High)
            .then(|| self.increments.clone());
        let mut result = self.iterate(trial, persistence);
        // Cancellation between equations can hide more digits than `f64` has.
        if let (Err(error), Some(guess)) = (&result, guess)
            && error.kind() == ErrorKind::NewtonFailed
            && self.matrix.set_wide(true)
        {
            self.increments = guess;
            result = self.iterate(trial, persistence);
        }
        if was_noisy && result.is_ok() {
            self.estimate_noise(trial);
        }
        result
    }

    fn iterate(&mut self, trial: &mut Trial<'_, T>, persistence: Persistence) -> Result<()> {
        let is_patient = persistence == Persistence::High;
        let limit = ITERATIONS[usize::from(is_patient)] + T::BITS / if self.is_dense() { 24 } else { 4 };
        let mut iteration = Iteration::new(persistence, self.matrix_cost(), self.log_share);
        let mut needs_matrix = is_patient || !self.matrix.serves(trial.h);
        trial.scales.measure(trial.x, &self.increments);
        for count in 0..limit + trial.x.len().min(MAX_DEPARTURES) as u32 {
            if let Err(error) = self.evaluate(trial) {
                if !(is_patient && count > 0 && error.kind() == ErrorKind::NonFinite) {
                    return Err(error);
                }
                // The last correction left the domain: half of it is taken back.
                self.corrections.iter_mut().for_each(|c| *c = c.times_power_of_two(-1));
                T::axpy(T::one(), &self.corrections, &mut self.increments);
                iteration.forget();
                needs_matrix = true;
                continue;
            }
            let has_new_matrix = std::mem::take(&mut needs_matrix);
            if has_new_matrix {
                trial.equations.linearize(self.matrix.stages(self.tableau.stages), trial.scales.typical())?;
                trial.equations.work_mut().factorizations += 1;
                self.matrix.factor(trial.equations, &self.tableau, trial.h, trial.scales.typical())?;
            }
            trial.equations.work_mut().iterations += 1;
            self.matrix.solve(trial.equations.residuals_mut(), &mut self.corrections);
            if !self.corrections.iter().all(T::is_finite) {
                break;
            }
            self.increments.iter_mut().zip(&self.corrections).for_each(|(z, &correction)| *z -= correction);
            let has_departed = trial.scales.measure(trial.x, &self.increments);
            let is_differenced = trial.equations.is_differenced();
            let correction =
                Correction { excess: self.excess(trial), has_new_matrix, is_differenced, has_departed };
            let mut beyond_rounding = || {
                self.estimate_noise(trial);
                self.excess(trial)
            };
            match iteration.progress(correction, &mut beyond_rounding) {
                Progress::Converged => return Ok(()),
                Progress::Converging => {}
                Progress::Slow => needs_matrix = true,
                Progress::Diverging => break,
            }
            if count >= limit && !has_departed {
                break;
            }
        }
        let message = "Newton's method does not converge on the step; try shorter steps";
        Err(Error::new(ErrorKind::NewtonFailed, message))
    }

    /// The number of iterations that cost as much as a new matrix.
    fn matrix_cost(&self) -> f64 {
        if !self.is_dense() {
            12.0
        } else if T::BITS > f64::MANTISSA_DIGITS {
            2.0
        } else {
            2.0 + (self.increments.len() as f64 / 8.0).min(6.0)
        }
    }

    /// The logarithm of the largest ratio of a correction to what may be left of it.
    fn excess(&self, trial: &Trial<'_, T>) -> f64 {
        let scales = &*trial.scales;
        let ratios =
            self.corrections.chunks_exact(self.tableau.stages).enumerate().map(|(j, corrections)| {
                let noise = scales.noise()[j].min(scales.noise_limit(j));
                largest(corrections)
                    / (scales.share() * scales.tolerance()[j] + ulps::<T>(1) * scales.size()[j] + noise)
            });
        log_ratio(ratios.fold(T::zero(), larger), T::one())
    }

    /// Estimates what rounding does to the stages, by sending it through the factored matrix.
    pub fn estimate_noise(&mut self, trial: &mut Trial<'_, T>) {
        if std::mem::replace(&mut self.noise_is_current, true) {
            return;
        }
        let (n, s) = (trial.x.len(), self.tableau.stages);
        let rounding = trial.equations.rounding(self.matrix.stages(s).start);
        trial.scales.noise_mut().fill(T::zero());
        let mut effect = vec![T::zero(); n * s];
        for pattern in 0..2_usize {
            let residuals = trial.equations.residuals_mut();
            for (index, residual) in residuals.iter_mut().enumerate() {
                let parity =
                    pattern * (index / n) + (index % n * (2 * pattern + 3) / 2).count_ones() as usize;
                *residual = if parity % 2 == 1 { -rounding[index] } else { rounding[index] };
            }
            self.matrix.solve(residuals, &mut effect);
            for (noise, effect) in trial.scales.noise_mut().iter_mut().zip(effect.chunks_exact(s)) {
                *noise = larger(*noise, largest(effect).times_power_of_two(1));
            }
        }
    }
}

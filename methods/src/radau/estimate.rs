//! The error of a trial's polynomials, everywhere on the step.
//!
//! The last Chebyshev coefficients measure it where the stages resolve the solution. What happens
//! before the first stage shows in a mismatch with the end of the step before.

use hereditas::adaptive::LocalError;
use hereditas::numerics::chebyshev::left_value;
use hereditas::numerics::magnitude::{larger, log_ratio, ulps};
use hereditas::prelude::*;

use super::newton::Stages;

/// The error of the solved `stages`, whose polynomials are `series`.
pub(super) fn local_error<T: Real>(
    stages: &mut Stages<T>,
    trial: &mut Trial<'_, T>,
    series: &[T],
) -> LocalError {
    let mut error = measure(stages, trial, series);
    if error.log_ratio > 0.0 && trial.suspects_rounding() {
        stages.estimate_noise(trial);
        error = measure(stages, trial, series);
    }
    if error.log_ratio > 0.0 {
        for j in 0..trial.x.len() {
            trial.scales.expect(j, tail(significant(trial, series, j)));
        }
    }
    error
}

/// The series of an unknown, without the last coefficient that an algebraic one lacks.
fn significant<'s, T: Real>(trial: &Trial<'_, T>, series: &'s [T], unknown: usize) -> &'s [T] {
    let terms = series.len() / trial.x.len();
    &series[unknown * terms..][..terms - usize::from(!trial.equations.continuous()[unknown])]
}

fn tail<T: Real>(series: &[T]) -> T {
    match *series {
        // An even or an odd function has every other coefficient zero.
        [.., before, last] => last.abs() + before.abs().times_power_of_two(-4),
        _ => T::zero(),
    }
}

fn measure<T: Real>(stages: &Stages<T>, trial: &Trial<'_, T>, series: &[T]) -> LocalError {
    let (tableau, scales) = (&stages.tableau, &*trial.scales);
    let (mut worst, mut worst_above_noise, mut unknown) = (T::zero(), T::zero(), 0);
    let (mut log_truncation, mut is_rounding_dominated) = (f64::NEG_INFINITY, false);
    for (j, increments) in stages.increments.chunks_exact(tableau.stages).enumerate() {
        let (series, size) = (significant(trial, series, j), scales.size()[j]);
        let mismatch = match trial.equations.continuous()[j] {
            true if trial.knows_derivatives() => {
                (T::dot(&tableau.start_slope, increments) - trial.dx[j] * trial.h)
                    * tableau.basis.nodes()[0].times_power_of_two(-2)
            }
            false if trial.knows_values() => (left_value(series) - trial.x[j]).times_power_of_two(-2),
            _ => T::zero(),
        };
        let error = larger(tail(series), mismatch.abs());
        let (noise, limit) = (scales.noise()[j] + ulps::<T>(0) * size, scales.noise_limit(j));
        let allowed = scales.allowed(j) + noise.min(limit).times_power_of_two(2);
        let ratio = error / allowed;
        is_rounding_dominated |= noise > limit
            && error <= noise.times_power_of_two(2)
            && (ratio > T::one() || scales.noise()[j] < limit);
        if ratio > worst || !ratio.is_finite() {
            (worst, unknown) = (ratio, j);
        }
        let floor = noise.times_power_of_two(4);
        if error > floor {
            worst_above_noise = larger(worst_above_noise, ratio);
        } else if let Some(degree) = series.iter().rposition(|c| c.abs() > floor).filter(|&degree| degree > 0)
        {
            // The tail is rounding, so the decay of the coefficients above it is continued.
            let decay = log_ratio(floor, size) * (series.len() - 1) as f64 / (degree + 1) as f64;
            log_truncation =
                log_truncation.max((decay + log_ratio(size, allowed)).min(log_ratio(ratio, T::one())));
        }
    }
    let mut error =
        LocalError::new(if worst.is_finite() { log_ratio(worst, T::one()) } else { f64::INFINITY }, unknown);
    error.log_truncation = log_truncation.max(log_ratio(worst_above_noise, T::one()));
    error.is_rounding_dominated = is_rounding_dominated;
    error
}

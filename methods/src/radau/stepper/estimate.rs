//! The error of a trial's polynomials, everywhere on the step.
//!
//! The last Chebyshev coefficients measure it where the stages resolve the solution. What happens
//! before the first stage shows in a mismatch with the end of the step before.

use hereditas::scalar::Real;

use crate::radau::equations::Equations;
use crate::radau::magnitudes::{larger, log_ratio, ulps};
use crate::radau::newton::Stages;
use crate::radau::start::Point;
use crate::radau::tableau::left_value;

/// Base-2 logarithms of errors, in units of the tolerance.
pub(super) struct LocalError {
    pub error: f64,
    /// The error without rounding, which says how much longer the step could be.
    pub truncation: f64,
    /// The worst unknown.
    pub unknown: usize,
    /// Whether rounding alone exceeds the tolerance by far.
    pub drowned: bool,
}

/// `weights` multiply the error of each unknown. Rounding is looked into if it is a `suspect`.
pub(super) fn local_error<T: Real>(
    stages: &mut Stages<T>,
    equations: &mut Equations<T>,
    left: &Point<T>,
    weights: &[T],
    suspect: bool,
) -> LocalError {
    let first = measure(stages, equations, left, weights);
    if first.error <= 0.0 {
        return first;
    }
    if suspect {
        stages.estimate_noise(equations);
    }
    let second = measure(stages, equations, left, weights);
    if second.error > 0.0 {
        for j in 0..weights.len() {
            stages.scales.expect(j, tail(equations, j));
        }
    }
    second
}

fn significant<T: Real>(equations: &Equations<T>, unknown: usize) -> &[T] {
    let series = equations.timeline.trial.of(unknown);
    &series[..series.len() - usize::from(!equations.continuous[unknown])]
}

fn tail<T: Real>(equations: &Equations<T>, unknown: usize) -> T {
    match *significant(equations, unknown) {
        // An even or an odd function has every other coefficient zero.
        [.., before, last] => last.abs() + before.abs().times_power_of_two(-4),
        _ => T::zero(),
    }
}

fn measure<T: Real>(
    stages: &Stages<T>,
    equations: &Equations<T>,
    left: &Point<T>,
    weights: &[T],
) -> LocalError {
    let (tableau, scales, length) = (&stages.tableau, &stages.scales, equations.timeline.trial.length);
    let (mut worst, mut truncation, mut unknown, mut drowned) = (T::zero(), f64::NEG_INFINITY, 0, false);
    let mut worst_clear = T::zero();
    for (j, increments) in stages.increments.chunks_exact(tableau.stages).enumerate() {
        let series = significant(equations, j);
        let mismatch = match equations.continuous[j] {
            true if left.slopes_known => {
                (T::dot(&tableau.start_slope, increments) - left.dx[j] * length)
                    * tableau.nodes[0].times_power_of_two(-2)
            }
            false if left.values_known => (left_value(series) - left.x[j]).times_power_of_two(-2),
            _ => T::zero(),
        };
        let error = larger(tail(equations, j), mismatch.abs());
        let (noise, limit) = (scales.noise[j] + ulps::<T>(0) * scales.size[j], scales.noise_limit(j));
        let allowed = scales.tolerance[j] / weights[j] + noise.min(limit).times_power_of_two(2);
        let ratio = error / allowed;
        drowned |= noise > limit
            && error <= noise.times_power_of_two(2)
            && (ratio > T::one() || scales.noise[j] < limit);
        if ratio > worst || !ratio.is_finite() {
            (worst, unknown) = (ratio, j);
        }
        let floor = noise.times_power_of_two(4);
        if error > floor {
            worst_clear = larger(worst_clear, ratio);
        } else if let Some(degree) = series.iter().rposition(|c| c.abs() > floor).filter(|&degree| degree > 0)
        {
            // The tail is rounding, so the decay of the coefficients above it is continued.
            let decay = log_ratio(floor, scales.size[j]) * (series.len() - 1) as f64 / (degree + 1) as f64;
            truncation =
                truncation.max((decay + log_ratio(scales.size[j], allowed)).min(log_ratio(ratio, T::one())));
        }
    }
    let error = if worst.is_finite() { log_ratio(worst, T::one()) } else { f64::INFINITY };
    LocalError { error, truncation: truncation.max(log_ratio(worst_clear, T::one())), unknown, drowned }
}

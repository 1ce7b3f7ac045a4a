//! The rounding errors of a trial's residuals.

use crate::problem::causal::State;
use crate::scalar::Real;

use crate::equations::StageEquations;
use crate::numerics::magnitude::{larger, ulps};

/// A sixth difference, and the factor by which it magnifies independent errors, a little reduced.
const SIXTH_DIFFERENCE: [i64; 7] = [1, -6, 15, -20, 15, -6, 1];
const GAIN: i64 = 12;

impl<T: Real> StageEquations<T> {
    /// An estimate of the rounding error of every residual. The equations must have been linearized at
    /// the stages from `first` on.
    pub fn rounding(&self, first: usize) -> Vec<T> {
        let (n, s) = (self.dimension(), self.states.times.len());
        let mut errors = vec![T::zero(); n * s];
        let probes = [0, s / 2, s - 1].map(|stage| observed(self, stage));
        for (stage, errors) in errors.chunks_exact_mut(n).enumerate() {
            errors.copy_from_slice(&probes[(3 * stage / s).min(2)]);
            let ([by_x, by_dx, by_m], at) =
                (self.partials[stage.max(first)].entries(), self.states.at(stage));
            by_x.iter().for_each(|&(row, j, slope)| errors[row] += ulps::<T>(0) * (slope * at.x[j]).abs());
            by_dx.iter().for_each(|&(row, j, slope)| errors[row] += ulps::<T>(1) * (slope * at.dx[j]).abs());
            // A memory term is also taken at a rounded time.
            let other = self.states.at(if stage == 0 { s - 1 } else { 0 });
            let jitter = (at.t / (at.t - other.t)).abs().min(T::one() / T::epsilon());
            for &(row, output, slope) in by_m {
                let size = larger(at.m[output].abs(), self.terms.magnitudes[stage * at.m.len() + output]);
                let drift = Some(jitter * (at.m[output] - other.m[output]).abs())
                    .filter(T::is_finite)
                    .unwrap_or_else(T::zero);
                errors[row] += ulps::<T>(0) * slope.abs() * (size + size + drift);
            }
        }
        errors
    }
}

/// Cancellation inside a formula, as in `1 - cos t`, shows in no derivative. It does show in high
/// differences over distances too short for anything smooth to.
fn observed<T: Real>(equations: &StageEquations<T>, stage: usize) -> Vec<T> {
    let (at, n) = (equations.states.at(stage), equations.dimension());
    let elapsed = at.t - equations.timeline.trial.start;
    let stride = larger(elapsed.times_power_of_two(-(T::BITS as i32) / 6 - 4), ulps::<T>(0) * at.t.abs());
    let (mut x, mut residual) = (at.x.to_vec(), vec![T::zero(); n]);
    let mut window = |first: usize| {
        let mut sums = vec![T::zero(); n];
        for (k, weight) in SIXTH_DIFFERENCE.into_iter().enumerate() {
            let back = stride * T::count(first + k);
            x.iter_mut()
                .zip(at.x.iter().zip(at.dx))
                .for_each(|(x, (&value, &slope))| *x = value - back * slope);
            equations.system.residual_at(&State::new(at.t - back, &x, at.dx, at.m, at.on), &mut residual);
            T::axpy(T::ratio(weight, GAIN), &residual, &mut sums);
        }
        sums
    };
    // A true jump lies in one window at most.
    let (near, far) = (window(0), window(SIXTH_DIFFERENCE.len()));
    let least = |(a, b): (T, T)| {
        if a.is_finite() && b.is_finite() { a.abs().min(b.abs()).times_power_of_two(1) } else { T::zero() }
    };
    near.into_iter().zip(far).map(least).collect()
}

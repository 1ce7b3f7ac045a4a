//! The choice of step lengths. Errors are base-2 logarithms, in units of the tolerance.

use hereditas::scalar::Real;

use crate::radau::magnitudes::{log_ratio, scaled};

const MAX_GROWTH: f64 = 3.0;
const SAFETY: f64 = 0.1;

pub(super) struct Pace<T> {
    /// The length that the error allows, whatever else shortens the step.
    pub length: T,
    /// Rejections since the last accepted step.
    pub rejections: u32,
    order: f64,
    /// The length that would have been ideal for the last step, and its change from the one before.
    ideal: Option<T>,
    trend: f64,
    rejected: Option<(T, f64)>,
}

impl<T: Real> Pace<T> {
    pub fn new(length: T, order: usize) -> Self {
        Self { length, rejections: 0, order: order as f64, ideal: None, trend: 0.0, rejected: None }
    }

    pub fn forget_trend(&mut self) {
        (self.ideal, self.trend) = (None, 0.0);
    }

    pub fn accept(&mut self, length: T, error: f64) {
        let wanted = -(error + 1.0) / self.order - SAFETY;
        let change = wanted.min(MAX_GROWTH);
        let ideal = scaled(length, change);
        if length.times_power_of_two(1) < self.length && wanted > 1.0 {
            // A step that was cut short says little.
            self.length = self.length.max(ideal);
            self.forget_trend();
        } else {
            // Towards a singularity, or away from one, the ideal length changes at a steady rate.
            let trend = self.ideal.map_or(0.0, |last| log_ratio(ideal, last));
            let steady = if trend * self.trend > 0.0 {
                trend.signum() * trend.abs().min(self.trend.abs())
            } else {
                0.0
            };
            let steady = if self.rejections > 0 { steady.min(trend).min(0.0) } else { steady };
            self.length = scaled(length, (change + steady).clamp(-2.0, MAX_GROWTH));
            (self.ideal, self.trend) = (Some(ideal), trend);
        }
        (self.rejections, self.rejected) = (0, None);
    }

    /// Keeps the last length if the next would differ little, so that its factors serve again.
    pub fn prefer(&mut self, last: T) {
        if (-SAFETY..0.5).contains(&log_ratio(self.length, last)) {
            self.length = last;
        }
    }

    /// Shortens the step after a trial with too large an `error`, or with none if it failed. Next
    /// to a breakpoint the solution may be singular, and the step then has very far to shrink.
    pub fn reject(&mut self, length: T, error: Option<f64>, at_breakpoint: bool) {
        self.rejections += 1;
        let deepest = if at_breakpoint { f64::from(2_u32 << self.rejections.min(7)) } else { 3.0 };
        let change = match error.filter(|error| error.is_finite()) {
            Some(error) => {
                let observed = |(last, last_error): (T, f64)| (last_error - error) / log_ratio(last, length);
                let order =
                    self.rejected.map(observed).filter(|order| order.is_finite()).unwrap_or(self.order);
                self.rejected = Some((length, error));
                -(error + 1.0) / order.clamp(0.05, self.order) - 2.0 * SAFETY
            }
            None if self.rejections > 3 => -deepest / 4.0 - 1.0,
            // A breakpoint may set off a transient, of which the last length knows nothing.
            None if self.rejections > 1 => -(deepest / 2.0).max(1.3),
            None => -1.3,
        };
        self.length = scaled(length, change.max(-deepest));
    }
}

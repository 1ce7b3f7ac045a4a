//! The choice of step sizes.

/// How a trial went. Lengths and errors are base-2 logarithms, so that they fit `f64` in any precision.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Feedback {
    /// The length of the trial.
    pub log_length: f64,
    /// The length that the controller had asked for. An event or the end may have cut the step short.
    pub log_planned: f64,
    /// The error in units of the tolerance; infinite if the trial failed before it had one.
    pub log_error: f64,
    /// The power of the length that the error goes with on a smooth solution.
    pub order: f64,
    /// Whether the trial starts at a breakpoint, where the solution may be singular.
    pub at_breakpoint: bool,
}

/// A rule for step sizes. Each function returns the base-2 logarithm of the next length over this one.
///
/// ```
/// use hereditas::adaptive::{Controller, Feedback};
///
/// /// The elementary rule: the length for 0.9 of the tolerance, within a factor of 4.
/// #[derive(Clone)]
/// struct Elementary;
///
/// impl Controller for Elementary {
///     fn accepted(&mut self, step: &Feedback) -> f64 {
///         ((0.9_f64.log2() - step.log_error) / step.order).clamp(-2.0, 2.0)
///     }
///
///     fn rejected(&mut self, step: &Feedback) -> f64 {
///         self.accepted(step)
///     }
/// }
/// ```
pub trait Controller: Send + Sync {
    /// The change after a step that was accepted.
    fn accepted(&mut self, step: &Feedback) -> f64;

    /// The change after a trial that was rejected. The driver shortens by at least a twentieth.
    fn rejected(&mut self, step: &Feedback) -> f64;

    /// Forgets what earlier steps say about later ones, at a breakpoint.
    fn restart(&mut self) {}
}

/// Steps aim at half the tolerance, and are shorter than that by these bits.
const SAFETY: f64 = 0.1;
/// The bits by which a step may grow or shrink after an accepted one, and shrink after a rejected one.
const MAX_GROWTH: f64 = 3.0;
const MAX_DECLINE: f64 = 2.0;
const MAX_CUT: f64 = 3.0;
/// The bits by which a step shrinks after a failure that gave no error.
const BLIND_CUT: f64 = 1.3;
/// At a breakpoint the largest cut doubles with each rejection, up to so many times.
const MAX_DOUBLINGS: u32 = 7;
/// An error that barely falls with the step still counts as of this order.
const LEAST_ORDER: f64 = 0.05;

/// The default [`Controller`]. It follows a steady trend in the ideal length, as towards a
/// singularity or away from one, and after rejections goes by the order that it observes.
#[derive(Clone, Debug, Default)]
pub struct Predictive {
    /// The length that would have been ideal for the last step, and its change from the one before.
    log_ideal: Option<f64>,
    trend: f64,
    rejections: u32,
    /// The last rejected trial that had an error.
    rejected: Option<Feedback>,
}

impl Controller for Predictive {
    fn accepted(&mut self, step: &Feedback) -> f64 {
        let (rejections, wanted) = (self.rejections, -(step.log_error + 1.0) / step.order - SAFETY);
        let (change, planned) = (wanted.min(MAX_GROWTH), step.log_planned - step.log_length);
        (self.rejections, self.rejected) = (0, None);
        if planned > 1.0 && wanted > 1.0 {
            // A step that was cut short says little.
            self.restart();
            return planned.max(change);
        }
        let ideal = step.log_length + change;
        let trend = self.log_ideal.map_or(0.0, |last| ideal - last);
        let steady =
            if trend * self.trend > 0.0 { trend.signum() * trend.abs().min(self.trend.abs()) } else { 0.0 };
        (self.log_ideal, self.trend) = (Some(ideal), trend);
        (change + if rejections > 0 { steady.min(trend).min(0.0) } else { steady })
            .clamp(-MAX_DECLINE, MAX_GROWTH)
    }

    fn rejected(&mut self, step: &Feedback) -> f64 {
        self.rejections += 1;
        let deepest =
            if step.at_breakpoint { f64::from(2_u32 << self.rejections.min(MAX_DOUBLINGS)) } else { MAX_CUT };
        let cut = if step.log_error.is_finite() {
            let observed =
                |last: Feedback| (last.log_error - step.log_error) / (last.log_length - step.log_length);
            let order = self.rejected.replace(*step).map(observed).filter(|order| order.is_finite());
            (step.log_error + 1.0) / order.unwrap_or(step.order).max(LEAST_ORDER).min(step.order)
                + 2.0 * SAFETY
        } else {
            match self.rejections {
                1 => BLIND_CUT,
                // A breakpoint may set off a transient, of which the last length knows nothing.
                2 | 3 => deepest / 2.0,
                _ => deepest / 4.0 + 1.0,
            }
        };
        -cut.min(deepest)
    }

    fn restart(&mut self) {
        (self.log_ideal, self.trend) = (None, 0.0);
    }
}

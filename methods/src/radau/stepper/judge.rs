//! What to do with a trial: accept it, shorten it, or take it again up to an event.

use hereditas::Result;
use hereditas::prelude::*;

use super::collapse::{Obstacle, explain};
use super::estimate::{LocalError, local_error};
use super::guards::{Event, Finding, Watched};
use super::run::Run;
use super::safeguards::{check_rest, orientation, unresolved_growth};
use crate::radau::magnitudes::{larger, ulps};

/// A step is solved again for the same event at most this often.
const MAX_RETAKES: u32 = 6;
const MAX_DROWNINGS: u32 = 64;

/// What the trials of one step have found so far.
#[derive(Default)]
pub(super) struct Search<T> {
    /// The time of an event to step on.
    pub aim: Option<T>,
    pub retakes: u32,
    /// The length of the last trial, if its stages are a good guess for the next.
    pub solved: Option<T>,
    /// Whether the equations must be kept from the very end of the step.
    pub avoid_end: bool,
    pub turned: bool,
}

pub(super) enum Verdict<T> {
    Accept {
        fraction: T,
        event: Option<Event>,
        error: f64,
    },
    Retake(T),
    Fire(Event),
    /// An event lies this far ahead, which is too near to matter.
    Coast(Event, T),
    Reject(Option<f64>, Obstacle),
}

impl<T: Real> Run<T> {
    pub(super) fn judge_failure(
        &mut self,
        error: Error,
        search: &mut Search<T>,
        end: T,
    ) -> Result<Verdict<T>> {
        use ErrorKind::{
            FutureArgument, MissingHistory, NewtonFailed, NonFinite, QuadratureFailed, SingularMatrix,
        };
        if !matches!(
            error.kind(),
            FutureArgument | MissingHistory | NewtonFailed | NonFinite | QuadratureFailed | SingularMatrix
        ) {
            return Err(error);
        }
        if self.fresh.is_none()
            && let Some((event, distance)) = self.guards.reached(&self.equations)
        {
            return Ok(Verdict::Coast(event, distance));
        }
        if self.fresh.is_some()
            && !search.turned
            && (self.pace.rejections > 1 || self.plan.mesh.is_some())
            && let Some(event) = self.guards.leaving(&self.equations)
        {
            search.turned = true;
            return Ok(Verdict::Fire(event));
        }
        // A removable singularity may sit on the end of the interval.
        if error.kind() == NonFinite
            && end == self.equations.timeline.interval.end
            && !std::mem::replace(&mut search.avoid_end, true)
            && self.plan.mesh.is_some()
        {
            return Ok(Verdict::Retake(T::one()));
        }
        match self.plan.mesh {
            Some(_) => Err(error),
            None => Ok(Verdict::Reject(None, Obstacle::Failure(error))),
        }
    }

    pub(super) fn judge(&mut self, search: &mut Search<T>, forced: bool) -> Result<Verdict<T>> {
        let (now, length) = (self.equations.timeline.trial.start, self.equations.timeline.trial.length);
        let estimate = self.estimate();
        if estimate.drowned {
            // On a step that is far too long, what is merely unresolved looks like rounding.
            self.drownings += 4;
            let obstacle = Obstacle::Rounding(estimate.unknown);
            return match self.drownings > MAX_DROWNINGS {
                true => Err(explain(&self.equations, obstacle)),
                false => Ok(Verdict::Reject(None, obstacle)),
            };
        }
        let accurate = estimate.error <= 0.0;
        let finding = match self.guards.scan(&self.equations, &self.stages.tableau, accurate) {
            Ok(finding) => finding,
            Err(watched) => {
                let what = if matches!(watched, Watched::Stop(_)) { "a stopping event" } else { "a switch" };
                let error =
                    Error::new(ErrorKind::NonFinite, format!("the function of {what} is NaN or infinite"));
                return self.judge_failure(error, search, now);
            }
        };
        let resolution = larger(self.shortest(), ulps::<T>(1) * (now + length).abs()) / length;
        let (fraction, event) = match finding {
            // Past an event the equations may not be smooth, and that may be all that is wrong.
            Finding::At { fraction, .. }
                if !accurate
                    && search.retakes < 2
                    && resolution < fraction
                    && fraction < T::ratio(15, 16) =>
            {
                return Ok(Verdict::Retake(fraction));
            }
            _ if !accurate => {
                // A polynomial that is nearly right is the best guess for a shorter step.
                search.solved =
                    Some(length).filter(|_| estimate.error + self.plan.working().log2_magnitude() < -6.0);
                return Ok(Verdict::Reject(Some(estimate.error), Obstacle::Accuracy(estimate.unknown)));
            }
            Finding::Unresolved if self.plan.mesh.is_none() => {
                return Ok(Verdict::Reject(None, Obstacle::Accuracy(0)));
            }
            Finding::Now(event) => return Ok(Verdict::Fire(event)),
            Finding::At { event, fraction, .. } if fraction <= resolution => return Ok(Verdict::Fire(event)),
            Finding::At { event, fraction, .. } if (fraction - T::one()).abs() <= resolution => {
                (T::one(), Some(event))
            }
            Finding::At { fraction, .. } if forced && fraction > T::one() => (T::one(), None),
            Finding::At { event, fraction, sharp } => {
                if search.retakes < MAX_RETAKES
                    && !(sharp && (fraction - T::one()).abs() <= self.guards.window)
                {
                    return Ok(Verdict::Retake(fraction));
                }
                (fraction, Some(event))
            }
            Finding::Nothing | Finding::Unresolved => (T::one(), None),
        };
        if let Err(error) = self.equations.terms.check_causality(&self.equations.states.times) {
            return self.judge_failure(error, search, now);
        }
        Ok(self.safeguard()?.unwrap_or(Verdict::Accept { fraction, event, error: estimate.truncation }))
    }

    fn estimate(&mut self) -> LocalError {
        if self.plan.mesh.is_some() {
            return LocalError { error: 0.0, truncation: 0.0, unknown: 0, drowned: false };
        }
        if self.fresh.is_none() || self.pace.rejections < 3 {
            let suspect = self.pace.rejections > 1
                || self.drownings > 0
                || self.plan.working() < T::epsilon().sqrt().times_power_of_two(-2);
            return local_error(&mut self.stages, &mut self.equations, &self.left, &self.weights, suspect);
        }
        // The solution is singular at the breakpoint. Its coefficients then fall off slowly, and
        // the equations at the point itself may not give its limit.
        if self.pace.rejections > 5 {
            (self.left.values_known, self.left.slopes_known) = (false, false);
        }
        let weights: Vec<T> =
            self.weights.iter().map(|&weight| weight * T::count(self.plan.stages)).collect();
        local_error(&mut self.stages, &mut self.equations, &self.left, &weights, true)
    }

    /// An objection to a trial that is accurate by its own estimate.
    fn safeguard(&mut self) -> Result<Option<Verdict<T>>> {
        let (equations, typical, s) = (&self.equations, &self.stages.scales.typical, self.plan.stages);
        if !self.structure.is_local() || self.plan.mesh.is_some() || !self.stages.is_dense() {
            return Ok(None);
        }
        let (now, length) = (equations.timeline.trial.start, equations.timeline.trial.length);
        if self.fresh.is_some() {
            let at_rest =
                |(increments, &continuous): (&[T], &bool)| continuous && increments.iter().all(T::is_zero);
            let resting: Vec<bool> =
                self.stages.increments.chunks_exact(s).zip(&equations.continuous).map(at_rest).collect();
            if resting.contains(&true) {
                check_rest(equations, &resting, typical)?;
            }
        }
        let before = self.orientation.or_else(|| orientation(equations, 0, typical));
        if before.is_some()
            && orientation(equations, s - 1, typical).is_some_and(|after| Some(after) != before)
        {
            let message = "the matrix that determines the derivatives and algebraic unknowns becomes singular, \
                           so the solution branches or ends here";
            let error = Error::new(ErrorKind::RankChange, message);
            if length.times_power_of_two(20) < now - equations.timeline.interval.start {
                return Err(error);
            }
            return Ok(Some(Verdict::Reject(None, Obstacle::Failure(error))));
        }
        self.orientation = before;
        let excess = self.plan.caution.as_ref().and_then(|_| unresolved_growth(equations, s, typical));
        Ok(excess.map(|excess| Verdict::Reject(Some(s as f64 * excess.log2()), Obstacle::Accuracy(0))))
    }
}

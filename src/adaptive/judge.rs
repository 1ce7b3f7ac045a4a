//! What to do with a trial: accept it, shorten it, or take it again up to an event.

use super::candidate::Candidate;
use super::collapse::{Obstacle, explain};
use super::guards::{Event, Finding, Watched};
use super::run::Run;
use super::trial::Circumstances;
use crate::Result;
use crate::numerics::magnitude::{larger, ulps};
use crate::prelude::*;

/// A step is solved again for the same event at most this often, and so often if it is not accurate.
const MAX_RETAKES: u32 = 6;
const MAX_ROUGH_RETAKES: u32 = 2;
/// A rejected polynomial that has this many bits right is the best guess for a shorter step.
const BITS_OF_A_GUESS: f64 = 6.0;

/// What the trials of one step have found so far.
#[derive(Default)]
pub(super) struct Search<T> {
    /// The time of an event to step on.
    pub aim: Option<T>,
    pub retakes: u32,
    /// The logarithm of the error of the last trial that was rejected.
    pub rejected_error: Option<f64>,
    /// How often the formulas have been looked at between the stages, or have shortened the step.
    pub cuts: u32,
    /// The length of the last trial, if it is a good guess for the next.
    pub solved: Option<T>,
    /// Whether the equations must be kept from the very end of the step.
    pub avoid_end: bool,
    /// Whether a guard on its bound has been moved to its other side already.
    pub has_turned: bool,
}

pub(super) enum Verdict<T> {
    /// The step ends at this fraction of the candidate.
    Accept {
        candidate: Candidate<T>,
        fraction: T,
        event: Option<Event>,
    },
    /// Take the step again, up to this fraction.
    Retake(T),
    /// The same, as the stages are too far apart for what lies there or beyond.
    Shorten(T),
    /// An event lies at the present.
    Fire(Event),
    /// An event lies this far ahead, which is too near to matter.
    Extrapolate(Event, T),
    Reject {
        log_error: f64,
        order: usize,
        obstacle: Obstacle,
    },
}

impl<T: Real> Run<T> {
    /// A rejection that no error estimate says the size of.
    pub(super) fn blocked(&self, obstacle: Obstacle) -> Verdict<T> {
        Verdict::Reject { log_error: f64::INFINITY, order: self.properties.order, obstacle }
    }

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
        if self.breakpoint.is_none()
            && let Some((event, distance)) = self.guards.reached(&self.equations)
        {
            return Ok(Verdict::Extrapolate(event, distance));
        }
        if self.breakpoint.is_some()
            && !search.has_turned
            && (self.recovery.is_unyielding() || self.mesh.is_some())
            && let Some(event) = self.guards.leaving(&self.equations)
        {
            search.has_turned = true;
            return Ok(Verdict::Fire(event));
        }
        // A removable singularity may sit on the end of the interval.
        if error.kind() == NonFinite
            && end == self.equations.timeline.interval.end
            && !std::mem::replace(&mut search.avoid_end, true)
            && self.mesh.is_some()
        {
            return Ok(Verdict::Retake(T::one()));
        }
        match self.mesh {
            Some(_) => Err(error),
            None => Ok(self.blocked(Obstacle::Failure(error))),
        }
    }

    /// `forced` says that something other than the error has set the end of the trial.
    pub(super) fn judge(
        &mut self,
        candidate: Candidate<T>,
        Circumstances { first, last, .. }: Circumstances<T>,
        search: &mut Search<T>,
        forced: bool,
    ) -> Result<Verdict<T>> {
        let (now, length) = (self.equations.timeline.trial.start, self.equations.timeline.trial.length);
        let (estimate, span, forced) =
            (candidate.error, [first, last.min(candidate.end)], forced && last <= candidate.end);
        self.guards.update(&self.equations);
        if self.guards.len() > 0
            && let Err(error) = self.sample(span)
        {
            return self.judge_failure(error, search, candidate.end);
        }
        if estimate.is_rounding_dominated {
            let obstacle = Obstacle::Rounding(estimate.unknown);
            return if self.rounding.add() {
                Err(explain(&self.equations, obstacle))
            } else {
                Ok(self.blocked(obstacle))
            };
        }
        let accurate = estimate.log_ratio <= 0.0;
        let finding = match self.guards.scan(&self.equations, &self.basis, accurate, self.survey.as_ref()) {
            Ok(finding) => self.search_guards(finding, search)?,
            Err(watched) => {
                let what = if matches!(watched, Watched::Stop(_)) { "a stopping event" } else { "a switch" };
                let error =
                    Error::new(ErrorKind::NonFinite, format!("the function of {what} is NaN or infinite"));
                return self.judge_failure(error, search, now);
            }
        };
        if !accurate && matches!(finding, Finding::At { fraction, .. } if fraction < T::ratio(15, 16)) {
            self.scales.expect_nothing();
        }
        let resolution = larger(self.shortest(), ulps::<T>(1) * (now + length).abs()) / length;
        let (fraction, event) = match finding {
            // Past an event the equations may not be smooth, and that may be all that is wrong.
            Finding::At { fraction, .. }
                if !accurate
                    && search.retakes < MAX_ROUGH_RETAKES
                    && resolution < fraction
                    && fraction < T::ratio(15, 16) =>
            {
                return Ok(Verdict::Retake(fraction));
            }
            _ if !accurate => {
                let log_error = estimate.log_ratio;
                search.solved = Some(length)
                    .filter(|_| log_error + self.request.working().log2_magnitude() < -BITS_OF_A_GUESS);
                return Ok(Verdict::Reject {
                    log_error,
                    order: candidate.order,
                    obstacle: Obstacle::Accuracy(estimate.unknown),
                });
            }
            Finding::Unresolved if self.mesh.is_none() => return Ok(self.blocked(Obstacle::Accuracy(0))),
            Finding::Nearer(fraction) => return Ok(Verdict::Shorten(fraction)),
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
        match self.narrow_feature(span, fraction, search) {
            Ok(None) => {}
            Ok(Some(objection)) => return Ok(objection),
            Err(error) => return self.judge_failure(error, search, now),
        }
        match self.check_uniqueness(span).and_then(|()| self.safeguard(span)) {
            Err(error) if error.kind() == ErrorKind::NonFinite => self.judge_failure(error, search, now),
            objection => Ok(objection?.unwrap_or(Verdict::Accept { candidate, fraction, event })),
        }
    }

    /// Evaluates the states and the memory terms at the driver's points.
    pub(super) fn sample(&mut self, span: [T; 2]) -> Result<()> {
        let (start, length) = (self.equations.timeline.trial.start, self.equations.timeline.trial.length);
        self.equations.place_all(self.basis.nodes(), start, length, span);
        self.equations.sample(self.basis.nodes());
        self.equations.evaluate_terms()
    }
}

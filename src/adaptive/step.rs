//! Taking one step: trying lengths until a trial is accurate and ends on its first event.

use super::Feedback;
use super::candidate::Candidate;
use super::collapse::{Obstacle, evident_blow_up, explain};
use super::guards::{Event, Watched};
use super::judge::{Search, Verdict};
use super::recovery::Recovery;
use super::run::Run;
use super::slopes::line;
use super::trial::Circumstances;
use crate::Result;
use crate::equations::StageEquations;
use crate::memory::terms::Crossing;
use crate::numerics::chebyshev;
use crate::numerics::magnitude::{larger, scaled, tiny, ulps};
use crate::prelude::*;
use crate::start::check_conditions;

/// A change of step size, in bits, that is not worth new factors.
const SMALL_CHANGE: std::ops::Range<f64> = -0.1..0.5;
/// Whatever the controller says, a step changes by no more bits than this, and a rejected one shrinks.
const MAX_CHANGE: f64 = 4096.0;
const LEAST_CUT: f64 = 0.075;
/// The bits of the tolerance by which an iteration may leave a value off, and by which two such errors differ.
const INHERITED: f64 = 8.0;
const UNCHANGED: f64 = 0.05;

impl<T: Real> Run<T> {
    /// Takes a step, and says whether there was one to take.
    #[inline(never)]
    pub(super) fn step(&mut self) -> Result<bool> {
        let before = self.equations.timeline.now();
        let result = self.advance(before);
        *self.equations.timeline.solution.work_mut() += std::mem::take(&mut self.equations.work);
        result.map(|()| self.equations.timeline.now() != before)
    }

    fn advance(&mut self, now: T) -> Result<()> {
        evident_blow_up(&self.equations.timeline.solution, self.planned)
            .filter(|_| !self.finished && self.mesh.is_none())
            .map_or(Ok(()), Err)?;
        if self.mesh.is_none() && !self.finished {
            self.check_progress()?;
        }
        let mut search = Search::default();
        while !self.finished && self.equations.timeline.now() == now {
            let timeline = &self.equations.timeline;
            let done = ((now - timeline.interval.start) / timeline.length()).to_f64();
            timeline.watch.check(timeline.solution.work().steps as usize, done)?;
            let outcome = self.attempt(&mut search);
            self.equations.timeline.uninterrupted().and(outcome)?;
        }
        Ok(())
    }

    pub(super) fn shortest(&self) -> T {
        let timeline = &self.equations.timeline;
        let floor = larger(timeline.length().times_power_of_two(-16 * T::BITS as i32), tiny());
        larger(ulps::<T>(1) * timeline.now().abs(), floor.min(timeline.length() * T::epsilon()))
    }

    fn attempt(&mut self, search: &mut Search<T>) -> Result<()> {
        if self.follow_panel()? {
            return Ok(());
        }
        let now = self.equations.timeline.now();
        let Some((end, forced)) = self.next_end(search.aim.take())? else {
            *search = Search::default();
            return Ok(());
        };
        if forced
            && end - now <= ulps::<T>(4) * now.abs()
            && self.planned > (end - now).times_power_of_two(10)
        {
            // An event fell within rounding of this end.
            return self.extrapolate(end, None);
        }
        if self.open_panel()? {
            *search = Search::default();
            return Ok(());
        }
        self.equations.begin_trial(end - now);
        let circumstances = self.circumstances(search, end);
        let verdict = match self.candidate(end, circumstances) {
            Ok(candidate) => self.judge(candidate, circumstances, search, forced)?,
            Err(error) => self.judge_failure(error, search, end)?,
        };
        self.equations.timeline.uninterrupted()?;
        self.equations.work.rejected_steps += u64::from(!matches!(verdict, Verdict::Accept { .. }));
        let length = self.equations.timeline.trial.length;
        match verdict {
            Verdict::Accept { mut candidate, fraction, event } => {
                self.plan_next(&candidate);
                self.guards.advance(&self.equations, fraction, length);
                if event.is_none() || length > self.request.working() * self.equations.timeline.length() {
                    self.restarts = 0;
                }
                if fraction != T::one() {
                    candidate = self.cut(candidate, now + fraction * length);
                }
                self.perturb(&mut candidate, event.is_some());
                self.left.dx = candidate.end_slope;
                self.commit(candidate.end, candidate.piece, event)
            }
            Verdict::Retake(fraction) => {
                (search.aim, search.solved) = (Some(now + fraction * length), Some(length));
                search.retakes += 1;
                Ok(())
            }
            Verdict::Shorten(fraction) => {
                (search.aim, search.retakes, self.planned) =
                    (Some(now + fraction * length), 0, fraction * length);
                Ok(())
            }
            Verdict::Fire(event) => {
                *search = Search { has_turned: search.has_turned, ..Search::default() };
                self.fire(event)
            }
            Verdict::Extrapolate(event, distance) => self.extrapolate(now + distance, Some(event)),
            Verdict::Reject { log_error, order, obstacle } => {
                // A small error that no shorter step lessens is that of the values which the last one left.
                let change = search.rejected_error.replace(log_error).map(|last| (last - log_error).abs());
                if self.recovery.is_unyielding()
                    && log_error < INHERITED
                    && change.is_some_and(|change| change < UNCHANGED)
                {
                    (self.left.values_known, self.left.slopes_known) = (false, false);
                }
                self.reject(log_error, order, obstacle)
            }
        }
    }

    fn circumstances(&mut self, search: &mut Search<T>, end: T) -> Circumstances<T> {
        let (now, at_breakpoint) = (self.equations.timeline.now(), self.breakpoint.is_some());
        let is_singular = at_breakpoint && self.recovery.presumes_singularity();
        if at_breakpoint && matches!(self.recovery, Recovery::LimitUnknown { .. }) {
            (self.left.values_known, self.left.slopes_known) = (false, false);
        }
        // The coefficients of a singular solution fall off slowly, so the last one says less.
        self.scales.strictness = T::count(if is_singular { self.properties.order } else { 1 });
        let starts_declared = at_breakpoint && self.equations.system.declared_breakpoints().contains(&now);
        let ends_declared = search.avoid_end || self.declared.last() == Some(&end);
        let inset = |t: T| ulps::<T>(0) * t.abs();
        Circumstances {
            first: if starts_declared { now + larger(inset(now), inset(inset(end - now))) } else { now },
            last: if ends_declared { larger(end - inset(end), now) } else { end },
            shortest: self.mesh.is_none().then(|| self.shortest()),
            breakpoint: self.breakpoint,
            retaken: search.solved.take().filter(|&solved| end - now < solved * T::ratio(65, 64)),
            knows_values: self.left.values_known,
            knows_derivatives: self.left.slopes_known,
            is_perturbed: self.request.check.as_ref().is_some_and(|check| check.perturbed),
            is_controlled: self.mesh.is_none(),
            is_last_resort: self.mesh.is_some() || (at_breakpoint && self.recovery.is_new_presumption()),
            suspects_rounding: self.recovery.is_unyielding()
                || self.rounding.exists()
                || self.request.working() < T::epsilon().sqrt().times_power_of_two(-2),
        }
    }

    /// The end of the next trial, and whether something other than the error puts it there. `None`
    /// if the equations have changed at the present.
    fn next_end(&mut self, aim: Option<T>) -> Result<Option<(T, bool)>> {
        let (now, mut limit) = (self.equations.timeline.now(), self.limit());
        let length = match self.mesh {
            Some(_) => limit - now,
            None => larger(self.planned, self.shortest()).min(self.longest),
        };
        let horizon = (now + length.times_power_of_two(1)).min(limit);
        self.pass_smooth_breakpoints(horizon);
        match self.equations.next_crossing(horizon, 2 * self.properties.points + 2) {
            Some(Crossing::Now { read: [term, slot], upward }) => {
                self.cross(term, slot, upward)?;
                return self.fire_outside().map(|()| None);
            }
            Some(Crossing::At(time)) if limit - time > ulps::<T>(4) * limit.abs() => limit = time,
            _ => {}
        }
        let stretch = if self.recovery == Recovery::FirstTrial { T::ratio(17, 16) } else { T::one() };
        let half_way = (limit - now).times_power_of_two(-1);
        Ok(Some(match aim {
            Some(aim) => (aim.min(limit), aim >= limit),
            None if length * stretch >= limit - now => (limit, true),
            None => (larger(now + length.min(half_way), now + self.shortest()).min(limit), false),
        }))
    }

    fn feedback(&self, log_error: f64, order: usize) -> Feedback {
        Feedback {
            log_length: self.equations.timeline.trial.length.log2_magnitude(),
            log_planned: self.planned.log2_magnitude(),
            log_error,
            order: order as f64,
            at_breakpoint: self.breakpoint.is_some(),
        }
    }

    fn plan_next(&mut self, accepted: &Candidate<T>) {
        let change = self.controller.accepted(&self.feedback(accepted.error.log_truncation, accepted.order));
        let is_kept = change.is_nan() || (accepted.keeps_factors && SMALL_CHANGE.contains(&change));
        let change = if is_kept { 0.0 } else { change.clamp(-MAX_CHANGE, MAX_CHANGE) };
        self.planned =
            scaled(self.equations.timeline.trial.length, change).min(self.equations.timeline.length());
        self.recovery = Recovery::FirstTrial;
        self.rounding.note_step();
    }

    fn reject(&mut self, log_error: f64, order: usize, obstacle: Obstacle) -> Result<()> {
        let length = self.equations.timeline.trial.length;
        self.check_time_rounding(
            matches!(&obstacle, Obstacle::Failure(error) if error.kind() == ErrorKind::QuadratureFailed),
        )?;
        if length > self.shortest() * T::ratio(3, 2) {
            let change = self.controller.rejected(&self.feedback(log_error, order));
            self.planned =
                scaled(length, if change < -LEAST_CUT { change.max(-MAX_CHANGE) } else { -LEAST_CUT });
            self.recovery = self.recovery.after_rejection();
            return Ok(());
        }
        if self.breakpoint.is_none()
            && let Some((event, distance)) = self.guards.reached(&self.equations)
        {
            return self.extrapolate(self.equations.timeline.now() + distance, Some(event));
        }
        Err(self.start_failure.take().unwrap_or_else(|| explain(&self.equations, obstacle)))
    }

    /// Goes on to `end`, which is too near to matter, along the present slopes.
    fn extrapolate(&mut self, end: T, event: Option<Event>) -> Result<()> {
        // The equations after an event may have no meaning before it.
        let end = if event.is_some() { end + ulps::<T>(0) * end.abs() } else { end }.min(self.limit());
        self.planned = larger(self.planned, self.equations.timeline.length().times_power_of_two(-20));
        let length = end - self.equations.timeline.now();
        if !(length > T::zero() && length.is_finite()) {
            return event.map_or(Ok(()), |event| self.fire(event));
        }
        let (series, mut values) = (line(&self.left.x, &self.left.dx, length), self.left.x.clone());
        T::axpy(length, &self.left.dx, &mut values);
        self.equations.begin_trial(length);
        self.equations.timeline.trial.set_series(&series, values.len());
        self.guards.extrapolate(length);
        self.commit(end, Piece::from_series(series).ending_at(&values), event)
    }

    /// The next time that must be a mesh point.
    pub(super) fn limit(&self) -> T {
        let (timeline, declared) = (&self.equations.timeline, self.declared.last().copied());
        let given = self
            .mesh
            .iter()
            .filter_map(|mesh| mesh.get(mesh.partition_point(|&point| point <= timeline.now())));
        let switch = self.panels.switch.filter(|&time| time > timeline.now());
        given.copied().chain(declared).chain(switch).fold(timeline.interval.end, T::min)
    }

    /// Appends the trial, which is `piece`, as a step to `end`.
    pub(super) fn commit(&mut self, end: T, piece: Piece<T>, event: Option<Event>) -> Result<()> {
        if let Some(order) = self.breakpoint.take() {
            if order <= 1 {
                self.settle_start()?;
            }
            // The event may be an argument that crosses this very breakpoint.
            if event.is_none() {
                self.drop_idle_breakpoint();
            }
        }
        let timeline = &mut self.equations.timeline;
        timeline.solution.push(end, piece)?;
        timeline.note_natural_length(self.planned);
        self.left.x.copy_from_slice(timeline.solution.last());
        (self.left.values_known, self.left.slopes_known) =
            (self.structure.is_local(), self.structure.is_local());
        self.scales.commit();
        self.slopes.commit();
        self.start_failure = None;
        self.finished =
            end == self.mesh.as_ref().and_then(|mesh| mesh.last().copied()).unwrap_or(timeline.interval.end);
        if !self.is_past_unread() {
            self.equations.terms.archive(&self.equations.timeline, 0)?;
        }
        self.follow_thresholds()?;
        if let Some(event) =
            event.filter(|&event| !self.finished || matches!(self.guards.watched(event), Watched::Stop(_)))
        {
            self.fire(event)?;
        }
        if self.declared.pop_if(|time| *time == end).is_some() && !self.finished {
            self.restart(self.order_after(0), ulps::<T>(0) * end.abs())?;
            self.fire_outside()?;
        }
        Ok(())
    }

    /// Records the values after a jump, or at the start. What could not be solved for beforehand
    /// comes from the step that leaves from there.
    fn settle_start(&mut self) -> Result<()> {
        let StageEquations { system, timeline, continuous, .. } = &mut self.equations;
        let (mut found, degree) = (self.left.clone(), timeline.trial.terms - 1);
        if !found.values_known {
            let mut allowed = found.clone();
            for (j, &continuous) in continuous.iter().enumerate() {
                let series = timeline.trial.of(j);
                found.x[j] = if continuous { found.x[j] } else { chebyshev::left_value(series) };
                found.dx[j] = chebyshev::slope(series, T::zero()) / timeline.trial.length;
                let tail: T = series.iter().skip(degree.saturating_sub(2).max(1)).map(|c| c.abs()).sum();
                allowed.x[j] =
                    (self.scales.tolerance()[j] + self.scales.noise()[j] + tail).times_power_of_two(8);
                allowed.dx[j] = allowed.x[j] * T::count(degree * degree) / timeline.trial.length;
            }
            if timeline.solution.steps() == 0 && self.mesh.is_none() {
                check_conditions(system, &found, &allowed)?;
            }
        }
        timeline.solution.jump_to(&found.x)
    }
}

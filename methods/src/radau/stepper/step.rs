//! Taking one step: trying lengths until a trial is accurate and ends on its first event.

use hereditas::Result;
use hereditas::prelude::*;

use super::collapse::{Obstacle, evident_blow_up, explain};
use super::delays::{Crossing, next_crossing};
use super::guards::{Event, Watched};
use super::judge::{Search, Verdict};
use super::run::Run;
use crate::radau::equations::Equations;
use crate::radau::magnitudes::{larger, tiny, ulps};
use crate::radau::newton::Persistence;
use crate::radau::start::check_conditions;
use crate::radau::tableau::left_value;

impl<T: Real> Run<T> {
    /// Takes a step, and says whether there was one to take.
    #[inline(never)]
    pub(in crate::radau) fn step(&mut self) -> Result<bool> {
        let before = self.equations.timeline.now();
        let result = self.advance(before);
        *self.equations.timeline.solution.work_mut() += std::mem::take(&mut self.equations.work);
        result.map(|()| self.equations.timeline.now() != before)
    }

    fn advance(&mut self, now: T) -> Result<()> {
        evident_blow_up(&self.equations.timeline.solution, self.pace.length)
            .filter(|_| !self.finished && self.plan.mesh.is_none())
            .map_or(Ok(()), Err)?;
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

    pub(in crate::radau) fn finish(mut self) -> Result<Solution<T>> {
        loop {
            match self.step() {
                Ok(true) => {}
                Ok(false) => return Ok(self.equations.timeline.solution),
                Err(error) => return Err(error.with_partial(self.equations.timeline.solution)),
            }
        }
    }

    pub(super) fn shortest(&self) -> T {
        let timeline = &self.equations.timeline;
        let floor = larger(timeline.length().times_power_of_two(-16 * T::BITS as i32), tiny());
        larger(ulps::<T>(1) * timeline.now().abs(), floor.min(timeline.length() * T::epsilon()))
    }

    fn attempt(&mut self, search: &mut Search<T>) -> Result<()> {
        let now = self.equations.timeline.now();
        let Some((end, forced)) = self.next_end(search.aim.take())? else {
            *search = Search::default();
            return Ok(());
        };
        let length = end - now;
        // Equations with a declared breakpoint have one function for both sides of it.
        let inset = search.avoid_end || self.declared.last() == Some(&end);
        let last = if inset { larger(end - ulps::<T>(0) * end.abs(), now) } else { end };
        let nodes = &self.stages.tableau.nodes;
        let times = nodes[..nodes.len() - 1].iter().map(|&c| (now + c * length).min(last)).chain([last]);
        self.equations.begin_trial(length, self.plan.stages + 1, times);
        if forced && length <= ulps::<T>(4) * now.abs() && self.pace.length > length.times_power_of_two(10) {
            // An event fell within rounding of this end.
            return self.coast(end, None);
        }
        match (search.solved.take(), self.fresh) {
            (Some(solved), _) if length < solved * T::ratio(65, 64) => {
                self.stages.rescale(&self.equations.continuous, length / solved)
            }
            (_, Some(0..=2)) => self.stages.guess_line(&self.left.dx, length),
            _ => self.stages.guess_onward(&self.equations.timeline.solution, length),
        }
        let verdict = match self.solve(search) {
            Ok(()) => self.judge(search, forced)?,
            Err(error) => self.judge_failure(error, search, end)?,
        };
        self.equations.timeline.uninterrupted()?;
        self.equations.work.rejected_steps += u64::from(!matches!(verdict, Verdict::Accept { .. }));
        match verdict {
            Verdict::Accept { fraction, event, error } => {
                self.pace.accept(length, error);
                if !self.stages.is_dense() {
                    self.pace.prefer(length);
                }
                self.drownings = self.drownings.saturating_sub(1);
                self.guards.advance(&self.equations, fraction, length);
                if event.is_none() || length > self.plan.working() * self.equations.timeline.length() {
                    self.flips = 0;
                }
                let end = if fraction == T::one() { end } else { now + fraction * length };
                if end - now != length {
                    self.stages.rescale(&self.equations.continuous, fraction);
                    self.stages.fill_series(&mut self.equations);
                    self.equations.timeline.trial.length = end - now;
                }
                self.commit(end, event)
            }
            Verdict::Retake(fraction) => {
                (search.aim, search.solved) = (Some(now + fraction * length), Some(length));
                search.retakes += 1;
                Ok(())
            }
            Verdict::Fire(event) => {
                *search = Search { turned: search.turned, ..Search::default() };
                self.fire(event)
            }
            Verdict::Coast(event, distance) => self.coast(now + distance, Some(event)),
            Verdict::Reject(error, obstacle) => self.reject(length, error, obstacle),
        }
    }

    /// The end of the next trial, and whether something other than the error puts it there. `None`
    /// if the equations have changed at the present.
    fn next_end(&mut self, aim: Option<T>) -> Result<Option<(T, bool)>> {
        let (now, span) = (self.equations.timeline.now(), self.equations.timeline.length());
        let (mut limit, mut length) = (self.limit(), larger(self.pace.length, self.shortest()));
        if self.plan.mesh.is_some() {
            length = limit - now;
        } else if let Some(caution) = &self.plan.caution {
            length = length.min(span * T::count(self.plan.stages) / T::count(caution.samples));
        }
        let horizon = (now + length.times_power_of_two(1)).min(limit);
        if self.equations.terms.reads.iter().any(|reads| !reads.is_empty()) {
            match next_crossing(&mut self.equations, horizon, 2 * self.plan.stages + 2) {
                Some(Crossing::Now { term, slot, upward }) => {
                    self.cross(term, slot, upward)?;
                    return self
                        .guards
                        .outside(&self.equations)
                        .map_or(Ok(()), |event| self.fire(event))
                        .map(|()| None);
                }
                Some(Crossing::At(time)) if limit - time > ulps::<T>(4) * limit.abs() => limit = time,
                _ => {}
            }
        }
        let stretch = if self.pace.rejections == 0 { T::ratio(17, 16) } else { T::one() };
        Ok(Some(match aim {
            Some(aim) => (aim.min(limit), aim >= limit),
            None if length * stretch >= limit - now => (limit, true),
            None => (
                larger(now + length.min((limit - now).times_power_of_two(-1)), now + self.shortest())
                    .min(limit),
                false,
            ),
        }))
    }

    fn solve(&mut self, search: &Search<T>) -> Result<()> {
        let mut result = self.stages.solve(&mut self.equations, Persistence::Low);
        // Without error control, or where shortening has not helped, only patience is left.
        if result.is_err()
            && (self.plan.mesh.is_some() || (self.fresh.is_some() && matches!(self.pace.rejections, 3 | 6)))
        {
            self.stages.guess_line(
                &self.left.dx,
                if search.retakes == 0 && self.plan.mesh.is_some() {
                    T::zero()
                } else {
                    self.equations.timeline.trial.length
                },
            );
            result = self.stages.solve(&mut self.equations, Persistence::High);
        }
        result?;
        self.guards.update(&self.equations);
        if self.guards.len() > 0 {
            self.stages.fill_states(&mut self.equations);
            self.equations.evaluate_terms()?;
        }
        Ok(())
    }

    fn reject(&mut self, length: T, error: Option<f64>, obstacle: Obstacle) -> Result<()> {
        if length > self.shortest() * T::ratio(3, 2) {
            self.pace.reject(length, error, self.fresh.is_some());
            return Ok(());
        }
        if self.fresh.is_none()
            && let Some((event, distance)) = self.guards.reached(&self.equations)
        {
            return self.coast(self.equations.timeline.now() + distance, Some(event));
        }
        Err(self.doubt.take().unwrap_or_else(|| explain(&self.equations, obstacle)))
    }

    /// Goes on to `end` along the present slopes.
    fn coast(&mut self, end: T, event: Option<Event>) -> Result<()> {
        // The equations after an event may have no meaning before it.
        let end = if event.is_some() { end + ulps::<T>(0) * end.abs() } else { end }.min(self.limit());
        self.pace.length = larger(self.pace.length, self.equations.timeline.length().times_power_of_two(-20));
        let length = end - self.equations.timeline.now();
        if !(length > T::zero() && length.is_finite()) {
            return event.map_or(Ok(()), |event| self.fire(event));
        }
        self.equations.begin_trial(length, self.plan.stages + 1, std::iter::empty());
        self.stages.guess_line(&self.left.dx, length);
        self.stages.fill_series(&mut self.equations);
        self.guards.coast(length);
        self.commit(end, event)
    }

    /// The next time that must be a mesh point.
    fn limit(&self) -> T {
        let (timeline, declared) = (&self.equations.timeline, self.declared.last().copied());
        let given = self
            .plan
            .mesh
            .iter()
            .filter_map(|mesh| mesh.get(mesh.partition_point(|&point| point <= timeline.now())));
        given.copied().chain(declared).fold(timeline.interval.end, T::min)
    }

    /// Appends the trial, as a step to `end`.
    fn commit(&mut self, end: T, event: Option<Event>) -> Result<()> {
        if let Some(order) = self.fresh.take() {
            if order <= 1 {
                self.settle_start()?;
            }
            // The event may be an argument that crosses this very breakpoint.
            if event.is_none() {
                self.drop_idle_breakpoint();
            }
        }
        let (s, per_length) = (self.plan.stages, T::one() / self.equations.timeline.trial.length);
        let last_slope = &self.stages.tableau.differentiation[(s - 1) * s..];
        for (j, increments) in self.stages.increments.chunks_exact(s).enumerate() {
            self.stages.base[j] += increments[s - 1];
            (self.left.x[j], self.left.dx[j]) =
                (self.stages.base[j], T::dot(last_slope, increments) * per_length);
        }
        (self.left.values_known, self.left.slopes_known) =
            (self.structure.is_local(), self.structure.is_local());
        self.stages.scales.commit();
        let timeline = &mut self.equations.timeline;
        timeline
            .solution
            .push(end, Piece::from_series(timeline.trial.series.clone()).ending_at(&self.left.x))?;
        self.equations.terms.archive(timeline, 0)?;
        self.doubt = None;
        self.finished = end
            == self.plan.mesh.as_ref().and_then(|mesh| mesh.last().copied()).unwrap_or(timeline.interval.end);
        if let Some(event) =
            event.filter(|&event| !self.finished || matches!(self.guards.watched(event), Watched::Stop(_)))
        {
            self.fire(event)?;
        }
        if self.declared.pop_if(|time| *time == end).is_some() && !self.finished {
            self.restart(self.order_after(0), ulps::<T>(0) * end.abs())?;
            self.guards.outside(&self.equations).map_or(Ok(()), |event| self.fire(event))?;
        }
        Ok(())
    }

    /// Records the values after a jump, or at the start. What could not be solved for beforehand
    /// comes from the step that leaves from there.
    fn settle_start(&mut self) -> Result<()> {
        let Equations { timeline, continuous, .. } = &mut self.equations;
        let (mut found, s) = (self.left.clone(), self.plan.stages);
        if !found.values_known {
            let mut allowed = found.clone();
            for (j, increments) in self.stages.increments.chunks_exact(s).enumerate() {
                let series = timeline.trial.of(j);
                found.x[j] = if continuous[j] { found.x[j] } else { left_value(series) };
                found.dx[j] = T::dot(&self.stages.tableau.start_slope, increments) / timeline.trial.length;
                let tail: T = series.iter().skip(s.saturating_sub(2).max(1)).map(|c| c.abs()).sum();
                allowed.x[j] = (self.stages.scales.tolerance[j] + self.stages.scales.noise[j] + tail)
                    .times_power_of_two(8);
                allowed.dx[j] = allowed.x[j] * T::count(s * s) / timeline.trial.length;
            }
            if timeline.solution.steps() == 0 && self.plan.mesh.is_none() {
                check_conditions(&timeline.system, &found, &allowed)?;
            }
        }
        timeline.solution.jump_to(&found.x)
    }
}

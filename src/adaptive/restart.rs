//! What happens at an event, and at the end of a solution that is taken over.

use super::guards::{Event, Guards, Watched};
use super::run::Run;
use crate::Result;
use crate::equations::StageEquations;
use crate::memory::timeline::Region;
use crate::numerics::chebyshev;
use crate::numerics::magnitude::ulps;
use crate::prelude::*;
use crate::start::point_after_jump;

/// Switches chatter if, with no step between, there are this many events and this many more for each.
const MAX_RESTARTS: usize = 32;
const RESTARTS_PER_GUARD: usize = 4;

impl<T: Real> Run<T> {
    /// Goes on from the end of `solution`, which solves the same system up to there.
    pub(super) fn adopt(&mut self, mut solution: Solution<T>) -> Result<()> {
        let (interval, known) = (self.equations.timeline.interval.clone(), solution.interval());
        if solution.dimension() != self.left.x.len() {
            return Err(Error::new(
                ErrorKind::DimensionMismatch,
                "the solution has other unknowns than the problem",
            ));
        }
        if known.start != interval.start || known.end > interval.end {
            return Err(Error::new(
                ErrorKind::InvalidInterval,
                "the problem must start where the solution does, and end no earlier",
            ));
        }
        if solution.steps() == 0 {
            return Ok(());
        }
        solution.set_stopped_by(None);
        solution.set_error_estimate(None);
        let (timeline, steps) = (&mut self.equations.timeline, solution.steps());
        solution.jumps().iter().for_each(|&time| timeline.breakpoints.mark(time, 0));
        (self.left.x, self.left.dx) =
            (solution.last().into(), solution.derivative_limit(known.end, Side::Left)?.into());
        for index in 0..=steps {
            let peaks = self.scales.peak.iter_mut().zip(solution.mesh_value(index));
            peaks.for_each(|(peak, value)| *peak = peak.max(value.abs()));
        }
        self.planned = solution
            .times()
            .windows(2)
            .rev()
            .take(4)
            .fold(T::zero(), |longest, pair| longest.max(pair[1] - pair[0]));
        timeline.solution = solution;
        self.equations.terms.archive(&self.equations.timeline, 0)?;
        self.equations.terms.reads.iter_mut().flatten().for_each(|read| read.cell = None);
        self.declared.retain(|&time| time > known.end);
        self.equations.begin_instant(T::zero());
        self.equations.set_line(&self.left.x, &self.left.dx);
        self.equations.evaluate_terms()?;
        self.equations.set_switches();
        (self.guards, self.start_failure, self.finished) =
            (Guards::new(self.request.working(), self.properties.points), None, known.end == interval.end);
        self.restart(1, T::zero())
    }

    /// Acts on an event at the present, and on those that it sets off.
    pub(super) fn fire(&mut self, event: Event) -> Result<()> {
        let mut next = Some(event);
        while let Some(event) = next {
            match self.guards.watched(event) {
                Watched::Stop(index) => {
                    self.equations.timeline.solution.set_stopped_by(Some(index));
                    self.finished = true;
                    return Ok(());
                }
                Watched::Switch(index) => {
                    self.equations.states.on[index] = event.upward;
                    self.restart(self.order_after(0), T::zero())?;
                }
                Watched::Read { term, slot } => self.cross(term, slot, event.upward)?,
            }
            self.guards.allow_overshoot(&self.equations, event);
            next = self.guards.outside(&self.equations);
        }
        Ok(())
    }

    /// Acts on a guard that a restart has left outside its bounds.
    pub(super) fn fire_outside(&mut self) -> Result<()> {
        self.guards.outside(&self.equations).map_or(Ok(()), |event| self.fire(event))
    }

    /// Moves a read past a breakpoint, which makes the present one.
    pub(super) fn cross(&mut self, term: usize, slot: usize, upward: bool) -> Result<()> {
        let order =
            self.equations.terms.reads[term][slot].cross(&self.equations.timeline.breakpoints, upward);
        self.restart(self.order_after(order), T::zero())
    }

    /// Forgets the breakpoint at the present if one polynomial spans it within the tolerance, as
    /// where the history continues the solution. Delays would breed it for nothing.
    pub(super) fn drop_idle_breakpoint(&mut self) {
        let StageEquations { timeline, terms, continuous, .. } = &mut self.equations;
        let Some(last) = timeline.solution.steps().checked_sub(1).map(Region::Step) else { return };
        let (before, after) = (timeline.extent(last).1, timeline.trial.length);
        let (half, basis) = (before.min(after).times_power_of_two(-1), &self.basis);
        if terms.reads.iter().all(Vec::is_empty)
            || self.mesh.is_some()
            || half.times_power_of_two(6) < before.max(after)
        {
            return;
        }
        let (mut values, mut series) =
            (vec![T::zero(); basis.nodes().len()], vec![T::zero(); basis.nodes().len() + 1]);
        for (j, &continuous) in continuous.iter().enumerate() {
            let at = |offset: T| match offset > T::zero() {
                true => chebyshev::value(timeline.trial.of(j), offset / after),
                false => chebyshev::value(timeline.series(last, j), T::one() + offset / before),
            };
            let base = at(-half);
            values
                .iter_mut()
                .zip(basis.nodes())
                .for_each(|(value, &c)| *value = at(half * (c + c - T::one())) - base);
            basis.fit(continuous, base, &values, &mut series);
            let tail: T = series.iter().rev().skip(usize::from(!continuous)).take(2).map(|c| c.abs()).sum();
            // A longer step would see more of it.
            if tail > self.scales.tolerance()[j].times_power_of_two(-4) + ulps::<T>(3) * self.scales.size()[j]
            {
                return;
            }
        }
        let cells = timeline.breakpoints.unmark(timeline.trial.start);
        terms.reads.iter_mut().flatten().for_each(|read| read.cell = read.cell.map(|cell| cell.min(cells)));
    }

    /// The order of the solution's breakpoint where the equations have one of `order`.
    pub(super) fn order_after(&self, order: u32) -> u32 {
        match self.structure.is_local() {
            true => order + u32::from(self.structure.rank == self.left.x.len()),
            false => order.saturating_sub(1),
        }
    }

    /// Makes the present a breakpoint of `order`. The equations are looked at `ahead` of it.
    pub(super) fn restart(&mut self, order: u32, ahead: T) -> Result<()> {
        self.restarts += 1;
        if self.restarts
            > MAX_RESTARTS + RESTARTS_PER_GUARD * (self.guards.len() + self.equations.terms.ranges.len())
        {
            let message = "a switch or a delayed argument changes back and forth without end, so no solution \
                           continues in the ordinary sense; smooth the switch, or state the sliding motion";
            return Err(Error::new(ErrorKind::SolutionCeases, message));
        }
        let now = self.equations.timeline.now();
        self.equations.timeline.breakpoints.mark(now, order);
        self.breakpoint = Some(self.breakpoint.map_or(order, |known| known.min(order)));
        self.controller.restart();
        self.slopes.restart();
        self.planned = self.planned.max(ulps::<T>(12) * now.abs());
        if order > 1 || (self.singular && self.equations.timeline.solution.steps() == 0) {
            return Ok(());
        }
        self.left = point_after_jump(&mut self.equations, &self.structure, &self.left, ahead)?;
        self.orientation = None;
        if self.left.values_known {
            self.guards.take_present(&self.equations, true);
        }
        Ok(())
    }
}

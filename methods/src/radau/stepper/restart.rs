//! Starting a run, and what happens at an event.

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::numerics::chebyshev;
use hereditas::prelude::*;
use hereditas::problem::causal::Term;

use super::delays::{Crossing, next_crossing};
use super::guards::{Event, Guards, Watched};
use super::pace::Pace;
use super::run::Run;
use crate::radau::equations::Equations;
use crate::radau::magnitudes::{larger, largest, ulps};
use crate::radau::newton::Stages;
use crate::radau::plan::Plan;
use crate::radau::start::{Point, Start, initial_point, point_after_jump};
use crate::radau::timeline::Region;

impl<T: Real> Run<T> {
    #[inline(never)]
    pub(in crate::radau) fn new(system: Causal<T>, plan: Plan<T>, watch: Watch) -> Result<Self> {
        let origin = system.interval().start;
        let mut equations = Equations::new(system, &plan, watch)?;
        // An argument that starts on a breakpoint belongs to the side that it moves to.
        let horizon = origin + equations.timeline.length().times_power_of_two(-6);
        while let Some(Crossing::Now { term, slot, upward: false }) =
            next_crossing(&mut equations, horizon, 2)
        {
            let cell = &mut equations.terms.reads[term][slot].cell;
            *cell = cell.map(|cell| cell.saturating_sub(1));
        }
        let start = initial_point(&mut equations);
        let Start { mut point, structure, singular, doubt } =
            equations.timeline.uninterrupted().and(start).map_err(|error| error.with_time(origin))?;
        let mut guards = Guards::new(plan.working(), plan.stages);
        if singular {
            equations.begin_instant(T::zero());
            equations.set_line(&point.x, &point.dx);
        }
        let plain =
            equations.continuous.iter().all(|&continuous| continuous) && equations.terms.ranges.is_empty();
        guards.take_present(&equations, point.values_known || plain);
        if structure.first_kind {
            equations.sharpen_integrals(&plan)?;
        }
        if plan.caution.as_ref().is_some_and(|caution| caution.perturbed) {
            // A value of few bits was not rounded.
            let rounded = |x: &&mut T| T::from_estimate(f64::from(x.to_f64() as f32)) != **x;
            point.x.iter_mut().filter(rounded).for_each(|x| *x += ulps::<T>(1) * *x);
        }
        equations.timeline.solution.jump_to(&point.x)?;
        let mut ends: Vec<T> = equations.timeline.system.declared_breakpoints().to_vec();
        ends.retain(|&time| origin < time && time < equations.timeline.interval.end);
        ends.sort_by(|a, b| b.partial_cmp(a).unwrap_or(std::cmp::Ordering::Equal));
        ends.dedup();
        Ok(Self {
            stages: Stages::new(&plan, &point.x, !structure.is_local())?,
            pace: Pace::new(first_length(&point, equations.timeline.length(), &plan), plan.stages),
            weights: error_weights(&equations, plan.stages),
            declared: ends,
            left: point,
            fresh: Some(0),
            orientation: None,
            flips: 0,
            drownings: 0,
            finished: false,
            equations,
            structure,
            singular,
            guards,
            doubt,
            plan,
        })
    }

    /// Goes on from the end of `solution`, which solves the same system up to there.
    pub(in crate::radau) fn adopt(&mut self, mut solution: Solution<T>) -> Result<()> {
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
            let peaks = self.stages.scales.peak.iter_mut().zip(solution.mesh_value(index));
            peaks.for_each(|(peak, value)| *peak = peak.max(value.abs()));
        }
        self.pace.length = solution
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
        for (index, switch) in self.equations.timeline.system.switches().iter().enumerate() {
            self.equations.states.on[index] = switch.value(&self.equations.states.at(0)) > T::zero();
        }
        (self.guards, self.doubt, self.finished) =
            (Guards::new(self.plan.working(), self.plan.stages), None, known.end == interval.end);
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
            self.guards.excuse(&self.equations, event);
            next = self.guards.outside(&self.equations);
        }
        Ok(())
    }

    /// Moves a read past a breakpoint, which makes the present one.
    pub(super) fn cross(&mut self, term: usize, slot: usize, upward: bool) -> Result<()> {
        let read = &mut self.equations.terms.reads[term][slot];
        let from = read.cell.unwrap_or_default();
        let to = if upward { from + 1 } else { from.saturating_sub(1) };
        read.cell = Some(to);
        let order =
            self.equations.timeline.breakpoints.order_between(from, to).saturating_add_signed(read.smoothing);
        self.restart(self.order_after(order), T::zero())
    }

    /// Forgets the breakpoint at the present if one polynomial spans it within the tolerance, as
    /// where the history continues the solution. Delays would breed it for nothing.
    pub(super) fn drop_idle_breakpoint(&mut self) {
        let Equations { timeline, terms, continuous, .. } = &mut self.equations;
        let Some(last) = timeline.solution.steps().checked_sub(1).map(Region::Step) else { return };
        let (before, after) = (timeline.extent(last).1, timeline.trial.length);
        let (half, tableau) = (before.min(after).times_power_of_two(-1), &self.stages.tableau);
        if terms.reads.iter().all(Vec::is_empty)
            || self.plan.mesh.is_some()
            || half.times_power_of_two(6) < before.max(after)
        {
            return;
        }
        let (mut values, mut series) = (vec![T::zero(); tableau.stages], vec![T::zero(); tableau.stages + 1]);
        for (j, &continuous) in continuous.iter().enumerate() {
            let at = |offset: T| match offset > T::zero() {
                true => chebyshev::value(timeline.trial.of(j), offset / after),
                false => chebyshev::value(timeline.series(last, j), T::one() + offset / before),
            };
            let base = at(-half);
            values
                .iter_mut()
                .zip(&tableau.nodes)
                .for_each(|(value, &c)| *value = at(half * (c + c - T::one())) - base);
            tableau.fit(continuous, base, &values, &mut series);
            let tail: T = series.iter().rev().skip(usize::from(!continuous)).take(2).map(|c| c.abs()).sum();
            // A longer step would see more of it.
            if tail
                > self.stages.scales.tolerance[j].times_power_of_two(-4)
                    + ulps::<T>(3) * self.stages.scales.size[j]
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
        self.flips += 1;
        if self.flips > 32 + 4 * (self.guards.len() + self.equations.terms.ranges.len()) {
            let message = "a switch or a delayed argument changes back and forth without end, so no solution \
                           continues in the ordinary sense; smooth the switch, or state the sliding motion";
            return Err(Error::new(ErrorKind::SolutionCeases, message));
        }
        let now = self.equations.timeline.now();
        self.equations.timeline.breakpoints.mark(now, order);
        self.fresh = Some(self.fresh.map_or(order, |known| known.min(order)));
        self.pace.forget_trend();
        self.pace.length = self.pace.length.max(ulps::<T>(12) * now.abs());
        if order > 1 || (self.singular && self.equations.timeline.solution.steps() == 0) {
            return Ok(());
        }
        self.left = point_after_jump(&mut self.equations, &self.structure, &self.left, ahead)?;
        self.stages.base.copy_from_slice(&self.left.x);
        self.orientation = None;
        if self.left.values_known {
            self.guards.take_present(&self.equations, true);
        }
        Ok(())
    }
}

/// A part of the time in which an unknown changes by its own size.
fn first_length<T: Real>(start: &Point<T>, interval: T, plan: &Plan<T>) -> T {
    let (part, overall) = (T::count(plan.stages) / T::int(24), largest(&start.x));
    let pace = |(&x, &dx): (&T, &T)| match x.is_zero() || !start.slopes_known {
        false => (x.abs() + plan.absolute) / dx.abs() * part,
        // Another unknown's size may be in other units, so it counts for little.
        true => larger(overall / dx.abs() * part, interval.times_power_of_two(-2)),
    };
    let paces =
        start.x.iter().zip(&start.dx).filter(|pair| !(pair.1.is_zero() || overall.is_zero())).map(pace);
    paces.fold(interval, T::min).max(interval.times_power_of_two(-24))
}

/// A derivative that is read again later must be accurate too, and it is less so than its value.
fn error_weights<T: Real>(equations: &Equations<T>, stages: usize) -> Vec<T> {
    let mut weights = vec![T::one(); equations.dimension()];
    for term in equations.timeline.system.terms() {
        if let Term::Delay(delay) = term {
            let derivatives = delay.sources().iter().filter(|source| matches!(source, Source::Derivative(_)));
            derivatives.for_each(|source| weights[source.unknown()] = T::count(stages));
        }
    }
    weights
}

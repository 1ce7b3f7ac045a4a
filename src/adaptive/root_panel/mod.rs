//! One panel for a solution that leaves a breakpoint `t0` like a power of `t - t0`.
//!
//! With `t = t0 + H u^q` the solution is smooth in `u`: exactly if every power is a multiple of `1/q`,
//! and to any accuracy if `q` is large. So collocation by one polynomial in `u` replaces the steps that
//! would shrink towards `t0`. The polynomial is then written out as such steps, which need no iteration
//! and no quadrature, so that all else reads the solution as it always does. Where a panel does not
//! apply or converge, the method takes those steps itself.

mod collocation;
mod exponents;
mod grid;
mod hidden;
mod integrals;
mod pieces;
mod search;

use std::sync::Arc;

use self::collocation::Collocation;
use self::exponents::Exponents;
use self::grid::Grid;
use self::integrals::Rule;
use self::pieces::{Part, parts};
use self::search::{FIRST_SIZE, Remedy, Search};
use super::guards::Finding;
use super::run::Run;
use super::{Feature, StageEquations};
use crate::Result;
use crate::formula::{Input, Tape};
use crate::memory::terms::Crossing;
use crate::numerics::chebyshev;
use crate::numerics::magnitude::{larger, largest, scaled, ulps};
use crate::prelude::*;
use crate::problem::causal::{State, Term, TermFormulas};
use crate::survey::Survey;

/// The weights of a quadrature gain these bits on the tolerance.
const WEIGHT_MARGIN: f64 = 16.0;
/// A panel may reach so many halvings beyond the first event on it.
const PAST_EVENT: i32 = 2;
/// A switch in the time is looked for at so many points. The guards find whatever these miss.
const SWITCH_SAMPLES: i64 = 32;
/// A panel is longer than the rounding of its times by these bits.
const LEAST_PANEL: i32 = 16;
/// What the formulas lose is noted on the pieces that end within so many halvings of the panel's length.
const LOSSES_FROM: i32 = 12;
/// The start of a panel may miss the values at the origin by these bits beyond the tolerance.
const START_MARGIN: i32 = 3;
/// The values at a later breakpoint are found a little after it, and only tell the branch, to these bits.
const BRANCH_BITS: i32 = 6;

/// The change of variable `t = start + length * u^root`, and the nodes in `u`.
struct Frame<T> {
    start: T,
    end: T,
    length: T,
    root: T,
    /// Formulas are evaluated at least this far from the start, to be on their own side of a jump.
    inset: T,
    grid: Arc<Grid<T>>,
    rough_nodes: Vec<f64>,
    /// The nodes to the power of the root, and those times the length.
    powers: Vec<T>,
    offsets: Vec<T>,
}

impl<T: Real> Frame<T> {
    fn new([start, end]: [T; 2], inset: T, root: T, size: usize) -> Result<Self> {
        let (grid, length) = (Grid::<T>::shared(size)?, end - start);
        let mut powers = grid.nodes.clone();
        T::pow_slice(&mut powers, root);
        let offsets = powers.iter().map(|&power| length * power).collect();
        let rough_nodes = grid.nodes.iter().map(|node| node.to_f64()).collect();
        Ok(Self { start, end, length, root, inset, grid, rough_nodes, powers, offsets })
    }

    fn time(&self, offset: T) -> T {
        self.start + larger(offset, self.inset)
    }

    /// The derivative of the variable by the time, where it is `u` and the time is `offset` from the start.
    fn per_time(&self, u: T, offset: T) -> T {
        u / (self.root * offset)
    }
}

/// What the driver keeps of its panels.
#[derive(Default)]
pub(super) struct Panels<T> {
    /// Those found at any breakpoint so far, as delays and integrals carry them on.
    exponents: Exponents<T>,
    /// The last breakpoint at which a panel was tried.
    tried: Option<T>,
    /// A time to step on, at which a switch changes. A step that ended some ulps beyond would see the
    /// root that follows, which no shorter step makes small.
    pub switch: Option<T>,
    /// The pieces that are yet to become steps, the next last.
    ahead: Vec<Part<T>>,
    /// For the checks on those: the start, the length and the root of their panel, and the series of its
    /// memory terms.
    frame: [T; 3],
    outputs: Vec<Vec<T>>,
}

impl<T: Real> Run<T> {
    /// Solves on a panel from the present if that is due, and says whether there are pieces to follow.
    pub(super) fn open_panel(&mut self) -> Result<bool> {
        let now = self.equations.timeline.now();
        if self.panels.tried == Some(now) || !self.is_panel_due() {
            return Ok(false);
        }
        self.panels.tried = Some(now);
        let Some(search) = Search::new(self.request.digits(), self.left.x.len()) else { return Ok(false) };
        let (states, is_local) = (&self.equations.states, self.structure.is_local());
        let at = State::new(now, &self.left.x, &self.left.dx, &states.m[..states.outputs], &states.on);
        self.panels.exponents.extend(&self.equations.system, &at, is_local);
        if !self.panels.exponents.is_empty() {
            self.panels.ahead = self.solve_panel(search).unwrap_or_default();
            self.equations.timeline.uninterrupted()?;
        }
        Ok(!self.panels.ahead.is_empty())
    }

    /// A singular kernel makes a low breakpoint singular. Elsewhere the trials must show it first.
    fn is_panel_due(&self) -> bool {
        let Some(order) = self.breakpoint.filter(|_| self.mesh.is_none()) else { return false };
        let (system, now) = (&self.equations.system, self.equations.timeline.now());
        let is_singular =
            |term: &Term<T>| matches!(term, Term::Integral(integral) if integral.singularity().is_some());
        let has_lag = |index: usize| {
            let terms = system.formulas().map(|formulas| &formulas.terms()[index]);
            !matches!(terms, Some(TermFormulas::Delay { lag: None, .. }))
        };
        let is_taken = |(index, term): (usize, &Term<T>)| match term {
            Term::Delay(delay) => !delay.is_state_dependent() && has_lag(index),
            Term::Integral(integral) => {
                integral.limits(now).is_none_or(|(from, _)| from >= system.interval().start)
            }
            Term::Functional(_) => false,
        };
        (self.recovery.is_unyielding() || (order <= 1 && system.terms().iter().any(is_singular)))
            && self.properties.features.contains(&Feature::IntegralEquation)
            && self.properties.points > 2
            && !(system.terms().is_empty() && self.survey.as_ref().is_none_or(Survey::is_plain))
            && system.terms().iter().enumerate().all(is_taken)
    }

    fn solve_panel(&mut self, mut search: Search) -> Option<Vec<Part<T>>> {
        let (start, digits) = (self.equations.timeline.now(), self.request.digits());
        self.panels.switch = None;
        let mut limit = self.limit();
        match self.equations.next_crossing(limit, 2 * self.properties.points + 2) {
            Some(Crossing::At(time)) if limit - time > ulps::<T>(4) * limit.abs() => limit = time,
            Some(Crossing::Now { .. }) => return None,
            _ => {}
        }
        self.panels.switch = self.next_switch(limit);
        let limit = self.panels.switch.unwrap_or(limit);
        let is_origin = self.equations.timeline.solution.steps() == 0;
        let inset = if is_origin { T::zero() } else { ulps::<T>(3) * start.abs() };
        // Runs that are compared have other nodes, so that their errors of rounding differ too.
        let more = self.request.check.as_ref().map_or(0, |check| check.round % 4);
        let mut end = if limit - start <= self.longest { limit } else { start + self.longest };
        let is_last = limit == self.equations.timeline.interval.end;
        let (roots, system) = (self.panels.exponents.roots(digits), self.equations.system.clone());
        let constants: Vec<Vec<T>> = self.left.x.iter().map(|&x| vec![x]).collect();
        let bits = (WEIGHT_MARGIN - self.request.working().log2_magnitude()).min(T::BITS.into());
        'roots: for (index, &root) in roots.iter().enumerate() {
            let rules = Rule::all(&system, root, search.most_nodes(is_last && end == limit) + more, bits);
            let (mut size, mut guess) = (FIRST_SIZE, constants.clone());
            while end - start > self.shortest().times_power_of_two(LEAST_PANEL) {
                let frame = Frame::new([start, end], inset, root, size + more).ok()?;
                let solved = Collocation::new(frame, &rules, guess, &mut self.equations)
                    .and_then(|mut panel| Ok((panel.solve(&mut self.equations, &self.scales)?, panel)));
                self.equations.timeline.uninterrupted().ok()?;
                let mut event = None;
                if let Ok((decay, panel)) = solved {
                    event = self.early_event(&panel);
                    let most = search.most_nodes(is_last && end == limit);
                    let remedy = match event {
                        None if decay.missing > 0.0 => {
                            search.remedy(size, most, decay, index + 1 < roots.len())
                        }
                        None if panel.is_faithful(&self.equations.continuous)
                            && self.starts_at_left(&panel)
                            && panel.sees_all(&mut self.equations) =>
                        {
                            return self.write_out(&panel);
                        }
                        _ => Remedy::Shorten,
                    };
                    match remedy {
                        Remedy::Nodes(next) => {
                            (size, guess) = (next, panel.series);
                            continue;
                        }
                        Remedy::HigherRoot => continue 'roots,
                        Remedy::Shorten => {}
                    }
                }
                let cut = search.cut()?;
                end = start + event.unwrap_or_else(|| scaled(end - start, -cut));
                (size, guess) = (FIRST_SIZE, constants.clone());
            }
            break;
        }
        None
    }

    /// The last time before a switch that depends on the time alone is seen to change, up to `limit`.
    fn next_switch(&self, limit: T) -> Option<T> {
        let (system, start, on) =
            (&self.equations.system, self.equations.timeline.now(), &self.equations.states.on);
        let change = |(index, _): (usize, &Tape)| {
            let is_kept = |t: T| {
                let value = system.switches()[index].value(&State::new(t, &[], &[], &[], on));
                value.is_zero() || (value > T::zero()) == on[index]
            };
            let mut samples =
                (1..=SWITCH_SAMPLES).map(|k| start + (limit - start) * T::ratio(k, SWITCH_SAMPLES));
            let (mut kept, mut beyond) = (start, samples.find(|&t| !is_kept(t))?);
            for _ in 0..2 * T::BITS {
                let middle = kept + (beyond - kept).times_power_of_two(-1);
                if !(kept < middle && middle < beyond) {
                    break;
                }
                *if is_kept(middle) { &mut kept } else { &mut beyond } = middle;
            }
            Some(kept)
        };
        let tapes = system.formulas()?.switches().iter().enumerate();
        let first =
            tapes.filter(|entry| entry.1.inputs()[0] == [Input::Time]).filter_map(change).reduce(T::min);
        let is_apart = |from: T, to: T| to - from > ulps::<T>(LEAST_PANEL) * larger(to.abs(), limit - start);
        first.filter(|&time| is_apart(start, time) && is_apart(time, limit))
    }

    /// The offset of a node early on the panel at which a switch or a stop has clearly changed its sign.
    /// What lies far beyond is of no use, and its size would loosen the tolerance.
    fn early_event(&mut self, panel: &Collocation<'_, T>) -> Option<T> {
        let (system, offsets) = (self.equations.system.clone(), &panel.frame.offsets);
        let mut values = vec![Vec::new(); system.switches().len() + system.stop_count()];
        for node in 0..if values.is_empty() { 0 } else { offsets.len() } {
            panel.place(&mut self.equations, node);
            let at = self.equations.states.at(0);
            let all = system.switches().iter().map(|switch| switch.value(&at)).chain(system.stops_at(&at));
            values.iter_mut().zip(all).for_each(|(values, value)| values.push(value));
        }
        let first_change = |(guard, values): (usize, &Vec<T>)| {
            let noise = self.request.working().sqrt() * largest(values);
            let side = self.equations.states.on.get(guard).copied().unwrap_or(values[0] > T::zero());
            values.iter().position(|&value| value.abs() > noise && (value > T::zero()) != side)
        };
        let offset = offsets[values.iter().enumerate().filter_map(first_change).min()?];
        (offset.times_power_of_two(PAST_EVENT) < panel.frame.length).then_some(offset)
    }

    /// Whether the panel starts from the values that are known. No node sees a jump before the first.
    fn starts_at_left(&self, panel: &Collocation<'_, T>) -> bool {
        let is_origin = self.equations.timeline.solution.steps() == 0;
        let fits = |(j, series): (usize, &Vec<T>)| {
            let allowed = match is_origin {
                true => panel.allowed[j].times_power_of_two(START_MARGIN),
                false => panel.typical[j].times_power_of_two(-BRANCH_BITS),
            };
            (chebyshev::left_value(series) - self.left.x[j]).abs() <= allowed
        };
        !self.left.values_known || panel.series.iter().enumerate().all(fits)
    }

    fn write_out(&mut self, panel: &Collocation<'_, T>) -> Option<Vec<Part<T>>> {
        let (frame, continuous) = (&panel.frame, &self.equations.continuous);
        // Whether a solution at rest is the only one is for an ordinary step to judge.
        let may_branch = self.edges.has_roots() || self.survey.is_none() || !self.structure.is_local();
        let rests =
            |series: &Vec<T>| series[1..].iter().all(T::is_zero) && (may_branch || series[0].is_zero());
        if panel.series.iter().any(rests) {
            return None;
        }
        // A guard that starts on its bound must not be moved off it by the error of the series.
        let start = |(j, series): (usize, &Vec<T>)| match chebyshev::left_value(series) {
            found if (found - self.left.x[j]).abs() > panel.allowed[j] => found,
            _ => self.left.x[j],
        };
        let starts: Vec<T> = panel.series.iter().enumerate().map(start).collect();
        let parts =
            parts((frame, &panel.series), starts.clone(), &self.basis, &panel.allowed, self.shortest())?;
        if self.left.values_known && self.equations.timeline.solution.steps() > 0 {
            (0..starts.len()).filter(|&j| !continuous[j]).for_each(|j| self.left.x[j] = starts[j]);
        }
        self.guards.update(&self.equations);
        let fit = |output: usize| {
            frame.grid.series(&panel.states.iter().map(|state| state[2][output]).collect::<Vec<T>>(), 0)
        };
        self.panels.outputs = (0..self.equations.terms.outputs()).map(fit).collect();
        self.panels.frame = [frame.start, frame.length, frame.root];
        Some(parts)
    }

    /// Makes the next piece of a panel a step, and says whether it did. From a piece with an event
    /// on it, the method takes over.
    pub(super) fn follow_panel(&mut self) -> Result<bool> {
        let Some(Part { end, series, values }) = self.panels.ahead.pop() else { return Ok(false) };
        let length = end - self.equations.timeline.now();
        self.equations.begin_trial(length);
        self.equations.timeline.trial.set_series(&series, values.len());
        if !(self.is_uneventful(end)? && self.is_only_solution(end)?) {
            self.panels.ahead.clear();
            return Ok(false);
        }
        self.guards.advance(&self.equations, T::one(), length);
        self.note_losses(end);
        let increments: Vec<T> = values.iter().zip(&self.left.x).map(|(&end, &start)| end - start).collect();
        self.scales.measure(&self.left.x, &increments);
        let end_slope = self.end_slope();
        (self.planned, self.recovery, self.restarts) = (length, Default::default(), 0);
        self.commit(end, Piece::from_series(series).ending_at(&values), None)?;
        if self.breakpoint.is_none() {
            // They are right beside the size on the panel, which the next step may not reach.
            (self.left.dx, self.left.values_known, self.left.slopes_known) = (end_slope, false, false);
        }
        Ok(true)
    }

    /// Whether steps are coming that read nothing of the past.
    pub(super) fn is_past_unread(&self) -> bool {
        let reaches_end = |last: T| last == self.equations.timeline.interval.end;
        let last = self.panels.ahead.first().map_or(self.equations.timeline.now(), |part| part.end);
        self.guards.len() == 0 && !self.edges.has_roots() && reaches_end(last)
    }

    /// Sets the states at these fractions of the piece on trial, with the memory terms of its panel.
    fn sample_piece(&mut self, nodes: &[T], end: T) {
        let now = self.equations.timeline.now();
        self.equations.place_all(nodes, now, end - now, [now, end]);
        self.equations.sample(nodes);
        let (states, [start, length, root]) = (&mut self.equations.states, self.panels.frame);
        let mut positions: Vec<T> = nodes.iter().map(|&c| (now - start + c * (end - now)) / length).collect();
        T::pow_slice(&mut positions, T::one() / root);
        positions.iter_mut().for_each(|u| *u = *u + *u - T::one());
        let mut values = positions.clone();
        for (output, series) in self.panels.outputs.iter().enumerate() {
            T::chebyshev_slice(series, &positions, &mut values);
            states.m[output..]
                .iter_mut()
                .step_by(states.outputs)
                .zip(&values)
                .for_each(|(m, &value)| *m = value);
        }
    }

    fn note_losses(&mut self, end: T) {
        let [start, length, _] = self.panels.frame;
        if self.safeguards.losses.is_some() && (end - start).times_power_of_two(LOSSES_FROM) > length {
            self.sample_piece(&[T::ratio(8, 13)], end);
            let StageEquations { system, timeline, states, .. } = &self.equations;
            self.safeguards
                .losses
                .iter_mut()
                .for_each(|losses| losses.add_stage(system, timeline, &states.at(0)));
        }
    }

    fn is_only_solution(&mut self, end: T) -> Result<bool> {
        match self.edges.has_roots().then(|| self.check_uniqueness([self.equations.timeline.now(), end])) {
            Some(Err(error)) if error.kind() == ErrorKind::NotUnique => Err(error),
            outcome => Ok(!matches!(outcome, Some(Err(_)))),
        }
    }

    fn is_uneventful(&mut self, end: T) -> Result<bool> {
        if self.guards.len() == 0 {
            return Ok(true);
        }
        self.sample_piece(self.basis.clone().nodes(), end);
        Ok(match self.guards.scan(&self.equations, &self.basis, true, self.survey.as_ref()) {
            Ok(finding) => matches!(self.search_guards(finding, &mut Default::default())?, Finding::Nothing),
            Err(_) => false,
        })
    }
}

//! All memory terms of a system, evaluated in order at every stage.

use std::ops::Range;
use std::sync::Arc;

use crate::formula::Input;
use crate::formula::graph::Node;
use crate::numerics::filled;
use crate::prelude::*;
use crate::problem::causal::{State, Term, TermFormulas};
use crate::{Result, Work};

use super::integral::IntegralTerm;
use super::panel::{Panel, panel_points};
use super::reads::{future, time_slack};
use super::view::{Gradient, Log, Purpose, View};
use super::{Couplings, Read};
use crate::memory::timeline::{Place, Region, Timeline};

/// The arguments of the equations at the stages of a step, or at one instant.
pub(crate) struct States<T> {
    pub dimension: usize,
    pub outputs: usize,
    pub times: Vec<T>,
    pub x: Vec<T>,
    pub dx: Vec<T>,
    pub m: Vec<T>,
    pub on: Vec<bool>,
}

impl<T: Real> States<T> {
    #[inline(always)]
    pub fn at(&self, stage: usize) -> State<'_, T> {
        let unknowns = stage * self.dimension..(stage + 1) * self.dimension;
        let m = &self.m[stage * self.outputs..][..self.outputs];
        State::new(self.times[stage], &self.x[unknowns.clone()], &self.dx[unknowns], m, &self.on)
    }
}

pub(super) enum Kind<T: Real> {
    /// With the place that each stage read.
    Delay(Delay<T>, Vec<Place<T>>),
    Integral(Box<IntegralTerm<T>>),
    /// With the unknowns that it read inside the step.
    Functional(Functional<T>, Arc<Panel<T>>, Vec<bool>),
}

pub(crate) struct Terms<T: Real> {
    pub(super) kinds: Vec<Kind<T>>,
    /// For each term, its entries of `m`.
    pub ranges: Vec<Range<usize>>,
    /// For each term, the times that it follows.
    pub reads: Vec<Vec<Read<T>>>,
    /// For each output, a size below which it does not matter to the equations.
    pub relevance: Vec<T>,
    /// Laid out as `m`: the sum of the magnitudes that each output was added up from.
    pub magnitudes: Vec<T>,
    pub(super) out: Vec<T>,
    /// For each term, whether its formula is one integral, and whether it reads the present state.
    shapes: Vec<(bool, bool)>,
    /// Where the functional that is being read records its derivatives.
    gradient: Option<Gradient<T>>,
    pub(super) stages: usize,
    tolerance: T,
    pub(super) slack: T,
    /// For each stage, whether what lies before the trial has been read at its time.
    prepared: Vec<bool>,
}

impl<T: Real> Terms<T> {
    /// Integrals are taken to `tolerance`, and arguments that depend on the state are known to `slack`.
    pub fn new(system: &Causal<T>, stages: usize, tolerance: T, slack: T) -> Result<Self> {
        let (mut kinds, mut ranges, mut reads, mut outputs) = (Vec::new(), Vec::new(), Vec::new(), 0usize);
        let points = panel_points(stages, tolerance);
        for (index, term) in system.terms().iter().enumerate() {
            ranges.push(outputs..outputs.saturating_add(term.outputs()));
            outputs = outputs.saturating_add(term.outputs());
            let smoothing =
                |sources: &[Source]| -i32::from(sources.iter().any(|s| matches!(s, Source::Derivative(_))));
            let (kind, followed) = match term {
                Term::Delay(delay) => {
                    let mut read = Read::new(
                        smoothing(delay.sources()),
                        stages * usize::from(delay.is_state_dependent()),
                    );
                    let formulas = system.formulas().map(|formulas| &formulas.terms()[index]);
                    read.has_constant_lag =
                        matches!(formulas, Some(TermFormulas::Delay { lag: Some(_), .. }));
                    (Kind::Delay(delay.clone(), vec![(Region::Trial, T::zero()); stages]), vec![read])
                }
                Term::Integral(integral) => {
                    let limits = 2 * usize::from(integral.limits(system.interval().start).is_some());
                    let parameters = system.parameters();
                    let formulas = system.formulas().map(|formulas| (&formulas.terms()[index], &parameters));
                    let term = IntegralTerm::new(
                        integral,
                        system.interval(),
                        Panel::shared(points)?,
                        tolerance,
                        (system.declared_bandwidth(), formulas),
                    )?;
                    (
                        Kind::Integral(Box::new(term)),
                        vec![Read::new(smoothing(integral.sources()) + 1, 0); limits],
                    )
                }
                Term::Functional(functional) => {
                    let touched = vec![false; system.dimension()];
                    (Kind::Functional(functional.clone(), Panel::shared(points)?, touched), Vec::new())
                }
            };
            kinds.push(kind);
            reads.push(followed);
        }
        let magnitudes = filled(T::zero(), &[stages, outputs])?;
        let (relevance, out) = (vec![T::zero(); outputs], vec![T::zero(); outputs]);
        let shape =
            |term: usize| system.formulas().map_or((false, true), |formulas| shape(&formulas.terms()[term]));
        Ok(Self {
            shapes: (0..kinds.len()).map(shape).collect(),
            gradient: None,
            kinds,
            ranges,
            reads,
            relevance,
            magnitudes,
            out,
            stages,
            tolerance,
            slack,
            prepared: vec![false; if system.terms().is_empty() { 0 } else { stages }],
        })
    }

    pub fn outputs(&self) -> usize {
        self.out.len()
    }

    /// Forgets what was worked out for the times of these stages.
    pub fn forget(&mut self, stages: Range<usize>) {
        if !self.kinds.is_empty() {
            self.prepared[stages].fill(false);
        }
    }

    /// Whether a term read the step on trial at an evaluated stage.
    pub fn reads_trial(&self, stage: usize) -> bool {
        self.kinds.iter().any(|kind| match kind {
            Kind::Delay(_, places) => places[stage].0 == Region::Trial,
            Kind::Integral(integral) => integral.reads_trial(stage),
            Kind::Functional(.., touched) => touched.contains(&true),
        })
    }

    /// Whether a term is a function of the present state as well as of the timeline.
    pub fn follows_state(&self, term: usize) -> bool {
        match &self.kinds[term] {
            Kind::Delay(delay, _) => delay.is_state_dependent(),
            Kind::Integral(_) => false,
            Kind::Functional(..) => self.shapes[term].1,
        }
    }

    pub fn any_follows_state(&self) -> bool {
        (0..self.kinds.len()).any(|term| self.follows_state(term))
    }

    /// Fills `states.m` at some stages.
    pub fn evaluate(
        &mut self,
        timeline: &Timeline<'_, T>,
        states: &mut States<T>,
        stages: Range<usize>,
        work: &mut Work,
    ) -> Result<()> {
        let outputs = self.outputs();
        for term in 0..self.kinds.len() {
            let range = self.ranges[term].clone();
            if let Kind::Integral(integral) = &mut self.kinds[term] {
                let (relevance, times) = (&self.relevance[range.clone()], &states.times[stages.clone()]);
                if let Some(first) = stages.clone().find(|&stage| !self.prepared[stage]) {
                    integral.prepare(timeline, first, &times[first - stages.start..], relevance, work)?;
                }
                integral.share_trial(timeline, stages.start, times, relevance, work)?;
                for (stage, &t) in stages.clone().zip(times) {
                    let entries = stage * outputs + range.start..stage * outputs + range.end;
                    let (out, magnitude) = (&mut states.m[entries.clone()], &mut self.magnitudes[entries]);
                    if !integral.read_shared(stage, out, magnitude) {
                        integral.evaluate((timeline, stage, t), relevance, out, magnitude, work)?;
                    }
                }
                continue;
            }
            for stage in stages.clone() {
                let entries = stage * outputs + range.start..stage * outputs + range.end;
                match &mut self.kinds[term] {
                    Kind::Delay(delay, places)
                        if self.prepared[stage]
                            && !delay.is_state_dependent()
                            && places[stage].0 != Region::Trial => {}
                    _ => {
                        let out = self.read(timeline, term, &states.at(stage), Some(stage), work)?;
                        states.m[entries].copy_from_slice(out);
                    }
                }
            }
        }
        self.prepared[stages].fill(true);
        Ok(())
    }

    /// The outputs of a delay or a functional at a state. What it reads is recorded for `stage`.
    pub fn read(
        &mut self,
        timeline: &Timeline<'_, T>,
        term: usize,
        at: &State<'_, T>,
        stage: Option<usize>,
        work: &mut Work,
    ) -> Result<&[T]> {
        let (out, reads) = (&mut self.out[self.ranges[term].clone()], &mut self.reads[term]);
        match &mut self.kinds[term] {
            Kind::Delay(delay, places) => {
                let argument = delay.argument(at);
                if !delay.is_state_dependent() && argument > at.t + time_slack(at.t, argument) {
                    return Err(future(delay.label(), argument));
                }
                let place = reads[0].locate(timeline, argument)?;
                if let Some(stage) = stage {
                    places[stage] = place;
                    reads[0].arguments.get_mut(stage).into_iter().for_each(|entry| *entry = argument);
                }
                for (out, &source) in out.iter_mut().zip(delay.sources()) {
                    *out = timeline.read(place, source)?;
                }
            }
            Kind::Functional(functional, panel, touched) => {
                let Self { stages, slack, tolerance, .. } = *self;
                let purpose = Purpose { stage, stages, t: at.t, slack, tolerance, own_mesh: None };
                let mut log = Log::new(reads, touched);
                log.gradient = self.gradient.as_mut();
                let view = View::new(timeline, panel, purpose, functional.label(), log);
                functional.evaluate(at, &view, out);
                view.finish(work)?;
            }
            Kind::Integral(_) => {}
        }
        Ok(out)
    }

    /// Refuses arguments that follow the state into the future. Newton's iterates may stray
    /// there, so this is for a converged state.
    pub fn check_causality(&self, times: &[T]) -> Result<()> {
        for (kind, reads) in self.kinds.iter().zip(&self.reads) {
            let label = match kind {
                Kind::Delay(delay, _) => delay.label(),
                Kind::Functional(functional, ..) => functional.label(),
                Kind::Integral(_) => continue,
            };
            let mut pairs = reads.iter().flat_map(|read| read.arguments.iter().zip(times));
            if let Some((&argument, _)) =
                pairs.find(|&(&argument, &t)| argument > t + self.slack + time_slack(t, argument))
            {
                return Err(future(label, argument));
            }
        }
        Ok(())
    }

    /// Records how the evaluated terms depend on the trial's polynomials at some stages.
    pub fn couple(
        &mut self,
        timeline: &mut Timeline<'_, T>,
        states: &States<T>,
        stages: Range<usize>,
        typical: &[T],
        couplings: &mut Couplings<T>,
        work: &mut Work,
    ) -> Result<()> {
        couplings.reset(timeline.trial.terms, timeline.trial.length);
        for (kind, range) in self.kinds.iter_mut().zip(&self.ranges) {
            if let Kind::Integral(integral) = kind {
                integral.couple(
                    (timeline, stages.clone(), &states.times),
                    range.start,
                    typical,
                    couplings,
                    work,
                )?;
            }
        }
        for stage in stages {
            for term in 0..self.kinds.len() {
                let first = self.ranges[term].start;
                match &mut self.kinds[term] {
                    Kind::Delay(delay, places) if places[stage].0 == Region::Trial => {
                        couplings.set_points(&[places[stage].1.times_power_of_two(1) - T::one()]);
                        for (output, &source) in delay.sources().iter().enumerate() {
                            couplings.add(stage, first + output, source, T::one(), &[T::one()]);
                        }
                    }
                    Kind::Delay(..) | Kind::Integral(_) => {}
                    Kind::Functional(.., touched) => {
                        let unknowns: Vec<usize> = (0..touched.len()).filter(|&j| touched[j]).collect();
                        if !unknowns.is_empty()
                            && self.shapes[term].0
                            && self.couple_integral((timeline, term, stage), states, typical, couplings, work)
                        {
                            continue;
                        }
                        for unknown in unknowns {
                            let derivatives = self.difference(
                                timeline,
                                term,
                                &states.at(stage),
                                unknown,
                                typical[unknown],
                                work,
                            )?;
                            for (output, row) in derivatives.chunks_exact(timeline.trial.terms).enumerate() {
                                couplings.add_derivatives(stage, first + output, unknown, row);
                            }
                        }
                    }
                }
            }
        }
        Ok(())
    }

    /// Couples a functional that is one integral by its gradient, and says whether that was possible.
    fn couple_integral(
        &mut self,
        (timeline, term, stage): (&Timeline<'_, T>, usize, usize),
        states: &States<T>,
        typical: &[T],
        couplings: &mut Couplings<T>,
        work: &mut Work,
    ) -> bool {
        self.gradient = Some(Gradient { typical: typical.to_vec(), slopes: Vec::new(), is_complete: true });
        let is_read = self.read(timeline, term, &states.at(stage), None, work).is_ok();
        let Some(Gradient { mut slopes, .. }) =
            self.gradient.take().filter(|found| is_read && found.is_complete)
        else {
            return false;
        };
        while let Some(&(source, ..)) = slopes.first() {
            let own = slopes.extract_if(.., |entry| entry.0 == source);
            let (positions, weights): (Vec<T>, Vec<T>) =
                own.map(|(_, at, slope)| (at + at - T::one(), slope)).unzip();
            couplings.set_points(&positions);
            couplings.add(stage, self.ranges[term].start, source, T::one(), &weights);
        }
        true
    }

    /// The derivatives of each output of a functional by each coefficient of one unknown.
    fn difference(
        &mut self,
        timeline: &mut Timeline<'_, T>,
        term: usize,
        at: &State<'_, T>,
        unknown: usize,
        typical: T,
        work: &mut Work,
    ) -> Result<Vec<T>> {
        let base = self.read(timeline, term, at, None, work)?.to_vec();
        let terms = timeline.trial.terms;
        let mut derivatives = vec![T::zero(); base.len() * terms];
        let step = T::epsilon().sqrt() * typical;
        // A change of slope must stay small too, however short the step.
        let gentle = step * (timeline.trial.length / timeline.length()).sqrt().min(T::one());
        for k in 0..terms {
            let (index, step) = (unknown * terms + k, if k == 0 { step } else { gentle });
            let saved = timeline.trial.series[index];
            timeline.trial.series[index] += step;
            let step = timeline.trial.series[index] - saved;
            if let Ok(moved) = self.read(timeline, term, at, None, work) {
                for (output, (&moved, &base)) in moved.iter().zip(&base).enumerate() {
                    derivatives[output * terms + k] =
                        if step.is_zero() { step } else { (moved - base) / step };
                }
            }
            timeline.trial.series[index] = saved;
        }
        Ok(derivatives)
    }

    /// For each output, whether it reads only times before the instant that was evaluated.
    pub fn lagging(&self, timeline: &Timeline<'_, T>) -> Vec<bool> {
        let mut lagging = vec![false; self.outputs()];
        let (start, length) = timeline.extent(Region::Trial);
        let early = |fraction: T| fraction < T::ratio(999, 1000);
        for ((kind, range), reads) in self.kinds.iter().zip(&self.ranges).zip(&self.reads) {
            lagging[range.clone()].fill(match kind {
                Kind::Delay(_, places) => early(places[0].1),
                Kind::Integral(_) => false,
                Kind::Functional(..) => {
                    !reads.is_empty() && reads.iter().all(|read| early((read.arguments[0] - start) / length))
                }
            });
        }
        lagging
    }

    /// Takes note of newly finished steps, after the first `dropped` were forgotten.
    pub fn archive(&mut self, timeline: &Timeline<'_, T>, dropped: usize) -> Result<()> {
        self.kinds.iter_mut().try_for_each(|kind| match kind {
            Kind::Integral(integral) => integral.archive(timeline, dropped),
            _ => Ok(()),
        })
    }
}

/// Whether the formula of a functional is one integral, and whether it reads the present state.
fn shape(formulas: &TermFormulas) -> (bool, bool) {
    let TermFormulas::Functional { value, .. } = formulas else { return (false, true) };
    let (graph, roots) = value.thaw();
    let is_state = |input: &Input| !matches!(input, Input::Time | Input::Point | Input::Lag);
    (matches!(graph[roots[0]], Node::Integral { .. }), value.inputs()[0].iter().any(is_state))
}

//! What the formulas of a problem show between the stages of an accurate trial.

use super::guards::{Finding, Guards};
use super::judge::{Search, Verdict};
use super::run::Run;
use crate::Result;
use crate::equations::StageEquations;
use crate::formula::bounds::Span;
use crate::prelude::*;
use crate::problem::causal::Term;
use crate::survey::{Memory, Step};

/// Rounding that a method has estimated counts this many bits more.
const NOISE_MARGIN: i32 = 2;
/// A singular solution misses the equations beside its breakpoint however short the step is. So it is
/// shortened for that only so often, and for any reason only so often.
const CUTS_AT_BREAKPOINT: u32 = 3;
const MAX_CUTS: u32 = 64;

impl<T: Real> Run<T> {
    pub(super) fn surveyed<R>(&mut self, job: impl FnOnce(&Step<'_, T>, &mut Guards<T>) -> R) -> Option<R> {
        let survey = self.survey.as_ref()?;
        let StageEquations { system, timeline, terms, states, work, .. } = &mut self.equations;
        let errors = self.scales.tolerance().iter().zip(self.scales.noise());
        let errors: Vec<T> =
            errors.map(|(&tolerance, noise)| tolerance + noise.times_power_of_two(NOISE_MARGIN)).collect();
        let (trial, memory) = (
            &timeline.trial,
            Memory::new(timeline, (terms, work), (states, &self.basis), self.scales.typical()),
        );
        let step = Step::new(
            (survey, system),
            [trial.start, trial.length],
            &trial.series,
            &states.on,
            &errors,
            &timeline.watch,
        );
        Some(job(&step.with_memory(memory), &mut self.guards))
    }

    /// The first of `finding` and the events of the switches and stops that are left to their formulas.
    pub(super) fn search_guards(
        &mut self,
        finding: Finding<T>,
        search: &mut Search<T>,
    ) -> Result<Finding<T>> {
        if !self.guards.has_pending() || matches!(finding, Finding::Now(_) | Finding::Unresolved) {
            return Ok(finding);
        }
        if let Some(survey) = self.survey.as_ref().filter(|_| self.equations.timeline.solution.steps() == 0)
            && let Some(fraction) = self.guards.settle_start(survey, &self.equations, &self.left)
            && self.mesh.is_none()
            && search.cuts < CUTS_AT_BREAKPOINT
            && self.can_shorten(fraction)
        {
            search.cuts += 1;
            return Ok(Finding::Nearer(fraction));
        }
        self.surveyed(|step, guards| guards.search(step, finding)).unwrap_or(Ok(Finding::Nothing))
    }

    fn can_shorten(&self, fraction: T) -> bool {
        let trial = &self.equations.timeline.trial;
        fraction * trial.length > self.shortest().times_power_of_two(2)
            && trial.start + fraction * trial.length < trial.start + trial.length
    }

    /// An objection to a trial that misses the equations before the fraction `end`. The next one goes
    /// up to that place, or over it if it is here.
    pub(super) fn narrow_feature(
        &mut self,
        span: [T; 2],
        end: T,
        search: &mut Search<T>,
    ) -> Result<Option<Verdict<T>>> {
        let Some(survey) = self.survey.as_ref().filter(|_| self.mesh.is_none() && search.cuts < MAX_CUTS)
        else {
            return Ok(None);
        };
        if survey.is_plain() && !self.equations.has_memory() {
            return Ok(None);
        }
        let (trial, times) = (&self.equations.timeline.trial, &self.equations.states.times);
        let is_at_nodes = times.len() == self.basis.nodes().len()
            && times[0] == trial.start + self.basis.nodes()[0] * trial.length;
        if !is_at_nodes && self.equations.system.terms().iter().any(|term| !matches!(term, Term::Delay(_))) {
            self.sample(span)?;
        }
        let (length, least) = (self.equations.timeline.trial.length, self.shortest().times_power_of_two(2));
        let spares_start = self.breakpoint.is_some() && search.cuts >= CUTS_AT_BREAKPOINT;
        let mut cut = None;
        let mut found = |span: Span| {
            let is_here = span.before <= span.width && span.after > 0.0;
            let fraction: T = span.fraction(if is_here { 1.0 } else { 0.0 });
            let is_spared = fraction * length <= least || (spares_start && is_here);
            cut = (!is_spared).then_some(fraction);
            is_spared
        };
        self.surveyed(|step, _| step.missed(end.to_f64(), &mut found)).transpose()?;
        search.cuts += 1;
        if cut.is_some_and(|fraction| fraction >= T::one()) {
            return Ok((end > T::one()).then_some(Verdict::Shorten(end)));
        }
        Ok(cut.filter(|&fraction| self.can_shorten(fraction)).map(Verdict::Shorten))
    }
}

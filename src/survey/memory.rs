//! The memory terms as inputs on the step on trial.

use std::cell::{OnceCell, RefCell};

use super::Step;
use super::step::Errors;
use crate::formula::Interval;
use crate::formula::bounds::{Polynomial, Setting, Span, Variation, Wide};
use crate::memory::terms::{States, Terms};
use crate::memory::timeline::Timeline;
use crate::numerics::RadauBasis;
use crate::prelude::*;
use crate::problem::causal::{State, Term};
use crate::{Result, Work};

/// No integral is taken to be wrong by more than this part of its size.
const LARGEST_ERROR: f64 = 1e-3;
/// The last coefficients of an integral's polynomial show its error to within this factor.
const TAIL_FACTOR: f64 = 4.0;

pub(crate) struct Memory<'a, T: Real> {
    timeline: &'a Timeline<'a, T>,
    terms: RefCell<(&'a mut Terms<T>, &'a mut Work)>,
    /// The outputs of integrals and functionals are known here, at the points of the `basis`.
    states: &'a States<T>,
    pub(super) basis: &'a RadauBasis<T>,
    /// The size of each unknown, beside which its error counts.
    typical: &'a [T],
    /// Each output's polynomial through those points, and its error.
    fitted: Vec<OnceCell<Box<(Polynomial, Wide)>>>,
    /// For each term, the last span that it was bounded on, with the samples and the outputs.
    latest: Vec<RefCell<(Span, usize, Vec<Variation>)>>,
}

impl<'a, T: Real> Memory<'a, T> {
    pub fn new(
        timeline: &'a Timeline<'a, T>,
        (terms, work): (&'a mut Terms<T>, &'a mut Work),
        (states, basis): (&'a States<T>, &'a RadauBasis<T>),
        typical: &'a [T],
    ) -> Self {
        let fitted = vec![OnceCell::new(); terms.outputs()];
        let latest = vec![RefCell::new((Span::WHOLE, 0, Vec::new())); terms.ranges.len()];
        Self { timeline, terms: RefCell::new((terms, work)), states, basis, typical, fitted, latest }
    }

    pub(super) fn outputs(&self) -> usize {
        self.fitted.len()
    }

    pub(super) fn probe(&self, at: &State<'_, T>, m: &mut [T]) -> Result<()> {
        let (terms, work) = &mut *self.terms.borrow_mut();
        terms.probe(self.timeline, at, m, work)
    }

    /// The term of an output, and the output's place in it.
    fn place(&self, output: usize) -> (usize, usize) {
        let ranges = &self.terms.borrow().0.ranges;
        let term = ranges.partition_point(|range| range.end <= output);
        (term, output - ranges[term].start)
    }

    fn fitted(&self, output: usize) -> &(Polynomial, Wide) {
        self.fitted[output].get_or_init(|| {
            let count = self.basis.nodes().len();
            let values: Vec<T> =
                self.states.m[output..].iter().step_by(self.outputs()).take(count).copied().collect();
            let mut series = vec![T::zero(); count + 1];
            self.basis.fit(false, T::zero(), &values, &mut series);
            let tail: T = series[count.saturating_sub(2).max(1)..].iter().map(|term| term.abs()).sum();
            Box::new((Polynomial::new(&series), Wide::of(tail) * TAIL_FACTOR))
        })
    }
}

impl<T: Real> Step<'_, T> {
    pub(super) fn memory_over(&self, output: usize, span: Span, samples: usize) -> Variation {
        let Some(memory) = &self.memory else { return Variation::UNKNOWN };
        let (term, index) = memory.place(output);
        if let (known, count, outputs) = &*memory.latest[term].borrow()
            && (*known, *count) == (span, samples)
        {
            return outputs[index];
        }
        let outputs = self.term_over(memory, term, span, samples);
        let found = outputs[index];
        memory.latest[term].replace((span, samples, outputs));
        found
    }

    fn term_over(&self, memory: &Memory<'_, T>, term: usize, span: Span, samples: usize) -> Vec<Variation> {
        let timeline = memory.timeline;
        let read = |source, at, on_mesh| timeline.variation(source, at, None, on_mesh);
        let own = self.survey.terms[term].as_ref().map(|formula| {
            let setting = Setting { past: Some(&read), ..self.setting(span, samples) };
            formula.one(&mut |input| self.input(input, span, samples), &setting)
        });
        let terms = &memory.terms.borrow().0;
        let hidden = match (&self.system.terms()[term], own) {
            (Term::Delay(delay), Some(argument)) => {
                let cell =
                    terms.reads[term][0].bounds(&timeline.breakpoints).filter(|_| argument.hidden.is_zero());
                let read = |&source| timeline.variation(source, argument, cell.clone(), false);
                return delay.sources().iter().map(read).collect();
            }
            (_, Some(value)) => vec![value.hidden],
            _ if span.width == 0.0 => Vec::new(),
            _ => terms.hidden(timeline, term, self.axis.over(span)),
        };
        let output = |(index, output): (usize, usize)| {
            let ((polynomial, error), hidden) =
                (memory.fitted(output), hidden.get(index).copied().unwrap_or_default());
            let (fitted, margin) = (polynomial.over(span), *error + hidden);
            let range = Interval::between(fitted.range.low - margin, fitted.range.high + margin);
            if span.width == 0.0 { fitted } else { Variation::new(range, fitted.change).hiding(hidden) }
        };
        terms.ranges[term].clone().enumerate().map(output).collect()
    }

    /// The error of an output, and the size that its rounding goes by.
    pub(super) fn memory_error(&self, output: usize, errors: Errors) -> (Wide, Wide) {
        let Some(memory) = &self.memory else { return Default::default() };
        let (term, index) = memory.place(output);
        let of = |j: usize| Wide::of(self.errors[j]) / Wide::of(memory.typical[j]);
        let (relative, size) = match &self.system.terms()[term] {
            Term::Delay(delay) => {
                let source = delay.sources()[index];
                return (self.source_error(source, errors), Wide::ZERO);
            }
            Term::Integral(integral) => {
                let worst = integral.sources().iter().map(|source| of(source.unknown())).reduce(Wide::max);
                (worst, Wide::of(memory.terms.borrow().0.size(output)))
            }
            Term::Functional(_) => (None, memory.fitted(output).0.size()),
        };
        let relative = relative.or_else(|| (0..self.errors.len()).map(of).reduce(Wide::min));
        (size * relative.unwrap_or_default().min(Wide::new(LARGEST_ERROR)) * errors.values, size)
    }

    /// Whether a memory term may hide something on the whole step.
    pub(super) fn memory_hides(&self) -> bool {
        let outputs = self.memory.as_ref().map_or(0, Memory::outputs);
        (0..outputs).any(|output| !self.memory_over(output, Span::WHOLE, self.samples).hidden.is_zero())
    }
}

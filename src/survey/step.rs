//! The inputs of a system's formulas on one step: their values, their bounds and their errors.

use std::cell::{OnceCell, RefCell};

use super::{Memory, Survey};
use crate::Result;
use crate::discretization::Watch;
use crate::formula::Input;
use crate::formula::bounds::{Axis, Bounds, Polynomial, Setting, Span, Variation, Wide};
use crate::numerics::chebyshev;
use crate::numerics::magnitude::ulps;
use crate::prelude::*;
use crate::problem::causal::State;

/// Where bounds say nothing, the interval is sampled in so many spans.
const BLIND_SPANS: f64 = 512.0;

/// What the inputs are taken to be wrong by, besides rounding.
#[derive(Clone, Copy)]
pub(super) struct Errors {
    /// The factor on the errors of the unknowns.
    pub values: f64,
    /// A derivative has that error over this fraction of the step.
    pub over: f64,
}

pub(crate) struct Step<'a, T: Real> {
    pub survey: &'a Survey,
    pub system: &'a Causal<T>,
    start: T,
    pub(super) length: T,
    pub(super) axis: Axis,
    series: &'a [T],
    /// The coefficients of each unknown.
    pub(super) terms: usize,
    /// Empty if the switches follow their functions.
    pub on: &'a [bool],
    pub(super) errors: &'a [T],
    pub(super) watch: &'a Watch,
    pub(super) memory: Option<Memory<'a, T>>,
    /// The number of points at which the method has seen the equations.
    pub(super) samples: usize,
    /// For each unknown, its own and its derivative's.
    polynomials: Vec<[OnceCell<Box<Polynomial>>; 2]>,
    /// The values, the derivatives and the memory terms at a point.
    point: RefCell<Vec<T>>,
}

impl<'a, T: Real> Step<'a, T> {
    pub fn new(
        (survey, system): (&'a Survey, &'a Causal<T>),
        [start, length]: [T; 2],
        series: &'a [T],
        on: &'a [bool],
        errors: &'a [T],
        watch: &'a Watch,
    ) -> Self {
        let (axis, terms) = (Axis::new(start, start + length, length), series.len() / errors.len());
        let (polynomials, point) = (vec![Default::default(); errors.len()], RefCell::default());
        let samples = terms.saturating_sub(1).max(1);
        Self {
            survey,
            system,
            start,
            length,
            axis,
            series,
            terms,
            on,
            errors,
            watch,
            memory: None,
            samples,
            polynomials,
            point,
        }
    }

    pub fn with_memory(self, memory: Memory<'a, T>) -> Self {
        Self { samples: memory.basis.nodes().len(), memory: Some(memory), ..self }
    }

    pub(super) fn time(&self, fraction: T) -> T {
        self.start + self.length * fraction
    }

    /// The width of a span on which bounds that say nothing are given up.
    pub(super) fn blind_width(&self) -> f64 {
        let interval = self.system.interval();
        ((interval.end - interval.start) / self.length).to_f64() / BLIND_SPANS
    }

    /// Calls `job` on the state at a fraction of the step.
    pub(super) fn at(&self, fraction: T, job: &mut dyn FnMut(&State<'_, T>)) -> Result<()> {
        self.at_reading(fraction, true, job)
    }

    /// The same, without the cost of the memory terms unless `job` reads them.
    pub(super) fn at_reading(
        &self,
        fraction: T,
        reads_memory: bool,
        job: &mut dyn FnMut(&State<'_, T>),
    ) -> Result<()> {
        let (n, t, point) = (self.errors.len(), self.time(fraction), &mut *self.point.borrow_mut());
        point.resize(2 * n + self.memory.as_ref().map_or(0, Memory::outputs), T::zero());
        let (x, rest) = point.split_at_mut(n);
        let (dx, m) = rest.split_at_mut(n);
        for ((x, dx), series) in x.iter_mut().zip(&mut *dx).zip(self.series.chunks_exact(self.terms)) {
            (*x, *dx) =
                (chebyshev::value(series, fraction), chebyshev::slope(series, fraction) / self.length);
        }
        let probe = |on: &[bool], m: &mut [T]| {
            self.memory
                .as_ref()
                .filter(|_| reads_memory)
                .map_or(Ok(()), |memory| memory.probe(&State::new(t, x, dx, &[], on), m))
        };
        if self.on.len() == self.system.switches().len() {
            return probe(self.on, m).map(|()| job(&State::new(t, x, dx, m, self.on)));
        }
        // A delay may depend on a switch, and a later switch on that delay.
        let mut on = vec![false; self.system.switches().len()];
        probe(&on, m)?;
        for (index, switch) in self.system.switches().iter().enumerate() {
            let value = switch.value(&State::new(t, x, dx, m, &on));
            on[index] = if value.is_zero() { switch.is_on_at_zero() } else { value > T::zero() };
            if on[index] {
                probe(&on, m)?;
            }
        }
        job(&State::new(t, x, dx, m, &on));
        Ok(())
    }

    fn polynomial(&self, unknown: usize, order: usize) -> &Polynomial {
        self.polynomials[unknown][order].get_or_init(|| {
            Box::new(match order {
                0 => Polynomial::new(&self.series[unknown * self.terms..][..self.terms]),
                _ => self.polynomial(unknown, 0).derivative(self.axis.length()),
            })
        })
    }

    pub(super) fn setting(&self, span: Span, samples: usize) -> Setting<'_> {
        Setting { has_singular_ends: span.is_at_end(), on: self.on, ..Setting::new(samples) }
    }

    /// An input on a span, for so many `samples` of it.
    pub(super) fn input(&self, input: Input, span: Span, samples: usize) -> Variation {
        match input {
            Input::Value(unknown) => self.polynomial(unknown, 0).over(span),
            Input::Derivative(unknown) => self.polynomial(unknown, 1).over(span),
            Input::Memory(output) => self.memory_over(output, span, samples),
            _ => self.axis.over(span),
        }
    }

    pub(super) fn over(&self, formula: &Bounds, span: Span, samples: usize) -> Vec<Variation> {
        formula.evaluate(&mut |input| self.input(input, span, samples), &self.setting(span, samples))
    }

    /// The error of a source on a step like this one.
    pub(super) fn source_error(&self, source: Source, errors: Errors) -> Wide {
        let error = Wide::of(self.errors[source.unknown()]) * errors.values;
        if matches!(source, Source::Value(_)) { error } else { error / (self.axis.length() * errors.over) }
    }

    /// What each output of a formula may be wrong by at a point of `span`. Zero if that is not known.
    pub(super) fn explained(&self, formula: &Bounds, span: Span, errors: Errors) -> Vec<Wide> {
        let (point, rounding) = (span.speck(0.0), Wide::of(ulps::<T>(2)));
        let mut input = |input: Input| {
            let at = self.input(input, point, self.samples).fixed();
            let (error, size) = match input {
                Input::Value(j) => {
                    (self.source_error(Source::Value(j), errors), self.polynomial(j, 0).size())
                }
                Input::Derivative(j) => {
                    (self.source_error(Source::Derivative(j), errors), self.polynomial(j, 1).size())
                }
                Input::Memory(output) => self.memory_error(output, errors),
                _ => (Wide::ZERO, self.axis.length() * span.end()),
            };
            at.hiding(error + rounding * size.max(at.range.most()))
        };
        let outputs = formula.evaluate(&mut input, &Setting { rounding, ..self.setting(span, self.samples) });
        outputs
            .iter()
            .map(|output| if output.hidden.is_finite() { output.hidden } else { Wide::ZERO })
            .collect()
    }
}

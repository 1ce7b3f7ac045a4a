//! Looking between the stages of a step, by the formulas of its problem.
//!
//! Bounds on the formulas show where a pulse, a short window of a switch or a fine stretch of the
//! past could lie unseen. The problem is then evaluated there. [`Adaptive`]
//! does this for every step. A solver that makes a mesh of its own uses a [`Survey`].

mod defect;
mod memory;
mod slopes;
mod step;
mod switches;

use std::ops::Range;

pub(crate) use memory::Memory;
pub(crate) use step::Step;

use crate::Result;
use crate::discretization::Watch;
use crate::formula::Tape;
use crate::formula::bounds::Bounds;
use crate::prelude::*;
use crate::problem::causal::TermFormulas;
use crate::solution::Segment;

/// The formulas of a system, ready to be bounded on the steps of a solution.
///
/// ```
/// use hereditas::formula::{Builder, FormulasBuilder};
/// use hereditas::prelude::*;
/// use hereditas::solution::Segment;
/// use hereditas::survey::Survey;
///
/// // y = 0 solves y' = a pulse at t = 0.3, but for that pulse.
/// let b = Builder::new();
/// let mut formulas = FormulasBuilder::new(&b, b.int(0)..b.int(1));
/// formulas.equation(b.derivative(0) - (-((b.time() - b.number("0.3")) * 1_000_000).powi(2)).exp());
/// let system = formulas.finish()?.build::<f64>()?;
///
/// let (survey, step) = (Survey::new(&system).unwrap(), Segment::new(0.0..1.0, 2, &[0.0, 0.0]));
/// let missed = survey.missed(&system, &step, &[], &[1e-12], &Control::new().start())?;
/// assert!(!missed.is_empty() && missed.iter().all(|part| (part.start - 0.3).abs() < 1e-5));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Survey {
    residuals: Bounds,
    pub(crate) switches: Vec<Bounds>,
    pub(crate) stops: Vec<Bounds>,
    /// For each term, the argument of a delay or the value of a functional.
    terms: Vec<Option<Bounds>>,
}

impl Survey {
    /// The survey of a system, unless that has no [formulas](Causal::formulas).
    pub fn new<T: Real>(system: &Causal<T>) -> Option<Self> {
        let (formulas, parameters) = (system.formulas()?, system.parameters());
        let bounds = |tape: &Tape| Bounds::new(&tape.bind_with(&parameters));
        let term = |term: &TermFormulas| match term {
            TermFormulas::Delay { argument: tape, .. } | TermFormulas::Functional { value: tape, .. } => {
                Some(bounds(tape))
            }
            TermFormulas::Integral { .. } => None,
        };
        Some(Self {
            residuals: bounds(formulas.residuals()),
            switches: formulas.switches().iter().map(bounds).collect(),
            stops: formulas.stops().iter().map(bounds).collect(),
            terms: formulas.terms().iter().map(term).collect(),
        })
    }

    /// The parts of a step, in order, that are too narrow for its nodes and on which its polynomials
    /// miss the equations by more than `errors` in the unknowns explain. The switches are held `on`.
    ///
    /// # Errors
    /// Those of `watch`. [`ErrorKind::Unsupported`] if `system` has memory terms, and
    /// [`ErrorKind::DimensionMismatch`] if the arguments do not fit it or the survey.
    pub fn missed<T: Real>(
        &self,
        system: &Causal<T>,
        step: &Segment<'_, T>,
        on: &[bool],
        errors: &[T],
        watch: &Watch,
    ) -> Result<Vec<Range<T>>> {
        crate::problem::check_dimension("the switches", on.len(), self.switches.len())?;
        let (step, mut parts) = (self.step(system, step, on, errors, watch)?, Vec::new());
        step.missed(1.0, &mut |span| {
            parts.push(step.time(span.fraction(0.0))..step.time(span.fraction(1.0)));
            true
        })?;
        Ok(parts)
    }

    /// The times on a step at which the function of a switch or a stop changes its sign, sorted.
    ///
    /// # Errors
    /// As for [`missed`](Self::missed).
    pub fn switch_times<T: Real>(
        &self,
        system: &Causal<T>,
        step: &Segment<'_, T>,
        watch: &Watch,
    ) -> Result<Vec<T>> {
        let errors = vec![T::zero(); system.dimension()];
        let step = self.step(system, step, &[], &errors, watch)?;
        let mut times: Vec<T> =
            step.switch_fractions()?.into_iter().map(|fraction| step.time(fraction)).collect();
        crate::numerics::sort_by(&mut times, |a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
        Ok(times)
    }

    /// Whether only memory terms can hide anything from the stages of a step.
    pub(crate) fn is_plain(&self) -> bool {
        self.residuals.is_plain()
    }

    fn step<'a, T: Real>(
        &'a self,
        system: &'a Causal<T>,
        step: &'a Segment<'a, T>,
        on: &'a [bool],
        errors: &'a [T],
        watch: &'a Watch,
    ) -> Result<Step<'a, T>> {
        if !(system.terms().is_empty() && self.terms.is_empty()) {
            return Err(Error::new(ErrorKind::Unsupported, "a step alone does not give the memory terms"));
        }
        let (Range { start, end }, series) = (step.interval(), step.all_series());
        for count in [errors.len(), series.len() / step.series(0).len().max(1), self.residuals.outputs()] {
            crate::problem::check_dimension("the unknowns", count, system.dimension())?;
        }
        Ok(Step::new((self, system), [start, end - start], series, on, errors, watch))
    }
}

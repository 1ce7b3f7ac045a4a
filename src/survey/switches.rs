//! Where the function of a switch or a stop changes its sign on a step.

use super::Step;
use super::step::Errors;
use crate::Result;
use crate::formula::bounds::{Bounds, RESOLVING_POINTS, Span, Trace, Wide};
use crate::prelude::*;
use crate::problem::causal::State;

/// An unknown far below its tolerance can swing about zero by up to so many times that.
const WITHIN: f64 = 16.0;

/// A function of the state, with its formula.
type Function<'a, T> = (&'a Bounds, &'a dyn Fn(&State<'_, T>) -> T);

impl<T: Real> Step<'_, T> {
    /// Passes each fraction in `spans` at which the sign changes to `found`, while that asks for more.
    ///
    /// Within the `noise` on a span, a sign means nothing.
    pub fn sign_changes(
        &self,
        (formula, function): Function<'_, T>,
        spans: &[Span],
        noise: &dyn Fn(Span) -> Wide,
        is_positive: &mut Option<bool>,
        found: &mut dyn FnMut(T) -> bool,
    ) -> Result<()> {
        let trace = Trace {
            at: &|fraction| self.value_reading(function, fraction, formula.reads_memory()),
            over: &|span| self.over(formula, span, RESOLVING_POINTS)[0],
            noise,
            poll: &|| self.watch.poll(),
            points: 2 * self.terms,
            blind: self.blind_width(),
        };
        trace.changes(spans, is_positive, found)
    }

    /// Every fraction at which a switch or a stop changes its sign.
    pub fn switch_fractions(&self) -> Result<Vec<T>> {
        let (mut fractions, switches) = (Vec::new(), self.system.switches());
        for (index, formula) in self.survey.switches.iter().chain(&self.survey.stops).enumerate() {
            let function = |at: &State<'_, T>| match switches.get(index) {
                Some(switch) => switch.value(at),
                None => self.system.stops_at(at).nth(index - switches.len()).unwrap_or_else(T::zero),
            };
            let noise = |span| self.noise(formula, span, Wide::ZERO);
            self.sign_changes((formula, &function), &[Span::WHOLE], &noise, &mut None, &mut |fraction| {
                fractions.push(fraction);
                true
            })?;
        }
        Ok(fractions)
    }

    /// NaN where a memory term fails.
    pub fn value(&self, function: &dyn Fn(&State<'_, T>) -> T, fraction: T) -> T {
        self.value_reading(function, fraction, true)
    }

    fn value_reading(&self, function: &dyn Fn(&State<'_, T>) -> T, fraction: T, reads_memory: bool) -> T {
        let mut value = T::from_estimate(f64::NAN);
        _ = self.at_reading(fraction, reads_memory, &mut |at| value = function(at));
        value
    }

    /// The rounding of a formula on a span, and what the errors of the unknowns explain, up to `most`.
    pub fn noise(&self, formula: &Bounds, span: Span, most: Wide) -> Wide {
        let explained = |values: f64| self.explained(formula, span, Errors { values, over: 1.0 })[0];
        explained(0.0) + if most.is_zero() { most } else { explained(WITHIN).min(most) }
    }
}

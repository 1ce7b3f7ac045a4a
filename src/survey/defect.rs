//! Where the polynomials of a step miss the equations between its stages.

use super::Step;
use super::step::Errors;
use crate::Result;
use crate::formula::bounds::{RESOLVING_POINTS, Span, Wide, is_blind};
use crate::prelude::*;

/// A span that bounds show to be resolved is sampled at these fractions. No feature is odd about all.
const FRACTIONS: [f64; 3] = [0.15, 0.53, 0.87];
/// What is hidden is passed over below this part of the tolerance, as it may add up over the steps.
const NEGLIGIBLE: f64 = 1.0 / 16.0;
/// A defect counts from this many times what the tolerance explains, as that is only an estimate.
const SIGNIFICANT: f64 = 8.0;

impl<T: Real> Step<'_, T> {
    /// Passes each span before the fraction `end` on which the equations are missed to `found`, while
    /// that asks for more.
    pub fn missed(&self, end: f64, found: &mut dyn FnMut(Span) -> bool) -> Result<()> {
        if self.survey.is_plain() && !self.memory_hides() {
            return Ok(());
        }
        // An event may stretch the step a little.
        let beyond = (end > 1.0).then(|| Span::between(1.0, end));
        let (mut open, mut total) = (Vec::from_iter(beyond.into_iter().chain([Span::WHOLE])), 0.0);
        while let Some(span) = open.pop().filter(|span| span.before < end) {
            self.watch.poll()?;
            let hidden = self.hidden(span);
            // The stages see what the whole step resolves.
            let is_narrow = match hidden.is_zero() || self.is_negligible(span) {
                true if span == Span::WHOLE => continue,
                true => false,
                false
                    if span.width <= self.blind_width()
                        && is_blind(span, hidden, |speck| self.hidden(speck)) =>
                {
                    false
                }
                false if span.can_be_halved() => {
                    open.extend(span.halves().into_iter().rev());
                    continue;
                }
                // At a singular point bounds are infinite. Anything else needs a step that starts nearer.
                false => hidden.is_finite() && span.before > 0.0,
            };
            let (own, share) = self.excess(span, end)?;
            total += share;
            if is_narrow || own > 1.0 || total > 1.0 {
                total = 0.0;
                if !found(span) {
                    break;
                }
            }
        }
        Ok(())
    }

    fn hidden_outputs(&self, span: Span) -> impl Iterator<Item = Wide> {
        let samples = if span == Span::WHOLE { self.samples } else { RESOLVING_POINTS };
        self.over(&self.survey.residuals, span, samples).into_iter().map(|output| output.hidden)
    }

    fn hidden(&self, span: Span) -> Wide {
        self.hidden_outputs(span).fold(Wide::ZERO, Wide::max)
    }

    fn is_negligible(&self, span: Span) -> bool {
        // By the width alone, each of many spans could be let off with the whole tolerance.
        let over = if span.is_at_end() { span.width } else { span.width.sqrt() };
        let explained = self.explained(&self.survey.residuals, span, Errors { values: NEGLIGIBLE, over });
        self.hidden_outputs(span).zip(explained).all(|(hidden, explained)| hidden <= explained)
    }

    /// The defect on a span beside what the tolerance explains there, and its share of what that
    /// explains on the whole step.
    fn excess(&self, span: Span, end: f64) -> Result<(f64, f64)> {
        let mut defects = vec![Wide::ZERO; self.errors.len()];
        let mut residuals = vec![T::zero(); defects.len()];
        for fraction in FRACTIONS.into_iter().filter(|fraction| span.before + span.width * fraction < end) {
            match self.at(span.fraction(fraction), &mut |at| self.system.residual_at(at, &mut residuals)) {
                Err(error) if matches!(error.kind(), ErrorKind::TimeLimit | ErrorKind::Cancelled) => {
                    return Err(error);
                }
                // Beside an end, that is rounding at a singular point.
                Err(_) if span.before.min(span.after) < f64::EPSILON.sqrt() => continue,
                Err(_) => return Ok((f64::INFINITY, 0.0)),
                Ok(()) => {}
            }
            for (defect, &residual) in defects.iter_mut().zip(&residuals) {
                *defect = defect.max(Wide::of(residual).abs());
            }
        }
        // A polynomial whose values are within the tolerance can have slopes that are this much further off.
        let steepest = 1.0 / (self.terms * self.terms) as f64;
        let ratio = |over: f64| {
            let explained =
                self.explained(&self.survey.residuals, span, Errors { values: SIGNIFICANT, over });
            let ratios = defects.iter().zip(explained).filter(|pair| !pair.1.is_zero());
            ratios.map(|(&defect, explained)| (defect / explained).to_f64()).fold(0.0, f64::max)
        };
        let wide = ratio(steepest);
        Ok((if wide > 1.0 && span.width < steepest { ratio(span.width) } else { wide }, wide * span.width))
    }
}

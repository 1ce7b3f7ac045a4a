//! Switches and stops that have formulas: bounds show where they can change, and there they are
//! evaluated as they stand.

use super::{Event, Finding, Guard, Guards, Watched};
use crate::Result;
use crate::equations::StageEquations;
use crate::formula::Input;
use crate::formula::bounds::{Bounds, Setting, Span, Variation, Wide};
use crate::numerics::chebyshev;
use crate::numerics::magnitude::{larger, ulps};
use crate::prelude::*;
use crate::problem::causal::State;
use crate::start::Point;
use crate::survey::{Step, Survey};

/// The first step is cut by these bits if a guard stays, for that part of it, so many bits below its
/// later size. One that leaves its bound with a slope of its own does not.
const NEARER: i32 = 16;
const FLAT: i32 = 24;
/// A value counts as more than rounding from these bits above it.
const CLEAR: i32 = 4;

impl<T: Real> Guard<T> {
    pub(super) fn formula<'a>(&self, survey: &'a Survey) -> Option<&'a Bounds> {
        match self.watched {
            Watched::Switch(index) => Some(&survey.switches[index]),
            Watched::Stop(index) => Some(&survey.stops[index]),
            Watched::Read { .. } => None,
        }
    }
}

impl<T: Real> Guards<T> {
    pub fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    /// Gives the stops the signs that they have at the `start`, where those are clear. Returns a
    /// fraction to cut the first step to, if all that a guard does near the start could be lost in it.
    pub fn settle_start(
        &mut self,
        survey: &Survey,
        equations: &StageEquations<T>,
        start: &Point<T>,
    ) -> Option<T> {
        let (rounding, at) = (Wide::of(ulps::<T>(CLEAR)), equations.states.at(0));
        let mut input = |input: Input| {
            let value = match input {
                Input::Value(unknown) => start.x[unknown],
                Input::Derivative(unknown) => start.dx[unknown],
                Input::Memory(output) => at.m[output],
                _ => equations.timeline.interval.start,
            };
            Variation::constant(value).hiding(rounding * Wide::of(value).abs())
        };
        let (nearer, mut is_lost) = (T::one().times_power_of_two(-NEARER), false);
        for &index in &self.pending {
            let guard = &mut self.guards[index];
            let (Some(formula), Some(left)) = (guard.formula(survey), guard.left) else { continue };
            let noise: T =
                formula.one(&mut input, &Setting { rounding, on: at.on, ..Setting::new(1) }).hidden.to();
            let is_clear = left.abs() > noise;
            if is_clear && matches!(guard.watched, Watched::Stop(_)) {
                guard.positive = Some(left > T::zero());
            }
            let flat = guard.series[1..].iter().map(|term| term.abs()).sum::<T>().times_power_of_two(-FLAT);
            let stays_flat =
                chebyshev::value(&guard.series, nearer).abs() < flat && flat > noise.times_power_of_two(FLAT);
            is_lost |= left.abs() < flat && (is_clear || stays_flat);
        }
        is_lost.then_some(nearer)
    }

    /// The first of `first` and the events of the pending guards on the trial, or a little after it.
    pub fn search(&mut self, step: &Step<'_, T>, mut first: Finding<T>) -> Result<Finding<T>> {
        let spans = [Span::WHOLE, Span::between(1.0, 1.0 + self.window.to_f64())];
        for &index in &self.pending {
            let guard = &mut self.guards[index];
            let (Some(formula), watched) = (guard.formula(step.survey), guard.watched) else { continue };
            let function = |at: &State<'_, T>| match watched {
                Watched::Switch(switch) => step.system.switches()[switch].value(at),
                Watched::Stop(stop) => step.system.stops_at(at).nth(stop).unwrap_or_else(T::zero),
                Watched::Read { .. } => T::zero(),
            };
            let most = Wide::of(larger(self.tolerance.times_power_of_two(-10), ulps(2)) * guard.peak);
            let noise = |span: Span| {
                // The polynomial of an algebraic unknown or a derivative starts a little off its value.
                let mismatch = guard
                    .left
                    .filter(|_| span.before == 0.0)
                    .map(|left| (step.value(&function, T::zero()) - left).abs());
                let mismatch = mismatch
                    .filter(|&mismatch| mismatch <= self.tolerance.times_power_of_two(4) * guard.peak);
                step.noise(formula, span, most)
                    + Wide::of(mismatch.unwrap_or_else(T::zero) + guard.overshoot.times_power_of_two(1))
            };
            let mut is_positive =
                if let Watched::Switch(switch) = watched { Some(step.on[switch]) } else { guard.positive };
            let mut change = None;
            step.sign_changes((formula, &function), &spans, &noise, &mut is_positive, &mut |fraction| {
                change = Some(fraction);
                false
            })?;
            guard.positive = is_positive;
            let Some(fraction) = change else { continue };
            guard.rounding =
                step.noise(formula, Span::between(fraction.to_f64(), fraction.to_f64()), Wide::ZERO).to();
            let event = Event { guard: index, upward: is_positive == Some(false) };
            match first {
                _ if fraction.is_zero() => return Ok(Finding::Now(event)),
                Finding::At { fraction: earlier, .. } if earlier <= fraction => {}
                _ => first = Finding::At { event, fraction, sharp: true },
            }
        }
        Ok(first)
    }
}

//! Bounds on what is read from the past.

use std::ops::Range;

use super::timeline::{Region, Timeline};
use crate::formula::Interval;
use crate::formula::bounds::{Bounds, Polynomial, Setting, Span, Variation, Wide};
use crate::numerics::magnitude::{infinity, larger};
use crate::prelude::*;

/// A step this many times shorter than what one set of samples covers can fall between them.
const FINE: f64 = 4.0;
/// A read of the history keeps this far from its breakpoints, beside their size, as rounding blurs
/// the switches there.
const INSET: f64 = 1e-13;
/// On a shorter part of a step, bounds are worth a polynomial of its own.
const SHORT: f64 = 0.75;

impl<T: Real> Timeline<'_, T> {
    /// Takes the bounds of the histories, if the system has formulas.
    pub fn bound_histories(&mut self, system: &Causal<T>, samples: usize) {
        let parameters = system.parameters();
        self.bounds = system.formulas().map(|formulas| {
            let histories = formulas.histories().iter().rev();
            (
                histories
                    .map(|(source, tape)| (*source, Bounds::new(&tape.bind_with(&parameters))))
                    .collect(),
                samples,
            )
        });
    }

    /// Notes the length that the error would have allowed the step that has just been appended.
    pub fn note_natural_length(&mut self, length: T) {
        if self.bounds.is_some() {
            self.natural_lengths.push_back(length);
            self.natural_lengths.drain(..self.natural_lengths.len().saturating_sub(self.solution.steps()));
        }
    }

    /// The polynomial of a source on a step.
    pub fn polynomial(&self, region: Region, source: Source) -> Polynomial {
        let value = Polynomial::new(self.series(region, source.unknown()));
        match source {
            Source::Value(_) => value,
            _ => value.derivative(Wide::of(self.extent(region).1)),
        }
    }

    /// What a source does at the times `at`, which keep within `cell` if that is given. Samples
    /// that are `on_mesh` cover one step at a time.
    pub fn variation(
        &self,
        source: Source,
        at: Variation,
        cell: Option<Range<T>>,
        on_mesh: bool,
    ) -> Variation {
        let (origin, present) = (self.interval.start, self.trial.start + self.trial.length);
        let cell = cell.unwrap_or(-infinity::<T>()..infinity());
        let [from, to] =
            [at.range.low, at.range.high].map(|end| larger(end.to(), cell.start).min(cell.end).min(present));
        let history = (from < origin || cell.end <= origin)
            .then(|| self.history_variation(source, from..to.min(origin), at));
        let solution = (cell.end > origin && (to > origin || history.is_none())).then(|| {
            self.solution_variation(source, larger(from, self.solution.interval().start)..to, at, on_mesh)
        });
        match (history.flatten(), solution) {
            (Some(history), Some(solution)) => history.hull(solution),
            (history, solution) => history.or(solution).unwrap_or(Variation::UNKNOWN),
        }
    }

    fn history_variation(&self, source: Source, times: Range<T>, at: Variation) -> Option<Variation> {
        let (histories, samples) = self.bounds.as_ref()?;
        let (mut range, cell) =
            (Interval::new(times.start, times.end), self.breakpoints.cell_of(times.start));
        let cell = self.breakpoints.bounds(cell);
        let is_at = |time: T, breakpoint: T| {
            let inset = Wide::of(breakpoint).abs() * INSET;
            let is_inner = breakpoint.is_finite() && breakpoint < self.interval.start;
            if is_inner && Wide::of(time - breakpoint).abs() <= inset { inset } else { Wide::ZERO }
        };
        let (low, high) =
            (range.low + is_at(times.start, cell.start), range.high - is_at(times.end, cell.end));
        if low <= high {
            range = Interval::between(low, high);
        }
        Some(
            histories
                .get(&source)?
                .one(&mut |_| Variation::new(range, at.change).hiding(at.hidden), &Setting::new(*samples)),
        )
    }

    fn solution_variation(&self, source: Source, times: Range<T>, at: Variation, on_mesh: bool) -> Variation {
        let steps = self.solution.steps();
        let index = |time: T, side: Side| match time > self.trial.start
            || (time == self.trial.start && side == Side::Right)
        {
            true => steps,
            false => self.solution.locate(time, side).unwrap_or(0),
        };
        let first = index(times.start, Side::Right);
        let (mut all, mut fine, mut steepest) = (None, Wide::ZERO, Wide::ZERO);
        for index in first..=index(times.end, Side::Left).max(first) {
            let region = if index == steps { Region::Trial } else { Region::Step(index) };
            let (start, length) = self.extent(region);
            let [from, to] =
                [times.start, times.end].map(|time| ((time - start) / length).to_f64().clamp(0.0, 1.0));
            let span = if to - from < SHORT {
                Span::between(from, to.max(from + f64::EPSILON))
            } else {
                Span::WHOLE
            };
            let (part, length) = (self.polynomial(region, source).over(span), Wide::of(length));
            let slope = part.change / (length * span.width);
            steepest = steepest.max(slope);
            // A step that an event has cut short may be as smooth as any.
            let natural = (index + self.natural_lengths.len())
                .checked_sub(steps)
                .and_then(|k| self.natural_lengths.get(k));
            let is_fine = natural.map_or(length, |&natural| length.max(Wide::of(natural))) * FINE < at.change;
            if is_fine && !on_mesh {
                fine = fine + part.range.width();
            }
            let change = if is_fine {
                part.change
            } else {
                slope * if on_mesh { at.change.min(length) } else { at.change }
            };
            let part = Variation::new(part.range, change);
            all = Some(all.map_or(part, |all: Variation| all.hull(part)));
        }
        let all = all.unwrap_or(Variation::UNKNOWN);
        all.hiding((fine + steepest * at.hidden).min(all.range.width()))
    }
}

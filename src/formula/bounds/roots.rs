//! All changes of sign of a function that has bounds.

use std::cell::Cell;

use super::{Axis, Bounds, Setting, Span, Variation, Wide, is_blind};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Evaluator;
use crate::interruption;
use crate::numerics::magnitude::{larger, ulps};
use crate::numerics::root::{Exit, first_exit};
use crate::scalar::Real;

/// A span is searched at so many points once bounds show that fewer would resolve it. Beside any dip
/// to zero, even in a square, one of them then counts as grazing.
const POINTS: usize = 16;
pub(crate) const RESOLVING_POINTS: usize = 6;
/// Points this near the ends of a span show whether the function dips beside them.
const BESIDE_END: f64 = 1.0 / 65536.0;
/// A dip to this many bits below the rest of a span is looked at more closely, while that rest is so
/// many bits above the noise.
const GRAZING: i32 = 2;
const ABOVE_NOISE: i32 = 6;
/// Where bounds say nothing, a history is sampled in this many spans.
const BLIND_SPANS: f64 = 512.0;
/// A history with more switches would take too many steps.
const MAX_CHANGES: usize = 1_000_000;

/// A function of the fraction of a stretch.
pub(crate) struct Trace<'a, T> {
    pub at: &'a dyn Fn(T) -> T,
    pub over: &'a dyn Fn(Span) -> Variation,
    /// The magnitude below which its sign means nothing.
    pub noise: &'a dyn Fn(Span) -> Wide,
    pub poll: &'a dyn Fn() -> Result<()>,
    /// The further points that the whole stretch needs, for the polynomials in the function.
    pub points: usize,
    /// The width at which to give up on bounds that say nothing.
    pub blind: f64,
}

/// The next of the `open` spans, from the back, that must be searched, and the noise on it.
fn next_unclear(
    open: &mut Vec<Span>,
    is_positive: Option<bool>,
    over: &dyn Fn(Span) -> Variation,
    noise: &dyn Fn(Span) -> Wide,
    blind: f64,
) -> Option<(Span, Wide)> {
    while let Some(span) = open.pop() {
        let Variation { range, hidden, .. } = over(span);
        if is_positive
            .is_some_and(|is_positive| if is_positive { range.low } else { -range.high } >= Wide::ZERO)
        {
            continue;
        }
        let noise = noise(span);
        if hidden <= noise
            || !span.can_be_halved()
            || (span.width <= blind && is_blind(span, hidden, |speck| over(speck).hidden))
        {
            return Some((span, noise));
        }
        open.extend(span.halves().into_iter().rev());
    }
    None
}

impl<T: Real> Trace<'_, T> {
    /// Passes each fraction in `spans` at which the sign changes to `found`, while that asks for more.
    /// A sign that is not given is the first clear one.
    pub fn changes(
        &self,
        spans: &[Span],
        is_positive: &mut Option<bool>,
        found: &mut dyn FnMut(T) -> bool,
    ) -> Result<()> {
        let mut open: Vec<Span> = spans.iter().rev().copied().collect();
        while let Some((span, noise)) =
            next_unclear(&mut open, *is_positive, self.over, self.noise, self.blind)
        {
            (self.poll)()?;
            let (count, noise) = (POINTS + (self.points as f64 * span.width) as usize, noise.to::<T>());
            let inner = (1..count).map(|k| k as f64 / count as f64);
            let fractions = [0.0, BESIDE_END].into_iter().chain(inner).chain([1.0 - BESIDE_END, 1.0]);
            let mut points: Vec<T> = fractions.map(|fraction| span.fraction(fraction)).collect();
            if is_positive.is_none() {
                let clear = points.iter().map(|&x| (self.at)(x)).find(|value| value.abs() > noise);
                *is_positive = clear.map(|value| value > T::zero());
            }
            let mut last_root = None;
            while let Some(sign) = is_positive.as_mut() {
                let seen = Cell::new(None);
                let margin = |x: T| {
                    let value = if *sign { (self.at)(x) } else { -(self.at)(x) };
                    let (lowest, highest) = seen.get().unwrap_or(((x, value), value));
                    seen.set(Some((
                        if value < lowest.1 { (x, value) } else { lowest },
                        larger(highest, value),
                    )));
                    if last_root == Some(x) { T::zero() } else { value }
                };
                let (change, onward) = match first_exit(&margin, &mut points.iter().copied(), noise) {
                    Exit::Never => {
                        if last_root.is_none()
                            && seen.get().is_some_and(|seen| self.may_graze(span, seen, noise))
                        {
                            open.extend(span.halves().into_iter().rev());
                        }
                        break;
                    }
                    // A short window may be lower than the noise elsewhere on the span.
                    Exit::AtOnce(_) if last_root.is_none() && self.is_quieter_at(points[0], span, noise) => {
                        open.extend(span.halves().into_iter().rev());
                        break;
                    }
                    Exit::At(root) if last_root.is_none() && self.is_quieter_at(root, span, noise) => {
                        open.extend(span.halves().into_iter().rev());
                        break;
                    }
                    Exit::AtOnce(outside) => (points[0], outside),
                    Exit::At(root) => (root, root),
                };
                if !found(change) {
                    return Ok(());
                }
                (*sign, last_root) = (!*sign, Some(onward));
                points.retain(|&x| x > onward);
                points.insert(0, onward);
            }
        }
        Ok(())
    }

    fn is_quieter_at(&self, place: T, span: Span, noise: T) -> bool {
        let there = (self.noise)(Span::between(place.to_f64(), place.to_f64()));
        span.can_be_halved() && there < Wide::of(noise.times_power_of_two(-ABOVE_NOISE))
    }

    /// Whether the `lowest` margin on a span is so small beside the `highest` that only a shorter span
    /// can tell its sign. At an end of the stretch, a function may just be on its bound.
    fn may_graze(&self, span: Span, ((place, lowest), highest): ((T, T), T), noise: T) -> bool {
        let is_on_bound = |end: f64| {
            // Where it is much quieter there, it may also be out and back before the next point.
            let there = || (self.noise)(Span::between(end, end));
            place == T::from_estimate(end)
                && Wide::of(lowest.max(noise.times_power_of_two(-ABOVE_NOISE))) <= there()
        };
        lowest <= larger(noise, highest.times_power_of_two(-GRAZING))
            && highest > noise.times_power_of_two(ABOVE_NOISE)
            && span.can_be_halved()
            && !(is_on_bound(0.0) || is_on_bound(1.0))
    }
}

#[doc(hidden)]
impl<T: Real> Evaluator<T> {
    /// The times between `from` and `to` at which a function of the time changes its sign.
    pub fn sign_changes(&self, from: T, to: T) -> Result<Vec<T>> {
        let (bounds, axis, setting) =
            (Bounds::new(self), Axis::new(from, to, to - from), Setting::new(RESOLVING_POINTS));
        let (time, rounding) = (|x: T| from + (to - from) * x, Wide::of(ulps::<T>(2)));
        let noise = |span: Span| {
            let at = axis.over(span.speck(0.0));
            let at = at.hiding(rounding * (at.range.most() + axis.length() * span.end()));
            Some(bounds.one(&mut |_| at, &Setting { rounding, ..setting }).hidden)
                .filter(|noise| noise.is_finite())
                .unwrap_or_default()
        };
        let trace = Trace {
            at: &|x| self.of_time(time(x)),
            over: &|span| {
                bounds.one(
                    &mut |_| axis.over(span),
                    &Setting { has_singular_ends: span.is_at_end(), ..setting },
                )
            },
            noise: &noise,
            poll: &interruption::poll,
            points: 0,
            blind: 1.0 / BLIND_SPANS,
        };
        let mut times = Vec::new();
        trace.changes(&[Span::WHOLE], &mut None, &mut |x| {
            times.push(time(x));
            times.len() <= MAX_CHANGES
        })?;
        let message = format!("a history switches more than {MAX_CHANGES} times");
        if times.len() > MAX_CHANGES { Err(Error::new(ErrorKind::TooLarge, message)) } else { Ok(times) }
    }
}

//! The parts that halving makes of a stretch.

use super::{Variation, Wide};
use crate::formula::Interval;
use crate::formula::graph::Binary;
use crate::scalar::Real;

/// Fractions in `f64` are exact down to this width, beside their distance from the nearer end.
const NARROWEST: f64 = 4.0 * f64::EPSILON;
/// Towards an end they go on, but this is near enough to a singularity there.
const NARROWEST_AT_END: f64 = NARROWEST * NARROWEST;
/// No feature is likely to lie at this fraction, as one may in the middle.
const ANYWHERE: f64 = 0.381_966_011_250_105;
/// A part this much narrower that hides as much shows that halving is of no use.
const SPECK: f64 = 1e-9;
const AS_MUCH: f64 = 1e-12;

/// A part of a stretch, in fractions of it. Both distances are kept, as either may be tiny.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Span {
    pub before: f64,
    pub width: f64,
    pub after: f64,
}

impl Span {
    pub const WHOLE: Self = Self { before: 0.0, width: 1.0, after: 0.0 };

    pub fn between(from: f64, to: f64) -> Self {
        Self { before: from, width: to - from, after: 1.0 - to }
    }

    pub fn end(self) -> f64 {
        self.before + self.width
    }

    /// The fraction of the stretch at this one of the span.
    pub fn fraction<T: Real>(self, fraction: f64) -> T {
        let [width, fraction] = [self.width, fraction].map(T::from_estimate);
        match self.before <= self.after {
            true => T::from_estimate(self.before) + width * fraction,
            false => T::one() - (T::from_estimate(self.after) + width * (T::one() - fraction)),
        }
    }

    /// The earlier half and the later.
    pub fn halves(self) -> [Self; 2] {
        let width = self.width / 2.0;
        [
            Self { width, after: self.after + width, ..self },
            Self { width, before: self.before + width, ..self },
        ]
    }

    pub fn is_at_end(self) -> bool {
        self.before == 0.0 || self.after == 0.0
    }

    pub fn can_be_halved(self) -> bool {
        self.width > (NARROWEST * self.before.min(self.after).abs()).max(NARROWEST_AT_END)
    }

    /// A point inside, with a width of this fraction of the span's.
    pub fn speck(self, fraction: f64) -> Self {
        let (before, after) =
            (self.before + self.width * ANYWHERE, self.after + self.width * (1.0 - ANYWHERE - fraction));
        Self { before, width: self.width * fraction, after }
    }
}

/// Whether the bounds are too crude on `span`, which hides so much, for any halving to help.
pub(crate) fn is_blind(span: Span, hides: Wide, hidden: impl FnOnce(Span) -> Wide) -> bool {
    hidden(span.speck(SPECK)) >= hides * AS_MUCH
}

/// A variable that runs evenly over a stretch, up or down.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    start: Interval,
    end: Interval,
    step: Interval,
}

impl Axis {
    /// From `start` to `end`, which are `step` apart.
    pub fn new<T: Real>(start: T, end: T, step: T) -> Self {
        Self { start: Interval::point(start), end: Interval::point(end), step: Interval::point(step) }
    }

    pub fn length(self) -> Wide {
        self.step.most()
    }

    pub fn over(self, span: Span) -> Variation {
        let part = |from: f64| self.step.binary(Binary::Mul, Interval::new(from, from + span.width));
        let range = match span.before <= span.after {
            _ if span == Span::WHOLE => self.start.hull(self.end),
            true => self.start.binary(Binary::Add, part(span.before)),
            false => self.end.binary(Binary::Sub, part(span.after)),
        };
        Variation::new(range, self.length() * span.width)
    }
}

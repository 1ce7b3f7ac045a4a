//! The times at which the bounds of a kernel need not look at a finished step again.

use super::integrator::Integrator;
use crate::formula::Interval;
use crate::formula::bounds::{Axis, Span};
use crate::memory::timeline::{Region, Timeline};
use crate::prelude::*;

/// The lags that one bound covers differ at least by this factor, and the search ends at lags this
/// many times shorter than the step.
const FINEST: i64 = 4;

impl<T: Real> Integrator<T> {
    /// The time from which one panel can miss nothing on a finished step, up to the end of the interval.
    pub fn resolved_from(&self, timeline: &Timeline<'_, T>, step: usize) -> T {
        let (region, end) = (Region::Step(step), timeline.solution.times()[step + 1]);
        let Some(bounds) = self.bounds.as_ref().filter(|bounds| !bounds.is_resolved[0]) else { return end };
        let (start, length) = timeline.extent(region);
        let point = Axis::new(start, end, length).over(Span::WHOLE);
        let over = |&source| timeline.polynomial(region, source).over(Span::WHOLE);
        let sources: Vec<_> = self.integral.sources().iter().map(over).collect();
        // Bounds overestimate on a wide range of lags, so that is narrowed while they fail.
        let (mut from, mut ratio) = (timeline.interval.end, T::int(FINEST.pow(4)));
        let mut known = from + length;
        while from > end {
            let lag = (from - end) / ratio;
            let earlier = if lag * T::int(FINEST) < length { end } else { end + lag };
            if earlier < from && bounds.resolves(Interval::new(earlier, from), point, &sources) {
                (from, known) = (earlier, earlier);
            } else if ratio > T::int(FINEST + 1) {
                ratio = ratio.sqrt();
            } else {
                break;
            }
        }
        known
    }
}

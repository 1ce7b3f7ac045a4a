//! Where the quadrature of a kernel with a formula must be cut, so that its panels miss nothing.

use std::ops::Range;

use super::integrator::{Integrator, Leaf};
use super::kernel_bounds::{KernelBounds, Variables};
use crate::formula::bounds::{Axis, Bounds, Partition, Setting, Span, Variation, Wide};
use crate::formula::{Interval, Parameters, Tape};
use crate::memory::timeline::{Region, Timeline};
use crate::numerics::magnitude::{larger, tiny};
use crate::prelude::*;
use crate::problem::causal::TermFormulas;

impl<T: Real> Integrator<T> {
    pub fn take_formulas(&mut self, formulas: &TermFormulas, parameters: &Parameters<T>) {
        if let TermFormulas::Integral { kernel, limits, power, .. } = formulas {
            let bounds = |tape: &Tape| Bounds::new(&tape.bind_with(parameters));
            let power = power.as_ref().map_or(0.0, |power| power.bind_with(parameters).values()[0].to_f64());
            let (limits, sources) = (limits.as_ref().map(bounds), kernel.sources().to_vec());
            self.bounds =
                Some(KernelBounds::new(bounds(kernel.tape()), limits, sources, self.panel.len(), power));
        }
    }

    fn on_step(&self, timeline: &Timeline<'_, T>, region: Region) -> Vec<Variation> {
        self.integral
            .sources()
            .iter()
            .map(|&source| timeline.polynomial(region, source).over(Span::WHOLE))
            .collect()
    }

    /// Takes in the newly finished steps, after the first `dropped` were forgotten.
    pub fn bound_steps(&mut self, timeline: &Timeline<'_, T>, dropped: usize) {
        let Some(mut bounds) = self.bounds.take_if(|bounds| !bounds.is_plain()) else { return };
        bounds.forget(dropped);
        for index in bounds.steps()..timeline.solution.steps() {
            let (times, region) = (timeline.solution.times(), Region::Step(index));
            let (points, later) = (
                Interval::new(times[0], times[index + 1]),
                Interval::new(times[index + 1], timeline.interval.end),
            );
            bounds.push(Wide::of(timeline.extent(region).1), self.on_step(timeline, region), points, later);
        }
        self.bounds = Some(bounds);
    }

    /// Takes in the polynomials of the trial as they stand.
    pub fn bound_trial(&mut self, timeline: &Timeline<'_, T>) {
        let Some(mut bounds) = self.bounds.take_if(|bounds| !bounds.is_plain()) else { return };
        let (start, length) = timeline.extent(Region::Trial);
        let step = Axis::new(start, start + length, length).over(Span::WHOLE);
        bounds.is_resolved[1] = bounds.resolves(step.range, step, &self.on_step(timeline, Region::Trial));
        self.bounds = Some(bounds);
    }

    /// For each output, the error that is allowed.
    fn allowed(&self) -> Vec<Wide> {
        self.reference.iter().map(|&size| Wide::of(larger(size, tiny())) * Wide::of(self.tolerance)).collect()
    }

    /// Those of the finished `steps` on which one panel may miss something at `t`, in order.
    pub fn suspects(&self, timeline: &Timeline<'_, T>, steps: Range<usize>, t: T) -> Vec<usize> {
        let (mut suspects, times) = (Vec::new(), timeline.solution.times());
        if let Some(bounds) = self.bounds.as_ref().filter(|bounds| !bounds.is_resolved[0]) {
            let ends = |steps: Range<usize>| Interval::new(times[steps.start], times[steps.end]);
            bounds.suspects(steps, (Interval::point(t), &ends), &self.allowed(), &mut suspects);
        }
        suspects
    }

    /// Appends the parts of `leaf` to the pending ones. False if there is no end to them.
    pub fn cut(&mut self, (timeline, region, t): (&Timeline<'_, T>, Region, T), leaf: Leaf<T>) -> bool {
        let is_suspect = |bounds: &KernelBounds| match region {
            Region::History => true,
            _ => !bounds.is_resolved[usize::from(region == Region::Trial)],
        };
        let Some(bounds) = self.bounds.as_mut().filter(|bounds| is_suspect(bounds)) else {
            self.pending.push(leaf);
            return true;
        };
        let (start, length) =
            if region == Region::History { (T::zero(), T::one()) } else { timeline.extent(region) };
        let (first, sources) = (start + leaf.offset, self.integral.sources());
        let point = Axis::new(first, first + leaf.width, leaf.width);
        let (lag, time) = (Axis::new(leaf.gap + leaf.width, leaf.gap, -leaf.width), Variation::constant(t));
        let [offset, share] = [leaf.offset, leaf.width].map(|part| (part / length).to_f64());
        let polynomials: Vec<_> = sources
            .iter()
            .filter(|_| region != Region::History)
            .map(|&source| timeline.polynomial(region, source))
            .collect();
        let cell = timeline
            .breakpoints
            .bounds(timeline.breakpoints.cell_of(first + leaf.width.times_power_of_two(-1)));
        let [mut at_start, mut at_present] = bounds.regular;
        let mut search = Partition {
            extent: bounds.extent(point.length(), Wide::of(leaf.gap + leaf.width)),
            tolerance: Wide::of(self.tolerance),
            magnitudes: self.reference.iter().map(|&size| Wide::of(larger(size, tiny()))).collect(),
            regular: [
                (first == timeline.interval.start).then_some(&mut at_start),
                leaf.gap.is_zero().then_some(&mut at_present),
            ],
            length: point.length(),
            narrowest: 0.0,
        };
        let widths = search.widths(&mut |span| {
            let at = Variables { time, point: point.over(span), lag: lag.over(span) };
            let part = Span::between(offset + share * span.before, offset + share * span.end());
            let values: Vec<Variation> = match region {
                Region::History => sources
                    .iter()
                    .map(|&source| timeline.variation(source, at.point, Some(cell.clone()), true))
                    .collect(),
                _ => polynomials
                    .iter()
                    .map(|polynomial| polynomial.over(Span { width: share * span.width, ..part }))
                    .collect(),
            };
            bounds.evaluate(at, &values, span.is_at_end())
        });
        let (Some(widths), found) = (widths, search.magnitudes) else { return false };
        bounds.regular = [at_start, at_present];
        if widths.len() > 1 {
            self.reference.iter_mut().zip(found).for_each(|(size, found)| *size = larger(*size, found.to()));
        }
        // Each distance is summed from its own end, where it may be tiny.
        let (mut offset, mut gap, before) = (leaf.offset, leaf.gap, self.pending.len());
        for width in widths.into_iter().map(|(width, _)| leaf.width * T::from_estimate(width)) {
            self.pending.push(Leaf { offset, width, gap });
            offset += width;
        }
        for part in self.pending[before..].iter_mut().rev() {
            part.gap = gap;
            gap += part.width;
        }
        true
    }

    /// What each output can hide from samples of the `time`, beside the `sizes` that it has.
    pub fn hidden(&self, timeline: &Timeline<'_, T>, time: Variation, sizes: &[T]) -> Vec<Wide> {
        let (Some(bounds), origin) = (&self.bounds, timeline.interval.start) else { return Vec::new() };
        let limits = match &bounds.limits {
            Some(limits) => {
                let ends = limits.evaluate(&mut |_| time, &Setting::new(self.panel.len()));
                [ends[0], ends[1]]
            }
            None if bounds.is_plain() => return Vec::new(),
            None => [Variation::constant(origin), time],
        };
        let sources = self.integral.sources();
        let exactly = |at: Variation| {
            sources.iter().map(|&source| timeline.variation(source, at, None, false)).collect()
        };
        let mut since_start = self.on_step(timeline, Region::Trial);
        since_start
            .iter_mut()
            .zip(bounds.finished().unwrap_or_default())
            .for_each(|(all, &more)| *all = all.hull(more));
        let start = Interval::point(origin).low;
        let roughly = |at: Variation| match at.range.low < start {
            false => since_start.clone(),
            true => {
                let early =
                    Variation::new(Interval::between(at.range.low, at.range.high.min(start)), Wide::ZERO);
                let both = |(&source, &later)| timeline.variation(source, early, None, false).hull(later);
                sources.iter().zip(&since_start).map(both).collect()
            }
        };
        let negligible: Vec<Wide> =
            sizes.iter().map(|&size| Wide::of(larger(size, tiny())) * Wide::of(self.tolerance)).collect();
        bounds.hidden(time, limits, [&roughly, &exactly], &negligible)
    }
}

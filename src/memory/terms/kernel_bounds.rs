//! What the formula of a kernel can hide: from the panels of its quadrature, and as a function of
//! the time from the stages of a step.

use std::ops::Range;

use crate::formula::bounds::{Bounds, Setting, Span, Variation, Wide};
use crate::formula::graph::Binary;
use crate::formula::{Input, Interval};
use crate::problem::causal::Source;

/// The variables of a kernel, each held or varying.
#[derive(Clone, Copy)]
pub(super) struct Variables {
    pub time: Variation,
    pub point: Variation,
    pub lag: Variation,
}

impl Variables {
    /// For samples in `s`, at any of the times.
    pub fn along_point(time: Interval, point: Variation) -> Self {
        let lag = time.binary(Binary::Sub, point.range);
        let lag = Interval::between(lag.low.max(Wide::ZERO), lag.high.max(Wide::ZERO));
        Self { time: Variation::new(time, Wide::ZERO), point, lag: Variation::new(lag, point.change) }
    }

    /// With nothing that varies.
    pub fn held(time: Interval, point: Interval) -> Self {
        Self::along_point(time, Variation::new(point, Wide::ZERO))
    }
}

/// The sources of a kernel at times that vary so.
pub(super) type Sources<'a> = &'a dyn Fn(Variation) -> Vec<Variation>;

pub(super) struct KernelBounds {
    formula: Bounds,
    pub limits: Option<Bounds>,
    /// Sorted.
    sources: Vec<Source>,
    /// The points of a panel.
    points: usize,
    /// The exponent of the singular factor.
    power: f64,
    /// For each finished step its length, and then what each source does on it.
    steps: Vec<(Wide, Vec<Variation>)>,
    /// The longest of those steps, and all that the sources do on them.
    all: Option<(Wide, Vec<Variation>)>,
    /// Whether panels can miss nothing, on the finished steps and on the trial.
    pub is_resolved: [bool; 2],
    /// The lengths beside the start and beside `s = t` that have proved regular.
    pub regular: [Wide; 2],
}

impl KernelBounds {
    pub fn new(
        formula: Bounds,
        limits: Option<Bounds>,
        sources: Vec<Source>,
        points: usize,
        power: f64,
    ) -> Self {
        let is_resolved = [formula.is_plain(); 2];
        Self {
            formula,
            limits,
            sources,
            points,
            power,
            steps: Vec::new(),
            all: None,
            is_resolved,
            regular: [Wide::ZERO; 2],
        }
    }

    pub fn is_plain(&self) -> bool {
        self.formula.is_plain()
    }

    pub fn steps(&self) -> usize {
        self.steps.len()
    }

    pub fn evaluate(&self, at: Variables, sources: &[Variation], has_singular_ends: bool) -> Vec<Variation> {
        let of = |source| self.sources.binary_search(&source).map_or(Variation::UNKNOWN, |row| sources[row]);
        let mut input = |input| match input {
            Input::Point => at.point,
            Input::Lag => at.lag,
            Input::Value(unknown) => of(Source::Value(unknown)),
            Input::Derivative(unknown) => of(Source::Derivative(unknown)),
            _ => at.time,
        };
        self.formula.evaluate(&mut input, &Setting { has_singular_ends, ..Setting::new(self.points) })
    }

    /// Whether panels of the length that `point` changes by can miss nothing, at any of the times.
    pub fn resolves(&self, time: Interval, point: Variation, sources: &[Variation]) -> bool {
        self.evaluate(Variables::along_point(time, point), sources, true)
            .iter()
            .all(|output| output.hidden.is_zero())
    }

    /// The `width` of a stretch, times its singular factor where the lag is `farthest`.
    pub fn extent(&self, width: Wide, farthest: Wide) -> Wide {
        if self.power == 0.0 { width } else { width * Wide::exp(self.power * farthest.ln()) }
    }

    /// Adds a finished step, after which the finished ones cover `points`, and `times` are to come.
    pub fn push(&mut self, length: Wide, sources: Vec<Variation>, points: Interval, times: Interval) {
        let step = (length, sources);
        let (longest, all) = merged(self.all.iter().chain([&step]));
        self.is_resolved[0] = self.resolves(times, Variation::new(points, longest), &all);
        self.all = Some((longest, all));
        self.steps.push(step);
    }

    pub fn forget(&mut self, steps: usize) {
        self.steps.drain(..steps.min(self.steps.len()));
    }

    /// All that the sources do on the finished steps.
    pub fn finished(&self) -> Option<&[Variation]> {
        self.all.as_ref().map(|all| &all.1[..])
    }

    /// Appends those of the finished `steps` on which a panel may miss more than is `allowed` at the
    /// `time`. `ends` gives the times that some steps cover.
    pub fn suspects(
        &self,
        steps: Range<usize>,
        (time, ends): (Interval, &dyn Fn(Range<usize>) -> Interval),
        allowed: &[Wide],
        out: &mut Vec<usize>,
    ) {
        let (longest, sources) = merged(self.steps[steps.clone()].iter());
        let at = Variables::along_point(time, Variation::new(ends(steps.clone()), longest));
        let extent = self.extent(at.point.range.width(), at.lag.range.high);
        if self
            .evaluate(at, &sources, true)
            .iter()
            .zip(allowed)
            .all(|(output, &allowed)| output.hidden * extent <= allowed)
        {
            return;
        }
        match steps.start + steps.len() / 2 {
            _ if steps.len() == 1 => out.push(steps.start),
            middle => [steps.start..middle, middle..steps.end]
                .into_iter()
                .for_each(|half| self.suspects(half, (time, ends), allowed, out)),
        }
    }

    /// What each integral between the `limits` can hide from samples of the `time`. `roughly` bounds
    /// the sources at little cost, and `exactly` shows where they are fine.
    pub fn hidden(
        &self,
        time: Variation,
        limits: [Variation; 2],
        [roughly, exactly]: [Sources<'_>; 2],
        negligible: &[Wide],
    ) -> Vec<Wide> {
        let (points, mut hidden) =
            (limits[0].range.hull(limits[1].range), vec![Wide::ZERO; negligible.len()]);
        let mut add = |outputs: &[Variation], extent: Wide| {
            hidden.iter_mut().zip(outputs).for_each(|(sum, output)| *sum = *sum + output.hidden * extent);
        };
        // A limit sweeps over what is narrow in the kernel or in the past.
        for limit in limits.into_iter().filter(|limit| !(limit.change.is_zero() && limit.hidden.is_zero())) {
            let at = Variables { point: limit, ..Variables::held(time.range, limit.range) };
            let (outputs, weight) =
                (self.evaluate(at, &exactly(limit), true), self.extent(Wide::ONE, at.lag.range.high));
            let moved: Vec<_> =
                outputs.iter().map(|output| output.fixed().hiding(output.range.most())).collect();
            add(&outputs, limit.range.width() * weight);
            add(&moved, limit.hidden * weight);
        }
        if self.is_plain() {
            return hidden;
        }
        let held = |points: Interval| -> Vec<_> {
            roughly(Variation::new(points, Wide::ZERO)).iter().map(|source| source.fixed()).collect()
        };
        let at = Variables { time, ..Variables::held(time.range, points) };
        add(&self.evaluate(at, &held(points), true), self.extent(points.width(), at.lag.range.high));
        // Over a smooth past, a kernel that is narrow in the lag gives a smooth integral. Over a
        // narrow feature it gives an echo of that.
        let mut open = vec![Span::WHOLE];
        while let Some(span) = open.pop() {
            let start = points.low + points.width() * span.before;
            let part = Interval::between(start, start + points.width() * span.width);
            let at = Variables::held(time.range, part);
            let extent = self.extent(part.width(), at.lag.range.high);
            let outputs = self.evaluate(
                Variables { lag: Variation::new(at.lag.range, time.change), ..at },
                &held(part),
                true,
            );
            if outputs
                .iter()
                .zip(negligible)
                .all(|(output, &negligible)| output.hidden * extent <= negligible)
            {
                continue;
            }
            if part.width() > time.range.width() && span.can_be_halved() && points.width().is_finite() {
                open.extend(span.halves());
            } else {
                let point = Variation::new(part, time.change);
                add(&self.evaluate(Variables { point, ..at }, &exactly(point), true), extent);
            }
        }
        hidden
    }
}

/// The longest of some steps, and all that each source does on them.
fn merged<'a>(mut steps: impl Iterator<Item = &'a (Wide, Vec<Variation>)>) -> (Wide, Vec<Variation>) {
    let (mut longest, mut all) = steps.next().cloned().unwrap_or_default();
    for (length, sources) in steps {
        longest = longest.max(*length);
        all.iter_mut().zip(sources).for_each(|(all, &source)| *all = all.hull(source));
    }
    (longest, all)
}

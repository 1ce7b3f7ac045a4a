//! What the formulas could hide between the nodes of a panel.

use super::collocation::Collocation;
use super::integrals::Quadrature;
use crate::adaptive::StageEquations;
use crate::formula::bounds::{Bounds, Polynomial, RESOLVING_POINTS, Setting, Span, Variation, Wide};
use crate::formula::graph::Binary;
use crate::formula::{Input, Interval};
use crate::numerics::chebyshev;
use crate::numerics::magnitude::{largest, ulps};
use crate::prelude::*;
use crate::problem::causal::{State, Term, TermFormulas};

/// What is hidden is passed over below this part of the tolerance.
const NEGLIGIBLE: f64 = 1.0 / 64.0;
/// A span that bounds show to be resolved is sampled at these fractions. No feature is odd about all.
const FRACTIONS: [f64; 3] = [0.15, 0.53, 0.87];
/// An integrand may miss its interpolant by this many times their estimated error.
const SIGNIFICANT: usize = 16;
/// A kernel that needs more spans than this is left to the adaptive quadrature.
const MAX_SPANS: usize = 2000;

impl<T: Real> Collocation<'_, T> {
    /// Whether the nodes have seen all that the formulas of the system do on the panel.
    pub fn sees_all(&self, equations: &mut StageEquations<T>) -> bool {
        let system = equations.system.clone();
        let Some(formulas) = system.formulas() else { return true };
        let parameters = system.parameters();
        let polynomials: Vec<Polynomial> = self.series.iter().map(|series| Polynomial::new(series)).collect();
        let shares = self.allowed.iter().zip(&self.typical).map(|(&allowed, &size)| allowed / size);
        let tolerance = Wide::of(shares.fold(T::one(), T::min));
        let sees_kernel = |quadrature: &Quadrature<'_, T>| {
            let TermFormulas::Integral { kernel, .. } = &formulas.terms()[quadrature.rule.term] else {
                return false;
            };
            let bounds = Bounds::new(&kernel.tape().bind_with(&parameters));
            bounds.is_plain() || self.sees_kernel(quadrature, (&bounds, &polynomials), tolerance, equations)
        };
        if !self.quadratures.iter().all(sees_kernel) {
            return false;
        }
        let bounds = Bounds::new(&formulas.residuals().bind_with(&parameters));
        if bounds.is_plain() && self.quadratures.len() == formulas.terms().len() {
            return true;
        }
        let mut input = |input| match input {
            Input::Memory(output) => self.output(output, equations),
            _ => self.over_whole(input, &polynomials),
        };
        let setting = Setting { on: &equations.states.on, ..Setting::new(self.frame.grid.len()) };
        let outputs = bounds.evaluate(&mut input, &setting);
        outputs
            .iter()
            .zip(&self.magnitudes)
            .all(|(output, &size)| output.hidden <= Wide::of(size) * tolerance * NEGLIGIBLE)
    }

    /// A variable of time in this `range`. The nodes lie about `sqrt q` times further apart in it than
    /// they would on a step.
    fn running(&self, range: Interval) -> Variation {
        Variation::new(range, Wide::of(self.frame.length) * self.frame.root.to_f64().sqrt())
    }

    fn over_whole(&self, input: Input, polynomials: &[Polynomial]) -> Variation {
        let (start, length) = (self.frame.start, self.frame.length);
        match input {
            Input::Value(unknown) => polynomials[unknown].over(Span::WHOLE),
            Input::Derivative(_) => Variation::new(Interval::UNKNOWN, Wide::INFINITY),
            Input::Lag => self.running(Interval::new(T::zero(), length)),
            _ => self.running(Interval::new(start, start + length)),
        }
    }

    fn output(&self, output: usize, equations: &StageEquations<T>) -> Variation {
        let term = equations.terms.ranges.partition_point(|range| range.end <= output);
        let values: Vec<T> = self.states.iter().map(|state| state[2][output]).collect();
        let series = self.frame.grid.series(&values, 0);
        let fitted = Polynomial::new(&series).over(Span::WHOLE);
        let (Term::Delay(delay), timeline) = (&equations.system.terms()[term], &equations.timeline) else {
            return fitted;
        };
        let at = equations.states.at(0);
        let [from, to] = [T::zero(), self.frame.length]
            .map(|offset| delay.argument(&State { t: self.frame.start + offset, ..at }));
        let cell = equations.terms.reads[term][0].cell.map(|cell| timeline.breakpoints.bounds(cell));
        let source = delay.sources()[output - equations.terms.ranges[term].start];
        let hidden = timeline.variation(source, self.running(Interval::new(from, to)), cell, false).hidden;
        if hidden.is_zero() || to <= timeline.interval.start {
            return fitted.hiding(hidden);
        }
        // Steps too short for the nodes are those of an earlier root, if each agrees with the interpolant.
        let error = largest(&series[series.len() - 2..]) + self.allowed[source.unknown()];
        let agrees = |step: &[T]| {
            FRACTIONS.into_iter().all(|fraction| {
                let time = step[0] + (step[1] - step[0]) * T::from_estimate(fraction);
                let offset = time - from;
                let u = (offset / self.frame.length).powf(T::one() / self.frame.root);
                let read = timeline.locate_freely(time).and_then(|place| timeline.read(place, source));
                let miss = |read: T| (read - chebyshev::value(&series, u)).abs();
                !(self.frame.inset < offset && time < to)
                    || read.is_ok_and(|read| miss(read) <= T::count(SIGNIFICANT) * error)
            })
        };
        let mut steps = timeline.solution.times().windows(2).filter(|step| from < step[1] && step[0] < to);
        if steps.all(agrees) { fitted } else { fitted.hiding(hidden) }
    }

    /// Whether a kernel hides no more than is `negligible` from the nodes, over the time before the panel.
    fn sees_past(&self, bounds: &Bounds, negligible: &[Wide], equations: &StageEquations<T>) -> bool {
        let (timeline, frame) = (&equations.timeline, &self.frame);
        let before = Variation::new(Interval::new(timeline.interval.start, frame.start), Wide::ZERO);
        let mut input = |input| match input {
            Input::Point => before,
            Input::Lag => self.running(Interval::new(T::zero(), frame.end - timeline.interval.start)),
            Input::Value(unknown) => timeline.variation(Source::Value(unknown), before, None, false).fixed(),
            Input::Derivative(_) => Variation::UNKNOWN,
            _ => self.running(Interval::new(frame.start, frame.end)),
        };
        timeline.solution.steps() == 0
            || (bounds.evaluate(&mut input, &Setting::new(frame.grid.len())).iter().zip(negligible))
                .all(|(output, &negligible)| output.hidden <= negligible)
    }

    fn sees_kernel(
        &self,
        quadrature: &Quadrature<'_, T>,
        (bounds, polynomials): (&Bounds, &[Polynomial]),
        tolerance: Wide,
        equations: &mut StageEquations<T>,
    ) -> bool {
        let (frame, size, rule) = (&self.frame, self.frame.grid.len(), quadrature.rule);
        if quadrature.weights.is_empty() {
            return rule.is_shared || self.sees_past(bounds, &vec![Wide::ZERO; bounds.outputs()], equations);
        }
        // Where the weights lie, as an integrand may be far larger at the start.
        let negligible = |values: &[T]| {
            let weights = &quadrature.weights[size - 1];
            let sum: T = values.iter().zip(weights).map(|(&value, &weight)| (value * weight).abs()).sum();
            Wide::of(sum / weights.iter().map(|weight| weight.abs()).sum()) * tolerance * NEGLIGIBLE
        };
        let sizes: Vec<Wide> =
            quadrature.samples.chunks_exact(size).take(bounds.outputs()).map(negligible).collect();
        let is_seen = |outputs: Vec<Variation>, weight: Wide| {
            outputs.iter().zip(&sizes).all(|(output, &size)| output.hidden * weight <= size)
        };
        let on_panel = bounds.evaluate(&mut |input| self.over_whole(input, polynomials), &Setting::new(size));
        if !rule.is_shared {
            return is_seen(on_panel, Wide::ONE) && self.sees_past(bounds, &sizes, equations);
        }
        if is_seen(on_panel, Wide::ONE) {
            return true;
        }
        // The bounds on the whole are crude. Narrower ones say where to compare with the interpolant.
        let interpolants: Vec<Vec<T>> =
            (0..sizes.len()).map(|output| frame.grid.series(&quadrature.damped_values(output), 0)).collect();
        let (root, order) = (frame.root.to_f64(), rule.order().to_f64().min(1.0));
        let share = |u: f64| if u > 0.0 { Wide::exp(root * u.ln()) } else { Wide::ZERO };
        let mut open = vec![Span::WHOLE];
        for _ in 0..MAX_SPANS {
            let Some(span) = open.pop() else { return true };
            let [from, to] = [span.before, span.end()].map(share);
            let offsets = Interval::between(Wide::of(frame.length) * from, Wide::of(frame.length) * to);
            let times = offsets.binary(Binary::Add, Interval::point(frame.start));
            let mut input = |input| match input {
                Input::Point => Variation::new(times, offsets.width()),
                Input::Value(unknown) => polynomials[unknown].over(span),
                _ => self.over_whole(input, polynomials),
            };
            let setting = Setting { has_singular_ends: span.before == 0.0, ..Setting::new(RESOLVING_POINTS) };
            // An equation of the first kind undoes the smoothing by its integral.
            let weight = if equations.is_local { Wide::exp(order * (to - from).ln()) } else { Wide::ONE };
            if !is_seen(bounds.evaluate(&mut input, &setting), weight) {
                if !span.can_be_halved() {
                    return false;
                }
                open.extend(span.halves());
                continue;
            }
            let points = FRACTIONS.map(|fraction| span.fraction::<T>(fraction));
            let shares = points.map(|u| u.powf(frame.root));
            let values = rule.sample(
                (frame, &self.series),
                (&points, &shares, frame.length),
                None,
                &mut equations.work,
            );
            for (index, &value) in values.iter().enumerate() {
                let (output, u) = (index / points.len(), points[index % points.len()]);
                let (series, damped) = (&interpolants[output], u.powf(rule.damping));
                let error =
                    T::count(SIGNIFICANT) * (quadrature.tails[output] + ulps::<T>(2) * largest(series));
                let miss = (value * damped - chebyshev::value(series, u)).abs() - error;
                if !(miss.is_finite()
                    && Wide::of(miss) * weight <= sizes[output] * Wide::of(damped) * (1.0 / NEGLIGIBLE))
                {
                    return false;
                }
            }
        }
        false
    }
}

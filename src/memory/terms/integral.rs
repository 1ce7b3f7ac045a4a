//! One integral term: its finished steps once for each trial, and the step on trial in each iteration.

use std::ops::Range;
use std::sync::Arc;

use crate::memory::{Cells, FarField};
use crate::numerics::filled;
use crate::prelude::*;
use crate::{Result, Work};

use super::Couplings;
use super::factored::{CondensedPast, TrialPanel};
use super::integrator::{Integrator, Leaf};
use super::panel::Panel;
use super::reads::{future, time_slack};
use super::slopes::Sparsity;
use crate::formula::Parameters;
use crate::memory::timeline::{Region, Timeline};
use crate::numerics::magnitude::larger;
use crate::problem::causal::TermFormulas;
use crate::problem::causal::weight::{Factors, Weights, multiply};

/// Kernel values for one call on the archive: few enough to stay in the fastest cache.
const BATCH: usize = 1024;

/// The sources at the panel points of every finished step, row by row.
struct Archive<T> {
    /// If the kernel is of weights that are no modes, the rows are its densities instead.
    factors: Option<Arc<Factors<T>>>,
    weights: Vec<T>,
    times: Vec<T>,
    rows: Vec<T>,
    stride: usize,
    /// For each step, the time from which one panel can miss nothing on it.
    resolved_from: Vec<T>,
    values: Vec<T>,
}

impl<T: Real> Archive<T> {
    /// Fills the `values` with the kernel of `integral` at some `points`.
    fn evaluate(&mut self, integral: &Integral<T>, t: T, points: Range<usize>) {
        let (count, rows) = (points.len(), self.rows.get(points.start..).unwrap_or_default());
        let samples = Samples::new(t, &self.times[points], rows, self.stride);
        self.values.resize(count * integral.outputs(), T::zero());
        let Some(Factors { products, weights: Weights::General(weights), .. }) = self.factors.as_deref()
        else {
            return integral.kernel(&samples, &mut self.values);
        };
        self.weights.resize(count * weights.outputs(), T::zero());
        weights.kernel(&samples, &mut self.weights);
        self.values.fill(T::zero());
        for (row, product) in products.iter().enumerate() {
            let pairs = self.weights[product.weight * count..][..count].iter().zip(samples.x(row));
            let sums = self.values[product.output * count..].iter_mut().zip(pairs);
            sums.for_each(|(sum, (&weight, &density))| *sum += weight * density);
        }
    }
}

/// What is known of the integral at one stage of the trial.
#[derive(Clone)]
struct Stage<T> {
    past: Vec<T>,
    magnitude: Vec<T>,
    /// Only ever split further during a trial, so that Newton's method sees a smooth function.
    leaves: Vec<Leaf<T>>,
    reversed: bool,
}

pub(super) struct IntegralTerm<T: Real> {
    pub integrator: Integrator<T>,
    archive: Archive<T>,
    far: FarField<T>,
    stages: Vec<Stage<T>>,
    spare: Vec<Leaf<T>>,
    /// For each output, the magnitude of the past at the last time it was summed.
    recent: Vec<T>,
    condensed: Option<CondensedPast<T>>,
    shared: Option<TrialPanel<T>>,
    /// Whether the bounds of the kernel know the trial's polynomials as they stand.
    is_bounded: bool,
}

/// The formulas of a term, with the values of their parameters.
type Formulas<'a, T> = Option<(&'a TermFormulas, &'a Parameters<T>)>;

impl<T: Real> IntegralTerm<T> {
    pub fn new(
        integral: &Integral<T>,
        interval: Range<T>,
        panel: Arc<Panel<T>>,
        tolerance: T,
        (bandwidth, formulas): (Option<usize>, Formulas<'_, T>),
    ) -> Result<Self> {
        let outputs = integral.outputs();
        let integrator = |kernel: &Integral<T>, formulas: Formulas<'_, T>, panel: Arc<Panel<T>>| {
            let sparsity = match formulas {
                Some((TermFormulas::Integral { kernel, .. }, _)) => Sparsity::of(kernel),
                _ => Sparsity::banded(
                    kernel.sources().len(),
                    [kernel.outputs() / outputs.max(1), outputs],
                    bandwidth,
                ),
            };
            Integrator::new(kernel, sparsity, panel, tolerance)
        };
        let bounded = |kernel: &Integral<T>, formulas: Formulas<'_, T>, panel: Arc<Panel<T>>| {
            let mut integrator = integrator(kernel, formulas, panel)?;
            formulas
                .into_iter()
                .for_each(|(formulas, parameters)| integrator.take_formulas(formulas, parameters));
            Ok::<_, Error>(integrator)
        };
        let power = match integral.singularity() {
            None => Some(T::zero()),
            Some(Singularity::Power(power)) => Some(power),
            Some(Singularity::PowerLog(_)) => None,
        };
        // One panel must interpolate what the adaptive rule only integrates.
        let wide = || Panel::shared((panel.len() - 2) * 3 / 2);
        let (mut condensed, mut shared) = (None, None);
        match (power, &integral.factors) {
            (Some(power), Some(factors)) => {
                let densities = formulas.and_then(|(formulas, _)| formulas.densities());
                let formulas = densities.as_ref().zip(formulas.map(|pair| pair.1));
                let own = bounded(&factors.densities, formulas, wide()?)?;
                shared = Some(TrialPanel::new(own, Some(factors.clone()), power));
                let (own, length) =
                    (bounded(&factors.densities, formulas, wide()?)?, interval.end - interval.start);
                condensed = CondensedPast::new(own, factors.clone(), (outputs, power, length));
            }
            // Only a formula may be evaluated where `s` is later than `t`.
            (Some(power), None) if formulas.is_some() => {
                shared = Some(TrialPanel::new(integrator(integral, formulas, wide()?)?, None, power));
            }
            _ => {}
        }
        Ok(Self {
            integrator: bounded(integral, formulas, panel)?,
            archive: Archive {
                factors: integral
                    .factors
                    .clone()
                    .filter(|factors| matches!(factors.weights, Weights::General(_))),
                weights: Vec::new(),
                times: Vec::new(),
                rows: Vec::new(),
                stride: 0,
                resolved_from: Vec::new(),
                values: Vec::new(),
            },
            far: FarField::new(interval, outputs, tolerance),
            stages: Vec::new(),
            spare: Vec::new(),
            recent: vec![T::zero(); outputs],
            condensed,
            shared,
            is_bounded: false,
        })
    }

    /// Sums everything before the trial for the stages from `first` on, which lie at the `times`.
    /// Errors far below `relevance` do not matter.
    pub fn prepare(
        &mut self,
        timeline: &Timeline<'_, T>,
        first: usize,
        times: &[T],
        relevance: &[T],
        work: &mut Work,
    ) -> Result<()> {
        timeline.poll()?;
        if self.stages.len() < first + times.len() {
            let zeros = vec![T::zero(); self.recent.len()];
            let empty = Stage { past: zeros.clone(), magnitude: zeros, leaves: Vec::new(), reversed: false };
            self.stages.resize(first + times.len(), empty);
        }
        let has_limits = self.integrator.integral.has_limits();
        if let Some(condensed) = &mut self.condensed {
            let wanted = common_steps(&self.integrator.integral, timeline, times);
            if !condensed.sum(timeline, wanted, times, relevance, work)? {
                self.condensed = None;
            }
        }
        for (index, &t) in times.iter().enumerate() {
            let (stage, width) = (&mut self.stages[first + index], t - timeline.trial.start);
            let known = self.condensed.as_mut().and_then(|past| {
                past.read(index, relevance, &mut stage.past, &mut stage.magnitude).then(|| past.steps.clone())
            });
            if known.is_some() && !has_limits {
                self.recent.fill(T::zero());
                stage.reversed = false;
                stage.leaves.clear();
                stage.leaves.extend((width > T::zero()).then_some(Leaf {
                    offset: T::zero(),
                    width,
                    gap: T::zero(),
                }));
            } else {
                self.sum_steps((timeline, first + index, t), known.unwrap_or_default(), relevance, work)?;
            }
        }
        Ok(())
    }

    /// Prepares a stage by quadrature over the history and the finished steps. It holds the sum over
    /// the `known` ones already.
    fn sum_steps(
        &mut self,
        (timeline, stage, t): (&Timeline<'_, T>, usize, T),
        known: Range<usize>,
        relevance: &[T],
        work: &mut Work,
    ) -> Result<()> {
        timeline.poll()?;
        self.gather_steps(timeline, 0)?;
        let (origin, now) = (timeline.interval.start, timeline.trial.start);
        let Some((from, to, is_reversed)) = limits(&self.integrator.integral, origin, t) else {
            return Err(Error::new(ErrorKind::NonFinite, "a limit of an integral is not finite"));
        };
        if to > t {
            return Err(future(self.integrator.integral.label(), to));
        }
        let Self { integrator, archive, far, stages, recent, .. } = self;
        let Stage { past, magnitude, leaves, reversed } = &mut stages[stage];
        *reversed = is_reversed;
        if known.is_empty() {
            past.fill(T::zero());
            magnitude.fill(T::zero());
        }
        integrator.magnitude.copy_from_slice(magnitude);
        for ((reference, &recent), &relevance) in integrator.reference.iter_mut().zip(&*recent).zip(relevance)
        {
            *reference = larger(recent, relevance);
        }
        let leaf = |start: T, from: T, to: T| Leaf { offset: from - start, width: to - from, gap: t - to };
        leaves.clear();
        if to > now.max(from) {
            leaves.push(leaf(now, now.max(from), to));
        }
        if to.min(now) > from.max(origin) {
            let (from, to, times) = (from.max(origin), to.min(now), timeline.solution.times());
            let mut whole = timeline.step_at(from, Side::Right)?..timeline.step_at(to, Side::Left)? + 1;
            for index in [whole.start, whole.end - 1] {
                if whole.contains(&index) && (times[index] < from || times[index + 1] > to) {
                    let part = leaf(times[index], from.max(times[index]), to.min(times[index + 1]));
                    integrator.add((timeline, Region::Step(index), t), part, None, past, work)?;
                    whole = if index == whole.start { index + 1..whole.end } else { whole.start..index };
                }
            }
            let mut cells = Steps { integrator, archive, timeline, present: t };
            if !known.is_empty() {
                cells.add(known.end..whole.end, t, past, work)?;
                cells.add(whole.start..known.start, t, past, work)?;
            } else if from == origin && !whole.is_empty() {
                magnitude.fill(T::zero());
                far.sum(&mut cells, whole.end, t, magnitude, work)?;
                past.iter_mut().zip(&*magnitude).for_each(|(sum, &part)| *sum += part);
            } else {
                cells.add(whole, t, past, work)?;
            }
        }
        if from < origin {
            let (mut start, end) = (from, to.min(origin));
            for stop in timeline.breakpoints.between(from, end).chain([end]) {
                integrator.add(
                    (timeline, Region::History, t),
                    leaf(T::zero(), start, stop),
                    None,
                    past,
                    work,
                )?;
                start = stop;
            }
        }
        for (output, recent) in recent.iter_mut().enumerate() {
            *recent = larger(integrator.magnitude[output], past[output].abs());
            magnitude[output] = *recent;
        }
        Ok(())
    }

    /// Integrates over the trial at the prepared stages from `first` on, if one panel serves them all.
    pub fn share_trial(
        &mut self,
        timeline: &Timeline<'_, T>,
        first: usize,
        times: &[T],
        relevance: &[T],
        work: &mut Work,
    ) -> Result<()> {
        self.is_bounded = false;
        let Some(shared) = &mut self.shared else { return Ok(()) };
        shared.is_current = false;
        let covers_trial = |stage: &Stage<T>| {
            !stage.reversed
                && stage.leaves.iter().any(|leaf| leaf.offset.is_zero())
                && stage.leaves.iter().any(|leaf| leaf.gap.is_zero())
        };
        if first > 0
            || times.len() < 2
            || !times.is_sorted()
            || !self.stages[..times.len()].iter().all(covers_trial)
        {
            return Ok(());
        }
        self.is_bounded = !shared.has_modes();
        let judge = if self.is_bounded { &mut self.integrator } else { &mut shared.integrator };
        judge.bound_trial(timeline);
        if judge.bounds.as_ref().is_some_and(|bounds| !bounds.is_resolved[1]) {
            return Ok(());
        }
        let (reference, past) = (&mut self.integrator.reference, &self.stages[times.len() - 1].magnitude);
        reference
            .iter_mut()
            .zip(past.iter().zip(relevance))
            .for_each(|(size, (&a, &b))| *size = larger(a, b));
        shared.evaluate(timeline, times, reference, work)
    }

    /// Does the work of [`evaluate`](Self::evaluate) if the trial was just shared, and says so.
    #[inline]
    pub fn read_shared(&self, stage: usize, out: &mut [T], magnitude: &mut [T]) -> bool {
        let Some(shared) = self.shared.as_ref().filter(|shared| shared.is_current) else { return false };
        let (first, stage) = (stage * out.len(), &self.stages[stage]);
        for (output, (out, magnitude)) in out.iter_mut().zip(magnitude).enumerate() {
            *out = stage.past[output] + shared.sums[first + output];
            *magnitude = stage.magnitude[output] + shared.magnitudes[first + output];
        }
        true
    }

    /// Writes the integral at a prepared stage, and the sum of the magnitudes of its parts.
    pub fn evaluate(
        &mut self,
        (timeline, stage, t): (&Timeline<'_, T>, usize, T),
        relevance: &[T],
        out: &mut [T],
        magnitude: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        let (integrator, stage) = (&mut self.integrator, &mut self.stages[stage]);
        if !std::mem::replace(&mut self.is_bounded, true) {
            integrator.bound_trial(timeline);
        }
        out.fill(T::zero());
        integrator.magnitude.copy_from_slice(&stage.magnitude);
        for ((reference, &past), &relevance) in
            integrator.reference.iter_mut().zip(&stage.magnitude).zip(relevance)
        {
            *reference = larger(past, relevance);
        }
        std::mem::swap(&mut stage.leaves, &mut self.spare);
        stage.leaves.clear();
        for &leaf in &self.spare {
            integrator.add((timeline, Region::Trial, t), leaf, Some(&mut stage.leaves), out, work)?;
        }
        for (out, &past) in out.iter_mut().zip(&stage.past) {
            *out = if stage.reversed { -(*out + past) } else { *out + past };
        }
        magnitude.copy_from_slice(&integrator.magnitude);
        Ok(())
    }

    /// The sum over all before the trial, at a prepared stage.
    pub fn past(&self, stage: usize) -> &[T] {
        &self.stages[stage].past
    }

    /// Whether the integral at a prepared stage reaches into the step on trial.
    pub fn reads_trial(&self, stage: usize) -> bool {
        !self.stages[stage].leaves.is_empty()
    }

    /// Records how the integral at evaluated stages depends on the trial's polynomials.
    pub fn couple(
        &mut self,
        (timeline, stages, times): (&Timeline<'_, T>, Range<usize>, &[T]),
        first_output: usize,
        typical: &[T],
        couplings: &mut Couplings<T>,
        work: &mut Work,
    ) -> Result<()> {
        let (integrator, scales) = (&mut self.integrator, (typical, timeline.length()));
        if let Some(shared) = self.shared.as_mut().filter(|shared| shared.is_current) {
            shared.couple(stages, first_output, scales, couplings, work);
            return Ok(());
        }
        for stage in stages {
            let sign = if self.stages[stage].reversed { -T::one() } else { T::one() };
            for &leaf in &self.stages[stage].leaves {
                integrator.gather(timeline, Region::Trial, leaf)?;
                integrator.weigh(leaf);
                integrator.evaluate(times[stage], work);
                let weights = std::mem::take(&mut integrator.weights);
                couplings.set_points(&integrator.positions[..weights.len()]);
                integrator.difference(times[stage], scales, work, &mut |output, source, scale, changes| {
                    multiply(changes, &weights);
                    couplings.add(stage, first_output + output, source, sign * scale, changes);
                });
                integrator.weights = weights;
            }
        }
        Ok(())
    }

    /// Takes note of the finished steps, of which the first `dropped` are gone.
    pub fn archive(&mut self, timeline: &Timeline<'_, T>, dropped: usize) -> Result<()> {
        self.integrator.bound_steps(timeline, dropped);
        self.condensed.take_if(|_| dropped > 0);
        let is_condensed = self.condensed.is_some() && !self.integrator.integral.has_limits();
        if is_condensed { Ok(()) } else { self.gather_steps(timeline, dropped) }
    }

    /// Brings the archive up to date.
    fn gather_steps(&mut self, timeline: &Timeline<'_, T>, dropped: usize) -> Result<()> {
        let (archive, integrator) = (&mut self.archive, &mut self.integrator);
        let densities = archive.factors.as_ref().map(|factors| &factors.densities);
        let (points, sources) = (
            integrator.panel.len(),
            densities.map_or(integrator.integral.sources().len(), Integral::outputs),
        );
        let needed = timeline.solution.steps() * points;
        if needed > archive.stride || dropped > 0 {
            let (stride, kept) = ((2 * needed).max(8 * points), dropped * points..archive.times.len());
            let mut rows = filled(T::zero(), &[sources, stride])?;
            for (j, row) in rows.chunks_exact_mut(stride).enumerate() {
                row[..kept.len()].copy_from_slice(&archive.rows[j * archive.stride..][kept.clone()]);
            }
            archive.times.drain(..kept.start);
            archive.resolved_from.drain(..dropped);
            (archive.rows, archive.stride) = (rows, stride);
        }
        for index in archive.times.len() / points..timeline.solution.steps() {
            let width = timeline.extent(Region::Step(index)).1;
            integrator.gather(
                timeline,
                Region::Step(index),
                Leaf { offset: T::zero(), width, gap: width },
            )?;
            archive.times.extend_from_slice(&integrator.times);
            archive.resolved_from.push(integrator.resolved_from(timeline, index));
            if let Some(densities) = densities {
                archive.values.resize(sources * points, T::zero());
                let end = timeline.solution.times()[index + 1];
                densities.kernel(
                    &Samples::new(end, &integrator.times, &integrator.rows, points),
                    &mut archive.values,
                );
            }
            let rows = if densities.is_some() { &archive.values } else { &integrator.rows };
            for (j, row) in rows.chunks_exact(points).enumerate() {
                archive.rows[j * archive.stride + index * points..][..points].copy_from_slice(row);
            }
        }
        Ok(())
    }
}

/// The limits at `t` in order, if they are finite, and whether that has swapped them.
fn limits<T: Real>(integral: &Integral<T>, origin: T, t: T) -> Option<(T, T, bool)> {
    let (a, b) = integral.limits(t).unwrap_or((origin, t));
    let snap =
        |limit: T| match [t, origin].into_iter().find(|&near| (limit - near).abs() <= time_slack(t, limit)) {
            Some(near) if limit != origin => near,
            _ => limit,
        };
    (a.is_finite() && b.is_finite()).then(|| (snap(a.min(b)), snap(a.max(b)), b < a))
}

/// The finished steps that lie within the limits, at the present and at all the `times`.
fn common_steps<T: Real>(integral: &Integral<T>, timeline: &Timeline<'_, T>, times: &[T]) -> Range<usize> {
    let (mesh, origin) = (timeline.solution.times(), timeline.interval.start);
    if !integral.has_limits() {
        return 0..mesh.len() - 1;
    }
    let (mut latest, mut earliest) = (origin, timeline.now());
    for &t in times.iter().chain([&timeline.now()]) {
        let Some((from, to, _)) = limits(integral, origin, t) else { return 0..0 };
        (latest, earliest) = (latest.max(from), earliest.min(to));
    }
    let first = mesh.partition_point(|&time| time < latest).min(mesh.len() - 1);
    first..mesh.partition_point(|&time| time <= earliest).saturating_sub(1).max(first)
}

/// The finished steps as cells of the far field.
struct Steps<'a, T> {
    integrator: &'a mut Integrator<T>,
    archive: &'a mut Archive<T>,
    timeline: &'a Timeline<'a, T>,
    present: T,
}

impl<T: Real> Steps<'_, T> {
    fn add_batch(&mut self, cells: Range<usize>, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        let Self { integrator, archive, timeline, .. } = self;
        let (points, times) = (integrator.panel.len(), timeline.solution.times());
        let (first, count) = (cells.start * points, cells.len() * points);
        archive.evaluate(&integrator.integral, t, first..first + count);
        work.kernel_evaluations += count as u64;
        // The latest steps tend to weigh most, and set the scale for the errors of the others.
        let doubtful = cells.clone().find(|&index| t < archive.resolved_from[index]);
        let mut suspects =
            doubtful.map_or_else(Vec::new, |first| integrator.suspects(timeline, first..cells.end, t));
        for index in cells.rev() {
            let leaf =
                Leaf { offset: T::zero(), width: times[index + 1] - times[index], gap: t - times[index + 1] };
            let values = &archive.values[index * points - first..];
            let is_suspect = suspects.pop_if(|suspect| *suspect == index).is_some();
            if is_suspect || integrator.is_crowded(leaf) || !integrator.accept(leaf, values, count, out)? {
                integrator.add((timeline, Region::Step(index), t), leaf, None, out, work)?;
            }
        }
        Ok(())
    }
}

impl<T: Real> Cells<T> for Steps<'_, T> {
    fn boundaries(&self) -> &[T] {
        self.timeline.solution.times()
    }

    fn add(&mut self, cells: Range<usize>, t: T, out: &mut [T], work: &mut Work) -> Result<()> {
        let batch = (BATCH / (self.integrator.panel.len() * out.len()).max(1)).max(1);
        // The far field also asks about later times, whose magnitudes say nothing of the present.
        let saved = (t != self.present)
            .then(|| [self.integrator.reference.clone(), self.integrator.magnitude.clone()]);
        let mut starts = cells.clone().step_by(batch).rev();
        let result =
            starts.try_for_each(|start| self.add_batch(start..cells.end.min(start + batch), t, out, work));
        if let Some([reference, magnitude]) = saved {
            (self.integrator.reference, self.integrator.magnitude) = (reference, magnitude);
        }
        result
    }
}

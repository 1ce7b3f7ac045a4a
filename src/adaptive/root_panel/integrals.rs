//! An integral with a fixed lower limit, at the nodes of a panel.
//!
//! With `t = t0 + H u^q` and `s = t0 + H (u w)^q`, the part over the panel has the weight
//! `w^(q - 1) (1 - w^q)^p` on `[0, 1]` at every node. So one rule serves them all.

use super::Frame;
use super::grid::{Weight, moments};
use crate::equations::StageEquations;
use crate::formula::Input;
use crate::numerics::magnitude::{larger, largest, ulps};
use crate::numerics::{all_finite, chebyshev};
use crate::prelude::*;
use crate::problem::causal::weight::{Factors, Mode, Weights};
use crate::problem::causal::{Term, TermFormulas};
use crate::{Result, Work};

/// The last coefficients of an integrand, which show its error.
const TAIL_TERMS: usize = 3;

/// The past is summed these bits further from the start than formulas are evaluated, as a limit that is
/// nearer to the time is taken for the time.
const CLEAR_OF_LIMITS: i32 = 3;

/// What an integral's quadrature keeps while the root stays the same.
pub(super) struct Rule<T> {
    pub term: usize,
    pub integral: Integral<T>,
    /// Whether the kernel is known not to depend on `t`. Its values at the nodes then serve all nodes.
    pub is_shared: bool,
    weight: Weight<T>,
    /// A derivative may be unbounded, so the integrand is interpolated times this power of the variable.
    pub damping: T,
    moments: [Vec<T>; 2],
}

impl<T: Real> Rule<T> {
    /// The rules of all integrals of a system, for up to so many `nodes`.
    pub fn all(system: &Causal<T>, root: T, nodes: usize, bits: f64) -> Vec<Self> {
        let mut rules: Vec<Self> = Vec::new();
        for (term, integral) in system.terms().iter().enumerate() {
            let Term::Integral(integral) = integral else { continue };
            let is_density = |factors: &Factors<T>| {
                factors.coefficients.0 == 0
                    && matches!(&factors.weights, Weights::Modes(modes) if modes.iter().all(Mode::is_one))
            };
            let is_shared = integral.factors.as_deref().is_some_and(is_density)
                || system.formulas().is_some_and(|formulas| match &formulas.terms()[term] {
                    TermFormulas::Integral { kernel, .. } => !kernel
                        .tape()
                        .inputs()
                        .iter()
                        .flatten()
                        .any(|input| matches!(input, Input::Time | Input::Lag)),
                    _ => false,
                });
            let (power, has_logarithm) = match integral.singularity() {
                Some(Singularity::Power(power)) => (power, false),
                Some(Singularity::PowerLog(power)) => (power, true),
                None => (T::zero(), false),
            };
            let reads_slope = integral.sources().iter().any(|source| matches!(source, Source::Derivative(_)));
            let damping = if reads_slope { root - T::one() } else { T::zero() };
            let weight = Weight { root, left: root - T::one() - damping, power, has_logarithm };
            let known = rules.iter().find(|rule| rule.weight == weight);
            let moments = known.map_or_else(|| weight.moments(nodes, bits), |rule| rule.moments.clone());
            rules.push(Self { term, integral: integral.clone(), is_shared, weight, damping, moments });
        }
        rules
    }

    /// The limits, if they stay as they are over the panel, and no later than its start. The upper one is
    /// `None` if it is the present.
    fn limits(&self, frame: &Frame<T>, origin: T) -> Result<(T, Option<T>)> {
        let at = |offset: T| {
            let t = frame.time(offset);
            let (from, to) = self.integral.limits(t).unwrap_or((origin, t));
            if from == to && t > origin { (origin, Some(origin)) } else { (from, (to != t).then_some(to)) }
        };
        let (from, to) = at(frame.length.times_power_of_two(-1));
        let is_kept = |&offset: &T| frame.time(offset) == frame.start || at(offset) == (from, to);
        let latest = frame.time(T::zero());
        if origin <= from
            && from <= to.unwrap_or(latest)
            && to <= Some(latest)
            && frame.offsets.iter().all(is_kept)
        {
            return Ok((from, to));
        }
        Err(Error::new(ErrorKind::Unsupported, "a limit of an integral moves on the panel"))
    }

    /// The power of the length that the integral over a short stretch goes with.
    pub fn order(&self) -> T {
        self.weight.power + T::one()
    }

    /// The kernel at `t` and at the values `points` of the variable, where the offsets from the start
    /// are `shares` of `reach`. With `typical` sizes, its slopes by each source follow.
    pub fn sample(
        &self,
        (frame, series): (&Frame<T>, &[Vec<T>]),
        (points, shares, reach): (&[T], &[T], T),
        typical: Option<&[T]>,
        work: &mut Work,
    ) -> Vec<T> {
        let (count, sources) = (points.len(), self.integral.sources());
        let positions: Vec<T> = points.iter().map(|&u| u + u - T::one()).collect();
        let times: Vec<T> = shares.iter().map(|&share| frame.time(reach * share)).collect();
        let lags: Vec<T> = shares.iter().map(|&share| reach - reach * share).collect();
        let mut rows = vec![T::zero(); sources.len() * count];
        for (source, row) in sources.iter().zip(rows.chunks_exact_mut(count)) {
            let series = &series[source.unknown()];
            if matches!(source, Source::Value(_)) {
                T::chebyshev_slice(series, &positions, row);
                continue;
            }
            let mut slopes = series.clone();
            chebyshev::differentiate(series, &mut slopes);
            T::chebyshev_slice(&slopes, &positions, row);
            (0..count).for_each(|m| row[m] *= frame.per_time(points[m], reach * shares[m]));
        }
        let (block, t) = (self.integral.outputs() * count, frame.time(reach));
        let mut values = vec![T::zero(); block * (1 + typical.map_or(0, |_| sources.len()))];
        let mut call = |rows: &[T], out: &mut [T]| {
            self.integral.kernel(&Samples::new(t, &times, rows, count).with_lags(&lags), out);
            work.kernel_evaluations += count as u64;
        };
        let (base, slopes) = values.split_at_mut(block);
        call(&rows, base);
        let (Some(typical), root) = (typical, T::epsilon().sqrt()) else { return values };
        for (j, slopes) in slopes.chunks_exact_mut(block.max(1)).enumerate() {
            let (mut moved, size) = (rows.clone(), typical[sources[j].unknown()]);
            let least = if matches!(sources[j], Source::Value(_)) { size } else { size / frame.length };
            let steps: Vec<T> =
                rows[j * count..][..count].iter().map(|x| root * larger(least, x.abs())).collect();
            T::axpy(T::one(), &steps, &mut moved[j * count..][..count]);
            call(&moved, slopes);
            (0..block).for_each(|k| slopes[k] = (slopes[k] - base[k]) / steps[k % count]);
        }
        values
    }
}

/// An integral on one panel.
pub(super) struct Quadrature<'a, T> {
    pub rule: &'a Rule<T>,
    /// For each node, the weights of the kernel's values, and the outputs over the time before the panel.
    /// There are no weights if the integral ends before the panel.
    pub weights: Vec<Vec<T>>,
    past: Vec<Vec<T>>,
    /// The nodes to the power of the damping, and for each node the sum of its rule.
    pub damped: Vec<T>,
    masses: Vec<T>,
    /// The last [`Rule::sample`], and the error of each output's interpolant.
    pub samples: Vec<T>,
    pub tails: Vec<T>,
}

impl<'a, T: Real> Quadrature<'a, T> {
    pub fn new(rule: &'a Rule<T>, frame: &Frame<T>, equations: &mut StageEquations<T>) -> Result<Self> {
        let (grid, size) = (&*frame.grid, frame.grid.len());
        let limits = rule.limits(frame, equations.timeline.interval.start)?;
        let plain = grid.weights(&rule.moments[0][..size]);
        let logarithmic = rule.weight.has_logarithm.then(|| grid.weights(&rule.moments[1][..size]));
        let (mut damped, mut scales) = (vec![T::one(); size], frame.offsets.clone());
        if !rule.damping.is_zero() {
            damped = (0..size).map(|i| frame.powers[i] / grid.nodes[i]).collect();
        }
        T::pow_slice(&mut scales, rule.order());
        let (mut weights, mut masses) = (Vec::new(), Vec::new());
        for i in (0..size).filter(|_| limits.1.is_none()) {
            equations.timeline.poll()?;
            let (mut row, scale) = (vec![T::zero(); size], frame.root * scales[i]);
            match &logarithmic {
                Some(logarithmic) if !scale.is_zero() => {
                    T::axpy(scale * frame.offsets[i].ln(), &plain, &mut row);
                    T::axpy(scale, logarithmic, &mut row);
                }
                _ => T::axpy(scale, &plain, &mut row),
            }
            let mut mass = row.iter().copied().sum::<T>().abs();
            if rule.is_shared {
                let mut positions = vec![-T::one(); size];
                T::axpy(grid.nodes[i].times_power_of_two(1), &grid.nodes, &mut positions);
                row = grid.weights(&moments(&positions, &row, size));
            }
            if !rule.damping.is_zero() {
                let undone = if rule.is_shared { T::one() / damped[i] } else { T::one() };
                row.iter_mut().zip(&damped).for_each(|(weight, &damped)| *weight *= damped * undone);
                mass *= undone;
            }
            weights.push(row);
            masses.push(mass);
        }
        let past = past(rule, frame, limits, equations)?;
        Ok(Self { rule, weights, past, damped, masses, samples: Vec::new(), tails: Vec::new() })
    }

    /// The values of the variable at which the kernel is sampled for a node.
    pub fn points(&self, frame: &Frame<T>, node: usize) -> Vec<T> {
        let nodes = &frame.grid.nodes;
        let scale = if self.rule.is_shared { T::one() } else { nodes[node] };
        nodes.iter().map(|&w| scale * w).collect()
    }

    /// The offset from the start that those points are spread over.
    pub fn reach(&self, frame: &Frame<T>, node: usize) -> T {
        if self.rule.is_shared { frame.length } else { frame.offsets[node] }
    }

    /// Writes the outputs at a node and their errors. The nodes must come in order.
    pub fn evaluate(
        &mut self,
        (frame, series, node): (&Frame<T>, &[Vec<T>], usize),
        typical: Option<&[T]>,
        [out, errors]: [&mut [T]; 2],
        work: &mut Work,
    ) -> Result<()> {
        let size = frame.grid.len();
        if self.weights.is_empty() {
            out.copy_from_slice(&self.past[node]);
            return Ok(());
        }
        if node == 0 || !self.rule.is_shared {
            let points = (&self.points(frame, node)[..], &frame.powers[..], self.reach(frame, node));
            self.samples = self.rule.sample((frame, series), points, typical, work);
            if !all_finite(&self.samples) {
                return Err(Error::new(ErrorKind::NonFinite, "a kernel is NaN or infinite"));
            }
            let tail = |output: usize| {
                let values = self.damped_values(output);
                let tail = largest(&frame.grid.series(&values, size - TAIL_TERMS));
                larger(tail - ulps::<T>(1) * largest(&values), T::zero())
            };
            self.tails = (0..out.len()).map(tail).collect();
        }
        T::matvec(&self.samples[..out.len() * size], &self.weights[node], out);
        T::axpy(T::one(), &self.past[node], out);
        errors.iter_mut().zip(&self.tails).for_each(|(error, &tail)| *error = tail * self.masses[node]);
        Ok(())
    }

    /// What is interpolated of an output.
    pub fn damped_values(&self, output: usize) -> Vec<T> {
        let mut values = self.samples[output * self.damped.len()..][..self.damped.len()].to_vec();
        if !self.rule.damping.is_zero() {
            values.iter_mut().zip(&self.damped).for_each(|(value, &damped)| *value *= damped);
        }
        values
    }
}

/// For each node, the integral over the steps before the panel.
fn past<T: Real>(
    rule: &Rule<T>,
    frame: &Frame<T>,
    (from, to): (T, Option<T>),
    equations: &mut StageEquations<T>,
) -> Result<Vec<Vec<T>>> {
    let StageEquations { timeline, terms, work, .. } = equations;
    let (zeros, start) = (vec![T::zero(); rule.integral.outputs()], frame.start);
    // A limit within rounding of the start is the breakpoint itself.
    let (before, end) = (start - frame.inset, to.unwrap_or(start).min(start));
    if from >= before.min(end) {
        return Ok(vec![zeros; frame.grid.len()]);
    }
    // The time of a node is rounded, which matters where the sum falls like a root of the offset.
    // The kernel just before the start says by how much.
    let last = timeline.solution.segment(timeline.solution.steps() - 1);
    let read = |source: &Source| match *source {
        Source::Value(unknown) => last.value(unknown, start),
        _ => last.derivative(source.unknown(), start),
    };
    let (rows, mut kernel) = (rule.integral.sources().iter().map(read).collect::<Vec<T>>(), zeros.clone());
    if end >= before {
        rule.integral.kernel(&Samples::new(frame.time(T::zero()), &[before], &rows, 1), &mut kernel);
    }
    let order = rule.order();
    let primitive = |offset: T| match offset.is_zero() {
        true => offset,
        false if rule.weight.has_logarithm => offset.powf(order) / order * (offset.ln() - T::one() / order),
        false => offset.powf(order) / order,
    };
    let (mut known, mut sum) = (None, zeros);
    let at_node = |&offset: &T| {
        let t = start + larger(offset, frame.inset.times_power_of_two(CLEAR_OF_LIMITS));
        if known.replace(t) != Some(t) {
            terms.before_trial(timeline, rule.term, t, &mut sum, work)?;
        }
        let mut sum = sum.clone();
        T::axpy(primitive(t - end) - primitive(offset), &kernel, &mut sum);
        Ok(sum)
    };
    frame.offsets.iter().map(at_node).collect()
}

//! The linearized equations at a stage of a trial, with their memory terms, as constant coefficients.

use super::StageEquations;
use super::characteristic::{Characteristic, Entry, Feedback, Transfer};
use crate::prelude::*;
use crate::problem::Samples;
use crate::problem::causal::{Singularity, Term};

/// A delay that changes faster than this shifts the frequency of whatever passes it, and sustains no mode.
const STEADY_DELAY: f64 = 0.25;
/// An integral with more pairs of an output and a source is left out, as each pair costs a transform.
const MOST_KERNELS: usize = 64;
/// A kernel is sampled down to so many halvings of the step, and over no more halvings in all.
const OCTAVES_BELOW_STEP: f64 = 24.0;
const MOST_OCTAVES: f64 = 60.0;

/// Kernels are sampled at so many `points` for each halving of the lag. The equations of unknowns
/// that are `at_rest` say that they stay so.
pub(super) fn freeze<T: Real>(
    equations: &StageEquations<T>,
    stage: usize,
    typical: &[T],
    at_rest: &[bool],
    points: usize,
) -> Characteristic {
    let last = equations.states.times.len() - 1;
    let ([by_x, by_dx, by_m], at) = (equations.partials[stage].entries(), equations.states.at(stage));
    let (first, last) = (equations.states.at(0), equations.states.at(last));
    let held = held_rows(by_dx, at_rest);
    let rounded = |entries: &[(usize, usize, T)]| -> Vec<Entry> {
        let free = entries.iter().filter(|entry| held[entry.0].is_none() && !entry.2.is_zero());
        free.map(|&(row, column, slope)| (row, column, slope.to_f64())).collect()
    };
    let mut frozen = Characteristic {
        dimension: at.x.len(),
        local: rounded(by_x),
        mass: rounded(by_dx),
        ..Characteristic::default()
    };
    frozen.local.extend(held.iter().enumerate().filter_map(|(row, unknown)| Some((row, (*unknown)?, 1.0))));
    // For each output, its sources with their transfers.
    let mut reads: Vec<Vec<(Source, usize)>> = vec![Vec::new(); at.m.len()];
    for (term, range) in equations.system.terms().iter().zip(&equations.terms.ranges) {
        match term {
            Term::Delay(delay) => {
                let [early, lag, late] = [&first, &at, &last].map(|at| (at.t - delay.argument(at)).to_f64());
                if (late - early).abs() <= STEADY_DELAY * (last.t - first.t).to_f64() {
                    for (read, &source) in reads[range.clone()].iter_mut().zip(delay.sources()) {
                        read.push((source, frozen.transfers.len()));
                    }
                    frozen.transfers.push(Transfer::Delay(lag.max(0.0)));
                }
            }
            Term::Integral(integral) if range.len() * integral.sources().len() <= MOST_KERNELS => {
                for (output, source, kernel) in
                    kernels(equations, at.t, integral, typical, points).unwrap_or_default()
                {
                    reads[range.start + output].push((source, frozen.transfers.len()));
                    frozen.transfers.push(Transfer::Kernel(kernel));
                }
            }
            _ => {}
        }
    }
    for (row, output, slope) in rounded(by_m) {
        frozen.feedback.extend(reads[output].iter().map(|&(source, transfer)| Feedback {
            entry: (row, source.unknown(), slope),
            transfer,
            reads_derivative: matches!(source, Source::Derivative(_)),
        }));
    }
    frozen
}

/// For each equation, the unknown at rest whose derivative it gives, if there is just that one.
pub(super) fn held_rows<T>(by_dx: &[(usize, usize, T)], at_rest: &[bool]) -> Vec<Option<usize>> {
    let (mut held, mut is_taken) = (vec![None; at_rest.len()], vec![false; at_rest.len()]);
    let mut counts = vec![0; at_rest.len()];
    by_dx.iter().for_each(|entry| counts[entry.0] += 1);
    for &(row, unknown, _) in by_dx {
        if at_rest[unknown] && counts[row] == 1 && !std::mem::replace(&mut is_taken[unknown], true) {
            held[row] = Some(unknown);
        }
    }
    held
}

/// An output, a source, and the derivative of the one by the other at some lags.
type Sampled = (usize, Source, Vec<(f64, f64)>);

fn kernels<T: Real>(
    equations: &StageEquations<T>,
    t: T,
    integral: &Integral<T>,
    typical: &[T],
    points: usize,
) -> Option<Vec<Sampled>> {
    let timeline = &equations.timeline;
    let (from, to) = integral.limits(t).unwrap_or((timeline.interval.start, t));
    let (width, gap) = ((to - from).to_f64(), (t - to).to_f64().max(0.0));
    let depths = depths(width, timeline.trial.length.to_f64(), points)?;
    let s: Vec<T> = depths.iter().map(|&depth| (to - T::from_estimate(depth)).max(from)).collect();
    let lags: Vec<T> = depths.iter().map(|&depth| t - to + T::from_estimate(depth)).collect();
    let (count, sources) = (s.len(), integral.sources());
    let mut rows = vec![T::zero(); count * sources.len()];
    for (k, &s) in s.iter().enumerate() {
        let place = timeline.locate_freely(s).ok()?;
        for (row, &source) in sources.iter().enumerate() {
            rows[row * count + k] = timeline.read(place, source).ok()?;
        }
    }
    let evaluate = |rows: &[T]| {
        let mut out = vec![T::zero(); count * integral.outputs()];
        integral.kernel(&Samples::new(t, &s, rows, count).with_lags(&lags), &mut out);
        out
    };
    let (power, has_logarithm) = match integral.singularity() {
        None => (0.0, false),
        Some(Singularity::Power(power)) => (power.to_f64(), false),
        Some(Singularity::PowerLog(power)) => (power.to_f64(), true),
    };
    let (base, mut found) = (evaluate(&rows), Vec::new());
    for (row, &source) in sources.iter().enumerate() {
        let (mut moved, range) = (rows.clone(), row * count..(row + 1) * count);
        let steps: Vec<T> = rows[range.clone()]
            .iter()
            .map(|x| T::epsilon().sqrt() * (x.abs() + typical[source.unknown()]))
            .collect();
        T::axpy(T::one(), &steps, &mut moved[range]);
        for (output, (moved, base)) in
            evaluate(&moved).chunks_exact(count).zip(base.chunks_exact(count)).enumerate()
        {
            let slopes = (0..count).map(|k| ((moved[k] - base[k]) / steps[k]).to_f64()).collect();
            found.extend(
                weighted(gap, &depths, slopes, power, has_logarithm).map(|kernel| (output, source, kernel)),
            );
        }
    }
    Some(found)
}

/// The distances from the upper limit at which an integral of this `width` is sampled, rising.
fn depths(width: f64, step: f64, points: usize) -> Option<Vec<f64>> {
    let octaves = ((width / step).log2().max(0.0) + OCTAVES_BELOW_STEP).min(MOST_OCTAVES) as usize;
    let depths = (0..=octaves * points).rev().map(|k| width * (-(k as f64) / points as f64).exp2());
    (width > 0.0 && width.is_finite()).then(|| depths.collect())
}

/// The kernel with these `slopes` and its singular factor, unless it vanishes.
fn weighted(
    gap: f64,
    depths: &[f64],
    slopes: Vec<f64>,
    power: f64,
    has_logarithm: bool,
) -> Option<Vec<(f64, f64)>> {
    let weigh = |(depth, slope): (&f64, f64)| {
        let lag = gap + depth;
        (
            lag,
            if slope.is_finite() {
                slope * lag.powf(power) * if has_logarithm { lag.ln() } else { 1.0 }
            } else {
                0.0
            },
        )
    };
    let mut points: Vec<_> = depths.iter().zip(slopes).map(weigh).collect();
    // Two more cells, so that every other point still spans the whole, hold the area of the rest.
    let height = points[0].1 * if gap > 0.0 { 1.0 } else { 1.0 / (1.0 + power) };
    let top = 2.0 * height - points[0].1;
    points.splice(0..0, [(gap, top), (gap + depths[0] / 2.0, height)]);
    points.iter().any(|point| point.1 != 0.0).then_some(points)
}

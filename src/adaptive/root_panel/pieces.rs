//! A panel's polynomials in a root of the time, written as polynomials in the time on graded pieces.

use super::Frame;
use crate::numerics::magnitude::{larger, log_ratio, scaled, ulps};
use crate::numerics::{RadauBasis, chebyshev};
use crate::prelude::*;

/// The pieces take these halvings of the error that is allowed.
const SHARE: i32 = 1;
/// The logarithm of the ratio of a piece's ends. Beyond the most, its coefficients fall so slowly that
/// the last ones no longer show its error.
const FIRST_SPREAD: f64 = 1.0;
const MAX_SPREAD: f64 = 4.0;
const LEAST_SPREAD: f64 = 1.0 / 4096.0;
/// A new spread needs new roots, so it is taken only if it gains this factor.
const WORTHWHILE: f64 = 1.2;
/// The series are restricted whenever the variable has fallen by this many halvings.
const RESTRICTION: i32 = 2;
/// A piece from the start is also checked this many halvings before its first point.
const BEFORE_FIRST: i32 = 3;

/// The polynomials of a step that ends at `end`.
pub(super) struct Part<T> {
    pub end: T,
    pub series: Vec<T>,
    pub values: Vec<T>,
}

/// The series on the first part of the panel, where few terms are left of them.
struct Head<T> {
    extent: T,
    starts: Vec<T>,
    /// Without their values at the start, which would hide the last coefficients in rounding.
    series: Vec<Vec<T>>,
}

impl<T: Real> Head<T> {
    fn restrict(&mut self, extent: T, allowed: &[T]) {
        for (series, &allowed) in self.series.iter_mut().zip(allowed) {
            *series = chebyshev::restricted(series, T::zero(), extent / self.extent);
            let negligible = allowed.times_power_of_two(-10);
            series.truncate(series.iter().rposition(|c| c.abs() > negligible).map_or(1, |last| last + 1));
            let start = chebyshev::left_value(series);
            series[0] -= start;
        }
        self.extent = extent;
    }

    /// The piece through the values of the variable `top * roots`, which stand for the start of the
    /// piece, the points of the `basis`, and perhaps a point to check. Then the logarithm of its error
    /// beside what is allowed.
    fn fit(&self, (top, roots): (T, &[T]), basis: &RadauBasis<T>, allowed: &[T], end: T) -> (Part<T>, f64) {
        let (count, mut positions) = (basis.nodes().len(), vec![-T::one(); roots.len()]);
        T::axpy((top / self.extent).times_power_of_two(1), roots, &mut positions);
        let (mut values, mut worst) = (positions.clone(), f64::MIN);
        let mut part = Part { end, series: vec![T::zero(); allowed.len() * (count + 1)], values: Vec::new() };
        for (j, series) in part.series.chunks_exact_mut(count + 1).enumerate() {
            T::chebyshev_slice(&self.series[j], &positions, &mut values);
            let (base, last) = (values[0], values[count]);
            values.iter_mut().for_each(|value| *value -= base);
            basis.fit(true, T::zero(), &values[1..=count], series);
            let mut error = series[count].abs() + series[count - 1].abs().times_power_of_two(-2);
            if let Some(&value) = values.get(count + 1) {
                let fitted = chebyshev::value(series, basis.nodes()[0].times_power_of_two(-BEFORE_FIRST));
                error = larger(error, (fitted - value).abs().times_power_of_two(1));
            }
            series[0] += base + self.starts[j];
            part.values.push(last + self.starts[j]);
            worst = worst.max(log_ratio(error, allowed[j].times_power_of_two(-SHARE)));
        }
        (part, worst)
    }
}

/// The bits by which the coefficients of a power of the offset fall, on a piece of this spread. The
/// function is its own inverse, but for the factors 2.
fn decay_per_term(spread: f64) -> f64 {
    let root = (spread / 2.0).exp2();
    ((root + 1.0) / (root - 1.0)).log2()
}

/// The spread at which a piece of this `degree` would have an error just within what is allowed.
fn better_spread(spread: f64, log_error: f64, degree: usize) -> f64 {
    let decay = decay_per_term(spread) + (log_error + 1.0) / degree as f64;
    if decay > 0.0 { (2.0 * decay_per_term(2.0 * decay)).min(MAX_SPREAD) } else { MAX_SPREAD }
}

/// The pieces of the panel, the last first. They leave from `starts`, and none are shorter than
/// `shortest`.
pub(super) fn parts<T: Real>(
    (frame, series): (&Frame<T>, &[Vec<T>]),
    starts: Vec<T>,
    basis: &RadauBasis<T>,
    allowed: &[T],
    shortest: T,
) -> Option<Vec<Part<T>>> {
    let mut head = Head { extent: T::one(), series: series.to_vec(), starts };
    head.series.iter_mut().zip(&head.starts).for_each(|(series, &start)| series[0] -= start);
    let (exponent, degree) = (T::one() / frame.root, basis.nodes().len());
    let roots_from = |ratio: T| {
        let mut roots = vec![ratio; degree + 1];
        T::axpy(T::one() - ratio, basis.nodes(), &mut roots[1..]);
        roots.extend(ratio.is_zero().then(|| basis.nodes()[0].times_power_of_two(-BEFORE_FIRST)));
        T::pow_slice(&mut roots[usize::from(ratio.is_zero())..], exponent);
        roots
    };
    let (from_start, mut known) = (roots_from(T::zero()), (T::zero(), Vec::new()));
    let (mut parts, mut end, mut spread) = (Vec::new(), frame.end, FIRST_SPREAD);
    let mut next_try = frame.length;
    loop {
        let offset = end - frame.start;
        let top = (offset / frame.length).powf(exponent);
        if top < head.extent.times_power_of_two(-RESTRICTION) {
            head.restrict(top, allowed);
        }
        let is_shortest = offset <= shortest.times_power_of_two(2);
        if offset <= next_try || is_shortest {
            let (part, log_error) = head.fit((top, &from_start), basis, allowed, end);
            // Where rounding limits the times, none lie inside this piece that the type can tell apart.
            if log_error <= 0.0 || (is_shortest && !frame.start.is_zero()) {
                parts.push(part);
                return Some(parts);
            }
            next_try = scaled(offset, -log_error / 2.0);
        }
        if is_shortest {
            return None;
        }
        loop {
            let start = frame.start + larger(scaled(offset, -spread), shortest);
            if !(spread >= LEAST_SPREAD && start < end) {
                return None;
            }
            let ratio = (start - frame.start) / offset;
            if (ratio - known.0).abs() > ulps::<T>(1) * ratio {
                known = (ratio, roots_from(ratio));
            }
            let (part, log_error) = head.fit((top, &known.1), basis, allowed, end);
            let better = better_spread(spread, log_error, degree);
            if log_error > 0.0 {
                spread = better.max(spread / 4.0);
                continue;
            }
            if better >= (WORTHWHILE * spread).min(MAX_SPREAD) {
                spread = better.min(2.0 * spread);
            }
            parts.push(part);
            end = start;
            break;
        }
    }
}

//! Integrals to the full precision of the scalar type. No solver uses this code, so a fault in
//! theirs cannot cancel against the forcing.
//!
//! A panel is accepted when the Gauss and Lobatto rules agree on it, and halved otherwise. Next
//! to the limits, where the integrand may be singular, the tanh-sinh rule is tried first.

use std::sync::Arc;

use crate::error::Result;
use crate::numerics::{Rule, all_finite, cached};
use crate::scalar::Real;

type Integrand<'a, T> = &'a dyn Fn(T, &mut [T]);

struct Rules<T> {
    gauss: Rule<T>,
    lobatto: Rule<T>,
    /// The points that each level of the tanh-sinh rule adds: distance from either end, and weight.
    levels: Vec<Vec<(T, T)>>,
}

impl<T: Real> Rules<T> {
    fn get() -> Result<Arc<Self>> {
        cached([0, 0], || {
            let points = 4 + T::BITS as usize / 6;
            let levels = (0..T::BITS.ilog2() as i32).map(Self::level).collect();
            Ok(Self { gauss: Rule::gauss(points)?, lobatto: Rule::lobatto(points + 1)?, levels })
        })
    }

    fn level(level: i32) -> Vec<(T, T)> {
        let point = |index: usize| {
            let u = T::count(index).times_power_of_two(-level - 1);
            let distance = T::one() / (T::one() + (T::pi() * u.sinh()).exp());
            let weight = T::pi() * u.cosh() * distance * (T::one() - distance);
            // Each point stands for a pair, and the middle one is its own partner.
            (distance, weight.times_power_of_two(-i32::from(index == 0)))
        };
        let indices = if level == 0 { (0..).step_by(1) } else { (1..).step_by(2) };
        indices.map(point).take_while(|point| point.0 > T::epsilon().powi(4)).collect()
    }
}

/// A sum of the integrand and of its magnitude, for each output.
#[derive(Clone)]
struct Sum<T> {
    value: Vec<T>,
    magnitude: Vec<T>,
}

impl<T: Real> Sum<T> {
    fn over(points: &mut dyn Iterator<Item = (T, T)>, outputs: usize, integrand: Integrand<'_, T>) -> Self {
        let mut values = vec![T::zero(); outputs];
        let mut sum = Self { value: values.clone(), magnitude: values.clone() };
        for (x, weight) in points {
            integrand(x, &mut values);
            for (k, &value) in values.iter().enumerate() {
                sum.value[k] += weight * value;
                sum.magnitude[k] += (weight * value).abs();
            }
        }
        sum
    }

    /// Whether `other` differs from this by no more than the rounding of `magnitudes`.
    fn agrees(&self, other: &[T], magnitudes: &[T]) -> bool {
        let is_close =
            |k: usize| (self.value[k] - other[k]).abs() <= T::int(8) * T::epsilon() * magnitudes[k];
        (0..other.len()).all(is_close)
    }
}

struct Panel<T> {
    from: T,
    to: T,
    sum: Sum<T>,
    /// The value by a second rule.
    check: Vec<T>,
}

impl<T: Real> Panel<T> {
    fn new(
        from: T,
        to: T,
        is_outer: bool,
        rules: &Rules<T>,
        floor: &[T],
        integrand: Integrand<'_, T>,
    ) -> Self {
        let (width, outputs) = (to - from, floor.len());
        let by = |rule: &Rule<T>| {
            let points = rule.nodes().iter().zip(rule.weights());
            Sum::over(
                &mut points.map(|(&node, &weight)| (from + width * node, width * weight)),
                outputs,
                integrand,
            )
        };
        let panel = Self { from, to, sum: by(&rules.gauss), check: by(&rules.lobatto).value };
        if !is_outer || [floor, &panel.sum.magnitude].iter().any(|size| panel.sum.agrees(&panel.check, size))
        {
            return panel;
        }
        let mut sum = Sum { value: vec![T::zero(); outputs], magnitude: vec![T::zero(); outputs] };
        for (level, points) in (1..).zip(&rules.levels) {
            let scale = width.times_power_of_two(-level);
            let pair = |&(distance, weight): &(T, T)| {
                [from + width * distance, to - width * distance].map(|x| (x, scale * weight))
            };
            let mut points = points.iter().flat_map(pair).filter(|point| from < point.0 && point.0 < to);
            let mut finer = Sum::over(&mut points, outputs, integrand);
            T::axpy(T::ratio(1, 2), &sum.value, &mut finer.value);
            T::axpy(T::ratio(1, 2), &sum.magnitude, &mut finer.magnitude);
            if level > 2 && finer.agrees(&sum.value, &finer.magnitude) {
                return Self { from, to, sum: finer, check: sum.value };
            }
            sum = finer;
        }
        panel
    }
}

/// The integrals of some functions from `from` up to `to`, or NaN if they cannot be computed.
///
/// `earlier` sums the integrals of their magnitudes over the parts of a larger integral, so that a
/// negligible part is not computed to full precision of its own.
pub(super) fn integrate<T: Real>(from: T, to: T, earlier: &mut [T], integrand: Integrand<'_, T>) -> Vec<T> {
    let (outputs, floor) = (earlier.len(), earlier.to_vec());
    let failure = || vec![T::from_estimate(f64::NAN); outputs];
    let Ok(rules) = Rules::get() else { return failure() };
    // A singularity at a limit is usually found at once; deep down, the cause is something else.
    let panel = |a: T, b: T, depth: u32| {
        let is_outer = (a == from || b == to) && (depth < 8 || depth.is_multiple_of(8));
        Panel::new(a, b, is_outer, &rules, &floor, integrand)
    };
    let mut panels = vec![panel(from, to, 0)];
    for depth in 1..2 * T::BITS {
        let total = |part: fn(&Sum<T>) -> &Vec<T>| -> Vec<T> {
            (0..outputs).map(|k| panels.iter().map(|panel| part(&panel.sum)[k]).sum()).collect()
        };
        let mut magnitudes = total(|sum| &sum.magnitude);
        T::axpy(T::one(), &floor, &mut magnitudes);
        if !all_finite(&magnitudes) || panels.len() > 1 << 14 {
            break;
        }
        let is_done = |panel: &Panel<T>| panel.sum.agrees(&panel.check, &magnitudes);
        if panels.iter().all(is_done) {
            earlier.copy_from_slice(&magnitudes);
            return total(|sum| &sum.value);
        }
        let (done, open): (Vec<_>, Vec<_>) = panels.into_iter().partition(is_done);
        panels = done;
        for Panel { from, to, .. } in open {
            let middle = from + (to - from).times_power_of_two(-1);
            panels.extend([panel(from, middle, depth), panel(middle, to, depth)]);
        }
    }
    failure()
}

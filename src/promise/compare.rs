//! How far two solutions of one problem differ.

use std::f64::consts::LOG10_2;

use crate::Result;
use crate::prelude::*;

use crate::numerics::magnitude::{larger, log_ratio, scaled};

/// Where each step of either solution is sampled. Errors are largest near the start of a step.
const FRACTIONS: [(i64, i64); 5] = [(0, 1), (1, 29), (11, 29), (21, 29), (1, 1)];

/// Beside an early jump, the interval counts as no more than so many doublings of the time until then.
/// A very long one would otherwise excuse all that happens at its start.
const EARLY: i32 = 10;
/// Two values agree in their first bits if they have these in common, which they seldom do by chance.
const AGREED_BITS: i32 = 8;

/// The difference of a solution from a better one. Magnitudes are base-2 logarithms.
#[derive(Clone)]
pub(super) struct Comparison {
    /// The digits to which the worst unknown, or the stopping time, agrees.
    pub digits: f64,
    pub unknown: Option<usize>,
    /// The part of the interval on which the digits asked for agree.
    pub reach: f64,
    pub errors: Vec<f64>,
    pub peaks: Vec<f64>,
    /// The peaks among the values on whose first bits the two agree. The others may be errors that have grown.
    pub agreed: Vec<f64>,
}

/// Compares the solutions of a problem whose interval has `length`, for a promise of `digits`.
pub(super) fn compare<T: Real>(
    solution: &Solution<T>,
    better: &Solution<T>,
    length: T,
    digits: f64,
) -> Result<Comparison> {
    let (n, start) = (better.dimension(), better.interval().start);
    let end = solution.interval().end.min(better.interval().end);
    let target = scaled(T::one(), -digits / LOG10_2);
    let mut jumps: Vec<T> = solution.jumps().iter().chain(better.jumps()).copied().collect();
    crate::numerics::sort_by(&mut jumps, |a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    // Times are promised to the same digits, so within that much of a jump either side is right.
    let near_jump = |t: T| {
        let near = target * length.min((t - start).times_power_of_two(EARLY));
        jumps.get(jumps.partition_point(|&jump| jump < t - near)).is_some_and(|&jump| jump <= t + near)
    };
    let inside = |pair: &[T]| {
        let (from, to) = (pair[0], pair[1]);
        FRACTIONS.map(|(above, below)| match above == below {
            true => (to, Side::Left),
            false => (from + (to - from) * T::ratio(above, below), Side::Right),
        })
    };
    let is_same = std::ptr::eq(solution, better);
    let steps = solution.times().windows(2).filter(|_| !is_same).chain(better.times().windows(2));
    let samples =
        steps.flat_map(inside).filter(|&(t, _)| start.max(solution.interval().start) < t && t < end);
    let ends = [(start, solution.mesh_value(0), better.mesh_value(0)), (end, solution.last(), better.last())];
    let mut peaks: Vec<T> = (0..n).map(|j| larger(ends[0].2[j].abs(), ends[1].2[j].abs())).collect();
    let (mut errors, mut agreed, mut reach) = (vec![T::zero(); n], vec![T::zero(); n], end);
    // An error that exceeds the target beside the peak so far may not beside the final one.
    let mut suspects: Vec<(T, usize, T)> = Vec::new();
    let mut see = |t: T, j: usize, own: T, other: T, counts: bool| {
        peaks[j] = larger(peaks[j], other.abs());
        let difference = if counts { (own - other).abs() } else { T::zero() };
        if counts && other.abs() > agreed[j] && difference.times_power_of_two(AGREED_BITS) < other.abs() {
            agreed[j] = other.abs();
        }
        if difference > target * agreed[j] {
            suspects.push((t, j, difference));
        }
        errors[j] = larger(errors[j], difference);
    };
    ends.iter().for_each(|(t, own, other)| (0..n).for_each(|j| see(*t, j, own[j], other[j], true)));
    for (t, side) in samples {
        let [own, other] =
            [solution.segment(solution.locate(t, side)?), better.segment(better.locate(t, side)?)];
        let counts = !near_jump(t);
        for j in 0..n {
            let value = other.value(j, t);
            see(t, j, if is_same { value } else { own.value(j, t) }, value, counts);
        }
    }
    for (t, ..) in suspects.into_iter().filter(|&(_, j, difference)| difference > target * agreed[j]) {
        reach = reach.min(t);
    }
    let stop = (log_ratio((solution.interval().end - better.interval().end).abs(), length), None);
    let ratios = (0..n).map(|j| (log_ratio(errors[j], peaks[j]), Some(j)));
    let (worst, unknown) = ratios.fold(stop, |worst, next| if next.0 > worst.0 { next } else { worst });
    let logarithms = |values: Vec<T>| values.into_iter().map(T::log2_magnitude).collect();
    Ok(Comparison {
        digits: -worst * LOG10_2,
        unknown,
        reach: ((reach - start) / length).to_f64(),
        errors: logarithms(errors),
        peaks: logarithms(peaks),
        agreed: logarithms(agreed),
    })
}

/// The whole steps of `solution` that end by `time`.
pub(super) fn truncated<T: Real>(solution: &Solution<T>, time: T) -> Result<Solution<T>> {
    let mut head = Solution::starting_at(solution.interval().start, solution.mesh_value(0))?;
    for (index, &end) in solution.times()[1..].iter().enumerate().take_while(|entry| *entry.1 <= time) {
        let series =
            (0..solution.dimension()).flat_map(|j| solution.segment(index).series(j)).copied().collect();
        head.push(end, Piece::from_series(series).ending_at(solution.mesh_value(index + 1)))?;
        if solution.jumps().contains(&end) {
            head.jump_to(solution.mesh_value(index + 1))?;
        }
    }
    Ok(head)
}

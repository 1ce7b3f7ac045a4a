//! How far two solutions of one problem differ.

use std::f64::consts::LOG10_2;

use hereditas::Result;
use hereditas::prelude::*;

use crate::radau::magnitudes::{larger, log_ratio};

/// Where each step of either solution is sampled. Errors are largest near the start of a step.
const FRACTIONS: [(i64, i64); 5] = [(0, 1), (1, 29), (11, 29), (21, 29), (1, 1)];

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
    let target = crate::radau::magnitudes::scaled(T::one(), -digits / LOG10_2);
    let mut jumps: Vec<T> = solution.jumps().iter().chain(better.jumps()).copied().collect();
    jumps.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
    // Times are promised to the same digits, so within that much of a jump either side is right.
    let near_jump = |t: T| {
        jumps
            .get(jumps.partition_point(|&jump| jump < t - target * length))
            .is_some_and(|&jump| jump <= t + target * length)
    };
    let mut times = Vec::new();
    for pair in solution.times().windows(2).chain(better.times().windows(2)) {
        times.extend(
            FRACTIONS.iter().map(|&(above, below)| {
                (pair[0] + (pair[1] - pair[0]) * T::ratio(above, below), above == below)
            }),
        );
    }
    let mut peaks = vec![T::zero(); n];
    let mut samples: Vec<(T, Vec<T>)> = Vec::new();
    let mut see = |t: T, a: &[T], b: &[T], counts: bool| {
        peaks.iter_mut().zip(b).for_each(|(peak, value)| *peak = larger(*peak, value.abs()));
        if counts {
            samples.push((t, a.iter().zip(b).map(|(&a, &b)| (a - b).abs()).collect()));
        }
    };
    see(start, solution.mesh_value(0), better.mesh_value(0), true);
    see(end, solution.last(), better.last(), true);
    if solution.steps() > 0 && better.steps() > 0 {
        for (t, is_end) in times.into_iter().filter(|&(t, _)| start < t && t < end) {
            let side = if is_end { Side::Left } else { Side::Right };
            see(
                t,
                &solution.limit(t.max(solution.interval().start), side)?,
                &better.limit(t, side)?,
                !near_jump(t),
            );
        }
    }
    let (mut errors, mut reach) = (vec![T::zero(); n], end);
    for (t, differences) in &samples {
        errors
            .iter_mut()
            .zip(differences)
            .for_each(|(error, &difference)| *error = larger(*error, difference));
        if differences.iter().zip(&peaks).any(|(&difference, &peak)| difference > target * peak) {
            reach = reach.min(*t);
        }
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

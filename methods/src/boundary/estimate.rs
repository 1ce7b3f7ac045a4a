//! Errors of a solution: by step from its own coefficients, and in all against another solution.

use hereditas::Result;
use hereditas::prelude::*;
use hereditas::start::BoundaryStructure;

use super::grid::Grid;

/// For each step, the binary logarithm of the error of one unknown, whose size is `2^log_size`.
///
/// The last Chebyshev coefficients show what the polynomial leaves out. A kink at a mesh point
/// shows a jump in the equations that lies between the nodes of two steps.
pub(super) fn log_errors<T: Real>(
    solution: &Solution<T>,
    grid: &Grid<T>,
    structure: &BoundaryStructure,
    unknown: usize,
    log_size: f64,
) -> Vec<f64> {
    let is_differential = structure.slots[unknown].is_some();
    let terms = solution.segment(0).series(unknown).len();
    let tail = |step: usize| {
        let series = solution.segment(step).series(unknown);
        let degree = terms - if is_differential { 1 } else { 2 };
        let last = series[degree].log2_magnitude();
        if degree < 2 {
            return last;
        }
        // By symmetry the last coefficient can vanish, so it is also foretold from the one before.
        let decay = (series[degree - 1].log2_magnitude() - log_size) / (degree - 1) as f64;
        last.max(log_size + decay.min(0.0) * degree as f64)
    };
    let mut errors: Vec<f64> = (0..grid.steps()).map(tail).collect();
    for point in (1..grid.steps()).filter(|&point| !grid.is_fixed(point)) {
        let (left, right, t) = (solution.segment(point - 1), solution.segment(point), grid.points[point]);
        let mismatch = if is_differential {
            let gap = grid.width(point - 1).min(grid.width(point)) / T::count(terms * terms);
            (left.derivative(unknown, t) - right.derivative(unknown, t)) * gap
        } else {
            left.value(unknown, t) - right.value(unknown, t)
        };
        let mismatch = mismatch.log2_magnitude() - 1.0;
        errors[point - 1..=point].iter_mut().for_each(|error| *error = error.max(mismatch));
    }
    errors
}

/// For each unknown, the largest difference between two solutions, sampled on the steps of `fine`.
pub(super) fn differences<T: Real>(fine: &Solution<T>, coarse: &Solution<T>) -> Result<Vec<T>> {
    let mut largest = vec![T::zero(); fine.dimension()];
    for step in 0..fine.steps() {
        let segment = fine.segment(step);
        let ends = segment.interval();
        let at = |percent: i64| ends.start + (ends.end - ends.start) * T::ratio(percent, 100);
        let other = coarse.segment(coarse.locate(at(50), Side::Left)?);
        // Steps that do not nest are compared where they overlap.
        let within = other.interval();
        for t in [0, 7, 29, 50, 77, 96, 100].map(|percent| at(percent).max(within.start).min(within.end)) {
            for (unknown, largest) in largest.iter_mut().enumerate() {
                *largest = largest.max((segment.value(unknown, t) - other.value(unknown, t)).abs());
            }
        }
    }
    Ok(largest)
}

//! A search between the nodes for narrow features of the equations, which no error estimate shows.

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::numerics::filled;
use hereditas::numerics::magnitude::ulps;
use hereditas::prelude::*;
use hereditas::survey::Survey;

use super::derivatives::{equations, linearize};
use super::grid::Grid;
use super::switches::positions;

/// Features of closures that are narrower than about the interval over this may go unseen.
const SAMPLES: usize = 3000;

/// The ends of the stretches on which the formulas show the equations to be missed by more than
/// `errors` in the unknowns explain.
pub(super) fn missed<T: Real>(
    survey: &Survey,
    system: &Causal<T>,
    solution: &Solution<T>,
    grid: &Grid<T>,
    errors: &[T],
    watch: &Watch,
) -> Result<Vec<T>> {
    let mut times = Vec::new();
    for step in 0..grid.steps() {
        let parts = survey.missed(system, &solution.segment(step), grid.on(step), errors, watch)?;
        let (start, end) = (grid.points[step], grid.points[step + 1]);
        let is_apart = |a: T, b: T| b - a > ulps::<T>(4) * b.abs().max(a.abs());
        let ends = parts.into_iter().flat_map(|part| [part.start, part.end]);
        times.extend(ends.filter(|&time| is_apart(start, time) && is_apart(time, end)));
    }
    Ok(times)
}

/// For some steps, a time at which the switches are not as assumed, or the equations are missed by
/// far more than `errors` in the unknowns explain.
pub(super) fn sampled<T: Real>(
    system: &Causal<T>,
    solution: &Solution<T>,
    grid: &Grid<T>,
    errors: &[T],
    sizes: &[T],
) -> Result<Vec<T>> {
    let (n, terms) = (errors.len(), solution.segment(0).series(0).len());
    let (mut f, mut matrix) = (vec![T::zero(); n], filled(T::zero(), &[n, 2 * n])?);
    let mut narrow_features = Vec::new();
    for step in 0..grid.steps() {
        let (segment, on) = (solution.segment(step), grid.on(step));
        let samples = ((grid.width(step) / grid.length()).to_f64() * SAMPLES as f64) as usize;
        let steepness = T::count(2 * terms * terms) / grid.width(step);
        let slack: Vec<T> =
            errors.iter().copied().chain(errors.iter().map(|&error| error * steepness)).collect();
        let mut explained = vec![T::zero(); n];
        // A step with more nodes than its share of the samples needs none.
        for sample in (0..samples).filter(|_| samples > terms) {
            let t = grid.time(step, T::count(2 * sample + 1) / T::count(2 * samples));
            let values = (0..n).map(|k| segment.value(k, t));
            let point: Vec<T> = values.chain((0..n).map(|k| segment.derivative(k, t))).collect();
            equations(system, t, &point, on, &mut f);
            let is_missed = |explained: &[T]| f.iter().zip(explained).any(|(f, &bound)| f.abs() > bound);
            if is_missed(&explained) {
                linearize(system, t, &point, on, sizes, &mut matrix);
                matrix.iter_mut().for_each(|entry| *entry = entry.abs() * T::int(16));
                T::matvec(&matrix, &slack, &mut explained);
            }
            let has_switched =
                !on.is_empty() && positions(system, &segment, t, T::one()).is_some_and(|now| now != on);
            if has_switched || is_missed(&explained) {
                let spacing = grid.width(step) / T::count(4 * samples);
                narrow_features.extend([t - spacing, t, t + spacing]);
                break;
            }
        }
    }
    Ok(narrow_features)
}

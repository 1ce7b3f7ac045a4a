//! Finding where the switches change along a solution, and moving those times to a fixed point.

use std::cmp::Ordering;

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::prelude::*;
use hereditas::problem::causal::State;
use hereditas::solution::Segment;
use hereditas::survey::Survey;

use super::grid::Pattern;

/// The positions that the switch functions ask for at `t`, unless one is not finite.
pub(super) fn positions<T: Real>(
    system: &Causal<T>,
    segment: &Segment<'_, T>,
    t: T,
    stretch: T,
) -> Option<Vec<bool>> {
    let unknowns = 0..system.dimension();
    let x: Vec<T> = unknowns.clone().map(|k| segment.value(k, t)).collect();
    let dx: Vec<T> = unknowns.map(|k| segment.derivative(k, t) / stretch).collect();
    let mut on = vec![false; system.switches().len()];
    for (index, switch) in system.switches().iter().enumerate() {
        let value = switch.value(&State::new(t, &x, &dx, &[], &on));
        on[index] =
            if value.is_zero() { switch.is_on_at_zero() } else { value.partial_cmp(&T::zero())?.is_gt() };
    }
    Some(on)
}

/// The pattern of the switches along `solution`. Stretches shorter than `resolution` are ignored.
pub(super) fn locate<T: Real>(
    system: &Causal<T>,
    solution: &Solution<T>,
    stretch: T,
    resolution: T,
    (survey, watch): (Option<&Survey>, &Watch),
) -> Result<Pattern<T>> {
    let mut changes: Vec<(T, Vec<bool>)> = Vec::new();
    for step in (0..solution.steps()).filter(|_| !system.switches().is_empty()) {
        let segment = solution.segment(step);
        let (ends, samples) = (segment.interval(), 2 * segment.series(0).len().min(16));
        let at = |t: T| positions(system, &segment, t, stretch);
        let mut before = ends.start;
        let even = (1..=samples).map(|sample| {
            ends.end - (ends.end - ends.start) * T::count(samples - sample) / T::count(samples)
        });
        let mut times: Vec<T> = [ends.start].into_iter().chain(even).collect();
        if let Some(survey) = survey {
            // One sample lies between any two changes.
            let changes = survey.switch_times(system, &segment, watch)?;
            times.extend(changes.windows(2).map(|pair| pair[0] + (pair[1] - pair[0]).times_power_of_two(-1)));
            times.sort_by(|a, b| a.partial_cmp(b).unwrap_or(Ordering::Equal));
        }
        for t in times {
            let Some(on) = at(t) else { continue };
            if changes.is_empty() {
                changes.push((solution.interval().start, on.clone()));
            }
            // Several switches can change between two samples, but not without end.
            for _ in 0..4 * on.len() {
                let Some((_, present)) = changes.last().filter(|last| last.1 != on) else { break };
                before = bisect(before, t, resolution, &|t| at(t).is_none_or(|on| on == *present));
                changes.push((before, at(before).unwrap_or_else(|| on.clone())));
            }
            before = t;
        }
    }
    let mut pattern = Pattern { times: Vec::new(), positions: Vec::new() };
    for (index, (from, on)) in changes.iter().enumerate() {
        let to = changes.get(index + 1).map_or(solution.interval().end, |next| next.0);
        if to - *from > resolution && pattern.positions.last() != Some(on) {
            pattern.times.extend(pattern.positions.last().map(|_| *from));
            pattern.positions.push(on.clone());
        }
    }
    if pattern.positions.is_empty() {
        pattern.positions.push(vec![false; system.switches().len()]);
    }
    Ok(pattern)
}

/// The time between `low` and `high` at which `is_before` ends.
fn bisect<T: Real>(mut low: T, mut high: T, resolution: T, is_before: &dyn Fn(T) -> bool) -> T {
    // Near zero, times are told apart far below the resolution of the interval's ends.
    let least = resolution * T::epsilon();
    loop {
        let middle = low + (high - low).times_power_of_two(-1);
        if middle <= low || middle >= high || high - low <= least {
            return high;
        }
        *(if is_before(middle) { &mut low } else { &mut high }) = middle;
    }
}

/// Broyden's method for switch times that the solution reproduces. Plain repetition can diverge
/// where the equations jump at a switch.
#[derive(Default)]
pub(super) struct Broyden<T> {
    /// The times last tried, and by how much the solution missed them.
    last: Option<(Vec<T>, Vec<T>)>,
    /// The inverse Jacobian is the identity plus the outer products of these pairs.
    updates: Vec<(Vec<T>, Vec<T>)>,
}

impl<T: Real> Broyden<T> {
    /// The pattern to try after the solution for `tried` has shown `found`.
    pub fn next(
        &mut self,
        tried: &Pattern<T>,
        found: Pattern<T>,
        interval: std::ops::Range<T>,
    ) -> Pattern<T> {
        if tried.positions != found.positions {
            *self = Self::default();
            return found;
        }
        let minus = |a: &[T], b: &[T]| -> Vec<T> { a.iter().zip(b).map(|(&a, &b)| a - b).collect() };
        let miss = minus(&tried.times, &found.times);
        if let Some((times, earlier)) = self.last.replace((tried.times.clone(), miss.clone())) {
            let change = minus(&miss, &earlier);
            let error = minus(&minus(&tried.times, &times), &self.apply(&change));
            let square = T::dot(&change, &change);
            self.updates.push((error, change.iter().map(|&x| x / square).collect()));
        }
        let times = minus(&tried.times, &self.apply(&miss));
        let all: Vec<T> =
            [interval.start].into_iter().chain(times.iter().copied()).chain([interval.end]).collect();
        if all.windows(2).all(|pair| pair[0] < pair[1]) {
            return Pattern { times, ..found };
        }
        self.updates.clear();
        found
    }

    fn apply(&self, vector: &[T]) -> Vec<T> {
        let mut product = vector.to_vec();
        self.updates.iter().for_each(|(left, right)| T::axpy(T::dot(right, vector), left, &mut product));
        product
    }
}

//! Many delays breed more breakpoints than could ever be stepped on. So a delay follows one only if
//! what it reads is rough enough there to matter, and leaves the others to error control.

use super::run::Run;
use crate::equations::StageEquations;
use crate::memory::timeline::Timeline;
use crate::numerics::magnitude::{infinity, larger, ulps};
use crate::numerics::{RadauBasis, chebyshev};
use crate::prelude::*;
use crate::problem::causal::{State, Term};

/// Fewer delays than this follow all their breakpoints, which costs less than judging them.
const CROWD: usize = 4;
/// Roughness is judged on the mean length of so many latest steps.
const RECENT: usize = 8;
/// A breakpoint is passed if it adds an error of at most so many halvings of the tolerance.
const HARMLESS: i32 = 2;

impl<T: Real> Run<T> {
    /// Lets the delays pass the breakpoints up to `horizon` that do not matter to them.
    pub(super) fn pass_smooth_breakpoints(&mut self, horizon: T) {
        let StageEquations { system, timeline, terms, states, partials, .. } = &mut self.equations;
        let is_known = |term: &Term<T>| matches!(term, Term::Delay(delay) if !delay.is_state_dependent());
        let (times, steps) = (timeline.solution.times(), timeline.solution.steps());
        if self.mesh.is_some()
            || steps == 0
            || system.terms().iter().filter(|term| is_known(term)).take(CROWD).count() < CROWD
        {
            return;
        }
        let (now, count, n) = (timeline.now(), steps.min(RECENT), states.dimension);
        let length = (now - times[steps - count]) / T::count(count);
        // For each output, the error in it that the unknowns which it drives can bear on such a step.
        let ([_, by_dx, by_m], tolerance) = (partials[0].entries(), self.scales.tolerance());
        let (mut rows, mut bearable) = (vec![T::zero(); n], vec![infinity::<T>(); states.outputs]);
        by_dx.iter().for_each(|&(row, j, slope)| rows[row] = larger(rows[row], slope.abs() * tolerance[j]));
        let per_step = T::count(self.basis.nodes().len()) / length;
        for &(row, output, slope) in by_m.iter().filter(|entry| !entry.2.is_zero()) {
            bearable[output] = bearable[output].min(rows[row] * per_step / slope.abs());
        }
        let at =
            State::new(horizon, &states.x[..n], &states.dx[..n], &states.m[..states.outputs], &states.on);
        for ((term, reads), outputs) in system.terms().iter().zip(&mut terms.reads).zip(&terms.ranges) {
            let (Term::Delay(delay), true) = (term, is_known(term)) else { continue };
            let (read, last) = (&mut reads[0], delay.argument(&at));
            while let Some(breakpoint) =
                read.bounds(&timeline.breakpoints).map(|cell| cell.end).filter(|&end| end < last)
            {
                let half = length.times_power_of_two(-1).min(now - breakpoint);
                let is_harmless = |(&source, &bearable): (&Source, &T)| {
                    let own = tolerance[source.unknown()];
                    let allowed =
                        if bearable.is_finite() { larger(bearable, own.times_power_of_two(-2)) } else { own };
                    matches!(source, Source::Value(_))
                        && roughness(timeline, &self.basis, source, breakpoint, half)
                            .is_some_and(|roughness| roughness <= allowed.times_power_of_two(-HARMLESS))
                };
                let is_inside = breakpoint >= timeline.interval.start && half.times_power_of_two(2) > length;
                if !(is_inside && delay.sources().iter().zip(&bearable[outputs.clone()]).all(is_harmless)) {
                    break;
                }
                read.pass();
            }
        }
    }
}

/// By how much one polynomial misses a source within `half` of a time, beyond rounding.
fn roughness<T: Real>(
    timeline: &Timeline<'_, T>,
    basis: &RadauBasis<T>,
    source: Source,
    time: T,
    half: T,
) -> Option<T> {
    let at =
        |&node: &T| timeline.read(timeline.locate_freely(time + half * (node + node - T::one()))?, source);
    let values: Vec<T> = basis.nodes().iter().map(at).collect::<crate::Result<_>>().ok()?;
    let mut series = vec![T::zero(); values.len() + 1];
    basis.fit(false, T::zero(), &values, &mut series);
    let tail: T = series.iter().rev().skip(1).take(2).map(|term| term.abs()).sum();
    // The steps on either side may be short enough to lie between the nodes.
    let times = timeline.solution.times();
    let next = times.partition_point(|&point| point <= time);
    let mut miss = T::zero();
    for neighbour in [next.checked_sub(2), Some(next)].into_iter().filter_map(|index| times.get(index?)) {
        let node = ((*neighbour - time) / half + T::int(2)).times_power_of_two(-2);
        if T::zero() < node && node < T::one() {
            miss = larger(miss, (at(&node).ok()? - chebyshev::value(&series, node)).abs());
        }
    }
    Some(larger(tail, miss.times_power_of_two(-2)) - ulps::<T>(3) * values[0].abs())
}

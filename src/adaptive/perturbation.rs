//! Small changes to a run under a promise, in the place of what it has lost.
//!
//! A deviation that underflows, drops below the rounding of its unknown, or is damped by long steps
//! is gone from every run alike, and their difference cannot show that it would have grown back. So
//! a run puts in one of its own, well within its tolerance. If the equations amplify it, the runs part.

use super::candidate::Candidate;
use super::run::Run;
use crate::numerics::magnitude::{larger, largest, least_exponent, ulps};
use crate::prelude::*;
use crate::problem::causal::State;

/// An unknown has stalled if a step moves it by no more than these bits of its rounding.
const STALLED: i32 = 2;
/// It is then moved by these bits of its rounding, but stays as many below its tolerance.
const OFFSET: i32 = 10;
/// It underflows in the matrices, which are in `f64`, some bits further below its tolerance than these.
const UNDERFLOW: i32 = 800;
/// A number at the bottom of the range keeps these bits, so that it can grow.
const SUBNORMAL_BITS: i32 = 20;
/// Where a mode begins to grow, the unknowns are moved by so many halvings of the tolerance.
const SEED: i32 = 4;
/// Steps nearer to a breakpoint than so many halvings of the interval stall because they are short.
const GRADED: i32 = 20;

/// How an unknown has moved.
#[derive(Clone, Copy, Default)]
struct Motion<T> {
    has_moved: bool,
    /// Whether it came to its place from below.
    has_risen: bool,
    /// The value at which it stalled and from which it was moved.
    rest: Option<T>,
}

pub(super) struct Perturbation<T> {
    motions: Vec<Motion<T>>,
    /// The modes that grew on the step before.
    growing: usize,
    /// Whether the last step was changed, so that its end no longer meets the constraints.
    pub is_fresh: bool,
}

impl<T: Real> Perturbation<T> {
    pub fn new(dimension: usize) -> Self {
        Self { motions: vec![Motion::default(); dimension], growing: 0, is_fresh: false }
    }
}

impl<T: Real> Run<T> {
    /// Whether `unknown` has kept its first value without any error, up to the end of the trial.
    pub(super) fn is_at_rest(&self, unknown: usize) -> bool {
        !self.safeguards.perturbation.motions[unknown].has_moved
            && self.equations.timeline.trial.of(unknown)[1..].iter().all(T::is_zero)
            && self.safeguards.losses.as_ref().is_none_or(|losses| losses.is_exact(unknown))
    }

    /// Whether an unknown that has moved before hardly does on the trial, beside its tolerance.
    pub(super) fn has_dormant_unknown(&self) -> bool {
        let trial = &self.equations.timeline.trial;
        let is_dormant = |(j, motion): (usize, &Motion<T>)| {
            motion.has_moved
                && largest(&trial.of(j)[1..]) < self.scales.tolerance()[j].times_power_of_two(OFFSET)
        };
        self.is_clear_of_breakpoint(trial.start + trial.length)
            && self.safeguards.perturbation.motions.iter().enumerate().any(is_dormant)
    }

    fn is_clear_of_breakpoint(&self, time: T) -> bool {
        let timeline = &self.equations.timeline;
        let since = time - *timeline.solution.jumps().last().unwrap_or(&timeline.interval.start);
        since.times_power_of_two(GRADED) > timeline.length()
    }

    /// Changes the end of an accepted step, unless an event lies there.
    pub(super) fn perturb(&mut self, candidate: &mut Candidate<T>, has_event: bool) {
        let (Some(check), Some(end)) = (&self.request.check, &candidate.piece.end) else { return };
        let (round, timeline) = (check.round, &self.equations.timeline);

        let is_free = !has_event && candidate.end < timeline.interval.end;
        let may_offset = is_free && check.offsets_stalls && self.is_clear_of_breakpoint(candidate.end);
        let modes = &mut self.safeguards.modes;
        let is_onset = is_free && modes.has_damped && modes.growing > self.safeguards.perturbation.growing;
        // What a mode loses while it grows is not lost for good.
        modes.has_damped &= !is_onset;
        if is_free {
            self.safeguards.perturbation.growing = modes.growing;
        }
        let mut shifts = Vec::new();
        for (j, &x) in end.iter().enumerate() {
            let (change, rounding) = (x - self.left.x[j], ulps::<T>(0) * x.abs());
            if change.is_zero() && self.is_at_rest(j) {
                continue;
            }
            let (tolerance, motion) =
                (self.scales.tolerance()[j], &mut self.safeguards.perturbation.motions[j]);
            let is_stalled = change.abs() <= rounding.times_power_of_two(STALLED);
            if !is_stalled && motion.rest.is_none() {
                motion.has_risen = change > T::zero();
            }
            motion.has_moved = true;
            let is_small = self.scales.size()[j] < tolerance;
            self.safeguards.modes.note_damping(is_stalled || is_small);
            // An algebraic unknown is carried on only by memory. An equation of the first kind could
            // make up for a change only by a spike, and keeps the rounding of its whole past anyway.
            let is_carried =
                self.equations.continuous[j] || (self.equations.has_memory() && !self.structure.first_kind);
            if !(is_carried && (is_stalled || is_small || is_onset || motion.rest.is_some())) {
                continue;
            }

            let offset = motion.offset(x, is_stalled, tolerance, round).filter(|_| may_offset);
            let seed = is_onset.then(|| {
                tolerance.times_power_of_two(-SEED) * T::ratio(8 + ((j + round) * 5 % 9) as i64, 16)
            });
            // Back to where it came from, which keeps it within the domain of the equations.
            let is_upward = match x.abs() < tolerance {
                true if !x.is_zero() => x > T::zero(),
                _ if is_stalled || motion.rest.is_some() => !motion.has_risen,
                _ => (j + round).count_ones() % 2 == 0,
            };
            shifts.extend(seed.or(offset).map(|size| (j, if is_upward { size } else { -size })));
        }
        if !shifts.is_empty() {
            self.shift(candidate, &shifts);
        }
    }

    /// Adds the `shifts` to their unknowns, unless that would cross a switch or a stop.
    fn shift(&mut self, candidate: &mut Candidate<T>, shifts: &[(usize, T)]) {
        let (Piece { series, end: Some(end), .. }, equations) = (&mut candidate.piece, &self.equations)
        else {
            return;
        };
        let (mut moved, system) = (end.clone(), &equations.system);
        shifts.iter().for_each(|&(j, shift)| moved[j] += shift);
        let last = equations.states.at(equations.states.times.len().saturating_sub(1));
        let sides = |x: &[T]| -> Vec<_> {
            let at = State::new(candidate.end, x, &candidate.end_slope, last.m, last.on);
            let values = system.switches().iter().map(|switch| switch.value(&at)).chain(system.stops_at(&at));
            values.map(|value| value.partial_cmp(&T::zero())).collect()
        };
        if sides(end) == sides(&moved) {
            let terms = series.len() / moved.len();
            for &(j, shift) in shifts.iter().filter(|entry| !equations.continuous[entry.0]) {
                series[j * terms] += shift;
            }
            (*end, self.safeguards.perturbation.is_fresh) = (moved, true);
        }
    }
}

impl<T: Real> Motion<T> {
    /// How far to move an unknown that has ended a step at `x`, if it has underflowed or is at rest.
    fn offset(&mut self, x: T, is_stalled: bool, tolerance: T, round: usize) -> Option<T> {
        let bottom = T::one().times_power_of_two(least_exponent::<T>() + SUBNORMAL_BITS);
        let least = larger(tolerance.times_power_of_two(-UNDERFLOW), bottom) * T::count(round + 1);
        if x.abs() < least {
            return Some(least);
        }
        let rounding = ulps::<T>(0) * x.abs();
        let offset = rounding.times_power_of_two(OFFSET).min(tolerance.times_power_of_two(-OFFSET));
        let offset = larger(offset, rounding + rounding);
        let distance = self.rest.map(|rest| (x - rest).abs());
        self.rest = self.rest.filter(|_| distance <= Some(offset + offset));
        // Where nothing draws it back, one offset stays, and more would add up.
        let is_due = match self.rest {
            Some(_) => distance < Some(offset.times_power_of_two(-1)),
            None => is_stalled,
        };
        is_due.then(|| {
            self.rest.get_or_insert(x);
            offset
        })
    }
}

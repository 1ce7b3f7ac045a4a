//! How large each unknown is, and how large an error it may have.

use super::StageEquations;
use crate::discretization::Request;
use crate::numerics::magnitude::{infinity, larger, largest, tiny, ulps};
use crate::prelude::*;
use crate::problem::causal::Term;

/// Under a promise of digits, an unknown counts as no smaller than this many halvings of its peak.
const BELOW_PEAK: i32 = 10;
/// An unknown that a switch or a stop reads may lose these bits of the relative tolerance.
const LOSS: i32 = 4;
/// An unknown has left zero when it has grown by these bits beyond anything before.
const DEPARTURE: i32 = 10;
/// Rounding errors may exceed the tolerance by these bits before the type counts as too narrow.
const NOISE_ALLOWANCE: i32 = 10;

/// The size of each unknown on a step, and the error that the step may add to it.
///
/// Until a trial is [measured](Self::measure), these are the figures of the one before.
#[derive(Clone, Debug)]
pub struct Scales<T> {
    size: Vec<T>,
    /// The largest magnitude on the finished steps.
    pub(super) peak: Vec<T>,
    typical: Vec<T>,
    tolerance: Vec<T>,
    noise: Vec<T>,
    /// A least size for an unknown that starts from zero. No step is short enough to give `sqrt t`
    /// a small error beside its own size, so the first trial says what size is to come.
    expected: Vec<T>,
    /// The sizes down to which unknowns count as their own, where that is further than usual.
    floors: Vec<T>,
    /// The unknowns whose errors are set against their motion, as they die down and grow back.
    dips: Vec<Dip<T>>,
    /// The unknowns whose formulas cancel, each with the error that no step can avoid.
    pub(super) cancellation: Vec<(usize, T)>,
    known_peaks: Option<Vec<T>>,
    /// Factors on the error of each unknown, if any has one, and of all.
    weights: Vec<T>,
    pub(super) strictness: T,
    relative: T,
    absolute: T,
    working: T,
    share: T,
    is_promised: bool,
    least: T,
}

#[derive(Clone, Debug)]
struct Dip<T> {
    unknown: usize,
    /// The least motion that counts.
    floor: T,
    /// How far the unknown moves on the trial, and moved on the step before.
    motion: T,
    earlier: T,
}

impl<T: Real> Scales<T> {
    pub(super) fn new(
        request: &Request<T>,
        start: &[T],
        equations: &StageEquations<T>,
        order: usize,
    ) -> Self {
        let zeros = vec![T::zero(); start.len()];
        let peak: Vec<T> = start.iter().map(|x| x.abs()).collect();
        // A derivative that is read again later must be accurate too, and it is less so than its value.
        let mut weights = Vec::new();
        for term in equations.system.terms() {
            if let Term::Delay(delay) = term {
                let derivatives =
                    delay.sources().iter().filter(|source| matches!(source, Source::Derivative(_)));
                for source in derivatives {
                    weights.resize(start.len(), T::one());
                    weights[source.unknown()] = T::count(order);
                }
            }
        }
        // Mesh points are far more accurate than the tolerance, which only those who ask for it there can use.
        let log_share = match request.check {
            Some(_) => -10,
            None => ((request.working().log2_magnitude() * 0.6) as i32).clamp(-200, -6),
        };
        let mut scales = Self {
            size: peak.clone(),
            typical: zeros.clone(),
            tolerance: zeros.clone(),
            noise: Vec::new(),
            expected: zeros.clone(),
            floors: Vec::new(),
            dips: Vec::new(),
            cancellation: Vec::new(),
            known_peaks: request
                .check
                .as_ref()
                .and_then(|check| check.peaks.clone())
                .filter(|peaks| peaks.len() == start.len()),
            weights,
            strictness: T::one(),
            relative: request.relative,
            absolute: request.absolute,
            working: request.working(),
            share: T::one().times_power_of_two(equations.past_margin.map_or(log_share, |bits| -bits)),
            is_promised: request.check.is_some(),
            least: tiny(),
            peak,
        };
        for &(unknown, floor) in
            request.check.iter().flat_map(|check| &check.dips).filter(|dip| dip.0 < start.len())
        {
            scales.lower_floor(unknown, floor);
            scales.dips.push(Dip { unknown, floor, motion: T::zero(), earlier: T::zero() });
        }
        scales.measure(start, &zeros);
        Self { noise: zeros, ..scales }
    }

    /// The largest magnitude of each unknown on the step.
    pub fn size(&self) -> &[T] {
        &self.size
    }

    /// A positive size for each unknown, for differences and for scaling.
    pub fn typical(&self) -> &[T] {
        &self.typical
    }

    /// The error that the caller allows in each unknown.
    pub fn tolerance(&self) -> &[T] {
        &self.tolerance
    }

    /// What an estimate of an unknown's error must stay below. It is less than the tolerance where
    /// the derivative is read again, and beside a singularity.
    ///
    /// # Panics
    /// If there is no such unknown, as do the other functions that take one.
    pub fn allowed(&self, unknown: usize) -> T {
        self.tolerance[unknown]
            / self.weights.get(unknown).map_or(self.strictness, |&weight| weight * self.strictness)
    }

    /// The part of the tolerance that an iteration may leave unsolved.
    pub fn share(&self) -> T {
        self.share
    }

    /// The error that rounding causes in each unknown, where the method has estimated it.
    pub fn noise(&self) -> &[T] {
        &self.noise
    }

    /// The same, for the method to set.
    pub fn noise_mut(&mut self) -> &mut [T] {
        &mut self.noise
    }

    /// The most noise that an unknown may be allowed, beyond which the type is too narrow.
    pub fn noise_limit(&self, unknown: usize) -> T {
        let tolerance =
            if self.is_promised { self.relative * largest(&self.typical) } else { self.tolerance[unknown] };
        tolerance.times_power_of_two(NOISE_ALLOWANCE)
    }

    /// The tolerance of an unknown of this size. Below its range a type has no digits left to control.
    pub(super) fn tolerance_for(&self, size: T) -> T {
        self.absolute + larger(self.relative * size, self.least)
    }

    /// From now on, under a promise, `unknown` counts as its own size down to `size`, however large
    /// its peak is.
    pub(super) fn lower_floor(&mut self, unknown: usize, size: T) {
        if self.is_promised {
            self.floors.resize(self.size.len(), infinity());
            self.floors[unknown] = self.floors[unknown].min(size.abs());
        }
    }

    /// Takes the sizes from a trial's values `start + increments`, where each unknown has equally
    /// many increments in turn. Says whether an unknown has just left zero.
    pub fn measure(&mut self, start: &[T], increments: &[T]) -> bool {
        let (mut has_departed, mut has_zero) = (false, false);
        let n = self.size.len();
        let count = (increments.len() / n).max(1);
        let each = increments.chunks_exact(count);
        let Self {
            size: sizes,
            peak,
            typical,
            tolerance,
            expected,
            floors,
            relative,
            absolute,
            working,
            least,
            is_promised,
            ..
        } = self;
        let (peak, typical, tolerance, expected) =
            (&peak[..n], &mut typical[..n], &mut tolerance[..n], &expected[..n]);
        let below_peak =
            T::one().times_power_of_two(if *is_promised { -BELOW_PEAK } else { -3 * BELOW_PEAK });
        for (j, (increments, &start)) in (0..n).zip(each.zip(start)) {
            let size = increments.iter().fold(start.abs(), |size, &z| larger(size, (start + z).abs()));
            has_departed |= larger(sizes[j], peak[j]) < size.times_power_of_two(-DEPARTURE);
            let usual = peak[j] * below_peak;
            let floor = floors.get(j).map_or(usual, |&lowered| usual.min(lowered));
            (sizes[j], typical[j]) = (size, larger(larger(size, floor), expected[j]));
            let counted = if *is_promised { typical[j] } else { larger(size, expected[j]) };
            let kept =
                floors.get(j).map(|&lowered| (*working * larger(counted, lowered)).times_power_of_two(LOSS));
            tolerance[j] =
                kept.map_or(*absolute, |kept| kept.min(*absolute)) + larger(*relative * counted, *least);
            has_zero |= typical[j] <= *least;
        }
        for Dip { unknown, floor, motion, earlier } in &mut self.dips {
            let j = *unknown;
            *motion = largest(&increments[j * count..][..count]);
            let counted =
                larger(larger(*motion, earlier.times_power_of_two(-BELOW_PEAK)), larger(*floor, expected[j]));
            let allowed = larger(*relative * counted + ulps::<T>(2) * sizes[j], *least);
            tolerance[j] = tolerance[j].min(allowed);
        }
        self.cancellation.iter().for_each(|&(j, error)| tolerance[j] += error);
        if has_zero {
            let overall =
                Some(largest(&self.typical)).filter(|&size| size > self.least).unwrap_or_else(T::one);
            self.typical.iter_mut().filter(|size| **size <= self.least).for_each(|size| *size = overall);
        }
        has_departed
    }

    /// Whether the error that `unknown` may have is large beside this `size` of it.
    pub(super) fn is_losing(&self, unknown: usize, size: T) -> bool {
        self.tolerance[unknown] > (self.working * size).times_power_of_two(LOSS)
    }

    /// From now on `unknown` keeps its digits down to `size`, whatever the absolute tolerance.
    pub(super) fn follow(&mut self, unknown: usize, size: T) {
        self.floors.resize(self.size.len(), infinity());
        self.floors[unknown] = self.floors[unknown].min(size);
    }

    /// Notes the size that a rejected trial, with this `error`, gave an unknown that starts from zero.
    pub fn expect(&mut self, unknown: usize, error: T) {
        let (j, size) = (unknown, self.size[unknown]);
        if self.expected[j].is_zero()
            && self.peak[j] <= ulps::<T>(4) * size
            && error.times_power_of_two(2) < size
        {
            let peak = self.known_peaks.as_ref().map_or(size, |peaks| peaks[j].min(size));
            self.expected[j] =
                peak.times_power_of_two(if self.is_promised { -BELOW_PEAK } else { -2 * BELOW_PEAK });
        }
    }

    /// Forgets the sizes to come, which a trial that ran past an event has no right to set.
    pub(super) fn expect_nothing(&mut self) {
        self.expected.fill(T::zero());
    }

    /// Takes in the accepted step.
    pub(super) fn commit(&mut self) {
        self.dips.iter_mut().for_each(|dip| dip.earlier = dip.motion);
        for ((peak, expected), &size) in self.peak.iter_mut().zip(&mut self.expected).zip(&self.size) {
            *peak = larger(*peak, size);
            if size > *expected {
                *expected = T::zero();
            }
        }
    }
}

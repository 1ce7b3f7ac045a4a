//! How large each unknown is, and how large an error it may have.

use hereditas::scalar::Real;

use crate::radau::magnitudes::{larger, largest, tiny, ulps};
use crate::radau::plan::Plan;

/// Under a promise of digits, an unknown counts as no smaller than this many halvings of its peak.
const BELOW_PEAK: i32 = 10;

pub(in crate::radau) struct Scales<T> {
    /// The largest magnitude on the step.
    pub size: Vec<T>,
    /// The largest magnitude on the finished steps.
    pub peak: Vec<T>,
    /// A positive size, for differences and for scaling.
    pub typical: Vec<T>,
    /// The error that the caller allows.
    pub tolerance: Vec<T>,
    /// The error that rounding causes, where it was estimated.
    pub noise: Vec<T>,
    /// A least size for an unknown that starts from zero. No step is short enough to give `sqrt t`
    /// a small error beside its own size, so the first trial says what size is to come.
    expected: Vec<T>,
    known_peaks: Option<Vec<T>>,
    relative: T,
    absolute: T,
    cautious: bool,
    least: T,
}

impl<T: Real> Scales<T> {
    pub fn new(plan: &Plan<T>, start: &[T]) -> Self {
        let zeros = vec![T::zero(); start.len()];
        let peak: Vec<T> = start.iter().map(|x| x.abs()).collect();
        Self {
            size: peak.clone(),
            typical: vec![T::one(); start.len()],
            tolerance: zeros.clone(),
            noise: zeros.clone(),
            expected: zeros,
            known_peaks: plan.caution.as_ref().and_then(|caution| caution.peaks.clone()),
            relative: plan.relative,
            absolute: plan.absolute,
            cautious: plan.caution.is_some(),
            least: tiny(),
            peak,
        }
    }

    /// Measures a trial, and says whether an unknown has just left zero.
    pub fn measure(&mut self, base: &[T], increments: &[T]) -> bool {
        let (mut awakened, mut asleep) = (false, false);
        for (j, increments) in increments.chunks_exact(increments.len() / base.len()).enumerate() {
            let size = increments.iter().fold(base[j].abs(), |size, &z| larger(size, (base[j] + z).abs()));
            awakened |=
                self.size[j] < size.times_power_of_two(-10) && self.peak[j] < size.times_power_of_two(-10);
            let floor =
                self.peak[j].times_power_of_two(if self.cautious { -BELOW_PEAK } else { -3 * BELOW_PEAK });
            self.size[j] = size;
            self.typical[j] = larger(larger(size, floor), self.expected[j]);
            let counted = if self.cautious { self.typical[j] } else { larger(size, self.expected[j]) };
            // Below its range a type has no digits left to control.
            self.tolerance[j] = self.absolute + larger(self.relative * counted, self.least);
            asleep |= self.typical[j] <= self.least;
        }
        if asleep {
            let overall =
                Some(largest(&self.typical)).filter(|&size| size > self.least).unwrap_or_else(T::one);
            self.typical.iter_mut().filter(|size| **size <= self.least).for_each(|size| *size = overall);
        }
        awakened
    }

    /// Notes the size that a rejected trial, with the error `tail`, gave an unknown that starts from zero.
    pub fn expect(&mut self, j: usize, tail: T) {
        let size = self.size[j];
        if self.expected[j].is_zero()
            && self.peak[j] <= ulps::<T>(4) * size
            && tail.times_power_of_two(2) < size
        {
            let peak = self.known_peaks.as_ref().map_or(size, |peaks| peaks[j].min(size));
            self.expected[j] =
                peak.times_power_of_two(if self.cautious { -BELOW_PEAK } else { -2 * BELOW_PEAK });
        }
    }

    /// Takes in the accepted step.
    pub fn commit(&mut self) {
        for ((peak, expected), &size) in self.peak.iter_mut().zip(&mut self.expected).zip(&self.size) {
            *peak = larger(*peak, size);
            if size > *expected {
                *expected = T::zero();
            }
        }
    }

    /// The most noise that an unknown may be excused, beyond which the type is too narrow.
    pub fn noise_limit(&self, j: usize) -> T {
        let tolerance =
            if self.cautious { self.relative * largest(&self.typical) } else { self.tolerance[j] };
        tolerance.times_power_of_two(10)
    }
}

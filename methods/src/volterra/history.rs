//! The values that one step hands to the next.

use hereditas::Result;
use hereditas::numerics::filled;
use hereditas::prelude::*;

/// The last `r` values and derivatives, newest first, each a vector of all unknowns.
pub(super) struct History<T> {
    /// `y_n`.
    pub value: Vec<T>,
    /// `y_(n-k) - y_n` from `k = 1`, summed from increments, so free of the rounding of `y_n`.
    pub differences: Vec<T>,
    /// `y'_(n-k)` from `k = 0`.
    pub slopes: Vec<T>,
    /// What rounding has dropped from `value`; the next step adds it back.
    carry: Vec<T>,
}

impl<T: Real> History<T> {
    /// A history of `values` values and `slopes` derivatives that starts at `value`.
    pub fn new(value: &[T], values: usize, slopes: usize) -> Result<Self> {
        let zeros = |count: usize| filled(T::zero(), &[count, value.len()]);
        Ok(Self {
            value: value.to_vec(),
            differences: zeros(values - 1)?,
            slopes: zeros(slopes)?,
            carry: zeros(1)?,
        })
    }

    /// Moves one unknown on by a step, over which it grows by `increment` and ends with `slope`.
    pub fn advance(&mut self, unknown: usize, increment: T, slope: T) {
        let n = self.value.len();
        let mut newer = T::zero();
        for difference in self.differences.iter_mut().skip(unknown).step_by(n) {
            newer = std::mem::replace(difference, newer - increment);
        }
        let mut newer = slope;
        for slope in self.slopes.iter_mut().skip(unknown).step_by(n) {
            newer = std::mem::replace(slope, newer);
        }
        let (old, change) = (self.value[unknown], increment + self.carry[unknown]);
        self.value[unknown] = old + change;
        self.carry[unknown] = change - (self.value[unknown] - old);
    }
}

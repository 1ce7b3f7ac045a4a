//! The times and lags at which a kernel must be summed directly.

use std::ops::Range;

use crate::scalar::Real;

/// Where the kernel has proved rougher than its samples showed.
pub(super) struct Surprises<T> {
    pub times: Vec<T>,
    pub lags: Vec<Range<T>>,
}

impl<T: Real> Surprises<T> {
    pub fn none() -> Self {
        Self { times: Vec::new(), lags: Vec::new() }
    }

    /// Whether a surprise lies among these `t` and `s`.
    pub fn touch(&self, t: Range<T>, s: Range<T>) -> bool {
        let (shortest, longest) = (t.start - s.end, t.end - s.start);
        self.times.iter().any(|&time| t.start <= time && time <= t.end)
            || self.lags.iter().any(|lags| lags.start <= longest && shortest <= lags.end)
    }
}

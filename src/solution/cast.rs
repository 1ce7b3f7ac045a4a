//! The same solution in another scalar type.

use super::Solution;
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::all_finite;
use crate::scalar::Real;

impl<T: Real> Solution<T> {
    /// The same solution in the type `U`: exactly if that type holds its numbers, else rounded.
    ///
    /// Steps too short for `U` to tell their ends apart are left out, and the
    /// [`error_estimate`](Self::error_estimate) grows by the rounding of the values.
    ///
    /// # Errors
    /// [`ErrorKind::InsufficientPrecision`] if a number is too large for `U`, or the whole interval
    /// too short.
    pub fn cast<U: Real>(&self) -> Result<Solution<U>> {
        let rounded = Solution {
            dimension: self.dimension,
            times: cast_all(&self.times),
            values: cast_all(&self.values),
            offsets: self.offsets.clone(),
            series: cast_all(&self.series),
            derivative_series: cast_all(&self.derivative_series),
            derivatives: cast_all(&self.derivatives),
            jumps: cast_all(&self.jumps),
            stopped_by: self.stopped_by,
            error_estimate: self.error_estimate.as_deref().map(cast_all),
            work: self.work,
        };
        rounded.mended(U::BITS < T::BITS)
    }

    /// Apart from [`cast`](Self::cast) so that it is compiled for each type, not for each pair.
    fn mended(mut self, is_narrowed: bool) -> Result<Self> {
        let had_steps = self.steps() > 0;
        if !self.is_finite() {
            let message = format!("the solution is too large for {}; use a wider type", T::name());
            return Err(Error::new(ErrorKind::InsufficientPrecision, message));
        }
        if !self.times.is_sorted_by(|a, b| a < b) {
            self = self.without_empty_steps();
        }
        if had_steps && self.steps() == 0 {
            let message = format!("the solution's interval is too short for {}; use a wider type", T::name());
            return Err(Error::new(ErrorKind::InsufficientPrecision, message));
        }
        if let Some(mut estimate) = self.error_estimate.take_if(|_| is_narrowed) {
            let sizes = self.sizes();
            T::axpy(T::epsilon(), &sizes, &mut estimate);
            self.error_estimate = Some(estimate);
        }
        Ok(self)
    }

    pub(super) fn is_finite(&self) -> bool {
        let parts = [&self.times, &self.values, &self.series, &self.derivative_series, &self.derivatives];
        parts.into_iter().all(|part| all_finite(part))
            && (self.interval().end - self.interval().start).is_finite()
    }

    /// For each unknown, a bound on its size.
    fn sizes(&self) -> Vec<T> {
        let mut sizes: Vec<T> = self.last().iter().map(|value| value.abs()).collect();
        for index in 0..self.steps() {
            for (unknown, size) in sizes.iter_mut().enumerate() {
                *size = size.max(self.segment(index).series(unknown).iter().map(|c| c.abs()).sum());
            }
        }
        sizes
    }

    /// Where several mesh points have become one, it takes the values of the last.
    fn without_empty_steps(mut self) -> Self {
        let (old, n) = (self.clone(), self.dimension);
        self.times.truncate(1);
        self.values.truncate(n);
        self.offsets.truncate(1);
        self.series.clear();
        self.derivative_series.clear();
        self.derivatives.clear();
        for index in 0..old.steps() {
            if old.times[index + 1] > self.interval().end {
                let range = old.offsets[index]..old.offsets[index + 1];
                self.times.push(old.times[index + 1]);
                self.series.extend_from_slice(&old.series[range.clone()]);
                self.derivative_series
                    .extend_from_slice(old.derivative_series.get(range).unwrap_or_default());
                self.offsets.push(self.series.len());
            } else {
                self.values.truncate(self.steps() * n);
                self.derivatives.truncate(self.steps().saturating_sub(1) * n);
            }
            self.values.extend_from_slice(old.mesh_value(index + 1));
            if self.steps() > 0 && !old.derivatives.is_empty() {
                self.derivatives.extend_from_slice(&old.derivatives[index * n..][..n]);
            }
        }
        self.jumps.dedup();
        self.jumps.retain(|&jump| jump > old.times[0]);
        self
    }
}

#[inline(never)]
fn cast_all<T: Real, U: Real>(values: &[T]) -> Vec<U> {
    values.iter().map(|value| value.cast()).collect()
}

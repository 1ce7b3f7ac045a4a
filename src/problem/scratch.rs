//! Temporary storage for conversions, which are called from a solver's inner loop.

use crate::scalar::Real;

/// Runs `job` on `length` zeros, which are on the stack for a small system.
#[inline]
pub(super) fn with_zeros<T: Real, R>(length: usize, job: impl FnOnce(&mut [T]) -> R) -> R {
    let (mut tiny, mut small, mut large);
    let zeros = if length <= 4 {
        tiny = [T::zero(); 4];
        &mut tiny[..length]
    } else if length <= 36 {
        small = [T::zero(); 36];
        &mut small[..length]
    } else {
        large = vec![T::zero(); length];
        &mut large[..]
    };
    job(zeros)
}

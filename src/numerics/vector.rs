//! Small operations on vectors held as slices.

use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// The largest magnitude among `values`; not finite if any of them is not.
pub fn max_norm<T: Real>(values: &[T]) -> T {
    let mut largest = T::zero();
    for &value in values {
        if !value.is_finite() {
            return value.abs();
        }
        largest = largest.max(value.abs());
    }
    largest
}

/// Whether no value is NaN or infinite.
pub fn all_finite<T: Real>(values: &[T]) -> bool {
    values.iter().all(|value| value.is_finite())
}

/// No single array may be larger: an overcommitting system would grant it, then kill the process.
pub(super) const MAX_ARRAY_BYTES: u64 = 16 << 30;

/// An array of the given `shape` filled with `value`, for sizes that come from a caller.
///
/// # Errors
/// [`ErrorKind::TooLarge`] where `vec!` would abort.
pub fn filled<V: Clone>(value: V, shape: &[usize]) -> Result<Vec<V>> {
    let (mut array, length) = reserved(shape).ok_or_else(|| {
        let message = format!("an array of shape {shape:?} does not fit in memory; ask for less");
        Error::new(ErrorKind::TooLarge, message)
    })?;
    array.resize(length, value);
    Ok(array)
}

/// Whether [`filled`] would succeed.
pub(crate) fn fits_in_memory<V>(shape: &[usize]) -> bool {
    reserved::<V>(shape).is_some()
}

/// An empty array with room for `shape`, and that length.
fn reserved<V>(shape: &[usize]) -> Option<(Vec<V>, usize)> {
    let length = shape.iter().try_fold(1usize, |length, &extent| length.checked_mul(extent))?;
    let (mut array, bytes) = (Vec::new(), (length as u64).saturating_mul(size_of::<V>() as u64));
    (bytes <= MAX_ARRAY_BYTES && array.try_reserve_exact(length).is_ok()).then_some((array, length))
}

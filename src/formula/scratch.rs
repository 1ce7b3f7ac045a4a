//! Working storage that each thread keeps, so that an evaluation does not allocate.

use std::any::Any;
use std::cell::RefCell;

use crate::scalar::Real;

thread_local! {
    static SPARE: RefCell<Vec<Box<dyn Any>>> = const { RefCell::new(Vec::new()) };
}

/// Runs `job` on `length` numbers of no particular value. The job may ask for more.
#[inline]
pub(crate) fn with_scratch<T: Real, R>(length: usize, job: impl FnOnce(&mut [T]) -> R) -> R {
    let mut buffer = take::<T>(length);
    let result = job(&mut buffer[..length]);
    SPARE.with_borrow_mut(|spare| spare.push(buffer));
    result
}

/// A buffer of another type is dropped, so each thread keeps only what it last used.
#[expect(clippy::box_collection, reason = "the box is what `dyn Any` is stored in")]
fn take<T: Real>(length: usize) -> Box<Vec<T>> {
    let spare = SPARE.with_borrow_mut(Vec::pop);
    let mut buffer: Box<Vec<T>> = spare.and_then(|spare| spare.downcast().ok()).unwrap_or_default();
    if buffer.len() < length {
        buffer.resize(length, T::zero());
    }
    buffer
}

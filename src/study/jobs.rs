//! Independent runs in parallel, with progress.

use std::sync::{Mutex, PoisonError};

use crate::discretization::Control;
use crate::parallel;

/// The results of `job(0)` to `job(count - 1)`. Each finished job is reported to `control`.
pub(super) fn in_parallel<R: Send + Sync>(
    count: usize,
    control: &Control,
    job: &(dyn Fn(usize) -> R + Sync),
) -> Vec<R> {
    let done = Mutex::new(0);
    parallel::map(count, &|index| {
        let result = job(index);
        let mut done = done.lock().unwrap_or_else(PoisonError::into_inner);
        *done += 1;
        report_progress(control, *done, count);
        result
    })
}

pub(super) fn report_progress(control: &Control, done: usize, count: usize) {
    // The limits apply to each run, which checks them itself.
    _ = control.start().check(done, done as f64 / count as f64);
}

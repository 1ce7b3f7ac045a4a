//! Independent runs in parallel, with progress.

use std::sync::{Mutex, OnceLock, PoisonError};

use rayon::prelude::*;

use crate::discretization::Control;

/// The results of `job(0)` to `job(count - 1)`. Each finished job is reported to `control`.
pub(super) fn in_parallel<R: Send + Sync>(
    count: usize,
    control: &Control,
    job: &(dyn Fn(usize) -> R + Sync),
) -> Vec<R> {
    let results: Vec<OnceLock<R>> = (0..count).map(|_| OnceLock::new()).collect();
    spread(count, control, &|index| _ = results[index].set(job(index)));
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// Not generic, so that rayon's machinery is compiled once.
fn spread(count: usize, control: &Control, job: &(dyn Fn(usize) + Sync)) {
    let done = Mutex::new(0);
    // The last jobs are the longest, so they start first.
    (0..count).into_par_iter().rev().with_max_len(1).for_each(|index| {
        job(index);
        let mut done = done.lock().unwrap_or_else(PoisonError::into_inner);
        *done += 1;
        report_progress(control, *done, count);
    });
}

pub(super) fn report_progress(control: &Control, done: usize, count: usize) {
    // The limits apply to each run, which checks them itself.
    _ = control.start().check(done, done as f64 / count as f64);
}

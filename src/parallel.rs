//! Parallel work that also runs in a forked child.
//!
//! The threads of rayon's global pool do not survive a fork, and work that is sent to them waits for
//! ever. So each process gets a pool of its own, as large as the global one (`RAYON_NUM_THREADS`). Work
//! that starts inside any rayon pool stays in that pool.

use std::process;
use std::sync::OnceLock;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

/// Deeply nested formulas in the widest type need more than a thread's usual stack.
const STACK_BYTES: usize = 16 << 20;

/// The results of `job(0)` to `job(count - 1)`, in that order.
///
/// Each job is handed out by itself, the last one first, so put the longest last.
///
/// ```
/// assert_eq!(hereditas::parallel::map(4, &|k| k * k), [0, 1, 4, 9]);
/// ```
pub fn map<R: Send + Sync>(count: usize, job: &(dyn Fn(usize) -> R + Sync)) -> Vec<R> {
    let results: Vec<OnceLock<R>> = (0..count).map(|_| OnceLock::new()).collect();
    for_each(count, &|index| _ = results[index].set(job(index)));
    results.into_iter().filter_map(OnceLock::into_inner).collect()
}

/// Not generic, so that rayon's machinery is compiled once.
pub(crate) fn for_each(count: usize, job: &(dyn Fn(usize) + Sync)) {
    let spread = || (0..count).into_par_iter().rev().with_max_len(1).for_each(job);
    if rayon::current_thread_index().is_some() {
        spread();
    } else if let Some(pool) = pool_of_this_process() {
        pool.install(spread);
    } else {
        (0..count).for_each(job);
    }
}

/// The pool of one process, and a place for that of its child. A lock might be held at the fork.
struct Generation {
    process: u32,
    /// There is none if the system refuses more threads.
    pool: Option<ThreadPool>,
    child: OnceLock<Box<Generation>>,
}

fn pool_of_this_process() -> Option<&'static ThreadPool> {
    static FIRST: OnceLock<Box<Generation>> = OnceLock::new();
    let (mut place, process) = (&FIRST, process::id());
    loop {
        match place.get() {
            Some(last) if last.process == process && last.child.get().is_none() => return last.pool.as_ref(),
            Some(ancestor) => place = &ancestor.child,
            None => {
                let pool = ThreadPoolBuilder::new().num_threads(rayon::current_num_threads());
                let pool = pool.stack_size(STACK_BYTES).build().ok();
                _ = place.set(Box::new(Generation { process, pool, child: OnceLock::new() }));
            }
        }
    }
}

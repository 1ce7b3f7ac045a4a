//! Ending long work that is too deep inside a function of the problem to be handed a watch.

use std::cell::RefCell;

use crate::error::{Error, Result};

struct Scope {
    poll: Box<dyn Fn() -> Result<()>>,
    failure: Option<Error>,
}

thread_local! {
    static SCOPES: RefCell<Vec<Scope>> = const { RefCell::new(Vec::new()) };
}

/// Leaves the scope, also on a panic.
struct Leaving;

impl Drop for Leaving {
    fn drop(&mut self) {
        SCOPES.with_borrow_mut(Vec::pop);
    }
}

/// Runs `job`, in which [`poll`] asks `check`. With its result comes the error that ended some work, if any.
pub(crate) fn scoped<R>(check: Box<dyn Fn() -> Result<()>>, job: impl FnOnce() -> R) -> (R, Option<Error>) {
    SCOPES.with_borrow_mut(|scopes| scopes.push(Scope { poll: check, failure: None }));
    let _leaving = Leaving;
    (job(), SCOPES.with_borrow_mut(|scopes| scopes.last_mut()?.failure.take()))
}

/// Fails if the work on this thread must end. The caller may then give any value, as none is used.
pub(crate) fn poll() -> Result<()> {
    SCOPES.with_borrow_mut(|scopes| {
        scopes
            .iter_mut()
            .try_for_each(|scope| (scope.poll)().map_err(|error| scope.failure.insert(error).clone()))
    })
}

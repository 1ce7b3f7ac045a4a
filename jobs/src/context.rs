//! What a job runs in: the known methods, somebody to tell, and a thread.

use std::fmt;

use hereditas::prelude::*;

use crate::failure::{Category, Failure, Outcome};
use crate::registry::Registry;
use crate::text::harmless;

/// Deeply nested formulas in the widest type need more than a main thread has on some systems.
const STACK_BYTES: usize = 64 << 20;

/// Follows a job as it runs.
pub trait Observer: Sync {
    /// The control for a part of the job, such as `"solving"`, by which to watch and cancel it.
    fn control(&self, _task: &'static str) -> Control {
        Control::new()
    }

    /// Takes a remark that is no part of the result: one line, without control characters.
    fn note(&self, _note: &str) {}
}

/// A control serves every part of a job, and notes are dropped.
impl Observer for Control {
    fn control(&self, _task: &'static str) -> Control {
        self.clone()
    }
}

/// The surroundings of a job.
#[derive(Clone, Copy)]
pub struct Context<'a> {
    registry: &'a Registry,
    observer: Option<&'a dyn Observer>,
}

impl<'a> Context<'a> {
    /// With the methods that a failure may suggest, and no observer.
    pub fn new(registry: &'a Registry) -> Self {
        Self { registry, observer: None }
    }

    /// Sends progress and notes to `observer`.
    #[must_use]
    pub fn observer(self, observer: &'a dyn Observer) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// The known methods.
    pub fn registry(&self) -> &'a Registry {
        self.registry
    }

    /// The observer's control for `task`.
    pub fn control(&self, task: &'static str) -> Control {
        self.observer.map_or_else(Control::new, |observer| observer.control(task))
    }

    /// Hands `note` to the observer, without any characters that would steer a terminal.
    pub fn note(&self, note: &str) {
        self.observer.inspect(|observer| observer.note(&harmless(note)));
    }
}

impl fmt::Debug for Context<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Context").field("registry", self.registry).finish_non_exhaustive()
    }
}

/// Runs `work` on a thread whose stack suffices for every model.
///
/// # Errors
/// Those of `work`. A panic, in a plug-in for one, ends as a failure like any other.
pub fn contained<V: Send>(work: impl FnOnce() -> Outcome<V> + Send) -> Outcome<V> {
    let ended = std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        worker.map(std::thread::ScopedJoinHandle::join)
    });
    match ended {
        Ok(Ok(outcome)) => outcome,
        Ok(Err(payload)) => {
            let owned = payload.downcast_ref::<String>().map(String::as_str);
            let cause = owned.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no cause is given");
            Err(Failure::new(Category::NoAnswer, format!("internal error: {cause}"))
                .help("this is a fault of the program or a plug-in; RUST_BACKTRACE=1 shows where"))
        }
        Err(error) => Err(Failure::new(Category::NoAnswer, format!("cannot start the work: {error}"))),
    }
}

//! Limits, progress and cancellation of long work.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::error::{Error, ErrorKind, Result};

/// How far a piece of work has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// The part that is done, from 0 to 1. It starts again when a solver refines its result.
    pub fraction: f64,
    /// The steps or runs that are done.
    pub steps: usize,
}

/// Limits on a computation, and the means to watch and cancel it.
///
/// Clones share the cancellation, so one can be handed to another thread.
///
/// ```
/// use hereditas::prelude::*;
///
/// let control = Control::new().max_steps(1000);
/// control.clone().cancel();
/// assert!(control.is_cancelled());
/// ```
#[derive(Clone, Default)]
pub struct Control {
    max_steps: Option<usize>,
    time_limit: Option<Duration>,
    /// Set in the control of a part of some work whose clock is running already.
    deadline: Option<Instant>,
    observer: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    cancelled: Arc<AtomicBool>,
}

impl Control {
    /// No limits for work of known length. Adaptive solvers fall back on their own defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Limits the steps of one run.
    #[must_use]
    pub fn max_steps(mut self, steps: usize) -> Self {
        self.max_steps = Some(steps);
        self
    }

    /// Limits the time of one solve.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        (self.time_limit, self.deadline) = (Some(limit), None);
        self
    }

    /// Sets the limits that are not set yet.
    #[must_use]
    pub fn or_limits(mut self, steps: usize, time: Duration) -> Self {
        self.max_steps.get_or_insert(steps);
        self.time_limit.get_or_insert(time);
        self
    }

    /// Calls `observer` after every step of a solve, or every run of a study.
    #[must_use]
    pub fn on_progress(mut self, observer: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.observer = Some(Arc::new(observer));
        self
    }

    /// The same limits and cancellation without the observer, for the parts of a larger job.
    #[must_use]
    pub fn silent(&self) -> Self {
        Self { observer: None, ..self.clone() }
    }

    /// Makes all work under this control or a clone end with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) was called.
    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(Ordering::Relaxed)
    }

    /// Starts the clock, for a method that runs a loop of its own.
    pub fn start(&self) -> Watch {
        let deadline = self.deadline.or_else(|| Instant::now().checked_add(self.time_limit?));
        Watch { control: self.clone(), deadline }
    }
}

impl fmt::Debug for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Control")
            .field("max_steps", &self.max_steps)
            .field("time_limit", &self.time_limit)
            .finish_non_exhaustive()
    }
}

/// A [`Control`] whose clock is running.
#[derive(Clone, Debug)]
pub struct Watch {
    control: Control,
    deadline: Option<Instant>,
}

impl Watch {
    /// The control for a part of the work, which must end by the same time.
    pub fn control(&self) -> Control {
        Control { deadline: self.deadline, ..self.control.clone() }
    }

    /// Reports progress, and says whether another step may be taken after `steps`.
    ///
    /// # Errors
    /// [`ErrorKind::Cancelled`], [`ErrorKind::StepLimit`] or [`ErrorKind::TimeLimit`].
    pub fn check(&self, steps: usize, fraction: f64) -> Result<()> {
        if let Some(observer) = &self.control.observer {
            observer(Progress { fraction, steps });
        }
        self.poll()?;
        if self.control.max_steps.is_some_and(|limit| steps >= limit) {
            let message = format!("the limit of {steps} steps is reached; raise it or ask for less");
            return Err(Error::new(ErrorKind::StepLimit, message));
        }
        Ok(())
    }

    /// Says whether the work inside a long step may go on.
    ///
    /// # Errors
    /// [`ErrorKind::Cancelled`] or [`ErrorKind::TimeLimit`].
    pub fn poll(&self) -> Result<()> {
        if self.control.is_cancelled() {
            return Err(Error::new(ErrorKind::Cancelled, "the work was cancelled"));
        }
        if self.deadline.is_some_and(|deadline| Instant::now() > deadline) {
            let limit = self.control.time_limit.unwrap_or_default();
            let message = format!("the time limit of {limit:?} is reached; raise it or ask for less");
            return Err(Error::new(ErrorKind::TimeLimit, message));
        }
        Ok(())
    }
}

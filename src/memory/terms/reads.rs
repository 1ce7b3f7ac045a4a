//! The moving times at which terms read the past, each held between two breakpoints.

use crate::Result;
use crate::prelude::*;

use crate::memory::breakpoints::Breakpoints;
use crate::memory::timeline::{Place, Timeline};
use crate::numerics::magnitude::ulps;

/// A delayed argument, or a limit of an integral.
#[derive(Clone)]
pub(crate) struct Read<T> {
    /// The cell between breakpoints that it stays in for the whole step, once it is known.
    pub cell: Option<usize>,
    /// How many orders smoother than a crossed breakpoint the term is.
    pub smoothing: i32,
    /// The time that is read at each stage. Empty if that is a function of `t` alone.
    pub arguments: Vec<T>,
}

impl<T: Real> Read<T> {
    pub fn new(smoothing: i32, stages: usize) -> Self {
        Self { cell: None, smoothing, arguments: vec![T::zero(); stages] }
    }

    pub fn follows_state(&self) -> bool {
        !self.arguments.is_empty()
    }

    /// How far `argument` lies outside its cell; negative inside.
    pub fn distance_outside(&self, breakpoints: &Breakpoints<T>, argument: T) -> T {
        let cell = breakpoints.bounds(self.cell.unwrap_or_else(|| breakpoints.cell_of(argument)));
        (cell.start - argument).max(argument - cell.end)
    }

    /// Whether `argument` is nearer to the upper end of its cell than to the lower.
    pub fn is_nearer_top(&self, breakpoints: &Breakpoints<T>, argument: T) -> bool {
        let cell = breakpoints.bounds(self.cell.unwrap_or_default());
        cell.end - argument < argument - cell.start
    }

    pub fn locate(&mut self, timeline: &Timeline<'_, T>, argument: T) -> Result<Place<T>> {
        if !argument.is_finite() {
            return Err(Error::new(ErrorKind::NonFinite, "a delayed argument is NaN or infinite"));
        }
        let cell = *self.cell.get_or_insert_with(|| timeline.breakpoints.cell_of(argument));
        timeline.locate(argument, timeline.breakpoints.bounds(cell))
    }
}

/// How far rounding can move an `argument` that is computed from `t`.
#[inline]
pub(crate) fn time_slack<T: Real>(t: T, argument: T) -> T {
    ulps::<T>(4) * (t.abs() + argument.abs())
}

#[cold]
pub(super) fn future<T: Real>(label: Option<&str>, argument: T) -> Error {
    let name = label.map_or_else(|| "a memory term".to_owned(), |label| format!("`{label}`"));
    let time = argument.to_f64();
    let message = format!("{name} reads the future, at {time}; only the present and the past can be read");
    Error::new(ErrorKind::FutureArgument, message)
}

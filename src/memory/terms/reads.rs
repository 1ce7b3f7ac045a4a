//! The moving times at which terms read the past, each held between two breakpoints.

use std::ops::Range;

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
    /// The cells below that one which count as part of it, as their breakpoints do not matter.
    passed: usize,
    /// Whether it is the time less a constant.
    pub has_constant_lag: bool,
    /// How many orders smoother than a crossed breakpoint the term is.
    pub smoothing: i32,
    /// The time that is read at each stage. Empty if that is a function of `t` alone.
    pub arguments: Vec<T>,
}

impl<T: Real> Read<T> {
    pub fn new(smoothing: i32, stages: usize) -> Self {
        Self { cell: None, passed: 0, has_constant_lag: false, smoothing, arguments: vec![T::zero(); stages] }
    }

    pub fn follows_state(&self) -> bool {
        !self.arguments.is_empty()
    }

    /// The times that it is held between, once that is known.
    #[inline]
    pub fn bounds(&self, breakpoints: &Breakpoints<T>) -> Option<Range<T>> {
        let (cell, own) = (self.cell?, breakpoints.bounds(self.cell?));
        Some(if self.passed == 0 {
            own
        } else {
            breakpoints.bounds(cell.saturating_sub(self.passed)).start..own.end
        })
    }

    /// The same, for a read that takes the cell of `argument` if it has none.
    #[inline]
    pub(super) fn hold(&mut self, breakpoints: &Breakpoints<T>, argument: T) -> Range<T> {
        self.bounds(breakpoints).unwrap_or_else(|| {
            self.passed = 0;
            breakpoints.bounds(*self.cell.insert(breakpoints.cell_of(argument)))
        })
    }

    /// Takes in the next cell, so that the breakpoint before that is not stepped on.
    pub fn pass(&mut self) {
        (self.cell, self.passed) = (self.cell.map(|cell| cell + 1), self.passed + 1);
    }

    /// Moves on to the next cell, and returns the order of the breakpoint that this puts into the equations.
    pub fn cross(&mut self, breakpoints: &Breakpoints<T>, upward: bool) -> u32 {
        let from = self.cell.unwrap_or_default().saturating_sub(if upward { 0 } else { self.passed });
        let to = if upward { from + 1 } else { from.saturating_sub(1) };
        (self.cell, self.passed) = (Some(to), 0);
        breakpoints.order_between(from, to).saturating_add_signed(self.smoothing)
    }

    /// How far `argument` lies outside its cell; negative inside.
    pub fn distance_outside(&self, breakpoints: &Breakpoints<T>, argument: T) -> T {
        let cell =
            self.bounds(breakpoints).unwrap_or_else(|| breakpoints.bounds(breakpoints.cell_of(argument)));
        (cell.start - argument).max(argument - cell.end)
    }

    /// Whether `argument` is nearer to the upper end of its cell than to the lower.
    pub fn is_nearer_top(&self, breakpoints: &Breakpoints<T>, argument: T) -> bool {
        let cell = self.bounds(breakpoints).unwrap_or_else(|| breakpoints.bounds(0));
        cell.end - argument < argument - cell.start
    }

    pub fn locate(&mut self, timeline: &Timeline<'_, T>, argument: T) -> Result<Place<T>> {
        if !argument.is_finite() {
            return Err(Error::new(ErrorKind::NonFinite, "a delayed argument is NaN or infinite"));
        }
        let (Range { start, end }, origin) =
            (self.hold(&timeline.breakpoints, argument), timeline.interval.start);
        // Passed breakpoints may include the start.
        let cell = match start < origin && origin < end {
            true if argument < origin => start..origin,
            true => origin..end,
            false => start..end,
        };
        timeline.locate(argument, cell)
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

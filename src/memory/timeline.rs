//! Everything that memory terms can read: the history, the finished steps and the step on trial.

use std::collections::{HashMap, VecDeque};
use std::ops::Range;
use std::sync::OnceLock;

use crate::Result;
use crate::discretization::Watch;
use crate::formula::bounds::Bounds;
use crate::numerics::{chebyshev, filled};
use crate::prelude::*;

use super::breakpoints::Breakpoints;
use crate::numerics::magnitude::ulps;

/// The polynomials of the step that is being solved for.
pub(crate) struct TrialStep<T> {
    pub start: T,
    pub length: T,
    pub terms: usize,
    pub series: Vec<T>,
}

impl<T: Real> TrialStep<T> {
    #[inline]
    pub fn of(&self, unknown: usize) -> &[T] {
        &self.series[unknown * self.terms..][..self.terms]
    }

    /// Takes series of any one length for `dimension` unknowns.
    pub fn set_series(&mut self, series: &[T], dimension: usize) {
        self.terms = series.len() / dimension;
        self.series.clear();
        self.series.extend_from_slice(series);
    }
}

/// A source at a time before the start, if the problem gives it.
pub(crate) type HistoryFn<'a, T> = Box<dyn Fn(Source, T) -> Option<T> + Send + Sync + 'a>;

/// A stretch on which the unknowns have one formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Region {
    History,
    Step(usize),
    Trial,
}

/// A region, and in it a time (history) or a fraction of the step.
pub(crate) type Place<T> = (Region, T);

pub(crate) struct Timeline<'a, T> {
    history: HistoryFn<'a, T>,
    pub interval: Range<T>,
    pub solution: Solution<T>,
    pub breakpoints: Breakpoints<T>,
    pub trial: TrialStep<T>,
    /// How far beyond its step, as a fraction of it, a polynomial is still accurate.
    pub reach: T,
    pub watch: Watch,
    /// For the latest steps, the length that their error would have allowed, where a driver says.
    pub natural_lengths: VecDeque<T>,
    /// The bounds of the histories, and the samples of a step, if there are formulas.
    pub bounds: Option<(HashMap<Source, Bounds>, usize)>,
    interruption: OnceLock<Error>,
}

impl<'a, T: Real> Timeline<'a, T> {
    /// The timeline before the first step, for polynomials of `degree`.
    pub fn new(
        problem: &dyn Problem<T>,
        history: HistoryFn<'a, T>,
        declared: &[T],
        degree: usize,
        watch: Watch,
    ) -> Result<Self> {
        let interval = problem.interval();
        let earlier = declared.iter().copied().filter(|&time| time < interval.start);
        Ok(Self {
            breakpoints: Breakpoints::new(earlier.chain([interval.start]), degree as u32 + 1),
            solution: Solution::starting_at(interval.start, &filled(T::zero(), &[problem.dimension()])?)?,
            trial: TrialStep { start: interval.start, length: T::one(), terms: 0, series: Vec::new() },
            reach: T::one() / T::count(degree * degree + 4),
            interval,
            history,
            watch,
            bounds: None,
            natural_lengths: VecDeque::new(),
            interruption: OnceLock::new(),
        })
    }

    /// Ends a long sum over the past if time is up or the work is cancelled.
    pub fn poll(&self) -> Result<()> {
        self.watch.poll().map_err(|error| self.interruption.get_or_init(|| error).clone())
    }

    /// Fails if a sum was ended. Probes pass over errors, so nothing found since can be trusted.
    pub fn uninterrupted(&self) -> Result<()> {
        self.interruption.get().cloned().map_or(Ok(()), Err)
    }

    /// The end of the finished steps.
    #[inline]
    pub fn now(&self) -> T {
        self.solution.interval().end
    }

    pub fn length(&self) -> T {
        self.interval.end - self.interval.start
    }

    /// Where `time` is read from by a term that is held in `cell`. A little beyond the cell its
    /// last polynomial goes on, which keeps the equations smooth until the crossing is located.
    pub fn locate(&self, time: T, cell: Range<T>) -> Result<Place<T>> {
        let origin = self.interval.start;
        if cell.end <= origin {
            // A history with breakpoints has one function for both sides of each.
            let inset = |end: T| ulps::<T>(1) * end.abs();
            let time = if cell.start.is_finite() { time.max(cell.start + inset(cell.start)) } else { time };
            return Ok((
                Region::History,
                time.min(if cell.end < origin { cell.end - inset(cell.end) } else { origin }),
            ));
        }
        let (inside, side) = match time >= cell.end {
            true => (cell.end, Side::Left),
            false => (time.max(cell.start), Side::Right),
        };
        let now = self.trial.start;
        let region = match inside > now || (inside == now && side == Side::Right) {
            true => Region::Trial,
            false => Region::Step(self.step_at(inside, side)?),
        };
        let (start, length) = self.extent(region);
        Ok((region, ((time - start) / length).max(-self.reach).min(T::one() + self.reach)))
    }

    /// Where `time` is read from by a term that is not held in a cell.
    pub fn locate_freely(&self, time: T) -> Result<Place<T>> {
        self.locate(time, self.breakpoints.bounds(self.breakpoints.cell_of(time)))
    }

    pub fn step_at(&self, time: T, side: Side) -> Result<usize> {
        self.solution.locate(time, side).map_err(|_| {
            let message = "the equations read a part of the solution that was forgotten; keep more of it";
            Error::new(ErrorKind::MissingHistory, message)
        })
    }

    /// The start and the length of a step.
    #[inline]
    pub fn extent(&self, region: Region) -> (T, T) {
        match region {
            Region::Step(index) => {
                let times = self.solution.times();
                (times[index], times[index + 1] - times[index])
            }
            _ => (self.trial.start, self.trial.length),
        }
    }

    /// The series of an unknown on a step.
    #[inline]
    pub fn series(&self, region: Region, unknown: usize) -> &[T] {
        match region {
            Region::Step(index) => self.solution.segment(index).series(unknown),
            _ => self.trial.of(unknown),
        }
    }

    #[inline]
    pub fn read(&self, (region, position): Place<T>, source: Source) -> Result<T> {
        Ok(match (region, source) {
            (Region::History, _) => self.history(source, position)?,
            (_, Source::Value(unknown)) => chebyshev::value(self.series(region, unknown), position),
            _ => chebyshev::slope(self.series(region, source.unknown()), position) / self.extent(region).1,
        })
    }

    pub fn history(&self, source: Source, time: T) -> Result<T> {
        (self.history)(source, time).ok_or_else(|| {
            let what = if matches!(source, Source::Value(_)) { "value" } else { "derivative" };
            let time = time.to_f64();
            let message = format!("the {what} at {time}, before the start, is needed; give a history for it");
            Error::new(ErrorKind::MissingHistory, message).with_unknown(source.unknown())
        })
    }
}

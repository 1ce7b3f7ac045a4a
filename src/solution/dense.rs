//! The solution type that every method returns.

use std::ops::Range;
use std::sync::Arc;

use super::{Piece, Segment};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::all_finite;
use crate::scalar::Real;
use crate::work::Work;

/// The side from which a limit is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    /// From earlier times.
    Left,
    /// From later times.
    Right,
}

/// A piecewise polynomial that gives the value and the derivative of every unknown anywhere.
///
/// It may jump at mesh points, where it also holds the method's own values.
///
/// ```
/// use hereditas::prelude::*;
///
/// let mut solution = Solution::starting_at(0.0, &[1.0])?;
/// solution.push(2.0, Piece::linear(&[1.0], &[5.0]))?;
/// assert_eq!(solution.at(0.5)?, [2.0]);
/// assert_eq!(solution.derivative(0.5)?, [2.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Solution<T> {
    pub(super) dimension: usize,
    pub(super) times: Vec<T>,
    /// `dimension` values for each time.
    pub(super) values: Vec<T>,
    /// Where each step's coefficients start in `series`, and where the last one's end.
    pub(super) offsets: Vec<usize>,
    pub(super) series: Vec<T>,
    /// Laid out as `series`; empty unless the method approximates the derivative on its own.
    pub(super) derivative_series: Vec<T>,
    /// `dimension` values for each time but the first; empty when `derivative_series` is.
    pub(super) derivatives: Vec<T>,
    pub(super) jumps: Vec<T>,
    pub(super) stopped_by: Option<usize>,
    pub(super) error_estimate: Option<Vec<T>>,
    pub(super) work: Work,
}

impl<T: Real> Solution<T> {
    /// A solution of no steps yet.
    ///
    /// # Errors
    /// If there is no unknown, or a number is not finite.
    pub fn starting_at(time: T, value: &[T]) -> Result<Self> {
        if value.is_empty() {
            return Err(Error::new(ErrorKind::DimensionMismatch, "a problem needs at least one unknown"));
        }
        if !(time.is_finite() && all_finite(value)) {
            return Err(Error::new(ErrorKind::NonFinite, "the initial time and values must be finite"));
        }
        Ok(Self {
            dimension: value.len(),
            times: vec![time],
            values: value.to_vec(),
            offsets: vec![0],
            series: Vec::new(),
            derivative_series: Vec::new(),
            derivatives: Vec::new(),
            jumps: Vec::new(),
            stopped_by: None,
            error_estimate: None,
            work: Work::default(),
        })
    }

    /// Appends the step that ends at `time`, and counts it.
    ///
    /// # Errors
    /// If the piece has the wrong size or is not finite, or `time` does not advance. The
    /// solution is then unchanged.
    pub fn push(&mut self, time: T, piece: Piece<T>) -> Result<()> {
        self.check(time, &piece).map_err(|error| error.with_time(self.interval().end))?;
        let (n, terms) = (self.dimension, piece.series.len() / self.dimension);
        match &piece.end {
            Some(end) => self.values.extend_from_slice(end),
            None => self.values.extend(piece.series.chunks_exact(terms).map(at_one)),
        }
        if let Some(derivative) = &piece.derivative_series {
            for (unknown, series) in derivative.chunks_exact(derivative.len() / n).enumerate() {
                let padded = series.iter().copied().chain(std::iter::repeat(T::zero()));
                self.derivative_series.extend(padded.take(terms));
                let given = piece.end_derivative.as_ref().map(|end| end[unknown]);
                self.derivatives.push(given.unwrap_or_else(|| at_one(series)));
            }
        }
        self.series.extend_from_slice(&piece.series);
        self.offsets.push(self.series.len());
        self.times.push(time);
        self.work.steps += 1;
        Ok(())
    }

    fn check(&self, time: T, piece: &Piece<T>) -> Result<()> {
        let n = self.dimension;
        let series = [Some(&piece.series), piece.derivative_series.as_ref()];
        let ends = [piece.end.as_ref(), piece.end_derivative.as_ref()];
        let fits = |series: &Vec<T>| {
            (1..=piece.series.len()).contains(&series.len()) && series.len().is_multiple_of(n)
        };
        if !(series.into_iter().flatten().all(fits) && ends.into_iter().flatten().all(|end| end.len() == n)) {
            let message = format!("a step's polynomial does not fit {n} unknowns");
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        if self.steps() > 0 && piece.derivative_series.is_some() == self.derivatives.is_empty() {
            let message = "either every step or none may have a derivative of its own";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        if !((time - self.times[0]).is_finite() && time > self.interval().end) {
            return Err(Error::new(ErrorKind::InvalidInterval, "a step must end after it starts"));
        }
        // A sum is finite only if all its terms are.
        let sums_are_finite =
            |series: &Vec<T>| series.chunks_exact(series.len() / n).all(|series| at_one(series).is_finite());
        if !(series.into_iter().flatten().all(sums_are_finite)
            && ends.into_iter().flatten().all(|end| all_finite(end)))
        {
            let message =
                "the step gave NaN or infinity; check the problem's functions, or try smaller steps";
            return Err(Error::new(ErrorKind::NonFinite, message));
        }
        Ok(())
    }

    /// The number of unknowns.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.times.len() - 1
    }

    /// The interval that is covered, both ends included.
    pub fn interval(&self) -> Range<T> {
        self.times[0]..self.times[self.steps()]
    }

    /// The mesh points.
    pub fn times(&self) -> &[T] {
        &self.times
    }

    /// The values at mesh point `index`.
    ///
    /// # Panics
    /// If `index` exceeds [`steps`](Self::steps).
    pub fn mesh_value(&self, index: usize) -> &[T] {
        &self.values[index * self.dimension..][..self.dimension]
    }

    /// The values at the end.
    pub fn last(&self) -> &[T] {
        self.mesh_value(self.steps())
    }

    /// The values at `t`. At a mesh point these are the method's own: see [`limit`](Self::limit).
    ///
    /// # Errors
    /// [`ErrorKind::OutOfRange`] outside the interval.
    pub fn at(&self, t: T) -> Result<Vec<T>> {
        match self.mesh_index(t) {
            Some(index) => Ok(self.mesh_value(index).to_vec()),
            None => self.limit(t, Side::Left),
        }
    }

    /// The derivatives at `t`. At a mesh point these are the method's own if it has them, and
    /// else the limit from the left, or from the right at the start and at [`jumps`](Self::jumps).
    ///
    /// # Errors
    /// [`ErrorKind::OutOfRange`] outside the interval.
    pub fn derivative(&self, t: T) -> Result<Vec<T>> {
        match self.mesh_index(t) {
            Some(index @ 1..) if !self.derivatives.is_empty() => {
                Ok(self.derivatives[(index - 1) * self.dimension..][..self.dimension].to_vec())
            }
            Some(_) if self.jumps.contains(&t) => self.derivative_limit(t, Side::Right),
            _ => self.derivative_limit(t, Side::Left),
        }
    }

    /// The limit of the values at `t` from one side; at the two ends, from inside.
    ///
    /// # Errors
    /// [`ErrorKind::OutOfRange`] outside the interval.
    pub fn limit(&self, t: T, side: Side) -> Result<Vec<T>> {
        let segment = self.segment(self.locate(t, side)?);
        Ok((0..self.dimension).map(|unknown| segment.value(unknown, t)).collect())
    }

    /// The limit of the derivatives at `t` from one side; at the two ends, from inside.
    ///
    /// # Errors
    /// [`ErrorKind::OutOfRange`] outside the interval.
    pub fn derivative_limit(&self, t: T, side: Side) -> Result<Vec<T>> {
        let segment = self.segment(self.locate(t, side)?);
        Ok((0..self.dimension).map(|unknown| segment.derivative(unknown, t)).collect())
    }

    /// The index of the step that holds `t`; at a mesh point, of the step on the given side.
    ///
    /// # Errors
    /// [`ErrorKind::OutOfRange`] outside the interval.
    pub fn locate(&self, t: T, side: Side) -> Result<usize> {
        let Range { start, end } = self.interval();
        let slack = T::int(4) * T::epsilon() * start.abs().max(end.abs());
        if !(self.steps() > 0 && start - slack <= t && t <= end + slack) {
            let message = format!("the solution is known from {start} to {end} only");
            return Err(Error::new(ErrorKind::OutOfRange, message).with_time(t));
        }
        let inner = &self.times[1..self.steps()];
        Ok(match side {
            Side::Left => inner.partition_point(|&point| point < t),
            Side::Right => inner.partition_point(|&point| point <= t),
        })
    }

    /// Step `index`, for reading without allocation.
    ///
    /// # Panics
    /// If `index` is not below [`steps`](Self::steps).
    pub fn segment(&self, index: usize) -> Segment<'_, T> {
        let range = self.offsets[index]..self.offsets[index + 1];
        Segment {
            start: self.times[index],
            end: self.times[index + 1],
            terms: range.len() / self.dimension,
            derivative_series: self.derivative_series.get(range.clone()),
            series: &self.series[range],
        }
    }

    /// The mesh points at which the method found that a value or a derivative may jump.
    pub fn jumps(&self) -> &[T] {
        &self.jumps
    }

    /// Marks the present end as a jump, at which the unknowns take the new `value`.
    ///
    /// # Errors
    /// If `value` has the wrong size or is not finite.
    pub fn jump_to(&mut self, value: &[T]) -> Result<()> {
        let time = self.interval().end;
        if value.len() != self.dimension || !all_finite(value) {
            let message = format!("a jump needs {} finite values", self.dimension);
            return Err(Error::new(ErrorKind::InvalidInput, message).with_time(time));
        }
        self.values.truncate(self.steps() * self.dimension);
        self.values.extend_from_slice(value);
        if self.steps() > 0 && self.jumps.last() != Some(&time) {
            self.jumps.push(time);
        }
        Ok(())
    }

    /// The stopping event that ended the solution, by its index in the problem.
    pub fn stopped_by(&self) -> Option<usize> {
        self.stopped_by
    }

    /// Records the stopping event that ended the solution.
    pub fn set_stopped_by(&mut self, event: Option<usize>) {
        self.stopped_by = event;
    }

    /// For each unknown, an estimate of its largest error, if the solver made one.
    pub fn error_estimate(&self) -> Option<&[T]> {
        self.error_estimate.as_deref()
    }

    /// Records an estimate of each unknown's largest error. An entry that is missing or NaN counts
    /// as infinite.
    pub fn set_error_estimate(&mut self, mut estimate: Option<Vec<T>>) {
        if let Some(estimate) = &mut estimate {
            let infinity = T::from_estimate(f64::INFINITY);
            estimate.resize(self.dimension, infinity);
            estimate.iter_mut().for_each(|size| *size = if size.is_finite() { size.abs() } else { infinity });
        }
        self.error_estimate = estimate;
    }

    /// The work that the solution took.
    pub fn work(&self) -> &Work {
        &self.work
    }

    /// The work counts, for a method to add to.
    pub fn work_mut(&mut self) -> &mut Work {
        &mut self.work
    }

    /// Allows the steps that end before `t` to be dropped, and returns how many were.
    ///
    /// They go once they make up half of the solution, so the cost per step is constant and a
    /// bounded delay runs in bounded memory. Everything from `t` on stays as it is, both limits at
    /// `t` included, but [`interval`](Self::interval) starts later and indices count from there.
    pub fn forget_before(&mut self, t: T) -> usize {
        let half = self.steps().div_ceil(2);
        if !(self.steps() > 1 && self.times[half] < t) {
            return 0;
        }
        let count = self.times[1..self.steps()].partition_point(|&point| point < t);
        let (values, coefficients) = (count * self.dimension, self.offsets[count]);
        self.times.drain(..count);
        self.values.drain(..values);
        self.series.drain(..coefficients);
        if !self.derivatives.is_empty() {
            self.derivatives.drain(..values);
            self.derivative_series.drain(..coefficients);
        }
        self.offsets.drain(..count);
        self.offsets.iter_mut().for_each(|offset| *offset -= coefficients);
        self.jumps.retain(|&jump| jump > self.times[0]);
        count
    }

    pub(super) fn mesh_index(&self, t: T) -> Option<usize> {
        let index = self.times.partition_point(|&point| point < t);
        (self.times.get(index) == Some(&t)).then_some(index)
    }
}

/// A Chebyshev series at the end of its step.
fn at_one<T: Real>(series: &[T]) -> T {
    series.iter().rev().copied().sum()
}

impl Error {
    /// What was computed before the failure, if anything was and its scalar type is `T`.
    pub fn partial<T: Real>(&self) -> Option<&Solution<T>> {
        self.attachment()
    }

    /// Keeps what was computed before the failure. Its end is the time, if none is recorded yet.
    #[must_use]
    pub fn with_partial<T: Real>(self, solution: Solution<T>) -> Self {
        self.with_time(solution.interval().end).attach(Arc::new(solution))
    }
}

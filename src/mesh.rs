//! The points at which a fixed-step method advances.

use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::scalar::Real;

/// Finite, strictly increasing points: at least two.
///
/// ```
/// use hereditas::prelude::*;
///
/// assert_eq!(Mesh::uniform(0.0..1.0, 2)?.points(), [0.0, 0.5, 1.0]);
/// assert_eq!(Mesh::graded(0.0..1.0, 2, 2.0)?.points(), [0.0, 0.25, 1.0]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh<T> {
    points: Vec<T>,
}

impl<T: Real> Mesh<T> {
    /// Steps of equal length.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInterval`] if the interval is empty or not finite, or there are no steps or
    /// more than the type can tell apart; [`ErrorKind::TooLarge`].
    pub fn uniform(interval: Range<T>, steps: usize) -> Result<Self> {
        Self::mapped(interval, steps, |fraction| fraction)
    }

    /// Points at `(i / steps)^exponent` of the interval, crowded at the start if `exponent > 1`.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInput`] unless `exponent` is positive, and those of
    /// [`uniform`](Self::uniform).
    pub fn graded(interval: Range<T>, steps: usize, exponent: T) -> Result<Self> {
        if !(exponent > T::zero() && exponent.is_finite()) {
            let message = format!("the grading exponent must be positive, not {exponent}");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        if exponent == T::one() {
            return Self::uniform(interval, steps);
        }
        Self::mapped(interval, steps, |fraction| fraction.powf(exponent))
    }

    /// The given points.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInterval`] unless there are at least two, finite and strictly increasing.
    pub fn from_points(points: impl Into<Vec<T>>) -> Result<Self> {
        let points = points.into();
        let [first, .., last] = points[..] else {
            return Err(Error::new(ErrorKind::InvalidInterval, "a mesh needs at least one step"));
        };
        check_interval(&(first..last))?;
        if let Some(pair) = points.windows(2).find(|pair| !(pair[1].is_finite() && pair[0] < pair[1])) {
            let message = "mesh points must increase strictly; use fewer steps or a wider type";
            return Err(Error::new(ErrorKind::InvalidInterval, message).with_time(pair[0]));
        }
        Ok(Self { points })
    }

    /// This mesh with `breakpoints` on it. One that differs from an inner point only by rounding
    /// replaces that point; those outside the interval are ignored.
    ///
    /// # Errors
    /// As for [`from_points`](Self::from_points).
    pub fn including(&self, breakpoints: &[T]) -> Result<Self> {
        let mut points = self.points.clone();
        let interval = self.interval();
        let slack = self.rounding();
        let inside = |&&t: &&T| t > interval.start + slack && t < interval.end - slack;
        for &t in breakpoints.iter().filter(inside) {
            let index = points.partition_point(|&point| point < t - slack);
            if points[index] <= t + slack {
                points[index] = t;
            } else {
                points.insert(index, t);
            }
        }
        Self::from_points(points)
    }

    /// This mesh with every step cut into `parts` equal ones.
    ///
    /// # Errors
    /// As for [`uniform`](Self::uniform).
    pub fn refined(&self, parts: usize) -> Result<Self> {
        let mut points =
            filled(self.interval().end, &[self.steps().saturating_mul(parts).saturating_add(1)])?;
        for (index, point) in points.iter_mut().enumerate().rev().skip(1) {
            let (from, to) = (self.points[index / parts], self.points[index / parts + 1]);
            *point = from + (to - from) * T::count(index % parts) / T::count(parts);
        }
        Self::from_points(points)
    }

    /// As [`refined`](Self::refined), but a graded mesh keeps its grading, as the error of its first
    /// step would otherwise fall too slowly. The old points stay, bit for bit.
    pub(crate) fn refined_alike(&self, parts: usize) -> Result<Self> {
        let Some(exponent) = self.exponent().filter(|&exponent| exponent != T::one()) else {
            return self.refined(parts);
        };
        let mut points = Self::graded(self.interval(), self.steps().saturating_mul(parts), exponent)?.points;
        points.iter_mut().step_by(parts).zip(&self.points).for_each(|(new, &old)| *new = old);
        Self::from_points(points)
    }

    /// The exponent with which [`graded`](Self::graded) gives this mesh: 1 if it is uniform.
    pub(crate) fn grading(&self) -> Option<f64> {
        self.exponent().map(T::to_f64)
    }

    fn exponent(&self) -> Option<T> {
        if self.uniform_step().is_some() {
            return Some(T::one());
        }
        let (Range { start, end }, steps) = (self.interval(), self.steps());
        if steps <= 2 {
            return None;
        }
        let position = |i: usize| (self.points[i] - start) / (end - start);
        let fraction = |i: usize| T::count(i) / T::count(steps);
        let exponent = position(steps / 2).ln() / fraction(steps / 2).ln();
        let slack = self.rounding() / (end - start) * (T::one() + exponent);
        (1..steps).all(|i| (fraction(i).powf(exponent) - position(i)).abs() <= slack).then_some(exponent)
    }

    /// The points, both ends included.
    pub fn points(&self) -> &[T] {
        &self.points
    }

    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.points.len() - 1
    }

    /// From the first point to the last.
    pub fn interval(&self) -> Range<T> {
        self.points[0]..self.points[self.steps()]
    }

    /// The length of the longest step.
    pub fn longest_step(&self) -> T {
        self.points.windows(2).map(|pair| pair[1] - pair[0]).fold(T::zero(), T::max)
    }

    /// The common length of the steps, if they differ only by rounding.
    pub fn uniform_step(&self) -> Option<T> {
        let Range { start, end } = self.interval();
        let (step, slack) = ((end - start) / T::count(self.steps()), self.rounding());
        let is_in_place = |(i, &t): (usize, &T)| (t - start - step * T::count(i)).abs() <= slack;
        self.points.iter().enumerate().all(is_in_place).then_some(step)
    }

    /// Checks that the mesh starts where `interval` does and stays inside it.
    ///
    /// # Errors
    /// [`ErrorKind::InvalidInterval`] if not.
    pub fn check_within(&self, interval: &Range<T>) -> Result<()> {
        check_interval(interval)?;
        let Range { start, end } = self.interval();
        if start == interval.start && end <= interval.end + self.rounding() {
            return Ok(());
        }
        let message = format!(
            "the mesh covers {start}..{end} but the problem {}..{}; build it on the problem's interval",
            interval.start, interval.end
        );
        Err(Error::new(ErrorKind::InvalidInterval, message))
    }

    fn rounding(&self) -> T {
        let Range { start, end } = self.interval();
        T::int(8) * T::epsilon() * start.abs().max(end.abs())
    }

    fn mapped(interval: Range<T>, steps: usize, map: impl Fn(T) -> T) -> Result<Self> {
        check_interval(&interval)?;
        let mut points = filled(interval.end, &[steps.saturating_add(1)])?;
        for (i, point) in points.iter_mut().enumerate().take(steps) {
            *point = interval.start + (interval.end - interval.start) * map(T::count(i) / T::count(steps));
        }
        Self::from_points(points)
    }
}

pub(crate) fn check_interval<T: Real>(interval: &Range<T>) -> Result<()> {
    let Range { start, end } = *interval;
    if start < end && (end - start).is_finite() {
        return Ok(());
    }
    let message = format!("the interval {start}..{end} must be finite and end after it starts");
    Err(Error::new(ErrorKind::InvalidInterval, message))
}

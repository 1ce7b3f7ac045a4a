//! The polynomial of one step: as a method hands it over, and as it is read back.

use std::ops::Range;

use crate::numerics::{Interpolation, chebyshev};
use crate::scalar::Real;

/// What a method computed on one step: for each unknown, a polynomial in the fraction of the step.
///
/// ```
/// use hereditas::numerics::Interpolation;
/// use hereditas::prelude::*;
///
/// // The parabola through three values, on the step from 0 to 2
/// let piece = Piece::interpolating(&Interpolation::new(&[0.0, 0.5, 1.0])?, &[0.0, 1.0, 4.0]);
/// let mut solution = Solution::starting_at(0.0_f64, &[0.0])?;
/// solution.push(2.0, piece)?;
/// assert!((solution.segment(0).value(0, 1.5) - 2.25).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Piece<T> {
    pub(crate) series: Vec<T>,
    pub(crate) derivative_series: Option<Vec<T>>,
    pub(crate) end: Option<Vec<T>>,
    pub(crate) end_derivative: Option<Vec<T>>,
}

impl<T: Real> Piece<T> {
    /// From [Chebyshev series](chebyshev) of equal length, one unknown after another.
    pub fn from_series(series: Vec<T>) -> Self {
        Self { series, derivative_series: None, end: None, end_derivative: None }
    }

    /// The straight line from `start` to `end`.
    pub fn linear(start: &[T], end: &[T]) -> Self {
        let halves = |(&a, &b): (&T, &T)| [a + b, b - a].map(|x| x.times_power_of_two(-1));
        Self::from_series(start.iter().zip(end).flat_map(halves).collect()).ending_at(end)
    }

    /// The cubic with these `values` and `slopes` at the two ends of a step of length `h`.
    pub fn hermite(h: T, values: [&[T]; 2], slopes: [&[T]; 2]) -> Self {
        let ends = values[0].iter().zip(values[1]).zip(slopes[0].iter().zip(slopes[1]));
        let cubic = |((&a, &b), (&p, &q)): ((&T, &T), (&T, &T))| {
            let (rise, bend) = ((b - a).times_power_of_two(-1), (h * (q - p)).times_power_of_two(-4));
            let twist = ((h * (p + q)).times_power_of_two(-2) - rise).times_power_of_two(-3);
            [a + (rise - bend), rise - twist, bend, twist]
        };
        Self::from_series(ends.flat_map(cubic).collect()).ending_at(values[1])
    }

    /// The polynomial through `values`, which holds all unknowns at the first node, then at the
    /// second, and so on.
    pub fn interpolating(interpolation: &Interpolation<T>, values: &[T]) -> Self {
        let count = interpolation.nodes().len();
        let dimension = values.len() / count;
        let mut series = vec![T::zero(); values.len()];
        let mut offsets = vec![T::zero(); count];
        for (unknown, series) in series.chunks_exact_mut(count).enumerate() {
            // Fitting differences keeps the derivative accurate on short steps.
            for (node, offset) in offsets.iter_mut().enumerate() {
                *offset = values[node * dimension + unknown] - values[unknown];
            }
            interpolation.fit(&offsets, series);
            series[0] += values[unknown];
        }
        Self::from_series(series)
    }

    /// Sets the value at the mesh point that ends the step. The default is the polynomial's.
    #[must_use]
    pub fn ending_at(mut self, value: &[T]) -> Self {
        self.end = Some(value.to_vec());
        self
    }

    /// For methods that approximate the derivative on its own: its polynomial, of at most the
    /// same degree, and its value at the end are those of `derivative`.
    #[must_use]
    pub fn with_derivative(mut self, derivative: Self) -> Self {
        self.derivative_series = Some(derivative.series);
        self.end_derivative = derivative.end;
        self
    }
}

/// One step of a solution, borrowed.
#[derive(Clone, Copy, Debug)]
pub struct Segment<'a, T> {
    pub(super) start: T,
    pub(super) end: T,
    pub(super) terms: usize,
    pub(super) series: &'a [T],
    pub(super) derivative_series: Option<&'a [T]>,
}

impl<'a, T: Real> Segment<'a, T> {
    /// A step that is not yet part of a solution, from series of `terms` coefficients each.
    pub fn new(interval: Range<T>, terms: usize, series: &'a [T]) -> Self {
        Self { start: interval.start, end: interval.end, terms, series, derivative_series: None }
    }

    /// The interval of the step.
    pub fn interval(&self) -> Range<T> {
        self.start..self.end
    }

    /// The [Chebyshev series](chebyshev) of one unknown in the fraction of the step.
    ///
    /// # Panics
    /// If there is no such unknown, as do the other functions that take one.
    pub fn series(&self, unknown: usize) -> &'a [T] {
        &self.series[unknown * self.terms..][..self.terms]
    }

    pub(crate) fn all_series(&self) -> &'a [T] {
        self.series
    }

    /// The polynomial of one unknown at time `t`.
    pub fn value(&self, unknown: usize, t: T) -> T {
        chebyshev::value(self.series(unknown), self.fraction(t))
    }

    /// The derivative of one unknown at time `t`.
    pub fn derivative(&self, unknown: usize, t: T) -> T {
        match self.derivative_series {
            Some(series) => chebyshev::value(&series[unknown * self.terms..][..self.terms], self.fraction(t)),
            None => chebyshev::slope(self.series(unknown), self.fraction(t)) / (self.end - self.start),
        }
    }

    fn fraction(&self, t: T) -> T {
        (t - self.start) / (self.end - self.start)
    }
}

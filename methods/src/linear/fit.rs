//! Derivatives of a matrix function that gives only values, from Chebyshev fits.
//!
//! A difference quotient loses half the digits. A fit to rounding level loses two or three.

use std::ops::Range;

use hereditas::Result;
use hereditas::numerics::{cached, chebyshev, max_norm};
use hereditas::prelude::*;

use super::matrix::{Matrix, epsilon_to, norm};

pub(crate) type Function<'a, T> = &'a mut dyn FnMut(T) -> Result<Matrix<T>>;

/// What the error of an entry is relative to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Scale {
    Entry,
    /// The largest entry, or 1 if that is more, as suits a projector.
    Matrix,
}

/// A Chebyshev series for each entry, cut off where only noise is left.
pub(crate) struct Fit<T> {
    /// It may run backwards.
    range: Range<T>,
    rows: usize,
    series: Vec<Vec<T>>,
    noise: Vec<T>,
}

/// `cos(k pi / degree)` over a whole period.
struct Cosines<T>(Vec<T>);

impl<T: Real> Fit<T> {
    /// Nothing if the series do not decay to rounding level, or to a plateau below `plateau`.
    pub fn new(range: Range<T>, function: Function<'_, T>, scale: Scale, plateau: T) -> Result<Option<Self>> {
        let degree = 16 + T::BITS as usize / 3;
        let cosine = |k: usize| (T::pi() * T::count(k) / T::count(degree)).cos();
        let cosines = cached([degree, 0], || Ok(Cosines((0..2 * degree).map(cosine).collect())))?;
        let length = range.end - range.start;
        let time = |j: usize| match j {
            0 => range.end,
            _ => range.start + length * (T::one() + cosines.0[j]) / T::int(2),
        };
        let samples = (0..=degree).map(|j| function(time(j))).collect::<Result<Vec<_>>>()?;
        let largest = samples.iter().map(norm).fold(T::one(), T::max);
        // The times are rounded too, which matters on a range far from zero.
        let jitter = T::epsilon() * range.start.abs().max(range.end.abs()) / length.abs();
        let mut fit = Self { range, rows: samples[0].nrows(), series: Vec::new(), noise: Vec::new() };
        for entry in 0..samples[0].len() {
            let values: Vec<T> = samples.iter().map(|sample| sample[entry]).collect();
            let size = if scale == Scale::Entry { max_norm(&values) } else { largest };
            let mut series = transform(&values, &cosines.0);
            let tail = max_norm(&series[degree * 3 / 4..]);
            let moved = (T::int(8) * jitter * max_norm(&series[1..])).min(T::epsilon().sqrt() * size);
            let is_level = tail <= plateau * size && max_norm(&series[degree * 5 / 8..]) <= T::int(4) * tail;
            if !(tail <= T::int(2) * T::epsilon() * size + moved || is_level) {
                return Ok(None);
            }
            let noise = (T::int(2) * tail).max(T::epsilon() * size / T::int(2));
            series.truncate(series.iter().rposition(|c| c.abs() > noise).map_or(1, |last| last + 1));
            fit.series.push(series);
            fit.noise.push(noise);
        }
        Ok(Some(fit))
    }

    fn each(&self, t: T, evaluate: fn(&[T], T) -> T) -> Matrix<T> {
        let x = (t - self.range.start) / (self.range.end - self.range.start);
        let values = self.series.iter().map(|series| evaluate(series, x)).collect();
        Matrix::from_vec(self.rows, self.series.len() / self.rows, values)
    }

    /// One entry's derivative of any order at the start, by the fraction of the range, and a
    /// bound on its error.
    pub fn derivative_at_start(&self, entry: usize, order: usize) -> (T, T) {
        let series = &self.series[entry];
        let at_one = |k: usize| -> T {
            let factor = |j: usize| T::ratio(2 * ((k * k) as i64 - (j * j) as i64), 2 * j as i64 + 1);
            (0..order).map(factor).fold(T::one(), |product, factor| product * factor)
        };
        let signed = |(k, &c): (usize, &T)| if (k + order).is_multiple_of(2) { c } else { -c } * at_one(k);
        let value = series.iter().enumerate().map(signed).sum();
        (value, self.noise[entry] * (0..series.len() + 2).map(at_one).sum::<T>())
    }
}

/// The series through values at the extrema of a Chebyshev polynomial, from right to left.
fn transform<T: Real>(values: &[T], cosines: &[T]) -> Vec<T> {
    let (degree, half) = (values.len() - 1, T::ratio(1, 2));
    let mut series = vec![T::zero(); degree + 1];
    let mut offsets: Vec<T> = values.iter().map(|&value| value - values[0]).collect();
    offsets[degree] *= half;
    if !offsets.iter().all(T::is_zero) {
        for (k, c) in series.iter_mut().enumerate() {
            let sum: T = offsets.iter().enumerate().map(|(j, &f)| f * cosines[j * k % (2 * degree)]).sum();
            *c = sum / T::count(degree) * if k % degree == 0 { T::one() } else { T::int(2) };
        }
    }
    series[0] += values[0];
    series
}

/// The derivative of a projector, from fits that cover the interval as far as it is needed.
pub(crate) struct Slope<T> {
    interval: Range<T>,
    plateau: T,
    fits: Vec<Fit<T>>,
    next_length: T,
}

const MAX_FITS: usize = 100_000;

impl<T: Real> Slope<T> {
    /// For a function whose values may have relative errors up to `plateau`.
    pub fn new(interval: Range<T>, plateau: T) -> Self {
        Self { next_length: interval.end - interval.start, interval, plateau, fits: Vec::new() }
    }

    /// The derivative at `t`, where `function` is `value`.
    pub fn at(&mut self, t: T, value: &Matrix<T>, function: Function<'_, T>) -> Result<Matrix<T>> {
        let t = t.min(self.interval.end);
        loop {
            while self.fits.last().is_none_or(|fit| fit.range.end < t) {
                self.extend(function)?;
            }
            let index = self.fits.partition_point(|fit| fit.range.end < t);
            let fit = &self.fits[index];
            let length = fit.range.end - fit.range.start;
            let allowed = T::int(64) * self.plateau.max(max_norm(&fit.noise)) * norm(value).max(T::one());
            if norm(&(fit.each(t, chebyshev::value) - value)) <= allowed {
                return Ok(fit.each(t, chebyshev::slope).map(|entry| entry / length));
            }
            // The samples missed something narrow, so the next fit gets one at `t`.
            if t == fit.range.start || t - fit.range.start == self.next_length {
                return Err(not_smooth().with_time(t));
            }
            let reach = t - fit.range.start;
            self.fits.truncate(index);
            self.next_length = reach;
            self.extend(function)?;
            self.next_length = reach;
        }
    }

    fn extend(&mut self, function: Function<'_, T>) -> Result<()> {
        let Range { start, end } = self.interval;
        let from = self.fits.last().map_or(start, |fit| fit.range.end);
        let fraction = epsilon_to::<T>(3, 4).max(T::one().times_power_of_two(-60));
        let shortest = (fraction * (end - start)).max(T::int(64) * T::epsilon() * from.abs());
        let mut length = self.next_length.max(shortest);
        loop {
            let to = if from + length * T::ratio(9, 8) < end { from + length } else { end };
            // Trouble further on must not stop what comes before it.
            match Fit::new(from..to, function, Scale::Matrix, self.plateau) {
                Ok(Some(fit)) if self.fits.len() < MAX_FITS => {
                    self.fits.push(fit);
                    self.next_length = length + length;
                    return Ok(());
                }
                failure if length <= shortest => {
                    return Err(failure.err().unwrap_or_else(not_smooth).with_time(from));
                }
                _ => length = length.min(to - from) / T::int(2),
            }
        }
    }
}

fn not_smooth() -> Error {
    let message = "the null space of A or its projector is not smooth; keep this time out of the interval";
    Error::new(ErrorKind::Unsupported, message)
}

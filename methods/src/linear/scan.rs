//! Whether a matrix function keeps its rank over an interval.
//!
//! Samples almost never fall on a point where the rank drops, so each dip of the smallest
//! nonzero singular value is followed down until it levels off or reaches zero.

use std::ops::Range;

use hereditas::Result;
use hereditas::numerics::Subspaces;
use hereditas::prelude::*;

use super::matrix::{Matrix, epsilon_to, larger};

/// A matrix, and the sizes that its rounding errors are relative to.
#[derive(Clone, PartialEq)]
pub(crate) struct Sample<T: Real> {
    pub matrix: Matrix<T>,
    pub sizes: Matrix<T>,
}

impl<T: Real> Sample<T> {
    pub fn rank(&self, tolerance: T) -> Result<usize> {
        Ok(Subspaces::within(&self.matrix, &self.sizes, tolerance)?.rank())
    }
}

pub(crate) enum Rank<T> {
    Constant(usize),
    ChangesAt(T),
}

pub(crate) struct Scan<'a, T: Real> {
    pub interval: Range<T>,
    pub cells: usize,
    pub tolerance: T,
    pub sample: &'a mut dyn FnMut(T) -> Result<Sample<T>>,
}

impl<T: Real> Scan<'_, T> {
    pub fn run(mut self) -> Result<Rank<T>> {
        let Range { start, end } = self.interval;
        let (cells, width) = (self.cells, (end - start) / T::count(self.cells));
        let time = |i: usize| if i >= cells { end } else { start + width * T::count(i) };
        let first = (self.sample)(start)?;
        let rank = first.rank(self.tolerance)?;
        let (mut before, mut here) = (first.clone(), first);
        for i in 0..=cells {
            let after = (self.sample)(time(i + 1))?;
            if after != here && after.rank(self.tolerance)? != rank {
                return self.bisect(time(i), time(i + 1), rank).map(Rank::ChangesAt);
            }
            if rank > 0
                && (before != here || after != here)
                && let Some(t) = self.follow_dip(time(i), width, [&before, &here, &after], rank)?
            {
                return Ok(Rank::ChangesAt(t));
            }
            (before, here) = (here, after);
        }
        Ok(Rank::Constant(rank))
    }

    fn resolution(&self) -> T {
        T::epsilon() * self.interval.start.abs().max(self.interval.end.abs())
    }

    /// Where the rank stops being `rank`, on the side on which it is lower.
    fn bisect(&mut self, mut low: T, mut high: T, rank: usize) -> Result<T> {
        while high - low > T::int(2) * self.resolution() {
            let middle = low + (high - low) / T::int(2);
            if middle <= low || middle >= high {
                break;
            }
            *(if (self.sample)(middle)?.rank(self.tolerance)? == rank { &mut low } else { &mut high }) =
                middle;
        }
        Ok(if (self.sample)(high)?.rank(self.tolerance)? < rank { high } else { low })
    }

    fn follow_dip(
        &mut self,
        mut t: T,
        mut width: T,
        near: [&Sample<T>; 3],
        rank: usize,
    ) -> Result<Option<T>> {
        // With one scaling for the whole dip, a row that vanishes shows too.
        let sizes = larger(&larger(&near[0].sizes, &near[1].sizes), &near[2].sizes);
        let height = |sample: &Sample<T>| -> Result<T> {
            let spaces = Subspaces::within(&sample.matrix, &sizes, T::zero())?;
            Ok(spaces.singular_values().get(rank - 1).copied().unwrap_or_default())
        };
        let [mut left, mut lowest, mut right] = [height(near[0])?, height(near[1])?, height(near[2])?];
        let (low_rim, high_rim) = (left.min(right), left.max(right));
        if lowest > low_rim {
            return Ok(None);
        }
        while left.max(right) > lowest * T::ratio(6, 5) {
            if lowest < epsilon_to::<T>(2, 3) * low_rim {
                return Ok(Some(t));
            }
            if width <= self.resolution() {
                // A jump of a coefficient never levels off either, but it is not deep.
                return Ok((lowest <= epsilon_to::<T>(1, 3) * high_rim).then_some(t));
            }
            width /= T::int(2);
            let times = [(t - width).max(self.interval.start), (t + width).min(self.interval.end)];
            let mut heights = [lowest; 2];
            for (time, out) in times.into_iter().zip(&mut heights) {
                let sample = (self.sample)(time)?;
                if sample.rank(self.tolerance)? < rank {
                    return Ok(Some(time));
                }
                *out = height(&sample)?;
            }
            (t, left, lowest, right) = match heights {
                [a, b] if a < lowest && a <= b => (times[0], left, a, lowest),
                [_, b] if b < lowest => (times[1], lowest, b, right),
                [a, b] => (t, a, lowest, b),
            };
        }
        Ok(None)
    }
}

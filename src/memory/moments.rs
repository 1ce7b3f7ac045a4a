//! The integral of a pure power of `t - s` over long runs of cells, from their moments.
//!
//! The runs are halves of halves by count, not by length. So unlike the windows of the far field
//! they follow a mesh however strongly it is graded, as that of a fractional equation is.

use std::ops::Range;

use super::ProductRule;
use super::points::grow;
use super::product_rule::radius_and_distance;
use crate::error::Result;
use crate::scalar::Real;
use crate::work::Work;

/// The cells of the shortest run. Fewer would store more moments than the cells have values.
const SHORTEST_RUN: usize = 8;

pub(super) struct Moments<T> {
    /// A run is summed from this many moments, once its radius is below a quarter of its distance.
    terms: usize,
    dimension: usize,
    /// For each length of run, run after run and integrand after integrand: the integrals of the
    /// integrand times the powers of a variable that goes from -1 to 1 over the run.
    levels: Vec<Vec<T>>,
    room: Vec<T>,
}

impl<T: Real> Moments<T> {
    pub fn new(rule: &ProductRule<T>, dimension: usize) -> Self {
        let terms = rule.binomials.len().div_ceil(2);
        Self { terms, dimension, levels: Vec::new(), room: vec![T::zero(); terms] }
    }

    /// Forms the runs that the last cell completes.
    pub fn update(&mut self, rule: &ProductRule<T>, ends: &[T], values: &[T]) -> Result<()> {
        let (count, size, m) = (ends.len() - 1, self.terms * self.dimension, rule.nodes().len());
        for level in (0..).take_while(|&level| count.is_multiple_of(SHORTEST_RUN << level)) {
            let (first, mut sums) = (count - (SHORTEST_RUN << level), vec![T::zero(); size]);
            let run = ends[first]..ends[count];
            if level == 0 {
                for point in first * m..count * m {
                    let cell = ends[point / m]..ends[point / m + 1];
                    let radius = (cell.end - cell.start).times_power_of_two(-1);
                    move_moments(&rule.moments[point % m], &cell, &run, &mut self.room);
                    for (sum, &value) in
                        sums.chunks_exact_mut(self.terms).zip(&values[point * self.dimension..])
                    {
                        T::axpy(radius * value, &self.room, sum);
                    }
                }
            } else {
                let (below, middle) = (&self.levels[level - 1], ends[first.midpoint(count)]);
                let halves = [run.start..middle, middle..run.end];
                for (index, moments) in below[below.len() - 2 * size..].chunks_exact(self.terms).enumerate() {
                    move_moments(moments, &halves[index / self.dimension], &run, &mut self.room);
                    T::axpy(T::one(), &self.room, &mut sums[index % self.dimension * self.terms..]);
                }
            }
            self.levels.resize_with(self.levels.len().max(level + 1), Vec::new);
            grow(&mut self.levels[level], size)?;
            self.levels[level].extend(sums);
        }
        Ok(())
    }

    /// Adds the runs of the cells between `ends` from cell `done` on, which it advances. It stops
    /// after a run that is too close to `t`, and returns that for the caller to sum cell by cell.
    pub fn add(
        &mut self,
        rule: &ProductRule<T>,
        ends: &[T],
        done: &mut usize,
        t: T,
        out: &mut [T],
        work: &mut Work,
    ) -> Option<Range<usize>> {
        loop {
            let (first, runs_left) = (*done, (ends.len() - 1 - *done) / SHORTEST_RUN);
            let highest = runs_left.checked_ilog2()?.min((first / SHORTEST_RUN).trailing_zeros()) as usize;
            let far_enough = |level: usize| {
                let (radius, distance) =
                    radius_and_distance(t, &(ends[first]..ends[first + (SHORTEST_RUN << level)]));
                let terms = rule.terms(radius / distance).filter(|&terms| terms <= self.terms)?;
                Some((level, terms, radius / distance, distance))
            };
            let Some((level, terms, ratio, distance)) = (0..=highest).rev().find_map(far_enough) else {
                *done += SHORTEST_RUN;
                return Some(first..*done);
            };
            let mut factor = distance.powf(rule.power());
            for (weight, &binomial) in self.room[..terms].iter_mut().zip(&rule.binomials) {
                *weight = binomial * factor;
                factor *= ratio;
            }
            let run = &self.levels[level][first / (SHORTEST_RUN << level) * self.terms * self.dimension..];
            for (out, moments) in out.iter_mut().zip(run.chunks_exact(self.terms)) {
                *out += T::dot(&self.room[..terms], moments);
            }
            work.kernel_evaluations += 1;
            *done += SHORTEST_RUN << level;
        }
    }
}

/// Writes the `moments` over `part` in the variable of the `whole` that contains it. All
/// coefficients of that change of variable add up to at most 1, so no digit is lost.
fn move_moments<T: Real>(moments: &[T], part: &Range<T>, whole: &Range<T>, out: &mut [T]) {
    let length = whole.end - whole.start;
    let (scale, shift) =
        ((part.end - part.start) / length, ((part.start - whole.start) - (whole.end - part.end)) / length);
    let mut power = T::one();
    for (out, &moment) in out.iter_mut().zip(moments) {
        *out = moment * power;
        power *= scale;
    }
    for sweep in 1..out.len() {
        for j in (sweep..out.len()).rev() {
            out[j] += shift * out[j - 1];
        }
    }
}

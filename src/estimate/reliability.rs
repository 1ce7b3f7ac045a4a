//! Whether an estimate can be believed.

use serde::{Deserialize, Serialize};

use super::Estimate;
use crate::error::{ErrorKind, Result};
use crate::mesh::Mesh;
use crate::numerics::max_norm;
use crate::problem::check_dimension;
use crate::scalar::Real;
use crate::solution::{Side, Solution};

/// An estimate that is off by more than this factor, either way, is unreliable.
const TOLERATED_FACTOR: i64 = 10;
/// Finer meshes may converge so slowly that the error is this many times the estimate.
const SLOWEST_TAIL: i64 = 4;
/// Rounding may add this many units in the last place, times the root of the number of steps.
const ROUNDING_UNITS: i64 = 16;
/// Solutions that differ by more than one part in this many of their peak have no digit in common.
const RESOLVED_PARTS: i64 = 8;
/// Where two solutions are compared inside a step, in 64ths. A damped mode shows near the start.
const INSIDE: [i64; 4] = [1, 5, 19, 43];
/// A reference may place a jump elsewhere, by one part in this many of the interval.
const JUMP_PARTS: i64 = 10_000;

/// What is known about the truth of an [`Estimate`].
///
/// ```
/// use hereditas::estimate::Reliability;
/// use hereditas_methods::prelude::*;
///
/// let growth = Vide::new(0.0..1.0, [1.0]).rhs(|_, y, dy| dy[0] = 500.0 * y[0]);
/// let method = Collocation::new(Nodes::radau(3));
/// let estimate = Halving::new().estimate(&growth, &method, &method.solve(&growth, 2)?)?;
/// assert_eq!(estimate.reliability(), Reliability::Unreliable);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Reliability {
    /// Nothing has tested it.
    #[default]
    Unchecked,
    /// It may be off by orders of magnitude: the meshes do not converge, or a reference contradicts it.
    Unreliable,
    /// Three solutions converge as it assumes. They can all miss a narrow feature, or damp a growing mode.
    Consistent,
    /// A reference solution puts the error of every unknown within a factor of 10 of it, or at rounding.
    Confirmed,
}

impl<T: Real> Estimate<T> {
    /// What the estimator's own check, or a later one, has found.
    pub fn reliability(&self) -> Reliability {
        self.reliability
    }

    /// Tests an estimate that came from the solution `better`, by having `solve` halve the steps of that.
    ///
    /// The estimate stays as it was if a limit ends that solve.
    ///
    /// # Errors
    /// If the solve is cancelled, or the solutions have other unknowns.
    pub fn checked_by_halving(
        mut self,
        better: &Solution<T>,
        solve: &dyn Fn(&Mesh<T>) -> Result<Solution<T>>,
    ) -> Result<Self> {
        let best = Mesh::from_points(better.times()).and_then(|mesh| solve(&mesh.refined_alike(2)?));
        let best = match best.as_ref().map_err(|error| error.kind()) {
            Ok(best) => best,
            Err(ErrorKind::Cancelled) => return best.map(|_| self),
            Err(ErrorKind::StepLimit | ErrorKind::TimeLimit) => return Ok(self),
            Err(_) => return Ok(Self { reliability: Reliability::Unreliable, ..self }),
        };
        check_dimension("the better solution", better.dimension(), self.dimension)?;
        check_dimension("the finer solution", best.dimension(), self.dimension)?;
        let first = self.distances(better)?;
        let second = largest_gaps(self.times.iter().copied(), better, best)?;
        let (sizes, floors) = (self.by_unknown(), self.floors());
        // Differences that shrink by `second / first` add up to `first^2 / (first - second)`.
        let converges = |i: usize| {
            second[i] <= floors[i]
                || second[i] < first[i]
                    && first[i] / (first[i] - second[i]) <= T::int(SLOWEST_TAIL) * (sizes[i] / first[i])
        };
        let holds = self.significant().all(converges) && self.is_resolved(better, best)?;
        self.reliability = if holds { Reliability::Consistent } else { Reliability::Unreliable };
        Ok(self)
    }

    /// Tests the estimate against a `reference`, such as an adaptive solution to more digits. Unlike finer
    /// meshes, that shows narrow features and growing modes.
    ///
    /// Only the leading unknowns that the reference has are tested. The estimate stays as it was if the
    /// reference's own [`error_estimate`](Solution::error_estimate) is too large to decide.
    ///
    /// # Errors
    /// If the reference covers less, and was not ended by a stop.
    pub fn checked_against(mut self, reference: &Solution<T>) -> Result<Self> {
        let (sizes, floors, factor) = (self.by_unknown(), self.floors(), T::int(TOLERATED_FACTOR));
        let (mut is_contradicted, mut is_decided) = (false, true);
        for (i, found) in self.distances(reference)?.into_iter().enumerate() {
            let uncertainty = reference.error_estimate().map_or(T::zero(), |errors| errors[i]);
            let slack = floors[i] + uncertainty;
            is_contradicted |= (found - slack) / factor > sizes[i] || sizes[i] / factor > found + slack;
            is_decided &= uncertainty + uncertainty <= sizes[i].max(floors[i]);
        }
        if is_contradicted {
            self.reliability = Reliability::Unreliable;
        } else if is_decided {
            self.reliability = Reliability::Confirmed;
        }
        Ok(self)
    }

    /// Whether the step from `coarser` to `solution` and that on to `finer` shrink by about `kept`.
    pub(super) fn shows_order(&self, [coarser, solution, finer]: [&Solution<T>; 3], kept: T) -> Result<bool> {
        let times = || coarser.times().iter().copied();
        let (first, second) =
            (largest_gaps(times(), coarser, solution)?, largest_gaps(times(), solution, finer)?);
        let (sizes, floors) = (self.by_unknown(), self.floors());
        // From two thirds of the order up to twice the order, as superconvergence gives it.
        let expected = kept * kept..=(kept * kept).cbrt();
        let converges = |i: usize| sizes[i] <= floors[i] || expected.contains(&(second[i] / first[i]));
        Ok(self.significant().all(converges) && self.is_resolved(solution, finer)?)
    }

    /// Whether two solutions agree roughly inside the steps too. At the mesh points alone, a method that
    /// damps a fast-growing mode seems to converge, to zero.
    fn is_resolved(&self, coarse: &Solution<T>, fine: &Solution<T>) -> Result<bool> {
        let inside = |ends: &[T]| INSIDE.map(|n| ends[0] + (ends[1] - ends[0]) * T::ratio(n, 64));
        let gaps = largest_gaps(coarse.times().windows(2).flat_map(inside), coarse, fine)?;
        let [before, after] = [coarse, fine].map(|solution| {
            peaks((0..=solution.steps()).map(|index| solution.mesh_value(index)), self.dimension)
        });
        // An unknown whose peak shrinks with the step is all error, which the estimate shows.
        let shrinks = |i: usize| after[i] < before[i] * T::ratio(3, 4);
        Ok(self.significant().all(|i| gaps[i] <= after[i] / T::int(RESOLVED_PARTS) || shrinks(i)))
    }

    /// For each unknown, the error that rounding alone explains.
    fn floors(&self) -> Vec<T> {
        let unit = T::int(ROUNDING_UNITS) * T::epsilon() * T::count(self.times.len()).sqrt();
        peaks(self.values.chunks_exact(self.dimension), self.dimension)
            .iter()
            .map(|&peak| unit * peak)
            .collect()
    }

    /// The unknowns that are more than the rounding of the others.
    fn significant(&self) -> impl Iterator<Item = usize> {
        let (noise, peaks) =
            (max_norm(&self.floors()), peaks(self.values.chunks_exact(self.dimension), self.dimension));
        (0..self.dimension).filter(move |&i| peaks[i] >= noise)
    }

    /// For each unknown that `other` has too, the largest distance from it at the mesh points.
    fn distances(&self, other: &Solution<T>) -> Result<Vec<T>> {
        let interval = other.interval();
        let reach = (interval.end - interval.start) / T::int(JUMP_PARTS);
        let mut largest = vec![T::zero(); self.dimension.min(other.dimension())];
        for (&t, values) in self.times.iter().zip(self.values.chunks_exact(self.dimension)) {
            let mut gaps: Vec<T> =
                values.iter().zip(value_at(other, t)?).map(|(&x, y)| (x - y).abs()).collect();
            // Beside a jump, either side will do.
            let jumps = &other.jumps()[other.jumps().partition_point(|&jump| jump < t - reach)..];
            for &jump in jumps.iter().take_while(|&&jump| jump <= t + reach) {
                for side in [Side::Left, Side::Right] {
                    for ((gap, &x), y) in gaps.iter_mut().zip(values).zip(other.limit(jump, side)?) {
                        *gap = gap.min((x - y).abs());
                    }
                }
            }
            largest.iter_mut().zip(gaps).for_each(|(largest, gap)| *largest = largest.max(gap));
        }
        Ok(largest)
    }
}

/// Solutions that end at an event do so at slightly different times.
pub(super) fn value_at<T: Real>(solution: &Solution<T>, t: T) -> Result<Vec<T>> {
    solution.at(if solution.stopped_by().is_some() { t.min(solution.interval().end) } else { t })
}

fn largest_gaps<T: Real>(
    times: impl Iterator<Item = T>,
    one: &Solution<T>,
    other: &Solution<T>,
) -> Result<Vec<T>> {
    let mut largest = vec![T::zero(); one.dimension()];
    for t in times {
        for ((largest, x), y) in largest.iter_mut().zip(value_at(one, t)?).zip(value_at(other, t)?) {
            *largest = largest.max((x - y).abs());
        }
    }
    Ok(largest)
}

fn peaks<'a, T: Real>(points: impl Iterator<Item = &'a [T]>, dimension: usize) -> Vec<T> {
    let mut peaks = vec![T::zero(); dimension];
    points.for_each(|point| peaks.iter_mut().zip(point).for_each(|(peak, x)| *peak = peak.max(x.abs())));
    peaks
}

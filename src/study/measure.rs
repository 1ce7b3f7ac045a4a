//! The distance between a solution and the truth.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::all_finite;
use crate::problem::{Problem, check_dimension};
use crate::scalar::Real;
use crate::solution::Solution;

/// Where the error of a solution is measured.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Measure {
    /// At the end of the interval.
    End,
    /// At all mesh points.
    #[default]
    Mesh,
    /// At all mesh points and at seven points inside each step.
    Everywhere,
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::End => "at the end",
            Self::Mesh => "on the mesh",
            Self::Everywhere => "everywhere",
        })
    }
}

/// Percentages of a step. They are uneven, so as not to fall on a method's own nodes.
const INSIDE: [i64; 7] = [3, 17, 36, 53, 69, 83, 97];

/// What a solution is compared with.
#[derive(Clone, Copy)]
pub(super) enum Truth<'a, T> {
    Exact(&'a dyn Problem<T>),
    Solution(&'a Solution<T>),
    /// For a solution that was found with this many bits, and whose interval was rounded to them.
    Wider(&'a Solution<T>, u32),
}

/// For each unknown, its largest error and the largest size of its true value.
pub(super) struct Distance<T> {
    pub errors: Vec<T>,
    pub sizes: Vec<T>,
    /// The signed errors at each mesh point that is measured, one point after another.
    pub on_mesh: Vec<T>,
}

impl<'a, T: Real> Truth<'a, T> {
    pub fn exact(problem: &'a dyn Problem<T>) -> Option<Self> {
        let mut x = crate::numerics::filled(T::zero(), &[problem.dimension()]).ok()?;
        problem.exact_at(problem.interval().end, &mut x).then_some(Self::Exact(problem))
    }

    pub fn distance(self, solution: &Solution<T>, measure: Measure) -> Result<Distance<T>> {
        let n = solution.dimension();
        let mut distance =
            Distance { errors: vec![T::zero(); n], sizes: vec![T::zero(); n], on_mesh: Vec::new() };
        let first = if measure == Measure::End { solution.steps() } else { 0 };
        for index in first..=solution.steps() {
            let values = solution.mesh_value(index);
            let truth = self.compare(solution, solution.times()[index], values, &mut distance)?;
            distance.on_mesh.extend(values.iter().zip(truth).map(|(&value, truth)| value - truth));
        }
        if measure == Measure::Everywhere {
            let (fractions, mut values) = (INSIDE.map(|percent| T::ratio(percent, 100)), vec![T::zero(); n]);
            for index in 0..solution.steps() {
                let segment = solution.segment(index);
                let step = segment.interval();
                for fraction in fractions {
                    let t = step.start + (step.end - step.start) * fraction;
                    for (unknown, value) in values.iter_mut().enumerate() {
                        *value = segment.value(unknown, t);
                    }
                    self.compare(solution, t, &values, &mut distance)?;
                }
            }
        }
        Ok(distance)
    }

    /// Adds the point `t` to `distance`, and returns the true values there.
    fn compare(
        self,
        solution: &Solution<T>,
        t: T,
        values: &[T],
        distance: &mut Distance<T>,
    ) -> Result<Vec<T>> {
        let truth = match self.at(t) {
            // A closed form such as sin(t)/t may have no value at the start, where the data are given.
            Err(error) if error.kind() == ErrorKind::NonFinite && t == solution.interval().start => {
                return Ok(values.to_vec());
            }
            truth => truth?,
        };
        check_dimension("the solution", values.len(), truth.len())?;
        let mut sides = None;
        for (unknown, (&value, &true_value)) in values.iter().zip(&truth).enumerate() {
            let mut error = (value - true_value).abs();
            distance.sizes[unknown] = distance.sizes[unknown].max(true_value.abs());
            if error <= distance.errors[unknown] {
                continue;
            }
            // Where the truth jumps, the value on either side is right.
            let jump = distance.sizes[unknown].times_power_of_two(-(T::BITS as i32) / 3);
            if error > jump {
                for side in sides.get_or_insert_with(|| self.on_both_sides(solution, t)).iter() {
                    if (side[unknown] - true_value).abs() > jump {
                        error = error.min((value - side[unknown]).abs());
                    }
                }
            }
            distance.errors[unknown] = distance.errors[unknown].max(error);
        }
        Ok(truth)
    }

    fn on_both_sides(self, solution: &Solution<T>, t: T) -> Vec<Vec<T>> {
        let (interval, shift) = (solution.interval(), T::int(16) * T::epsilon() * t.abs());
        let inside = [t - shift, t + shift].into_iter().filter(|&t| interval.start <= t && t <= interval.end);
        inside.filter_map(|t| self.at(t).ok()).collect()
    }

    fn at(self, t: T) -> Result<Vec<T>> {
        match self {
            // Two solutions that end at an event do so at slightly different times.
            Self::Solution(truth) if truth.stopped_by().is_some() => truth.at(t.min(truth.interval().end)),
            Self::Solution(truth) => truth.at(t),
            Self::Wider(truth, bits) => {
                let interval = truth.interval();
                let inside = t.max(interval.start).min(interval.end);
                let is_rounded = (t - inside).abs() <= t.abs().times_power_of_two(3 - bits as i32);
                Self::Solution(truth).at(if is_rounded { inside } else { t })
            }
            Self::Exact(problem) => {
                let mut x = vec![T::zero(); problem.dimension()];
                if problem.exact_at(t, &mut x) && all_finite(&x) {
                    return Ok(x);
                }
                Err(Error::new(ErrorKind::NonFinite, "the exact solution has no finite value").with_time(t))
            }
        }
    }
}

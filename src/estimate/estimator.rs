//! What an error estimator is, and what it returns.

use super::reliability::{Reliability, value_at};
use crate::discretization::{Control, Discretization};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::{all_finite, max_norm};
use crate::problem::{Problem, check_dimension};
use crate::scalar::Real;
use crate::solution::Solution;

/// A way to estimate the error of a solution that the method `D` found for the problem `P`.
///
/// An implementer writes [`estimate_with`](Self::estimate_with).
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let problem = Vide::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = y[0]);
/// let method = Collocation::new(Nodes::gauss(1));
/// let solution = method.solve(&problem, 20)?;
///
/// let estimate = Halving::new().estimate(&problem, &method, &solution)?;
/// let error = solution.last()[0] - 1f64.exp();
/// assert!((estimate.mesh_error(20)[0] / error - 1.0).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not estimate the error of `{D}` on `{P}`",
    note = "`Halving` applies to every method"
)]
pub trait ErrorEstimator<T: Real, P: Problem<T>, D: Discretization<T, P>>: Send + Sync {
    /// Estimates the error of `solution` at its mesh points, within the limits of `control`.
    ///
    /// # Errors
    /// Those of the further solves, and if `solution` does not fit the problem or the estimator.
    fn estimate_with(
        &self,
        problem: &P,
        method: &D,
        solution: &Solution<T>,
        control: &Control,
    ) -> Result<Estimate<T>>;

    /// Estimates the error of `solution` at its mesh points.
    ///
    /// # Errors
    /// As for [`estimate_with`](Self::estimate_with).
    fn estimate(&self, problem: &P, method: &D, solution: &Solution<T>) -> Result<Estimate<T>> {
        self.estimate_with(problem, method, solution, &Control::new())
    }
}

/// The estimated error of every unknown at every mesh point: computed value minus true value.
///
/// On a mesh that is too coarse it can be far off: see [`reliability`](Self::reliability).
///
/// ```
/// use hereditas::prelude::*;
///
/// let mut solution = Solution::starting_at(0.0, &[1.0])?;
/// solution.push(1.0, Piece::linear(&[1.0], &[2.0]))?;
/// let estimate = Estimate::new(&solution, vec![0.0, -0.5])?;
/// assert_eq!(estimate.max(), 0.5);
/// assert_eq!(estimate.corrected_value(1), [2.5]);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate<T> {
    pub(super) dimension: usize,
    pub(super) times: Vec<T>,
    pub(super) values: Vec<T>,
    pub(super) errors: Vec<T>,
    pub(super) reliability: Reliability,
}

impl<T: Real> Estimate<T> {
    /// From `errors`, which holds all unknowns at the first mesh point of `solution`, then at the
    /// second, and so on.
    ///
    /// # Errors
    /// If `errors` has the wrong length or is not finite.
    pub fn new(solution: &Solution<T>, errors: Vec<T>) -> Result<Self> {
        let values: Vec<T> = (0..=solution.steps()).flat_map(|i| solution.mesh_value(i)).copied().collect();
        check_dimension("an error estimate", errors.len(), values.len())?;
        if !all_finite(&errors) {
            return Err(Error::new(ErrorKind::NonFinite, "the error estimate is NaN or infinite"));
        }
        let (dimension, times) = (solution.dimension(), solution.times().to_vec());
        Ok(Self { dimension, times, values, errors, reliability: Reliability::Unchecked })
    }

    /// The difference between `solution` and a `better` one, which may have another mesh.
    ///
    /// # Errors
    /// If `better` has other unknowns or covers less.
    pub fn against(solution: &Solution<T>, better: &Solution<T>) -> Result<Self> {
        check_dimension("the better solution", better.dimension(), solution.dimension())?;
        let mut errors = Vec::new();
        for (index, &t) in solution.times().iter().enumerate() {
            errors.extend(solution.mesh_value(index).iter().zip(value_at(better, t)?).map(|(&x, y)| x - y));
        }
        Self::new(solution, errors)
    }

    /// This estimate times `factor`, as extrapolation needs it. Earlier checks no longer count.
    #[must_use]
    pub fn scaled(mut self, factor: T) -> Self {
        self.errors.iter_mut().for_each(|error| *error *= factor);
        Self { reliability: Reliability::Unchecked, ..self }
    }

    /// The mesh points.
    pub fn times(&self) -> &[T] {
        &self.times
    }

    /// The signed errors at mesh point `index`.
    ///
    /// # Panics
    /// If there is no such point.
    pub fn mesh_error(&self, index: usize) -> &[T] {
        &self.errors[index * self.dimension..][..self.dimension]
    }

    /// The values at mesh point `index`, less their estimated errors.
    ///
    /// # Panics
    /// If there is no such point.
    pub fn corrected_value(&self, index: usize) -> Vec<T> {
        let values = &self.values[index * self.dimension..];
        values.iter().zip(self.mesh_error(index)).map(|(&value, &error)| value - error).collect()
    }

    /// For each unknown, the size of its largest error.
    pub fn by_unknown(&self) -> Vec<T> {
        let mut largest = vec![T::zero(); self.dimension];
        for (i, error) in self.errors.iter().enumerate() {
            largest[i % self.dimension] = largest[i % self.dimension].max(error.abs());
        }
        largest
    }

    /// The size of the largest error of any unknown.
    pub fn max(&self) -> T {
        max_norm(&self.errors)
    }
}

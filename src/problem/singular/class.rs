//! The trait of the class, and its conversion to a causal system.

use std::sync::Arc;

use super::start::{check_spectrum, continuous_start};
use crate::error::Result;
use crate::mesh::check_interval;
use crate::numerics::filled;
use crate::problem::class::SingularClass;
use crate::problem::scratch::with_zeros;
use crate::problem::{Causal, CausalProblem, Problem};
use crate::scalar::Real;

/// The system `z' = M(t) z / (t - a) + f(t, z)` with `B0 z(a) = beta`, where `a` is the start of
/// the interval, usually 0. The solution sought is continuous at `a`.
///
/// Outputs arrive zeroed, and matrices are stored by rows. Only `M` is ever evaluated at `a`.
/// [`Singular`](super::Singular) builds one from closures.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Singular` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Singular`, or call `solve`, which takes all"
)]
pub trait SingularProblem<T: Real>: Problem<T> {
    /// The values `beta`: the unknowns at the start, unless there is a matrix `B0`.
    fn initial_values(&self) -> Vec<T>;

    /// Writes `M(t)`.
    fn matrix_at(&self, t: T, out: &mut [T]);

    /// Writes `f(t, z)`.
    fn rhs_at(&self, t: T, z: &[T], out: &mut [T]);

    /// Writes the derivative of `f` by `z` and returns true, if it is known.
    fn rhs_jacobian_at(&self, t: T, z: &[T], out: &mut [T]) -> bool {
        let _ = (t, z, out);
        false
    }

    /// The rows of `B0`, unless it is the identity.
    fn condition_rows(&self) -> Option<Vec<Vec<T>>> {
        None
    }

    /// The unknowns at the start, from `B0 z = beta` and `M z = 0`, which continuity demands.
    ///
    /// # Errors
    /// [`IllPosedStart`](crate::ErrorKind::IllPosedStart) if `M(a)` has a nonzero eigenvalue whose
    /// real part is not negative, or if the conditions contradict `M z = 0`;
    /// [`MissingCondition`](crate::ErrorKind::MissingCondition) if they leave `z(a)` open.
    fn consistent_start(&self) -> Result<Vec<T>> {
        let (n, interval) = (self.dimension(), self.interval());
        check_interval(&interval)?;
        let mut matrix = filled(T::zero(), &[n, n])?;
        self.matrix_at(interval.start, &mut matrix);
        check_spectrum(&matrix, n)
            .and_then(|()| continuous_start(&matrix, n, self.condition_rows(), self.initial_values()))
            .map_err(|error| error.with_time(interval.start))
    }
}

impl<T: Real, P: SingularProblem<T> + Clone + 'static> CausalProblem<T, SingularClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        convert(Causal::like(self), Arc::new(self.clone()))
    }
}

/// `F = z' - M z / (t - a) - f(t, z)`.
fn convert<T: Real>(mut system: Causal<T>, problem: Arc<dyn SingularProblem<T>>) -> Result<Causal<T>> {
    let (n, interval, start) = (problem.dimension(), problem.interval(), problem.consistent_start()?);
    let origin = interval.start;
    if with_zeros(n * n, |by_z| problem.rhs_jacobian_at(interval.end, &start, by_z)) {
        let problem = problem.clone();
        system = system.jacobian(move |at, jacobian| {
            with_zeros(2 * n * n, |both| {
                let (matrix, by_z) = both.split_at_mut(n * n);
                problem.matrix_at(at.t, matrix);
                problem.rhs_jacobian_at(at.t, at.x, by_z);
                T::axpy(T::one() / (at.t - origin), matrix, by_z);
                for (index, &entry) in by_z.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
                    jacobian.x(index / n, index % n, -entry);
                }
            });
            (0..n).for_each(|i| jacobian.dx(i, i, T::one()));
        });
    }
    Ok(system.initial_values(start).equations(move |at, f| {
        f.fill(T::zero());
        problem.rhs_at(at.t, at.x, f);
        with_zeros(n * n, |matrix| {
            problem.matrix_at(at.t, matrix);
            let inverse = T::one() / (at.t - origin);
            for (i, f) in f.iter_mut().enumerate() {
                *f = at.dx[i] - *f - T::dot(&matrix[i * n..][..n], at.x) * inverse;
            }
        });
    }))
}

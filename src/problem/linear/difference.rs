//! Linear implicit difference equations.

use std::fmt;
use std::sync::Arc;

use super::conditions::Given;
use super::{Coefficient, LinearCondition, write};
use crate::error::Result;
use crate::scalar::Real;

/// The equations `A(n) x[n + 1] = B(n) x[n] + q(n)` for `n` below `steps`, where `A` may be
/// singular, with linear conditions on `x[0]` to `x[steps]`.
///
/// Matrices are written by rows into zeros. A coefficient that is not given is zero.
///
/// ```
/// use hereditas::prelude::*;
///
/// // x[n + 1] = x[n] + z[n],   0 = n - z[n]
/// let problem = Difference::new(10, 2)
///     .a(|_, a| a[0] = 1.0)
///     .b(|_, b| b.copy_from_slice(&[1.0, 1.0, 0.0, -1.0]))
///     .forcing(|n, q| q[1] = n as f64)
///     .initial_projection([0.0, 0.0]);
/// assert_eq!(problem.conditions()?.len(), 1);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Difference<T> {
    steps: usize,
    dimension: usize,
    a: Coefficient<usize, T>,
    b: Coefficient<usize, T>,
    forcing: Coefficient<usize, T>,
    conditions: Vec<Given<T, usize>>,
    augmented: bool,
}

impl<T: Real> Difference<T> {
    /// A system of `steps` equations between vectors of `dimension` unknowns.
    pub fn new(steps: usize, dimension: usize) -> Self {
        Self { steps, dimension, a: None, b: None, forcing: None, conditions: Vec::new(), augmented: false }
    }

    /// The matrix in front of `x[n + 1]`.
    #[must_use]
    pub fn a(mut self, a: impl Fn(usize, &mut [T]) + Send + Sync + 'static) -> Self {
        self.a = Some(Arc::new(a));
        self
    }

    /// The matrix in front of `x[n]`, on the right-hand side.
    #[must_use]
    pub fn b(mut self, b: impl Fn(usize, &mut [T]) + Send + Sync + 'static) -> Self {
        self.b = Some(Arc::new(b));
        self
    }

    /// The vector `q(n)`.
    #[must_use]
    pub fn forcing(mut self, forcing: impl Fn(usize, &mut [T]) + Send + Sync + 'static) -> Self {
        self.forcing = Some(Arc::new(forcing));
        self
    }

    /// Adds the equation `n = steps`, for its constraints on `x[steps]`. Without it, the part of
    /// `x[steps]` in the null space of the last `A` is left to the conditions.
    #[must_use]
    pub fn augmented(mut self) -> Self {
        self.augmented = true;
        self
    }

    /// Makes this the initial value problem `A(0) (x[0] - values) = 0`, which is
    /// [`augmented`](Self::augmented). The rest of `x[0]` follows from the constraints.
    #[must_use]
    pub fn initial_projection(mut self, values: impl Into<Vec<T>>) -> Self {
        self.conditions.push(Given::Projection(values.into()));
        self.augmented()
    }

    /// The sum of `coefficient * x[n][unknown]` over `terms`, each given as coefficient, unknown
    /// and `n`, equals `value`.
    #[must_use]
    pub fn condition(mut self, terms: impl IntoIterator<Item = (T, usize, usize)>, value: T) -> Self {
        self.conditions.push(Given::Row(LinearCondition::new(terms, value)));
        self
    }

    /// The sum of `D x[n]` over `points` equals `values`. Each `D` is stored by rows, one for
    /// each value; rows may be zero or repeat each other.
    #[must_use]
    pub fn multipoint<M: Into<Vec<T>>>(
        mut self,
        points: impl IntoIterator<Item = (usize, M)>,
        values: impl Into<Vec<T>>,
    ) -> Self {
        self.conditions.push(Given::multipoint(points, values));
        self
    }

    /// The index of the last unknown vector.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The length of each vector.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// Whether the equation `n = steps` holds too.
    pub fn is_augmented(&self) -> bool {
        self.augmented
    }

    /// Writes `A(n)` into zeros.
    pub fn a_at(&self, n: usize, a: &mut [T]) {
        write(&self.a, n, a);
    }

    /// Writes `B(n)` into zeros.
    pub fn b_at(&self, n: usize, b: &mut [T]) {
        write(&self.b, n, b);
    }

    /// Writes `q(n)` into zeros.
    pub fn forcing_at(&self, n: usize, q: &mut [T]) {
        write(&self.forcing, n, q);
    }

    /// The conditions, row by row.
    ///
    /// # Errors
    /// If a matrix or vector of a condition has the wrong size.
    pub fn conditions(&self) -> Result<Vec<LinearCondition<T, usize>>> {
        Given::rows(&self.conditions, self.dimension, 0, &|a| self.a_at(0, a))
    }
}

impl<T> fmt::Debug for Difference<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Difference")
            .field("steps", &self.steps)
            .field("dimension", &self.dimension)
            .field("augmented", &self.augmented)
            .finish_non_exhaustive()
    }
}

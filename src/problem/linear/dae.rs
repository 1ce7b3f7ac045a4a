//! Linear differential-algebraic equations `A(t) x' + B(t) x = q(t)`.

use std::ops::Range;
use std::sync::Arc;

use super::conditions::Given;
use super::{Coefficient, LinearCondition, write};
use crate::error::Result;
use crate::problem::Problem;
use crate::problem::outline::{Outline, outlined};
use crate::scalar::Real;

type FrameFn<T> = Arc<dyn Fn(T, &mut [T], &mut [T]) + Send + Sync>;

/// The equation `A(t) x' + B(t) x = q(t)`, where `A` may be singular, with linear conditions.
///
/// Matrices are written by rows, and every output arrives filled with zeros.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `LinearDae` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `LinearDae`, or call `solve`, which takes all"
)]
pub trait LinearDaeProblem<T: Real>: Problem<T> {
    /// Writes `A(t)`.
    fn a_at(&self, t: T, a: &mut [T]);

    /// Writes `B(t)`.
    fn b_at(&self, t: T, b: &mut [T]);

    /// Writes `q(t)`.
    fn forcing_at(&self, t: T, q: &mut [T]);

    /// The initial or boundary conditions. What the constraints determine needs none.
    ///
    /// # Errors
    /// If a matrix or vector of a condition has the wrong size.
    fn conditions(&self) -> Result<Vec<LinearCondition<T>>>;

    /// Writes a smooth orthogonal `V(t)` whose last columns span the null space of `A(t)`, and
    /// its derivative, and returns true. Methods that need one compute it otherwise.
    fn frame_at(&self, t: T, v: &mut [T], dv: &mut [T]) -> bool {
        let _ = (t, v, dv);
        false
    }
}

/// A [`LinearDaeProblem`] from closures. A coefficient that is not given is zero.
///
/// ```
/// use hereditas::prelude::*;
///
/// // x' = x + z,   0 = z - t,   x(0) + x(1) = 1
/// let problem = LinearDae::new(0.0..1.0_f64, 2)
///     .a(|_, a| a[0] = 1.0)
///     .b(|_, b| b.copy_from_slice(&[-1.0, -1.0, 0.0, 1.0]))
///     .forcing(|t, q| q[1] = t)
///     .condition([(1.0, 0, 0.0), (1.0, 0, 1.0)], 1.0);
/// assert!(problem.to_causal()?.is_boundary_problem());
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct LinearDae<T> {
    pub(super) outline: Outline<T>,
    a: Coefficient<T, T>,
    b: Coefficient<T, T>,
    forcing: Coefficient<T, T>,
    conditions: Vec<Given<T, T>>,
    frame: Option<FrameFn<T>>,
}

impl<T: Real> LinearDae<T> {
    /// A system of `dimension` unknowns and as many equations.
    pub fn new(interval: Range<T>, dimension: usize) -> Self {
        let outline = Outline::new(interval, dimension);
        Self { outline, a: None, b: None, forcing: None, conditions: Vec::new(), frame: None }
    }

    /// The matrix in front of `x'`, written by rows into zeros.
    #[must_use]
    pub fn a(mut self, a: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        self.a = Some(Arc::new(a));
        self
    }

    /// The matrix in front of `x`, written by rows into zeros.
    #[must_use]
    pub fn b(mut self, b: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        self.b = Some(Arc::new(b));
        self
    }

    /// The right-hand side, written into zeros.
    #[must_use]
    pub fn forcing(mut self, forcing: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        self.forcing = Some(Arc::new(forcing));
        self
    }

    /// The value of one unknown at the start.
    #[must_use]
    pub fn initial(self, unknown: usize, value: T) -> Self {
        let start = self.outline.interval.start;
        self.condition([(T::one(), unknown, start)], value)
    }

    /// The values at the start of the first unknowns, in order.
    #[must_use]
    pub fn initial_values(self, values: impl IntoIterator<Item = T>) -> Self {
        values.into_iter().enumerate().fold(self, |problem, (unknown, value)| problem.initial(unknown, value))
    }

    /// Imposes only the part of `values` that is free at the start: `A (x - values) = 0` there.
    /// The rest follows from the constraints, so `values` need not be consistent.
    #[must_use]
    pub fn initial_projection(mut self, values: impl Into<Vec<T>>) -> Self {
        self.conditions.push(Given::Projection(values.into()));
        self
    }

    /// The sum of `coefficient * x[unknown](t)` over `terms` equals `value`.
    #[must_use]
    pub fn condition(mut self, terms: impl IntoIterator<Item = (T, usize, T)>, value: T) -> Self {
        self.conditions.push(Given::Row(LinearCondition::new(terms, value)));
        self
    }

    /// The sum of `C x(t)` over `points` equals `values`. Each `C` is stored by rows, one for
    /// each value; rows may be zero or repeat each other.
    #[must_use]
    pub fn multipoint<M: Into<Vec<T>>>(
        mut self,
        points: impl IntoIterator<Item = (T, M)>,
        values: impl Into<Vec<T>>,
    ) -> Self {
        self.conditions.push(Given::multipoint(points, values));
        self
    }

    /// A smooth `V(t)` and its derivative: see [`LinearDaeProblem::frame_at`].
    #[must_use]
    pub fn frame(mut self, frame: impl Fn(T, &mut [T], &mut [T]) + Send + Sync + 'static) -> Self {
        self.frame = Some(Arc::new(frame));
        self
    }
}

outlined!(LinearDae, outline);

impl<T: Real> LinearDaeProblem<T> for LinearDae<T> {
    fn a_at(&self, t: T, a: &mut [T]) {
        write(&self.a, t, a);
    }

    fn b_at(&self, t: T, b: &mut [T]) {
        write(&self.b, t, b);
    }

    fn forcing_at(&self, t: T, q: &mut [T]) {
        write(&self.forcing, t, q);
    }

    fn conditions(&self) -> Result<Vec<LinearCondition<T>>> {
        let start = self.outline.interval.start;
        Given::rows(&self.conditions, self.outline.dimension, start, &|a| self.a_at(start, a))
    }

    fn frame_at(&self, t: T, v: &mut [T], dv: &mut [T]) -> bool {
        self.frame.as_ref().map(|frame| frame(t, v, dv)).is_some()
    }
}

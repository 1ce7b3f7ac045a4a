//! Linear integro-differential algebraic equations.

use std::ops::Range;
use std::sync::Arc;

use super::{Coefficient, LinearCondition, LinearDae, LinearDaeProblem, write};
use crate::error::Result;
use crate::problem::outline::outlined;
use crate::problem::scratch::with_zeros;
use crate::problem::{Problem, Samples};
use crate::scalar::Real;

type KernelFn<T> = Arc<dyn Fn(T, T, &mut [T]) + Send + Sync>;

/// The equation `A(t) x' + B(t) x + ∫ K(t, s) x(s) ds = f(t)`, where `A` may be singular and the
/// integral runs from the start to `t`.
///
/// Matrices are written by rows, and arrive filled with zeros, as does `f`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Idae` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Idae`, or call `solve`, which takes all"
)]
pub trait IdaeProblem<T: Real>: Problem<T> {
    /// Writes `A(t)`.
    fn a_at(&self, t: T, a: &mut [T]);

    /// Writes `B(t)`.
    fn b_at(&self, t: T, b: &mut [T]);

    /// Writes `K(t, s)`.
    fn kernel_at(&self, t: T, s: T, k: &mut [T]);

    /// Writes `f(t)`.
    fn forcing_at(&self, t: T, f: &mut [T]);

    /// The conditions at the start. What the constraints determine needs none.
    ///
    /// # Errors
    /// If a matrix or vector of a condition has the wrong size.
    fn conditions(&self) -> Result<Vec<LinearCondition<T>>>;

    /// Writes `K(t, s) x(s)` at many [`Samples`]. A kernel that is faster on slices overrides this.
    fn kernel_at_samples(&self, samples: &Samples<'_, T>, out: &mut [T]) {
        let (n, count) = (self.dimension(), samples.len());
        with_zeros(n * n + n, |buffer| {
            let (kernel, x) = buffer.split_at_mut(n * n);
            for (point, &s) in samples.s().iter().enumerate() {
                kernel.fill(T::zero());
                self.kernel_at(samples.t(), s, kernel);
                x.iter_mut().enumerate().for_each(|(j, x)| *x = samples.x(j)[point]);
                for (i, row) in kernel.chunks_exact(n).enumerate() {
                    out[i * count + point] = row.iter().zip(&*x).map(|(&k, &x)| k * x).sum();
                }
            }
        });
    }

    /// Whether the kernel may be nonzero.
    fn has_memory(&self) -> bool {
        true
    }

    /// Writes a smooth projector `Q(t)` onto the null space of `A(t)` and returns true. It splits
    /// `x` into `v = Q x` and `u = x - v`. Without it, methods take the orthogonal projector.
    fn projector_at(&self, t: T, q: &mut [T]) -> bool {
        let _ = (t, q);
        false
    }
}

/// An [`IdaeProblem`] from closures. A coefficient that is not given is zero.
///
/// ```
/// use hereditas::prelude::*;
///
/// // x0' + x1' + ∫ x0 = cos t,   x0 + 2 x1 + ∫ x1 = 1 + 2 sin t
/// let problem = Idae::new(0.0..1.0_f64, 2)
///     .a(|_, a| a.copy_from_slice(&[1.0, 1.0, 0.0, 0.0]))
///     .b(|_, b| b.copy_from_slice(&[0.0, 0.0, 1.0, 2.0]))
///     .kernel(|_, _, k| k.copy_from_slice(&[1.0, 0.0, 0.0, 1.0]))
///     .forcing(|t, f| f.copy_from_slice(&[t.cos(), 1.0 + 2.0 * t.sin()]))
///     .initial(0, 1.0);
/// assert_eq!(problem.to_causal()?.terms().len(), 1);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Idae<T> {
    local: LinearDae<T>,
    kernel: Option<KernelFn<T>>,
    projector: Coefficient<T, T>,
}

impl<T: Real> Idae<T> {
    /// A system of `dimension` unknowns and as many equations.
    pub fn new(interval: Range<T>, dimension: usize) -> Self {
        Self { local: LinearDae::new(interval, dimension), kernel: None, projector: None }
    }

    /// The matrix in front of `x'`, written by rows into zeros.
    #[must_use]
    pub fn a(self, a: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { local: self.local.a(a), ..self }
    }

    /// The matrix in front of `x`, written by rows into zeros.
    #[must_use]
    pub fn b(self, b: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { local: self.local.b(b), ..self }
    }

    /// The matrix `K(t, s)`, written by rows into zeros.
    #[must_use]
    pub fn kernel(self, kernel: impl Fn(T, T, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { kernel: Some(Arc::new(kernel)), ..self }
    }

    /// The right-hand side, written into zeros.
    #[must_use]
    pub fn forcing(self, forcing: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { local: self.local.forcing(forcing), ..self }
    }

    /// The value of one unknown at the start.
    #[must_use]
    pub fn initial(self, unknown: usize, value: T) -> Self {
        Self { local: self.local.initial(unknown, value), ..self }
    }

    /// The values at the start of the first unknowns, in order.
    #[must_use]
    pub fn initial_values(self, values: impl IntoIterator<Item = T>) -> Self {
        Self { local: self.local.initial_values(values), ..self }
    }

    /// Imposes only the part of `values` that is free at the start: `A (x - values) = 0` there.
    /// The rest follows from the constraints, so `values` need not be consistent.
    #[must_use]
    pub fn initial_projection(self, values: impl Into<Vec<T>>) -> Self {
        Self { local: self.local.initial_projection(values), ..self }
    }

    /// The sum of `coefficient * x[unknown](t)` over `terms` equals `value`.
    #[must_use]
    pub fn condition(self, terms: impl IntoIterator<Item = (T, usize, T)>, value: T) -> Self {
        Self { local: self.local.condition(terms, value), ..self }
    }

    /// A projector onto the null space of `A(t)`: see [`IdaeProblem::projector_at`].
    #[must_use]
    pub fn projector(self, projector: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { projector: Some(Arc::new(projector)), ..self }
    }
}

impl<T: Real> From<LinearDae<T>> for Idae<T> {
    /// The same equation, with no kernel yet.
    fn from(local: LinearDae<T>) -> Self {
        Self { local, kernel: None, projector: None }
    }
}

outlined!(Idae, local.outline);

impl<T: Real> IdaeProblem<T> for Idae<T> {
    fn a_at(&self, t: T, a: &mut [T]) {
        self.local.a_at(t, a);
    }

    fn b_at(&self, t: T, b: &mut [T]) {
        self.local.b_at(t, b);
    }

    fn kernel_at(&self, t: T, s: T, k: &mut [T]) {
        if let Some(kernel) = &self.kernel {
            kernel(t, s, k);
        }
    }

    fn forcing_at(&self, t: T, f: &mut [T]) {
        self.local.forcing_at(t, f);
    }

    fn conditions(&self) -> Result<Vec<LinearCondition<T>>> {
        self.local.conditions()
    }

    fn has_memory(&self) -> bool {
        self.kernel.is_some()
    }

    fn projector_at(&self, t: T, q: &mut [T]) -> bool {
        write(&self.projector, t, q)
    }
}

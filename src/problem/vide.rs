//! Volterra integro-differential equations, `y' = g(t, y) + ∫ K(t, s, y(s)) ds`.

use std::ops::Range;
use std::sync::Arc;

use super::causal::{Integral, Source};
use super::class::VideClass;
use super::explicit::{PointFn, slope_minus, with_jacobian};
use super::outline::{Outline, outlined};
use super::{Causal, CausalProblem, Problem, Samples, check_dimension};
use crate::error::Result;
use crate::scalar::Real;

/// The system `y' = g(t, y) + ∫ K(t, s, y(s)) ds`, integrated from the start of the interval to `t`.
///
/// Outputs arrive zeroed, and matrices are stored by rows. [`Vide`] builds one from closures.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Vide` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Vide`, or call `solve`, which takes all"
)]
pub trait VideProblem<T: Real>: Problem<T> {
    /// The unknowns at the start.
    fn initial_values(&self) -> Vec<T>;

    /// Writes `g(t, y)`.
    fn rhs_at(&self, t: T, y: &[T], out: &mut [T]);

    /// Writes `K(t, s, y)`.
    fn kernel_at(&self, t: T, s: T, y: &[T], out: &mut [T]);

    /// Writes the kernel at many [`Samples`], to every entry of `out`, which is not zeroed.
    /// Methods spend most of their time here.
    fn kernel_at_samples(&self, samples: &Samples<'_, T>, out: &mut [T]) {
        samples.each_point(self.dimension(), out, |t, s, y, k| self.kernel_at(t, s, y, k));
    }

    /// Writes the derivative of `g` by `y` and returns true, if it is known.
    fn rhs_jacobian_at(&self, t: T, y: &[T], out: &mut [T]) -> bool {
        let _ = (t, y, out);
        false
    }

    /// Writes the derivative of `K` by `y` and returns true, if it is known.
    fn kernel_jacobian_at(&self, t: T, s: T, y: &[T], out: &mut [T]) -> bool {
        let _ = (t, s, y, out);
        false
    }

    /// False promises that the kernel is zero, so that methods skip it.
    fn has_memory(&self) -> bool {
        true
    }
}

type KernelFn<T> = Arc<dyn Fn(T, T, &[T], &mut [T]) + Send + Sync>;
type SlicesFn<T> = Arc<dyn Fn(&Samples<'_, T>, &mut [T]) + Send + Sync>;

/// A [`VideProblem`] from closures. A function that is not given is zero.
///
/// ```
/// use hereditas::prelude::*;
///
/// // y' = 1 + 2t - y + the integral of t (1 + 2t) exp(s (t - s)) y(s),   y(0) = 1
/// let problem = Vide::new(0.0..2.0_f64, [1.0])
///     .rhs(|t, y, dy| dy[0] = 1.0 + 2.0 * t - y[0])
///     .kernel(|t, s, y, k| k[0] = t * (1.0 + 2.0 * t) * (s * (t - s)).exp() * y[0])
///     .exact(|t, y| y[0] = (t * t).exp());
/// assert_eq!(problem.dimension(), 1);
/// ```
#[derive(Clone)]
pub struct Vide<T> {
    outline: Outline<T>,
    initial: Vec<T>,
    rhs: Option<PointFn<T>>,
    kernel: Option<SlicesFn<T>>,
    rhs_jacobian: Option<PointFn<T>>,
    kernel_jacobian: Option<KernelFn<T>>,
}

impl<T: Real> Vide<T> {
    /// A system with one unknown for each initial value.
    pub fn new(interval: Range<T>, initial_values: impl IntoIterator<Item = T>) -> Self {
        let initial: Vec<T> = initial_values.into_iter().collect();
        Self {
            outline: Outline::new(interval, initial.len()),
            initial,
            rhs: None,
            kernel: None,
            rhs_jacobian: None,
            kernel_jacobian: None,
        }
    }

    /// The function `g`, as `|t, y, out|`.
    #[must_use]
    pub fn rhs(mut self, rhs: impl Fn(T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        self.rhs = Some(Arc::new(rhs));
        self
    }

    /// The kernel `K`, as `|t, s, y, out|` with `y` taken at `s`.
    #[must_use]
    pub fn kernel(self, kernel: impl Fn(T, T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        let dimension = self.initial.len();
        self.kernel_on_slices(move |samples, out| samples.each_point(dimension, out, &kernel))
    }

    /// The kernel on many [`Samples`] at once, which can use the vector functions of [`Real`].
    /// It must write every entry of its output.
    #[must_use]
    pub fn kernel_on_slices(
        mut self,
        kernel: impl Fn(&Samples<'_, T>, &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        self.kernel = Some(Arc::new(kernel));
        self
    }

    /// The derivative of `g` by `y`, by rows. Without it, `g` is differenced.
    #[must_use]
    pub fn rhs_jacobian(mut self, jacobian: impl Fn(T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        self.rhs_jacobian = Some(Arc::new(jacobian));
        self
    }

    /// The derivative of `K` by `y`, by rows. Without it, `K` is differenced.
    #[must_use]
    pub fn kernel_jacobian(
        mut self,
        jacobian: impl Fn(T, T, &[T], &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        self.kernel_jacobian = Some(Arc::new(jacobian));
        self
    }
}

outlined!(Vide, outline, initial);

impl<T: Real> VideProblem<T> for Vide<T> {
    fn initial_values(&self) -> Vec<T> {
        self.initial.clone()
    }

    #[inline]
    fn rhs_at(&self, t: T, y: &[T], out: &mut [T]) {
        if let Some(rhs) = &self.rhs {
            rhs(t, y, out);
        }
    }

    fn kernel_at(&self, t: T, s: T, y: &[T], out: &mut [T]) {
        self.kernel_at_samples(&Samples::new(t, &[s], y, 1), out);
    }

    #[inline]
    fn kernel_at_samples(&self, samples: &Samples<'_, T>, out: &mut [T]) {
        match &self.kernel {
            Some(kernel) => kernel(samples, out),
            None => out.fill(T::zero()),
        }
    }

    fn rhs_jacobian_at(&self, t: T, y: &[T], out: &mut [T]) -> bool {
        self.rhs_jacobian.as_ref().map(|jacobian| jacobian(t, y, out)).is_some()
    }

    fn kernel_jacobian_at(&self, t: T, s: T, y: &[T], out: &mut [T]) -> bool {
        self.kernel_jacobian.as_ref().map(|jacobian| jacobian(t, s, y, out)).is_some()
    }

    fn has_memory(&self) -> bool {
        self.kernel.is_some()
    }
}

impl<T: Real, P: VideProblem<T> + Clone + 'static> CausalProblem<T, VideClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        convert(Causal::like(self), Arc::new(self.clone()))
    }
}

/// `F = y' - g(t, y) - m`, where `m` is the integral.
fn convert<T: Real>(mut system: Causal<T>, problem: Arc<dyn VideProblem<T>>) -> Result<Causal<T>> {
    let (n, initial, has_memory) = (problem.dimension(), problem.initial_values(), problem.has_memory());
    check_dimension("the initial values", initial.len(), n)?;
    if has_memory {
        let (problem, sources) = (problem.clone(), (0..n).map(Source::Value).collect::<Vec<_>>());
        let kernel = move |samples: &Samples<'_, T>, out: &mut [T]| problem.kernel_at_samples(samples, out);
        system = system.term(Integral::on_slices(sources, n, kernel));
    }
    let shared = problem.clone();
    system = with_jacobian(system, &initial, has_memory, move |t, y, out| shared.rhs_jacobian_at(t, y, out))?;
    Ok(system.initial_values(initial).equations(move |at, f| {
        slope_minus(at.dx, f, |f| problem.rhs_at(at.t, at.x, f));
        if has_memory {
            f.iter_mut().zip(at.m).for_each(|(f, &integral)| *f -= integral);
        }
    }))
}

//! The memory terms of a causal system.

use std::fmt;
use std::sync::Arc;

use super::weight::{Factors, Weight};
use super::{Past, Source, State};
use crate::error::{Error, ErrorKind, Result};
use crate::problem::Samples;
use crate::scalar::Real;

pub(super) type StateFn<T> = Arc<dyn Fn(&State<'_, T>) -> T + Send + Sync>;
type KernelFn<T> = Arc<dyn Fn(&Samples<'_, T>, &mut [T]) + Send + Sync>;
type LimitsFn<T> = Arc<dyn Fn(T) -> (T, T) + Send + Sync>;
type FunctionalFn<T> = Arc<dyn Fn(&State<'_, T>, &dyn Past<T>, &mut [T]) + Send + Sync>;

/// One entry in the list of memory terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Term<T> {
    /// Earlier values.
    Delay(Delay<T>),
    /// An integral over the past.
    Integral(Integral<T>),
    /// Any other function of the past.
    Functional(Functional<T>),
}

impl<T: Real> Term<T> {
    /// How many entries of `m` the term fills.
    pub fn outputs(&self) -> usize {
        match self {
            Self::Delay(delay) => delay.sources.len(),
            Self::Integral(integral) => integral.outputs,
            Self::Functional(functional) => functional.outputs,
        }
    }
}

/// Unknowns or their derivatives at an earlier time: one output for each source.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = -y(t - 1), with y = 1 before the start
/// let problem = Causal::new(0.0..2.0_f64, 1)
///     .term(Delay::at([Source::Value(0)], |t| t - 1.0))
///     .equations(|at, f| f[0] = at.dx[0] + at.m[0])
///     .history(0, |_| 1.0);
/// assert!((solve(&problem, Digits(10))?.last()[0] + 0.5).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Delay<T> {
    sources: Vec<Source>,
    argument: StateFn<T>,
    state_dependent: bool,
    label: Option<String>,
}

impl<T: Real> Delay<T> {
    /// The sources at `argument(t)`, such as `t - 1` or `t / 2`.
    pub fn at(sources: impl Into<Vec<Source>>, argument: impl Fn(T) -> T + Send + Sync + 'static) -> Self {
        Self { state_dependent: false, ..Self::state_dependent(sources, move |at| argument(at.t)) }
    }

    /// The sources at a time that depends on the state.
    pub fn state_dependent(
        sources: impl Into<Vec<Source>>,
        argument: impl Fn(&State<'_, T>) -> T + Send + Sync + 'static,
    ) -> Self {
        Self { sources: sources.into(), argument: Arc::new(argument), state_dependent: true, label: None }
    }

    /// Names the term in error messages, as in `y(t - 1)`.
    #[must_use]
    pub fn labelled(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// What is read.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The time at which it is read.
    #[inline]
    pub fn argument(&self, at: &State<'_, T>) -> T {
        (self.argument)(at)
    }

    /// Whether the argument depends on more than `t`.
    pub fn is_state_dependent(&self) -> bool {
        self.state_dependent
    }

    /// The name for error messages.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }
}

/// A weakly singular factor of a kernel, which the solver integrates exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Singularity<T> {
    /// `(t - s)^power`, with `power > -1`.
    Power(T),
    /// `(t - s)^power * ln(t - s)`, with `power > -1`.
    PowerLog(T),
}

/// The integral over `s` of a kernel of `t`, `s` and the sources at `s`; by default from the
/// start of the interval to `t`.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y = 1 + the integral of exp(s - t) y(s), so y = 1 + t. A method of `t` needs its type.
/// let problem = Causal::new(0.0..2.0_f64, 1)
///     .term(Integral::new([Source::Value(0)], |t: f64, s, y| (s - t).exp() * y[0]))
///     .equations(|at, f| f[0] = at.x[0] - 1.0 - at.m[0]);
/// assert!((solve(&problem, Digits(10))?.last()[0] - 3.0).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Integral<T> {
    sources: Vec<Source>,
    outputs: usize,
    kernel: KernelFn<T>,
    limits: Option<LimitsFn<T>>,
    singularity: Option<Singularity<T>>,
    pub(crate) factors: Option<Arc<Factors<T>>>,
    label: Option<String>,
}

impl<T: Real> Integral<T> {
    /// One integral of `kernel(t, s, sources at s)`.
    pub fn new(
        sources: impl Into<Vec<Source>>,
        kernel: impl Fn(T, T, &[T]) -> T + Send + Sync + 'static,
    ) -> Self {
        let sources = sources.into();
        let inputs = sources.len();
        Self::on_slices(sources, 1, move |samples, out| {
            samples.each_point(inputs, out, |t, s, x, value| value[0] = kernel(t, s, x));
        })
    }

    /// `outputs` integrals of a kernel that works on many [`Samples`] at once, which is faster.
    /// Row `j` of the samples holds source `j`.
    pub fn on_slices(
        sources: impl Into<Vec<Source>>,
        outputs: usize,
        kernel: impl Fn(&Samples<'_, T>, &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        let (sources, kernel) = (sources.into(), Arc::new(kernel));
        Self { sources, outputs, kernel, limits: None, singularity: None, factors: None, label: None }
    }

    /// One integral of `weight` times `density(s, sources at s)`, which is far faster than the same
    /// kernel given to [`new`](Self::new). See [`Weight`] for an example.
    pub fn factored(
        sources: impl Into<Vec<Source>>,
        weight: Weight<T>,
        density: impl Fn(T, &[T]) -> T + Send + Sync + 'static,
    ) -> Self {
        Self::new(sources, move |_, s, x| density(s, x)).weighted(weight)
    }

    /// `outputs` integrals of `weight` times densities that work on many [`Samples`] at once. They
    /// must not depend on the samples' `t` or lags.
    pub fn factored_on_slices(
        sources: impl Into<Vec<Source>>,
        outputs: usize,
        weight: Weight<T>,
        densities: impl Fn(&Samples<'_, T>, &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        Self::on_slices(sources, outputs, densities).weighted(weight)
    }

    fn weighted(self, weight: Weight<T>) -> Self {
        let (whole, factors) = weight.times_densities(self);
        Self { factors: Some(Arc::new(factors)), ..whole }
    }

    /// Integrates between the two times `limits(t)`. Before the start, the history is read.
    #[must_use]
    pub fn between(mut self, limits: impl Fn(T) -> (T, T) + Send + Sync + 'static) -> Self {
        self.limits = Some(Arc::new(limits));
        self
    }

    /// Multiplies the kernel by a weakly singular factor.
    #[must_use]
    pub fn times(mut self, singularity: Singularity<T>) -> Self {
        self.singularity = Some(singularity);
        self
    }

    /// Names the term in error messages.
    #[must_use]
    pub fn labelled(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// What the kernel reads.
    pub fn sources(&self) -> &[Source] {
        &self.sources
    }

    /// The number of integrals.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// Evaluates the kernel, without its singular factor.
    #[inline]
    pub fn kernel(&self, samples: &Samples<'_, T>, out: &mut [T]) {
        (self.kernel)(samples, out);
    }

    /// The limits at `t`, unless they are the start and `t`.
    pub fn limits(&self, t: T) -> Option<(T, T)> {
        self.limits.as_ref().map(|limits| limits(t))
    }

    pub(crate) fn has_limits(&self) -> bool {
        self.limits.is_some()
    }

    /// Whether one is a clone of the other.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let limits =
            |integral: &Self| integral.limits.as_ref().map(|limits| Arc::as_ptr(limits).cast::<()>());
        Arc::ptr_eq(&self.kernel, &other.kernel)
            && limits(self) == limits(other)
            && self.singularity == other.singularity
    }

    /// Fails if it diverges, or reads an unknown beyond so many.
    pub(crate) fn check(&self, dimension: usize) -> Result<()> {
        if let Some(source) = self.sources.iter().find(|source| source.unknown() >= dimension) {
            let message = format!("unknown {} is used, but there are only {dimension}", source.unknown());
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        match self.singularity {
            Some(Singularity::Power(power) | Singularity::PowerLog(power))
                if !(power > -T::one() && power.is_finite()) =>
            {
                Err(Error::new(
                    ErrorKind::InvalidInput,
                    "an integral diverges: the power of t - s must exceed -1",
                ))
            }
            _ => Ok(()),
        }
    }

    /// Writes the outputs at `t` by the general quadrature of `past`.
    pub(crate) fn by_quadrature(&self, past: &(impl Past<T> + ?Sized), start: T, t: T, out: &mut [T]) {
        let (from, to) = self.limits(t).unwrap_or((start, t));
        for (output, out) in out.iter_mut().enumerate().take(self.outputs) {
            *out = past.integral(from, to, &|s| {
                let read = |source: &Source| match *source {
                    Source::Value(unknown) => past.value(unknown, s),
                    Source::Derivative(unknown) => past.derivative(unknown, s),
                };
                let (row, mut values): (Vec<T>, _) =
                    (self.sources.iter().map(read).collect(), vec![T::zero(); self.outputs]);
                self.kernel(&Samples::new(t, &[s], &row, 1), &mut values);
                match self.singularity {
                    None => values[output],
                    Some(Singularity::Power(power)) => values[output] * (t - s).powf(power),
                    Some(Singularity::PowerLog(power)) => values[output] * (t - s).powf(power) * (t - s).ln(),
                }
            });
        }
    }

    /// The singular factor.
    pub fn singularity(&self) -> Option<Singularity<T>> {
        self.singularity
    }

    /// The name for error messages.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }
}

/// Any function of the present state and the past: nested integrals, limits that depend on the
/// state, kernels that read several times. It is far slower than a [`Delay`] or an [`Integral`].
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = 1 + the integral of y(s) y(t - s) - t³/6, so y = t
/// let problem = Causal::new(0.0..1.0_f64, 1)
///     .term(Functional::new(1, |at, past, m| {
///         m[0] = past.integral(0.0, at.t, &|s| past.value(0, s) * past.value(0, at.t - s));
///     }))
///     .equations(|at, f| f[0] = at.dx[0] - 1.0 - at.m[0] + at.t.powi(3) / 6.0)
///     .initial(0, 0.0);
/// assert!((solve(&problem, Tolerance::new(1e-8, 1e-8))?.last()[0] - 1.0).abs() < 1e-7);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Functional<T> {
    outputs: usize,
    function: FunctionalFn<T>,
    label: Option<String>,
}

impl<T: Real> Functional<T> {
    /// A function that writes `outputs` values. It should read the past at the same number of
    /// points, in the same order, on every call: the solver follows each read to find breakpoints.
    pub fn new(
        outputs: usize,
        function: impl Fn(&State<'_, T>, &dyn Past<T>, &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        Self { outputs, function: Arc::new(function), label: None }
    }

    /// Names the term in error messages.
    #[must_use]
    pub fn labelled(mut self, label: impl Into<String>) -> Self {
        self.label = Some(label.into());
        self
    }

    /// Evaluates the function.
    pub fn evaluate(&self, at: &State<'_, T>, past: &dyn Past<T>, out: &mut [T]) {
        (self.function)(at, past, out);
    }

    /// The name for error messages.
    pub fn label(&self) -> Option<&str> {
        self.label.as_deref()
    }
}

macro_rules! term_kinds {
    ($($kind:ident),*) => {$(
        impl<T> From<$kind<T>> for Term<T> {
            fn from(term: $kind<T>) -> Self {
                Self::$kind(term)
            }
        }

        impl<T> fmt::Debug for $kind<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_struct(stringify!($kind)).field("label", &self.label).finish_non_exhaustive()
            }
        }
    )*};
}

term_kinds!(Delay, Integral, Functional);

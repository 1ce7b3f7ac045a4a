//! Volterra integral equations of the first and second kind.

use std::ops::Range;
use std::sync::Arc;

use super::causal::{Integral, Singularity, Source};
use super::class::VieClass;
use super::outline::{Outline, outlined};
use super::{Causal, CausalProblem, Problem, Samples, check_dimension};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::scalar::Real;

/// Where the unknown of an integral equation occurs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VieKind {
    /// Only in the integral: `∫ K ds = g(t)`.
    First,
    /// Also outside it: `y = g(t) + ∫ K ds`.
    Second,
}

/// An equation of either [`VieKind`] with the integral of `(t - s)^p K(t, s, y(s))` from the start
/// of the interval to `t`. It needs no initial value.
///
/// Outputs arrive zeroed. [`Vie`] builds one from closures.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Vie` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Vie`, or call `solve`, which takes all"
)]
pub trait VieProblem<T: Real>: Problem<T> {
    /// The kind of the equation.
    fn kind(&self) -> VieKind;

    /// Writes `g(t)`.
    fn forcing_at(&self, t: T, out: &mut [T]);

    /// Writes `K(t, s, y)`, without the singular factor.
    fn kernel_at(&self, t: T, s: T, y: &[T], out: &mut [T]);

    /// Writes the kernel at many [`Samples`], to every entry of `out`, which is not zeroed.
    fn kernel_at_samples(&self, samples: &Samples<'_, T>, out: &mut [T]) {
        samples.each_point(self.dimension(), out, |t, s, y, k| self.kernel_at(t, s, y, k));
    }

    /// The power `p > -1` of `t - s`, if the kernel has such a factor.
    fn singular_power(&self) -> Option<T> {
        None
    }

    /// Where to look for the unknowns at the start. It selects among the solutions of a nonlinear
    /// equation of the first kind.
    fn start_guess(&self) -> Option<Vec<T>> {
        None
    }

    /// Checks that the parts of the problem fit together.
    ///
    /// # Errors
    /// Names the first part that does not.
    fn validate(&self) -> Result<()> {
        filled(T::zero(), &[self.dimension()])?;
        if let Some(power) = self.singular_power().filter(|&power| !(power > -T::one() && power.is_finite()))
        {
            let message = format!("(t - s)^{power} cannot be integrated; the power must be above -1");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        self.start_guess().map_or(Ok(()), |guess| check_dimension("the guess", guess.len(), self.dimension()))
    }
}

type ForcingFn<T> = Arc<dyn Fn(T, &mut [T]) + Send + Sync>;
type SlicesFn<T> = Arc<dyn Fn(&Samples<'_, T>, &mut [T]) + Send + Sync>;

/// A [`VieProblem`] from closures. A function that is not given is zero.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // The integral of cos(t - s) y(s) is t, so y = 1 + t²/2
/// let problem = Vie::first_kind(0.0..1.0_f64, 1)
///     .forcing(|t, g| g[0] = t)
///     .kernel(|t, s, y, k| k[0] = (t - s).cos() * y[0]);
/// assert!((solve(&problem, Digits(8))?.last()[0] - 1.5).abs() < 1e-7);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Vie<T> {
    outline: Outline<T>,
    kind: VieKind,
    forcing: Option<ForcingFn<T>>,
    kernel: Option<SlicesFn<T>>,
    power: Option<T>,
    guess: Option<Vec<T>>,
}

impl<T: Real> Vie<T> {
    /// The system `∫ K ds = g(t)` of `dimension` unknowns.
    pub fn first_kind(interval: Range<T>, dimension: usize) -> Self {
        Self { kind: VieKind::First, ..Self::second_kind(interval, dimension) }
    }

    /// The system `y = g(t) + ∫ K ds` of `dimension` unknowns.
    pub fn second_kind(interval: Range<T>, dimension: usize) -> Self {
        let outline = Outline::new(interval, dimension);
        Self { outline, kind: VieKind::Second, forcing: None, kernel: None, power: None, guess: None }
    }

    /// The function `g`, as `|t, out|`.
    #[must_use]
    pub fn forcing(self, forcing: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { forcing: Some(Arc::new(forcing)), ..self }
    }

    /// The kernel `K`, as `|t, s, y, out|` with `y` taken at `s`.
    #[must_use]
    pub fn kernel(self, kernel: impl Fn(T, T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        let dimension = self.outline.dimension;
        self.kernel_on_slices(move |samples, out| samples.each_point(dimension, out, &kernel))
    }

    /// The kernel on many [`Samples`] at once. It must write every entry of its output.
    #[must_use]
    pub fn kernel_on_slices(
        self,
        kernel: impl Fn(&Samples<'_, T>, &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        Self { kernel: Some(Arc::new(kernel)), ..self }
    }

    /// Multiplies the kernel by `(t - s)^power`, with `power > -1`.
    #[must_use]
    pub fn weakly_singular(self, power: T) -> Self {
        Self { power: Some(power).filter(|power| !power.is_zero()), ..self }
    }

    /// Where to look for the unknowns at the start.
    #[must_use]
    pub fn guess(self, values: impl IntoIterator<Item = T>) -> Self {
        Self { guess: Some(values.into_iter().collect()), ..self }
    }
}

outlined!(Vie, outline, kind, power);

impl<T: Real> VieProblem<T> for Vie<T> {
    fn kind(&self) -> VieKind {
        self.kind
    }

    fn forcing_at(&self, t: T, out: &mut [T]) {
        self.forcing.iter().for_each(|forcing| forcing(t, out));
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

    fn singular_power(&self) -> Option<T> {
        self.power
    }

    fn start_guess(&self) -> Option<Vec<T>> {
        self.guess.clone()
    }
}

impl<T: Real, P: VieProblem<T> + Clone + 'static> CausalProblem<T, VieClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        self.validate()?;
        Ok(convert(Causal::like(self), Arc::new(self.clone())))
    }
}

/// `F = y - g - m` or `F = m - g`, where `m` is the integral.
fn convert<T: Real>(mut system: Causal<T>, problem: Arc<dyn VieProblem<T>>) -> Causal<T> {
    let (n, shared, is_second) = (problem.dimension(), problem.clone(), problem.kind() == VieKind::Second);
    let sources: Vec<Source> = (0..n).map(Source::Value).collect();
    let mut integral = Integral::on_slices(sources, n, move |at, out| shared.kernel_at_samples(at, out));
    if let Some(power) = problem.singular_power() {
        integral = integral.times(Singularity::Power(power));
    }
    for (unknown, value) in problem.start_guess().into_iter().flatten().enumerate() {
        system = system.guess(unknown, move |_| value);
    }
    (0..n).fold(system.term(integral), Causal::algebraic).equations(move |at, f| {
        f.fill(T::zero());
        problem.forcing_at(at.t, f);
        for (i, f) in f.iter_mut().enumerate() {
            *f = if is_second { at.x[i] - *f - at.m[i] } else { at.m[i] - *f };
        }
    })
}

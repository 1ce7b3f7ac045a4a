//! Ordinary differential equations, `y' = f(t, y)`.

use std::ops::Range;
use std::sync::Arc;

use super::class::OdeClass;
use super::explicit::{PointFn, slope_minus, with_jacobian};
use super::outline::{Outline, outlined};
use super::{Causal, CausalProblem, Problem, check_dimension};
use crate::error::Result;
use crate::scalar::Real;

/// The initial value problem `y' = f(t, y)`.
///
/// Outputs arrive zeroed, and matrices are stored by rows. [`Ode`] builds one from closures.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Ode` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Ode`, or call `solve`, which takes all"
)]
pub trait OdeProblem<T: Real>: Problem<T> {
    /// The unknowns at the start.
    fn initial_values(&self) -> Vec<T>;

    /// Writes `f(t, y)`.
    fn rhs_at(&self, t: T, y: &[T], out: &mut [T]);

    /// Writes the derivative of `f` by `y` and returns true, if it is known.
    fn rhs_jacobian_at(&self, t: T, y: &[T], out: &mut [T]) -> bool {
        let _ = (t, y, out);
        false
    }
}

/// An [`OdeProblem`] from closures. Without [`rhs`](Self::rhs), `f` is zero.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let problem = Ode::new(0.0..1.0_f64, [1.0]).rhs(|t, y, dy| dy[0] = y[0] * t.cos());
/// assert!((solve(&problem, Digits(10))?.last()[0] - 1f64.sin().exp()).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Ode<T> {
    outline: Outline<T>,
    initial: Vec<T>,
    rhs: Option<PointFn<T>>,
    rhs_jacobian: Option<PointFn<T>>,
}

impl<T: Real> Ode<T> {
    /// A system with one unknown for each initial value.
    pub fn new(interval: Range<T>, initial_values: impl IntoIterator<Item = T>) -> Self {
        let initial: Vec<T> = initial_values.into_iter().collect();
        Self { outline: Outline::new(interval, initial.len()), initial, rhs: None, rhs_jacobian: None }
    }

    /// The function `f`, as `|t, y, out|`.
    #[must_use]
    pub fn rhs(self, rhs: impl Fn(T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        Self { rhs: Some(Arc::new(rhs)), ..self }
    }

    /// The derivative of `f` by `y`, by rows. Without it, `f` is differenced.
    #[must_use]
    pub fn rhs_jacobian(self, jacobian: impl Fn(T, &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        Self { rhs_jacobian: Some(Arc::new(jacobian)), ..self }
    }
}

outlined!(Ode, outline, initial);

impl<T: Real> OdeProblem<T> for Ode<T> {
    fn initial_values(&self) -> Vec<T> {
        self.initial.clone()
    }

    #[inline]
    fn rhs_at(&self, t: T, y: &[T], out: &mut [T]) {
        self.rhs.iter().for_each(|rhs| rhs(t, y, out));
    }

    fn rhs_jacobian_at(&self, t: T, y: &[T], out: &mut [T]) -> bool {
        self.rhs_jacobian.as_ref().map(|jacobian| jacobian(t, y, out)).is_some()
    }
}

impl<T: Real, P: OdeProblem<T> + Clone + 'static> CausalProblem<T, OdeClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        convert(Causal::like(self), Arc::new(self.clone()))
    }
}

fn convert<T: Real>(system: Causal<T>, problem: Arc<dyn OdeProblem<T>>) -> Result<Causal<T>> {
    let (initial, shared) = (problem.initial_values(), problem.clone());
    check_dimension("the initial values", initial.len(), problem.dimension())?;
    let system = with_jacobian(system, &initial, false, move |t, y, out| shared.rhs_jacobian_at(t, y, out))?;
    let system = system.initial_values(initial);
    Ok(system.equations(move |at, f| slope_minus(at.dx, f, |f| problem.rhs_at(at.t, at.x, f))))
}

//! Explicit delay differential equations, `y' = f(t, y, y(α₁), y(α₂), …)`.

use std::ops::Range;
use std::sync::Arc;

use super::causal::{Delay, Source};
use super::class::DdeClass;
use super::explicit::slope_minus;
use super::outline::{Outline, outlined};
use super::scratch::with_zeros;
use super::{Causal, CausalProblem, Problem, check_dimension};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::scalar::Real;

/// The system `y' = f(t, y, z)`, where `z` lists the unknowns at earlier times `α_k(t, y) ≤ t`.
///
/// With `n` unknowns, `z[k * n + i]` is unknown `i` at argument `k`. Outputs arrive zeroed.
/// [`Dde`] builds one from closures.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Dde` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Dde`, or call `solve`, which takes all"
)]
pub trait DdeProblem<T: Real>: Problem<T> {
    /// The number of delayed arguments.
    fn delay_count(&self) -> usize;

    /// The time `α_k(t, y)` that delay `k` reads.
    fn argument_at(&self, k: usize, t: T, y: &[T]) -> T;

    /// False promises that argument `k` does not depend on `y`.
    fn is_state_dependent(&self, k: usize) -> bool {
        let _ = k;
        true
    }

    /// Writes `f(t, y, z)`.
    fn rhs_at(&self, t: T, y: &[T], z: &[T], out: &mut [T]);

    /// Writes the unknowns at a time up to the start and returns true, if there is a history.
    fn history_at(&self, t: T, out: &mut [T]) -> bool;

    /// The unknowns at the start. By default they continue the history.
    ///
    /// # Errors
    /// [`ErrorKind::MissingCondition`] if nothing gives them.
    fn start_values(&self) -> Result<Vec<T>> {
        end_of_history(self)
    }

    /// Known times at which `f` or, before the start, the history is not smooth.
    fn declared_breakpoints(&self) -> &[T] {
        &[]
    }
}

fn end_of_history<T: Real>(problem: &(impl DdeProblem<T> + ?Sized)) -> Result<Vec<T>> {
    let mut values = filled(T::zero(), &[problem.dimension()])?;
    if problem.history_at(problem.interval().start, &mut values) {
        return Ok(values);
    }
    Err(Error::new(ErrorKind::MissingCondition, "a delay equation needs a history or initial values"))
}

type ArgumentFn<T> = Arc<dyn Fn(T, &[T]) -> T + Send + Sync>;
type RhsFn<T> = Arc<dyn Fn(T, &[T], &[T], &mut [T]) + Send + Sync>;
type HistoryFn<T> = Arc<dyn Fn(T, &mut [T]) + Send + Sync>;

/// A [`DdeProblem`] from closures. Delays are numbered in the order in which they are added.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = -y(t - 1), with y = 1 before the start
/// let problem = Dde::new(0.0..2.0_f64, 1).lag(1.0).rhs(|_, _, z, dy| dy[0] = -z[0]).history(|_, y| y[0] = 1.0);
/// assert!((solve(&problem, Digits(10))?.last()[0] + 0.5).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Dde<T> {
    outline: Outline<T>,
    /// Each with whether it depends on the state.
    arguments: Vec<(ArgumentFn<T>, bool)>,
    rhs: Option<RhsFn<T>>,
    history: Option<HistoryFn<T>>,
    initial: Option<Vec<T>>,
    breakpoints: Vec<T>,
}

impl<T: Real> Dde<T> {
    /// A system of `dimension` unknowns, as yet without delays and with `f = 0`.
    pub fn new(interval: Range<T>, dimension: usize) -> Self {
        let outline = Outline::new(interval, dimension);
        Self {
            outline,
            arguments: Vec::new(),
            rhs: None,
            history: None,
            initial: None,
            breakpoints: Vec::new(),
        }
    }

    /// Adds the argument `t - lag`.
    #[must_use]
    pub fn lag(self, lag: T) -> Self {
        self.argument(move |t| t - lag)
    }

    /// Adds an argument that depends on `t` alone, such as `t / 2`.
    #[must_use]
    pub fn argument(mut self, argument: impl Fn(T) -> T + Send + Sync + 'static) -> Self {
        self.arguments.push((Arc::new(move |t, _| argument(t)), false));
        self
    }

    /// Adds an argument that depends on the unknowns, as `|t, y|`.
    #[must_use]
    pub fn state_dependent(mut self, argument: impl Fn(T, &[T]) -> T + Send + Sync + 'static) -> Self {
        self.arguments.push((Arc::new(argument), true));
        self
    }

    /// The function `f`, as `|t, y, z, out|`.
    #[must_use]
    pub fn rhs(self, rhs: impl Fn(T, &[T], &[T], &mut [T]) + Send + Sync + 'static) -> Self {
        Self { rhs: Some(Arc::new(rhs)), ..self }
    }

    /// The unknowns up to the start, as `|t, out|`.
    #[must_use]
    pub fn history(self, history: impl Fn(T, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { history: Some(Arc::new(history)), ..self }
    }

    /// The unknowns at the start, where there is no history or they jump away from it.
    #[must_use]
    pub fn initial_values(self, values: impl IntoIterator<Item = T>) -> Self {
        Self { initial: Some(values.into_iter().collect()), ..self }
    }

    /// Known times at which `f` or, before the start, the history is not smooth.
    #[must_use]
    pub fn breakpoints(mut self, times: impl IntoIterator<Item = T>) -> Self {
        self.breakpoints.extend(times);
        self
    }
}

outlined!(Dde, outline, initial);

impl<T: Real> DdeProblem<T> for Dde<T> {
    fn delay_count(&self) -> usize {
        self.arguments.len()
    }

    fn argument_at(&self, k: usize, t: T, y: &[T]) -> T {
        self.arguments[k].0(t, y)
    }

    fn is_state_dependent(&self, k: usize) -> bool {
        self.arguments[k].1
    }

    fn rhs_at(&self, t: T, y: &[T], z: &[T], out: &mut [T]) {
        self.rhs.iter().for_each(|rhs| rhs(t, y, z, out));
    }

    fn history_at(&self, t: T, out: &mut [T]) -> bool {
        self.history.as_ref().map(|history| history(t, out)).is_some()
    }

    fn start_values(&self) -> Result<Vec<T>> {
        self.initial.clone().map_or_else(|| end_of_history(self), Ok)
    }

    fn declared_breakpoints(&self) -> &[T] {
        &self.breakpoints
    }
}

impl<T: Real, P: DdeProblem<T> + Clone + 'static> CausalProblem<T, DdeClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        let initial = self.start_values()?;
        check_dimension("the initial values", initial.len(), self.dimension())?;
        Ok(convert(Causal::like(self), Arc::new(self.clone()), initial))
    }
}

fn convert<T: Real>(mut system: Causal<T>, problem: Arc<dyn DdeProblem<T>>, initial: Vec<T>) -> Causal<T> {
    let n = initial.len();
    for k in 0..problem.delay_count() {
        let (problem, sources) = (problem.clone(), (0..n).map(Source::Value).collect::<Vec<_>>());
        system = system.term(if problem.is_state_dependent(k) {
            Delay::state_dependent(sources, move |at| problem.argument_at(k, at.t, at.x))
        } else {
            let any_state = initial.clone();
            Delay::at(sources, move |t| problem.argument_at(k, t, &any_state))
        });
    }
    if with_zeros(n, |y| problem.history_at(problem.interval().start, y)) {
        for unknown in 0..n {
            let problem = problem.clone();
            system = system.history(unknown, move |t| {
                with_zeros(
                    n,
                    |y| if problem.history_at(t, y) { y[unknown] } else { T::from_estimate(f64::NAN) },
                )
            });
        }
    }
    let system = system.initial_values(initial).breakpoints(problem.declared_breakpoints().iter().copied());
    system.equations(move |at, f| slope_minus(at.dx, f, |f| problem.rhs_at(at.t, at.x, at.m, f)))
}

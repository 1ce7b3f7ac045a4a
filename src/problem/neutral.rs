//! Neutral functional differential-algebraic equations.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use super::causal::{Functional, Past, Source, State};
use super::class::NeutralClass;
use super::outline::outlined;
use super::{Causal, CausalProblem, Problem};
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::scalar::Real;

type PastFn<T> = Arc<dyn Fn(&State<'_, T>, &dyn Past<T>, &mut [T]) + Send + Sync>;

/// The system `y' = f(y, y', z)(t)`, `z = g(y, y', z)(t)`, where `f` and `g` read the present and
/// the whole past. The second equation may be `0 = g` instead.
///
/// The unknowns are numbered with `y` first and `z` after it. The derivative of `z` may not be read.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Neutral` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Neutral`, or call `solve`, which takes all"
)]
pub trait NeutralProblem<T: Real>: Problem<T> {
    /// The number of unknowns in `z`.
    fn algebraic_count(&self) -> usize {
        0
    }

    /// Writes `f`, one entry for each unknown in `y`.
    fn rhs_at(&self, at: &State<'_, T>, past: &dyn Past<T>, f: &mut [T]);

    /// Writes `g`, one entry for each unknown in `z`.
    fn constraint_at(&self, at: &State<'_, T>, past: &dyn Past<T>, g: &mut [T]) {
        let _ = (at, past, g);
    }

    /// Whether the constraint is `0 = g` rather than `z = g`.
    fn is_implicit(&self) -> bool {
        false
    }

    /// The value of an unknown at the start, if it is given. One in `y` needs this or a history;
    /// one in `z` is solved for, and checked against this.
    fn initial_value(&self, unknown: usize) -> Option<T>;

    /// The history of `source` at a time `t` up to the start, if it has one.
    fn history_at(&self, source: Source, t: T) -> Option<T> {
        let _ = (source, t);
        None
    }

    /// Where to start looking for `y'` or `z` at the start `t`.
    fn guess_at(&self, source: Source, t: T) -> Option<T> {
        let _ = (source, t);
        None
    }

    /// Known times at which the solution or, before the start, the history is not smooth.
    fn declared_breakpoints(&self) -> &[T] {
        &[]
    }

    /// Checks that the parts of the problem fit together.
    ///
    /// # Errors
    /// Names the first part that does not.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

/// A [`NeutralProblem`] from closures.
///
/// ```
/// use hereditas::prelude::*;
///
/// // y' = z + y'(t - 1) / 2,   z = -y(t / 2)
/// let problem = Neutral::new(0.0..3.0_f64, 1, 1)
///     .rhs(|at, past, f| f[0] = at.x[1] + past.derivative(0, at.t - 1.0) / 2.0)
///     .constraint(|at, past, g| g[0] = -past.value(0, at.t / 2.0))
///     .history(0, |_| 1.0)
///     .history(Source::Derivative(0), |_| 0.0)
///     .breakpoints([1.0, 2.0]);
/// assert_eq!(problem.dimension(), 2);
/// ```
#[derive(Clone)]
pub struct Neutral<T> {
    /// Holds what the two classes state alike: all but the equations.
    data: Causal<T>,
    algebraic: usize,
    rhs: Option<PastFn<T>>,
    constraint: Option<PastFn<T>>,
    implicit: bool,
}

impl<T: Real> Neutral<T> {
    /// A system of `differential` unknowns `y`, followed by `algebraic` unknowns `z`.
    pub fn new(interval: Range<T>, differential: usize, algebraic: usize) -> Self {
        let data = Causal::new(interval, differential.saturating_add(algebraic)).equations(|_, _| ());
        Self { data, algebraic, rhs: None, constraint: None, implicit: false }
    }

    /// The function `f` in `y' = f`.
    #[must_use]
    pub fn rhs(self, f: impl Fn(&State<'_, T>, &dyn Past<T>, &mut [T]) + Send + Sync + 'static) -> Self {
        Self { rhs: Some(Arc::new(f)), ..self }
    }

    /// The function `g` in `z = g`.
    #[must_use]
    pub fn constraint(
        self,
        g: impl Fn(&State<'_, T>, &dyn Past<T>, &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        Self { constraint: Some(Arc::new(g)), implicit: false, ..self }
    }

    /// The function `g` in `0 = g`, in place of a [`constraint`](Self::constraint).
    #[must_use]
    pub fn implicit_constraint(
        self,
        g: impl Fn(&State<'_, T>, &dyn Past<T>, &mut [T]) + Send + Sync + 'static,
    ) -> Self {
        Self { implicit: true, ..self.constraint(g) }
    }

    /// The value of one unknown at the start. One in `z` needs none, and is checked.
    #[must_use]
    pub fn initial(self, unknown: usize, value: T) -> Self {
        Self { data: self.data.initial(unknown, value), ..self }
    }

    /// The values at the start of the first unknowns, in order.
    #[must_use]
    pub fn initial_values(self, values: impl IntoIterator<Item = T>) -> Self {
        Self { data: self.data.initial_values(values), ..self }
    }

    /// An unknown before the start, or as [`Source::Derivative`] its derivative, for functions that
    /// read that. It also gives the initial value of an unknown in `y` that has none.
    #[must_use]
    pub fn history(
        self,
        source: impl Into<Source>,
        history: impl Fn(T) -> T + Send + Sync + 'static,
    ) -> Self {
        Self { data: self.data.history(source, history), ..self }
    }

    /// Where to start looking for `y'` or `z` at the start. It selects among several solutions.
    #[must_use]
    pub fn guess(self, source: impl Into<Source>, guess: impl Fn(T) -> T + Send + Sync + 'static) -> Self {
        Self { data: self.data.guess(source, guess), ..self }
    }

    /// Known times at which the solution or, before the start, the history is not smooth.
    /// Methods put them on the mesh.
    #[must_use]
    pub fn breakpoints(self, times: impl IntoIterator<Item = T>) -> Self {
        Self { data: self.data.breakpoints(times), ..self }
    }
}

outlined!(Neutral, data.outline, algebraic);

impl<T: Real> NeutralProblem<T> for Neutral<T> {
    fn algebraic_count(&self) -> usize {
        self.algebraic
    }

    fn rhs_at(&self, at: &State<'_, T>, past: &dyn Past<T>, f: &mut [T]) {
        if let Some(rhs) = &self.rhs {
            rhs(at, past, f);
        }
    }

    fn constraint_at(&self, at: &State<'_, T>, past: &dyn Past<T>, g: &mut [T]) {
        if let Some(constraint) = &self.constraint {
            constraint(at, past, g);
        }
    }

    fn is_implicit(&self) -> bool {
        self.implicit
    }

    fn initial_value(&self, unknown: usize) -> Option<T> {
        self.data.given_values().iter().find(|given| given.0 == unknown).map(|given| given.1)
    }

    fn history_at(&self, source: Source, t: T) -> Option<T> {
        self.data.history_at(source, t)
    }

    fn guess_at(&self, source: Source, t: T) -> Option<T> {
        self.data.guess_at(source, t)
    }

    fn declared_breakpoints(&self) -> &[T] {
        self.data.declared_breakpoints()
    }

    fn validate(&self) -> Result<()> {
        self.data.validate()?;
        let message = match (&self.rhs, &self.constraint) {
            (None, _) if self.dimension() > self.algebraic => "the system has no right-hand side; call `rhs`",
            (_, None) if self.algebraic > 0 => "the algebraic unknowns have no equation; call `constraint`",
            (_, Some(_)) if self.algebraic == 0 => "there is a constraint, but no algebraic unknown",
            _ => return Ok(()),
        };
        Err(Error::new(ErrorKind::InvalidInput, message))
    }
}

impl<T: Real, P: NeutralProblem<T> + Clone + 'static> CausalProblem<T, NeutralClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        self.validate()?;
        filled(T::zero(), &[self.dimension()])?;
        causal(Causal::like(self), Arc::new(self.clone()))
    }
}

fn causal<T: Real>(mut system: Causal<T>, problem: Arc<dyn NeutralProblem<T>>) -> Result<Causal<T>> {
    let (n, start, implicit) = (problem.dimension(), problem.interval().start, problem.is_implicit());
    let differential = n.checked_sub(problem.algebraic_count()).ok_or_else(|| {
        Error::new(ErrorKind::DimensionMismatch, "there are more algebraic unknowns than unknowns")
    })?;
    for unknown in 0..n {
        if unknown >= differential {
            system = system.algebraic(unknown);
        }
        if let Some(value) = problem.initial_value(unknown) {
            system = system.initial(unknown, value);
        }
        for source in [Source::Value(unknown), Source::Derivative(unknown)] {
            if let Some(guess) = problem.guess_at(source, start) {
                system = system.guess(source, move |_| guess);
            }
            let (Some(_), problem) = (problem.history_at(source, start), problem.clone()) else { continue };
            let history =
                move |t| problem.history_at(source, t).unwrap_or_else(|| T::from_estimate(f64::NAN));
            system = system.history(source, history);
        }
    }
    let system = system.breakpoints(problem.declared_breakpoints().iter().copied());
    let functional = Functional::new(n, move |at, past, out| {
        out.fill(T::zero());
        let ((f, g), past) =
            (out.split_at_mut(differential), WithPresent { at, past, is_integrating: Cell::new(false) });
        problem.rhs_at(at, &past, f);
        problem.constraint_at(at, &past, g);
    });
    let explicit = if implicit { differential } else { n };
    let system = system.term(functional).equations(move |at, residual| {
        for (i, residual) in residual.iter_mut().enumerate() {
            let left = if i < differential { at.dx[i] } else { at.x[i] };
            *residual = if i < explicit { left - at.m[i] } else { -at.m[i] };
        }
    });
    Ok(system.jacobian(move |_, jacobian| {
        (0..differential).for_each(|i| jacobian.dx(i, i, T::one()));
        (differential..explicit).for_each(|i| jacobian.x(i, i, T::one()));
        (0..n).for_each(|i| jacobian.m(i, i, -T::one()));
    }))
}

/// A view that answers reads of the present from the state, which is what a solver varies.
struct WithPresent<'a, T> {
    at: &'a State<'a, T>,
    past: &'a dyn Past<T>,
    /// An integrand reads the past alone: it would jump at its end while the state is varied.
    is_integrating: Cell<bool>,
}

impl<T: Real> WithPresent<'_, T> {
    /// Takes `read` although it may not be needed: the solver counts on the same reads every time.
    fn present_or(&self, present: &[T], unknown: usize, t: T, read: T) -> T {
        present.get(unknown).copied().filter(|_| t == self.at.t && !self.is_integrating.get()).unwrap_or(read)
    }
}

impl<T: Real> Past<T> for WithPresent<'_, T> {
    fn value(&self, unknown: usize, t: T) -> T {
        self.present_or(self.at.x, unknown, t, self.past.value(unknown, t))
    }

    fn derivative(&self, unknown: usize, t: T) -> T {
        self.present_or(self.at.dx, unknown, t, self.past.derivative(unknown, t))
    }

    fn integral(&self, from: T, to: T, integrand: &dyn Fn(T) -> T) -> T {
        let outer = self.is_integrating.replace(true);
        let integral = self.past.integral(from, to, integrand);
        self.is_integrating.set(outer);
        integral
    }
}

//! Stating a causal system.

use std::ops::Range;
use std::sync::Arc;

use super::term::StateFn;
use super::{Condition, Formulas, Jacobian, Source, State, Switch, Term};
use crate::error::Result;
use crate::formula::Parameters;
use crate::problem::Problem;
use crate::problem::class::CausalClass;
use crate::problem::outline::{Outline, outlined};
use crate::scalar::Real;

pub(super) type ResidualFn<T> = Arc<dyn Fn(&State<'_, T>, &mut [T]) + Send + Sync>;
pub(super) type JacobianFn<T> = Arc<dyn Fn(&State<'_, T>, &mut Jacobian<T>) + Send + Sync>;
pub(super) type TimeFn<T> = Arc<dyn Fn(T) -> T + Send + Sync>;

/// A problem of any class, as the causal system that the default solver works on.
///
/// [`Class`](crate::problem::class) only keeps the implementations for different classes apart, and
/// is inferred.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem in the scalar type `{T}` that converts to a causal system",
    note = "a type of your own needs `Problem`, the trait of its class, and `Clone`"
)]
pub trait CausalProblem<T: Real, Class>: Problem<T> {
    /// The same equation as a causal system, with the same unknowns in the same order.
    ///
    /// # Errors
    /// If the parts of the problem do not fit together, or its class refuses its start.
    fn to_causal(&self) -> Result<Causal<T>>;
}

/// The system `F(t, x, x', m) = 0` with its memory terms `m`, conditions and events.
///
/// The equations may be implicit in any way. An unknown whose derivative does not occur is
/// algebraic, and needs no initial value.
///
/// ```
/// use hereditas::prelude::*;
///
/// // y' = -y(t - 1) + z,   z = the integral of exp(s - t) y(s)
/// let problem = Causal::new(0.0..5.0_f64, 2)
///     .term(Delay::at([Source::Value(0)], |t| t - 1.0))
///     .term(Integral::new([Source::Value(0)], |t: f64, s, y| (s - t).exp() * y[0]))
///     .equations(|at, f| {
///         f[0] = at.dx[0] + at.m[0] - at.x[1];
///         f[1] = at.x[1] - at.m[1];
///     })
///     .history(0, |_| 1.0);
/// assert_eq!(problem.dimension(), 2);
/// ```
#[derive(Clone)]
pub struct Causal<T> {
    pub(in crate::problem) outline: Outline<T>,
    pub(super) residual: Option<ResidualFn<T>>,
    pub(super) jacobian: Option<JacobianFn<T>>,
    pub(super) terms: Vec<Term<T>>,
    pub(super) initial: Vec<(usize, T)>,
    pub(super) conditions: Vec<Condition<T>>,
    pub(super) algebraic: Vec<usize>,
    pub(super) histories: Vec<(Source, TimeFn<T>)>,
    pub(super) guesses: Vec<(Source, TimeFn<T>)>,
    pub(super) switches: Vec<Switch<T>>,
    pub(super) stops: Vec<StateFn<T>>,
    pub(super) breakpoints: Vec<T>,
    pub(super) bandwidth: Option<usize>,
    /// What the equations, terms, switches, stops and histories were made from, while none changed.
    pub(super) formulas: Option<(Formulas, Parameters<T>)>,
}

impl<T: Real> Causal<T> {
    /// A system of `dimension` unknowns and as many equations.
    pub fn new(interval: Range<T>, dimension: usize) -> Self {
        Self {
            outline: Outline::new(interval, dimension),
            residual: None,
            jacobian: None,
            terms: Vec::new(),
            initial: Vec::new(),
            conditions: Vec::new(),
            algebraic: Vec::new(),
            histories: Vec::new(),
            guesses: Vec::new(),
            switches: Vec::new(),
            stops: Vec::new(),
            breakpoints: Vec::new(),
            bandwidth: None,
            formulas: None,
        }
    }

    /// A system on the interval and unknowns of `problem`, with its exact solution if it has one.
    /// Conversions of other classes start here.
    pub fn like(problem: &(impl Problem<T> + Clone + 'static)) -> Self {
        let system = Self::new(problem.interval(), problem.dimension());
        if !problem.exact_at(problem.interval().end, &mut vec![T::zero(); problem.dimension()]) {
            return system;
        }
        let problem = problem.clone();
        system.exact(move |t, x| _ = problem.exact_at(t, x))
    }

    /// The function `F`: it writes one residual for each equation.
    #[must_use]
    pub fn equations(mut self, residual: impl Fn(&State<'_, T>, &mut [T]) + Send + Sync + 'static) -> Self {
        self.residual = Some(Arc::new(residual));
        self.formulas = None;
        self
    }

    /// All nonzero partial derivatives of `F`. Without them, `F` is differenced.
    #[must_use]
    pub fn jacobian(
        mut self,
        jacobian: impl Fn(&State<'_, T>, &mut Jacobian<T>) + Send + Sync + 'static,
    ) -> Self {
        self.jacobian = Some(Arc::new(jacobian));
        self
    }

    /// Promises that equation `i` involves only unknowns and memory outputs `j` with
    /// `|i - j| <= bandwidth`, and likewise each kernel's outputs and sources. A large system is
    /// then differenced in a number of calls that does not grow with its size.
    #[must_use]
    pub fn banded(mut self, bandwidth: usize) -> Self {
        self.bandwidth = Some(bandwidth);
        self
    }

    /// Appends a memory term, whose outputs follow those of earlier terms in `m`.
    #[must_use]
    pub fn term(mut self, term: impl Into<Term<T>>) -> Self {
        self.terms.push(term.into());
        self.formulas = None;
        self
    }

    /// The value of one unknown at the start.
    #[must_use]
    pub fn initial(mut self, unknown: usize, value: T) -> Self {
        self.initial.push((unknown, value));
        self
    }

    /// The values at the start of the first unknowns, in order.
    #[must_use]
    pub fn initial_values(mut self, values: impl IntoIterator<Item = T>) -> Self {
        self.initial.extend(values.into_iter().enumerate());
        self
    }

    /// The condition `residual(values) = 0`, where `values[k]` is the source of `reads[k]` at its
    /// time. A time after the start makes a boundary problem.
    #[must_use]
    pub fn condition(
        mut self,
        reads: impl Into<Vec<(Source, T)>>,
        residual: impl Fn(&[T]) -> T + Send + Sync + 'static,
    ) -> Self {
        self.conditions.push(Condition { reads: reads.into(), residual: Arc::new(residual) });
        self
    }

    /// Declares that the derivative of `unknown` does not occur in the equations. This is found
    /// by probing `F` otherwise.
    #[must_use]
    pub fn algebraic(mut self, unknown: usize) -> Self {
        self.algebraic.push(unknown);
        self
    }

    /// An unknown before the start, or as [`Source::Derivative`] its derivative, for terms that read
    /// that. It also gives the initial value of an unknown that needs one and has no condition.
    #[must_use]
    pub fn history(
        mut self,
        source: impl Into<Source>,
        history: impl Fn(T) -> T + Send + Sync + 'static,
    ) -> Self {
        self.histories.push((source.into(), Arc::new(history)));
        self.formulas = None;
        self
    }

    /// Where to start looking for a source that is solved for: at the start of an initial value
    /// problem, or all along a boundary problem. It selects among several solutions.
    #[must_use]
    pub fn guess(
        mut self,
        source: impl Into<Source>,
        guess: impl Fn(T) -> T + Send + Sync + 'static,
    ) -> Self {
        self.guesses.push((source.into(), Arc::new(guess)));
        self
    }

    /// Appends a switch: its entry of [`State::on`] is true where `function` is positive, and the
    /// solver steps exactly to each change. Where it stays zero, the entry is `on_at_zero`.
    /// The function sees the entries of earlier switches.
    #[must_use]
    pub fn switch(
        mut self,
        on_at_zero: bool,
        function: impl Fn(&State<'_, T>) -> T + Send + Sync + 'static,
    ) -> Self {
        self.switches.push(Switch { function: Arc::new(function), on_at_zero });
        self.formulas = None;
        self
    }

    /// Ends the solution where `function` first crosses zero after the start.
    #[must_use]
    pub fn stop_when(mut self, function: impl Fn(&State<'_, T>) -> T + Send + Sync + 'static) -> Self {
        self.stops.push(Arc::new(function));
        self.formulas = None;
        self
    }

    /// Known times at which the equations or, before the start, the history are not smooth.
    #[must_use]
    pub fn breakpoints(mut self, times: impl IntoIterator<Item = T>) -> Self {
        self.breakpoints.extend(times);
        self
    }
}

outlined!(Causal, outline, terms);

impl<T: Real> CausalProblem<T, CausalClass> for Causal<T> {
    fn to_causal(&self) -> Result<Self> {
        Ok(self.clone())
    }
}

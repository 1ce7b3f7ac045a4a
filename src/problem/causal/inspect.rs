//! Reading a causal system, for the methods that solve it.

use std::fmt;
use std::sync::Arc;

use super::build::TimeFn;
use super::term::StateFn;
use super::{Causal, Formulas, Jacobian, Source, State, Term};
use crate::error::{Error, ErrorKind, Result};
use crate::formula::Parameters;
use crate::mesh::check_interval;
use crate::scalar::Real;

type ConditionFn<T> = Arc<dyn Fn(&[T]) -> T + Send + Sync>;

/// An equation between values at fixed times.
#[derive(Clone)]
pub struct Condition<T> {
    pub(super) reads: Vec<(Source, T)>,
    pub(super) residual: ConditionFn<T>,
}

impl<T: Real> Condition<T> {
    /// What is read, and when.
    pub fn reads(&self) -> &[(Source, T)] {
        &self.reads
    }

    /// The residual, from one value for each read.
    pub fn residual(&self, values: &[T]) -> T {
        (self.residual)(values)
    }
}

impl<T: Real> fmt::Debug for Condition<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Condition").field("reads", &self.reads).finish_non_exhaustive()
    }
}

/// A function whose sign selects between two forms of the equations.
#[derive(Clone)]
pub struct Switch<T> {
    pub(super) function: StateFn<T>,
    pub(super) on_at_zero: bool,
}

impl<T: Real> Switch<T> {
    /// The function's value.
    pub fn value(&self, at: &State<'_, T>) -> T {
        (self.function)(at)
    }

    /// The position of the switch where the function stays zero.
    pub fn is_on_at_zero(&self) -> bool {
        self.on_at_zero
    }
}

impl<T> fmt::Debug for Switch<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Switch").field("on_at_zero", &self.on_at_zero).finish_non_exhaustive()
    }
}

/// The function given for `source`. In a large system it usually stands at its own index.
fn function_for<T>(functions: &[(Source, TimeFn<T>)], source: Source) -> Option<&TimeFn<T>> {
    let in_place = functions.get(source.unknown()).filter(|entry| entry.0 == source);
    in_place.or_else(|| functions.iter().find(|entry| entry.0 == source)).map(|entry| &entry.1)
}

impl<T: Real> Causal<T> {
    /// Checks that the parts of the system fit together.
    ///
    /// # Errors
    /// Names the first part that does not.
    pub fn validate(&self) -> Result<()> {
        check_interval(&self.outline.interval)?;
        let invalid = |message: &str| Err(Error::new(ErrorKind::InvalidInput, message));
        if self.outline.dimension == 0 {
            return Err(Error::new(ErrorKind::DimensionMismatch, "a problem needs at least one unknown"));
        }
        if self.residual.is_none() {
            return invalid("the system has no equations; call `equations`");
        }
        if let Some(unknown) = self.mentioned_unknowns().find(|&unknown| unknown >= self.outline.dimension) {
            let message = format!("unknown {unknown} is used, but there are only {}", self.outline.dimension);
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        let initial = self.initial.iter().map(|entry| Source::Value(entry.0)).collect();
        let sources = |list: &[(Source, TimeFn<T>)]| list.iter().map(|entry| entry.0).collect::<Vec<_>>();
        for (what, mut list) in [
            ("initial values", initial),
            ("histories", sources(&self.histories)),
            ("guesses", sources(&self.guesses)),
        ] {
            list.sort_unstable();
            if let Some(pair) = list.windows(2).find(|pair| pair[0] == pair[1]) {
                let message = format!("an unknown has two {what}; give one");
                return Err(Error::new(ErrorKind::InvalidInput, message).with_unknown(pair[0].unknown()));
            }
        }
        if let Some(&(unknown, _)) = self.initial.iter().find(|entry| !entry.1.is_finite()) {
            return Err(
                Error::new(ErrorKind::NonFinite, "an initial value is not finite").with_unknown(unknown)
            );
        }
        if !self.breakpoints.iter().all(T::is_finite) {
            return invalid("a breakpoint is not finite");
        }
        let times = self.outline.interval.start..=self.outline.interval.end;
        if let Some(&(_, time)) =
            self.conditions.iter().flat_map(Condition::reads).find(|read| !times.contains(&read.1))
        {
            return Err(
                Error::new(ErrorKind::InvalidInput, "a condition lies outside the interval").with_time(time)
            );
        }
        self.terms.iter().try_for_each(|term| match term {
            Term::Integral(integral) => integral.check(self.outline.dimension),
            _ => Ok(()),
        })
    }

    fn mentioned_unknowns(&self) -> impl Iterator<Item = usize> {
        let in_terms = self.terms.iter().flat_map(|term| match term {
            Term::Delay(delay) => delay.sources(),
            Term::Integral(integral) => integral.sources(),
            Term::Functional(_) => &[],
        });
        let in_conditions = self.conditions.iter().flat_map(Condition::reads).map(|read| &read.0);
        let in_functions = self.histories.iter().chain(&self.guesses).map(|entry| &entry.0);
        (in_terms.chain(in_conditions).chain(in_functions).map(|source| source.unknown()))
            .chain(self.initial.iter().map(|entry| entry.0))
            .chain(self.algebraic.iter().copied())
    }

    /// Writes `F` at a state.
    #[inline]
    pub fn residual_at(&self, at: &State<'_, T>, out: &mut [T]) {
        if let Some(residual) = &self.residual {
            residual(at, out);
        }
    }

    /// Adds the partial derivatives of `F` to `out` and returns true, if they were given.
    #[inline]
    pub fn jacobian_at(&self, at: &State<'_, T>, out: &mut Jacobian<T>) -> bool {
        self.jacobian.as_ref().map(|jacobian| jacobian(at, out)).is_some()
    }

    /// The history of `source` at `t`, if it has one.
    pub fn history_at(&self, source: Source, t: T) -> Option<T> {
        function_for(&self.histories, source).map(|history| history(t))
    }

    /// The guess for `source` at `t`, if it has one.
    pub fn guess_at(&self, source: Source, t: T) -> Option<T> {
        function_for(&self.guesses, source).map(|guess| guess(t))
    }

    /// The functions of the stopping events at a state.
    pub fn stops_at(&self, at: &State<'_, T>) -> impl ExactSizeIterator<Item = T> {
        self.stops.iter().map(|stop| stop(at))
    }

    /// The number of stopping events.
    pub fn stop_count(&self) -> usize {
        self.stops.len()
    }

    /// The formulas that the system was made from.
    ///
    /// There are none for closures, nor after a call of [`equations`](Self::equations),
    /// [`term`](Self::term), [`switch`](Self::switch), [`stop_when`](Self::stop_when) or
    /// [`history`](Self::history), which they would no longer describe.
    pub fn formulas(&self) -> Option<&Formulas> {
        self.formulas.as_ref().map(|carried| &carried.0)
    }

    /// The values to bind the [`formulas`](Self::formulas) with.
    pub fn parameters(&self) -> Parameters<T> {
        self.formulas.as_ref().map(|carried| carried.1.clone()).unwrap_or_default()
    }

    /// The memory terms.
    pub fn terms(&self) -> &[Term<T>] {
        &self.terms
    }

    /// The switches.
    pub fn switches(&self) -> &[Switch<T>] {
        &self.switches
    }

    /// The given initial values, each with its unknown.
    pub fn given_values(&self) -> &[(usize, T)] {
        &self.initial
    }

    /// The other conditions.
    pub fn conditions(&self) -> &[Condition<T>] {
        &self.conditions
    }

    /// Whether a condition reads a time after the start.
    pub fn is_boundary_problem(&self) -> bool {
        self.conditions.iter().flat_map(Condition::reads).any(|read| read.1 > self.outline.interval.start)
    }

    /// The unknowns that were declared algebraic.
    pub fn declared_algebraic(&self) -> &[usize] {
        &self.algebraic
    }

    /// The breakpoints that were declared.
    pub fn declared_breakpoints(&self) -> &[T] {
        &self.breakpoints
    }

    /// The bandwidth that was declared.
    pub fn declared_bandwidth(&self) -> Option<usize> {
        self.bandwidth
    }
}

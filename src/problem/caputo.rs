//! Fractional differential equations in Caputo's sense, `D^a y = f(t, y)`.

use std::ops::Range;
use std::sync::Arc;

use super::causal::{Integral, Singularity, Source, Weight};
use super::class::CaputoClass;
use super::explicit::PointFn;
use super::outline::{Outline, outlined};
use super::scratch::with_zeros;
use super::{Causal, CausalProblem, Problem, check_dimension};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// The system `D^(a_i) y_i = f_i(t, y)`, with Caputo derivatives from the start of the interval.
///
/// Each unknown has its own order `a_i > 0`, and needs its derivatives below that order at the
/// start. Outputs arrive zeroed, and matrices are stored by rows. [`Caputo`] builds one from closures.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem of the class `Caputo` in the scalar type `{T}`",
    note = "a fixed-step method takes one class: state the problem with `Caputo`, or call `solve`, which takes all"
)]
pub trait CaputoProblem<T: Real>: Problem<T> {
    /// The order of the derivative of `unknown`.
    fn order(&self, unknown: usize) -> T;

    /// The derivative number `k` of `unknown` at the start, if it is given; its value for `k = 0`.
    fn initial_derivative(&self, unknown: usize, k: usize) -> Option<T>;

    /// Writes `f(t, y)`.
    fn rhs_at(&self, t: T, y: &[T], out: &mut [T]);

    /// Writes the derivative of `f` by `y` and returns true, if it is known.
    fn rhs_jacobian_at(&self, t: T, y: &[T], out: &mut [T]) -> bool {
        let _ = (t, y, out);
        false
    }

    /// False promises that `f` does not depend on `unknown`.
    fn is_read(&self, unknown: usize) -> bool {
        let _ = unknown;
        true
    }

    /// The fractional powers of the time since the start that occur in `f` itself. With the orders
    /// they tell a method how the solution starts.
    fn forcing_powers(&self) -> &[T] {
        &[]
    }

    /// The unknowns at the start; NaN for one that is not given.
    fn initial_values(&self) -> Vec<T> {
        let value = |i| self.initial_derivative(i, 0).unwrap_or_else(|| T::from_estimate(f64::NAN));
        (0..self.dimension()).map(value).collect()
    }

    /// The Taylor polynomial of the initial data of `unknown` at `t`. The solution is this plus
    /// the fractional integral of `f`.
    fn taylor_at(&self, unknown: usize, t: T) -> T {
        let (elapsed, terms) = (t - self.interval().start, conditions(self.order(unknown)));
        let derivative =
            |k| self.initial_derivative(unknown, k).unwrap_or_else(|| T::from_estimate(f64::NAN));
        (0..terms).rev().fold(T::zero(), |sum, k| derivative(k) + sum * elapsed / T::count(k + 1))
    }

    /// Checks that the parts of the problem fit together.
    ///
    /// # Errors
    /// Names the first part that does not.
    fn validate(&self) -> Result<()> {
        check_orders(self)
    }
}

/// The number of initial conditions that an order needs.
fn conditions<T: Real>(order: T) -> usize {
    order.ceil().to_f64() as usize
}

fn check_orders<T: Real>(problem: &(impl CaputoProblem<T> + ?Sized)) -> Result<()> {
    for unknown in 0..problem.dimension() {
        let order = problem.order(unknown);
        if !(order > T::zero() && order.is_finite()) {
            let message = format!("the order of a Caputo derivative must be positive, not {order}");
            return Err(Error::new(ErrorKind::InvalidInput, message).with_unknown(unknown));
        }
        if let Some(k) = (0..conditions(order)).find(|&k| problem.initial_derivative(unknown, k).is_none()) {
            let message = format!("the order {order} needs derivative {k} at the start; give it");
            return Err(Error::new(ErrorKind::MissingCondition, message).with_unknown(unknown));
        }
    }
    Ok(())
}

/// A [`CaputoProblem`] from closures. Without [`rhs`](Self::rhs), `f` is zero.
///
/// ```
/// use hereditas::numerics::mittag_leffler;
/// use hereditas_methods::prelude::*;
///
/// // D^(3/2) y = -y,   y(0) = 1,   y'(0) = 0
/// let problem = Caputo::new(0.0..1.0_f64, 1.5, [1.0]).initial_derivatives([0.0]).rhs(|_, y, f| f[0] = -y[0]);
/// assert!((solve(&problem, Digits(8))?.last()[0] - mittag_leffler(1.5, 1.0, -1.0)).abs() < 1e-8);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone)]
pub struct Caputo<T> {
    outline: Outline<T>,
    orders: Vec<T>,
    /// The values at the start, then the first derivatives, and so on.
    initial: Vec<Vec<T>>,
    rhs: Option<PointFn<T>>,
    rhs_jacobian: Option<PointFn<T>>,
    unread: Vec<usize>,
    powers: Vec<T>,
}

impl<T: Real> Caputo<T> {
    /// A system of one `order`, with one unknown for each initial value.
    pub fn new(interval: Range<T>, order: T, initial_values: impl IntoIterator<Item = T>) -> Self {
        let values: Vec<T> = initial_values.into_iter().collect();
        let (outline, orders) = (Outline::new(interval, values.len()), vec![order; values.len()]);
        let (initial, unread, powers) = (vec![values], Vec::new(), Vec::new());
        Self { outline, orders, initial, rhs: None, rhs_jacobian: None, unread, powers }
    }

    /// One order for each unknown, in place of the common one.
    #[must_use]
    pub fn orders(self, orders: impl IntoIterator<Item = T>) -> Self {
        Self { orders: orders.into_iter().collect(), ..self }
    }

    /// The first derivatives of all unknowns at the start; the next call gives the second ones.
    /// The entry of an unknown whose order does not need it is not used.
    #[must_use]
    pub fn initial_derivatives(mut self, values: impl IntoIterator<Item = T>) -> Self {
        self.initial.push(values.into_iter().collect());
        self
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

    /// The fractional powers of the time since the start that occur in `f` itself.
    #[must_use]
    pub fn with_forcing_powers(self, powers: impl IntoIterator<Item = T>) -> Self {
        Self { powers: powers.into_iter().collect(), ..self }
    }

    /// Promises that `f` does not depend on `unknown`, which is then only a further result.
    #[must_use]
    pub fn unread(mut self, unknown: usize) -> Self {
        self.unread.push(unknown);
        self
    }
}

outlined!(Caputo, outline, orders, initial);

impl<T: Real> CaputoProblem<T> for Caputo<T> {
    fn order(&self, unknown: usize) -> T {
        self.orders.get(unknown).copied().unwrap_or_else(|| T::from_estimate(f64::NAN))
    }

    fn initial_derivative(&self, unknown: usize, k: usize) -> Option<T> {
        self.initial.get(k)?.get(unknown).copied()
    }

    #[inline]
    fn rhs_at(&self, t: T, y: &[T], out: &mut [T]) {
        self.rhs.iter().for_each(|rhs| rhs(t, y, out));
    }

    fn rhs_jacobian_at(&self, t: T, y: &[T], out: &mut [T]) -> bool {
        self.rhs_jacobian.as_ref().map(|jacobian| jacobian(t, y, out)).is_some()
    }

    fn is_read(&self, unknown: usize) -> bool {
        !self.unread.contains(&unknown)
    }

    fn forcing_powers(&self) -> &[T] {
        &self.powers
    }

    fn validate(&self) -> Result<()> {
        let n = self.outline.dimension;
        check_dimension("the orders", self.orders.len(), n)?;
        self.initial.iter().try_for_each(|row| check_dimension("the initial derivatives", row.len(), n))?;
        check_orders(self)?;
        let highest = self.orders.iter().map(|&order| conditions(order)).max().unwrap_or(1);
        if self.initial.len() > highest {
            let message = format!("derivative {highest} is given at the start, but no order needs it");
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        Ok(())
    }
}

impl<T: Real, P: CaputoProblem<T> + Clone + 'static> CausalProblem<T, CaputoClass> for P {
    fn to_causal(&self) -> Result<Causal<T>> {
        self.validate()?;
        Ok(convert(Causal::like(self), Arc::new(self.clone())))
    }
}

/// The integral form `y = taylor + ∫ (t - s)^(a - 1) f ds / Γ(a)`, with one term for each order.
/// Unlike the derivative of `y`, its integrand is bounded.
fn convert<T: Real>(mut system: Causal<T>, problem: Arc<dyn CaputoProblem<T>>) -> Causal<T> {
    let n = problem.dimension();
    let mut unknowns: Vec<usize> = (0..n).collect();
    crate::numerics::sort_by(&mut unknowns, |&i, &j| {
        problem.order(i).partial_cmp(&problem.order(j)).unwrap_or(i.cmp(&j))
    });
    for group in unknowns.chunk_by(|&i, &j| problem.order(i) == problem.order(j)) {
        let (problem, order, members) = (problem.clone(), problem.order(group[0]), group.to_vec());
        let (sources, factor) = ((0..n).map(Source::Value).collect::<Vec<_>>(), order.gamma().recip());
        let integral =
            Integral::factored_on_slices(sources, group.len(), Weight::one(), move |samples, out| {
                samples.each_point(n, out, |_, s, y, kernel| {
                    with_zeros(n, |f| {
                        problem.rhs_at(s, y, f);
                        kernel.iter_mut().zip(&members).for_each(|(kernel, &i)| *kernel = factor * f[i]);
                    });
                });
            });
        let power = order - T::one();
        system =
            system.term(if power.is_zero() { integral } else { integral.times(Singularity::Power(power)) });
    }
    for (unknown, value) in problem.initial_values().into_iter().enumerate() {
        system = system.algebraic(unknown).guess(unknown, move |_| value);
    }
    system.equations(move |at, f| {
        for (&i, &integral) in unknowns.iter().zip(at.m) {
            f[i] = at.x[i] - problem.taylor_at(i, at.t) - integral;
        }
    })
}

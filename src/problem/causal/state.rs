//! What the functions of a causal system see.

use super::Integral;
use crate::formula::bounds::Variation;
use crate::scalar::Real;

/// The arguments of `F(t, x, x', m)` at one time.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct State<'a, T> {
    /// The time.
    pub t: T,
    /// The unknowns.
    pub x: &'a [T],
    /// Their derivatives.
    pub dx: &'a [T],
    /// The outputs of the memory terms, in the order they were added. A term sees earlier ones.
    pub m: &'a [T],
    /// For each switch, whether its function counts as positive. The solver holds this fixed
    /// over a step, so that the equations are smooth there.
    pub on: &'a [bool],
}

impl<'a, T> State<'a, T> {
    /// A state from its parts.
    #[inline]
    pub fn new(t: T, x: &'a [T], dx: &'a [T], m: &'a [T], on: &'a [bool]) -> Self {
        Self { t, x, dx, m, on }
    }
}

/// An unknown or its derivative, by the unknown's index. An index alone converts to the value.
///
/// ```
/// use hereditas::prelude::*;
///
/// assert_eq!(Source::from(2), Source::Value(2));
/// assert_eq!(Source::Derivative(2).unknown(), 2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Source {
    /// The unknown itself.
    Value(usize),
    /// Its derivative.
    Derivative(usize),
}

impl Source {
    /// The index of the unknown.
    pub fn unknown(self) -> usize {
        let (Self::Value(unknown) | Self::Derivative(unknown)) = self;
        unknown
    }
}

impl From<usize> for Source {
    fn from(unknown: usize) -> Self {
        Self::Value(unknown)
    }
}

/// A view of the solution up to the present, the current step and the history included.
///
/// A read that is not possible, such as one in the future, gives NaN, and the solver then ends
/// with an error that names it.
pub trait Past<T: Real> {
    /// An unknown at time `t`.
    fn value(&self, unknown: usize, t: T) -> T;

    /// Its derivative at time `t`.
    fn derivative(&self, unknown: usize, t: T) -> T;

    /// The integral of `integrand` from `from` to `to`. The integrand may read this view.
    fn integral(&self, from: T, to: T, integrand: &dyn Fn(T) -> T) -> T;

    /// Writes the outputs of `integral` at the present `t`; without limits it runs from `start`.
    ///
    /// Since the kernel is known, a view may sum it in `N log N` over a run, where
    /// [`integral`](Self::integral) takes `N²`. For that, pass the same one or its clones on every call.
    fn sum(&self, integral: &Integral<T>, start: T, t: T, out: &mut [T]) {
        integral.by_quadrature(self, start, t, out);
    }

    /// A part of an integral, whose errors count beside this `size` of the whole.
    #[doc(hidden)]
    fn integral_beside(&self, from: T, to: T, _size: T, integrand: &dyn Fn(T) -> T) -> T {
        self.integral(from, to, integrand)
    }

    /// Bounds on a source at the times `at`, for samples that follow the mesh or do not.
    #[doc(hidden)]
    fn variation(&self, _source: Source, _at: Variation, _on_mesh: bool) -> Option<Variation> {
        None
    }
}

/// The nonzero partial derivatives of `F`. Entries for the same place add up.
#[derive(Clone, Debug, Default)]
pub struct Jacobian<T> {
    entries: [Vec<(usize, usize, T)>; 3],
}

impl<T: Real> Jacobian<T> {
    /// Adds the derivative of `equation` by `x[unknown]`.
    #[inline]
    pub fn x(&mut self, equation: usize, unknown: usize, value: T) {
        self.entries[0].push((equation, unknown, value));
    }

    /// Adds the derivative of `equation` by `dx[unknown]`.
    #[inline]
    pub fn dx(&mut self, equation: usize, unknown: usize, value: T) {
        self.entries[1].push((equation, unknown, value));
    }

    /// Adds the derivative of `equation` by `m[output]`.
    #[inline]
    pub fn m(&mut self, equation: usize, output: usize, value: T) {
        self.entries[2].push((equation, output, value));
    }

    /// The entries by `x`, by `dx` and by `m`, each as equation, column and value.
    pub fn entries(&self) -> [&[(usize, usize, T)]; 3] {
        self.entries.each_ref().map(Vec::as_slice)
    }

    /// Removes all entries.
    pub fn clear(&mut self) {
        self.entries.iter_mut().for_each(Vec::clear);
    }
}

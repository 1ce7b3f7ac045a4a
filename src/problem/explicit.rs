//! What the classes of the form `y' = f` share when they become causal systems.

use std::sync::Arc;

use super::Causal;
use super::scratch::with_zeros;
use crate::error::Result;
use crate::numerics::filled;
use crate::scalar::Real;

/// A function of the time and the unknowns, as a builder keeps it.
pub(super) type PointFn<T> = Arc<dyn Fn(T, &[T], &mut [T]) + Send + Sync>;

/// Gives `F = y' - f(t, y) - m` its Jacobian, if `by_y` knows that of `f` at the start.
/// With `has_memory` there is one output in `m` for each equation, and otherwise none.
pub(super) fn with_jacobian<T: Real>(
    system: Causal<T>,
    initial: &[T],
    has_memory: bool,
    by_y: impl Fn(T, &[T], &mut [T]) -> bool + Send + Sync + 'static,
) -> Result<Causal<T>> {
    let n = initial.len();
    if !by_y(system.outline.interval.start, initial, &mut filled(T::zero(), &[n, n])?) {
        return Ok(system);
    }
    Ok(system.jacobian(move |at, jacobian| {
        with_zeros(n * n, |entries| {
            by_y(at.t, at.x, entries);
            for (index, &entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.is_zero()) {
                jacobian.x(index / n, index % n, -entry);
            }
        });
        for i in 0..n {
            jacobian.dx(i, i, T::one());
            if has_memory {
                jacobian.m(i, i, -T::one());
            }
        }
    }))
}

/// Writes `y' - f` to `residual`, where `rhs` writes `f` to a zeroed output.
#[inline]
pub(super) fn slope_minus<T: Real>(slopes: &[T], residual: &mut [T], rhs: impl FnOnce(&mut [T])) {
    residual.fill(T::zero());
    rhs(residual);
    residual.iter_mut().zip(slopes).for_each(|(f, &slope)| *f = slope - *f);
}

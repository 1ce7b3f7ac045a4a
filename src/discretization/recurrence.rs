//! One step of a method, apart from the driver.

use crate::error::Result;
use crate::problem::Vide;
use crate::scalar::Real;

/// A step of a method for [`Vide`] problems, from any state: what a stability matrix is taken from.
///
/// See [`Discretization::recurrence`](super::Discretization::recurrence).
pub trait Recurrence<T: Real>: Send + Sync {
    /// How many vectors of unknowns a step hands to the next: 1 for a one-step method.
    fn state_size(&self) -> usize;

    /// Takes the step from 0 to 1 on `problem`, with no memory of earlier times.
    ///
    /// It replaces `state`, which holds one vector after another, and returns the integral of the
    /// unknowns over the step, as the method would add it to its memory.
    ///
    /// # Errors
    /// If the step cannot be taken, as at a pole of the method.
    fn advance(&self, problem: &Vide<T>, state: &mut [T]) -> Result<Vec<T>>;
}

//! What all classes of problems share.

use std::ops::Range;

use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// An equation for a vector of unknowns on an interval.
///
/// ```
/// use std::ops::Range;
///
/// use hereditas_methods::prelude::*;
///
/// /// y' = -(the integral of y), as a type of its own.
/// #[derive(Clone)]
/// struct Spring;
///
/// impl<T: Real> Problem<T> for Spring {
///     fn dimension(&self) -> usize { 1 }
///     fn interval(&self) -> Range<T> { real!(0..1) }
/// }
///
/// impl<T: Real> VideProblem<T> for Spring {
///     fn initial_values(&self) -> Vec<T> { vec![T::one()] }
///     fn rhs_at(&self, _: T, _: &[T], _: &mut [T]) {}
///     fn kernel_at(&self, _: T, _: T, y: &[T], k: &mut [T]) { k[0] = -y[0] }
/// }
///
/// let solution: Solution<f64> = solve(&Spring, Digits(10))?;
/// assert!((solution.last()[0] - 1f64.cos()).abs() < 1e-10);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a problem in the scalar type `{T}`",
    note = "state one with `Causal`, `Vide` or another builder; a `GenericProblem` gives one by `build`"
)]
pub trait Problem<T: Real>: Send + Sync {
    /// The number of unknowns.
    fn dimension(&self) -> usize;

    /// The interval of the independent variable, both ends included.
    fn interval(&self) -> Range<T>;

    /// Writes the true solution at `t` and returns true, if it is known. It serves to measure
    /// errors, never to compute a result.
    fn exact_at(&self, t: T, x: &mut [T]) -> bool {
        let _ = (t, x);
        false
    }
}

/// A problem that can be built in any scalar type, so that the library can choose or compare them.
///
/// ```
/// use hereditas::prelude::*;
///
/// struct Decay;
///
/// impl GenericProblem for Decay {
///     type In<T: Real> = Vide<T>;
///
///     fn build<T: Real>(&self) -> Result<Vide<T>, Error> {
///         Ok(Vide::new(real!(0..0.1), [T::one()]).rhs(|_, y, dy| dy[0] = -y[0]))
///     }
/// }
///
/// assert_eq!(Decay.build::<Dd>()?.interval().end, Dd::parse("0.1")?);
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be built in every scalar type",
    note = "a problem has one scalar type; implement `GenericProblem` on a type whose `build` makes it in any"
)]
pub trait GenericProblem: Sync {
    /// The problem in the scalar type `T`.
    type In<T: Real>: Problem<T>;

    /// Builds the problem in `T`.
    ///
    /// # Errors
    /// The implementer's own, such as a constant that cannot be read.
    fn build<T: Real>(&self) -> Result<Self::In<T>>;
}

pub(crate) fn check_dimension(what: &str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        return Ok(());
    }
    let message = format!("{what} must have {expected} entries, not {found}");
    Err(Error::new(ErrorKind::DimensionMismatch, message))
}

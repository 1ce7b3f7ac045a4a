//! The two ways to ask for accuracy.

use serde::{Deserialize, Serialize};

use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// A promise: every value of an unknown is within `10^-D` of the truth, relative to the largest
/// magnitude that this unknown reaches, and so is a stopping time, relative to the interval.
///
/// The solver checks the global error by solving more than once, and fails if it cannot keep this.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let problem = Vide::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = -y[0]);
/// assert!((solve(&problem, Digits(10))?.last()[0] - (-1f64).exp()).abs() < 1e-10);
/// assert_eq!(solve(&problem, Digits(20)).unwrap_err().kind(), ErrorKind::InsufficientPrecision);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Digits(pub u32);

/// A bound of `absolute + relative * |x|` on the error that each step adds, anywhere on the step.
///
/// This is the fastest way to solve. The error of the whole run is not checked.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let problem = Vide::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = -y[0]);
/// let solution = solve(&problem, Tolerance::new(1e-8, 1e-12))?;
/// assert!((solution.last()[0] - (-1f64).exp()).abs() < 1e-8);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tolerance<T> {
    pub(super) relative: T,
    pub(super) absolute: T,
}

impl<T: Real> Tolerance<T> {
    /// Either part may be zero, but not both.
    pub fn new(relative: T, absolute: T) -> Self {
        Self { relative, absolute }
    }

    pub(super) fn check(self) -> Result<Self> {
        let parts = [self.relative, self.absolute];
        if !parts.iter().all(|part| part.is_finite() && *part >= T::zero()) || parts.iter().all(T::is_zero) {
            let message = "tolerances must be finite and not negative, and one must be positive";
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        if self.relative < T::epsilon() && self.absolute.is_zero() {
            let message = format!(
                "the relative tolerance is below the rounding error of {}; use a wider type",
                T::name()
            );
            return Err(Error::new(ErrorKind::InsufficientPrecision, message));
        }
        // Estimates of errors that are not small mean nothing.
        Ok(Self { relative: self.relative.min(T::ratio(1, 100)), ..self })
    }
}

/// [`Digits`] or a [`Tolerance`], either of which converts to this.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Accuracy<T> {
    /// A promise about the global error.
    Digits(Digits),
    /// Control of the local error.
    Tolerance(Tolerance<T>),
}

impl<T> From<Digits> for Accuracy<T> {
    fn from(digits: Digits) -> Self {
        Self::Digits(digits)
    }
}

impl<T> From<Tolerance<T>> for Accuracy<T> {
    fn from(tolerance: Tolerance<T>) -> Self {
        Self::Tolerance(tolerance)
    }
}

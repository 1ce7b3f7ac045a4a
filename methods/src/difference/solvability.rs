//! The verdict on a linear problem.

use std::fmt;

use hereditas::Result;
use hereditas::prelude::*;

/// Whether a linear problem has one solution, many or none, to the precision of the scalar type.
///
/// Term `n` of a sequence is [`Solution::mesh_value`] of `n`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Solvability<T> {
    /// The one solution.
    Unique(Solution<T>),
    /// One solution plus any combination of the basis.
    #[non_exhaustive]
    Many {
        /// One of the solutions.
        particular: Solution<T>,
        /// Independent solutions of the homogeneous problem.
        basis: Vec<Solution<T>>,
    },
    /// The conditions contradict the equations or each other.
    #[non_exhaustive]
    None {
        /// By how much a condition or a constraint is missed when the others hold.
        residual: T,
    },
}

impl<T: Real> Solvability<T> {
    pub(super) fn of(particular: Solution<T>, basis: Vec<Solution<T>>) -> Self {
        if basis.is_empty() { Self::Unique(particular) } else { Self::Many { particular, basis } }
    }

    /// The dimension of the set of solutions: 0 for a unique one, and nothing if there is none.
    pub fn dimension(&self) -> Option<usize> {
        match self {
            Self::Unique(_) => Some(0),
            Self::Many { basis, .. } => Some(basis.len()),
            Self::None { .. } => None,
        }
    }

    /// The solution, if there is exactly one.
    ///
    /// # Errors
    /// [`ErrorKind::NotUnique`] or [`ErrorKind::NoSolution`].
    pub fn unique(self) -> Result<Solution<T>> {
        match self {
            Self::Unique(solution) => Ok(solution),
            Self::Many { basis, .. } => {
                let free = basis.len();
                let message =
                    format!("the solutions form a family of dimension {free}; add or change conditions");
                Err(Error::new(ErrorKind::NotUnique, message))
            }
            Self::None { residual } => {
                let message = "no solution meets all conditions; remove or change one";
                Err(Error::new(ErrorKind::NoSolution, message).with_residual(residual))
            }
        }
    }
}

impl<T: Real> fmt::Display for Solvability<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.dimension() {
            Some(0) => f.write_str("one solution"),
            Some(dimension) => write!(f, "many solutions, of dimension {dimension}"),
            None => f.write_str("no solution"),
        }
    }
}

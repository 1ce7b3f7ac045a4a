//! The choice of how Newton's matrix is held.

use std::ops::Range;

use hereditas::Result;
use hereditas::numerics::Lu;
use hereditas::scalar::Real;

use super::dense::Dense;
use super::jordan::Jordan;
use super::sparse::{self, Sparse};
use crate::radau::tableau::Tableau;
use hereditas::adaptive::StageEquations;

/// From this many unknowns on, the exact matrix costs more than the iterations that it saves.
const LARGE: usize = 32;

/// The matrix only steers the iteration, and the residuals decide the digits. So it is factored in
/// `f64`, unless that proves too narrow to tell it from a singular one.
pub(super) enum Matrix<T: Real> {
    Dense { narrow: Dense<T, Jordan>, wide: Option<Box<Dense<T, Lu<T>>>>, use_wide: bool },
    Sparse(Sparse<T>),
}

impl<T: Real> Matrix<T> {
    /// `simple` says that no equation is of the first kind, which only the exact matrix can solve.
    pub fn new(dimension: usize, tableau: &Tableau<T>, simple: bool) -> Result<Self> {
        if simple && dimension >= LARGE && tableau.stages <= sparse::MAX_STAGES {
            return Sparse::new(dimension, tableau).map(Self::Sparse);
        }
        Ok(Self::Dense {
            narrow: Dense::new(dimension, &tableau.rough.differentiation)?,
            wide: None,
            use_wide: false,
        })
    }

    pub fn is_dense(&self) -> bool {
        matches!(self, Self::Dense { .. })
    }

    /// The stages at which the equations must be linearized.
    pub fn stages(&self, count: usize) -> Range<usize> {
        if self.is_dense() { 0..count } else { count - 1..count }
    }

    /// Whether the factors of an earlier step are worth trying on one of `length`.
    pub fn serves(&self, length: T) -> bool {
        let close = |known: T| (known - length).abs().times_power_of_two(8) < length;
        matches!(self, Self::Sparse(sparse) if sparse.length.is_some_and(close))
    }

    /// Chooses the type of later factorizations, and says whether that changed it.
    pub fn set_wide(&mut self, wide: bool) -> bool {
        let wide = wide && T::BITS > f64::MANTISSA_DIGITS;
        match self {
            Self::Dense { use_wide, .. } => std::mem::replace(use_wide, wide) != wide,
            Self::Sparse(_) => false,
        }
    }

    pub fn factor(
        &mut self,
        equations: &StageEquations<T>,
        tableau: &Tableau<T>,
        length: T,
        typical: &[T],
    ) -> Result<()> {
        let (narrow, wide, use_wide) = match self {
            Self::Sparse(sparse) => return sparse.factor(equations, tableau, length, typical),
            Self::Dense { narrow, wide, use_wide } => (narrow, wide, use_wide),
        };
        if !*use_wide {
            let result = narrow.factor(equations, tableau, length, typical);
            if result.is_ok() || T::BITS <= f64::MANTISSA_DIGITS {
                return result;
            }
            *use_wide = true;
        }
        let wide = match wide {
            Some(wide) => wide,
            none => none.insert(Box::new(Dense::new(equations.dimension(), &tableau.differentiation)?)),
        };
        wide.factor(equations, tableau, length, typical)
    }

    /// Writes the correction for `residual`, which is overwritten, to `out`.
    pub fn solve(&mut self, residual: &mut [T], out: &mut [T]) {
        match self {
            Self::Sparse(sparse) => sparse.solve(residual, out),
            Self::Dense { wide: Some(wide), use_wide: true, .. } => wide.solve(residual, out),
            Self::Dense { narrow, .. } => narrow.solve(residual, out),
        }
    }
}

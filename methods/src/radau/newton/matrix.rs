//! The choice of how Newton's matrix is held.

use std::ops::Range;

use hereditas::Result;
use hereditas::scalar::Real;

use super::dense::Dense;
use crate::radau::equations::Equations;
use crate::radau::tableau::Tableau;

/// The matrix only steers the iteration, and the residuals decide the digits. So it is factored in
/// `f64`, unless that proves too narrow to tell it from a singular one.
pub(super) struct Matrix<T> {
    narrow: Dense<T, f64>,
    wide: Option<Dense<T, T>>,
    use_wide: bool,
}

impl<T: Real> Matrix<T> {
    pub fn new(dimension: usize, stages: usize) -> Result<Self> {
        Ok(Self { narrow: Dense::new(dimension, stages)?, wide: None, use_wide: false })
    }

    /// The stages at which the equations must be linearized.
    pub fn stages(&self, count: usize) -> Range<usize> {
        0..count
    }

    /// Chooses the type of later factorizations, and says whether that changed it.
    pub fn set_wide(&mut self, wide: bool) -> bool {
        let wide = wide && T::BITS > f64::MANTISSA_DIGITS;
        std::mem::replace(&mut self.use_wide, wide) != wide
    }

    pub fn factor(&mut self, equations: &Equations<T>, tableau: &Tableau<T>, typical: &[T]) -> Result<()> {
        if !self.use_wide {
            let result = self.narrow.factor(equations, tableau, &tableau.rough.differentiation, typical);
            if result.is_ok() || !self.set_wide(true) {
                return result;
            }
        }
        let wide = match &mut self.wide {
            Some(wide) => wide,
            none => none.insert(Dense::new(equations.dimension(), tableau.stages)?),
        };
        wide.factor(equations, tableau, &tableau.differentiation, typical)
    }

    /// Writes the correction for `residual`, which is overwritten, to `out`.
    pub fn solve(&mut self, residual: &mut [T], out: &mut [T]) {
        match &mut self.wide {
            Some(wide) if self.use_wide => wide.solve(residual, out),
            _ => self.narrow.solve(residual, out),
        }
    }
}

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
pub(super) struct Matrix<T: Real> {
    sparse: Option<Sparse<T>>,
    narrow: Option<Dense<T, Jordan>>,
    wide: Option<Box<Dense<T, Lu<T>>>>,
    /// Whether derivatives lead, so that the sparse matrix always serves if there is one.
    is_local: bool,
    use_sparse: bool,
    use_wide: bool,
    is_exact: bool,
}

impl<T: Real> Matrix<T> {
    pub fn new(dimension: usize, tableau: &Tableau<T>, is_local: bool) -> Result<Self> {
        let use_sparse = dimension >= LARGE && tableau.stages <= sparse::MAX_STAGES;
        let sparse = use_sparse.then(|| Sparse::new(dimension, tableau)).transpose()?;
        Ok(Self { sparse, narrow: None, wide: None, is_local, use_sparse, use_wide: false, is_exact: false })
    }

    pub fn is_dense(&self) -> bool {
        !self.use_sparse
    }

    /// The stages at which the equations must be linearized.
    pub fn stages(&self, count: usize) -> Range<usize> {
        if self.use_sparse && self.is_local { count - 1..count } else { 0..count }
    }

    /// Whether the factors of an earlier step are worth trying on one of `length`.
    pub fn serves(&self, length: T) -> bool {
        let close = |known: T| (known - length).abs().times_power_of_two(8) < length;
        self.use_sparse && self.sparse.as_ref().is_some_and(|sparse| sparse.length.is_some_and(close))
    }

    /// Chooses the type of later factorizations, and says whether that changed it.
    pub fn set_wide(&mut self, wide: bool) -> bool {
        let wide = wide && T::BITS > f64::MANTISSA_DIGITS && self.is_dense();
        std::mem::replace(&mut self.use_wide, wide) != wide
    }

    /// Where memory leads, chooses whether later factorizations must be of the exact matrix.
    pub fn set_exact(&mut self, is_exact: bool) {
        self.is_exact = is_exact;
    }

    pub fn factor(
        &mut self,
        equations: &StageEquations<T>,
        tableau: &Tableau<T>,
        length: T,
        typical: &[T],
    ) -> Result<()> {
        if let Some(sparse) = &mut self.sparse {
            if self.is_local {
                return sparse.factor(equations, tableau, length, typical);
            }
            self.use_sparse = !self.is_exact && sparse.factor_by_memory(equations, tableau, length, typical);
            if self.use_sparse {
                return Ok(());
            }
        }
        if !self.use_wide {
            let narrow = match &mut self.narrow {
                Some(narrow) => narrow,
                none => none.insert(Dense::new(equations.dimension(), &tableau.rough.differentiation)?),
            };
            let result = narrow.factor(equations, tableau, length, typical);
            if result.is_ok() || T::BITS <= f64::MANTISSA_DIGITS {
                return result;
            }
            self.use_wide = true;
        }
        let wide = match &mut self.wide {
            Some(wide) => wide,
            none => none.insert(Box::new(Dense::new(equations.dimension(), &tableau.differentiation)?)),
        };
        wide.factor(equations, tableau, length, typical)
    }

    /// Writes the correction for `residual`, which is overwritten, to `out`.
    pub fn solve(&mut self, residual: &mut [T], out: &mut [T]) {
        match self {
            Self { sparse: Some(sparse), use_sparse: true, .. } => sparse.solve(residual, out),
            Self { wide: Some(wide), use_wide: true, .. } => wide.solve(residual, out),
            Self { narrow, .. } => narrow.iter_mut().for_each(|narrow| narrow.solve(residual, out)),
        }
    }
}

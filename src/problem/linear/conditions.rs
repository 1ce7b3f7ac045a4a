//! Linear conditions on the values at one or several points.

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::filled;
use crate::problem::check_dimension;
use crate::scalar::Real;

/// The condition that a linear combination of values equals a number.
///
/// `At` is a time, or the index of a term of a sequence.
///
/// ```
/// use hereditas::problem::LinearCondition;
///
/// // x0(0) + 2 x1(1) = 3
/// let condition = LinearCondition::new([(1.0, 0, 0.0), (2.0, 1, 1.0)], 3.0);
/// assert_eq!(condition.terms().len(), 2);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct LinearCondition<T, At = T> {
    terms: Vec<(T, usize, At)>,
    value: T,
}

impl<T: Real, At: Copy> LinearCondition<T, At> {
    /// The sum of `coefficient * x[unknown](at)` over `terms` equals `value`.
    pub fn new(terms: impl IntoIterator<Item = (T, usize, At)>, value: T) -> Self {
        Self { terms: terms.into_iter().filter(|term| !term.0.is_zero()).collect(), value }
    }

    /// The nonzero terms, each as coefficient, unknown and point.
    pub fn terms(&self) -> &[(T, usize, At)] {
        &self.terms
    }

    /// The right-hand side.
    pub fn value(&self) -> T {
        self.value
    }

    /// Checks the condition against a problem of `dimension` unknowns on `first..=last`.
    ///
    /// # Errors
    /// If it reads an unknown or a point that the problem does not have, or is not finite.
    pub fn validate(&self, dimension: usize, first: At, last: At) -> Result<()>
    where
        At: PartialOrd,
    {
        if !(self.value.is_finite() && self.terms.iter().all(|term| term.0.is_finite())) {
            return Err(Error::new(ErrorKind::NonFinite, "a condition holds NaN or infinity"));
        }
        if let Some(&(_, unknown, _)) = self.terms.iter().find(|term| term.1 >= dimension) {
            let message = format!("a condition reads unknown {unknown}, but there are only {dimension}");
            return Err(Error::new(ErrorKind::DimensionMismatch, message));
        }
        if !self.terms.iter().all(|term| (first..=last).contains(&term.2)) {
            return Err(Error::new(ErrorKind::InvalidInput, "a condition lies outside the interval"));
        }
        Ok(())
    }
}

/// Conditions as a builder takes them. Their sizes are checked when they are read.
#[derive(Clone, Debug)]
pub(super) enum Given<T, At> {
    Row(LinearCondition<T, At>),
    Multipoint(Vec<(At, Vec<T>)>, Vec<T>),
    Projection(Vec<T>),
}

impl<T: Real, At: Copy> Given<T, At> {
    pub(super) fn multipoint<M: Into<Vec<T>>>(
        points: impl IntoIterator<Item = (At, M)>,
        values: impl Into<Vec<T>>,
    ) -> Self {
        Self::Multipoint(points.into_iter().map(|(at, matrix)| (at, matrix.into())).collect(), values.into())
    }

    /// One condition for each row. `leading` writes the matrix `A` at `start`.
    pub(super) fn rows(
        all: &[Self],
        dimension: usize,
        start: At,
        leading: &dyn Fn(&mut [T]),
    ) -> Result<Vec<LinearCondition<T, At>>> {
        let terms = |matrix: &[T], row: usize, at: At| -> Vec<_> {
            (0..dimension).map(|j| (matrix[row * dimension + j], j, at)).collect()
        };
        let mut rows = Vec::new();
        for given in all {
            match given {
                Self::Row(row) => rows.push(row.clone()),
                Self::Multipoint(points, values) => {
                    for (_, matrix) in points {
                        let expected = values.len().saturating_mul(dimension);
                        check_dimension("the matrix of a condition", matrix.len(), expected)?;
                    }
                    for (row, &value) in values.iter().enumerate() {
                        let terms = points.iter().flat_map(|(at, matrix)| terms(matrix, row, *at));
                        rows.push(LinearCondition::new(terms, value));
                    }
                }
                Self::Projection(values) => {
                    check_dimension("the initial values", values.len(), dimension)?;
                    let mut a = filled(T::zero(), &[dimension, dimension])?;
                    leading(&mut a);
                    rows.extend(independent_rows(&a, dimension)?.into_iter().map(|row| {
                        let value = T::dot(&a[row * dimension..][..dimension], values);
                        LinearCondition::new(terms(&a, row, start), value)
                    }));
                }
            }
        }
        Ok(rows)
    }
}

/// The indices of as many independent rows as there are, of a matrix stored by rows.
pub(super) fn independent_rows<T: Real>(matrix: &[T], columns: usize) -> Result<Vec<usize>> {
    let rank = |rows: &[usize]| {
        let part = nalgebra::DMatrix::from_fn(rows.len(), columns, |i, j| matrix[rows[i] * columns + j]);
        crate::numerics::Subspaces::new(&part).map(|spaces| spaces.rank())
    };
    let is_used = |&row: &usize| !matrix[row * columns..][..columns].iter().all(T::is_zero);
    let used: Vec<usize> = (0..matrix.len() / columns.max(1)).filter(is_used).collect();
    if rank(&used)? == used.len() {
        return Ok(used);
    }
    let mut kept = Vec::new();
    for row in used {
        kept.push(row);
        if rank(&kept)? < kept.len() {
            kept.pop();
        }
    }
    Ok(kept)
}

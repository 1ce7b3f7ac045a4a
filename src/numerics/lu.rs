//! Dense LU factorization that reuses its storage, for the inner loops of methods.

use super::vector::filled;
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// A matrix, stored by rows, that can be factored and refilled without allocating.
///
/// ```
/// use hereditas::numerics::Lu;
///
/// let mut lu = Lu::new(2)?;
/// lu.matrix_mut().copy_from_slice(&[0.0, 2.0, 4.0, 1.0]);
/// lu.factor()?;
/// let mut x = [2.0, 9.0];
/// lu.solve(&mut x);
/// assert_eq!(x, [2.0, 1.0]);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lu<T> {
    rows: usize,
    columns: usize,
    entries: Vec<T>,
    /// For each unknown that is eliminated, the row that was swapped into its place.
    pivots: Vec<usize>,
}

impl<T: Real> Lu<T> {
    /// A zero matrix of `size` rows and columns.
    ///
    /// # Errors
    /// [`TooLarge`](crate::ErrorKind::TooLarge) if it does not fit in memory.
    pub fn new(size: usize) -> Result<Self> {
        Self::partial(size, size, size)
    }

    /// A zero matrix from which only the first `count` unknowns will be eliminated, or as many as
    /// there are rows and columns. The later [rows](Self::row) then end in the Schur complement.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn partial(rows: usize, columns: usize, count: usize) -> Result<Self> {
        let entries = filled(T::zero(), &[rows, columns])?;
        Ok(Self { rows, columns, entries, pivots: (0..count.min(rows).min(columns)).collect() })
    }

    /// One row of the matrix or of its factors: the multipliers, then the row that they left.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
    pub fn row(&self, row: usize) -> &[T] {
        &self.entries[row * self.columns..][..self.columns]
    }

    /// The entries, to be filled before [`factor`](Self::factor) overwrites them.
    pub fn matrix_mut(&mut self) -> &mut [T] {
        &mut self.entries
    }

    /// Factors the matrix in place, with partial pivoting.
    ///
    /// # Errors
    /// [`ErrorKind::SingularMatrix`] if a pivot is zero or not finite.
    pub fn factor(&mut self) -> Result<()> {
        let n = self.columns;
        for k in 0..self.pivots.len() {
            let (mut pivot_row, mut largest) = (k, self.entries[k * n + k].abs());
            for row in k + 1..self.rows {
                let size = self.entries[row * n + k].abs();
                if size > largest {
                    (pivot_row, largest) = (row, size);
                }
            }
            if largest.is_zero() || !largest.is_finite() {
                return Err(Error::new(ErrorKind::SingularMatrix, "a matrix is singular"));
            }
            self.pivots[k] = pivot_row;
            let (upper, lower) = self.entries.split_at_mut((k + 1) * n);
            let top = &mut upper[k * n..];
            if pivot_row != k {
                top.swap_with_slice(&mut lower[(pivot_row - k - 1) * n..][..n]);
            }
            let inverse = T::one() / top[k];
            for row in lower.chunks_exact_mut(n) {
                if !row[k].is_zero() {
                    row[k] *= inverse;
                    T::axpy(-row[k], &top[k + 1..], &mut row[k + 1..]);
                }
            }
        }
        Ok(())
    }

    /// Replaces the right-hand side `x`, of the matrix's size, by the solution.
    pub fn solve(&self, x: &mut [T]) {
        self.forward(x);
        self.back(x, &[]);
    }

    /// Does to the right-hand side `x` what [`factor`](Self::factor) did to the rows.
    pub fn forward(&self, x: &mut [T]) {
        for (k, &pivot_row) in self.pivots.iter().enumerate() {
            x.swap(k, pivot_row);
        }
        for k in 1..self.rows {
            let count = k.min(self.pivots.len());
            let known = T::dot(&self.row(k)[..count], &x[..count]);
            x[k] -= known;
        }
    }

    /// Back substitution in the upper triangle: turns the first entries of `x` into the eliminated
    /// unknowns, given the `rest` of them.
    pub fn back(&self, x: &mut [T], rest: &[T]) {
        let count = self.pivots.len();
        for k in (0..count).rev() {
            let row = self.row(k);
            if !rest.is_empty() {
                x[k] -= T::dot(&row[count..], rest);
            }
            x[k] = (x[k] - T::dot(&row[k + 1..count], &x[k + 1..count])) / row[k];
        }
    }

    /// Whether the determinant of the factored matrix is positive.
    pub fn determinant_is_positive(&self) -> bool {
        let negative = |k: usize| self.row(k)[k] < T::zero();
        (0..self.pivots.len()).filter(|&k| negative(k) != (self.pivots[k] != k)).count() % 2 == 0
    }
}

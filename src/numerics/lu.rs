//! Dense LU factorization that reuses its storage, for the inner loops of methods.

use super::vector::filled;
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// A square matrix, stored by rows, that can be factored and refilled without allocating.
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
    size: usize,
    entries: Vec<T>,
    pivots: Vec<usize>,
}

impl<T: Real> Lu<T> {
    /// A zero matrix of `size` rows and columns.
    ///
    /// # Errors
    /// [`TooLarge`](crate::ErrorKind::TooLarge) if it does not fit in memory.
    pub fn new(size: usize) -> Result<Self> {
        let entries = filled(T::zero(), &[size, size])?;
        Ok(Self { size, entries, pivots: (0..size).collect() })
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
        let n = self.size;
        for k in 0..n {
            let (mut pivot_row, mut largest) = (k, self.entries[k * n + k].abs());
            for row in k + 1..n {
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
        let n = self.size;
        for (k, &pivot_row) in self.pivots.iter().enumerate() {
            x.swap(k, pivot_row);
        }
        for k in 1..n {
            let known = T::dot(&self.entries[k * n..][..k], &x[..k]);
            x[k] -= known;
        }
        for k in (0..n).rev() {
            let row = &self.entries[k * n..][..n];
            x[k] = (x[k] - T::dot(&row[k + 1..], &x[k + 1..])) / row[k];
        }
    }

    /// Whether the determinant of the factored matrix is positive.
    pub fn determinant_is_positive(&self) -> bool {
        let negative = |k: usize| self.entries[k * self.size + k] < T::zero();
        (0..self.size).filter(|&k| negative(k) != (self.pivots[k] != k)).count() % 2 == 0
    }
}

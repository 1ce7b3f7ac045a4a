//! Partial eliminations of small dense matrices.

use std::ops::Range;

use hereditas::Result;
use hereditas::numerics::filled;
use hereditas::prelude::*;

pub(super) fn singular() -> Error {
    Error::new(ErrorKind::SingularMatrix, "the collocation equations are singular")
}

/// Equations from which the first `count` unknowns are eliminated, leaving equations for the rest.
pub(super) struct Block<S> {
    columns: usize,
    count: usize,
    entries: Vec<S>,
    swaps: Vec<usize>,
    rotations: Vec<(S, S)>,
}

impl<S: Real> Block<S> {
    pub fn new(rows: usize, columns: usize, count: usize) -> Result<Self> {
        let entries = filled(S::zero(), &[rows, columns])?;
        Ok(Self { columns, count, entries, swaps: Vec::new(), rotations: Vec::new() })
    }

    fn row(&self, row: usize) -> &[S] {
        &self.entries[row * self.columns..][..self.columns]
    }

    pub fn row_mut(&mut self, row: usize) -> &mut [S] {
        &mut self.entries[row * self.columns..][..self.columns]
    }

    /// One of the equations that are left, in the unknowns that are left.
    pub fn remainder(&self, row: usize) -> &[S] {
        &self.row(self.count + row)[self.count..]
    }

    /// Gaussian elimination with partial pivoting.
    pub fn eliminate(&mut self) -> Result<()> {
        let width = self.columns;
        for k in 0..self.count {
            let size = |row: usize| self.entries[row * width + k].abs();
            let rows = k..self.entries.len() / width;
            let pivot = rows.fold(k, |best, row| if size(row) > size(best) { row } else { best });
            self.swaps.push(pivot);
            let (upper, lower) = self.entries.split_at_mut((k + 1) * width);
            let top = &mut upper[k * width..];
            if pivot != k {
                top.swap_with_slice(&mut lower[(pivot - k - 1) * width..][..width]);
            }
            check_pivot(top[k])?;
            for row in lower.chunks_exact_mut(width).filter(|row| !row[k].is_zero()) {
                row[k] /= top[k];
                S::axpy(-row[k], &top[k + 1..], &mut row[k + 1..]);
            }
        }
        Ok(())
    }

    /// Elimination by Givens rotations, which no chain of blocks can make unstable.
    pub fn rotate(&mut self) -> Result<()> {
        let width = self.columns;
        for k in 0..self.count {
            let (upper, lower) = self.entries.split_at_mut((k + 1) * width);
            let top = &mut upper[k * width..];
            for row in lower.chunks_exact_mut(width) {
                if row[k].is_zero() {
                    self.rotations.push((S::one(), S::zero()));
                    continue;
                }
                let size = top[k].abs().max(row[k].abs());
                let (a, b) = (top[k] / size, row[k] / size);
                let length = (a * a + b * b).sqrt();
                let (cosine, sine) = (a / length, b / length);
                for (x, y) in top[k..].iter_mut().zip(&mut row[k..]) {
                    (*x, *y) = (cosine * *x + sine * *y, cosine * *y - sine * *x);
                }
                self.rotations.push((cosine, sine));
            }
            check_pivot(top[k])?;
        }
        Ok(())
    }

    /// Does to a right-hand side what was done to the rows.
    pub fn forward(&self, rhs: &mut [S]) {
        if self.rotations.is_empty() {
            self.swaps.iter().enumerate().for_each(|(k, &pivot)| rhs.swap(k, pivot));
            for row in 1..rhs.len() {
                let known = S::dot(self.row(row), &rhs[..row.min(self.count)]);
                rhs[row] -= known;
            }
            return;
        }
        let rows = rhs.len();
        let pairs = (0..self.count).flat_map(|k| (k + 1..rows).map(move |row| (k, row)));
        for ((k, row), &(cosine, sine)) in pairs.zip(&self.rotations) {
            (rhs[k], rhs[row]) = (cosine * rhs[k] + sine * rhs[row], cosine * rhs[row] - sine * rhs[k]);
        }
    }

    /// Turns the first `count` entries of `rhs` into the eliminated unknowns, given the `rest`.
    pub fn back(&self, rhs: &mut [S], rest: &[S]) {
        for k in (0..self.count).rev() {
            let (row, count) = (self.row(k), self.count);
            let known = S::dot(&row[k + 1..count], &rhs[k + 1..count]) + S::dot(&row[count..], rest);
            rhs[k] = (rhs[k] - known) / row[k];
        }
    }

    /// Eliminates from one more equation. Its first `count` entries become the multiples of the
    /// pivot rows that were subtracted.
    pub fn absorb(&self, equation: &mut [S]) {
        for k in 0..self.count {
            let row = self.row(k);
            equation[k] /= row[k];
            S::axpy(-equation[k], &row[k + 1..], &mut equation[k + 1..]);
        }
    }
}

fn check_pivot<S: Real>(pivot: S) -> Result<()> {
    if pivot.is_zero() || !pivot.is_finite() { Err(singular()) } else { Ok(()) }
}

/// Rows under elimination with complete pivoting, which reveals the independent ones.
pub(super) struct Echelon<S> {
    pub rows: Vec<Vec<S>>,
    pub used: Vec<bool>,
}

impl<S: Real> Echelon<S> {
    pub fn new(rows: Vec<Vec<S>>) -> Self {
        Self { used: vec![false; rows.len()], rows }
    }

    /// Takes up to `most` pivots above `least` from the given rows and columns, and counts them.
    pub fn take(&mut self, rows: Range<usize>, columns: &[usize], most: usize, least: S) -> usize {
        for taken in 0..most {
            let (mut place, mut largest) = (None, least);
            for row in rows.clone().filter(|&row| !self.used[row]) {
                for &column in columns {
                    if self.rows[row][column].abs() > largest {
                        (place, largest) = (Some((row, column)), self.rows[row][column].abs());
                    }
                }
            }
            let Some((pivot, column)) = place else { return taken };
            self.used[pivot] = true;
            let top = self.rows[pivot].clone();
            for (row, _) in self.rows.iter_mut().zip(&self.used).filter(|entry| !entry.1) {
                S::axpy(-row[column] / top[column], &top, row);
                row[column] = S::zero();
            }
        }
        most
    }
}

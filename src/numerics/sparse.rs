//! Sparse LU factors, after Gilbert and Peierls, "Sparse partial pivoting in time proportional to
//! arithmetic operations", with the pruning of Eisenstat and Liu, "Exploiting structural symmetry in a
//! sparse partial pivoting code".

mod ordering;

use num_traits::{One, Zero};
use simba::scalar::ComplexField;

use self::ordering::Ordering;
use super::vector::MAX_ARRAY_BYTES;
use crate::error::{Error, ErrorKind, Result};

/// The planned pivot keeps the fill low, so it is taken unless another is this many times larger.
const PIVOT_TOLERANCE: f64 = 10.0;
const NONE: usize = usize::MAX;

/// The LU factors of a large square matrix, real or complex, with few entries in each column.
///
/// Equations and unknowns may come in any order: they are reordered to keep the factors sparse. The
/// rows should be scaled to similar sizes.
///
/// ```
/// use hereditas::numerics::SparseLu;
///
/// let lu = SparseLu::new(2, &[(0, 1, 2.0), (1, 0, 4.0), (1, 1, 1.0)])?;
/// let mut x = [0.0; 2];
/// lu.solve(&[6.0, 7.0], &mut x);
/// assert_eq!(x, [1.0, 3.0]);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SparseLu<S> {
    /// The row and the column of each pivot.
    order: Ordering,
    inverse_pivots: Vec<S>,
    /// Without their diagonals. An entry's index is the column of its row's pivot, so that a solve
    /// works in place.
    lower: Columns<S>,
    upper: Columns<S>,
}

impl<S: ComplexField + Copy> SparseLu<S> {
    /// Factors the matrix with the `entries` (row, column, value). Those in one place are added.
    ///
    /// # Errors
    /// [`ErrorKind::SingularMatrix`], with an unknown that has no pivot; [`ErrorKind::NonFinite`];
    /// [`ErrorKind::TooLarge`] if the factors do not fit in memory; [`ErrorKind::DimensionMismatch`] for
    /// an entry outside the matrix.
    pub fn new(size: usize, entries: &[(usize, usize, S)]) -> Result<Self> {
        let matrix = Columns::from_entries(size, entries)?;
        Self::factor(&matrix, &matrix.ordering()?, MAX_ARRAY_BYTES)
    }

    /// Factors another matrix of this size, and saves the search for an order of elimination. Any
    /// matrix is factored rightly, and one with the same pattern as sparsely.
    ///
    /// # Errors
    /// As for [`new`](Self::new).
    pub fn similar(&self, entries: &[(usize, usize, S)]) -> Result<Self> {
        let matrix = Columns::from_entries(self.inverse_pivots.len(), entries)?;
        Self::factor(&matrix, &self.order, MAX_ARRAY_BYTES)
    }

    /// The number of entries in both factors.
    pub fn entries(&self) -> usize {
        self.lower.rows.len() + self.upper.rows.len() + self.inverse_pivots.len()
    }

    /// Writes the solution for the `right` side to `x`.
    ///
    /// # Panics
    /// If either is shorter than the matrix.
    pub fn solve(&self, right: &[S], x: &mut [S]) {
        let Ordering { rows, columns } = &self.order;
        rows.iter().zip(columns).for_each(|(&row, &column)| x[column] = right[row]);
        for (k, &column) in columns.iter().enumerate() {
            self.lower.subtract(k, x[column], x);
        }
        for (k, &column) in columns.iter().enumerate().rev() {
            x[column] *= self.inverse_pivots[k];
            self.upper.subtract(k, x[column], x);
        }
    }

    fn factor(matrix: &Columns<S>, plan: &Ordering, max_bytes: u64) -> Result<Self> {
        let size = plan.columns.len();
        let (mut lower, mut upper) = (Columns::empty(), Columns::empty());
        let (mut rows, mut inverse_pivots) = (plan.rows.clone(), Vec::with_capacity(size));
        let mut places = vec![0; size];
        rows.iter().enumerate().for_each(|(k, &row)| places[row] = k);
        let (mut search, mut x) = (Search::new(size), vec![S::zero(); size]);
        for (k, &column) in plan.columns.iter().enumerate() {
            let (pattern, values) = matrix.column(column);
            pattern.iter().zip(values).for_each(|(&row, &value)| x[row] += value);
            search.find_pattern(k, pattern, &lower.starts, &lower.rows);
            upper.reserve(search.eliminated.len(), max_bytes)?;
            lower.reserve(search.candidates.len(), max_bytes)?;
            for &step in search.eliminated.iter().rev() {
                let value = std::mem::replace(&mut x[rows[step]], S::zero());
                lower.subtract(step, value, &mut x);
                upper.push(plan.columns[step], value);
            }
            let pivot = choose_pivot(&search.candidates, rows[k], &x).ok_or_else(|| singular(column))?;
            let inverse = reciprocal(std::mem::replace(&mut x[pivot], S::zero()));
            for &row in search.candidates.iter().filter(|&&row| row != pivot) {
                lower.push(row, std::mem::replace(&mut x[row], S::zero()) * inverse);
            }
            if !(inverse.is_finite() & lower.close_column() & upper.close_column()) {
                return Err(singular(column));
            }
            // The row that was passed over takes the place of the one that was taken.
            let place = places[pivot];
            rows.swap(k, place);
            places[rows[place]] = place;
            inverse_pivots.push(inverse);
            search.record_pivot(k, pivot, &mut lower);
        }
        lower.rows.iter_mut().for_each(|row| *row = plan.columns[search.steps[*row]]);
        Ok(Self { order: Ordering { rows, columns: plan.columns.clone() }, inverse_pivots, lower, upper })
    }
}

fn choose_pivot<S: ComplexField + Copy>(candidates: &[usize], planned: usize, x: &[S]) -> Option<usize> {
    let (mut best, mut largest) = (None, S::RealField::zero());
    for &row in candidates {
        if x[row].norm1() > largest {
            (best, largest) = (Some(row), x[row].norm1());
        }
    }
    let is_acceptable = x[planned].norm1() * nalgebra::convert(PIVOT_TOLERANCE) >= largest;
    best.map(|best| if is_acceptable { planned } else { best })
}

/// Scaled first, because the square of a complex number's modulus leaves the range early.
fn reciprocal<S: ComplexField + Copy>(value: S) -> S {
    let scale = S::RealField::one() / value.norm1();
    value.scale(scale.clone()).recip().scale(scale)
}

fn singular(column: usize) -> Error {
    Error::new(ErrorKind::SingularMatrix, "the sparse matrix is singular").with_unknown(column)
}

fn too_large() -> Error {
    Error::new(ErrorKind::TooLarge, "the factors of the sparse matrix do not fit in memory")
}

/// A matrix stored column by column.
#[derive(Clone, Debug)]
struct Columns<S> {
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<S>,
}

impl<S: ComplexField + Copy> Columns<S> {
    fn empty() -> Self {
        Self { starts: vec![0], rows: Vec::new(), values: Vec::new() }
    }

    fn from_entries(size: usize, entries: &[(usize, usize, S)]) -> Result<Self> {
        let mut starts = super::filled(0, &[size.saturating_add(1)])?;
        for &(row, column, value) in entries {
            if row.max(column) >= size {
                let message = format!("the entry ({row}, {column}) is outside a matrix of size {size}");
                return Err(Error::new(ErrorKind::DimensionMismatch, message));
            }
            if !value.is_finite() {
                let message = format!("the entry ({row}, {column}) of the matrix is not finite");
                return Err(Error::new(ErrorKind::NonFinite, message));
            }
            starts[column] += 1;
        }
        (1..=size).for_each(|column| starts[column] += starts[column - 1]);
        let (mut rows, mut values) = (vec![0; entries.len()], vec![S::zero(); entries.len()]);
        for &(row, column, value) in entries.iter().rev() {
            starts[column] -= 1;
            (rows[starts[column]], values[starts[column]]) = (row, value);
        }
        Ok(Self { starts, rows, values })
    }

    fn ordering(&self) -> Result<Ordering> {
        let strongest = |column| {
            let (rows, values) = self.column(column);
            let larger =
                |best: usize, k: usize| if values[k].norm1() > values[best].norm1() { k } else { best };
            (0..rows.len()).reduce(larger).map_or(NONE, |k| rows[k])
        };
        Ordering::of(&self.starts, &self.rows, &(0..self.starts.len() - 1).map(strongest).collect::<Vec<_>>())
    }

    #[inline]
    fn column(&self, k: usize) -> (&[usize], &[S]) {
        let range = self.starts[k]..self.starts[k + 1];
        (&self.rows[range.clone()], &self.values[range])
    }

    /// Takes `factor` times column `k` from `x`.
    #[inline]
    fn subtract(&self, k: usize, factor: S, x: &mut [S]) {
        let (rows, values) = self.column(k);
        rows.iter().zip(values).for_each(|(&row, &value)| x[row] -= value * factor);
    }

    fn reserve(&mut self, more: usize, max_bytes: u64) -> Result<()> {
        let bytes = (self.rows.len() + more) as u64 * size_of::<(usize, S)>() as u64;
        let fits = bytes <= max_bytes && self.rows.try_reserve(more).is_ok();
        (fits && self.values.try_reserve(more).is_ok()).then_some(()).ok_or_else(too_large)
    }

    fn push(&mut self, row: usize, value: S) {
        self.rows.push(row);
        self.values.push(value);
    }

    /// Ends the column that is being written, and tells whether it is finite.
    fn close_column(&mut self) -> bool {
        self.starts.push(self.rows.len());
        self.column(self.starts.len() - 2).1.iter().all(S::is_finite)
    }
}

/// The depth-first search for the entries of the next column of the factors.
struct Search {
    /// The step in which each row was the pivot.
    steps: Vec<usize>,
    /// The last step that reached each row.
    reached: Vec<usize>,
    /// Where the search may stop in each column of L, once that has been pruned.
    pruned_ends: Vec<usize>,
    /// A step, and the next entry of its column to follow.
    stack: Vec<(usize, usize)>,
    /// The earlier steps that change the column, each after all that it changes.
    eliminated: Vec<usize>,
    /// The rows of the column that have not been a pivot.
    candidates: Vec<usize>,
}

impl Search {
    fn new(size: usize) -> Self {
        let (none, (stack, eliminated, candidates)) = (vec![NONE; size], Default::default());
        Self { steps: none.clone(), reached: none.clone(), pruned_ends: none, stack, eliminated, candidates }
    }

    fn find_pattern(&mut self, k: usize, pattern: &[usize], starts: &[usize], rows: &[usize]) {
        self.eliminated.clear();
        self.candidates.clear();
        for &row in pattern {
            self.visit(k, row, starts);
            while let Some((step, next)) = self.stack.pop() {
                if next < starts[step + 1].min(self.pruned_ends[step]) {
                    self.stack.push((step, next + 1));
                    self.visit(k, rows[next], starts);
                } else {
                    self.eliminated.push(step);
                }
            }
        }
    }

    fn visit(&mut self, k: usize, row: usize, starts: &[usize]) {
        if std::mem::replace(&mut self.reached[row], k) != k {
            match self.steps[row] {
                NONE => self.candidates.push(row),
                step => self.stack.push((step, starts[step])),
            }
        }
    }

    /// An earlier column that has an entry in the pivot's row now reaches its other open rows through
    /// column `k`, so they move to its end, where no search goes.
    fn record_pivot<S>(&mut self, k: usize, pivot: usize, lower: &mut Columns<S>) {
        self.steps[pivot] = k;
        for &step in &self.eliminated {
            let range = lower.starts[step]..lower.starts[step + 1];
            if self.pruned_ends[step] != NONE || !lower.rows[range.clone()].contains(&pivot) {
                continue;
            }
            let mut end = range.start;
            for place in range {
                if self.steps[lower.rows[place]] != NONE {
                    lower.rows.swap(end, place);
                    lower.values.swap(end, place);
                    end += 1;
                }
            }
            self.pruned_ends[step] = end;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_beyond_the_memory_are_an_error() {
        let entries: Vec<_> = (0..400).map(|k| (k / 20, k % 20, f64::from(k % 21 == 0) + 0.01)).collect();
        let matrix = Columns::from_entries(20, &entries).unwrap();
        let plan = matrix.ordering().unwrap();
        assert_eq!(SparseLu::factor(&matrix, &plan, 1000).unwrap_err().kind(), ErrorKind::TooLarge);
        assert_eq!(SparseLu::factor(&matrix, &plan, 4000).unwrap().entries(), 400);
    }
}

//! Ranks, null spaces and least squares, from a singular value decomposition.

use nalgebra::DMatrix;

use super::vector::{all_finite, max_norm};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// The rank of a matrix and bases of its subspaces.
///
/// The matrix is first scaled so that its rounding errors are of one size, so the rank does not
/// depend on the units of an equation.
///
/// ```
/// use hereditas::{nalgebra::DMatrix, numerics::Subspaces};
///
/// let matrix = DMatrix::from_row_slice(2, 3, &[1.0, 1.0, 0.0, 0.0, 1e-99, 1e-99_f64]);
/// let spaces = Subspaces::new(&matrix)?;
/// assert_eq!(spaces.rank(), 2);
/// assert!((matrix * spaces.null_space()).amax() < 1e-15);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Subspaces<T> {
    /// The matrix with row `i` times `2^row_shifts[i]`, and likewise its columns.
    scaled: DMatrix<T>,
    row_shifts: Vec<i32>,
    column_shifts: Vec<i32>,
    /// `scaled * right`, whose columns are orthogonal to rounding however short they are.
    image: DMatrix<T>,
    /// The right singular vectors of `scaled`.
    right: DMatrix<T>,
    singular_values: Vec<T>,
    tolerance: T,
    rank: usize,
}

impl<T: Real> Subspaces<T> {
    /// For a matrix whose rows are each correct to rounding. Its bases are orthonormal, but for
    /// that of the left null space.
    ///
    /// # Errors
    /// [`ErrorKind::NonFinite`] if an entry is not finite.
    pub fn new(matrix: &DMatrix<T>) -> Result<Self> {
        let (rows, columns) = matrix.shape();
        let sizes = row_sizes(matrix);
        let tolerance = T::count(16 * rows.max(columns)) * T::epsilon();
        Self::within(matrix, &DMatrix::from_fn(rows, columns, |i, _| sizes[i]), tolerance)
    }

    /// For a matrix whose entries may be wrong by `tolerance` times those of `sizes`, as after
    /// cancellation. The bases are as for [`new`](Self::new) if each row of `sizes` is constant.
    ///
    /// # Errors
    /// If an entry is not finite, or the shapes differ.
    #[inline(never)]
    pub fn within(matrix: &DMatrix<T>, sizes: &DMatrix<T>, tolerance: T) -> Result<Self> {
        let (rows, columns) = matrix.shape();
        if sizes.shape() != matrix.shape() {
            return Err(Error::new(ErrorKind::DimensionMismatch, "a matrix and its sizes differ in shape"));
        }
        if !(all_finite(matrix.as_slice()) && all_finite(sizes.as_slice())) {
            return Err(Error::new(ErrorKind::NonFinite, "a matrix holds NaN or infinity"));
        }
        let row_shifts: Vec<i32> = row_sizes(sizes).into_iter().map(shift_to_one).collect();
        let column_size = |j: usize| {
            (0..rows).map(|i| sizes[(i, j)].abs().times_power_of_two(row_shifts[i])).fold(T::zero(), T::max)
        };
        let column_shifts: Vec<i32> = (0..columns).map(|j| shift_to_one(column_size(j))).collect();
        let scaled = DMatrix::from_fn(rows, columns, |i, j| {
            matrix[(i, j)].times_power_of_two(row_shifts[i] + column_shifts[j])
        });
        let (singular_values, image, right) = jacobi(scaled.clone());
        let rank = singular_values.iter().take(rows).filter(|&&value| value > tolerance).count();
        Ok(Self { scaled, row_shifts, column_shifts, image, right, singular_values, tolerance, rank })
    }

    /// The same decomposition with a rank that is known from elsewhere.
    #[must_use]
    pub fn with_rank(mut self, rank: usize) -> Self {
        self.rank = rank.min(self.scaled.nrows()).min(self.scaled.ncols());
        self
    }

    /// The rank.
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// The singular values of the scaled matrix that count as nonzero, largest first.
    pub fn singular_values(&self) -> &[T] {
        &self.singular_values[..self.rank]
    }

    /// Columns that span a complement of the null space.
    pub fn row_space(&self) -> DMatrix<T> {
        shifted_columns(&self.right, 0..self.rank, &self.column_shifts)
    }

    /// Columns that span the null space.
    pub fn null_space(&self) -> DMatrix<T> {
        shifted_columns(&self.right, self.rank..self.right.ncols(), &self.column_shifts)
    }

    /// Columns that span the null space of the transpose.
    pub fn left_null_space(&self) -> DMatrix<T> {
        let rows = self.scaled.nrows();
        if self.rank == rows {
            return DMatrix::zeros(rows, 0);
        }
        // A row that takes part by rounding alone would bring in terms of any size.
        let noise = T::count(4 * rows) * T::epsilon();
        let left = jacobi(self.scaled.transpose()).2.map(|x| if x.abs() > noise { x } else { T::zero() });
        shifted_columns(&left, self.rank..rows, &self.row_shifts)
    }

    /// The shortest least-squares solution of the scaled system, for each column of `rhs`.
    ///
    /// # Panics
    /// If `rhs` has another number of rows than the matrix, as does [`miss`](Self::miss).
    pub fn solve(&self, rhs: &DMatrix<T>) -> DMatrix<T> {
        let rhs = shifted_columns(rhs, 0..rhs.ncols(), &self.row_shifts);
        let right = self.right.columns(0, self.rank).into_owned();
        let mut left = self.image.columns(0, self.rank).transpose();
        for (i, &value) in self.singular_values().iter().enumerate() {
            (0..left.ncols()).for_each(|j| left[(i, j)] = left[(i, j)] / value / value);
        }
        let inverse = &right * &left;
        let mut x = &inverse * &rhs;
        x += &inverse * &(&rhs - &self.scaled * &x);
        shifted_columns(&x, 0..x.ncols(), &self.column_shifts)
    }

    /// If the system has no solution: a row that contradicts the others, and by how much. Each
    /// entry of `rhs` may be wrong by the tolerance times that of `sizes`.
    pub fn miss(&self, rhs: &[T], sizes: &[T]) -> Option<(usize, T)> {
        let rows = self.scaled.nrows();
        self.left_null_space().as_slice().chunks_exact(rows.max(1)).find_map(|combination| {
            let involved = || (0..rows).filter(|&i| !combination[i].is_zero());
            let noise: T = involved().map(|i| sizes[i].abs().times_power_of_two(self.row_shifts[i])).sum();
            let weight = |i: usize| combination[i].abs().times_power_of_two(-self.row_shifts[i]);
            let row = involved().reduce(|best, i| if weight(i) >= weight(best) { i } else { best })?;
            let residual = T::dot(combination, &rhs[..rows]);
            (residual.abs() > self.tolerance * noise).then(|| (row, residual / combination[row]))
        })
    }
}

fn row_sizes<T: Real>(matrix: &DMatrix<T>) -> Vec<T> {
    let size = |i: usize| (0..matrix.ncols()).map(|j| matrix[(i, j)].abs()).fold(T::zero(), T::max);
    (0..matrix.nrows()).map(size).collect()
}

/// The power of two that brings `size` into `[1, 2)`.
fn shift_to_one<T: Real>(size: T) -> i32 {
    if size.is_zero() {
        return 0;
    }
    // The logarithm is rounded, so next to a power of two it can be off by one.
    let shift = -(size.log2_magnitude().floor() as i32);
    let scaled = size.abs().times_power_of_two(shift);
    shift + i32::from(scaled < T::one()) - i32::from(scaled >= T::int(2))
}

fn shifted_columns<T: Real>(
    matrix: &DMatrix<T>,
    columns: std::ops::Range<usize>,
    shifts: &[i32],
) -> DMatrix<T> {
    DMatrix::from_fn(shifts.len(), columns.len(), |i, j| {
        matrix[(i, columns.start + j)].times_power_of_two(shifts[i])
    })
}

/// Singular values, the rotated matrix and the right singular vectors, by rotating columns until
/// they are orthogonal.
///
/// Unlike the library's decomposition, this gives the whole null space of a wide matrix, and
/// keeps exact zeros, so that an unknown without a derivative is an exact null vector.
fn jacobi<T: Real>(mut matrix: DMatrix<T>) -> (Vec<T>, DMatrix<T>, DMatrix<T>) {
    const MAX_SWEEPS: usize = 64;
    let (rows, columns) = matrix.shape();
    let mut right = DMatrix::<T>::identity(columns, columns);
    let rounding = |j: usize| T::epsilon() * max_norm(&matrix.as_slice()[j * rows..][..rows]);
    let negligible: Vec<T> = (0..columns).map(|j| rounding(j).powi(2).times_power_of_two(-8)).collect();
    let orthogonal = T::count(rows).sqrt() * T::epsilon();
    for _ in 0..MAX_SWEEPS {
        let mut rotated = false;
        for q in 1..columns {
            for p in 0..q {
                let [first, second] = [p, q].map(|j| &matrix.as_slice()[j * rows..][..rows]);
                let (a, b, c) = (T::dot(first, first), T::dot(second, second), T::dot(first, second));
                if a <= negligible[p] || b <= negligible[q] || c.abs() <= orthogonal * a.sqrt() * b.sqrt() {
                    continue;
                }
                let half = (b - a).times_power_of_two(-1);
                let size = half.abs().max(c.abs());
                let root = size * ((half / size).powi(2) + (c / size).powi(2)).sqrt();
                let tangent = c / if half < T::zero() { half - root } else { half + root };
                let cosine = T::one() / (T::one() + tangent * tangent).sqrt();
                rotate(&mut matrix, [p, q], cosine, cosine * tangent);
                rotate(&mut right, [p, q], cosine, cosine * tangent);
                rotated = true;
            }
        }
        if !rotated {
            break;
        }
    }
    let column = |j: usize| &matrix.as_slice()[j * rows..][..rows];
    let lengths: Vec<T> = (0..columns).map(|j| T::dot(column(j), column(j)).sqrt()).collect();
    let order = descending(&lengths.iter().map(|length| length.log2_magnitude()).collect::<Vec<_>>());
    let sorted = |of: &DMatrix<T>| DMatrix::from_fn(of.nrows(), columns, |i, j| of[(i, order[j])]);
    (order.iter().map(|&j| lengths[j]).collect(), sorted(&matrix), sorted(&right))
}

fn descending(keys: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..keys.len()).collect();
    crate::numerics::sort_by(&mut order, |&i, &j| keys[j].total_cmp(&keys[i]));
    order
}

fn rotate<T: Real>(matrix: &mut DMatrix<T>, [p, q]: [usize; 2], cosine: T, sine: T) {
    for i in 0..matrix.nrows() {
        let (x, y) = (matrix[(i, p)], matrix[(i, q)]);
        (matrix[(i, p)], matrix[(i, q)]) = (cosine * x - sine * y, sine * x + cosine * y);
    }
}

//! Small dense matrices: reading them from a problem, joining and inverting them.

use std::ops::Range;

use hereditas::numerics::{Echelon, Lu, SparseRow, all_finite, filled, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, nalgebra};

pub(crate) type Matrix<T> = nalgebra::DMatrix<T>;

/// `epsilon^(numerator / denominator)`, to the nearest power of two.
pub(crate) fn epsilon_to<T: Real>(numerator: u32, denominator: u32) -> T {
    T::one().times_power_of_two(-(((T::BITS - 1) * numerator / denominator) as i32))
}

/// The coefficient `name` of a problem, which `write` puts by rows into zeros.
pub(crate) fn read<T: Real>(name: &str, shape: [usize; 2], write: &dyn Fn(&mut [T])) -> Result<Matrix<T>> {
    let mut entries = filled(T::zero(), &shape)?;
    write(&mut entries);
    match entries.iter().position(|entry| !entry.is_finite()) {
        None => Ok(Matrix::from_row_slice(shape[0], shape[1], &entries)),
        Some(index) => {
            let message = format!("{name} holds NaN or infinity; check its domain");
            Err(Error::new(ErrorKind::NonFinite, message).with_equation(index / shape[1]))
        }
    }
}

pub(crate) fn column<T: Real>(values: &[T]) -> Matrix<T> {
    Matrix::from_row_slice(values.len(), 1, values)
}

pub(crate) fn identity<T: Real>(size: usize) -> Matrix<T> {
    Matrix::identity(size, size)
}

/// The largest magnitude of an entry.
pub(crate) fn norm<T: Real>(matrix: &Matrix<T>) -> T {
    max_norm(matrix.as_slice())
}

pub(crate) fn magnitudes<T: Real>(matrix: &Matrix<T>) -> Matrix<T> {
    matrix.map(|entry| entry.abs())
}

/// Each entry replaced by the largest magnitude in its row.
pub(crate) fn row_sizes<T: Real>(matrix: &Matrix<T>) -> Matrix<T> {
    let (rows, columns) = matrix.shape();
    let size = |i: usize| (0..columns).map(|j| matrix[(i, j)].abs()).fold(T::zero(), T::max);
    let sizes: Vec<T> = (0..rows).map(size).collect();
    Matrix::from_fn(rows, columns, |i, _| sizes[i])
}

/// The larger magnitude, entry by entry.
pub(crate) fn larger<T: Real>(a: &Matrix<T>, b: &Matrix<T>) -> Matrix<T> {
    Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)].abs().max(b[(i, j)].abs()))
}

pub(crate) fn scaled<T: Real>(matrix: &Matrix<T>, factor: T) -> Matrix<T> {
    matrix.map(|entry| entry * factor)
}

pub(crate) fn above<T: Real>(top: &Matrix<T>, bottom: &Matrix<T>) -> Matrix<T> {
    let rows = top.nrows();
    let entry = |i: usize, j: usize| if i < rows { top[(i, j)] } else { bottom[(i - rows, j)] };
    Matrix::from_fn(rows + bottom.nrows(), top.ncols(), entry)
}

pub(crate) fn beside<T: Real>(left: &Matrix<T>, right: &Matrix<T>) -> Matrix<T> {
    let entries = [left.as_slice(), right.as_slice()].concat();
    Matrix::from_vec(left.nrows(), left.ncols() + right.ncols(), entries)
}

pub(crate) fn part<T: Real>(matrix: &Matrix<T>, rows: Range<usize>, columns: Range<usize>) -> Matrix<T> {
    Matrix::from_fn(rows.len(), columns.len(), |i, j| matrix[(rows.start + i, columns.start + j)])
}

/// The solution of `matrix * x = rhs`, or nothing if there is no finite one. Pivots are chosen
/// as if all rows were of one size.
pub(crate) fn solve<T: Real>(matrix: &Matrix<T>, rhs: &Matrix<T>) -> Option<Matrix<T>> {
    let (n, sizes) = (matrix.nrows(), row_sizes(matrix));
    let shift = |size: T| if size.is_zero() { 0 } else { -(size.log2_magnitude() as i32) };
    let shifts: Vec<i32> = (0..n).map(|i| shift(sizes[(i, 0)])).collect();
    let mut lu = Lu::new(n).ok()?;
    for (k, entry) in lu.matrix_mut().iter_mut().enumerate() {
        *entry = matrix[(k / n, k % n)].times_power_of_two(shifts[k / n]);
    }
    lu.factor().ok()?;
    let mut x = Matrix::from_fn(n, rhs.ncols(), |i, j| rhs[(i, j)].times_power_of_two(shifts[i]));
    x.as_mut_slice().chunks_exact_mut(n.max(1)).for_each(|column| lu.solve(column));
    all_finite(x.as_slice()).then_some(x)
}

pub(crate) fn inverse<T: Real>(matrix: &Matrix<T>) -> Option<Matrix<T>> {
    solve(matrix, &identity(matrix.nrows()))
}

/// An orthogonal matrix whose first `k` columns span those of `matrix`, for each `k`. Rotations
/// leave alone the unknowns that are not coupled.
pub(crate) fn orthonormal<T: Real>(matrix: &Matrix<T>) -> Matrix<T> {
    let rows = matrix.nrows();
    let mut both = beside(matrix, &identity(rows));
    for j in 0..matrix.ncols() {
        for i in j + 1..rows {
            let (x, y) = (both[(j, j)], both[(i, j)]);
            if y.is_zero() {
                continue;
            }
            let [x, y] = [x, y].map(|entry| entry / x.abs().max(y.abs()));
            let length = (x * x + y * y).sqrt();
            let (cosine, sine) = (x / length, y / length);
            for k in j..both.ncols() {
                let (x, y) = (both[(j, k)], both[(i, k)]);
                (both[(j, k)], both[(i, k)]) = (cosine * x + sine * y, cosine * y - sine * x);
            }
        }
    }
    part(&both, 0..rows, matrix.ncols()..both.ncols()).transpose()
}

/// The orthogonal projector onto independent columns.
pub(crate) fn projector_onto<T: Real>(columns: &Matrix<T>) -> Matrix<T> {
    let basis = part(&orthonormal(columns), 0..columns.nrows(), 0..columns.ncols());
    &basis * &basis.transpose()
}

/// Recombines independent columns so that each has an entry 1 where the others, and `point`,
/// have 0, and returns those rows. A null space of a scaled matrix needs this: all its columns
/// may be dominated by one row, and then cancel when they are combined.
pub(crate) fn separate<T: Real>(columns: &mut Matrix<T>, point: Option<&mut [T]>) -> Vec<usize> {
    let (n, count) = columns.shape();
    // Backwards, so that of equal entries the last is the pivot.
    let row_of = |values: &[T]| SparseRow::dense(0, &values.iter().rev().copied().collect::<Vec<T>>());
    let write = |row: &SparseRow<T>, out: &mut [T]| (0..n).for_each(|i| out[i] = row.get(n - 1 - i));
    let rows = (0..count).map(|k| row_of(&columns.as_slice()[k * n..][..n])).collect();
    let mut echelon = Echelon::new(rows, n, T::count(2 * n) * T::epsilon());
    echelon.eliminate(&|_| Some(T::one()));
    if let Some(point) = point {
        let mut row = row_of(point);
        echelon.reduce(&mut row);
        write(&row, point);
    }
    let reduced = echelon.reduced();
    reduced.iter().enumerate().for_each(|(k, (_, row))| write(row, &mut columns.as_mut_slice()[k * n..]));
    reduced.iter().map(|(column, _)| n - 1 - column).collect()
}

//! Eigenvalues, in a bounded number of iterations.

use nalgebra::{Complex, DMatrix, Schur};

use super::vector::{all_finite, max_norm};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

const ATTEMPTS: usize = 6;

/// The eigenvalues of a real square matrix, stored by rows, in no particular order.
///
/// Unlike nalgebra's `complex_eigenvalues`, this returns for every input.
///
/// ```
/// use hereditas::numerics::eigenvalues;
///
/// let rotation = eigenvalues(&[0.0, -2.0, 2.0, 0.0_f64])?;
/// assert!(rotation.iter().all(|value| value.re == 0.0 && value.im.abs() == 2.0));
/// # Ok::<(), hereditas::Error>(())
/// ```
///
/// # Errors
/// If the matrix is not square or not finite, or the iteration does not converge.
#[inline(never)]
pub fn eigenvalues<T: Real>(matrix: &[T]) -> Result<Vec<Complex<T>>> {
    let n = matrix.len().isqrt();
    if n * n != matrix.len() {
        let message = format!("{} entries do not make a square matrix", matrix.len());
        return Err(Error::new(ErrorKind::DimensionMismatch, message));
    }
    if !all_finite(matrix) {
        return Err(Error::new(ErrorKind::NonFinite, "a matrix with NaN or infinity has no eigenvalues"));
    }
    let mut entries = matrix.to_vec();
    let mut values = split_off_isolated(&mut entries);
    let n = entries.len().isqrt();
    if n == 0 {
        return Ok(values);
    }
    balance(&mut entries, n);
    let exponent = max_norm(&entries).log2_magnitude().ceil() as i32;
    entries.iter_mut().for_each(|x| *x = x.times_power_of_two(-exponent));
    for attempt in 0..ATTEMPTS {
        // The QR iteration stalls on some symmetries, which a reflection breaks, and does not
        // deflate next to zeros on the diagonal, which a shift removes.
        let shift = T::count(attempt / 2);
        let mut shifted = DMatrix::from_row_slice(n, n, &entries);
        (0..n).for_each(|i| shifted[(i, i)] += shift);
        let tolerance = T::epsilon() * T::count(1 + attempt);
        if let Some(schur) = Schur::try_new(shifted, tolerance, n * (30 + T::BITS as usize)) {
            let found = diagonal_blocks(&schur.unpack().1);
            if found.iter().all(|value| value.re.is_finite() && value.im.is_finite()) {
                let restore = |x: T| x.times_power_of_two(exponent);
                values.extend(found.iter().map(|x| Complex::new(restore(x.re - shift), restore(x.im))));
                return Ok(values);
            }
        }
        reflect(&mut entries, n, attempt);
    }
    Err(Error::new(ErrorKind::AccuracyNotReached, "the eigenvalue iteration did not converge"))
}

/// Removes each diagonal entry that is alone in its row or column: it is an eigenvalue, exactly.
fn split_off_isolated<T: Real>(entries: &mut Vec<T>) -> Vec<Complex<T>> {
    let n = entries.len().isqrt();
    let (mut kept, mut values): (Vec<usize>, _) = ((0..n).collect(), Vec::new());
    let is_zero = |i: usize, j: usize| i == j || entries[i * n + j].is_zero();
    while let Some(place) = (kept.iter())
        .position(|&i| kept.iter().all(|&j| is_zero(i, j)) || kept.iter().all(|&j| is_zero(j, i)))
    {
        values.push(Complex::new(entries[kept.remove(place) * (n + 1)], T::zero()));
    }
    *entries = kept.iter().flat_map(|&i| kept.iter().map(move |&j| i * n + j)).map(|k| entries[k]).collect();
    values
}

/// Scales the unknowns by powers of two until rows and columns are of like size.
fn balance<T: Real>(entries: &mut [T], n: usize) {
    for _ in 0..64 {
        let mut changed = false;
        for i in 0..n {
            let others = || (0..n).filter(move |&j| j != i);
            let row = others().map(|j| entries[i * n + j].abs()).fold(T::zero(), T::max);
            let column = others().map(|j| entries[j * n + i].abs()).fold(T::zero(), T::max);
            let exponent = (row.log2_magnitude() - column.log2_magnitude()) / 2.0;
            if exponent.is_finite() && exponent.abs() >= 1.0 {
                changed = true;
                for j in others() {
                    entries[i * n + j] = entries[i * n + j].times_power_of_two(-exponent as i32);
                    entries[j * n + i] = entries[j * n + i].times_power_of_two(exponent as i32);
                }
            }
        }
        if !changed {
            break;
        }
    }
}

/// Replaces `A` by `H A H`, for a Householder reflection `H` without any symmetry.
fn reflect<T: Real>(entries: &mut [T], n: usize, seed: usize) {
    let normal: Vec<T> = (0..n).map(|i| T::count(1 + (i + seed + 2) * (i + 3) * 37 % 101)).collect();
    let factor = -T::int(2) / T::dot(&normal, &normal);
    for _ in 0..2 {
        for row in entries.chunks_exact_mut(n) {
            T::axpy(factor * T::dot(row, &normal), &normal, row);
        }
        (0..n).for_each(|i| (0..i).for_each(|j| entries.swap(i * n + j, j * n + i)));
    }
}

/// The eigenvalues of a quasi-triangular matrix. A block of two may have real ones after rounding.
fn diagonal_blocks<T: Real>(matrix: &DMatrix<T>) -> Vec<Complex<T>> {
    let (n, zero, mut values) = (matrix.nrows(), T::zero(), Vec::new());
    while values.len() < n {
        let i = values.len();
        if i + 1 == n || matrix[(i + 1, i)].is_zero() {
            values.push(Complex::new(matrix[(i, i)], zero));
            continue;
        }
        let mean = (matrix[(i, i)] + matrix[(i + 1, i + 1)]).times_power_of_two(-1);
        let offset = matrix[(i, i)] - mean;
        let discriminant = offset * offset + matrix[(i, i + 1)] * matrix[(i + 1, i)];
        let root = discriminant.abs().sqrt();
        let (re, im) = if discriminant < zero { (zero, root) } else { (root, zero) };
        values.extend([Complex::new(mean + re, im), Complex::new(mean - re, -im)]);
    }
    values
}

//! The checks on `M(0)`, and the start that they leave.
//!
//! The problem has one continuous solution if every eigenvalue of `M(0)` is zero or has a negative
//! real part, and `B0 z(0) = beta` with `M(0) z(0) = 0` fixes `z(0)`. See Appendix A of Koch and
//! Weinmüller, "Iterated defect correction for the solution of singular initial value problems".

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::{Echelon, SparseRow, all_finite, eigenvalues};
use crate::problem::check_dimension;
use crate::scalar::Real;

/// How much of a sum's terms may be left when they cancel.
fn rounding<T: Real>() -> T {
    T::int(64) * T::epsilon()
}

pub(super) fn check_spectrum<T: Real>(matrix: &[T], n: usize) -> Result<()> {
    if n == 0 {
        return Err(Error::new(ErrorKind::DimensionMismatch, "a problem needs at least one unknown"));
    }
    if !all_finite(matrix) {
        let message = "the matrix M is not finite at the singular point; give it without the factor 1/t";
        return Err(Error::new(ErrorKind::NonFinite, message));
    }
    let regular: Vec<f64> = without_zero_eigenvalues(matrix, n).iter().map(|x| x.to_f64()).collect();
    let noise = rounding::<T>().to_f64();
    for value in eigenvalues(&regular)? {
        let size = value.re.hypot(value.im);
        if size > noise && value.re >= -size * noise.max(rounding()) {
            let shown = if value.im == 0.0 { format!("{:.4}", value.re) } else { format!("{value:.4}") };
            let message = format!(
                "M has the eigenvalue {shown} at the singular point, so initial values do not fix one \
                 continuous solution; every eigenvalue must be zero or have a negative real part"
            );
            return Err(Error::new(ErrorKind::IllPosedStart, message));
        }
    }
    Ok(())
}

/// The `z` with `M z = 0` and `B0 z = beta`.
pub(super) fn continuous_start<T: Real>(
    matrix: &[T],
    n: usize,
    rows: Option<Vec<Vec<T>>>,
    beta: Vec<T>,
) -> Result<Vec<T>> {
    check_dimension("the initial values", beta.len(), rows.as_ref().map_or(n, Vec::len))?;
    if !(all_finite(&beta) && rows.iter().flatten().all(|row| all_finite(row))) {
        return Err(Error::new(ErrorKind::NonFinite, "the initial conditions must be finite"));
    }
    let Some(rows) = rows else {
        return check_in_kernel(matrix, &beta).map(|()| beta);
    };
    let mut system = Vec::new();
    for (row, value) in
        matrix.chunks_exact(n).map(|row| (row, T::zero())).chain(rows.iter().map(Vec::as_slice).zip(beta))
    {
        check_dimension("each row of B0", row.len(), n)?;
        system.push(SparseRow::dense(system.len(), &[row, &[value]].concat()));
    }
    let echelon = eliminate(system, n);
    if let Some((_, residual)) = echelon.leftover().iter().flat_map(SparseRow::entries).next() {
        let message = "no continuous solution meets the conditions: they contradict each other or M z = 0";
        return Err(Error::new(ErrorKind::IllPosedStart, message).with_residual(residual.abs()));
    }
    if echelon.rank() < n {
        let message = format!("the conditions and M z = 0 do not fix the start; add {}", n - echelon.rank());
        return Err(Error::new(ErrorKind::MissingCondition, message));
    }
    let mut start = vec![T::zero(); n];
    echelon.reduced().iter().for_each(|(unknown, row)| start[*unknown] = row.get(n));
    Ok(start)
}

fn check_in_kernel<T: Real>(matrix: &[T], start: &[T]) -> Result<()> {
    for (equation, row) in matrix.chunks_exact(start.len()).enumerate() {
        let terms: T = row.iter().zip(start).map(|(&entry, &z)| (entry * z).abs()).sum();
        let residual = T::dot(row, start).abs();
        if residual > rounding::<T>() * (terms + start[equation].abs()) || !residual.is_finite() {
            let message = "no continuous solution has these initial values; they must satisfy M z = 0";
            let error = Error::new(ErrorKind::IllPosedStart, message);
            return Err(error.with_equation(equation).with_residual(residual));
        }
    }
    Ok(())
}

fn eliminate<T: Real>(rows: Vec<SparseRow<T>>, unknowns: usize) -> Echelon<T> {
    let mut echelon = Echelon::new(rows, unknowns, rounding()).propagating_errors();
    echelon.eliminate_largest(0..usize::MAX, unknowns);
    echelon
}

/// A matrix with just the nonzero eigenvalues of `matrix`.
///
/// Zero is often a defective eigenvalue, which an eigenvalue solver would scatter to both sides of
/// the axis. If `M = C R` with factors of full rank, the smaller `R C` keeps all other eigenvalues.
fn without_zero_eigenvalues<T: Real>(matrix: &[T], n: usize) -> Vec<T> {
    let mut rows: Vec<_> = matrix.chunks_exact(n).map(|row| SparseRow::dense(0, row)).collect();
    loop {
        let (size, reduced) = (rows.len(), eliminate(rows.clone(), rows.len()).reduced());
        if reduced.len() == size {
            return (0..size * size).map(|index| rows[index / size].get(index % size)).collect();
        }
        let product = |(_, left): &(usize, SparseRow<T>)| {
            let mut sum = SparseRow::new(0);
            for (&a, &b) in
                left.entries.iter().flat_map(|a| rows[a.column].entries.iter().map(move |b| (a, b)))
            {
                if let Some(column) = reduced.iter().position(|pivot| pivot.0 == b.column) {
                    sum.add_product(column, a, b);
                }
            }
            sum.drop_cancelled(rounding());
            sum
        };
        rows = reduced.iter().map(product).collect();
    }
}

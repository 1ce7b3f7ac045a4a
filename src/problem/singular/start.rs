//! The checks on `M(0)`, and the start that they leave.
//!
//! The problem has one continuous solution if every eigenvalue of `M(0)` is zero or has a negative
//! real part, and `B0 z(0) = beta` with `M(0) z(0) = 0` fixes `z(0)`. See Appendix A of Koch and
//! Weinmüller, "Iterated defect correction for the solution of singular initial value problems".

use crate::error::{Error, ErrorKind, Result};
use crate::numerics::{all_finite, eigenvalues};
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
        system.push(row.iter().copied().chain([value]).map(Entry::new).collect());
    }
    let pivots = reduce(&mut system, n);
    if let Some(row) = system[pivots.len()..].iter().find(|row| !row[n].value.is_zero()) {
        let message = "no continuous solution meets the conditions: they contradict each other or M z = 0";
        return Err(Error::new(ErrorKind::IllPosedStart, message).with_residual(row[n].value.abs()));
    }
    if pivots.len() < n {
        let message = format!("the conditions and M z = 0 do not fix the start; add {}", n - pivots.len());
        return Err(Error::new(ErrorKind::MissingCondition, message));
    }
    let mut start = vec![T::zero(); n];
    pivots.iter().zip(&system).for_each(|(&unknown, row)| start[unknown] = row[n].value);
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

/// A number with the size of the terms that it came from, which tells zero from small at any scale.
#[derive(Clone, Copy)]
struct Entry<T> {
    value: T,
    terms: T,
}

impl<T: Real> Entry<T> {
    fn new(value: T) -> Self {
        Self { value, terms: value.abs() }
    }

    fn plus_product(self, a: Self, b: Self) -> Self {
        let value = self.value + a.value * b.value;
        let terms = self.terms + (a.terms * b.value.abs()).max(a.value.abs() * b.terms);
        Self { value: if value.abs() <= rounding::<T>() * terms { T::zero() } else { value }, terms }
    }
}

/// Brings `rows` to reduced echelon form with complete pivoting among the first `columns`, and
/// returns the column of each pivot.
fn reduce<T: Real>(rows: &mut [Vec<Entry<T>>], columns: usize) -> Vec<usize> {
    let mut pivots = Vec::new();
    for rank in 0..rows.len() {
        let (mut place, mut largest) = (None, T::zero());
        for (i, row) in rows.iter().enumerate().skip(rank) {
            for (j, entry) in row[..columns].iter().enumerate() {
                if entry.value.abs() > largest {
                    (place, largest) = (Some((i, j)), entry.value.abs());
                }
            }
        }
        let Some((i, column)) = place else { break };
        rows.swap(rank, i);
        let mut top = std::mem::take(&mut rows[rank]);
        let pivot = top[column].value;
        top.iter_mut().for_each(|x| *x = Entry { value: x.value / pivot, terms: x.terms / largest });
        for row in rows.iter_mut().filter(|row| !row.is_empty() && !row[column].value.is_zero()) {
            let factor = Entry { value: -row[column].value, ..row[column] };
            row.iter_mut().zip(&top).for_each(|(x, &above)| *x = x.plus_product(factor, above));
        }
        rows[rank] = top;
        pivots.push(column);
    }
    pivots
}

/// A matrix with just the nonzero eigenvalues of `matrix`.
///
/// Zero is often a defective eigenvalue, which an eigenvalue solver would scatter to both sides of
/// the axis. If `M = C R` with factors of full rank, the smaller `R C` keeps all other eigenvalues.
fn without_zero_eigenvalues<T: Real>(matrix: &[T], n: usize) -> Vec<T> {
    let mut rows: Vec<Vec<_>> =
        matrix.chunks_exact(n).map(|row| row.iter().copied().map(Entry::new).collect()).collect();
    loop {
        let mut reduced = rows.clone();
        let pivots = reduce(&mut reduced, rows.len());
        if pivots.len() == rows.len() {
            return rows.iter().flatten().map(|entry| entry.value).collect();
        }
        let product = |left: &[Entry<T>], column: usize| {
            let terms = left.iter().zip(&rows);
            terms.fold(Entry::new(T::zero()), |sum, (&a, row)| sum.plus_product(a, row[column]))
        };
        let row_of = |left: &Vec<_>| pivots.iter().map(|&column| product(left, column)).collect();
        rows = reduced[..pivots.len()].iter().map(row_of).collect();
    }
}

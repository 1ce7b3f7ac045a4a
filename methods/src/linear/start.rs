//! Initial values that meet both the conditions and the constraints.

use hereditas::Result;
use hereditas::numerics::Subspaces;
use hereditas::prelude::*;
use hereditas::problem::LinearCondition;

use super::leading::{Leading, a_at, b_at, forcing_at};
use super::matrix::{Matrix, column, larger, magnitudes, norm, separate};

/// The equations `matrix * x = value`, with the sizes that their rounding errors are relative to.
pub(crate) struct Rows<T> {
    pub matrix: Matrix<T>,
    pub sizes: Matrix<T>,
    pub value: Matrix<T>,
    pub value_sizes: Matrix<T>,
}

impl<T: Real> Rows<T> {
    /// The constraints in `A … + b x = f`.
    pub fn constraints(leading: &Leading<T>, b: &Matrix<T>, f: &Matrix<T>) -> Self {
        let weights = magnitudes(&leading.left);
        Self {
            matrix: &leading.left * b,
            sizes: &weights * magnitudes(b),
            value: &leading.left * f,
            value_sizes: &weights * magnitudes(f),
        }
    }

    /// Conditions that all read the same point.
    pub fn conditions<At: Copy>(conditions: &[LinearCondition<T, At>], dimension: usize) -> Self {
        let mut matrix = Matrix::zeros(conditions.len(), dimension);
        for (row, condition) in conditions.iter().enumerate() {
            condition.terms().iter().for_each(|term| matrix[(row, term.1)] += term.0);
        }
        let value = column(&conditions.iter().map(LinearCondition::value).collect::<Vec<_>>());
        Self { sizes: magnitudes(&matrix), value_sizes: magnitudes(&value), matrix, value }
    }
}

/// The vectors `point + directions * c`.
pub(crate) struct Family<T> {
    pub point: Matrix<T>,
    pub directions: Matrix<T>,
}

/// A row that cannot be met, and its residual.
pub(crate) struct Miss<T> {
    pub row: usize,
    pub residual: T,
}

impl<T: Real> Family<T> {
    pub fn everything(dimension: usize) -> Self {
        Self { point: Matrix::zeros(dimension, 1), directions: Matrix::identity(dimension, dimension) }
    }

    /// All solutions of a linear system.
    pub fn solving(system: &Subspaces<T>, rhs: &Matrix<T>) -> Self {
        let (mut point, mut directions) = (system.solve(rhs), system.null_space());
        separate(&mut directions, Some(point.as_mut_slice()));
        Self { point, directions }
    }

    /// The members that meet `rows`.
    pub fn meeting(&self, rows: &Rows<T>) -> Result<Result<Self, Miss<T>>> {
        let tolerance = T::count(64 * (self.point.nrows() + 2)) * T::epsilon();
        let sizes = &rows.sizes * magnitudes(&self.directions);
        let spaces = Subspaces::within(&(&rows.matrix * &self.directions), &sizes, tolerance)?;
        let gap = &rows.value - &rows.matrix * &self.point;
        let solved = Self::solving(&spaces, &gap);
        let shift = &self.directions * solved.point;
        let noise = &rows.value_sizes + &rows.sizes * larger(&self.point, &shift);
        Ok(match spaces.miss(gap.as_slice(), noise.as_slice()) {
            Some((row, gap)) => Err(Miss { row, residual: -gap }),
            None => Ok(Self { point: &self.point + shift, directions: &self.directions * solved.directions }),
        })
    }
}

/// The problem's conditions, checked against its unknowns and its interval.
pub(crate) fn conditions<T: Real>(problem: &dyn LinearDaeProblem<T>) -> Result<Vec<LinearCondition<T>>> {
    let (conditions, interval) = (problem.conditions()?, problem.interval());
    for condition in &conditions {
        condition.validate(problem.dimension(), interval.start, interval.end)?;
    }
    Ok(conditions)
}

pub(crate) fn are_all_at<T: Real, At: Copy + PartialEq>(
    conditions: &[LinearCondition<T, At>],
    at: At,
) -> bool {
    conditions.iter().flat_map(LinearCondition::terms).all(|term| term.2 == at)
}

/// All unknowns at the start of an initial value problem of index 1.
pub(crate) fn consistent_start<T: Real>(problem: &dyn LinearDaeProblem<T>) -> Result<Vec<T>> {
    let (n, interval, conditions) = (problem.dimension(), problem.interval(), conditions(problem)?);
    let start = interval.start;
    if !are_all_at(&conditions, start) {
        let message = "the method solves initial value problems, but a condition reads a later time";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    let given = Family::everything(n).meeting(&Rows::conditions(&conditions, n))?.map_err(|miss| {
        let message = format!("condition {} contradicts the other conditions; remove it", miss.row);
        Error::new(ErrorKind::Inconsistent, message).with_residual(miss.residual)
    })?;
    let leading = Leading::new(a_at(problem, start)?)?;
    let mut constraints = Rows::constraints(&leading, &b_at(problem, start)?, &forcing_at(problem, start)?);
    // A forcing that passes through zero, as sin(t) does at pi, is only known to its size nearby.
    if let Ok(later) = forcing_at(problem, start + (interval.end - start) / T::int(61)) {
        let nearby = magnitudes(&leading.left) * magnitudes(&later);
        constraints.value_sizes = larger(&constraints.value_sizes, &nearby);
    }
    let family = given.meeting(&constraints)?.map_err(|miss| {
        let message =
            "the initial values break a constraint; correct them, or leave out those that it determines";
        let error = Error::new(ErrorKind::Inconsistent, message).with_time(start);
        error.with_equation(leading.equations[miss.row]).with_residual(miss.residual)
    })?;
    let free = family.directions.ncols();
    if free > 0 {
        // Name an unknown whose derivative occurs, as that is the kind that takes a condition.
        let has_derivative = |i: usize| (0..n).any(|row| !leading.a[(row, i)].is_zero());
        let noise = T::epsilon().sqrt() * norm(&family.directions);
        let is_free = |i: usize| (0..free).any(|j| family.directions[(i, j)].abs() > noise);
        let unknown = (0..n).find(|&i| has_derivative(i) && is_free(i)).unwrap_or_default();
        let message = format!("the conditions do not determine the start; give {free} more");
        return Err(Error::new(ErrorKind::MissingCondition, message).with_unknown(unknown));
    }
    Ok(family.point.as_slice().to_vec())
}

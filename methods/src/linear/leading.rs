//! The singular matrix in front of the derivative, and its subspaces.

use std::rc::Rc;

use hereditas::Result;
use hereditas::numerics::{Subspaces, filled};
use hereditas::prelude::*;

use super::matrix::{self, Matrix};

/// A square matrix `A` with bases of its subspaces.
pub(crate) struct Leading<T> {
    pub a: Matrix<T>,
    /// Orthonormal columns that span the row space.
    pub range: Matrix<T>,
    /// Orthonormal columns that span the null space.
    pub null: Matrix<T>,
    /// Each row combines the equations into a constraint. It has an entry 1 where the others have 0.
    pub left: Matrix<T>,
    /// For each constraint, the equation with that entry.
    pub equations: Vec<usize>,
}

impl<T: Real> Leading<T> {
    pub fn new(a: Matrix<T>) -> Result<Self> {
        let spaces = Subspaces::new(&a)?;
        let mut left = spaces.left_null_space();
        let equations = matrix::separate(&mut left, None);
        Ok(Self {
            a,
            range: spaces.row_space(),
            null: spaces.null_space(),
            left: left.transpose(),
            equations,
        })
    }

    /// The rows of `matrix` for the equations that the constraints do not stand for. Those rows
    /// of `A` are independent, and the largest.
    pub fn differential_rows(&self, matrix: &Matrix<T>) -> Matrix<T> {
        let rows: Vec<usize> = (0..self.a.nrows()).filter(|row| !self.equations.contains(row)).collect();
        Matrix::from_fn(rows.len(), matrix.ncols(), |i, j| matrix[(rows[i], j)])
    }

    pub fn rank(&self) -> usize {
        self.range.ncols()
    }
}

/// Remembers the last matrix, as most are constant.
#[derive(Default)]
pub(crate) struct LastLeading<T>(Option<Rc<Leading<T>>>);

impl<T: Real> LastLeading<T> {
    pub fn of(&mut self, a: Matrix<T>) -> Result<Rc<Leading<T>>> {
        match &self.0 {
            Some(last) if last.a == a => Ok(last.clone()),
            _ => Ok(self.0.insert(Rc::new(Leading::new(a)?)).clone()),
        }
    }
}

pub(crate) fn a_at<T: Real>(problem: &dyn LinearDaeProblem<T>, t: T) -> Result<Matrix<T>> {
    let shape = [problem.dimension(); 2];
    matrix::read("the matrix A", shape, &|a| problem.a_at(t, a)).map_err(|error| error.with_time(t))
}

pub(crate) fn b_at<T: Real>(problem: &dyn LinearDaeProblem<T>, t: T) -> Result<Matrix<T>> {
    let shape = [problem.dimension(); 2];
    matrix::read("the matrix B", shape, &|b| problem.b_at(t, b)).map_err(|error| error.with_time(t))
}

pub(crate) fn forcing_at<T: Real>(problem: &dyn LinearDaeProblem<T>, t: T) -> Result<Matrix<T>> {
    let shape = [problem.dimension(), 1];
    matrix::read("the forcing", shape, &|f| problem.forcing_at(t, f)).map_err(|error| error.with_time(t))
}

/// Checks that there is an interval, and that there are unknowns whose matrices fit in memory.
pub(crate) fn check_problem<T: Real>(problem: &dyn Problem<T>) -> Result<()> {
    Mesh::uniform(problem.interval(), 1)?;
    check_dimension::<T>(problem.dimension())
}

pub(crate) fn check_dimension<T: Real>(dimension: usize) -> Result<()> {
    if dimension == 0 {
        return Err(Error::new(ErrorKind::DimensionMismatch, "a problem needs at least one unknown"));
    }
    filled(T::zero(), &[dimension, dimension]).map(drop)
}

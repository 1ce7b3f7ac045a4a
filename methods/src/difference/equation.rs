//! The step from one term to the next.
//!
//! Equation `n` gives the part `A(n) x[n + 1]` of the next term, and the constraints in equation
//! `n + 1` give the rest. That they do is the paper's index 1, in a form free of any choice of bases.

use std::rc::Rc;

use hereditas::Result;
use hereditas::numerics::Subspaces;
use hereditas::prelude::*;
use hereditas::problem::LinearCondition;

use crate::linear::leading::{LastLeading, Leading};
use crate::linear::matrix::{Matrix, above, identity, magnitudes, row_sizes, scaled};
use crate::linear::start::Rows;
use crate::linear::transferable::rank_change;

/// `a x[n + 1] = b x[n] + q`
pub(super) struct Equation<T> {
    pub a: Matrix<T>,
    pub b: Matrix<T>,
    pub q: Matrix<T>,
    /// `b` less any combination of the columns of `a`. In an Euler step that is most of `b`, and
    /// the constraints would be lost in its rounding.
    pub binding: Matrix<T>,
}

/// A difference equation whose terms belong to `times`.
pub(super) struct System<'a, T> {
    pub times: &'a [T],
    pub dimension: usize,
    /// Whether the last term has an equation too.
    pub augmented: bool,
    pub equation: &'a dyn Fn(usize) -> Result<Equation<T>>,
    pub conditions: &'a [LinearCondition<T, usize>],
    /// The error for constraints that do not determine the rest of a term.
    pub singular: fn() -> Error,
}

/// `x[n + 1] = matrix * x[n] + offset`, for an `x[n]` that meets its constraints.
pub(super) struct Transition<T> {
    pub matrix: Matrix<T>,
    pub sizes: Matrix<T>,
    pub offset: Matrix<T>,
}

/// Goes through the equations in order.
pub(super) struct Walk<'a, T> {
    system: &'a System<'a, T>,
    index: usize,
    equation: Equation<T>,
    last: LastLeading<T>,
    /// Of the last equation that was read.
    pub leading: Rc<Leading<T>>,
    /// On the present term. Without an equation, the last term's free part is set to zero.
    pub constraints: Rows<T>,
    /// The last step's matrix and its inverse, as most are constant.
    inverted: Option<[Matrix<T>; 2]>,
}

impl<'a, T: Real> Walk<'a, T> {
    pub fn new(system: &'a System<'a, T>) -> Result<Self> {
        let equation = (system.equation)(0).map_err(|error| error.with_time(system.times[0]))?;
        let mut last = LastLeading::default();
        let leading = last.of(equation.a.clone())?;
        let constraints = constraints(&leading, &equation);
        Ok(Self { system, index: 0, equation, last, leading, constraints, inverted: None })
    }

    /// Whether the constraints on the first term determine its part in the null space of `A(0)`.
    pub fn starts_with_index_one(&mut self) -> Result<bool> {
        let a = self.leading.differential_rows(&self.leading.a);
        let sizes = above(&magnitudes(&a), &self.constraints.sizes);
        Ok(self.invert(above(&a, &self.constraints.matrix), &sizes)?.is_some())
    }

    /// Moves on to the next term.
    pub fn advance(&mut self) -> Result<Transition<T>> {
        self.index += 1;
        self.step().map_err(|error| error.with_time(self.system.times[self.index]))
    }

    fn step(&mut self) -> Result<Transition<T>> {
        let (before, m) = (self.leading.clone(), self.system.dimension);
        let [a, b, q] =
            [&before.a, &self.equation.b, &self.equation.q].map(|all| before.differential_rows(all));
        let sizes = if self.system.augmented || self.index + 1 < self.system.times.len() {
            let next = (self.system.equation)(self.index)?;
            self.leading = self.last.of(next.a.clone())?;
            if self.leading.rank() != before.rank() {
                return Err(rank_change());
            }
            self.constraints = constraints(&self.leading, &next);
            let binding =
                magnitudes(&self.leading.left) * sizes_beside(&next.binding, &self.equation.binding);
            self.equation = next;
            above(&sizes_beside(&a, &before.differential_rows(&self.leading.a)), &binding)
        } else {
            let (matrix, value) = (before.null.transpose(), Matrix::zeros(before.null.ncols(), 1));
            self.constraints = Rows { sizes: magnitudes(&matrix), matrix, value_sizes: value.clone(), value };
            above(&magnitudes(&a), &self.constraints.sizes)
        };
        let inverse = self.invert(above(&a, &self.constraints.matrix), &sizes)?;
        let inverse = inverse.ok_or_else(self.system.singular)?;
        let b = above(&b, &Matrix::zeros(m - before.rank(), m));
        Ok(Transition {
            sizes: magnitudes(&inverse) * magnitudes(&b),
            matrix: &inverse * b,
            offset: inverse * above(&q, &self.constraints.value),
        })
    }

    fn invert(&mut self, stacked: Matrix<T>, sizes: &Matrix<T>) -> Result<Option<Matrix<T>>> {
        if self.inverted.as_ref().is_none_or(|[last, _]| *last != stacked) {
            let spaces = Subspaces::within(&stacked, sizes, T::count(64 * stacked.ncols()) * T::epsilon())?;
            let inverse = spaces.solve(&identity(stacked.nrows()));
            self.inverted = (spaces.rank() == stacked.ncols()).then_some([stacked, inverse]);
        }
        Ok(self.inverted.as_ref().map(|[_, inverse]| inverse.clone()))
    }
}

fn constraints<T: Real>(leading: &Leading<T>, equation: &Equation<T>) -> Rows<T> {
    Rows::constraints(leading, &equation.binding, &scaled(&equation.q, -T::one()))
}

/// The sizes of the entries of `matrix`. One that passes through zero, as a cosine does, takes
/// its share of the row from the neighbouring equation.
fn sizes_beside<T: Real>(matrix: &Matrix<T>, neighbour: &Matrix<T>) -> Matrix<T> {
    let (own, other) = (row_sizes(matrix), row_sizes(neighbour));
    Matrix::from_fn(matrix.nrows(), matrix.ncols(), |i, j| {
        let share = if other[i].is_zero() { T::zero() } else { neighbour[(i, j)].abs() / other[i] };
        matrix[(i, j)].abs().max(share * own[i])
    })
}

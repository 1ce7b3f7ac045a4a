//! The stability matrix, one column for each real step from a unit state.
//!
//! The state ends with `J`, the integral of `y` so far. For `w = 0` nothing reads it, and it would
//! only add the eigenvalue 1, so it is left out.

use nalgebra::{Complex, ComplexField, DMatrix};

use super::{Equation, TestEquation, TestProblem};
use crate::discretization::Recurrence;
use crate::error::{Error, ErrorKind, Result};
use crate::numerics::{chebyshev, eigenvalues, filled};
use crate::problem::{Vide, check_dimension};
use crate::scalar::Real;
use crate::solution::Solution;

pub(super) type Matrix<T> = DMatrix<Complex<T>>;

/// Solves the test equation in this many steps.
pub(super) type Solver<'a, T> = dyn Fn(&TestEquation<T>, usize) -> Result<Solution<T>> + Send + Sync + 'a;

/// Enough steps to get past any starting procedure.
const TRIAL_STEPS: usize = 24;

pub(super) fn from_recurrence<T: Real>(
    step: &dyn Recurrence<T>,
    kind: Equation,
    z: Complex<T>,
    w: Complex<T>,
) -> Result<Matrix<T>> {
    let carried = step.state_size();
    let size = carried.saturating_add(usize::from(w != Complex::default()));
    let mut matrix = Matrix::from_vec(size, size, filled(Complex::default(), &[size, size])?);
    for column in 0..size {
        let integral = T::count(usize::from(column == carried));
        let equation = TestEquation::new(kind, z, w, [T::zero(), integral], 1);
        let n = equation.initial_values().len();
        let mut state: Vec<T> = (0..n * carried).map(|i| T::count(usize::from(i == n * column))).collect();
        let mut added = step.advance(&Vide::test_problem(&equation)?, &mut state)?;
        check_dimension("the integral over a step", added.len(), n)?;
        added[0] += integral;
        for (row, parts) in state.chunks_exact(n).chain([&added[..]]).take(size).enumerate() {
            matrix[(row, column)] = complex(parts);
        }
    }
    Ok(matrix)
}

/// The matrix of a one-step method on `(y, J)`. What the first step added to `J` shows in the second.
pub(super) fn from_solves<T: Real>(
    solve: &Solver<'_, T>,
    kind: Equation,
    z: Complex<T>,
    w: Complex<T>,
) -> Result<Matrix<T>> {
    let (zero, one) = (T::zero(), T::one());
    if w == Complex::default() {
        return Ok(Matrix::from_element(1, 1, Run::new(solve, kind, z, w, [one, zero], 1)?.value(1)));
    }
    let runs = [Run::new(solve, kind, z, w, [one, zero], 2)?, Run::new(solve, kind, z, w, [zero, one], 2)?];
    let (by_value, by_integral) = (runs[0].value(1), runs[1].value(1));
    let integral = |column: usize| match &runs[column] {
        run if by_integral == Complex::default() => run.first_integral() + T::count(column),
        run => quotient(run.value(2) - by_value * run.value(1), by_integral),
    };
    Ok(Matrix::from_row_slice(2, 2, &[by_value, by_integral, integral(0), integral(1)]))
}

/// Checks that the powers of [`from_solves`] give a longer solve, as they do for a one-step method.
pub(super) fn check_one_step<T: Real>(solve: &Solver<'_, T>, kind: Equation) -> Result<()> {
    let [z, w] = [T::ratio(-1, 4), T::ratio(-i64::from(kind.has_w()), 3)].map(Complex::from);
    let run = Run::new(solve, kind, z, w, [T::one(), T::zero()], TRIAL_STEPS)?;
    let predicts_run = |matrix: Matrix<T>| {
        let matrix = matrix.resize(2, 2, Complex::default());
        let (mut y, mut integral, mut size) = (T::one(), T::zero(), T::one());
        (1..=TRIAL_STEPS).all(|step| {
            [y, integral] = [0, 1].map(|row| matrix[(row, 0)].re * y + matrix[(row, 1)].re * integral);
            size = size.max(y.abs());
            (run.value(step).re - y).abs() <= tolerance::<T>() * T::int(16) * size
        })
    };
    if from_solves(solve, kind, z, w).is_ok_and(predicts_run) {
        return Ok(());
    }
    let message = "the method carries more than the last value from step to step, and does not state its \
                   recurrence; it has no matrix, but `Stability::for_equation` finds its region";
    Err(Error::new(ErrorKind::Unsupported, message))
}

/// How far rounding may move a simple eigenvalue off the unit circle.
pub(super) fn tolerance<T: Real>() -> T {
    T::epsilon().times_power_of_two(T::BITS as i32 / 4)
}

pub(super) fn spectral_radius<T: Real>(matrix: &Matrix<T>) -> Result<T> {
    // As a real matrix of twice the size, it has the same eigenvalues and their conjugates.
    let size = matrix.nrows();
    let n = if matrix.iter().all(|x| x.im.is_zero()) { size } else { 2 * size };
    let entry = |index: usize| {
        let (i, j) = (index / n, index % n);
        let x = matrix[(i % size, j % size)];
        [[x.re, -x.im], [x.im, x.re]][i / size][j / size]
    };
    let values = eigenvalues(&(0..n * n).map(entry).collect::<Vec<_>>())?;
    Ok(values.into_iter().map(Complex::modulus).fold(T::zero(), T::max))
}

/// The method's values at the mesh points.
pub(super) fn values<T: Real>(solve: &Solver<'_, T>, equation: &TestEquation<T>) -> Result<Vec<Complex<T>>> {
    let run = Run::of(solve, equation)?;
    Ok((0..=equation.steps()).map(|step| run.value(step)).collect())
}

struct Run<T> {
    solution: Solution<T>,
    parts: usize,
}

impl<T: Real> Run<T> {
    fn new(
        solve: &Solver<'_, T>,
        kind: Equation,
        z: Complex<T>,
        w: Complex<T>,
        start: [T; 2],
        steps: usize,
    ) -> Result<Self> {
        Self::of(solve, &TestEquation::new(kind, z, w, start, steps))
    }

    fn of(solve: &Solver<'_, T>, equation: &TestEquation<T>) -> Result<Self> {
        let steps = equation.steps();
        let (solution, parts) = (solve(equation, steps)?, equation.initial_values().len());
        if solution.steps() != steps || solution.dimension() < parts {
            let message = "the method did not return the test equation's solution on the given mesh";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        Ok(Self { solution, parts })
    }

    fn value(&self, step: usize) -> Complex<T> {
        complex(&self.solution.mesh_value(step)[..self.parts])
    }

    fn first_integral(&self) -> Complex<T> {
        let integral =
            |i| chebyshev::value(&chebyshev::integrate(self.solution.segment(0).series(i)), T::one());
        complex(&(0..self.parts).map(integral).collect::<Vec<_>>())
    }
}

fn complex<T: Real>(parts: &[T]) -> Complex<T> {
    Complex::new(parts[0], parts.get(1).copied().unwrap_or_default())
}

/// Division that does not square a tiny divisor.
fn quotient<T: Real>(above: Complex<T>, below: Complex<T>) -> Complex<T> {
    let size = below.re.abs().max(below.im.abs());
    (above / size) / (below / size)
}

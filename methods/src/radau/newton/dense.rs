//! The whole Jacobian of a step's equations, and its factors.

use hereditas::Result;
use hereditas::numerics::Lu;
use hereditas::prelude::*;

use crate::radau::tableau::Tableau;
use hereditas::adaptive::StageEquations;
use hereditas::numerics::magnitude::{larger, largest};

/// A square matrix that is filled by columns and factored in place.
pub(super) trait Factors: Sized {
    type Entry: Real;

    fn new(size: usize) -> Result<Self>;

    /// The entries, and the distance between columns.
    fn columns(&mut self) -> (&mut [Self::Entry], usize);

    /// Sets each column to the product, entry by entry, of a column of `slow` and one of `fast`.
    fn fill_products(&mut self, slow: &[Self::Entry], fast: &[Self::Entry]);

    fn factor(&mut self) -> Result<()>;

    /// Replaces a right-hand side by the solution.
    fn solve(&mut self, x: &mut [Self::Entry]);
}

pub(super) fn singular() -> Error {
    Error::new(ErrorKind::SingularMatrix, "a matrix is singular")
}

impl<T: Real> Factors for Lu<T> {
    type Entry = T;

    fn new(size: usize) -> Result<Self> {
        Lu::new(size)
    }

    fn columns(&mut self) -> (&mut [T], usize) {
        let size = self.matrix_mut().len().isqrt();
        (self.matrix_mut(), size)
    }

    fn fill_products(&mut self, slow: &[T], fast: &[T]) {
        let (matrix, size) = self.columns();
        let pairs = slow.chunks_exact(size).flat_map(|slow| fast.iter().zip(slow.iter().cycle()));
        matrix.iter_mut().zip(pairs).for_each(|(entry, (&a, &b))| *entry = a * b);
    }

    fn factor(&mut self) -> Result<()> {
        let (matrix, size) = self.columns();
        (0..size).for_each(|i| (0..i).for_each(|j| matrix.swap(i * size + j, j * size + i)));
        Lu::factor(self)
    }

    fn solve(&mut self, x: &mut [T]) {
        Lu::solve(self, x);
    }
}

/// Rows run over the equations of each stage, columns over the stages of each unknown. Both are
/// scaled in `T`, so the range of the entries does not matter.
pub(super) struct Dense<T, F: Factors> {
    factors: F,
    rows: Vec<T>,
    columns: Vec<T>,
    /// For each stage of an unknown, its weight in the derivative at the stage of each row.
    slopes: Vec<F::Entry>,
    /// For each unknown, how each row depends on its derivative.
    masses: Vec<F::Entry>,
    right: Vec<F::Entry>,
    weights: Vec<f64>,
}

impl<T: Real, U: Real, F: Factors<Entry = U>> Dense<T, F> {
    /// `differentiation` is the tableau's matrix in the type of the entries.
    pub fn new(dimension: usize, differentiation: &[U]) -> Result<Self> {
        let stages = differentiation.len().isqrt();
        let mut factors = F::new(dimension * stages)?;
        let height = factors.columns().1;
        let mut slopes = vec![U::zero(); stages * height];
        for (k, column) in slopes.chunks_exact_mut(height).enumerate() {
            for (rows, weights) in
                column.chunks_exact_mut(dimension).zip(differentiation.chunks_exact(stages))
            {
                rows.fill(weights[k]);
            }
        }
        Ok(Self {
            factors,
            slopes,
            rows: vec![T::zero(); dimension * stages],
            columns: vec![T::zero(); dimension],
            masses: vec![U::zero(); dimension * height],
            right: vec![U::zero(); dimension * stages],
            weights: vec![0.0; stages],
        })
    }

    /// Assembles and factors the matrix of linearized `equations`.
    pub fn factor(
        &mut self,
        equations: &StageEquations<T>,
        tableau: &Tableau<T>,
        length: T,
        typical: &[T],
    ) -> Result<()> {
        let (n, s) = (equations.dimension(), tableau.stages);
        let per_length = T::one() / length;
        let memory = || {
            equations.couplings().flat_map(|(coupling, moments)| {
                let by_m = equations.jacobian(coupling.stage).entries()[2];
                let uses = by_m.iter().filter(|entry| entry.1 == coupling.output);
                uses.map(move |&(row, _, slope)| {
                    (coupling.stage * n + row, coupling.unknown, slope * coupling.scale, moments)
                })
            })
        };
        self.columns.copy_from_slice(typical);
        let typical = &typical[..n];
        let rows = &mut self.rows[..];
        rows.fill(T::zero());
        for (stage, rows) in rows.chunks_exact_mut(n).enumerate() {
            let [by_x, by_dx, _] = equations.jacobian(stage).entries();
            let mut see =
                |row: usize, j: usize, slope: T| rows[row] = larger(rows[row], (slope * typical[j]).abs());
            by_x.iter().for_each(|&(row, j, slope)| see(row, j, slope));
            by_dx.iter().for_each(|&(row, j, slope)| see(row, j, slope * per_length));
        }
        memory().for_each(|(row, j, slope, _)| rows[row] = larger(rows[row], (slope * typical[j]).abs()));
        rows.iter_mut().for_each(|row| *row = T::one() / *row);

        let (height, masses) = (self.factors.columns().1, &mut self.masses[..]);
        masses.fill(U::zero());
        for (stage, rows) in rows.chunks_exact(n).enumerate() {
            let masses = &mut masses[stage * n..];
            for &(row, j, slope) in equations.jacobian(stage).entries()[1] {
                masses[j * height + row] += convert::<T, U>(slope * per_length * typical[j] * rows[row]);
            }
        }
        self.factors.fill_products(masses, &self.slopes);
        let matrix = self.factors.columns().0;
        for (stage, rows) in rows.chunks_exact(n).enumerate() {
            let (matrix, stride) = (&mut matrix[stage * (height + n)..], s * height);
            for &(row, j, slope) in equations.jacobian(stage).entries()[0] {
                matrix[j * stride + row] += convert::<T, U>(slope * typical[j] * rows[row]);
            }
        }
        memory().for_each(|(row, j, slope, moments)| {
            tableau.rough.by_stage(equations.continuous()[j], moments, &mut self.weights);
            let factor = convert::<T, U>(slope * typical[j] * rows[row]);
            for (k, &weight) in self.weights.iter().enumerate() {
                matrix[(j * s + k) * height + row] += factor * U::from_estimate(weight);
            }
        });
        self.factors.factor()
    }

    /// Writes the correction for `residual`, which is overwritten, to `out`.
    pub fn solve(&mut self, residual: &mut [T], out: &mut [T]) {
        residual.iter_mut().zip(&self.rows).for_each(|(value, &row)| *value *= row);
        // The last corrections of a very wide type lie below the range of a narrow one.
        let size = if T::BITS > 8 * U::BITS { largest(residual) } else { T::zero() };
        let shift = if size.is_zero() { 0 } else { size.log2_magnitude() as i32 };
        for (right, &value) in self.right.iter_mut().zip(&*residual) {
            *right = convert(if shift == 0 { value } else { value.times_power_of_two(-shift) });
        }
        self.factors.solve(&mut self.right);
        let stages = self.weights.len();
        for ((out, right), &column) in
            out.chunks_exact_mut(stages).zip(self.right.chunks_exact(stages)).zip(&self.columns)
        {
            let column = if shift == 0 { column } else { column.times_power_of_two(shift) };
            out.iter_mut().zip(right).for_each(|(out, &value)| *out = convert::<U, T>(value) * column);
        }
    }
}

/// A cast, which between `f64` and any type need not round correctly and so is quick.
#[inline]
fn convert<A: Real, B: Real>(value: A) -> B {
    if A::BITS.min(B::BITS) <= f64::MANTISSA_DIGITS { B::from_estimate(value.to_f64()) } else { value.cast() }
}

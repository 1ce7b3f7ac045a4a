//! The whole Jacobian of a step's equations, factored in the scalar type `U`.

use hereditas::Result;
use hereditas::numerics::Lu;
use hereditas::scalar::Real;

use crate::radau::equations::Equations;
use crate::radau::magnitudes::{larger, largest};
use crate::radau::tableau::Tableau;

/// Rows run over the equations of each stage, columns over the stages of each unknown. Both are
/// scaled in `T`, so the range of `U` does not matter.
pub(super) struct Dense<T, U> {
    lu: Lu<U>,
    rows: Vec<T>,
    columns: Vec<T>,
    right: Vec<U>,
    weights: Vec<f64>,
}

impl<T: Real, U: Real> Dense<T, U> {
    pub fn new(dimension: usize, stages: usize) -> Result<Self> {
        let size = dimension * stages;
        let (rows, columns, right) =
            (vec![T::zero(); size], vec![T::zero(); dimension], vec![U::zero(); size]);
        Ok(Self { lu: Lu::new(size)?, rows, columns, right, weights: vec![0.0; stages] })
    }

    /// Assembles and factors the matrix of linearized `equations`. `slopes` is the tableau's
    /// differentiation matrix in `U`.
    pub fn factor(
        &mut self,
        equations: &Equations<T>,
        tableau: &Tableau<T>,
        slopes: &[U],
        typical: &[T],
    ) -> Result<()> {
        let (n, s) = (equations.dimension(), tableau.stages);
        let per_length = T::one() / equations.timeline.trial.length;
        self.columns.copy_from_slice(typical);
        let matrix = self.lu.matrix_mut();
        matrix.fill(U::zero());
        let mut couplings = equations.couplings.iter().peekable();
        let mut here = Vec::new();
        for (stage, (block, rows)) in
            matrix.chunks_exact_mut(n * n * s).zip(self.rows.chunks_exact_mut(n)).enumerate()
        {
            let [by_x, by_dx, by_m] = equations.partials[stage].entries();
            here.clear();
            while let Some((coupling, moments)) = couplings.next_if(|next| next.0.stage == stage) {
                let uses = by_m.iter().filter(|entry| entry.1 == coupling.output);
                here.extend(
                    uses.map(|&(row, _, slope)| (row, coupling.unknown, slope * coupling.scale, moments)),
                );
            }
            rows.fill(T::zero());
            let mut see =
                |row: usize, j: usize, slope: T| rows[row] = larger(rows[row], (slope * typical[j]).abs());
            by_x.iter().for_each(|&(row, j, slope)| see(row, j, slope));
            by_dx.iter().for_each(|&(row, j, slope)| see(row, j, slope * per_length));
            here.iter().for_each(|&(row, j, slope, _)| see(row, j, slope));
            rows.iter_mut().for_each(|row| *row = T::one() / *row);
            let scaled = |row: usize, j: usize, slope: T| convert::<T, U>(slope * typical[j] * rows[row]);
            by_x.iter()
                .for_each(|&(row, j, slope)| block[(row * n + j) * s + stage] += scaled(row, j, slope));
            for &(row, j, slope) in by_dx {
                U::axpy(
                    scaled(row, j, slope * per_length),
                    &slopes[stage * s..][..s],
                    &mut block[(row * n + j) * s..][..s],
                );
            }
            for &(row, j, slope, moments) in &here {
                by_stage(
                    moments,
                    &tableau.rough.to_series[usize::from(equations.continuous[j])],
                    &mut self.weights,
                );
                let factor = scaled(row, j, slope);
                for (entry, &weight) in block[(row * n + j) * s..].iter_mut().zip(&self.weights) {
                    *entry += factor * U::from_estimate(weight);
                }
            }
        }
        self.lu.factor()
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
        self.lu.solve(&mut self.right);
        let stages = self.weights.len();
        for ((out, right), &column) in
            out.chunks_exact_mut(stages).zip(self.right.chunks_exact(stages)).zip(&self.columns)
        {
            let column = if shift == 0 { column } else { column.times_power_of_two(shift) };
            out.iter_mut().zip(right).for_each(|(out, &value)| *out = convert::<U, T>(value) * column);
        }
    }
}

/// Turns derivatives by the coefficients of a series into derivatives by its stage values.
pub(super) fn by_stage(moments: &[f64], to_series: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (&moment, row) in moments.iter().zip(to_series.chunks_exact(out.len())) {
        f64::axpy(moment, row, out);
    }
}

/// A cast, which between `f64` and any type need not round correctly and so is quick.
#[inline]
fn convert<A: Real, B: Real>(value: A) -> B {
    if A::BITS.min(B::BITS) <= f64::MANTISSA_DIGITS { B::from_estimate(value.to_f64()) } else { value.cast() }
}

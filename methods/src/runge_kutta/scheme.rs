//! The stages of one step, in one scalar type, for any right-hand side.

use std::ops::Range;

use hereditas::numerics::{Equations, Lu, Newton, all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::extension::{Extension, Plan};
use super::tableau::{Description, Tableau};

/// Where the slopes of a step come from.
pub(super) trait Field<T> {
    /// The slope at `stage`, given the values at all stages that it may depend on, one after another.
    fn slope(&mut self, stage: usize, values: &[T]) -> Result<Vec<T>>;

    /// The slope `k` at the value `known + weight * k`, if the field can solve for that by itself.
    fn implicit_slope(&mut self, stage: usize, known: &[T], weight: T) -> Option<Result<Vec<T>>> {
        let _ = (stage, known, weight);
        None
    }
}

/// Stages that depend on each other, and on no later ones.
pub(super) struct Block<T> {
    pub stages: Range<usize>,
    /// None for an explicit stage.
    newton: Option<Newton<T>>,
    /// The block of `a`, factored, unless it is singular.
    factors: Option<Lu<T>>,
}

pub(crate) struct Scheme<T> {
    pub(super) tableau: Tableau<T>,
    /// The Chebyshev series of the weights of the continuous extension.
    pub(super) dense: Vec<Vec<T>>,
    pub(super) dense_order: u32,
    pub(super) blocks: Vec<Block<T>>,
}

/// The values and the slopes at the stages of a step, one stage after another.
pub(super) struct Stages<T> {
    pub values: Vec<T>,
    pub slopes: Vec<T>,
}

impl<T: Real> Scheme<T> {
    /// The scheme for `dimension` unknowns.
    pub(super) fn new(description: &Description, plan: Plan, dimension: usize) -> Result<Self> {
        // Generated coefficients and solved extensions lose some bits, which the narrow types cannot spare.
        let Extension { tableau, weights: dense, order: dense_order } = if const { T::BITS < Dd::BITS } {
            let Extension { tableau, weights, order } = Extension::<Dd>::new(description.tableau()?, plan)?;
            let weights = weights.iter().map(|series| series.iter().map(|c| c.cast()).collect()).collect();
            Extension { tableau: tableau.map(Dd::cast), weights, order }
        } else {
            Extension::new(description.tableau()?, plan)?
        };
        let (mut blocks, mut stages) = (Vec::new(), 0..0);
        for (i, row) in tableau.a.iter().enumerate() {
            stages.end = stages.end.max(1 + row.iter().rposition(|a: &T| !a.is_zero()).unwrap_or(0).max(i));
            if stages.end == i + 1 {
                blocks.push(Block::new(&tableau, std::mem::replace(&mut stages, i + 1..i + 1), dimension)?);
            }
        }
        Ok(Self { tableau, dense, dense_order, blocks })
    }

    /// The time of a stage, free of rounding at the end of the step.
    pub(super) fn times(&self, step: Range<T>) -> Vec<T> {
        let is_last = |c: T| (c - T::one()).abs() <= T::epsilon().times_power_of_two(4);
        let time = |&c: &T| if is_last(c) { step.end } else { step.start + c * (step.end - step.start) };
        self.tableau.c.iter().map(time).collect()
    }

    /// Solves the stage equations `Y_i = x + h Σ a_ij k_j` block by block.
    pub(super) fn stages(
        &mut self,
        x: &[T],
        h: T,
        field: &mut dyn Field<T>,
        work: &mut Work,
    ) -> Result<Stages<T>> {
        let (n, a) = (x.len(), &self.tableau.a);
        let (mut values, mut slopes) = (x.repeat(a.len()), Vec::with_capacity(n * a.len()));
        for block in &mut self.blocks {
            let (first, range) = (block.stages.start, block.stages.start * n..block.stages.end * n);
            let known: Vec<T> =
                a[block.stages.clone()].iter().flat_map(|row| advance(x, h, row, &slopes)).collect();
            if block.is_explicit() {
                values[range].copy_from_slice(&known);
                slopes.extend(field.slope(first, &values)?);
                continue;
            }
            let weight = h * a[first][first];
            if let Some(slope) =
                (block.stages.len() == 1).then(|| field.implicit_slope(first, &known, weight)).flatten()
            {
                slopes.extend(slope?);
                values[range.clone()].copy_from_slice(&advance(&known, weight, &[T::one()], &slopes[range]));
                continue;
            }
            let (stages, mut own, mut solved) =
                (block.stages.clone(), Vec::new(), x.repeat(block.stages.len()));
            let mut residual = |trial: &[T], out: &mut [T]| {
                values[range.clone()].copy_from_slice(trial);
                own.clear();
                stages.clone().try_for_each(|j| field.slope(j, &values).map(|slope| own.extend(slope)))?;
                for (i, out) in out.chunks_exact_mut(n).enumerate() {
                    let reached = advance(&known[i * n..][..n], h, &a[first + i][first..], &own);
                    (0..n).for_each(|k| out[k] = trial[i * n + k] - reached[k]);
                }
                Ok(())
            };
            block.solve(&mut residual, &mut solved, max_norm(&known), work)?;
            values[range].copy_from_slice(&solved);
            match &block.factors {
                Some(factors) => slopes.extend(recovered_slopes(factors, &solved, &known, n, h)),
                None => stages
                    .into_iter()
                    .try_for_each(|j| field.slope(j, &values).map(|slope| slopes.extend(slope)))?,
            }
        }
        Ok(Stages { values, slopes })
    }

    /// The polynomial of the step, and its result.
    pub(super) fn piece(&self, x: &[T], h: T, slopes: &[T]) -> Piece<T> {
        let terms = self.dense[0].len();
        let mut series = vec![T::zero(); x.len() * terms];
        for (unknown, series) in series.chunks_exact_mut(terms).enumerate() {
            let own = slopes.iter().skip(unknown).step_by(x.len());
            self.dense.iter().zip(own).for_each(|(weight, &slope)| T::axpy(h * slope, weight, series));
            series[0] += x[unknown];
        }
        Piece::from_series(series).ending_at(&advance(x, h, &self.tableau.b, slopes))
    }
}

/// `x + h Σ weights_j k_j`, over as many slopes as there are.
pub(super) fn advance<T: Real>(x: &[T], h: T, weights: &[T], slopes: &[T]) -> Vec<T> {
    let mut sum = vec![T::zero(); x.len()];
    for (&weight, slope) in weights.iter().zip(slopes.chunks_exact(x.len())).filter(|term| !term.0.is_zero())
    {
        T::axpy(weight, slope, &mut sum);
    }
    sum.iter_mut().zip(x).for_each(|(sum, &x)| *sum = x + h * *sum);
    sum
}

/// The slopes from the values. A stiff right-hand side would magnify the rounding errors of those.
fn recovered_slopes<T: Real>(factors: &Lu<T>, values: &[T], known: &[T], n: usize, h: T) -> Vec<T> {
    let mut slopes = values.to_vec();
    for unknown in 0..n {
        let places = || (unknown..values.len()).step_by(n);
        let mut own: Vec<T> = places().map(|place| (values[place] - known[place]) / h).collect();
        factors.solve(&mut own);
        places().zip(own).for_each(|(place, slope)| slopes[place] = slope);
    }
    slopes
}

impl<T: Real> Block<T> {
    fn new(tableau: &Tableau<T>, stages: Range<usize>, dimension: usize) -> Result<Self> {
        let (size, rows) = (stages.len(), tableau.a[stages.clone()].iter());
        let entries: Vec<T> = rows.flat_map(|row| &row[stages.clone()]).copied().collect();
        if entries == [T::zero()] {
            return Ok(Self { stages, newton: None, factors: None });
        }
        let mut factors = Lu::new(size)?;
        factors.matrix_mut().copy_from_slice(&entries);
        let least_pivot = T::epsilon().sqrt() * max_norm(&entries);
        let is_regular = factors.factor().is_ok()
            && factors.matrix_mut().iter().step_by(size + 1).all(|pivot| pivot.abs() > least_pivot);
        let newton = Newton::new(size.saturating_mul(dimension))?.keeping_jacobian();
        Ok(Self { stages, newton: Some(newton), factors: is_regular.then_some(factors) })
    }

    pub fn is_explicit(&self) -> bool {
        self.newton.is_none()
    }

    /// Solves equations of the form `Y - G(Y) = 0` for the block's values, which are about `size`.
    pub fn solve(
        &mut self,
        equations: &mut dyn Equations<T>,
        values: &mut [T],
        size: T,
        work: &mut Work,
    ) -> Result<()> {
        if let Some(newton) = &mut self.newton {
            newton.set_scale(size);
            return newton.solve(equations, values, work);
        }
        let mut residual = values.to_vec();
        values.fill(T::zero());
        equations.residual(values, &mut residual)?;
        T::axpy(-T::one(), &residual, values);
        if all_finite(values) {
            Ok(())
        } else {
            Err(Error::new(
                ErrorKind::NonFinite,
                "a stage gave NaN or infinity; check the problem's functions",
            ))
        }
    }
}

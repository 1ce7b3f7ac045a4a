//! Newton's matrix for large systems, split into one sparse system for each mode of the stages.
//!
//! With the Jacobians of the last stage taken for all, the matrix is `F_x ⊗ I + F_x' ⊗ D / h`. In the
//! eigenvectors of `D` it falls apart into the matrices `F_x + λ F_x' / h`, in conjugate pairs.
//! Where memory leads, as in a fractional equation, the matrix of its quadrature takes the place of `D`.

use hereditas::Result;
use hereditas::nalgebra::{Complex, DMatrix, DVector};
use hereditas::numerics::{SparseLu, eigenvalues};
use hereditas::prelude::*;

use super::blocks::{blocks, fit};
use super::dense::singular;
use crate::radau::tableau::Tableau;
use hereditas::adaptive::StageEquations;
use hereditas::numerics::magnitude::{larger, largest};

/// Beyond this, the eigenvectors of `D` are too nearly dependent for `f64`.
pub(super) const MAX_STAGES: usize = 18;

/// The iteration is slow if a block differs from a multiple of the common one by more than this part
/// of its equation.
const MAX_MISFIT: f64 = 0.1;

/// One eigenvalue of `D` for each conjugate pair.
struct Mode {
    value: Complex<f64>,
    /// The eigenvector, doubled for a pair.
    right: Vec<Complex<f64>>,
    /// The row of the inverse of the eigenvectors.
    left: Vec<Complex<f64>>,
}

fn modes(differentiation: &[f64], s: usize) -> Result<Vec<Mode>> {
    let matrix = DMatrix::from_row_slice(s, s, differentiation).map(Complex::from);
    let mut vectors = Vec::new();
    for value in eigenvalues(differentiation)?.into_iter().filter(|value| value.im >= 0.0) {
        // Inverse iteration, from a shift that is off by a few roundings.
        let shifted = &matrix - DMatrix::identity(s, s) * (value * (1.0 + 8.0 * f64::EPSILON));
        let vector = shifted
            .lu()
            .solve(&DVector::from_fn(s, |i, _| Complex::from(1.0 / (1 + i) as f64)))
            .ok_or_else(singular)?;
        vectors.push((value, &vector / vector[s - 1]));
    }
    let conjugates = vectors.iter().filter(|mode| mode.0.im > 0.0).map(|mode| mode.1.conjugate());
    let columns: Vec<_> = vectors.iter().map(|mode| mode.1.clone()).chain(conjugates).collect();
    let inverse = (columns.len() == s)
        .then(|| DMatrix::from_columns(&columns).lu().try_inverse())
        .flatten()
        .ok_or_else(singular)?;
    let mode = |(k, (value, vector)): (usize, (Complex<f64>, DVector<Complex<f64>>))| Mode {
        value,
        right: vector.iter().map(|entry| entry * if value.im > 0.0 { 2.0 } else { 1.0 }).collect(),
        left: inverse.row(k).iter().copied().collect(),
    };
    Ok(vectors.into_iter().enumerate().map(mode).collect())
}

/// The part that does not depend on the scalar type.
struct Factors {
    modes: Vec<Mode>,
    factors: Vec<SparseLu<Complex<f64>>>,
    transformed: Vec<Complex<f64>>,
    amplitudes: Vec<Complex<f64>>,
}

/// A scaled entry of the matrix: its place, and its weight on each stage as seen from the last.
enum Weight {
    Value(f64),
    Slope(f64),
    Memory(Vec<f64>),
}

impl Factors {
    fn factor(&mut self, n: usize, entries: &[(usize, usize, Weight)]) -> Result<()> {
        self.factors.clear();
        for mode in &self.modes {
            let share = mode.right[mode.right.len() - 1];
            let entry = |(row, column, weight): &(usize, usize, Weight)| {
                let value = match weight {
                    Weight::Value(value) => Complex::from(value),
                    Weight::Slope(slope) => mode.value * slope,
                    Weight::Memory(weights) => {
                        weights
                            .iter()
                            .zip(&mode.right)
                            .map(|(weight, entry)| entry * weight)
                            .sum::<Complex<f64>>()
                            / share
                    }
                };
                (*row, *column, value)
            };
            let entries: Vec<_> = entries.iter().map(entry).collect();
            let factors = match self.factors.first() {
                Some(first) => first.similar(&entries),
                None => SparseLu::new(n, &entries),
            };
            // A shorter step may cure a singular matrix, but not a lack of memory.
            let failure = |error: Error| if error.kind() == ErrorKind::TooLarge { error } else { singular() };
            self.factors.push(factors.map_err(failure)?);
        }
        Ok(())
    }

    /// `right` holds one stage after another, and `out` one unknown after another.
    fn solve(&mut self, right: &[f64], out: &mut [f64]) {
        let n = self.transformed.len();
        out.fill(0.0);
        for (mode, lu) in self.modes.iter().zip(&self.factors) {
            self.transformed.fill(Complex::from(0.0));
            for (stage, weight) in right.chunks_exact(n).zip(&mode.left) {
                self.transformed.iter_mut().zip(stage).for_each(|(sum, value)| *sum += weight * value);
            }
            lu.solve(&self.transformed, &mut self.amplitudes);
            for (out, amplitude) in out.chunks_exact_mut(mode.right.len()).zip(&self.amplitudes) {
                out.iter_mut().zip(&mode.right).for_each(|(out, entry)| *out += (entry * amplitude).re);
            }
        }
    }
}

pub(super) struct Sparse<T> {
    factors: Factors,
    rows: Vec<T>,
    columns: Vec<T>,
    right: Vec<f64>,
    solution: Vec<f64>,
    /// The length of the step that the factors are for.
    pub length: Option<T>,
}

impl<T: Real> Sparse<T> {
    pub fn new(n: usize, tableau: &Tableau<T>) -> Result<Self> {
        let modes = modes(&tableau.rough.differentiation, tableau.stages)?;
        let transformed = vec![Complex::from(0.0); n];
        let factors = Factors { modes, factors: Vec::new(), amplitudes: transformed.clone(), transformed };
        let (zeros, right) = (vec![T::zero(); n], vec![0.0; n * tableau.stages]);
        Ok(Self {
            factors,
            rows: zeros.clone(),
            columns: zeros,
            solution: right.clone(),
            right,
            length: None,
        })
    }

    /// Factors the matrices of `equations`, which are linearized at the last stage.
    pub fn factor(
        &mut self,
        equations: &StageEquations<T>,
        tableau: &Tableau<T>,
        length: T,
        typical: &[T],
    ) -> Result<()> {
        let s = tableau.stages;
        let [by_x, by_dx, by_m] = equations.jacobian(s - 1).entries();
        let mut uses = by_m.to_vec();
        uses.sort_unstable_by_key(|entry| entry.1);
        let mut entries: Vec<(usize, usize, T, Weight)> = Vec::new();
        entries.extend(by_x.iter().map(|&(row, j, slope)| (row, j, slope, Weight::Value(1.0))));
        entries.extend(by_dx.iter().map(|&(row, j, slope)| (row, j, slope / length, Weight::Slope(1.0))));
        for (coupling, moments) in equations.couplings() {
            let mut weights = vec![0.0; s];
            tableau.rough.by_stage(equations.continuous()[coupling.unknown], moments, &mut weights);
            let uses = uses[uses.partition_point(|entry| entry.1 < coupling.output)..]
                .iter()
                .take_while(|entry| entry.1 == coupling.output);
            entries.extend(uses.map(|&(row, _, slope)| {
                (row, coupling.unknown, slope * coupling.scale, Weight::Memory(weights.clone()))
            }));
        }
        self.scale(entries.iter().map(|&(row, j, slope, _)| (row, j, slope)), typical);
        let scaled = entries.into_iter().map(|(row, j, slope, mut weight)| {
            let factor = (slope * typical[j] * self.rows[row]).to_f64();
            match &mut weight {
                Weight::Value(value) | Weight::Slope(value) => *value *= factor,
                Weight::Memory(weights) => weights.iter_mut().for_each(|weight| *weight *= factor),
            }
            (row, j, weight)
        });
        self.length = None;
        self.factors.factor(typical.len(), &scaled.collect::<Vec<_>>())?;
        self.length = Some(length);
        Ok(())
    }

    /// Factors the matrices of `equations`, which are linearized at all stages. False if they have
    /// derivatives, or if their memory terms are not nearly multiples of one matrix.
    pub fn factor_by_memory(
        &mut self,
        equations: &StageEquations<T>,
        tableau: &Tableau<T>,
        length: T,
        typical: &[T],
    ) -> bool {
        let [by_x, by_dx, by_m] = equations.jacobian(tableau.stages - 1).entries();
        self.length = None;
        if by_dx.iter().any(|entry| !entry.2.is_zero()) {
            return false;
        }
        let (blocks, mut uses) = (blocks(equations, tableau), by_m.to_vec());
        uses.sort_unstable_by_key(|entry| entry.1);
        let mut memory = Vec::new();
        for block in &blocks {
            let uses = uses[uses.partition_point(|entry| entry.1 < block.output)..].iter();
            let uses = uses.take_while(|entry| entry.1 == block.output);
            memory.extend(
                uses.map(|&(row, _, slope)| ((row, block.unknown, slope * block.scale), &block.entries)),
            );
        }
        self.scale(by_x.iter().copied().chain(memory.iter().map(|entry| entry.0)), typical);
        let scaled = |(row, j, slope): (usize, usize, T)| (slope * typical[j] * self.rows[row]).to_f64();
        let Some(&(_, common)) = memory.iter().max_by(|a, b| scaled(a.0).abs().total_cmp(&scaled(b.0).abs()))
        else {
            return false;
        };
        let mut entries: Vec<_> =
            by_x.iter().map(|&entry| (entry.0, entry.1, Weight::Value(scaled(entry)))).collect();
        for &(entry, block) in &memory {
            let (multiple, miss) = fit(block, common);
            if !(0.0..=MAX_MISFIT).contains(&(miss * scaled(entry).abs())) {
                return false;
            }
            entries.push((entry.0, entry.1, Weight::Slope(multiple * scaled(entry))));
        }
        let Ok(modes) = modes(common, tableau.stages) else { return false };
        self.factors.modes = modes;
        self.length = self.factors.factor(typical.len(), &entries).is_ok().then_some(length);
        self.length.is_some()
    }

    /// Sets the scales of the rows and the columns.
    fn scale(&mut self, entries: impl Iterator<Item = (usize, usize, T)>, typical: &[T]) {
        self.columns.copy_from_slice(typical);
        self.rows.fill(T::zero());
        entries
            .for_each(|(row, j, slope)| self.rows[row] = larger(self.rows[row], (slope * typical[j]).abs()));
        self.rows.iter_mut().for_each(|row| *row = T::one() / *row);
    }

    /// Writes the correction for `residual`, which is overwritten, to `out`.
    pub fn solve(&mut self, residual: &mut [T], out: &mut [T]) {
        residual.iter_mut().zip(self.rows.iter().cycle()).for_each(|(value, &row)| *value *= row);
        let size = Some(largest(residual)).filter(|size| !size.is_zero()).unwrap_or_else(T::one);
        let inverse = T::one() / size;
        self.right.iter_mut().zip(&*residual).for_each(|(right, &value)| *right = (value * inverse).to_f64());
        self.factors.solve(&self.right, &mut self.solution);
        let stages = out.len() / self.columns.len();
        for ((out, solution), &column) in
            out.chunks_exact_mut(stages).zip(self.solution.chunks_exact(stages)).zip(&self.columns)
        {
            out.iter_mut()
                .zip(solution)
                .for_each(|(out, &value)| *out = T::from_estimate(value) * (column * size));
        }
    }
}

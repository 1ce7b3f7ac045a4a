//! Which unknowns are differential, and how many of their starting values are free.
//!
//! Constraints among differential unknowns fix some, and so does a singular start, where the
//! unbounded modes must be absent. All this is read from the linearization near the guess.

use hereditas::Result;
use hereditas::numerics::{Lu, all_finite, eigenvalues, filled, max_norm};
use hereditas::prelude::*;

use super::derivatives::{equations, linearize, scattered};
use super::elimination::Echelon;
use super::grid::Grid;

#[derive(Clone, Debug)]
pub(super) struct Structure {
    /// The unknowns whose derivatives occur.
    pub differential: Vec<usize>,
    /// For each unknown, its place in `differential`.
    pub slots: Vec<Option<usize>>,
    /// Weights of the sums of equations that constrain the differential unknowns at the start.
    /// Any sum of equations holds, so their rounding does not reach the solution.
    pub constraints: Vec<Vec<f64>>,
    pub is_singular: bool,
    pub unbounded_modes: usize,
    /// The equations without a singular term. A stiff one could pass for singular on a long step.
    pub regular_equations: Vec<usize>,
}

const PROBES: usize = 6;

impl Structure {
    pub fn new<T: Real>(
        system: &Causal<T>,
        grid: &Grid<T>,
        guess: &Solution<T>,
        sizes: &[T],
    ) -> Result<Self> {
        let n = system.dimension();
        let probe = Probe { system, grid, guess, sizes };
        let start = grid.points[0];
        let mut inside = Vec::new();
        for index in 0..PROBES {
            let t = start
                + grid.length() * (T::count(index) + scattered::<T>(index) / T::int(2)) / T::count(PROBES);
            inside.extend(probe.at(t, grid.length(), index)?);
        }
        let occurs = |k: usize| inside.iter().flatten().any(|row| row[n + k] != 0.0);
        let differential: Vec<usize> = (0..n).filter(|&k| occurs(k)).collect();
        let slots = (0..n).map(|k| differential.binary_search(&k).ok()).collect();
        let least = (T::epsilon().to_f64().sqrt() / 8.0).max(1e-11);
        let pencils: Vec<Pencil> = inside.into_iter().map(|rows| Pencil::new(rows, least)).collect();
        let Some(rank) = pencils.iter().map(|pencil| pencil.rank).max() else {
            let message = "the equations are not finite at the guess; give a guess inside their domain";
            return Err(Error::new(ErrorKind::NonFinite, message));
        };
        let Some(regular) = pencils.iter().find(|pencil| pencil.rank == rank && pencil.has_index_one())
        else {
            let message = "the constraints do not fix the algebraic unknowns, so the index is above 1; \
                           differentiate them, or give a guess at which they do";
            return Err(Error::new(ErrorKind::IndexTooHigh, message));
        };
        let at_start = probe.at(start, grid.length(), 0)?.map(|rows| Pencil::new(rows, least));
        let at_start = at_start.filter(|pencil| pencil.rank == rank && pencil.has_index_one());
        let mut structure = Self {
            constraints: at_start.as_ref().unwrap_or(regular).constraints(&differential),
            is_singular: at_start.is_none(),
            unbounded_modes: 0,
            regular_equations: Vec::new(),
            differential,
            slots,
        };
        if structure.is_singular {
            let near = grid.length().times_power_of_two(-(T::BITS.min(60) as i32));
            let t = start + near.max(T::int(256) * T::epsilon() * start.abs());
            if let Some(rows) = probe.at(t, t - start, 0)? {
                structure.unbounded_modes = unbounded_modes(&rows, rank)?;
                let regular: Vec<usize> = (0..n).filter(|&i| max_norm(&rows[i][..n]) < 1e-5).collect();
                if regular.len() + structure.unbounded_modes <= n {
                    structure.regular_equations = regular;
                }
            }
        }
        Ok(structure)
    }

    /// The rows of the border that come from the equations at the start.
    pub fn start_rows(&self) -> usize {
        self.constraints.len() + if self.unbounded_modes > 0 { self.slots.len() } else { 0 }
    }

    /// The number of conditions that the problem needs.
    pub fn freedom(&self) -> usize {
        self.differential.len().saturating_sub(self.constraints.len() + self.unbounded_modes)
    }
}

struct Probe<'a, T> {
    system: &'a Causal<T>,
    grid: &'a Grid<T>,
    guess: &'a Solution<T>,
    sizes: &'a [T],
}

impl<T: Real> Probe<'_, T> {
    /// The derivatives of each equation by `x` and by `unit * x'`, then its scale, at a state near
    /// the guess. The guess itself is often special, such as zero.
    fn at(&self, t: T, unit: T, seed: usize) -> Result<Option<Vec<Vec<f64>>>> {
        let (n, on) = (self.system.dimension(), self.grid.on(self.grid.step_of(t)));
        let (mut f, mut matrix) = (vec![T::zero(); n], filled(T::zero(), &[n, 2 * n])?);
        let centre = [self.guess.at(t)?, self.guess.derivative(t)?].concat();
        for divisor in [16, -16, 4096, -4096] {
            let shift = |k: usize| self.sizes[k] * scattered(seed * 2 * n + k) / T::int(divisor);
            let point: Vec<T> = (0..2 * n).map(|k| centre[k] + shift(k)).collect();
            equations(self.system, t, &point, on, &mut f);
            linearize(self.system, t, &point, on, self.sizes, &mut matrix);
            if !(all_finite(&f) && all_finite(&matrix)) {
                continue;
            }
            let scaled = |row: &mut [T]| {
                for (k, entry) in row.iter_mut().enumerate() {
                    *entry *= if k < n { self.sizes[k] } else { self.sizes[k - n] / unit };
                }
                let size = Some(max_norm(row)).filter(|size| !size.is_zero()).unwrap_or_else(T::one);
                row.iter().map(|&entry| (entry / size).to_f64()).chain([size.log2_magnitude()]).collect()
            };
            return Ok(Some(matrix.chunks_exact_mut(2 * n).map(scaled).collect()));
        }
        Ok(None)
    }
}

/// The linearized equations `B x + A x'`, combined so that all but `rank` are free of `x'`.
struct Pencil {
    /// Each row holds `B`, `A` and the weights of the original equations.
    echelon: Echelon<f64>,
    rank: usize,
    least: f64,
}

impl Pencil {
    fn new(mut rows: Vec<Vec<f64>>, least: f64) -> Self {
        let n = rows.len();
        let logs: Vec<f64> = rows.iter_mut().filter_map(Vec::pop).collect();
        let middle = logs.iter().sum::<f64>() / n as f64;
        for (index, row) in rows.iter_mut().enumerate() {
            row.resize(3 * n, 0.0);
            row[2 * n + index] = (middle - logs[index]).exp2();
        }
        normalize_rows(&mut rows, n..2 * n);
        let mut echelon = Echelon::new(rows);
        let rank = echelon.take(0..n, &(n..2 * n).collect::<Vec<_>>(), n, least);
        Self { echelon, rank, least }
    }

    /// Whether the differential equations and the derivatives of the constraints fix `x'`.
    fn has_index_one(&self) -> bool {
        let n = self.echelon.rows.len();
        let part = |(row, &used): (&Vec<f64>, &bool)| row[if used { n..2 * n } else { 0..n }].to_vec();
        let mut rows: Vec<_> = self.echelon.rows.iter().zip(&self.echelon.used).map(part).collect();
        normalize_rows(&mut rows, 0..n);
        for column in 0..n {
            let size = rows.iter().map(|row| row[column].abs()).fold(0.0, f64::max);
            rows.iter_mut().filter(|_| size > 0.0).for_each(|row| row[column] /= size);
        }
        Echelon::new(rows).take(0..n, &(0..n).collect::<Vec<_>>(), n, self.least) == n
    }

    /// The weights of the constraints that remain when the algebraic unknowns are eliminated.
    fn constraints(&self, differential: &[usize]) -> Vec<Vec<f64>> {
        let n = self.echelon.rows.len();
        let algebraic: Vec<usize> = (0..n).filter(|k| !differential.contains(k)).collect();
        let mut rest = Echelon { rows: self.echelon.rows.clone(), used: self.echelon.used.clone() };
        rest.take(0..n, &algebraic, algebraic.len(), 0.0);
        let weights = |row: &[f64]| row.iter().map(|weight| weight / max_norm(row)).collect();
        (0..n).filter(|&row| !rest.used[row]).map(|row| weights(&rest.rows[row][2 * n..])).collect()
    }
}

/// Scales each row so that its largest entry in the given columns is 1.
fn normalize_rows(rows: &mut [Vec<f64>], columns: std::ops::Range<usize>) {
    for row in rows {
        let size = max_norm(&row[columns.clone()]);
        row.iter_mut().filter(|_| size > 0.0).for_each(|entry| *entry /= size);
    }
}

/// Counts the modes `(t - a)^λ` that have no limit at the start `a`, from `B + λ A` next to it.
fn unbounded_modes(rows: &[Vec<f64>], rank: usize) -> Result<usize> {
    /// Any number that is no exponent. The eigenvalues of `(B + SHIFT A)^-1 A` are `1 / (SHIFT - λ)`.
    const SHIFT: f64 = 0.739;
    /// Smaller exponents are taken for zero.
    const SMALL: f64 = 1.0 / 128.0;
    let n = rows.len();
    let mut shifted = Lu::new(n)?;
    for (index, entry) in shifted.matrix_mut().iter_mut().enumerate() {
        *entry = rows[index / n][index % n] + SHIFT * rows[index / n][n + index % n];
    }
    shifted.factor()?;
    let mut transposed: Vec<f64> = (0..n * n).map(|index| rows[index % n][n + index / n]).collect();
    transposed.chunks_exact_mut(n).for_each(|column| shifted.solve(column));
    balance(&mut transposed, n);
    let mut values = eigenvalues(&transposed)?;
    values.sort_by(|a, b| b.norm_sqr().total_cmp(&a.norm_sqr()));
    let exponents = values[..rank].iter().map(|value| SHIFT - value.inv());
    Ok(exponents.filter(|exponent| exponent.norm_sqr() > SMALL * SMALL && exponent.re < SMALL).count())
}

/// Evens out rows and columns without changing the eigenvalues: terms in `1/t^2` spread them widely.
fn balance(matrix: &mut [f64], n: usize) {
    for k in (0..n).cycle().take(16 * n) {
        let others = || (0..n).filter(move |&j| j != k);
        let row: f64 = others().map(|j| matrix[k * n + j].abs()).sum();
        let column: f64 = others().map(|j| matrix[j * n + k].abs()).sum();
        let factor = column.sqrt() / row.sqrt();
        let (up, down) = if factor.is_normal() { (factor, 1.0 / factor) } else { (0.0, 0.0) };
        for j in others() {
            matrix[k * n + j] *= up;
            matrix[j * n + k] *= down;
        }
    }
}

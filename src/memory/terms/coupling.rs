//! The derivatives of the memory terms by the Chebyshev coefficients of the step on trial.

use std::array::from_fn;

use crate::prelude::*;

use crate::numerics::magnitude::largest;

/// So many points go through the Chebyshev recurrence side by side, in registers.
const LANES: usize = 8;

/// How one output of a memory term, at one stage, depends on the polynomial of one unknown.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Coupling<T> {
    /// The stage at which the term is taken.
    pub stage: usize,
    /// The entry of `m`.
    pub output: usize,
    /// The unknown that it reads inside the step.
    pub unknown: usize,
    /// The factor of the derivatives by the coefficients, which keeps those within the range of `f64`.
    pub scale: T,
}

/// These only steer Newton's method, so `f64` serves in every precision.
#[derive(Default)]
pub(crate) struct Couplings<T> {
    entries: Vec<Coupling<T>>,
    moments: Vec<f64>,
    terms: usize,
    length: T,
    /// The Chebyshev polynomials at the points that are being added, one after another.
    basis: Vec<[f64; LANES]>,
    weights: Vec<f64>,
}

/// The Chebyshev polynomials at points that many weighted sums share.
#[derive(Default)]
pub(crate) struct SharedPoints {
    positions: Vec<f64>,
    /// Group after group of polynomials, and in each point after point.
    basis: Vec<[f64; 2 * LANES]>,
    terms: usize,
    scaled: Vec<[f64; 2 * LANES]>,
}

impl SharedPoints {
    /// Positions this close give the same matrix for Newton's method.
    const SLACK: f64 = 1e-14;

    /// Takes points on `[-1, 1]`, for series of so many `terms`.
    pub fn set(&mut self, positions: &[f64], terms: usize) {
        let is_same = positions.iter().zip(&self.positions).all(|(a, b)| (a - b).abs() < Self::SLACK);
        if is_same && (terms, positions.len()) == (self.terms, self.positions.len()) {
            return;
        }
        (self.terms, self.positions) = (terms, positions.to_vec());
        self.basis = vec![[0.0; 2 * LANES]; terms.div_ceil(2 * LANES) * positions.len()];
        for (point, &x) in positions.iter().enumerate() {
            let (mut own, mut next) = (1.0, x);
            for k in 0..terms {
                self.basis[k / (2 * LANES) * positions.len() + point][k % (2 * LANES)] = own;
                (own, next) = (next, 2.0 * x * next - own);
            }
        }
    }

    /// For each row of `weights`, the sums of its products with the `factors` and each polynomial.
    /// The rows of the result are padded.
    pub fn moments(&mut self, weights: &[f64], factors: &[f64]) -> std::slice::ChunksExact<'_, f64> {
        let (count, groups) = (factors.len(), self.terms.div_ceil(2 * LANES).max(1));
        self.scaled.clear();
        f64::vectorized(
            #[inline(always)]
            || {
                for row in weights.chunks_exact(count) {
                    for basis in self.basis.chunks_exact(count) {
                        let mut sums = [0.0; 2 * LANES];
                        for point in 0..count {
                            let (weight, basis) = (row[point] * factors[point], &basis[point]);
                            for lane in 0..2 * LANES {
                                sums[lane] += weight * basis[lane];
                            }
                        }
                        // Hidden from the optimiser, which would otherwise split the vectors.
                        self.scaled.push(std::hint::black_box(sums));
                    }
                }
            },
        );
        self.scaled.as_flattened().chunks_exact(groups * 2 * LANES)
    }
}

/// Appends `values` in units of the largest of them, which it returns.
pub(crate) fn push_scaled<T: Real>(values: &[T], out: &mut Vec<f64>) -> T {
    let size = largest(values);
    let inverse = if size.is_zero() { size } else { T::one() / size };
    out.extend(values.iter().map(|&value| (value * inverse).to_f64()));
    size
}

impl<T: Real> Couplings<T> {
    /// Empties the list, for a step of `length` with series of `terms` coefficients.
    pub fn reset(&mut self, terms: usize, length: T) {
        self.entries.clear();
        self.moments.clear();
        (self.terms, self.length) = (terms, length);
    }

    pub fn terms(&self) -> usize {
        self.terms
    }

    /// Each coupling with its derivative by every coefficient.
    pub fn iter(&self) -> impl Iterator<Item = (&Coupling<T>, &[f64])> {
        self.entries.iter().zip(self.moments.chunks_exact(self.terms.max(1)))
    }

    /// Sets the points, on `[-1, 1]`, to which the weights of [`add`](Self::add) belong.
    pub fn set_points(&mut self, positions: &[T]) {
        let groups = positions.len().div_ceil(LANES);
        self.basis.resize(groups * self.terms, [0.0; LANES]);
        for (group, points) in positions.chunks(LANES).enumerate() {
            let x: [f64; LANES] = from_fn(|i| points.get(i).map_or(0.0, |x| x.to_f64()));
            let (mut own, mut next) = ([1.0; LANES], x);
            for k in 0..self.terms {
                self.basis[k * groups + group] = own;
                (own, next) = (next, from_fn(|i| 2.0 * x[i] * next[i] - own[i]));
            }
        }
    }

    /// Adds `scale` times the weighted sum of `source` at the points to an output.
    pub fn add(&mut self, stage: usize, output: usize, source: Source, scale: T, weights: &[T]) {
        self.weights.clear();
        let size = push_scaled(weights, &mut self.weights);
        if size.is_zero() {
            return;
        }
        self.weights.resize(weights.len().next_multiple_of(LANES), 0.0);
        let first = self.moments.len();
        self.moments.resize(first + self.terms, 0.0);
        f64::matvec(self.basis.as_flattened(), &self.weights, &mut self.moments[first..]);
        self.close(stage, output, source, scale * size);
    }

    /// Adds `scale` times a sum of `source` to an output, by the sum's `moments`.
    #[inline]
    pub fn add_moments(&mut self, stage: usize, output: usize, source: Source, scale: T, moments: &[f64]) {
        self.moments.extend_from_slice(&moments[..self.terms]);
        self.close(stage, output, source, scale);
    }

    /// Makes a coupling of the last moments.
    #[inline]
    fn close(&mut self, stage: usize, output: usize, source: Source, mut scale: T) {
        let first = self.moments.len() - self.terms;
        let moments = &mut self.moments[first..];
        if scale.is_zero() || !(scale.is_finite() && moments[0].is_finite()) {
            return self.moments.truncate(first);
        }
        if let Source::Derivative(_) = source {
            // T_k' is 2k times the sum of T_(k-1), T_(k-3), ..., with half of T_0.
            let mut sums = [-moments[0] / 2.0, 0.0];
            for (k, moment) in moments.iter_mut().enumerate() {
                let own = std::mem::replace(moment, 4.0 * k as f64 * sums[1 - k % 2]);
                sums[k % 2] += own;
            }
            scale /= self.length;
        }
        self.entries.push(Coupling { stage, output, unknown: source.unknown(), scale });
    }

    /// Adds the derivatives of an output by each coefficient of an unknown.
    pub fn add_derivatives(&mut self, stage: usize, output: usize, unknown: usize, derivatives: &[T]) {
        let scale = largest(derivatives);
        if !scale.is_zero() && derivatives.iter().all(T::is_finite) {
            self.moments.extend(derivatives.iter().map(|&derivative| (derivative / scale).to_f64()));
            self.entries.push(Coupling { stage, output, unknown, scale });
        }
    }
}

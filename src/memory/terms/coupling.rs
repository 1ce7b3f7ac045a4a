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

impl<T: Real> Couplings<T> {
    /// Empties the list, for a step of `length` with series of `terms` coefficients.
    pub fn reset(&mut self, terms: usize, length: T) {
        self.entries.clear();
        self.moments.clear();
        (self.terms, self.length) = (terms, length);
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
    pub fn add(&mut self, stage: usize, output: usize, source: Source, mut scale: T, weights: &[T]) {
        let size = largest(weights);
        if size.is_zero() || !(size.is_finite() && scale.is_finite()) {
            return;
        }
        let inverse = T::one() / size;
        self.weights.clear();
        self.weights.extend(weights.iter().map(|&weight| (weight * inverse).to_f64()));
        self.weights.resize(weights.len().next_multiple_of(LANES), 0.0);
        let first = self.moments.len();
        self.moments.resize(first + self.terms, 0.0);
        let moments = &mut self.moments[first..];
        f64::matvec(self.basis.as_flattened(), &self.weights, moments);
        if !moments[0].is_finite() {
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
        self.entries.push(Coupling { stage, output, unknown: source.unknown(), scale: scale * size });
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

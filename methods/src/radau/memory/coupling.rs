//! The derivatives of the memory terms by the Chebyshev coefficients of the step on trial.

use hereditas::prelude::*;

use crate::radau::magnitudes::largest;

/// How one output of a term, at one stage, depends on one unknown.
#[derive(Clone, Copy)]
pub(in crate::radau) struct Coupling<T> {
    pub stage: usize,
    pub output: usize,
    pub unknown: usize,
    /// The factor of the moments, which keeps them within the range of `f64`.
    pub scale: T,
}

/// These only steer Newton's method, so `f64` serves in every precision.
#[derive(Default)]
pub(in crate::radau) struct Couplings<T> {
    entries: Vec<Coupling<T>>,
    moments: Vec<f64>,
    terms: usize,
    length: T,
    /// The Chebyshev polynomials at the points that are being added, one after another.
    basis: Vec<f64>,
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
        let count = positions.len();
        self.basis.clear();
        self.basis.resize(count, 1.0);
        self.basis.extend(positions.iter().map(|x| x.to_f64()));
        self.basis.resize(count * self.terms, 0.0);
        for k in 2..self.terms {
            let (lower, row) = self.basis.split_at_mut(k * count);
            let (x, far, near) = (&lower[count..], &lower[(k - 2) * count..], &lower[(k - 1) * count..]);
            for (((value, x), near), far) in row.iter_mut().zip(x).zip(near).zip(far) {
                *value = 2.0 * x * near - far;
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
        if !self.weights.iter().all(|weight| weight.is_finite()) {
            return;
        }
        let first = self.moments.len();
        self.moments.resize(first + self.terms, 0.0);
        let moments = &mut self.moments[first..];
        f64::matvec(&self.basis, &self.weights, moments);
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

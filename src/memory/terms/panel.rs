//! A Gauss rule that says how well it resolves an integrand.

use std::sync::Arc;

use crate::Result;
use crate::numerics::{Rule, cached};
use crate::scalar::Real;

/// A run of halvings this long means a singularity or noise, not a feature to resolve.
pub(super) const MAX_PANELS: usize = 6000;

/// The Gauss points for polynomials of `degree`. On a given mesh that may be low, while integrals
/// still get all their digits.
pub(crate) fn panel_points<T: Real>(degree: usize, tolerance: T) -> usize {
    (degree + 4).max((-tolerance.log2_magnitude() / 5.0) as usize)
}

/// Gauss points on `[0, 1]`, then both ends. The ends have no weight: the interpolant's miss there
/// measures its error, and shows a kink or a peak that hides beside an end.
pub(crate) struct Panel<T> {
    pub nodes: Vec<T>,
    /// One minus each node.
    pub rest: Vec<T>,
    /// The weights, then the rows that give the miss at each end.
    rows: Vec<T>,
    /// The Legendre polynomials at the Gauss points, times weight and norm: row `k` gives coefficient `k`.
    pub to_legendre: Vec<T>,
    /// Its transpose, which turns the moments of the Legendre polynomials into weights.
    pub from_moments: Vec<T>,
}

/// What a panel makes of an integrand, in units of its width.
pub(crate) struct Measure<T> {
    pub mean: T,
    pub error: T,
    pub size: T,
}

impl<T: Real> Panel<T> {
    pub fn shared(points: usize) -> Result<Arc<Self>> {
        cached([points, 0], || Self::new(points))
    }

    fn new(q: usize) -> Result<Self> {
        let (rule, zero, one) = (Rule::<T>::gauss(q)?, T::zero(), T::one());
        let mut to_legendre = vec![zero; q * q];

        for (i, (&node, &weight)) in rule.nodes().iter().zip(rule.weights()).enumerate() {
            let (x, mut below, mut current) = (node + node - one, zero, one);
            for k in 0..q {
                to_legendre[k * q + i] = T::count(2 * k + 1) * weight * current;
                let next = (T::count(2 * k + 1) * x * current - T::count(k) * below) / T::count(k + 1);
                (below, current) = (current, next);
            }
        }
        let [left, right] = [zero, one].map(|end| extrapolation(rule.nodes(), end));
        let nodes = [rule.nodes(), &[zero, one]].concat();
        let rest = rule.nodes().iter().rev().copied().chain([one, zero]).collect();
        let rows = [rule.weights(), &[zero, zero], &left, &[-one, zero], &right, &[zero, -one]].concat();
        let from_moments = (0..q * q).map(|at| to_legendre[at % q * q + at / q]).collect();
        Ok(Self { nodes, rest, rows, to_legendre, from_moments })
    }

    /// The number of points, with the ends.
    #[inline]
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    #[inline]
    pub fn weights(&self) -> &[T] {
        &self.rows[..self.len() - 2]
    }

    /// `None` if the integrand is not finite inside the panel. It may be so at the ends.
    #[inline]
    pub fn measure(&self, values: &[T]) -> Option<Measure<T>> {
        let q = self.len() - 2;
        let mut sums = [T::zero(); 3];
        T::matvec(&self.rows, values, &mut sums);
        let (mut mean, mut error) = (sums[0], sums[1].abs() + sums[2].abs());
        if !error.is_finite() {
            let miss =
                |end: usize| (T::dot(&self.rows[(end + 1) * (q + 2)..][..q], values) - values[q + end]).abs();
            let tail = |k: usize| T::dot(&self.to_legendre[k * q..][..q], values).abs();
            mean = T::dot(self.weights(), values);
            error =
                [miss(0), miss(1)].into_iter().filter(T::is_finite).sum::<T>() + tail(q - 1) + tail(q - 2);
            if !error.is_finite() {
                return None;
            }
        }
        let typical =
            (values[q / 4].abs() + values[q / 2].abs() + values[q - 1 - q / 4].abs()).times_power_of_two(-2);
        Some(Measure { mean, error, size: mean.abs().max(typical) })
    }

    /// The error of the rule, from the `error` of the interpolant. The rule is exact to twice the
    /// degree, so it gains again what the upper half of the coefficients lost. At a kink that is little.
    pub fn quadrature_error(&self, values: &[T], error: T) -> T {
        let q = self.len() - 2;
        let coefficient = |k: usize| T::dot(&self.to_legendre[k * q..][..q], values).abs();
        let decay = error / (coefficient(q / 2) + coefficient(q / 2 + 1));
        if decay < T::one() { error * decay * decay.sqrt() } else { error }
    }
}

/// The weights that give the interpolant's value at `end`, by the barycentric formula, which is
/// exact for the nodes as they were rounded.
fn extrapolation<T: Real>(nodes: &[T], end: T) -> Vec<T> {
    let product = |x: T| {
        nodes
            .iter()
            .filter(|&&other| other != x)
            .fold(end - x, |product, &other| product * (x - other).times_power_of_two(2))
    };
    let weights: Vec<T> = nodes.iter().map(|&x| T::one() / product(x)).collect();
    let sum: T = weights.iter().copied().sum();
    weights.into_iter().map(|weight| weight / sum).collect()
}

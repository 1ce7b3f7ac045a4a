//! The coefficients of collocation at the Radau points, computed once for each scalar type.

use std::sync::Arc;

use hereditas::Result;
use hereditas::numerics::{RadauBasis, cached};
use hereditas::scalar::Real;

/// Matrices, stored by rows, that act on the increments `x(t + c_k h) - x(t)` of one unknown.
pub(super) struct Tableau<T> {
    pub stages: usize,
    pub basis: Arc<RadauBasis<T>>,
    /// Gives `h x'` at the nodes.
    pub differentiation: Vec<T>,
    /// Gives `h x'` at the start of the step.
    pub start_slope: Vec<T>,
    /// The same in `f64`, for what only steers Newton's method.
    pub rough: Rough,
}

pub(super) struct Rough {
    pub nodes: Vec<f64>,
    pub differentiation: Vec<f64>,
    /// The transposes of the basis's matrices, for an algebraic and for a continuous unknown.
    by_stage: [Vec<f64>; 2],
}

impl Rough {
    /// Turns derivatives by the coefficients of a series into derivatives by its stage values.
    pub fn by_stage(&self, continuous: bool, moments: &[f64], out: &mut [f64]) {
        f64::matvec(&self.by_stage[usize::from(continuous)], moments, out);
    }
}

impl<T: Real> Tableau<T> {
    pub fn shared(stages: usize) -> Result<Arc<Self>> {
        cached([stages, 0], || Self::new(stages))
    }

    fn new(s: usize) -> Result<Self> {
        let basis = RadauBasis::<T>::shared(s)?;
        let nodes = basis.nodes();
        let all: Vec<T> = [T::zero()].into_iter().chain(nodes.iter().copied()).collect();
        let others =
            |i: usize| all.iter().enumerate().filter(move |other| other.0 != i).map(|other| *other.1);
        // The factor 4 keeps the barycentric weights near 1 for any number of nodes.
        let products: Vec<T> = (0..=s)
            .map(|i| others(i).fold(T::one(), |product, c| product * (all[i] - c).times_power_of_two(2)))
            .collect();
        let slope = |i: usize, k: usize| match i == k {
            true => others(i).map(|c| T::one() / (all[i] - c)).sum(),
            false => products[i] / (products[k] * (all[i] - all[k])),
        };
        let differentiation: Vec<T> = (0..s * s).map(|at| slope(at / s + 1, at % s + 1)).collect();
        let narrow = |values: &[T]| values.iter().map(|value| value.to_f64()).collect::<Vec<_>>();
        let rough = Rough {
            nodes: narrow(nodes),
            differentiation: narrow(&differentiation),
            by_stage: [false, true].map(|continuous| basis.matrix(continuous)).map(|matrix| {
                (0..s * (s + 1)).map(|at| matrix[at % (s + 1) * s + at / (s + 1)].to_f64()).collect()
            }),
        };
        let start_slope = (1..=s).map(|k| slope(0, k)).collect();
        Ok(Self { stages: s, basis, differentiation, start_slope, rough })
    }
}

//! The coefficients of one collocation step.

use std::sync::Arc;

use hereditas::Result;
use hereditas::numerics::{Interpolation, Nodes, cached, chebyshev};
use hereditas::prelude::*;

/// The collocation nodes of every step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Family {
    /// Symmetric, so that stiff modes keep their direction of growth on long steps.
    Gauss,
    /// Meets constraints at the end of each step, so that their errors are not handed on.
    Radau,
}

pub(super) struct Scheme<T> {
    pub interpolation: Interpolation<T>,
    /// The series of the integral of each Lagrange polynomial.
    pub integrals: Vec<Vec<T>>,
    /// Row `j` integrates to node `j`, and one more row to the end of the step.
    pub matrix: Vec<T>,
}

impl<T: Real> Scheme<T> {
    pub fn new(family: Family, stages: usize) -> Result<Arc<Self>> {
        cached([family as usize, stages], || {
            let nodes = match family {
                Family::Gauss => Nodes::gauss(stages),
                Family::Radau => Nodes::radau(stages),
            };
            let nodes = nodes.values::<T>()?;
            let interpolation = Interpolation::new(&nodes)?;
            let integrals = interpolation.lagrange().map(chebyshev::integrate).collect();
            let mut scheme = Self { interpolation, integrals, matrix: Vec::new() };
            let ends = nodes.into_iter().chain([T::one()]);
            scheme.matrix = ends.flat_map(|node| scheme.integral_weights(node)).collect();
            Ok(scheme)
        })
    }

    pub fn nodes(&self) -> &[T] {
        self.interpolation.nodes()
    }

    pub fn stages(&self) -> usize {
        self.nodes().len()
    }

    pub fn row(&self, index: usize) -> &[T] {
        &self.matrix[index * self.stages()..][..self.stages()]
    }

    pub fn integral_weights(&self, fraction: T) -> Vec<T> {
        let mut basis = vec![T::zero(); self.stages() + 1];
        if !fraction.is_zero() {
            chebyshev::basis(fraction, &mut basis);
        }
        self.integrals.iter().map(|series| T::dot(series, &basis)).collect()
    }
}

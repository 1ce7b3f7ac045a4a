//! Polynomial interpolation on fixed nodes.

use super::vector::{all_finite, filled};
use super::{Lu, chebyshev};
use crate::error::{Error, ErrorKind, Result};
use crate::scalar::Real;

/// The Lagrange polynomials of a set of nodes, held as Chebyshev series on `[0, 1]`.
///
/// Nodes are in units of the step, and may lie outside it, as those of a multistep method do.
///
/// ```
/// use hereditas::numerics::{Interpolation, chebyshev};
///
/// let parabola = Interpolation::new(&[0.0, 0.5, 1.0_f64])?;
/// let mut series = [0.0; 3];
/// parabola.fit(&[0.0, 0.25, 1.0], &mut series);
/// assert!((chebyshev::value(&series, 0.3) - 0.09).abs() < 1e-15);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Interpolation<T> {
    nodes: Vec<T>,
    /// Row `k` gives coefficient `k` from the values.
    to_series: Vec<T>,
    /// Row `j` is the series of Lagrange polynomial `j`.
    lagrange: Vec<T>,
}

impl<T: Real> Interpolation<T> {
    /// # Errors
    /// [`ErrorKind::InvalidNodes`] unless there are nodes, all finite and distinct.
    pub fn new(nodes: &[T]) -> Result<Self> {
        let n = nodes.len();
        let invalid = || Error::new(ErrorKind::InvalidNodes, "interpolation needs distinct, finite nodes");
        if n == 0 || !all_finite(nodes) || (1..n).any(|j| nodes[..j].contains(&nodes[j])) {
            return Err(invalid());
        }
        let mut vandermonde = Lu::new(n)?;
        for (row, &node) in vandermonde.matrix_mut().chunks_exact_mut(n).zip(nodes) {
            chebyshev::basis(node, row);
        }
        vandermonde.factor().map_err(|_| invalid())?;
        let mut lagrange = filled(T::zero(), &[n, n])?;
        for (j, series) in lagrange.chunks_exact_mut(n).enumerate() {
            series[j] = T::one();
            vandermonde.solve(series);
        }
        let to_series = (0..n * n).map(|i| lagrange[i % n * n + i / n]).collect();
        Ok(Self { nodes: nodes.to_vec(), to_series, lagrange })
    }

    /// The nodes.
    pub fn nodes(&self) -> &[T] {
        &self.nodes
    }

    /// Writes the Chebyshev series of the polynomial that takes `values` at the nodes.
    pub fn fit(&self, values: &[T], series: &mut [T]) {
        T::matvec(&self.to_series, values, series);
    }

    /// The Chebyshev series of each Lagrange polynomial, in the order of the nodes.
    pub fn lagrange(&self) -> impl ExactSizeIterator<Item = &[T]> {
        self.lagrange.chunks_exact(self.nodes.len())
    }

    /// The weights that give the interpolant's value at `x` from its values at the nodes.
    pub fn value_weights(&self, x: T) -> Vec<T> {
        let mut polynomials = vec![T::zero(); self.nodes.len()];
        chebyshev::basis(x, &mut polynomials);
        self.lagrange().map(|series| T::dot(series, &polynomials)).collect()
    }

    /// The weights that give the interpolant's derivative at `x`.
    pub fn slope_weights(&self, x: T) -> Vec<T> {
        self.lagrange().map(|series| chebyshev::slope(series, x)).collect()
    }

    /// The weights that give the interpolant's integral from 0 to `x`.
    pub fn integral_weights(&self, x: T) -> Vec<T> {
        let integral = |series| chebyshev::value(&chebyshev::integrate(series), x);
        self.lagrange().map(integral).collect()
    }
}

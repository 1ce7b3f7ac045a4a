//! Polynomials on a step, from their values at the right Radau points.

use std::sync::Arc;

use super::{Interpolation, Rule, cached};
use crate::error::Result;
use crate::scalar::Real;

/// Interpolation at points that include the end of a step but not its start, where the equations
/// may be singular or have another form.
///
/// ```
/// use hereditas::numerics::{RadauBasis, chebyshev};
///
/// let (basis, mut series) = (RadauBasis::<f64>::shared(2)?, [0.0; 3]);
/// let squares: Vec<f64> = basis.nodes().iter().map(|x| x * x).collect();
/// basis.fit(true, 1.0, &squares, &mut series);
/// assert!((chebyshev::value(&series, 0.5) - 1.25).abs() < 1e-15);
/// # Ok::<(), hereditas::Error>(())
/// ```
#[derive(Debug)]
pub struct RadauBasis<T> {
    nodes: Vec<T>,
    to_series: [Vec<T>; 2],
}

impl<T: Real> RadauBasis<T> {
    /// The basis of so many `points`, computed once for each scalar type.
    ///
    /// # Errors
    /// Those of [`Rule::radau`].
    pub fn shared(points: usize) -> Result<Arc<Self>> {
        cached([points, 0], || {
            let nodes = Rule::<T>::radau(points)?.nodes().to_vec();
            let with_start = [&[T::zero()], &nodes[..]].concat();
            let to_series = [series_matrix(&nodes, points)?, series_matrix(&with_start, points)?];
            Ok(Self { nodes, to_series })
        })
    }

    /// The points, as fractions of the step. The last is 1.
    pub fn nodes(&self) -> &[T] {
        &self.nodes
    }

    /// The matrix that [`fit`](Self::fit) applies, by rows.
    pub fn matrix(&self, continuous: bool) -> &[T] {
        &self.to_series[usize::from(continuous)]
    }

    /// Writes the Chebyshev series, of one term more than there are points, of the polynomial
    /// through `base + increments`. A `continuous` one also starts at `base`; any other has one
    /// degree less.
    #[inline]
    pub fn fit(&self, continuous: bool, base: T, increments: &[T], series: &mut [T]) {
        T::matvec(self.matrix(continuous), increments, series);
        series[0] += base;
    }
}

/// The series of the Lagrange polynomials of the last `points` of `nodes`, as columns.
fn series_matrix<T: Real>(nodes: &[T], points: usize) -> Result<Vec<T>> {
    let mut matrix = vec![T::zero(); (points + 1) * points];
    for (k, series) in Interpolation::new(nodes)?.lagrange().skip(nodes.len() - points).enumerate() {
        series.iter().enumerate().for_each(|(degree, &c)| matrix[degree * points + k] = c);
    }
    Ok(matrix)
}

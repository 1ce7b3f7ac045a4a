//! Multistep Hermite collocation: Fazeli, "Numerical methods for solving nonlinear Volterra
//! integro-differential equations based on Hermite-Birkhoff interpolation".
//!
//! The polynomial of a step has degree `2r + m - 1`. It takes the values and the derivatives at
//! the last `r` mesh points, and satisfies the equation at `m` nodes in `(0, 1]`.

use hereditas::Result;
use hereditas::discretization::Recurrence;
use hereditas::prelude::*;

use super::family::Family;
use super::options::multistep_method;
use super::{Quadrature, run};

multistep_method! {
    /// Multistep Hermite collocation for a [`VideProblem`], of order `2r + m - 1` with `m` nodes.
    ///
    /// For `r > 1` the steps must be equal. Nodes that diverge are refused with
    /// [`ErrorKind::Divergent`]: for `r = 3` and nodes `(c, 1)`, those with `c < (sqrt(3) - 1) / 2`.
    ///
    /// ```
    /// use hereditas_methods::prelude::*;
    ///
    /// // y' = -(the integral of y), so y = cos t
    /// let problem = Vide::new(0.0..1.0, [1.0]).kernel(|_, _, y, k| k[0] = -y[0]);
    /// let solution = Hermite::new(3, Nodes::parse("19/20+1")?).solve(&problem, 20)?;
    /// assert!((solution.last()[0] - 1f64.cos()).abs() < 1e-11);
    /// # Ok::<(), Error>(())
    /// ```
    Hermite, name: "hermite", slopes: true
}

/// `r = 3` and nodes `19/20+1`: Fazeli's Method 3, of order 7.
impl Default for Hermite {
    fn default() -> Self {
        Self::new(3, Nodes::fractions([(19, 20), (1, 1)]))
    }
}

//! The multistep collocation of Cardone and Conte, as Fazeli compares Hermite collocation with it.
//!
//! The polynomial of a step has degree `r + m - 1`. It takes the values at the last `r` mesh
//! points, and satisfies the equation at `m` nodes.

use hereditas::Result;
use hereditas::discretization::Recurrence;
use hereditas::prelude::*;

use super::family::Family;
use super::options::multistep_method;
use super::{Quadrature, run};

multistep_method! {
    /// Multistep collocation for a [`VideProblem`], of order `r + m - 1` with `m` nodes.
    ///
    /// For `r > 1` the steps must be equal. The one node 1 gives the backward differentiation formulas.
    /// Nodes that diverge are refused with [`ErrorKind::Divergent`].
    ///
    /// ```
    /// use hereditas_methods::prelude::*;
    ///
    /// // y' = -(the integral of y), so y = cos t
    /// let problem = Vide::new(0.0..1.0, [1.0]).kernel(|_, _, y, k| k[0] = -y[0]);
    /// let solution = Multistep::new(3, Nodes::parse("7/10+1")?).solve(&problem, 20)?;
    /// assert!((solution.last()[0] - 1f64.cos()).abs() < 1e-6);
    /// # Ok::<(), Error>(())
    /// ```
    Multistep, name: "multistep", slopes: false
}

/// `r = 3` and nodes `7/10+1`: Fazeli's Method 4, of order 4.
impl Default for Multistep {
    fn default() -> Self {
        Self::new(3, Nodes::fractions([(7, 10), (1, 1)]))
    }
}

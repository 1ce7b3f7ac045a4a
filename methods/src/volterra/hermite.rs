//! Multistep Hermite collocation: Fazeli, "Numerical methods for solving nonlinear Volterra
//! integro-differential equations based on Hermite-Birkhoff interpolation".
//!
//! The polynomial of a step has degree `2r + m - 1`. It takes the values and the derivatives at
//! the last `r` mesh points, and satisfies the equation at `m` nodes in `(0, 1]`.

use hereditas::Result;
use hereditas::discretization::Recurrence;
use hereditas::prelude::*;
use serde::{Deserialize, Serialize};

use super::family::Family;
use super::{Quadrature, run};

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
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hermite {
    r: usize,
    nodes: Nodes,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    quadrature: Option<Quadrature>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    allow_divergence: bool,
}

impl Hermite {
    /// The method that takes over `r` earlier points and collocates at `nodes`.
    pub fn new(r: usize, nodes: Nodes) -> Self {
        Self { r, nodes, quadrature: None, allow_divergence: false }
    }

    /// The rule for the memory integral. The default is the smallest Gauss rule that keeps the
    /// order and integrates the step's polynomial exactly.
    #[must_use]
    pub fn quadrature(mut self, quadrature: Quadrature) -> Self {
        self.quadrature = Some(quadrature);
        self
    }

    /// Runs with nodes that diverge too, in order to study that.
    #[must_use]
    pub fn allow_divergence(mut self) -> Self {
        self.allow_divergence = true;
        self
    }

    /// Solves `problem` with the first `r - 1` steps read from `start(t, y)`, in place of the
    /// starting procedure.
    pub fn solve_from<T: Real>(
        &self,
        problem: &impl VideProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
        start: impl Fn(T, &mut [T]),
    ) -> Result<Solution<T>> {
        run::solve(&self.checked_family()?, problem, mesh, control, Some(&start))
    }

    fn checked_family(&self) -> Result<Family> {
        if self.allow_divergence { Ok(self.family()) } else { self.family().convergent() }
    }

    fn family(&self) -> Family {
        Family { values: self.r, slopes: self.r, nodes: self.nodes.clone(), quadrature: self.quadrature }
    }
}

/// `r = 3` and nodes `19/20+1`: Fazeli's Method 3, of order 7.
impl Default for Hermite {
    fn default() -> Self {
        Self::new(3, Nodes::fractions([(19, 20), (1, 1)]))
    }
}

impl<T: Real, P: VideProblem<T>> Discretization<T, P> for Hermite {
    fn claim(&self, problem: &P) -> Claim {
        self.family().claim(&format!("hermite:r={},", self.r), problem.has_memory())
    }

    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        run::solve(&self.checked_family()?, problem, mesh, control, None)
    }

    fn recurrence(&self) -> Result<Option<Box<dyn Recurrence<T>>>> {
        run::recurrence(&self.family())
    }
}

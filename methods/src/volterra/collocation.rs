//! One-step collocation.
//!
//! The polynomial of a step has degree `m`. It continues the last one, and satisfies the equation
//! at `m` nodes.

use hereditas::Result;
use hereditas::discretization::Recurrence;
use hereditas::prelude::*;
use serde::Deserialize;

use super::family::Family;
use super::{Quadrature, run};
use hereditas::serialize_options;

/// One-step collocation for a [`VideProblem`], on any mesh.
///
/// At the mesh points it has the order of the quadrature on its `m` nodes: `2m` for Gauss nodes,
/// `2m - 1` for Radau nodes, at least `m` for any. Between them the order is at most `m + 1`.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y' = -(the integral of y), so y = cos t
/// let problem = Vide::new(0.0..1.0, [1.0]).kernel(|_, _, y, k| k[0] = -y[0]);
/// let solution = Collocation::new(Nodes::gauss(3)).solve(&problem, 20)?;
/// assert!((solution.last()[0] - 1f64.cos()).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct Collocation {
    nodes: Nodes,
    #[serde(default)]
    quadrature: Option<Quadrature>,
}

serialize_options!(Collocation { nodes } optional { quadrature });

impl Collocation {
    /// The method that collocates at `nodes`.
    pub fn new(nodes: Nodes) -> Self {
        Self { nodes, quadrature: None }
    }

    /// The rule for the memory integral. The default is the smallest Gauss rule that keeps the
    /// order and integrates the step's polynomial exactly.
    #[must_use]
    pub fn quadrature(mut self, quadrature: Quadrature) -> Self {
        self.quadrature = Some(quadrature);
        self
    }

    fn family(&self) -> Family {
        Family { values: 1, slopes: 0, nodes: self.nodes.clone(), quadrature: self.quadrature }
    }
}

/// Three Radau nodes: order 5, and safe on stiff problems.
impl Default for Collocation {
    fn default() -> Self {
        Self::new(Nodes::radau(3))
    }
}

impl<T: Real, P: VideProblem<T>> Discretization<T, P> for Collocation {
    fn claim(&self, problem: &P) -> Claim {
        self.family().claim("collocation:", problem.has_memory())
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        run::solve(&self.family(), problem, mesh, control, None)
    }

    fn recurrence(&self) -> Result<Option<Box<dyn Recurrence<T>>>> {
        run::recurrence(&self.family())
    }
}

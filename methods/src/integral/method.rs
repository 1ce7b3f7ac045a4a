//! The method as data, and its orders.

use hereditas::Result;
use hereditas::prelude::*;
use serde::{Deserialize, Serialize};

use super::run;
use crate::volterra::quadrature_order;

/// Roots that differ from 1 or -1 by less are those numbers, as for symmetric nodes.
const ROOT_TOLERANCE: f64 = 1e-24;

/// Collocation in discontinuous polynomials of degree `m - 1` for a [`VieProblem`], on any mesh.
///
/// | Equation | Order |
/// |---|---|
/// | second kind, iterated | at the mesh points that of the quadrature on the nodes: `2m` for Gauss nodes |
/// | second kind, not iterated | `m`; as iterated if the last node is 1 |
/// | second kind with `(t - s)^p` | `m`, on the mesh graded with `m / (1 + p)` |
/// | first kind | `m` if `-1 ≤ rho < 1` and `m - 1` if `rho = 1`, where `rho` is the product of `1 - 1 / c` over the nodes |
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y = 1 + the integral of y
/// let problem = Vie::second_kind(0.0..1.0_f64, 1).forcing(|_, g| g[0] = 1.0).kernel(|_, _, y, k| k[0] = y[0]);
/// let solution = IntegralCollocation::new(Nodes::gauss(3)).solve(&problem, 20)?;
/// assert!((solution.last()[0] - 1f64.exp()).abs() < 1e-12);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct IntegralCollocation {
    nodes: Nodes,
    iterated: bool,
    allow_divergence: bool,
}

impl IntegralCollocation {
    /// The method that collocates at `nodes`.
    pub fn new(nodes: Nodes) -> Self {
        Self { nodes, iterated: true, allow_divergence: false }
    }

    /// Whether the result for an equation of the second kind is `g` plus the integral of the
    /// collocation solution, which is the default, or that solution itself.
    #[must_use]
    pub fn iterated(self, iterated: bool) -> Self {
        Self { iterated, ..self }
    }

    /// Runs with `|rho| > 1` on an equation of the first kind too, in order to study its divergence.
    #[must_use]
    pub fn allow_divergence(self) -> Self {
        Self { allow_divergence: true, ..self }
    }

    /// The factor by which a step of an equation of the first kind multiplies an error.
    fn rho(&self) -> Result<Dd> {
        let nodes = self.nodes.values::<Dd>()?;
        if nodes[0].is_zero() {
            let message =
                format!("nodes `{}` include 0, where an equation of the first kind says nothing", self.nodes);
            return Err(Error::new(ErrorKind::InvalidNodes, message));
        }
        Ok(nodes.iter().fold(Dd::one(), |rho, node| rho * (Dd::one() - node.recip())))
    }

    fn check_first_kind(&self) -> Result<()> {
        let rho = self.rho()?;
        if self.allow_divergence || (rho.abs() - Dd::one()).to_f64() <= ROOT_TOLERANCE {
            return Ok(());
        }
        let message = format!(
            "nodes `{}` are unstable for an equation of the first kind, as rho = {} lies outside [-1, 1]; use \
             Radau nodes",
            self.nodes,
            rho.to_f64() as f32
        );
        Err(Error::new(ErrorKind::Divergent, message))
    }

    fn claim_for(&self, kind: VieKind, power: Option<f64>) -> Claim {
        let option = if self.iterated { "" } else { ",iterated=false" };
        let (name, m) =
            (format!("integral-collocation:nodes={}{option}", self.nodes), self.nodes.count() as u32);
        if kind == VieKind::First {
            let is_marginal = self.rho().is_ok_and(|rho| (rho - Dd::one()).abs().to_f64() <= ROOT_TOLERANCE);
            return Claim::new(name, m - u32::from(is_marginal));
        }
        if let Some(power) = power {
            return Claim::new(name, m).with_grading((f64::from(m) / (1.0 + power)).max(1.0));
        }
        let nodes = self.nodes.values::<Dd>().unwrap_or_default();
        let ends_at_one = nodes.last() == Some(&Dd::one());
        let superconvergent = quadrature_order(&nodes).map_or(m, |order| order as u32);
        let order = if self.iterated || ends_at_one { superconvergent } else { m };
        Claim::new(name, order).with_dense_order(order.min(m + u32::from(self.iterated)))
    }
}

/// Three Radau nodes, which suit both kinds.
impl Default for IntegralCollocation {
    fn default() -> Self {
        Self::new(Nodes::radau(3))
    }
}

impl<T: Real, P: VieProblem<T>> Discretization<T, P> for IntegralCollocation {
    fn claim(&self, problem: &P) -> Claim {
        self.claim_for(problem.kind(), problem.singular_power().map(T::to_f64))
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        if problem.kind() == VieKind::First {
            self.check_first_kind()?;
        }
        run::solve(&self.nodes, self.iterated, problem, mesh, control)
    }
}

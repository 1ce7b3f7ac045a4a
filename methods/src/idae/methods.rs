//! The two collocation methods, as data.

use hereditas::Result;
use hereditas::prelude::*;
use serde::Deserialize;

use super::collocation::{self, Decoupled};
use super::decoupling::Local;
use super::orders::{PredictedOrders, Space};
use crate::linear::leading::{Leading, a_at};
use hereditas::serialize_options;

/// Collocation with continuous `u` and `v` of degree `m`, for an [`IdaeProblem`] of index 1.
///
/// It converges only for nodes with `|rho| <= 1`, and refuses others: see [`PredictedOrders`].
/// Radau nodes give order `2m - 1` at the mesh points.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // x' = z,   0 = z + (the integral of x), so x = cos t
/// let problem = Idae::new(0.0..1.0_f64, 2)
///     .a(|_, a| a[0] = 1.0)
///     .b(|_, b| b.copy_from_slice(&[0.0, -1.0, 0.0, 1.0]))
///     .kernel(|_, _, k| k[2] = 1.0)
///     .initial(0, 1.0);
/// let solution = IdaeContinuous::new(Nodes::radau(3)).solve(&problem, 20)?;
/// assert!((solution.last()[0] - 1f64.cos()).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct IdaeContinuous {
    nodes: Nodes,
    #[serde(default)]
    quadrature_points: Option<usize>,
    #[serde(default)]
    allow_divergence: bool,
}

serialize_options!(IdaeContinuous { nodes } optional { quadrature_points, allow_divergence });

impl IdaeContinuous {
    /// The method that collocates at `nodes`, none of which may be 0.
    pub fn new(nodes: Nodes) -> Self {
        Self { nodes, quadrature_points: None, allow_divergence: false }
    }

    /// Runs with nodes that diverge too, in order to study that.
    #[must_use]
    pub fn allow_divergence(mut self) -> Self {
        self.allow_divergence = true;
        self
    }

    /// As [`solve_with`](Discretization::solve_with), with `u` and `v` too.
    ///
    /// # Errors
    /// [`ErrorKind::Divergent`] for nodes that diverge, and those of [`IdaeMixed::solve_decoupled`].
    pub fn solve_decoupled<T: Real>(
        &self,
        problem: &impl IdaeProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
    ) -> Result<Decoupled<T>> {
        self.check_nodes()?;
        collocation::solve(problem, (Space::Continuous, &self.nodes, self.quadrature_points), mesh, control)
    }

    fn check_nodes(&self) -> Result<()> {
        let (PredictedOrders { rho, converges, .. }, nodes) = (self.orders()?, &self.nodes);
        if nodes.values::<f64>()?[0] == 0.0 {
            let message =
                format!("nodes `{nodes}` include 0, where a continuous v is already fixed; use idae-mixed");
            return Err(Error::new(ErrorKind::InvalidNodes, message));
        }
        if !(converges || self.allow_divergence) {
            let message = format!(
                "nodes `{nodes}` diverge, as rho = {} lies outside [-1, 1]; use Radau nodes or idae-mixed",
                rho as f32
            );
            return Err(Error::new(ErrorKind::Divergent, message));
        }
        Ok(())
    }
}

/// Collocation with continuous `u` of degree `m` and discontinuous `v` of degree `m - 1`, for an
/// [`IdaeProblem`] of index 1.
///
/// It converges for any nodes. Radau nodes give order `2m - 1` at the mesh points.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // x + (the integral of x) = 1, so x = exp(-t)
/// let problem = Idae::new(0.0..1.0_f64, 1).b(|_, b| b[0] = 1.0).kernel(|_, _, k| k[0] = 1.0);
/// let solution = IdaeMixed::new(Nodes::radau(3)).solve(&problem.forcing(|_, f| f[0] = 1.0), 20)?;
/// assert!((solution.last()[0] - (-1f64).exp()).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash, Deserialize)]
pub struct IdaeMixed {
    nodes: Nodes,
    #[serde(default)]
    quadrature_points: Option<usize>,
}

serialize_options!(IdaeMixed { nodes } optional { quadrature_points });

impl IdaeMixed {
    /// The method that collocates at `nodes`.
    pub fn new(nodes: Nodes) -> Self {
        Self { nodes, quadrature_points: None }
    }

    /// As [`solve_with`](Discretization::solve_with), with `u` and `v` too.
    ///
    /// # Errors
    /// [`ErrorKind::IndexTooHigh`] or [`ErrorKind::RankChange`] where the index is not 1, and
    /// those of [`IdaeAnalysis::consistent_start`](super::IdaeAnalysis::consistent_start).
    pub fn solve_decoupled<T: Real>(
        &self,
        problem: &impl IdaeProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
    ) -> Result<Decoupled<T>> {
        collocation::solve(problem, (Space::Mixed, &self.nodes, self.quadrature_points), mesh, control)
    }
}

macro_rules! idae_method {
    ($method:ident, $space:expr, $name:literal) => {
        impl $method {
            /// The number of Gauss points for the integral over a step. The default is `m + 1`.
            #[must_use]
            pub fn quadrature_points(mut self, points: usize) -> Self {
                self.quadrature_points = Some(points);
                self
            }

            /// The orders that the theory predicts.
            ///
            /// # Errors
            /// [`ErrorKind::InvalidNodes`] if the nodes are not valid.
            pub fn orders(&self) -> Result<PredictedOrders> {
                PredictedOrders::new($space, &self.nodes)
            }
        }

        /// Three Radau nodes: order 5 at the mesh points.
        impl Default for $method {
            fn default() -> Self {
                Self::new(Nodes::radau(3))
            }
        }

        impl<T: Real, P: IdaeProblem<T>> Discretization<T, P> for $method {
            fn claim(&self, problem: &P) -> Claim {
                claim(
                    format!("{}:nodes={}", $name, self.nodes),
                    self.orders(),
                    self.quadrature_points,
                    problem,
                )
            }

            #[inline(never)]
            fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
                Ok(self.solve_decoupled(problem, mesh, control)?.x)
            }
        }
    };
}

idae_method!(IdaeContinuous, Space::Continuous, "idae-continuous");
idae_method!(IdaeMixed, Space::Mixed, "idae-mixed");

/// The orders of `v`, which are never above those of `u`, unless `A` is regular and `v` is zero.
fn claim<T: Real>(
    name: String,
    orders: Result<PredictedOrders>,
    points: Option<usize>,
    problem: &dyn IdaeProblem<T>,
) -> Claim {
    let Ok(orders) = orders else { return Claim::new(name, 0) };
    let leading = a_at(&Local(problem), problem.interval().start).and_then(Leading::new);
    let order = if leading.is_ok_and(|leading| leading.null.is_empty()) { orders.u } else { orders.v };
    let of_rule = points.filter(|_| problem.has_memory()).and_then(|points| u32::try_from(points).ok());
    let limit = of_rule.map_or(u32::MAX, |points| points.saturating_mul(2));
    Claim::new(name, order.mesh.min(limit)).with_dense_order(order.everywhere.min(limit))
}

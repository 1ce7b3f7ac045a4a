//! The orders that the theorems predict from the nodes.

use hereditas::Result;
use hereditas::numerics::{Rule, chebyshev};
use hereditas::prelude::*;
use serde::Serialize;

use crate::linear::matrix::epsilon_to;

/// Where `v` is sought. In both cases `u` is continuous and of degree `m`.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Space {
    /// Continuous, of degree `m`.
    Continuous,
    /// Discontinuous, of degree `m - 1`.
    Mixed,
}

/// The order of convergence of one quantity. It is 0 for a method that diverges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct Order {
    /// At the mesh points.
    pub mesh: u32,
    /// On the whole interval.
    pub everywhere: u32,
}

/// What the nodes of a method imply, for smooth data on uniform meshes.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let orders = IdaeContinuous::new(Nodes::gauss(3)).orders()?;
/// assert_eq!((orders.rho, orders.orthogonality), (-1.0, 3));
/// assert_eq!((orders.u.mesh, orders.v.mesh), (6, 4));
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PredictedOrders {
    /// `(-1)^m Π (1 - c_i) / c_i`: the factor by which a continuous `v` passes on its error.
    pub rho: f64,
    /// How many of the integrals of `s^k Π (s - c_i)` over `[0, 1]` vanish, from `k = 0` on.
    pub orthogonality: u32,
    /// Whether the method converges. The continuous one needs `|rho| <= 1`.
    pub converges: bool,
    /// The orders of `u = P x`.
    pub u: Order,
    /// The orders of `u'`.
    pub u_derivative: Order,
    /// The orders of `v = Q x`.
    pub v: Order,
}

impl PredictedOrders {
    pub(super) fn new(space: Space, nodes: &Nodes) -> Result<Self> {
        let c: Vec<Dd> = nodes.values()?;
        let (one, slack) = (Dd::one(), epsilon_to::<Dd>(3, 4));
        let rho = c.iter().fold(one, |product, &c| product * (c - one) / c);
        let (m, kappa) = (c.len() as u32, orthogonality(&c, slack)?);
        let converges = space == Space::Mixed || rho.abs() <= one + slack;
        let gain = kappa.min(1);
        let v_gain = if space == Space::Continuous && rho < one - slack { gain } else { 0 };
        let at_end = |otherwise: u32| if c.last() == Some(&one) { kappa } else { otherwise };
        let order = |mesh: u32, everywhere: u32| match converges {
            true => Order { mesh: m + mesh, everywhere: m + everywhere },
            false => Order { mesh: 0, everywhere: 0 },
        };
        Ok(Self {
            rho: if c[0].is_zero() { f64::INFINITY } else { rho.to_f64() + 0.0 },
            orthogonality: kappa,
            converges,
            u: order(kappa, gain),
            u_derivative: order(at_end(0), 0),
            v: order(at_end(v_gain), v_gain),
        })
    }
}

/// Tests against Chebyshev polynomials, with which an integral that does not vanish is not tiny.
fn orthogonality(nodes: &[Dd], slack: Dd) -> Result<u32> {
    let (m, rule) = (nodes.len(), Rule::<Dd>::gauss(nodes.len() + 1)?);
    let (mut integrals, mut basis, mut size) = (vec![Dd::zero(); m], vec![Dd::zero(); m], Dd::zero());
    for (&s, &weight) in rule.nodes().iter().zip(rule.weights()) {
        let term = nodes.iter().fold(weight, |product, &c| product * (s - c) * Dd::int(4));
        chebyshev::basis(s, &mut basis);
        Dd::axpy(term, &basis, &mut integrals);
        size += term.abs();
    }
    Ok(integrals.iter().take_while(|integral| integral.abs() <= slack * size).count() as u32)
}

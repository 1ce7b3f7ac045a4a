//! Estimators that compare a solution with a better one.

use super::{ErrorEstimator, Estimate, Reliability};
use crate::discretization::{Claim, Control, Discretization};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::scalar::Real;
use crate::solution::Solution;

/// On fewer steps, a mesh of half as many is too coarse to show an order.
const LEAST_STEPS: usize = 8;

/// Solves again with every step halved, and extrapolates with the order that the method claims.
///
/// The error is `(x_h - x_{h/2}) / (1 - 2^-p)`, so [`Estimate::corrected_value`] is Richardson's
/// extrapolation. It works with any method. The order may be real, and a graded mesh keeps its grading.
///
/// A third run decides the [`Reliability`]: one with half the steps or, if that does not show the order,
/// one with four times as many.
///
/// ```
/// use hereditas::prelude::*;
/// use hereditas_methods::Collocation;
///
/// let growth = Vide::new(0.0..1.0, [1.0]).rhs(|_, y, dy| dy[0] = y[0]);
/// let method = Collocation::new(Nodes::parse("gauss2")?);
/// let solution = method.solve(&growth, 8)?;
/// let estimate = Halving::new().estimate(&growth, &method, &solution)?;
/// let error = solution.last()[0] - std::f64::consts::E;
/// assert!((estimate.mesh_error(8)[0] / error - 1.0).abs() < 0.01);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Halving;

impl Halving {
    /// The estimator.
    pub fn new() -> Self {
        Self
    }

    /// The estimate for a method that is given as its `claim` and a function that solves on a mesh.
    ///
    /// # Errors
    /// Those of `solve`, and if no order is claimed.
    pub fn estimate_from_fn<T: Real>(
        &self,
        claim: &Claim,
        solution: &Solution<T>,
        solve: &dyn Fn(&Mesh<T>) -> Result<Solution<T>>,
    ) -> Result<Estimate<T>> {
        let mesh = Mesh::from_points(solution.times())?;
        let order = claim.order_on(mesh.grading());
        if order.value() == 0.0 {
            let message = "the method claims no order on this problem, so halving its steps tells nothing";
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let finer = solve(&mesh.refined_alike(2)?)?;
        let kept: T = order.kept(mesh.steps(), 2);
        let estimate = Estimate::against(solution, &finer)?.scaled((T::one() - kept).recip());
        if mesh.steps() >= LEAST_STEPS && mesh.steps().is_multiple_of(2) {
            let points: Vec<T> = mesh.points().iter().copied().step_by(2).collect();
            let coarser = solve(&Mesh::from_points(points)?);
            if coarser
                .and_then(|coarser| estimate.shows_order([&coarser, solution, &finer], kept))
                .unwrap_or(false)
            {
                return Ok(Estimate { reliability: Reliability::Consistent, ..estimate });
            }
        }
        estimate.checked_by_halving(&finer, solve)
    }
}

impl<T: Real, P: Problem<T>, D: Discretization<T, P>> ErrorEstimator<T, P, D> for Halving {
    fn estimate_with(
        &self,
        problem: &P,
        method: &D,
        solution: &Solution<T>,
        control: &Control,
    ) -> Result<Estimate<T>> {
        self.estimate_from_fn(&method.claim(problem), solution, &|mesh| {
            method.solve_with(problem, mesh, control)
        })
    }
}

/// Solves again on the same mesh with a method of higher order, and takes the difference.
///
/// A run of that method with twice the steps decides the [`Reliability`].
///
/// ```
/// use hereditas::prelude::*;
/// use hereditas_methods::Collocation;
///
/// let growth = Vide::new(0.0..1.0, [1.0]).rhs(|_, y, dy| dy[0] = y[0]);
/// let method = Collocation::new(Nodes::parse("gauss2")?);
/// let estimator = HigherOrder::new(Collocation::new(Nodes::parse("gauss3")?));
/// let estimate = estimator.estimate(&growth, &method, &method.solve(&growth, 8)?)?;
/// assert!(estimate.max() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct HigherOrder<B> {
    better: B,
}

impl<B> HigherOrder<B> {
    /// Compares with `better`, which must claim a higher order than the method under test.
    pub fn new(better: B) -> Self {
        Self { better }
    }
}

impl<T: Real, P: Problem<T>, D: Discretization<T, P>, B: Discretization<T, P>> ErrorEstimator<T, P, D>
    for HigherOrder<B>
{
    fn estimate_with(
        &self,
        problem: &P,
        method: &D,
        solution: &Solution<T>,
        control: &Control,
    ) -> Result<Estimate<T>> {
        let (own, better) = (method.claim(problem), self.better.claim(problem));
        if !better.real_order().exceeds(own.real_order()) {
            let message = format!(
                "{} has order {} on this problem, so it cannot judge {} of order {}; choose a higher order",
                better.name(),
                better.real_order(),
                own.name(),
                own.real_order()
            );
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        let solve = |mesh: &Mesh<T>| self.better.solve_with(problem, mesh, control);
        let better = solve(&Mesh::from_points(solution.times())?)?;
        Estimate::against(solution, &better)?.checked_by_halving(&better, &solve)
    }
}

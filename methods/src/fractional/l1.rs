//! The L1 scheme: the Caputo derivative of the piecewise linear interpolant.

use hereditas::Result;
use hereditas::numerics::Newton;
use hereditas::prelude::*;
use serde::{Deserialize, Serialize};

use super::system::{Group, Integrals, extreme_orders, solve_step};

/// The implicit L1 scheme for a [`CaputoProblem`] of orders `a ≤ 1`, on any mesh.
///
/// It has order `2 - a`. A solution that starts like `t^a` needs the mesh graded with the exponent
/// `(2 - a) / a` for that (Stynes, O'Riordan and Gracia, "Error analysis of a finite difference
/// method on graded meshes for a time-fractional diffusion equation").
///
/// ```
/// use hereditas::numerics::mittag_leffler;
/// use hereditas_methods::prelude::*;
///
/// let problem = Caputo::new(0.0..1.0_f64, 0.5, [1.0]).rhs(|_, y, f| f[0] = -y[0]);
/// let solution = L1::new().solve_with(&problem, &Mesh::graded(0.0..1.0, 1000, 3.0)?, &Control::new())?;
/// assert!((solution.last()[0] - mittag_leffler(0.5, 1.0, -1.0)).abs() < 1e-5);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct L1 {}

impl L1 {
    /// The method, which has no options.
    pub fn new() -> Self {
        Self {}
    }
}

impl<T: Real, P: CaputoProblem<T>> Discretization<T, P> for L1 {
    fn claim(&self, problem: &P) -> Claim {
        let [least, greatest] = extreme_orders(problem, &|_| true).map(|order| order.min(1.0));
        Claim::real("l1", 2.0 - greatest).with_grading((2.0 - greatest) / least)
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        solve(problem, mesh, control)
    }
}

fn solve<T: Real>(problem: &dyn CaputoProblem<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
    let groups = Group::all(problem)?;
    if let Some(group) = groups.iter().find(|group| group.order > T::one()) {
        let message = format!(
            "l1 takes orders up to 1, not {}; use fractional-adams or convolution-quadrature",
            group.order.to_f64()
        );
        return Err(Error::new(ErrorKind::Unsupported, message).with_unknown(group.members[0]));
    }
    // The derivative is the integral of order 1 - a of the slopes, which are constant on each step.
    let mut derivative = Integrals::new(&groups, mesh, &[T::ratio(1, 2)], |order| T::one() - order)?;
    let mut newton = Newton::new(problem.dimension())?.keeping_jacobian();
    march(problem, mesh, control, &problem.initial_values(), |mut step| {
        // For the order 1 the derivative is the last slope.
        let weight = |&[own]: &[T; 1]| if own.is_zero() { step.h } else { step.h / own };
        let weights: Vec<T> = derivative.own_weights(step.h).iter().map(weight).collect();
        let mut known = derivative.past(step.end, step.work)?;
        (0..known.len()).for_each(|i| known[i] = step.x[i] - weights[i] * known[i]);
        let end = solve_step(problem, [&known, &weights], &mut newton, &mut step)?;
        let slopes: Vec<T> = end.iter().zip(step.x).map(|(&end, &start)| (end - start) / step.h).collect();
        derivative.push(step.end, &[&slopes])?;
        Ok(Piece::linear(step.x, &end))
    })
}

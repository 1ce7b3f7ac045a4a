//! The fractional Adams method: product rectangles predict, and product trapezoids correct.

use hereditas::prelude::*;
use hereditas::{Result, Work};
use serde::{Deserialize, Serialize};

use super::system::{Group, Integrals, extreme_orders, rhs};

/// The explicit predictor and corrector of Diethelm, Ford and Freed ("Detailed error analysis for a
/// fractional Adams method") for a [`CaputoProblem`] of any orders, on any mesh.
///
/// It has order `min(2, 1 + a)`. A solution that starts like `t^a` needs a graded mesh for that.
///
/// ```
/// use hereditas::numerics::mittag_leffler;
/// use hereditas_methods::prelude::*;
///
/// let problem = Caputo::new(0.0..1.0_f64, 1.5, [1.0]).initial_derivatives([0.0]).rhs(|_, y, f| f[0] = -y[0]);
/// let solution = FractionalAdams::new().solve(&problem, 1000)?;
/// assert!((solution.last()[0] - mittag_leffler(1.5, 1.0, -1.0)).abs() < 1e-6);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FractionalAdams {}

impl FractionalAdams {
    /// The method, which has no options.
    pub fn new() -> Self {
        Self {}
    }
}

impl<T: Real, P: CaputoProblem<T>> Discretization<T, P> for FractionalAdams {
    fn claim(&self, problem: &P) -> Claim {
        let [predicted, _] = extreme_orders(problem, &|unknown| problem.is_read(unknown));
        let (order, [least, _]) = ((1.0 + predicted).min(2.0), extreme_orders(problem, &|_| true));
        Claim::real("fractional-adams", order).with_grading((order / least).max(1.0))
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        solve(problem, mesh, control)
    }
}

fn solve<T: Real>(problem: &dyn CaputoProblem<T>, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
    let (groups, n) = (Group::all(problem)?, problem.dimension());
    let mut rectangles = Integrals::new(&groups, mesh, &[T::zero()], |order| order)?;
    let mut trapezoids = Integrals::new(&groups, mesh, &[T::zero(), T::one()], |order| order)?;
    let mut latest = None;
    march(problem, mesh, control, &problem.initial_values(), |step| {
        let before = latest.take().map_or_else(|| rhs(problem, step.t, step.x, step.work), Ok)?;
        let weights = trapezoids.own_weights::<2>(step.h);
        let known = |integrals: &mut Integrals<'_, T>, work: &mut Work| {
            let past = integrals.past(step.end, work)?;
            Ok::<Vec<T>, Error>((0..n).map(|i| problem.taylor_at(i, step.end) + past[i]).collect())
        };
        let mut predicted = known(&mut rectangles, step.work)?;
        (0..n).for_each(|i| predicted[i] += (weights[i][0] + weights[i][1]) * before[i]);
        let known = known(&mut trapezoids, step.work)?;
        let corrected = |i: usize, f: &[T]| known[i] + weights[i][0] * before[i] + weights[i][1] * f[i];
        let estimate = rhs(problem, step.end, &predicted, step.work)?;
        let mut end: Vec<T> = (0..n).map(|i| corrected(i, &estimate)).collect();
        let after = rhs(problem, step.end, &end, step.work)?;
        // What `f` does not read needs no prediction, and so takes the better value of `f`.
        (0..n).filter(|&i| !problem.is_read(i)).for_each(|i| end[i] = corrected(i, &after));
        rectangles.push(step.end, &[&before])?;
        trapezoids.push(step.end, &[&before, &after])?;
        latest = Some(after);
        Ok(Piece::linear(step.x, &end))
    })
}

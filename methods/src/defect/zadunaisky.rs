//! Zadunaisky's estimate of the global error.
//!
//! The interpolant `p` of a solution solves a neighbouring problem exactly. The method's error on
//! that problem is known, and is taken for its error on the given one: in the terms of [`Idec`],
//! `q[0] - z[0]`, which is `z[0] - z[1]`.

use hereditas::Result;
use hereditas::prelude::*;
use serde::{Deserialize, Serialize};

use super::block::{MAX_DEGREE, check_degree};
use super::{Idec, ImplicitEuler};

/// The error estimate by defect correction, for [`ImplicitEuler`] and [`Idec`].
///
/// For Euler's solution it takes one sweep, on any mesh. For an iterate of order `q` it takes the sweeps that
/// reach order `q + 2`, with the degree raised to that if need be. The same sweeps on twice the steps
/// decide the estimate's [reliability](Estimate::reliability).
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // y'' = -2 y'/t - y, so y = sin(t) / t
/// let problem = Singular::second_order(0.0..1.0, [1.0], |_, a1, _| a1[0] = -2.0, |_, y, g| g[0] = -y[0]);
/// let solution = ImplicitEuler::new().solve(&problem, 100)?;
/// let estimate = Zadunaisky::new().estimate(&problem, &ImplicitEuler::new(), &solution)?;
/// let error = solution.last()[0] - 1f64.sin();
/// assert!((estimate.mesh_error(100)[0] / error - 1.0).abs() < 0.05);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Zadunaisky {
    degree: usize,
}

impl Zadunaisky {
    /// The estimator with polynomials of degree 4.
    pub fn new() -> Self {
        Self { degree: 4 }
    }

    /// The degree of the interpolating polynomials. One that is too low to show the error is
    /// raised, and one above the number of steps is lowered.
    #[must_use]
    pub fn degree(mut self, degree: usize) -> Self {
        self.degree = degree;
        self
    }

    /// Compares `solution`, which is of `order`, with the result of `sweeps` corrections.
    fn compare<T: Real>(
        &self,
        problem: &dyn SingularProblem<T>,
        solution: &Solution<T>,
        (order, sweeps): (usize, usize),
        control: &Control,
    ) -> Result<Estimate<T>> {
        check_degree(self.degree)?;
        let degree = self.degree.max(sweeps + 1).min(solution.steps()).min(MAX_DEGREE);
        if degree <= order {
            let message = format!(
                "an error of order {order} shows only on more than {order} steps, and below order {MAX_DEGREE}"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
        let solve = |mesh: &Mesh<T>| Idec::new(degree, sweeps).run(problem, mesh, control, None);
        let corrected = solve(&Mesh::from_points(solution.times())?)?;
        Estimate::against(solution, &corrected)?.checked_by_halving(&corrected, &solve)
    }
}

impl Default for Zadunaisky {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Real, P: SingularProblem<T>> ErrorEstimator<T, P, ImplicitEuler> for Zadunaisky {
    fn estimate_with(
        &self,
        problem: &P,
        _: &ImplicitEuler,
        solution: &Solution<T>,
        control: &Control,
    ) -> Result<Estimate<T>> {
        self.compare(problem, solution, (1, 1), control)
    }
}

impl<T: Real, P: SingularProblem<T>> ErrorEstimator<T, P, Idec> for Zadunaisky {
    fn estimate_with(
        &self,
        problem: &P,
        method: &Idec,
        solution: &Solution<T>,
        control: &Control,
    ) -> Result<Estimate<T>> {
        let order = method.order().min(MAX_DEGREE);
        self.compare(problem, solution, (order, order + 1), control)
    }
}

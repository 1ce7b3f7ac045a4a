//! What a method is.

use super::{Claim, Control, Recurrence, Solver};
use crate::error::Result;
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::scalar::Real;
use crate::solution::Solution;

/// A method: problem and mesh in, dense solution out.
///
/// Implement it for every `P` of one class, on a type that is plain data. A one-step or multistep
/// method writes [`solve_with`](Self::solve_with) as one call of [`march`](super::march).
///
/// ```
/// use hereditas::prelude::*;
///
/// /// Euler's method, for equations without an integral.
/// struct Euler;
///
/// impl<T: Real, P: VideProblem<T>> Discretization<T, P> for Euler {
///     fn claim(&self, _: &P) -> Claim {
///         Claim::new("euler", 1)
///     }
///
///     fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>, Error> {
///         if problem.has_memory() {
///             return Err(Error::new(ErrorKind::Unsupported, "euler takes no integral"));
///         }
///         march(problem, mesh, control, &problem.initial_values(), |step| {
///             let (mut slope, mut end) = (vec![T::zero(); step.x.len()], step.x.to_vec());
///             problem.rhs_at(step.t, step.x, &mut slope);
///             T::axpy(step.h, &slope, &mut end);
///             Ok(Piece::linear(step.x, &end))
///         })
///     }
/// }
///
/// let growth = Vide::new(0.0..1.0_f64, [1.0]).rhs(|_, y, dy| dy[0] = y[0]);
/// assert_eq!(Euler.solve(&growth, 2)?.last(), [2.25]);
///
/// // Methods of different types fit in one list.
/// let methods: [Box<dyn Discretization<f64, Vide<f64>>>; 2] =
///     [Box::new(Euler), Box::new(hereditas_methods::Collocation::default())];
/// let growth = growth.exact(|t, y| y[0] = t.exp());
/// for method in methods {
///     assert_eq!(Convergence::new(&growth, method).run()?.verdict, Verdict::Confirmed);
/// }
/// # Ok::<(), Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a method for `{P}`",
    note = "a method implements `Discretization<T, P>` for the problems of one class",
    note = "`Radau` on a mesh takes a `Causal` system: convert other classes with `to_causal()`"
)]
pub trait Discretization<T: Real, P: Problem<T>>: Send + Sync {
    /// The method's name, and the orders that it claims on `problem`.
    fn claim(&self, problem: &P) -> Claim;

    /// Solves `problem` on `mesh`, within the limits of `control`.
    ///
    /// # Errors
    /// [`Unsupported`](crate::ErrorKind::Unsupported) for a problem or a mesh that the method cannot
    /// take, and whatever ends a run: a limit, or a step that fails.
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>>;

    /// Solves `problem` in `steps` equal steps.
    ///
    /// # Errors
    /// Those of [`Mesh::uniform`] and [`solve_with`](Self::solve_with).
    fn solve(&self, problem: &P, steps: usize) -> Result<Solution<T>> {
        self.solve_with(problem, &Mesh::uniform(problem.interval(), steps)?, &Control::new())
    }

    /// The method's step as a map on the values that it carries along, for the stability matrix.
    /// Without it, stability is analysed from whole solves.
    ///
    /// # Errors
    /// If the method's options are not valid.
    fn recurrence(&self) -> Result<Option<Box<dyn Recurrence<T>>>> {
        Ok(None)
    }

    /// The method as a solver that chooses its own mesh, if it can. Otherwise
    /// [`Refinement`](crate::promise::Refinement) makes one of it.
    fn adaptive(&self) -> Option<&dyn Solver<T, P>> {
        None
    }
}

macro_rules! forward {
    ($pointer:ty) => {
        impl<T: Real, P: Problem<T>, D: Discretization<T, P> + ?Sized> Discretization<T, P> for $pointer {
            fn claim(&self, problem: &P) -> Claim {
                (**self).claim(problem)
            }

            fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
                (**self).solve_with(problem, mesh, control)
            }

            fn solve(&self, problem: &P, steps: usize) -> Result<Solution<T>> {
                (**self).solve(problem, steps)
            }

            fn recurrence(&self) -> Result<Option<Box<dyn Recurrence<T>>>> {
                (**self).recurrence()
            }

            fn adaptive(&self) -> Option<&dyn Solver<T, P>> {
                (**self).adaptive()
            }
        }
    };
}

forward!(&D);
forward!(Box<D>);

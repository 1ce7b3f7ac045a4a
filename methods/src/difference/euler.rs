//! Explicit Euler methods for `A(t) x' + B(t) x = q(t)`.
//!
//! ```text
//! plain      A_n x_(n+1)              = (A_n - τ B_n) x_n + τ q_n
//! rotated    A_n V_n V_(n+1)ᵀ x_(n+1) = (A_n - τ (B_n - A_n V_n V_n'ᵀ)) x_n + τ q_n
//! ```
//!
//! The equation at the last point is added for its constraints: without it, a boundary problem
//! never has a unique solution.

use std::collections::BTreeMap;

use hereditas::Result;
use hereditas::numerics::Subspaces;
use hereditas::prelude::*;
use hereditas::problem::LinearCondition;
use serde::{Deserialize, Serialize};

use super::equation::{Equation, System};
use super::modes::Modes;
use super::{Solvability, frame};
use crate::linear::leading::{a_at, b_at, check_problem, forcing_at};
use crate::linear::matrix::{Matrix, magnitudes, scaled};
use crate::linear::start::{are_all_at, conditions, consistent_start};
use crate::linear::transferable::Obstacle;

/// The explicit Euler method for a transferable [`LinearDaeProblem`], of order 1.
///
/// It solves initial value and multipoint boundary problems. The times of the conditions are
/// put on the mesh.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // x' = z,   0 = z - 2t,   x(0) + x(1) = 1, so x = t²
/// let problem = LinearDae::new(0.0..1.0_f64, 2)
///     .a(|_, a| a[0] = 1.0)
///     .b(|_, b| b.copy_from_slice(&[0.0, -1.0, 0.0, 1.0]))
///     .forcing(|t, q| q[1] = 2.0 * t)
///     .condition([(1.0, 0, 0.0), (1.0, 0, 1.0)], 1.0);
/// assert!((DaeEuler::new().solve(&problem, 1000)?.last()[0] - 1.0).abs() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DaeEuler {}

/// The explicit Euler method in coordinates that turn with the null space of `A`, of order 1.
///
/// It uses the problem's [frame](LinearDaeProblem::frame_at) if there is one, and otherwise turns
/// a basis as little as possible in each step. It takes the same problems as [`DaeEuler`].
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// let problem = LinearDae::new(0.0..1.0_f64, 2)
///     .a(|t, a| a[..2].copy_from_slice(&[t.cos(), t.sin()]))
///     .b(|t, b| b[2..].copy_from_slice(&[-t.sin(), t.cos()]))
///     .initial(0, 1.0);
/// let solution = DaeEulerRotated::new().solve(&problem, 1000)?;
/// assert!((solution.last()[1] - 1f64.sin()).abs() < 1e-3);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DaeEulerRotated {}

/// The ranks that decide whether a discrete boundary problem is well posed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[non_exhaustive]
pub struct ShootingTest {
    /// The rank of `A`, which is the number of free constants in a solution.
    pub free_constants: usize,
    /// The number of independent conditions.
    pub conditions: usize,
    /// The rank of the shooting matrix: the conditions applied to the fundamental solution.
    pub shooting_rank: usize,
}

impl ShootingTest {
    /// Whether all three agree. There is then exactly one solution, for any forcing and any
    /// values of the conditions that do not contradict each other.
    pub fn passes(&self) -> bool {
        self.shooting_rank == self.free_constants && self.shooting_rank == self.conditions
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Scheme {
    Plain,
    Rotated,
}

macro_rules! euler_method {
    ($method:ident, $scheme:expr, $name:literal) => {
        impl $method {
            /// The method, which has no options.
            pub fn new() -> Self {
                Self {}
            }

            /// All solutions of the discrete problem, where
            /// [`solve_with`](Discretization::solve_with) fails unless there is exactly one.
            ///
            /// # Errors
            /// If the problem is not [transferable](super::transferability), or a step is too long.
            pub fn solvability<T: Real>(
                &self,
                problem: &impl LinearDaeProblem<T>,
                mesh: &Mesh<T>,
                control: &Control,
            ) -> Result<Solvability<T>> {
                $scheme.with_system(problem, mesh, &|system| system.solve(control))
            }

            /// The test of the shooting matrix, which does not depend on the right-hand sides.
            ///
            /// # Errors
            /// As [`solvability`](Self::solvability).
            pub fn shooting_test<T: Real>(
                &self,
                problem: &impl LinearDaeProblem<T>,
                mesh: &Mesh<T>,
            ) -> Result<ShootingTest> {
                $scheme.with_system(problem, mesh, &shooting_test)
            }
        }

        impl<T: Real, P: LinearDaeProblem<T>> Discretization<T, P> for $method {
            fn claim(&self, _: &P) -> Claim {
                Claim::new($name, 1)
            }

            #[inline(never)]
            fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
                $scheme.solve(problem, mesh, control)
            }
        }
    };
}

euler_method!(DaeEuler, Scheme::Plain, "dae-euler");
euler_method!(DaeEulerRotated, Scheme::Rotated, "dae-euler-rotated");

impl Scheme {
    fn solve<T: Real>(
        self,
        problem: &dyn LinearDaeProblem<T>,
        mesh: &Mesh<T>,
        control: &Control,
    ) -> Result<Solution<T>> {
        self.with_system(problem, mesh, &|system| match are_all_at(system.conditions, 0) {
            true => Ok(system.march(&consistent_start(problem)?, true, control)?.0),
            false => system.solve(control)?.unique(),
        })
    }

    fn with_system<T: Real, R>(
        self,
        problem: &dyn LinearDaeProblem<T>,
        mesh: &Mesh<T>,
        task: &dyn Fn(&System<'_, T>) -> Result<R>,
    ) -> Result<R> {
        let (mesh, conditions) = conditions_on_mesh(problem, mesh)?;
        let (times, obstacle) = (mesh.points(), Obstacle::on(problem, &mesh));
        obstacle.check(times[0])?;
        let equation = &|n: usize| obstacle.check(times[n]).and_then(|()| self.equation(problem, times, n));
        let (dimension, singular) = (problem.dimension(), frame::too_long);
        task(&System { times, dimension, augmented: true, equation, conditions: &conditions, singular })
    }

    fn equation<T: Real>(
        self,
        problem: &dyn LinearDaeProblem<T>,
        times: &[T],
        n: usize,
    ) -> Result<Equation<T>> {
        let (t, end) = (times[n], times.get(n + 1).copied());
        let [a, carried] = match end {
            Some(end) if self == Self::Rotated => frame::turned(problem, t, end)?,
            _ => a_at(problem, t).map(|a| [a.clone(), a])?,
        };
        // The constraints, which are all that the last equation gives, do not depend on the step.
        let step = end.map_or_else(|| t - times[n - 1], |end| end - t);
        let binding = scaled(&b_at(problem, t)?, -step);
        Ok(Equation { a, b: carried + &binding, q: scaled(&forcing_at(problem, t)?, step), binding })
    }
}

type Indexed<T> = LinearCondition<T, usize>;

/// The mesh with the times of the conditions on it, and the conditions by index.
fn conditions_on_mesh<T: Real>(
    problem: &dyn LinearDaeProblem<T>,
    mesh: &Mesh<T>,
) -> Result<(Mesh<T>, Vec<Indexed<T>>)> {
    check_problem(problem)?;
    mesh.check_within(&problem.interval())?;
    let conditions = conditions(problem)?;
    let reads: Vec<T> = conditions.iter().flat_map(LinearCondition::terms).map(|term| term.2).collect();
    let end = mesh.interval().end;
    if let Some(&t) = reads.iter().find(|&&t| t - end > T::int(8) * T::epsilon() * end.abs()) {
        let message = "a condition lies beyond the mesh; extend the mesh to it";
        return Err(Error::new(ErrorKind::InvalidInterval, message).with_time(t));
    }
    let mesh = mesh.including(&reads)?;
    let times = mesh.points();
    let nearest = |t: T| {
        let after = times.partition_point(|&point| point < t).clamp(1, mesh.steps());
        after - usize::from(t - times[after - 1] < times[after] - t)
    };
    let by_index = |condition: &LinearCondition<T>| {
        LinearCondition::new(condition.terms().iter().map(|&(c, i, t)| (c, i, nearest(t))), condition.value())
    };
    let conditions = conditions.iter().map(by_index).collect();
    Ok((mesh, conditions))
}

fn shooting_test<T: Real>(system: &System<'_, T>) -> Result<ShootingTest> {
    let modes = Modes::new(system, &Control::new())?;
    let (count, mut reads) = (system.conditions.len(), BTreeMap::new());
    for (index, condition) in system.conditions.iter().enumerate() {
        for &(coefficient, unknown, n) in condition.terms() {
            reads.entry((n, unknown)).or_insert_with(|| vec![T::zero(); count])[index] += coefficient;
        }
    }
    let by_read =
        Matrix::from_row_slice(reads.len(), count, &reads.into_values().collect::<Vec<_>>().concat());
    let tolerance = T::count(64 * count) * T::epsilon();
    Ok(ShootingTest {
        free_constants: modes.count(),
        conditions: Subspaces::within(&by_read, &magnitudes(&by_read), tolerance)?.rank(),
        shooting_rank: system.shooting_matrix(&modes)?.rank(),
    })
}

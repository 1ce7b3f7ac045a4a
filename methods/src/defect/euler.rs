//! The implicit Euler rule, which never evaluates the equation at the singular point:
//!
//! ```text
//! z_(i+1) = z_i + h (M(t_(i+1)) z_(i+1) / t_(i+1) + f(t_(i+1), z_(i+1)))
//! ```

use hereditas::numerics::{Equations, Newton, filled};
use hereditas::prelude::*;
use hereditas::{Result, Work};
use serde::{Deserialize, Serialize};

/// The implicit Euler rule for a [`SingularProblem`], of order 1 on any mesh.
///
/// ```
/// use hereditas_methods::prelude::*;
///
/// // z' = -z/t + 2, so z = t
/// let problem = Singular::new(0.0..1.0_f64, [0.0]).matrix(|_, m| m[0] = -1.0).rhs(|_, _, f| f[0] = 2.0);
/// assert!((ImplicitEuler::new().solve(&problem, 10)?.last()[0] - 1.0).abs() < 1e-14);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ImplicitEuler {}

impl ImplicitEuler {
    /// The method, which has no options.
    pub fn new() -> Self {
        Self {}
    }
}

impl<T: Real, P: SingularProblem<T>> Discretization<T, P> for ImplicitEuler {
    fn claim(&self, _: &P) -> Claim {
        Claim::new("implicit-euler", 1)
    }

    #[inline(never)]
    fn solve_with(&self, problem: &P, mesh: &Mesh<T>, control: &Control) -> Result<Solution<T>> {
        solve(problem, mesh, control)
    }
}

fn solve<T: Real>(
    problem: &dyn SingularProblem<T>,
    mesh: &Mesh<T>,
    control: &Control,
) -> Result<Solution<T>> {
    let start = problem.consistent_start()?;
    let (mut euler, mut next) = (Euler::new(problem)?, start.clone());
    march(problem, mesh, control, &start, |step| {
        euler.step((step.t, step.end), step.x, &mut next, step.work)?;
        Ok(Piece::linear(step.x, &next))
    })
}

/// The right-hand side `F(t, z) = M(t) z / t + f(t, z)`.
pub(super) struct Field<'a, T> {
    problem: &'a dyn SingularProblem<T>,
    origin: T,
    t: T,
    matrix: Vec<T>,
}

impl<'a, T: Real> Field<'a, T> {
    pub fn new(problem: &'a dyn SingularProblem<T>) -> Result<Self> {
        let (n, origin) = (problem.dimension(), problem.interval().start);
        Ok(Self { problem, origin, t: origin, matrix: filled(T::zero(), &[n, n])? })
    }

    /// Writes `h F(t, z)`, for `t` after the start. Unlike `F`, it stays of the size of `z`.
    pub fn increment(&mut self, t: T, h: T, z: &[T], out: &mut [T]) {
        if t != self.t {
            self.t = t;
            self.matrix.fill(T::zero());
            self.problem.matrix_at(t, &mut self.matrix);
        }
        out.fill(T::zero());
        self.problem.rhs_at(t, z, out);
        let ratio = h / (t - self.origin);
        for (out, row) in out.iter_mut().zip(self.matrix.chunks_exact(z.len())) {
            *out = h * *out + ratio * T::dot(row, z);
        }
    }
}

/// The equation `z = known + h F(t, z)` of one step.
struct StepEquation<'a, 'b, T> {
    field: &'a mut Field<'b, T>,
    t: T,
    h: T,
    known: &'a [T],
    evaluations: u64,
}

impl<T: Real> Equations<T> for StepEquation<'_, '_, T> {
    fn residual(&mut self, z: &[T], out: &mut [T]) -> Result<()> {
        self.evaluations += 1;
        self.field.increment(self.t, self.h, z, out);
        out.iter_mut().enumerate().for_each(|(i, out)| *out = (z[i] - self.known[i]) - *out);
        Ok(())
    }

    fn jacobian(&mut self, z: &[T], out: &mut [T]) -> Result<bool> {
        if !self.field.problem.rhs_jacobian_at(self.t, z, out) {
            return Ok(false);
        }
        let ratio = self.h / (self.t - self.field.origin);
        out.iter_mut()
            .zip(&self.field.matrix)
            .for_each(|(out, &entry)| *out = -self.h * *out - ratio * entry);
        out.iter_mut().step_by(z.len() + 1).for_each(|entry| *entry += T::one());
        Ok(true)
    }
}

/// Takes Euler steps without allocating.
pub(super) struct Euler<'a, T> {
    pub field: Field<'a, T>,
    newton: Newton<T>,
}

impl<'a, T: Real> Euler<'a, T> {
    pub fn new(problem: &'a dyn SingularProblem<T>) -> Result<Self> {
        Ok(Self { field: Field::new(problem)?, newton: Newton::new(problem.dimension())? })
    }

    /// Solves `z = known + h F(end, z)`, from the guess in `z`.
    pub fn step(&mut self, (t, end): (T, T), known: &[T], z: &mut [T], work: &mut Work) -> Result<()> {
        let mut equation = StepEquation { field: &mut self.field, t: end, h: end - t, known, evaluations: 0 };
        self.newton.set_scales(known);
        let outcome = self.newton.solve(&mut equation, z, work);
        work.evaluations += equation.evaluations;
        outcome.map_err(|error| error.with_time(t))
    }
}

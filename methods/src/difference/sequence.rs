//! The index test and the solver for a [`Difference`].

use hereditas::Result;
use hereditas::numerics::filled;
use hereditas::prelude::*;

use super::Solvability;
use super::equation::{Equation, System, Walk};
use crate::linear::leading::check_dimension;
use crate::linear::matrix::read;

/// The outcome of [`index`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DifferenceIndex {
    /// Every `A(n)` is regular.
    Zero,
    /// The index is 1, and every `A(n)` has this rank.
    One(usize),
    /// The rank of `A(n)` differs from the one before, for this `n`.
    RankChangesAt(usize),
    /// The constraints of equation `n` do not determine the rest of `x[n]`, for this `n`.
    HigherAt(usize),
}

/// Tests for index 1: `A(n)` has one rank, and `A(n) + B(n) T(n)` is regular, where `T(n)` maps
/// the null space of `A(n)` onto that of `A(n - 1)`. For `n = 0` that is its own.
///
/// # Errors
/// If the problem is empty or a coefficient is not finite.
pub fn index<T: Real>(problem: &Difference<T>) -> Result<DifferenceIndex> {
    with_system(problem, &|system| {
        let mut walk = Walk::new(system)?;
        if !walk.starts_with_index_one()? {
            return Ok(DifferenceIndex::HigherAt(0));
        }
        for n in 1..=problem.steps() {
            match walk.advance() {
                Err(error) if error.kind() == ErrorKind::RankChange => {
                    return Ok(DifferenceIndex::RankChangesAt(n));
                }
                Err(error) if error.kind() == ErrorKind::IndexTooHigh => {
                    return Ok(DifferenceIndex::HigherAt(n));
                }
                outcome => outcome?,
            };
        }
        let rank = walk.leading.rank();
        Ok(if rank == problem.dimension() { DifferenceIndex::Zero } else { DifferenceIndex::One(rank) })
    })
}

/// Solves an initial value or multipoint boundary problem of index at most 1, in time and memory
/// linear in the number of steps. The times of the solutions, and of errors, are the `n`.
///
/// # Errors
/// [`ErrorKind::IndexTooHigh`] or [`ErrorKind::RankChange`] with the first `n` at fault, and
/// errors for conditions that do not fit or coefficients that are not finite.
pub fn solve<T: Real>(problem: &Difference<T>) -> Result<Solvability<T>> {
    solve_with(problem, &Control::new())
}

/// As [`solve`], within the limits of `control`.
///
/// # Errors
/// Those of [`solve`] and of `control`.
pub fn solve_with<T: Real>(problem: &Difference<T>, control: &Control) -> Result<Solvability<T>> {
    with_system(problem, &|system| system.solve(control))
}

fn with_system<T: Real, R>(problem: &Difference<T>, task: &dyn Fn(&System<'_, T>) -> Result<R>) -> Result<R> {
    let (m, steps) = (problem.dimension(), problem.steps());
    check_dimension::<T>(m)?;
    let mut times = filled(T::zero(), &[steps.saturating_add(1)])?;
    times.iter_mut().enumerate().for_each(|(n, time)| *time = T::count(n));
    let mesh = Mesh::from_points(times)?;
    let conditions = problem.conditions()?;
    conditions.iter().try_for_each(|condition| condition.validate(m, 0, steps))?;
    let equation = |n| {
        let a = read("the matrix A", [m, m], &|a| problem.a_at(n, a))?;
        let b = read("the matrix B", [m, m], &|b| problem.b_at(n, b))?;
        let q = read("the forcing", [m, 1], &|q| problem.forcing_at(n, q))?;
        Ok(Equation { a, binding: b.clone(), b, q })
    };
    let singular = || {
        let message = "the index is above 1, as the constraints do not determine the rest of this term";
        Error::new(ErrorKind::IndexTooHigh, message)
    };
    let (times, augmented) = (mesh.points(), problem.is_augmented());
    task(&System { times, dimension: m, augmented, equation: &equation, conditions: &conditions, singular })
}

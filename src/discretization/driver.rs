//! The loop over a mesh that all stepping methods share.

use super::Control;
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Mesh;
use crate::numerics::fits_in_memory;
use crate::problem::Problem;
use crate::scalar::Real;
use crate::solution::{Piece, Solution};
use crate::work::Work;

/// What [`march`] tells a method about the step to take.
#[derive(Debug)]
#[non_exhaustive]
pub struct Step<'a, T> {
    /// The number of steps before this one.
    pub index: usize,
    /// Where the step starts.
    pub t: T,
    /// Its length.
    pub h: T,
    /// Where it ends: the next mesh point, free of the rounding in `t + h`.
    pub end: T,
    /// The values at `t`.
    pub x: &'a [T],
    /// The solution up to `t`.
    pub past: &'a Solution<T>,
    /// Counts for the method to add to; the driver counts the steps.
    pub work: &'a mut Work,
}

/// Runs `step` over `mesh`, from the values `start`.
///
/// The driver checks the mesh against the problem, keeps the history, enforces `control`, refuses
/// steps that are not finite, and gives every error its time and the solution so far.
///
/// # Errors
/// Those of `step` and of `control`; [`ErrorKind::InvalidInterval`] or [`ErrorKind::DimensionMismatch`]
/// if the mesh or `start` does not fit the problem; [`ErrorKind::NonFinite`] and
/// [`ErrorKind::TooLarge`].
pub fn march<T: Real>(
    problem: &(impl Problem<T> + ?Sized),
    mesh: &Mesh<T>,
    control: &Control,
    start: &[T],
    mut step: impl FnMut(Step<'_, T>) -> Result<Piece<T>>,
) -> Result<Solution<T>> {
    mesh.check_within(&problem.interval())?;
    crate::problem::check_dimension("the initial values", start.len(), problem.dimension())?;
    march_unchecked(mesh, control, start, &mut step)
}

/// Apart from [`march`] so that it is compiled once for each scalar type, not for each method.
fn march_unchecked<T: Real>(
    mesh: &Mesh<T>,
    control: &Control,
    start: &[T],
    step: &mut dyn FnMut(Step<'_, T>) -> Result<Piece<T>>,
) -> Result<Solution<T>> {
    let mut solution = Solution::starting_at(mesh.points()[0], start)?;
    let watch = control.start();
    for (index, pair) in mesh.points().windows(2).enumerate() {
        let (t, end, mut work) = (pair[0], pair[1], Work::default());
        let piece = watch.check(index, index as f64 / mesh.steps() as f64).and_then(|()| {
            let (x, past) = (solution.last(), &solution);
            step(Step { index, t, h: end - t, end, x, past, work: &mut work })
        });
        *solution.work_mut() += work;
        let pushed = piece.and_then(|piece| solution.push(end, piece));
        if let Err(error) = pushed.and_then(|()| check_room(&solution, mesh.steps())) {
            return Err(error.with_partial(solution));
        }
    }
    Ok(solution)
}

/// The first step tells the size of the solution, long before it would exhaust the memory.
fn check_room<T: Real>(solution: &Solution<T>, steps: usize) -> Result<()> {
    if solution.steps() > 1 {
        return Ok(());
    }
    let terms = solution.segment(0).series(0).len();
    if fits_in_memory::<T>(&[steps, solution.dimension(), terms + 1]) {
        return Ok(());
    }
    let message = format!("a solution of {steps} steps does not fit in memory; use fewer");
    Err(Error::new(ErrorKind::TooLarge, message))
}

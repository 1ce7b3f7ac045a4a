//! Boundary problems for implicit ODEs and index-1 DAEs, by collocation on the whole mesh at once.
//!
//! A rough solution is found first (`search`), then the mesh is adapted at the full order until
//! halving it changes nothing (`run`). Each solve is a damped Newton iteration (`newton`) on the
//! collocation equations (`collocation`), in work linear in the mesh (`factors`).
//! Only a problem with memory is solved by `shooting`.
//!
//! Radau nodes damp a stiff growing mode as if it decayed, so a layer at the right end would need
//! short steps everywhere. The adaptive solver therefore takes Gauss nodes where it can.

mod branches;
mod collocation;
mod conditions;
mod derivatives;
mod estimate;
mod factors;
mod finish;
mod grid;
mod guess;
mod linearization;
mod method;
mod newton;
mod run;
mod scan;
mod scheme;
mod search;
mod shooting;
mod switches;
#[cfg(test)]
mod tests;

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::prelude::*;

pub use self::method::GlobalCollocation;
use self::newton::Goal;
use self::run::Run;
use self::scheme::Family;
use self::search::{grid_on, search};
pub(crate) use self::shooting::shoot;

/// Fewer stages leave too few coefficients to estimate the error from.
const LEAST_ADAPTIVE_STAGES: usize = 4;

/// Solves on an adaptive mesh, until each unknown is within `relative` times its largest magnitude,
/// plus `absolute`. An earlier solution as `start` saves the search and keeps to its branch.
pub(crate) fn solve<T: Real>(
    system: &Causal<T>,
    relative: T,
    absolute: T,
    stages: usize,
    start: Option<&Solution<T>>,
    watch: &Watch,
) -> Result<Solution<T>> {
    check(system)?;
    let mut run = match start {
        Some(start) => resume(system, start, watch)?,
        None => search(system, watch)?,
    };
    run.use_nodes(None, stages.max(LEAST_ADAPTIVE_STAGES))?;
    let goal = Goal { relative, absolute };
    let changes = run.confirm(goal)?;
    let errors: Vec<T> =
        changes.iter().zip(&run.now.magnitudes).map(|(&e, &size)| e.max(goal.allowed(size))).collect();
    let mut solution = run.finish(&errors)?;
    solution.set_error_estimate(Some(changes));
    Ok(solution)
}

/// Solves by Radau collocation on `mesh`, to which the breakpoints, the switches and the times of
/// the conditions are added.
pub(crate) fn solve_on<T: Real>(
    system: &Causal<T>,
    mesh: &Mesh<T>,
    stages: usize,
    watch: &Watch,
) -> Result<Solution<T>> {
    check(system)?;
    mesh.check_within(&system.interval())?;
    let grid = grid_on(system, mesh)?;
    if mesh.interval().end + grid.resolution() < system.interval().end {
        let message = "the mesh of a boundary problem must cover its whole interval";
        return Err(Error::new(ErrorKind::InvalidInterval, message));
    }
    // One mesh cannot tell a solution from an artefact of its own, so the problem is vetted first.
    let mut run = search(system, watch)?;
    run.confirm(search::rough())?;
    run.now.grid = grid.with_pattern(run.now.grid.pattern.clone());
    run.use_nodes(Some(Family::Radau), stages)?;
    run.solve(Goal { relative: T::zero(), absolute: T::zero() })?;
    run.complete_start()?;
    let errors = run.local_errors();
    run.finish(&errors)
}

fn check<T: Real>(system: &Causal<T>) -> Result<()> {
    system.validate()?;
    if system.stop_count() > 0 {
        let message =
            "a boundary problem cannot have a stopping event; give all conditions at the start instead";
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    Ok(())
}

/// A run from an earlier solution, whose times may have been rounded in another type.
fn resume<'a, T: Real>(system: &'a Causal<T>, start: &Solution<T>, watch: &'a Watch) -> Result<Run<'a, T>> {
    let interval = system.interval();
    let mut guess = Solution::starting_at(interval.start, start.mesh_value(0))?;
    for step in 0..start.steps() {
        let is_last = step + 1 == start.steps();
        let end = if is_last { interval.end } else { start.times()[step + 1] };
        if end > guess.interval().end && (is_last || end < interval.end) {
            guess.push(end, finish::piece(start, step))?;
        }
    }
    // The earlier mesh was halved to confirm it, and its jumps are found anew in this type.
    let inner = guess.times()[..guess.steps()].iter().step_by(2).filter(|t| !start.jumps().contains(t));
    let mesh = Mesh::from_points(inner.copied().chain([interval.end]).collect::<Vec<_>>())?;
    let units = guess::units(system, &guess);
    Run::new(system, &grid_on(system, &mesh)?, guess, units, watch)
}

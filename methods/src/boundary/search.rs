//! Finding a first solution: from several guesses, then by continuation.

use hereditas::discretization::Watch;
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::branches::check_branches;
use super::grid::Grid;
use super::guess::{Shape, guess, guessed, resolving, units};
use super::newton::Goal;
use super::run::Run;

/// Few stages suffice for a few digits, and keep the search cheap in a wide type.
pub(super) const STAGES: usize = 6;
pub(super) const FIRST_STEPS: usize = 16;
/// For a second try, in case the first mesh was too coarse for the guess.
const FINER_STEPS: usize = 128;
/// About four digits: enough for Newton's method on any finer mesh to converge at once.
const ROUGH_BITS: i32 = 14;

/// Whether no other guess can get past this error.
pub(super) fn is_final(error: &Error) -> bool {
    use ErrorKind::{Cancelled, MissingCondition, StepLimit, TimeLimit, TooLarge};
    matches!(error.kind(), Cancelled | StepLimit | TimeLimit | TooLarge | MissingCondition)
}

pub(super) fn rough<T: Real>() -> Goal<T> {
    Goal { relative: T::one().times_power_of_two(-ROUGH_BITS), absolute: T::zero() }
}

/// `mesh` with the breakpoints and the times of the conditions.
pub(super) fn grid_on<T: Real>(system: &Causal<T>, mesh: &Mesh<T>) -> Result<Grid<T>> {
    let times = system.conditions().iter().flat_map(|condition| condition.reads()).map(|read| read.1);
    let fixed: Vec<T> = times.chain(system.declared_breakpoints().iter().copied()).collect();
    Grid::new(mesh, &fixed, system.switches().len())
}

/// A run on equal `steps`, from the guess or else from `shape`.
pub(super) fn begin<'a, T: Real>(
    system: &'a Causal<T>,
    shape: Shape,
    steps: usize,
    watch: &'a Watch,
) -> Result<Run<'a, T>> {
    begin_on(system, shape, &Mesh::uniform(system.interval(), steps)?, watch)
}

fn begin_on<'a, T: Real>(
    system: &'a Causal<T>,
    shape: Shape,
    mesh: &Mesh<T>,
    watch: &'a Watch,
) -> Result<Run<'a, T>> {
    let grid = grid_on(system, mesh)?;
    let guess = guess(system, &grid, shape)?;
    let units = units(system, &guess);
    let mut run = Run::new(system, &grid, guess, units, watch)?;
    run.use_nodes(None, STAGES)?;
    Ok(run)
}

/// A solution with a few correct digits, on a mesh that resolves it.
pub(super) fn search<'a, T: Real>(system: &'a Causal<T>, watch: &'a Watch) -> Result<Run<'a, T>> {
    let run = first_solution(system, watch)?;
    check_branches(&run, watch).map(|()| run)
}

fn first_solution<'a, T: Real>(system: &'a Causal<T>, watch: &'a Watch) -> Result<Run<'a, T>> {
    let kept = guessed(system);
    let is_complete = kept.len() == system.dimension();
    let shapes = [Shape::Straight, Shape::Arched(1), Shape::Arched(-1)];
    let shapes = &shapes[..if is_complete { 1 } else { shapes.len() }];
    let (mut errors, mut spent) = (Vec::new(), Work::default());
    let mut attempt =
        |shape, mesh: &Mesh<T>, method: &dyn Fn(&mut Run<'a, T>) -> Result<()>, errors: &mut Vec<Error>| {
            let outcome = begin_on(system, shape, mesh, watch).and_then(|mut run| {
                run.work = spent;
                let outcome = method(&mut run);
                spent = run.work;
                outcome.map(|()| run)
            });
            match outcome {
                Err(error) if !is_final(&error) => errors.push(error),
                outcome => return Some(outcome),
            }
            None
        };
    let direct = |run: &mut Run<'a, T>| run.adapt(rough(), true);
    // An eigenvalue's guess would be lost in the first step from an arbitrary eigenfunction.
    let filled_in = |run: &mut Run<'a, T>| run.fill_in(&kept).and_then(|()| direct(run));
    let (first, finer) =
        (Mesh::uniform(system.interval(), FIRST_STEPS)?, Mesh::uniform(system.interval(), FINER_STEPS)?);
    // A mesh that does not resolve the guess starts Newton's method from something else.
    let fitted = resolving(system, &first)?;
    let meshes: Vec<&Mesh<T>> = fitted.iter().chain([&first, &finer]).collect();
    for (index, &shape) in shapes.iter().enumerate() {
        let is_made_up = index > 0 && !kept.is_empty();
        if is_made_up && let Some(outcome) = attempt(shape, meshes[0], &filled_in, &mut errors) {
            return outcome;
        }
        for mesh in meshes.iter().take(meshes.len() - usize::from(index > 0)) {
            if let Some(outcome) = attempt(shape, mesh, &direct, &mut errors) {
                return outcome;
            }
        }
    }
    if errors.iter().all(|error| error.kind() == errors[0].kind() && error.kind() != ErrorKind::NewtonFailed)
    {
        return Err(errors.swap_remove(0));
    }
    for &shape in shapes.iter().take(2) {
        if let Some(outcome) = attempt(shape, &first, &continuation, &mut errors) {
            return outcome;
        }
    }
    let message = "no solution of the boundary problem was found, by Newton's method or by continuation; \
                   there may be none, or give a guess closer to one";
    Err(Error::new(ErrorKind::NoSolution, message))
}

/// Follows the solution as the derivatives are weighted less and less, until the equations are the
/// given ones. That is like growing the interval from a short one, where layers are wide and
/// nonlinear terms weak.
fn continuation<T: Real>(run: &mut Run<'_, T>) -> Result<()> {
    /// The smallest advance of the stretch's binary logarithm. Failing at it means a turning point.
    const LEAST_ADVANCE: f64 = 1.0 / 128.0;
    /// The largest, so that a solution stays on its branch.
    const MOST_ADVANCE: f64 = 2.0;
    /// The advance grows more slowly after a success than it shrinks after a failure, which costs more.
    const GROWTH: f64 = 1.5;
    const SHRINKAGE: f64 = 3.0;
    /// The logarithms to start from: the first that can be solved is nearest to the problem.
    const STARTS: [f64; 6] = [-2.0, -5.0, -9.0, -14.0, -20.0, -28.0];
    const MAX_ADVANCES: usize = 400;
    /// A shorter advance is cheaper than a Newton step that is halved more often.
    const MAX_HALVINGS: i32 = 4;
    let reach = |run: &mut Run<'_, T>, level: f64| -> Result<bool> {
        let before = run.now.clone();
        run.posed.stretch = T::from_estimate(level.exp2());
        match run.adapt(rough(), true) {
            Ok(()) => return Ok(true),
            Err(error) if is_final(&error) => return Err(error),
            Err(_) => run.now = before,
        }
        Ok(false)
    };
    let lost = || Error::new(ErrorKind::NoSolution, "continuation lost the solution");
    let mut starts = STARTS.into_iter();
    let mut level = loop {
        let level = starts.next().ok_or_else(lost)?;
        if reach(run, level)? {
            break level;
        }
    };
    let max_halvings = std::mem::replace(&mut run.now.newton.max_halvings, MAX_HALVINGS);
    let mut advance = 1.0_f64;
    for _ in 0..MAX_ADVANCES {
        advance = advance.min(-level);
        if reach(run, level + advance)? {
            (level, advance) = (level + advance, (advance * GROWTH).min(MOST_ADVANCE));
        } else if advance > LEAST_ADVANCE {
            advance /= SHRINKAGE;
        } else {
            break;
        }
        if level == 0.0 {
            run.now.newton.max_halvings = max_halvings;
            return Ok(());
        }
    }
    Err(lost())
}

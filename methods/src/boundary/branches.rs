//! Refusing to choose between the roots of a constraint, or of an implicit derivative, that no guess tells apart.

use hereditas::Result;
use hereditas::discretization::Watch;
use hereditas::formula::Input;
use hereditas::prelude::*;
use hereditas::problem::causal::State;
use hereditas::start::root_seeds;

use super::estimate::differences;
use super::guess::{guessed, interpolated, units};
use super::run::Run;
use super::search::{STAGES, is_final, rough};

/// The time at which other roots are looked for, as a fraction of the interval. It is no simple one.
const FRACTION: f64 = 0.413;
/// Rough solutions that differ in so many leading bits are not the same.
const DISTINCT_BITS: i32 = 7;

/// Fails if the solution of `run`, moved to another root, leads to a second solution.
pub(super) fn check_branches<T: Real>(run: &Run<'_, T>, watch: &Watch) -> Result<()> {
    let (system, grid, solution) = (run.posed.system, &run.now.grid, &run.now.solution);
    // A guess for any unknown is how a solution of a boundary problem is chosen.
    if system.formulas().is_none() || !guessed(system).is_empty() {
        return Ok(());
    }
    let (n, time) = (system.dimension(), grid.points[0] + grid.length() * T::from_estimate(FRACTION));
    let (x, dx) = (solution.at(time)?, solution.derivative(time)?);
    let input = |k: usize| run.posed.structure.slots[k].map_or(Input::Value(k), |_| Input::Derivative(k));
    let free = (0..n).map(|k| (input(k), system.guess_at(Source::Derivative(k), time).is_none()));
    for seed in
        root_seeds(system, &State::new(time, &x, &dx, &[], grid.on(grid.step_of(time))), free.collect(), true)
    {
        let moved = |k: usize, t: T| {
            let root = seed
                .iter()
                .find(|entry| entry.0 == input(k))
                .map(|entry| (entry.0, T::from_estimate(entry.1)));
            solution.segment(grid.step_of(t)).value(k, t)
                + match root {
                    Some((Input::Value(_), value)) => value - x[k],
                    Some((_, slope)) => (slope - dx[k]) * (t - time),
                    None => T::zero(),
                }
        };
        let other = interpolated(grid, n, &moved).and_then(|guess| {
            let units = units(system, &guess);
            let mut other = Run::new(system, grid, guess, units, watch)?;
            other.use_nodes(None, STAGES)?;
            other.adapt(rough(), true).and_then(|()| differences(&other.now.solution, solution))
        });
        let changes = match other {
            Ok(changes) => changes,
            Err(error) if is_final(&error) => return Err(error),
            Err(_) => continue,
        };
        let is_distinct = |&k: &usize| changes[k].times_power_of_two(DISTINCT_BITS) > run.now.newton.units[k];
        if let Some(unknown) =
            (0..n).filter(is_distinct).find(|&k| seed.iter().any(|entry| entry.0 == input(k)))
        {
            let message = "the solution is not unique: the equations have several roots here, and more than one \
                           meets the conditions; choose with a guess";
            return Err(Error::new(ErrorKind::NotUnique, message).with_unknown(unknown).with_time(time));
        }
    }
    Ok(())
}

//! One attempt at a boundary problem: a solution that is carried from grid to grid.

use std::sync::Arc;

use hereditas::discretization::Watch;
use hereditas::numerics::{all_finite, max_norm};
use hereditas::prelude::*;
use hereditas::start::BoundaryStructure;
use hereditas::survey::Survey;
use hereditas::{Result, Work};

use super::collocation::{Collocation, Posed};
use super::conditions::Requirement;
use super::derivatives::{equations, linearize};
use super::estimate::{differences, log_errors};
use super::grid::{Grid, Refinement};
use super::newton::{Goal, Newton, moved, resonant, steering_bits};
use super::scan::{missed, sampled};
use super::scheme::{Family, Scheme};
use super::switches::{Broyden, locate};

/// The most memory that Newton's matrix may take.
const MAX_BYTES: usize = 2 << 30;
/// A solution that needs damping and this many steps for a few digits is spurious.
const MAX_ROUGH_STEPS: usize = 4096;
/// The binary logarithm of the relative error allowed in the response.
const RESPONSE_ERROR: f64 = -9.0;
/// A response that halving the steps changes by more bits than this is not resolved.
const RESPONSE_DRIFT: f64 = 0.25;
/// One that is still unresolved after so many halvings grows without bound, as at resonance.
const RESONANT_HALVINGS: usize = 4;
/// Each halving doubles the work, so a mesh that needs more than these was never near the goal.
const MAX_HALVINGS: usize = 6;
/// After a halving that changes too much, the local errors must fall by this factor.
const TIGHTENING: i64 = 16;
/// Newton's method and the switch times take this part of the goal, and leave the rest to the mesh.
const ITERATION_SHARE: i64 = 64;
/// Estimates of errors and of noise are rough, and are taken so many times.
pub(super) const SAFETY: i64 = 8;
/// A switch time that moves by at most so many resolutions of the time has settled.
const SWITCH_SLACK: i64 = 1 << 10;
/// Steps are merged only in so many rounds, lest merging and splitting take turns for ever.
const MERGING_ROUNDS: usize = 12;
/// The most parts of a step in one round, for a rough solution and for one whose errors are trusted.
const MOST_PARTS: (usize, usize) = (2, 8);
/// A scan by samples finds one narrow feature in a step, and one by bounds all but those that the
/// solution then moves.
const MAX_SCANS: usize = 8;
/// No goal is taken to be tighter than so many roundings.
const LEAST_ROUNDINGS: i64 = 256;
/// A change of so many times the goal is refused, even if the noise explains it.
const MAX_EXCESS: i64 = 4;
/// An unknown within so many times its noise is nothing else.
const ONLY_NOISE: i64 = 16;

/// What continuation goes back to when a step fails.
#[derive(Clone)]
pub(super) struct Iterate<T> {
    pub grid: Grid<T>,
    pub solution: Solution<T>,
    pub newton: Newton<T>,
    pub magnitudes: Vec<T>,
    /// The response to a change in the conditions, and its size in the units of the unknowns.
    response: Option<(Solution<T>, T)>,
}

pub(super) struct Run<'a, T> {
    pub posed: Posed<'a, T>,
    pub now: Iterate<T>,
    pub work: Work,
    scheme: Arc<Scheme<T>>,
    /// Cleared once a narrow feature is found, which a longer step could hide again.
    may_merge: bool,
    survey: Option<Survey>,
    watch: &'a Watch,
}

impl<'a, T: Real> Run<'a, T> {
    /// Starts from `guess`, whose unknowns have about the sizes `units`.
    pub fn new(
        system: &'a Causal<T>,
        grid: &Grid<T>,
        guess: Solution<T>,
        units: Vec<T>,
        watch: &'a Watch,
    ) -> Result<Self> {
        let newton = Newton::new(units.clone());
        let survey = Survey::new(system);
        let grid =
            grid.with_pattern(locate(system, &guess, T::one(), grid.resolution(), (survey.as_ref(), watch))?);
        let sizes = newton.sizes(grid.length());
        let structure = BoundaryStructure::new(system, &guess, &units, &|t, point, matrix| {
            let (on, mut f) = (grid.on(grid.step_of(t)), vec![T::zero(); units.len()]);
            equations(system, t, point, on, &mut f);
            linearize(system, t, point, on, &sizes, matrix);
            all_finite(&f) && all_finite(matrix)
        })?;
        let conditions = Requirement::complete(system, &structure)?;
        Ok(Self {
            posed: Posed { system, structure, conditions, stretch: T::one() },
            now: Iterate { grid, solution: guess, newton, magnitudes: units, response: None },
            work: Work::default(),
            scheme: Scheme::new(Family::Gauss, 1)?,
            may_merge: true,
            survey,
            watch,
        })
    }

    /// Sets the nodes. Without a `family`, they are those that suit the problem.
    pub fn use_nodes(&mut self, family: Option<Family>, stages: usize) -> Result<()> {
        let suitable =
            if self.posed.structure.constraints.is_empty() { Family::Gauss } else { Family::Radau };
        self.scheme = Scheme::new(family.unwrap_or(suitable), stages)?;
        Ok(())
    }

    fn check_size(&self) -> Result<()> {
        let (steps, n) = (self.now.grid.steps(), self.posed.structure.slots.len());
        self.watch.check(steps - 1, 0.0)?;
        let (side, s) = (n * (self.scheme.stages() + 2), self.scheme.stages());
        let per_step = side.saturating_mul(8 * side + (2 * n + 16) * size_of::<T>());
        if per_step.saturating_mul(steps) <= MAX_BYTES {
            return Ok(());
        }
        let message =
            format!("{steps} steps of {s} stages for {n} unknowns do not fit in memory; ask for less");
        Err(Error::new(ErrorKind::TooLarge, message))
    }

    /// Takes one full Newton step in the unknowns that are not `kept`.
    pub fn fill_in(&mut self, kept: &[usize]) -> Result<()> {
        self.check_size()?;
        let equations = Collocation::new(&self.posed, &self.scheme, &self.now.grid);
        let values = equations.sample(&self.now.solution)?;
        let (linear, _) = self.now.newton.linearize(&equations, &values, &mut self.work)?;
        let mut step = linear.solve(&equations.residuals(&values)?)?;
        kept.iter().for_each(|&unknown| equations.clear(&mut step, unknown));
        self.now.solution = equations.solution(&moved(&values, &step, 0))?;
        Ok(())
    }

    /// Solves on the present grid with the switches held.
    fn collocate(&mut self, goal: Goal<T>) -> Result<()> {
        self.check_size()?;
        let now = &mut self.now;
        let equations = Collocation::new(&self.posed, &self.scheme, &now.grid);
        let mut values = equations.sample(&now.solution)?;
        let response = now.newton.solve(&equations, &mut values, goal, self.watch, &mut self.work)?;
        let sizes = equations.magnitudes(&response);
        let relative: Vec<T> =
            sizes.iter().zip(&now.newton.units).map(|(&size, &unit)| size / unit).collect();
        now.response = Some((equations.solution(&response)?, max_norm(&relative)));
        now.magnitudes = equations.magnitudes(&values);
        now.solution = equations.solution(&values)?;
        Ok(())
    }

    /// The error that `goal` and rounding allow in each unknown.
    pub fn allowed(&self, goal: Goal<T>) -> Vec<T> {
        let (grid, now) = (&self.now.grid, &self.now);
        // Far from zero, the rounding of the time is noise as well.
        let of_time = T::int(2) * grid.resolution() / grid.length();
        let allowed =
            |(&size, &noise): (&T, &T)| goal.allowed(size) + T::int(SAFETY) * noise + of_time * size;
        now.magnitudes.iter().zip(&now.newton.noise).map(allowed).collect()
    }

    /// Solves on the present grid, moving the switch times until the solution agrees with them.
    pub fn solve(&mut self, goal: Goal<T>) -> Result<()> {
        let (strict, mut broyden) = (goal.divided_by(T::int(ITERATION_SHARE)), Broyden::default());
        self.collocate(strict)?;
        // Broyden's method converges superlinearly, so more digits take few more rounds.
        for _ in 0..40 + T::BITS / 16 {
            let (grid, solution) = (&self.now.grid, self.now.solution.clone());
            let found = locate(
                self.posed.system,
                &solution,
                self.posed.stretch,
                grid.resolution(),
                (self.survey.as_ref(), self.watch),
            )?;
            let is_near = |(&a, &b): (&T, &T)| (a - b).abs() <= grid.resolution();
            if found.positions == grid.pattern.positions
                && found.times.iter().zip(&grid.pattern.times).all(is_near)
            {
                return Ok(());
            }
            let is_same_order = found.positions == grid.pattern.positions;
            let next = broyden.next(&grid.pattern, found.clone(), solution.interval());
            let slack = grid.resolution() * T::int(SWITCH_SLACK) + strict.relative * grid.length();
            let is_close = found.times.iter().zip(&grid.pattern.times).all(|(&a, &b)| (a - b).abs() <= slack);
            let was_plain = next == found;
            self.now.grid = grid.with_pattern(next);
            self.collocate(strict)?;
            // A switch function that only touches zero never settles, but neither does it matter.
            let changes = differences(&self.now.solution, &solution)?;
            let is_unchanged =
                changes.iter().zip(self.allowed(strict)).all(|(&change, allowed)| change <= allowed);
            if is_unchanged && (was_plain || (is_same_order && is_close)) {
                return Ok(());
            }
        }
        let message =
            "no solution was found whose switches agree with it; there may be none, or give a guess";
        Err(Error::new(ErrorKind::NoSolution, message))
    }

    pub fn log_errors(&self, solution: &Solution<T>, unknown: usize, size: T) -> Vec<f64> {
        log_errors(solution, &self.now.grid, &self.posed.structure, unknown, size.log2_magnitude())
    }

    /// For each step, the binary logarithm of its error over the error allowed. The response must
    /// be resolved too, or resonance would go unseen behind a solution as smooth as zero.
    fn excess(&self, goal: Goal<T>) -> Vec<f64> {
        let mut excess = vec![f64::NEG_INFINITY; self.now.grid.steps()];
        let mut note = |errors: Vec<f64>, allowed: f64| {
            excess.iter_mut().zip(errors).for_each(|(excess, error)| *excess = excess.max(error - allowed));
        };
        for (k, allowed) in self.allowed(goal).into_iter().enumerate() {
            note(self.log_errors(&self.now.solution, k, self.now.magnitudes[k]), allowed.log2_magnitude());
            if let Some((response, amplitude)) = &self.now.response {
                let size = *amplitude * self.now.newton.units[k];
                note(self.log_errors(response, k, size), size.log2_magnitude() + RESPONSE_ERROR);
            }
        }
        excess
    }

    /// Solves and refines until every step seems to meet `goal`. A `rough` solution may be far off,
    /// so its errors are trusted less.
    pub fn adapt(&mut self, goal: Goal<T>, is_rough: bool) -> Result<()> {
        self.now.newton.has_damped = false;
        let mut place = self.now.grid.points[0];
        // Grading towards a singularity takes rounds in proportion to the digits.
        for round in 0..48 + T::BITS as usize / 2 {
            self.solve(goal)?;
            let (excess, grid) = (self.excess(goal), &self.now.grid);
            let worst =
                (0..excess.len()).fold(0, |worst, i| if excess[i] > excess[worst] { i } else { worst });
            if excess[worst] <= 0.0 {
                return Ok(());
            }
            let refinement = Refinement {
                order: self.scheme.stages(),
                most_parts: if is_rough { MOST_PARTS.0 } else { MOST_PARTS.1 },
                most_levels: if round == 0 { 0 } else { 2 << round.min(5) },
                may_merge: self.may_merge && round < MERGING_ROUNDS,
            };
            place = grid.points[worst];
            let refined = grid.refined(&excess, refinement);
            let is_stuck = refined.points[refined.step_of(grid.points[worst + 1])] <= place;
            if is_stuck || (is_rough && self.now.newton.has_damped && refined.steps() > MAX_ROUGH_STEPS) {
                break;
            }
            self.work.rejected_steps += grid.steps() as u64;
            self.now.grid = refined;
        }
        let message = "no mesh resolves the solution here: it may be unbounded or jump; declare a jump of the \
                       equations as a breakpoint, or use a wider type";
        Err(Error::new(ErrorKind::AccuracyNotReached, message).with_time(place))
    }

    /// Refines until halving every step changes neither the solution, within `goal`, nor the size
    /// of its response. Returns the last change of each unknown.
    pub fn confirm(&mut self, goal: Goal<T>) -> Result<Vec<T>> {
        let (mut local, mut unresolved) = (goal, 0);
        self.adapt(local, false)?;
        self.find_narrow_features(goal)?;
        for _ in 0..MAX_HALVINGS {
            let coarse = self.now.clone();
            self.work.rejected_steps += coarse.grid.steps() as u64;
            self.now.grid = coarse.grid.halved();
            self.solve(local)?;
            let amplitude =
                |at: &Iterate<T>| at.response.as_ref().map_or(0.0, |response| response.1.log2_magnitude());
            if (amplitude(&self.now) - amplitude(&coarse)).abs() > RESPONSE_DRIFT {
                unresolved += 1;
                if unresolved == RESONANT_HALVINGS && self.now.newton.sensitivity > steering_bits::<T>() / 3.0
                {
                    return Err(resonant::<T>());
                }
                continue;
            }
            let changes = differences(&self.now.solution, &coarse.solution)?;
            let allowed = self.allowed(goal.divided_by(T::int(2)));
            if changes.iter().zip(allowed).all(|(&change, allowed)| change <= allowed) {
                return self.check_rounding(goal, &changes).map(|()| changes);
            }
            local = local.divided_by(T::int(TIGHTENING));
            self.adapt(local, false)?;
        }
        let message = "the solution of the boundary problem does not settle as the mesh is refined; \
                       ask for less, or use a wider type";
        Err(Error::new(ErrorKind::AccuracyNotReached, message))
    }

    /// Puts steps on what lies between the nodes.
    fn find_narrow_features(&mut self, goal: Goal<T>) -> Result<()> {
        let mut times = Vec::new();
        for _ in 0..MAX_SCANS {
            let (Iterate { solution, grid, newton, .. }, errors) = (&self.now, self.allowed(goal));
            times = match &self.survey {
                Some(survey) => missed(survey, self.posed.system, solution, grid, &errors, self.watch)?,
                None => sampled(self.posed.system, solution, grid, &errors, &newton.sizes(grid.length()))?,
            };
            if times.is_empty() {
                break;
            }
            self.now.grid.insert(&times);
            self.may_merge = false;
            self.adapt(goal, false)?;
        }
        match times.first().filter(|_| self.survey.is_some()) {
            None => Ok(()),
            Some(&time) => {
                let message = "the equations have a narrow feature here that no mesh was found to resolve; use a wider type";
                Err(Error::new(ErrorKind::AccuracyNotReached, message).with_time(time))
            }
        }
    }

    /// Refuses changes that passed only as rounding, unless the unknown is nothing but rounding.
    fn check_rounding(&self, goal: Goal<T>, changes: &[T]) -> Result<()> {
        for (unknown, (&size, &noise)) in self.now.magnitudes.iter().zip(&self.now.newton.noise).enumerate() {
            let allowed = goal.allowed(size).max(T::int(LEAST_ROUNDINGS) * T::epsilon() * size);
            if changes[unknown] > T::int(MAX_EXCESS) * allowed && size > T::int(ONLY_NOISE) * noise {
                // Rounding moves a solution this far along a family of them.
                if self.now.newton.sensitivity > f64::from(T::BITS) / 2.0 {
                    return Err(resonant::<T>());
                }
                let message = format!(
                    "the boundary problem is too sensitive for this accuracy in {}; use a wider type",
                    T::name()
                );
                return Err(Error::new(ErrorKind::InsufficientPrecision, message).with_unknown(unknown));
            }
        }
        Ok(())
    }
}

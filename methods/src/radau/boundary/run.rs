//! One attempt at a boundary problem: a solution that is carried from grid to grid.

use std::sync::Arc;

use hereditas::discretization::Watch;
use hereditas::numerics::{self, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::collocation::{Collocation, Posed};
use super::conditions::Requirement;
use super::derivatives::equations;
use super::estimate::{differences, log_errors};
use super::grid::{Grid, Refinement};
use super::newton::{Goal, Newton, moved, resonant};
use super::scan::suspects;
use super::scheme::{Family, Scheme};
use super::structure::Structure;
use super::switches::{Settling, locate};

/// The most memory that Newton's matrix may take.
const MAX_BYTES: usize = 2 << 30;
/// A solution that needs damping and this many steps for a few digits is spurious.
const MAX_ROUGH_STEPS: usize = 4096;
/// The binary logarithm of the relative error allowed in the response.
const RESPONSE_ERROR: f64 = -9.0;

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
        let grid = grid.with_pattern(locate(system, &guess, T::one(), grid.resolution()));
        let structure = Structure::new(system, &grid, &guess, &newton.sizes(grid.length()))?;
        let conditions = Requirement::complete(system, &structure)?;
        Ok(Self {
            posed: Posed { system, structure, conditions, stretch: T::one() },
            now: Iterate { grid, solution: guess, newton, magnitudes: units, response: None },
            work: Work::default(),
            scheme: Scheme::new(Family::Gauss, 1)?,
            may_merge: true,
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
    fn allowed(&self, goal: Goal<T>) -> Vec<T> {
        let (grid, now) = (&self.now.grid, &self.now);
        // Far from zero, the rounding of the time is noise as well.
        let of_time = T::int(2) * grid.resolution() / grid.length();
        let allowed = |(&size, &noise): (&T, &T)| goal.allowed(size) + T::int(8) * noise + of_time * size;
        now.magnitudes.iter().zip(&now.newton.noise).map(allowed).collect()
    }

    /// Solves on the present grid, moving the switch times until the solution agrees with them.
    pub fn solve(&mut self, goal: Goal<T>) -> Result<()> {
        let (strict, mut settling) = (goal.divided_by(T::int(64)), Settling::default());
        self.collocate(strict)?;
        for _ in 0..40 + T::BITS / 16 {
            let (grid, solution) = (&self.now.grid, self.now.solution.clone());
            let found = locate(self.posed.system, &solution, self.posed.stretch, grid.resolution());
            let is_near = |(&a, &b): (&T, &T)| (a - b).abs() <= grid.resolution();
            if found.positions == grid.pattern.positions
                && found.times.iter().zip(&grid.pattern.times).all(is_near)
            {
                return Ok(());
            }
            let is_same_order = found.positions == grid.pattern.positions;
            let next = settling.next(&grid.pattern, found.clone(), solution.interval());
            let slack = grid.resolution() * T::int(1 << 10) + strict.relative * grid.length();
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

    fn log_errors(&self, solution: &Solution<T>, unknown: usize, size: T) -> Vec<f64> {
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
                most_parts: if is_rough { 2 } else { 8 },
                most_levels: if round == 0 { 0 } else { 2 << round.min(5) },
                may_merge: self.may_merge && round < 12,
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
        let (mut local, mut unsteady) = (goal, 0);
        self.adapt(local, false)?;
        for _ in 0..8 {
            let Iterate { solution, grid, newton, .. } = &self.now;
            let times = suspects(
                self.posed.system,
                solution,
                grid,
                &self.allowed(goal),
                &newton.sizes(grid.length()),
            )?;
            if times.is_empty() {
                break;
            }
            self.now.grid.insert(&times);
            self.may_merge = false;
            self.adapt(local, false)?;
        }
        for _ in 0..6 {
            let coarse = self.now.clone();
            self.work.rejected_steps += coarse.grid.steps() as u64;
            self.now.grid = coarse.grid.halved();
            self.solve(local)?;
            let amplitude =
                |at: &Iterate<T>| at.response.as_ref().map_or(0.0, |response| response.1.log2_magnitude());
            if (amplitude(&self.now) - amplitude(&coarse)).abs() > 0.25 {
                unsteady += 1;
                if unsteady == 4 && self.now.newton.sensitivity > f64::from(T::BITS.min(60)) / 3.0 {
                    return Err(resonant::<T>());
                }
                continue;
            }
            let changes = differences(&self.now.solution, &coarse.solution)?;
            let allowed = self.allowed(goal.divided_by(T::int(2)));
            if changes.iter().zip(allowed).all(|(&change, allowed)| change <= allowed) {
                return self.check_rounding(goal, &changes).map(|()| changes);
            }
            local = local.divided_by(T::int(16));
            self.adapt(local, false)?;
        }
        let message = "the solution of the boundary problem does not settle as the mesh is refined; \
                       ask for less, or use a wider type";
        Err(Error::new(ErrorKind::AccuracyNotReached, message))
    }

    /// Refuses changes that passed only as rounding, unless the unknown is nothing but rounding.
    fn check_rounding(&self, goal: Goal<T>, changes: &[T]) -> Result<()> {
        for (unknown, (&size, &noise)) in self.now.magnitudes.iter().zip(&self.now.newton.noise).enumerate() {
            let allowed = goal.allowed(size).max(T::int(256) * T::epsilon() * size);
            if changes[unknown] > T::int(4) * allowed && size > T::int(16) * noise {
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

    /// Solves for the algebraic unknowns at a regular start, where their polynomials give a lower
    /// order than at the other points of a Radau mesh.
    pub fn complete_start(&mut self) -> Result<()> {
        let (old, structure) = (&self.now.solution, &self.posed.structure);
        let (n, t) = (old.dimension(), old.interval().start);
        if structure.is_singular || !structure.constraints.is_empty() || structure.differential.len() == n {
            return Ok(());
        }
        let mut point = [old.mesh_value(0), &old.derivative(t)?].concat();
        let place = |k: usize| if structure.slots[k].is_some() { n + k } else { k };
        let mut open: Vec<T> = (0..n).map(|k| point[place(k)]).collect();
        let mut residual = |open: &[T], f: &mut [T]| {
            (0..n).for_each(|k| point[place(k)] = open[k]);
            equations(self.posed.system, t, &point, self.now.grid.on(0), f);
            Ok(())
        };
        if numerics::Newton::new(n)?.solve(&mut residual, &mut open, &mut self.work).is_err() {
            return Ok(());
        }
        (0..n).for_each(|k| point[place(k)] = open[k]);
        let mut new = Solution::starting_at(t, &point[..n])?;
        for (step, &end) in old.times()[1..].iter().enumerate() {
            new.push(end, piece(old, step).ending_at(old.mesh_value(step + 1)))?;
            if old.jumps().contains(&end) {
                new.jump_to(old.mesh_value(step + 1))?;
            }
        }
        self.now.solution = new;
        Ok(())
    }

    /// The largest error of each unknown on any step, from the solution's own coefficients.
    pub fn local_errors(&self) -> Vec<T> {
        let largest = |(k, &size): (usize, &T)| {
            let error = self.log_errors(&self.now.solution, k, size).into_iter().fold(-1e6, f64::max);
            T::one().times_power_of_two(error.ceil() as i32)
        };
        self.now.magnitudes.iter().enumerate().map(largest).collect()
    }

    /// The solution, if it meets the conditions that were not imposed within its `errors`.
    pub fn finish(self, errors: &[T]) -> Result<Solution<T>> {
        let rounding = self.allowed(Goal { relative: T::zero(), absolute: T::zero() });
        let errors: Vec<T> = errors.iter().zip(rounding).map(|(&a, b)| T::int(8) * (a + b)).collect();
        let (Iterate { mut solution, newton, grid, .. }, structure) = (self.now, &self.posed.structure);
        for (row, condition) in (structure.start_rows()..).zip(&self.posed.conditions) {
            if !newton.chosen.as_ref().is_some_and(|chosen| chosen.contains(&row)) {
                condition.check(&solution, &newton.sizes(grid.length()), &errors, structure)?;
            }
        }
        *solution.work_mut() += self.work;
        Ok(solution)
    }
}

/// The polynomials of one step of `solution`.
pub(super) fn piece<T: Real>(solution: &Solution<T>, step: usize) -> Piece<T> {
    let series = (0..solution.dimension()).flat_map(|unknown| solution.segment(step).series(unknown));
    Piece::from_series(series.copied().collect())
}

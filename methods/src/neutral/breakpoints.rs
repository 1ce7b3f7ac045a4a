//! Stepping on the times at which delays pass on a lack of smoothness.

use std::cell::RefCell;

use hereditas::Result;
use hereditas::memory::Reached;
use hereditas::prelude::*;
use hereditas::problem::causal::State;

use super::path::{Path, Point, Trial};
use super::step::Predictor;
use crate::linear::matrix::epsilon_to;

/// Several delays can give a number of breakpoints that grows exponentially. So many steps may be
/// added for them, and so many more for each step of the mesh.
const ADDED_STEPS: usize = 64;
const ADDED_PER_STEP: usize = 4;
/// A step is solved again at most so often for a breakpoint that depends on the state.
const MAX_RETAKES: u32 = 8;
/// Reads that cross this many times at one time go back and forth, or are not the same from call to call.
const MAX_CROSSINGS: u32 = 32;

/// The mesh with `times` on it. Unlike [`Mesh::including`], it allows for the drift `fuzz` of a sum
/// of delays: on a sliver of a step, the two sides of a jump could not be told apart.
pub(super) fn with_breakpoints<T: Real>(mesh: &Mesh<T>, times: &[T], fuzz: T) -> Result<Mesh<T>> {
    let (mut points, interval) = (mesh.points().to_vec(), mesh.interval());
    for &t in times.iter().filter(|&&t| interval.start + fuzz < t && t < interval.end - fuzz) {
        let near = [t - fuzz, t + fuzz].map(|limit| points.partition_point(|&point| point < limit));
        points.splice(near[0]..near[1], [t]);
    }
    Mesh::from_points(points)
}

impl<T: Real> Path<'_, T> {
    /// Steps over the mesh, and on the breakpoints between its points.
    pub fn run(&mut self, predictor: &mut Predictor<T>) -> Result<()> {
        let mesh = self.mesh.clone();
        for (index, &end) in mesh.points()[1..].iter().enumerate() {
            if index > 0 && self.problem.declared_breakpoints().contains(&self.now()) {
                self.restart(0, end)?;
            }
            while self.now() < end {
                let steps = self.sides.len() - 1;
                self.watch.check(steps, index as f64 / mesh.steps() as f64)?;
                let may_split =
                    self.is_tracking && steps - index < ADDED_STEPS + ADDED_PER_STEP * mesh.steps();
                self.step_towards(predictor, end, may_split)?;
            }
        }
        Ok(())
    }

    /// Takes a step to `limit` or, if it `may_split`, to the first breakpoint before that.
    fn step_towards(&mut self, predictor: &mut Predictor<T>, limit: T, may_split: bool) -> Result<()> {
        let (now, fuzz) = (self.now(), self.tracker.rounding());
        // Euler's step finds what depends on time alone, and guesses the rest.
        let (mut end, mut solved, mut crossings, mut retakes) = (limit, None::<(Trial<T>, Point<T>)>, 0, 0);
        loop {
            let euler = Trial::constant(now, end, self.last());
            let trial = solved.as_ref().map_or(&euler, |solved| &solved.0);
            let horizon = (end + (end - now) / T::int(8)).min(limit);
            let evaluate = |t: T| {
                let fraction = (t - now) / (end - now);
                self.evaluate(trial.stage(fraction), &trial.point(fraction));
            };
            let reached = self.tracker.next_breakpoint(horizon, &evaluate);
            self.fault.take();
            match reached {
                Some(Reached::Now(order)) if crossings < MAX_CROSSINGS => {
                    (crossings, solved, end) = (crossings + 1, None, limit);
                    self.restart(order, limit)?;
                    if may_split {
                        self.tracker.hold((limit - now) / T::int(4));
                    }
                    continue;
                }
                Some(Reached::At(time)) if may_split && retakes < MAX_RETAKES => {
                    let time = if limit - time <= fuzz { limit } else { time };
                    self.tracker.hold((limit - now) / T::int(4));
                    if (time - end).abs() > fuzz / T::int(4) {
                        (retakes, solved, end) = (retakes + 1, None, time);
                    }
                }
                _ => {}
            }
            match solved {
                Some((trial, values)) => return self.accept(&trial, values),
                None => solved = Some(self.step(predictor, [now, end])?),
            }
        }
    }

    /// Makes the present a breakpoint at which the functions may jump in the derivative of `order`,
    /// and solves for `y'` and `z` to its right.
    fn restart(&mut self, order: u32, end: T) -> Result<()> {
        let (t, left, index) = (self.now(), self.last().clone(), self.sides.len() - 1);
        self.tracker.mark(order + u32::from(self.problem.algebraic_count() == 0));
        self.sides[index].is_breakpoint = true;
        let right = self.solve_point(Trial::constant(t, end, &left).stage(T::zero()), left.clone())?;
        let jumps = |i: usize| (right.w[i] - left.w[i]).abs() > epsilon_to::<T>(3, 4) * self.scales[i];
        if (0..left.w.len()).any(jumps) {
            self.tracker.jump_to(&right.x())?;
        }
        self.sides[index].right = right;
        Ok(())
    }
}

/// A past that notes, for each read of `y'` or `z`, whether it is one of the present.
struct Notes<'a, T> {
    point: &'a Point<T>,
    since: T,
    reads: RefCell<Vec<bool>>,
}

impl<T: Real> Past<T> for Notes<'_, T> {
    fn value(&self, unknown: usize, time: T) -> T {
        self.point.y.get(unknown).copied().unwrap_or_else(|| self.derivative(unknown, time))
    }

    fn derivative(&self, unknown: usize, time: T) -> T {
        self.reads.borrow_mut().push(time >= self.since);
        self.point.w.get(unknown).copied().unwrap_or_default()
    }

    fn integral(&self, _: T, _: T, _: &dyn Fn(T) -> T) -> T {
        T::zero()
    }
}

/// Whether `y'` or `z` is read with a delay that vanishes at some mesh points but not at all.
pub(super) fn has_vanishing_delay<T: Real>(
    problem: &dyn NeutralProblem<T>,
    point: &Point<T>,
    mesh: &Mesh<T>,
) -> bool {
    let (x, interval) = (point.x(), mesh.interval());
    let is_present = |t: T| {
        let since = t - epsilon_to::<T>(3, 4) * interval.start.abs().max(interval.end.abs());
        let (notes, mut out) = (Notes { point, since, reads: RefCell::default() }, point.w.clone());
        let (at, (f, g)) = (State::new(t, &x, &point.w, &[], &[]), out.split_at_mut(point.y.len()));
        problem.rhs_at(&at, &notes, f);
        problem.constraint_at(&at, &notes, g);
        notes.reads.into_inner()
    };
    let first = is_present(interval.start);
    mesh.points().iter().any(|&t| is_present(t) != first)
}

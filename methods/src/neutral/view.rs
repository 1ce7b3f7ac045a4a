//! The past as `f` and `g` see it: the history, the accepted steps, the trial step and the present.

use std::cell::Cell;

use hereditas::numerics::chebyshev;
use hereditas::prelude::*;

use super::path::{Path, Point, Stage};

/// An integral may cover this many times as many panels outside the mesh as the mesh has steps.
const MAX_PANELS_PER_STEP: usize = 64;

pub(super) struct View<'a, T> {
    path: &'a Path<'a, T>,
    stage: Stage<'a, T>,
    now: &'a Point<T>,
    /// A read this close to a mesh point or to the present is one of that point.
    fuzz: T,
    is_integrating: Cell<bool>,
}

impl<'a, T: Real> View<'a, T> {
    pub fn new(path: &'a Path<'a, T>, stage: Stage<'a, T>, now: &'a Point<T>, fuzz: T) -> Self {
        Self { path, stage, now, fuzz, is_integrating: Cell::new(false) }
    }

    /// Records why a read is not possible.
    #[cold]
    fn refuse(&self, kind: ErrorKind, unknown: Option<usize>, message: &dyn Fn() -> String) -> T {
        self.path.fault.borrow_mut().get_or_insert_with(|| {
            let error = Error::new(kind, message()).with_time(self.stage.t);
            unknown.into_iter().fold(error, Error::with_unknown)
        });
        T::from_estimate(f64::NAN)
    }

    fn read(&self, source: Source, s: T) -> T {
        let (i, n) = (source.unknown(), self.now.w.len());
        if i >= n {
            let message = || format!("unknown {i} is read, but there are only {n}");
            return self.refuse(ErrorKind::DimensionMismatch, None, &message);
        }
        if i >= self.now.y.len() && source == Source::Derivative(i) {
            let message =
                || "the derivative of an algebraic unknown is read; make it differential".to_owned();
            return self.refuse(ErrorKind::Unsupported, Some(i), &message);
        }
        if !s.is_finite() {
            return self
                .refuse(ErrorKind::NonFinite, Some(i), &|| "a delayed time is NaN or infinite".to_owned());
        }
        if s >= self.stage.t - self.fuzz {
            if s > self.stage.t + self.fuzz {
                let message = || format!("a value at {} is read, which lies in the future", s.to_f64());
                self.refuse(ErrorKind::FutureArgument, Some(i), &message);
            }
            return self.stage.held.filter(|_| self.is_integrating.get()).unwrap_or(self.now).read(source);
        }
        if s > self.stage.trial.start + self.fuzz {
            self.in_trial(source, s)
        } else {
            self.accepted(source, s)
        }
    }

    fn in_trial(&self, source: Source, s: T) -> T {
        let (trial, i) = (self.stage.trial, source.unknown());
        let fraction = (s - trial.start) / (trial.end - trial.start);
        if source == Source::Value(i) && i < trial.y.len() {
            return chebyshev::value(&trial.y[i], fraction);
        }
        let value = chebyshev::value(&trial.w[i], fraction);
        // Under an integral the step has weight h, and so no bearing on the contraction.
        if self.is_integrating.get() {
            return value;
        }
        self.path.overlaps.set(true);
        self.stage.shift.filter(|shift| shift.0 == i).map_or(value, |shift| value + shift.1)
    }

    fn accepted(&self, source: Source, s: T) -> T {
        let Path { problem, solution, sides, .. } = self.path;
        let (times, from_left) = (solution.times(), self.stage.side == Side::Left);
        let index = times.partition_point(|&t| t < s - self.fuzz).min(times.len() - 1);
        if times[index] <= s + self.fuzz {
            let history = (index == 0 && from_left).then(|| problem.history_at(source, times[0])).flatten();
            return history.unwrap_or_else(|| sides[index][usize::from(!from_left)].read(source));
        }
        if index == 0 {
            return self.history(source, s);
        }
        match source {
            Source::Value(i) => solution.segment(index - 1).value(i, s),
            _ => solution.segment(index - 1).derivative(source.unknown(), s),
        }
    }

    fn history(&self, source: Source, s: T) -> T {
        let problem = self.path.problem;
        let jump = problem.declared_breakpoints().iter().find(|&&t| (t - s).abs() <= self.fuzz);
        let s = jump.map_or(s, |&t| self.path.beside(t, self.stage.side));
        problem.history_at(source, s).unwrap_or_else(|| {
            let what = if matches!(source, Source::Value(_)) { "value" } else { "derivative" };
            let message =
                || format!("a {what} at {} is read, before the start; give its history", s.to_f64());
            self.refuse(ErrorKind::MissingHistory, Some(source.unknown()), &message);
            self.path.sides[0][1].read(source)
        })
    }

    /// The ends of panels on which the solution is smooth, from `from` up to `to`.
    fn panels(&self, from: T, to: T) -> Vec<T> {
        let (mesh, mut ends) = (self.path.mesh, vec![from]);
        let (points, interval) = (mesh.points(), mesh.interval());
        if from < interval.start {
            let until = to.min(interval.start);
            let mut jumps = self.path.problem.declared_breakpoints().to_vec();
            jumps.retain(|&t| from < t && t < until);
            jumps.sort_by(|a, b| a.partial_cmp(b).unwrap_or(std::cmp::Ordering::Equal));
            jumps.into_iter().chain([until]).for_each(|t| self.subdivide(&mut ends, t));
        }
        let first = points.partition_point(|&t| t <= from.max(interval.start));
        ends.extend(points[first..].iter().take_while(|&&t| t < to));
        match to > interval.end {
            true => self.subdivide(&mut ends, to),
            false if to > interval.start => ends.push(to),
            false => (),
        }
        ends
    }

    /// Goes on to `to`, outside the mesh, in panels about as long as its steps.
    fn subdivide(&self, ends: &mut Vec<T>, to: T) {
        let (from, steps) = (ends[ends.len() - 1], self.path.mesh.steps());
        let needed = ((to - from) / self.path.length()).to_f64() * steps as f64;
        let count = (needed.ceil() as usize).clamp(1, MAX_PANELS_PER_STEP * steps);
        ends.extend((1..count).map(|k| from + (to - from) * T::count(k) / T::count(count)));
        ends.push(to);
    }
}

impl<T: Real> Past<T> for View<'_, T> {
    fn value(&self, unknown: usize, t: T) -> T {
        self.read(Source::Value(unknown), t)
    }

    fn derivative(&self, unknown: usize, t: T) -> T {
        self.read(Source::Derivative(unknown), t)
    }

    fn integral(&self, from: T, to: T, integrand: &dyn Fn(T) -> T) -> T {
        if !(to - from).is_finite() {
            return self
                .refuse(ErrorKind::NonFinite, None, &|| "a limit of an integral is not finite".to_owned());
        }
        if to <= from {
            return if to == from { T::zero() } else { -self.integral(to, from, integrand) };
        }
        let (ends, rule, outer) = (self.panels(from, to), &self.path.rule, self.is_integrating.replace(true));
        let sum = ends.windows(2).map(|panel| rule.integrate(panel[0], panel[1], integrand)).sum();
        self.is_integrating.set(outer);
        self.path.count(|work| work.kernel_evaluations += ((ends.len() - 1) * rule.nodes().len()) as u64);
        sum
    }
}

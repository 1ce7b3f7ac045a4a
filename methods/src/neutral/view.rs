//! The past as `f` and `g` see it: the framework's view, but for the values that the method keeps
//! apart from its polynomials, at the present and at the mesh points.

use std::cell::Cell;

use hereditas::numerics::chebyshev;
use hereditas::prelude::*;

use super::path::{Path, Point, Stage};

pub(super) struct View<'a, 'p, T: Real> {
    pub path: &'a Path<'p, T>,
    pub shared: &'a dyn Past<T>,
    pub stage: Stage<'a, T>,
    pub now: &'a Point<T>,
    /// A read this close to a mesh point or to the present is one of that point.
    pub fuzz: T,
    pub is_integrating: Cell<bool>,
}

impl<T: Real> View<'_, '_, T> {
    /// Records why a read is not possible.
    #[cold]
    fn refuse(&self, kind: ErrorKind, unknown: usize, message: &dyn Fn() -> String) -> T {
        self.path
            .fault
            .borrow_mut()
            .get_or_insert_with(|| Error::new(kind, message()).with_time(self.stage.t).with_unknown(unknown));
        T::from_estimate(f64::NAN)
    }

    fn is_unavailable(&self, source: Source) -> bool {
        let is_unavailable =
            matches!(source, Source::Derivative(i) if (self.now.y.len()..self.now.w.len()).contains(&i));
        if is_unavailable {
            let message =
                || "the derivative of an algebraic unknown is read; make it differential".to_owned();
            self.refuse(ErrorKind::Unsupported, source.unknown(), &message);
        }
        is_unavailable
    }

    fn read(&self, source: Source, s: T) -> T {
        let (i, path) = (source.unknown(), self.path);
        if self.is_unavailable(source) {
            return T::from_estimate(f64::NAN);
        }
        // A read that is held in its cell is on the right side of a breakpoint whatever the rounding.
        let is_held = path.is_tracking && self.stage.t > path.sides[0].t;
        let inside = if is_held { s } else { self.on_its_side(s) };
        // Every read goes to the shared view, which follows it to its breakpoints.
        let shared = match source {
            Source::Value(_) => self.shared.value(i, inside),
            _ => self.shared.derivative(i, inside),
        };
        if i >= self.now.w.len() || !s.is_finite() {
            return shared;
        }
        if s >= self.stage.t - self.fuzz {
            if s > self.stage.t + self.fuzz {
                let message = || format!("a value at {} is read, which lies in the future", s.to_f64());
                self.refuse(ErrorKind::FutureArgument, i, &message);
            }
            return self.stage.held.filter(|_| self.is_integrating.get()).unwrap_or(self.now).read(source);
        }
        if s > self.stage.trial.start + self.fuzz {
            return self.in_trial(source, s);
        }
        let index = path.sides.partition_point(|point| point.t < s - self.fuzz);
        match path.sides.get(index).filter(|point| point.t <= s + self.fuzz) {
            // Where reads are followed, the shared view knows which side of a breakpoint each is on.
            Some(point) if !(point.is_breakpoint && path.is_tracking) => {
                let from_left = self.stage.side == Side::Left;
                let history =
                    (index == 0 && from_left).then(|| path.problem.history_at(source, point.t)).flatten();
                history.unwrap_or_else(|| if from_left { &point.left } else { &point.right }.read(source))
            }
            _ => shared,
        }
    }

    /// `s`, or if that is the start or a jump of the history but for rounding, the time to read there.
    fn on_its_side(&self, s: T) -> T {
        let (start, is_near) = (self.path.sides[0].t, |t: T| (t - s).abs() <= self.fuzz);
        let jump = self.path.problem.declared_breakpoints().iter().find(|&&t| t < start && is_near(t));
        if is_near(start) { start } else { jump.map_or(s, |&t| self.path.beside(t, self.stage.side)) }
    }

    fn in_trial(&self, source: Source, s: T) -> T {
        let (trial, i) = (self.stage.trial, source.unknown());
        let fraction = (s - trial.start) / (trial.end - trial.start);
        if source == Source::Value(i) && i < self.now.y.len() {
            return chebyshev::value(trial.segment().series(i), fraction);
        }
        let value = chebyshev::value(&trial.w[i], fraction);
        // Under an integral the step has weight h, and so no bearing on the contraction.
        if self.is_integrating.get() {
            return value;
        }
        self.path.overlaps.set(true);
        self.stage.shift.filter(|shift| shift.0 == i).map_or(value, |shift| value + shift.1)
    }
}

impl<T: Real> Past<T> for View<'_, '_, T> {
    fn value(&self, unknown: usize, t: T) -> T {
        self.read(Source::Value(unknown), t)
    }

    fn derivative(&self, unknown: usize, t: T) -> T {
        self.read(Source::Derivative(unknown), t)
    }

    fn integral(&self, from: T, to: T, integrand: &dyn Fn(T) -> T) -> T {
        let outer = self.is_integrating.replace(true);
        let integral = self.shared.integral(from, to, integrand);
        self.is_integrating.set(outer);
        integral
    }

    fn sum(&self, integral: &Integral<T>, start: T, t: T, out: &mut [T]) {
        if !integral.sources().iter().any(|&source| self.is_unavailable(source)) {
            self.shared.sum(integral, start, t, out);
        }
    }
}

//! The solution so far, and the step that is being taken.

use std::cell::{Cell, RefCell};

use hereditas::Work;
use hereditas::discretization::Watch;
use hereditas::memory::Tracker;
use hereditas::numerics::{chebyshev, max_norm};
use hereditas::prelude::*;
use hereditas::solution::Segment;

/// The unknowns at one time.
#[derive(Clone)]
pub(super) struct Point<T> {
    pub y: Vec<T>,
    /// `y'` and then `z`: what `f` and `g` give.
    pub w: Vec<T>,
}

impl<T: Real> Point<T> {
    /// `y` and then `z`.
    pub fn x(&self) -> Vec<T> {
        [&self.y, &self.w[self.y.len()..]].concat()
    }

    pub fn read(&self, source: Source) -> T {
        match source {
            Source::Value(i) if i < self.y.len() => self.y[i],
            _ => self.w[source.unknown()],
        }
    }
}

/// The polynomials of the step that is being taken, as Chebyshev series.
pub(super) struct Trial<T> {
    pub start: T,
    pub end: T,
    /// `y` and then `z`, with one term more than `w` has.
    pub x: Vec<T>,
    pub w: Vec<Vec<T>>,
    pub differential: usize,
}

impl<T: Real> Trial<T> {
    /// The step from `y` on which `y'` and `z` are these series.
    pub fn new(start: T, end: T, y: &[T], w: Vec<Vec<T>>) -> Self {
        let mut x = Vec::new();
        for (i, w) in w.iter().enumerate() {
            let first = x.len();
            match y.get(i) {
                Some(&y) => {
                    x.extend(chebyshev::integrate(w).iter().map(|&c| c * (end - start)));
                    x[first] += y;
                }
                None => x.extend(w.iter().copied().chain([T::zero()])),
            }
        }
        Self { start, end, x, w, differential: y.len() }
    }

    pub fn segment(&self) -> Segment<'_, T> {
        Segment::new(self.start..self.end, self.w[0].len() + 1, &self.x)
    }

    /// Euler's step.
    pub fn constant(start: T, end: T, from: &Point<T>) -> Self {
        Self::new(start, end, &from.y, from.w.iter().map(|&w| vec![w]).collect())
    }

    pub fn point(&self, fraction: T) -> Point<T> {
        let y =
            (0..self.differential).map(|i| chebyshev::value(self.segment().series(i), fraction)).collect();
        Point { y, w: self.w.iter().map(|series| chebyshev::value(series, fraction)).collect() }
    }

    /// The time at a fraction of the step, and the side from which jumps are seen there.
    pub fn stage(&self, fraction: T) -> Stage<'_, T> {
        let (t, side) = match fraction.is_one() {
            true => (self.end, Side::Left),
            false => (self.start + fraction * (self.end - self.start), Side::Right),
        };
        Stage { trial: self, t, side, shift: None, held: None }
    }
}

/// Where `f` and `g` are evaluated.
#[derive(Clone, Copy)]
pub(super) struct Stage<'a, T> {
    pub trial: &'a Trial<T>,
    pub t: T,
    pub side: Side,
    /// An entry of `w` and an amount, added to its delayed values inside the step.
    pub shift: Option<(usize, T)>,
    /// What integrands read for the present, while the present itself is varied.
    pub held: Option<&'a Point<T>>,
}

/// The values at a mesh point from both sides.
pub(super) struct MeshPoint<T> {
    pub t: T,
    pub left: Point<T>,
    pub right: Point<T>,
    pub is_breakpoint: bool,
}

pub(super) struct Path<'a, T: Real> {
    pub problem: &'a dyn NeutralProblem<T>,
    pub mesh: Mesh<T>,
    pub tracker: Tracker<'a, T>,
    /// Whether steps are split at the breakpoints that delays cause.
    pub is_tracking: bool,
    pub watch: Watch,
    pub sides: Vec<MeshPoint<T>>,
    /// The largest magnitude so far of each entry of `w`, or the size that it is expected to have.
    pub scales: Vec<T>,
    /// A read that was not possible.
    pub fault: RefCell<Option<Error>>,
    /// Whether a delayed `y'` or `z` was read inside the step.
    pub overlaps: Cell<bool>,
    pub work: Cell<Work>,
}

impl<T: Real> Path<'_, T> {
    pub fn now(&self) -> T {
        self.sides[self.sides.len() - 1].t
    }

    /// The values at the present, from the right.
    pub fn last(&self) -> &Point<T> {
        &self.sides[self.sides.len() - 1].right
    }

    /// A time just to one side of `t`.
    pub fn beside(&self, t: T, side: Side) -> T {
        let size = t.abs().max(self.mesh.interval().end.abs()).max(self.length());
        t + T::int(if side == Side::Left { -4 } else { 4 }) * T::epsilon() * size
    }

    pub fn count(&self, add: impl FnOnce(&mut Work)) {
        let mut work = self.work.get();
        add(&mut work);
        self.work.set(work);
    }

    /// The size of the unknowns at a point, in the units of `y` and `z`.
    pub fn size(&self, point: &Point<T>) -> T {
        max_norm(&point.x()).max(max_norm(&point.w[..point.y.len()]) * self.length())
    }

    /// That size, or else 1, in the units of each entry of `w`.
    pub fn typical_sizes(&self, point: &Point<T>) -> Vec<T> {
        let size = Some(self.size(point)).filter(|size| !size.is_zero()).unwrap_or_else(T::one);
        (0..point.w.len()).map(|i| if i < point.y.len() { size / self.length() } else { size }).collect()
    }

    pub fn length(&self) -> T {
        self.mesh.interval().end - self.mesh.interval().start
    }

    /// Takes the sizes of a point into the scales.
    pub fn widen_scales(&mut self, point: &Point<T>) {
        let length = self.length();
        for (i, scale) in self.scales.iter_mut().enumerate() {
            let from_y = point.y.get(i).map_or_else(T::zero, |y| y.abs() / length);
            *scale = scale.max(point.w[i].abs()).max(from_y);
        }
    }
}

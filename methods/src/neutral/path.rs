//! The solution so far, and the step that is being taken.

use std::cell::{Cell, RefCell};

use hereditas::Work;
use hereditas::numerics::{Rule, chebyshev, max_norm};
use hereditas::prelude::*;

use crate::linear::matrix::epsilon_to;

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
    pub y: Vec<Vec<T>>,
    pub w: Vec<Vec<T>>,
}

impl<T: Real> Trial<T> {
    /// The step from `y` on which `y'` and `z` are these series.
    pub fn new(start: T, end: T, y: &[T], w: Vec<Vec<T>>) -> Self {
        let integrate = |(&y, slope): (&T, &Vec<T>)| {
            let mut series: Vec<T> = chebyshev::integrate(slope).iter().map(|&c| c * (end - start)).collect();
            series[0] += y;
            series
        };
        Self { start, end, y: y.iter().zip(&w).map(integrate).collect(), w }
    }

    /// Euler's step.
    pub fn constant(start: T, end: T, from: &Point<T>) -> Self {
        Self::new(start, end, &from.y, from.w.iter().map(|&w| vec![w]).collect())
    }

    pub fn point(&self, fraction: T) -> Point<T> {
        let values = |all: &[Vec<T>]| all.iter().map(|series| chebyshev::value(series, fraction)).collect();
        Point { y: values(&self.y), w: values(&self.w) }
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

pub(super) struct Path<'a, T> {
    pub problem: &'a dyn NeutralProblem<T>,
    pub mesh: &'a Mesh<T>,
    pub rule: Rule<T>,
    pub solution: Solution<T>,
    /// At each mesh point so far, the values from the left and from the right.
    pub sides: Vec<[Point<T>; 2]>,
    /// The largest magnitude so far of each entry of `w`, or the size that it is expected to have.
    pub scales: Vec<T>,
    /// A read that was not possible.
    pub fault: RefCell<Option<Error>>,
    /// Whether a delayed `y'` or `z` was read inside the step.
    pub overlaps: Cell<bool>,
    pub work: Cell<Work>,
}

/// Times closer than this are taken to differ by rounding only. A sum of many delays drifts far.
pub(super) fn rounding<T: Real>(mesh: &Mesh<T>) -> T {
    let relative = (T::int(1024) * T::epsilon()).min(epsilon_to(3, 4));
    relative * mesh.interval().start.abs().max(mesh.interval().end.abs())
}

impl<T: Real> Path<'_, T> {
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

//! The mesh with the points that must stay on it, and its refinement.

use hereditas::Result;
use hereditas::prelude::*;

/// Where the switches change, and their positions before, between and after those times.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Pattern<T> {
    pub times: Vec<T>,
    pub positions: Vec<Vec<bool>>,
}

#[derive(Clone, Debug)]
pub(super) struct Grid<T> {
    pub points: Vec<T>,
    /// The sorted points that never move: the ends, breakpoints and the times of conditions.
    anchors: Vec<T>,
    pub pattern: Pattern<T>,
}

/// How boldly one round of refinement may change the mesh.
#[derive(Clone, Copy, Debug)]
pub(super) struct Refinement {
    pub order: usize,
    pub most_parts: usize,
    /// How many times a step may be halved again towards an anchor or a switch.
    pub most_levels: usize,
    pub may_merge: bool,
}

/// Merging stops at this many steps, so that narrow features of the equations are still sampled.
const FEWEST_STEPS: usize = 8;

impl<T: Real> Grid<T> {
    /// `mesh` with `fixed` times added, and all `switches` off.
    pub fn new(mesh: &Mesh<T>, fixed: &[T], switches: usize) -> Result<Self> {
        let (points, ends) = (mesh.including(fixed)?.points().to_vec(), mesh.interval());
        let is_anchor = |t: &T| *t == ends.start || *t == ends.end || fixed.contains(t);
        let anchors = points.iter().copied().filter(is_anchor).collect();
        let pattern = Pattern { times: Vec::new(), positions: vec![vec![false; switches]] };
        Ok(Self { points, anchors, pattern })
    }

    pub fn steps(&self) -> usize {
        self.points.len() - 1
    }

    pub fn width(&self, step: usize) -> T {
        self.points[step + 1] - self.points[step]
    }

    pub fn length(&self) -> T {
        self.points[self.steps()] - self.points[0]
    }

    pub fn time(&self, step: usize, fraction: T) -> T {
        if fraction == T::one() {
            self.points[step + 1]
        } else {
            self.points[step] + self.width(step) * fraction
        }
    }

    /// The step that holds `t`; at a mesh point, the one that ends there.
    pub fn step_of(&self, t: T) -> usize {
        self.points[1..self.steps()].partition_point(|&point| point < t)
    }

    /// The positions of the switches on a step.
    pub fn on(&self, step: usize) -> &[bool] {
        &self.pattern.positions[self.pattern.times.partition_point(|&t| t <= self.points[step])]
    }

    /// Whether a mesh point is an anchor or a switch, where the solution need not be smooth.
    pub fn is_fixed(&self, point: usize) -> bool {
        holds(&self.anchors, self.points[point]) || holds(&self.pattern.times, self.points[point])
    }

    /// The distance within which two times count as one.
    pub fn resolution(&self) -> T {
        T::int(8) * T::epsilon() * self.points[0].abs().max(self.points[self.steps()].abs())
    }

    /// This grid with other switch times in place of the present ones.
    pub fn with_pattern(&self, mut pattern: Pattern<T>) -> Self {
        let is_kept = |t: &T| holds(&self.anchors, *t) || !holds(&self.pattern.times, *t);
        let mut points: Vec<T> = self.points.iter().copied().filter(is_kept).collect();
        for time in &mut pattern.times {
            let slack = T::int(2) * T::epsilon() * time.abs();
            let index = points.partition_point(|&point| point < *time - slack).min(points.len() - 1);
            if points[index] > *time + slack {
                points.insert(index, *time);
            } else if holds(&self.anchors, points[index]) {
                *time = points[index];
            } else {
                points[index] = *time;
            }
        }
        Self { points, anchors: self.anchors.clone(), pattern }
    }

    /// Adds points that need not stay.
    pub fn insert(&mut self, times: &[T]) {
        for &t in times {
            let index = self.points.partition_point(|&point| point < t);
            if (1..self.points.len()).contains(&index) && self.points[index] != t {
                self.points.insert(index, t);
            }
        }
    }

    pub fn halved(&self) -> Self {
        self.cut(&vec![vec![0.0, 0.5]; self.steps()])
    }

    /// A grid on which each step should meet its target, which it now exceeds by `2^excess`.
    pub fn refined(&self, excess: &[f64], refinement: Refinement) -> Self {
        let fixed: Vec<bool> = (0..=self.steps()).map(|point| self.is_fixed(point)).collect();
        let shares: Vec<f64> = (0..self.steps()).map(|i| (self.width(i) / self.length()).to_f64()).collect();
        self.cut(&plan(excess, &shares, &fixed, refinement))
    }

    /// Puts points at the given fractions of each step, as far as the scalar type tells them apart.
    fn cut(&self, fractions: &[Vec<f64>]) -> Self {
        let mut points = Vec::new();
        let least = self.length() * T::epsilon().powi(4);
        for (step, fractions) in fractions.iter().enumerate() {
            let (mut last, end) = (self.points[step], self.points[step + 1]);
            for &fraction in fractions {
                let t = self.time(step, T::from_estimate(fraction));
                let gap = least.max(T::int(16) * T::epsilon() * t.abs());
                if fraction == 0.0 || (t - last > gap && end - t > gap) {
                    points.push(t);
                    last = t;
                }
            }
        }
        points.push(self.points[self.steps()]);
        Self { points, anchors: self.anchors.clone(), pattern: self.pattern.clone() }
    }
}

fn holds<T: Real>(sorted: &[T], t: T) -> bool {
    sorted.get(sorted.partition_point(|&point| point < t)) == Some(&t)
}

/// For each step, the fractions at which new steps start: none if it joins the one before.
fn plan(excess: &[f64], shares: &[f64], fixed: &[bool], refinement: Refinement) -> Vec<Vec<f64>> {
    let mut plan = Vec::with_capacity(excess.len());
    // The run of steps being merged: its length, and how many steps per length it needs.
    let (mut run, mut run_density, mut run_count) = (0.0, f64::INFINITY, 0);
    for (step, (&excess, &share)) in excess.iter().zip(shares).enumerate() {
        let needed = ((excess + 1.0) / refinement.order as f64).exp2();
        let (length, density) = (run + share, run_density.max(needed / share));
        let fits = length * density <= 0.6 && length * FEWEST_STEPS as f64 <= 1.01 && run_count < 4;
        if refinement.may_merge && !fixed[step] && fits {
            (run, run_density, run_count) = (length, density, run_count + 1);
            plan.push(Vec::new());
            continue;
        }
        (run, run_density, run_count) = (share, needed / share, 1);
        if excess <= 0.0 {
            plan.push(vec![0.0]);
            continue;
        }
        let parts = (needed.ceil() as usize).clamp(2, refinement.most_parts);
        let levels = refinement.most_levels.min((2.0 * excess).ceil() as usize) as i32;
        let graded = |level: i32| 0.5f64.powi(level) / parts as f64;
        let mut fractions = vec![0.0];
        fractions.extend((1..=levels).rev().map(graded).filter(|_| fixed[step]));
        fractions.extend((1..parts).map(|part| part as f64 / parts as f64));
        fractions.extend((1..=levels.min(40)).map(|level| 1.0 - graded(level)).filter(|_| fixed[step + 1]));
        plan.push(fractions);
    }
    plan
}

//! The collocation equations on one grid.
//!
//! On a step of width `h`, a differential unknown is `x_i + Σ Z_j ∫ l_j` and an algebraic one
//! `Σ Z_j l_j`, with the Lagrange polynomials `l_j`. The equations hold at the nodes, and some of
//! them also at the start, or just after a singular one: there they exclude the unbounded modes.

use hereditas::Result;
use hereditas::numerics::{all_finite, chebyshev, filled};
use hereditas::prelude::*;
use hereditas::start::BoundaryStructure;

use super::conditions::Requirement;
use super::derivatives::equations;
use super::factors::{Residuals, Values, start_count};
use super::grid::Grid;
use super::scheme::Scheme;

/// A boundary problem with its structure.
pub(super) struct Posed<'a, T> {
    pub system: &'a Causal<T>,
    pub structure: BoundaryStructure,
    pub conditions: Vec<Requirement<'a, T>>,
    /// Derivatives are divided by this, as if the interval were shorter. It is 1 but in continuation.
    pub stretch: T,
}

/// A value or derivative at one time, as a linear function of the unknowns of its step.
pub(super) struct Reading<T> {
    pub step: usize,
    pub unknown: usize,
    /// The place of the left end's value, if that is added.
    pub slot: Option<usize>,
    pub weights: Vec<T>,
}

pub(super) struct Collocation<'a, T> {
    pub posed: &'a Posed<'a, T>,
    pub scheme: &'a Scheme<T>,
    pub grid: &'a Grid<T>,
    pub start_time: T,
    /// All unknowns and then all derivatives at `start_time`, if equations are imposed there.
    pub start: Vec<Reading<T>>,
    /// What each condition reads.
    pub readings: Vec<Vec<Reading<T>>>,
}

impl<'a, T: Real> Collocation<'a, T> {
    pub fn new(posed: &'a Posed<'a, T>, scheme: &'a Scheme<T>, grid: &'a Grid<T>) -> Self {
        let mut start_time = grid.points[0];
        if posed.structure.is_singular {
            let least = T::int(2) * T::epsilon() * start_time.abs();
            start_time += (grid.width(0) * scheme.nodes()[0] / T::int(8)).max(least);
        }
        let mut this = Self { posed, scheme, grid, start_time, start: Vec::new(), readings: Vec::new() };
        if start_count(&posed.structure) > 0 {
            let unknowns = 0..this.dimension();
            let sources = unknowns.clone().map(Source::Value).chain(unknowns.map(Source::Derivative));
            this.start = sources.map(|source| this.reading(source, start_time)).collect();
        }
        let readings =
            |one: &Requirement<T>| one.reads.iter().map(|read| this.reading(read.0, read.1)).collect();
        this.readings = posed.conditions.iter().map(readings).collect();
        this
    }

    pub fn dimension(&self) -> usize {
        self.posed.structure.slots.len()
    }

    pub fn differential(&self) -> usize {
        self.posed.structure.differential.len()
    }

    /// What turns a stage increment on `step` into the derivative that the equations see.
    pub fn rate(&self, step: usize) -> T {
        T::one() / (self.grid.width(step) * self.posed.stretch)
    }

    fn reading(&self, source: Source, t: T) -> Reading<T> {
        let (step, unknown) = (self.grid.step_of(t), source.unknown());
        let fraction = (t - self.grid.points[step]) / self.grid.width(step);
        let (lagrange, slot) = (&self.scheme.interpolation, self.posed.structure.slots[unknown]);
        let per_time = |weights: Vec<T>| weights.into_iter().map(|weight| weight * self.rate(step)).collect();
        let (slot, weights) = match (source, slot) {
            (Source::Value(_), Some(_)) => (slot, self.scheme.integral_weights(fraction)),
            (Source::Value(_), None) => (None, lagrange.value_weights(fraction)),
            (_, Some(_)) => (None, per_time(lagrange.value_weights(fraction))),
            (_, None) => (None, per_time(lagrange.slope_weights(fraction))),
        };
        Reading { step, unknown, slot, weights }
    }

    fn stages<'v>(&self, values: &'v Values<T>, step: usize, unknown: usize) -> &'v [T] {
        let s = self.scheme.stages();
        &values.stages[(step * self.dimension() + unknown) * s..][..s]
    }

    pub fn read(&self, values: &Values<T>, readings: &[Reading<T>]) -> Vec<T> {
        let read = |reading: &Reading<T>| {
            let left = reading.slot.map(|slot| values.ends[reading.step * self.differential() + slot]);
            left.unwrap_or_default()
                + T::dot(&reading.weights, self.stages(values, reading.step, reading.unknown))
        };
        readings.iter().map(read).collect()
    }

    /// Writes the unknowns and then their derivatives at one node.
    pub fn point(&self, values: &Values<T>, step: usize, node: usize, out: &mut [T]) {
        let (n, rate) = (self.dimension(), self.rate(step));
        for (unknown, slot) in self.posed.structure.slots.iter().enumerate() {
            let stages = self.stages(values, step, unknown);
            (out[unknown], out[n + unknown]) = match slot {
                Some(slot) => {
                    let left = values.ends[step * self.differential() + slot];
                    (left + T::dot(self.scheme.row(node), stages), stages[node] * rate)
                }
                None => (stages[node], T::zero()),
            };
        }
    }

    pub fn zero_residuals(&self) -> Result<Residuals<T>> {
        let rows = self.dimension() * self.scheme.stages() + self.differential();
        let border = vec![T::zero(); start_count(&self.posed.structure) + self.readings.len()];
        Ok(Residuals { steps: filled(T::zero(), &[self.grid.steps(), rows])?, border })
    }

    pub fn residuals(&self, values: &Values<T>) -> Result<Residuals<T>> {
        let (n, d, s) = (self.dimension(), self.differential(), self.scheme.stages());
        let system = self.posed.system;
        let (mut residuals, mut point) = (self.zero_residuals()?, vec![T::zero(); 2 * n]);
        for (step, rows) in residuals.steps.chunks_exact_mut(n * s + d).enumerate() {
            for (node, f) in rows[..n * s].chunks_exact_mut(n).enumerate() {
                let t = self.grid.time(step, self.scheme.nodes()[node]);
                self.point(values, step, node, &mut point);
                equations(system, t, &point, self.grid.on(step), f);
                check_finite(f, t)?;
            }
        }
        self.continuity(values, &mut residuals);
        residuals.border.clear();
        if !self.start.is_empty() {
            let mut f = vec![T::zero(); n];
            equations(system, self.start_time, &self.read(values, &self.start), self.grid.on(0), &mut f);
            check_finite(&f, self.start_time)?;
            residuals.border = self.start_rows(&f, 1);
        }
        for (condition, readings) in self.posed.conditions.iter().zip(&self.readings) {
            residuals.border.push((condition.residual)(&self.read(values, readings)));
        }
        if !all_finite(&residuals.border) {
            let message = "a condition returned NaN or infinity; check its domain, or give a guess inside it";
            return Err(Error::new(ErrorKind::NonFinite, message));
        }
        Ok(residuals)
    }

    /// Writes by how much each polynomial misses the value at the end of its step.
    pub fn continuity(&self, values: &Values<T>, residuals: &mut Residuals<T>) {
        let (n, d, s) = (self.dimension(), self.differential(), self.scheme.stages());
        for (step, rows) in residuals.steps.chunks_exact_mut(n * s + d).enumerate() {
            for (slot, &unknown) in self.posed.structure.differential.iter().enumerate() {
                let change = values.ends[(step + 1) * d + slot] - values.ends[step * d + slot];
                rows[n * s + slot] = T::dot(self.scheme.row(s), self.stages(values, step, unknown)) - change;
            }
        }
    }

    /// The rows that are imposed at the start, from one row of `width` entries for each equation.
    pub fn start_rows(&self, rows: &[T], width: usize) -> Vec<T> {
        let structure = &self.posed.structure;
        let mut combined = vec![T::zero(); structure.constraints.len() * width];
        for (sum, weights) in combined.chunks_exact_mut(width).zip(&structure.constraints) {
            for (&weight, row) in weights.iter().zip(rows.chunks_exact(width)) {
                T::axpy(T::from_estimate(weight), row, sum);
            }
        }
        combined.extend(rows.iter().filter(|_| structure.unbounded_modes > 0));
        combined
    }

    /// The largest magnitude of each unknown, from the mesh points and a few nodes of each step.
    pub fn magnitudes(&self, values: &Values<T>) -> Vec<T> {
        let (n, s) = (self.dimension(), self.scheme.stages());
        let (mut largest, mut point) = (vec![T::zero(); n], vec![T::zero(); 2 * n]);
        let mut note = |unknown: usize, value: T| {
            if value.abs() > largest[unknown] || !value.is_finite() {
                largest[unknown] = value.abs();
            }
        };
        for step in 0..self.grid.steps() {
            for node in (s / 6..s).step_by(s.div_ceil(3)) {
                self.point(values, step, node, &mut point);
                (0..n).for_each(|unknown| note(unknown, point[unknown]));
            }
        }
        let unknowns = self.posed.structure.differential.iter().cycle();
        values.ends.iter().zip(unknowns).for_each(|(&value, &unknown)| note(unknown, value));
        largest
    }

    pub fn clear(&self, values: &mut Values<T>, unknown: usize) {
        let stages = values.stages.chunks_exact_mut(self.scheme.stages());
        stages.skip(unknown).step_by(self.dimension()).for_each(|stages| stages.fill(T::zero()));
        if let Some(slot) = self.posed.structure.slots[unknown] {
            values.ends.iter_mut().skip(slot).step_by(self.differential()).for_each(|end| *end = T::zero());
        }
    }

    /// The values that describe `solution`, which may be on another grid.
    pub fn sample(&self, solution: &Solution<T>) -> Result<Values<T>> {
        let (n, s, structure) = (self.dimension(), self.scheme.stages(), &self.posed.structure);
        let mut stages = filled(T::zero(), &[self.grid.steps(), n, s])?;
        for (step, stages) in stages.chunks_exact_mut(n * s).enumerate() {
            for (node, &fraction) in self.scheme.nodes().iter().enumerate() {
                let t = self.grid.time(step, fraction);
                let segment = solution.segment(solution.locate(t, Side::Left)?);
                for (unknown, slot) in structure.slots.iter().enumerate() {
                    stages[unknown * s + node] = match slot {
                        Some(_) => segment.derivative(unknown, t) * self.grid.width(step),
                        None => segment.value(unknown, t),
                    };
                }
            }
        }
        let mut ends = Vec::new();
        for &t in &self.grid.points {
            let values = solution.at(t)?;
            ends.extend(structure.differential.iter().map(|&unknown| values[unknown]));
        }
        Ok(Values { ends, stages })
    }

    pub fn solution(&self, values: &Values<T>) -> Result<Solution<T>> {
        let (d, terms) = (self.differential(), self.scheme.stages() + 1);
        let value_at = |series: &[T], point: usize, fraction: T, is_continuous: bool| -> Vec<T> {
            let value = |(series, slot): (&[T], &Option<usize>)| match slot {
                Some(slot) if is_continuous => values.ends[point * d + slot],
                _ => chebyshev::value(series, fraction),
            };
            series.chunks_exact(terms).zip(&self.posed.structure.slots).map(value).collect()
        };
        let first = value_at(&self.series(values, 0, false), 0, T::zero(), true);
        let mut solution = Solution::starting_at(self.grid.points[0], &first)?;
        for step in 0..self.grid.steps() {
            let t = self.grid.points[step];
            let is_break =
                self.grid.pattern.times.contains(&t) || self.posed.system.declared_breakpoints().contains(&t);
            let is_break = is_break && step > 0;
            // A constraint that jumps takes the differential unknowns in it along.
            let may_jump = is_break && !self.posed.structure.constraints.is_empty();
            let series = self.series(values, step, may_jump);
            if is_break {
                solution.jump_to(&value_at(&series, step, T::zero(), !may_jump))?;
            }
            let end = value_at(&series, step + 1, T::one(), true);
            solution.push(self.grid.points[step + 1], Piece::from_series(series).ending_at(&end))?;
        }
        Ok(solution)
    }

    /// The Chebyshev series of all unknowns on one step, through the nodes alone if they `may_jump`.
    fn series(&self, values: &Values<T>, step: usize, may_jump: bool) -> Vec<T> {
        let s = self.scheme.stages();
        let mut all = vec![T::zero(); self.dimension() * (s + 1)];
        for (unknown, series) in all.chunks_exact_mut(s + 1).enumerate() {
            let stages = self.stages(values, step, unknown);
            let Some(slot) = self.posed.structure.slots[unknown] else {
                self.scheme.interpolation.fit(stages, &mut series[..s]);
                continue;
            };
            if may_jump {
                let changes: Vec<T> = (0..s).map(|node| T::dot(self.scheme.row(node), stages)).collect();
                self.scheme.interpolation.fit(&changes, &mut series[..s]);
            } else {
                stages
                    .iter()
                    .zip(&self.scheme.integrals)
                    .for_each(|(&z, integral)| T::axpy(z, integral, series));
            }
            series[0] += values.ends[step * self.differential() + slot];
        }
        all
    }
}

fn check_finite<T: Real>(f: &[T], t: T) -> Result<()> {
    let Some(equation) = f.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    let message = "an equation returned NaN or infinity; check its domain, or give a guess inside it";
    Err(Error::new(ErrorKind::NonFinite, message).with_time(t).with_equation(equation))
}

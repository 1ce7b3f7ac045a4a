//! The linearized collocation equations: corrections, and what they tell of the conditioning.
//!
//! Rows and columns are scaled to 1, so the matrix is factored in `f64` whatever the scalar type,
//! unless it is too badly conditioned for that.

use hereditas::numerics::{all_finite, filled, max_norm};
use hereditas::prelude::*;
use hereditas::{Result, Work};

use super::collocation::{Collocation, Reading};
use super::derivatives::{linearize, scattered};
use super::factors::{BorderRow, Factors, Matrix, Residuals, Values, singular, start_count};

/// The bits of its factors that a solve loses even on a regular problem.
const LOST_BITS: f64 = 4.0;
/// The factors mix the unknowns, so even one that is exactly zero gets the rounding of two to this
/// power of its unit.
const TRACE: i32 = -40;
/// Each term of a residual is rounded about so many times.
const ROUNDINGS: i64 = 4;

/// The derivatives of the collocation equations, with the scales of rows and columns.
pub(super) struct Derivatives<'a, T> {
    equations: &'a Collocation<'a, T>,
    /// For each node and equation, by the unknowns and by their derivatives.
    nodes: Vec<T>,
    /// For each row of the border, by what it reads.
    gradients: Vec<Vec<T>>,
    units: Vec<T>,
    /// What each row is multiplied by.
    scales: Residuals<T>,
}

enum Factored<T> {
    Narrow(Factors<f64>),
    Wide(Factors<T>),
}

pub(super) struct Linearization<'a, T> {
    pub derivatives: Derivatives<'a, T>,
    factored: Factored<T>,
}

impl<'a, T: Real> Derivatives<'a, T> {
    /// `sizes` holds typical magnitudes of the unknowns, then of their derivatives.
    pub fn new(
        equations: &'a Collocation<'a, T>,
        values: &Values<T>,
        sizes: &[T],
        work: &mut Work,
    ) -> Result<Self> {
        let (n, s, grid) = (equations.dimension(), equations.scheme.stages(), equations.grid);
        let system = equations.posed.system;
        let (mut nodes, mut point) =
            (filled(T::zero(), &[grid.steps(), s, n, 2 * n])?, vec![T::zero(); 2 * n]);
        for (index, out) in nodes.chunks_exact_mut(2 * n * n).enumerate() {
            let (step, node) = (index / s, index % s);
            let t = grid.time(step, equations.scheme.nodes()[node]);
            equations.point(values, step, node, &mut point);
            work.evaluations += linearize(system, t, &point, grid.on(step), sizes, out);
            if !all_finite(out) {
                let message = "the derivatives of the equations are not finite; give another guess";
                return Err(Error::new(ErrorKind::NonFinite, message).with_time(t));
            }
        }
        let mut gradients = Vec::new();
        if !equations.start.is_empty() {
            let (point, mut rows) = (equations.read(values, &equations.start), vec![T::zero(); 2 * n * n]);
            work.evaluations += linearize(system, equations.start_time, &point, grid.on(0), sizes, &mut rows);
            gradients.extend(equations.start_rows(&rows, 2 * n).chunks_exact(2 * n).map(<[T]>::to_vec));
        }
        for (condition, readings) in equations.posed.conditions.iter().zip(&equations.readings) {
            gradients.push(condition.gradient(&equations.read(values, readings), sizes));
        }
        work.jacobians += 1;
        let mut scales = equations.zero_residuals()?;
        let mut this =
            Self { equations, nodes, gradients, units: sizes[..n].to_vec(), scales: scales.clone() };
        let inverse = |size: T| if size.is_zero() { T::one() } else { T::one() / size };
        for (step, rows) in scales.steps.chunks_exact_mut(n * s + equations.differential()).enumerate() {
            for (row, scale) in rows[..n * s].iter_mut().enumerate() {
                *scale =
                    inverse(this.node_row(step, row).fold(T::zero(), |size, entry| size.max(entry.abs())));
            }
            for (scale, &unknown) in rows[n * s..].iter_mut().zip(&equations.posed.structure.differential) {
                *scale = inverse(sizes[unknown]);
            }
        }
        for (row, scale) in scales.border.iter_mut().enumerate() {
            *scale =
                inverse(this.border_row(row).iter().map(|part| max_norm(&part.1)).fold(T::zero(), T::max));
        }
        this.scales = scales;
        Ok(this)
    }

    fn readings(&self, row: usize) -> &[Reading<T>] {
        match row.checked_sub(start_count(&self.equations.posed.structure)) {
            Some(condition) => &self.equations.readings[condition],
            None => &self.equations.start,
        }
    }

    /// The derivatives of one equation at a node, with the columns scaled.
    fn node_row(&self, step: usize, row: usize) -> impl Iterator<Item = T> {
        let (n, rate) = (self.units.len(), self.equations.rate(step));
        let entries = &self.nodes[(step * n * self.equations.scheme.stages() + row) * 2 * n..][..2 * n];
        (0..2 * n).map(move |k| entries[k] * if k < n { self.units[k] } else { self.units[k - n] * rate })
    }

    /// One row of the border, with the columns scaled.
    fn border_row(&self, row: usize) -> BorderRow<T> {
        let (n, d, s) = (self.units.len(), self.equations.differential(), self.equations.scheme.stages());
        let mut parts: BorderRow<T> = Vec::new();
        for (reading, &slope) in self.readings(row).iter().zip(&self.gradients[row]) {
            let index = parts.iter().position(|part| part.0 == reading.step).unwrap_or_else(|| {
                parts.push((reading.step, vec![T::zero(); n * s + 2 * d]));
                parts.len() - 1
            });
            let (entries, slope) = (&mut parts[index].1, slope * self.units[reading.unknown]);
            T::axpy(slope, &reading.weights, &mut entries[reading.unknown * s..]);
            if let Some(slot) = reading.slot {
                entries[n * s + slot] += slope;
            }
        }
        parts
    }

    fn factors<S: Real>(&self, chosen: &mut Option<Vec<usize>>) -> Result<Factors<S>> {
        let (equations, stages) = (self.equations, self.equations.scheme.stages());
        let count = self.units.len() * stages;
        let mut nodes = Vec::with_capacity(self.nodes.len());
        for (step, scales) in self.scales.steps.chunks_exact(count + equations.differential()).enumerate() {
            for (row, &scale) in scales[..count].iter().enumerate() {
                nodes.extend(self.node_row(step, row).map(|entry| (entry * scale).cast::<S>()));
            }
        }
        let scaled = |entries: &[T], scale: T| entries.iter().map(|&entry| (entry * scale).cast()).collect();
        let border_row = |(row, &scale): (usize, &T)| {
            self.border_row(row).iter().map(|(step, entries)| (*step, scaled(entries, scale))).collect()
        };
        let border = self.scales.border.iter().enumerate().map(border_row).collect();
        let matrix =
            Matrix { integration: scaled(&equations.scheme.matrix, T::one()), stages, nodes, border };
        Factors::new(matrix, &equations.posed.structure, chosen)
    }

    fn solve<S: Real>(&self, factors: &Factors<S>, rhs: &Residuals<T>) -> Result<Values<T>> {
        let scaled = |rhs: &[T], scales: &[T]| rhs.iter().zip(scales).map(|(&r, &scale)| r * scale).collect();
        let rows: [Vec<T>; 2] =
            [scaled(&rhs.steps, &self.scales.steps), scaled(&rhs.border, &self.scales.border)];
        // Residuals in a wide type can lie below the range of `f64`.
        let exponent = max_norm(&rows[0]).max(max_norm(&rows[1])).log2_magnitude();
        let exponent = if exponent.is_finite() { exponent as i32 } else { 0 };
        let [steps, border] =
            rows.map(|rows| rows.iter().map(|r| r.times_power_of_two(-exponent).cast()).collect());
        let solved = factors.solve(Residuals { steps, border })?;
        let restore = |(&value, &unit): (&S, &T)| value.cast::<T>().times_power_of_two(exponent) * unit;
        let stages = self.equations.scheme.stages();
        let stage_units = self.units.iter().flat_map(|unit| std::iter::repeat_n(unit, stages)).cycle();
        let end_units = self.equations.posed.structure.differential.iter().map(|&k| &self.units[k]).cycle();
        Ok(Values {
            ends: solved.ends.iter().zip(end_units).map(restore).collect(),
            stages: solved.stages.iter().zip(stage_units).map(restore).collect(),
        })
    }

    /// The linearized equations and conditions at `values`, with each term passed through
    /// `change(row, place in the equations, term)`.
    fn terms(&self, values: &Values<T>, change: &dyn Fn(usize, usize, T) -> T) -> Result<Residuals<T>> {
        let (equations, n, s) = (self.equations, self.units.len(), self.equations.scheme.stages());
        let (mut sums, mut point) = (equations.zero_residuals()?, vec![T::zero(); 2 * n]);
        let sum = |row: usize, first: usize, slopes: &[T], point: &[T]| -> T {
            let terms = slopes.iter().zip(point).enumerate().filter(|(_, term)| !term.0.is_zero());
            terms.map(|(k, (&slope, &value))| change(row, first + k, slope * value)).sum()
        };
        for (index, rows) in self.nodes.chunks_exact(2 * n * n).enumerate() {
            equations.point(values, index / s, index % s, &mut point);
            for (equation, slopes) in rows.chunks_exact(2 * n).enumerate() {
                let row = index * n + index / s * equations.differential() + equation;
                sums.steps[row] = sum(row, equation * 2 * n, slopes, &point);
            }
        }
        for row in 0..sums.border.len() {
            let point = equations.read(values, self.readings(row));
            sums.border[row] = sum(row, (n + row) * 2 * n, &self.gradients[row], &point);
        }
        Ok(sums)
    }
}

impl<'a, T: Real> Linearization<'a, T> {
    pub fn new(
        derivatives: Derivatives<'a, T>,
        is_wide: bool,
        chosen: &mut Option<Vec<usize>>,
    ) -> Result<Self> {
        let factored = if is_wide {
            Factored::Wide(derivatives.factors(chosen)?)
        } else {
            Factored::Narrow(derivatives.factors(chosen)?)
        };
        Ok(Self { derivatives, factored })
    }

    /// The change of the values that changes the residuals by `rhs`.
    pub fn solve(&self, rhs: &Residuals<T>) -> Result<Values<T>> {
        match &self.factored {
            Factored::Narrow(factors) => self.derivatives.solve(factors, rhs),
            Factored::Wide(factors) => self.derivatives.solve(factors, rhs),
        }
    }

    /// A change of all conditions by about the size of what they read.
    fn disturbance(&self) -> Result<Residuals<T>> {
        let Derivatives { equations, gradients, units, .. } = &self.derivatives;
        let (posed, mut rhs) = (equations.posed, equations.zero_residuals()?);
        for (row, condition) in (start_count(&posed.structure)..).zip(&posed.conditions) {
            // A condition at a singular start may restate regularity, and then cannot change.
            if posed.structure.is_singular
                && condition.reads.iter().all(|read| read.1 == equations.grid.points[0])
            {
                continue;
            }
            let size = |(read, &slope): (&(Source, T), &T)| match read.0 {
                Source::Value(unknown) => slope.abs() * units[unknown],
                source => slope.abs() * units[source.unknown()] / equations.grid.length(),
            };
            rhs.border[row] =
                condition.reads.iter().zip(&gradients[row]).map(size).sum::<T>() * scattered(row);
        }
        Ok(rhs)
    }

    /// How the solution answers a change in the conditions. Near resonance this is the free mode.
    pub fn response(&self) -> Result<Values<T>> {
        let response = self.solve(&self.disturbance()?)?;
        if all_finite(&response.ends) && all_finite(&response.stages) {
            Ok(response)
        } else {
            Err(singular())
        }
    }

    /// The largest magnitude in `values`, in the units of the unknowns.
    fn amplitude(&self, values: &Values<T>) -> T {
        let Derivatives { equations, units, .. } = &self.derivatives;
        let relative: Vec<T> =
            equations.magnitudes(values).iter().zip(units).map(|(&size, &unit)| size / unit).collect();
        max_norm(&relative)
    }

    /// The binary logarithm of the factor by which relative changes of the problem's coefficients
    /// change `response`. Unlike the matrix's condition number, it does not grow with the mesh.
    pub fn sensitivity(&self, response: &Values<T>) -> Result<f64> {
        let amplitude = self.amplitude(response);
        if amplitude.is_zero() {
            return Ok(0.0);
        }
        let effect = |rhs: &Residuals<T>| -> Result<f64> {
            let effect = (self.amplitude(&self.solve(rhs)?) / amplitude).log2_magnitude();
            Ok(if effect.is_nan() { f64::INFINITY } else { effect })
        };
        let equations = self.derivatives.equations;
        let mut changed = self.derivatives.terms(response, &|_, place, term| term * scattered(place))?;
        changed.border[..start_count(&equations.posed.structure)].fill(T::zero());
        // A free mode that no coefficient multiplies, such as a constant, shows in another way: only
        // rounding made the factors regular, and the response does not solve its equations.
        let mut missed = self.derivatives.terms(response, &|_, _, term| term)?;
        equations.continuity(response, &mut missed);
        T::axpy(-T::one(), &self.disturbance()?.border, &mut missed.border);
        let bits = match self.factored {
            Factored::Narrow(_) => T::BITS.min(f64::MANTISSA_DIGITS),
            Factored::Wide(_) => T::BITS,
        };
        Ok(effect(&changed)?.max(effect(&missed)? + f64::from(bits) - LOST_BITS))
    }

    /// For each unknown, about how far the rounding of the residuals at `values` moves it.
    pub fn noise(&self, values: &Values<T>) -> Result<Vec<T>> {
        // Rounding errors have both signs, and a small mean.
        let bias = T::ratio(7, 8);
        let rounding =
            self.derivatives.terms(values, &|row, _, term| term.abs() * (scattered::<T>(row) - bias))?;
        let equations = self.derivatives.equations;
        let (moved, own) = (equations.magnitudes(&self.solve(&rounding)?), equations.magnitudes(values));
        let noise = |k: usize| {
            let trace = self.derivatives.units[k].times_power_of_two(TRACE);
            T::epsilon() * (T::int(ROUNDINGS) * moved[k] + own[k] + trace)
        };
        Ok((0..own.len()).map(noise).collect())
    }
}

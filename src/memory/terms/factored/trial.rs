//! The integrals over the step on trial, at all its stages from one panel.
//!
//! The integrand is continued past `s = t` up to the last stage and interpolated there, so the
//! unknowns and the densities are needed at one set of points, and the weights once for each trial.

use std::sync::Arc;

use super::powers::inner_moments;
use super::{MAX_CANCELLATION, fast_modes};
use crate::memory::terms::coupling::{Couplings, SharedPoints, push_scaled};
use crate::memory::terms::integrator::{Integrator, Leaf};
use crate::memory::timeline::{Region, Timeline};
use crate::numerics::magnitude::{infinity, larger, largest, ulps};
use crate::prelude::*;
use crate::problem::causal::weight::{Factors, Mode, Weights, multiply};
use crate::{Result, Work};

/// After so many misses in one trial the panel is given up, so that Newton's method sees one function.
const MAX_MISSES: u32 = 3;
/// Trials that end in a miss make the next attempts rarer, by up to this power of two.
const MAX_SETBACKS: u32 = 5;

/// A weight that its own interpolant misses by more than this power of two would mislead Newton's
/// method, even where the densities vanish.
const COARSE: i32 = -20;

/// An iterate of Newton's method is rough, from the rounding of its correction. An error this many
/// bits below its last change does not matter, as two more corrections, of at most 53 bits each, follow.
const BELOW_CHANGE: i32 = -128;

pub(in crate::memory::terms) struct TrialPanel<T> {
    /// Of the densities, or of the whole kernel if that has no factors.
    pub integrator: Integrator<T>,
    factors: Option<Arc<Factors<T>>>,
    power: T,
    start: T,
    times: Vec<T>,
    /// For each stage its place on the panel, and the mean of each Lagrange polynomial up to there
    /// under the singular factor. They serve from step to step.
    fractions: Vec<T>,
    means: Vec<T>,
    /// For each stage, the integral of the singular factor.
    extents: Vec<T>,
    tables: Vec<Table<T>>,
    /// Stage after stage.
    coefficients: Vec<T>,
    /// Stage after stage, the integrals and the sums of the magnitudes of their parts.
    pub sums: Vec<T>,
    pub magnitudes: Vec<T>,
    rough: Rough<T>,
    /// The integrand at the last stage in the iteration before, and the relative error that each row may have.
    previous: Vec<T>,
    tolerances: Vec<T>,
    /// After a miss, the part of each density's error that may be rounding.
    noise: Vec<T>,
    row: Vec<T>,
    by_stage: Vec<T>,
    /// For each output, the sum of the largest values of its products.
    gross: Vec<T>,
    /// From this width on, modes are integrated exactly, as their interpolants have been too coarse.
    exact_from: T,
    misses: u32,
    setbacks: u32,
    pause: u32,
    /// Whether the last evaluation succeeded.
    pub is_current: bool,
    has_missed: bool,
}

/// A weight on the panel, stage after stage. All is empty if it is 1.
#[derive(Clone, Default)]
struct Table<T> {
    /// Where it is interpolated, its values.
    values: Vec<T>,
    /// Where it is integrated exactly, the mean of its modulus.
    sizes: Vec<T>,
    /// As the panel's `means`, under this weight too.
    means: Vec<T>,
}

/// What only steers Newton's method: the `means` of each weight in units of its size, and one row.
#[derive(Default)]
struct Rough<T> {
    points: SharedPoints,
    means: Vec<f64>,
    sizes: Vec<T>,
    row: Vec<f64>,
}

impl<T: Real> TrialPanel<T> {
    pub fn new(integrator: Integrator<T>, factors: Option<Arc<Factors<T>>>, power: T) -> Self {
        let weights = factors.as_ref().map_or(0, |factors| match &factors.weights {
            Weights::Modes(modes) => modes.len(),
            Weights::General(weights) => weights.outputs(),
        });
        Self {
            row: vec![T::zero(); integrator.panel.len()],
            tables: vec![Table::default(); weights],
            integrator,
            rough: Rough::default(),
            previous: Vec::new(),
            tolerances: Vec::new(),
            noise: Vec::new(),
            factors,
            power,
            start: T::zero(),
            times: Vec::new(),
            fractions: Vec::new(),
            means: Vec::new(),
            extents: Vec::new(),
            coefficients: Vec::new(),
            sums: Vec::new(),
            magnitudes: Vec::new(),
            by_stage: Vec::new(),
            gross: Vec::new(),
            exact_from: infinity(),
            misses: 0,
            setbacks: 0,
            pause: 0,
            is_current: false,
            has_missed: false,
        }
    }

    /// Whether the weights are modes, so that only the densities can hide anything from the panel.
    pub fn has_modes(&self) -> bool {
        self.factors.as_ref().is_some_and(|factors| matches!(factors.weights, Weights::Modes(_)))
    }

    /// Fills the `sums` and `magnitudes` at the `times`, which follow the trial's start and end with
    /// the latest. Errors count against the `reference` of each output. It is current if they are small.
    pub fn evaluate(
        &mut self,
        timeline: &Timeline<'_, T>,
        times: &[T],
        reference: &[T],
        work: &mut Work,
    ) -> Result<()> {
        let is_new = self.start != timeline.trial.start || self.times != times;
        if is_new {
            self.begin(timeline.trial.start, times);
        }
        self.is_current = false;
        if self.pause > 0 || self.misses >= MAX_MISSES {
            return Ok(());
        }
        let width = times[times.len() - 1] - self.start;
        self.integrator.gather(timeline, Region::Trial, Leaf { offset: T::zero(), width, gap: T::zero() })?;
        if is_new {
            self.place(width);
            if self.tabulate(width, work).is_none() {
                (self.misses, self.has_missed) = (MAX_MISSES, true);
                return Ok(());
            }
        }
        self.is_current = self.sum(width, reference, work);
        if !self.is_current && self.factors.is_some() {
            self.noise = self.integrator.noise(times[times.len() - 1], work);
            self.is_current = self.sum(width, reference, work);
            self.noise.clear();
        }
        let is_interpolated = self.tables.iter().any(|table| !table.values.is_empty());
        if !self.is_current
            && is_interpolated
            && self.has_modes()
            && self.power.is_zero()
            && width < self.exact_from
        {
            self.exact_from = width.times_power_of_two(-1);
            self.is_current = self.tabulate(width, work).is_some() && self.sum(width, reference, work);
        }
        self.has_missed = !self.is_current;
        self.misses += u32::from(self.has_missed);
        Ok(())
    }

    fn sum(&mut self, width: T, reference: &[T], work: &mut Work) -> bool {
        for sums in [&mut self.sums, &mut self.magnitudes] {
            sums.clear();
            sums.resize(self.times.len() * reference.len(), T::zero());
        }
        match self.factors.clone() {
            Some(factors) => self.sum_products(&factors, reference, work),
            None => self.sum_kernel(width, reference, work),
        }
        .is_some()
    }

    fn begin(&mut self, start: T, times: &[T]) {
        if self.pause > 0 {
            self.pause -= 1;
        } else if !self.has_modes() && self.has_missed {
            self.setbacks = (self.setbacks + 1).min(MAX_SETBACKS);
            self.pause = (1 << self.setbacks) - 2;
        } else {
            self.setbacks = 0;
        }
        (self.start, self.misses, self.has_missed) = (start, 0, false);
        self.previous.clear();
        self.times.clear();
        self.times.extend_from_slice(times);
    }

    /// Finds the extents of the stages, and the means of those that have moved by more than rounding.
    fn place(&mut self, width: T) {
        let (panel, stages) = (&self.integrator.panel, self.times.len());
        let (q, order) = (panel.len() - 2, self.power + T::one());
        self.fractions.resize(stages, -T::one());
        self.means.resize(stages * q, T::zero());
        self.extents.clear();
        self.extents.extend(self.times.iter().map(|&t| t - self.start));
        let slack = ulps::<T>(2) * larger(self.start.abs(), self.times[stages - 1].abs());
        for (stage, (fraction, &length)) in self.fractions.iter_mut().zip(&self.extents).enumerate() {
            if *fraction < T::zero() || (*fraction * width - length).abs() > slack {
                *fraction = length / width;
                inner_moments(self.power, *fraction, &mut self.row[..q]);
                T::matvec(&panel.from_moments, &self.row[..q], &mut self.means[stage * q..][..q]);
            }
        }
        if !self.power.is_zero() {
            T::pow_slice(&mut self.extents, order);
            let inverse = T::one() / order;
            self.extents.iter_mut().for_each(|extent| *extent *= inverse);
        }
    }

    /// Evaluates the coefficients and the weights. `None` if the panel cannot resolve those.
    fn tabulate(&mut self, width: T, work: &mut Work) -> Option<()> {
        let Some(factors) = self.factors.clone() else { return Some(()) };
        let (points, last) = (self.row.len(), self.times[self.times.len() - 1]);
        let (count, coefficients) = &factors.coefficients;
        self.coefficients.resize(self.times.len() * count, T::zero());
        for (&t, out) in self.times.iter().zip(self.coefficients.chunks_exact_mut((*count).max(1))) {
            coefficients(t, out);
        }
        for Table { values, sizes, means } in &mut self.tables {
            [values, sizes, means].into_iter().for_each(Vec::clear);
        }
        match &factors.weights {
            Weights::Modes(modes) => {
                for (mode, table) in modes.iter().zip(&mut self.tables).filter(|pair| !pair.0.is_one()) {
                    let turn = (mode.rate.abs() + mode.frequency.abs()) * width;
                    let is_fast = width >= self.exact_from || turn > T::count(points / 4);
                    if is_fast && self.power.is_zero() && !turn.is_zero() && fast_modes::is_stable(mode, turn)
                    {
                        let (q, bits) = (points - 2, f64::from(T::BITS));
                        let moments = fast_modes::moments(mode, width, &self.extents, q, bits);
                        table.means.resize(moments.len(), T::zero());
                        let rows = table.means.chunks_exact_mut(q).zip(moments.chunks_exact(q));
                        for ((means, moments), &extent) in rows.zip(&self.extents) {
                            let inverse = T::one() / extent;
                            T::matvec(&self.integrator.panel.from_moments, moments, means);
                            means.iter_mut().for_each(|mean| *mean *= inverse);
                            table.sizes.push(mode.mass(extent) * inverse);
                        }
                        continue;
                    }
                    let lags =
                        self.integrator.lags.iter().copied().chain(self.times.iter().map(|&t| t - last));
                    tabulate_mode(mode, &lags.collect::<Vec<_>>(), points, &mut table.values);
                }
            }
            Weights::General(weights) => {
                let mut values = vec![T::zero(); weights.outputs() * points];
                for &t in &self.times {
                    self.integrator.set_lags(t - last, width);
                    let samples = Samples::new(t, &self.integrator.times, &[], points);
                    weights.kernel(&samples.with_lags(&self.integrator.lags), &mut values);
                    work.kernel_evaluations += points as u64;
                    let rows = self.tables.iter_mut().zip(values.chunks_exact(points));
                    rows.for_each(|(table, row)| table.values.extend_from_slice(row));
                }
            }
        }
        let panel = &self.integrator.panel;
        for Table { values, means, .. } in self.tables.iter_mut().filter(|table| !table.values.is_empty()) {
            let (first, last) =
                (panel.measure(&values[..points])?, panel.measure(&values[values.len() - points..])?);
            (larger(first.error, last.error)
                <= last.size * larger(T::one().times_power_of_two(COARSE), ulps(8)))
            .then_some(())?;
            means.clone_from(&self.means);
            let rows = means.chunks_exact_mut(points - 2).zip(values.chunks_exact(points));
            rows.for_each(|(means, values)| multiply(means, values));
        }
        Some(())
    }

    /// Sets the tolerances for the values that were just evaluated.
    fn follow_change(&mut self) {
        let Integrator { values, tolerance, .. } = &self.integrator;
        self.tolerances.clear();
        self.tolerances.resize(values.len() / self.row.len(), *tolerance);
        if T::BITS > BELOW_CHANGE.unsigned_abs() {
            T::axpy(-T::one(), values, &mut self.previous);
            let rows = self.previous.chunks_exact(self.row.len()).zip(values.chunks_exact(self.row.len()));
            for (tolerance, (change, values)) in self.tolerances.iter_mut().zip(rows) {
                let change = (largest(change) / largest(values)).min(T::one());
                *tolerance = larger(*tolerance, change.times_power_of_two(BELOW_CHANGE));
            }
            self.previous.clone_from(values);
        }
    }

    fn sum_products(&mut self, factors: &Factors<T>, reference: &[T], work: &mut Work) -> Option<()> {
        let (points, stages, outputs) = (self.row.len(), self.times.len(), reference.len());
        self.integrator.evaluate(self.times[stages - 1], work);
        self.follow_change();
        let Integrator { panel, values, .. } = &self.integrator;
        // A mode has the same shape at every stage, apart from its phase and its polynomial.
        let stride = if matches!(factors.weights, Weights::Modes(_)) { stages - 1 } else { 1 };
        self.by_stage.resize(stages, T::zero());
        self.gross.clear();
        self.gross.resize(outputs, T::zero());
        for (index, (product, density)) in
            factors.products.iter().zip(values.chunks_exact(points)).enumerate()
        {
            let table = &self.tables[product.weight];
            let (mut size, mut error) = (T::zero(), T::zero());
            if table.values.is_empty() {
                let measure = panel.measure(density)?;
                (size, error) = (measure.size, measure.error);
            }
            // The size is that at the last stage, where no point lies beyond `t`.
            for weight in table.values.chunks_exact(points).step_by(stride) {
                self.row.copy_from_slice(density);
                multiply(&mut self.row, weight);
                let measure = panel.measure(&self.row)?;
                (size, error) = (measure.size, larger(error, measure.error));
            }
            let means = if table.means.is_empty() { &self.means } else { &table.means };
            T::matvec(means, &density[..points - 2], &mut self.by_stage);
            let (mut reach, mut peak) = (T::zero(), T::zero());
            for (stage, (&mean, &extent)) in self.by_stage.iter().zip(&self.extents).enumerate() {
                let coefficient = |index| self.coefficients[stage * factors.coefficients.0 + index];
                let scale = product.coefficient.map_or(extent, |index| extent * coefficient(index));
                let (entry, value) = (stage * outputs + product.output, scale * mean);
                self.sums[entry] += value;
                let mass = table.sizes.get(stage).map_or(scale.abs(), |&size| size * scale.abs());
                self.magnitudes[entry] += mass * size;
                (reach, peak) = (larger(reach, mass), larger(peak, value.abs()));
            }
            self.gross[product.output] += peak;
            let is_noise =
                self.noise.get(index).is_some_and(|&noise| error * largest(density) < noise * size);
            (is_noise
                || error * reach <= self.tolerances[index] * larger(size * reach, reference[product.output]))
            .then_some(())?;
        }
        let is_kept = |(output, &gross): (usize, &T)| {
            let net = self.sums[output..]
                .iter()
                .step_by(outputs)
                .fold(reference[output], |a, b| larger(a, b.abs()));
            gross <= net.times_power_of_two(MAX_CANCELLATION)
        };
        (self.gross.iter().enumerate().all(is_kept) && self.sums.iter().all(T::is_finite)).then_some(())
    }

    fn sum_kernel(&mut self, width: T, reference: &[T], work: &mut Work) -> Option<()> {
        let (points, stages, outputs) = (self.row.len(), self.times.len(), reference.len());
        self.gross.resize(outputs, T::zero());
        for stage in (0..stages).rev() {
            self.integrator.set_lags(self.times[stage] - self.times[stages - 1], width);
            self.integrator.evaluate(self.times[stage], work);
            if stage == stages - 1 {
                self.follow_change();
            }
            let (Integrator { panel, values, .. }, extent) = (&self.integrator, self.extents[stage]);
            for (output, (values, size)) in values.chunks_exact(points).zip(&mut self.gross).enumerate() {
                let (measure, entry) = (panel.measure(values)?, stage * outputs + output);
                if stage == stages - 1 {
                    *size = measure.size;
                }
                self.sums[entry] = extent * T::dot(&self.means[stage * (points - 2)..][..points - 2], values);
                self.magnitudes[entry] = extent * *size;
                let allowed = self.tolerances[output] * larger(self.magnitudes[entry], reference[output]);
                (measure.error * extent <= allowed).then_some(())?;
            }
            // A kernel that vanishes says nothing about its derivatives.
            self.gross.iter().any(|size| !size.is_zero()).then_some(())?;
        }
        Some(())
    }

    /// Records how the sums at some `stages` depend on the trial's polynomials.
    pub fn couple(
        &mut self,
        stages: std::ops::Range<usize>,
        first_output: usize,
        scales: (&[T], T),
        couplings: &mut Couplings<T>,
        work: &mut Work,
    ) {
        let (q, last) = (self.row.len() - 2, self.times[self.times.len() - 1]);
        let Some(factors) = &self.factors else {
            couplings.set_points(&self.integrator.positions[..q]);
            for stage in stages {
                self.integrator.set_lags(self.times[stage] - last, last - self.start);
                self.integrator.evaluate(self.times[stage], work);
                self.integrator.difference(
                    self.times[stage],
                    scales,
                    work,
                    &mut |output, source, scale, row| {
                        multiply(row, &self.means[stage * q..]);
                        couplings.add(stage, first_output + output, source, scale * self.extents[stage], row);
                    },
                );
            }
            return;
        };
        let Rough { points, means, sizes, row } = &mut self.rough;
        row.clear();
        row.extend(self.integrator.positions[..q].iter().map(|position| position.to_f64()));
        points.set(row, couplings.terms());
        let entries = stages.start * q..stages.end * q;
        means.clear();
        sizes.clear();
        for table in &self.tables {
            if table.means.is_empty() {
                means.extend(self.means[entries.clone()].iter().map(|mean| mean.to_f64()));
                sizes.push(T::one());
            } else {
                sizes.push(push_scaled(&table.means[entries.clone()], means));
            }
        }
        self.integrator.difference(last, scales, work, &mut |index, source, scale, changes| {
            let product = factors.products[index];
            row.clear();
            let scale = scale * push_scaled(changes, row) * sizes[product.weight];
            if scale.is_zero() {
                return;
            }
            let moments = points.moments(&means[product.weight * entries.len()..][..entries.len()], row);
            for (stage, moments) in stages.clone().zip(moments) {
                let coefficient = |index| self.coefficients[stage * factors.coefficients.0 + index];
                let scale = product.coefficient.map_or(scale, |index| scale * coefficient(index));
                couplings.add_moments(
                    stage,
                    first_output + product.output,
                    source,
                    scale * self.extents[stage],
                    moments,
                );
            }
        });
    }
}

/// Appends the mode at each sum of one of the first `points` lags and one of the others.
fn tabulate_mode<T: Real>(mode: &Mode<T>, lags: &[T], points: usize, out: &mut Vec<T>) {
    let mut parts = vec![T::zero(); 2 * lags.len()];
    let (real, imaginary) = parts.split_at_mut(lags.len());
    mode.exponentials(lags, real, imaginary);
    for stage in points..lags.len() {
        let (a, b) =
            if mode.is_sine { (imaginary[stage], real[stage]) } else { (real[stage], -imaginary[stage]) };
        let first = out.len();
        out.extend(real[..points].iter().map(|&x| a * x));
        if !mode.frequency.is_zero() {
            T::axpy(b, &imaginary[..points], &mut out[first..]);
        }
        for _ in 0..mode.degree {
            out[first..].iter_mut().zip(lags).for_each(|(value, &lag)| *value *= lag + lags[stage]);
        }
    }
}

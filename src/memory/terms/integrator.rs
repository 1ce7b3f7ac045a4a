//! Adaptive quadrature of one kernel over stretches of the timeline.

use std::sync::Arc;

use crate::numerics::{chebyshev, filled};
use crate::prelude::*;
use crate::{Result, Work};

use super::factor::Factor;
use super::kernel_bounds::KernelBounds;
use super::panel::{MAX_PANELS, Panel};
use super::slopes::Sparsity;
use crate::memory::timeline::{Region, Timeline};
use crate::numerics::magnitude::{larger, ulps};

/// A panel with a kink makes all the error that it may, and differently at each stage, which the
/// step's error estimate would take for a reason to shrink. Split panels gain these bits, unless
/// there are so many that the kernel is noisy.
const KINK_MARGIN: i32 = 8;

/// The panels that a part may take on average, once bounds have shown it to be smooth.
const PANELS_PER_CUT: usize = 16;

/// A stretch within one region. Both its distances are kept, as either may be tiny.
#[derive(Clone, Copy)]
pub(super) struct Leaf<T> {
    /// From the region's start, or from zero in the history.
    pub offset: T,
    pub width: T,
    /// From its end to the time `t` of the kernel.
    pub gap: T,
}

impl<T: Real> Leaf<T> {
    /// Its two parts, of which the later has the width `near`.
    pub fn split(self, near: T) -> [Self; 2] {
        let far = self.width - near;
        [
            Self { width: far, gap: self.gap + near, ..self },
            Self { offset: self.offset + far, width: near, ..self },
        ]
    }
}

pub(super) struct Integrator<T> {
    pub integral: Integral<T>,
    pub panel: Arc<Panel<T>>,
    factor: Option<Factor<T>>,
    pub bounds: Option<KernelBounds>,
    pub sparsity: Sparsity,
    pub tolerance: T,
    /// For each output, the magnitude against which errors count.
    pub reference: Vec<T>,
    /// For each output, the sum of the magnitudes of what was added.
    pub magnitude: Vec<T>,
    /// The points of the last panel: times, lags, and positions in the step on `[-1, 1]`.
    pub times: Vec<T>,
    pub lags: Vec<T>,
    pub positions: Vec<T>,
    /// The sources and the kernel there, and the weights with width and singular factor.
    pub rows: Vec<T>,
    pub values: Vec<T>,
    pub weights: Vec<T>,
    pub moved: Vec<T>,
    spare: Vec<T>,
    slopes: Vec<T>,
    sums: Vec<[T; 2]>,
    pub pending: Vec<Leaf<T>>,
}

impl<T: Real> Integrator<T> {
    pub fn new(
        integral: &Integral<T>,
        sparsity: Sparsity,
        panel: Arc<Panel<T>>,
        tolerance: T,
    ) -> Result<Self> {
        let (points, outputs) = (panel.len(), integral.outputs());
        let zeros = |count: usize| filled(T::zero(), &[count]);
        Ok(Self {
            factor: integral.singularity().map(|kind| Factor::new(kind, &panel, tolerance)),
            reference: zeros(outputs)?,
            magnitude: zeros(outputs)?,
            times: zeros(points)?,
            lags: zeros(points)?,
            positions: zeros(points)?,
            rows: filled(T::zero(), &[integral.sources().len(), points])?,
            values: filled(T::zero(), &[outputs, points])?,
            weights: zeros(points - 2)?,
            spare: zeros(points - 2)?,
            slopes: Vec::new(),
            moved: Vec::new(),
            sparsity,
            sums: vec![[T::zero(); 2]; outputs],
            pending: Vec::new(),
            bounds: None,
            integral: integral.clone(),
            panel,
            tolerance,
        })
    }

    /// Fills the points of a leaf and the sources there.
    pub fn gather(&mut self, timeline: &Timeline<'_, T>, region: Region, leaf: Leaf<T>) -> Result<()> {
        let points = self.panel.len();
        let (start, length) =
            if region == Region::History { (T::zero(), T::one()) } else { timeline.extent(region) };
        let stretch = T::int(2) / length;
        let (first, from, across) =
            (start + leaf.offset, leaf.offset * stretch - T::one(), leaf.width * stretch);
        let nodes = self.panel.nodes.iter();
        self.times.iter_mut().zip(nodes.clone()).for_each(|(s, &node)| *s = first + leaf.width * node);
        self.positions.iter_mut().zip(nodes).for_each(|(x, &node)| *x = from + across * node);
        self.set_lags(leaf.gap, leaf.width);
        // A kernel or a history may jump exactly at an end, and the panel is on one side of it.
        let [left, right] = [points - 2, points - 1].map(|end| ulps::<T>(0) * self.times[end].abs());
        self.times[points - 2] += left;
        if !leaf.gap.is_zero() {
            self.times[points - 1] -= right;
        }
        for (&source, row) in self.integral.sources().iter().zip(self.rows.chunks_exact_mut(points)) {
            match (region, source) {
                (Region::History, _) => {
                    for (value, &s) in row.iter_mut().zip(&self.times) {
                        *value = timeline.history(source, s)?;
                    }
                }
                (_, Source::Value(j)) => T::chebyshev_slice(timeline.series(region, j), &self.positions, row),
                _ => {
                    let series = timeline.series(region, source.unknown());
                    self.slopes.resize(series.len(), T::zero());
                    chebyshev::differentiate(series, &mut self.slopes);
                    let inverse = stretch.times_power_of_two(-1);
                    self.slopes.iter_mut().for_each(|c| *c *= inverse);
                    T::chebyshev_slice(&self.slopes, &self.positions, row);
                }
            }
        }
        Ok(())
    }

    /// Sets the lags for a time that lies `gap` after the gathered points.
    pub fn set_lags(&mut self, gap: T, width: T) {
        self.lags.iter_mut().zip(&self.panel.rest).for_each(|(lag, &rest)| *lag = gap + width * rest);
    }

    /// Fills the `values` on the gathered points.
    pub fn evaluate(&mut self, t: T, work: &mut Work) {
        let mut values = std::mem::take(&mut self.values);
        self.call(t, &mut values, work);
        self.values = values;
    }

    /// Evaluates the kernel on the gathered points.
    pub fn call(&self, t: T, out: &mut [T], work: &mut Work) {
        let samples = Samples::new(t, &self.times, &self.rows, self.panel.len()).with_lags(&self.lags);
        self.integral.kernel(&samples, out);
        work.kernel_evaluations += samples.len() as u64;
    }

    /// Sets the weights of a leaf.
    pub fn weigh(&mut self, leaf: Leaf<T>) {
        match &self.factor {
            Some(factor) => {
                factor.weights(&self.panel, leaf.gap, leaf.width, &mut self.weights, &mut self.spare)
            }
            None => self
                .weights
                .iter_mut()
                .zip(self.panel.weights())
                .for_each(|(w, &unit)| *w = unit * leaf.width),
        }
    }

    /// Whether the singular factor is too near for Gauss weights.
    #[inline]
    pub fn is_crowded(&self, leaf: Leaf<T>) -> bool {
        self.factor
            .as_ref()
            .is_some_and(|factor| !leaf.gap.is_zero() && leaf.gap < factor.clearance * leaf.width)
    }

    /// Adds a leaf to `out` if its `values`, one output after another at `stride`, are resolved.
    #[inline]
    pub fn accept(&mut self, leaf: Leaf<T>, values: &[T], stride: usize, out: &mut [T]) -> Result<bool> {
        self.accept_within(self.tolerance, leaf, values, stride, out)
    }

    #[inline]
    fn accept_within(
        &mut self,
        tolerance: T,
        leaf: Leaf<T>,
        values: &[T],
        stride: usize,
        out: &mut [T],
    ) -> Result<bool> {
        let mut extent = leaf.width;
        if self.factor.is_some() {
            self.weigh(leaf);
            extent = self.weights.iter().map(|weight| weight.abs()).sum();
        }
        let mut resolved = true;
        for (output, (sums, reference)) in self.sums.iter_mut().zip(&mut self.reference).enumerate() {
            let values = &values[output * stride..][..self.panel.len()];
            let Some(measure) = self.panel.measure(values) else {
                return Err(failure(
                    &self.integral,
                    ErrorKind::NonFinite,
                    "is NaN or infinite; check its domain",
                ));
            };
            let sum =
                if self.factor.is_some() { T::dot(&self.weights, values) } else { measure.mean * extent };
            *sums = [sum, measure.size * extent];
            *reference = larger(*reference, sums[1]);
            let allowed = tolerance * *reference;
            // Weights for a singular factor are exact only to the degree of the interpolant.
            let gauss = self.factor.is_none() || leaf.gap > leaf.width.times_power_of_two(3);
            resolved &= measure.error * extent <= allowed
                || (gauss && self.panel.quadrature_error(values, measure.error) * extent <= allowed);
        }
        if resolved {
            for ((out, magnitude), sums) in out.iter_mut().zip(&mut self.magnitude).zip(&self.sums) {
                *out += sums[0];
                *magnitude += sums[1];
            }
        }
        Ok(resolved)
    }

    /// Adds the integral over `leaf` to `out`, halving until every part is resolved, and appends
    /// those parts to `parts`.
    pub fn add(
        &mut self,
        (timeline, region, t): (&Timeline<'_, T>, Region, T),
        leaf: Leaf<T>,
        mut parts: Option<&mut Vec<Leaf<T>>>,
        out: &mut [T],
        work: &mut Work,
    ) -> Result<()> {
        self.pending.clear();
        let is_cut = self.cut((timeline, region, t), leaf);
        // Inside a trial, a shorter step is the cheaper remedy for all but a few kinks.
        let must_resolve = region != Region::Trial || timeline.solution.steps() == 0;
        let few_kinks = 32 + 6 * (-self.tolerance.log2_magnitude()) as usize;
        let budget = if must_resolve { MAX_PANELS } else { few_kinks };
        let budget = if is_cut { budget + PANELS_PER_CUT * (self.pending.len() - 1) } else { 0 };
        for tried in 0..budget {
            let Some(leaf) = self.pending.pop() else { return Ok(()) };
            let mut near = leaf.width.times_power_of_two(-1);
            if let Some(factor) = self.factor.as_ref().filter(|_| self.is_crowded(leaf)) {
                near = near.min(leaf.gap / factor.clearance * T::ratio(63, 64));
            } else {
                self.gather(timeline, region, leaf)?;
                let mut values = std::mem::take(&mut self.values);
                self.call(t, &mut values, work);
                let tolerance = match (1..few_kinks / 2).contains(&tried) {
                    true => larger(self.tolerance.times_power_of_two(-KINK_MARGIN), ulps(6)),
                    false => self.tolerance,
                };
                let resolved = self.accept_within(tolerance, leaf, &values, self.panel.len(), out);
                self.values = values;
                if resolved? {
                    parts.iter_mut().for_each(|parts| parts.push(leaf));
                    continue;
                }
                if near <= T::epsilon() * self.times[0].abs().min(leaf.gap) {
                    break;
                }
                timeline.poll()?;
            }
            self.pending.extend(leaf.split(near));
        }
        let why = "cannot be integrated to the accuracy needed: it is singular, noisy or oscillates too fast; \
                   state a weak singularity as a factor of t - s";
        Err(failure(&self.integral, ErrorKind::QuadratureFailed, why))
    }
}

#[cold]
fn failure<T: Real>(integral: &Integral<T>, kind: ErrorKind, why: &str) -> Error {
    let name = integral.label().map_or_else(|| "an integral".to_owned(), |label| format!("`{label}`"));
    Error::new(kind, format!("the kernel of {name} {why}"))
}

//! The finished steps of a factored integral whose lower limit is at rest, condensed to a few numbers.

use std::ops::Range;
use std::sync::Arc;

use super::MAX_CANCELLATION;
use super::modes::ModeSums;
use super::powers::PowerSums;
use crate::memory::terms::integrator::{Integrator, Leaf};
use crate::memory::terms::panel::MAX_PANELS;
use crate::memory::timeline::{Region, Timeline};
use crate::numerics::magnitude::larger;
use crate::prelude::*;
use crate::problem::causal::weight::{Factors, Weights};
use crate::{Result, Work};

/// The scale of an output loses this power of two of itself in each step, which bridges its zeros.
const FADING: i32 = -4;

/// The integrals of each density, under its weight, over the finished steps.
pub(super) trait Condenser<T>: Send + Sync {
    /// Makes ready for a step of `length`, which follows steps of the length `elapsed`.
    fn begin(&mut self, length: T, elapsed: T);

    /// Takes the densities that `on` has evaluated on a leaf of the step, if they are resolved.
    /// Leaves come latest first. An error of a density below its `floor` never matters, and one
    /// below its `noise`, if that is known, cannot be helped. `None` if a
    /// value is not finite.
    fn take(&mut self, leaf: Leaf<T>, on: &Integrator<T>, floors: &[T], noise: &[T]) -> Option<bool>;

    /// Closes the step, which ends at `now`.
    fn finish(&mut self, _now: T) {}

    /// Writes the integrals at the `times` since `now`, and their magnitudes, product after product.
    fn sum(&mut self, now: T, times: &[T], values: &mut [T], magnitudes: &mut [T], work: &mut Work);
}

pub(in crate::memory::terms) struct CondensedPast<T> {
    /// Of the densities.
    pub integrator: Integrator<T>,
    factors: Arc<Factors<T>>,
    condenser: Box<dyn Condenser<T>>,
    /// The steps that were taken in.
    pub steps: Range<usize>,
    floors: Vec<T>,
    /// For each output, the size that it has had of late.
    scales: Vec<T>,
    /// The times of the last sum, with the values and magnitudes of the products there.
    times: Vec<T>,
    values: Vec<T>,
    magnitudes: Vec<T>,
    coefficients: Vec<T>,
    gross: Vec<T>,
}

impl<T: Real> CondensedPast<T> {
    /// `None` unless the weights are modes without a singular factor, or that factor alone.
    pub fn new(
        integrator: Integrator<T>,
        factors: Arc<Factors<T>>,
        (outputs, power, length): (usize, T, T),
    ) -> Option<Self> {
        let Weights::Modes(modes) = &factors.weights else { return None };
        let condenser: Box<dyn Condenser<T>> = if power.is_zero() {
            Box::new(ModeSums::new(modes, &factors.products, length)?)
        } else {
            modes.iter().all(|mode| mode.is_one()).then_some(())?;
            Box::new(PowerSums::new(power, &integrator, length)?)
        };
        Some(Self {
            floors: vec![T::zero(); factors.products.len()],
            coefficients: vec![T::zero(); factors.coefficients.0],
            scales: vec![T::zero(); outputs],
            gross: vec![T::zero(); outputs],
            integrator,
            factors,
            condenser,
            steps: 0..0,
            times: Vec::new(),
            values: Vec::new(),
            magnitudes: Vec::new(),
        })
    }

    /// Takes in the `wanted` steps, and sums them at the `times` for [`read`](Self::read). False if
    /// they cannot be condensed, now or later.
    pub fn sum(
        &mut self,
        timeline: &Timeline<'_, T>,
        wanted: Range<usize>,
        times: &[T],
        relevance: &[T],
        work: &mut Work,
    ) -> Result<bool> {
        if self.steps.is_empty() {
            self.steps = wanted.start..wanted.start;
        } else if wanted.start != self.steps.start {
            return Ok(false);
        }
        while self.steps.end < wanted.end {
            if !self.take_step(timeline, relevance, work)? {
                return Ok(false);
            }
        }
        self.times.clear();
        let end = timeline.solution.times()[self.steps.end];
        if self.steps.end == wanted.end && times.iter().all(|&t| t >= end) {
            self.times.extend_from_slice(times);
            for sums in [&mut self.values, &mut self.magnitudes] {
                sums.clear();
                sums.resize(times.len() * self.floors.len(), T::zero());
            }
            self.condenser.sum(end, times, &mut self.values, &mut self.magnitudes, work);
        }
        Ok(true)
    }

    /// Writes the outputs at one of the times of the last sum, unless their products cancel too far.
    pub fn read(&mut self, index: usize, relevance: &[T], out: &mut [T], magnitude: &mut [T]) -> bool {
        let Some(&t) = self.times.get(index) else { return false };
        if !self.coefficients.is_empty() {
            (self.factors.coefficients.1)(t, &mut self.coefficients);
        }
        [&mut *out, &mut *magnitude, &mut self.gross].into_iter().for_each(|sums| sums.fill(T::zero()));
        for (row, product) in self.factors.products.iter().enumerate() {
            let entry = row * self.times.len() + index;
            let (mut value, mut size) = (self.values[entry], self.magnitudes[entry]);
            if let Some(coefficient) = product.coefficient.map(|index| self.coefficients[index]) {
                (value, size) = (value * coefficient, size * coefficient.abs());
            }
            out[product.output] += value;
            magnitude[product.output] += size;
            self.gross[product.output] += value.abs();
        }
        (0..out.len()).all(|output| {
            let scale = larger(self.scales[output], out[output].abs());
            let is_sound = magnitude[output].is_finite()
                && self.gross[output]
                    <= larger(scale, relevance[output]).times_power_of_two(MAX_CANCELLATION);
            if is_sound {
                self.scales[output] = scale;
            }
            is_sound && out[output].is_finite()
        })
    }

    fn take_step(&mut self, timeline: &Timeline<'_, T>, relevance: &[T], work: &mut Work) -> Result<bool> {
        let (region, integrator) = (Region::Step(self.steps.end), &mut self.integrator);
        let ((start, length), end) = (timeline.extent(region), timeline.solution.times()[self.steps.end + 1]);
        self.steps.end += 1;
        self.scales.iter_mut().for_each(|scale| *scale -= scale.times_power_of_two(FADING));
        for (floor, product) in self.floors.iter_mut().zip(&self.factors.products) {
            // A coefficient may make anything matter later.
            *floor = if product.coefficient.is_some() { T::zero() } else { relevance[product.output] };
        }
        self.condenser.begin(length, start - timeline.solution.times()[self.steps.start]);
        integrator.bound_steps(timeline, 0);
        integrator.reference.fill(T::zero());
        integrator.pending.clear();
        if !integrator.cut((timeline, region, end), Leaf { offset: T::zero(), width: length, gap: T::zero() })
        {
            return Ok(false);
        }
        for _ in 0..MAX_PANELS + integrator.pending.len() {
            let Some(leaf) = integrator.pending.pop() else {
                self.condenser.finish(end);
                return Ok(true);
            };
            integrator.gather(timeline, region, leaf)?;
            integrator.evaluate(end, work);
            let mut is_taken = self.condenser.take(leaf, integrator, &self.floors, &[]);
            if is_taken == Some(false) && leaf.width == length {
                let noise = integrator.noise(end, work);
                is_taken = self.condenser.take(leaf, integrator, &self.floors, &noise);
            }
            match is_taken {
                Some(true) => {}
                Some(false) if leaf.width > T::epsilon() * integrator.times[0].abs().min(leaf.gap) => {
                    timeline.poll()?;
                    integrator.pending.extend(leaf.split(leaf.width.times_power_of_two(-1)));
                }
                _ => break,
            }
        }
        Ok(false)
    }
}

//! Keeping the steps under a promise short enough for the modes that grow, anywhere on them.

use super::StageEquations;
use super::characteristic::Complex;
use super::collapse::Obstacle;
use super::frozen::{freeze, held_rows};
use super::judge::Verdict;
use super::modes::{LARGE_SPACING, Stage};
use super::run::Run;
use super::safeguards::{MAX_SIZE, combine, factored};
use crate::Result;
use crate::formula::Input;
use crate::formula::bounds::Bounds;
use crate::numerics::eigenvalues;
use crate::numerics::magnitude::{larger, largest};
use crate::prelude::*;
use crate::problem::causal::{Jacobian, Term};

/// A delay that vanishes at the start has modes as fast as the first step is short. So that step
/// passes once it is down to so many halvings of the interval.
const FIRST_STEP: i32 = 30;
/// The next step is planned at this part of what a growing mode allows, as the mode may speed up.
const SAFETY: f64 = 0.9;
/// An unknown within these bits of its tolerance may not show a burst of growth in the equations.
const FAINT: i32 = 10;
/// Jacobians that agree to these bits are taken to have the same modes.
const ALIKE: i32 = 4;

impl<T: Real> Run<T> {
    /// An objection to a trial that is too long for a mode that grows.
    ///
    /// If one of two runs follows a mode, they part. So the first, which is the cheapest, is spared
    /// all that is costly, unless the equations are not local: there its rounding is what grows.
    pub(super) fn unresolved_growth(
        &mut self,
        span: [T; 2],
        is_linearized: bool,
    ) -> Result<Option<Verdict<T>>> {
        let (n, order) = (self.left.x.len(), self.properties.order);
        let at_rest: Vec<bool> = (0..n).map(|unknown| self.is_at_rest(unknown)).collect();
        let is_small = is_linearized && n <= MAX_SIZE;
        let is_first_run =
            self.structure.is_local() && self.request.check.as_ref().is_some_and(|check| check.round == 0);
        if !at_rest.contains(&false) || (is_first_run && !is_small) {
            return Ok(None);
        }
        let timeline = &self.equations.timeline;
        // Beside a singular point, the modes at the first stages are as fast as the step is short.
        let is_first = timeline.solution.steps() == 0;
        let is_graded = (is_first && self.singular)
            || (self.breakpoint.is_some()
                && timeline.trial.length.times_power_of_two(FIRST_STEP) < timeline.length());
        let mut examined = None;
        let (mut worst, mut first_unresolved) = (None::<f64>, None);
        self.safeguards.modes.growing = 0;
        for stage in (0..self.prepare_stages(span, is_linearized)?).rev() {
            // Until something may have been damped, a growth inside the step shows in its error.
            if examined.is_some()
                && (is_first_run || is_graded || !(self.safeguards.modes.was_damped || is_first))
            {
                break;
            }
            if !self.equations.linearized.contains(&stage)
                && !self.linearize_stage(stage, examined.is_none())?
            {
                continue;
            }
            let partials = &self.equations.partials;
            if examined.is_some_and(|examined: usize| are_alike(&partials[examined], &partials[stage])) {
                continue;
            }
            examined = Some(stage);
            let excess = self.excess_at(stage, &at_rest, is_small, is_first_run);
            first_unresolved = excess.filter(|&excess| excess > 1.0).map(|_| stage).or(first_unresolved);
            worst = worst.into_iter().chain(excess).reduce(f64::max);
        }
        let (trial, times) = (&self.equations.timeline.trial, &self.equations.states.times);
        let (Some(stage), Some(excess)) = (first_unresolved, worst) else {
            let longest = worst.map(|excess| trial.length * T::from_estimate(SAFETY / excess));
            self.safeguards.longest = longest.filter(|&length| length > T::zero());
            let is_faint = |j: usize| {
                let end: T = trial.of(j).iter().copied().sum();
                !at_rest[j] && end.abs() < self.scales.tolerance()[j].times_power_of_two(FAINT)
            };
            let may_hide = !is_first_run && (self.safeguards.modes.was_damped || (0..n).any(is_faint));
            return Ok((may_hide && self.hides_growth(&at_rest)).then(|| Verdict::Shorten(T::ratio(1, 2))));
        };
        // The growth may begin only late in the step.
        let clear = (times[stage.saturating_sub(1)] - trial.start) / trial.length;
        Ok(Some(if stage > 1 && !is_first_run && clear.to_f64() * excess > 1.0 && clear < T::ratio(1, 2) {
            Verdict::Shorten(clear)
        } else {
            Verdict::Reject {
                log_error: order as f64 * excess.log2(),
                order,
                obstacle: Obstacle::Accuracy(0),
            }
        }))
    }

    /// Makes sure of the states at the stages, and counts them.
    fn prepare_stages(&mut self, span: [T; 2], is_linearized: bool) -> Result<usize> {
        if !is_linearized && !self.has_stages() && self.equations.states.times.len() != self.properties.points
        {
            self.sample(span)?;
        }
        Ok(self.equations.states.times.len())
    }

    /// Forms the Jacobian at a stage where the method has left none, unless that is too costly.
    fn linearize_stage(&mut self, stage: usize, is_last: bool) -> Result<bool> {
        let equations = &mut self.equations;
        let is_due = equations.dimension() <= MAX_SIZE
            || equations.timeline.solution.steps().is_multiple_of(LARGE_SPACING);
        if equations.differenced {
            if !(is_last && is_due) {
                return Ok(false);
            }
            equations.evaluate_residuals_at(stage..stage + 1)?;
        }
        equations.differentiate(stage, self.scales.typical()).map(|()| true)
    }

    /// The factor by which the trial is longer than the modes that grow at a stage allow.
    fn excess_at(
        &mut self,
        stage: usize,
        at_rest: &[bool],
        is_small: bool,
        is_first_run: bool,
    ) -> Option<f64> {
        let (equations, typical, timeline) =
            (&self.equations, self.scales.typical(), &self.equations.timeline);
        let local = is_small.then(|| local_modes(equations, stage, typical, at_rest).unwrap_or_default());
        let (eigenvalues, has_more) = local.unzip();
        let has_kernel = equations.system.terms().iter().any(|term| matches!(term, Term::Integral(_)));
        let is_graded = timeline.solution.steps() == 0
            && timeline.trial.length.times_power_of_two(FIRST_STEP) < timeline.length();
        let searches = match equations.has_memory() {
            true => !(is_graded || has_kernel && is_first_run),
            false => has_more.is_none_or(|has_more| has_more && !is_first_run),
        };
        self.safeguards.modes.note_damping(has_more == Some(true));
        self.safeguards.modes.excess(&Stage {
            length: timeline.trial.length.to_f64(),
            span: timeline.length().to_f64(),
            resolved: self.properties.order as f64 / 2.0,
            eigenvalues: eigenvalues.as_deref(),
            searches,
            freeze: &|points| freeze(equations, stage, typical, at_rest, points),
        })
    }

    /// Whether the Jacobian may have a peak between the stages that outweighs the rest of its equation.
    /// The residual does not show one, where it multiplies a deviation that has died down.
    fn hides_growth(&mut self, at_rest: &[bool]) -> bool {
        let system = self.equations.system.clone();
        let Some((places, tape)) = system.formulas().and_then(|formulas| formulas.jacobian()) else {
            return false;
        };
        let make =
            || Some(Bounds::new(&tape.bind_with(&system.parameters()))).filter(|bounds| !bounds.is_plain());
        let bounds = self.safeguards.slopes.take().unwrap_or_else(make);
        let (timeline, typical) = (&self.equations.timeline, self.scales.typical());
        let (length, stage) = (timeline.trial.length, self.equations.states.times.len() - 1);
        let mut rows = vec![T::zero(); at_rest.len()];
        let [by_x, by_dx, _] = self.equations.partials[stage].entries();
        by_x.iter()
            .for_each(|&(row, j, slope)| rows[row] += (slope.abs() * typical[j]).times_power_of_two(-ALIKE));
        by_dx.iter().for_each(|&(row, j, slope)| rows[row] += slope.abs() * typical[j] / length);
        let is_long = length > self.shortest().times_power_of_two(2 * ALIKE) && self.breakpoint.is_none();
        let unseen = bounds
            .as_ref()
            .filter(|_| is_long)
            .and_then(|bounds| self.surveyed(|step, _| step.unseen(bounds)));
        self.safeguards.slopes = bounds.into();
        let (typical, terms) = (self.scales.typical(), &self.equations.terms);
        let overall = largest(typical);
        places.iter().zip(unseen.unwrap_or_default()).any(|(&(row, input), unseen)| {
            let size = match input {
                Input::Value(unknown) if !at_rest[unknown] => typical[unknown],
                Input::Memory(output) => larger(terms.magnitudes[output], overall),
                _ => return false,
            };
            unseen.is_finite() && T::from_estimate(unseen) * size > rows[row]
        })
    }
}

fn are_alike<T: Real>(a: &Jacobian<T>, b: &Jacobian<T>) -> bool {
    let is_alike = |(a, b): (&(usize, usize, T), &(usize, usize, T))| {
        (a.2 - b.2).abs().times_power_of_two(ALIKE) <= a.2.abs()
    };
    a.entries().into_iter().zip(b.entries()).all(|(a, b)| a.len() == b.len() && a.iter().zip(b).all(is_alike))
}

/// The eigenvalues `λ h` of the equations without their memory and without the unknowns `at_rest`,
/// and whether some were too large to be found.
fn local_modes<T: Real>(
    equations: &StageEquations<T>,
    stage: usize,
    typical: &[T],
    at_rest: &[bool],
) -> Option<(Vec<Complex>, bool)> {
    const SHIFT: f64 = 0.618;
    let (n, length) = (equations.dimension(), equations.timeline.trial.length);
    let shifted = |block: usize, j: usize| {
        if block == 0 { typical[j] } else { typical[j] * T::from_estimate(SHIFT) / length }
    };
    let (mut matrix, rows) = combine(equations, stage, &shifted, None);
    let (mut mass, _) =
        combine(equations, stage, &|block, j| T::count(block) * typical[j] / length, Some(&rows));
    let mut expected = equations.continuous.iter().filter(|&&continuous| continuous).count();
    if at_rest.contains(&true) {
        for (row, held) in held_rows(equations.partials[stage].entries()[1], at_rest).into_iter().enumerate()
        {
            let Some(unknown) = held else { continue };
            matrix[row * n..][..n].fill(0.0);
            mass[row * n..][..n].fill(0.0);
            (matrix[row * n + unknown], expected) = (1.0, expected.saturating_sub(1));
        }
    }
    let lu = factored(&matrix, n)?;
    let mut columns: Vec<f64> = (0..n * n).map(|index| mass[index % n * n + index / n]).collect();
    columns.chunks_exact_mut(n).for_each(|column| lu.solve(column));
    let mut values = eigenvalues(&columns).ok()?;
    // Tiny eigenvalues stand for constraints and very stiff modes, and their signs are rounding.
    let floor = 1e-6 * values.iter().map(|value| value.norm()).fold(0.0, f64::max);
    values.retain(|value| value.norm() > floor);
    values.iter_mut().for_each(|value| *value = SHIFT - value.inv());
    let has_more = values.len() < expected;
    Some((values, has_more))
}

//! Whether the type of a run is wide enough, for it and for a second run that confirms it.
//!
//! Two runs with other steps round differently, so their difference shows what rounding does, but for
//! what they round alike: constants, times, and formulas that cancel. Here the first two are ruled out.
//! The second run then bounds the third.

use std::f64::consts::LOG10_2;

use super::recovery::Recovery;
use super::run::Run;
use crate::Result;
use crate::numerics::magnitude::{larger, scaled, ulps};
use crate::prelude::*;
use crate::problem::causal::Term;

/// The rounding of the time must stay these digits below the promise.
const MARGIN: f64 = 2.0;
/// It is too coarse from these bits beside the tolerance, once so many trials have failed for it.
const NOISY: i32 = -1;
const NOISY_TRIALS: u32 = 6;
/// So many steps that cover less than these bits of the rounding of the time lead nowhere.
const CRAWL: usize = 512;
const CRAWL_BITS: i32 = 16;
/// Over the later half of the steps, a blow-up gains more bits than these.
const GROWN: i32 = 3;

impl<T: Real> Run<T> {
    /// Tells the promise, if that has asked.
    pub(super) fn report_conditioning(&self) {
        if let Some((tally, check)) =
            self.request.check.as_ref().and_then(|check| Some((check.conditioning.as_ref()?, check)))
        {
            tally.add(self.has_plain_formulas() && self.has_plain_times(check.promised));
        }
    }

    /// Gives up in favour of a wider type if trials keep failing where the rounding of the time moves an
    /// unknown by more than its tolerance. Integrals would otherwise be cut ever finer to follow noise.
    pub(super) fn check_time_rounding(&mut self, has_failed: bool) -> Result<()> {
        let (trial, system) = (&self.equations.timeline.trial, &self.equations.system);
        if !self.request.check.as_ref().is_some_and(|check| check.can_widen) || trial.terms < 2 {
            return Ok(());
        }
        let rounding = T::epsilon() * trial.start.abs() / trial.length;
        let solution = &self.equations.timeline.solution;
        let earlier = solution.mesh_value(solution.steps() / 2);
        // One that has grown much may be blowing up, which no type gets past.
        let is_noisy = |j: usize| {
            trial.of(j)[1].abs() * rounding > self.scales.tolerance()[j].times_power_of_two(NOISY)
                && self.left.x[j].abs() <= earlier[j].abs().times_power_of_two(GROWN)
        };
        let has_integrals = system.terms().iter().any(|term| !matches!(term, Term::Delay(_)));
        // A derivative averages the noise out.
        let mut exposed = (0..earlier.len()).filter(|&j| has_integrals || !self.equations.continuous[j]);
        // Noise fails a quadrature, or a shortened trial as well.
        let is_narrowest = T::BITS <= f64::MANTISSA_DIGITS;
        let is_repeated = has_failed || self.recovery != Recovery::FirstTrial;
        self.noisy_trials +=
            u32::from((has_failed && is_narrowest) || (is_repeated && exposed.any(is_noisy)));
        if self.noisy_trials < NOISY_TRIALS {
            return Ok(());
        }
        Err(too_fast::<T>())
    }

    /// Fails if the steps stay within a few roundings of the time, as noise can keep them for ever.
    pub(super) fn check_progress(&self) -> Result<()> {
        let times = self.equations.timeline.solution.times();
        match times[times.len().saturating_sub(CRAWL)..] {
            [first, .., last] if times.len() > CRAWL && last - first < ulps::<T>(CRAWL_BITS) * last.abs() => {
                Err(too_fast::<T>())
            }
            _ => Ok(()),
        }
    }

    fn has_plain_formulas(&self) -> bool {
        let system = &self.equations.system;
        let (Some(survey), Some(formulas)) = (&self.survey, system.formulas()) else { return false };
        // Rounding moves the root of a curved guard without bound, where that nearly touches zero.
        survey.switches.iter().chain(&survey.stops).all(|guard| guard.is_affine())
            && !system.terms().iter().any(|term| matches!(term, Term::Functional(_)))
            && formulas.has_plain_constants(&system.parameters())
    }

    fn has_plain_times(&self, digits: u32) -> bool {
        let solution = &self.equations.timeline.solution;
        let allowed = scaled(T::one(), -(f64::from(digits) + MARGIN) / LOG10_2) / T::epsilon();
        solution.times().windows(2).enumerate().all(|(step, ends)| {
            let most = allowed * (ends[1] - ends[0]) / larger(ends[0].abs(), ends[1].abs());
            let change = |j: usize| {
                solution.segment(step).series(j).iter().skip(1).take(3).map(|term| term.abs()).sum::<T>()
            };
            self.scales.peak.iter().enumerate().all(|(j, &peak)| change(j) <= most * peak)
        })
    }
}

#[cold]
fn too_fast<T: Real>() -> Error {
    let message =
        format!("the solution changes too fast here for the times that {} has; use a wider type", T::name());
    Error::new(ErrorKind::InsufficientPrecision, message)
}

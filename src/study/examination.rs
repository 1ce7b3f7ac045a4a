//! What the verifier does on one problem: finer meshes, long runs, and short steps.

use super::checks::gravest;
use super::growth::{self, Growth};
use super::judge::Judge;
use super::short_steps::{Defect, Descent, SHRINK};
use super::trial::Trial;
use super::verdict::{NEAR, is_breakdown};
use super::verifier::MIN_MESHES;
use super::{Cause, Check, ConvergenceReport, Failure, Measure, Verdict, Verifier};
use crate::error::{Error, ErrorKind, Result};

const MEASURES: [Measure; 2] = [Measure::Mesh, Measure::Everywhere];
/// How many more steps than a case names are tried, for a method that takes them in blocks.
const SPARE_STEPS: usize = 16;
/// How many times as long as asked for a long run may get.
const LONGEST: usize = 8;

/// `(window, steps, measures)`, where window 0 is the whole interval.
type TrialFn<'a> = dyn Fn(usize, usize, &[Measure]) -> Result<Trial> + 'a;

pub(super) struct Examination<'a> {
    pub verifier: &'a Verifier,
    pub judge: Judge<'a>,
    pub trial: &'a TrialFn<'a>,
    pub is_smooth: bool,
    /// The decimal logarithm of the interval's length.
    pub log_length: f64,
    pub start: f64,
}

impl Examination<'_> {
    pub fn check(&self, name: &str, steps: usize) -> Check {
        let mut check = Check {
            problem: name.to_owned(),
            on_mesh: None,
            everywhere: None,
            stalls_at: None,
            failure: None,
            verdict: None,
            cause: None,
            longest_run: None,
        };
        let (mut trials, studies) = match self.refine(steps) {
            Ok(found) => found,
            Err(error) => {
                return Check {
                    failure: Some(Failure::from(&error)),
                    verdict: self.verdict_on(&error),
                    ..check
                };
            }
        };
        let telling = |study: &&ConvergenceReport| !study.runs[1..].iter().all(|run| run.at_rounding_floor);
        studies.iter().filter(telling).for_each(|study| find(&mut check, study.verdict, study.cause));
        let claims = studies.each_ref().map(|study| study.claim().value());
        [check.on_mesh, check.everywhere] = studies.map(Some);
        if check.verdict != Some(Verdict::Diverges) {
            self.run_long(&mut trials, &mut check);
        }
        // On a rough problem, short steps see the roughness alone.
        if check.verdict != Some(Verdict::Diverges) && self.is_smooth {
            self.take_short_steps(&trials, claims, &mut check);
        }
        if self.verifier.control.is_cancelled() {
            find(&mut check, Verdict::Inconclusive, None);
        }
        check
    }

    /// The verdict on a problem on which no run finished.
    fn verdict_on(&self, error: &Error) -> Option<Verdict> {
        match error.kind() {
            ErrorKind::Unsupported | ErrorKind::IndexTooHigh => None,
            // Without a single step, no error was seen to grow.
            ErrorKind::NewtonFailed if error.time() == Some(self.start) => Some(Verdict::Inconclusive),
            kind if is_breakdown(kind) => Some(Verdict::Diverges),
            _ => Some(Verdict::Inconclusive),
        }
    }

    /// Halves the mesh until the studies are settled.
    fn refine(&self, steps: usize) -> Result<(Vec<Trial>, [ConvergenceReport; 2])> {
        let mut trials = vec![self.first_trial(steps)?];
        loop {
            trials.push(self.twice_as_fine(&trials, &MEASURES)?);
            let study = |which: usize| self.judge.report(&trials, which, MEASURES[which]);
            let studies = study(0).and_then(|on_mesh| Ok([on_mesh, study(1)?]));
            let is_done = studies.as_ref().is_ok_and(|both| both.iter().all(|study| self.is_settled(study)));
            if trials.len() >= if is_done { MIN_MESHES } else { self.verifier.max_meshes } {
                return Ok((trials, studies?));
            }
        }
    }

    fn twice_as_fine(&self, trials: &[Trial], measures: &[Measure]) -> Result<Trial> {
        (self.trial)(0, trials[trials.len() - 1].steps.saturating_mul(2), measures)
    }

    fn is_settled(&self, study: &ConvergenceReport) -> bool {
        // Where orders are whole, one that is near the claim cannot be another.
        let is_whole = self.is_smooth && study.real_claimed_order.is_none();
        let is_near =
            is_whole || study.observed_order.is_some_and(|order| order > study.claim().value() - NEAR);
        (study.verdict == Verdict::Confirmed && is_near)
            || study.runs.last().is_some_and(|run| run.at_rounding_floor)
    }

    /// The run on the first mesh from `steps` on that the method accepts.
    fn first_trial(&self, steps: usize) -> Result<Trial> {
        let first = (self.trial)(0, steps, &MEASURES)?;
        let Some(refusal) = first.error().filter(|error| is_refusal(error.kind())) else { return Ok(first) };
        let mut later = (1..=SPARE_STEPS).filter_map(|more| (self.trial)(0, steps + more, &MEASURES).ok());
        later
            .find(|trial| trial.error().is_none_or(|error| !is_refusal(error.kind())))
            .ok_or_else(|| refusal.clone())
    }

    /// Goes on halving the mesh, whatever the coarse ones showed, until errors do not grow within a run.
    fn run_long(&self, trials: &mut Vec<Trial>, check: &mut Check) {
        let least = self.verifier.long_run;
        loop {
            let Ok(study) = self.judge.report(trials, 0, MEASURES[0]) else { return };
            let finest = &trials[trials.len() - 1];
            let growths: Vec<Growth> = trials.iter().filter_map(|trial| trial.measured(0)?.growth).collect();
            let is_noise = study.runs.last().is_some_and(|run| run.at_rounding_floor);
            let is_rising = least > 0 && !is_noise && growth::is_rising(&growths);
            let is_long = finest.steps >= least && (!is_rising || finest.steps / LONGEST >= least);
            check.longest_run = finest.measured(0).map(|_| finest.steps).or(check.longest_run);
            if is_long || finest.error().is_some() || study.cause.is_some() {
                if let Some(error) = finest.error().filter(|_| check.verdict == Some(Verdict::Confirmed)) {
                    check.failure = Some(error.into());
                    find(check, Verdict::Inconclusive, None);
                }
                if is_rising {
                    find(check, Verdict::Inconclusive, None);
                }
                if !matches!(study.verdict, Verdict::Confirmed | Verdict::Inconclusive) {
                    find(check, study.verdict, study.cause);
                    check.on_mesh = Some(study);
                }
                return;
            }
            match self.twice_as_fine(trials, &MEASURES[..1]) {
                Ok(trial) => trials.push(trial),
                // The type cannot tell the points of a finer mesh apart.
                Err(error) => {
                    check.failure = Some(Failure::from(&error));
                    return find(check, Verdict::Inconclusive, None);
                }
            }
        }
    }

    fn take_short_steps(&self, trials: &[Trial], claims: [f64; 2], check: &mut Check) {
        let Some(levels) = trials.iter().rev().find_map(|trial| Some(trial.measured(0)?.levels)) else {
            return;
        };
        let (steps, mut descents) = (trials[0].steps, [Descent::new(levels), Descent::new(levels)]);
        // Half of the bits are left to tell the times within a step apart.
        for window in 1..=(levels.bits / 2 / SHRINK as u32) as usize {
            let Ok(Trial { outcome: Ok((_, measured)), .. }) = (self.trial)(window, steps, &MEASURES) else {
                break;
            };
            descents.iter_mut().zip(measured).for_each(|(descent, measured)| descent.push(measured.error));
            if descents.iter().all(|descent| descent.is_over) {
                break;
            }
        }
        let defect = (0..MEASURES.len()).find_map(|which| {
            let error = |window, steps| {
                Some((self.trial)(window, steps, &MEASURES[which..=which]).ok()?.measured(0)?.error)
            };
            descents[which].defect(claims[which], (steps, self.log_length), &error)
        });
        match defect {
            Some(Defect::OfF64(level)) => {
                check.stalls_at = Some(level);
                find(check, Verdict::Stalls, Some(Cause::F64Constant));
            }
            Some(Defect::Stall(level)) => {
                check.stalls_at = Some(level);
                find(check, Verdict::Stalls, None);
            }
            // The meshes may show it themselves.
            Some(Defect::LowerOrder(order)) if check.verdict != Some(Verdict::OrderReduced) => {
                find(check, Verdict::OrderReduced, Some(Cause::LowerOrderTerm { order }));
            }
            _ => {}
        }
    }
}

/// Adds a finding to `check`, which keeps the gravest, with its cause.
fn find(check: &mut Check, verdict: Verdict, cause: Option<Cause>) {
    if check.verdict == Some(verdict) {
        check.cause = cause.or(check.cause);
    } else if gravest(check.verdict.into_iter().chain([verdict])) == Some(verdict) {
        (check.verdict, check.cause) = (Some(verdict), cause);
    }
}

fn is_refusal(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Unsupported | ErrorKind::InvalidInput | ErrorKind::InvalidInterval)
}

//! Timed runs of rising effort, for the precision trade-off.

use std::time::{Duration, Instant};

use super::floor::{Levels, NOTICEABLE};
use super::jobs::report_progress;
use super::{Baseline, Effort, Failure, Magnitude, Measure, TradeoffReport, TradeoffRun};
use crate::discretization::Control;
use crate::error::{Error, ErrorKind, Result};
use crate::saved::FormatVersion;
use crate::scalar::Precision;
use crate::solution::AnySolution;

/// The error of a solution against another, or else against the exact one.
type CompareFn<'a> = &'a dyn Fn(&AnySolution, Option<&AnySolution>) -> Result<(Magnitude, Levels)>;

type SolveFn<'a, N> = Box<dyn Fn(Precision, N, &Control) -> Result<AnySolution> + 'a>;

/// A quick solve is repeated for about this long, as the first also fills caches.
const TIMING: Duration = Duration::from_millis(20);
const MAX_REPEATS: usize = 5;

/// All that does not depend on the problem's type, so that it is compiled once.
pub(super) struct Plan<'a> {
    pub solvers: Vec<(String, Solver<'a>)>,
    pub precisions: Vec<Precision>,
    pub steps: Vec<usize>,
    pub digits: Vec<u32>,
    pub budget: Duration,
    pub measure: Measure,
    pub target: Option<f64>,
    pub reference: Option<&'a AnySolution>,
    pub control: Control,
}

pub(super) enum Solver<'a> {
    BySteps(SolveFn<'a, usize>),
    ByDigits(SolveFn<'a, u32>),
}

impl Solver<'_> {
    fn solve(&self, precision: Precision, effort: Effort, control: &Control) -> Result<AnySolution> {
        control.start().check(0, 0.0)?;
        match (self, effort) {
            (Self::BySteps(solve), Effort::Steps(steps)) => solve(precision, steps, control),
            (Self::ByDigits(solve), Effort::Digits(digits)) => solve(precision, digits, control),
            _ => unreachable!("each solver is given efforts of its own kind"),
        }
    }

    fn timed(
        &self,
        precision: Precision,
        effort: Effort,
        control: &Control,
    ) -> Result<(AnySolution, Duration)> {
        let (start, mut shortest, mut repeats) = (Instant::now(), Duration::MAX, 0);
        loop {
            let clock = Instant::now();
            let solution = self.solve(precision, effort, control)?;
            (shortest, repeats) = (shortest.min(clock.elapsed()), repeats + 1);
            if repeats == MAX_REPEATS || (start.elapsed() > TIMING && repeats > 1) || shortest > 10 * TIMING {
                return Ok((solution, shortest));
            }
        }
    }

    /// A stand-in for the truth: more effort in a wider type.
    fn better(&self, precision: Precision, effort: Effort, control: &Control) -> Result<AnySolution> {
        let more = match effort {
            Effort::Steps(steps) => Effort::Steps(steps.saturating_mul(4)),
            Effort::Digits(digits) => Effort::Digits(digits + 4),
        };
        self.solve(precision.wider().unwrap_or(precision), more, control)
    }
}

impl Plan<'_> {
    pub fn run(&self, is_exact: bool, compare: CompareFn<'_>) -> Result<TradeoffReport> {
        if self.target.is_some_and(|target| !(target > 0.0 && target.is_finite())) {
            return Err(Error::new(ErrorKind::InvalidInput, "the target error must be positive and finite"));
        }
        let baseline = match self.reference {
            Some(_) => Baseline::Reference,
            None if is_exact => Baseline::Exact,
            None => Baseline::Finer,
        };
        let (mut runs, mut first_error, mut done) = (Vec::new(), None, 0);
        for (name, solver) in &self.solvers {
            let first = runs.len();
            for &precision in &self.precisions {
                runs.extend(self.ladder(name, solver, precision, baseline, compare, &mut first_error));
                done += 1;
                report_progress(&self.control, done, self.solvers.len() * self.precisions.len());
            }
            mark_by_wider_types(&mut runs[first..]);
        }
        if runs.iter().all(|run| run.error.is_none()) {
            let message = "a trade-off needs a method, a precision, and steps or digits that it holds";
            return Err(first_error.unwrap_or_else(|| Error::new(ErrorKind::InvalidInput, message)));
        }
        let target = self.target.map(Magnitude::of);
        Ok(TradeoffReport { version: FormatVersion, measure: self.measure, baseline, target, runs })
    }

    fn efforts(&self, solver: &Solver<'_>, precision: Precision) -> Vec<Effort> {
        match solver {
            Solver::BySteps(_) => self.steps.iter().copied().map(Effort::Steps).collect(),
            Solver::ByDigits(_) => self
                .digits
                .iter()
                .copied()
                .filter(|&digits| digits <= precision.digits())
                .map(Effort::Digits)
                .collect(),
        }
    }

    /// The runs of one method in one type.
    fn ladder(
        &self,
        name: &str,
        solver: &Solver<'_>,
        precision: Precision,
        baseline: Baseline,
        compare: CompareFn<'_>,
        first_error: &mut Option<Error>,
    ) -> Vec<TradeoffRun> {
        let (control, mut runs) = (self.control.silent(), Vec::<TradeoffRun>::new());
        for effort in self.efforts(solver, precision) {
            let (clock, previous) = (Instant::now(), runs.last().and_then(|run| run.error));
            let mut run = TradeoffRun::unfinished(name, precision, effort);
            let outcome = solver.timed(precision, effort, &control).and_then(|(solution, time)| {
                let better = (baseline == Baseline::Finer)
                    .then(|| solver.better(precision, effort, &control))
                    .transpose()?;
                let (error, levels) = compare(&solution, self.reference.or(better.as_ref()))?;
                // An adaptive solver may well answer two requests alike.
                let has_stopped_falling = matches!(effort, Effort::Steps(_))
                    && previous.is_some_and(|previous| error.log10() > previous.log10() - NOTICEABLE);
                let steps = solution.steps().max(1);
                let floor =
                    if has_stopped_falling { levels.amplified_floor(steps) } else { levels.floor(steps) };
                (run.error, run.at_rounding_floor) = (Some(error), error.log10() <= floor);
                (run.seconds, run.work) = (Some(time.as_secs_f64()), *solution.work());
                Ok(time)
            });
            run.failure = outcome.as_ref().err().map(Failure::from);
            runs.push(run);
            let is_last = match outcome {
                // Without the truth, most of the time goes into finding it.
                Ok(time) => time.max(clock.elapsed() / 8) > self.budget,
                Err(error) => {
                    let is_last = !may_pass_with_more_steps(error.kind()) || clock.elapsed() > self.budget;
                    first_error.get_or_insert(error);
                    is_last || previous.is_some() || matches!(effort, Effort::Digits(_))
                }
            };
            if is_last || has_levelled_off(&runs) {
                break;
            }
        }
        runs
    }
}

/// Whether two runs at the rounding floor gain nothing, or a third has followed them.
fn has_levelled_off(runs: &[TradeoffRun]) -> bool {
    let errors: Vec<Magnitude> =
        runs.iter().filter(|run| run.at_rounding_floor).filter_map(|run| run.error).collect();
    match errors[..] {
        [] | [_] => false,
        [first, second] => second.log10() >= first.log10() - 5.0 * NOTICEABLE,
        _ => true,
    }
}

fn may_pass_with_more_steps(kind: ErrorKind) -> bool {
    use ErrorKind::*;
    !matches!(kind, Cancelled | StepLimit | TimeLimit | TooLarge | Unsupported | InsufficientPrecision)
}

/// Where the same steps were taken in a wider type, a change in the error is rounding, and its
/// absence is none. This is sharper than any bound.
fn mark_by_wider_types(runs: &mut [TradeoffRun]) {
    for index in (0..runs.len()).rev() {
        let Some((run, wider)) = runs[index..].split_first_mut() else { continue };
        let (Effort::Steps(_), Some(error)) = (run.effort, run.error) else { continue };
        let sound = wider.iter().filter(|other| other.effort == run.effort && !other.at_rounding_floor);
        if let Some(wider_error) = sound.filter_map(|other| other.error).next_back() {
            run.at_rounding_floor = (wider_error.log10() - error.log10()).abs() > NOTICEABLE;
        }
    }
}

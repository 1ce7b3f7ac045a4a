//! The verifier: a method's claim against the problems of its class.

use std::ops::Range;

use super::checks::gravest;
use super::convergence::Trial;
use super::jobs::in_parallel;
use super::stall::{Descent, SHRINK};
use super::verdict::is_breakdown;
use super::{
    Check, Convergence, ConvergenceReport, Failure, Magnitude, Measure, Verdict, VerificationReport,
};
use crate::catalogue::Case;
use crate::discretization::{Control, Discretization};
use crate::error::{Error, ErrorKind, Result};
use crate::mesh::Mesh;
use crate::problem::Problem;
use crate::saved::FormatVersion;
use crate::scalar::Real;

/// The scalar type of [`verify`]: `Mp<4>` with the feature `rug`, and else [`Dd`](crate::scalar::Dd).
#[cfg(feature = "rug")]
pub type Wide = crate::scalar::Mp<4>;
/// The scalar type of [`verify`]: `Mp<4>` with the feature `rug`, and else [`Dd`](crate::scalar::Dd).
#[cfg(not(feature = "rug"))]
pub type Wide = crate::scalar::Dd;

const MEASURES: [Measure; 2] = [Measure::Mesh, Measure::Everywhere];
const MIN_MESHES: usize = 3;
/// How many more steps than a case names are tried, for a method that takes them in blocks.
const SPARE_STEPS: usize = 16;

/// Checks the orders that `method` claims on the smooth problems among `cases`, in the type [`Wide`].
///
/// Any crate in a build can turn `rug` on, so write the method and the cases for every `T: Real`
/// or for `Wide`, never for the type that it stands for.
///
/// ```
/// use hereditas::prelude::*;
/// use hereditas_methods::ImplicitEuler;
///
/// verify(ImplicitEuler::new(), catalogue::singular()).assert_confirmed();
/// ```
#[must_use = "a failure is only in the report; call `assert_confirmed` or read its verdict"]
pub fn verify<P: Problem<Wide>>(
    method: impl Discretization<Wide, P>,
    cases: impl IntoIterator<Item = Case<P>>,
) -> VerificationReport {
    Verifier::new().run(method, cases)
}

/// [`verify`] with options, and in the scalar type of the cases.
///
/// On each problem the mesh is halved until the claims on the mesh and between its points are
/// confirmed, or the meshes are used up. A few very short steps then look for an error that stalls
/// far above rounding. The problems run in parallel.
///
/// ```
/// use hereditas::prelude::*;
/// use hereditas::study::Verifier;
/// use hereditas_methods::ImplicitEuler;
///
/// let report = Verifier::new().max_meshes(4).run(ImplicitEuler::new(), catalogue::singular::<f64>());
/// assert_eq!(report.verdict, Verdict::Confirmed);
/// ```
#[derive(Clone, Debug)]
pub struct Verifier {
    max_meshes: usize,
    control: Control,
}

impl Default for Verifier {
    fn default() -> Self {
        Self { max_meshes: 6, control: Control::new() }
    }
}

impl Verifier {
    /// A verifier with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most meshes on one problem, and at least 3. The default is 6.
    #[must_use]
    pub fn max_meshes(mut self, meshes: usize) -> Self {
        self.max_meshes = meshes.max(MIN_MESHES);
        self
    }

    /// Limits for each run, progress after each problem, and cancellation.
    #[must_use]
    pub fn control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    /// Runs the checks. A problem that fails or is cancelled is marked in the report, beside the others.
    #[must_use = "a failure is only in the report; call `assert_confirmed` or read its verdict"]
    pub fn run<T: Real, P: Problem<T>>(
        &self,
        method: impl Discretization<T, P>,
        cases: impl IntoIterator<Item = Case<P>>,
    ) -> VerificationReport {
        let cases: Vec<Case<P>> = cases.into_iter().filter(Case::is_smooth).collect();
        let checks = in_parallel(cases.len(), &self.control, &|index| {
            let case = &cases[index];
            let study = Convergence::new(case.problem(), &method).control(self.control.clone());
            self.check(case.name(), &study, case.problem().interval(), case.steps())
        });
        VerificationReport {
            version: FormatVersion,
            method: cases
                .first()
                .map(|case| method.claim(case.problem()).name().to_owned())
                .unwrap_or_default(),
            scalar: T::name(),
            verdict: gravest(checks.iter().filter_map(|check| check.verdict))
                .unwrap_or(Verdict::Inconclusive),
            checks,
        }
    }

    fn check<T: Real>(
        &self,
        name: &str,
        study: &Convergence<'_, T>,
        interval: Range<T>,
        steps: usize,
    ) -> Check {
        let trial = |window: Range<T>, steps| Ok(study.trial(&Mesh::uniform(window, steps)?, &MEASURES));
        let refined = self.refine(steps, &|steps| trial(interval.clone(), steps), &|trials| {
            Ok([study.report(trials, 0, MEASURES[0])?, study.report(trials, 1, MEASURES[1])?])
        });
        let (trials, studies) = match refined {
            Ok(found) => found,
            Err(error) => return failed(name, &error),
        };
        let telling = studies.iter().filter(|study| !study.runs[1..].iter().all(|run| run.at_rounding_floor));
        let mut verdict = gravest(telling.map(|study| study.verdict));
        let mut stalls_at = None;
        if verdict.is_none_or(|verdict| verdict == Verdict::Confirmed) || has_lost_its_order(&studies) {
            let window = |index: i32| {
                let length = (interval.end - interval.start).times_power_of_two(-SHRINK * index);
                trial(interval.start..interval.start + length, trials[0].steps).ok()
            };
            stalls_at = find_stall(&trials, &studies, T::BITS, &window);
        }
        verdict = stalls_at.map(|_| Verdict::Stalls).or(verdict);
        // The search for a stall was cut short.
        if self.control.is_cancelled() {
            verdict = gravest(verdict.into_iter().chain([Verdict::Inconclusive]));
        }
        let [on_mesh, everywhere] = studies.map(Some);
        Check { problem: name.to_owned(), on_mesh, everywhere, stalls_at, failure: None, verdict }
    }

    /// Halves the mesh until the studies are settled.
    fn refine(
        &self,
        steps: usize,
        trial: &dyn Fn(usize) -> Result<Trial>,
        judge: &dyn Fn(&[Trial]) -> Result<[ConvergenceReport; 2]>,
    ) -> Result<(Vec<Trial>, [ConvergenceReport; 2])> {
        let mut trials = vec![first_trial(steps, trial)?];
        loop {
            trials.push(trial(trials[trials.len() - 1].steps.saturating_mul(2))?);
            let is_settled = |study: &ConvergenceReport| {
                study.verdict == Verdict::Confirmed
                    || study.runs.last().is_some_and(|run| run.at_rounding_floor)
            };
            let studies = judge(&trials);
            let is_done = studies.as_ref().is_ok_and(|studies| studies.iter().all(is_settled));
            if trials.len() >= if is_done { MIN_MESHES } else { self.max_meshes } {
                return Ok((trials, studies?));
            }
        }
    }
}

fn is_refusal(kind: ErrorKind) -> bool {
    matches!(kind, ErrorKind::Unsupported | ErrorKind::InvalidInput | ErrorKind::InvalidInterval)
}

/// The run on the first mesh from `steps` on that the method accepts.
fn first_trial(steps: usize, trial: &dyn Fn(usize) -> Result<Trial>) -> Result<Trial> {
    let first = trial(steps)?;
    let Some(refusal) = first.error().filter(|error| is_refusal(error.kind())) else { return Ok(first) };
    let mut later = (1..=SPARE_STEPS).filter_map(|more| trial(steps + more).ok());
    later
        .find(|trial| trial.error().is_none_or(|error| !is_refusal(error.kind())))
        .ok_or_else(|| refusal.clone())
}

fn failed(name: &str, error: &Error) -> Check {
    let verdict = match error.kind() {
        ErrorKind::Unsupported | ErrorKind::IndexTooHigh => None,
        kind if is_breakdown(kind) => Some(Verdict::Diverges),
        _ => Some(Verdict::Inconclusive),
    };
    let failure = Some(Failure::from(error));
    Check { problem: name.to_owned(), on_mesh: None, everywhere: None, stalls_at: None, failure, verdict }
}

/// Whether the order falls short only where the error is as small as an `f64` constant leaves it.
fn has_lost_its_order(studies: &[ConvergenceReport]) -> bool {
    studies.iter().filter(|study| study.verdict != Verdict::Confirmed).all(|study| {
        let enough = f64::from(study.claimed_order) - 0.5;
        let mut short =
            study.runs.iter().filter(|run| run.order.is_some_and(|order| order < enough)).peekable();
        study.verdict != Verdict::Diverges
            && short.peek().is_some()
            && short.all(|run| run.error.is_some_and(|error| error < 64.0 * f64::EPSILON))
    })
}

/// `window(index)` takes the steps of the first trial over an ever shorter start of the interval.
fn find_stall(
    trials: &[Trial],
    studies: &[ConvergenceReport; 2],
    bits: u32,
    window: &dyn Fn(i32) -> Option<Trial>,
) -> Option<Magnitude> {
    let (_, levels) = trials.iter().rev().find_map(|trial| trial.measured(0))?;
    let mut descents = [Descent::new(levels), Descent::new(levels)];
    // Half of the bits are left to tell the times within a step apart.
    for trial in (1..=bits as i32 / 2 / SHRINK).map_while(window) {
        let Some(errors) = trial.measured(0).zip(trial.measured(1)) else { break };
        descents[0].push(errors.0.0);
        descents[1].push(errors.1.0);
        if descents.iter().all(|descent| descent.is_over) {
            break;
        }
    }
    descents.iter().zip(studies).find_map(|(descent, study)| descent.stall(study.claimed_order))
}

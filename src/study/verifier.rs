//! The verifier: a method's claim against the problems of its class.

use super::examination::Examination;
use super::jobs::in_parallel;
use super::short_steps::SHRINK;
use super::{Check, Convergence, Magnitude, Measure, Skipped, Verdict, VerificationReport};
use crate::catalogue::Case;
use crate::discretization::{Control, Discretization};
use crate::problem::Problem;
use crate::scalar::Real;

/// The scalar type of [`verify`]: `Mp<4>` with the feature `rug`, and else [`Dd`](crate::scalar::Dd).
#[cfg(feature = "rug")]
pub type Wide = crate::scalar::Mp<4>;
/// The scalar type of [`verify`]: `Mp<4>` with the feature `rug`, and else [`Dd`](crate::scalar::Dd).
#[cfg(not(feature = "rug"))]
pub type Wide = crate::scalar::Dd;

pub(super) const MIN_MESHES: usize = 3;

/// Checks the orders that `method` claims on `cases`, in the type [`Wide`]. Rough problems count
/// only if the claim names a [grading](crate::discretization::Claim::with_grading).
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
/// confirmed, or the meshes are used up. Long runs then look for an instability, and a few very
/// short steps for a small term of lower order. The problems run in parallel.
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
    pub(super) max_meshes: usize,
    pub(super) long_run: usize,
    takes_rough: bool,
    pub(super) control: Control,
}

impl Default for Verifier {
    fn default() -> Self {
        Self { max_meshes: 6, long_run: 256, takes_rough: false, control: Control::new() }
    }
}

impl Verifier {
    /// A verifier with the default options.
    pub fn new() -> Self {
        Self::default()
    }

    /// The most meshes on which the order is sought, and at least 3. The default is 6.
    #[must_use]
    pub fn max_meshes(mut self, meshes: usize) -> Self {
        self.max_meshes = meshes.max(MIN_MESHES);
        self
    }

    /// The least steps of the run that is watched for an instability. While errors seem to grow
    /// within it, runs up to eight times as long follow. The default is 256, and 0 leaves it out.
    #[must_use]
    pub fn long_run(mut self, steps: usize) -> Self {
        self.long_run = steps;
        self
    }

    /// Holds the method to its claim on rough problems too, even if that names no grading.
    #[must_use]
    pub fn rough(mut self) -> Self {
        self.takes_rough = true;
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
        let cases: Vec<Case<P>> = cases.into_iter().collect();
        let subjects: Vec<_> = cases.iter().map(|case| Subject::new(case, &method)).collect();
        self.run_on(subjects)
    }

    /// Repeats the checks of `report` that did not confirm the claim, in the wider type of `cases`.
    /// What was rounding in the narrower type then no longer counts.
    ///
    /// ```
    /// use hereditas::study::Verifier;
    /// use hereditas_methods::prelude::*;
    ///
    /// let (verifier, method) = (Verifier::new(), Collocation::new(Nodes::gauss(4)));
    /// let narrow = verifier.run(&method, catalogue::vide::<f32>());
    /// verifier.rerun(narrow, &method, catalogue::vide::<Dd>()).assert_confirmed();
    /// ```
    #[must_use = "a failure is only in the report; call `assert_confirmed` or read its verdict"]
    pub fn rerun<W: Real, Q: Problem<W>>(
        &self,
        report: VerificationReport,
        method: impl Discretization<W, Q>,
        cases: impl IntoIterator<Item = Case<Q>>,
    ) -> VerificationReport {
        let is_open = |case: &Case<Q>| {
            let mut own = report.checks.iter().filter(|check| check.problem == case.name());
            own.any(|check| {
                check.verdict.map_or(check.failure.is_none(), |verdict| verdict != Verdict::Confirmed)
            })
        };
        let wider = self.run(method, cases.into_iter().filter(is_open));
        report.merge(wider)
    }

    fn run_on<T: Real>(&self, subjects: Vec<Subject<'_, T>>) -> VerificationReport {
        let method = subjects.first().map(|subject| subject.study.judge().claim.name().to_owned());
        let (subjects, rough): (Vec<_>, Vec<_>) = subjects.into_iter().partition(|subject| {
            subject.is_smooth || self.takes_rough || subject.study.judge().claim.grading().is_some()
        });
        let checks = in_parallel(subjects.len(), &self.control, &|index| self.check(&subjects[index]));
        let left_out = rough.iter().map(|subject| Skipped {
            problem: subject.name.to_owned(),
            reason: "rough or stiff, and the claim names no grading".to_owned(),
        });
        VerificationReport::new(method.unwrap_or_default(), T::name(), checks, left_out.collect())
    }

    fn check<T: Real>(&self, subject: &Subject<'_, T>) -> Check {
        let (study, interval) =
            (subject.study.clone().control(self.control.clone()), subject.problem.interval());
        let (start, length) = (interval.start, interval.end - interval.start);
        let trial = |window: usize, steps: usize, measures: &[Measure]| {
            let shortened = start + length.times_power_of_two(-SHRINK * window as i32);
            let end = if window == 0 { interval.end } else { shortened };
            Ok(study.trial(&study.mesh(start..end, steps)?, measures))
        };
        let examination = Examination {
            verifier: self,
            judge: study.judge(),
            trial: &trial,
            is_smooth: subject.is_smooth,
            log_length: Magnitude::of(length).log10(),
            start: start.to_f64(),
        };
        examination.check(subject.name, subject.steps)
    }
}

/// A case and the method on it, without their types.
struct Subject<'a, T> {
    name: &'a str,
    steps: usize,
    is_smooth: bool,
    problem: &'a dyn Problem<T>,
    study: Convergence<'a, T>,
}

impl<'a, T: Real> Subject<'a, T> {
    fn new<P: Problem<T>>(case: &'a Case<P>, method: &'a dyn Discretization<T, P>) -> Self {
        let (problem, study) = (case.problem(), Convergence::new(case.problem(), method).claimed_grading());
        Self { name: case.name(), steps: case.steps(), is_smooth: case.is_smooth(), problem, study }
    }
}

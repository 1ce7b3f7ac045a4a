//! A method's errors and order on a model.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use hereditas::Result;
use hereditas::study::{ConvergenceReport, Magnitude, ParameterReport};
use hereditas_methods::prelude::*;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::grading::Grading;
use crate::method::Method;
use crate::source::Source;
use crate::{limits, spec};

/// The digits of the first reference solution. They double until it is good enough.
const FIRST_DIGITS: u32 = 11;
const REFERENCE_TIME: Duration = Duration::from_secs(30);
/// The powers of ten by which a reference must beat the smallest error that it measures.
const MARGIN: f64 = 3.0;

/// Measures a method's errors and order on uniform or graded meshes, against the model's `exact` lines or else
/// against a more accurate solve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converge {
    /// The numbers of steps: 16, 32, 64 and 128 by default.
    pub steps: Vec<usize>,
    /// The exponent of the meshes: a formula in the model's constants, or `claimed`. They are uniform by default.
    pub grading: Option<String>,
    /// The scalar type: `f64` by default.
    pub precision: Precision,
    /// Where to measure the errors: at the mesh points by default.
    pub measure: Measure,
    /// The time after which a run is given up.
    pub time_limit: Option<Duration>,
}

impl Default for Converge {
    fn default() -> Self {
        Self {
            steps: vec![16, 32, 64, 128],
            grading: None,
            precision: Precision::F64,
            measure: Measure::Mesh,
            time_limit: None,
        }
    }
}

impl Converge {
    /// Studies `method`, which [`Registry::method_for_study`](crate::Registry::method_for_study) makes.
    ///
    /// # Errors
    /// If an option is out of range, or the method does not fit the model.
    pub fn run(&self, method: &Method, source: &Source, context: &Context<'_>) -> Outcome<ConvergenceReport> {
        let grading = self.checked(source)?;
        let study =
            Study { call: self, grading: grading.as_ref(), method, source, context, role: Role::First };
        self.precision.visit(study)?.map_err(|error| context.registry().explain(&error, method, source))
    }

    /// A study for each of the `values` of `name`: a constant of the model, or else an option of the method.
    ///
    /// # Errors
    /// If there is no such name, a value cannot be used, or no study finishes.
    pub fn over(
        &self,
        name: &str,
        values: &[String],
        method: &Method,
        source: &Source,
        context: &Context<'_>,
    ) -> Outcome<ParameterReport> {
        let (registry, is_constant) = (context.registry(), source.model.constants(name).is_ok());
        let mut variants = HashMap::new();
        for value in values {
            let (varied, spec) = match is_constant {
                true => (source.with(name, value)?, method.spec().to_owned()),
                false => (source.clone(), spec::with_option(method.spec(), name, value)),
            };
            let method = registry.method_for_study(&spec).map_err(|failure| {
                failure.help("--vary takes a `let` constant of the model, or an option of the method")
            })?;
            if variants.insert(value, (self.checked(&varied)?, method, varied)).is_some() {
                return Err(Failure::bad_input(format!("--vary: {value} is given twice")));
            }
        }
        let report = ParameterReport::over(name, values, |value| {
            let (grading, method, source) = &variants[value];
            let grading = grading.as_ref();
            self.precision.visit(Study { call: self, grading, method, source, context, role: Role::First })?
        });
        report.map_err(|error| registry.explain(&error, method, source))
    }

    /// Checks the options, and reads the grading.
    fn checked(&self, source: &Source) -> Outcome<Option<Grading>> {
        limits::check_steps(&self.steps)?;
        if let Some(again) = (1..self.steps.len()).find(|&i| self.steps[..i].contains(&self.steps[i])) {
            return Err(Failure::bad_input(format!("--steps: {} is given twice", self.steps[again])));
        }
        self.grading.as_ref().map(|text| Grading::parse(text, source)).transpose()
    }
}

#[derive(Clone, Copy)]
struct Study<'a> {
    call: &'a Converge,
    grading: Option<&'a Grading>,
    method: &'a Method,
    source: &'a Source,
    context: &'a Context<'a>,
    role: Role<'a>,
}

#[derive(Clone, Copy)]
enum Role<'a> {
    First,
    /// In a wider type, with the reference solution of the first study, if that has one.
    Rerun(Option<&'a AnySolution>),
}

impl PrecisionVisitor for Study<'_> {
    type Output = Result<ConvergenceReport>;

    fn visit<T: Real>(self) -> Self::Output {
        let model = &self.source.model;
        let job = self.method.on::<T>(model)?;
        // The study is repeated with each better reference, but the method's runs are not.
        let runs = Mutex::new(HashMap::new());
        let solve = |mesh: &Mesh<T>, control: &Control| {
            let runs = || runs.lock().unwrap_or_else(PoisonError::into_inner);
            let known = runs().get(&mesh.steps()).cloned();
            let outcome = known.unwrap_or_else(|| (job.solve)(mesh, control));
            runs().entry(mesh.steps()).or_insert(outcome).clone()
        };
        let names = (0..job.problem.dimension()).map(|i| model.unknown_name(i).unwrap_or_default());
        let control =
            self.call.time_limit.into_iter().fold(self.context.control("measuring"), Control::time_limit);
        let study = Convergence::from_fn(&*job.problem, job.claim.clone(), solve)
            .steps(self.call.steps.iter().copied())
            .grading(self.grading.map_or(T::one(), |grading| grading.exponent(&job.claim)))
            .measure(self.call.measure)
            .names(names)
            .unknowns(self.source.declared_unknowns())
            .control(control);
        self.conclude(&|reference, rerun| {
            let reference = reference.map(AnySolution::cast).transpose()?;
            let study = reference.iter().fold(study.clone(), Convergence::reference);
            rerun.into_iter().fold(study, Convergence::rerun).run()
        })
    }
}

type RerunFn<'a> = &'a (dyn Fn() -> Result<ConvergenceReport> + Send + Sync);
/// The study in its scalar type, against a reference solution and with a rerun, if those are given.
type StudyFn<'a> = &'a dyn Fn(Option<&AnySolution>, Option<RerunFn<'_>>) -> Result<ConvergenceReport>;

impl Study<'_> {
    fn conclude(self, study: StudyFn<'_>) -> Result<ConvergenceReport> {
        if let Role::Rerun(reference) = self.role {
            return study(reference, None);
        }
        let reference = if self.source.model.has_exact() { None } else { self.reference(study)? };
        let Some(wider) = self.call.precision.wider() else { return study(reference.as_ref(), None) };
        study(
            reference.as_ref(),
            Some(&|| wider.visit(Study { role: Role::Rerun(reference.as_ref()), ..self })?),
        )
    }

    /// A solution that is accurate enough to measure the errors of `study`, or the best to be had.
    fn reference(&self, study: StudyFn<'_>) -> Result<Option<AnySolution>> {
        let widest = Precision::available().last().map_or(0, |widest| widest.digits() - 4);
        let most = self.call.precision.digits().min(widest);
        let (mut digits, mut best) = (FIRST_DIGITS.min(most), None);
        loop {
            let control = self.context.control("finding a reference");
            let control = control.time_limit(self.call.time_limit.unwrap_or(REFERENCE_TIME));
            let reference =
                match Radau::new().control(control).solve_generic(&self.source.model, Digits(digits)) {
                    Ok(reference) => reference,
                    Err(error) => {
                        // If the method fails too, that is all there is to say.
                        study(best.as_ref(), None)?;
                        let cause = self.source.explain(&error);
                        self.context
                            .note(&format!("no reference solution of {digits} digits was found: {cause}"));
                        return Ok(best);
                    }
                };
            if digits == most || is_resolved(&study(Some(&reference), None)?, &reference) {
                return Ok(Some(reference));
            }
            (digits, best) = ((2 * digits).min(most), Some(reference));
        }
    }
}

fn is_resolved(report: &ConvergenceReport, reference: &AnySolution) -> bool {
    struct LargestError<'a>(&'a AnySolution);

    impl PrecisionVisitor for LargestError<'_> {
        type Output = Option<f64>;

        fn visit<T: Real>(self) -> Self::Output {
            Some(
                Magnitude::of(hereditas::numerics::max_norm(self.0.downcast_ref::<T>()?.error_estimate()?))
                    .log10(),
            )
        }
    }

    let Ok(Some(own)) = reference.precision().visit(LargestError(reference)) else { return false };
    report
        .runs
        .iter()
        .all(|run| !run.at_rounding_floor && run.error.is_none_or(|error| error.log10() > own + MARGIN))
}

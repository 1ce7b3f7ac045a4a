//! A method's errors and order on a model.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use hereditas::Result;
use hereditas::study::{ConvergenceReport, Magnitude};
use hereditas_methods::prelude::*;

use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::limits;
use crate::method::Method;
use crate::source::Source;

/// The digits of the first reference solution. They double until it is good enough.
const FIRST_DIGITS: u32 = 11;
const REFERENCE_TIME: Duration = Duration::from_secs(30);
/// The powers of ten by which a reference must beat the smallest error that it measures.
const MARGIN: f64 = 3.0;

/// Measures a method's errors and order on equal steps, against the model's `exact` lines or else
/// against a more accurate solve.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Converge {
    /// The numbers of steps: 16, 32, 64 and 128 by default.
    pub steps: Vec<usize>,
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
        limits::check_steps(&self.steps)?;
        if let Some(again) = (1..self.steps.len()).find(|&i| self.steps[..i].contains(&self.steps[i])) {
            return Err(Failure::bad_input(format!("--steps: {} is given twice", self.steps[again])));
        }
        let study = self.precision.visit(Study { call: self, method, source, context })?;
        study.map_err(|error| context.registry().explain(&error, method, source))
    }
}

struct Study<'a> {
    call: &'a Converge,
    method: &'a Method,
    source: &'a Source,
    context: &'a Context<'a>,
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
            .measure(self.call.measure)
            .names(names)
            .unknowns(self.source.declared_unknowns())
            .control(control);
        if model.has_exact() {
            return study.run();
        }
        self.against_reference(&|reference| match reference {
            Some(reference) => study.clone().reference(&reference.cast()?).run(),
            None => study.run(),
        })
    }
}

impl Study<'_> {
    fn against_reference(
        &self,
        study: &dyn Fn(Option<&AnySolution>) -> Result<ConvergenceReport>,
    ) -> Result<ConvergenceReport> {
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
                        let report = best.map_or_else(|| study(None), Ok)?;
                        let cause = self.source.explain(&error);
                        self.context
                            .note(&format!("no reference solution of {digits} digits was found: {cause}"));
                        return Ok(report);
                    }
                };
            let report = study(Some(&reference))?;
            if digits == most || is_resolved(&report, &reference) {
                return Ok(report);
            }
            (digits, best) = ((2 * digits).min(most), Some(report));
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

//! `hereditas converge`.

use std::collections::HashMap;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use hereditas::Result;
use hereditas::study::{ConvergenceReport, Magnitude};
use hereditas_methods::prelude::*;

use crate::arguments::Converge;
use crate::console::Console;
use crate::failure::{Failure, Outcome};
use crate::method::Method;
use crate::registry::Registry;
use crate::source::Source;

/// The digits of the first reference solution. They double until it is good enough.
const FIRST_DIGITS: u32 = 11;
const REFERENCE_TIME: Duration = Duration::from_secs(30);
/// The powers of ten by which a reference must beat the smallest error that it measures.
const MARGIN: f64 = 3.0;

pub(crate) fn run(call: &Converge, registry: &Registry, console: &Console) -> Outcome {
    let method = registry.method_for_study(&call.method)?;
    if let Some(steps) = (1..call.steps.len()).find(|&i| call.steps[..i].contains(&call.steps[i])) {
        return Err(Failure::bad_input(format!("--steps: {} is given twice", call.steps[steps])));
    }
    let source = Source::load(&call.input)?;
    let study = call.precision.visit(Study { call, method: &method, source: &source, console })?;
    let report = study.map_err(|error| registry.explain(&error, &method, &source))?;
    console.report(&report)?;
    call.plotting.draw(|| Plot::convergence([&report]))
}

struct Study<'a> {
    call: &'a Converge,
    method: &'a Method,
    source: &'a Source,
    console: &'a Console,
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
            self.call.time_limit.into_iter().fold(self.console.control("measuring"), Control::time_limit);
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
            let control = self.console.control("finding a reference");
            let control = control.time_limit(self.call.time_limit.unwrap_or(REFERENCE_TIME));
            let reference =
                match Radau::new().control(control).solve_generic(&self.source.model, Digits(digits)) {
                    Ok(reference) => reference,
                    Err(error) => {
                        let report = best.map_or_else(|| study(None), Ok)?;
                        let cause = self.source.explain(&error);
                        self.console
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

//! `hereditas tradeoff`.

use hereditas_methods::prelude::*;

use super::solve::{InSteps, ToTolerance};
use crate::arguments;
use crate::console::Console;
use crate::failure::Outcome;
use crate::method::Method;
use crate::registry::Registry;
use crate::source::Source;

/// How many times its budget a run may take before it is broken off.
const OVERRUN: u32 = 40;

pub(crate) fn run(call: &arguments::Tradeoff, registry: &Registry, console: &Console) -> Outcome {
    let methods: Vec<Method> =
        call.method.iter().map(|spec| registry.method(spec)).collect::<Outcome<_>>()?;
    let source = Source::load(&call.input)?;
    let model = &source.model;
    let mut study = Tradeoff::new(model)
        .precisions(precisions(call))
        .budget(call.time_limit)
        .control(console.control("timing").time_limit(call.time_limit.saturating_mul(OVERRUN)));
    if !call.steps.is_empty() {
        study = study.steps(call.steps.iter().copied());
    }
    if let Some(digits) = call.digits {
        study = study.target(power_of_a_tenth(digits));
    }
    for method in &methods {
        let job = method.on::<f64>(model).map_err(|error| registry.explain(&error, method, &source))?;
        study = match method.adaptive().filter(|_| call.steps.is_empty()) {
            // Tolerances time the solver alone: the promise of digits would add its own checks.
            Some(solver) => study.by_digits(&method.name, move |precision, digits, control| {
                let (solver, tolerance) =
                    (&solver.clone().control(control.clone()), power_of_a_tenth(digits));
                precision.visit(ToTolerance { solver, model, relative: tolerance, absolute: tolerance })?
            }),
            None => study.by_steps(job.claim.name(), move |precision, steps, control| {
                precision.visit(InSteps { method, model, steps, control, estimates_error: false })?
            }),
        };
    }
    let report = study.run().map_err(|error| registry.explain(&error, &methods[0], &source))?;
    console.report(&report)?;
    call.plotting.draw(|| Plot::tradeoff(&report))
}

fn precisions(call: &arguments::Tradeoff) -> Vec<Precision> {
    if !call.precision.is_empty() {
        return call.precision.clone();
    }
    let needed = call.digits.map(|digits| Precision::with_digits(digits + 2).unwrap_or(Precision::Mp1024));
    let widest = needed.unwrap_or(Precision::Mp256).max(Precision::Mp256);
    Precision::available().iter().copied().filter(|&precision| precision <= widest).collect()
}

fn power_of_a_tenth(digits: u32) -> f64 {
    format!("1e-{digits}").parse().unwrap_or(f64::MIN_POSITIVE)
}

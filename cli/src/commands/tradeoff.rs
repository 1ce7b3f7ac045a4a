//! `hereditas tradeoff`.

use hereditas::report::Plot;
use hereditas_jobs::{Context, Outcome, Tradeoff};

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Tradeoff, context: &Context<'_>, console: &Console) -> Outcome {
    let methods =
        call.method.iter().map(|spec| context.registry().method(spec)).collect::<Outcome<Vec<_>>>()?;
    let mut job = Tradeoff::default();
    (job.precisions, job.steps) = (call.precision.clone(), call.steps.clone());
    (job.digits, job.time_limit) = (call.digits, call.time_limit);
    job.grading.clone_from(&call.grading);
    let report = job.run(&methods, &call.input.load()?, context)?;
    console.report(&report, context)?;
    call.plotting.draw(|| Plot::tradeoff(&report))
}

//! `hereditas converge`.

use hereditas::report::Plot;
use hereditas_jobs::{Context, Converge, Outcome};

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Converge, context: &Context<'_>, console: &Console) -> Outcome {
    let method = context.registry().method_for_study(&call.method)?;
    let mut job = Converge::default();
    job.steps.clone_from(&call.steps);
    (job.precision, job.measure, job.time_limit) = (call.precision, call.measure, call.time_limit);
    let report = job.run(&method, &call.input.load()?, context)?;
    console.report(&report, context)?;
    call.plotting.draw(|| Plot::convergence([&report]))
}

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
    job.grading.clone_from(&call.grading);
    let source = call.input.load()?;
    if let Some((name, values)) = &call.vary {
        let report = job.over(name, values, &method, &source, context)?;
        console.report(&report, context)?;
        return call.plotting.draw(|| Plot::parameter(&report));
    }
    let report = job.run(&method, &source, context)?;
    console.report(&report, context)?;
    call.plotting.draw(|| Plot::convergence([&report]))
}

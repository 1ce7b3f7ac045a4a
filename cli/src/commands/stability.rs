//! `hereditas stability`.

use hereditas::report::Plot;
use hereditas_jobs::{Context, Outcome, Stability};

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Stability, context: &Context<'_>, console: &Console) -> Outcome {
    let mut job = Stability::default();
    (job.z, job.w, job.complex, job.points) = (call.z, call.w, call.complex, call.points);
    let report = job.run(&context.registry().method_for_study(&call.method)?, context)?;
    console.report(&report, context)?;
    call.plotting.draw(|| Plot::stability([&report]))
}

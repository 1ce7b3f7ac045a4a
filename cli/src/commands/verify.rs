//! `hereditas verify`.

use hereditas::study::Verdict;
use hereditas_jobs::{Category, Context, Failure, Outcome, Verify};

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Verify, context: &Context<'_>, console: &Console) -> Outcome {
    let mut job = Verify::default();
    (job.rough, job.time_limit) = (call.rough, call.time_limit);
    let report = job.run(&context.registry().method_for_study(&call.method)?, context)?;
    console.report(&report, context)?;
    if report.verdict != Verdict::Confirmed {
        return Err(Failure::new(
            Category::NoAnswer,
            format!("the claim does not hold up: {}", report.verdict),
        ));
    }
    Ok(())
}

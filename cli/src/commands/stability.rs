//! `hereditas stability`.

use hereditas::report::Plot;
use hereditas::stability::Equation;
use hereditas_jobs::{Context, Failure, Outcome, Stability};

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Stability, context: &Context<'_>, console: &Console) -> Outcome {
    let mut job = Stability::default();
    (job.z, job.w, job.complex, job.points) = (call.z, call.w, call.complex, call.points);
    job.equation = equation(call)?;
    let report = job.run(&context.registry().method_for_study(&call.method)?, context)?;
    console.report(&report, context)?;
    call.plotting.draw(|| Plot::stability([&report]))
}

/// `--order` and `--steps` each belong to one equation, and so imply it.
fn equation(call: &arguments::Stability) -> Outcome<Option<Equation>> {
    Ok(Some(match (call.equation.as_deref(), call.order, call.steps) {
        (None, None, None) => return Ok(None),
        (None | Some("fractional"), Some(order), _) => Equation::Fractional { order },
        (None | Some("delay"), _, Some(steps)) => Equation::Delay { steps },
        (_, Some(_), _) => return Err(Failure::bad_input("--order goes with --equation fractional")),
        (.., Some(_)) => return Err(Failure::bad_input("--steps goes with --equation delay")),
        (Some("ode"), ..) => Equation::Ode,
        (Some("integral"), ..) => Equation::Integral,
        (Some("delay"), ..) => Stability::DELAY,
        (Some("fractional"), ..) => Stability::FRACTIONAL,
        _ => Equation::Volterra,
    }))
}

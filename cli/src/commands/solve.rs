//! `hereditas solve`.

use hereditas::prelude::Control;
use hereditas_jobs::{Category, Context, Failure, Goal, Outcome, Points, Solve, Solved};

use crate::arguments;
use crate::console::Console;

pub(crate) fn run(call: &arguments::Solve, context: &Context<'_>, console: &Console) -> Outcome {
    let method = context.registry().method(call.method.as_deref().unwrap_or("radau"))?;
    // Reading a model evaluates its constants, which may be integrals.
    let reading = call.time_limit.into_iter().fold(Control::new(), Control::time_limit).start();
    let source = reading.during(|| Ok(call.input.load())).map_err(|error| {
        Failure::new(Category::NoAnswer, format!("while reading the model: {error}"))
            .help("--time-limit SECONDS sets this limit")
    })??;
    let points = Points::new(&source, &call.at, call.points)?;
    let mut job = Solve::default();
    (job.goal, job.precision) = (goal(call), call.precision);
    (job.max_steps, job.time_limit) = (call.max_steps, call.time_limit);
    let print = |solved: &Solved| {
        console.print(&solved.render(&points, console.format)?)?;
        call.plotting.draw(|| solved.plot())?;
        solved.notes(&points, console.format).iter().for_each(|note| context.note(note));
        Ok(())
    };
    let outcome = if call.method.is_some() {
        job.run(&method, &source, context)
    } else {
        job.run_default(&source, context)
    };
    let failure = match outcome {
        Ok(solved) => return print(&solved),
        Err(failure) => failure,
    };
    let Some(partial) = job.partial(&failure, &method, &source) else { return Err(failure) };
    let reach = partial.reach();
    Err(failure.help(match call.partial.then(|| print(&partial)) {
        None => format!("--partial prints what was computed up to {reach}"),
        Some(Ok(())) => format!("the values up to {reach} are printed; their accuracy is not checked"),
        Some(Err(unprinted)) => unprinted.to_string(),
    }))
}

fn goal(call: &arguments::Solve) -> Goal {
    match (call.steps, call.rtol.or(call.atol).zip(call.atol.or(call.rtol))) {
        (Some(steps), _) => Goal::Steps(steps),
        (None, Some((relative, absolute))) => Goal::Tolerance { relative, absolute },
        (None, None) => call.digits.map(Goal::Digits).unwrap_or_default(),
    }
}

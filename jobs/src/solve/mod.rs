//! The solution of a model.

mod answer;
mod choice;
mod numbers;
mod points;
mod runs;
mod solved;
mod steps;

use std::time::Duration;

use hereditas::prelude::*;
use hereditas::{Result, promise};
use hereditas_model::Model;

pub use self::points::Points;
pub(crate) use self::runs::ToTolerance;
use self::runs::{ToDigits, fitting};
pub use self::solved::Solved;
use self::steps::{Assessment, InSteps};
use crate::context::Context;
use crate::failure::{Failure, Outcome};
use crate::limits;
use crate::method::Method;
use crate::source::Source;

/// How accurate a solution is to be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Goal {
    /// Each value is promised to this many digits of the largest size that its unknown reaches.
    Digits(u32),
    /// Each step meets a tolerance, with no promise.
    Tolerance {
        /// The part of each value that a step may miss.
        relative: f64,
        /// What a step may miss besides.
        absolute: f64,
    },
    /// This many equal steps, with no promise.
    Steps(usize),
}

/// Eight digits.
impl Default for Goal {
    fn default() -> Self {
        Self::Digits(8)
    }
}

impl Goal {
    fn check(self, method: &Method) -> Outcome {
        let (relative, absolute) = match self {
            Self::Digits(digits) => return limits::check_digits(digits),
            Self::Steps(steps) => return limits::check_steps(&[steps]),
            Self::Tolerance { relative, absolute } => (relative, absolute),
        };
        if ![relative, absolute].iter().all(|tolerance| (0.0..f64::INFINITY).contains(tolerance)) {
            return Err(Failure::bad_input("--rtol and --atol must be numbers that are not negative"));
        }
        if relative == 0.0 && absolute == 0.0 {
            return Err(Failure::bad_input("--rtol and --atol cannot both be zero"));
        }
        if !method.is_adaptive() {
            let message = format!("{} takes equal steps, so it has no use for a tolerance", method.name);
            return Err(
                Failure::bad_input(message).help("give --steps N or --digits D, or use --method radau")
            );
        }
        Ok(())
    }
}

/// The digits that a pair of tolerances aims at.
fn digits_of(relative: f64, absolute: f64) -> u32 {
    (-if relative > 0.0 { relative } else { absolute }.log10()).round().max(1.0) as u32
}

/// Solves a model. The [crate](crate) has an example.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Solve {
    /// The accuracy.
    pub goal: Goal,
    /// The scalar type, if it is not to be chosen for the goal.
    pub precision: Option<Precision>,
    /// The steps of one run after which to give up.
    pub max_steps: Option<usize>,
    /// The time after which to give up.
    pub time_limit: Option<Duration>,
}

impl Solve {
    /// Solves the model in `source` by `method`.
    ///
    /// # Errors
    /// If the goal is not met. [`partial`](Self::partial) gives what was computed before.
    pub fn run(&self, method: &Method, source: &Source, context: &Context<'_>) -> Outcome<Solved> {
        self.run_under(&self.control(context), method, source, context)
    }

    /// Solves the model by `radau`, or by `taylor` if that is the cheaper way to many digits and gets
    /// there. The result names the one that it is from.
    ///
    /// # Errors
    /// As for [`run`](Self::run). Only `radau` says that there is no answer.
    pub fn run_default(&self, source: &Source, context: &Context<'_>) -> Outcome<Solved> {
        let radau = context.registry().method("radau")?;
        if let (Goal::Digits(digits), Ok(taylor)) = (self.goal, context.registry().method("taylor")) {
            let watch = self.control(context).start();
            if choice::prefers_taylor([&radau, &taylor], &source.model, digits, &watch.control()) {
                let is_limit =
                    |error: &Error| matches!(error.kind(), ErrorKind::TimeLimit | ErrorKind::Cancelled);
                match self.run_under(&watch.control(), &taylor, source, context) {
                    Err(failure) if !failure.error().is_some_and(is_limit) => {}
                    outcome => return outcome,
                }
            }
            return self.run_under(&watch.control(), &radau, source, context);
        }
        self.run(&radau, source, context)
    }

    fn control(&self, context: &Context<'_>) -> Control {
        let control = self.max_steps.into_iter().fold(context.control("solving"), Control::max_steps);
        self.time_limit.into_iter().fold(control, Control::time_limit)
    }

    fn run_under(
        &self,
        control: &Control,
        method: &Method,
        source: &Source,
        context: &Context<'_>,
    ) -> Outcome<Solved> {
        self.goal.check(method)?;
        match control.start().during(|| compute(method, &source.model, self, control)) {
            Ok((solution, assessment)) => Ok(Solved::new(Ok(solution), assessment, self, method, source)),
            Err(error) => Err(with_advice(context.registry().explain(&error, method, source), &error, self)),
        }
    }

    /// What [`run`](Self::run) computed before its `failure`, if that is at least one step. No promise
    /// covers it.
    pub fn partial(&self, failure: &Failure, method: &Method, source: &Source) -> Option<Solved> {
        let error = failure.error().filter(|error| answer::partial(error).is_some())?;
        Some(Solved::new(Err(error.clone()), None, self, method, source))
    }
}

fn compute(
    method: &Method,
    model: &Model,
    call: &Solve,
    control: &Control,
) -> Result<(AnySolution, Option<Assessment>)> {
    let &Solve { goal, precision, time_limit, .. } = call;
    let solution = match goal {
        Goal::Steps(steps) => {
            return precision.unwrap_or_else(|| fitting(model, Precision::F64)).visit(InSteps {
                method,
                model,
                steps,
                control,
                time_limit,
            })?;
        }
        Goal::Digits(digits) => promise::in_any_type(
            &|precision| precision.visit(ToDigits { method, model })?,
            Digits(digits),
            precision,
            control,
        ),
        Goal::Tolerance { relative, absolute } => {
            let precision = match precision {
                Some(precision) => precision,
                None => fitting(
                    model,
                    Precision::with_digits(digits_of(relative, absolute) + 2)?.max(Precision::F64),
                ),
            };
            precision.visit(ToTolerance { method, model, relative, absolute, control })?
        }
    };
    Ok((solution?, None))
}

/// The options that the library's advice stands for.
fn with_advice(failure: Failure, error: &Error, call: &Solve) -> Failure {
    match error.kind() {
        ErrorKind::StepLimit => failure.help("--max-steps N sets this limit"),
        ErrorKind::TimeLimit => failure.help("--time-limit SECONDS sets this limit"),
        ErrorKind::InsufficientPrecision if call.precision.is_some() => {
            failure.help("without --precision, the type is chosen to suit")
        }
        _ => failure,
    }
}
